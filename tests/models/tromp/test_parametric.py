import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import dirichkern as dk

SIZE = np.geomspace(15, 300, 12)
MODELS = {
    "logistic": (lambda x, c, ep: 1 / (1 + np.exp(np.log(3) * (c - x) / ep)), 25),
    "whiten": (lambda x, c, k: (np.exp(k * x / c) - 1) / (np.exp(k * x / c) + np.exp(k) - 2), 3),
    "plitt": (lambda x, c, m: 1 - np.exp(-np.log(2) * (x / c) ** m), 2),
}


def formula(name):
    return lambda x, cut, sharpness, a: a + (1 - a) * MODELS[name][0](x, cut, sharpness)


@pytest.mark.parametrize("name", MODELS)
def test_masses_are_fitted_as_scipy_would(rng, name):
    start = [90, MODELS[name][1], 0.2]
    share = np.clip(formula(name)(SIZE, *start) + rng.normal(0, 0.008, 12), 0, 1)
    model = dk.TrompCurve.from_table(SIZE, share, 1 - share, log=True).fit().parametric(name)
    params, covariance = optimize.curve_fit(formula(name), SIZE, share, start)
    assert_allclose(model.params, params, rtol=1e-4)
    reach = stats.t.ppf(0.975, 9) * np.sqrt(np.diag(covariance))
    # Intervals of positive parameters are symmetric in their logarithms.
    assert_allclose(np.diff(model.conf_int()).ravel() / 2, reach, rtol=0.01)
    beyond = pd.Series([0.0, 1000.0], ["a", "b"])
    assert_allclose(model.predict(beyond)[["a", "b"]], formula(name)(beyond, *params), rtol=1e-3)
    assert model.fits
    assert_allclose(model.plot().lines[1].get_ydata()[0], model.predict(SIZE[:1])[0])


def counted(k, n=300):
    return dk.TrompCurve.from_table(SIZE, k, n - k, counts=True, log=True).fit()


def test_counts_are_fitted_by_the_binomial_likelihood(rng):
    curve = formula("whiten")
    k = rng.binomial(300, curve(SIZE, 90, 2, 0.2))
    model = counted(k).parametric("whiten")
    params = model.params.to_numpy()
    for _ in range(3):
        sigma = np.sqrt(curve(SIZE, *params) * (1 - curve(SIZE, *params)) / 300)
        params, covariance = optimize.curve_fit(curve, SIZE, k / 300, params, sigma, True)
    # The variance of a share has a small floor, which the plain likelihood lacks.
    assert_allclose(model.params, params, rtol=0.01)
    assert_allclose(np.diff(model.conf_int()).ravel() / 3.92, np.diag(covariance) ** 0.5, rtol=0.03)
    pearson = (((k / 300 - curve(SIZE, *params)) / sigma) ** 2).sum()
    assert_allclose(model.pvalue, stats.chi2.sf(pearson, 9), atol=0.05)


def test_the_wrong_model_is_said_not_to_fit(rng):
    curve = counted(rng.binomial(5000, formula("plitt")(SIZE, 90, 1.5, 0.1)), 5000)
    assert "Plitt model fits" in str(curve.parametric("plitt").summary())
    assert "Logistic model does not fit" in str(curve.parametric("logistic").summary())
    with pytest.raises(ValueError, match="Did you mean 'plitt'"):
        curve.parametric("plit")


def test_intervals_honour_groups_weights_and_priors(rng):
    size = rng.lognormal(4.5, 0.7, 1500)
    under = rng.random(1500) < formula("plitt")(size, 90, 2, 0.1)

    def widths(y, x, **options):
        curve = dk.TrompCurve(y, x, log=True, **options).fit(0.05, degree=1)
        _, lower, upper = curve.characteristics().loc["cut_point"]
        return np.array([upper - lower, np.diff(curve.parametric("plitt").conf_int())[0, 0]])

    plain = widths(under, size)
    # Copies add nothing, and Kish's formula gives the cost of weights that mean nothing.
    copies = widths(under.repeat(4), size.repeat(4), groups=np.arange(6000) // 4)
    assert_allclose(copies, plain, rtol=0.15)
    weights = np.resize([1, 1, 1, 9.0], 1500)
    kish = np.sqrt(np.mean(weights**2)) / weights.mean()
    assert_allclose(widths(under, size, weights=weights), kish * plain, rtol=0.2)
    known = widths(under, size, priors={True: under.mean(), False: 1 - under.mean()})
    assert (known < 0.97 * plain).all()
