"""Runs the modelc program on a model's text."""

import contextlib
import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

DRAWS = 4000
# A run that outlasts its limit by this many seconds hangs, however busy the machine is.
GRACE = 60


class Refused(Exception):
    """Exit 2."""


class Stalled(Exception):
    """Exit 3."""


class Broke(Exception):
    """Any other failure."""


@dataclass
class Run:
    columns: list
    draws: np.ndarray
    lp: np.ndarray
    stats: list  # Of `sample`, and of `evidence` if that gave a narrow bracket.


@dataclass
class Product:
    program: Path
    limit: float

    def call(self, text, seed, command, *options):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "model.mdl").write_text(text)
            shared = (
                f"model.mdl --seed {seed} --threads 1 --time-limit {self.limit} --stats stats.json"
            )
            try:
                done = subprocess.run(
                    [self.program, command, *shared.split(), *options],
                    cwd=folder,
                    capture_output=True,
                    text=True,
                    timeout=self.limit + GRACE,
                )
            except subprocess.TimeoutExpired:
                raise Broke(f"{command} ignores its time limit") from None
            if done.returncode == 0:
                return done.stdout, json.loads(Path(folder, "stats.json").read_text())
        lines = done.stderr.splitlines()
        message = next((line for line in lines if "error" in line), done.stderr.strip())
        failure = {2: Refused, 3: Stalled}.get(done.returncode, Broke)
        raise failure(f"{command} exits with {done.returncode}: {message}")

    def run(self, text, seed):
        output, stats = self.call(
            text, seed, "sample", "--format", "stan", "--n", str(DRAWS), "--quiet"
        )
        header, *rows = (line.split(",") for line in output.splitlines() if line[:1] not in "#")
        if len(rows) != DRAWS:
            raise Broke(f"sample writes {len(rows)} draws of {DRAWS}")
        table = np.array(rows, dtype=float)
        unknowns = [i for i, name in enumerate(header) if not name.endswith("__")]
        run = Run(
            [header[i] for i in unknowns],
            table[:, unknowns],
            table[:, header.index("lp__")],
            [stats],
        )
        if len(unknowns) == 1:
            with contextlib.suppress(Refused, Stalled):
                run.stats.append(self.call(text, seed, "evidence", "--tolerance", "0.02")[1])
        return run
