#!/usr/bin/env python3
"""Measures how many ordinary mixed models modelc can sample, or tests their calibration.

Each problem is a layout of effects with a likelihood, random sizes and priors, and simulated data.
"""

import argparse
import csv
import json
import math
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from families import inv_logit, poisson
from report import print_table
from timing import time_model

ROOT = Path(__file__).resolve().parents[2]
TRIALS = 12
GROUPS = (5, 12, 30, 100)
ROWS_IN_GROUP = (3, 6, 12)
OTHER_LEVELS = 6

# A statement about y given eta, and how to simulate it.
LIKELIHOODS: dict[str, tuple[str, Callable[[random.Random, float], float]]] = {
    "normal": ("normal(eta, s)", lambda rng, eta: round(rng.gauss(eta, 0.7), 4)),
    "binomial": (
        f"binomial_logit({TRIALS}, eta)",
        lambda rng, eta: sum(rng.random() < inv_logit(eta) for _ in range(TRIALS)),
    ),
    "bernoulli": ("bernoulli(inv_logit(eta))", lambda rng, eta: int(rng.random() < inv_logit(eta))),
    "poisson": ("poisson(exp(eta))", lambda rng, eta: poisson(rng, math.exp(eta))),
}

# The scales and effects that a layout adds to the intercepts a, and its part of eta.
LAYOUTS = {
    "intercepts": ("", ""),
    "slopes": ("{u}\nparam c[J] ~ normal(0, u)", " + c[g] * x"),
    "crossed": (f"{{u}}\nparam c[{OTHER_LEVELS}] ~ normal(0, u)", " + c[h]"),
    "nested": ("{u}\nparam c[2 * J] ~ normal(0, u)", " + c[k]"),
    "correlated": (
        "{u}\nparam r ~ uniform(-1, 1)\n"
        "param c[J] ~ normal(r * u / t * (a - m), u * sqrt(1 - r^2))",
        " + c[g] * x",
    ),
}
KINDS = [("normal", layout) for layout in LAYOUTS] + [
    (likelihood, "intercepts") for likelihood in LIKELIHOODS if likelihood != "normal"
]

# For a coefficient, and for a scale of the given name.
PRIORS = {
    "tight": ("normal(0, 2)", "param {0} ~ half_normal(1)"),
    "heavy": ("student_t(3, 0, 2.5)", "param {0} ~ half_cauchy(2.5)"),
    "uniform": ("uniform(-100, 100)", "param {0} ~ uniform(0, 100)"),
    "precision": ("normal(0, 1000)", "param w{0} ~ gamma(0.001, 0.001)\nlet {0} = 1 / sqrt(w{0})"),
}


