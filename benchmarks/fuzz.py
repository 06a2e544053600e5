"""Fuzz the parsers of text and xlsx files, which may raise nothing but a clear error.

    python benchmarks/fuzz.py text 300      # or xlsx, for so many seconds; needs atheris

The first three bytes of an input choose the options. For xlsx the rest replaces one member of a
small workbook, since a changed zip archive would only fail its checksum. A failing input is
written to the current folder.
"""

import io
import re
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import atheris
import openpyxl

with atheris.instrument_imports(include=["dirichkern.data"]):
    import dirichkern as dk
    from dirichkern.data.reading.files import _blocks, _text

TEXTS = [
    "Job 1\nSample,kind,Cu,Pb,Zn\n,,%,ppm,ppm\nLOD,,0.1,1,2\nR1,tuff,4.1,<2,140\nR2,,bdl,85,-3\n"
    'R3,"a, b",2.9,240,310\nR4,STD,-,-,-\nR5,007,1e3,2,3\nMean,,3.5,162.5,225\nSD,,1,2,3\n'
    "\nNote: x",
    "sep=;\nid;Cu;Pb;Zn;kind\n1;2,5;1.234,5;3;a\n2;>9;n.a.;4 %;b\n3;1;2;3;b\n"
    "4;5;6;8;c\n;8,5;9;18;\n",
    '"kind" "Cu" "Pb" "Zn"\n"1"  "a"  1.5   2  3\n"2"  "b" 12.5  21  3\n',
    "Sample no   Cu    Pb    Zn\n-------\nA 1        2.5         7.0\nA 2       12.0   3.5   1.5\n",
    "id,part,flag,value,unit,LOR\na,Cu,<,2,ppm,1\na,Pb,,bdl,%,1\nb,Pb,,1,ppm,1\nb,Zn,,7,ppm,2\n",
    "Sample\tUnit\ta\tb\nkind\t\tx\ty\nCu\tppm\t1\t2\nPb\t%\t3\t4\nZn\tppm\t5\t6\n",
]
OPTIONS = [
    [{"parts": ["Cu", "Pb", "Zn"]}, {}, {"parts": ["Cu", "Pb", "Zn"], "keep": ["kind"]}],
    [{}, {}, {"layout": "long"}, {"layout": "transposed"}, {"header_row": 0}, {"header_row": 2}],
    [{}, {"doubtful": "keep"}, {"doubtful": "drop"}, {"unit": "ppm"}, {"sample_names": True}],
]
# What Python and the libraries say when a ValueError is not one of ours.
UNCLEAR = re.compile(
    r"zip\(\)|empty sequence|zero-size|broadcast|could not convert|invalid literal|not in list"
    r"|values to unpack|truth value|Length of|same length|cannot (re|con)|shape"
)


def workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["kind", "Cu", "Pb", "Zn"], ["a", 0.25, 2, "<1"], [None, 4, True, 7], [7, 1, 2, 3]):
        book.active.append(row)
    book.active.append(["Mean", "=AVERAGE(B2:B4)"])
    book.active["B2"].number_format, book.active["A4"].number_format = "0.0%", "yyyy-mm-dd"
    book.active.merge_cells("A2:A3")
    book.save(file)
    with zipfile.ZipFile(file) as archive:
        names = (name for name in archive.namelist() if "theme" not in name)
        return {name: archive.read(name) for name in names}


MEMBERS = workbook()
MUTATED = [name for name in MEMBERS if name.startswith("xl/")]


def as_xlsx(content):
    file, replaced = io.BytesIO(), MUTATED[content[0] % len(MUTATED)] if content else None
    with zipfile.ZipFile(file, "w") as archive:
        for name, member in MEMBERS.items():
            archive.writestr(name, content[1:] if name == replaced else member)
    return file.getvalue()


def read(kind, data):
    options = {}
    for choices, byte in zip(OPTIONS, data, strict=False):
        options |= choices[byte % len(choices)]
    try:
        dk.read_compositions(
            io.BytesIO(as_xlsx(data[3:]) if kind == "xlsx" else data[3:]), **options
        )
    except ValueError as error:
        said = re.sub(r"'[^']*'|\(\w*Error: .*", "", str(error))
        if not said.startswith("Cannot read") or UNCLEAR.search(said):
            raise


def main(kind, seconds):
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", dk.ReadWarning)
    # Small inputs then reach the compiled parser too.
    _text.HEAD, _blocks.BLOCK_BYTES = 3, 64
    seeds = [text.encode() for text in TEXTS]
    if kind == "xlsx":
        seeds = [bytes([k]) + MEMBERS[name] for k, name in enumerate(MUTATED)]
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds * 3):
            Path(corpus, str(number)).write_bytes(bytes([number // len(seeds), 0, number]) + seed)
        flags = [f"-max_total_time={seconds}", "-timeout=20", "-seed=1", "-print_final_stats=1"]
        atheris.Setup([sys.argv[0], corpus, *flags], lambda data: read(kind, data))
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:3])
