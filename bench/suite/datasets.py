"""The data of the models in bench/models. Each function simulates one kind of table."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .product import Array

Data = dict[str, Any]


def design(*predictors: NDArray[Any]) -> Array:
    return np.column_stack([np.ones(len(predictors[0])), *predictors])


def _inv_logit(eta: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(eta / 2)


def _predictors(rng: Generator, rows: int, count: int) -> Array:
    """Correlated with one another, and the last is 0 or 1."""
    X = 0.8 * rng.normal(size=(rows, count)) + 0.6 * rng.normal(size=(rows, 1))
    X[:, -1] = X[:, -1] > 0
    return X


def saturation(rng: Generator) -> Data:
    x = np.repeat(np.geomspace(0.02, 1.2, 6), 2)
    return {"x": x, "y": rng.normal(210 * x / (0.065 + x), 11)}


def binomial(rng: Generator) -> Data:
    X = design(np.round(rng.normal(70, 7, 23)))
    return {"X": X, "y": rng.binomial(6, _inv_logit(X @ [6, -0.12]))}


def line(rng: Generator) -> Data:
    X = design(np.round(rng.normal(100, 15, 434), 4))
    return {"X": X, "y": np.round(rng.normal(X @ [25, 0.6], 18))}


def linear(rng: Generator) -> Data:
    X = design(*(rng.integers(0, top, 476) for top in (7, 2, 2, 2, 2, 4, 2, 5)))
    return {"X": X, "y": np.round(rng.normal(X @ rng.normal(0, 0.5, 9), 1.8))}


def logistic(rng: Generator) -> Data:
    X = design(
        rng.gamma(2, 0.25, 3020), 0.5 + rng.exponential(1.1, 3020), rng.integers(0, 13, 3020) / 4
    )
    return {"X": X, "y": rng.binomial(1, _inv_logit(X @ [-0.2, -0.9, 0.5, 0.2]))}


def rise(rng: Generator) -> Data:
    x = np.linspace(75, 760, 14)
    return {"x": x, "y": rng.normal(-240 * np.expm1(-0.00055 * x), 0.1)}


def rational(rng: Generator) -> Data:
    x = np.geomspace(0.06, 4, 11)
    return {"x": x, "y": rng.normal(0.19 * x * (x + 0.2) / (x * (x + 0.12) + 0.14), 0.007)}


def overdispersed(rng: Generator) -> Data:
    X = _predictors(rng, 200, 4)
    mean = np.exp(1.8 + X @ [0.4, -0.3, 0.1, 0.5])
    return {"X": X, "y": rng.poisson(rng.gamma(2, mean / 2))}


def survival(rng: Generator) -> Data:
    X = _predictors(rng, 200, 3)
    life, study = (
        np.exp(5 + X @ [0.3, -0.2, 0.4]) * rng.weibull(1.4, 200),
        rng.uniform(50, 600, 200),
    )
    return {"X": X, "y": np.minimum(life, study), "died": (life < study).astype(int)}


def robust(rng: Generator) -> Data:
    X = _predictors(rng, 100, 2)
    return {"X": X, "y": 3 + X @ [1.5, -1] + 0.8 * rng.standard_t(4, 100)}


def ordinal(rng: Generator) -> Data:
    X = _predictors(rng, 200, 3)
    return {"X": X, "y": 1 + np.digitize(rng.logistic(X @ [0.8, -0.5, 1]), [-1, 0.5, 2])}


def zero_inflated(rng: Generator) -> Data:
    X = _predictors(rng, 300, 3)
    return {"X": X, "y": rng.poisson(np.exp(0.8 + X @ [0.3, -0.2, 0.4])) * (rng.random(300) > 0.25)}


def peak(rng: Generator) -> Data:
    x = np.linspace(-10, 10, 100)
    return {"x": x, "y": rng.normal(2 + 0.15 * x + 5 * np.exp(-0.5 * ((x - 1.5) / 1.2) ** 2), 0.5)}


def sigmoid(rng: Generator) -> Data:
    x = np.repeat(np.geomspace(0.03, 100, 8), 4)
    return {"x": x, "y": rng.normal(8 + 87 / (1 + (2 / x) ** 1.3), 5)}


def oscillation(rng: Generator) -> Data:
    x = np.linspace(0, 8, 120)
    return {"x": x, "y": rng.normal(3 * np.exp(-0.35 * x) * np.sin(4.4 * x + 2), 0.3)}


def spectrum(rng: Generator) -> Data:
    x = np.linspace(-10, 10, 100)
    return {"x": x, "y": rng.poisson(10 + 35 / (1 + ((x + 2) / 0.9) ** 2))}


def two_normals(rng: Generator) -> Data:
    first = rng.random(400) < 0.35
    return {"y": np.where(first, rng.normal(-1.5, 0.7, 400), rng.normal(2, 1.2, 400))}


def three_normals(rng: Generator) -> Data:
    return {"y": rng.normal(rng.choice([-4, 0, 3.5], 300, p=[0.25, 0.45, 0.3]), 1)}


def two_decays(rng: Generator) -> Data:
    x = np.linspace(0, 15, 60)
    return {"x": x, "y": rng.normal(3 * np.exp(-0.2 * x) + 6 * np.exp(-1.5 * x), 0.1)}


def outliers(rng: Generator) -> Data:
    x, error = rng.uniform(-3, 3, 40), rng.uniform(0.3, 0.8, 40)
    y = np.where(rng.random(40) < 0.2, rng.normal(2, 6, 40), rng.normal(1 + 2 * x, error))
    return {"x": x, "y": y, "error": error}


def period(rng: Generator) -> Data:
    x, error = np.sort(rng.uniform(-500, 500, 60)), rng.uniform(1.5, 4, 60)
    angle = 2 * np.pi * x / 12.5
    y = rng.normal(12 * np.sin(angle) - 8 * np.cos(angle) + 4, np.hypot(error, 3))
    return {"x": x, "y": y, "error": error}


def slopes(rng: Generator) -> Data:
    group = np.repeat(np.arange(40), rng.integers(6, 19, 40))
    a, b, x = rng.normal(2, 1, 40), rng.normal(1, 0.7, 40), rng.normal(size=group.size)
    return {"G": 40, "group": group + 1, "x": x, "y": rng.normal(a[group] + b[group] * x, 1)}


def crossed(rng: Generator) -> Data:
    item, rater = np.divmod(np.arange(20 * 10), 10)
    y = rng.normal(rng.normal(5, 1.2, 20)[item] + rng.normal(0, 0.7, 10)[rater], 1)
    return {"I": 20, "R": 10, "item": item + 1, "rater": rater + 1, "y": y}


def clinics(rng: Generator) -> Data:
    x, trials = rng.normal(size=30), rng.integers(10, 60, 30)
    y = rng.binomial(trials, _inv_logit(rng.normal(-0.5 + 0.6 * x, 0.4)))
    return {"x": x, "y": y, "trials": trials}


def mirror(rng: Generator) -> Data:
    X = rng.normal(size=(10, 2))
    y = rng.normal(X @ [2, 2], 0.1)
    return {"X": np.vstack([X, X]), "y": np.concatenate([y, -y])}


def aliasing(rng: Generator) -> Data:
    x = np.arange(10.0)
    return {"x": x, "y": rng.normal(np.sin(2 * np.pi * 0.3 * x), 0.3)}
