"""Where a run of modelc disagrees with the reference. Each check yields complaints.

False alarms: a model has at most 200 CDF points, each of which fails by chance with probability
under 2 exp(-30) (Chernoff), and a few comparisons at 7 standard errors (3e-12 each). That is
about 5e-11 a model, or 5e-6 in 100,000 models.
"""

from itertools import combinations, product

import numpy as np
from scipy import special

CHERNOFF_EXPONENT = 30
STANDARD_ERRORS = 7
LEVELS = [0.002, 0.02, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.98, 0.998]
# For mass in corners that the reference has not visited, and so leaves out of its own error.
UNSEEN_MASS = 0.001
# A draw may be this many doubles from the real number that it stands for.
ROUNDINGS = 4
LP_TOLERANCE = 1e-5
LP_DRAWS = 300


def quantiles(values, weights, levels):
    order = np.argsort(values)
    return values[order[np.searchsorted(np.cumsum(weights[order]), levels)]]


def rounding(x, discrete):
    return np.where(discrete, 0, ROUNDINGS * np.spacing(abs(x)))


def probes(model, posterior):
    """Names and coefficients of sums: each column, and each pair in units of their spreads."""
    unit = np.eye(len(model.columns))
    yield from zip(model.columns, unit, strict=True)
    spreads = [np.ptp(quantiles(x, posterior.weights, [0.1, 0.9])) for x in posterior.points.T]
    for i, j in combinations(np.flatnonzero(spreads), 2):
        for sign in (1, -1):
            ratio = sign * spreads[i] / spreads[j]
            if model.discrete[i] and model.discrete[j]:
                ratio = sign
            yield f"{model.columns[i]} {ratio:+.4g} {model.columns[j]}", unit[i] + ratio * unit[j]


def check_cdf(model, run, posterior):
    for name, coefficients in probes(model, posterior):
        expected, drawn = posterior.points @ coefficients, run.draws @ coefficients
        slack = rounding(posterior.points, model.discrete) @ abs(coefficients)
        for point in np.unique(quantiles(expected, posterior.weights, LEVELS)):
            least, least_se = posterior.probability(expected + slack <= point)
            most, most_se = posterior.probability(expected - slack <= point)
            share = np.mean(drawn <= point)
            margin = STANDARD_ERRORS * max(least_se, most_se) + UNSEEN_MASS
            nearest = np.clip(share, least - margin, most + margin)
            divergence = special.rel_entr(share, nearest) + special.rel_entr(1 - share, 1 - nearest)
            if len(drawn) * divergence > CHERNOFF_EXPONENT:
                yield f"P({name} <= {point:.17g}) is {most:.4f}, but {share:.4f} of the draws are"
                return


def check_evidence(stats, posterior):
    truth, error = posterior.log_evidence, posterior.log_evidence_se
    known = f"the log evidence is {truth:.4f} +- {error:.4f}"
    estimate, own_error = stats["log_evidence"], stats["log_evidence_se"] or 0
    margin = STANDARD_ERRORS * np.hypot(error, own_error) + UNSEEN_MASS
    if estimate is None or abs(estimate - truth) > margin:
        yield f"{known}, not {estimate} +- {own_error}"
    lower, upper = bracket(stats)
    margin = STANDARD_ERRORS * error + UNSEEN_MASS
    if not lower - margin <= truth <= upper + margin:
        yield f"{known}, outside the guaranteed [{lower}, {upper}]"


def bracket(stats):
    lower, upper = stats["log_evidence_lower"], stats["log_evidence_upper"]
    return -np.inf if lower is None else lower, np.inf if upper is None else upper


def check_lp(model, run):
    """Compares `lp__` at the draws where rounding them makes little difference to it."""
    ordinary = (abs(np.log10(abs(run.draws))) < 150) | model.discrete
    chosen = np.flatnonzero(ordinary.all(axis=1))[:LP_DRAWS]
    draws, printed = run.draws[chosen], run.lp[chosen]
    truth = model.log_density(draws)
    steps = rounding(draws, model.discrete)
    signs = [*np.eye(draws.shape[1]), *-np.eye(draws.shape[1])]
    nearby = np.array([model.log_density(draws + sign * steps) for sign in signs])
    for i in np.flatnonzero(truth == -np.inf):
        # Several columns of one draw may have been rounded onto the edges of their supports.
        moves = np.array(list(product((-1, 0, 1), repeat=draws.shape[1])))
        if (model.log_density(draws[i] + moves * steps[i]) == -np.inf).all():
            yield f"the draw {draws[i].tolist()} has no density"
            break
    change = abs(nearby - truth).sum(axis=0)
    steady = np.isfinite(change)
    if steady.any():
        tolerance = LP_TOLERANCE + 1e-9 * abs(truth) + 4 * (change + np.median(change[steady]))
        for i in np.flatnonzero(steady & ~(abs(printed - truth) <= tolerance))[:1]:
            yield f"lp__ at {draws[i].tolist()} is {truth[i]:.9g}, not {printed[i]:.9g}"


def check_alone(model, run):
    """The checks that need no integral."""
    if np.isnan(run.draws).any():
        yield "a draw is NaN"
    yield from check_lp(model, run)
    for lower, upper in map(bracket, run.stats):
        if lower > upper:
            yield f"the guaranteed bracket [{lower}, {upper}] is empty"


def check_against(model, run, posterior):
    yield from check_cdf(model, run, posterior)
    for stats in run.stats:
        yield from check_evidence(stats, posterior)
