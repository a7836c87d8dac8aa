"""Each posterior for the peers: data for a program in bench/peers, and functions for dynesty.

Likelihoods keep every constant, so that the evidence is the same as modelc's.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import gammaln, ndtr, ndtri

from .product import Array

Quantile = Callable[[float], float]


@dataclass(frozen=True)
class Posterior:
    program: str
    variables: list[str]  # As the peers name the parameters, in the order of the priors.
    data: dict[str, object]
    priors: list[Quantile]
    log_likelihood: Callable[[Array], float]
    stan_only: dict[str, object] = field(default_factory=dict)
    jags_only: dict[str, object] = field(default_factory=dict)
    stan_metric: str = "diag_e"
    stan_start: dict[str, float] = field(default_factory=dict)
    jags_variant: str = ""  # Follows `program` in the name of the file.
    # JAGS starts every chain at the centre of the prior. Where there may be several modes, or that
    # start is too far out, a variable starts anywhere in a range instead.
    jags_starts: dict[str, dict[str, float]] = field(default_factory=dict)


def uniform(low: float, high: float) -> Quantile:
    return lambda u: low + u * (high - low)


def log_uniform(low: float, high: float) -> Quantile:
    return lambda u: low * (high / low) ** u


def normal(mean: float, sd: float, low: float = -math.inf, high: float = math.inf) -> Quantile:
    share = uniform(ndtr((low - mean) / sd), ndtr((high - mean) / sd))
    return lambda u: mean + sd * ndtri(share(u))


def half_cauchy(scale: float) -> Quantile:
    return lambda u: scale * math.tan(math.pi / 2 * u)


def log_normal_density(residuals: Array, sd: float) -> float:
    constant = len(residuals) * math.log(sd * math.sqrt(2 * math.pi))
    return -0.5 * float(residuals @ residuals) / sd**2 - constant


def design(*predictors: Array) -> Array:
    return np.column_stack([np.ones(len(predictors[0])), *predictors])


def elements(name: str, size: int) -> list[str]:
    return [f"{name}[{k + 1}]" for k in range(size)]


def curve_data(x: Array, y: Array) -> dict[str, object]:
    return {"N": len(y), "x": x.tolist(), "y": y.tolist()}


def regression_data(X: Array, y: Array) -> dict[str, object]:
    return {"N": len(y), "K": X.shape[1], "X": X.tolist(), "y": y.tolist()}


def linear(
    X: Array, y: Array, b_sd: float = 0, cauchy: float = 0, half_normal: float = 0
) -> Posterior:
    """The arguments are the scales of the priors on b and on sigma. With none, a prior is flat.

    dynesty needs proper priors, so it gets a flat one on 20 standard errors either side of the
    least-squares fit, and the box's volume goes into the likelihood.
    """
    fit, squares = np.linalg.lstsq(X, y, rcond=None)[:2]
    sd = math.sqrt(squares[0] / len(y))
    reach = 20 * sd * np.sqrt(np.diag(np.linalg.inv(X.T @ X)))
    if b_sd:
        priors, log_volume = [normal(0, b_sd)] * len(fit), 0.0
    else:
        priors = [uniform(b - r, b + r) for b, r in zip(fit, reach, strict=True)]
        log_volume = float(np.log(2 * reach).sum())
    if cauchy or half_normal:
        priors.append(half_cauchy(cauchy) if cauchy else normal(0, half_normal, low=0))
    else:
        priors.append(uniform(0, 2 * sd))
        log_volume += math.log(2 * sd)
    return Posterior(
        "linear",
        [*elements("b", len(fit)), "sigma"],
        regression_data(X, y),
        priors,
        lambda p: log_normal_density(y - X @ p[:-1], p[-1]) + log_volume,
        stan_only={"b_sd": b_sd, "sigma_cauchy": cauchy, "sigma_normal": half_normal},
        jags_only={"b_sd": b_sd or 1e6, "sigma_scale": cauchy or half_normal or 1e6},
        jags_variant="_half_normal" if half_normal else "",
        jags_starts={"sigma" if half_normal else "tau": {"size": 1, "low": 0.1, "high": 1}},
    )


def logistic(X: Array, y: Array, b_sd: Sequence[float], trials: Array | None = None) -> Posterior:
    n = np.ones(len(y)) if trials is None else trials
    constant = float(np.sum(gammaln(n + 1) - gammaln(y + 1) - gammaln(n - y + 1)))
    successes = y @ X
    counts = {} if trials is None else {"trials": trials.tolist()}
    return Posterior(
        "bernoulli" if trials is None else "binomial",
        elements("b", len(b_sd)),
        {**regression_data(X, y), "b_sd": b_sd, **counts},
        [normal(0, sd) for sd in b_sd],
        lambda b: float(successes @ b - n @ np.logaddexp(0, X @ b)) + constant,
        stan_metric="diag_e" if trials is None else "dense_e",
    )


def saturation(x: Array, y: Array) -> Posterior:
    return Posterior(
        "saturation",
        ["vmax", "k", "sigma"],
        curve_data(x, y),
        [normal(200, 200, low=0), lambda u: math.exp(2 * ndtri(u) - 2), half_cauchy(10)],
        lambda p: log_normal_density(y - p[0] * x / (p[1] + x), p[2]),
        stan_metric="dense_e",
        # From Stan's default starts, near vmax = 1, warm-up can take twenty times as long.
        stan_start={"vmax": float(y.max()), "k": float(np.median(x)), "sigma": 10},
    )


def misra1a(x: Array, y: Array) -> Posterior:
    return Posterior(
        "misra1a",
        ["b1", "b2", "sigma"],
        curve_data(x, y),
        [uniform(70, 800), uniform(0.0001, 0.002), log_uniform(0.003, 40)],
        lambda p: log_normal_density(y + p[0] * np.expm1(-p[1] * x), p[2]),
        stan_metric="dense_e",
    )


def mgh09(x: Array, y: Array) -> Posterior:
    ranges = [(0.06, 0.6), (0.06, 0.6), (0.04, 0.4), (0.04, 0.5)]
    return Posterior(
        "mgh09",
        ["b1", "b2", "b3", "b4", "sigma"],
        curve_data(x, y),
        [*(uniform(low, high) for low, high in ranges), log_uniform(0.0002, 2)],
        lambda p: log_normal_density(y - p[0] * x * (x + p[1]) / (x * (x + p[2]) + p[3]), p[4]),
        stan_metric="dense_e",
    )


def cauchy_regression(X: Array, y: Array) -> Posterior:
    size = X.shape[1]
    return Posterior(
        "cauchy",
        elements("w", size),
        regression_data(X, y),
        [normal(0, 5, -10, 10)] * size,
        lambda w: -float(np.log(math.pi * (1 + (y - X @ w) ** 2)).sum()),
        jags_starts={"w": {"size": size, "low": -10, "high": 10}},
    )


def aliasing(x: Array, y: Array) -> Posterior:
    return Posterior(
        "aliasing",
        ["f"],
        curve_data(x, y),
        [uniform(0, 3)],
        lambda p: log_normal_density(y - np.sin(2 * math.pi * p[0] * x), 0.3),
        jags_starts={"f": {"size": 1, "low": 0, "high": 3}},
    )


def period_search(x: Array, y: Array, error: Array) -> Posterior:
    def log_likelihood(p: Array) -> float:
        angle, sd = 2 * math.pi / p[0] * x, np.hypot(error, p[4])
        residuals = y - p[1] * np.sin(angle) - p[2] * np.cos(angle) - p[3]
        return log_normal_density(residuals / sd, 1) - float(np.log(sd).sum())

    return Posterior(
        "period",
        ["period", *elements("b", 3), "jitter"],
        {**curve_data(x, y), "variance_known": (error**2).tolist()},
        [log_uniform(2, 200), *[normal(0, 30)] * 3, normal(0, 5, low=0)],
        log_likelihood,
        jags_starts={"log_period": {"size": 1, "low": math.log(2), "high": math.log(200)}},
    )
