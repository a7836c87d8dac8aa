"""modelc against dynesty, by likelihood calls and the error of the log evidence."""

import sys

import dynesty
import numpy as np

from . import product, reference
from .cases import Case
from .product import Array
from .reference import Reference
from .report import Section, figure, table
from .settings import DRAWS, Settings

MOST_CALLS = 400_000


def _evidence_error(estimate: float, stated: float, answer: Reference) -> str:
    return f"{estimate - answer.log_evidence:+.4f} ± {np.hypot(stated, answer.log_evidence_se):.4f}"


def _modelc_row(settings: Settings, case: Case, answer: Reference) -> list[str]:
    draws, stats = product.sample(settings, case.model, DRAWS, seed=1)
    return [
        f"{stats['likelihood_evaluations']:,} + {stats['bound_evaluations']:,}",
        f"{DRAWS:,}",
        _evidence_error(stats["log_evidence"], stats["log_evidence_se"], answer),
        answer.judge(draws, DRAWS).word,
    ]


def _dynesty_row(case: Case, answer: Reference, live_points: int) -> list[str]:
    priors = case.posterior.priors

    def transform(cube: Array) -> Array:
        return np.array([prior(u) for prior, u in zip(priors, cube, strict=True)])

    rng = np.random.default_rng(1)
    sampler = dynesty.NestedSampler(
        case.posterior.log_likelihood,
        transform,
        len(priors),
        live_points,
        bound="single" if case.posterior.program == "linear" else "multi",
        sample="unif",
        enlarge=2,  # Bootstrapping the ellipsoids takes several times as long.
        bootstrap=0,
        rstate=rng,
    )
    sampler.run_nested(maxcall=MOST_CALLS, print_progress=False)
    results = sampler.results
    effective = 1 / np.sum(results.importance_weights() ** 2)
    draws = dict(zip(case.parameters, results.samples_equal(rng).T, strict=True))
    return [
        f"{sampler.ncall:,}" + (" (stopped)" if sampler.ncall >= MOST_CALLS else ""),
        figure(effective),
        _evidence_error(results.logz[-1], results.logzerr[-1], answer),
        answer.judge(draws, effective).word,
    ]


def measure(settings: Settings, cases: list[Case]) -> Section:
    live_points = 50 if settings.quick else 250
    rows = []
    for case in cases:
        print(f"dynesty: {case.name}", file=sys.stderr)
        answer = reference.reference_for(settings, case.model, tuple(case.parameters))
        rows.append([case.name, "modelc", *_modelc_row(settings, case, answer)])
        rows.append([case.name, "dynesty", *_dynesty_row(case, answer, live_points)])
    method = (
        f"dynesty {dynesty.__version__} runs once with {live_points} live points (its default is"
        " 500), drawing uniformly from ellipsoids of doubled volume. For a flat prior it is"
        " given a box round the least-squares fit. modelc's calls are likelihoods + bounds. The"
        " error is the log evidence less the reference's, ± the standard error that the sampler"
        " states, combined with the reference's own."
    )
    header = ["Model", "Sampler", "Calls", "Effective draws", "Evidence error", "Draws"]
    return Section("Likelihood calls and evidence", [method, table(header, rows)])
