"""Sets of classes, atypicality, calibration, and intervals that say nothing."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import close, kernels
from pandas.testing import assert_frame_equal, assert_index_equal
from simulated import KINDS, basalts, own, sites
from statsmodels.stats.proportion import proportion_confint
from warned import of_a_gap

import dirichkern as dk

Model = dk.DirichletKernelDiscriminant
Y, X = basalts(99, 0, k_parts=5, gap=1)
POINTS = basalts(300, 1, k_parts=5, gap=1)[1].rename("S-{}".format)
KIND, ROCKS = basalts(450, 2, gap=1)
NEW_KIND, NEW = basalts(1500, 3, gap=1)
BW = 0.002


@pytest.fixture(scope="module")
def small():
    return Model(Y, X).fit(BW)


@pytest.fixture(scope="module")
def large():
    return Model(KIND, ROCKS).fit(BW, scale="mean")


def left_out(y, x, bw):
    """Return each row's probabilities without itself, and its indicators."""
    truth = np.equal.outer(y, np.unique(y))
    return close(kernels(x, x, bw) * (1 - np.eye(len(y))) @ truth), truth


@pytest.mark.parametrize("alpha", [0.01, 0.05, 0.125, 0.6])
def test_a_set_is_the_top_class_and_those_above_the_conformal_quantile(alpha, small):
    held, truth = left_out(Y, X, BW)
    least = np.sort(held[truth])[math.floor(alpha * (99 + 1)) - 1]
    p = close(kernels(POINTS, X, BW) @ truth)
    found = small.predict_set(POINTS, alpha)
    assert_array_equal(found, (p >= least) | (p == p.max(axis=1, keepdims=True)))
    assert list(found) == KINDS
    assert (found.dtypes == "bool").all()
    assert_index_equal(found.index, POINTS.index)


@pytest.mark.parametrize("method", ["fit", "fit_blend"])
def test_sets_cover_new_rows(method):
    res = getattr(Model(KIND, ROCKS), method)(0.01, scale="mean")
    found = res.predict_set(NEW)
    # The coverage has a standard error of 0.012, from 450 rows and 1,500 new ones.
    assert own(found, NEW_KIND).mean() == pytest.approx(0.95, abs=0.025)
    assert own(found, res.predict(NEW)).all()


def test_sets_cover_new_groups_only_if_groups_are_held_out():
    (y, x, site), (new_y, new, _) = sites(60, 4, 0), sites(600, 1, 1)
    leaky, honest = (Model(y, x, groups=groups).fit(0.005) for groups in (None, site))
    assert own(leaky.predict_set(new), new_y).mean() < 0.8
    assert own(honest.predict_set(new), new_y).mean() > 0.9


def test_a_point_with_a_missing_part_rules_nothing_out(small):
    gappy = POINTS[:5].copy()
    gappy.iloc[2, 1] = np.nan
    with of_a_gap("S-2"):
        assert small.predict_set(gappy).iloc[2].all()
    with of_a_gap("S-2"):
        assert small.atypicality(gappy).iloc[2].isna().all()
    for method in small.predict_set, small.atypicality:
        with of_a_gap("S-2"):
            found = method(gappy)
        assert_frame_equal(found.drop("S-2"), method(POINTS[:5]).drop("S-2"))


def test_95_percent_needs_19_rows():
    assert not Model(Y[:19], X[:19]).fit(BW).predict_set(POINTS).all(axis=None)
    with pytest.warns(dk.IntervalWarning, match="worth 18 .* needs 19. So no class can be ruled"):
        assert Model(Y[:18], X[:18]).fit(BW).predict_set(POINTS).all(axis=None)


def test_a_level_in_percent_is_refused(small):
    with pytest.raises(ValueError, match="alpha"):
        small.predict_set(POINTS, 95)


def test_ordinary_rows_are_evenly_atypical_of_their_own_class(large):
    found = large.atypicality(NEW)
    assert list(found) == KINDS
    levels = [0.25, 0.5, 0.75, 0.95]
    # A quantile of 450 rows has a standard error of up to 0.024.
    assert_allclose(np.quantile(own(found, NEW_KIND), levels), levels, atol=0.06)
    assert (found.min(axis=1) > 0.95).mean() <= 0.06


