"""Distributions as a model writes them: families, mixtures, truncations and the user's own."""

import copy
from functools import reduce

import numpy as np
from scipy import integrate, special

from .expressions import choose, index
from .families import (
    FAMILIES,
    ORDINAL_NOISE,
    beta_of_logs,
    binomial_of_logs,
    grade_chances,
    moderate,
)

LOCATED = {"normal", "student_t", "cauchy", "double_exponential", "logistic", "gumbel"}
LOCATED_FIRST = {"skew_normal", "exp_mod_normal", "gev"}


def within(x, support, log_density):
    return np.where((x < support[0]) | (x > support[1]), -np.inf, log_density)


def log_difference(larger, smaller):
    return larger + np.log(-np.expm1(np.where(smaller == -np.inf, smaller, smaller - larger)))


class Distribution:
    """`log_density(x, chances)` may use log x and log(1 - x), where they are known."""

    discrete = False
    support = (-np.inf, np.inf)
    centre, width = 0.0, 1.0  # Roughly; they only guide the integration.

    def log_likelihood(self, x):
        return self.log_density(x)


class Flat(Distribution):
    def log_density(self, x, chances=None):
        return np.zeros_like(x)

    def log_mass(self, lo, hi):
        return 0.0


class Member(Distribution):
    def __init__(self, scope, name, arguments):
        self.name, self.family = name, FAMILIES[name]
        self.arguments = [scope.value(argument) for argument in arguments]
        for i in self.family.positive:
            self.arguments[i] = np.where(self.arguments[i] > 0, self.arguments[i], np.nan)
        self.discrete = self.family.discrete
        self.support = self.family.support(*self.arguments)
        if name in LOCATED:
            self.centre, self.width = self.arguments[-2:]
        if name in LOCATED_FIRST:
            self.centre, self.width = self.arguments[:2]
        if name in ("bernoulli", "binomial"):
            self.success = scope.log_chances(arguments[-1])

    def log_density(self, x, chances=None):
        if self.name in ("bernoulli", "binomial"):
            value = binomial_of_logs(x, self.support[1], *self.success)
        elif self.name in ("beta", "beta_proportion") and chances:
            value = beta_of_logs(*chances, *self.family.scipy(*self.arguments)[1:])
        else:
            value = self.family.log_density(x, *self.arguments)
        return within(x, self.support, value)

    def log_likelihood(self, x):
        if self.name == "von_mises":
            return self.family.log_density(x, *self.arguments)
        return self.log_density(x)

    def log_tail(self, method, x):
        law, *arguments = self.family.scipy(*self.arguments)
        return getattr(law, method)(x, *arguments)

    def log_mass(self, lo, hi):
        below = lo - self.discrete
        left = self.log_tail("logcdf", hi), self.log_tail("logcdf", below)
        right = self.log_tail("logsf", below), self.log_tail("logsf", hi)
        return np.where(left[0] < right[0], log_difference(*left), log_difference(*right))


class Categorical(Distribution):
    discrete = True

    def __init__(self, weights):
        self.shares = weights / weights.sum(axis=1, keepdims=True)
        self.support = 1, weights.shape[1]

    def log_density(self, x, chances=None):
        return within(x, self.support, np.log(index(self.shares, x)))

    def log_mass(self, lo, hi):
        values = np.arange(1, self.support[1] + 1)
        return np.log((self.shares * ((lo <= values) & (values <= hi))).sum(axis=1, keepdims=True))


class Mixture(Distribution):
    def __init__(self, weights, components):
        self.log_shares = [np.log(weight / sum(weights)) for weight in weights]
        self.components = components
        self.discrete = components[0].discrete
        self.centre, self.width = components[0].centre, components[0].width
        los, his = zip(*(component.support for component in components), strict=True)
        self.support = reduce(np.minimum, los), reduce(np.maximum, his)

    def blend(self, part):
        pairs = zip(self.log_shares, self.components, strict=True)
        return reduce(np.logaddexp, (share + part(component) for share, component in pairs))

    def log_density(self, x, chances=None):
        return self.blend(lambda component: component.log_density(x, chances))

    def log_likelihood(self, x):
        return self.blend(lambda component: component.log_likelihood(x))

    def log_mass(self, lo, hi):
        return self.blend(lambda component: component.log_mass(lo, hi))


class Truncated(Distribution):
    def __init__(self, whole, lo, hi):
        self.whole, self.log_kept = whole, whole.log_mass(lo, hi)
        self.discrete, self.centre, self.width = whole.discrete, whole.centre, whole.width
        self.support = np.maximum(whole.support[0], lo), np.minimum(whole.support[1], hi)

    def log_density(self, x, chances=None):
        return within(x, self.support, self.whole.log_density(x, chances) - self.log_kept)


