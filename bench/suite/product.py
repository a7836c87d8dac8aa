"""Runs modelc as a whole process, as a user would."""

import csv
import json
import os
import resource
import statistics
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .settings import Settings

Array = NDArray[np.float64]
Columns = dict[str, Array]

CPU_LIMIT = 30  # Seconds for one run.


class RunFailed(Exception):
    pass


class Seconds(NamedTuple):
    wall: float
    cpu: float


def read_columns(path: Path) -> Columns:
    with path.open(encoding="utf-8", newline="") as file:
        columns = zip(*csv.reader(file), strict=True)
        return {column[0]: np.array(column[1:], dtype=float) for column in columns}


def write_columns(path: Path, columns: Columns) -> None:
    rows = np.column_stack(list(columns.values()))
    np.savetxt(path, rows, fmt="%.17g", delimiter=",", header=",".join(columns), comments="")


def command(settings: Settings, model: Path, draws: int, seed: int, threads: int = 1) -> list[str]:
    options = f"--n {draws} --seed {seed} --threads {threads} --quiet"
    return [str(settings.modelc), "sample", str(model), *options.split()]


def timed(arguments: list[str], output: Path = Path("/dev/null")) -> Seconds:
    """From before the process starts until it has ended.

    The subprocess module would add work of its own, which shows in a run of a few milliseconds.
    """
    with output.open("wb") as file, tempfile.TemporaryFile() as errors:
        streams = [
            (os.POSIX_SPAWN_DUP2, file.fileno(), 1),
            (os.POSIX_SPAWN_DUP2, errors.fileno(), 2),
        ]
        environment = dict(os.environb)
        start = time.perf_counter()
        process = os.posix_spawn(arguments[0], arguments, environment, file_actions=streams)
        resource.prlimit(process, resource.RLIMIT_CPU, (CPU_LIMIT, CPU_LIMIT))
        _, status, usage = os.wait4(process, 0)
        seconds = Seconds(time.perf_counter() - start, usage.ru_utime + usage.ru_stime)
        if status != 0:
            errors.seek(0)
            said = errors.read().decode(errors="replace")
            code = os.waitstatus_to_exitcode(status)
            raise RunFailed(f"exit {code} from {' '.join(arguments)}\n{said}")
    return seconds


def median_seconds(settings: Settings, model: Path, draws: int) -> float:
    """The CPU time, of up to 9 seeds: no more are started after 2 seconds."""
    seconds: list[float] = []
    while len(seconds) < settings.repeats(9) and sum(seconds) < 2:
        seconds.append(timed(command(settings, model, draws, len(seconds) + 1)).cpu)
    return statistics.median(seconds)


def sample(
    settings: Settings, model: Path, draws: int, seed: int
) -> tuple[Columns, dict[str, float]]:
    """The draws and what --stats says."""
    output, stats = settings.scratch / "draws.csv", settings.scratch / "stats.json"
    timed([*command(settings, model, draws, seed), "--stats", str(stats)], output)
    return read_columns(output), json.loads(stats.read_text(encoding="utf-8"))
