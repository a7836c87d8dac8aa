"""Recurrences, sums over an index, integrals, labels and matrices."""

from .writing import call, rounded, spell

ERRORS = "let e[t in 1:n] = y[t] - m - (if t > 1 then a * e[t - 1] else 0)"

# Normal errors that follow a linear recurrence, with @ for their sd. The last two only look so.
LINEAR_ERRORS = [
    f"{ERRORS} observe e ~ normal(0, @)",
    "let f[t in 1:n] = if t == 1 then m else m + 0.5 * (y[t - 1] - m) + a * e[t - 1],"
    " e[t] = y[t] - f[t] observe y ~ normal(f, @)",
    f"{ERRORS} observe y[2:n] ~ normal(m + a * e[1:n - 1], @)",
    "let f[t in 1:n] = a * y[t] + (1 - a) * (if t == 1 then m else f[t - 1])"
    " observe y[2:n] ~ normal(f[1:n - 1], @)",
    "let e[t in 1:n] = y[t] - m - sum(k in 1:2, if t > k then a / k * e[t - k] else 0)"
    " observe e ~ normal(0, @)",
    "let f[t in 1:n] = if t == 1 then 0 else a * (y[t - 1] - m - f[t - 1])"
    " observe y ~ normal(m + f, @)",
    f"{ERRORS} observe y[2:n] ~ normal(m + 0.5 * e[1:n - 1], @)",
    "let e[t in 1:n] = y[t] - m - (if t > 1 then a * tanh(e[t - 1]) else 0)"
    " observe e ~ normal(0, @)",
]

# In terms of a positive a and a share p, for measurements y, counts c and choices b.
RECURRENCES = [
    "let h[t in 1:n] = if t == 1 then 1 else 0.2 + a * y[t - 1]^2 / 5 + p * h[t - 1]"
    " observe y ~ normal(0, sqrt(h))",
    "let u[t in 1:n] = if t == 1 then 3 else a + 0.2 * c[t - 1] + p * u[t - 1]"
    " observe c ~ poisson(u)",
    "let q[t in 1:n] = if t == 1 then 0 else q[t - 1] + p * (y[t - 1] - q[t - 1])"
    " observe b ~ bernoulli_logit(a * q)",
    "let s[t in 1:n] = if t == 1 then 97 else s[t - 1] * exp(-a * i[t - 1] / 300),"
    " i[t] = if t == 1 then 3 else (1 - p) * i[t - 1] + s[t - 1] - s[t]"
    " observe c ~ poisson(i + 0.5)",
    "let u[t in 1:n] = -y[t]^2 / 2 + (if t == 1 then 0 else"
    " log_sum_exp(u[t - 1] + log(p), v[t - 1] + log(0.3))),"
    " v[t] = -(y[t] - a)^2 / 2 + (if t == 1 then 0 else"
    " log_sum_exp(u[t - 1] + log1m(p), v[t - 1] + log(0.7))) factor log_sum_exp(u[n], v[n])",
    "let u[t in 1:n] = if t == 1 then p else max(u[t - 1] + y[t] - a, 0) observe y ~ normal(u, 1)",
    "let u[t in 1:n] = if t == 1 then p else sum(u[1:max(t - 1, 1)]) / (a + t)"
    " observe y ~ normal(u, 1)",
    "let u[t in 1:n] = a * p^t, v[t] = 2 observe y ~ cauchy(u, v)",
]

# Curves in x.
SUMS_AND_INTEGRALS = [
    "integrate(z in [0, x], exp(-p * z) / sqrt(a + z))",
    "sum(k in 1:4, p^k * cos(k * x / (1 + a)))",
    "integrate(z in [-p, p * x], a / (9 + z^2))",
    "log_sum_exp(k in 0:5, k * log(p) - (x - a * k)^2)",
    "integrate(z in [0, 1], a * sin(p * x * z))",
    "sum(j in 1:2, sum(k in 1:3, (p * x)^j / (a + k)))",
]


def series(w):
    n = w.pick(8, 12, 20)
    shocks = w.rng.normal(size=n + 1)
    w.data("n", n)
    return shocks[1:] + 0.5 * shocks[:-1]


def linear_errors(w):
    unit, level = w.unit(), w.pick(0, 1, 1000)
    w.data("y", rounded(unit * (level + series(w)), 7))
    w.real("m", level * unit, unit)
    w.param("a", 0.5, w.pick("uniform(0, 1)", "uniform(-1, 1)", "uniform(-2, 2)", "normal(0, 1)"))
    w.add(w.in_turn(LINEAR_ERRORS).replace("@", w.noise(unit)))


def recurrence(w):
    y = series(w)
    w.data("y", rounded(y))
    w.data("c", w.rng.poisson(4, len(y)))
    w.data("b", 1 * (y > 0))
    w.positive("a", 1.5)
    w.share("p", 0.4)
    w.add(w.in_turn(RECURRENCES))


def sum_or_integral(w):
    w.data("x", w.design(0.2, 4)[:3])
    w.param("a", 1.5, w.pick("uniform(0.5, 4)", "log_uniform(0.5, 8)"))
    w.param("p", 0.4, "uniform(0.05, 0.9)")
    w.measure(w.in_turn(SUMS_AND_INTEGRALS), known_noise=True)


def labelled(w, form):
    codes = w.rng.permutation([0, 0, 1, 1, *w.rng.integers(2, size=4)])
    names = ['"oak"', '"ash, 2"'] if form == "text" else [30, 7]
    w.add(f"data g = {spell([names[code] for code in codes])}")
    w.data("y", rounded(w.rng.normal(codes, 0.5)))
    groups = "g" if form == "text" else "labels(g)"
    w.add(f"param e[{groups}] ~ {w.pick('normal(0, 2)', 'cauchy(0, 1)')}")
    shift = f" + 0.5 * (g == {spell(names[0])})"
    w.add(f"observe y ~ normal(e[{groups}]{w.pick('', shift)}, {w.noise(0.5)})")
    if form == "text":
        w.add('observe 0.3 ~ normal(e["oak"], 1)')


def labels_or_matrix(w):
    form = w.in_turn(["text", "by_row", "numbers", "slices", "by_column", "joint_prior"])
    if form in ("text", "numbers"):
        labelled(w, form)
        return
    w.add(f"data Y = {spell(rounded(w.rng.normal(1, 1, (2, 5) if form == 'by_row' else (5, 2))))}")
    if form == "joint_prior":
        s = w.positive("s", 1)
        w.add(f"param m[2] ~ multi_normal([0, 1], [[{s}^2, 0.6 * {s}], [0.6 * {s}, 1]])")
        w.add("observe Y ~ cauchy(m, 1)")
        return
    w.add("param m[2] ~ normal(0, 2)")
    law = w.pick("normal", "logistic")
    if form == "slices":
        w.add(f"observe Y[:, 1] ~ {call(law, 'm[1] + m[2] * Y[:, 2]', 1)}")
        w.add("observe Y[3] ~ normal(m, 2) observe Y[2:4, 2] ~ normal(m[1] * Y[1, 2], 3)")
    else:
        w.add(f"observe Y ~ {call(law, 'm', w.noise(1))}")
