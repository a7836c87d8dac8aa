"""Families of regression: how to simulate each, and equal ways to write its likelihood."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

TRIALS = 12
CENSORED_AT = 2.0


@dataclass(frozen=True)
class Family:
    simulate: Callable[[random.Random, float], float]  # A response, from its linear predictor.
    # Statements about y, in terms of eta, s, and mu = exp(eta). They have the same posterior.
    spellings: dict[str, str]
    # What the parameter s is, if there is one: in the units of y, a pure number, or a probability.
    extra: Literal["scale", "shape", "share"] | None = None
    # Whether eta has the units of y, is the log of something that has, or y has none.
    units: Literal["linear", "log"] | None = None
    # Whether the likelihood vanishes far out in every direction, given data that are not separated.
    allows_flat: bool = True


def inv_logit(eta: float) -> float:
    return 1 / (1 + math.exp(-eta))


def inv_cloglog(eta: float) -> float:
    return -math.expm1(-math.exp(eta))


def poisson(rng: random.Random, mean: float) -> int:
    count, time = 0, rng.expovariate(1)
    while time < mean:
        count, time = count + 1, time + rng.expovariate(1)
    return count


def negative_binomial(rng: random.Random, eta: float) -> int:
    return poisson(rng, rng.gammavariate(2, math.exp(eta) / 2))


def beta(rng: random.Random, eta: float) -> float:
    return min(max(rng.betavariate(12 * inv_logit(eta), 12 * inv_logit(-eta)), 1e-4), 1 - 1e-4)


def ordinal(rng: random.Random, eta: float) -> int:
    u = rng.random()
    return 1 + (u > inv_logit(-eta)) + (u > inv_logit(1.5 - eta))


def observed(**laws: str) -> dict[str, str]:
    return {name: f"observe y ~ {law}" for name, law in laws.items()}


def successes(trials: int, link: Callable[[float], float], **chances: str) -> Family:
    law = "bernoulli(" if trials == 1 else f"binomial({trials}, "
    spellings = observed(**{name: f"{law}{chance})" for name, chance in chances.items()})
    if link is inv_logit:
        spellings = observed(built_in=law.replace("(", "_logit(") + "eta)") | spellings
    return Family(lambda rng, eta: sum(rng.random() < link(eta) for _ in range(trials)), spellings)


LINKS: dict[str, tuple[Callable[[float], float], dict[str, str]]] = {
    "logit": (
        inv_logit,
        {"inv_logit": "inv_logit(eta)", "by_hand": "1 / (1 + exp(-eta))", "odds": "mu / (1 + mu)"},
    ),
    "probit": (
        NormalDist().cdf,
        {
            "erfc": "erfc(-eta / sqrt(2)) / 2",
            "erf": "0.5 * (1 + erf(eta / sqrt(2)))",
            "log_cdf": "exp(log_cdf(normal(0, 1), eta))",
        },
    ),
    "cloglog": (inv_cloglog, {"exp": "1 - exp(-exp(eta))", "expm1": "-expm1(-mu)"}),
}

FAMILIES = {
    "normal": Family(
        lambda rng, eta: rng.gauss(eta, 0.7),
        observed(built_in="normal(eta, s)")
        | {
            "residual": "observe y - eta ~ normal(0, s)",
            "by_hand": "factor -log(s) - 0.5 * ((y - eta) / s)^2",
        },
        "scale",
        "linear",
    ),
    "normal_log": Family(
        lambda rng, eta: rng.gauss(math.exp(eta), 0.5),
        observed(built_in="normal(exp(eta), s)", product="normal(mu, s)"),
        "scale",
        "log",
        allows_flat=False,
    ),
    "student_t": Family(
        lambda rng, eta: eta + rng.gauss(0, 0.7) / math.sqrt(rng.gammavariate(2, 0.5)),
        observed(built_in="student_t(4, eta, s)")
        | {"by_hand": "factor -log(s) - 2.5 * log1p(((y - eta) / s)^2 / 4)"},
        "scale",
        "linear",
    ),
    "laplace": Family(
        lambda rng, eta: eta + rng.expovariate(2) - rng.expovariate(2),
        observed(built_in="double_exponential(eta, s)")
        | {"by_hand": "factor -log(2 * s) - abs(y - eta) / s"},
        "scale",
        "linear",
    ),
    "lognormal": Family(
        lambda rng, eta: rng.lognormvariate(eta, 0.5),
        observed(built_in="lognormal(eta, s)", product="lognormal(log(mu), s)")
        | {"logs": "observe log(y) ~ normal(eta, s)"},
        "shape",
        "log",
    ),
    "gamma": Family(
        lambda rng, eta: rng.gammavariate(3, math.exp(eta) / 3),
        observed(
            built_in="gamma(s, s / exp(eta))",
            negated="gamma(s, s * exp(-eta))",
            product="gamma(s, s / mu)",
        ),
        "shape",
        "log",
    ),
    "weibull": Family(
        lambda rng, eta: rng.weibullvariate(math.exp(eta), 1.5),
        observed(built_in="weibull(s, exp(eta))", product="weibull(s, mu)")
        | {"by_hand": "factor log(s) + s * (log(y) - eta) - exp(s * (log(y) - eta))"},
        "shape",
        "log",
    ),
    "weibull_censored": Family(
        lambda rng, eta: min(rng.weibullvariate(math.exp(eta), 1.5), CENSORED_AT),
        {
            "branches": "factor if event then log_pdf(weibull(s, exp(eta)), y)\n"
            "    else log_ccdf(weibull(s, exp(eta)), y)",
            "weights": "factor event * log_pdf(weibull(s, mu), y)\n"
            "    + (1 - event) * log_ccdf(weibull(s, mu), y)",
            "hazard": "factor event * (log(s) + s * (log(y) - eta)) - (y / exp(eta))^s",
        },
        "shape",
        "log",
    ),
    "beta": Family(
        beta,
        observed(
            complement="beta(inv_logit(eta) * s, (1 - inv_logit(eta)) * s)",
            negated="beta(s * inv_logit(eta), s * inv_logit(-eta))",
        ),
        "shape",
    ),
    **{
        f"{family}_{name}": successes(trials, link, **chances)
        for family, trials in (("bernoulli", 1), ("binomial", TRIALS))
        for name, (link, chances) in LINKS.items()
    },
    "poisson": Family(
        lambda rng, eta: poisson(rng, math.exp(eta)),
        observed(built_in="poisson_log(eta)", exp="poisson(exp(eta))", product="poisson(mu)")
        | {"by_hand": "factor y * eta - exp(eta)"},
    ),
    "negative_binomial": Family(
        negative_binomial,
        observed(built_in="neg_binomial_2(exp(eta), s)", product="neg_binomial_2(mu, s)"),
        "shape",
    ),
    "zero_inflated": Family(
        lambda rng, eta: poisson(rng, math.exp(eta)) * (rng.random() > 0.25),
        observed(mixture="mixture([s, 1 - s], bernoulli(0), poisson_log(eta))")
        | {
            "by_hand": "factor if y == 0 then log(s + (1 - s) * exp(-exp(eta)))\n"
            "    else log1p(-s) + log_pdf(poisson_log(eta), y)"
        },
        "share",
        allows_flat=False,
    ),
    # Three grades, cut at 0 and at s.
    "ordinal": Family(
        ordinal,
        {
            "difference": "factor log(if y == 1 then 1 - inv_logit(eta)\n"
            "    else if y == 3 then inv_logit(eta - s)\n"
            "    else inv_logit(eta) - inv_logit(eta - s))",
            "product": "factor (y == 2) * log(-expm1(-s))\n"
            "    - (y > 1) * log1p_exp((y - 2) * s - eta)\n"
            "    - (y < 3) * log1p_exp(eta - (y - 1) * s)",
        },
        "shape",
    ),
}
