"""The models that are compared: the reference cases if they are at hand, or else the examples."""

import csv
import json
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from . import posteriors
from .posteriors import Posterior, design
from .product import Array, read_columns
from .settings import EXAMPLES


@dataclass(frozen=True)
class Case:
    model: Path
    posterior: Posterior
    renamed: tuple[str, ...] = ()  # The model's names for the peers' variables, if they differ.
    for_speed: bool = True  # The others have several modes, and are there for correctness.

    @property
    def name(self) -> str:
        return self.model.stem

    @property
    def parameters(self) -> list[str]:
        return list(self.renamed or self.posterior.variables)


def _columns(path: Path, names: str, **where: str) -> list[Array]:
    with path.open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if where.items() <= row.items()]
    return [np.array([float(row[name]) for row in rows]) for name in names.split()]


def _data_written_in(model: Path) -> list[Array]:
    lists = re.findall(r"^data \w+ = (\[.*\])", model.read_text(encoding="utf-8"), re.MULTILINE)
    return [np.array(json.loads(text), dtype=float) for text in lists]


def reference_cases(shared: Path) -> list[Case]:
    cases, data = shared / "cases", shared / "data"
    enzyme = _columns(data / "classic/puromycin.csv", "conc rate", state="treated")
    heat, incidents = _columns(data / "classic/challenger_orings.csv", "Temperature Total")
    mother, child = _columns(data / "posteriordb/kidiq.csv", "mom_iq kid_score")
    voters = read_columns(data / "posteriordb/nes2000.csv")
    traits = design(
        voters["real_ideo"],
        voters["race_adj"],
        *(voters["age_discrete"] == group for group in (2, 3, 4)),
        *(voters[name] for name in ("educ1", "gender", "income")),
    )
    wells = read_columns(data / "posteriordb/wells.csv")
    households = design(wells["dist"] / 100, wells["arsenic"], wells["educ"] / 4)
    *inputs, response = _columns(data / "simulated/cauchy_2d.csv", "x1 x2 y")
    aliasing = cases / "traps/aliasing.mdl"
    return [
        Case(cases / "real/puromycin.mdl", posteriors.saturation(*enzyme)),
        Case(
            cases / "real/challenger.mdl",
            posteriors.logistic(design(heat), incidents, [20, 1], np.full(len(heat), 6.0)),
            renamed=("a", "b"),
        ),
        Case(cases / "real/kidiq.mdl", posteriors.linear(design(mother), child, cauchy=2.5)),
        Case(cases / "real/nes2000.mdl", posteriors.linear(traits, voters["partyid7"])),
        Case(cases / "real/wells.mdl", posteriors.logistic(households, wells["switched"], [5] * 4)),
        Case(
            cases / "nist/misra1a.mdl",
            posteriors.misra1a(*_columns(data / "nist/Misra1a.csv", "x y")),
        ),
        Case(cases / "nist/mgh09.mdl", posteriors.mgh09(*_columns(data / "nist/MGH09.csv", "x y"))),
        Case(
            cases / "paper/cauchy_2d.mdl",
            posteriors.cauchy_regression(np.column_stack(inputs), response),
            for_speed=False,
        ),
        Case(aliasing, posteriors.aliasing(*_data_written_in(aliasing)), for_speed=False),
    ]


def example_cases() -> list[Case]:
    conc, rate = _columns(EXAMPLES / "kinetics.csv", "conc rate")
    *inputs, harvest = _columns(EXAMPLES / "linear.csv", "rain fertiliser yield")
    dose, exposed, died = _columns(EXAMPLES / "dose_response.csv", "dose exposed died")
    day, velocity, error = _columns(EXAMPLES / "period_search.csv", "day velocity error")
    return [
        Case(EXAMPLES / "kinetics.mdl", posteriors.saturation(conc, rate), ("vmax", "km", "sigma")),
        Case(
            EXAMPLES / "linear.mdl", posteriors.linear(design(*inputs), harvest, 10, half_normal=2)
        ),
        Case(
            EXAMPLES / "dose_response.mdl",
            posteriors.logistic(design(np.log(dose)), died, [5, 5], exposed),
            renamed=("a", "b"),
        ),
        Case(
            EXAMPLES / "period_search.mdl",
            posteriors.period_search(day - 300, velocity, error),
            renamed=("period", "a", "b", "offset", "jitter"),
            for_speed=False,
        ),
    ]
