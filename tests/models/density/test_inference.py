import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import close, integral, kernels, log_density, triangle
from scipy.optimize import brentq
from scipy.special import gamma
from scipy.stats import kstest, norm

import dirichkern as dk

Z = norm.ppf(0.975)


@pytest.mark.parametrize("weighted", [False, True])
def test_the_robust_interval_is_the_literal_one(truth, rng, weighted):
    x, bw = truth.rvs(200, rng=0), 0.05
    w = close(rng.lognormal(size=200) if weighted else np.ones(200))
    nobs, points = 1 / (w @ w), [[0.3, 0.3, 0.4], [0, 0.5, 0.5], [0, 0, 1], [0.5, 0.5, 0]]
    found = dk.DirichletKernelDensity(x, weights=w).fit(bw).conf_int(points).to_numpy()
    for s, interval in zip(points, found, strict=True):

        def kernel(at, s=s):
            return (2 * kernels([s], at, bw) - kernels([s], at, 2 * bw))[0]

        g = kernel(x) @ w
        se = np.sqrt(w**2 @ (kernel(x) - g) ** 2)
        c = integral(lambda at: kernel(at) ** 2, 100)
        gap = np.polynomial.Polynomial([max(g, 0), -1]) ** 2 - [0, Z**2 * c / nobs, -(Z**2) / nobs]
        low, high = gap.roots()
        assert_allclose(interval, [max(min(low, g - Z * se), 0), max(high, g + Z * se)], atol=1e-8)


def test_theorem_5s_interval_inside_and_beside_the_last_part(truth):
    res = dk.DirichletKernelDensity(truth.rvs(500, rng=0)).fit(0.02)
    points = np.array([[0.3, 0.3, 0.4], [0.49, 0.5, 0.01]])
    edge = (4 * np.pi * 0.49 * 0.5) ** -0.5 * gamma(2) / (4 * gamma(1.5) ** 2) * 0.02**-1.5
    variance = res.pdf(points) / 500 * [0.4194101 / 0.02, edge]
    frame = res.get_prediction(points, method="asymptotic").summary_frame()
    assert list(frame) == ["predicted", "se", "ci_lower", "ci_upper"]
    assert_allclose(frame["se"], np.sqrt(variance), rtol=1e-7)
    assert_allclose(frame["ci_upper"], res.pdf(points) + Z * np.sqrt(variance), rtol=1e-7)


def test_densities_beyond_a_float_are_refused_but_have_logarithms(rng):
    x = rng.dirichlet(np.ones(300), 400)
    res = dk.DirichletKernelDensity(x).fit(0.01)
    assert_allclose(res.logpdf(x[:3]), log_density(x[:3], x, 0.01))
    with pytest.raises(ValueError, match=r"too large for a float.*Use logpdf"):
        res.conf_int(x[:3])


def test_coverage_of_intervals_and_bands(truth):
    points, pointwise, bands = np.asarray(dk.SimplexGrid(3, 6)) * 0.94 + 0.02, [], []
    for seed in range(150):
        res = dk.DirichletKernelDensity(truth.rvs(500, rng=seed)).fit(0.03)
        for hits, simultaneous in ((pointwise, False), (bands, True)):
            lower, upper = res.conf_int(points, simultaneous=simultaneous, rng=seed).to_numpy().T
            hits.append((lower <= truth.pdf(points)) & (truth.pdf(points) <= upper))
    assert 0.94 < np.mean(pointwise) < 0.99
    assert np.all(bands, axis=1).mean() > 0.93


def test_the_band_covers_beside_an_edge_where_the_density_is_not_smooth():
    cusp, held = dk.datasets.paper_target(1), []
    along = np.linspace(0.1, 0.89, 30)
    points = np.column_stack([np.full(30, 0.01), along, 0.99 - along])
    for seed in range(80):
        res = dk.DirichletKernelDensity(cusp.rvs(2000, rng=seed)).fit(0.026)
        lower, upper = res.conf_int(points, simultaneous=True, rng=seed).to_numpy().T
        held.append(((lower <= cusp.pdf(points)) & (cusp.pdf(points) <= upper)).all())
    assert np.mean(held) >= 0.9


def test_the_band_uses_the_quantile_of_the_correlated_maximum(fitted):
    def critical(points, seed=0):
        band = fitted.conf_int(points, method="asymptotic", simultaneous=True, rng=seed)
        frame = fitted.get_prediction(points, method="asymptotic").summary_frame()
        return ((band["ci_upper"] - frame["predicted"]) / frame["se"])[0]

    apart = [[0.7, 0.1, 0.2], [0.1, 0.7, 0.2], [0.1, 0.3, 0.6]]
    independent = brentq(lambda z: (2 * norm.cdf(z) - 1) ** 3 - 0.95, 1, 4)
    # A quantile of 1,000 draws has a standard error of 0.06.
    assert_allclose(critical(apart), independent, atol=0.15)
    assert_allclose(critical([[0.3, 0.3, 0.4]] * 50), Z, atol=0.15)
    grid = np.asarray(dk.SimplexGrid(3, 15))[40:]
    assert critical(grid) == critical(grid) != critical(grid, seed=1)


