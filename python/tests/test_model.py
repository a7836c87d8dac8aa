"""The model as written, against SciPy."""

import arviz as az
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import modelc


def hierarchy(points):
    data = pd.read_csv("examples/hierarchy.csv")
    overall, spread, effect = points[..., :1], points[..., 1:2], points[..., 2:]
    prior = stats.norm(0, 10).logpdf(overall) + stats.halfnorm(0, 5).logpdf(spread)
    prior = prior[..., 0] + stats.norm(overall, spread).logpdf(effect).sum(-1)
    return prior, stats.norm(effect, data.error.to_numpy()).logpdf(data.estimate.to_numpy())


def test_densities_keep_the_effects_that_the_sampler_integrates_out():
    model = modelc.Model("examples/hierarchy.mdl")
    points = np.random.default_rng(1).uniform(0.1, 9, (5, 7, 10))
    prior, rows = hierarchy(points)
    assert model.log_prior(points) == pytest.approx(prior, rel=1e-12)
    assert model.log_likelihood(points) == pytest.approx(rows.sum(-1), rel=1e-12)
    one = model.log_density(list(points[2, 3]))
    assert isinstance(one, float)
    assert one == pytest.approx(prior[2, 3] + rows[2, 3].sum())


def test_a_point_outside_the_support_has_no_density():
    model = modelc.Model("examples/change_point.mdl")
    outside = [[1, 1, 1], [20.5, 1, 1], [20, -1, 1], [20, np.nan, 1], [20, np.inf, 1]]
    assert np.all(model.log_density(outside) == -np.inf)
    assert np.isfinite(model.log_density([20, 1, 1]))
    assert model.log_density(np.empty((0, 3))).shape == (0,)
    with pytest.raises(modelc.ModelError, match=r"\[change, before, after\]"):
        model.log_density([1, 2])


def test_the_prior_transform_gives_conditional_quantiles():
    model = modelc.Model("""
        param a ~ gamma(3, 2)
        output between = 2 * a
        param b ~ normal(a, 2) in [0, inf]
        param k ~ poisson(4)
        param c ~ beta(a, 2)
    """)
    u = np.random.default_rng(1).uniform(size=(200, 4))
    u[:2, 0] = 1e-3, 1 - 1e-12
    a, b, k, c = model.prior_transform(u).T
    assert a == pytest.approx(stats.gamma(3, scale=0.5).ppf(u[:, 0]), rel=1e-9)
    assert b == pytest.approx(stats.truncnorm(-a / 2, np.inf, a, 2).ppf(u[:, 1]), rel=1e-7)
    assert np.array_equal(k, stats.poisson(4).ppf(u[:, 2]))
    assert c == pytest.approx(stats.beta(a, 2).ppf(u[:, 3]), rel=1e-7)


def test_a_simplex_and_a_joint_outcome():
    model = modelc.Model("""
        param p[3] ~ dirichlet([2, 3, 4])
        param s ~ exponential(1)
        observe [5, 1, 2] ~ multinomial(p)
    """)
    p = [0.2, 0.3, 0.5]
    truth = stats.dirichlet([2, 3, 4]).logpdf(p) + stats.multinomial(8, p).logpmf([5, 1, 2])
    assert model.log_density([*p, 1]) == pytest.approx(truth - 1)
    assert model.log_density([0.2, 0.3, 0.4, 1]) == -np.inf
    drawn = model.prior_transform(np.random.default_rng(1).uniform(size=(1000, 4)))
    assert stats.kstest(drawn[:, 2], stats.beta(4, 5).cdf).pvalue > 1e-3
    assert stats.kstest(drawn[:, 3], "expon").pvalue > 1e-3


def test_a_flat_prior_has_a_density_but_no_transform():
    model = modelc.Model("param m ~ flat\nobserve 1 ~ normal(m, 2)")
    assert model.log_density([3]) == pytest.approx(stats.norm(3, 2).logpdf(1))
    with pytest.raises(modelc.ModelError, match="prior of m is flat"):
        model.prior_transform([0.5])


def test_arviz_gets_the_rows_of_the_model_as_written():
    fit = modelc.sample("examples/hierarchy.mdl", seed=1)
    inference = fit.to_arviz()
    _, rows = hierarchy(fit.to_pandas().to_numpy()[:, :10])
    assert inference.log_likelihood["estimate"].values[0] == pytest.approx(rows)
    data = pd.read_csv("examples/hierarchy.csv")
    assert inference.observed_data["estimate"].values == pytest.approx(data.estimate)
    drawn = inference.posterior_predictive["estimate"].values[0]
    errors = (drawn - fit["effect"]) / data.error.to_numpy()
    assert stats.kstest(errors.ravel(), "norm").pvalue > 1e-3
    assert np.abs(np.corrcoef(errors.T) - np.eye(8)).max() < 0.07


def test_loo_agrees_with_leaving_each_row_out():
    y = np.random.default_rng(1).normal(2, 1, 600)
    fit = modelc.sample(
        "data y\nparam m ~ flat\nobserve y ~ normal(m, 1)", {"y": y}, n=1000, seed=1
    )
    exact = stats.norm((y.sum() - y) / 599, (1 + 1 / 599) ** 0.5).logpdf(y).sum()
    assert az.loo(fit.to_arviz()).elpd_loo == pytest.approx(exact, abs=0.2)


def test_labels_are_coordinates_and_counts_are_integers():
    text = """
        data site, count
        param rate[site] ~ gamma(2, 1)
        param b[2] ~ normal(0, 1)
        observe count ~ poisson(rate[site])
        observe count ~ poisson(3)
    """
    fit = modelc.sample(text, {"site": ["up", "down", "up"], "count": [9, 0, 8]}, n=100, seed=1)
    inference = fit.to_arviz()
    assert np.array_equal(inference.posterior["rate"].sel(site="down")[0], fit["rate[down]"])
    assert np.array_equal(inference.posterior["b"].sel(b_index=2)[0], fit["b[2]"])
    assert list(inference.posterior_predictive) == ["count", "count_2"]
    assert inference.posterior_predictive["count"].dtype == np.int64


def test_prior_draws_are_arvizs_prior():
    fit = modelc.sample("examples/kinetics.mdl", n=20, prior=True)
    assert set(fit.to_arviz().groups()) == {"prior", "prior_predictive", "observed_data"}
