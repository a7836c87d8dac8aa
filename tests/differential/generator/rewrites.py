"""Models that set off each rewrite of docs/architecture.md, and near misses that must not."""

import numpy as np

from .writing import call, rounded, spell

# Functions for (f(a) - f(b)) / (a - b): smooth ones, and ones with poles, jumps, kinks and gaps.
DIFFERENCED = [
    "exp(-@)", "tan(@)", "sin(2 * @)", "floor(@)", "abs(@)", "1 / @", "log(@)", "sqrt(@)", "@^3",
    "atan(1 / @)", "(@ > 1)", "atan2(@, -1)", "@^-2", "max(@, 1)", "lgamma(@)", "asin(@ / 2)",
    "acos(@ / 2)", "sinh(@)", "logit(@)",
]  # fmt: skip


def quotient(w):
    form = w.pick("constant", "constant", "two", "zero", "hill")
    if form == "hill":
        w.data("x", w.design(0, 10))
        k, h = w.positive("k", 3), w.positive("h", 1.5)
        w.measure(w.pick(f"x^{h} / ({k}^{h} + x^{h})", f"{k}^{h} / (x^{h} + {k}^{h})"))
        return
    w.add(f"param a ~ {w.pick('uniform(-3, 3)', 'normal(0.5, 1.5)', 'uniform(0.1, 5)')}")
    if form == "zero":
        mean = (
            w.pick("tan(a)", "sin(a)", "expm1(a)", "log1p(a)", "(1 - exp(-a))", "floor(a)") + " / a"
        )
    else:
        f = w.in_turn(DIFFERENCED)
        b = w.param("b", 0.5, "uniform(-1, 2)") if form == "two" else w.pick("0.25", "0.75")
        mean = f"({f.replace('@', 'a')} - {f.replace('@', b)}) / (a - {b})"
    w.add(f"observe {w.pick(-0.5, 0.3, 1, 2.5)} ~ {call('normal', mean, w.pick(0.2, 0.5, 1))}")


def symmetry(w):
    """Two components that may be swapped, unless one flaw tells them apart."""
    flaw = w.in_turn([None, "prior", None, "weights", None, "scale", None, "order", None, "datum"])
    counts = flaw != "scale" and w.chance(0.3)
    prior = "gamma(2, 0.5)" if counts else "normal(2, 3)"
    if flaw != "prior" and w.chance(0.5):
        w.add(f"param m[2] ~ {prior}")
        a, b = "m[1]", "m[2]"
    else:
        w.add(f"param a ~ {prior}")
        w.add(f"param b ~ {prior.replace('2', '3') if flaw == 'prior' else prior}")
        a, b = "a", "b"
    if w.chance(0.5):
        weights = [0.3, 0.7] if flaw == "weights" else [1, 1]
    else:
        even = w.pick("beta(2, 2)", "uniform(0, 1)")
        w.add(f"param w ~ {'beta(2, 5)' if flaw == 'weights' else even}")
        weights = ["w", "1 - w"]
    centres = w.rng.choice([1, w.pick(1.5, 6)], w.pick(1, 4, 15))
    w.data("y", w.rng.poisson(centres) if counts else rounded(w.rng.normal(centres)))
    normals = call("normal", a, 1), call("normal", b, 1.5 if flaw == "scale" else 1)
    parts = (call("poisson", a), call("poisson", b)) if counts else normals
    w.add(f"observe y ~ {call('mixture', weights, *parts)}")
    if flaw == "order":
        w.add(f"require {a} < {b}")
    elif flaw == "datum":
        w.add(f"observe 1 ~ normal({a}, 2)")


def groups(w):
    """Declares the group of each row. One of the two groups may be empty."""
    g = np.array(w.pick([1, 2], [1, 1, 2], [2, 1, 2, 2, 1, 2], [1, 1, 1]))
    w.data("g", g)
    return len(g)


def normal_groups(w):
    rows, unit = groups(w), w.unit()
    unknown = w.pick("mean", "spread", "spread", "noise")
    mean = w.real("m", unit, unit) if unknown == "mean" else spell(w.pick(0, unit))
    spread = w.positive("t", unit) if unknown == "spread" else spell(w.about(unit))
    noise = w.noise(0.5 * unit, known=unknown != "noise")
    if unknown != "noise" and w.chance(0.4):
        noise = rounded(w.rng.uniform(0.3, 2, rows) * unit)
    prior, effect = w.pick(
        (f"{mean}, {spread}", "u[g]"),
        (f"0, {spread}", f"{mean} + u[g]"),
        (f"0, {spread}", f"{mean} - 2 * u[g]"),
        ("0, 1", f"{mean} + {spread} * u[g]"),
        (f"{mean}, {spread}", "u[g] * (g - 1)"),
    )
    w.add(f"param u[2] ~ normal({prior})")
    w.data("y", rounded(w.rng.normal(1, 1.5, rows) * unit))
    w.add(f"observe y ~ {call('normal', effect, noise)}")


