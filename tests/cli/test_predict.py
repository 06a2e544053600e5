"""The command's --blend and --predict, and the table of new samples. The data are simulated."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import close, kernels
from pandas.testing import assert_frame_equal
from simulated import KINDS, basalts

import dirichkern as dk
from dirichkern.cli import main

KIND, X = basalts(60, 0, k_parts=5)
PARTS = list(X)
KNOWN = X.assign(kind=KIND, density=2 + X["MgO"] / 10, depth=np.arange(60) % 3 * 10.0 + 5)
# The last sample is like no class, and the columns are in another order.
NEW = basalts(6, 1, k_parts=5)[1].iloc[:, ::-1].set_axis([f"U{k}" for k in range(6)])
NEW = NEW.assign(MgO=NEW["MgO"] * [1, 1, 1, 1, 1, 8]).rename_axis("sample")
BW = 0.005
FIT = ["report", "known.csv", "--parts", *PARTS, "--bw", str(BW)]
PREDICT = [*FIT, "--predict", "new.csv"]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    KNOWN.to_csv("known.csv", index=False)
    NEW.to_csv("new.csv")


@pytest.fixture(scope="module")
def res():
    return dk.DirichletKernelDiscriminant(KIND, X).fit(BW)


def predicted(*flags):
    assert main([*PREDICT, "--table", "out.csv", *flags]) == 0
    return pd.read_csv("out.csv", index_col="sample")


def test_the_table_has_each_unknowns_probabilities_set_and_atypicality(res, capsys):
    table = predicted("--by", "kind", "--alpha", "0.02")
    p = close(kernels(NEW[PARTS], X, BW) @ np.equal.outer(KIND, KINDS))
    assert list(table.index) == list(NEW.index)
    assert table["line in file"].tolist() == [2, 3, 4, 5, 6, 7]
    assert_allclose(table[[f"probability {kind}" for kind in KINDS]], p, atol=1e-9)
    assert_array_equal(table["predicted"], np.array(KINDS)[p.argmax(axis=1)])
    sets = table["set"].str.get_dummies("; ")
    assert_array_equal(sets, res.predict_set(NEW, 0.02))
    assert not np.array_equal(sets, res.predict_set(NEW))
    assert_allclose(table[[f"atypicality {kind}" for kind in KINDS]], res.atypicality(NEW))
    assert table["unlike every class"].tolist() == [False] * 5 + [True]
    assert "Predictions:" not in capsys.readouterr().out


def test_without_a_table_the_predictions_are_printed(res, capsys, tmp_path):
    assert main([*PREDICT, "--by", "kind"]) == 0
    header, *lines = capsys.readouterr().out.partition("Predictions:\n")[2].splitlines()
    assert re.match(r"\s*sample +line in file +predicted +set +unlike every class +prob", header)
    cells = np.array([line.replace("; ", ";").split() for line in lines[:6]])
    assert_array_equal(cells[:, 0], NEW.index)
    assert_array_equal(cells[:, 2], res.predict(NEW))
    # Three decimals are printed.
    assert_allclose(cells[:, 5:8].astype(float), res.predict_proba(NEW), atol=5e-4)
    assert "Predicted 6 of 6 new samples" in (said := "\n".join(lines))
    assert "Unlike every class: U5." in said
    assert sorted(path.name for path in tmp_path.iterdir()) == ["known.csv", "new.csv"]


def test_blend_goes_with_classes(capsys):
    table, blend = predicted("--by", "kind", "--blend"), dk.DirichletKernelDiscriminant(KIND, X)
    expected = blend.fit_blend(BW).predict_proba(NEW)
    assert_allclose(table.filter(like="probability"), expected, atol=1e-6)
    assert "Members of the blend" in capsys.readouterr().out


def test_an_overconfident_fit_points_to_the_flag(capsys):
    assert main([*FIT[:-1], "0.0001", "--by", "kind"]) == 0
    assert "Those of --blend are safer to quote" in " ".join(capsys.readouterr().out.split())


def test_a_regression_predicts_with_both_intervals():
    table = predicted("--response", "density", "--degree", "0", "--alpha", "0.1")
    assert_allclose(table["predicted"], close(kernels(NEW[PARTS], X, BW)) @ KNOWN["density"])
    res = dk.DirichletKernelRegression(KNOWN["density"], X).fit(BW, degree=0)
    frame = res.get_prediction(NEW).summary_frame(0.1)
    assert_frame_equal(table[list(frame)], frame, check_index_type=False)


@pytest.mark.parametrize("flags", [["--by", "kind"], ["--response", "density"]], ids=" ".join)
def test_gaps_and_rows_of_zeros_keep_their_place_without_a_prediction(flags, capsys):
    whole, gappy = predicted(*flags), NEW.copy()
    gappy.loc["U1", "MgO"], gappy.loc["U3"] = np.nan, 0
    gappy.to_csv("new.csv")
    table, said = predicted(*flags), capsys.readouterr().out
    assert list(table.index) == list(NEW.index)
    results = table.columns.difference([*PARTS, "line in file", "supported"])
    assert table.loc[["U1", "U3"], results].isna().all(axis=None)
    assert_frame_equal(table.drop(["U1", "U3"]), whole.drop(["U1", "U3"]), check_dtype=False)
    assert "In the file to predict" in said
    assert "line 3: no MgO, so no prediction" in said
    assert "all parts are zero, so no prediction" in said


def test_covariates_are_read_from_the_file_to_predict(capsys):
    flags = ["--by", "kind", "--covariates", "depth"]
    assert main([*PREDICT, *flags]) == 1
    assert re.search(r"error: .*new\.csv.*'depth'", capsys.readouterr().err)
    # Each class has a depth of its own.
    NEW[:3].assign(depth=[25.0, 5, 15]).to_csv("new.csv")
    assert predicted(*flags)["predicted"].tolist() == ["ridge", "arc", "island"]


def test_an_unseen_level_costs_only_its_own_row(capsys):
    KNOWN.assign(site=KIND).to_csv("known.csv", index=False)
    NEW[:3].assign(site=["arc", "moon", "ridge"]).to_csv("new.csv")
    table = predicted("--by", "kind", "--covariates", "site")
    assert table["predicted"].fillna("").tolist() == ["arc", "", "ridge"]
    assert re.search("'site' has a level that the fit never saw.*U1", capsys.readouterr().out)


def test_units_are_compared_between_the_files(capsys):
    expected = predicted("--by", "kind").filter(like="probability")
    stated = NEW.add_suffix(" (wt%)")
    stated.assign(**{"K2O (ppm)": 1e4 * stated.pop("K2O (wt%)")}).to_csv("new.csv")
    predicted("--by", "kind")
    assert re.search(r"Only one of the two files states .*K2O \(ppm\)", capsys.readouterr().out)
    KNOWN.rename(columns={part: f"{part} (%)" for part in PARTS}).to_csv("known.csv", index=False)
    assert_allclose(predicted("--by", "kind").filter(like="probability"), expected, atol=1e-9)
    assert "Converted to %: 'K2O' from ppm" in capsys.readouterr().out
    KNOWN.rename(columns={"K2O": "K2O (g/kg)"}).to_csv("known.csv", index=False)
    assert main([*PREDICT, "--by", "kind"]) == 1
    assert "'K2O' is in ppm in new.csv, but in g/kg" in capsys.readouterr().err


def test_guessed_parts_with_units_are_found_without_them(res):
    X.add_suffix(" (wt%)").assign(kind=KIND).to_csv("known.csv", index=False)
    flags = ["--by", "kind", "--bw", str(BW), "--predict", "new.csv", "--table", "out.csv"]
    assert main(["report", "known.csv", *flags]) == 0
    assert_allclose(pd.read_csv("out.csv").filter(like="probability"), res.predict_proba(NEW))


def test_knowns_and_unknowns_may_be_sheets_of_one_workbook(res):
    with pd.ExcelWriter("both.xlsx") as book:
        KNOWN.to_excel(book, sheet_name="known", index=False)
        NEW.to_excel(book, sheet_name="new")
    flags = ["--by", "kind", "--predict", "both.xlsx", "--predict-sheet", "new"]
    assert main(["report", "both.xlsx", *FIT[2:], *flags, "--table", "out.csv"]) == 0
    assert_array_equal(pd.read_csv("out.csv")["predicted"], res.predict(NEW))


def test_a_file_to_predict_that_lacks_a_part_is_named(capsys):
    NEW.drop(columns="K2O").to_csv("new.csv")
    assert main([*PREDICT, "--by", "kind", "--table", "out.csv"]) == 1
    assert re.search(r"error: .*new\.csv.*'K2O'", capsys.readouterr().err)
    assert not Path("out.csv").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--predict", "new.csv"], "--predict needs --by or --response"),
        (["--by", "kind", "--predict", ""], "--predict needs the name of a file"),
        (["--by", "kind", "--blend", "--degree", "1"], "--degree does not go with --blend"),
        (["--response", "density", "--blend"], "--blend does not go with --response"),
    ],
)
def test_misplaced_flags_are_refused(flags, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main([*FIT, *flags])
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("flag", ["--table", "-o"])
def test_the_file_to_predict_is_never_overwritten(flag, tmp_path, capsys):
    before = Path("new.csv").read_bytes()
    assert main([*PREDICT, "--by", "kind", flag, str(tmp_path / "new.csv")]) == 1
    assert "is the --predict file" in capsys.readouterr().err
    assert Path("new.csv").read_bytes() == before


def test_the_fitted_file_may_be_predicted_too(res):
    assert main([*FIT, "--by", "kind", "--predict", "known.csv", "--table", "out.csv"]) == 0
    assert_array_equal(pd.read_csv("out.csv")["predicted"], res.predict())


def test_save_rows_takes_unknowns_and_may_write_nothing(res, tmp_path):
    rows = NEW.assign(set="mine")
    table = dk.save_rows(res, rows, None, unknowns=True)
    assert len(list(tmp_path.iterdir())) == 2
    assert_frame_equal(table.set_index("sample")[list(rows)], rows)
    assert_array_equal(table["predicted"], res.predict(NEW))
    assert table["unlike every class"].tolist() == [False] * 5 + [True]
    dk.save_rows(res, rows, "out.csv", unknowns=True)
    assert_frame_equal(pd.read_csv("out.csv"), table, check_dtype=False)


def test_save_rows_has_no_unknowns_for_a_density():
    with pytest.raises(TypeError, match="for a discriminant or a regression"):
        dk.save_rows(dk.DirichletKernelDensity(X).fit(BW), NEW, None, unknowns=True)
