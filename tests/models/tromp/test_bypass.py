import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import dirichkern as dk


def plitt(size):
    return 0.2 + 0.8 * (1 - 0.5 ** ((size / 60) ** 2.5))


@pytest.mark.parametrize("label", [True, False])
@pytest.mark.parametrize("power", [0, 3])
def test_the_bypass_depends_on_neither_weights_nor_label(rng, label, power):
    size = rng.lognormal(np.log(40), 0.9, 20_000)
    under = rng.random(20_000) < plitt(size)
    res = dk.TrompCurve(under, size, weights=size**power, log=True, label=label).fit()
    assert abs(res.bypass - 0.2) < 0.03
    assert not res.fish_hook


@pytest.mark.parametrize("step", [1, -1])
def test_a_bypass_at_the_high_end(step):
    grade = np.linspace(0, 1, 15)
    floats = 0.2 + 0.8 / (1 + 3 ** ((grade - 0.4) / 0.06))
    res = dk.TrompCurve.from_table(grade, *[floats, 1 - floats][::step]).fit()
    # The foot, over which the bypass is a mean, begins where 1% of the rise is left.
    assert_allclose(res.characteristics()["estimate"][3:], [0.2, 0.4, 0.06], rtol=0.02)
    assert_allclose(res.parametric().params, [0.4, 0.06, 0.2], rtol=1e-5)


@pytest.mark.parametrize("table", [False, True])
def test_a_fish_hook_is_read_on_its_rising_branch(rng, table):
    size = np.geomspace(1, 400, 15 if table else 40_000)
    share = plitt(size) + 0.45 * np.exp(-size / 4)
    if table:
        res = dk.TrompCurve.from_table(size, share, 1 - share, log=True).fit()
    else:
        res = dk.TrompCurve(rng.random(40_000) < share, size, log=True).fit()
    assert res.fish_hook
    assert "fish-hook" in str(res.summary())
    assert abs(res.bypass - 0.2) < 0.03
    # Solved from the formula. With particles, x25 lies where the curve is nearly flat.
    assert_allclose([res.cut_point, res.ecart_probable], [51.4, 25.4], rtol=0.01 if table else 0.1)
    assert not res.parametric("plitt").fits


def test_degree_1_is_a_logistic_regression_with_beta_weights(rng, tmp_path):
    grade = rng.integers(1, 100, 4000) / 100
    floats = rng.random(4000) < 0.1 + 0.8 * grade**2
    dk.TrompCurve(floats, grade).fit(0.05, degree=1).save(tmp_path / "curve.npz")
    res = dk.load(tmp_path / "curve.npz")
    for s in (0.2, 0.5, 0.9):
        kernel = (grade / s) ** (s / 0.05) * ((1 - grade) / (1 - s)) ** ((1 - s) / 0.05)
        local = sm.GLM(
            floats, sm.add_constant(grade - s), sm.families.Binomial(), var_weights=kernel
        )
        assert_allclose(res.predict([s]), local.fit().predict([1, 0]), atol=2e-4)
    with pytest.raises(ValueError, match="degree must be 0, 1 or None"):
        dk.TrompCurve(floats, grade).fit(degree=2)


def test_the_band_stays_narrow_where_one_stream_is_absent(rng):
    grade = rng.random(2000)
    res = dk.TrompCurve(grade + rng.logistic(0, 0.02, 2000) > 0.5, grade).fit()
    assert (np.diff(res.conf_int([0.02, 0.2, 0.8, 0.98])) < 0.05).all()
