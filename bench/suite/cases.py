"""The problems on which the samplers are compared, in the groups that get a mean each."""

import csv
import json
import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from . import datasets
from .datasets import Data, design
from .product import Array
from .settings import MODELS

SIMPLE = "Simple models"
PUBLISHED = "The simple models on published data"
HARDER = "Regressions, curves, mixtures and hard models"
HIERARCHIES = "Hierarchies"
MODES = "Models with equal modes"

# Each name is that of a model in bench/models and of a function in datasets and in pymc_models.
GROUPS = {
    SIMPLE: "saturation binomial line linear logistic rise rational",
    HARDER: """overdispersed survival robust ordinal zero_inflated peak sigmoid oscillation spectrum
        two_normals three_normals two_decays outliers period""",
    HIERARCHIES: "slopes crossed clinics",
    MODES: "mirror aliasing",
}

# From their default starts, the peers' chains can stick in a minor mode of a curve or a mixture. So
# they start at the values that simulated the data, which modelc is not told.
STARTS: dict[str, Data] = {
    "saturation": {"vmax": 210, "k": 0.065, "sigma": 11},
    "rise": {"level": 67.4, "rate": 0.00055, "log_sigma": math.log(0.1)},
    "rational": {"b1": 0.19, "b2": 0.2, "b3": 0.12, "b4": 0.14, "log_sigma": math.log(0.007)},
    "peak": {"height": 5, "centre": 1.5, "width": 1.2, "b": [2, 0.15], "sigma": 0.5},
    "sigmoid": {"low": 8, "high": 95, "half": 2, "hill": 1.3, "sigma": 5},
    "oscillation": {"amplitude": 3, "damping": 0.35, "omega": 4.4, "phase": 2, "sigma": 0.3},
    "spectrum": {"height": 35, "centre": -2, "width": 0.9, "sky": 10},
    "two_normals": {"mu": [-1.5, 2], "sigma": [0.7, 1.2], "share": 0.35},
    "three_normals": {"mu": [-4, 0, 3.5], "sigma": 1, "w": [0.25, 0.45, 0.3]},
    "two_decays": {"a": [3, 6], "log_rate": [math.log(0.2), math.log(1.5)], "sigma": 0.1},
    "outliers": {"b": [1, 2], "stray": 0.2, "middle": 2, "spread": 6},
    "period": {"cycles": 80, "b": [12, -8, 4], "jitter": 3},
}


@dataclass(frozen=True)
class Case:
    name: str
    group: str
    program: str
    table: Data = field(compare=False)

    @property
    def data(self) -> Data:
        """The table, with its numbers of rows and of predictors."""
        sizes = {"K": self.table["X"].shape[1]} if "X" in self.table else {}
        return {"N": len(self.table["y"]), **sizes, **self.table}

    @property
    def json(self) -> str:
        return json.dumps(self.data, default=np.ndarray.tolist)

    @property
    def start(self) -> Data:
        return STARTS.get(self.program, {})

    @property
    def variables(self) -> list[str]:
        return re.findall(r"^param (\w+)", self.text("mdl"), re.MULTILINE)

    def text(self, language: str) -> str:
        return (MODELS / f"{self.program}.{language}").read_text(encoding="utf-8")

    def write(self, home: Path) -> Path:
        """The path of a copy of the model, beside its data."""
        model = home / "models" / self.name / f"{self.program}.mdl"
        model.parent.mkdir(parents=True, exist_ok=True)
        model.write_text(self.text("mdl"), encoding="utf-8")
        model.with_name("data.json").write_text(self.json, encoding="utf-8")
        return model


def simulated_cases() -> list[Case]:
    return [
        Case(name, group, name, getattr(datasets, name)(np.random.default_rng(1)))
        for group, names in GROUPS.items()
        for name in names.split()
    ]


def published_cases(folder: Path) -> list[Case]:
    """The data sets whose sizes and scales the simple models' data imitate."""

    def columns(file: str, names: str, **where: str) -> list[Array]:
        with (folder / file).open(encoding="utf-8", newline="") as lines:
            rows = [row for row in csv.DictReader(lines) if where.items() <= row.items()]
        return [np.array([float(row[name]) for row in rows]) for name in names.split()]

    def curve(file: str, names: str = "x y", **where: str) -> Data:
        return dict(zip("xy", columns(file, names, **where), strict=True))

    def regression(y: Array, *predictors: Array) -> Data:
        return {"X": design(*predictors), "y": y.astype(int)}

    party, age, *traits = columns(
        "posteriordb/nes2000.csv", "partyid7 age_discrete real_ideo race_adj educ1 gender income"
    )
    switched, metres, arsenic, years = columns(
        "posteriordb/wells.csv", "switched dist arsenic educ"
    )
    launches = columns("classic/challenger_orings.csv", "Total Temperature")
    tables = {
        "puromycin": curve("classic/puromycin.csv", "conc rate", state="treated"),
        "challenger": regression(*launches),
        "kidiq": regression(*columns("posteriordb/kidiq.csv", "kid_score mom_iq")),
        "nes2000": regression(party, *traits, *(age == band for band in (2, 3, 4))),
        "wells": regression(switched, metres / 100, arsenic, years / 4),
        "misra1a": curve("nist/Misra1a.csv"),
        "mgh09": curve("nist/MGH09.csv"),
    }
    pairs = zip(tables, GROUPS[SIMPLE].split(), strict=True)
    return [Case(name, PUBLISHED, program, tables[name]) for name, program in pairs]
