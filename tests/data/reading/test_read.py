import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dirichkern as dk
from dirichkern.data.reading import _read
from dirichkern.data.reading.files import _workbook
from dirichkern.data.reading.sheet import _sheet

PARTS = ["sand", "silt", "clay"]
VALUES = [[61.5, 28, 10.5], [20, 45.25, 34.75], [7, 13, 80], [40.5, 40, 19.5]]
CLEAN = "site,sand,silt,clay\nS\u00e3o,61.5,28,10.5\nb,20,45.25,34.75\nc,7,13,80\nd,40.5,40,19.5\n"
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, parts=PARTS, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", dk.ReadWarning)
            frame = dk.read_compositions(path, parts, **options)
        frame.attrs["warned"] = " ".join(str(w.message) for w in caught)
        return frame

    return read


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "windows ends": CLEAN.replace("\n", "\r\n"),
    "old mac ends": CLEAN.replace("\n", "\r"),
    "european": EUROPEAN,
    "declared separator": "sep=;\n" + EUROPEAN,
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "quoted and padded": '"' + CLEAN.strip().replace(",", '" , "').replace("\n", '"\n"') + '"',
    "percent signs": HEADER + "\n" + BODY.replace("\n", " %\n"),
    "titles": "Survey 12, page 1\nExported by,lab\n\n" + CLEAN,
    "group names": ",grain size,,\n" + CLEAN,
    "units": f"{HEADER}\n,wt%,wt%,(%)\n{BODY}",
    "dashes for units": f"{HEADER}\n,-,-,-\n{BODY}",
    "empty rows and columns": "\n\n,,,\n" + CLEAN.replace("\nc", "\n,,,\nc").replace("\n", ",\n"),
    "summary rows": CLEAN + "\nAverage,32.25,31.56,36.19\nSD,24,14,31\nn,4,4,4\nAnalyst: none\n",
    "unlabelled total": CLEAN + ",129,126.25,144.75\n",
    "subtotal": CLEAN.replace("\nc", "\nSubtotal,81.5,73.25,45.25\nc"),
    "repeated header": CLEAN.replace("\nc", f"\n{HEADER}\nc"),
}


@pytest.mark.parametrize("parts", [PARTS, None])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(read, form, parts):
    frame = read(FORMS[form], parts)
    assert list(frame) == PARTS
    assert_array_equal(frame, VALUES)


def test_dropped_rows_are_reported_and_a_clean_file_is_quiet(read):
    assert read(CLEAN, None).attrs == {"notes": [], "warned": ""}
    assert (
        "4 summary or note rows (line 7, 8, 9, 10)" in read(FORMS["summary rows"]).attrs["warned"]
    )


@pytest.mark.parametrize("end", ["\n", "\r", "\r\n"])
def test_a_long_file_is_read_to_its_last_row(read, end):
    frame = read(end.join(["a,b", *(f"{k}e-3,1" for k in range(40_000))]), ["a", "b"])
    assert_allclose(frame["a"], np.arange(40_000) / 1000)


def test_samples_that_only_resemble_summaries_stay(read):
    assert len(read(CLEAN + "Min-12,1,2,3\nSD,4,5,6\n")) == 6


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('a,b\n"1,234.5",2\n"12,000",3', [1234.5, 12000]),
        ("a;b\n1.234,5;2\n12.000;3", [1234.5, 12000]),
        ("a;b\n1\u00a0234,5;2\n12 000;3", [1234.5, 12000]),
        ("a;b\n1'234.5;2\n1e3;3", [1234.5, 1000]),
        ("a;b\n1,234;0,5\n2,000;3", [1.234, 2]),
        ("a\tb\n1.234\t2.500\n2.000\t3.100", [1.234, 2]),
    ],
)
def test_thousands_and_decimals(read, text, expected):
    assert read(text, ["a", "b"])["a"].tolist() == expected


def test_an_ambiguous_mark_is_settled_by_the_user(read):
    text = "a;b\n1.234;850\n2.500;12"
    with pytest.raises(ValueError, match=r"decimal or a number of thousands\. Pass decimal="):
        read(text, ["a", "b"])
    assert [read(text, ["a", "b"], decimal=mark)["a"][0] for mark in ".,"] == [1.234, 1234]


