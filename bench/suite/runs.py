"""What is kept of a sampler's run, and whether two samplers' draws agree."""

import functools
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import stanli

from .cases import simulated_cases
from .product import Array
from .settings import DRAWS, Settings

CHAINS = 4
SEEDS = 5
PATIENCE = 2  # No more seeds are started after this many CPU seconds.
SHARES = np.array([0.025, *np.linspace(0.1, 0.9, 9), 0.975])
WORST_Z = 5
LEAST_EFFECTIVE = 100

# From a seed to the CPU seconds and the draws: a column for each parameter, chain after chain.
Sampler = Callable[[int], tuple[float, Array]]


@dataclass(frozen=True)
class Run:
    seconds: float
    yardstick: float  # Its mean, just before the run and just after.
    bulk_ess: float  # The least over the parameters, as is the next.
    tail_ess: float
    quantiles: list[list[float]]  # For each of SHARES, of each parameter.

    @property
    def rate(self) -> float:
        return self.bulk_ess / self.seconds

    def at_pace(self, yardstick: float) -> "Run":
        """As if the machine had been as fast as when the yardstick took so long."""
        return replace(self, seconds=self.seconds * yardstick / self.yardstick, yardstick=yardstick)

    def verdict(self, exact: Array) -> str:
        """Chains that never mix have so few effective draws that no error would be significant."""
        effective = min(self.bulk_ess, self.tail_ess, DRAWS)
        if effective < LEAST_EFFECTIVE:
            return "unmixed"
        return compare(np.array(self.quantiles), effective, exact) if len(exact) else "unchecked"


def compare(quantiles: Array, effective: float, exact: Array) -> str:
    seen = np.mean(exact[:, None, :] <= quantiles, axis=0)
    count = 1 / (1 / effective + 1 / len(exact))
    # On the arcsine scale a share has variance 1 / (4 count), whatever its size.
    gaps = np.arcsin(np.sqrt(seen)) - np.arcsin(np.sqrt(SHARES[:, None]))
    return "wrong" if 2 * np.sqrt(count) * np.abs(gaps).max() > WORST_Z else "right"


def _least_ess(draws: Array, method: str) -> float:
    """One that is undefined counts as 1."""
    import arviz

    sizes = [arviz.ess(column.reshape(CHAINS, -1), method=method) for column in draws.T]
    return float(np.nan_to_num(sizes, nan=1).min())


@functools.cache
def _fixed_model() -> Any:
    case = simulated_cases()[0]
    return stanli.Model(stan_code=case.text("stan"), data=case.json)


def yardstick() -> float:
    """The CPU seconds of one fixed chain of Stan. They grow by half when a core is shared."""
    model = _fixed_model()
    before = time.process_time()
    model.sample(chains=1, seed=1, refresh=0)
    return time.process_time() - before


def repeat(settings: Settings, sampler: Sampler) -> tuple[list[Run], Array]:
    """The runs of some seeds, and all their draws."""
    runs: list[Run] = []
    tables = []
    while len(runs) < settings.repeats(SEEDS) and sum(run.seconds for run in runs) < PATIENCE:
        before = yardstick()
        seconds, draws = sampler(len(runs) + 1)
        pace = (before + yardstick()) / 2
        sizes = _least_ess(draws, "bulk"), _least_ess(draws, "tail")
        runs.append(Run(seconds, pace, *sizes, np.quantile(draws, SHARES, axis=0).tolist()))
        tables.append(draws)
    return runs, np.vstack(tables)


def median_run(runs: list[Run]) -> Run:
    """Of an even number, the faster of the middle two."""
    return sorted(runs, key=lambda run: run.at_pace(1).rate)[len(runs) // 2]
