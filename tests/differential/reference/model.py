"""The density that a model's text defines. Points are the rows of an array."""

from urllib.parse import quote

import numpy as np

from .charts import Chart
from .distributions import FUNCTIONS_OF_DISTRIBUTIONS, distribution, log_observed
from .expressions import Scope, logit_chances
from .syntax import parse

POINTS_AT_ONCE = 1024


class Model:
    """A prediction counts as one more unknown, whose density `lp__` leaves out."""

    def __init__(self, text):
        self.constants = Scope(FUNCTIONS_OF_DISTRIBUTIONS)
        self.statements = []
        self.columns = []
        self.places = {}
        for statement in parse(text):
            self.declare(statement)
        self.discrete = np.zeros(len(self.columns), dtype=bool)
        self.at_chart(np.zeros((1, len(self.columns))))

    @np.errstate(all="ignore")
    def declare(self, statement):
        match statement:
            case "import", _:
                pass
            case "data", name, tree:
                self.constants.values[name] = self.constants.value(tree)
            case "distribution", name, arguments, body:
                self.constants.user_distributions[name] = arguments, body, {}
            case "param" | "predict", name, size, _:
                first = len(self.columns)
                self.columns += self.columns_of(name, size) if size else [name]
                self.places[name] = slice(first, len(self.columns))
                self.statements.append(statement)
            case _:
                self.statements.append(statement)

    def columns_of(self, name, size):
        value = self.constants.value(size)[0]
        if value.dtype.kind != "U":
            return [f"{name}.{i + 1}" for i in range(int(value[0]))]
        self.constants.labels[name] = list(dict.fromkeys(value))
        return [f"{name}({quote(label)})" for label in self.constants.labels[name]]

    @np.errstate(all="ignore")
    def walk(self, count, assign, with_predictions):
        """Sums the log density; `assign(scope, name, prior)` gives each unknown its value."""
        scope = Scope(FUNCTIONS_OF_DISTRIBUTIONS)
        scope.values |= self.constants.values
        scope.user_distributions = self.constants.user_distributions
        scope.labels = self.constants.labels
        total = np.zeros(count)
        for statement in self.statements:
            match statement:
                case "let", name, tree:
                    scope.values[name] = scope.value(tree)
                case "recurrence", *parts:
                    scope.run_recurrence(*parts)
                case "param" | "predict" as keyword, name, _, tree:
                    prior = distribution(scope, tree)
                    self.discrete[self.places[name]] = prior.discrete
                    x = scope.values[name] = assign(scope, name, prior)
                    if keyword == "param" or with_predictions:
                        total += prior.log_density(x, scope.chances.get(name)).sum(axis=1)
                case "observe", x, tree:
                    total += log_observed(scope, x, tree).sum(axis=1)
                case "factor", tree:
                    total += scope.value(tree).sum(axis=1)
                case "require", tree:
                    total += np.where(abs(scope.value(tree)) > 0, 0, -np.inf).sum(axis=1)
        return np.where(np.isfinite(total), total, -np.inf)

    def log_density(self, points, with_predictions=False):
        """By default, what `lp__` should be."""
        return self.walk(
            len(points), lambda _, name, __: points[:, self.places[name]], with_predictions
        )

    def at_chart(self, coordinates):
        """The log density of chart coordinates, and the points that they stand for."""
        if len(coordinates) > POINTS_AT_ONCE:
            parts = np.array_split(coordinates, -(-len(coordinates) // POINTS_AT_ONCE))
            return tuple(map(np.concatenate, zip(*map(self.at_chart, parts), strict=True)))
        points, log_slopes = np.empty_like(coordinates), np.empty_like(coordinates)

        def assign(scope, name, prior):
            chart, place = Chart(prior), self.places[name]
            points[:, place], log_slopes[:, place] = chart.forward(coordinates[:, place])
            if chart.is_chance:
                scope.chances[name] = logit_chances(coordinates[:, place])
            return points[:, place]

        with np.errstate(all="ignore"):
            total = self.walk(len(points), assign, True) + log_slopes.sum(axis=1)
        return np.where(np.isfinite(total), total, -np.inf), points

    def chart_coordinates(self, points, rng):
        """The inverse of `at_chart`. It is infinite at the edge of a support, and NaN beyond."""
        coordinates = np.empty_like(points)

        def assign(scope, name, prior):
            place = self.places[name]
            coordinates[:, place] = Chart(prior).backward(points[:, place], rng)
            return points[:, place]

        self.walk(len(points), assign, True)
        return coordinates
