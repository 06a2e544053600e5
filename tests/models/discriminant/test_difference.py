"""Where the densities of two classes differ."""

import numpy as np
import pytest
from matplotlib.contour import ContourSet
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import gammaln

import dirichkern as dk

FIRST, SECOND = np.array([9.0, 5, 2]), np.array([4.0, 5, 6])


def log_beta(a):
    return gammaln(a).sum(axis=-1) - gammaln(a.sum(axis=-1))


@pytest.fixture
def data(rng):
    x = np.vstack([rng.dirichlet(FIRST, 150), rng.dirichlet(SECOND, 100)])
    return np.repeat(["$a", "b"], [150, 100]), x


def fit(y, x, **options):
    return dk.DirichletKernelDiscriminant(y, x, **options).fit(0.05)


def test_the_difference_is_that_of_the_weighted_estimates(data, rng):
    (y, x), w = data, rng.lognormal(size=250)
    frame = fit(y, x, weights=w, priors="equal").difference_map("b", "$a", steps=4, bw=0.1)
    kernels = np.array([stats.dirichlet.pdf(x.T, s / 0.1 + 1) for s in frame.values[:, :3]])
    b, a = (np.average(kernels[:, y == k], axis=1, weights=w[y == k]) for k in ("b", "$a"))
    assert_allclose(frame["difference"], b - a, atol=1e-10)


def test_the_band_holds_the_smoothed_truth_and_finds_both_sides(data):
    frame = fit(*data).difference_map("$a", "b", steps=16)
    a = frame.values[:, :3] / frame.attrs["bw"] + 1
    first, second = (
        np.exp(log_beta(a + c - 1) - log_beta(a) - log_beta(c)) for c in (FIRST, SECOND)
    )
    assert ((frame["ci_lower"] < first - second) & (first - second < frame["ci_upper"])).all()
    assert frame["ci_lower"][np.argmax(first - second)] > 0
    assert frame["ci_upper"][np.argmin(first - second)] < 0


def test_groups_widen_the_band_unless_they_hold_both_classes(rng):
    groups = np.repeat(np.arange(40), 8)
    x = rng.gamma(400 * rng.dirichlet(SECOND, 40)[groups])

    def width(y, **options):
        res = fit(y, x / x.sum(axis=1, keepdims=True), **options)
        frame = res.difference_map(0, 1, steps=8, bw=0.1)
        return (frame["ci_upper"] - frame["ci_lower"]).max()

    whole, mixed = groups % 2, np.arange(320) % 2
    assert width(whole, groups=groups) > 2 * width(whole)
    assert width(mixed, groups=groups) < width(whole, groups=groups) / 2


def test_the_plot_outlines_each_side_and_keeps_labels_as_text(data):
    ax = fit(*data).plot_difference("$a", "b", steps=16)
    lines = [c for c in ax.collections if isinstance(c, ContourSet) and not c.filled]
    # The first class is the richer in the first part, which is at the top.
    heights = [line.get_paths()[0].vertices[:, 1].mean() for line in lines]
    assert heights[0] > heights[1]
    assert [t.get_text() for t in ax.get_legend().get_texts()] == [r"more \$a", "more b"]


def test_errors_name_the_remedy(data):
    y, x = data
    with pytest.raises(ValueError, match="Name two classes"):
        fit(y, x).difference_map("b", "b")
    with pytest.raises(ValueError, match="'b' has too few rows"):
        fit(y[:153], x[:153]).difference_map("$a", "b")
