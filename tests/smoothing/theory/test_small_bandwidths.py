"""Closed forms at the smallest bandwidths, against 60-digit arithmetic."""

import math
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dirichkern as dk
from dirichkern import asymptotics
from dirichkern.smoothing.kernel import log_overlap

# Binary fractions, so that each row sums to exactly one.
POINTS = np.array(
    [[0.25, 0.125, 0.625], [0, 0.5, 0.5], [1, 0, 0], [2.0**-36, 0.25, 0.75 - 2.0**-36]]
)
# The plain formula, which serves down to 2e-4, is good to 1e-10 there.
bandwidths = pytest.mark.parametrize("bw", [0.1, 2.1e-4, 1.9e-4, 1e-6, 1e-9, 1e-12])
RTOL = 1e-10


@pytest.fixture(autouse=True)
def _sixty_digits():
    with localcontext(prec=60):
        yield


def log_gamma(z):
    if z < 1000:
        return Decimal(math.lgamma(z))
    constant = Decimal(math.log(2 * math.pi) / 2)
    return (z - Decimal("0.5")) * z.ln() - z + constant + 1 / (12 * z) - 1 / (360 * z**3)


def log_beta(a, s, *bws):
    rate = sum(1 / Decimal(bw) for bw in bws)
    shape = [Decimal(float(a_j)) + rate * Decimal(s_j) for a_j, s_j in zip(a, s, strict=True)]
    return sum(map(log_gamma, shape)) - log_gamma(sum(shape))


def integrals(a, *bws):
    """The integral of x^(a - 1) K_b K_b' ... at each point."""
    logs = [log_beta(a, s, *bws) - sum(log_beta([1] * 3, s, bw) for bw in bws) for s in POINTS]
    return np.exp(np.array(logs, dtype=float))


@bandwidths
def test_overlaps(bw):
    assert_allclose(asymptotics.a_b(POINTS, bw), integrals([1] * 3, bw, bw), rtol=RTOL)
    found = np.exp(log_overlap(POINTS, bw, 2 * bw))
    assert_allclose(found, integrals([1] * 3, bw, 2 * bw), rtol=RTOL)


@bandwidths
def test_the_limit_with_a_large_part_in_the_boundary_set(bw):
    kappa = Decimal("0.25") / Decimal(bw)
    edge = log_gamma(2 * kappa + 1) - (2 * kappa + 1) * Decimal(2).ln() - 2 * log_gamma(kappa + 1)
    expected = math.exp(edge) / math.sqrt(4 * math.pi * 0.125 * 0.625) / bw**1.5
    assert_allclose(asymptotics.a_b_limit(POINTS[0], bw, [0]), expected, rtol=RTOL)


@bandwidths
def test_the_moments_of_a_mixture(bw):
    weights, rows = [0.4, 0.6], [[4, 0.7, 2], [1, 45, 60]]
    mixture = dk.DirichletMixture(weights, rows)
    first, second = (
        sum(
            p * integrals(a, *bws) / math.exp(log_beta(a, POINTS[0]))
            for p, a in zip(weights, rows, strict=True)
        )
        for bws in ([bw], [bw, bw])
    )
    assert_allclose(mixture.estimator_mean(POINTS, bw), first, rtol=RTOL)
    assert_allclose(mixture.estimator_variance(POINTS, bw, 1), second - first**2, rtol=RTOL)


def test_the_covariance_at_a_vertex():
    a = [10**12 + 1, 1, 1]
    expected = Fraction(a[0] * (sum(a) - a[0]), sum(a) ** 2 * (sum(a) + 1))
    found = asymptotics.kernel_covariance([1, 0, 0], 1e-12)[0, 0, 0]
    assert_allclose(found, float(expected), rtol=1e-13)
