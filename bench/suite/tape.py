"""Builds and runs tape_benchmark.cpp, and tabulates what it reports."""

import json
import subprocess
import sys

from .cases import Case
from .report import Section, Target, at_most, figure, table
from .settings import Settings


def _nanoseconds_per_point(settings: Settings) -> dict[tuple[str, ...], float]:
    """By model, instruction set and evaluator: the best of the repetitions."""
    build = ["cmake", "--build", str(settings.build), "--target", "tape_benchmark"]
    subprocess.run(build, stdout=sys.stderr, check=True)
    arguments = [
        str(settings.build / "bench" / "tape_benchmark"),
        "--benchmark_format=json",
        f"--benchmark_min_time={0.01 if settings.quick else 0.1}",
        f"--benchmark_repetitions={settings.repeats(5)}",
        "--benchmark_enable_random_interleaving=true",
        *([str(settings.shared / "data")] if settings.shared else []),
    ]
    best: dict[tuple[str, ...], float] = {}
    for run in json.loads(subprocess.check_output(arguments))["benchmarks"]:
        if run["run_type"] == "iteration":
            key, time = tuple(run["run_name"].split("/")), 1e9 / run["items_per_second"]
            best[key] = min(time, best.get(key, time))
    return best


def measure(settings: Settings, _: list[Case]) -> Section:
    times = _nanoseconds_per_point(settings)
    rows, overheads, gains = [], {}, {}
    for model, isa in sorted({key[:2] for key in times}):
        tape, hand = times[model, isa, "tape"], times[model, isa, "hand"]
        gain = times[model, "portable", "tape"] / tape
        overheads[f"{model}, {isa}"] = tape / hand
        if isa != "portable":
            gains[f"{model}, {isa}"] = gain
        rows.append([model, isa, *map(figure, (tape, hand, tape / hand, gain))])
    targets = [
        at_most("The tape takes at most {} times a hand-written loop's time", overheads, 1.5)
    ]
    if gains:
        least, most = min(gains.values()), max(gains.values())
        measured = f"{figure(least)} to {figure(most)} times"
        targets.append(Target("Vector instructions beat the portable path", measured, least > 1))
    method = (
        "Nanoseconds for the log density at one point, by Google Benchmark. The hand-written loops"
        " use the same instructions and SLEEF, and are first checked to give the tape's values."
    ) + ("" if settings.shared else " The data are simulated, of the same sizes as the originals.")
    header = ["Model", "Instructions", "Tape", "By hand", "Tape / hand", "Gain over portable"]
    return Section("The tape against hand-written loops", [method, table(header, rows)], targets)
