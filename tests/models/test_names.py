"""What classes, groups and levels are called changes no number. The data are simulated."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dirichkern as dk

SIZE = 72
pytestmark = pytest.mark.filterwarnings("ignore::dirichkern.BandwidthWarning")
SEEDS, PARTS = st.integers(0, 1000), st.sampled_from([3, 4])


def names(count):
    return st.lists(st.text("abXY12 ", min_size=1), min_size=count, max_size=count, unique=True)


def simulated(seed, k_parts):
    """Return compositions, a response, and the codes of the classes, the groups and a category."""
    rng = np.random.default_rng(seed)
    x, level = rng.dirichlet([3] * k_parts, SIZE), rng.integers(3, size=SIZE)
    y = np.sin(6 * x[:, 0]) + 0.4 * level + rng.normal(0, 0.3, SIZE)
    return x, y, y.argsort().argsort() * 3 // SIZE, np.arange(SIZE) % 18, level


@given(SEEDS, PARTS, names(3), names(18), names(3), st.sampled_from([0, "auto", 1]), st.booleans())
@settings(max_examples=6)
def test_a_discriminant(seed, k_parts, classes, groups, levels, degree, grouped):
    x, _, label, group, level = simulated(seed, k_parts)

    def numbers(classes, groups, levels):
        covariates = {"rock": np.take(levels, level)}
        options = {"covariates": covariates, "groups": np.take(groups, group) if grouped else None}
        res = dk.DirichletKernelDiscriminant(np.take(classes, label), x, **options).fit(
            degree=degree
        )
        return np.r_[
            res.bw,
            res.cross_validation().brier,
            res.test_classes(rng=0, permutations=99).statistic,
            res.predict_proba(x, covariates=covariates)[classes].to_numpy().ravel(),
            res.conf_int(x, classes[0], covariates=covariates).to_numpy().ravel(),
        ]

    expected = numbers([2, 1, 0], range(18), ["p", "q", "r"])
    assert_allclose(numbers(classes, groups, levels), expected, rtol=1e-9, atol=1e-12)


@given(SEEDS, PARTS, names(18), names(3))
@settings(max_examples=4)
def test_a_regression(seed, k_parts, groups, levels):
    x, y, _, group, level = simulated(seed, k_parts)

    def numbers(groups, levels):
        covariates = {"rock": np.take(levels, level)}
        model = dk.DirichletKernelRegression(
            y, x, covariates=covariates, groups=np.take(groups, group)
        )
        res = model.fit()
        band = res.conf_int(x, simultaneous=True, covariates=covariates).to_numpy().ravel()
        return np.r_[res.bw, res.cv_mse, res.fittedvalues, band]

    assert_allclose(numbers(groups, levels), numbers(range(18)[::-1], ["p", "q", "r"]), rtol=1e-9)


@given(SEEDS, names(2), names(18))
@settings(max_examples=3)
def test_a_density_and_a_curve(seed, streams, groups):
    x, y, _, group, _ = simulated(seed, 3)

    def numbers(streams, groups):
        groups = np.take(groups, group)
        res = dk.DirichletKernelDensity(x, groups=groups).fit("lcv")
        band = res.conf_int(x[:9], simultaneous=True, rng=0).to_numpy().ravel()
        labels = np.take(streams, y > np.median(y))
        curve = dk.TrompCurve(labels, x[:, 0], groups=groups, label=streams[0]).fit()
        return np.r_[res.bw, band, curve.bw, curve.conf_int(x[:9, 0]).to_numpy().ravel()]

    assert_allclose(numbers(streams, groups), numbers(["z", "a"], range(18)[::-1]), rtol=1e-9)
