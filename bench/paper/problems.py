"""The paper's models, on simulated data."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[np.float64]

CAUCHY_PRIOR_SD = 5.0
CAUCHY_LIMIT = 10.0


def data_line(name: str, values: Array) -> str:
    return f"data {name} = {values.tolist()}\n"


def peaky(exponent: float) -> str:
    return f"param x ~ exponential(1)\nfactor -{exponent} * log1p(x)\n"


def clutter(dimension: int, random: Generator) -> str:
    points = np.vstack([random.uniform(lo, lo + 2, (10, dimension)) for lo in (-5, 2)])
    axes = range(1, dimension + 1)
    inlier = " + ".join(f"log_pdf(normal(m[{k}], 1), x{k})" for k in axes)
    outlier = " + ".join(f"log_pdf(normal(0, sqrt(10)), x{k})" for k in axes)
    return (
        "".join(data_line(f"x{k}", points[:, k - 1]) for k in axes)
        + f"param m[{dimension}] ~ normal(0, 10)\n"
        + f"factor log(0.5) + log_sum_exp({inlier}, {outlier})\n"
    )


def gaussian_mean(size: int, random: Generator) -> str:
    observations = data_line("y", random.normal(random.normal(), 1, size))
    return observations + "param mu ~ normal(0, 10)\nobserve y ~ normal(mu, 1)\n"


@dataclass(frozen=True)
class Regression:
    """A curve in x with parameters a, b, ..., which are uniform on `priors`."""

    name: str
    formula: str
    curve: Callable[..., Array]
    priors: list[tuple[float, float]]
    inputs: tuple[float, float]
    noise_levels: list[float]

    def simulate(self, random: Generator) -> Callable[[float], str]:
        """One instance of three points, as a function of the size of its noise."""
        x = random.uniform(*self.inputs, 3)
        truth = self.curve(x, *(random.uniform(lo, hi) for lo, hi in self.priors))
        errors = random.normal(size=3)
        parameters = "".join(
            f"param {name} ~ uniform({lo}, {hi})\n"
            for name, (lo, hi) in zip("abcdef", self.priors, strict=False)
        )
        return lambda noise: (
            data_line("x", x)
            + data_line("y", truth + noise * errors)
            + parameters
            + f"observe y ~ normal({self.formula}, {noise})\n"
            + f"output fit = sum(log_pdf(normal({self.formula}, {noise}), y))\n"
        )


REGRESSIONS = [
    Regression(
        "bump",
        "a * exp(-b * abs(x - c)^d) + e",
        lambda x, a, b, c, d, e: a * np.exp(-b * abs(x - c) ** d) + e,
        [(0.1, 5), (0.5, 5), (-5, 5), (0.1, 5), (0.1, 5)],
        (-3, 3),
        [1, 0.3, 0.1, 0.03],
    ),
    Regression(
        "two sines",
        "a * sin(b * x + c) + d * sin(e * x + f)",
        lambda x, a, b, c, d, e, f: a * np.sin(b * x + c) + d * np.sin(e * x + f),
        [(-5, 5)] * 6,
        (-3, 3),
        [4, 2, 1.4, 1],
    ),
    Regression(
        "dip",
        "a * (x - b)^2 / ((x - b)^2 + c^2)",
        lambda x, a, b, c: a * (x - b) ** 2 / ((x - b) ** 2 + c**2),
        [(-5, 5)] * 3,
        (-3, 3),
        [1, 0.3, 0.03, 0.003],
    ),
    Regression(
        "projectile",
        "x * cos(a) * (x * sin(a) + sqrt(x^2 * sin(a)^2 + 2 * b * c)) / b",
        lambda x, a, b, c: (
            x * np.cos(a) * (x * np.sin(a) + np.sqrt((x * np.sin(a)) ** 2 + 2 * b * c)) / b
        ),
        [(0.01, np.pi - 0.01), (0.1, 5), (0, 5)],
        (0.5, 4),
        [1, 0.3, 0.1, 0.01],
    ),
    Regression(
        "growth",
        "a * x * (x - b) * (c - x)^d",
        lambda x, a, b, c, d: a * x * (x - b) * (c - x) ** d,
        [(0.01, 1), (0.5, 1), (2, 3), (0.1, 1)],
        (0, 2),
        [0.3, 0.03, 0.01, 0.003],
    ),
]


class CauchyRegression:
    """Twenty points, mirrored so that there are equal modes near (2, ..., 2) and its negative."""

    def __init__(self, dimension: int, random: Generator) -> None:
        x = random.normal(size=(10, dimension))
        y = 2 * x.sum(axis=1) + 0.1 * random.normal(size=10)
        self.dimension = dimension
        self.x = np.vstack([x, x])
        self.y = np.concatenate([y, -y])

    def model(self) -> str:
        """As in the paper, i(w) is uniform and the normal prior is part of o(w)."""
        axes = range(1, self.dimension + 1)
        return (
            "".join(data_line(f"x{k}", self.x[:, k - 1]) for k in axes)
            + data_line("y", self.y)
            + f"param w[{self.dimension}] ~ uniform(-{CAUCHY_LIMIT}, {CAUCHY_LIMIT})\n"
            + f"factor log_pdf(normal(0, {CAUCHY_PRIOR_SD}), w)\n"
            + f"observe y ~ cauchy({' + '.join(f'w[{k}] * x{k}' for k in axes)}, 1)\n"
        )

    def log_density(self, w: Array) -> float:
        if max(map(abs, w.tolist())) > CAUCHY_LIMIT:
            return -np.inf
        residuals = self.x.dot(w) - self.y
        return float(-np.log1p(residuals * residuals).sum() - w.dot(w) / (2 * CAUCHY_PRIOR_SD**2))
