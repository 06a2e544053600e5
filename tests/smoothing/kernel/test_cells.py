"""set_options(exact=False), held against the literal sum over the rows."""

import threading

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import gammaln, xlogy

import dirichkern as dk
from dirichkern.data.simplex import Rows, cells
from dirichkern.runtime import inexact, is_exact
from dirichkern.smoothing.kernel import summands

N = 60_000
RNG = np.random.default_rng(5)
SMOOTH, POLES = RNG.dirichlet([6, 9, 12], N), RNG.dirichlet([0.5, 3], N)
ZEROS = np.where(POLES < 0.002, 0, POLES)
TRACE = np.exp(RNG.normal([0, -10], [0.3, 1], (N, 2)))
MASSES = RNG.lognormal(0, 1, N)


def literal(x, w, points, bw):
    """Return the weighted mean of the kernel, and its standard error."""
    x, w = x / x.sum(axis=1, keepdims=True), w / w.sum()
    found = []
    for a in points / bw:
        logs = sum(xlogy(power, part) for power, part in zip(a, x.T, strict=True))
        kernel = np.exp(logs + gammaln((a + 1).sum()) - gammaln(a + 1).sum())
        mean = (w * kernel).sum()
        found.append([mean, np.sqrt(((w * (kernel - mean)) ** 2).sum())])
    return np.transpose(found)


@pytest.mark.parametrize(
    ("x", "options", "bw"),
    [
        (SMOOTH, {}, 0.02),
        (SMOOTH, {}, 0.5),
        (SMOOTH, {"weights": MASSES}, 0.02),
        (POLES, {}, 0.1),
        (POLES, {"weights": MASSES}, 0.001),
        (ZEROS, {"zeros": "keep"}, 0.02),
        (TRACE, {}, 0.02),
        (RNG.dirichlet([3000, 7000], N), {}, 0.02),
    ],
)
def test_cells_are_within_a_fifth_of_a_standard_error(x, options, bw):
    res = dk.DirichletKernelDensity(x, **options).fit(bw)
    points = x[:12] / x[:12].sum(axis=1, keepdims=True)
    if x is POLES or x is ZEROS:
        points = np.vstack([points, [[0, 1], [bw / 30, 1 - bw / 30], [bw / 3, 1 - bw / 3]]])
    mean, se = literal(x, options.get("weights", np.ones(N)), points, bw)
    with dk.set_options(exact=False):
        found = res.get_prediction(points)
    # The lower bound shows that cells were used.
    assert 1e-5 < (abs(found.predicted - mean) / se).max() < 0.2
    # So much would move the limits of a 95% interval by a tenth of a standard error.
    assert found.se == pytest.approx(se, rel=0.05)
    assert res.pdf(points) == pytest.approx(mean, rel=1e-9)


@pytest.mark.parametrize(
    ("groups", "method"), [(None, "adaptive"), (np.arange(N) // 2000, "robust")]
)
def test_intervals_move_by_little_of_their_width(groups, method):
    res, points = dk.DirichletKernelDensity(POLES, groups=groups).fit(0.02), POLES[:5]
    exact = res.conf_int(points, method=method).to_numpy()
    with dk.set_options(exact=False):
        moved = abs(res.conf_int(points, method=method).to_numpy() - exact)
    # An interval is at least 3.9 standard errors wide.
    assert 0 < (moved / np.diff(exact)).max() < 0.2 / 3.9


def test_the_interior_of_a_sample_with_faces():
    x = np.where(SMOOTH < 0.1, 0, SMOOTH)
    inside, points = x.all(axis=1), SMOOTH[:8]
    # With groups, the rows on a face are not all merged into one.
    res = dk.DirichletKernelDensity(x, zeros="faces", groups=np.arange(N) // 2).fit(0.05)
    mean, se = inside.mean() * literal(x[inside], np.ones(inside.sum()), points, 0.05)
    with dk.set_options(exact=False):
        assert 1e-5 < (abs(res.get_prediction(points).predicted - mean) / se).max() < 0.2


def test_screening_by_cells_finds_a_planted_outlier():
    x = SMOOTH[:21_000, :2] / SMOOTH[:21_000, :2].sum(axis=1, keepdims=True)
    x[777] = 0.995, 0.005
    with dk.set_options(exact=False):
        values = dk.DirichletKernelDensity(x).fit(0.002).atypicality()
    assert values.idxmax() == 777
    # By definition, up to smoothing and the noise of a subsample.
    assert (values > 0.9).mean() == pytest.approx(0.1, abs=0.02)


def test_class_probabilities_and_their_intervals():
    labels = np.random.default_rng(1).random(N) < SMOOTH[:, 0]
    res, points = dk.DirichletKernelDiscriminant(labels, SMOOTH).fit(0.05), SMOOTH[:8]
    sums = [
        literal(SMOOTH[of], np.ones(of.sum()), points, 0.05)[0] * of.sum()
        for of in (~labels, labels)
    ]
    exact = res.conf_int(points, label=True).to_numpy()
    with dk.set_options(exact=False):
        p, limits = res.predict_proba(points), res.conf_int(points, label=True).to_numpy()
    se = np.diff(exact) / 3.9
    assert 1e-5 < (abs(np.asarray(p)[:, 1] - sums[1] / sum(sums)) / se.T).max() < 0.2
    assert (abs(limits - exact) / se).max() < 0.2


def test_a_plot_uses_cells_and_changes_no_number():
    fresh, plotted = (dk.DirichletKernelDensity(POLES).fit(0.3, normalize=True) for _ in "ab")
    plotted.plot_conf_int(ax=Figure().add_subplot(), method="robust")
    assert plotted._fit.data.rows.coarser
    assert is_exact()
    assert plotted.mass == fresh.mass
    assert (plotted.pdf(POLES[:3]) == fresh.pdf(POLES[:3])).all()
    assert not fresh._fit.data.rows.coarser


def test_a_plot_leaves_other_threads_exact():
    seen = []

    @inexact
    def draw():
        thread = threading.Thread(target=lambda: seen.append(is_exact()))
        thread.start()
        thread.join()
        seen.append(is_exact())

    draw()
    assert seen == [True, False]


@pytest.mark.parametrize("x", [SMOOTH[:5000], RNG.dirichlet(np.ones(8), N // 2)])
def test_rows_stay_where_cells_gain_nothing(x):
    rows = Rows(x, *np.ones((3, len(x))))
    with dk.set_options(exact=False):
        assert summands(x[:1], rows, 0.02) is rows


def test_zeros_share_no_cell_with_the_least_positive_value():
    x = np.array([[0, 1], [5e-324, 1], [0, 1]])
    assert cells(x, 10, 0.1).tolist() == [0, 1, 0]


def test_exact_must_be_a_truth_value():
    with pytest.raises(TypeError, match="exact must be True or False, not 'no'"):
        dk.set_options(exact="no")
