"""What the report draws, read back from its SVG."""

import json
import math
import random
import re

from harness import ProgramTest


def paths_of(page, style):
    found = re.findall(rf'<path class="{style}[^"]*" d="([^"]*)"', page)
    numbers = ([float(text) for text in re.findall(r"-?\d+\.\d", path)] for path in found)
    return [list(zip(path[::2], path[1::2], strict=True)) for path in numbers]


class Report(ProgramTest):
    def report(self, model, **columns):
        rows = zip(*columns.values(), strict=True)
        self.write("d.csv", "\n".join(",".join(map(str, row)) for row in [columns, *rows]))
        self.write("m.mdl", f'data {", ".join(columns)} from "d.csv"\n{model}')
        self.run_modelc("sample m.mdl --n 100 --seed 1 --threads 1 --quiet --report r.html")
        return self.read("r.html")

    def test_a_fast_sinusoid_is_drawn_with_all_its_cycles(self):
        # With 128 cycles, a grid of 128 steps would show a level line.
        for cycles in (55, 128):
            t = [0, cycles, *(cycles * random.Random(k).random() for k in range(20))]
            y = [math.sin(2 * math.pi * each) for each in t]
            model = "param a ~ normal(0, 9) observe y ~ normal(a * sin(2 * pi * t), 0.1)"
            (curve,) = paths_of(self.report(model, t=t, y=y), "curve")
            heights = [height for _, height in curve]
            top = min(heights) + 0.1 * (max(heights) - min(heights))
            peaks = sum(a > top >= b for a, b in zip(heights, heights[1:], strict=False))
            self.assertEqual(peaks, cycles)

    def test_doses_get_a_log_axis_and_labels_get_curves_and_intervals(self):
        dose = [0, 0.01, 0.1, 1, 10, 100] * 2
        page = self.report(
            f"data drug = {json.dumps(['<i>&'] * 6 + ['b'] * 6)}\n"
            "param half[drug] ~ lognormal(0, 2)\n"
            "observe y ~ normal(dose / (dose + half[drug]), 0.1)",
            dose=dose,
            y=[each / (each + 1) for each in dose],
        )
        self.assertEqual(len(paths_of(page, "curve tinted")), 2)
        zero, *places = (x for x, _ in paths_of(page, "datum tinted")[0])
        self.assertLess(0, zero)
        self.assertLess(zero, places[0])
        for left, right in zip(places, places[1:], strict=False):
            self.assertAlmostEqual(right - left, places[1] - places[0], delta=0.3)
        for text in ("drug = &#60;i&#62;&#38;", ">residual<", "intervals of half"):
            self.assertIn(text, page)
        self.assertNotIn("<i>&", page)

    def test_several_predictors_give_observed_against_predicted(self):
        u, v = range(20), [k * k % 23 for k in range(20)]
        page = self.report(
            "param b[2] ~ normal(0, 9) observe y ~ normal(b[1] * u + b[2] * v, 1)",
            u=u,
            v=v,
            y=[a - b for a, b in zip(u, v, strict=True)],
        )
        self.assertIn("observed = predicted", page)
        ((left, bottom), (right, top)), *_ = paths_of(page, "curve")
        for x, y in paths_of(page, "datum")[0]:
            self.assertAlmostEqual(
                y, bottom + (top - bottom) * (x - left) / (right - left), delta=4
            )

    def test_effects_past_the_summary_share_one_plot(self):
        model = "param e[70] ~ normal(0, 1) param s ~ half_normal(1) observe y ~ normal(e, 1)"
        page = self.report(model, y=range(70))
        self.assertEqual(len(paths_of(page, "curve fine")), 70)
        self.assertIn("prior and posterior of s", page)
