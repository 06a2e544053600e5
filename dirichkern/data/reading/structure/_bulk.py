"""Passing a block of lines through pandas' compiled parser, and missing nothing odd in it.

A line's shape is what is left of it without its digits and decimal marks. A million lines have
few shapes, so each can be looked at closely. The shape tells whether a line has the usual number of
fields, whether a label in it suggests that it is no sample, and which cells are not plain numbers.
"""

import codecs
import io
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dirichkern.runtime.arrays import Bools, Ints
from ..files import regular_quotes
from ..sheet import factorized, hint_in

Octets: TypeAlias = NDArray[np.uint8]

# In a shape this takes the place of the delimiters between fields, unlike those in quotes.
_SEPARATOR = "\x1f"
_NEWLINE = ord("\n")
_PLAIN_SHAPES = {"", "e", "e-", "e+", "E", "E-", "E+"}


class Plan(NamedTuple):
    """How a file's ordinary lines look: they have `fields` fields, of which `width` may be filled.

    The columns that are `numeric` have the decimal `mark`, and the `textual` ones are wanted too.
    """

    delimiter: str
    fields: int
    width: int
    numeric: list[int]
    textual: list[int]
    mark: str | None


class Parsed(NamedTuple):
    """A block's lines: the `ordinary` ones in a `frame`, and the `others` as they stand.

    `texts` gives, for each numeric column, the rows of the frame that hold no plain number, and
    their cells.
    """

    ordinary: Bools
    frame: pd.DataFrame
    texts: dict[int, tuple[Ints, list[str]]]
    others: bytes


class _Shapes:
    """Where the fields of a block's lines lie, and the lines' shapes."""

    def __init__(self, octets: Octets, quotes: Ints, plan: Plan) -> None:
        shaping = octets - np.uint8(ord("0")) > 9
        if plan.mark:
            shaping &= octets != ord(plan.mark)
        places = np.flatnonzero(shaping)
        shaped = octets.take(places)
        cuts = np.flatnonzero((shaped == ord(plan.delimiter)) | (shaped == _NEWLINE))
        cuts = cuts[quotes.searchsorted(places[cuts]) % 2 == 0] if len(quotes) else cuts
        # Field i lies between bounds[i] and bounds[i + 1], and line k opens with field firsts[k].
        self.bounds = np.concatenate([[-1], places.take(cuts)])
        lasts = np.flatnonzero(shaped.take(cuts) == _NEWLINE)
        self.firsts = np.concatenate([[0], lasts + 1])
        ends = cuts.take(lasts)
        shaped[cuts] = ord(_SEPARATOR)
        shaped[ends] = _NEWLINE
        sizes = np.diff(ends, prepend=-1)
        self.has_digits = np.diff(self.bounds.take(self.firsts)) > sizes
        self.codes, self.shapes = _shapes(shaped, ends, sizes)

    def cells(self, lines: Ints, column: int) -> tuple[Ints, Ints]:
        """Return where one field of these lines starts and stops."""
        fields = self.firsts[lines] + column
        return self.bounds[fields] + 1, self.bounds[fields + 1]

    def span(self, lines: Ints) -> Ints:
        """Return the places of all bytes of these lines."""
        return _spans(self.bounds[self.firsts[lines]] + 1, self.bounds[self.firsts[lines + 1]] + 1)


def parse_block(data: bytes, plan: Plan) -> Parsed | None:
    """Return the block, or None if it is too irregular for the compiled parser."""
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data
    data = data if data.endswith(b"\n") else data + b"\n"
    quotes = regular_quotes(data, plan.delimiter)
    # The parser ends a cell at a NUL, and drops a byte-order mark that happens to come first.
    marked = b"\xef" in data and codecs.BOM_UTF8 in data
    if quotes is None or marked or b"\0" in data or _SEPARATOR.encode() in data:
        return None
    octets = np.frombuffer(data, np.uint8)
    lines = _Shapes(octets, quotes, plan)
    usual, odd = _judged(lines.shapes, plan)
    # A line with no digit may be empty, or a note.
    ordinary = usual.take(lines.codes) & lines.has_digits
    for j in range(plan.width, plan.fields):
        ordinary[ordinary] = np.equal(*lines.cells(np.flatnonzero(ordinary), j))
    if plan.delimiter == " ":
        empty = np.flatnonzero(np.diff(lines.bounds) == 1)
        ordinary[lines.firsts.searchsorted(empty, "right") - 1] = False

    texts, skipped = {}, np.flatnonzero(~ordinary)
    blanked = octets.copy() if odd[:, plan.numeric].any() else octets
    for j in (j for j in plan.numeric if odd[:, j].any()):
        rows = np.flatnonzero(odd[:, j].take(lines.codes) & ordinary)
        begin, end = lines.cells(rows, j)
        # Each cell is cut out with the byte that ends it, and then made a zero for the parser.
        cut = octets[_spans(begin, end + 1)]
        cut[np.cumsum(end + 1 - begin) - 1] = _NEWLINE
        texts[j] = rows - skipped.searchsorted(rows), cut.tobytes().decode().split("\n")[:-1]
        blanked[_spans(begin, end)] = ord("0")
    others = lines.span(skipped)
    frame = _frame((np.delete(blanked, others) if len(others) else blanked).tobytes(), plan)
    if frame is None or len(frame) != len(ordinary) - len(skipped):
        return None
    return Parsed(ordinary, frame, texts, octets[others].tobytes())


