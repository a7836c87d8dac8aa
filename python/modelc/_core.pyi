from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

class Data:
    max_bytes: ClassVar[int]
    def __init__(self) -> None: ...
    @staticmethod
    def parse(content: bytes, name: str, /) -> Data: ...
    def set_numbers(self, name: str, numbers: _Floats, /) -> None: ...
    def set_text(self, name: str, texts: Sequence[str], /) -> None: ...
    def set_labels(self, name: str, texts: Sequence[str], /) -> None: ...

class BindOptions:
    def __init__(self, data: Data | None, drop_missing: bool, prior: bool) -> None: ...

class Parameter:
    name: str
    column: int
    integer: bool
    extent: str

class Model:
    names: list[str]
    parameters: list[Parameter]
    notes: list[str]
    has_improper_prior: bool
    def advice(self) -> str: ...
    def explain(self) -> str: ...

class Group:
    name: str
    def bind(self) -> Model: ...

class Program:
    @staticmethod
    def parse(text: bytes, name: str, /) -> Program: ...
    def bind(self, options: BindOptions, /) -> Model: ...
    def groups(self, column: str, options: BindOptions, /) -> list[Group]: ...
    def files(self, options: BindOptions, /) -> list[str]: ...

class Observation:
    name: str
    integer: bool
    observed: _Floats

class Evaluator:
    observations: list[Observation]
    def __init__(self, model: Model, /) -> None: ...
    def log_prior(self, points: _Floats, /) -> _Floats: ...
    def log_likelihood(self, points: _Floats, /) -> _Floats: ...
    def prior_transform(self, unit: _Floats, /) -> _Floats: ...
    def pointwise_log_likelihood(self, index: int, points: _Floats, /) -> _Floats: ...
    def outcomes(self, index: int, points: _Floats, seed: int, /) -> _Floats: ...

class Options:
    seed: int
    stream: int
    expected_draws: int
    threads: int
    time_limit: float
    memory_limit: int

class Progress:
    draws: int
    bound_evaluations: int
    seconds: float
    stall: str

class Summary:
    draws: int
    seconds: float
    log_evidence: float
    log_evidence_se: float
    log_evidence_lower: float
    log_evidence_upper: float
    warnings: list[str]

def sample(
    model: Model,
    options: Options,
    tolerance: float | None,
    table: _Floats,
    on_progress: Callable[[Progress], None] | None,
) -> Summary: ...
def describe(model: Model, table: _Floats, summary: Summary, seed: int, prior: bool, /) -> str: ...
def report(
    model: Model, table: _Floats, summary: Summary, seed: int, prior: bool, title: str, /
) -> str: ...
