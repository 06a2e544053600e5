"""The fields of the diagrams, their borders, and the matching of parts."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path
from mpltern.datasets import soil_texture_classes
from numpy.testing import assert_allclose
from scipy import stats
from scipy.stats import binomtest

import dirichkern as dk

NAMES = ["usda", "shepard", "folk", "afm", "qfl", "qap"]
PERCENTAGES = np.array([(a, b, 100 - a - b) for a in range(101) for b in range(101 - a)])


def texture(sand, silt, clay):
    """Every class whose definition, as the USDA's calculator words it, holds."""
    holds = {
        "sand": silt + 1.5 * clay < 15,
        "loamy sand": silt + 1.5 * clay >= 15 and silt + 2 * clay < 30,
        "sandy loam": silt + 2 * clay >= 30
        and ((7 <= clay < 20 and sand > 52) or (clay < 7 and silt < 50)),
        "loam": 7 <= clay < 27 and 28 <= silt < 50 and sand <= 52,
        "silt loam": (silt >= 50 and 12 <= clay < 27) or (50 <= silt < 80 and clay < 12),
        "silt": silt >= 80 and clay < 12,
        "sandy clay loam": 20 <= clay < 35 and silt < 28 and sand > 45,
        "clay loam": 27 <= clay < 40 and 20 < sand <= 45,
        "silty clay loam": 27 <= clay < 40 and sand <= 20,
        "sandy clay": clay >= 35 and sand > 45,
        "silty clay": clay >= 40 and silt >= 40,
        "clay": clay >= 40 and sand <= 45 and silt < 40,
    }
    return [name for name, true in holds.items() if true]


def test_usda_follows_its_inequalities_in_any_unit():
    wanted = [texture(*row) for row in PERCENTAGES.tolist()]
    for points in (PERCENTAGES, PERCENTAGES / 100, np.float32(PERCENTAGES / 100)):
        assert dk.diagrams.usda.classify(points)[:, None].tolist() == wanted


def test_usda_has_the_vertices_of_mpltern():
    for name, vertices in soil_texture_classes.items():
        own = np.round(100 * dk.diagrams.usda.fields[name][:, [2, 0, 1]], 9)
        assert set(map(tuple, own)) == set(map(tuple, vertices))


@pytest.mark.parametrize("name", NAMES)
def test_fields_tile_the_triangle(name, rng):
    diagram, x = getattr(dk.diagrams, name), rng.dirichlet([0.7] * 3, 3000)
    held = np.array([Path(v[:, :2]).contains_points(x[:, :2]) for v in diagram.fields.values()])
    assert (held.sum(axis=0) == 1).all()
    assert (diagram.classify(x) == np.array(list(diagram.fields))[held.argmax(axis=0)]).all()
    middles = [(v + np.roll(v, 1, axis=0)) / 2 for v in diagram.fields.values()]
    assert None not in diagram.classify(np.vstack([PERCENTAGES, *middles]))


@pytest.mark.parametrize(
    ("name", "point", "field"),
    [
        ("shepard", (10, 15, 75), "clay"),
        ("shepard", (50, 30, 20), "sand-silt-clay"),
        ("shepard", (60, 30, 10), "silty sand"),
        ("folk", (30, 60, 10), "sandy silt"),
        ("folk", (5, 45, 50), "mud"),
        ("afm", (15, 60, 25), "tholeiitic"),
        ("afm", (40, 35, 25), "calc-alkaline"),
        ("qfl", (75, 5, 20), "recycled orogen"),
        ("qap", (30, 15, 55), "granodiorite"),
        ("qap", (30, 55, 15), "syenogranite"),
    ],
)
def test_known_points(name, point, field):
    assert getattr(dk.diagrams, name).classify(point).tolist() == [field]


def test_parts_are_picked_out_of_a_table():
    table = pd.DataFrame(
        {"id": ["a", "b"], "CLAY (%)": [60, np.nan], "silt_pct": 20, "Sand": 20}, index=[7, 9]
    )
    usda = dk.diagrams.usda
    assert usda.classify(table).to_dict() == {7: "clay", 9: None}
    assert usda.classify(table.loc[7]).tolist() == ["clay"]
    table = table.rename(columns={"CLAY (%)": "argila"})
    for parts in ({"clay": "argila"}, {"argila": "clay"}, ["Sand", "silt_pct", "argila"]):
        assert usda.classify(table, parts)[7] == "clay"
    assert usda.classify([[60, 20, 20]], [1, 2, 0]).tolist() == ["clay"]
    assert dk.diagrams.qfl.classify({"L": 20, "q": 75, "F": 5}).tolist() == ["recycled orogen"]
    with pytest.raises(ValueError, match=r"'clay' is not among.*parts=\{'clay': column\}"):
        usda.classify(table)
    with pytest.raises(ValueError, match="'Qt' could be any of 'Q', 'quartz'"):
        dk.diagrams.qfl.classify({"Q": 1, "quartz": 1, "F": 1, "L": 1})
    with pytest.raises(ValueError, match="stands for two"):
        usda.classify(table, {"clay": "Sand", "sand": "Sand"})


@pytest.mark.parametrize(
    ("parts", "vertices", "message"),
    [
        ("abc", np.eye(3), "three different names"),
        (list("abc"), [[1, 0, 0], [0, 1, 0], [1, 1, 0]], "3 or more vertices"),
        (list("abc"), [[1, 0, 0], [0, 1, 0], [0, -1, 2]], r"fields\['x'\] has negative"),
    ],
)
def test_a_bad_diagram_is_refused(parts, vertices, message):
    with pytest.raises(ValueError, match=message):
        dk.Diagram(parts, {"x": vertices})