@dataclass(frozen=True)
class Hierarchy:
    likelihood: str
    layout: str
    groups: int
    rows_in_group: int
    prior: str
    is_centred: bool

    def text(self) -> str:
        coefficient, scale = PRIORS[self.prior]
        more, part = LAYOUTS[self.layout]
        return "\n".join(
            [
                'data J, g, h, k, x, y from "data.json"',
                f"param m ~ {coefficient}\nparam b ~ {coefficient}",
                scale.format("t"),
                scale.format("s") if self.likelihood == "normal" else "",
                "param a[J] ~ normal(m, t)"
                if self.is_centred
                else "param z[J] ~ normal(0, 1)\nlet a = m + t * z",
                more.format(u=scale.format("u")),
                f"let eta = a[g] + b * x{part}",
                f"observe y ~ {LIKELIHOODS[self.likelihood][0]}\n",
            ]
        )

    def write(self, folder: Path, rng: random.Random, m: float, b: float, t: float) -> Path:
        """The model, and data simulated at these values."""
        rows = range(self.groups * self.rows_in_group)
        g = [row // self.rows_in_group for row in rows]
        h = [row % OTHER_LEVELS for row in rows]
        k = [2 * g[row] + row % 2 for row in rows]
        x = [round(rng.gauss(0, 1), 3) for _ in rows]
        a = [rng.gauss(m, t) for _ in range(self.groups)]
        c = [rng.gauss(0, 0.4) for _ in range(max(2 * self.groups, OTHER_LEVELS))]
        y = []
        for i in rows:
            parts = {"intercepts": 0, "crossed": c[h[i]], "nested": c[k[i]]}
            eta = a[g[i]] + b * x[i] + parts.get(self.layout, c[g[i]] * x[i])
            y.append(LIKELIHOODS[self.likelihood][1](rng, eta))
        indices = {name: [i + 1 for i in own] for name, own in (("g", g), ("h", h), ("k", k))}
        (folder / "data.json").write_text(json.dumps({"J": self.groups, "x": x, "y": y} | indices))
        (folder / "model.mdl").write_text(self.text())
        return folder / "model.mdl"


def measure_reach(options: argparse.Namespace, folder: Path) -> None:
    rows = []
    for index in range(options.count):
        rng = random.Random(f"{options.seed} {index}")
        sizes = (rng.choice(GROUPS), rng.choice(ROWS_IN_GROUP))
        own = Hierarchy(*KINDS[index % len(KINDS)], *sizes, rng.choice(list(PRIORS)), index % 3 > 0)
        model = own.write(folder, rng, 0.3, 0.5, 0.6)
        timing = time_model(options.modelc, model, options.seed, options.limit)
        rows.append([*map(str, vars(own).values()), f"{timing.seconds:.2f}", timing.outcome])
    header = ["Likelihood", "Layout", "Groups", "Rows in each", "Prior", "Centred"]
    print_table([*header, "CPU s", "Outcome"], rows)
    print(f"{sum(row[-1] == 'ok' for row in rows)} of {len(rows)} within {options.limit:g} s")


def calibrate(options: argparse.Namespace, folder: Path) -> bool:
    """A true value's rank among the draws is uniform (Talts and others, 2018).

    The mean rank of the groups' sd is tested, as drawn and with the draws 5% too large. It passes
    if only the second is more than 3.5 standard errors from a half.
    """
    draws, limit = 50, 3.5
    rows, passed = [], True
    for likelihood in ("normal", "binomial", "poisson"):
        own = Hierarchy(likelihood, "intercepts", 40, 6, "tight", True)
        ranks: dict[float, list[float]] = {1: [], 1.05: []}
        for index in range(options.calibrate):
            rng = random.Random(f"{options.seed} {likelihood} {index}")
            t = abs(rng.gauss(0, 1))
            model = own.write(folder, rng, rng.gauss(0, 0.5), rng.gauss(0, 0.5), t)
            text = own.text().replace("normal(0, 2)", "normal(0, 0.5)")
            model.write_text(text.replace("param s ~ half_normal(1)", "let s = 0.7"))
            command = [str(options.modelc), "sample", str(model), "--quiet", "--threads", "1"]
            command += ["--n", str(draws), "--seed", str(index)]
            run = subprocess.run(command, capture_output=True, text=True, check=True)
            scales = [float(row["t"]) for row in csv.DictReader(run.stdout.splitlines())]
            for factor, found in ranks.items():
                found.append(sum(factor * scale < t for scale in scales) / draws)
        error = math.sqrt((draws + 2) / (12 * draws) / options.calibrate)
        right, wrong = ((statistics.fmean(found) - 0.5) / error for found in ranks.values())
        passed = passed and abs(right) < limit < abs(wrong)
        rows.append([likelihood, str(options.calibrate), f"{right:.1f}", f"{wrong:.1f}"])
    print_table(["Likelihood", "Runs", "z as drawn", "z if 5% too large"], rows)
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--modelc", type=Path, default=ROOT / "build/modelc", help="the program (build/modelc)")
    add("--seed", type=int, default=1, help="fixes the problems and the draws (1)")
    add("--count", type=int, default=4 * len(KINDS), help="how many problems (%(default)s)")
    add("--limit", type=float, default=10, help="CPU seconds for each model (10)")
    add("--calibrate", type=int, metavar="RUNS", help="instead, test calibration; 500 suffice")
    options = parser.parse_args()
    if not options.modelc.is_file():
        parser.error(f"there is no program {options.modelc}")
    if options.count < 1 or not 0 < options.limit < 1e6 or (options.calibrate or 1) < 1:
        parser.error("--count, --limit and --calibrate must be positive and finite")
    options.modelc = options.modelc.resolve()
    with tempfile.TemporaryDirectory() as folder:
        if options.calibrate:
            return 0 if calibrate(options, Path(folder)) else 1
        measure_reach(options, Path(folder))
    return 0


if __name__ == "__main__":
    sys.exit(main())
