import html
import json
import math
import os
import pickle
import signal
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import modelc

MEAN = "data y\nparam mu ~ normal(0, 10)\nobserve y ~ normal(mu, 1)"
# About one point in 1e16 is near a peak, and no box isolates one.
HOPELESS = """
param x[12] ~ uniform(-50, 50)
factor -1e8 * (sin(sum(x^2))^2 + sin(sum(x^3))^2 + sin(sum(x^4))^2 + sin(sum(x^5))^2)
"""


@pytest.mark.parametrize("name", ["kinetics", "hierarchy", "change_point"])
def test_the_draws_and_the_evidence_are_the_commands(name, command_draws):
    expected = command_draws(f"examples/{name}.mdl --n 500 --seed 7 --stats s.json")
    frame = pd.read_csv(f"examples/{name}.csv")
    for data in (None, frame, Path(f"examples/{name}.csv")):
        fit = modelc.sample(f"examples/{name}.mdl", data, n=500, seed=7)
        pd.testing.assert_frame_equal(
            fit.to_pandas(), expected, check_dtype=False, check_exact=True
        )
        assert fit.log_evidence == json.loads(Path("s.json").read_text())["log_evidence"]


def test_a_conjugate_posterior_and_its_evidence():
    fit = modelc.sample(MEAN, {"y": [1.0, 3.0]}, n=200_000, seed=1, tolerance=0.01)
    posterior = stats.norm(4 / 2.01, 2.01**-0.5)
    assert stats.kstest(fit["mu"], posterior.cdf).pvalue > 1e-3
    assert len(set(fit["mu"])) == fit.n == 200_000
    truth = stats.multivariate_normal([0, 0], 100 + np.eye(2)).logpdf([1, 3])
    lower, upper = fit.log_evidence_bracket
    assert lower <= truth <= upper <= lower + 0.01
    assert abs(fit.log_evidence - truth) < 5 * fit.log_evidence_se + 1e-9
    expected = [posterior.mean(), posterior.std(), *posterior.ppf([0.05, 0.5, 0.95])]
    assert list(fit.summary().loc["mu"]) == pytest.approx(expected, abs=0.02)


def test_the_reported_seed_repeats_the_run():
    first, second = (modelc.sample(MEAN, {"y": [1]}, n=5) for _ in range(2))
    assert first != second
    assert first == modelc.sample(MEAN, {"y": [1]}, n=5, seed=first.seed)


def test_variables_and_columns_by_name():
    fit = modelc.sample("examples/linear.mdl", n=10, seed=1)
    assert list(fit) == ["b", "sigma"]
    assert np.array_equal(fit["b"][:, 1], fit["b[2]"])
    fit["sigma"][:] = -1
    assert fit["sigma"].min() > 0
    with pytest.raises(KeyError, match="did you mean sigma"):
        fit["sigm"]


def test_an_error_has_its_place_and_hint_and_pickles():
    Path("typo.mdl").write_text("param rate ~ gamma(2, 1)\nobserve 3 ~ poisson(rat)")
    with pytest.raises(modelc.ModelError) as caught:
        modelc.sample("typo.mdl")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.file, error.line, error.column) == ("typo.mdl", 2, 21)
        assert error.hint == "did you mean rate?"
        assert str(error).startswith("typo.mdl:2:21: error:")


