"""What the kinds of model share: choices, numbers, priors and noise."""

import numpy as np
from reference.expressions import Scope
from reference.syntax import Parser


def rounded(x, digits=4):
    """As an instrument would print it."""
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(x)[()]


def spell(x):
    if isinstance(x, str):
        return x
    if np.ndim(x):
        return f"[{', '.join(map(spell, x))}]"
    return repr(float(x)).removesuffix(".0")


def call(name, *arguments):
    return f"{name}({', '.join(map(spell, arguments))})"


class Writer:
    def __init__(self, rng, turn):
        self.rng, self.turn = rng, turn
        self.lines = []
        self.truth = Scope()  # The data, and the values that the data are simulated from.

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def in_turn(self, choices):
        """Successive models of a kind go through the choices, so a short run meets them all."""
        return list(choices)[self.turn % len(choices)]

    def chance(self, p):
        return self.rng.random() < p

    def about(self, x):
        return rounded(x * self.rng.lognormal(0, 0.4), 3)

    def unit(self):
        return self.pick(1, 1, 1, 1, 1e-9, 1e-4, 1e3, 1e9)

    def add(self, *lines):
        self.lines += lines

    def data(self, name, values):
        self.add(f"data {name} = {spell(values)}")
        self.truth.values[name] = np.atleast_2d(np.asarray(values, dtype=float))

    def param(self, name, value, prior):
        self.add(f"param {name} ~ {prior}")
        self.truth.values[name] = np.full((1, 1), float(value))
        return name

    @np.errstate(all="ignore")
    def true_value(self, expression):
        return self.truth.value(Parser(expression).expression())[0]

    def real(self, name, value, scale):
        centre, width = rounded(value + scale * self.rng.normal(), 6), self.about(2 * scale)
        prior = self.pick(
            call("normal", centre, width),
            call("normal", centre, width),
            call("normal", 0, rounded(10 * (abs(value) + scale))),
            call("student_t", 3, centre, width),
            call("cauchy", centre, width),
            call("uniform", *rounded([value - 3 * width, value + 4 * width], 6)),
        )
        return self.param(name, value, prior)

    def positive(self, name, value):
        guess = self.about(value)
        prior = self.pick(
            call("lognormal", rounded(np.log(guess)), self.pick(0.3, 1, 2)),
            call("lognormal", rounded(np.log(guess)), 1),
            call("gamma", 2, rounded(2 / guess)),
            call("exponential", rounded(1 / guess)),
            call("inv_gamma", 3, rounded(2 * guess)),
            call(self.pick("half_normal", "half_cauchy"), rounded(2 * guess)),
            call(self.pick("uniform", "log_uniform"), *rounded([value / 20, value * 8])),
            call("normal", guess, guess) + " in [0, inf]",
        )
        return self.param(name, value, prior)

    def share(self, name, value):
        return self.param(name, value, self.pick("uniform(0, 1)", "beta(2, 3)", "beta(0.5, 0.5)"))

    def noise(self, sd, known=None):
        """A noise scale: a constant, or an unknown sd, variance, precision or log sd."""
        if self.chance(0.35) if known is None else known:
            return spell(rounded(sd))
        match self.pick("bounded", "bounded", "sd", "sd", "sd", "variance", "precision", "log"):
            case "bounded":
                ends = rounded([sd / 10, sd * 20])
                return self.param("sigma", sd, call(self.pick("uniform", "log_uniform"), *ends))
            case "sd":
                return self.positive("sigma", sd)
            case "variance":
                return f"sqrt({self.positive('variance', sd**2)})"
            case "precision":
                return f"1 / sqrt({self.positive('precision', sd**-2)})"
        self.param("log_sd", np.log(sd), call("normal", rounded(np.log(sd)), 1))
        return "exp(log_sd)"

    def design(self, lo, hi):
        """A predictor, which may have one row, ties, or its lower end."""
        x = np.sort(rounded(self.rng.uniform(lo, hi, self.pick(1, 3, 5, 8, 12, 20)), 3))
        if self.chance(0.5) and len(x) > 1:
            x[0] = rounded(lo)
        return np.repeat(x[:6], 2) if self.chance(0.25) else x

    def measure(self, mean, known_noise=None):
        """Observes a curve with one of the usual kinds of error."""
        values = self.true_value(mean)
        law = self.pick(
            *["normal"] * 6, "lognormal", "lognormal", "student_t", "double_exponential"
        )
        errors, precision = self.rng.normal(size=len(values)), self.pick(0.03, 0.1, 0.3)
        if law == "lognormal" and (values > 0).all():
            y, mean, sd = values * np.exp(precision * errors), f"log({mean})", precision
        else:
            law = "normal" if law == "lognormal" else law
            sd = precision * (abs(values).max() or 1)
            y = values + sd * errors
        self.data("y", rounded(y))
        shape = [4] if law == "student_t" else []
        self.add(f"observe y ~ {call(law, *shape, mean, self.noise(sd, known_noise))}")
