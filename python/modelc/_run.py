"""One run of the sampler: its settings, its progress bar and its result."""

import operator
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from modelc import _core
from modelc._columns import Floats
from modelc._errors import refusal

if TYPE_CHECKING:
    from tqdm import tqdm

SECONDS_BEFORE_BAR = 1.0
STALL_HINT = "hint: the run goes on; modelc.Model(...).advice() seeks ranges that let it finish"


class Settings(NamedTuple):
    n: int
    seed: int
    threads: int
    time_limit: float
    memory_limit: int
    tolerance: float | None


class Result(NamedTuple):
    names: list[str]
    table: Floats  # One row for each name.
    seed: int
    seconds: float
    log_evidence: float
    log_evidence_se: float
    bracket: tuple[float, float]
    warnings: list[str]
    notes: list[str]


def _whole(name: str, value: Any, least: int, most: int) -> int:
    try:
        number = operator.index(
            int(value) if isinstance(value, float) and value.is_integer() else value
        )
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if not least <= number <= most:
        raise refusal(f"{name} must be from {least} to {most}, but is {number}")
    return number


def settings_of(
    n: int,
    seed: int | None,
    threads: int | None,
    time_limit: float,
    memory_limit: int | None,
    tolerance: float | None,
) -> Settings:
    for name, value in (("time_limit", time_limit), ("tolerance", tolerance)):
        if value is not None and not value > 0:
            raise refusal(f"{name} must be positive, but is {value}")
    return Settings(
        _whole("n", n, 1, 10**12),
        int.from_bytes(os.urandom(4)) if seed is None else _whole("seed", seed, 0, 2**64 - 1),
        0 if threads is None else _whole("threads", threads, 1, 1024),
        float(time_limit),
        0 if memory_limit is None else _whole("memory_limit", memory_limit, 1, 2**63),
        None if tolerance is None else float(tolerance),
    )


def run(
    model: _core.Model,
    settings: Settings,
    stream: int,
    on_progress: Callable[[_core.Progress], None] | None = None,
) -> Result:
    options = _core.Options()
    options.seed = settings.seed
    options.stream = stream
    options.expected_draws = settings.n
    options.threads = settings.threads
    options.time_limit = settings.time_limit
    options.memory_limit = settings.memory_limit
    names = model.names
    table = np.empty((len(names), settings.n))
    summary = _core.sample(model, options, settings.tolerance, table, on_progress)
    return Result(
        names,
        table,
        settings.seed,
        summary.seconds,
        summary.log_evidence,
        summary.log_evidence_se,
        (summary.log_evidence_lower, summary.log_evidence_upper),
        summary.warnings,
        model.notes,
    )


class ProgressBar:
    """Appears on standard error once a run has lasted a second, so a short one never loads tqdm."""

    def __init__(self, total: int, unit: str, is_wanted: bool) -> None:
        self._total = total
        self._unit = unit
        self._is_wanted = is_wanted
        self._bar: tqdm[Any] | None = None

    def __enter__(self) -> "ProgressBar":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(self, done: int, seconds: float, status: str = "") -> None:
        if not self._is_wanted or seconds < SECONDS_BEFORE_BAR:
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(
                total=self._total, initial=done, unit=self._unit, leave=False, miniters=0
            )
        self._bar.set_postfix_str(status, refresh=False)
        self._bar.update(done - self._bar.n)

    def show_draws(self, progress: _core.Progress) -> None:
        if progress.stall and self._is_wanted:
            print(f"\n{progress.stall}\n{STALL_HINT}", file=sys.stderr)
        is_drawing = 0 < progress.draws < self._total
        status = "" if is_drawing else f"tightening bounds, {progress.bound_evaluations} evaluated"
        self.show(min(progress.draws, self._total), progress.seconds, status)
