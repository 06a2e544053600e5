"""Mistakes that closing the rows, or taking a unit for granted, would hide."""

import numpy as np
import pandas as pd
import pytest

import dirichkern as dk

RNG = np.random.default_rng(1)
SOIL = pd.DataFrame(100 * RNG.dirichlet([4, 3, 2], 200), columns=["sand", "silt", "clay"])
FOUR = RNG.dirichlet([4, 3, 2, 2], 200)
MASSES = SOIL.mul(RNG.uniform(0.3, 3, 200), axis=0)
LABELS = np.arange(200) % 2
Density = dk.DirichletKernelDensity


@pytest.mark.parametrize(
    "entry",
    [
        Density,
        lambda x: Density(x, total=1000),
        lambda x: dk.DirichletKernelDiscriminant(LABELS, x),
        lambda x: dk.DirichletKernelDiscriminant.from_streams({"a": x[:90], "b": x[90:]}, 0.5),
        lambda x: dk.DirichletKernelClassifier(0.1).fit(x, LABELS),
    ],
)
def test_a_total_column_warns_in_every_model(entry):
    with pytest.warns(dk.DataWarning, match="Column 'Total'.*total of the other.*Drop it"):
        entry(SOIL.assign(Total=100.0))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (np.c_[MASSES.sum(axis=1).round(), MASSES], "Column 0 .*total of the other"),
        (np.insert(SOIL.round().to_numpy(), 1, 100, axis=1), "Column 1 .*total of the other"),
        (np.c_[100 * FOUR[:, :3], np.full(200, 100)], "Column 3 .*total of the other"),
        (SOIL.assign(**{"Sum (wt%)": 100.0, "depth": 300.0}), r"'Sum \(wt%\)'.*named like"),
        (100 * FOUR[:, :3], "percentages with a part left out.*total=100 "),
        (1000 * FOUR[:, :3], "per mille with a part left out.*total=1000 "),
        (1e6 * FOUR[:, :3], "ppm with a part left out.*total=1000000 "),
    ],
    ids=range(7),
)
def test_a_total_or_a_missing_part(table, message):
    with pytest.warns(dk.DataWarning, match=message):
        Density(table)


@pytest.mark.parametrize(("row", "total"), [([40, 300, 30], 370), ([4, 30, 30], 64)])
def test_a_mistyped_row_is_found_among_many(row, total):
    table = pd.concat([SOIL] * 50, ignore_index=True)
    table.iloc[0], table.iloc[7] = np.nan, row
    with pytest.warns(dk.DataWarning, match=f"1 row, first at row 7, which sums to {total}"):
        Density(table, missing="drop")


def test_clean_tables_are_quiet(rng):
    rocks = dk.datasets.load_rocks().data
    for table in (
        SOIL.round(),
        SOIL.set_axis(["total iron", "FeO total", "summit"], axis=1),
        MASSES,
        rng.multinomial(rng.integers(40, 100, 200), [0.5, 0.3, 0.2]),
        100 * rng.dirichlet([50_000, 25_000, 25_000], 200),
        rocks,
        rocks[["Na2O", "FeOT", "MgO"]],
        rocks[["SiO2", "Al2O3", "CaO"]],
        dk.datasets.load_glass().data,
    ):
        Density(table)


@pytest.fixture(scope="module")
def soil():
    return Density(SOIL).fit(0.02)


@pytest.mark.parametrize(
    "region",
    [
        lambda s: s["clay"] > 40,
        lambda s: s["clay"].between(20, 35),
        lambda s: (s["clay"] < 40) & (s["sand"] > s["silt"]),
        lambda s: s["clay"] > 400,
    ],
)
def test_a_region_in_another_unit_warns(soil, region):
    with pytest.warns(dk.DataWarning, match=r"40% is 0\.4"):
        soil.probability(region)


def test_a_region_in_shares_is_quiet(soil):
    def strict(s):
        assert np.allclose(s.sum(axis=1), 1)
        return s["clay"] > s["sand"]

    assert soil.probability(lambda s: s["clay"] > 0.9999) < 1e-6
    assert soil.probability(lambda s: s["clay"] >= 0) == 1
    assert soil.probability(strict) == soil.probability(lambda s: s["clay"] / s["sand"] > 1)


@pytest.mark.parametrize("unit", [1000, 62.4, 0.001])
def test_a_density_in_another_unit_warns(unit):
    values = np.linspace(1.3, 1.9, 200)
    dk.TrompCurve(LABELS, values, density=True)
    dk.TrompCurve(LABELS, unit * values)
    with pytest.warns(dk.DataWarning, match="relative density.*1000 in kg/m3"):
        dk.TrompCurve(LABELS, unit * values, density=True)


def test_errors_give_the_remedy():
    with pytest.raises(ValueError, match="epsilon must be one number"):
        Density(SOIL, epsilon=[0.01, 0.001, 0.001])
    with pytest.raises(ValueError, match=r"exog has intervals.*midpoints"):
        dk.DirichletKernelDiscriminant(LABELS, pd.cut(SOIL["sand"], 4))
