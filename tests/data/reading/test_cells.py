"""Values, units and labels. All tables are invented."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal


def column(*cells):
    return "Cu;Pb;Zn\n" + "".join(f"{cell};{i + 11};{50 - i}\n" for i, cell in enumerate(cells))


def labelled(*cells, name="kind"):
    rows = (f"{cell},{i + 3},{i * i + 11},7\n" for i, cell in enumerate(cells))
    return f"{name},Cu,Pb,Zn\n" + "".join(rows)


def test_a_value_over_the_limit_needs_a_decision(load):
    text = column(12, "> 500", "\u226540")
    with pytest.raises(ValueError, match=r"'> 500' on line 3.* over the limit.*over_limit="):
        load(text)
    assert load(text, over_limit="limit")["Cu"].tolist() == [12, 500, 40]
    frame = load(text, over_limit="missing")
    assert_array_equal(frame["Cu"], [12, np.nan, np.nan])
    assert "Over an upper limit, so missing: 2 cells" in frame.attrs["warned"]


def test_negative_readings_can_be_not_detected_but_codes_cannot(load):
    text = column(0.4, *(-k / 100 for k in range(1, 13)))
    with pytest.raises(ValueError, match="negative='not_detected'"):
        load(text)
    assert load(text, negative="not_detected")["Cu"].tolist() == [0.4] + [0] * 12
    with pytest.raises(ValueError, match="'-999' on line 3"):
        load(column(0.4, -999), negative="not_detected")


def test_the_warning_on_negative_numbers_names_the_other_reading(load):
    assert "negative='not_detected'" in load(column(0.4, -0.024, 0.008)).attrs["warned"]


def test_a_positive_code_is_found_among_plain_numbers(load):
    frame = load(column(0.4, 9999, "0.001"), not_measured=[9999], not_detected=[0.001])
    assert_array_equal(frame["Cu"], [0.4, np.nan, 0])


def test_mixed_decimal_marks(load):
    assert load(column("2,5", "<0.02", "1,250"))["Cu"].tolist() == [2.5, 0.01, 1.25]
    frame = load("Cu;Pb;Zn\n2,5;0.5;3\n1,250;1.250;4\n")
    assert frame.to_numpy().tolist() == [[2.5, 0.5, 3], [1.25, 1.25, 4]]
    assert "each was read with its own" in frame.attrs["warned"]
    with pytest.raises(ValueError, match=r"mix decimal marks.*decimal='both'"):
        load(column("2,5", "3.5", "1,250"))
    assert load(column("2,5", "3.5", "1,250"), decimal="both")["Cu"].tolist() == [2.5, 3.5, 1.25]


@pytest.mark.parametrize(
    ("usual", "odd", "message"),
    [(20, "1,250", "could be a decimal or a number of thousands"), (2.5, "1,5", "mix decimal")],
)
def test_one_odd_mark_is_seen_in_a_long_file(load, usual, odd, message):
    with pytest.raises(ValueError, match=message):
        load("Cu;Pb;Zn\n" + f"{usual};3;4\n" * 2501 + f"{odd};3;4\n" + f"{usual};3;4\n" * 2000)


@pytest.mark.parametrize(
    "header",
    [
        "Cu_pct,Pb_ppm,Zn_ppb",
        "CU(WT%),PB(PPM),ZN(PPB)",
        "Cu [%],Pb [mg/kg],Zn [\u00b5g/kg]",
        "Cu%,Pb..ppm.,Zn ng/g",
        "Cu,Pb,Zn\nwt.%,g/t,ppb",
        "%,g/t,ppb\nCu,Pb,Zn",
    ],
)
def test_units_are_compared_and_converted(load, header):
    text = f"{header}\n1.5,300,70\n"
    assert "different units" in load(text).attrs["warned"]
    frame = load(text, unit="ppm")
    assert (frame.to_numpy().tolist(), frame.attrs["warned"]) == ([[15_000, 300, 0.07]], "")


def test_only_known_units_of_mass_are_converted(load):
    assert load("Cu ppm,Pb g/t,Zn mg/kg\n1,2,3\n").attrs["warned"] == ""
    for name, message in (("Zn", "has no unit"), ("Zn (mol%)", "is in 'mol%'")):
        with pytest.raises(ValueError, match=f"'Zn' {message}"):
            load(f"Cu ppm,Pb ppm,{name}\n1,2,3\n", unit="%")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["top", "NA", "#N/A", "-9999", "none", "Na"], ["top", None, None, None, "none", "Na"]),
        (["EU", "NA"], ["EU", "NA"]),
        (["1.5", "NA", "n.d.", "-9999"], [1.5, None, None, None]),
        (["2.1", "2.10", "NA"], ["2.1", "2.10", None]),
        (["gr\u00e8s", "gre\u0300s"], ["gr\u00e8s"] * 2),
        (["2", "2.0"], [2, 2]),
        (["12E3", "12"], ["12E3", "12"]),
    ],
)
def test_labels(load, cells, expected):
    labels = load(labelled(*cells), keep=["kind"], not_measured=[-9999])["kind"]
    assert labels.astype(object).where(labels.notna(), None).tolist() == expected


def test_a_kept_column_can_be_given_its_type(load):
    assert load(labelled("NA", "1"), keep={"kind": str})["kind"].tolist() == ["NA", "1"]
    assert load(labelled("1.1", "1.10"), keep={"kind": float})["kind"].tolist() == [1.1, 1.1]
    assert load(labelled("1.1", "1.10", name="mass"), keep=["mass"])["mass"].tolist() == [1.1, 1.1]
    with pytest.raises(ValueError, match="'heavy' on line 3, column 'kind', is not a number"):
        load(labelled("1.1", "heavy"), keep={"kind": float})


def test_labels_that_differ_in_case_are_reported(load):
    frame = load(labelled("tuff", "Tuff", "marl"), keep=["kind"])
    assert frame["kind"].nunique() == 3
    assert "differ only in case, and count as different: 'Tuff' and 'tuff'" in frame.attrs["warned"]


def test_a_label_may_be_named_in_another_row_of_the_header(load):
    frame = load(",Analyte,Cu,Pb,Zn\nSample,Type,,,\nR1,rock,1,2,3\n", keep=["type"])
    assert frame.to_numpy().tolist() == [[1, 2, 3, "rock"]]


@pytest.mark.parametrize(
    "options",
    [{"layout": "tall"}, {"doubtful": {3: "skip"}}, {"unit": "oz"}, {"long_columns": ["a", "b"]}],
)
def test_bad_options_are_named(load, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        load(column(1), **options)
