"""The built-in distributions. Densities are written out, as scipy.stats is slow to call."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import exp, inf, log, log1p, pi
from scipy import stats
from scipy.special import betaln, erfcx, expit, gammaln, i0e, log_expit, log_ndtr, xlog1py, xlogy

# Past this, differences of log gammas keep under four digits. No generated model has mass there.
LARGEST_SHAPE = 1e10


@dataclass(frozen=True)
class Family:
    log_density: Callable  # Of x and the arguments, on the support.
    scipy: Callable  # The arguments to a scipy.stats law and its own arguments, for the tails.
    support: Callable = lambda *_: (0, inf)
    positive: tuple = ()  # Which arguments must be.
    discrete: bool = False


def location_scale(standard, law, support=(-inf, inf)):
    return Family(
        lambda x, mu, scale: standard((x - mu) / scale) - log(scale),
        lambda mu, scale: (law, mu, scale),
        lambda *_: support,
        positive=(1,),
    )


def half(standard, law):
    return Family(lambda x, s: standard(x / s) + log(2 / s), lambda s: (law, 0, s), positive=(0,))


def standard_normal(z):
    return -0.5 * z * z - 0.5 * log(2 * pi)


def standard_cauchy(z):
    return -log1p(z * z) - log(pi)


def student_t(x, nu, mu, scale):
    constant = betaln(nu / 2, 0.5) + 0.5 * log(nu) + log(scale)
    return -(nu + 1) / 2 * log1p(((x - mu) / scale) ** 2 / nu) - constant


def moderate(shape):
    return np.where(shape < LARGEST_SHAPE, shape, np.nan)


def gamma(x, shape, rate):
    return shape * log(rate) - gammaln(moderate(shape)) + xlogy(shape - 1, x) - rate * x


def times(count, log_chance):
    return np.where((count == 0) & ~np.isnan(log_chance), 0, count * log_chance)


def beta_of_logs(log_x, log_rest, a, b):
    return times(a - 1, log_x) + times(b - 1, log_rest) - betaln(moderate(a), moderate(b))


def log_choose(n, k):
    return -log1p(n) - betaln(k + 1, n - k + 1)


def binomial_of_logs(k, n, log_p, log_q):
    return log_choose(n, k) + times(k, log_p) + times(n - k, log_q)


def neg_binomial(k, mu, phi):
    ways = -betaln(phi, k + 1) - log(phi + k)
    return ways - phi * log1p(mu / phi) + xlogy(k, mu / (mu + phi)) + 0 * np.sqrt(mu)


def reduced(z, xi):
    """log(1 + xi z) / xi, which is NaN outside the support."""
    return np.where(xi == 0, z, log1p(xi * z) / np.where(xi == 0, 1, xi))


def extreme(of_reduced, law, sign, starts_at_mu):
    def support(mu, scale, xi):
        end = mu - scale / np.where(xi == 0, 1, xi)
        return mu if starts_at_mu else np.where(xi > 0, end, -inf), np.where(xi < 0, end, inf)

    return Family(
        lambda x, mu, scale, xi: of_reduced(reduced((x - mu) / scale, xi), xi) - log(scale),
        lambda mu, scale, xi: (law, sign * xi, mu, scale),
        support,
        (1,),
    )


def exp_mod_normal(x, mu, sd, rate):
    z, k = (x - mu) / sd, rate * sd
    in_tail = log(erfcx((k - z) / np.sqrt(2)) / 2) - z * z / 2
    return log(rate) + np.where(z < k, in_tail, k * (k / 2 - z) + log_ndtr(z - k))


def count(log_mass, scipy, support=lambda *_: (0, inf), positive=()):
    return Family(log_mass, scipy, support, positive, discrete=True)


class Gumbel(type(stats.gumbel_r)):
    def _logsf(self, z):
        """SciPy takes the log of a tail that has underflowed. Far out, that tail is exp(-z)."""
        return np.where(z > 40, -z, log(-np.expm1(-exp(-np.minimum(z, 40)))))


class HalfStudent(stats.rv_continuous):
    def _logpdf(self, z, nu):
        return stats.t.logpdf(z, nu) + log(2)

    def _cdf(self, z, nu):
        return stats.f.cdf(z * z, 1, nu)

    def _sf(self, z, nu):
        return 2 * stats.t.sf(z, nu)

    def _ppf(self, p, nu):
        return stats.t.isf((1 - p) / 2, nu)


ORDINAL_NOISE = {"ordered_logistic": stats.logistic, "ordered_probit": stats.norm}


def grade_chances(name, eta, cuts):
    """One row for each row of the cutpoints, taking each difference in its smaller tail."""
    ends = np.pad(cuts - eta, [(0, 0), (1, 1)], constant_values=[(0, 0), (-inf, inf)])
    below, above = ORDINAL_NOISE[name].cdf(ends), ORDINAL_NOISE[name].sf(ends)
    return np.where(ends[:, :-1] > 0, -np.diff(above), np.diff(below))


FAMILIES = {
    "normal": location_scale(standard_normal, stats.norm),
    "cauchy": location_scale(standard_cauchy, stats.cauchy),
    "double_exponential": location_scale(lambda z: -abs(z) - log(2), stats.laplace),
    "logistic": location_scale(lambda z: log_expit(z) + log_expit(-z), stats.logistic),
    "gumbel": location_scale(lambda z: -z - exp(-z), Gumbel()),
    "student_t": Family(student_t, lambda *a: (stats.t, *a), lambda *_: (-inf, inf), (0, 2)),
    "half_normal": half(standard_normal, stats.halfnorm),
    "half_cauchy": half(standard_cauchy, stats.halfcauchy),
    "half_student_t": Family(
        lambda x, nu, scale: student_t(x, nu, 0, scale) + log(2),
        lambda nu, scale: (HalfStudent(a=0), nu, 0, scale),
        positive=(0, 1),
    ),
    "skew_normal": Family(
        lambda x, mu, s, slant: (
            standard_normal((x - mu) / s) + log_ndtr(slant * (x - mu) / s) + log(2 / s)
        ),
        lambda mu, s, slant: (stats.skewnorm, slant, mu, s),
        lambda *_: (-inf, inf),
        (1,),
    ),
    "exp_mod_normal": Family(
        exp_mod_normal,
        lambda mu, sd, rate: (stats.exponnorm, 1 / (sd * rate), mu, sd),
        lambda *_: (-inf, inf),
        (1, 2),
    ),
    "gev": extreme(lambda t, xi: -(1 + xi) * t - exp(-t), stats.genextreme, -1, False),
    "generalized_pareto": extreme(lambda t, xi: -(1 + xi) * t, stats.genpareto, 1, True),
    "inv_gaussian": Family(
        lambda x, mu, k: standard_normal(np.sqrt(k / x) * (x / mu - 1)) + (log(k) - 3 * log(x)) / 2,
        lambda mu, k: (stats.invgauss, mu / k, 0, k),
        positive=(0, 1),
    ),
    "loglogistic": Family(
        lambda x, s, k: log_expit(k * log(x / s)) + log_expit(-k * log(x / s)) + log(k) - log(x),
        lambda s, k: (stats.fisk, k, 0, s),
        positive=(0, 1),
    ),
    "beta_proportion": Family(
        lambda x, mu, k: beta_of_logs(log(x), log1p(-x), mu * k, (1 - mu) * k),
        lambda mu, k: (stats.beta, mu * k, (1 - mu) * k),
        lambda *_: (0, 1),
        (0, 1),
    ),
    "lognormal": Family(
        lambda x, mu, sd: standard_normal((log(x) - mu) / sd) - log(sd) - log(x),
        lambda mu, sd: (stats.lognorm, sd, 0, exp(mu)),
        positive=(1,),
    ),
    "exponential": Family(
        lambda x, rate: log(rate) - rate * x, lambda rate: (stats.expon, 0, 1 / rate), positive=(0,)
    ),
    "gamma": Family(gamma, lambda shape, rate: (stats.gamma, shape, 0, 1 / rate), positive=(0, 1)),
    "chi_square": Family(
        lambda x, nu: gamma(x, nu / 2, 0.5), lambda nu: (stats.chi2, nu), positive=(0,)
    ),
    "inv_gamma": Family(
        lambda x, shape, scale: gamma(1 / x, shape, scale) - 2 * log(x),
        lambda shape, scale: (stats.invgamma, shape, 0, scale),
        positive=(0, 1),
    ),
    "weibull": Family(
        lambda x, k, scale: log(k / scale) + xlogy(k - 1, x / scale) - (x / scale) ** k,
        lambda k, scale: (stats.weibull_min, k, 0, scale),
        positive=(0, 1),
    ),
    "rayleigh": Family(
        lambda x, s: log(x) - 2 * log(s) - 0.5 * (x / s) ** 2,
        lambda s: (stats.rayleigh, 0, s),
        positive=(0,),
    ),
    "pareto": Family(
        lambda x, least, shape: log(shape) - log(x) - shape * log(x / least),
        lambda least, shape: (stats.pareto, shape, 0, least),
        lambda least, _: (least, inf),
        (0, 1),
    ),
    "uniform": Family(
        lambda x, lo, hi: -log(hi - lo), lambda lo, hi: (stats.uniform, lo, hi - lo), lambda *a: a
    ),
    "log_uniform": Family(
        lambda x, lo, hi: -log(x) - log(log(hi / lo)),
        lambda *a: (stats.loguniform, *a),
        lambda *a: a,
        (0, 1),
    ),
    "beta": Family(
        lambda x, a, b: beta_of_logs(log(x), log1p(-x), a, b),
        lambda *a: (stats.beta, *a),
        lambda *_: (0, 1),
        (0, 1),
    ),
    "von_mises": Family(
        lambda x, mu, kappa: -2 * kappa * np.sin((x - mu) / 2) ** 2 - log(2 * pi * i0e(kappa)),
        lambda mu, kappa: (stats.vonmises_line, kappa, mu),
        lambda mu, _: (mu - pi, mu + pi),
        (1,),
    ),
    "bernoulli": count(
        lambda k, p: xlogy(k, p) + xlog1py(1 - k, -p),
        lambda p: (stats.bernoulli, p),
        lambda _: (0, 1),
    ),
    "bernoulli_logit": count(
        lambda k, eta: log_expit((2 * k - 1) * eta),
        lambda eta: (stats.bernoulli, expit(eta)),
        lambda _: (0, 1),
    ),
    "binomial": count(
        lambda k, n, p: binomial_of_logs(k, n, log(p), log1p(-p)),
        lambda *a: (stats.binom, *a),
        lambda n, _: (0, n),
    ),
    "binomial_logit": count(
        lambda k, n, eta: binomial_of_logs(k, n, log_expit(eta), log_expit(-eta)),
        lambda n, eta: (stats.binom, n, expit(eta)),
        lambda n, _: (0, n),
    ),
    "beta_binomial": count(
        lambda k, n, a, b: (
            log_choose(n, k) + betaln(k + a, n - k + b) - betaln(moderate(a), moderate(b))
        ),
        lambda *a: (stats.betabinom, *a),
        lambda n, *_: (0, n),
        (1, 2),
    ),
    "poisson": count(
        lambda k, rate: times(k, log(rate)) - rate - gammaln(k + 1),
        lambda rate: (stats.poisson, rate),
    ),
    "poisson_log": count(
        lambda k, eta: times(k, eta) - exp(eta) - gammaln(k + 1),
        lambda eta: (stats.poisson, exp(eta)),
    ),
    "neg_binomial_2": count(
        neg_binomial, lambda mu, phi: (stats.nbinom, phi, phi / (phi + mu)), positive=(1,)
    ),
    "neg_binomial_2_log": count(
        lambda k, eta, phi: neg_binomial(k, exp(eta), phi),
        lambda eta, phi: (stats.nbinom, phi, phi / (phi + exp(eta))),
        positive=(1,),
    ),
    "neg_binomial": count(
        lambda k, a, b: neg_binomial(k, a / b, a),
        lambda a, b: (stats.nbinom, a, b / (b + 1)),
        positive=(0, 1),
    ),
    "discrete_uniform": count(
        lambda k, lo, hi: -log(hi - lo + 1),
        lambda lo, hi: (stats.randint, lo, hi + 1),
        lambda *a: a,
    ),
}