def test_a_comma_taken_for_thousands_is_declared(read):
    text = 'a,b\n"1,234",850'
    assert "'1,234' as thousands" in read(text, ["a", "b"]).attrs["warned"]
    assert [read(text, ["a", "b"], decimal=mark)["a"][0] for mark in ".,"] == [1234, 1.234]


def column(*cells):
    return "a,b\n" + "".join(f"{cell},1\n" for cell in cells)


def test_not_detected_is_never_not_measured(read):
    frame = read(
        column(3, "<0.1", "< 0.5", -0.2, "BDL", "n.d.", "-", "", "n.a.", "NaN"), ["a", "b"]
    )
    assert_array_equal(frame["a"], [3, 0.05, 0.25, 0.1, 0, 0, 0, np.nan, np.nan, np.nan])
    for phrase in (
        "set to half of it: 2 cells",
        "half of it: 1 cell",
        "set to 0: 3 cells",
        "'-', 'n.d.' means not measured",
    ):
        assert phrase in frame.attrs["warned"]
    assert "Not measured, so missing: 3 cells." in frame.attrs["notes"]


def test_the_users_codes_overrule_the_defaults(read):
    frame = read(
        column(3, "n.d.", "-9999.0", "x", -1),
        ["a", "b"],
        not_measured=["nd", -9999],
        not_detected=["x", -1],
    )
    assert_array_equal(frame["a"], [3, np.nan, np.nan, 0, 0])


def test_a_row_of_detection_limits_is_used(read):
    frame = read("id,a,b\nunit,ppm,%\nDetection limit,0.4,0.1\np,bdl,2\nq,5,3\n", ["a", "b"])
    assert frame["a"].tolist() == [0.2, 5]
    assert "different units" in frame.attrs["warned"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        (HEADER, "no rows of data"),
        (CLEAN.replace("silt", "slit"), "no column 'silt'. Did you mean 'slit'"),
        (CLEAN.replace("site", "sand"), r"2 columns are called 'sand'.*'sand \(1\)', 'sand \(2\)'"),
        (CLEAN.replace("13", "about 13"), "'about 13' on line 4, column 'silt', is not a number"),
        (CLEAN.replace("13", ">13"), "'>13' on line 4"),
        (CLEAN.replace("13", "-9999"), "'-9999' on line 4.*not_measured="),
        (CLEAN.replace("13", "1e999"), "'1e999' on line 4"),
        (CLEAN.replace("45.25", "45,25"), "line 3 has 5 fields but the header has 4"),
        (CLEAN.replace("7,13", "7"), "line 4 has only 3 fields"),
        (EUROPEAN.replace("40,5", "40.5"), "mix decimal marks"),
        (CLEAN.replace("b,", '"b,'), "quotation mark is out of place from line 3"),
        (BODY, "header_row=0"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("<html><table>", "web page"),
    ],
    ids=range(16),
)
def test_a_file_that_cannot_be_read_says_why(read, content, message):
    with pytest.raises(ValueError, match=f"Cannot read .*table.csv: .*{message}"):
        read(content)


def test_names_and_headers(read):
    assert list(read(CLEAN.upper(), ["Clay", "sand"])) == ["Clay", "sand"]
    assert read("Co,CO,Ni,Ni\n1,2,3,4", ["CO", "Ni (2)"]).to_numpy().tolist() == [[2, 4]]
    assert read("id,63,125\na,40,60\nb,30,70", ["63", "125"]).to_numpy().tolist() == [
        [40, 60],
        [30, 70],
    ]
    assert_array_equal(read(BODY, None, header_row=0), VALUES)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("SampleID", [11, 35, 12, 90]),
        ("Probe", [1, 2, 3, 4]),
        ("Latitude", [0.1, 0.4, 0.3, 0.2]),
        ("Total", [100, 100, 100, 100]),
        ("value", [100, 100, 100, 100]),
        ("Ost", [512000, 512400, 511900, 513000]),
        ("RI", [1.51, 1.52, 1.51, 1.53]),
    ],
)
def test_other_numbers_are_not_taken_for_parts(read, name, cells):
    table = pd.DataFrame(VALUES, columns=PARTS)
    table.insert(0, name, cells)
    frame = read(table.to_csv(index=False), None)
    assert list(frame) == PARTS
    assert f"not '{name}'" in frame.attrs["warned"]


