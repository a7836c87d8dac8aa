"""Every example samples, and recovers the values that its data were simulated from."""

import csv
import os
import re
import runpy
import subprocess
import unittest
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
SIMULATION = runpy.run_path(str(EXAMPLES / "simulate.py"))
TRUTH = SIMULATION["TRUTH"]
# It goes by the clock, so a slow build or a busy machine may print it.
STALL_NOTE = re.compile(
    r"\Amodelc: note: no draw after .*?^hint: the run goes on.*?\n", re.S | re.M
)
DRAWS = 2000

# A sampler that ignored the data would cover the truth too. So for one column of each example, the
# 99% interval must also be narrower than this, which is under half the width of the prior's.
WIDEST = {
    "kinetics": ("vmax", 60),
    "linear": ("b[3]", 1),
    "dose_response": ("b", 2),
    "change_point": ("change", 15),
    "robust": ("slope", 0.2),
    "period_search": ("period", 0.1),
    "mixture": ("young", 4),
    "hierarchy": ("overall", 15),
    "time_series": ("smoothing", 0.45),
    "varying_slopes": ("growth", 1),
    "meta_analysis": ("effect", 1.2),
    "survival": ("benefit", 1.5),
    "orbit": ("e", 0.3),
}


class Examples(unittest.TestCase):
    def sample(self, name):
        command = [os.environ["MODELC"], "sample", str(EXAMPLES / f"{name}.mdl")]
        command += ["--n", str(DRAWS), "--seed", "1", "--quiet"]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        self.assertEqual(run.returncode, 0, run.stderr)
        self.assertEqual(STALL_NOTE.sub("", run.stderr), "")
        columns = zip(*csv.reader(run.stdout.splitlines()), strict=True)
        return {column[0]: sorted(map(float, column[1:])) for column in columns}

    def interval(self, ordered):
        self.assertEqual(len(ordered), DRAWS)
        return ordered[DRAWS // 200], ordered[-1 - DRAWS // 200]

    def test_every_model_has_true_values(self):
        self.assertEqual({path.stem for path in EXAMPLES.glob("*.mdl")}, set(TRUTH))

    def test_data_come_from_the_script(self):
        for name in TRUTH:
            with self.subTest(name):
                written = (EXAMPLES / f"{name}.csv").read_text(encoding="utf-8")
                self.assertEqual(written, SIMULATION["csv_text"](name))

    def test_posteriors_cover_the_truth(self):
        for name, truth in TRUTH.items():
            with self.subTest(name):
                draws = self.sample(name)
                for column, value in truth.items():
                    low, high = self.interval(draws[column])
                    self.assertTrue(low <= value <= high, f"{column} is in [{low}, {high}]")
                column, widest = WIDEST[name]
                low, high = self.interval(draws[column])
                self.assertLess(high - low, widest, column)


if __name__ == "__main__":
    unittest.main()
