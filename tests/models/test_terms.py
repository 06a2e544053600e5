"""A formula's term means the same on every table, and hides nothing in its columns."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import dirichkern as dk
from dirichkern.cli import main

Density, Curve = dk.DirichletKernelDensity, dk.TrompCurve


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    made = pd.DataFrame(rng.integers(100, 200, (60, 4)), columns=list("abcd"))
    return made.assign(high=made["a"] + rng.normal(0, 20, 60) > 150, y=rng.normal(size=60))


def test_a_comparison_with_a_missing_value_is_missing(table):
    table.loc[:9, "y"] = np.nan
    with pytest.raises(ValueError, match="missing"):
        Curve.from_formula("I(y > 0) ~ a", table)
    for kind, right in ((Curve, "a"), (dk.DirichletKernelRegression, "a + b")):
        res = kind.from_formula(f"I(y > 0) ~ {right}", table, missing="drop").fit(0.1)
        whole = kind.from_formula(f"I(y > 0) ~ {right}", table.dropna()).fit(0.1)
        assert res.nobs == 50
        assert_allclose(res.predict(), whole.predict())


@pytest.mark.parametrize("term", ["I(a / a.mean())", "I(a / a.max())", "I(a.rank())"])
def test_a_term_that_reads_other_rows_is_refused(table, term):
    with pytest.raises(ValueError, match="depends on other rows"):
        Density.from_formula(f"{term} + b", table)


def test_small_integers_do_not_wrap_around(table):
    narrow = table[list("abc")].astype(np.uint8)
    fits = [Density.from_formula("I(a + b) + c", t).fit(0.1) for t in (narrow, table)]
    assert_allclose(fits[0].predict(), fits[1].predict())


def test_a_sum_hides_neither_a_negative_code_nor_text(table):
    table.loc[3, "b"] = -1
    with pytest.warns(dk.DataWarning, match="negative number.*'b'"):
        Density.from_formula("I(a + b) + c", table)
    with pytest.raises((TypeError, ValueError), match="'<5'"):
        Density.from_formula("I(a + b) + c", table.assign(a="<5", b="7"))


def test_a_curve_computes_its_term_from_a_named_column(table):
    res = Curve.from_formula("high ~ np.log(a)", table).fit(0.1)
    assert_allclose(res.predict(table["a"]), res.predict(table))


def test_a_loaded_result_says_why_it_lacks_a_term(table, tmp_path):
    Density.from_formula("I(a + b) + c", table).fit(0.1).save(tmp_path / "fit.npz")
    with pytest.raises(ValueError, match="loaded computes no terms"):
        dk.load(tmp_path / "fit.npz").predict(table)


def test_the_response_as_its_own_covariate_warns(table):
    with pytest.warns(dk.DataWarning, match="'y' is what is to be predicted"):
        dk.DirichletKernelRegression.from_formula("y ~ a + b", table, covariates="y")


def test_the_rows_of_a_table_without_an_index_are_called_row(table, tmp_path):
    frame = pl.DataFrame(table[list("abc")].to_dict("list"))
    res = Density.from_formula("a + b + c", frame).fit(0.1)
    assert dk.save_rows(res, frame, tmp_path / "rows.csv").columns[0] == "row"


def test_streams_take_a_column_vector_a_tuple_for_a_name_and_large_groups(table):
    parts = {"one": table[list("abc")][:30], "two": table[list("abc")][30:]}
    masses = {"one": table["d"][:30], "two": table["d"][30:]}

    def fit(streams, **options):
        return dk.DirichletKernelDiscriminant.from_streams(streams, 0.5, **options).fit(0.1)

    expected = fit(parts, weights=masses).predict_proba([[1, 1, 1]])
    vectors = {name: mass.to_numpy()[:, None] for name, mass in masses.items()}
    assert_allclose(fit(parts, weights=vectors).predict_proba([[1, 1, 1]]), expected)
    nested = {k: pd.concat({"x": parts[k], "w": masses[k].to_frame()}, axis=1) for k in parts}
    assert_allclose(fit(nested, weights=("w", "d")).predict_proba([[1, 1, 1]]), expected)
    assert fit(parts, groups={"one": 2**60 + np.arange(30), "two": np.arange(30.0)}).n_groups == 60


def test_a_total_of_one_half_is_no_part():
    with pytest.warns(dk.ReadWarning, match="'a', 'b', 'c'"):
        found = dk.read_compositions(io.StringIO("a,b,c,T\n20,20,10,50\n10,25,15,50\n"))
    assert list(found) == ["a", "b", "c"]


def test_the_command_takes_its_file_after_several_groups_and_names_flags(table, tmp_path, capsys):
    table.assign(s=table.index % 5, p=table.index % 4).to_csv(file := str(tmp_path / "t.csv"))
    assert main(["report", "--groups", "s", "p", file, "--parts", "a", "b", "--bw", "0.1"]) == 0
    assert "No. groups: 20" in " ".join(capsys.readouterr().out.split())
    assert main(["tromp", file, "--property", "s", "--by", "high", "--log"]) == 1
    assert "--property is not positive" in capsys.readouterr().err
