"""The models of bench/models in PyMC, for nutpie. Each has the form of its Stan program."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from .datasets import Data
from .product import Array

Tensor = Any
ORDERED = pm.distributions.transforms.ordered


def _on_qr(X: Array, prior_sd: Any = None) -> Tensor:
    """The linear predictor, in coefficients of the QR decomposition. Its Jacobian is constant."""
    Q, R = np.linalg.qr(X)
    scale = np.sqrt(len(X) - 1)
    theta = pm.Flat("theta", shape=len(R))
    b = pm.Deterministic("b", pt.dot(np.linalg.inv(R / scale), theta))
    if prior_sd is not None:
        pm.Potential("prior", -0.5 * ((b / prior_sd) ** 2).sum())
    return pt.dot(Q * scale, theta)


def _coefficients(d: Data, sd: float) -> Tensor:
    return pm.Normal("b", 0, sd, shape=d["K"])


def _log_uniform_sigma(low: float, high: float) -> Tensor:
    return pm.Deterministic("sigma", pt.exp(pm.Uniform("log_sigma", np.log(low), np.log(high))))


def _bell(y: Array, weight: Tensor, mu: Tensor, sigma: Tensor) -> Tensor:
    return weight / sigma * pt.exp(-0.5 / sigma**2 * (y - mu) ** 2)


def saturation(d: Data) -> None:
    vmax, k = pm.TruncatedNormal("vmax", 200, 200, lower=0), pm.LogNormal("k", -2, 2)
    pm.Normal("y", vmax * d["x"] / (k + d["x"]), pm.HalfCauchy("sigma", 10), observed=d["y"])


def binomial(d: Data) -> None:
    pm.Binomial("y", 6, logit_p=_on_qr(d["X"], np.array([20.0, 1.0])), observed=d["y"])


def line(d: Data) -> None:
    pm.Normal("y", _on_qr(d["X"]), pm.HalfCauchy("sigma", 2.5), observed=d["y"])


def linear(d: Data) -> None:
    pm.Normal("y", _on_qr(d["X"]), pm.HalfFlat("sigma"), observed=d["y"])


def logistic(d: Data) -> None:
    signed = _on_qr(d["X"] * (1 - 2 * d["y"])[:, None], 5)
    pm.Potential("y", -pt.softplus(signed).sum())


def rise(d: Data) -> None:
    level, rate = pm.Flat("level"), pm.Uniform("rate", 0.0001, 0.002)
    share = -pt.expm1(-600 * rate)
    top = pm.Deterministic("top", level / share)
    pm.Potential("prior", pm.logp(pm.Uniform.dist(70, 800), top) - pt.log(share))
    pm.Normal("y", -top * pt.expm1(-rate * d["x"]), _log_uniform_sigma(0.003, 40), observed=d["y"])


def rational(d: Data) -> None:
    b1, b2 = pm.Uniform("b1", 0.06, 0.6), pm.Uniform("b2", 0.06, 0.6)
    b3, b4 = pm.Uniform("b3", 0.04, 0.4), pm.Uniform("b4", 0.04, 0.5)
    x = d["x"]
    mean = b1 * x * (x + b2) / (x * (x + b3) + b4)
    pm.Normal("y", mean, _log_uniform_sigma(0.0002, 2), observed=d["y"])


def overdispersed(d: Data) -> None:
    eta, phi = (
        pm.Normal("a", 0, 5) + pt.dot(d["X"], _coefficients(d, 2)),
        pm.Exponential("phi", 0.2),
    )
    pm.NegativeBinomial("y", mu=pt.exp(eta), alpha=phi, observed=d["y"])


def survival(d: Data) -> None:
    eta, shape = pm.Normal("a", 0, 10) + pt.dot(d["X"], _coefficients(d, 2)), pm.LogNormal("shape")
    z = shape * (np.log(d["y"]) - eta)
    pm.Potential("y", d["died"].sum() * pt.log(shape) + (d["died"] * z - pt.exp(z)).sum())


def robust(d: Data) -> None:
    mean = pm.Normal("a", 0, 10) + pt.dot(d["X"], _coefficients(d, 5))
    sigma, nu = pm.HalfStudentT("sigma", 3, 2.5), pm.Gamma("nu", 2, 0.1)
    pm.StudentT("y", nu, mu=mean, sigma=sigma, observed=d["y"])


def ordinal(d: Data) -> None:
    cut = pm.Normal("cut", 0, 4, shape=3, transform=ORDERED, initval=np.array([-1.0, 0, 1]))
    eta, ends = pt.dot(d["X"], _coefficients(d, 2)), pt.concatenate([[-100.0], cut, [100.0]])
    chance = pt.sigmoid(ends[d["y"]] - eta) - pt.sigmoid(ends[d["y"] - 1] - eta)
    pm.Potential("y", pt.log(chance).sum())


def zero_inflated(d: Data) -> None:
    a, b, extra = pm.Normal("a", 0, 5), _coefficients(d, 2), pm.Uniform("extra", 0, 1)
    zero = d["y"] == 0
    at_zeros, at_rest = a + pt.dot(d["X"][zero], b), a + pt.dot(d["X"][~zero], b)
    pm.Potential("zeros", pt.log(extra + (1 - extra) * pt.exp(-pt.exp(at_zeros))).sum())
    counts = (d["y"][~zero] * at_rest - pt.exp(at_rest)).sum()
    pm.Potential("rest", counts + np.sum(~zero) * pt.log1p(-extra))


def peak(d: Data) -> None:
    height, width = pm.HalfNormal("height", 10), pm.HalfNormal("width", 3)
    centre, b = pm.Uniform("centre", -10, 10), pm.Normal("b", 0, 10, shape=2)
    mean = b[0] + b[1] * d["x"] + height * pt.exp(-0.5 / width**2 * (d["x"] - centre) ** 2)
    pm.Normal("y", mean, pm.HalfCauchy("sigma", 2), observed=d["y"])


def sigmoid(d: Data) -> None:
    low, high = pm.Normal("low", 0, 50), pm.Normal("high", 100, 50)
    half, hill = pm.LogNormal("half", 0, 2), pm.LogNormal("hill", 0, 1)
    mean = low + (high - low) * pt.sigmoid(hill * (np.log(d["x"]) - pt.log(half)))
    pm.Normal("y", mean, pm.HalfStudentT("sigma", 3, 10), observed=d["y"])


def oscillation(d: Data) -> None:
    envelope = pm.HalfNormal("amplitude", 10) * pt.exp(-pm.Exponential("damping", 1) * d["x"])
    wave = pt.sin(pm.Uniform("omega", 0, 12) * d["x"] + pm.Uniform("phase", 0, 2 * np.pi))
    pm.Normal("y", envelope * wave, pm.HalfCauchy("sigma", 2), observed=d["y"])


def spectrum(d: Data) -> None:
    height, width = pm.HalfNormal("height", 100), pm.LogNormal("width", 0, 1)
    centre, sky = pm.Uniform("centre", -10, 10), pm.Exponential("sky", 0.05)
    rate = sky + height * width**2 / (width**2 + (d["x"] - centre) ** 2)
    pm.Potential("y", (d["y"] * pt.log(rate) - rate).sum())


def two_normals(d: Data) -> None:
    mu = pm.Normal("mu", 0, 10, shape=2, transform=ORDERED)
    sigma, share = pm.LogNormal("sigma", 0, 1, shape=2), pm.Uniform("share", 0, 1)
    density = _bell(d["y"], share, mu[0], sigma[0]) + _bell(d["y"], 1 - share, mu[1], sigma[1])
    pm.Potential("y", pt.log(density).sum())


def three_normals(d: Data) -> None:
    mu = pm.Normal("mu", 0, 10, shape=3, transform=ORDERED)
    sigma, w = pm.HalfNormal("sigma", 3), pm.Dirichlet("w", np.full(3, 2.0))
    pm.Potential("y", pt.log(sum(_bell(d["y"], w[k], mu[k], sigma) for k in range(3))).sum())


def two_decays(d: Data) -> None:
    a = pm.Normal("a", 0, 20, shape=2)
    log_rate = pm.Normal("log_rate", -1, 1.5, shape=2, transform=ORDERED)
    rate = pm.Deterministic("rate", pt.exp(log_rate))
    mean = a[0] * pt.exp(-rate[0] * d["x"]) + a[1] * pt.exp(-rate[1] * d["x"])
    pm.Normal("y", mean, pm.HalfNormal("sigma", 1), observed=d["y"])


def outliers(d: Data) -> None:
    b, stray = pm.Normal("b", 0, 10, shape=2), pm.Beta("stray", 1, 3)
    on_line = _bell(d["y"], 1 - stray, b[0] + b[1] * d["x"], d["error"])
    astray = _bell(d["y"], stray, pm.Normal("middle", 0, 10), pm.LogNormal("spread", 1.5, 1))
    pm.Potential("y", pt.log(on_line + astray).sum())


def period(d: Data) -> None:
    cycles, b = pm.Flat("cycles"), pm.Normal("b", 0, 30, shape=3)
    pm.Potential("prior", pm.logp(pm.Uniform.dist(5, 500), cycles) - pt.log(cycles))
    pm.Deterministic("period", 1000 / cycles)
    angle = cycles * (2 * np.pi / 1000 * d["x"])
    sd = pt.sqrt(d["error"] ** 2 + pm.HalfNormal("jitter", 5) ** 2)
    pm.Normal("y", b[0] * pt.sin(angle) + b[1] * pt.cos(angle) + b[2], sd, observed=d["y"])


def slopes(d: Data) -> None:
    mu, tau = pm.Normal("mu", 0, 10, shape=2), pm.HalfNormal("tau", 2, shape=2)
    a, b = pm.Normal("a", mu[0], tau[0], shape=d["G"]), pm.Normal("b", mu[1], tau[1], shape=d["G"])
    group = d["group"] - 1
    pm.Normal("y", a[group] + b[group] * d["x"], pm.HalfNormal("sigma", 2), observed=d["y"])


def crossed(d: Data) -> None:
    mu, tau = pm.Normal("mu", 0, 10), pm.HalfNormal("tau", 2, shape=2)
    a, b = pm.Normal("a", mu, tau[0], shape=d["I"]), pm.Normal("b", 0, tau[1], shape=d["R"])
    mean = a[d["item"] - 1] + b[d["rater"] - 1]
    pm.Normal("y", mean, pm.HalfNormal("sigma", 2), observed=d["y"])


def clinics(d: Data) -> None:
    b, tau = pm.Normal("b", 0, 2.5, shape=2), pm.HalfNormal("tau", 1)
    eta = b[0] + b[1] * d["x"] + pm.Deterministic("effect", tau * pm.Normal("z", shape=d["N"]))
    pm.Potential("y", (d["y"] * eta - d["trials"] * pt.softplus(eta)).sum())


def mirror(d: Data) -> None:
    w = pm.TruncatedNormal("w", 0, 5, lower=-10, upper=10, shape=d["K"])
    pm.Cauchy("y", pt.dot(d["X"], w), 1, observed=d["y"])


def aliasing(d: Data) -> None:
    pm.Normal("y", pt.sin(2 * np.pi * d["x"] * pm.Uniform("f", 0, 3)), 0.3, observed=d["y"])
