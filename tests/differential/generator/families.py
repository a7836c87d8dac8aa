"""Every distribution as a prior and as a likelihood: plain, truncated, mixed and censored."""

import numpy as np
from reference.families import FAMILIES, ORDINAL_NOISE, grade_chances
from scipy import stats

from .writing import call, rounded, spell

ROLES = {
    **dict.fromkeys(
        ["normal", "cauchy", "double_exponential", "logistic", "gumbel"], "location scale"
    ),
    **dict.fromkeys(["half_normal", "half_cauchy", "rayleigh"], "scale"),
    "student_t": "freedom location scale",
    "lognormal": "log_scale spread",
    "exponential": "rate",
    "gamma": "shape rate",
    "chi_square": "freedom",
    "inv_gamma": "shape scale",
    "weibull": "shape scale",
    "pareto": "scale shape",
    "uniform": "lo hi",
    "log_uniform": "lo hi",
    "beta": "shape shape",
    "von_mises": "eta shape",
    "bernoulli": "chance",
    "bernoulli_logit": "eta",
    "binomial": "trials chance",
    "binomial_logit": "trials eta",
    "beta_binomial": "trials shape shape",
    "poisson": "mean",
    "poisson_log": "eta",
    "neg_binomial_2": "mean shape",
    "discrete_uniform": "first last",
    "categorical": "weights",
    "half_student_t": "freedom scale",
    "skew_normal": "location scale eta",
    "exp_mod_normal": "location scale rate",
    **dict.fromkeys(["gev", "generalized_pareto"], "location scale tail"),
    "inv_gaussian": "scale scale",
    "loglogistic": "scale shape",
    "beta_proportion": "chance precision",
    "neg_binomial": "shape spread",
    "neg_binomial_2_log": "eta shape",
    **dict.fromkeys(ORDINAL_NOISE, "eta cutpoints"),
}
ZERO_IS_VALID = {"half_normal", "half_cauchy", "half_student_t", "exponential"}
BY_WEIGHTS = {"categorical", *ORDINAL_NOISE}


class Member:
    """A family with true arguments, some of which may be made unknown."""

    def __init__(self, w, name, unit):
        self.w, self.name, self.unit, self.roles = w, name, unit, ROLES[name].split()
        self.values = [self.true_argument(role) for role in self.roles]
        self.arguments = list(self.values)
        self.discrete = name in BY_WEIGHTS or FAMILIES[name].discrete
        if name in BY_WEIGHTS:
            weights = self.values[0]
            if name in ORDINAL_NOISE:
                (weights,) = grade_chances(name, self.values[0], self.values[1][None])
            self.law = stats.rv_discrete(values=([1, 2, 3], weights / weights.sum()))
            self.law_arguments = []
        else:
            self.law, *self.law_arguments = FAMILIES[name].scipy(*self.values)

    def true_argument(self, role):
        w, unit = self.w, self.unit
        choices = {
            "location": [0, w.about(3 * unit), w.about(-50 * unit)],
            "scale": [w.about(unit)],
            "rate": [w.about(1 / unit)],
            "log_scale": [rounded(np.log(w.about(unit)))],
            "spread": [0.1, 0.5, 1.5],
            "shape": [0.6, 1, 2, w.about(3), w.about(20)],
            "freedom": [1, 2.5, 4, 30],
            "lo": [rounded(w.rng.uniform(0.2, 1) * unit)],
            "hi": [rounded(w.rng.uniform(2, 9) * unit)],
            "eta": [0, w.about(1), w.about(-2)],
            "chance": [0.03, 0.3, 0.5, 0.95],
            "trials": [1, 6, 40, 1000],
            "mean": [w.about(0.3), w.about(4), w.about(200)],
            "tail": [-0.3, 0, 0.1, 0.6],
            "precision": [w.about(40), w.about(300)],
            "cutpoints": [rounded(w.rng.uniform(0.2, 2, 2) * [-1, 1])],
            "first": [-3, 0, 1],
            "last": [2, 5, 30],
            "weights": [rounded(w.rng.uniform(0.2, 3, 3))],
        }
        return w.pick(*choices[role])

    def make_unknown(self, most):
        for i in self.w.rng.permutation(len(self.roles))[: self.w.rng.integers(1, most + 1)]:
            self.arguments[i] = self.unknown("abc"[i], self.roles[i], self.values[i])

    def unknown(self, name, role, value):
        w = self.w
        match role:
            case "location":
                return w.real(name, value, self.unit)
            case "eta" | "log_scale":
                return w.param(name, value, call(w.pick("normal", "logistic"), value, 0.7))
            case "chance":
                return w.share(name, value)
            case "trials" | "last":
                return w.param(name, value, call("discrete_uniform", value, 2 * value + 3))
            case "first":
                return w.param(name, value, call("discrete_uniform", value - 4, value + 1))
            case "weights":
                return spell([w.positive(name, value[0]), *value[1:]])
            case "cutpoints":
                return spell([w.param(name, value[0], "uniform(-3, 0)"), value[1]])
            case "tail":
                return w.param(name, value, "normal(0, 0.4) in [-0.8, 1.5]")
            case "lo":
                return w.param(
                    name, value, call("uniform", rounded(value / 9), rounded(1.5 * self.unit))
                )
            case "hi":
                return w.param(name, value, call("pareto", rounded(1.8 * self.unit), 1.5))
        return w.positive(name, value)

    def quantile(self, level):
        x = self.law.ppf(level, *self.law_arguments)
        return x if self.discrete else rounded(x, 6)

    def text(self):
        return call(self.name, *self.arguments)


