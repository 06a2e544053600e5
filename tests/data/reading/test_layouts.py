"""Layouts and formats, which all hold the same invented samples."""

import bz2
import gzip
import io
import lzma
import sys
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import dirichkern as dk
from dirichkern.data.reading.files import _source

PARTS = ["Cu", "Pb", "Zn"]
VALUES = [[12.5, 3.5, 15], [8, 24.25, 9.5], [23, 1.5, 30.5]]
FRAME = pd.DataFrame(VALUES, columns=PARTS).assign(rock=["tuff", "tuff", "marl"])
TEXT = FRAME.to_csv(index=False)
LONG = FRAME.assign(id=["a", "b", "c"]).melt(["id", "rock"], var_name="element")
TURNED = "Table 2\nSample,Unit,LOD,a,b,c\nrock,,,tuff,tuff,marl\n" + "".join(
    f"{part},ppm,0.1,{','.join(map(str, FRAME[part]))}\n" for part in PARTS
)


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return file.getvalue()


def written(write, **options):
    file = io.BytesIO()
    write(file, **options)
    return file.getvalue()


FORMS = {
    "transposed": lambda: TURNED,
    "long": lambda: LONG.to_csv(index=False),
    "transposed, with the names last": lambda: (
        "tuff,tuff,marl,rock\n"
        + "".join(f"{','.join(map(str, FRAME[part]))},{part}\n" for part in PARTS)
    ),
    "long in two spellings": lambda: LONG.to_csv(index=False).replace("Pb", "PB.", 1),
    "long with row numbers": lambda: LONG.sort_values("id").to_csv(),
    "long with more columns": lambda: LONG.assign(unit="ppm", error=range(9)).to_csv(index=False),
    "write.table": lambda: FRAME.to_csv(sep=" ", index_label=False, quoting=2),
    "write.table, padded": lambda: (
        '"rock" "Cu" "Pb" "Zn"\n"1" "tuff"  12.50   3.50  15.0\n'
        '"2" "tuff"   8.00  24.25   9.5\n"3" "marl"  23.00   1.50  30.5\n'
    ),
    "write.table with tabs": lambda: FRAME.to_csv(sep="\t", index_label=False),
    "write.table with commas": lambda: FRAME.rename(str).to_csv(index_label=False, quoting=2),
    "write.csv2": lambda: FRAME.to_csv(sep=";", decimal=",", quoting=2),
    "printed": lambda: FRAME.set_axis(["Site 1", "Site 2", "Old pit"]).to_string(),
    "gzip": lambda: gzip.compress(TEXT.encode()),
    "bz2": lambda: bz2.compress(TEXT.encode()),
    "xz": lambda: lzma.compress(TEXT.encode()),
    "zip": lambda: zipped(readme_txt="About these data", data_csv=TEXT, _hidden_csv="x"),
    "zip of the current folder": lambda: zipped(**{"./data_csv": TEXT}),
    "zipped workbook": lambda: zipped(book_xlsx=written(FRAME.to_excel)),
    "parquet": lambda: written(FRAME.astype({"rock": "category"}).to_parquet),
    "parquet with a geometry": lambda: written(
        FRAME.assign(geometry=b"\x01\xff\xfe", text="\x01" * 200_000, hole=[[1]] * 3).to_parquet
    ),
    "ods": lambda: written(FRAME.to_excel, engine="odf"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_layout_and_format_gives_the_same_table(load, form):
    pd.testing.assert_frame_equal(load(FORMS[form](), keep=["rock"]), FRAME)


def test_without_parts_an_option_gives_the_layout(load):
    assert_array_equal(load(TURNED, None, layout="transposed"), VALUES)
    assert_array_equal(load(FORMS["long"](), None, layout="long"), VALUES)
    assert load(TURNED).attrs["left_out"] == {2: "units", 3: "detection limits"}


def test_a_long_table_keeps_its_signs_units_and_lines(load):
    text = (
        "id,part,flag,value,unit\na,Cu,<,2,ppm\na,Pb,,0.5,%\nb,Pb,,1,%\nb,Cu,,7,ppm\nc,Cu,,3,ppm\n"
    )
    frame = load(text, ["Cu", "Pb"], unit="ppm")
    assert_array_equal(frame, [[1, 5000], [7, 10_000], [3, np.nan]])
    for bad, message in (
        (text.replace("7", "x"), "'x' on line 5"),
        (text.replace("<,2", ",x"), "'x' on line 2"),
        (text + "b,Cu,,8,ppm\n", "line 7 gives 'Cu' a second time"),
        (text.replace("7,ppm", "7,%"), "gives 'Cu' in '%', 'ppm'"),
    ):
        with pytest.raises(ValueError, match=message):
            load(bad, ["Cu", "Pb"])


def test_a_long_table_uses_its_column_of_limits(load):
    text = "id,part,result,LOR\na,Cu,bdl,3\na,Pb,8,1\nb,Cu,bdl,5\nb,Pb,9,1\n"
    assert_array_equal(load(text, ["Cu", "Pb"]), [[1.5, 8], [2.5, 9]])


@pytest.mark.parametrize("delimiter", " ,")
def test_a_header_that_numpy_wrote_as_a_comment(load, delimiter):
    file = io.BytesIO()
    np.savetxt(file, VALUES, delimiter=delimiter, header=delimiter.join(PARTS))
    assert_array_equal(load(file.getvalue()), VALUES)


def test_the_columns_of_a_long_table_can_be_named(load):
    text = LONG.rename(columns={"value": "first"}).assign(second=2 * LONG["value"]).to_csv()
    with pytest.raises(ValueError, match="long_columns="):
        load(text)
    assert_array_equal(load(text, long_columns=["id", "element", "second"]), 2 * np.array(VALUES))


def test_a_blank_between_spaces_is_placed_or_refused(load):
    text = "Sample no   Cu    Pb    Zn   pH\n-----------------\nA 1        2.5         7.0  6.1\n"
    text += "A 2       12.0   3.5   1.5\n"
    assert_array_equal(load(text), [[2.5, np.nan, 7], [12, 3.5, 1.5]])
    with pytest.raises(ValueError, match="line 3 has only 4 fields"):
        load("id Cu Pb Zn pH\na 1.5 2 3 6.1\nb 45 35 5.4\n")


def test_a_decimal_comma_in_every_row_is_no_row_name(load):
    with pytest.raises(ValueError, match="line 2 has 5 fields"):
        load("id,Cu,Pb,Zn\n1,2,5,3,4\n2,7,5,1,9\n")


def test_open_files_are_read_and_left_open(tmp_path):
    (tmp_path / "t.csv").write_text(TEXT, "utf-16")
    with (tmp_path / "t.csv").open(encoding="utf-16") as file:
        assert_array_equal(dk.read_compositions(file, PARTS), VALUES)
        assert not file.closed


def test_packed_files_are_checked(load, monkeypatch):
    with pytest.raises(ValueError, match="damaged"):
        load(FORMS["gzip"]()[:-12])
    assert len(load(zipped(a_csv=TEXT, b_csv=TEXT + "1,2,9,x\n"), sheet="b.csv")) == 4
    monkeypatch.setattr(_source, "MAX_UNPACKED_BYTES", 9)
    with pytest.raises(ValueError, match="unpacks to over"):
        load(FORMS["bz2"]())


@pytest.mark.parametrize(("form", "module"), [("parquet", "pyarrow"), ("ods", "odf.opendocument")])
def test_a_missing_library_names_its_extra(load, monkeypatch, form, module):
    content = FORMS[form]()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"the '{form}' extra"):
        load(content)


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
@pytest.mark.parametrize("turned", [False, True])
def test_a_merged_label_fills_its_range(load, engine, turned):
    table = FRAME.assign(id=["a", "b", "c"]).set_index(["rock", "id"])
    content = written((table.T if turned else table).to_excel, engine=engine, merge_cells=True)
    assert load(content, keep=["rock"])["rock"].tolist() == ["tuff", "tuff", "marl"]


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in (["id", *PARTS], *rows):
        book.active.append(row)
    return written(book.save)


def test_a_formula_with_no_saved_value_is_reported(load):
    with pytest.raises(ValueError, match="line 3, column 'Zn', is a formula with no saved value"):
        load(workbook(["a", 1, 2, 3], ["b", 4, 5, "=100-B3-C3"]))
    frame = load(workbook(["a", 1, 2, 3], ["b", 4, 5, 7], ["Mean", *["=AVERAGE(B2:B3)"] * 3]))
    assert list(frame.attrs["left_out"]) == [4]


def test_a_workbook_with_extensions_needs_no_filter_on_warnings(monkeypatch):
    with zipfile.ZipFile(io.BytesIO(workbook(["a", 1, 2, 3]))) as book:
        members = {name: book.read(name) for name in book.namelist()}
    extension, file = b'<extLst><ext uri="x"/></extLst></worksheet>', io.BytesIO()
    with zipfile.ZipFile(file, "w") as book:
        for name, content in members.items():
            book.writestr(name, content.replace(b"</worksheet>", extension))
    file.seek(0)
    before = warnings.filters
    seen = []
    opener = zipfile.ZipFile.open
    monkeypatch.setattr(
        zipfile.ZipFile, "open", lambda *a, **k: seen.append(warnings.filters) or opener(*a, **k)
    )
    assert_array_equal(dk.read_compositions(file, PARTS), [[1, 2, 3]])
    assert {id(filters) for filters in seen} == {id(before)}


def test_a_long_table_in_mixed_units_is_converted_cell_by_cell(load):
    text = "ID,Lab,Code,Result,Unit\n1,N,Cu,1.2,%\n2,N,Pb,340,ppm\n3,S,Zn,<0.8,%\n"
    text += "4,S,Cu,910,ppm\n5,N,Cu,2.4,%\n"
    frame = load(text, unit="ppm")
    assert frame.sum(axis=1).tolist() == [12_000, 340, 4000, 910, 24_000]
    assert "Took 'ID' for the sample" in frame.attrs["warned"]
    with pytest.raises(ValueError, match="Pass unit="):
        load(text)


def test_parts_that_are_sizes_may_stand_in_rows(load):
    text = "mm,A1,A2\n1,5.5,8.5\n0.25,40.5,31\n<0.25,54,60.5\n"
    frame = load(text, None, layout="transposed")
    assert frame.to_dict("list") == {"1": [5.5, 8.5], "0.25": [40.5, 31], "<0.25": [54, 60.5]}
    assert "header_row=0" in frame.attrs["warned"]
    assert len(load("5,8\n40,31\n55,61\n", None, layout="transposed", header_row=0)) == 2


@pytest.mark.parametrize("names", ["G,S,M", "g,m,kg", "id,G,S,M"])
def test_names_that_look_like_units(load, names):
    lines = [["x", *map(str, values)][-names.count(",") - 1 :] for values in VALUES]
    frame = load("\n".join([names, *map(",".join, lines)]), None)
    assert list(frame) == names.split(",")[-3:]
    assert_array_equal(frame, VALUES)


def test_nulls_in_parquet_are_missing(load):
    table = pd.DataFrame({"Cu": [1.5, None, 3], "Pb": [2, None, 7], "rock": ["NaN", None, "007"]})
    frame = load(written(table.to_parquet), ["Cu", "Pb"], keep={"rock": str})
    pd.testing.assert_frame_equal(frame, table)


def test_parquet_bytes_are_passed_over_or_named(load):
    content = written(FRAME.assign(geometry=b"\x01\xff\xfe").to_parquet)
    assert_array_equal(load(content, None), VALUES)
    with pytest.raises(ValueError, match="column 'geometry' holds binary"):
        load(content, keep=["geometry"])


def test_a_legend_is_passed_over_for_the_sheet_with_the_values(load):
    legend = [["tab", "variable", "unit", "remark"], *(["data", part, "%", None] for part in PARTS)]
    legend.append(["data", "ratio", None, "equation 2"])
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="openpyxl") as book:
        pd.DataFrame(legend).to_excel(book, sheet_name="legend", index=False, header=False)
        FRAME.to_excel(book, sheet_name="data", index=False)
    assert_array_equal(load(file.getvalue()), VALUES)


