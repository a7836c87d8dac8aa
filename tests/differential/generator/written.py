"""Log densities that are written out as formulas, which no family's rules see."""

import numpy as np

from .writing import rounded, spell


def gumbel(w, rows):
    w.data("y", rounded(w.rng.gumbel(3, 2, rows)))
    w.real("m", 3, 2)
    w.positive("s", 2)
    w.add("let z = (y - m) / s", "factor -log(s) - z - exp(-z)")


def extreme_value(w, rows):
    is_excess = w.chance(0.5)
    w.data("y", rounded(w.rng.exponential(2, rows) if is_excess else w.rng.gumbel(0, 2, rows)))
    w.positive("s", 2)
    w.param("k", 0.1, "uniform(-0.4, 0.6)")
    tail = "" if is_excess else " - (1 + k * z)^(-1 / k)"
    w.add("let z = y / s", f"factor -log(s) - (1 + 1 / k) * log(1 + k * z){tail}")


def log_logistic(w, rows):
    times = 3 * np.exp(w.rng.logistic(0, 0.5, rows))
    w.data("t", rounded(np.minimum(times, 5)))
    w.data("died", 1 * (times < 5))
    w.positive("a", 3)
    w.positive("k", 2)
    log_odds = "log(1 + (t / a)^k)"
    w.add(f"factor died * (log(k / a) + (k - 1) * log(t / a) - {log_odds}) - {log_odds}")


def correlation(w, rows):
    u = w.rng.normal(size=rows)
    w.data("u", rounded(u))
    w.data("y", rounded(2 * (0.6 * u + 0.8 * w.rng.normal(size=rows))))
    w.positive("s", 2)
    w.param("r", 0.6, "uniform(-1, 1)")
    squares = "(u^2 - 2 * r * u * v + v^2) / (2 * (1 - r^2))"
    w.add("let v = y / s", f"factor -log(s * sqrt(1 - r^2)) - {squares}")


def overdispersed(w, rows):
    counts = [0, 9, *w.rng.binomial(9, w.rng.beta(1, 2, rows))]
    w.share("p", 0.3)
    w.positive("size", 3)
    w.add(f"observe {spell(counts)} ~ beta_binomial(9, p * size, (1 - p) * size)")


def choice(w, rows):
    w.data("x", rounded(w.rng.normal(size=rows + 3)))
    w.data("y", [1, 2, 3, *w.rng.integers(1, 4, rows)])
    w.real("a", 0, 1)
    w.real("b", 0, 1)
    w.add("factor (y == 2) * a + (y == 3) * b * x - log(1 + exp(a) + exp(b * x))")


def threshold(w, rows):
    w.data("t", rounded(2 + 3 * w.rng.weibull(2, rows)))
    w.param("start", 2, "uniform(0, 4)")
    w.param("k", 2, "uniform(1, 6)")
    w.add(f"observe t - start ~ {w.pick('weibull(k, 3)', 'gamma(k, 1)')}")


def written_density(w):
    write = w.in_turn(
        [gumbel, extreme_value, log_logistic, correlation, overdispersed, choice, threshold]
    )
    write(w, w.pick(8, 25, 60))
