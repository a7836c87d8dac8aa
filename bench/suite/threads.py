"""Two threads against one, on a run that is mostly refinement and on one that is mostly drawing."""

import json
import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from . import product, simulated
from .cases import Case
from .report import Section, at_least, figure, table
from .settings import EXAMPLES, Settings

FEW_DRAWS = 100


@dataclass(frozen=True)
class Workload:
    name: str
    model: Path
    draws: int

    def seconds(self, settings: Settings, threads: int) -> float:
        arguments = product.command(settings, self.model, self.draws, 1, threads)
        return product.timed([*arguments, "--stats", str(settings.scratch / "stats.json")]).wall


def _long_enough(settings: Settings, make: Callable[[int], Workload], size: int) -> Workload:
    """Raises the size until one thread needs well over a second."""
    least = 0.1 if settings.quick else 1.5
    while (seconds := (workload := make(size)).seconds(settings, 1)) < least:
        size *= min(8, math.ceil(1.2 * least / seconds))
    return workload


def _compare(settings: Settings, workload: Workload) -> tuple[float, list[str]]:
    pairs = [[workload.seconds(settings, t) for t in (1, 2)] for _ in range(settings.repeats(7))]
    one, two = map(statistics.median, zip(*pairs, strict=True))
    stats = json.loads((settings.scratch / "stats.json").read_text(encoding="utf-8"))
    counts = (workload.draws, stats["bound_evaluations"], stats["likelihood_evaluations"])
    return one / two, [
        workload.name,
        *(f"{n:,}" for n in counts),
        *map(figure, (one, two, one / two)),
    ]


def measure(settings: Settings, _: list[Case]) -> Section:
    def refining(days: int) -> Workload:
        model = simulated.period_search(settings, days)
        return Workload(f"period search over {days:,} days", model, FEW_DRAWS)

    def drawing(draws: int) -> Workload:
        model = (
            settings.shared / "cases/nist/rat43.mdl" if settings.shared else EXAMPLES / "robust.mdl"
        )
        return Workload(model.stem, model, draws)

    rows, targets = [], []
    for phase, make, size in (("refinement", refining, 60), ("drawing", drawing, 50_000)):
        workload = _long_enough(settings, make, size)
        gain, row = _compare(settings, workload)
        rows.append([phase, *row])
        claim = f"Two threads are at least {{}} times as fast as one in {phase}"
        targets.append(at_least(claim, {workload.name: gain}, 1.7))
    method = (
        "Whole runs, enlarged until they are long enough, in seconds. Each is the median of"
        f" {settings.repeats(7)}, with one and two threads taken in turn."
    )
    header = ["Mostly", "Model", "Draws", "Bounds", "Likelihoods", "1 thread", "2 threads", "Gain"]
    return Section("Two threads against one", [method, table(header, rows)], targets)
