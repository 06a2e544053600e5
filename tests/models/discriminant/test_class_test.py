"""The permutation test of whether classes differ."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats import multivariate

import dirichkern as dk

BASE = [6, 5, 4]


def run(y, x, seed=0, permutations=199, **options):
    res = dk.DirichletKernelDiscriminant(y, x, **options).fit(0.05)
    return res.test_classes(seed, permutations=permutations)


def clustered(rng, n_groups=16):
    groups = np.repeat(np.arange(n_groups), rng.integers(2, 12, n_groups))
    x = rng.gamma(100 * rng.dirichlet(BASE, n_groups)[groups])
    return x / x.sum(axis=1, keepdims=True), groups


@pytest.mark.parametrize(
    ("other", "scale"),
    [([9, 5, 2], "log-ratio mean"), ([1.5, 1.25, 1], "wide")],
)
def test_a_shift_and_a_spread_are_found_by_their_own_scale(other, scale):
    rng = np.random.default_rng(0)
    x = np.vstack([rng.dirichlet(BASE, 80), rng.dirichlet(other, 80)])
    test = run(np.arange(160) < 80, x)
    assert (test.pvalue, test.nobs, test.n_units) == (1 / 200, 160, 160)
    assert test.statistic == test.scales.max()
    assert test.scales.idxmax().startswith(scale)


def test_a_small_mode_that_hotelling_misses_is_found():
    rng = np.random.default_rng(1)
    x, y = rng.dirichlet(BASE, 240), np.arange(240) < 120
    x[:30] = rng.dirichlet(200 * np.array(BASE), 30)
    z = np.log(x[:, 1:] / x[:, :1])
    assert multivariate.test_mvmean_2indep(z[y], z[~y]).pvalue > 0.1
    assert run(y, x).pvalue <= 0.01


@pytest.mark.parametrize("design", ["rows", "whole groups", "mixed groups"])
def test_pvalues_are_uniform_when_the_classes_agree(design):
    rng, found = np.random.default_rng(2), []
    for _ in range(30):
        x, groups = clustered(rng)
        y = groups % 2 if design == "whole groups" else rng.random(len(x)) < 0.3
        found.append(run(y, x, rng, 59, groups=None if design == "rows" else groups).pvalue)
    assert stats.kstest(found, "uniform").pvalue > 0.01


def test_groups_are_permuted_whole():
    rng = np.random.default_rng(3)
    groups = np.repeat(np.arange(8), 10)
    x = rng.dirichlet(BASE, 80) * np.where(groups[:, None] < 4, [9, 1, 1], 1)
    x /= x.sum(axis=1, keepdims=True)
    test = run(groups < 4, x, permutations=4999, groups=groups)
    # Of all the ways to split eight groups in two, the observed one and its mirror are extreme.
    assert test.pvalue == pytest.approx(2 / len(list(combinations(range(8), 4))), abs=0.007)
    assert test.n_units == 8
    assert run(groups < 4, x, permutations=4999).pvalue == 1 / 5000


def test_a_difference_within_groups_is_found_beside_a_larger_one_between_them():
    rng = np.random.default_rng(4)
    groups, y = np.repeat(np.arange(20), 2), np.arange(40) % 2
    x = rng.gamma(3000 * rng.dirichlet(BASE, 20)[groups] * np.where(y[:, None], [1.15, 1, 1], 1))
    assert run(y, x / x.sum(axis=1, keepdims=True), groups=groups).pvalue <= 0.01
    assert run(y, x / x.sum(axis=1, keepdims=True)).pvalue > 0.2


def test_weights_count_and_their_units_do_not():
    rng = np.random.default_rng(5)
    x, y = rng.dirichlet(BASE, 300), np.arange(300) % 2
    w = np.where(y, x[:, 0] ** 2, 1)
    assert run(y, x).pvalue > 0.05
    weighted = run(y, x, weights=w)
    assert weighted.pvalue <= 0.01
    assert run(y, x, weights=w * 1000.0**y).statistic == pytest.approx(weighted.statistic, 1e-4)


def test_counts_are_separate_samples_and_a_seed_repeats():
    rng = np.random.default_rng(6)
    x, y, counts = rng.dirichlet(BASE, 30), np.arange(30) % 3, rng.integers(1, 4, 30)
    # Groups of one say that the repeats are no copies.
    apart = run(y.repeat(counts), x.repeat(counts, axis=0), groups=np.arange(counts.sum()))
    counted = run(y, x, freq_weights=counts)
    assert counted.n_units == apart.n_units == counts.sum()
    # The permutations that standardise the statistic are others.
    assert counted.statistic == pytest.approx(apart.statistic, rel=0.2)
    assert run(y, x, freq_weights=counts) == counted
    assert run(y, x, seed=1) != run(y, x)


def test_a_large_class_is_thinned_and_a_small_one_kept():
    x = np.random.default_rng(7).dirichlet(BASE, 40)
    y = np.arange(40) < 10
    assert run(y, x, permutations=39, freq_weights=np.where(y, 1, 10**9)).nobs == 10_010


def test_the_fit_plays_no_part():
    rocks = dk.datasets.load_afm()
    model = dk.DirichletKernelDiscriminant(rocks.labels, rocks.data)
    assert model.fit(0.01).test_classes(0) == model.fit(0.3, degree=1).test_classes(0)


def test_too_few_groups_or_equal_rows_warn():
    x, groups = clustered(np.random.default_rng(8), 4)
    with pytest.warns(dk.DataWarning, match="these 4 groups gives a p-value below 0.3"):
        run(groups % 2, x, permutations=1999, groups=groups)
    with pytest.warns(dk.DataWarning, match="cannot show"):
        assert run(np.arange(20) % 2, np.tile([0.5, 0.5, 0], (20, 1))).pvalue == 1
    with pytest.raises(ValueError, match="permutations"):
        run(groups % 2, x, permutations=0)
