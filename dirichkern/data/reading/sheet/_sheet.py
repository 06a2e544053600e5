"""Rows of cells as a file holds them, and the limits on their size."""

import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np

from dirichkern.runtime.arrays import Ints

# Larger files would exhaust the memory.
MAX_FILE_BYTES = 512 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20
MAX_CELLS = 60_000_000
# The layout is found from this many rows at the top.
HEAD = 1000
# Stands for a formula with no saved value, and is spelt like a spreadsheet's own errors.
UNSAVED = "#UNSAVED!"

Cell: TypeAlias = str | float
Row: TypeAlias = list[Cell]
Numbered: TypeAlias = tuple[int, Row]
Item = TypeVar("Item", bound=Hashable)


class NoTable(ValueError):
    """The sheet does not hold what was asked for; another sheet may.

    `absent` has the columns that were asked for and not found, if that is the cause.
    """

    def __init__(self, message: str, absent: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.absent = absent


class Merged(NamedTuple):
    """Cells shown as one: the lines they cover, counted from 1, and the columns, from 0."""

    lines: range
    columns: range


class Unread(Protocol):
    """The rest of a long text file, which yields each block's first line and its bytes."""

    most: int
    delimiter: str
    remembered: dict[int, Row]

    def __iter__(self) -> Iterator[tuple[int, bytes]]: ...
    def split(self, first: int, data: bytes) -> Iterator[Numbered]: ...
    def row(self, line: int) -> Row: ...


@dataclass
class Sheet:
    """Rows of cells, and the line of the file or sheet on which each ends.

    A workbook's numbers are floats, and all else is text. A text file has a `delimiter`, and
    perhaps a `guessed_encoding`; it is `quoted` if its rows open with a quotation mark. `header`
    is the line of the names, if the format tells. `place` is what `lines` count, and `origins`
    gives the line of a cell that came from another than its row's. `cell_units` has, for a column
    in several units, that of each line. `left_out`, `notes` and `decisions` say what was done to
    get these rows. Of a long text file, the `rest` is still to be read.
    """

    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    widest: int = 0
    name: str | None = None
    delimiter: str | None = None
    guessed_encoding: str | None = None
    quoted: bool = False
    others: tuple[str, ...] = ()
    merged: list[Merged] = field(default_factory=list)
    header: int | None = None
    place: str = "line"
    origins: dict[tuple[int, int], int] = field(default_factory=dict)
    cell_units: dict[int, dict[int, str]] = field(default_factory=dict)
    left_out: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    decisions: list[str] = field(default_factory=list)
    rest: Unread | None = None


def text_of(cell: Cell) -> str:
    """Return a cell as text, with runs of white space as one space and accents composed."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return unicodedata.normalize("NFC", " ".join(cell.split()))


def padded(row: Row, width: int) -> Row:
    """Return a row with exactly `width` cells."""
    return row if len(row) == width else [*row[:width], *[""] * (width - len(row))]


def factorized(items: Sequence[Item]) -> tuple[Ints, list[Item]]:
    """Return each item's code and the distinct items. pandas' own would end a string at a NUL."""
    codes: dict[Item, int] = defaultdict()
    codes.default_factory = codes.__len__  # type: ignore[attr-defined]
    return np.fromiter(map(codes.__getitem__, items), np.intp, len(items)), list(codes)


def check_size(verb: str, size: int, limit: int) -> None:
    """Refuse a file whose `size` in bytes is past the `limit`."""
    if size > limit:
        raise ValueError(
            f"it {verb} {size / 2**20:,.0f} MiB, past the limit of {limit // 2**20:,} MiB. "
            "Split it, or load it with pandas and pass the DataFrame to the model."
        )


def check_cells(count: int) -> None:
    """Refuse a sheet of too many cells."""
    if count > MAX_CELLS:
        raise ValueError(f"it has more than the limit of {MAX_CELLS:,} cells. Split it.")


def collect(sheet: Sheet, numbered: Iterable[Numbered]) -> Sheet:
    """Add to `sheet` the rows that are not empty."""
    for line, row in numbered:
        if row.count("") < len(row):
            sheet.rows.append(row)
            sheet.lines.append(line)
            sheet.widest = max(sheet.widest, len(row))
            check_cells(sheet.widest * len(sheet.rows))
    return sheet


def complete(sheet: Sheet) -> None:
    """Read the rest of a sheet into its rows."""
    rest, sheet.rest = sheet.rest, None
    if rest:
        collect(sheet, (row for block in rest for row in rest.split(*block)))


def needed(module: str, files: str, extra: str, packages: str) -> ModuleType:
    """Return an optional library, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"Reading {files} files needs the {extra!r} extra: pip install {packages}"
        ) from error


@contextmanager
def unreadable(what: str) -> Iterator[None]:
    """Turn the many ways in which a library fails on a bad file into one error."""
    try:
        yield
    except (MemoryError, ImportError):
        raise
    except Exception as error:
        raise ValueError(
            f"it is damaged, encrypted, or not {what} "
            f"({type(error).__name__}: {error}). Save it again as xlsx or CSV."
        ) from error
