"""A given bandwidth changes nothing else, no default jumps, and a call repeats its result."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import close, log_density
from scipy.special import expit

import dirichkern as dk

Density, Discriminant = dk.DirichletKernelDensity, dk.DirichletKernelDiscriminant


@pytest.mark.parametrize("log", [False, True])
def test_a_curve_refitted_with_its_own_bandwidth_is_the_same_curve(rng, log):
    size = rng.uniform(20, 200, 1500)
    model = dk.TrompCurve(rng.random(1500) < expit((size - 160) / 15), size, log=log)
    first = model.fit()
    again = model.fit(first.bw)
    assert first.degree == again.degree == 1
    assert_allclose(again.characteristics(), first.characteristics())
    # The cut point's standard error is about 2.
    assert again.cut_point == pytest.approx(160, abs=6)


@pytest.mark.parametrize("bw", [0.03, 0.1])
def test_products_at_a_given_bandwidth_are_not_blurred(rng, bw):
    def floats(x):
        return expit((x[:, 1] - 0.45) / 0.06)

    survey, feed = rng.dirichlet([2, 2, 2], 2500), rng.dirichlet([3, 2, 3], 1000)
    res = Discriminant(rng.random(2500) < floats(survey), survey).fit(bw)
    products = res.predict_products(feed)
    # The survey knows both to about 0.008.
    assert products.yields[True] == pytest.approx(floats(feed).mean(), abs=0.02)
    grade = np.average(feed[:, 1], weights=floats(feed))
    assert products.grades.loc[True, "x2"] == pytest.approx(grade, abs=0.02)


def test_a_blend_at_a_given_bandwidth_keeps_rounded_copies_together(rng):
    x, fresh = 100 * rng.dirichlet([3, 5, 8], 100), rng.dirichlet([3, 5, 8], 400)
    res = Density(np.vstack([x.round(2), x, x.round(1)])).fit_blend(0.002)
    # With 100 samples, the share that should be 0.05 is known to about 0.025.
    assert (res.atypicality(fresh) > 0.95).mean() < 0.125


def test_the_default_epsilon_is_half_of_each_parts_own_decile_up_to_a_ceiling(rng):
    rest = rng.dirichlet([4, 4], 100)
    for least in np.linspace(0.002, 0.014, 13):
        first = np.r_[np.zeros(50), np.full(10, least), np.linspace(0.1, 0.3, 40)]
        x = np.c_[first, (1 - first)[:, None] * rest]
        x[-3:] = [0.3, 0, 0.7]
        epsilons = Density(x).fit(0.02).epsilons
        assert_allclose(np.asarray(epsilons)[:2], [min(least / 2, 0.005), 0.005])


@pytest.mark.parametrize("seed", [3, 4])
def test_the_design_effect_changes_smoothly_with_the_bandwidth(seed):
    rng, site = np.random.default_rng(seed), np.arange(128) // 8
    x = rng.gamma(150 * rng.dirichlet([3, 3, 3], 16)[site])
    model = Discriminant(rng.random(128) < rng.random(16)[site], x, groups=site)
    effects = np.array([model.fit(bw).design_effect for bw in np.geomspace(0.01, 0.3, 70)])
    # The bandwidths are 5% apart.
    assert abs(np.diff(np.log(effects))).max() < 0.1


def test_calls_that_draw_at_random_repeat_their_results(rng):
    x, y, points = rng.dirichlet([3, 4, 5], 80), rng.normal(size=80), rng.dirichlet([3, 4, 5], 20)
    density, means = Density(x).fit(0.05), dk.DirichletKernelRegression(y, x).fit(0.1)
    classes, curve = Discriminant(y > 0, x).fit(0.05), dk.TrompCurve(y > 0, y + 5 * x[:, 0]).fit()
    for call in (
        lambda **seed: density.conf_int(points, simultaneous=True, **seed),
        lambda **seed: means.conf_int(points, simultaneous=True, **seed),
        lambda **seed: classes.test_classes(permutations=99, **seed).statistic,
        lambda **seed: curve.characteristics(**seed),
    ):
        assert_array_equal(call(), call())
        assert_array_equal(call(), call(rng=0))
        assert not np.array_equal(call(), call(rng=1), equal_nan=True)


def test_a_bare_number_is_a_level_unless_it_could_be_a_point(rng):
    x = rng.dirichlet([3, 4, 5], 50)
    res = Density(x).fit(0.05)
    assert str(res.summary(0.2)) == str(res.summary(alpha=0.2)) != str(res.summary())
    with pytest.raises(TypeError, match=r"alpha=0\.2 or points=0\.2"):
        Density(x[:, 0]).fit(0.05).summary(0.2)


@pytest.fixture
def censored(rng):
    x = rng.dirichlet([1.2, 4, 4], 80)
    return close(np.where(x < 0.04, 0, x))


@pytest.mark.parametrize("epsilon", [1e-40, 1e-300])
def test_a_tiny_epsilon_gives_the_formula_and_a_finite_blend(censored, epsilon):
    model, points = Density(censored, epsilon=epsilon), [[0.1, 0.5, 0.4], [0.001, 0.5, 0.499]]
    replaced = np.where(censored == 0, epsilon, censored)
    assert_allclose(model.fit(0.05).logpdf(points), log_density(points, replaced, 0.05))
    assert np.isfinite(model.fit_blend().logpdf(points)).all()


def test_an_epsilon_that_floats_cannot_carry_is_refused(censored):
    with pytest.raises(ValueError, match="epsilon must lie between 1e-300"):
        Density(censored, epsilon=1e-320)


def test_zeros_below_a_limit_do_not_put_the_log_ratio_gaussian_ahead(rng):
    x = pd.DataFrame(rng.dirichlet([4, 0.9, 3], 250))
    table = dk.compare_estimators(x.mask(x < 0.025, 0))
    other = table.drop(index="log-ratio gaussian").iloc[0]
    assert other["difference"] >= -2 * other["difference_se"]
