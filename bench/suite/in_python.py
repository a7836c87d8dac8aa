"""The sections that need the wheel: a call's time beside the peers', and dynesty."""

import statistics
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from . import peers, product, runs
from .cases import MODES, SIMPLE, Case
from .report import Section, figure, table
from .settings import DRAWS, Settings

MOST_CALLS = 400_000


def _package() -> Any:
    try:
        return import_module("modelc")
    except ImportError:
        raise product.RunFailed("there is no wheel in build/wheel; .ci/python makes one") from None


def _call_seconds(model: Path, case: Case, seed: int) -> float:
    sample, data = _package().sample, case.data
    before = time.process_time()
    sample(model, data, n=DRAWS, seed=seed, threads=1)
    return time.process_time() - before


def measure_calls(settings: Settings, cases: list[Case]) -> Section:
    rows = []
    for case in (case for case in cases if case.group == SIMPLE):
        model = case.write(settings.home)
        seeds, before = range(settings.repeats(21)), runs.yardstick()
        seconds = [statistics.median(_call_seconds(model, case, seed) for seed in seeds)]
        pace = (before + runs.yardstick()) / 2
        for peer in peers.PEERS:
            own = peers.trials(settings, case, peer)
            quicker = min(runs.median_run(trial.runs).at_pace(pace).seconds for trial in own)
            seconds += [quicker, own[0].compile_seconds]
        rows.append([case.name, *(figure(1000 * each) for each in seconds)])
    method = (
        f"CPU milliseconds for {DRAWS:,} draws on one thread, from arrays in memory. modelc's are"
        " of the whole call of `modelc.sample`, with its compiling. A peer's are with its quicker"
        " metric, and its draws are not independent."
    )
    header = ["Model", "modelc", "Stan", "and compiling", "nutpie", "and compiling"]
    return Section("A call from Python", [method, table(header, rows)])


def _nested_row(settings: Settings, case: Case, live_points: int) -> list[str]:
    import dynesty

    path, rng = case.write(settings.home), np.random.default_rng(1)
    exact, stats = product.sample(settings, path, DRAWS, seed=1)
    model = _package().Model(path)
    sampler = dynesty.NestedSampler(
        model.log_likelihood,
        model.prior_transform,
        model.ndim,
        live_points,
        sample="unif",
        enlarge=2,  # Bootstrapping the ellipsoids takes several times as long.
        bootstrap=0,
        rstate=rng,
    )
    sampler.run_nested(maxcall=MOST_CALLS, print_progress=False)
    results = sampler.results
    effective = 1 / np.sum(results.importance_weights() ** 2)
    quantiles = np.quantile(results.samples_equal(rng), runs.SHARES, axis=0)
    return [
        case.name,
        f"{stats['likelihood_evaluations']:,} + {stats['bound_evaluations']:,}",
        f"{stats['log_evidence']:.3f} ± {stats['log_evidence_se']:.3f}",
        f"{sampler.ncall:,}" + (" (stopped)" if sampler.ncall >= MOST_CALLS else ""),
        f"{results.logz[-1]:.2f} ± {results.logzerr[-1]:.2f}",
        figure(effective),
        runs.compare(quantiles, effective, np.column_stack([exact[p] for p in model.parameters])),
    ]


def measure_nested(settings: Settings, cases: list[Case]) -> Section:
    live_points = 50 if settings.quick else 250
    rows = []
    for case in cases:
        if case.group in (SIMPLE, MODES) and "~ flat" not in case.text("mdl"):
            print(f"dynesty: {case.name}", file=sys.stderr)
            rows.append(_nested_row(settings, case, live_points))
    method = (
        f"dynesty runs once on `modelc.Model`, with {live_points} live points (its default is 500),"
        " drawing uniformly from ellipsoids of doubled volume. It cannot take a flat prior."
        f" modelc's calls are likelihoods + bounds, for {DRAWS:,} draws."
    )
    header = ["Model", "modelc's calls", "Log evidence", "dynesty's calls", "Log evidence"]
    header += ["Effective draws", "Draws"]
    return Section("Likelihood calls and evidence", [method, table(header, rows)])
