"""Regressions of each family and link, with two coefficients and at most one shape."""

import numpy as np
from scipy import special

from .writing import call, rounded

ETA = "(a + b * x)"


def binary(link, *spellings):
    return (
        None,
        lambda rng, eta: rng.binomial(1, link(eta)),
        [f"observe y ~ {s}" for s in spellings],
    )


def weibull(rng, eta):
    return np.exp(eta) * rng.weibull(2, len(eta))


# The true shape s, a simulator, and spellings of the likelihood with @ for the linear predictor.
FAMILIES = {
    "normal": (0.5, lambda rng, eta: rng.normal(eta, 0.5), ["observe y ~ normal(@, s)"]),
    "log_link": (
        0.3,
        lambda rng, eta: rng.normal(np.exp(eta), 0.3),
        ["observe y ~ normal(exp(@), s)"],
    ),
    "proportional": (
        0.2,
        lambda rng, eta: np.exp(eta) * rng.normal(1, 0.2, len(eta)),
        ["observe y ~ normal(exp(@), s * exp(@))"],
    ),
    "log_sd": (
        0.5,
        lambda rng, eta: rng.normal(0, np.exp(eta / 2)),
        ["observe y ~ normal(s - 0.5, exp(@ / 2))"],
    ),
    "student_t": (
        1,
        lambda rng, eta: eta + rng.standard_t(3, len(eta)),
        ["observe y ~ student_t(3, @, s)", "observe y ~ cauchy(@, s)"],
    ),
    "laplace": (1, lambda rng, eta: rng.laplace(eta), ["observe y ~ double_exponential(@, s)"]),
    "logistic_errors": (1, lambda rng, eta: rng.logistic(eta), ["observe y ~ logistic(@, s)"]),
    "gumbel": (1, lambda rng, eta: rng.gumbel(eta), ["observe y ~ gumbel(@, s)"]),
    "lognormal": (0.5, lambda rng, eta: rng.lognormal(eta, 0.5), ["observe y ~ lognormal(@, s)"]),
    "exponential": (
        None,
        lambda rng, eta: rng.exponential(np.exp(eta)),
        ["observe y ~ exponential(exp(-@))"],
    ),
    "gamma": (
        3,
        lambda rng, eta: rng.gamma(3, np.exp(eta) / 3),
        ["observe y ~ gamma(s, s / exp(@))", "observe y ~ gamma(s, s * exp(-@))"],
    ),
    "weibull": (2, weibull, ["observe y ~ weibull(s, exp(@))"]),
    "censored": (
        2,
        lambda rng, eta: np.minimum(weibull(rng, eta), 2),
        [
            f"factor if y < 2 then log_pdf({law}, y) else log_ccdf({law}, y)"
            for law in ("weibull(s, exp(@))", "lognormal(@, 1 / s)")
        ],
    ),
    "beta": (
        8,
        lambda rng, eta: rng.beta(8 * special.expit(eta), 8 * special.expit(-eta)).clip(
            0.001, 0.999
        ),
        ["observe y ~ beta(s * inv_logit(@), s * inv_logit(-@))"],
    ),
    "logit": binary(
        special.expit,
        "bernoulli_logit(@)",
        "bernoulli(inv_logit(@))",
        "bernoulli(1 / (1 + exp(-@)))",
    ),
    "probit": binary(special.ndtr, "bernoulli(erfc(-@ / sqrt(2)) / 2)"),
    "cloglog": binary(
        lambda eta: -np.expm1(-np.exp(eta)),
        "bernoulli(1 - exp(-exp(@)))",
        "bernoulli(-expm1(-exp(@)))",
    ),
    "binomial": (
        None,
        lambda rng, eta: rng.binomial(12, special.expit(eta)),
        ["observe y ~ binomial_logit(12, @)", "observe y ~ binomial(12, erfc(-@ / sqrt(2)) / 2)"],
    ),
    "beta_binomial": (
        4,
        lambda rng, eta: rng.binomial(
            12, rng.beta(4 * special.expit(eta), 4 * special.expit(-eta))
        ),
        ["observe y ~ beta_binomial(12, s * inv_logit(@), s * inv_logit(-@))"],
    ),
    "poisson": (
        None,
        lambda rng, eta: rng.poisson(np.exp(eta)),
        ["observe y ~ poisson_log(@)", "observe y ~ poisson(exp(a) * exp(b * x))"],
    ),
    "neg_binomial": (
        1,
        lambda rng, eta: rng.poisson(rng.exponential(np.exp(eta))),
        ["observe y ~ neg_binomial_2(exp(@), s)", "observe y ~ neg_binomial_2(exp(@), 1 / s)"],
    ),
    "zero_inflated": (
        0.4,
        lambda rng, eta: rng.poisson(np.exp(eta)) * (rng.random(len(eta)) > 0.3),
        ["observe y ~ mixture([s, 1], bernoulli(0), poisson(exp(@)))"],
    ),
    "ordinal": (
        1.5,
        lambda rng, eta: np.digitize(rng.logistic(eta), [0, 1.5]),
        [
            "factor log(if y == 0 then inv_logit(-@) else if y == 2 then inv_logit(@ - s)"
            " else inv_logit(s - @) - inv_logit(-@))"
        ],
    ),
}

# Under flat priors these can have infinite mass, as their likelihood need not fall to 0.
NEED_PROPER_PRIORS = {"log_link", "zero_inflated"}


def regression(w):
    name = w.in_turn(FAMILIES)
    shape, simulate, spellings = FAMILIES[name]
    style = w.pick("normal", "heavy", "vague", "normal" if name in NEED_PROPER_PRIORS else "flat")
    rows, unit, start = w.pick(40, 60, 120), w.unit(), w.pick(0, 0, 5)
    z = w.rng.normal(size=rows).round(w.pick(0, 2))
    w.data("x", rounded((start + z) * unit))
    w.data("y", rounded(simulate(w.rng, 0.4 + 0.6 * z)))
    for coefficient, scale in (("a", 1 + start), ("b", rounded(1 / unit))):
        prior = {
            "normal": call("normal", 0, 2 * scale),
            "heavy": w.pick(call("cauchy", 0, 2.5 * scale), call("student_t", 3, 0, 2.5 * scale)),
            "vague": call("normal", 0, 1000 * scale),
            "flat": "flat",
        }
        w.add(f"param {coefficient} ~ {prior[style]}")
    if shape is not None and style == "vague":
        w.add(f"param s ~ {w.pick('gamma(0.01, 0.01)', 'uniform(0, 100)', 'half_cauchy(25)')}")
    elif shape is not None:
        w.positive("s", shape)
    w.add(w.pick(*spellings).replace("@", ETA))
