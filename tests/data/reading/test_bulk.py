"""The compiled parser must give what the plain reader gives, down to notes and errors."""

import io
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import dirichkern as dk
from dirichkern.data.reading.files import _blocks, _text
from dirichkern.data.reading.sheet import _sheet
from dirichkern.data.reading.structure import _body, _header, _table

PARTS = ["Cu", "Pb", "Zn"]
SEEDS = range(20)
CELLS = ["<0.1", "< 2", "bdl", "n.d.", "NA", "", " ", "-0.2", "1e-3", "2E+1", " 7 ", "5%", '"4"']
FAULTS = ["x", "1.2.3", ".", "e", "1e999", ">9", "1 2", "1\x002", "inf", "True", "1e 2", '"4"5']
LABELS = ['"a, b; c"', '"two\nlines"', '5" core', '"say ""x"""', "\u00e9", "Max", "Average", ""]
ROWS = ["", "Page 2", "id|Cu|Pb|Zn|rock", "|ppm|ppm|ppm|", "||||", "LOD|0.1|0.1|0.1|", "q|1|2|3"]


def messy(seed):
    """Return a simulated table with odd cells and rows in it, and the options to read it."""
    rng = np.random.default_rng(seed)
    delimiter, mark = [",.", ";,", "\t.", ";.", " ."][seed % 5]
    values = (90 * rng.random((120, 3))).round(rng.choice([0, 2, 3, 15]))
    rows = [
        [
            f"s{i}",
            *(f"{v:.17g}" if seed % 7 == 0 else str(v).removesuffix(".0") for v in row),
            "tuff",
        ]
        for i, row in enumerate(values.tolist())
    ]
    spaced = delimiter == " "
    for choices, count, columns in (
        (CELLS, 12, [1, 2, 3]),
        (FAULTS, seed % 3 == 0, [1, 2, 3]),
        (LABELS, 2, [0, 4]),
    ):
        choices = [c for c in choices if not spaced or (c and " " not in c)]
        for _ in range(count):
            rows[rng.integers(120)][rng.choice(columns)] = choices[rng.integers(len(choices))]
    rows.insert(80, [rng.choice(["Mean", ""]), *map(str, values[76:80].mean(0).round(3)), "tuff"])
    for _ in range(3):
        rows.insert(rng.integers(20, 120), ROWS[rng.integers(len(ROWS))].split("|"))
    lines = ["Title", *(delimiter.join(row) for row in [["id", *PARTS, "rock"], *rows])]
    end = str(rng.choice(["\n", "\r\n", "\r", f"{delimiter}\n"]))
    text = end.join(lines).replace(".", mark) + end * int(rng.integers(2))
    options = {"parts": None if seed % 4 == 0 else PARTS, "keep": ["id", "rock"][: seed % 3]}
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), options


def outcome(load, content, options):
    try:
        frame = load(content, line_index=True, not_measured=["n,d,"], **options)
    except ValueError as error:
        return str(error)
    return frame.to_csv(), frame.dtypes.tolist(), frame.attrs


@pytest.fixture
def short_head(monkeypatch):
    for module in (_header, _table, _text):
        monkeypatch.setattr(module, "HEAD", 12)


@pytest.mark.usefixtures("short_head")
def test_the_fast_and_the_slow_path_agree(load, monkeypatch):
    parse, parsed, read = _body.parse_block, [], 0
    monkeypatch.setattr(_body, "parse_block", lambda *a: parsed.append(parse(*a)) or parsed[-1])
    for seed in SEEDS:
        content, options = messy(seed)
        monkeypatch.setattr(_text, "HEAD", 10**6)
        monkeypatch.setattr(_blocks, "BLOCK_BYTES", 10**6)
        before, slow = len(parsed), outcome(load, content, options)
        assert len(parsed) == before
        monkeypatch.setattr(_text, "HEAD", 12)
        monkeypatch.setattr(_blocks, "BLOCK_BYTES", 700 + seed)
        assert outcome(load, content, options) == slow, seed
        read += not isinstance(slow, str)
    # The comparison means little unless most files are read, and most blocks by the parser.
    assert read > len(SEEDS) / 2
    assert sum(block is not None for block in parsed) > len(parsed) / 2 > len(SEEDS)


@pytest.fixture(scope="module")
def long_table():
    values = (100 * np.random.default_rng(0).dirichlet([3, 2, 1], 30_000)).round(4)
    return values, ["id,Cu,Pb,Zn", *(f"S{i},{a},{b},{c}" for i, (a, b, c) in enumerate(values))]


def test_odd_rows_are_found_deep_in_a_long_file(load, long_table):
    values, lines = long_table
    lines = list(lines)
    lines.insert(27_001, "Keskiarvo," + ",".join(map(str, values[26_995:27_000].mean(0).round(4))))
    lines.insert(20_001, "Average," + ",".join(map(str, values[19_900:20_000].mean(0).round(2))))
    lines.insert(15_000, lines[0])
    lines.insert(9_000, "Detection limit,0.01,0.01,0.01")
    frame = load("\n".join(lines), doubtful="drop")
    assert list(frame.attrs["left_out"]) == [9_001, 15_002, 20_004, 27_005]
    np.testing.assert_array_equal(frame, values)
    lines[28_000] += ",5"
    with pytest.raises(ValueError, match="line 28001 has 5 fields"):
        load("\n".join(lines))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "2", "30"], [1, 2, 30]),
        (["007", "7", "010"], ["007", "7", "010"]),
        (["2.1", "2.10", "3"], ["2.1", "2.10", "3"]),
        (["TRUE", "true", "False"], ["TRUE", "true", "False"]),
    ],
)
def test_labels_far_down_a_file_stay_as_written(load, long_table, cells, expected):
    lines = [f"{line},{cells[i % 3]}" for i, line in enumerate(long_table[1][1:3001])]
    frame = load("\n".join(["id,Cu,Pb,Zn,hole", *lines]), keep=["hole"])
    assert frame["hole"].tolist() == expected * 1000


def test_long_tables_of_other_layouts_are_read_to_the_end(load, long_table):
    frame = pd.DataFrame(long_table[0][:1200], columns=PARTS)
    text = frame.reset_index().melt("index").to_csv(index=False)
    np.testing.assert_array_equal(load(text), frame)


def test_too_many_cells_are_refused_before_any_is_held(tmp_path, monkeypatch):
    (tmp_path / "t.csv").write_bytes(b"Cu,Pb,Zn\n" + b"1,2,3\n" * 3_000_000)
    monkeypatch.setattr(_sheet, "MAX_CELLS", 8_000_000)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="limit of 8,000,000 cells"):
            dk.read_compositions(tmp_path / "t.csv", PARTS)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    # The file has 18 MB, and its numbers would take 72 MB.
    assert peak < 6e6


def test_a_legacy_byte_far_down_is_decoded(long_table):
    content = "\n".join([*long_table[1], "S\u00e3o,1.5,2.5,96"]).encode("cp1252")
    with pytest.warns(dk.ReadWarning, match="guessed as cp1252"):
        frame = dk.read_compositions(io.BytesIO(content), PARTS, keep=["id"])
    assert frame["id"].iloc[-1] == "S\u00e3o"
