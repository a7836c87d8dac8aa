"""Examples with as much data as a measurement needs."""

from pathlib import Path

import numpy as np

from .product import Columns, write_columns
from .settings import EXAMPLES, Settings


def _example_with(settings: Settings, name: str, columns: Columns) -> Path:
    """A copy of an example's model, beside other data."""
    write_columns(settings.scratch / f"{name}.csv", columns)
    model = settings.scratch / f"{name}.mdl"
    model.write_bytes((EXAMPLES / model.name).read_bytes())
    return model


def linear(settings: Settings, rows: int) -> Path:
    rng = np.random.default_rng(1)
    rain, fertiliser = rng.uniform(20, 120, rows), rng.uniform(0, 4, rows)
    harvest = rng.normal(2 + 0.05 * rain + 0.8 * fertiliser, 0.6)
    columns = {"rain": rain, "fertiliser": fertiliser, "yield": harvest}
    return _example_with(settings, "linear", columns)


def logistic(settings: Settings, rows: int) -> Path:
    """No two doses are equal, so no rows can be merged."""
    rng = np.random.default_rng(1)
    dose = np.exp(rng.uniform(-1, 3, rows))
    died = (rng.logistic(size=rows) < -2 + 1.6 * np.log(dose)).astype(float)
    columns = {"dose": dose, "exposed": np.ones(rows), "died": died}
    return _example_with(settings, "dose_response", columns)


def michaelis_menten(settings: Settings, rows: int) -> Path:
    rng = np.random.default_rng(1)
    conc = np.exp(rng.uniform(-4, 0.2, rows))
    rate = rng.normal(210 * conc / (0.07 + conc), 9)
    return _example_with(settings, "kinetics", {"conc": conc, "rate": rate})


def period_search(settings: Settings, days: int) -> Path:
    """40 nights in so many days. The number of peaks to rule out grows with the days."""
    rng = np.random.default_rng(1)
    day, error = rng.uniform(300 - days / 2, 300 + days / 2, 40), rng.uniform(1.5, 4, 40)
    velocity = rng.normal(4 + 20 * np.sin(2 * np.pi * day / 11.37), np.hypot(error, 3))
    columns = {"day": day, "velocity": velocity, "error": error}
    return _example_with(settings, "period_search", columns)
