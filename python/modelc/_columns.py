"""Frames and dicts, as the columns that the library takes: arrays of doubles, or of text.

Text is an array of objects, read as a file's cells are. Categories are an array of fixed-width
strings, which are labels even if they look like numbers.

A missing number is NaN and missing text is empty, so the library treats them as it does in a file.
"""

import datetime
import sys
from collections.abc import Iterable, Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from modelc._errors import refusal

Floats = NDArray[np.float64]
Columns = dict[str, NDArray[Any]]

LARGEST_EXACT_INTEGER = 2**53


class Frame(Protocol):
    """A data frame of pandas or polars."""

    @property
    def columns(self) -> Any: ...


def columns_of(data: Frame | Mapping[str, Any] | NDArray[Any]) -> Columns:
    columns: Columns = {}
    for key, values in _named_values(data):
        name = str(key)
        if name in columns:
            raise refusal(f"the data has two columns named {name}", "rename one")
        try:
            columns[name] = _column_of(values)
        except (TypeError, ValueError) as error:
            raise refusal(f"the column {name} cannot be used: {error}") from None
    return columns


def _is_a(value: object, module: str, name: str) -> bool:
    """As isinstance, without importing the module."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _named_values(data: Any) -> Iterable[tuple[object, Any]]:
    if isinstance(data, Mapping):
        return data.items()
    if _is_a(data, "pandas", "DataFrame"):
        levels = [name for name in data.index.names if name is not None and name not in data]
        return [*data.items(), *((name, data.index.get_level_values(name)) for name in levels)]
    if _is_a(data, "polars", "DataFrame"):
        return [(series.name, series) for series in data]
    if isinstance(data, np.ndarray) and data.dtype.names:
        return [(name, data[name]) for name in data.dtype.names]
    raise TypeError(
        "data must be a pandas or polars DataFrame, a dict of arrays, or a path, "
        f"not {type(data).__name__}"
    )


def _column_of(values: Any) -> NDArray[Any]:
    if _is_a(values, "pandas", "Series") or _is_a(values, "pandas", "Index"):
        if isinstance(values.dtype, np.dtype):
            values = values.values
        elif values.dtype.name == "category":
            names = [_cell_text(category) for category in values.array.categories]
            return np.array(np.take([*names, ""], values.array.codes), dtype=str)
        else:
            return _from_objects(values.to_numpy(dtype=object, na_value=None))
    elif _is_a(values, "polars", "Series"):
        if values.dtype.base_type().__name__ in ("Categorical", "Enum"):
            return np.array([cell or "" for cell in values.to_list()], dtype=str)
        if values.dtype.is_nested() or (values.dtype.is_integer() and values.null_count()):
            return _from_objects(np.fromiter(values.to_list(), dtype=object))
        values = values.to_numpy()
    elif isinstance(values, np.ma.MaskedArray):
        column = _column_of(values.data)
        column[np.ma.getmaskarray(values)] = "" if column.dtype == object else np.nan
        return column
    array = np.asarray(values)
    if array.ndim > 2:
        raise ValueError(f"it has {array.ndim} dimensions, but at most 2 can be used")
    if array.dtype.kind == "M":
        return np.array((array - np.datetime64("1970-01-01")) / np.timedelta64(1, "D"))
    if array.dtype.kind == "m":
        return np.array(array / np.timedelta64(1, "s"))
    if array.dtype.kind in "bf" or (array.dtype.kind in "iu" and _fits_doubles(array)):
        return np.array(array, dtype=np.float64, order="C")
    return _from_objects(np.asarray(values, dtype=object))


def _fits_doubles(integers: NDArray[Any]) -> bool:
    """Longer ones, such as a catalogue's ids, stay distinct only as text."""
    return integers.ndim != 1 or bool(
        np.abs(integers, dtype=np.float64).max(initial=0) < LARGEST_EXACT_INTEGER
    )


def _from_objects(cells: NDArray[Any]) -> NDArray[Any]:
    if all(_is_missing(cell) or _is_double(cell) for cell in cells.flat):
        numbers = [np.nan if _is_missing(cell) else cell for cell in cells.flat]
        return np.array(numbers, dtype=np.float64).reshape(cells.shape)
    if cells.ndim > 1:
        raise ValueError("a matrix must hold only numbers")
    return np.array([_cell_text(cell) for cell in cells.flat], dtype=object)


def _is_double(cell: object) -> bool:
    if isinstance(cell, int | np.integer):
        return abs(int(cell)) < LARGEST_EXACT_INTEGER
    return isinstance(cell, float | np.floating | np.bool_)


def _is_missing(cell: object) -> bool:
    if isinstance(cell, float | np.floating):
        return bool(cell != cell)
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")


def _cell_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bytes):
        return cell.decode()
    if _is_missing(cell):
        return ""
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, datetime.timedelta):
        return str(cell.total_seconds())
    return str(cell)
