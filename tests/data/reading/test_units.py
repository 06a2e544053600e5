"""units= by column, and the warning about percent beside ppm. The data are simulated."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from simulated import mixed
from warned import once

import dirichkern as dk
from dirichkern.data.simplex import mixed_units

MIXED = mixed(30, 0)
PARTS, TEXT = list(MIXED), MIXED.to_csv(index=False)
UNITS = dict(zip(PARTS, ["%"] * 4 + ["ppm"] * 2, strict=True))
IN_PPM = MIXED * [1e4, 1e4, 1e4, 1e4, 1, 1]
MIX = "'SiO2'.*'CaO' sum to about 99, but with 'Zr'.*'Sr' .* like percent beside ppm"


@pytest.mark.parametrize(("unit", "factor"), [("ppm", 1), ("g/kg", 1e-3), (None, 1e-4)])
def test_columns_are_converted_to_the_unit_or_to_the_commonest(load, unit, factor):
    table = load(TEXT, PARTS, units=UNITS, unit=unit)
    assert_allclose(table, IN_PPM * factor)
    assert table.attrs["units"] == dict.fromkeys(PARTS, unit or "%")
    assert table.attrs["warned"] == ""


def test_units_complete_those_of_the_file_and_overrule_them_with_a_warning(load):
    text = "Cu (%),Pb (ppm),Zn\n1.5,30,2000\n0.5,40,3000\n"
    table = load(text, units={"Zn": "ppb"}, unit="ppm")
    assert_allclose(table, [[15000, 30, 2], [5000, 40, 3]])
    assert table.attrs["warned"] == ""
    table = load(text, units={"Zn": "ppb", "Cu": "ppm"}, unit="ppm")
    assert_allclose(table.iloc[:, 0], [1.5, 0.5])
    assert "to be in ppm, as units says, and not in %" in table.attrs["warned"]


def test_a_part_without_a_unit_is_taken_to_be_in_the_target_with_a_warning(load):
    table = load(TEXT, PARTS, units=dict.fromkeys(PARTS[:4], "%"), unit="ppm")
    assert_allclose(table, IN_PPM)
    assert "'Sr', without a unit, to be in ppm" in table.attrs["warned"]


@pytest.mark.parametrize(
    ("units", "error", "message"),
    [
        ({"Zr": "furlong"}, ValueError, "gives 'Zr' the unit 'furlong'"),
        ({"Nb": "ppm"}, ValueError, "'Nb'"),
        ({"Zr": "ppm"}, ValueError, "'SiO2' has no unit.*State its unit with units"),
        ("ppm", TypeError, "units must be such as"),
    ],
)
def test_bad_units_are_refused(load, units, error, message):
    with pytest.raises(error, match=message):
        load(TEXT, PARTS, units=units)


def test_the_reader_warns_of_percent_beside_ppm(tmp_path):
    (tmp_path / "t.csv").write_text(TEXT)
    with once(MIX, dk.ReadWarning):
        assert_allclose(dk.read_compositions(tmp_path / "t.csv", PARTS), MIXED)


def test_every_model_warns_of_it():
    y = np.arange(30) % 2
    for build in (
        lambda: dk.DirichletKernelDensity(MIXED),
        lambda: dk.DirichletKernelDiscriminant(y, MIXED),
        lambda: dk.DirichletKernelRegression(y + MIXED["Zr"], MIXED),
    ):
        with once(MIX):
            build()


def test_it_is_seen_among_interleaved_oxides_without_names_and_beside_gaps():
    gappy = MIXED.assign(Sr=MIXED["Sr"][::2])
    for table in MIXED.iloc[:, [0, 4, 1, 2, 5, 3]], MIXED.to_numpy(), gappy:
        with once("like percent beside ppm"):
            dk.DirichletKernelDensity(table, missing="impute")


@pytest.mark.parametrize(
    "table",
    [IN_PPM, IN_PPM / 1e4, MIXED[["Zr", "Sr"]].assign(Ba=MIXED["Zr"] + 9), 10 * MIXED[PARTS[:4]]],
    ids=["ppm", "percent", "traces", "per mille"],
)
def test_a_table_in_one_unit_is_not_warned_of(load, table):
    assert load(table.to_csv(index=False), list(table)).attrs["warned"] == ""
    dk.DirichletKernelDensity(table)


def test_columns_that_sum_to_100_by_chance_are_no_percentages(rng):
    amounts = [40, 35, 25, 300, 150, 80] * rng.lognormal(0, 0.04, (200, 6))
    assert mixed_units(amounts, range(6)) is None
    amounts[:, :3] *= 100 / amounts[:, :3].sum(axis=1, keepdims=True)
    assert mixed_units(amounts, range(6)).startswith("0, 1, 2 sum to about 100")


def test_oxides_that_lack_iron_are_still_seen_beside_ppm():
    with once("sum to about 84, .* like percent beside ppm"):
        dk.DirichletKernelDensity(MIXED * [0.85, 0.85, 0.85, 0.85, 1, 1])


def test_the_anions_of_a_water_are_no_oxides(rng):
    ions = [60, 20, 3, 300, 150] * rng.lognormal(0, 0.1, (50, 5))
    assert mixed_units(ions, ["SO4", "NO3", "PO4", "Na", "Cl"]) is None


def test_a_unit_that_makes_a_part_exceed_the_whole_is_warned_of(load):
    table = load(
        "SiO2,Zr\n50,228\n51,140\n49,190\n", ["SiO2", "Zr"], units={"SiO2": "ppm", "Zr": "%"}
    )
    assert "most values of 'Zr' exceed the whole" in table.attrs["warned"]
