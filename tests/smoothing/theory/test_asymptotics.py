import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import close, integral, kernels
from scipy.optimize import minimize_scalar
from scipy.stats import dirichlet

import dirichkern as dk
from dirichkern import asymptotics

POINT = np.array([0.3, 0.3, 0.4])
POSITIVE = dk.DirichletMixture([0.5, 0.5], [[1, 1, 1, 1], [2, 3, 2, 2]])


def test_pointwise_values(truth):
    assert_allclose(asymptotics.g(truth, POINT), 2.9808)
    assert_allclose(asymptotics.psi(POINT), 0.4194101, atol=1e-7)
    assert_allclose(asymptotics.a_b(POINT, 0.02), 22.4434245, atol=1e-7)
    assert_allclose(
        asymptotics.a_b([0, 0.3, 0.7], 0.1),
        integral(lambda x: kernels([[0, 0.3, 0.7]], x, 0.1)[0] ** 2),
    )


def test_kernel_moments_against_scipy():
    kernel = dirichlet(POINT / 0.1 + 1)
    assert_allclose(asymptotics.kernel_mean(POINT, 0.1)[0], kernel.mean())
    assert_allclose(asymptotics.kernel_covariance(POINT, 0.1)[0], kernel.cov())


@pytest.mark.parametrize("as_function", [False, True])
def test_integrated_values(truth, as_function):
    density, options = (truth.pdf, {"k_parts": 3}) if as_function else (truth, {})
    found = asymptotics.constants(density, **options)
    assert_allclose([found.g_squared, found.psi_f], [1728 / 35, 0.8952380952], rtol=1e-7)
    assert_allclose(asymptotics.mise_bandwidth(density, 10_000, **options), 0.00967856, atol=1e-8)
    # The kinks of |g| limit every rule here.
    assert_allclose(
        found.abs_g, integral(lambda s: np.abs(asymptotics.g(truth, s)), 300), rtol=3e-4
    )


def test_g_of_a_function_on_the_boundary_too(truth):
    grid = dk.SimplexGrid(3, 6)
    assert_allclose(asymptotics.g(truth.pdf, grid), asymptotics.g(truth, grid), atol=1e-4)


def test_g_is_the_papers_formula():
    s1, s2 = 0.2, 0.5
    # f = s1^2 s2, with its derivatives in the first two parts written out.
    first = (1 - 3 * s1) * 2 * s1 * s2 + (1 - 3 * s2) * s1**2
    second = s1 * (1 - s1) * s2 - s1 * s2 * 2 * s1
    assert_allclose(
        asymptotics.g(lambda s: s[:, 0] ** 2 * s[:, 1], [s1, s2, 0.3]), first + second, atol=1e-7
    )


def test_divergent_constants_are_infinite():
    first = asymptotics.constants(dk.datasets.paper_target(1))
    assert first.g_squared == np.inf
    assert np.isfinite([first.abs_g, first.psi_f]).all()
    spiky = dk.DirichletMixture([1], [[0.4, 2, 2]])
    assert asymptotics.miae(spiky, 0.1, 100) == asymptotics.constants(spiky).psi_f == np.inf
    with pytest.warns(dk.IntegrationWarning, match="may be infinite"):
        asymptotics.constants(dk.datasets.paper_target(1).pdf, k_parts=3)


def test_the_uniform_density_has_no_bias():
    assert asymptotics.mise_bandwidth(dk.DirichletMixture([1], [[1, 1, 1]]), 100) == np.inf


def approaches_one(ratios):
    """With b a tenth each time, the gap to one shrinks and ends small."""
    gaps = np.abs(np.ravel(ratios) - 1)
    return (gaps[1:] < gaps[:-1] / 2).all() and gaps[-1] < 0.02


@pytest.mark.parametrize("boundary", [(), (0,), (3,), (1, 3), (0, 1, 3)])
def test_the_variance_approaches_its_limit_in_every_regime(boundary):
    overlap, variance = [], []
    for bw in (1e-3, 1e-4, 1e-5):
        s = np.array([0.2, 0.3, 0.3, 0.2])
        s[list(boundary)] = 0
        s = close(s)
        s[list(boundary)] = np.array([0.7, 0, 1.5])[: len(boundary)] * bw
        assert tuple(np.flatnonzero(asymptotics.boundary_set(s, bw))) == boundary
        overlap.append(asymptotics.a_b(s, bw) / asymptotics.a_b_limit(s, bw, boundary))
        variance.append(
            POSITIVE.estimator_variance(s, bw, 50) / asymptotics.variance(POSITIVE, s, bw, 50)
        )
    assert approaches_one(overlap)
    assert approaches_one(variance)


