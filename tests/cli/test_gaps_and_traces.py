"""The command's --missing impute, --units, --epsilon by part and --scale, on simulated data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from simulated import basalts, hidden, mixed

import dirichkern as dk
from dirichkern.cli import main

KIND, WHOLE = basalts(45, 0, k_parts=5)
GAPPY, MIXED = hidden(WHOLE, 0.1, 0), mixed(45, 0)
NEW = hidden(basalts(5, 1, k_parts=5)[1], 0.3, 1)
NEW.iloc[3, 1:] = np.nan
UNITS = ["--units", "SiO2,Al2O3,MgO,CaO=%", "Zr,Sr=ppm"]
TO_PPM = [1e4, 1e4, 1e4, 1e4, 1, 1]
BY_KIND = ["--by", "kind", "--bw", "0.01", "--scale", "mean"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Return a function that runs the command on a table, and gives its results and its words."""
    monkeypatch.chdir(tmp_path)

    def run(table, *flags, new=None):
        table.assign(kind=np.resize(KIND, len(table))).to_csv("in.csv", index=False)
        if new is not None:
            new.to_csv("new.csv", index=False)
            flags = *flags, "--predict", "new.csv"
        assert main(["report", "in.csv", "--parts", *table, *flags, "--table", "out.csv"]) == 0
        return pd.read_csv("out.csv"), " ".join(capsys.readouterr().out.split())

    return run


def classes(x, **options):
    return dk.DirichletKernelDiscriminant(KIND, x, **options).fit(0.01, scale="mean")


def test_gaps_are_imputed_in_the_table_and_in_the_unknowns(run):
    table, said = run(GAPPY, *BY_KIND, "--missing", "impute", new=NEW)
    expected = classes(GAPPY, missing="impute").predict_proba(NEW.drop(3))
    assert_allclose(table.filter(like="probability").drop(3), expected, atol=1e-6)
    assert_allclose(table[list(NEW)], NEW)
    assert f"Filled cells: {GAPPY.isna().sum().sum()} " in said
    assert "Predicted 4 of 5 new samples" in said
    assert said.count("so no prediction") == 1


def test_units_convert_the_table_and_the_unknowns(run):
    new = mixed(4, 1)
    table, said = run(MIXED, *BY_KIND, *UNITS, new=new)
    expected = classes(MIXED * TO_PPM).predict_proba(new * TO_PPM)
    assert_allclose(table.filter(like="probability"), expected, atol=1e-6)
    assert "percent beside ppm" not in said


def test_the_units_that_the_unknowns_state_are_not_overruled(run):
    new = mixed(4, 1)
    stated = new.assign(Zr=new["Zr"] / 1e4).rename(columns={"Zr": "Zr (%)"})
    table, _ = run(MIXED, *BY_KIND, *UNITS, new=stated)
    expected = classes(MIXED * TO_PPM).predict_proba(new * TO_PPM)
    assert_allclose(table.filter(like="probability"), expected, atol=1e-6)


def test_a_mix_of_units_is_noted_once_with_the_flag(run):
    said = run(MIXED, *BY_KIND)[1]
    assert said.count("like percent beside ppm") == 1
    assert "as --units does" in said


def test_epsilon_by_part(run):
    x = WHOLE.assign(TiO2=WHOLE["TiO2"][5:], K2O=WHOLE["K2O"][:40]).fillna(0)
    table, said = run(x, *BY_KIND, "--epsilon", "K2O=1e-6,TiO2=0.002")
    expected = classes(x, epsilon={"K2O": 1e-6, "TiO2": 0.002}).predict_proba(x)
    assert_allclose(table.filter(like="probability"), expected, atol=1e-6)
    assert "epsilon = 0.002 for TiO2; 1e-06 for K2O" in said


@pytest.mark.parametrize(
    ("flags", "scale"),
    [([], "auto"), (["--bw", "0.01"], "none"), (["--bw", "0.01", "--scale", "sqrt"], "sqrt")],
)
def test_a_density_is_rescaled_unless_its_bandwidth_is_a_number(flags, scale, monkeypatch, capsys):
    def fit(*_, scale, **__):
        raise ValueError(f"asked for {scale}")

    # The search is slow, and tested with the model.
    monkeypatch.setattr(dk.DirichletKernelDensity, "fit", fit)
    assert main(["report", "--example", "afm", *flags]) == 1
    assert f"asked for {scale}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["report", "--units", "ppm"], "but 'ppm' has no value"),
        (["report", "--epsilon", "As=low"], "such as As=1e-6"),
        (["tromp", "--missing", "impute"], "invalid choice: 'impute'"),
    ],
)
def test_bad_flags_are_refused(words, message, capsys):
    with pytest.raises(SystemExit):
        main([words[0], "in.csv", *words[1:]])
    assert message in capsys.readouterr().err


def test_unknowns_may_lack_a_column_and_units_take_commas_or_spaces(tmp_path, capsys):
    kind, x = basalts(40, 0, k_parts=5)
    x = x.div(x.sum(axis=1), axis=0) * 100
    x.assign(kind=kind).to_csv(tmp_path / "known.csv", index=False)
    x.drop(columns="TiO2")[:2].to_csv(tmp_path / "new.csv", index=False)
    words = ["report", str(tmp_path / "known.csv"), "--by", "kind", "--bw", "0.01"]
    words += ["--predict", str(tmp_path / "new.csv"), "--units", "SiO2=%,Al2O3", "MgO,TiO2,K2O=%"]
    assert main(words) == 1
    assert "no column 'TiO2'" in capsys.readouterr().err
    assert main([*words, "--missing", "impute"]) == 0
    out = capsys.readouterr().out
    assert "Predicted 2 of 2" in out
    assert "No column for TiO2: taken as not measured" in out


def test_unknowns_without_units_take_those_of_the_fitted_file(run):
    new, named = mixed(4, 1), MIXED.rename(columns=lambda c: c if len(c) == 2 else f"{c} (%)")
    named.assign(kind=KIND).to_csv("named.csv", index=False)
    new.to_csv("new.csv", index=False)
    words = ["report", "named.csv", "--parts", *MIXED, *BY_KIND, "--units", "Zr,Sr=ppm"]
    assert main([*words, "--unit", "ppm", "--predict", "new.csv", "--table", "out.csv"]) == 0
    expected = classes(MIXED * TO_PPM).predict_proba(new * TO_PPM)
    assert_allclose(pd.read_csv("out.csv").filter(like="probability"), expected, atol=1e-6)
