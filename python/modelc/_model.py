from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from modelc import _core
from modelc._columns import Floats
from modelc._errors import refusal
from modelc._inputs import DataSource, Inputs, ModelSource


class Model:
    """A model bound to its data, with the functions that other samplers ask for.

    `model` is a path or the model's text. `data` replaces the file of every `data` statement.
    `drop_missing` drops rows with a missing value in a column that is used, and `prior` ignores
    `observe` and `factor`.

    A point holds one value for each of `parameters`. Each function takes one point, or an array
    whose last axis is a point.
    """

    _inputs: Inputs
    _group: str | None = None

    def __init__(
        self,
        model: ModelSource,
        data: DataSource | None = None,
        *,
        drop_missing: bool = False,
        prior: bool = False,
    ) -> None:
        self._inputs = Inputs.read(model, data, drop_missing, prior)
        self._bound = self._inputs.program.bind(self._inputs.options)

    def __reduce__(self) -> tuple[Any, ...]:
        return unbound_model, (self._inputs, self._group)

    def __repr__(self) -> str:
        return f"<modelc.Model {self._title}: {', '.join(self.parameters)}>"

    @property
    def parameters(self) -> list[str]:
        """The name of each value of a point, in order."""
        return [parameter.name for parameter in self._bound.parameters]

    @cached_property
    def ndim(self) -> int:
        """The length of a point."""
        return len(self._bound.parameters)

    def explain(self) -> str:
        """How the model would be sampled, as `modelc explain` tells it."""
        return self._bound.explain()

    def advice(self) -> str:
        """For a model that gives no draws: ranges that were tried and let it finish, if any did."""
        return self._bound.advice()

    def log_prior(self, points: ArrayLike) -> Floats:
        """With every constant, and -inf outside the support."""
        return self._at(self._evaluator.log_prior, points)

    def log_likelihood(self, points: ArrayLike) -> Floats:
        """All that `observe`, `factor` and `require` add; -inf where it is undefined."""
        return self._at(self._evaluator.log_likelihood, points)

    def log_density(self, points: ArrayLike) -> Floats:
        """The log of prior times likelihood, whose integral is the evidence."""
        return self.log_prior(points) + self.log_likelihood(points)

    def prior_transform(self, unit: ArrayLike) -> Floats:
        """Maps uniform points of the unit cube to points of the prior."""
        array = self._points(unit)
        return self._evaluator.prior_transform(array).reshape(array.shape)

    @cached_property
    def _bound(self) -> _core.Model:
        if self._group is not None:
            return self._inputs.groups[self._group].bind()
        return self._inputs.program.bind(self._inputs.options)

    @cached_property
    def _evaluator(self) -> _core.Evaluator:
        return _core.Evaluator(self._bound)

    @property
    def _title(self) -> str:
        group = "" if self._group is None else f", {self._inputs.by} = {self._group}"
        return self._inputs.title + group

    def _points(self, points: ArrayLike) -> Floats:
        array = np.ascontiguousarray(points, dtype=np.float64)
        if array.shape[-1] != self.ndim:
            raise refusal(
                f"the points have the shape {array.shape}, but its last axis must be {self.ndim}",
                f"a point is [{', '.join(self.parameters)}]",
            )
        return array

    def _at(self, function: Callable[[Floats], Floats], points: ArrayLike) -> Floats:
        array = self._points(points)
        return function(array).reshape(array.shape[:-1])[()]


def unbound_model(inputs: Inputs, group: str | None) -> Model:
    """A model that is compiled only when something needs it."""
    model = Model.__new__(Model)
    model._inputs = inputs
    model._group = group
    return model