@pytest.mark.parametrize(
    ("arguments", "kind", "words"),
    [
        ({"model": "absent.mdl"}, modelc.ModelError, "cannot read absent.mdl"),
        ({"model": 3}, TypeError, "path or text"),
        ({"data": "absent.csv"}, modelc.ModelError, "cannot read absent.csv"),
        ({"data": [1, 2]}, TypeError, "not list"),
        ({"data": {"Y": [1]}}, modelc.ModelError, "did you mean"),
        ({"data": {"y": np.ones((2, 2, 2))}}, modelc.ModelError, "3 dimensions"),
        ({"n": 0}, modelc.ModelError, "n must be from 1"),
        ({"n": 2.5}, TypeError, "whole number"),
        ({"seed": -1}, modelc.ModelError, "seed must be from 0"),
        ({"time_limit": math.nan}, modelc.ModelError, "must be positive"),
        ({"model": HOPELESS, "time_limit": 0.05}, modelc.LimitError, "time limit"),
    ],
)
def test_bad_arguments(arguments, kind, words):
    with pytest.raises(kind, match=words):
        modelc.sample(**{"model": MEAN, "data": {"y": [1]}} | arguments)


def test_a_run_that_finds_nothing_ends_with_advice():
    with pytest.raises(modelc.LimitError, match="(?s)time limit.*ranges"):
        modelc.sample(HOPELESS, time_limit=1, threads=1, progress=False)


def test_another_thread_runs_and_ctrl_c_stops_a_run():
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    with pytest.raises(KeyboardInterrupt) as caught:
        modelc.sample(HOPELESS, time_limit=60, threads=2)
    signal.signal(signal.SIGINT, previous)
    assert not isinstance(caught.value.__context__, modelc.LimitError)


@pytest.mark.parametrize("progress", [True, False])
def test_a_long_run_shows_a_bar(progress, capfd, monkeypatch):
    monkeypatch.setattr(modelc._run, "SECONDS_BEFORE_BAR", 0)
    with pytest.raises(modelc.LimitError):
        modelc.sample(HOPELESS, time_limit=0.4, threads=1, progress=progress)
    assert ("0/4000" in capfd.readouterr().err) == progress


def test_a_notebook_shows_the_commands_report(command):
    command("sample examples/kinetics.mdl --n 300 --seed 1 --report r.html")
    fit = modelc.sample("examples/kinetics.mdl", n=300, seed=1)
    assert fit.report() == Path("r.html").read_text("utf-8")
    assert html.escape(fit.report()) in fit._repr_html_()
    assert "300 exact draws" in str(fit)


def test_fits_pickle_and_notice_a_changed_file(monkeypatch, folder):
    fit = modelc.sample("examples/kinetics.mdl", n=50, seed=1)
    given = modelc.sample("examples/kinetics.mdl", "examples/kinetics.csv", n=50, seed=1)
    pickled, pickled_with_data = pickle.dumps(fit), pickle.dumps(given)
    monkeypatch.chdir("examples")
    assert modelc.sample(pickle.loads(pickled).model, n=50, seed=1) == fit
    Path("kinetics.csv").write_text("conc,rate\n1,2\n")
    assert pickle.loads(pickled) == fit
    assert pickle.loads(pickled_with_data).report() == fit.report()
    with pytest.raises(modelc.ModelError, match="kinetics.csv has changed"):
        pickle.loads(pickled).report()


def test_compare_gives_the_true_bayes_factor():
    narrow = MEAN.replace("10", "1")
    table = modelc.compare({"wide": MEAN, "narrow": narrow}, {"y": [0.5]}, seed=1)
    truth = stats.norm(0, 101**0.5).logpdf(0.5) - stats.norm(0, 2**0.5).logpdf(0.5)
    wide = table.loc["wide"]
    assert abs(wide.log_bayes_factor - truth) < 5 * wide.log_bayes_factor_se + 1e-9
    assert wide.lower <= truth <= wide.upper
    assert table.loc["narrow", "bayes_factor"] == 1


def test_compare_objects_to_flat_priors_and_to_other_data():
    with pytest.raises(modelc.ModelError, match="model 2 has an improper"):
        modelc.compare([MEAN, MEAN.replace("normal(0, 10)", "flat")], {"y": [1]})
    with pytest.warns(modelc.ModelWarning, match="different values"):
        modelc.compare([MEAN, MEAN.replace("observe y", "observe log(y)")], {"y": [2]}, n=10)
