import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import integral, kernels
from scipy.stats import dirichlet

import dirichkern as dk
from dirichkern.smoothing.theory import Risk
from dirichkern.smoothing.theory._risk import mean_absolute

POINT = [0.3, 0.3, 0.4]


def test_pdf_against_scipy(truth, rng):
    s = rng.dirichlet([1, 1, 1], 20)
    assert_allclose(
        truth.pdf(s), 0.4 * dirichlet.pdf(s.T, [4, 1, 2]) + 0.6 * dirichlet.pdf(s.T, [1, 3, 2])
    )
    assert_allclose(dk.DirichletMixture([3], [1, 1, 1]).pdf([[1, 0, 0], POINT]), 2)


def test_rvs_has_the_right_mean(truth):
    mean = 0.4 * np.array([4, 1, 2]) / 7 + 0.6 * np.array([1, 3, 2]) / 6
    # Four standard errors.
    assert_allclose(truth.rvs(100_000, rng=0).mean(axis=0), mean, atol=0.0035)


def test_the_estimators_moments(truth):
    assert_allclose(truth.estimator_mean(POINT, 0.02), 1.86620926, atol=1e-8)
    assert_allclose(truth.estimator_variance(POINT, 0.02, 1000), 0.03786128, atol=1e-8)
    edge = [[0, 0.4, 0.6]]
    assert_allclose(
        truth.estimator_mean(edge, 0.1), integral(lambda x: kernels(edge, x, 0.1)[0] * truth.pdf(x))
    )


def test_exact_risk(truth):
    risk = dk.asymptotics.exact_risk(truth, 0.02, 1000)
    assert_allclose([risk.mise, risk.mass], [0.05351, 1.00488], atol=5e-6)
    errors = Risk(truth, 1000).precise_errors(0.02)
    assert_allclose(mean_absolute(errors.mean - errors.truth, errors.sd).sum(), 0.12225, atol=5e-6)
    # Capping the normal form where the density all but vanishes takes off a little.
    assert 0.12222 < risk.miae <= 0.12225


def test_adapted_nodes_agree_with_the_gauss_rule(truth):
    errors = Risk(truth, 1000, size=1 << 14).errors(0.02)
    # Quasi-random error with this many nodes.
    assert_allclose([errors.squared()[0], errors.absolute()[0]], [0.05351, 0.12225], rtol=5e-3)


def test_risk_of_a_speck_in_many_parts_matches_simulation(rng):
    speck, bw = dk.DirichletMixture([1], [[300, 60, 30, 1500, 12, 180]]), 2e-4
    res, at = (
        dk.DirichletKernelDensity(speck.rvs(3000, rng=rng)).fit(bw),
        speck.rvs(20_000, rng=rng),
    )
    realised = res.mass - 1 + 2 * np.maximum(1 - res.pdf(at) / speck.pdf(at), 0).mean()
    # One sample, and a normal form that is rough in the tails.
    assert_allclose(dk.asymptotics.exact_risk(speck, bw, 3000).miae, realised, rtol=0.1)


@pytest.mark.parametrize(
    ("weights", "concentration", "message"),
    [
        ([1, 1], [[1, 2, 3]], "one row"),
        ([1], [[1, 0, 3]], "concentration must be positive"),
        ([-1], [[1, 2]], "weights must be positive"),
    ],
)
def test_bad_parameters(weights, concentration, message):
    with pytest.raises(ValueError, match=message):
        dk.DirichletMixture(weights, concentration)


def test_em_recovers_a_mixture():
    truth = dk.DirichletMixture([0.3, 0.7], [[20, 4, 4], [3, 9, 12]])
    found = dk.DirichletKernelDensity(truth.rvs(4000, rng=0)).fit(0.1).reference
    order = found.weights.argsort()
    # About three standard errors.
    assert_allclose(found.weights[order], truth.weights, atol=0.025)
    assert_allclose(found.concentration[order], truth.concentration, rtol=0.1)
