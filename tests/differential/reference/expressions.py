"""Values of expressions at many points at once.

A value is an array of shape (points, elements), either of which may be 1. NaN means undefined.
A matrix has one more axis, and labels are an array of strings.
"""

import copy
from functools import reduce

import numpy as np
from scipy import special

from .functions import FUNCTIONS, log1p_exp, log_dose_ratio

ONE = ("number", 1.0)
TWO = ("number", 2.0)
# Exact to rounding for the smooth integrands that the generator writes.
GAUSS_RULE = np.polynomial.legendre.leggauss(32)
REDUCTIONS = {"sum": np.add, "log_sum_exp": np.logaddexp}


def comparison(compare):
    return lambda a, b: np.where((a != a) | (b != b), np.nan, compare(a, b))


def choose(condition, a, b):
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, a, b))


def index(vector, positions):
    points = max(len(vector), len(positions))
    valid = (positions >= 1) & (positions <= vector.shape[1])
    offsets = np.where(valid, positions - 1, 0).astype(int)
    rows = np.broadcast_to(vector, (points, vector.shape[1]))
    return np.where(valid, np.take_along_axis(rows, offsets, axis=1), np.nan)


OPERATORS = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negate": np.negative,
    "<": comparison(np.less),
    "<=": comparison(np.less_equal),
    ">": comparison(np.greater),
    ">=": comparison(np.greater_equal),
    "==": comparison(np.equal),
    "!=": comparison(np.not_equal),
    "and": lambda a, b: choose(a, choose(b, 1.0, 0.0), 0.0),
    "or": lambda a, b: choose(a, 1.0, choose(b, 1.0, 0.0)),
    ":": lambda a, b: np.arange(a.item(), b.item() + 1)[None, :],
    "if": choose,
    "index": index,
}


def logit_chances(eta):
    return special.log_expit(eta), special.log_expit(-eta)


def probit_chances(z):
    return special.log_ndtr(z), special.log_ndtr(-z)


class Scope:
    def __init__(self, functions_of_distributions=None):
        self.values = {"pi": np.full((1, 1), np.pi), "inf": np.full((1, 1), np.inf)}
        self.functions_of_distributions = functions_of_distributions or {}
        self.user_distributions = {}
        # log p and log(1 - p) of the parameters that live on (0, 1).
        self.chances = {}
        self.labels = {}  # Of the elements of the parameters that labels have sized.

    def given(self, name, value):
        scope = copy.copy(self)
        scope.values = self.values | {name: np.atleast_2d(value)}
        return scope

    def run_recurrence(self, counter, steps, formulas):
        times = self.value(steps)[0]
        points = max(map(len, self.values.values()))
        self.values |= {name: np.full((points, len(times)), np.nan) for name in formulas}
        for place, time in enumerate(times):
            scope = self.given(counter, time)
            for name, formula in formulas.items():
                self.values[name][:, place] = scope.value(formula)[:, 0]

    def integral(self, variable, lo, hi, integrand):
        middle, half = (hi + lo) / 2, (hi - lo) / 2
        return half * sum(
            weight * self.given(variable, middle + half * node).value(integrand)
            for node, weight in zip(*GAUSS_RULE, strict=True)
        )

    def part_of_matrix(self, matrix, row, column=("all",)):
        rows, columns = (
            slice(None) if tree == ("all",) else self.value(tree)[0].astype(int) - 1
            for tree in (row, column)
        )
        part = matrix[:, rows][:, :, columns]
        return part.reshape(1, -1) if 1 in part.shape[1:] else part

    def value(self, tree):
        match tree:
            case "number", number:
                return np.full((1, 1), number)
            case "text", text:
                return np.full((1, 1), text)
            case "name", name:
                return self.values[name]
            case "index", ("name", name), labels if name in self.labels:
                places = [self.labels[name].index(label) for label in self.value(labels)[0]]
                return self.values[name][:, places]
            case "index", ("name", name), *places if self.values[name].ndim == 3:
                return self.part_of_matrix(self.values[name], *places)
            case "call", name, [("over", counter, counts), term]:
                terms = (self.given(counter, k).value(term) for k in self.value(counts)[0])
                return reduce(REDUCTIONS[name], terms)
            case "call", "integrate", [("in", (_, variable), *ends), integrand]:
                return self.integral(variable, *map(self.value, ends), integrand)
            case "vector", items:
                values = np.broadcast_arrays(*map(self.value, items))
                return np.hstack(values) if values[0].shape[1] == 1 else np.stack(values, axis=1)
            case "call", name, arguments if name in self.functions_of_distributions:
                return self.functions_of_distributions[name](self, *arguments)
            case "call", name, arguments:
                return FUNCTIONS[name](*map(self.value, arguments))
            case "-", left, ("name", name) if left == ONE and name in self.chances:
                return np.exp(self.chances[name][1])
        return OPERATORS[tree[0]](*map(self.value, tree[1:]))

    def log_chances(self, tree):
        """log p and log(1 - p), accurate even where p rounds to 0 or 1."""
        match tree:
            case "name", name if name in self.chances:
                return self.chances[name]
            case "-", left, right if left == ONE:
                return self.log_chances(right)[::-1]
            case "negate", ("call", "expm1", arguments):
                return self.log_chances(("call", "exp", arguments))[::-1]
            case "/", odds, ("+", left, right) if (left, right) == (ONE, odds):
                return logit_chances(np.log(self.value(odds)))
            case "/", left, ("+", one, odds) if left == one == ONE:
                return logit_chances(-np.log(self.value(odds)))
            case "/", ("call", "erfc", [x]), right if right == TWO:
                return probit_chances(-np.sqrt(2) * self.value(x))
            case "call", "exp", [x]:
                return self.value(x), np.log(-np.expm1(self.value(x)))
            case "call", "inv_logit", [x]:
                return logit_chances(self.value(x))
            case "call", "Phi", [x]:
                return probit_chances(self.value(x))
            case "call", "inv_cloglog", [x]:
                return self.log_chances(("call", "exp", [("negate", ("call", "exp", [x]))]))[::-1]
            case "call", "tanh", [x]:
                return np.log(self.value(tree)), np.log(2) - log1p_exp(2 * self.value(x))
            case "call", "erf", [x]:
                rest = np.log(2) + special.log_ndtr(-np.sqrt(2) * self.value(x))
                return np.log(self.value(tree)), rest
            case "call", "hill", arguments:
                return logit_chances(log_dose_ratio(*map(self.value, arguments)))
            case "call", "log_probit", arguments:
                return probit_chances(log_dose_ratio(*map(self.value, arguments)))
        p = self.value(tree)
        return np.log(p), np.log1p(-p)