def count_groups(w):
    rows = groups(w)
    shape, other = w.positive("a", w.pick(1, 3, 500)), w.pick(1, 4, 300)
    if w.chance(0.5):
        trials = w.pick(1, 12, 400)
        w.add(
            f"param p[2] ~ {call('beta', *w.pick((shape, other), (other, shape), (shape, shape)))}"
        )
        w.data("y", w.rng.binomial(trials, w.pick(0, 0.3, 0.6, 1), rows))
        w.add("observe y ~ " + (f"binomial({trials}, p[g])" if trials > 1 else "bernoulli(p[g])"))
        return
    prior, factor = w.pick(((shape, other), ""), ((other, shape), ""), ((2, 1), " * a"))
    w.add(f"param r[2] ~ {call('gamma', *prior)}")
    exposure = w.rng.choice([0, 0.5, 1, 3, 100], rows)
    w.data("exposure", exposure)
    w.data("y", w.rng.poisson(exposure * w.pick(0, 1, 4)))
    w.add(f"observe y ~ poisson(r[g] * exposure{factor})")


def independence(w):
    w.real("a", 1, 1), w.positive("b", 2), w.share("p", 0.4)
    w.add(f"observe {spell(w.about(1))} ~ cauchy(a, 1)", f"observe {w.pick(0, 3)} ~ poisson(b)")
    tie = w.pick(
        "observe 2 ~ binomial(5, p)",
        "observe [1, 2] ~ normal([a, b], 1)",
        "observe [1, 2] ~ normal([a, b], 0.2 + p)",
        "observe [1, 2, 0] ~ normal([a, b, p][[1, 3, 3]], 0.5)",
        "observe [1, 2] ~ normal(a * [1, 0] + b * [0, 1], 1)",
        "observe [1, 2] ~ normal(if [1, 0] then a else b, 1)",
        "require a < b or p > 0.8",
        "factor -(a - p)^2 - b",
    )
    w.add(tie)


def least_squares(w):
    """Rotation, the shared scale and sufficient rows, with columns that may be all but equal."""
    x_unit, y_unit, start = w.unit(), w.unit(), w.pick(0, 0, -5, 2000)
    x = (start + w.rng.integers(0, w.pick(1, 3, 10, 10), w.pick(1, 2, 3, 10, 60))) * x_unit
    w.data("x", rounded(x, 6))
    slope = w.about(y_unit / x_unit)
    w.real("a", -slope * start * x_unit, (1 + abs(start)) * y_unit), w.real("b", slope, slope)
    mean = w.pick(
        "a + b * x",
        "a + b * x",
        "x * b - (-a)",
        f"dot({spell([[1, v] for v in rounded(x, 6)])}, [a, b])",
    )
    w.data("y", rounded(w.true_value(mean) + y_unit * w.rng.normal(size=len(x)), 5))
    noise = w.noise(y_unit)
    match w.pick("plain", "plain", "weighted", "twice", "robust"):
        case "weighted":
            w.add(
                f"observe y ~ normal({mean}, {noise} * {spell(w.rng.choice([0.5, 1, 4], len(x)))})"
            )
        case "twice":
            w.add(
                f"observe y ~ normal({mean}, {noise})",
                f"observe y[1] ~ normal(a + b * x[1], 3 * {noise})",
            )
        case "robust":
            w.add(f"observe y ~ student_t(4, {mean}, {noise})")
        case _:
            w.add(f"observe y ~ normal({mean}, {noise})")


def denominator(w):
    """The denominator may cross 0."""
    w.data("x", rounded(w.rng.uniform(0, 4, w.pick(2, 6, 15)), 2))
    for name in "ab":
        w.param(name, w.about(1), w.pick("uniform(0.1, 4)", "uniform(-2, 3)", "normal(1, 1)"))
    w.measure(
        w.pick(
            "x / (a + b * x)",
            "1 / (a + b * x)",
            "(1 + a * x) / (1 + a * x + b * x^2)",
            "2 + x / (a * x + b)",
        )
    )
