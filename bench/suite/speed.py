"""Effective draws per second of modelc, Stan and JAGS, and whether their draws are right."""

import json
import statistics
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from . import product, reference
from .cases import Case
from .reference import Verdict
from .report import Section, Target, at_least, figure, table
from .settings import DRAWS, PEERS, Settings

SAMPLERS = ("modelc", "Stan", "JAGS")
RUNS = 5
PATIENCE = 2  # A peer starts no more runs of a model after this many seconds.


@dataclass(frozen=True)
class Timing:
    case: Case
    sampler: str
    draws_file: Path
    seconds: float
    compile_seconds: float | None = None


@dataclass(frozen=True)
class Run:
    timing: Timing
    bulk_ess: float
    verdict: Verdict

    @property
    def rate(self) -> float:
        return self.bulk_ess / self.timing.seconds


def _keep_parameters(path: Path, names: list[str], case: Case) -> None:
    columns = product.read_columns(path)
    kept = {ours: columns[theirs] for ours, theirs in zip(case.parameters, names, strict=True)}
    product.write_columns(path, kept)


def _draws_file(settings: Settings, case: Case, seed: int) -> Path:
    return settings.scratch / f"{case.name}-modelc-{seed}.csv"


def _modelc_seconds(settings: Settings, case: Case, seed: int) -> list[float]:
    arguments = product.command(settings, case.model, DRAWS, seed)
    output = _draws_file(settings, case, seed)
    return [product.timed(arguments, output) for _ in range(settings.repeats(3))]


def _job(case: Case) -> dict[str, object]:
    posterior = case.posterior
    return {
        "name": case.name,
        "program": posterior.program,
        "variables": sorted({name.split("[")[0] for name in posterior.variables}),
        "stan_data": posterior.data | posterior.stan_only,
        "stan_metric": posterior.stan_metric,
        "stan_start": posterior.stan_start,
        "jags_program": posterior.program + posterior.jags_variant,
        "jags_data": posterior.data | posterior.jags_only,
        "jags_starts": posterior.jags_starts,
    }


def _time_peers(settings: Settings, case: Case) -> list[Timing]:
    request = {
        "job": _job(case),
        "folder": str(settings.scratch),
        "stan_cache": str(settings.stan_cache),
        "runs": settings.repeats(RUNS),
        "patience": PATIENCE,
    }
    request_file = settings.scratch / "request.json"
    request_file.write_text(json.dumps(request), encoding="utf-8")
    subprocess.run(["Rscript", "mcmc.R", request_file], cwd=PEERS, stdout=sys.stderr, check=True)
    timings = []
    for sampler in SAMPLERS[1:]:
        for path in sorted(settings.scratch.glob(f"{case.name}-{sampler}-*.csv")):
            _keep_parameters(path, case.posterior.variables, case)
            times = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
            timings.append(Timing(case, sampler, path, **times))
    return timings


def _time_all(settings: Settings, case: Case) -> list[Timing]:
    """A shared machine's speed drifts, so modelc runs just before the peers and just after."""
    seeds = range(1, settings.repeats(RUNS) + 1)
    before = {seed: _modelc_seconds(settings, case, seed) for seed in seeds}
    timings = _time_peers(settings, case)
    for seed in seeds:
        seconds = statistics.median(before[seed] + _modelc_seconds(settings, case, seed))
        output = _draws_file(settings, case, seed)
        _keep_parameters(output, case.parameters, case)
        timings.append(Timing(case, "modelc", output, seconds))
    return timings


def _judge(settings: Settings, timings: list[Timing]) -> list[Run]:
    files = [timing.draws_file for timing in timings]
    printed = subprocess.check_output(["Rscript", PEERS / "ess.R", *files], text=True)
    runs = []
    for timing, line in zip(timings, printed.splitlines(), strict=True):
        bulk, tail = map(float, line.split())
        answer = reference.reference_for(settings, timing.case.model, tuple(timing.case.parameters))
        draws = product.read_columns(timing.draws_file)
        runs.append(Run(timing, bulk, answer.judge(draws, min(bulk, tail, DRAWS))))
    return runs


def _median_run(runs: list[Run]) -> Run:
    """Of an even number, the faster of the middle two."""
    return sorted(runs, key=lambda run: run.rate)[len(runs) // 2]


def _detail_row(runs: list[Run]) -> list[str]:
    middle, words = _median_run(runs), Counter(run.verdict.word for run in runs)
    timing = middle.timing
    return [
        timing.case.name,
        timing.sampler,
        figure(timing.seconds),
        "included" if timing.compile_seconds is None else figure(timing.compile_seconds),
        figure(middle.bulk_ess),
        ", ".join(f"{count} {word}" for word, count in sorted(words.items())),
        f"{max(run.verdict.cdf_error for run in runs):.3f}",
    ]


def _method(settings: Settings) -> str:
    return (
        f"modelc is timed by the wall clock as a whole process, on one thread with `--quiet`,"
        f" reading the model and writing {DRAWS:,} draws to a file, just before the peers run and"
        " just after. Stan and JAGS run 4 chains of 1,000 warm-up and 1,000 kept draws on one"
        " core; only the CPU time of those counts, not"
        " compiling, loading or R. ESS is the smallest bulk ESS of the parameters, for modelc too."
        f" Figures are of the median run of up to {settings.repeats(RUNS)} seeds. Stan has the QR"
        " decomposition and GLM functions for regressions, a dense metric for curves and binomial"
        " counts, and its default starts except for Michaelis-Menten, which starts near the data."
        " JAGS has its glm module, scales of a million for flat priors, and decorrelated"
        " parameters for binomial counts and misra1a. It has its default starts, but for dispersed"
        " ones where there are several modes and a noise scale near 1 in linear regressions."
    )


def measure(settings: Settings, cases: list[Case]) -> Section:
    timings = [timing for case in cases for timing in _time_all(settings, case)]
    groups: dict[tuple[str, str], list[Run]] = {(c.name, s): [] for c in cases for s in SAMPLERS}
    for run in _judge(settings, timings):
        groups[run.timing.case.name, run.timing.sampler].append(run)
    ratios, rows = {}, []
    for case in filter(lambda case: case.for_speed, cases):
        rates = [_median_run(groups[case.name, sampler]).rate for sampler in SAMPLERS]
        ratios[case.name] = rates[0] / max(rates[1:])
        rows.append([case.name, *map(figure, rates), figure(ratios[case.name])])
    ours = [run.verdict.word for case in cases for run in groups[case.name, "modelc"]]
    right = ours.count("right")
    targets = [
        Target("modelc's draws are right", f"{right} of {len(ours)} runs", right == len(ours))
    ]
    paragraphs = [_method(settings)]
    if ratios:
        mean = statistics.geometric_mean(ratios.values())
        rows.append(["Geometric mean", "", "", "", figure(mean)])
        paragraphs.append(table(["Model", *SAMPLERS, "modelc / better peer"], rows))
        targets += [
            at_least("At least {} times the better of Stan and JAGS on every model", ratios, 10),
            Target("At least 100 times in the geometric mean", figure(mean), mean >= 100),
        ]
    header = ["Model", "Sampler", "Seconds", "Compiling", "ESS", "Runs", "Largest CDF error"]
    paragraphs += [reference.method(settings), table(header, [*map(_detail_row, groups.values())])]
    return Section("Effective draws per second", paragraphs, targets)
