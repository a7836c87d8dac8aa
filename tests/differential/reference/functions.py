"""The built-in and module functions, from the formulas of the manual."""

import numpy as np
from scipy import special

GAS_CONSTANT = 8.31446261815324


def log1p_exp(x):
    return -special.log_expit(-x)


def log_dose_ratio(dose, ec50, slope):
    return np.where(dose == 0, -np.inf, slope * np.log(dose / ec50))


def hill(dose, ec50, slope):
    return special.expit(log_dose_ratio(dose, ec50, slope))


def one_compartment_oral(t, dose, ka, ke, volume):
    return (
        dose * ka / volume * t * np.exp(-np.minimum(ka, ke) * t) * special.exprel(-abs(ka - ke) * t)
    )


def kepler(mean, e):
    lo, hi = np.broadcast_arrays(mean - e, mean + e)
    for _ in range(50):
        middle = (lo + hi) / 2
        is_short = middle - e * np.sin(middle) < mean
        lo, hi = np.where(is_short, middle, lo), np.where(is_short, hi, middle)
    return np.where((e >= 0) & (e <= 1), lo, np.nan)


def peak(shape):
    return lambda x, height, centre, fwhm, *rest: (
        height * shape((2 * (x - centre) / fwhm) ** 2, *rest)
    )


MODULE_FUNCTIONS = {
    "michaelis_menten": lambda s, vmax, km: vmax * s / (km + s),
    "competitive_inhibition": lambda s, i, vmax, km, ki: vmax * s / (km * (1 + i / ki) + s),
    "substrate_inhibition": lambda s, vmax, km, ki: vmax * s / (km + s + s * s / ki),
    "exponential_decay": lambda t, initial, rate: initial * np.exp(-rate * t),
    "exponential_rise": lambda t, plateau, rate: plateau * -np.expm1(-rate * t),
    "one_compartment_oral": one_compartment_oral,
    "arrhenius": lambda kelvin, factor, energy: factor * np.exp(-energy / GAS_CONSTANT / kelvin),
    "exponential_growth": lambda t, initial, rate: initial * np.exp(rate * t),
    "logistic_growth": lambda t, limit, rate, middle: limit / (1 + np.exp(-rate * (t - middle))),
    "gompertz": lambda t, limit, rate, bend: limit * np.exp(-np.exp(-rate * (t - bend))),
    "richards": lambda t, limit, rate, at, shape: (
        limit * np.exp(special.log_expit(rate * (t - at)) / shape)
    ),
    "von_bertalanffy": lambda t, limit, rate, start: limit * -np.expm1(-rate * (t - start)),
    "hill": hill,
    "emax": lambda dose, baseline, effect, ec50: baseline + effect * dose / (ec50 + dose),
    "sigmoid_emax": lambda dose, baseline, effect, *rest: baseline + effect * hill(dose, *rest),
    "log_logistic": lambda dose, first, last, *rest: first + (last - first) * hill(dose, *rest),
    "log_probit": lambda *arguments: special.ndtr(log_dose_ratio(*arguments)),
    "gaussian_peak": peak(lambda u2: np.exp2(-u2)),
    "lorentzian_peak": peak(lambda u2: 1 / (1 + u2)),
    "pseudo_voigt_peak": peak(lambda u2, share: share / (1 + u2) + (1 - share) * np.exp2(-u2)),
    "pearson_peak": peak(lambda u2, shape: (1 + (np.exp2(1 / shape) - 1) * u2) ** -shape),
}

NAMED_AS_IN_NUMPY = (
    "exp expm1 log log1p log2 log10 sqrt abs floor ceil sign hypot sin cos tan sinh cosh tanh"
)

FUNCTIONS = {
    **{name: getattr(np, name) for name in NAMED_AS_IN_NUMPY.split()},
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "atan2": np.arctan2,
    "erf": special.erf,
    "erfc": special.erfc,
    "lgamma": special.gammaln,
    "logit": special.logit,
    "inv_logit": special.expit,
    "log1p_exp": log1p_exp,
    "Phi": special.ndtr,
    "inv_Phi": special.ndtri,
    "inv_cloglog": lambda x: -np.expm1(-np.exp(x)),
    "log1m": lambda x: np.log1p(-x),
    "round": lambda x: np.sign(x) * np.floor(abs(x) + 0.5),
    "lbeta": special.betaln,
    "lchoose": lambda n, k: -np.log1p(n) - special.betaln(k + 1, n - k + 1),
    "kepler": kepler,
    "voigt": special.voigt_profile,
    "sd": lambda x: x.std(axis=1, ddof=1, keepdims=True),
    "cumulative_sum": lambda x: x.cumsum(axis=1),
    "min": np.minimum,
    "max": np.maximum,
    "log_sum_exp": np.logaddexp,
    "sum": lambda x: x.sum(axis=1, keepdims=True),
    "length": lambda x: np.full((1, 1), float(x.shape[1])),
    "labels": np.vectorize("{:g}".format),
    "dot": lambda matrix, vector: vector @ matrix[0].T,
    **MODULE_FUNCTIONS,
}
