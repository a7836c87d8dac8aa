"""Fits a second, for a catalogue of straight lines: 3 parameters, 12 rows and 1,000 draws each.

python bench/python/catalogue.py [--fits 10000] [--workers 2] [alone threads processes dask]
"""

import argparse
import time
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module

import numpy as np

import modelc

ROWS = 12
LINE = """
data x, y
param a ~ normal(0, 10)
param b ~ normal(0, 10)
param sigma ~ half_normal(2)
observe y ~ normal(a + b * x, sigma)
"""


@contextmanager
def executor_of(engine: str, workers: int) -> Iterator[Executor | None]:
    if engine == "alone":
        yield None
    elif engine == "dask":
        with import_module("distributed").Client(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as client:
            yield client.get_executor()
    else:
        with {"threads": ThreadPoolExecutor, "processes": ProcessPoolExecutor}[engine](
            workers
        ) as pool:
            yield pool


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("engines", nargs="*", default=["alone", "threads", "processes", "dask"])
    parser.add_argument("--fits", type=int, default=10_000)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    random = np.random.default_rng(1)
    star = np.repeat(np.arange(arguments.fits), ROWS)
    x = random.uniform(-1, 1, star.size)
    a, b = random.normal(0, 3, (2, arguments.fits))[:, star]
    data = {"star": star, "x": x, "y": random.normal(a + b * x, 1)}
    print("| Engine | Fits a second | CPU-seconds in this process |\n|---|---|---|")
    for engine in arguments.engines:
        with executor_of(engine, arguments.workers) as executor:
            start, cpu = time.perf_counter(), time.process_time()
            fits = modelc.sample_groups(
                LINE, data, by="star", executor=executor, n=1000, seed=1, progress=False
            )
            seconds = time.perf_counter() - start
        print(f"| {engine} | {len(fits) / seconds:.0f} | {time.process_time() - cpu:.1f} |")


if __name__ == "__main__":
    main()