class Choice(Distribution):
    """As a likelihood only."""

    def __init__(self, condition, chosen, otherwise):
        self.condition, self.branches = condition, (chosen, otherwise)

    def log_density(self, x, chances=None):
        return choose(self.condition, *(branch.log_likelihood(x) for branch in self.branches))


class NormalPair(Distribution):
    """As a prior only. The density is shared between the two elements."""

    def __init__(self, scope, *arguments):
        self.scope, self.arguments = scope, arguments

    def log_density(self, x, chances=None):
        scope = self.scope.given("first", x[:, :1]).given("second", x[:, 1:])
        whole = log_pair_density(scope, [("name", "first"), ("name", "second")], *self.arguments)
        return np.broadcast_to(whole / 2, x.shape)


class UserDefined(Distribution):
    def __init__(self, scope, name, arguments):
        (self.variable, *names), self.body, self.masses = scope.user_distributions[name]
        self.arguments = [scope.value(argument) for argument in arguments]
        self.scope = copy.copy(scope)
        self.scope.values = scope.values | dict(zip(names, self.arguments, strict=True))

    def log_density(self, x, chances=None):
        self.scope.values[self.variable] = x
        return self.scope.value(self.body)

    def log_mass(self, lo, hi):
        key = tuple(constant.item() for constant in (lo, hi, *self.arguments))
        if key not in self.masses:
            x = np.linspace(*key[:2], 100_001)
            self.masses[key] = np.log(integrate.simpson(np.exp(self.log_density(x[None])[0]), x=x))
        return self.masses[key]


def distribution(scope, tree):
    match tree:
        case "name", "flat":
            return Flat()
        case "in", whole, lo, hi:
            return Truncated(distribution(scope, whole), scope.value(lo), scope.value(hi))
        case "call", "mixture", [("vector", weights), *components]:
            return Mixture(
                [*map(scope.value, weights)], [distribution(scope, c) for c in components]
            )
        case "call", "multi_normal", [(_, means), (_, covariance)]:
            return NormalPair(scope, means, covariance)
        case "call", "categorical", [weights]:
            return Categorical(scope.value(weights))
        case "call", name, arguments if name in ORDINAL_NOISE:
            return Categorical(grade_chances(name, *map(scope.value, arguments)))
        case "if", condition, *branches:
            return Choice(scope.value(condition), *(distribution(scope, b) for b in branches))
        case "call", name, arguments if name in scope.user_distributions:
            return UserDefined(scope, name, arguments)
    return Member(scope, *tree[1:])


def log_pair_density(scope, outcome, means, covariance):
    x, y = (scope.value(o) - scope.value(m) for o, m in zip(outcome, means, strict=True))
    (a, b), (_, c) = ([*map(scope.value, row)] for _, row in covariance)
    determinant = a * c - b * b
    squares = (c * x * x - 2 * b * x * y + a * y * y) / determinant
    return -np.log(2 * np.pi) - (np.log(determinant) + squares) / 2


def log_observed(scope, outcome, tree):
    """For each row of an `observe`. A multi_normal has two dimensions, and is written in place."""
    match outcome, tree:
        case ("call", "between", ends), _:
            law, (lo, hi) = distribution(scope, tree), map(scope.value, ends)
            return np.where(lo == hi, law.log_likelihood(lo), law.log_mass(lo, hi))
        case ("vector", columns), ("call", "multi_normal", [(_, means), (_, covariance)]):
            return log_pair_density(scope, columns, means, covariance)
        case _, ("call", "multinomial", [weights]):
            counts, p = scope.value(outcome)[0], scope.value(weights)
            ways = special.gammaln(counts.sum() + 1) - special.gammaln(counts + 1).sum()
            return special.xlogy(counts, p / p.sum(axis=1, keepdims=True)) + ways / len(counts)
        case _, ("call", "dirichlet", [shapes]):
            x, a = scope.value(outcome), scope.value(shapes)
            whole = special.gammaln(moderate(a.sum(axis=1, keepdims=True))) / a.shape[1]
            return (a - 1) * np.log(x) - special.gammaln(a) + whole
    law, x = distribution(scope, tree), scope.value(outcome)
    if x.ndim == 3:
        by_row = any(argument.shape[1] == x.shape[1] for argument in law.arguments)
        return sum(law.log_likelihood(line[None]) for line in (x[0].T if by_row else x[0]))
    return law.log_likelihood(x)


FUNCTIONS_OF_DISTRIBUTIONS = {
    "log_pdf": lambda scope, d, x: distribution(scope, d).log_likelihood(scope.value(x)),
    "log_cdf": lambda scope, d, x: distribution(scope, d).log_tail("logcdf", scope.value(x)),
    "log_ccdf": lambda scope, d, x: distribution(scope, d).log_tail("logsf", scope.value(x)),
}