def test_a_doubtful_guess_is_declared(read):
    assert "do not add up" in read("a,b,c\n1,20,3\n44,5,6\n", None).attrs["warned"]


def test_kept_columns_keep_their_meaning(read):
    frame = read(
        "a;b;code;mass;region;n\n1;2;007;0,5;NA;3\n3;4;12;1,5;;4\n",
        ["a", "b"],
        keep=["code", "mass", "region", "n"],
    )
    assert frame.iloc[0].tolist() == [1, 2, "007", 0.5, "NA", 3]
    assert frame["region"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("S\u00e3o", "cp1252"),
        (
            "\u043f\u0435\u0441\u0447\u0430\u043d\u0438\u043a \u0441\u0435\u0440\u044b\u0439",
            "cp1251",
        ),
    ],
)
def test_a_guessed_encoding_is_declared_if_it_shows(read, word, encoding):
    content = CLEAN.replace("S\u00e3o", word).encode(encoding)
    assert "encoding was guessed" in read(content, keep=["site"]).attrs["warned"]
    assert read(content, keep=["site"], encoding=encoding)["site"][0] == word


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    for name, factor in (("fractions", 0.01), ("doubled", 2)):
        tab = book.create_sheet(name)
        for row in (
            ["Title"],
            [],
            [None, *PARTS],
            *([None, *(factor * v for v in row)] for row in VALUES),
        ):
            tab.append(row)
    for row in book["fractions"]["B4:D7"]:
        for cell in row:
            cell.number_format = "0.0%"
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def test_workbooks(workbook):
    with pytest.warns(dk.ReadWarning, match="Read the sheet 'fractions'"):
        assert_array_equal(dk.read_compositions(workbook, PARTS), VALUES)
    for sheet in ("Doubled", 2):
        assert_array_equal(dk.read_compositions(workbook, PARTS, sheet=sheet), 2 * np.array(VALUES))
    with pytest.raises(ValueError, match="Did you mean 'doubled'"):
        dk.read_compositions(workbook, sheet="dubled")


def test_the_old_workbook_format():
    with pytest.warns(dk.ReadWarning, match="1 summary or note row"):
        frame = dk.read_compositions(Path(__file__).parents[2] / "files" / "soil.xls")
    assert_array_equal(frame, VALUES)


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [
        (_read, "MAX_FILE_BYTES", "it is .* past the limit"),
        (_workbook, "MAX_UNPACKED_BYTES", "unpacks to"),
        (_sheet, "MAX_CELLS", "limit of 9 cells"),
    ],
)
def test_limits(workbook, monkeypatch, module, limit, message):
    monkeypatch.setattr(module, limit, 9)
    with pytest.raises(ValueError, match=message):
        dk.read_compositions(workbook, PARTS)


def test_a_missing_file_suggests_its_neighbour(workbook):
    with pytest.raises(FileNotFoundError, match=r"Did you mean 'book\.xlsx'"):
        dk.read_compositions(workbook.with_name("bok.xlsx"))


@pytest.mark.filterwarnings("ignore::dirichkern.ReadWarning")
@pytest.mark.parametrize(
    ("name", "shape", "part", "last"),
    [
        ("garnets_title_and_footer.xls", (29, 12), "SiO2", 36.852),
        ("mafic_dykes.csv", (40, 11), "SiO2", 50.89),
        ("mafic_dykes.xlsx", (40, 11), "SiO2", 50.89),
        ("microprobe_semicolons.csv", (41, 14), "SiO2", 52.92),
        ("sulfides_legacy_encoding.csv", (270, 22), "Zn", 53.986),
    ],
)
def test_public_files(public_data, name, shape, part, last):
    frame = dk.read_compositions(public_data / "messy" / name)
    assert frame.shape == shape
    assert_allclose(frame[part].iloc[-1], last)
