"""Runs Stan and nutpie on a case, one chain after another, and keeps their results in files."""

import dataclasses
import functools
import hashlib
import json
import re
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import stanli

from .cases import Case
from .product import Array
from .runs import CHAINS, Run, Sampler, repeat
from .settings import DRAWS, Settings

KEPT = DRAWS // CHAINS
BLIND_CHAINS = 8
STRAY_GAP = 10  # In the median log density of a chain.

# The CPU seconds to compile a model, and a sampler for each kind of metric.
Compiled = tuple[float, dict[str, Sampler]]


@dataclass(frozen=True)
class Trial:
    """The runs of one peer with one kind of metric."""

    metric: str
    compile_seconds: float
    runs: list[Run]


def _stan_model(case: Case) -> Any:
    return stanli.Model(stan_code=case.text("stan"), data=case.json, fast_math=True)


def _stan(case: Case) -> Compiled:
    began = time.process_time()
    model = _stan_model(case)
    start = model.unconstrain(case.start) if case.start else None

    def sample(metric: str, seed: int) -> tuple[float, Array]:
        before = time.process_time()
        fit = model.sample(
            chains=CHAINS,
            parallel_chains=1,
            samples=KEPT,
            seed=seed,
            inits=start,
            metric=metric,
            refresh=0,
        )
        return time.process_time() - before, np.column_stack([fit[v] for v in case.variables])

    return time.process_time() - began, {
        "diagonal": functools.partial(sample, "diag_e"),
        "dense": functools.partial(sample, "dense_e"),
    }


def _nutpie(case: Case) -> Compiled:
    import nutpie
    import pymc

    from . import pymc_models

    began = time.process_time()
    with pymc.Model(check_bounds=False) as model:
        getattr(pymc_models, case.program)(case.data)
    start = {name: np.array(value, dtype=float) for name, value in case.start.items()}
    compiled = nutpie.compile_pymc_model(
        model, var_names=case.variables, initial_points=start, jitter_rvs=set() if start else None
    )

    def sample(low_rank: bool, seed: int) -> tuple[float, Array]:
        before = time.process_time()
        trace = nutpie.sample(
            compiled,
            chains=CHAINS,
            cores=1,
            draws=KEPT,
            seed=seed,
            low_rank_modified_mass_matrix=low_rank,
            progress_bar=False,
            return_raw_trace=True,  # Leaves out the time to make ArviZ's container.
        )
        seconds = time.process_time() - before
        chains = [
            np.column_stack([chain.column(v).to_pylist()[-KEPT:] for v in case.variables])
            for chain in trace.get_arrow_trace()[0]
        ]
        return seconds, np.vstack(chains)

    return time.process_time() - began, {
        "diagonal": functools.partial(sample, False),
        "low rank": functools.partial(sample, True),
    }


PEERS = {"Stan": _stan, "nutpie": _nutpie}


def versions() -> str:
    return ", ".join(f"{name} {version(name)}" for name in ("stanli", "nutpie", "pymc"))


def _measure(settings: Settings, case: Case, peer: str) -> list[Trial]:
    print(f"{peer}: {case.name}", file=sys.stderr)
    compile_seconds, samplers = PEERS[peer](case)
    return [
        Trial(metric, compile_seconds, repeat(settings, sampler)[0])
        for metric, sampler in samplers.items()
    ]


def _count_strays(case: Case) -> int:
    """Of Stan's chains from its default starts, those that end warm-up far below the main mode."""
    model = _stan_model(case)

    def levels(chains: int, inits: Array | None) -> Array:
        fit = model.sample(chains=chains, parallel_chains=1, samples=100, inits=inits, refresh=0)
        return np.asarray(np.median(fit["lp__"].reshape(chains, -1), axis=1))

    main = levels(1, model.unconstrain(case.start))
    return int(np.sum(levels(BLIND_CHAINS, None) < main - STRAY_GAP))


def _kept(settings: Settings, case: Case, topic: str, measure: Callable[[], Any]) -> Any:
    """From its file, if that is asked for and it was measured on this very problem."""
    source = Path(__file__).with_name("pymc_models.py").read_text(encoding="utf-8")
    in_pymc = re.findall(rf"^def {case.program}\(.*\n(?: .*\n)+", source, re.MULTILINE)
    problem = [case.text("stan"), in_pymc, case.json, case.start, versions(), settings.quick]
    digest = hashlib.sha256(repr(problem).encode()).hexdigest()[:16]
    path = settings.home / "results" / f"{case.name}-{topic}-{digest}.json"
    if not (settings.reuse_peers and path.exists()):
        text = json.dumps(measure(), default=dataclasses.asdict)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return json.loads(path.read_text(encoding="utf-8"))


@functools.cache
def trials(settings: Settings, case: Case, peer: str) -> list[Trial]:
    kept = _kept(settings, case, peer, lambda: _measure(settings, case, peer))
    return [Trial(**trial | {"runs": [Run(**run) for run in trial["runs"]]}) for trial in kept]


def stray_chains(settings: Settings, case: Case) -> int:
    return int(_kept(settings, case, "strays", lambda: _count_strays(case)))
