import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import close, kernels
from scipy.special import gammaln
from scipy.stats import dirichlet, norm

import dirichkern as dk

Z = norm.ppf(0.975)
FAR = np.array([0.05, 0.05, 0.9])
POLE = dk.DirichletMixture([1], [[0.4, 3, 3]])


def limits(res, points, method="adaptive", **options):
    return res.conf_int(points, method=method, **options).to_numpy().T


def notes(ax):
    return " ".join(text.get_text() for text in ax.texts)


@pytest.fixture(scope="module")
def tight():
    return np.random.default_rng(0).dirichlet([60, 30, 10], 150)


@pytest.fixture(scope="module")
def peak(tight):
    return dk.DirichletKernelDensity(tight).fit(0.004)


@pytest.fixture(scope="module")
def pole():
    return dk.DirichletKernelDensity(POLE.rvs(1000, rng=0)).fit(0.02)


@pytest.mark.parametrize("weighted", [False, True])
def test_far_from_the_data_the_limit_is_wilsons_at_sixteen_bandwidths(tight, rng, weighted):
    w = close(rng.lognormal(size=150) if weighted else np.ones(150))
    a, k = FAR / 0.064 + 1, Z**2 * (w @ w)
    log_betas = [gammaln(c).sum() - gammaln(c.sum()) for c in (2 * a - 1, a)]
    overlap, g = np.exp(log_betas[0] - 2 * log_betas[1]), kernels([FAR], tight, 0.064)[0] @ w
    gap = np.polynomial.Polynomial([g, -1]) ** 2 - [0, k * overlap, -k]
    res = dk.DirichletKernelDensity(tight, weights=w).fit(0.004)
    assert_allclose(limits(res, [FAR]).ravel(), [0, gap.roots().max()], atol=1e-12)


def test_the_upper_limit_is_continuous_from_the_data_to_an_empty_corner(peak):
    line = np.linspace([0.6, 0.3, 0.1], FAR, 4000)
    # A limit that switched to the wider kernel at once would fall by a third or more.
    assert np.abs(np.diff(np.log(limits(peak, line)[1]))).max() < 0.08


def test_a_grid_has_the_limits_of_its_nodes(peak):
    grid = dk.SimplexGrid(3, 30)
    assert_allclose(limits(peak, grid), limits(peak, np.asarray(grid)), atol=1e-9)


def test_the_band_keeps_out_of_the_empty_triangle(afm):
    res, grid = dk.DirichletKernelDensity(afm.data).fit(), dk.SimplexGrid(3, 60)
    level, (lower, upper) = res.hdr_levels([0.9]).item(), limits(res, grid)
    assert ((lower <= level) & (level <= upper)).mean() < 0.35


def test_it_covers_at_a_pole_where_the_robust_interval_does_not(pole):
    points = np.array([[1e-4, 0.5, 0.5 - 1e-4], [1e-5, 0.4, 0.6 - 1e-5]])
    truth, (lower, upper) = dirichlet.pdf(points.T, [0.4, 3, 3]), limits(pole, points)
    assert (limits(pole, points, "robust")[1] < truth / 2).all()
    assert ((lower < truth) & (truth < upper)).all()
    assert np.isfinite(limits(pole, dk.SimplexGrid(3, 4))).all()


def test_the_summary_warns_at_a_pole_alone(pole):
    text = " ".join(str(pole.summary([[0.2, 0.4, 0.4], [1e-4, 0.5, 0.5]])).split())
    assert "may cover too little at: 1. " in text


def test_a_bandwidth_too_large_for_the_sample_is_backed_by_a_smaller_one(truth):
    model, points = dk.DirichletKernelDensity(truth.rvs(100, rng=2)), truth.rvs(20, rng=3)
    lower, upper = limits(model.fit(2.0), points[points.min(axis=1) > 0.1])
    for bw in (2.0, 100 ** (-1 / 3) / 2):
        inner = limits(model.fit(bw), points[points.min(axis=1) > 0.1], "robust")
        assert ((lower <= inner[0] + 1e-9) & (inner[1] <= upper + 1e-9)).all()


def test_copies_in_a_group_add_nothing(tight, peak):
    groups = np.repeat(np.arange(150), 4)
    res = dk.DirichletKernelDensity(tight[groups], groups=groups).fit(0.004)
    # Student's quantile and the sandwich's factor G / (G - 1) add a few per cent.
    assert_allclose(limits(res, [FAR]), limits(peak, [FAR]), rtol=0.05, atol=1e-12)
    assert "about 2% of the mass" in notes(res.plot_conf_int(levels=[5], steps=9))


def test_it_is_the_same_for_every_estimator_and_from_a_prediction(tight):
    model, points = dk.DirichletKernelDensity(tight), [[0.6, 0.3, 0.1], FAR]
    expected = limits(model.fit(0.001), points)
    for options in ({"normalize": True}, {"correction": "ts"}):
        prediction = model.fit(0.001, **options).get_prediction(points, method="adaptive")
        assert_array_equal(prediction.conf_int().to_numpy().T, expected)


@pytest.mark.parametrize("k_parts", [2, 5, 40])
def test_a_band_holds_the_pointwise_intervals_in_any_number_of_parts(rng, k_parts):
    x = rng.dirichlet(np.full(k_parts, 20), 40)
    res, points = dk.DirichletKernelDensity(x).fit(0.005), np.vstack([x[:5], np.eye(k_parts)])
    (lower, upper), band = limits(res, points), limits(res, points, simultaneous=True, rng=0)
    assert np.isfinite(band).all()
    assert ((band[0] <= lower) & (lower < upper) & (upper < band[1])).all()


def test_one_row_needs_no_reference():
    res = dk.DirichletKernelDensity([[0.2, 0.3, 0.5]]).fit(0.01)
    assert (limits(res, [FAR])[1] < limits(res, [FAR], "robust")[1]).all()


def test_figures_say_what_could_lie_unseen(peak):
    # 1 - 0.05^(1/150) is 0.0198, and 1 - 0.01^(1/150) is 0.0302.
    assert "about 2% of" in notes(peak.plot_conf_int(kind="panels", steps=9)[1])
    assert "about 3% of" in notes(peak.plot_transect(FAR, [6, 3, 1], alpha=0.01, method="adaptive"))
    assert "unseen" not in notes(peak.plot_conf_int(levels=[5], method="robust", steps=9))


def test_a_pole_does_not_flatten_a_curve():
    res = dk.DirichletKernelDensity(np.random.default_rng(0).beta(0.6, 9, 200)).fit(0.005)
    ax = res.plot_conf_int()
    assert ax.lines[0].get_ydata().max() > ax.get_ylim()[1] / 5
