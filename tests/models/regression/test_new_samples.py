"""Intervals for a new sample, and a response to a trace. The data are simulated."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy.stats import norm
from simulated import assays, basalts, sites
from sklearn.metrics import r2_score
from warned import of_a_gap

import dirichkern as dk

Model = dk.DirichletKernelRegression


def soils(n, seed):
    """Return a response, its parts and its noise, which is five times as large in sandy soils."""
    rng = np.random.default_rng(seed)
    x = pd.DataFrame(rng.dirichlet([3, 3, 3], n), columns=["sand", "silt", "clay"])
    sd = np.where(x["sand"] > 1 / 3, 0.5, 0.1)
    return 5 + 3 * x["clay"] + rng.normal(0, sd), x, sd


Y, X, _ = soils(600, 0)
NEW_Y, NEW, NEW_SD = soils(1500, 1)


@pytest.fixture(scope="module")
def res():
    return Model(Y, X).fit(0.2)


def inside(y, limits):
    return (limits["ci_lower"] <= y) & (y <= limits["ci_upper"])


@pytest.mark.parametrize("alpha", [0.05, 0.3])
def test_the_intervals_cover_new_samples(alpha, res):
    se = np.sqrt(alpha * (1 - alpha) * (1 / 600 + 1 / 1500))
    covered = inside(NEW_Y, res.conf_int(NEW, alpha, obs=True)).mean()
    assert covered == pytest.approx(1 - alpha, abs=2.5 * se)


def test_the_intervals_follow_the_local_noise(res):
    limits = res.conf_int(NEW, obs=True)
    assert_allclose(limits.mean(axis=1), res.predict(NEW))
    for rows in NEW["sand"] < 0.2, NEW["sand"] > 0.45:
        margin = np.median(np.diff(limits[rows])) / 2
        # The noise is blended with that of all rows, which widens the quiet side.
        assert 0.8 < margin / (norm.ppf(0.975) * NEW_SD[rows].mean()) < 1.5


def test_new_groups_are_covered_only_if_groups_are_held_out(rng):
    (_, x, site), new = sites(200, 4, 0, k_parts=6), sites(600, 1, 1, k_parts=6)[1]
    y, new_y = rng.normal(size=200)[site] + rng.normal(0, 0.05, 800), rng.normal(size=600)
    leaky, honest = (Model(y, x, groups=g).fit(0.015, degree=0) for g in (None, site))
    # The coverage has a standard error of 0.018, from 200 groups and 600 new ones.
    assert inside(new_y, leaky.conf_int(new, obs=True)).mean() < 0.88
    assert inside(new_y, honest.conf_int(new, obs=True)).mean() > 0.91


def test_neighbouring_groups_do_not_give_each_others_errors_away():
    # So narrow a kernel predicts a group from the nearest one, and often that one from it.
    covered = []
    for seed in range(8):
        rng, (_, x, site) = np.random.default_rng(seed), sites(260, 4, seed)
        y, old = rng.normal(size=260)[site] + rng.normal(0, 0.05, len(x)), site < 60
        res = Model(y[old], x[old], groups=site[old]).fit(0.002, degree=0)
        covered.append(inside(y[~old], res.conf_int(x[~old], obs=True)).mean())
    assert np.mean(covered) > 0.93


def test_the_summary_frame_has_both_intervals(res):
    points = NEW[:6].assign(silt=NEW["silt"].mask(NEW.index == 2))
    with of_a_gap(2):
        prediction = res.get_prediction(points)
    with of_a_gap(2):
        limits = res.conf_int(points, 0.1, obs=True)
    frame = prediction.summary_frame(0.1)
    assert list(frame) == [
        "predicted", "se", "ci_lower", "ci_upper", "local_nobs", "supported",
        "obs_ci_lower", "obs_ci_upper",
    ]  # fmt: skip
    assert_frame_equal(frame.iloc[:, -2:], limits.add_prefix("obs_"))
    assert_frame_equal(prediction.conf_int(0.1, obs=True), limits)
    assert_array_equal(limits.isna().all(axis=1), points["silt"].isna())


def test_the_intervals_take_the_responses_unit_and_ignore_the_rows_order(res, rng):
    rows = rng.permutation(600)
    other = Model(1000 * Y[rows] + 7, X.loc[rows]).fit(0.2).conf_int(NEW[:20], obs=True)
    assert_allclose(other, 1000 * res.conf_int(NEW[:20], obs=True) + 7, 1e-6)


def test_the_intervals_stop_where_the_response_piles_up():
    y, new_y = (values.clip(5.7, 6.3) for values in (Y[:200], NEW_Y))
    limits = Model(y, X[:200]).fit(0.2).conf_int(NEW, obs=True)
    assert (limits.min(axis=None), limits.max(axis=None)) == (5.7, 6.3)
    assert inside(new_y, limits).mean() > 0.92


def test_95_percent_needs_19_rows():
    assert np.isfinite(Model(Y[:19], X[:19]).fit(0.2).conf_int(X[:3], obs=True)).all(axis=None)
    with pytest.warns(dk.IntervalWarning, match="worth 18 .* needs 19. So any value is possible"):
        limits = Model(Y[:18], X[:18]).fit(0.2).conf_int(X[:3], obs=True)
    assert_array_equal(limits, [[-np.inf, np.inf]] * 3)


def test_a_simultaneous_band_for_new_samples_is_refused(res):
    with pytest.raises(ValueError, match="simultaneous=True is for the mean"):
        res.conf_int(NEW, obs=True, simultaneous=True)


def test_an_interval_for_the_mean_warns_if_it_is_the_wider_one(res, rng):
    x = basalts(80, 0)[1]
    many = Model(np.log(x["MgO"]) + rng.normal(0, 0.05, 80), x).fit(0.002, degree=0)
    for call in many.conf_int, many.get_prediction().conf_int:
        with pytest.warns(dk.IntervalWarning, match=r"wider than that for a new sample.*obs=True"):
            limits = call()
        assert (np.diff(limits) > np.diff(call(obs=True))).mean() > 0.5
    assert_frame_equal(many.get_prediction().summary_frame()[list(limits)], limits)
    assert (np.diff(res.conf_int(NEW[:20])) < np.diff(res.conf_int(NEW[:20], obs=True))).all()


@pytest.mark.parametrize("k_parts", [2, 3, 4])
def test_a_part_near_a_millionth_that_decides_the_response_is_found(k_parts):
    (ore, table), (new_ore, new) = assays(120, 1, k_parts), assays(500, 2, k_parts)
    assert r2_score(new_ore, Model(ore.astype(float), table).fit().predict(new)) > 0.8


@pytest.mark.parametrize("kind", ["pile", "counts", "flat kernel"])
def test_a_rows_own_response_does_not_leak_into_its_noise(kind, rng):
    x = (
        rng.multinomial(6, [0.4, 0.4, 0.2], 1600)
        if kind == "counts"
        else rng.dirichlet([3] * 3, 1600)
    )
    x[: 1600 * (kind == "pile") : 3] = [1, 0, 0]
    y = rng.normal(size=1600)
    res = Model(y[:600], x[:600]).fit(100 if kind == "flat kernel" else 0.05, degree=0)
    # The coverage has a standard error of 0.012.
    assert inside(y[600:], res.conf_int(x[600:], obs=True)).mean() > 0.92


def test_a_few_groups_that_err_together_widen_the_intervals():
    covered, site = [], np.append(np.arange(4).repeat(20), np.arange(4, 204))
    for seed in range(12):
        rng = np.random.default_rng(seed)
        x, y = rng.dirichlet([3, 3, 3], 280), rng.normal(size=204)[site] + rng.normal(0, 0.5, 280)
        res = Model(y[:80], x[:80], groups=site[:80]).fit(1)
        covered.append(inside(y[80:], res.conf_int(x[80:], obs=True)).mean())
    assert np.mean(covered) > 0.93
