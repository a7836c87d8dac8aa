"""One fit for each value of a column, in this process or on an executor."""

import dataclasses
import time
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from modelc._errors import Error, ModelWarning
from modelc._fit import FIGURES, Fit
from modelc._inputs import DataSource, Inputs, ModelSource
from modelc._model import unbound_model
from modelc._run import ProgressBar, Result, Settings, run, settings_of

if TYPE_CHECKING:
    import pandas as pd

Outcome = Result | BaseException

# Enough tasks to keep workers busy, and few enough that a scheduler's cost for each does not count.
FEWEST_TASKS = 128
LARGEST_BATCH = 100


class GroupFits(Mapping[str, Fit]):
    """The fit of each group that has one, by its label as text, in order of first appearance.

    `failures` holds the exception of each other group.
    """

    def __init__(self, by: str, fits: dict[str, Fit], failures: dict[str, BaseException]) -> None:
        self.by = by
        self.failures = failures
        self._fits = fits

    def __getitem__(self, label: object) -> Fit:
        name = str(label)
        if name in self.failures:
            raise KeyError(f"the fit of {self.by} = {name} failed: {self.failures[name]}")
        return self._fits[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        return f"<modelc.GroupFits by {self.by}: {len(self)} fitted, {len(self.failures)} failed>"

    def summary(self) -> "pd.DataFrame":
        """`Fit.summary` for all groups, indexed by label and column."""
        import pandas as pd

        keys = [(name, column) for name, fit in self.items() for column in fit.columns]
        rows = [row for fit in self.values() for row in fit._figures()]
        index = pd.MultiIndex.from_tuples(keys, names=[self.by, None])
        return pd.DataFrame(rows, index=index, columns=FIGURES)


def sample_groups(
    model: ModelSource,
    data: DataSource | None = None,
    *,
    by: str,
    executor: Executor | None = None,
    n: int = 4000,
    seed: int | None = None,
    drop_missing: bool = False,
    prior: bool = False,
    tolerance: float | None = None,
    threads: int | None = 1,
    time_limit: float = 600,
    memory_limit: int | None = None,
    progress: bool = True,
) -> GroupFits:
    """Fits the model to the rows of each value of the column `by`.

    `executor` is any `concurrent.futures.Executor`, such as Dask's `client.get_executor()`. A
    group's draws depend only on its rows, its label and the seed, and are those of the command's
    `--by`. The other arguments are those of `sample`, and apply to each group.
    """
    settings = settings_of(n, seed, threads, time_limit, memory_limit, tolerance)
    inputs = Inputs.read(model, data, drop_missing, prior, by)
    names = list(inputs.groups)
    outcomes: dict[str, Outcome] = {}
    started = time.monotonic()
    with ProgressBar(len(names), " fits", progress) as bar:
        batches: Iterator[dict[str, Outcome]]
        if executor is None:
            batches = (_fit_batch(inputs, [name], settings) for name in names)
        else:
            batches = _Dispatch(executor, inputs, settings).outcomes()
        for batch in batches:
            outcomes.update(batch)
            bar.show(len(outcomes), time.monotonic() - started)
    fits, failures = {}, {}
    for name in names:
        if isinstance(outcome := outcomes[name], Result):
            fits[name] = Fit(unbound_model(inputs, name), outcome)
        else:
            failures[name] = outcome
    _warn_of_groups(by, len(names), "failed; see .failures", failures)
    remarks = {name: fit.warnings[0] for name, fit in fits.items() if fit.warnings}
    _warn_of_groups(by, len(names), "have warnings; see each fit's .warnings", remarks)
    return GroupFits(by, fits, failures)


def _warn_of_groups(by: str, count: int, what: str, causes: Mapping[str, object]) -> None:
    if causes:
        name, cause = next(iter(causes.items()))
        text = f"{len(causes)} of {count} groups {what}. The first is {by} = {name}:\n{cause}"
        warnings.warn(text, ModelWarning, stacklevel=3)


def _stream_of(name: str) -> int:
    """FNV-1a, as in the command."""
    stream = 0xCBF29CE484222325
    for byte in name.encode():
        stream = (stream ^ byte) * 0x100000001B3 % 2**64
    return stream


def _fit_batch(inputs: Inputs, names: list[str], settings: Settings) -> dict[str, Outcome]:
    outcomes: dict[str, Outcome] = {}
    for name in names:
        try:
            outcomes[name] = run(inputs.groups[name].bind(), settings, _stream_of(name))
        except (Error, MemoryError) as error:
            outcomes[name] = error.with_traceback(None)
    return outcomes


class _Dispatch:
    """Sends groups out in batches. Those of a batch that is lost are sent once more, each alone."""

    def __init__(self, executor: Executor, inputs: Inputs, settings: Settings) -> None:
        self._executor = executor
        self._inputs = inputs
        self._settings = settings
        self._rows = _rows_of_groups(inputs)
        self._pending: dict[Future[dict[str, Outcome]], list[str]] = {}

    def outcomes(self) -> Iterator[dict[str, Outcome]]:
        names = list(self._inputs.groups)
        size = max(len(names) // FEWEST_TASKS, 1)
        size = min(size, LARGEST_BATCH) if self._rows else size
        try:
            for first in range(0, len(names), size):
                yield self._submit(names[first : first + size])
            while self._pending:
                # Cancelling a future from outside does not end a wait for it.
                wait(self._pending, timeout=0.5, return_when=FIRST_COMPLETED)
                for future in [future for future in self._pending if future.done()]:
                    yield self._collect(future, self._pending.pop(future))
        finally:
            for future in self._pending:
                future.cancel()

    def _submit(self, names: list[str]) -> dict[str, Outcome]:
        """Returns the failures, if the executor is broken or shut down."""
        try:
            future = self._executor.submit(_fit_batch, self._part(names), names, self._settings)
        except RuntimeError as error:
            return dict.fromkeys(names, error)
        self._pending[future] = names
        return {}

    def _collect(self, future: Future[dict[str, Outcome]], names: list[str]) -> dict[str, Outcome]:
        try:
            return future.result()
        except Exception as error:
            if len(names) == 1 or future.cancelled():
                return dict.fromkeys(names, error)
        return {name: failure for each in names for name, failure in self._submit([each]).items()}

    def _part(self, names: list[str]) -> Inputs:
        """The inputs with only these groups' rows, if those are known."""
        inputs = self._inputs
        if not self._rows or not isinstance(inputs.data, dict) or inputs.by is None:
            return inputs
        rows = np.concatenate([self._rows[name] for name in names])
        length = inputs.data[inputs.by].shape
        data = {
            name: column[rows] if column.shape[:1] == length else column
            for name, column in inputs.data.items()
        }
        return dataclasses.replace(inputs, data=data)


def _rows_of_groups(inputs: Inputs) -> dict[str, NDArray[Any]]:
    """Nothing unless the library's groups are plainly the distinct values of a column in memory.

    An array of another length goes whole to every group, and a batch might have just that many
    rows, so then all of the data travels.
    """
    if not isinstance(inputs.data, dict) or inputs.by not in inputs.data:
        return {}
    labels = inputs.data[inputs.by]
    if labels.ndim != 1 or any(c.shape[:1] not in ((), labels.shape) for c in inputs.data.values()):
        return {}
    keys = labels.view(np.int64) if labels.dtype == np.float64 else labels
    rows: dict[object, list[int]] = {}
    for row, key in enumerate(keys.tolist()):
        rows.setdefault(key, []).append(row)
    if len(rows) != len(inputs.groups):
        return {}
    return dict(zip(inputs.groups, map(np.array, rows.values()), strict=True))
