"""What a call from Python adds to the library's own time, for 4,000 draws on one thread.

    python bench/python/overhead.py

"Library" is parsing, binding and sampling, on text and data that are in memory already. The rest is
how much longer `modelc.sample` takes at the same seed: from a path and a pandas frame, and from the
model's text and a dict of arrays. Each is a median of CPU time, in milliseconds.
"""

import statistics
import time
from pathlib import Path

import numpy as np
import pandas as pd

import modelc
from modelc import _core
from modelc._inputs import DataSource, Inputs, ModelSource

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
DRAWS = 4000
REPEATS = 101


def call_seconds(model: ModelSource, data: DataSource, seed: int) -> float:
    start = time.thread_time()
    modelc.sample(model, data, n=DRAWS, seed=seed, threads=1)
    return time.thread_time() - start


def library_seconds(inputs: Inputs, columns: int, seed: int) -> float:
    options = _core.Options()
    options.seed, options.threads, options.expected_draws = seed, 1, DRAWS
    table = np.zeros((columns, DRAWS))
    start = time.thread_time()
    program = _core.Program.parse(inputs.model.content, inputs.model.name)
    _core.sample(program.bind(inputs.options), options, None, table, None)
    del program
    return time.thread_time() - start


def main() -> None:
    print("| Model | Library | Added, path and frame | Added, text and dict |\n|---|---|---|---|")
    for name in ("linear", "kinetics", "dose_response", "hierarchy"):
        path, frame = EXAMPLES / f"{name}.mdl", pd.read_csv(EXAMPLES / f"{name}.csv")
        inputs = Inputs.read(path, frame, drop_missing=False, prior=False)
        columns = len(inputs.program.bind(inputs.options).names)
        text = path.read_text(encoding="utf-8")
        arrays = {str(key): column.to_numpy() for key, column in frame.items()}
        rows = []
        for seed in range(REPEATS):
            from_frame = call_seconds(path, frame, seed)
            library = library_seconds(inputs, columns, seed)
            rows.append((library, from_frame - library, call_seconds(text, arrays, seed) - library))
        medians = (1000 * statistics.median(column) for column in zip(*rows, strict=True))
        print(f"| {name} | {' | '.join(f'{median:.2f}' for median in medians)} |")


if __name__ == "__main__":
    main()
