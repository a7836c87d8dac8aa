"""The right answer for a case, and whether some draws agree with it."""

import functools
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from . import product
from .product import Array, Columns
from .settings import Settings

WORST_Z = 5
LEAST_EFFECTIVE = 100


@dataclass(frozen=True)
class Probe:
    """Points of the CDF of a weighted sum of parameters."""

    weights: dict[str, float]
    cuts: Array
    shares: Array


@dataclass(frozen=True)
class Verdict:
    word: str  # "right", "wrong" or "unmixed"
    cdf_error: float


@dataclass(frozen=True)
class Reference:
    probes: list[Probe]
    effective_draws: float
    log_evidence: float
    log_evidence_se: float

    def judge(self, draws: Columns, effective: float) -> Verdict:
        """Chains that never mix have so few effective draws that no error would be significant."""
        seen = np.concatenate([_shares_below(probe, draws) for probe in self.probes])
        expected = np.concatenate([probe.shares for probe in self.probes])
        count = 1 / (1 / effective + 1 / self.effective_draws)
        # On the arcsine scale a share has variance 1 / (4 count), whatever its size.
        z = 2 * np.sqrt(count) * np.abs(np.arcsin(np.sqrt(seen)) - np.arcsin(np.sqrt(expected)))
        word = (
            "wrong" if z.max() > WORST_Z else "unmixed" if effective < LEAST_EFFECTIVE else "right"
        )
        return Verdict(word, float(np.abs(seen - expected).max()))


def _shares_below(probe: Probe, draws: Columns) -> Array:
    values = np.sum([weight * draws[name] for name, weight in probe.weights.items()], axis=0)
    return np.array([np.mean(values <= cut) for cut in probe.cuts])


@functools.cache
def reference_for(settings: Settings, model: Path, parameters: tuple[str, ...]) -> Reference:
    if settings.shared:
        stored = json.loads(model.with_suffix(".json").read_text(encoding="utf-8"))
        probes = [Probe(p["sum_of"], *np.array(p["cdf"]).T) for p in stored["probes"]]
        return Reference(
            probes, stored["effective_draws"], stored["log_evidence"], stored["log_evidence_se"]
        )
    count = settings.many_draws // 10
    draws, stats = product.sample(settings, model, count, seed=0)
    shares = np.array([0.025, *np.linspace(0.1, 0.9, 9), 0.975])
    probes = [Probe({name: 1}, np.quantile(draws[name], shares), shares) for name in parameters]
    return Reference(probes, count, stats["log_evidence"], stats["log_evidence_se"])


def method(settings: Settings) -> str:
    source = (
        "independently computed reference answers"
        if settings.shared
        else "a long run of modelc itself, so modelc's own verdict shows only that it is consistent"
    )
    return (
        f"Draws are `wrong` if a point of a CDF is more than {WORST_Z} standard errors out, given"
        f" their effective number; otherwise `unmixed` if that number is under {LEAST_EFFECTIVE}."
        f" The CDFs come from {source}."
    )
