"""Each row of the saved table gets its own results. The data are simulated."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dirichkern as dk

PARTS = ["a", "b", "c"]


@pytest.fixture
def table(rng):
    table = pd.DataFrame(rng.dirichlet([3, 2, 1], 60), columns=PARTS)
    table.iloc[1] = table.iloc[0]
    return table.assign(y=10 * table["a"] + rng.normal(0, 0.1, 60))


def shuffled(table):
    return table.sample(frac=1, random_state=0)


def repeated(table):
    return table.set_axis(np.arange(len(table)) // 3)


def gappy(table):
    return table.assign(y=table["y"].mask(np.arange(len(table)) == 7))


def same(table):
    return table


# What is done to the table before the fit, and after it.
CHANGES = {
    "shuffled before": (shuffled, same),
    "shuffled after": (same, shuffled),
    "shuffled and numbered anew": (same, lambda t: shuffled(t).reset_index(drop=True)),
    "repeated labels, shuffled": (repeated, shuffled),
    "repeated labels and a gap": (lambda t: gappy(repeated(t)), same),
    "a gap, shuffled before": (lambda t: gappy(shuffled(t)), same),
}


@pytest.mark.parametrize("arrays", [False, True])
@pytest.mark.parametrize("change", CHANGES)
def test_a_regressions_rows_add_up(table, tmp_path, change, arrays):
    before, after = CHANGES[change]
    table = before(table)
    data = [table["y"], table[PARTS]]
    res = dk.DirichletKernelRegression(*map(np.asarray if arrays else same, data), missing="drop")
    found = dk.save_rows(res.fit(0.1), after(table), tmp_path / "rows.csv")
    assert_allclose(found["fitted"] + found["residual"], found["y"])


@pytest.mark.parametrize("arrays", [False, True])
@pytest.mark.parametrize("change", CHANGES)
def test_a_densitys_rows_keep_their_atypicality(table, tmp_path, change, arrays):
    before, after = CHANGES[change]
    table = before(table)[PARTS]
    res = dk.DirichletKernelDensity(table.to_numpy() if arrays else table).fit(0.05)
    rows = after(table).set_axis(res.part_names, axis=1)
    found = dk.save_rows(res, rows, tmp_path / "rows.csv")
    assert_allclose(found["atypicality"], after(table.assign(v=res.atypicality().to_numpy()))["v"])


def test_a_table_that_cannot_be_matched_is_refused(table, tmp_path):
    res = dk.DirichletKernelRegression(table["y"].to_numpy(), table[PARTS].to_numpy()).fit(0.1)
    with pytest.raises(ValueError, match="cannot be matched"):
        dk.save_rows(res, shuffled(table)[["a"]], tmp_path / "rows.csv")
    with pytest.warns(dk.DataWarning, match="taken to be in the order of the fit"):
        dk.save_rows(res, table[["a"]], tmp_path / "rows.csv")
    res = dk.DirichletKernelDensity(table[PARTS]).fit(0.1)
    with pytest.raises(ValueError, match="cannot be matched"):
        dk.save_rows(res, table.assign(a=table["a"] + 0.1), tmp_path / "rows.csv")


def test_the_parts_place_the_rows_of_a_response_that_is_not_in_the_table(table, tmp_path):
    table = table[1:].assign(depth=np.arange(59) % 5)
    for y in (np.exp(table["y"].to_numpy()), table["y"] > 5):
        res = dk.DirichletKernelRegression(y, table[PARTS].to_numpy()).fit(0.1)
        rows = table.assign(v=y * 1.0 + 1).sort_values("a").reset_index(drop=True)
        found = dk.save_rows(res, rows, tmp_path / "rows.csv")
        assert_allclose(found["fitted"] + found["residual"] + 1, found["v"])


def test_a_table_that_has_since_been_rounded_is_taken(table, tmp_path):
    res = dk.DirichletKernelRegression(table["y"], table[PARTS]).fit(0.1)
    assert_allclose(
        dk.save_rows(res, table.round(3), tmp_path / "a.csv")["fitted"], res.fittedvalues
    )
