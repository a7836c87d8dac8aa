"""What a call from Python adds to the sampler's own time, for 4,000 draws on one thread.

    python bench/python/overhead.py

"Added" is the whole call less `fit.seconds`. It includes parsing the model, binding it to the data
and freeing the sampler, which a C++ caller pays too. Each figure is a median, in milliseconds.
"""

import statistics
import time
from pathlib import Path

import pandas as pd

import modelc

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
REPEATS = 41


def main() -> None:
    print("| Model | Call | Sampler | Added |\n|---|---|---|---|")
    for name in ("linear", "kinetics", "dose_response", "hierarchy"):
        frame = pd.read_csv(EXAMPLES / f"{name}.csv")
        rows = []
        for seed in range(REPEATS):
            start = time.perf_counter()
            fit = modelc.sample(EXAMPLES / f"{name}.mdl", data=frame, seed=seed, threads=1)
            whole = time.perf_counter() - start
            rows.append((whole, fit.seconds, whole - fit.seconds))
        medians = (1000 * statistics.median(column) for column in zip(*rows, strict=True))
        print(f"| {name} | {' | '.join(f'{median:.2f}' for median in medians)} |")


if __name__ == "__main__":
    main()
