"""The table in a sheet: its names, its parts, and the columns that label its samples."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dirichkern.runtime import counted, listing, typed
from ..sheet import (
    HEAD,
    Cell,
    NoTable,
    ReadOptions,
    Record,
    Row,
    Sheet,
    distinct_names,
    find_column,
    guess_parts,
    headed_as_names,
    is_value,
    looks_numeric,
    padded,
    parse_either,
    sign_of,
    text_of,
)
from ._body import Body, Column
from ._decimal import evidence
from ._header import find_header, has_row_names, names_among
from ._reshape import one_row_each

# The parts are guessed from this many rows, spread over the file.
_SAMPLED = 2000
# The rows of a header, with its units, methods and limits, lie this near the names.
NEAR_HEADER = 8


@dataclass
class SheetTable:
    """The `body` under a header of `names`, with the columns of its `parts` and those `kept`.

    `above` holds the rows down to the header, and `head` the first rows under it. A number that
    is not plain has its likeliest value in the body, until the cells are read. `named` is the
    column of sample names, if one was asked for and found.
    """

    body: Body
    names: list[str]
    parts: dict[str, int]
    kept: dict[str, int]
    above: list[Row]
    head: list[Row]
    named: int | None = None

    @property
    def columns(self) -> list[Column]:
        """The parts' columns."""
        return [self.body.columns[j] for j in self.parts.values()]


def find_table(sheet: Sheet, options: ReadOptions) -> tuple[SheetTable, Record]:
    """Return the table that the `options` describe, and the record of its reading so far."""
    if not sheet.rows:
        raise NoTable("it is empty.")
    wide = one_row_each(sheet, options)
    line = options.header_row if wide is sheet and options.header_row is not None else wide.header
    sheet, record = wide, Record(wide.place, [*wide.notes], [*wide.decisions], {**wide.left_out})
    header = find_header(sheet, [*(options.parts or []), *options.keep], line)
    record.left_out |= dict.fromkeys(sheet.lines[: max(header, 0)], "above the header")
    if skipped := list(record.left_out.values()).count("above the header"):
        record.notes.append(f"Skipped {counted(skipped, 'row')} above the header.")
    names = _names(sheet, header, record)
    head = [padded(row, len(names)) for row in sheet.rows[header + 1 :][:HEAD]]
    if not head:
        raise NoTable("it has a header but no rows of data.")
    return _columns(sheet, header, names, head, options, record), record


def _columns(
    sheet: Sheet,
    header: int,
    names: list[str],
    head: list[Row],
    options: ReadOptions,
    record: Record,
) -> SheetTable:
    """Find the parts and the columns to keep, and read them."""
    near = sheet.rows[max(header - NEAR_HEADER, 0) : max(header, 0)][::-1] + head[:NEAR_HEADER]
    kept = {name: _kept_column(name, names, near, sheet) for name in options.keep}
    if options.parts:
        numeric = [find_column(name, names, encoding_hint(sheet)) for name in options.parts]
    else:
        numeric = [j for j in range(len(names)) if j not in kept.values() and _may_count(head, j)]
    if len({*numeric, *kept.values()}) < len(numeric) + len(kept):
        asked = listing([*(options.parts or []), *kept], 30)
        raise ValueError(f"a column is asked for twice among {asked}.")

    mark = options.decimal or evidence({row[j] for row in head for j in numeric}).mark
    amounts = [j for name, j in kept.items() if options.keep[name] is float]
    labels = [j for j in kept.values() if j not in amounts]
    named = name_column(names, head) if options.sample_names else None
    labels += [] if named is None or named in numeric + amounts + labels else [named]
    plain = "." if mark == "both" else mark
    body = Body(sheet, header + 1, len(names), numeric + amounts, labels, plain)
    for j in numeric:
        _fill_in(body.columns[j], mark or ("," if sheet.delimiter == ";" else "."))
    if options.parts:
        parts = dict(zip(options.parts, numeric, strict=True))
    else:
        parts = _guessed(body, names, numeric, record)
        for j in set(numeric) - {*parts.values(), named}:
            del body.columns[j]
    named = None if named in parts.values() else named
    return SheetTable(body, names, parts, kept, sheet.rows[: header + 1], head, named)


def encoding_hint(sheet: Sheet) -> str:
    """Return a sentence about the encoding, if it was guessed."""
    guess = sheet.guessed_encoding
    hint = f" Its encoding was guessed as {guess}; pass {typed('encoding')} if that is wrong."
    return hint if guess else ""


