import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import close, integral, kernels, squared_error

import dirichkern as dk
from dirichkern.models.density.corrections import _jln

PEAK = dk.DirichletMixture([1], [[12, 8, 5]])


@pytest.mark.parametrize("correction", [None, "jln", "ts"])
def test_against_the_literal_formula_on_both_paths(truth, rng, correction):
    x, w, bw = truth.rvs(150, rng=0), close(rng.random(150)), 0.08

    def literal(s):
        plain = kernels(s, x, bw) @ w
        if correction == "jln":
            return plain * (kernels(s, x, bw) @ (w / (kernels(x, x, bw) @ w)))
        return plain**2 / (kernels(s, x, 2 * bw) @ w) if correction else plain

    res = dk.DirichletKernelDensity(x, weights=w).fit(bw, correction=correction, normalize=True)
    grid, mass = dk.SimplexGrid(3, 40), integral(literal, 30)
    assert_allclose(res.mass, mass, rtol=1e-6)
    for points in (grid, np.asarray(grid)):
        assert_allclose(res.pdf(points), literal(np.asarray(grid)) / mass, rtol=1e-6)
    assert_allclose(res.get_prediction(grid).predicted, res.pdf(grid))


@pytest.mark.parametrize("correction", [None, "jln", "ts"])
def test_normalised_with_five_parts(rng, correction):
    x = rng.dirichlet([2, 3, 4, 2, 1], 100)
    res = dk.DirichletKernelDensity(x).fit(0.1, correction=correction, normalize=True)
    # The uniform density is 4! = 24; this is four standard errors of the plain mean.
    assert_allclose(res.pdf(rng.dirichlet(np.ones(5), 200_000)).mean() / 24, 1, atol=0.012)


@pytest.mark.parametrize("correction", ["jln", "ts"])
def test_a_correction_takes_a_larger_bandwidth_and_is_more_accurate(correction):
    model = dk.DirichletKernelDensity(PEAK.rvs(2000, rng=0))
    plain, corrected = model.fit(), model.fit(correction=correction)
    assert corrected.bw > 1.5 * plain.bw
    assert squared_error(corrected, PEAK) < 0.85 * squared_error(plain, PEAK)
    # One sample's error varies by about 15% around its mean.
    realised = integral(lambda s: np.abs(corrected.pdf(s) - PEAK.pdf(s)))
    assert_allclose(corrected.miae().value, realised, rtol=0.3)
    points = PEAK.rvs(5, rng=1)
    assert_allclose(corrected.conf_int(points), plain.conf_int(points))
    assert_allclose(
        model.fit("lcv", correction=correction).bw / model.fit("lcv").bw, corrected.bw / plain.bw
    )


@pytest.mark.parametrize("correction", ["jln", "ts"])
def test_the_standard_error_of_a_correction_matches_simulation(correction):
    fits = [
        dk.DirichletKernelDensity(PEAK.rvs(300, rng=seed)).fit(0.015, correction=correction)
        for seed in range(150)
    ]
    estimate = np.array([res.pdf([12, 8, 5]) for res in fits])
    se = np.array([res.get_prediction([12, 8, 5]).se for res in fits[:20]])
    # 150 replications know a standard deviation to 6%, and the delta method is first-order.
    assert_allclose(se.mean(), estimate.std(), rtol=0.2)


@pytest.mark.parametrize(
    ("concentration", "word", "tolerance"),
    [([2, 5], "grid", 1e-4), ([1, 3, 5], "grid", 3e-3), ([2, 3, 3, 2], "subsample", 0.03)],
)
def test_the_pilot_of_a_large_sample_is_close_and_declared(
    rng, monkeypatch, concentration, word, tolerance
):
    x = rng.dirichlet(concentration, 12_000)
    exact = dk.DirichletKernelDensity(x).fit(0.04, correction="jln").pdf(x[:50])
    monkeypatch.setattr(_jln, "EXACT_PILOT_ROWS", 1000)
    res = dk.DirichletKernelDensity(x).fit(0.04, correction="jln")
    assert_allclose(res.pdf(x[:50]), exact, rtol=tolerance)
    assert word in " ".join(str(res.summary()).split()).split("pilot estimate")[1]


def test_comparison_scores_approach_the_entropy_and_pick_the_right_family(rng):
    truth = dk.DirichletMixture([1], [[1, 1, 4]])
    x = truth.rvs(600, rng=rng)
    table = dk.compare_estimators(x, folds=3)
    assert table.index[-1] == "log-ratio gaussian"
    assert table["difference"].iloc[0] == 0
    gaps = truth.logpdf(x).mean() - table["log_likelihood"]
    assert gaps.between(0, 0.15).all()
    assert_allclose(table["se"], truth.logpdf(x).std() / np.sqrt(600), rtol=0.3)
    ridge = np.exp(
        rng.multivariate_normal([0, 0, 0], [[1, 0.995, 0], [0.995, 1, 0], [0, 0, 1]], 200)
    )
    assert dk.compare_estimators(ridge, folds=2).index[0] == "log-ratio gaussian"
