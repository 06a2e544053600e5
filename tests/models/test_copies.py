"""A sample that was entered again must not vouch for itself. The data are simulated."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dirichkern as dk


@pytest.fixture
def soils(rng):
    x = 100 * rng.dirichlet([3, 3, 3], 150)
    return x, 5 + 0.03 * x[:, 2] + rng.normal(0, 0.4, 150)


def prose(res):
    return " ".join(str(res.summary()).split())


@pytest.mark.parametrize("digits", [[1], [0], [1, 2]])
def test_rounded_copies_leave_the_held_out_scores_as_they_are(soils, digits):
    x, y = soils
    both = np.tile(y, len(digits) + 1), np.vstack([x, *map(x.round, digits)])
    alone, merged = (dk.DirichletKernelRegression(*data).fit() for data in ((y, x), both))
    # The copies are a little off, and a few true neighbours leave with them.
    assert_allclose(merged.cv_rsquared, alone.cv_rsquared, atol=0.02)
    alone, merged = (dk.DirichletKernelDiscriminant(y > 6, x).fit() for y, x in ((y, x), both))
    assert_allclose(merged.cross_validation().brier, alone.cross_validation().brier, atol=0.02)
    assert "rounded copies" in prose(merged)


def test_rounded_copies_are_not_detail_in_a_density(soils, rng):
    x, fresh = soils[0], rng.dirichlet([3, 3, 3], 500)
    alone, merged = (dk.DirichletKernelDensity(rows) for rows in (x, np.r_[x, x.round(1)]))
    assert_allclose(merged.fit("lcv").bw, alone.fit("lcv").bw, rtol=0.2)
    assert merged.fit_blend().logpdf(fresh).mean() > alone.fit_blend().logpdf(fresh).mean() - 0.05
    assert "Copies of other rows: 150." in prose(merged.fit())
    assert "Copies of" not in prose(alone.fit())


@pytest.mark.parametrize("times", [2, 3, 12])
@pytest.mark.parametrize("correction", [None, "jln"])
def test_a_repeated_outlier_is_the_most_unusual_row(rng, times, correction):
    x = np.r_[[[0.1, 0.15, 0.75]] * times, rng.dirichlet([30, 20, 10], 300)]
    values = dk.DirichletKernelDensity(x).fit(correction=correction).atypicality()
    assert values[0] == values.max() > 0.99


def test_rows_that_rounding_ties_are_not_unusual(rng):
    x = (20 * rng.dirichlet([6, 4, 3], 3000)).round()
    x[:, 0] = 20 - x[:, 1:].sum(axis=1)
    assert (dk.DirichletKernelDensity(x).fit(0.0005).atypicality() > 0.95).mean() < 0.1


def test_a_pile_inside_the_simplex_is_reported(soils):
    res = dk.DirichletKernelDensity(np.r_[[[55, 30, 15]] * 50, soils[0]]).fit()
    assert "50 rows, 25.0% of the data, are tied at the composition 55.0 : 30.0 : 15.0" in prose(
        res
    )


@pytest.mark.parametrize(("size", "k_parts", "digits"), [(800, 3, 0), (300, 2, 2)])
def test_copies_among_crowded_rows(size, k_parts, digits):
    rng = np.random.default_rng(1)
    x = 100 * rng.dirichlet([3] * k_parts, size)
    y = x[:, 0] / 30 + rng.normal(0, 0.4, size)
    both = np.r_[y, y], np.r_[x, x.round(digits)]
    alone, merged = (dk.DirichletKernelRegression(*data).fit() for data in ((y, x), both))
    assert_allclose(merged.cv_rsquared, alone.cv_rsquared, atol=0.02)


def test_coarse_copies_of_half_the_rows(soils):
    x, y = soils
    both = np.r_[y, y[:75]], np.r_[x, x[:75].round()]
    alone, merged = (dk.DirichletKernelRegression(*data).fit() for data in ((y, x), both))
    # The copied rows now count twice.
    assert_allclose(merged.cv_rsquared, alone.cv_rsquared, atol=0.05)


def test_an_outlier_does_not_hide_behind_one_rounded_copy(rng):
    x = np.r_[[[5.13, 10.27, 84.6], [5.1, 10.3, 84.6]], rng.dirichlet([40, 30, 20], 200)]
    model = dk.DirichletKernelDensity(x / x.sum(axis=1, keepdims=True))
    assert min(*model.fit().atypicality()[:2], *model.fit_blend().atypicality()[:2]) > 0.99
