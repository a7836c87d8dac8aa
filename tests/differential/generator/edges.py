"""Models at the edges: of doubles, of probabilities, of integers and of finite mass."""

import numpy as np

from .writing import call, rounded, spell


def offset(w):
    """Readings far from 0. The posterior stays at least 100 doubles wide."""
    base, rows = w.pick(1e6, 2.46e9, 1.7e12, -1.7e12), w.pick(3, 50, 400, 2500)
    sd = rounded(np.spacing(abs(base)) * np.sqrt(rows) * w.pick(200, 1000, 1e5), 2)
    w.add(f"data y = {spell(base)} + {spell(sd)} * sin({spell(w.about(1))} * (1:{rows}))")
    w.param("m", base, call(w.pick("normal", "normal", "cauchy"), base, 40 * sd))
    mean = "m"
    if rows < 1000 and w.chance(0.5):
        w.add(f"data x = cos(1:{rows})")
        mean += f" + {w.real('b', 0, sd)} * x"
    w.add(f"observe y ~ {call('normal', mean, w.noise(sd, known=rows > 1000 or None))}")


# A probability of t > 0, and the t near which it rounds to 1.
CHANCES = {
    "log_probit(exp(@), 1, 1)": 8.3,
    "erfc(-@ / sqrt(2)) / 2": 8.3,
    "hill(exp(@), 1, 1)": 37,
    "inv_logit(@)": 37,
    "tanh(@)": 19,
    "erf(@)": 5.9,
    "1 - exp(-@)": 37,
    "-expm1(-@)": 37,
    "1 - exp(-exp(@))": 3.6,
    "exp(-exp(-@))": 37,
    "exp(@) / (1 + exp(@))": 37,
    "1 / (1 + exp(-@))": 37,
}


def extreme_chance(w):
    """One failure where success is all but certain, against a prior that holds the slope there."""
    form = w.in_turn(CHANCES)
    dose = rounded(CHANCES[form] * w.pick(0.5, 0.95, 1, 1.05, 1.5))
    w.add("import dose_response")
    w.param("b", 1, w.pick("normal(1, 0.01)", "lognormal(0, 0.02)", "uniform(0.97, 1.2)"))
    w.data("x", [rounded(dose / 50), dose])
    p, trials = form.replace("@", "(b * x)"), w.pick(1, 10, 1000)
    y = np.array([w.rng.binomial(trials, w.true_value(p)[0]), trials - 1])
    if w.chance(0.4):
        p, y = f"1 - ({p})", trials - y
    w.add(
        f"observe {spell(y)} ~ "
        + (call("binomial", trials, p) if trials > 1 else call("bernoulli", p))
    )


def extreme_prior(w):
    """Priors with mass at the last doubles or far out in a tail."""
    small, far = w.pick(0.05, 0.1, 0.3), w.pick(8, 30, 200)
    shape = f"param a ~ {call('uniform', small, 3 * small)}"
    lines = w.in_turn(
        [
            [shape, "param p ~ beta(a, a)", "observe 1 ~ neg_binomial_2(1, p / (1 - p))"],
            [shape, "param r ~ gamma(a, 1)", f"observe [0, {w.pick(0, 1)}] ~ poisson(r)"],
            [f"param p ~ beta({small}, {small})", f"observe {w.pick(0, 19, 20)} ~ binomial(20, p)"],
            [f"param x ~ normal({far}, 1) in [0, 1]", "observe 0.9 ~ normal(x, 0.1)"],
            ["param x ~ normal(0, 1)", f"observe {far} ~ {w.pick('normal', 'cauchy')}(x, 0.5)"],
            [
                "param s ~ lognormal(0, 1)",
                "param b ~ normal(0, s)",
                f"observe {far} ~ normal(b, 1)",
            ],
            [f"param p ~ beta(1, 1e{far % 7 + 3})", f"observe 2 ~ binomial(1e{far % 7 + 3}, p)"],
            ["param t ~ gamma(0.001, 0.001)", f"observe [1, -{far}] ~ normal(0, 1 / sqrt(t))"],
            [f"param a ~ log_uniform(1e-{w.pick(305, 308)}, 1e-300)", "predict q ~ gamma(a, 1)"],
        ]
    )
    w.add(*lines)


# What is observed of an integer k, which lands on a pole, a 0 / 0 or a jump.
OF_INTEGERS = [
    "tanh(1 / (k - @))",
    "(1 - 0.5^k) / k",
    "sin(k - @) / (k - @)",
    "(k^2 - @^2) / (k - @)",
    "tanh(k^[-1, 2])",
    "tanh(k^[-1, 0.5])",
    "k^[0, 1, 3] / 10",
    "atan(log(k))",
    "sqrt(k - @)",
    "(1 / (k - @) < 0)",
    "(k > 0 and 3 / k > @)",
    "floor(k / 2)",
    "(-1)^k",
    "[0.3, 1.1, -0.4][k]",
    "(if k == @ then 0 else 1 / (k - @))",
    "exp(-lgamma(k + 4) / 3)",
]


