"""The rules for `points`, at every method that takes them."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from warned import of_a_gap

import dirichkern as dk

GOOD = pd.DataFrame([[30, 45, 25], [0, 60, 40], [70, 25, 5]], ["p", "q", "r"], ["A", "F", "M"])
METHODS = {
    "pdf": lambda d, c, p: d.pdf(p),
    "logpdf": lambda d, c, p: d.logpdf(p),
    "conf_int": lambda d, c, p: d.conf_int(p),
    "band": lambda d, c, p: d.conf_int(p, simultaneous=True, rng=0),
    "prediction": lambda d, c, p: d.get_prediction(p).summary_frame(),
    "diagnostics": lambda d, c, p: d.diagnostics(p),
    "predict": lambda d, c, p: c.predict(p),
    "predict_proba": lambda d, c, p: c.predict_proba(p),
    "class interval": lambda d, c, p: c.conf_int(p, "acid"),
    "support": lambda d, c, p: c.support(p)["local_nobs"],
}


@pytest.fixture(scope="module")
def density(afm):
    return dk.DirichletKernelDensity(afm.data).fit(0.02)


@pytest.fixture(params=METHODS)
def method(request, density, rock_classes):
    return lambda points: METHODS[request.param](density, rock_classes, points)


def same(first, second):
    pd.testing.assert_frame_equal(pd.DataFrame(first), pd.DataFrame(second), check_dtype=False)


def test_columns_match_by_name_and_the_index_is_kept(method):
    result = method(GOOD)
    assert list(result.index) == ["p", "q", "r"]
    same(method(GOOD[["M", "A", "F"]].assign(note="text")), result)


def test_a_nan_spoils_its_own_row_only(method):
    with of_a_gap("gap"):
        result = method(GOOD.reindex(["p", "gap", "q", "r"]))
    assert pd.DataFrame(result).loc["gap"].isna().all()
    same(result.drop("gap"), method(GOOD))


def test_one_point_and_no_points(method):
    assert (
        len(method([30, 45, 25]))
        == len(method(GOOD.loc["p"]))
        == len(method({"A": 1, "F": 2, "M": 1}))
        == 1
    )
    assert len(method([])) == len(method(GOOD[:0])) == 0


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (GOOD.rename(columns={"M": "m"}), "lacks the column 'M'.*Did you mean 'm'"),
        ([[0.2, 0.3]], "2 columns but there are 3 parts"),
        ([[0.2, -0.3, 1]], "negative parts in 1 row, first at row 0, column 1"),
        ([[0, 0, 0]], "zero in all parts"),
        (dk.SimplexGrid(4, 3), "grid with 4 parts"),
    ],
    ids=range(5),
)
def test_bad_points_are_refused(method, points, message):
    with pytest.raises(ValueError, match=message):
        method(points)


def test_alpha_is_a_significance_level(density, rock_classes):
    for call in (
        lambda: density.conf_int(GOOD, 95),
        lambda: density.summary(alpha=95),
        lambda: density.get_prediction(GOOD).summary_frame(95),
        lambda: density.plot_conf_int(alpha=95),
        lambda: rock_classes.conf_int(GOOD, "acid", 95),
        lambda: rock_classes.summary(95),
        lambda: rock_classes.tromp_map("acid", alpha=95),
    ):
        with pytest.raises(ValueError, match=r"Pass alpha=0\.05"):
            call()


def test_a_summary_takes_any_number_of_points(density):
    with of_a_gap("gap"):
        assert "gap" in str(density.summary(GOOD.reindex(["p", "gap"])))
    assert "No. observations" in str(density.summary(GOOD[:0]))


def test_two_part_points_are_flat_only_if_the_data_were():
    values = np.array([0.1, 0.4, 0.5])
    flat = dk.DirichletKernelDensity(values).fit(0.1)
    paired = dk.DirichletKernelDensity(np.column_stack([values, 1 - values])).fit(0.1)
    assert flat.pdf([0.3, 0.7]).shape == (2,)
    assert_allclose(flat.pdf(0.3), paired.pdf([0.3, 0.7]))


@pytest.mark.parametrize(("k_parts", "steps"), [(2, 5), (3, 7), (5, 4)])
def test_grid_nodes(k_parts, steps):
    expected = [k for k in itertools.product(range(steps + 1), repeat=k_parts) if sum(k) == steps]
    grid = dk.SimplexGrid(k_parts, steps)
    assert len(grid) == len(expected)
    assert_array_equal(np.asarray(grid), np.array(expected) / steps)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((10, 100), "past the limit"),
        ((3, 10**9), "past the limit"),
        ((1, 5), "at least 2"),
        ((3, 2.5), "whole number"),
    ],
)
def test_a_bad_grid_is_refused_before_it_is_built(arguments, message):
    with pytest.raises(ValueError, match=message):
        dk.SimplexGrid(*arguments)