@pytest.mark.parametrize(
    ("shown", "factor"),
    [("0.0_%", 1), ('0.0"%"', 1), ("0.0\\%", 1), ("0.0*%", 1), ("0;-0%", 1), ("0.0%_)", 100)],
)
def test_only_a_true_percent_format_scales_a_cell(load, shown, factor):
    book = openpyxl.load_workbook(io.BytesIO(workbook(["a", 0.25, 2, 3])))
    book.active["B2"].number_format = shown
    assert load(written(book.save))["Cu"].tolist() == [0.25 * factor]


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_a_damaged_workbook_is_refused_whole(load, engine, capsys):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine=engine) as book:
        FRAME.to_excel(book, sheet_name="sound")
        FRAME.assign(Zn=[1, 2, 987_654]).to_excel(book, sheet_name="damaged")
    with zipfile.ZipFile(file) as book:
        members = {name: book.read(name) for name in book.namelist()}
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as book:
        for name, content in members.items():
            book.writestr(name, content.replace(b"987654", b"R&D "))
    with pytest.raises(ValueError, match="damaged"):
        load(file.getvalue())
    assert not capsys.readouterr().out


def test_rows_out_of_order_are_damage(load):
    with zipfile.ZipFile(io.BytesIO(workbook(["a", 1, 2, 3], ["b", 4, 5, 7]))) as book:
        members = {name: book.read(name) for name in book.namelist()}
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as book:
        for name, content in members.items():
            book.writestr(name, content.replace(b'<row r="2"', b'<row r="9"'))
    with pytest.raises(ValueError, match=r"damaged.*row 3 follows row 9"):
        load(file.getvalue())


