"""Covariates that a search ignores, and values beyond their range. The data are simulated."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import dirichkern as dk

CENTRE, IGNORED = [[1, 1, 1]], {"covariate_bw": np.inf}


@pytest.mark.parametrize("degree", [0, 1])
@pytest.mark.parametrize("category", [True, False])
def test_an_ignored_covariate_counts_in_the_interval(degree, category):
    hits = []
    for seed in range(25):
        rng = np.random.default_rng(seed)
        x = rng.dirichlet([3, 3, 3], 1000)
        z = rng.random(1000) < 0.15 if category else rng.uniform(-1, 1.2, 1000)
        known, at = {"z": z}, {"z": True if category else 1.0}
        label, y = rng.random(1000) < expit(1.2 * z), 0.4 * z + rng.normal(0, 0.7, 1000)
        classes = dk.DirichletKernelDiscriminant(label, x, covariates=known)
        means = dk.DirichletKernelRegression(y, x, covariates=known)
        found = (
            classes.fit(0.3, degree=degree, **IGNORED).conf_int(CENTRE, True, covariates=at),
            means.fit(0.3, degree=degree, **IGNORED).conf_int(CENTRE, covariates=at),
        )
        lower, upper = np.vstack(found).T
        hits.append((lower < [expit(1.2), 0.4]) & ([expit(1.2), 0.4] < upper))
    # Twenty-five samples know a coverage to about 0.04. Without the covariate it is near zero.
    assert (np.mean(hits, axis=0) > 0.83).all()


@pytest.fixture
def cores(rng):
    return rng.dirichlet([3, 2, 2], 200), rng.uniform(10, 200, 200)


def test_a_regression_follows_the_trend_beyond_the_range_and_warns(cores):
    x, depth = cores
    res = dk.DirichletKernelRegression(
        5 * x[:, 0] + depth / 20, x, covariates={"depth": depth}
    ).fit()
    at = {"points": [[4, 3, 3]] * 3, "covariates": {"depth": [300, 1000, -100]}}
    message = f"'depth' lies beyond the range of the data, {depth.min():.4g} to {depth.max():.4g}"
    with pytest.warns(dk.DataWarning, match=message):
        assert_allclose(res.predict(**at), [17, 52, -3], rtol=1e-6)
    assert np.isinf(res.conf_int(**at)).all(axis=None)
    with pytest.warns(dk.DataWarning, match=message):
        res.plot(covariates={"depth": 300}, steps=8)


@pytest.mark.parametrize("covariate_bw", [0.5, np.inf])
def test_zero_on_a_logarithmic_scale_spoils_no_other_point(cores, rng, covariate_bw):
    x, size = cores[0], rng.lognormal(3, 1, 200)
    model = dk.DirichletKernelDiscriminant(size * x[:, 0] > 8, x, covariates={"size": size})
    res = model.fit(0.2, degree=1, covariate_bw=covariate_bw)
    at = {"points": CENTRE * 2, "covariates": {"size": [0, 20]}}
    with pytest.warns(dk.DataWarning, match="0 or less counts as the lower end"):
        found = res.predict_proba(**at)
    assert np.isfinite(found).all(axis=None)
    assert_allclose(found[1:], res.predict_proba(CENTRE, covariates={"size": 20}))
    assert res.support(**at)["supported"].tolist() == [False, True]
