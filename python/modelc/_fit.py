import difflib
import html
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from modelc import _core
from modelc._arviz import inference_data
from modelc._columns import Floats
from modelc._model import Model
from modelc._run import Result
from modelc._variables import Variable, variables_of

if TYPE_CHECKING:
    import pandas as pd

FIGURES = ["mean", "sd", "5%", "50%", "95%"]


class Fit(Mapping[str, Floats]):
    """Exact draws, by name.

    `fit["a"]` has one value for each draw. For a vector, `fit["b"]` has a row for each draw, and
    `fit["b[2]"]` or `fit["effect[soy]"]` is one of its columns.
    """

    def __init__(self, model: Model, result: Result) -> None:
        self.model = model
        self._result = result

    def __getitem__(self, name: str) -> Floats:
        names = self._result.names
        if name in self._variables:
            return self._variables[name].draws(self._result.table)
        if name in names:
            return np.array(self._result.table[names.index(name)])
        near = difflib.get_close_matches(str(name), [*self._variables, *names], n=1)
        hint = f"did you mean {near[0]}?" if near else f"it has {', '.join(self)}"
        raise KeyError(f"the fit has no {name}; {hint}")

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    def __eq__(self, other: object) -> bool:
        """Whether the columns and the draws are the same."""
        return (
            isinstance(other, Fit)
            and self.columns == other.columns
            and np.array_equal(self._result.table, other._result.table, equal_nan=True)
        )

    def __repr__(self) -> str:
        return _core.describe(*self._described()).rstrip()

    def _repr_html_(self) -> str:
        """A frame keeps the report's styles apart from the notebook's."""
        return (
            f'<iframe sandbox title="modelc report" srcdoc="{html.escape(self.report())}" '
            'style="width: 100%; height: 900px; border: 0; resize: vertical"></iframe>'
        )

    @property
    def columns(self) -> list[str]:
        """As in the command's output: one for each element of each variable."""
        return list(self._result.names)

    @property
    def n(self) -> int:
        """The number of draws."""
        return int(self._result.table.shape[1])

    @property
    def seed(self) -> int:
        return self._result.seed

    @property
    def seconds(self) -> float:
        """The time spent in the sampler."""
        return self._result.seconds

    @property
    def log_evidence(self) -> float:
        """An estimate of the log of the marginal likelihood."""
        return self._result.log_evidence

    @property
    def log_evidence_se(self) -> float:
        """That estimate's standard error."""
        return self._result.log_evidence_se

    @property
    def log_evidence_bracket(self) -> tuple[float, float]:
        """Bounds that are certain to hold the log evidence."""
        return self._result.bracket

    @property
    def warnings(self) -> list[str]:
        """What there is to know about the data and the run."""
        return self._result.notes + self._result.warnings

    def summary(self) -> "pd.DataFrame":
        """The mean, sd and 5%, 50% and 95% points of the finite values of each column."""
        import pandas as pd

        return pd.DataFrame(self._figures(), index=self.columns, columns=FIGURES)

    def to_pandas(self) -> "pd.DataFrame":
        """The draws, one to a row."""
        import pandas as pd

        return pd.DataFrame(self._result.table.T, columns=self.columns, copy=True)

    def to_arviz(self, *, posterior_predictive: bool = True, log_likelihood: bool = True) -> Any:
        """The draws as one chain, with the observed data, in ArviZ's container.

        The posterior predictive and the pointwise log likelihood each hold a number for every
        draw and datum, so they may be left out.
        """
        return inference_data(self.model, self._result, posterior_predictive, log_likelihood)

    def report(self) -> str:
        """The page of plots that `modelc sample --report` writes."""
        return _core.report(*self._described(), self.model._title.replace("/", "∕"))

    @cached_property
    def _variables(self) -> dict[str, Variable]:
        return variables_of(self._result.names)

    def _figures(self) -> list[list[float]]:
        rows = []
        for column in self._result.table:
            values = column[np.isfinite(column)]
            if values.size == 0:
                rows.append([np.nan] * len(FIGURES))
                continue
            sd = values.std(ddof=1) if values.size > 1 else np.nan
            points = np.quantile(values, [0.05, 0.5, 0.95], method="inverted_cdf")
            rows.append([values.mean(), sd, *points])
        return rows

    def _described(self) -> tuple[_core.Model, Floats, _core.Summary, int, bool]:
        summary = _core.Summary()
        summary.draws = self.n
        summary.seconds = self.seconds
        summary.log_evidence = self.log_evidence
        summary.log_evidence_se = self.log_evidence_se
        summary.log_evidence_lower, summary.log_evidence_upper = self.log_evidence_bracket
        summary.warnings = self._result.warnings
        return self.model._bound, self._result.table, summary, self.seed, self.model._inputs.prior
