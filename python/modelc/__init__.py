"""Exact posterior draws from a probabilistic model.

>>> fit = modelc.sample("kinetics.mdl", data=frame, n=4000, seed=1)
>>> fit["vmax"]
"""

from modelc._compare import compare
from modelc._errors import BoundError, Error, LimitError, ModelError, ModelWarning
from modelc._fit import Fit
from modelc._groups import GroupFits, sample_groups
from modelc._model import Model
from modelc._sample import sample

__all__ = [
    "BoundError",
    "Error",
    "Fit",
    "GroupFits",
    "LimitError",
    "Model",
    "ModelError",
    "ModelWarning",
    "compare",
    "sample",
    "sample_groups",
]