def _names(sheet: Sheet, header: int, record: Record) -> list[str]:
    if header < 0:
        return [f"x{j + 1}" for j in range(max(map(len, sheet.rows[:HEAD])))]
    row, below = sheet.rows[header], sheet.rows[header + 1 : header + 2]
    if sheet.delimiter == " " and row[0] == "#" and below and len(below[0]) < len(row):
        row = row[1:]
    if has_row_names(sheet, header):
        row = ["", *row]
        usual = sheet.quoted or sheet.rows[header + 1][0] == "1"
        (record.notes if usual else record.decisions).append(
            "Each row has one field more than the header, so its first was taken as its name."
        )
    return [text_of(cell) for cell in (row if sheet.delimiter else padded(row, sheet.widest))]


def _kept_column(name: str, names: list[str], near: list[Row], sheet: Sheet) -> int:
    """Find a column, which a header of several rows may name in another row than the parts."""
    try:
        return find_column(name, names, encoding_hint(sheet))
    except NoTable:
        for row in near:
            if names_among(row[: len(names)], [name]) and not any(map(looks_numeric, row)):
                return find_column(name, [text_of(cell) for cell in row[: len(names)]])
        raise


def _may_count(head: list[Row], column: int) -> bool:
    """Tell a column that may hold amounts from one that plainly holds text."""
    cells = {row[column] for row in head} - {""}
    return len(cells) <= NEAR_HEADER or any(map(looks_numeric, cells))


def _fill_in(column: Column, mark: str) -> None:
    values = [None if sign_of(cell) else parse_either(cell, mark) for cell in column.cells]
    rough = np.array(values, dtype=float)
    column.numbers[column.rows] = np.where(np.isfinite(rough), rough, np.nan)[column.codes]


def _guessed(body: Body, names: list[str], candidates: list[int], record: Record) -> dict[str, int]:
    """Return the parts among the columns of amounts, where a few bad cells must be reported."""
    usable, numeric = np.zeros(len(body), dtype=bool), []
    for j in candidates:
        usable |= ~np.isnan(body.columns[j].numbers)
    for j in candidates:
        column = body.columns[j]
        limits = column.marked([bool(sign_of(c)) and looks_numeric(c) for c in column.cells])
        codes = column.marked([is_value(c) and not looks_numeric(c) for c in column.cells])
        words = usable[column.marked([not is_value(cell) for cell in column.cells])].sum()
        numbers = np.count_nonzero(~np.isnan(column.numbers)) + len(limits)
        numeric += [j] if numbers and numbers + len(codes) >= words else []
    hinted = [row for rows in body.hinted.values() for row in rows]
    if 2 * len(hinted) < usable.sum():
        usable[hinted] = False
    rows = np.flatnonzero(usable)[:: usable.sum() // _SAMPLED + 1].copy()
    columns, remark = guess_parts(names, {j: body.columns[j].numbers[rows] for j in numeric})
    record.decisions += [remark] if remark else []
    return {distinct_names(names)[j]: j for j in columns}


def name_column(header: list[str], head: list[Row]) -> int | None:
    """Return the column that is headed as names are, or else the first if it is text.

    Most of its cells in the rows `head` must differ, or it names sites or classes.
    """
    worded = all(re.search(r"[^\W\deE]", text_of(row[0])) for row in head if row[0] != "")
    for j in [*headed_as_names(header), *([0] if worded else [])]:
        if len({row[j] for row in head} - {""}) > len(head) / 2:
            return j
    return None


def label_columns(head: list[Row], parts: set[int]) -> list[int]:
    """Return the columns before the `parts`, and those with text or only whole numbers."""

    def are_labels(cells: set[Cell]) -> bool:
        return not all(map(is_value, cells)) or all(text_of(cell).isdigit() for cell in cells)

    return [
        j
        for j, cells in enumerate(zip(*head, strict=True))
        if j < min(parts) or (j not in parts and are_labels(set(cells) - {""}))
    ]


def row_names(column: Column, size: int, title: str) -> pd.Index:
    """Return the names, with its row's number beside one that is missing or repeated."""
    texts = np.full(size, "", object)
    texts[: len(column.numbers)] = [text_of(v) if v == v else "" for v in column.numbers.tolist()]
    texts[column.rows] = np.array([text_of(cell) for cell in column.cells], object)[column.codes]
    for row in np.flatnonzero(pd.Index(texts).duplicated(keep=False) | (texts == "")):
        texts[row] = f"{texts[row]} (row {row + 1})".strip()
    names: list[str] = texts.tolist()
    return pd.Index(names, name=title or "sample")