def integer(w):
    if w.chance(0.2):
        change_point(w)
        return
    prior = w.pick(
        "discrete_uniform(-2, 3)", "discrete_uniform(0, 4)", "poisson(1.5)", "binomial(5, 0.3)"
    )
    w.add(f"param k ~ {prior}")
    mean = w.in_turn(OF_INTEGERS).replace("@", str(w.pick(0, 1, 2)))
    if w.chance(0.3):
        mean = f"{w.real('a', 1, 0.3)} * {mean}"
    if w.chance(0.2):
        w.add(f"require 1 / (k - {w.pick(2, 3)}) {w.pick('< 0', '> -0.7', '!= 1')}")
    w.add(f"observe {spell(w.about(0.8))} ~ {call('normal', mean, w.noise(0.8))}")


def change_point(w):
    rows = w.pick(3, 8, 20)
    w.data("t", np.arange(1, rows + 1))
    w.param("k", rows // 2, call("discrete_uniform", 0, rows))
    rate = f"if t {w.pick('<', '<=')} k then {w.positive('early', 4)} else {w.positive('late', 1)}"
    w.data("y", w.rng.poisson(w.true_value(rate)))
    w.add(f"observe y ~ poisson({rate})")


def readings(w, rows):
    return spell(rounded(w.rng.normal(3, 1, rows) * w.unit(), 6))


def location_and_scale(w, spare):
    """Flat priors on m and on v = sd^power. The marginal of the sd falls as sd^-(1 + spare)."""
    power, scale = w.pick((1, "v"), (2, "sqrt(v)"), (3, "v^(1 / 3)"))
    y = readings(w, power + 1 + spare)
    observe = f"observe {y} ~ {w.pick('normal', 'normal', 'logistic')}(m, {scale})"
    return ["param m ~ flat", "param v ~ flat in [0, inf]", observe]


def flat(w):
    """Flat priors whose posterior is proper, some only just."""
    positive, counts = "param r ~ flat in [0, inf]", spell(w.rng.poisson(2, 4) + [1, 0, 0, 0])
    lines = w.in_turn(
        [
            location_and_scale(w, w.pick(1, 2, 8)),
            location_and_scale(w, w.pick(1, 4)),
            [positive, f"observe {counts} ~ poisson(r)"],
            [positive, "factor -log(r)", f"observe {readings(w, 3)} ~ normal(0, r)"],
            ["param m ~ flat", f"observe {readings(w, w.pick(1, 3))} ~ cauchy(m, 1)"],
            ["param e ~ flat", f"observe {w.pick(1, 5, 9)} ~ binomial_logit(10, e)"],
            ["param e ~ flat", f"observe {counts} ~ poisson_log(e)"],
            [positive, f"factor -{w.pick(1.2, 2, 5)} * log1p(r)"],
            ["param m ~ flat in [-2, 5]", f"observe {w.pick(-2, 5, 9)} ~ normal(m, 1)"],
        ]
    )
    w.add(*lines)


def improper(w):
    """Infinite mass, some of it far behind a mode that looks ordinary."""
    positive, far = "param r ~ flat in [0, inf]", w.pick(3, 12, 40)
    lines = w.in_turn(
        [
            location_and_scale(w, 0),
            [positive, f"observe [1, 0, {far * 10}, 2] ~ neg_binomial_2({far}, r)"],
            [positive, f"observe [0.1, -1, {far}] ~ student_t(r, 0, 1)"],
            [
                positive,
                "factor -log(r)",
                "param u[2] ~ normal(0, r)",
                f"observe [-{far}, {far}] ~ normal(u, 1)",
            ],
            [positive, "factor -log(r)", f"observe {spell([0] * far)} ~ poisson(r)"],
            [positive, f"observe [{far}, {far / 2}] ~ normal({2 * far} / (1 + r / [1, 3]), 1)"],
            [positive, f"factor -{w.pick(0.5, 1)} * log1p(r)"],
            ["param e ~ flat", f"observe [0, 0, 1, 1] ~ bernoulli_logit(e * [-{far}, -1, 1, 2])"],
            [
                "param a ~ flat",
                "param b ~ flat",
                f"observe {readings(w, 4)} ~ normal(a + {far} * b, 1)",
            ],
            ["param m ~ flat", f"observe 0 ~ mixture([1, 1e-{far}], normal(m, 1), normal(0, 1))"],
            [
                "param m ~ normal(0, 1)",
                "param s ~ half_normal(1)",
                "observe [1, 1, 1] ~ normal(m, s)",
            ],
            [positive, f"observe {readings(w, 1)} ~ normal(0, r)"],
        ]
    )
    w.add("# improper", *lines)
