"""Values of expressions at many points at once.

A value is an array of shape (points, elements), either of which may be 1. NaN means undefined.
"""

import numpy as np
from scipy import special

from .functions import FUNCTIONS, log1p_exp, log_dose_ratio

ONE = ("number", 1.0)
TWO = ("number", 2.0)


def comparison(compare):
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b))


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

    def value(self, tree):
        match tree:
            case "number", number:
                return np.full((1, 1), number)
            case "name", name:
                return self.values[name]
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