@pytest.mark.parametrize("s", [POINT, [0.4, 0.6, 0], [0, 0.5, 0.5]])
def test_the_bias_approaches_its_limit(truth, s):
    ratios = [
        (truth.estimator_mean(s, b) - truth.pdf(s)) / asymptotics.bias(truth, s, b)
        for b in (1e-2, 1e-3, 1e-4)
    ]
    assert approaches_one(ratios)


def test_the_integrated_errors_approach_their_limits(truth):
    squared, absolute = [], []
    for bw in (1e-2, 1e-3, 1e-4):
        nobs = bw**-3
        exact = asymptotics.exact_risk(truth, bw, nobs)
        squared.append(exact.mise / asymptotics.mise(truth, bw, nobs))
        absolute.append(exact.miae / asymptotics.miae(truth, bw, nobs))
        assert asymptotics.miae(truth, bw, nobs) < asymptotics.miae_bound(truth, bw, nobs)
    assert approaches_one(squared)
    assert approaches_one(absolute)


def test_each_optimal_bandwidth_minimises_its_error(truth):
    for error, best in (
        (
            lambda b: asymptotics.mse(truth, POINT, b, 500)[0],
            asymptotics.mse_bandwidth(truth, POINT, 500),
        ),
        (lambda b: asymptotics.miae_bound(truth, b, 500), asymptotics.miae_bandwidth(truth, 500)),
    ):
        assert_allclose(best, minimize_scalar(error, bounds=(1e-3, 1)).x, atol=2e-5)


def test_the_bound_on_a_b_holds(rng):
    s = rng.dirichlet([0.3, 0.3, 0.3], 500)
    assert (asymptotics.a_b(s, 1e-3) <= asymptotics.a_b_bound(s, 1e-3) * 1.005).all()


def test_theorem_4():
    assert asymptotics.in_uniform_region([[0.1, 0.1, 0.8], [0.5, 0.41, 0.09]], 0.05).tolist() == [
        True,
        False,
    ]
    rates = asymptotics.uniform_rates(3, 0.04, 10_000)
    assert_allclose([rates.margin, rates.bias], [0.08, 0.2])
    assert_allclose(rates.stochastic, np.log(25) * np.log(10_000) ** 1.5 / 0.04**2.5 / 100)
    assert rates.applies
    assert not asymptotics.uniform_rates(3, 0.04, 600).applies


def test_theorem_5(truth):
    spread = 0.4194101 * 1.8144
    for kind, centre in (("centred", "expectation"), ("undersmoothed", "density")):
        limit = asymptotics.normal_limit(truth, POINT, 0.04, 1000, kind)
        assert limit.centre == centre
        assert_allclose([limit.rate, *limit.mean, *limit.variance], [40**0.5, 0, spread], rtol=1e-6)
    limit = asymptotics.normal_limit(truth, POINT, 0.04, 1000, "optimal")
    assert_allclose(
        [limit.rate, *limit.mean, *limit.variance], [10, 0.4 * 2.9808, spread / 0.4], rtol=1e-6
    )


def test_bad_densities(truth):
    with pytest.raises(ValueError, match="needs k_parts"):
        asymptotics.mise(truth.pdf, 0.1, 100)
    with pytest.raises(ValueError, match="one non-negative value for each row"):
        asymptotics.g(lambda s: s, POINT)
    with pytest.raises(ValueError, match="the mixture has 3"):
        asymptotics.g(truth, [0.5, 0.5])


def test_the_columns_of_points_are_matched_to_a_named_mixture():
    named = dk.DirichletMixture([1], pd.DataFrame([[6, 3, 2]], columns=list("AFM")))
    plain, point = dk.DirichletMixture([1], [[6, 3, 2]]), [[0.6, 0.39, 0.01]]
    shuffled = pd.DataFrame(point, columns=list("AFM"))[list("MAF")]
    for formula in (
        dk.asymptotics.g,
        lambda f, s: dk.asymptotics.mse(f, s, 0.02, 100),
        lambda f, s: dk.asymptotics.mse_bandwidth(f, s, 100),
    ):
        assert_allclose(formula(named, shuffled), formula(plain, point))
    assert_allclose(
        dk.asymptotics.variance(named, shuffled, 0.02, 100, boundary=shuffled < 0.04),
        dk.asymptotics.variance(plain, point, 0.02, 100, boundary=[2]),
    )
