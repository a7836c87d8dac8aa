"""Runs the built program, named by $MODELC, in a folder of its own."""

import csv
import io
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MODELC = str(Path(os.environ.get("MODELC", ROOT / "build/modelc")).resolve())
PATIENCE = 120  # Seconds. It ends a hung test; it measures nothing.

FILES = {
    "mean.mdl": 'data y from "y.csv"\nparam mu ~ normal(0, 1)\nobserve y ~ normal(mu, 1)\n',
    "y.csv": "g,y\na,1\nb,10\na,2\nc,-10\n",
    "mixed.mdl": "param b[2] ~ normal(0, 1)\nparam k ~ poisson(3)\noutput r = sqrt(b[1])\n",
    "line.mdl": (
        'data x, y from "line.csv"\nparam a ~ normal(0, 5)\nparam b ~ normal(0, 5)\n'
        "observe y ~ normal(a + b * x, 0.5)\n"
    ),
    "line.csv": "x,y\n0,1.2\n1,2.7\n2,5.3\n3,6.9\n4,9.1\n",
    "typo.mdl": "param sigma ~ exponential(1)\nobserve 1 ~ normal(0, sigam)\n",
    "hopeless.mdl": (
        "param b[50] ~ normal(0, 3)\n"
        "observe 0.3 ~ normal(sin(9 * b[1:49] * b[2:50]) + cos(sum(b^3)), 0.01)\n"
    ),
}


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def column_of(text, name):
    return [float(row[name]) for row in rows_of(text)]


class ProgramTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        for name, text in FILES.items():
            self.write(name, text)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def read(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    def run_modelc(self, arguments, status=0, **options):
        """Splits the arguments at spaces, and checks the exit status."""
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        run = subprocess.run(
            [MODELC, *arguments.split()],
            cwd=self.folder,
            encoding="utf-8",
            timeout=PATIENCE,
            check=False,
            **options,
        )
        self.assertEqual(run.returncode, status, run.stderr)
        return run

    def start_modelc(self, arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        process = subprocess.Popen(
            [MODELC, *arguments.split()], cwd=self.folder, encoding="utf-8", **options
        )
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process