def test_a_part_that_separates_nothing_still_shows_an_alien(large):
    aliens = NEW[:30].assign(MnO=10 * NEW["MnO"])
    assert large.atypicality(aliens).stack().between(0.99, 1).all()


def test_own_rows_do_not_vouch_for_themselves(large):
    found = large.atypicality()
    assert_index_equal(found.index, ROCKS.index)
    # They are the rows that set the scale, so each class of 150 takes the ranks 0 to 149.
    assert_allclose(np.sort(own(found, KIND)), np.arange(150).repeat(3) / 151, atol=1e-9)
    assert own(large.atypicality(ROCKS), KIND).mean() < 0.25


@pytest.mark.parametrize("size", [1, 4])
def test_a_small_class_can_rule_a_sample_out(size):
    y, x = basalts(90, 4, k_parts=5, gap=0)
    y[:size], x.loc[: size - 1, "MgO"] = "mud", 3 * x["MgO"]
    points = [1.05 ** np.eye(5)[1] * x.to_numpy()[0], [50, 15, 8, 30, 0.8]]
    like, unlike = Model(y, x).fit(BW).atypicality(points)["mud"]
    assert like < 0.95 < unlike


def test_new_groups_are_ordinary_only_if_groups_are_held_out():
    (y, x, site), (new_y, new, _) = sites(60, 4, 0), sites(600, 1, 1)
    leaky, honest = (Model(y, x, groups=groups).fit(0.005) for groups in (None, site))
    assert (own(leaky.atypicality(new), new_y) > 0.95).mean() > 0.5
    # The share has a standard error of 0.03, from 60 groups.
    assert (own(honest.atypicality(new), new_y) > 0.95).mean() < 0.11
    assert own(honest.atypicality(), y).mean() == pytest.approx(0.5, abs=0.02)


def test_atypicality_refuses_a_single_composition():
    with pytest.raises(ValueError, match="Atypicality needs rows that can be held out"):
        Model(Y, np.ones((99, 3))).fit(BW).atypicality()


def test_the_calibration_plot_bins_the_held_out_probabilities(small):
    held, truth = left_out(Y, X, BW)
    bins = np.digitize(held, [0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99])
    masks = [bins == k for k in np.unique(bins)]
    ax = small.plot_calibration(alpha=0.1)
    diagonal, curve = ax.lines
    assert_array_equal(diagonal.get_xydata(), [[0, 0], [1, 1]])
    # Held-out sums are in single precision.
    assert_allclose(curve.get_xydata(), [[held[m].mean(), truth[m].mean()] for m in masks], 1e-4)
    (bars,) = ax.collections
    assert bars.get_label().startswith("90%")
    # Above a half, no row is in a bin twice, so the interval is Wilson's.
    for bar, m in zip(bars.get_segments(), masks, strict=True):
        assert_allclose(bar[:, 0], held[m].mean(), 1e-4)
        if held[m].min() > 0.5:
            wilson = proportion_confint(truth[m].sum(), m.sum(), 0.1, "wilson")
            assert_allclose(bar[:, 1], wilson, atol=1e-9)
    assert small.plot_calibration(ax=ax) is ax


def test_intervals_that_say_nothing_point_to_the_sets(large):
    prediction, match = large.get_prediction(NEW[:40]), "more than half of the range.*predict_set"
    for call in (
        lambda: large.conf_int(NEW[:40]),
        lambda: large.conf_int(NEW[:40], "arc"),
        prediction.conf_int,
    ):
        with pytest.warns(dk.IntervalWarning, match=match):
            limits = call()
        assert np.median(np.diff(limits)) > 0.5


def test_narrow_intervals_and_those_of_few_parts_do_not_warn():
    assert np.median(np.diff(Model(KIND, ROCKS).fit(0.1).conf_int(NEW[:40]))) < 0.5
    few = Model(Y, X).fit(1e-4)
    supported = POINTS[few.support(POINTS)["supported"]]
    assert np.median(np.diff(few.conf_int(supported))) > 0.5


def test_atypicality_is_refused_if_each_class_is_one_group(rng):
    codes = np.arange(30) % 3
    res = Model(codes, rng.dirichlet([3, 3, 3], 30), groups=codes).fit(0.02)
    with pytest.raises(ValueError, match="each class is one row or one group"):
        res.atypicality([[0, 0, 1]])
