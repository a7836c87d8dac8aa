"""Runs modelc on the text of a model, and reads back what the run cost."""

import csv
import itertools
import json
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean


@dataclass(frozen=True)
class Cost:
    likelihoods: float
    bounds: float

    def total(self, bound_weight: float = 1) -> float:
        return self.likelihoods + bound_weight * self.bounds

    def per(self, draws: int) -> "Cost":
        return Cost(self.likelihoods / draws, self.bounds / draws)


def mean_cost(costs: Sequence[Cost]) -> Cost:
    return Cost(fmean(c.likelihoods for c in costs), fmean(c.bounds for c in costs))


@dataclass(frozen=True)
class Run:
    cost: Cost
    log_evidence: float
    columns: dict[str, list[float]]


class Product:
    """Each run takes the next seed, so an experiment always gives the same counts."""

    def __init__(self, program: Path) -> None:
        self.program = program
        self.seeds = itertools.count(1)

    def sample(self, model: str, draws: int, flags: str = "") -> Run:
        with tempfile.TemporaryDirectory() as folder:
            source, stats_file = Path(folder, "model.mdl"), Path(folder, "stats.json")
            source.write_text(model, encoding="utf-8")
            command = [str(self.program), "sample", str(source), "--stats", str(stats_file)]
            command += f"--n {draws} --seed {next(self.seeds)} --threads 1 --quiet {flags}".split()
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode != 0:
                raise RuntimeError(f"modelc {flags} failed on\n{model}\n{done.stderr}")
            stats = json.loads(stats_file.read_text(encoding="utf-8"))
        columns = zip(*csv.reader(done.stdout.splitlines()), strict=True)
        return Run(
            Cost(stats["likelihood_evaluations"], stats["bound_evaluations"]),
            stats["log_evidence"],
            {column[0]: [float(x) for x in column[1:]] for column in columns},
        )

    def cost_per_draw(self, models: Sequence[str], draws: int, flags: str = "") -> Cost:
        return mean_cost([self.sample(model, draws, flags).cost for model in models]).per(draws)
