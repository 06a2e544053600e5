"""What is left out for speed changes no number, and nothing that a picture shows."""

import numpy as np
import pandas as pd
import pytest

import dirichkern as dk
from dirichkern.diagrams import Look
from dirichkern.display import plotting
from dirichkern.models.density import _compare
from dirichkern.models.density.plain import Distribution
from dirichkern.models.discriminant import _degree, _fit, _slopes
from dirichkern.smoothing.inference import EXACT, _logistic
from dirichkern.smoothing.kernel import log_kernel
from dirichkern.smoothing.selection import search

Discriminant = dk.DirichletKernelDiscriminant


@pytest.fixture
def soils(rng):
    """Simulated rows in groups, with two common classes and a rare one."""
    x = rng.dirichlet([2, 2, 2], 500)
    y = np.where(rng.random(500) < 0.5 + 0.45 * np.sin(7 * x[:, 0]), "a", "b")
    y[:8] = "c"
    return Discriminant(y, x, groups=np.arange(500) // 2)


def window(bw, steps=None):
    return plotting.Window.around("abc", np.eye(3), bw, Look(steps=steps))


def bump(s, centre, bw):
    """One row's kernel, over its height at the row."""
    heights = [log_kernel(at, np.array([centre]), bw) for at in (s, np.array([centre]))]
    return np.exp(heights[0] - heights[1])[:, None]


@pytest.mark.parametrize("steps", [None, 100, 37, 2])
@pytest.mark.parametrize("bw", [0.3, 0.02, 0.003])
def test_a_sketch_misses_no_peak_that_a_kernel_can_make(rng, bw, steps):
    shown = window(bw, steps)
    for centre in [*rng.dirichlet([1, 1, 1], 8), [0.5, 0.49, 0.01], [0.98, 0.01, 0.01]]:
        found = shown.sketched(lambda s, centre=centre: bump(s, centre, bw), bw)
        assert abs(found - bump(np.asarray(shown.points), centre, bw)).max() < 0.015


def test_a_smooth_field_is_evaluated_at_few_nodes():
    asked, shown = [], window(0.1)
    found = shown.sketched(lambda s: asked.append(len(s)) or s[:, :1] * s[:, 1:2], 0.1)
    s = np.asarray(shown.points)
    np.testing.assert_allclose(found[:, 0], s[:, 0] * s[:, 1], atol=1e-12)
    assert sum(asked) < len(s) / 20


@pytest.mark.parametrize("degree", [0, 1])
def test_a_sketched_map_shows_the_exact_one(soils, monkeypatch, degree):
    res, drawn, draw = soils.fit(0.08, degree=degree), [], plotting.draw_partition
    monkeypatch.setattr(plotting, "draw_partition", lambda *a: drawn.extend(a[2:]) or draw(*a))
    res.plot_tromp_map("a", steps=64)
    (p, band, _), exact = drawn, res.tromp_map("a", steps=64)
    inside = exact["supported"]
    assert abs(p - exact["probability"])[inside].max() < 0.02
    for limit, true in zip(band, (exact["ci_lower"], exact["ci_upper"]), strict=True):
        wrong = inside & ((limit > 0.5) != (true > 0.5))
        assert (abs(true[wrong] - 0.5) < 0.01).all()


@pytest.mark.parametrize("light", [1, 1e-9])
def test_a_map_of_a_sharp_partition_shows_the_exact_one(rng, monkeypatch, light):
    x, drawn, draw = rng.dirichlet([2, 2, 2], 150), [], plotting.draw_partition
    y = x[:, 0] > 0.35
    res = Discriminant(y, x, weights=np.where(y, light, 1)).fit(0.002, degree=1)
    monkeypatch.setattr(plotting, "draw_partition", lambda *a: drawn.extend(a[2:]) or draw(*a))
    res.plot_tromp_map(True, steps=30, zoom=False)
    exact = res.tromp_map(True, steps=30)
    assert abs(drawn[0] - exact["probability"])[exact["supported"]].max() < 0.04


def test_large_counts_give_the_same_fit_in_any_order(rng):
    x, order = rng.dirichlet([2, 2, 2], 150), rng.permutation(150)
    y, counts = rng.random(150) < x[:, 0], np.full(150, 10**7)
    first, second = (
        Discriminant(y[rows], x[rows], freq_weights=counts).fit(0.003, degree=1).predict_proba(x)
        for rows in (order, slice(None))
    )
    np.testing.assert_allclose(first, second, atol=1e-6)


def test_a_fit_far_from_the_data_is_iterated_to_its_end(rng, monkeypatch):
    x = rng.dirichlet([600, 400, 10], 200)
    y = np.digitize(x[:, 2] * rng.lognormal(0, 0.3, 200), [0.008, 0.012])
    res, far = Discriminant(y, x).fit(0.001, degree=1, scale="none"), rng.dirichlet([1, 2, 12], 20)
    found = res.predict_proba(far)
    monkeypatch.setattr(_logistic, "_MOST_STEPS", _logistic._MOST_STEPS + 1)
    np.testing.assert_allclose(found, res.predict_proba(far), atol=1e-3)


def test_a_pictures_cells_serve_for_no_later_number(rng):
    x, points = rng.dirichlet([9, 9, 9], 30_000), np.eye(3) + 2
    first, second = (dk.DirichletKernelDensity(x).fit(0.05) for _ in range(2))
    first.plot(steps=10)
    with dk.set_options(exact=False):
        np.testing.assert_array_equal(first.pdf(points), second.pdf(points))


def test_a_users_title_stands_above_the_top_corners_name(fitted):
    ax = fitted.plot(steps=10)
    title = ax.set_title("Mine")
    ax.figure.canvas.draw()
    assert title.get_window_extent().y0 > ax.taxis.label.get_window_extent().y1


def test_a_picture_changes_no_later_number(soils):
    first, second = (soils.fit(0.08, degree=1) for _ in range(2))
    first.plot_regions(steps=16)
    with dk.set_options(exact=False):
        found = first.conf_int(np.eye(3) + 1, "a")
    pd.testing.assert_frame_equal(found, second.conf_int(np.eye(3) + 1, "a"), check_exact=True)


@pytest.mark.parametrize("bw", [0.002, 0.1])
def test_held_out_scores_in_single_precision_are_those_in_double(soils, monkeypatch, bw):
    single = soils.fit(bw, degree=1).cross_validation()
    monkeypatch.setattr(_slopes, "CLOSE", EXACT)
    double = soils.fit(bw, degree=1).cross_validation()
    assert single.brier == pytest.approx(double.brier, abs=1e-5)
    assert single.log_loss == pytest.approx(double.log_loss, abs=1e-4)


def test_a_prediction_does_not_depend_on_the_other_points(soils, rng):
    res, points = soils.fit(0.002, degree=1), rng.dirichlet([2, 2, 2], 40)
    alone = np.vstack([res.predict_proba(point) for point in points[:5]])
    np.testing.assert_allclose(res.predict_proba(points)[:5], alone, atol=1e-7)


def test_degree_1_is_tried_on_few_rows_where_it_cannot_win(rng, monkeypatch):
    codes, sizes, linear = np.arange(120) % 6, [], _degree._linear
    x = np.array([rng.dirichlet(1 + 300 * np.eye(6)[code]) for code in codes])
    codes[0] = 1

    def counted(trial, **options):
        sizes.append(len(trial.test))
        return linear(trial, **options)

    monkeypatch.setattr(_degree, "_linear", counted)
    assert Discriminant(codes, x).fit(0.05, degree="auto", scale="none").degree == 0
    assert sizes == [12]


def test_the_plain_bandwidth_is_not_searched_if_degree_1_wins(soils, monkeypatch):
    monkeypatch.setattr(_fit, "tune", lambda *_: pytest.fail("searched in vain"))
    assert soils.fit(degree=1).degree == 1


@pytest.mark.parametrize("start", [1e-4, 0.03, 90])
def test_a_search_downhill_ends_where_a_scan_does(start):
    def score(bws):
        return np.abs(np.log(bws / 0.02)) ** 1.5

    whole, short = (search("", "", score, 1e-5, start=each) for each in (None, start))
    assert short.bw == whole.bw
    assert len(short.curve) < len(whole.curve)


def test_a_comparison_scores_the_fits_that_a_user_would_get(rng, monkeypatch):
    x, folds, scored = rng.dirichlet([2, 5, 9, 3], 60), [], _compare._held_out

    def kept(data, points, kinds):
        folds.append((data.sample.x, points, scored(data, points, kinds)))
        return folds[-1][-1]

    monkeypatch.setattr(_compare, "_held_out", kept)
    dk.compare_estimators(x, folds=2)
    train, points, scores = folds[-1]
    for correction, found in zip((None, "jln", "ts"), scores.T, strict=False):
        res = dk.DirichletKernelDensity(train).fit(correction=correction, normalize=True)
        np.testing.assert_allclose(found, res.logpdf(points), atol=0.005)


def test_a_small_sample_is_integrated_once_for_numbers_and_pictures(rng, monkeypatch):
    res = dk.DirichletKernelDensity(rng.dirichlet([2, 3, 4], 40)).fit(0.05, correction="ts")
    res.hdr_levels()
    monkeypatch.setattr(Distribution, "nodes", lambda *_: pytest.fail("integrated again"))
    assert res.plot_conf_int(steps=10).collections