def unquoted(field: str) -> str:
    """Return the cell that a whole field holds."""
    return (field[1:-1].replace('""', '"') if field.startswith('"') else field).strip()


def _spans(begin: Ints, end: Ints) -> Ints:
    """Return all positions from each `begin` up to its `end`."""
    sizes = end - begin
    spans: Ints = np.repeat(end - sizes.cumsum(), sizes) + np.arange(sizes.sum())
    return spans


def _shapes(shaped: Octets, ends: Ints, sizes: Ints) -> tuple[Ints, list[bytes]]:
    """Return each line's code and the distinct shapes, with no work in Python for the commonest."""
    size = int(np.bincount(sizes).argmax())
    alike = np.flatnonzero(sizes == size)
    windows = np.ndarray(len(shaped) - size + 1, f"S{size}", shaped, strides=1)
    found = windows[ends.take(alike) - (size - 1)]
    common = found[len(found) // 2]
    rare = np.ones(len(ends), dtype=bool)
    rare[alike] = found != common
    rest = np.flatnonzero(rare)
    spans = _spans(ends[rest] + 1 - sizes[rest], ends[rest] + 1)
    own, shapes = factorized(shaped[spans].tobytes().split(b"\n")[:-1])
    codes = np.zeros(len(ends), np.intp)
    codes[rest] = own + 1
    return codes, [bytes(common[:-1]), *shapes]


def _judged(shapes: list[bytes], plan: Plan) -> tuple[Bools, Bools]:
    """Return which shapes are those of ordinary lines, and their fields with no plain number."""
    usual = np.array([shape.count(_SEPARATOR.encode()) == plan.fields - 1 for shape in shapes])
    odd = np.zeros((len(shapes), plan.fields), dtype=bool)
    if usual.any():
        joined = _SEPARATOR.encode().join(s for s, fits in zip(shapes, usual, strict=True) if fits)
        codes, fields = factorized(joined.decode().split(_SEPARATOR))
        cells = [unquoted(field) for field in fields]
        codes = codes.reshape(-1, plan.fields)
        # The parser is lenient about spaces in an exponent, and knows no other padding.
        plain = [f.strip('"') in _PLAIN_SHAPES or not f.strip(' "') for f in fields]
        odd[usual] = ~np.array(plain)[codes]
        usual[usual] = ~np.array([bool(hint_in(cell)) for cell in cells])[codes].any(axis=1)
    return usual, odd


def _frame(data: bytes, plan: Plan) -> pd.DataFrame | None:
    """Return the wanted columns, or None if a cell only had the shape of a number."""
    types: dict[Any, Any] = dict.fromkeys(plan.numeric, "float64")
    # As categories, pandas would turn labels such as 007 into numbers.
    types |= dict.fromkeys(plan.textual, object)
    gaps: dict[Any, list[str]] = {j: [""] for j in plan.numeric}
    try:
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO(data),
            sep=plan.delimiter,
            header=None,
            usecols=list(types),
            dtype=types,
            decimal=plan.mark or ".",
            # The parser is a third faster without this.
            skipinitialspace=b" " in data,
            keep_default_na=False,
            na_values=gaps,
            **_exact(),
        )
    except ValueError:
        return None
    return None if any(np.isinf(frame[j].to_numpy()).any() for j in plan.numeric) else frame


@cache
def _exact() -> dict[str, Any]:
    """Return the options with which pandas rounds every number as Python does."""
    hard = "0.000123456789012345678901"
    exact = pd.read_csv(io.StringIO(hard), header=None).iloc[0, 0] == float(hard)
    return {} if exact else {"float_precision": "round_trip"}