@pytest.mark.parametrize("zeros", ["replace", "faces"])
def test_field_shares_are_the_probabilities_of_the_fields(rng, zeros):
    x = pd.DataFrame(rng.dirichlet([3, 2, 2], 120), columns=["c", "b", "a"])
    x.loc[:19, "b"] = 0
    half = dk.Diagram(list("abc"), {"rich": [[1, 0, 0], [1, 1, 0], [1, 0, 1]]})
    res = dk.DirichletKernelDensity(x, zeros=zeros, groups=np.arange(120) // 3).fit(0.05)
    table = res.field_shares(half, alpha=0.1)

    def rich(s):
        return s["a"] >= 0.5

    assert list(table.index) == ["rich", "unclassified"]
    assert list(table) == ["probability", "ci_lower", "ci_upper", "observed"]
    wanted = res.probability(rich), *res.probability_interval(rich, 0.1)
    assert_allclose(table.loc["rich"], [*wanted, (x["a"] >= x["b"] + x["c"]).mean()])
    assert_allclose(table["probability"].sum(), 1)


def test_field_shares_of_a_larger_table(rng):
    x = pd.DataFrame(rng.dirichlet([9, 4, 4, 4], 200), columns=["gravel", "Clay", "Silt", "Sand"])
    res = dk.DirichletKernelDensity(x).fit(0.002)
    count = sum(texture(*100 * row / row.sum()) == ["clay"] for row in x.to_numpy()[:, :0:-1])
    wilson = binomtest(count, 200).proportion_ci(method="wilson")
    assert_allclose(res.field_shares("USDA").loc["clay"].iloc[1:], [*wilson, count / 200])
    with pytest.raises(ValueError, match="Did you mean 'shepard'"):
        res.field_shares("shepherd")


@pytest.mark.parametrize(
    ("diagram", "columns"),
    [
        ("afm", ["alkalis", "FeOT", "MgO", "F"]),
        ("afm", ["alkalis", "FeOT", "MgO", "A"]),
        ("qap", ["Q", "A", "Plagioclase", "P"]),
    ],
)
def test_a_letter_does_not_win_over_a_name(diagram, columns):
    table, diagram = pd.DataFrame([[3, 9, 6, 0.04]], columns=columns), getattr(dk.diagrams, diagram)
    with pytest.raises(ValueError, match=f"'{columns[3]}' could be any of"):
        diagram.classify(table)
    assert diagram.classify(table, columns[:3])[0] == diagram.classify([3, 9, 6])[0]


def test_letters_are_trusted_together_and_doubted_alone():
    table = pd.DataFrame({"A": [20], "F": 60, "M": 20, "FeOT": 1, "MgO": 9})
    assert dk.diagrams.afm.classify(table)[0] == "tholeiitic"
    with pytest.warns(dk.DataWarning, match="may be the chemical element"):
        dk.diagrams.afm.classify({"alkalis": [3], "Fe": 9, "MgO": 6, "F": 0.04})


def test_classify_warns_of_a_mistyped_row_and_of_mixed_units():
    typo = {"sand": [*range(20, 50), 42], "silt": [*range(60, 30, -1), 380], "clay": 20}
    with pytest.warns(dk.DataWarning, match="not 1 row, first at row 30, which sums to 442"):
        dk.diagrams.usda.classify(typo)
    with pytest.warns(dk.DataWarning, match="different units"):
        dk.diagrams.usda.classify({"sand (%)": [42], "silt (%)": 38, "clay (g/kg)": 200})


def test_a_field_that_crosses_itself_is_refused():
    with pytest.raises(ValueError, match=r"\['band'\] crosses itself"):
        dk.Diagram(list("abc"), {"band": [[60, 40, 0], [60, 0, 40], [20, 80, 0], [20, 0, 80]]})


def test_a_remainder_just_below_zero_is_zero():
    soils = pd.DataFrame({"sand": [0.8, 0.4], "clay": 0.2})
    soils["silt"] = 1 - soils["sand"] - soils["clay"]
    assert soils["silt"][0] < 0
    assert dk.diagrams.usda.classify(soils).tolist() == ["sandy clay loam", "loam"]
    with pytest.raises(ValueError, match="zero parts in 1 row"):
        dk.DirichletKernelDensity(soils, zeros="raise")


@pytest.mark.parametrize("zeros", ["replace", "shift", "keep"])
def test_a_regions_interval_counts_the_rows_as_measured(rng, zeros):
    x = 5 * np.round(20 * rng.dirichlet([6, 2, 0.6], 300))
    x[:, 0] = 100 - x[:, 1] - x[:, 2]
    res = dk.DirichletKernelDensity(pd.DataFrame(x, columns=["sand", "silt", "clay"]), zeros=zeros)
    res, wilson = res.fit(), stats.binomtest(int((x[:, 2] == 0).sum()), 300).proportion_ci
    upper = res.probability_interval(lambda s: np.log(s["clay"]) < -9)[1]
    assert upper == pytest.approx(wilson(method="wilson").high)
    fields = res.field_shares("usda")
    assert fields["observed"].between(fields["ci_lower"] - 1e-12, fields["ci_upper"] + 1e-12).all()