def test_diagnostics(truth):
    x = pd.DataFrame(truth.rvs(200_000, rng=0), columns=["A", "F", "M"])
    points = np.array([[0.6, 0.1, 0.3], [0.49, 0.5, 0.01], [0, 0.97, 0.03]])
    found = dk.DirichletKernelDensity(x).fit(0.02).diagnostics(points)
    assert found["regime"].tolist() == ["interior", "boundary", "boundary"]
    assert found["boundary_parts"].tolist() == [(), ("M",), ("A", "M")]
    assert_allclose(found["boundary_ratios"][2], [0, 1.5])
    assert found["variance_order"].tolist() == [1, 1.5, 2]
    assert found["in_uniform_region"].tolist() == [True, False, False]
    values = kernels(points, x, 0.02)
    assert_allclose(found["variance_sample"], values.var(axis=1) / len(x))
    assert_allclose(found["local_nobs"], values.sum(axis=1) ** 2 / (values**2).sum(axis=1))
    estimate = values.mean(axis=1)
    assert_allclose(
        found["variance_exact"], (dk.asymptotics.a_b(points, 0.02) - estimate) * estimate / len(x)
    )
    # The next term of the bias is about a fifth of the first at this bandwidth.
    assert_allclose(
        found["bias"][0], (truth.estimator_mean(points, 0.02) - truth.pdf(points))[0], rtol=0.3
    )
    assert_allclose(
        found["local_bw"][0], dk.asymptotics.mse_bandwidth(truth, points[0], len(x)), rtol=0.4
    )


def test_error_estimates_are_near_the_true_risk(truth, fitted):
    exact, miae, mise = (
        dk.asymptotics.exact_risk(truth, fitted.bw, 1000),
        fitted.miae(),
        fitted.mise(),
    )
    # The reference is estimated from 1,000 rows.
    assert_allclose(miae.value, exact.miae, rtol=0.08)
    assert_allclose(mise.value, exact.mise, rtol=0.15)
    assert_allclose(miae.asymptotic, dk.asymptotics.miae(truth, fitted.bw, 1000), rtol=0.12)
    assert miae.optimal_bw == fitted.bw
    assert miae.asymptotic < miae.bound
    smoother = dk.DirichletKernelDensity(truth.rvs(1000, rng=1)).fit(0.2)
    assert smoother.miae().bias_share > 0.9 > miae.bias_share


def test_regions_hold_their_mass(rng):
    res = dk.DirichletKernelDensity(rng.dirichlet([5, 4, 3], 200)).fit(0.15)
    nodes, weights = triangle(300)
    values = res.pdf(nodes)
    masses = close(weights * values)
    assert res.mass > 1.05
    assert_allclose(
        [masses[values > level].sum() for level in res.hdr_levels([0.5, 0.9])],
        [0.5, 0.9],
        atol=0.003,
    )
    assert_allclose(
        res.probability(lambda s: s["x1"] > s["x2"]),
        masses[nodes[:, 0] > nodes[:, 1]].sum(),
        atol=0.003,
    )
    with pytest.raises(ValueError, match=r"For 90% pass 0\.9"):
        res.hdr_levels([90])
    with pytest.raises(ValueError, match="True or False"):
        res.probability(lambda s: s["x1"])


@pytest.mark.parametrize("correction", [None, "ts"])
def test_draws_follow_the_normalised_estimate(correction):
    res = dk.DirichletKernelDensity([0.001, 0.02, 0.5, 0.6], weights=[4, 1, 1, 2]).fit(
        0.08, correction=correction
    )
    s = np.linspace(0, 1, 20_001)
    cdf = close(res.pdf(s)).cumsum()
    draws = res.rvs(30_000, rng=0)
    assert kstest(draws, lambda at: np.interp(at, s, cdf)).pvalue > 0.01
    assert_array_equal(draws, res.rvs(30_000, rng=0))
    with pytest.raises(ValueError, match="past the limit"):
        res.rvs(10**12)


def test_a_subcomposition_is_a_fit_on_those_parts():
    glass = dk.datasets.load_glass().data
    whole, parts = dk.DirichletKernelDensity(glass).fit(0.05), ["Mg", "Ba", "Fe"]
    present = glass.loc[glass[parts].sum(axis=1) > 0, parts]
    view = whole.subcomposition(parts)
    assert_allclose(view.pdf(present), dk.DirichletKernelDensity(present).fit(0.05).pdf(present))
    assert f"zero in all these parts: {len(glass) - len(present)} rows" in str(view.summary())
    merged = pd.DataFrame({"Na": glass["Na"], "rest": glass.drop(columns="Na").sum(axis=1)})
    assert_allclose(
        whole.subcomposition(["Na"], merge_rest=True).pdf(merged),
        dk.DirichletKernelDensity(merged).fit(0.05).pdf(merged),
    )
