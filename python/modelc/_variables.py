"""Columns such as `b[1]` and `effect[soy]`, gathered into the variables that they belong to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from modelc._columns import Floats


class Variable(NamedTuple):
    first: int
    labels: list[str]  # Empty for a scalar.

    def draws(self, table: Floats) -> Floats:
        rows = (
            table[self.first : self.first + len(self.labels)] if self.labels else table[self.first]
        )
        return np.array(rows.T)


def variables_of(names: Sequence[str]) -> dict[str, Variable]:
    variables: dict[str, Variable] = {}
    for column, name in enumerate(names):
        stem, bracket, rest = name.partition("[")
        variable = variables.setdefault(stem, Variable(column, []))
        if bracket:
            variable.labels.append(rest[:-1])
    return variables
