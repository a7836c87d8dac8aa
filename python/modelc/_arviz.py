"""A fit as ArviZ's InferenceData, or as the DataTree that replaces it in ArviZ 1."""

import re
from collections.abc import Container
from importlib import import_module
from typing import Any

import numpy as np

from modelc._columns import Floats
from modelc._model import Model
from modelc._run import Result
from modelc._variables import variables_of

Group = dict[str, tuple[tuple[str, ...], Any]]  # Each variable's dimensions and values.

DRAW = ("chain", "draw")
LABEL_COLUMN = re.compile(r"(?:labels\( *)?([^\W\d]\w*) *\)?")


def inference_data(model: Model, result: Result, predictive: bool, pointwise: bool) -> Any:
    try:
        arviz, xarray = import_module("arviz"), import_module("xarray")
    except ImportError as error:
        raise ImportError("to_arviz needs ArviZ: pip install arviz") from error
    coordinates: dict[str, Any] = {"chain": [0], "draw": np.arange(result.table.shape[1])}
    drawn = "prior" if model._inputs.prior else "posterior"
    draws = _variables(model, result, coordinates)
    observed, outcomes, likelihood = _observations(
        model, result, coordinates, predictive, pointwise and not model._inputs.prior
    )
    groups = {
        drawn: draws,
        f"{drawn}_predictive": outcomes,
        "log_likelihood": likelihood,
        "observed_data": observed,
    }
    attributes = {"inference_library": "modelc", "log_evidence": result.log_evidence}
    datasets = {
        name: xarray.Dataset(
            group,
            coords={axis: coordinates[axis] for axes, _ in group.values() for axis in axes},
            attrs=attributes,
        )
        for name, group in groups.items()
        if group
    }
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**datasets)
    return xarray.DataTree.from_dict(datasets)


def _unused(name: str, taken: Container[str]) -> str:
    free, number = name, 1
    while free in taken:
        number += 1
        free = f"{name}_{number}"
    return free


def _variables(model: Model, result: Result, coordinates: dict[str, Any]) -> Group:
    """Variables with the same labels share a dimension, named after the column of those labels."""
    parameters = {parameter.column: parameter for parameter in model._bound.parameters}
    variables = variables_of(result.names)
    axes_by_labels: dict[tuple[str, ...], str] = {}
    group: Group = {}
    for name, variable in variables.items():
        parameter = parameters.get(variable.first)
        values = variable.draws(result.table)[np.newaxis]
        axes: tuple[str, ...] = DRAW
        if labels := tuple(variable.labels):
            is_numbered = labels == tuple(str(k + 1) for k in range(len(labels)))
            column = LABEL_COLUMN.fullmatch(parameter.extent) if parameter else None
            if is_numbered and not (parameter and parameter.extent.startswith("labels(")):
                axis = _unused(f"{name}_index", {*coordinates, *variables})
            else:
                wanted = column[1] if column else f"{name}_label"
                axis = axes_by_labels.setdefault(
                    labels, _unused(wanted, {*coordinates, *variables})
                )
            coordinates[axis] = np.arange(1, len(labels) + 1) if is_numbered else list(labels)
            axes += (axis,)
        is_whole = parameter is not None and parameter.integer
        group[_unused(name, DRAW)] = (axes, _as_integers(values) if is_whole else values)
    return group


def _as_integers(values: Floats) -> Any:
    return values.astype(np.int64) if np.all(np.abs(values) < 2**62) else values


def _observations(
    model: Model, result: Result, coordinates: dict[str, Any], predictive: bool, pointwise: bool
) -> tuple[Group, Group, Group]:
    if model.ndim == 0:
        return {}, {}, {}
    columns = [parameter.column for parameter in model._bound.parameters]
    points = np.ascontiguousarray(result.table[columns].T)
    observed: Group = {}
    outcomes: Group = {}
    likelihood: Group = {}

    def row_axis(name: str, rows: int) -> str:
        axis = _unused(f"{name}_row", coordinates)
        coordinates[axis] = np.arange(1, rows + 1)
        return axis

    for index, observation in enumerate(model._evaluator.observations):
        written = observation.name.replace("/", "∕")  # A slash would part a netCDF path.
        name = _unused(written, {*observed, *likelihood, *DRAW})
        typed = _as_integers if observation.integer else np.asarray
        data = observation.observed
        axis = ""
        if data.size:
            axis = row_axis(name, data.size)
            observed[name] = ((axis,), typed(data))
        if predictive and (drawn := model._evaluator.outcomes(index, points, result.seed)).size:
            outcomes[name] = ((*DRAW, axis), typed(drawn.reshape(1, len(points), -1)))
        if pointwise:
            rows = model._evaluator.pointwise_log_likelihood(index, points)
            rows = rows.reshape(1, len(points), -1)
            axis = axis if rows.shape[2] == data.size else row_axis(name, rows.shape[2])
            likelihood[name] = ((*DRAW, axis), rows)
    return observed, outcomes, likelihood