def truncation(w, member):
    """The text of a range, and the levels of its ends."""
    levels = w.pick((0.2, 0.9), (0.5, 1), (0, 0.6), (0.99, 0.9999))
    lo = member.quantile(levels[0]) if levels[0] > 0 else "-inf"
    hi = member.quantile(levels[1]) if levels[1] < 1 else "inf"
    return f" in {spell([lo, hi])}", levels


def forms(name):
    # An angle's range depends on its mean, which limits how it may be truncated and mixed.
    return ["plain"] if name == "von_mises" else ["plain", "plain", "truncated", "mixed"]


def as_prior(w):
    name, unit = w.in_turn(ROLES), w.unit()
    member = Member(w, name, unit)
    form = w.pick(*forms(name))
    if w.chance(0.4):
        member.make_unknown(1)
    prior, levels = member.text(), (0, 1)
    if form == "truncated":
        ends, levels = truncation(w, member)
        prior += ends
    elif form == "mixed":
        prior = call("mixture", [1, w.about(2)], prior, Member(w, name, unit).text())
    low, middle, high = (member.quantile(np.interp(p, (0, 1), levels)) for p in (0.2, 0.6, 0.8))
    w.param("x", middle, prior)
    width = rounded((high - low or 1) * w.pick(0.05, 0.5, 3))
    if w.chance(0.85):
        w.add(
            f"observe {spell(middle)} ~ {call(w.pick('normal', 'cauchy', 'logistic'), 'x', width)}"
        )


def as_likelihood(w):
    name, unit = w.in_turn(ROLES), w.unit()
    member = Member(w, name, unit)
    form = w.pick(*forms(name), "censored", "predicted")
    member.make_unknown(1 if form == "predicted" else 2)
    law, levels = member.text(), (0, 1)
    if form == "truncated":
        ends, levels = truncation(w, member)
        law += ends
    elif form == "mixed":
        weight = w.share("w", 0.7)
        law = call("mixture", [weight, f"1 - {weight}"], law, Member(w, name, unit).text())
    inner = np.interp([0.001, 0.999], (0, 1), levels)
    y = member.quantile(w.rng.uniform(*inner, w.pick(1, 2, 5, 12, 30)))
    match w.pick("plain", "plain", "ties", "boundary"):
        case "ties" if len(y) > 2:
            y[2:] = w.rng.choice(y[:2], len(y) - 2)
        case "boundary" if levels[0] > 0:
            y[0] = member.quantile(levels[0])
        case "boundary" if name in ZERO_IS_VALID and len(y) > 1:
            y[0] = 0
        case "boundary" if member.discrete or name in ("uniform", "log_uniform", "pareto"):
            y[0] = member.law.support(*member.law_arguments)[0]
    w.data("y", y)
    w.add(f"observe y ~ {law}")
    if form == "censored" and name not in (*BY_WEIGHTS, "von_mises"):
        w.add(f"factor 3 * {call(w.pick('log_cdf', 'log_ccdf'), law, member.quantile(0.4))}")
    elif form == "predicted":
        w.add(f"predict z ~ {law}")


