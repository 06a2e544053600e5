"""The input rules, at every entry point that takes a table."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import close, log_density

import dirichkern as dk

ROWS = np.array([[2, 3, 5], [6, 3, 1], [1, 3, 16], [4, 4, 2], [7, 1, 2]])
LABELS = ["a", "b", "a", "b", "b"]
INDEX = [f"S-{k}" for k in range(5)]
POINTS = np.array([[0.3, 0.3, 0.4], [0.0, 0.2, 0.8]])


def frame(dtype=float):
    return pd.DataFrame(ROWS, INDEX, ["SiO2", "MgO", "CaO"]).astype(dtype)


def density(data, **options):
    return dk.DirichletKernelDensity(data, **options).fit(0.1).logpdf(POINTS)


def discriminant(data, **options):
    model = dk.DirichletKernelDiscriminant(LABELS[: len(data)], data, **options)
    return model.fit(0.1).predict_proba(POINTS).to_numpy()


both = pytest.mark.parametrize("entry", [density, discriminant])


@both
@pytest.mark.parametrize(
    "form",
    [
        ROWS.tolist(),
        ROWS.astype(np.uint8),
        ROWS.astype(np.float32),
        ROWS * 1e307,
        ROWS * 1e-300,
        np.ma.masked_array(ROWS),
        frame("Int64"),
        frame("Float32"),
        frame(object),
        frame(int).map(Decimal),
    ],
    ids=range(10),
)
def test_every_numeric_form_gives_the_same(entry, form):
    assert_allclose(entry(form), entry(close(ROWS)), rtol=1e-12)


@pytest.mark.parametrize("entry", [density, discriminant, dk.compare_estimators])
@pytest.mark.parametrize(
    ("value", "fault"),
    [
        (-1.0, "negative"),
        (np.inf, "infinite"),
        (np.nan, "missing"),
        (pd.NA, "missing"),
        ("<0.1", "text"),
        (True, "text"),
    ],
)
def test_a_bad_cell_is_named(entry, value, fault):
    table = frame(object)
    table.loc["S-3", "MgO"] = value
    with pytest.raises(ValueError, match=f"{fault}.*1 row, first at row 'S-3', column 'MgO'"):
        entry(table)


@both
@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.vstack([ROWS[:4], [0, 0, 0]]), "zero in all parts in 1 row, first at row 4"),
        (np.empty((0, 3)), "no rows"),
        (ROWS[:, :1], "two parts or more"),
        ([[1, 2, 3], [1, 2]], "unequal length"),
        ([[1, 2, 3], [1, "x", 3]], "row 1, column 1: 'x'"),
        (np.ones((2, 2, 2)), "3 dimensions"),
        (np.ones((2, 1001)), "limit of 1,000"),
        (close(ROWS).T, "looks transposed"),
        (np.ma.masked_equal(ROWS, 16), "missing values in 1 row, first at row 2, column 2"),
        (frame().set_axis(["a", "a", "b"], axis=1), "repeats the columns 'a'"),
        ([0.2, 35.0], "exceeds the total of 1 in 1 row"),
    ],
    ids=range(11),
)
def test_a_bad_table_is_refused(entry, data, message):
    with pytest.raises(ValueError, match=message):
        entry(data)


def test_a_file_name_is_not_data():
    with pytest.raises(TypeError, match="read_compositions"):
        dk.DirichletKernelDensity("rocks.csv")


@both
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, 1, -1, 1, 1]}, "negative or infinite in 1 row, first at row 'S-2'"),
        ({"weights": [1, 1, np.nan, 1, 1]}, "weights has missing values.*'S-2'"),
        ({"weights": [1, 1e-200, 1, 1, 1]}, "below 1e-100 of the largest.*'S-1'"),
        ({"weights": [0] * 5}, "5 have zero weight"),
        ({"weights": [1, 2]}, "2 values but the data have 5 rows"),
        ({"weights": pd.Series(np.ones(5))}, "index of weights lacks 5 rows"),
        ({"freq_weights": [1, 1.5, 1, 1, 1]}, "not whole numbers.*weights="),
        ({"zeros": "replce"}, "Did you mean 'replace'"),
        ({"missing": "omit"}, "'raise', 'drop'"),
        ({"epsilon": 0.5}, "between 1e-300 and 1/3"),
        ({"epsilon": 0.01, "zeros": "keep"}, "no use with zeros='keep'"),
        ({"total": 10}, "exceeds the total of 10.*'S-2'"),
        ({"total": 0}, "total must be a positive"),
    ],
    ids=range(13),
)
def test_a_bad_option_is_refused(entry, options, message):
    with pytest.raises(ValueError, match=message):
        entry(frame(), **options)


@both
def test_weights_are_matched_by_index_and_follow_dropped_rows(entry):
    weights = pd.Series([1, 2, 3, 4, 5], INDEX)
    assert_allclose(entry(frame(), weights=weights[::-1]), entry(ROWS, weights=[1, 2, 3, 4, 5]))
    gappy = frame()
    gappy.loc["S-1", "CaO"] = np.nan
    assert_allclose(
        entry(gappy, weights=weights[::-1], missing="drop"), entry(ROWS, weights=[1, 0, 3, 4, 5])
    )


@pytest.mark.parametrize(
    "weights", [[1, 2, 3, 4, 5], [1e-40, 1, 1e40, 1, 1], [1e300, 2e300, 1e300, 1e300, 1e300]]
)
def test_weights_of_any_scale(weights):
    assert_allclose(
        density(ROWS, weights=weights), log_density(POINTS, ROWS, 0.1, weights), rtol=1e-12
    )


def test_the_callers_arrays_are_neither_changed_nor_kept():
    x, weights = np.array([[0.0, 1, 3], [2, 2, 1], [1, 5, 1]], order="F"), np.array([1.0, 2, 3])
    before = x.copy(), weights.copy()
    res = dk.DirichletKernelDensity(x, weights=weights).fit(0.1)
    res.pdf(x)
    assert_array_equal(x, before[0])
    assert_array_equal(weights, before[1])
    x[:], weights[:] = 1, 1
    for array in before:
        array.flags.writeable = False
    assert_array_equal(res.logpdf(POINTS), density(before[0], weights=before[1]))


def test_total_appends_the_remainder():
    res = dk.DirichletKernelDensity(100 * close(frame())[:, :2], total=100).fit(0.1)
    assert res.part_names == ["x1", "x2", "rest"]
    assert_allclose(res.logpdf(100 * POINTS[:, :2]), log_density(POINTS, ROWS, 0.1))
    assert_allclose(res.logpdf(POINTS), log_density(POINTS, ROWS, 0.1))


def test_a_remainder_of_rounding_error_is_a_zero():
    with pytest.raises(ValueError, match=r"zero parts.*column 'rest'"):
        dk.DirichletKernelDensity(np.float32([[0.7, 0.3], [0.2, 0.1]]), total=1, zeros="raise")


def test_warnings_for_tables_that_may_be_mistaken(rng):
    with pytest.warns(dk.DataWarning, match="total=1") as caught:
        dk.DirichletKernelDensity(close(ROWS)[:, :2])
    assert caught[0].filename == __file__
    with pytest.warns(dk.DataWarning, match="transposed"):
        dk.DirichletKernelDensity(rng.lognormal(size=(3, 100)))
    with pytest.warns(dk.DataWarning, match="zero in every row for 'CaO'"):
        dk.DirichletKernelDensity(frame().assign(CaO=0.0))


@pytest.mark.parametrize("rows", [ROWS[:1], np.tile(ROWS[0], (9, 1))])
def test_one_distinct_row_needs_a_number_for_the_bandwidth(rows):
    model = dk.DirichletKernelDensity(rows)
    for selector in ("plugin", "lscv", "amise"):
        with pytest.raises(ValueError, match="two distinct rows"):
            model.fit(selector)
    assert_allclose(model.fit(0.1).logpdf(POINTS), log_density(POINTS, ROWS[:1], 0.1))
    assert "unknown" in str(model.fit(0.1).summary())


@pytest.mark.parametrize("bw", [0, -0.1, np.nan, np.inf, True, None, "plugn", [0.1]])
def test_a_bad_bandwidth_is_refused(bw):
    for model in (dk.DirichletKernelDensity(ROWS), dk.DirichletKernelDiscriminant(LABELS, ROWS)):
        with pytest.raises(ValueError, match="bw must be a positive number"):
            model.fit(bw)
