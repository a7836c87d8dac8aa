import warnings
from collections.abc import Iterable

from modelc._errors import ModelWarning
from modelc._fit import Fit
from modelc._inputs import DataSource, ModelSource
from modelc._model import Model
from modelc._run import ProgressBar, Settings, run, settings_of


def sample(
    model: ModelSource | Model,
    data: DataSource | None = None,
    *,
    n: int = 4000,
    seed: int | None = None,
    drop_missing: bool = False,
    prior: bool = False,
    tolerance: float | None = None,
    threads: int | None = None,
    time_limit: float = 600,
    memory_limit: int | None = None,
    progress: bool = True,
) -> Fit:
    """Draws `n` exact, independent points from a model's posterior.

    Args:
        model: A path, the model's text, or a `Model`.
        data: A pandas or polars frame, a dict of arrays, or a path. It replaces the file of every
            `data` statement.
        n: The number of draws.
        seed: Fixes the draws, which are then the command's. By default it is random.
        drop_missing: Drops rows with a missing value in a column that is used.
        prior: Ignores `observe` and `factor`.
        tolerance: Narrows the guaranteed bracket on the log evidence to this width.
        threads: By default, every core. The draws do not depend on it.
        time_limit: In seconds.
        memory_limit: The sampler's, in bytes. By default half the machine's, at most 4 GiB.
        progress: Shows a bar once the run has lasted a second.

    Raises:
        ModelError: The model, the data or an option is bad.
        LimitError: A limit was reached.
    """
    settings = settings_of(n, seed, threads, time_limit, memory_limit, tolerance)
    if not isinstance(model, Model):
        model = Model(model, data, drop_missing=drop_missing, prior=prior)
    elif data is not None or drop_missing or prior:
        raise TypeError("a Model is bound already: give data, drop_missing and prior to Model()")
    return fit_model(model, settings, 0, progress)


def fit_model(model: Model, settings: Settings, stream: int, progress: bool) -> Fit:
    _warn_of(model._bound.notes)
    with ProgressBar(settings.n, " draws", progress) as bar:
        result = run(model._bound, settings, stream, bar.show_draws)
    _warn_of(result.warnings)
    return Fit(model, result)


def _warn_of(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, ModelWarning, stacklevel=4)