def censored(w):
    member = Member(w, w.in_turn(sorted(ROLES.keys() - BY_WEIGHTS - {"von_mises"})), w.unit())
    member.make_unknown(2)
    levels = np.sort(w.rng.uniform(0.01, 0.99, (2, w.pick(2, 5, 12))), axis=0)
    rows = [
        w.pick((lo, lo), (lo, "inf"), ("-inf", hi), (lo, hi))
        for lo, hi in zip(*member.quantile(levels), strict=True)
    ]
    lows, highs = (", ".join(map(spell, ends)) for ends in zip(*rows, strict=True))
    w.add(f"observe between([{lows}], [{highs}]) ~ {member.text()}")


def joint_or_chosen(w):
    a, b = w.positive("a", 2), w.positive("b", 1)
    w.data("x", rounded(w.rng.normal(0, 2, w.pick(3, 8, 20))))
    w.data("y", rounded(0.4 * w.true_value("x") + w.rng.normal(0, 0.6, len(w.true_value("x")))))
    match w.in_turn(["pair", "errors", "counts", "shares", "chosen"]):
        case "pair" | "errors" as form:
            shared = f"{w.param('r', 0.8, 'uniform(-1, 1)')} * {a} * {b}"
            error = " + 0.01 * x^2" if form == "errors" else ""
            covariance = f"[[{a}^2, {shared}], [{shared}, {b}^2{error}]]"
            w.add(f"observe [x, y] ~ multi_normal([0, {w.pick('0', '0.1 * a')}], {covariance})")
        case "counts":
            w.add(f"observe {spell(w.rng.poisson([8, 4, 0.5]))} ~ multinomial([{a}, {b}, 0.2])")
        case "shares":
            w.add(f"observe [0.5, 0.125, 0.375] ~ dirichlet([{a}, {b}, 2])")
        case "chosen":
            w.add(f"observe y ~ if x > 0 then normal({a}, {b}) else cauchy(0, {b})")


def built_in_curve(w):
    w.data("x", w.design(0.2, 6))
    a, p = w.positive("a", 1.5), w.param("p", 0.4, "uniform(0.02, 0.9)")
    anomaly = f"kepler(x / (1 + {a}), {p})"
    curves = [
        f"sin({anomaly})",
        f"cos(2 * atan(sqrt((1 + {p}) / (1 - {p})) * tan({anomaly} / 2)) + 1)",
        f"voigt(x - 3, {a}, {p})",
        f"Phi(x / {a} + inv_Phi({p})) + inv_cloglog(log1m({p}) * x)",
        f"hypot(x, {a}) + log2({p}) + sd([{p}, {a}, 1])",
        f"round(x * {p}) + ceil({a}) * sign(x - 3 * {p})",
        f"lbeta({a}, x) + lchoose(8 + x, 5 * {p})",
        f"cumulative_sum({p} * x^{a} / 10)",
    ]
    w.measure(w.in_turn(curves), known_noise=True)


def user_defined(w):
    body = w.in_turn(
        [
            "if abs(x) < s then log(s - abs(x)) - 2 * log(s) else -inf",
            "-abs(x / s)^3",
            "-2 * log1p((x / s)^2) - log(s)",
            "-log(cosh(x / s)) - log(pi * s)",
        ]
    )
    w.add(f"distribution own(x | s) = {body}")
    s = w.about(2)
    ends = f" in {spell(rounded([-0.4 * s, w.pick(0.5, 3) * s]))}" if w.chance(0.6) else ""
    w.param("m", 0.1 * s, call("own", s) + ends)
    w.data("y", rounded(w.rng.uniform(-0.1, 0.3, w.pick(1, 4)) * s))
    if w.chance(0.5):
        w.add(f"observe y ~ {call('normal', 'm', w.noise(0.3 * s))}")
    else:
        w.add(f"observe y - m ~ {call('own', s)}{ends}")