def test_numbered_samples_keep_their_names_when_the_parts_are_guessed(load):
    frame = load(FRAME.set_axis([11, 35, 12]).to_csv(index_label="id"), None, sample_names=True)
    assert frame.index.tolist() == ["11", "35", "12"]


def test_a_null_row_of_whole_numbers_stays(load):
    table = pd.DataFrame([[60, 30, 10], [None] * 3, [20, 45, 35]], columns=PARTS, dtype="Int64")
    assert_array_equal(load(written(table.to_parquet), None), table.astype(float))


def test_a_name_anywhere_in_a_parquet_file_protects_its_row(load):
    table = pd.DataFrame([*VALUES, np.sum(VALUES, axis=0)], columns=PARTS).assign(core=[*"abcd"])
    assert len(load(written(table.to_parquet))) == 4


def test_a_replicate_in_a_long_table_with_row_numbers_is_refused(load):
    table = pd.concat([LONG, LONG[:1]], ignore_index=True).rename(columns={"id": "hole"})
    with pytest.raises(ValueError, match="line 11 gives 'Cu' a second time"):
        load(table.to_csv(index_label="ID"))


def test_a_long_table_whose_header_stops_short_of_the_parts_is_refused(load):
    with pytest.raises(ValueError, match="header does not reach"):
        load("id,value\na,1,Cu\na,2,Pb\n", ["Cu", "Pb"], layout="long")
