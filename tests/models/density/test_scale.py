"""scale=: the estimate of the divided parts, carried back by a Jacobian. The data are simulated."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import close, integral, log_density, triangle
from pandas.testing import assert_frame_equal
from scipy.special import betaln
from simulated import assays

import dirichkern as dk

Density, BW = dk.DirichletKernelDensity, 0.03
# Mild divisors, which Gauss-Legendre nodes on the whole triangle resolve.
DIVISORS = np.array([1, 0.6, 0.2])
X, POINTS = (
    pd.DataFrame(
        close(np.random.default_rng(n).dirichlet([5, 4, 4], n) * DIVISORS), columns=list("abc")
    )
    for n in (60, 6)
)


def divided(x, divisors=DIVISORS):
    return close(np.asarray(x) / divisors)


def jacobian(x, divisors=DIVISORS):
    return (divided(x, divisors) / close(x)).prod(axis=1)


def words(res):
    return " ".join(str(res.summary()).split())


@pytest.fixture(scope="module")
def res():
    return Density(X).fit(BW, scale=DIVISORS)


@pytest.fixture(scope="module")
def plain():
    return Density(divided(X)).fit(BW)


@pytest.fixture(scope="module")
def cells(res):
    """Nodes on the triangle, with the density and the share of the mass at each."""
    nodes, weights = triangle(80)
    density = np.exp(log_density(divided(nodes), divided(X), BW)) * jacobian(nodes)
    return nodes, density, close(density * weights)


@pytest.fixture(scope="module")
def trace():
    return assays(80, 0, k_parts=3)[1]


@pytest.fixture(scope="module")
def model(trace):
    return Density(trace)


@pytest.fixture(scope="module")
def auto(model):
    return model.fit(scale="auto")


def test_the_density_is_the_papers_on_the_divided_rows_times_the_jacobian(res):
    expected = log_density(divided(POINTS), divided(X), BW) + np.log(jacobian(POINTS))
    assert_allclose(res.logpdf(POINTS), expected, rtol=1e-10)
    assert_allclose(res.rescaling["divisor"], DIVISORS)
    assert_allclose(res.mass, integral(res.pdf), rtol=2e-3)
    named = Density(X).fit(BW, scale={"c": 2, "a": 10, "b": 6})
    assert_allclose(named.logpdf(POINTS), expected, rtol=1e-10)


def test_the_presets_divide_by_the_mean_its_root_or_the_dispersion():
    presets = {"mean": X.mean(), "sqrt": X.mean() ** 0.5, "dispersion": X.var(ddof=0) / X.mean()}
    for name, divisors in presets.items():
        found = Density(X).fit(BW, scale=name).rescaling["divisor"]
        assert_allclose(found, divisors / divisors.max(), rtol=1e-5)


@pytest.mark.parametrize("method", ["asymptotic", "robust", "adaptive"])
def test_intervals_and_standard_errors_take_the_same_factor(res, plain, method):
    found = res.get_prediction(POINTS, method=method).summary_frame()
    expected = plain.get_prediction(divided(POINTS), method=method).summary_frame()
    for column in "predicted", "se", "ci_lower", "ci_upper":
        assert_allclose(found[column], expected[column] * jacobian(POINTS), rtol=1e-6)


def test_bands_and_diagnostics_take_it_too(res, plain):
    factor, asked = jacobian(POINTS), {"simultaneous": True, "rng": 0}
    band = plain.conf_int(divided(POINTS), **asked)
    assert_allclose(res.conf_int(POINTS, **asked), band.mul(factor, axis=0), rtol=1e-6)
    found, expected = res.diagnostics(POINTS), plain.diagnostics(divided(POINTS))
    for column, power in {"local_nobs": 0, "bias": 1, "variance_exact": 2}.items():
        assert_allclose(found[column], expected[column] * factor**power, rtol=1e-6)


def test_the_miae_does_not_depend_on_the_coordinates(res, plain):
    assert_allclose(res.miae().value, plain.miae().value, rtol=1e-6)


def test_the_mise_is_that_of_the_users_parts():
    divisors, bw, x = np.array([1, 0.25]), 0.05, close(X[["a", "c"]])
    res = Density(x).fit(bw, scale=divisors)
    roots, weights = np.polynomial.legendre.leggauss(400)
    s = np.column_stack([1 + roots, 1 - roots]) / 2
    y, truth = divided(s, divisors), res.reference
    own = np.asarray(truth.concentration)

    def moment(power):
        """Return the mean of a power of the kernel at each y, over draws from the reference."""
        a = power * y[:, None] / bw + own
        logs = betaln(a[..., 0], a[..., 1]) - betaln(*own.T)
        return np.exp(logs - power * betaln(*(y.T / bw + 1))[:, None]) @ truth.weights

    squared = (moment(1) - truth.pdf(y)) ** 2 + (moment(2) - moment(1) ** 2) / len(x)
    # A margin as wide as the smallest part of any row is left out, and its edge cuts through cells.
    inside = y.min(axis=1) > divided(x, divisors).min()
    expected = weights / 2 @ (inside * squared * jacobian(s, divisors) ** 2)
    assert_allclose(res.mise().value, expected, rtol=0.02)
    assert np.isnan(res.mise().asymptotic)


def test_probabilities_and_draws_follow_the_density(res, cells):
    nodes, _, masses = cells
    # The edge of a region cuts through the cells of the nodes.
    assert_allclose(
        res.probability(lambda s: s["c"] > 0.15), masses @ (nodes[:, 2] > 0.15), atol=0.01
    )
    # Four standard errors of a mean of 4,000 draws.
    assert_allclose(res.rvs(4000, rng=0).mean(axis=0), masses @ nodes, atol=0.011)


def test_levels_and_atypicality_rank_by_the_density_of_the_users_parts(res, plain, cells):
    _, density, masses = cells
    above = np.vectorize(lambda level: masses @ (density > level))
    assert_allclose(above(res.hdr_levels([0.5, 0.9])), [0.5, 0.9], atol=0.01)
    assert_allclose(res.atypicality(POINTS), above(res.pdf(POINTS)), atol=0.01)
    y = divided(X)
    others = [log_density(y[[i]], np.delete(y, i, axis=0), BW)[0] for i in range(len(y))]
    assert_allclose(res.atypicality(), above(np.exp(others) * jacobian(X)), atol=0.01)
    assert abs(res.atypicality().to_numpy() - plain.atypicality()).max() > 0.1


def test_auto_rescales_a_trace_and_predicts_new_rows_far_better(model, auto):
    new = assays(100, 1, k_parts=3)[1]
    assert auto.rescaling["divisor"]["Au"] < 0.01
    assert auto.logpdf(new).mean() > model.fit().logpdf(new).mean() + 2


def test_a_plain_summary_suggests_it_and_a_rescaled_one_shows_the_divisors(model, auto):
    assert re.search(
        r"Thin beside the largest part: Au\. .* Fit with scale='auto'", words(model.fit())
    )
    assert "Rescaling of the parts" in (said := words(auto))
    assert "scale='auto'" not in said


def test_auto_leaves_ordinary_data_alone():
    model = Density(X)
    res = model.fit(BW, scale="auto")
    assert (res.rescaling["divisor"] == 1).all()
    assert_array_equal(res.pdf(POINTS), model.fit(BW).pdf(POINTS))
    assert "scale='auto'" not in words(model.fit(BW))


def test_a_zero_stands_for_as_much_as_without_rescaling():
    x = X.assign(c=X["c"].mask(X.index < 6, 0))
    res = Density(x, epsilon=0.002).fit(BW, scale=DIVISORS)
    # The share is carried over as in a row of median sum.
    share = 0.002 / 0.2 / np.median((close(x) / DIVISORS).sum(axis=1))
    y = divided(x)
    y[:6] = y[:6] * (1 - share) + [0, 0, share]
    assert_allclose(
        res.logpdf(POINTS), log_density(divided(POINTS), y, BW) + np.log(jacobian(POINTS))
    )


@pytest.mark.parametrize(
    "fit",
    [
        lambda x, **scale: Density(x).fit(BW, correction="ts", **scale),
        lambda x, **scale: Density(x).fit_blend(BW, **scale),
    ],
    ids=["correction", "blend"],
)
def test_other_estimators_are_carried_back_and_saved(fit, tmp_path):
    res = fit(X[:30], scale=DIVISORS)
    expected = fit(divided(X[:30])).pdf(divided(POINTS)) * jacobian(POINTS)
    assert_allclose(res.pdf(POINTS), expected, rtol=1e-5)
    res.save(tmp_path / "fit")
    assert_allclose(dk.load(tmp_path / "fit").pdf(POINTS), res.pdf(POINTS), rtol=1e-12)


def test_each_face_is_rescaled_by_its_own_divisors(tmp_path):
    x = X.assign(b=X["b"].mask(X.index < 30, 0))
    res = Density(x, zeros="faces").fit(BW, scale=DIVISORS)
    res.save(tmp_path / "fit")
    inside = log_density(divided(POINTS), divided(x[30:]), BW) + np.log(jacobian(POINTS) / 2)
    pairs, own = POINTS[["c", "a"]], DIVISORS[[2, 0]]
    edge = log_density(divided(pairs, own), divided(x[["c", "a"]][:30], own), BW)
    limits = Density(divided(x), zeros="faces").fit(BW).conf_int(divided(POINTS))
    for each in res, dk.load(tmp_path / "fit"):
        assert_allclose(each.logpdf(POINTS), inside)
        assert_allclose(each.face(["c", "a"]).logpdf(pairs), edge + np.log(jacobian(pairs, own)))
        assert_allclose(each.conf_int(POINTS), limits.mul(jacobian(POINTS), axis=0), rtol=1e-6)


def test_a_subcomposition_keeps_its_parts_divisors(res):
    pairs, own = POINTS[["c", "a"]], DIVISORS[[2, 0]]
    expected = log_density(divided(pairs, own), divided(X[["c", "a"]], own), BW)
    assert_allclose(
        res.subcomposition(["c", "a"]).logpdf(pairs), expected + np.log(jacobian(pairs, own))
    )


def test_a_saved_result_keeps_its_rescaling(trace, auto, res, tmp_path):
    auto.save(tmp_path / "auto")
    loaded = dk.load(tmp_path / "auto")
    assert_frame_equal(loaded.rescaling, auto.rescaling)
    assert_frame_equal(loaded.conf_int(trace[:5]), auto.conf_int(trace[:5]))
    res.save(tmp_path / "given")
    pair = dk.load(tmp_path / "given").subcomposition(["c", "a"])
    assert_allclose(pair.rescaling["divisor"], [0.2, 1])


@pytest.mark.parametrize("scale", ["log", [1, 2], [1, 0, 1], {"a": 1}, {"d": 1}], ids=range(5))
def test_a_bad_scale_is_refused(scale):
    with pytest.raises(ValueError, match=r"^scale "):
        Density(X).fit(BW, scale=scale)
