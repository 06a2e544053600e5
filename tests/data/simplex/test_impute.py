"""dk.impute, and the conditional normal distribution behind it. The data are simulated."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy.stats import multivariate_normal, truncnorm
from simulated import hidden
from warned import once

import dirichkern as dk
from dirichkern.data.simplex._normals import Logs, Normals


def assays(n):
    """Return ppm of five elements that follow one factor, each to within 10%."""
    rng = np.random.default_rng(0)
    logs = rng.normal(size=(n, 1)) * [0, 0.5, -0.5, 1, 1] + rng.normal(0, 0.1, (n, 5))
    names = [f"S-{k}" for k in rng.permutation(n)]
    return pd.DataFrame(
        np.exp(logs) * [5000, 800, 300, 40, 2], names, ["Fe", "Cu", "Zn", "Pb", "As"]
    )


WHOLE = assays(100)
GAPPY = hidden(WHOLE, 0.1, 0)
LIMIT = WHOLE["As"].quantile(0.3)
CENSORED = WHOLE.assign(As=WHOLE["As"].where(WHOLE["As"] >= LIMIT, 0))


def log_error(found, cells, truth=WHOLE):
    return np.sqrt(np.mean(np.log(np.asarray(found / truth)[np.asarray(cells)]) ** 2))


@pytest.fixture(scope="module")
def filled():
    return dk.impute(GAPPY)


def test_measured_cells_and_labels_stay_and_the_input_is_not_touched(filled):
    assert_frame_equal(GAPPY, hidden(WHOLE, 0.1, 0))
    assert_frame_equal(filled.mask(GAPPY.isna()), GAPPY, check_exact=True)
    assert_frame_equal(dk.impute(WHOLE), WHOLE, check_exact=True)


def test_gaps_are_recovered_from_the_other_parts(filled):
    # A cell's own noise is 0.1, and the row's level and factor are known through that of others.
    assert log_error(filled, GAPPY.isna()) < 0.17
    assert log_error(GAPPY.fillna(GAPPY.median()), GAPPY.isna()) > 0.5


def test_an_array_gives_an_array_in_which_each_row_keeps_its_scale(filled, rng):
    factors, rows = rng.lognormal(0, 2, (100, 1)), rng.permutation(100)
    found = dk.impute((GAPPY.to_numpy() * factors)[rows, ::-1])
    assert isinstance(found, np.ndarray)
    assert_allclose(found, (filled.to_numpy() * factors)[rows, ::-1], rtol=1e-5)


def test_zeros_are_filled_below_their_limit_and_better_than_by_a_share_of_it():
    zero = CENSORED == 0
    found = dk.impute(CENSORED, {"As": LIMIT})
    assert_frame_equal(found.mask(zero, 0), CENSORED, check_exact=True)
    assert found["As"][zero["As"]].between(0, LIMIT, inclusive="neither").all()
    assert log_error(found, zero) < 0.5 * log_error(CENSORED.mask(zero, 0.65 * LIMIT), zero)
    assert_frame_equal(dk.impute(CENSORED, [np.nan] * 4 + [LIMIT]), found)


def test_a_limit_holds_against_the_other_parts_and_a_zero_without_one_stays():
    table, richest = CENSORED.copy(), WHOLE["As"].idxmax()
    table.loc[richest, "As"] = table.loc["S-0", "Zn"] = 0
    found = dk.impute(table, {"As": LIMIT})
    assert 0 < found.loc[richest, "As"] < LIMIT
    assert found.loc["S-0", "Zn"] == 0


def test_absolute_amounts_inform_where_ratios_cannot(rng):
    truth = pd.DataFrame(rng.lognormal(0, [1, 1, 0.02], (60, 3)) * [5, 5, 60])
    table = truth.copy()
    table.iloc[:15, 2] = np.nan
    assert log_error(dk.impute(table, absolute=True), table.isna(), truth) < 0.04
    assert log_error(dk.impute(table, absolute=False), table.isna(), truth) > 0.4
    with once("on one scale.*Pass absolute=True"):
        assert_frame_equal(dk.impute(table), dk.impute(table, absolute=False))


def test_a_limit_that_finds_halved_values_and_no_zero_says_so():
    halved = CENSORED.replace(0, LIMIT / 2)
    with once("'As' has values below its limit but no zeros"):
        assert_frame_equal(dk.impute(halved, {"As": LIMIT}), halved)


def test_a_row_without_a_ratio_is_named_and_stays():
    table = GAPPY[:20].copy()
    table.iloc[3] = [5000, *[np.nan] * 4]
    with once(f"Too empty to fill, and so left unchanged: 1 row .*'{table.index[3]}'"):
        found = dk.impute(table)
    assert_array_equal(found.iloc[3], table.iloc[3])
    assert found.drop(table.index[3]).notna().all(axis=None)


@pytest.mark.parametrize(
    ("table", "limits", "message"),
    [
        (GAPPY[["Fe"]], None, "one part"),
        (GAPPY.assign(Fe=-1), None, "negative parts"),
        (GAPPY.assign(Fe=np.inf), None, "infinite parts"),
        (WHOLE.assign(As=WHOLE["As"][:4]), None, "fewer than 5 values of 'As'"),
        (WHOLE.assign(As=0), {"As": 1}, "'As' was never detected"),
        (CENSORED, {"Sb": 1}, "limits names 'Sb'"),
        (CENSORED, {"As": 0}, "limits must give a positive amount"),
        (CENSORED, [1, 2], "limits must give a positive amount"),
    ],
    ids=range(8),
)
def test_bad_input_is_refused(table, limits, message):
    with pytest.raises(ValueError, match=message):
        dk.impute(table, limits)


def test_limits_that_meet_gaps_but_no_zeros_warn():
    table = assays(60)
    with once("limits has no effect"):
        dk.impute(table.assign(As=table["As"].mask(table["As"] < 1)), {"As": 1})


def test_a_mistyped_value_that_throws_a_row_off_the_scale_warns():
    table = assays(200)
    table = 100 * table.div(table.sum(axis=1), axis=0)
    table.iloc[0] *= [np.nan, 30, 1, 1, 1]
    with once(f"first at row {table.index[0]!r}. Look there for a mistyped value"):
        dk.impute(table, absolute=True)


@pytest.fixture
def mixture(rng):
    root = rng.normal(size=(5, 5))
    return Normals(np.array([0.3, 0.7]), rng.normal(size=(2, 5)), root @ root.T / 5 + np.eye(5) / 5)


def textbook(mixture, y):
    """Condition the log-ratios to a measured part on the measured ones. Return logs of the gaps."""
    gaps, (base, *seen) = np.flatnonzero(np.isnan(y)), np.flatnonzero(~np.isnan(y))
    a, b = (np.eye(5)[parts] - np.eye(5)[base] for parts in (gaps, seen))
    scatter, known = mixture.scatter, b @ np.nan_to_num(y)
    slope = a @ scatter @ b.T @ np.linalg.inv(b @ scatter @ b.T)
    means = [y[base] + a @ centre + slope @ (known - b @ centre) for centre in mixture.centres]
    each = [multivariate_normal.pdf(known, b @ c, b @ scatter @ b.T) for c in mixture.centres]
    joint = mixture.shares * each
    return joint / joint.sum(), np.array(means), (a - slope @ b) @ scatter @ a.T


@pytest.mark.parametrize("gaps", [[2], [0, 4], [0, 1, 3]])
def test_the_gaps_have_the_gaussian_conditional_of_the_log_ratios(mixture, gaps, rng):
    y = rng.normal(7, 1, 5)
    y[gaps] = np.nan
    memberships, means, covariance = textbook(mixture, y)
    (given,) = mixture.given(Logs(y[None]))
    assert_allclose(given.memberships[0], memberships)
    assert_allclose(given.means[0], means)
    assert_allclose(given.covariance[0], covariance)
    assert_allclose(mixture.expected(Logs(y[None]))[0, gaps], memberships @ means)


def test_a_gap_below_a_bound_has_the_mean_of_the_truncated_mixture(mixture, rng):
    y = np.append(np.nan, rng.normal(size=4))
    memberships, means, covariance = textbook(mixture, y)
    means, sd, bound = means[:, 0], np.sqrt(covariance[0, 0]), means.mean() - 0.5
    below = memberships * [multivariate_normal.cdf(bound, mean, sd**2) for mean in means]
    expected = below @ truncnorm.mean(-np.inf, (bound - means) / sd, means, sd) / below.sum()
    found = mixture.expected(Logs(y[None], np.array([[bound, *[np.inf] * 4]])))
    assert_allclose(found[0, 0], expected)
