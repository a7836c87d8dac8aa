import multiprocessing
import os
import pickle
import signal
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import modelc

COUNTS = "data count\nparam rate ~ gamma(2, 1)\nobserve count ~ poisson(rate)"
SETTINGS = {"by": "star", "n": 50, "seed": 3}


def catalogue(stars):
    """The rows of a star are scattered, and its id is too long for a double."""
    random = np.random.default_rng(1)
    star = 2**60 + random.permutation(np.repeat(np.arange(stars), 4))
    return pd.DataFrame({"star": star, "count": random.poisson(3, len(star))})


def test_groups_have_the_commands_draws(command_draws):
    frame = catalogue(5)
    frame.to_csv("stars.csv", index=False)
    Path("m.mdl").write_text(COUNTS)
    expected = command_draws("m.mdl --data stars.csv --by star --n 50 --seed 3")
    for data in (frame, "stars.csv"):
        fits = modelc.sample_groups("m.mdl", data, **SETTINGS)
        assert list(fits) == [str(star) for star in frame.star.unique()]
        assert np.array_equal(np.concatenate([fit["rate"] for fit in fits.values()]), expected.rate)
    star = frame.star[0]
    assert fits.summary().loc[(str(star), "rate"), "mean"] == fits[star]["rate"].mean()
    own = pickle.loads(pickle.dumps(fits))[star].to_arviz().observed_data["count"]
    assert list(own) == list(frame[frame.star == star]["count"])


def test_processes_give_the_same_fits_from_a_frame_or_a_file():
    frame = catalogue(300)
    frame.to_csv("stars.csv", index=False)
    Path("m.mdl").write_text(COUNTS.replace("data count", 'data count from "stars.csv"'))
    alone = modelc.sample_groups("m.mdl", **SETTINGS)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for data in (frame, None):
            assert modelc.sample_groups("m.mdl", data, executor=pool, **SETTINGS) == alone


class LosesOneStar(ThreadPoolExecutor):
    """As if the worker died whenever it was given this star."""

    star = str(2**60 + 7)

    def submit(self, function, *arguments):
        if self.star not in arguments[1]:
            return super().submit(function, *arguments)
        future = Future()
        future.set_exception(OSError("the worker died"))
        return future


def test_a_lost_batch_costs_only_the_group_that_caused_it():
    with LosesOneStar(1) as pool, pytest.warns(modelc.ModelWarning, match="1 of 600 groups failed"):
        fits = modelc.sample_groups(COUNTS, catalogue(600), executor=pool, **SETTINGS)
    assert (len(fits), list(fits.failures)) == (599, [LosesOneStar.star])


def test_dask_outlives_a_killed_worker_and_a_bad_group():
    frame = catalogue(400)
    frame.loc[5, "count"] = -1
    with pytest.warns(modelc.ModelWarning):
        alone = modelc.sample_groups(COUNTS, frame, **SETTINGS)

    def die_in_the_tenth_batch(function, *arguments):
        """Once only: the first worker to get that far is killed with its task in hand."""
        worker = multiprocessing.current_process()
        worker.batches = getattr(worker, "batches", 0) + 1
        if worker.batches == 10:
            try:
                marker.touch(exist_ok=False)
            except FileExistsError:
                pass
            else:
                os.kill(os.getpid(), signal.SIGKILL)
        return function(*arguments)

    marker = Path("killed").resolve()
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster) as client:
        executor = client.get_executor()
        submit = executor.submit
        executor.submit = lambda *task: submit(die_in_the_tenth_batch, *task)
        with pytest.warns(modelc.ModelWarning, match="1 of 400 groups failed"):
            spread = modelc.sample_groups(COUNTS, frame, executor=executor, **SETTINGS)
    assert marker.exists()
    assert len(spread) == 399
    assert list(spread.items()) == list(alone.items())
    error = spread.failures[str(frame.star[5])]
    assert (type(error), error.line) == (modelc.ModelError, 3)
    with pytest.raises(KeyError, match="the outcome is -1"):
        spread[frame.star[5]]
