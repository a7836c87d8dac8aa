import math
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from modelc._columns import Floats
from modelc._errors import ModelWarning, refusal
from modelc._fit import Fit
from modelc._inputs import UNNAMED, DataSource, ModelSource
from modelc._model import Model
from modelc._run import settings_of
from modelc._sample import fit_model

if TYPE_CHECKING:
    import pandas as pd

Candidate = ModelSource | Model | Fit


def compare(
    models: Mapping[str, Candidate] | Iterable[Candidate],
    data: DataSource | None = None,
    *,
    n: int = 4000,
    seed: int | None = None,
    drop_missing: bool = False,
    tolerance: float | None = None,
    threads: int | None = None,
    time_limit: float = 600,
    memory_limit: int | None = None,
    progress: bool = True,
) -> "pd.DataFrame":
    """Each model's log evidence, and its Bayes factor against the best.

    `models` is a list, or a dict by name, of paths, texts, models or fits. A fit is not sampled
    again, and `data` goes only to paths and texts. The other arguments are those of `sample`.
    `lower` and `upper` are certain to hold the log Bayes factor.
    """
    import pandas as pd

    settings = settings_of(n, seed, threads, time_limit, memory_limit, tolerance)
    if isinstance(models, str | os.PathLike | Model | Fit):
        raise TypeError("compare takes a list or a dict of models")
    given = list(models.values() if isinstance(models, Mapping) else models)
    if len(given) < 2:
        raise refusal("a comparison needs at least two models")
    bound = [_model_of(candidate, data, drop_missing) for candidate in given]
    names = list(models) if isinstance(models, Mapping) else _names_of(bound)
    _check_comparable(names, bound)
    fits = [
        candidate if isinstance(candidate, Fit) else fit_model(model, settings, stream, progress)
        for stream, (candidate, model) in enumerate(zip(given, bound, strict=True))
    ]
    best = max(fits, key=lambda fit: fit.log_evidence)
    return pd.DataFrame([_row(fit, best) for fit in fits], index=pd.Index(names, name="model"))


def _model_of(candidate: Candidate, data: DataSource | None, drop_missing: bool) -> Model:
    if isinstance(candidate, Fit):
        return candidate.model
    if isinstance(candidate, Model):
        return candidate
    return Model(candidate, data, drop_missing=drop_missing)


def _names_of(models: list[Model]) -> list[str]:
    names = [model._inputs.model.name for model in models]
    return [
        f"model {place + 1}" if name == UNNAMED or names.count(name) > 1 else name
        for place, name in enumerate(names)
    ]


def _observed(model: Model) -> Floats:
    parts = [observation.observed for observation in model._evaluator.observations]
    return np.sort(np.concatenate([np.empty(0), *parts]))


def _check_comparable(names: list[str], models: list[Model]) -> None:
    first = _observed(models[0])
    for name, model in zip(names, models, strict=True):
        if model._bound.has_improper_prior:
            raise refusal(
                f"{name} has an improper (flat) prior, so it has no Bayes factor",
                "give every parameter a proper prior, such as uniform(lo, hi)",
            )
        if model._inputs.prior:
            raise refusal(f"{name} was bound with prior=True, so it has no evidence")
        own = _observed(model)
        if first.size and own.size and not np.array_equal(own, first):
            warnings.warn(
                f"{names[0]} and {name} seem to observe different values; "
                "a Bayes factor needs the same data on the same scale",
                ModelWarning,
                stacklevel=3,
            )


def _row(fit: Fit, best: Fit) -> dict[str, float]:
    (least, most), (best_least, best_most) = fit.log_evidence_bracket, best.log_evidence_bracket
    log_factor = fit.log_evidence - best.log_evidence
    is_best = fit is best
    error = math.hypot(fit.log_evidence_se, best.log_evidence_se)
    return {
        "log_evidence": fit.log_evidence,
        "log_evidence_se": fit.log_evidence_se,
        "log_bayes_factor": log_factor,
        "log_bayes_factor_se": 0.0 if is_best else error,
        "bayes_factor": math.exp(log_factor),
        "lower": 0.0 if is_best else least - best_most,
        "upper": 0.0 if is_best else most - best_least,
    }
