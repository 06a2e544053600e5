"""Rows that hold words where the numbers belong: units, methods, repeated headers and notes."""

import re
from typing import NamedTuple

import numpy as np

from dirichkern.data.frames import is_unit
from dirichkern.runtime.arrays import Bools
from ..sheet import (
    FAILED,
    ReadOptions,
    Row,
    is_listed,
    is_value,
    looks_numeric,
    padded,
    parse_either,
    text_of,
)
from ..structure import NEAR_HEADER, is_units, names_among
from ._verdicts import Reason, Verdicts

#: The group of the rows that belong to the header, and so are no cause for a warning.
HEADER = "header"
_REPEATED, _NOTE = Reason("repeated header", "repeated header"), Reason("a note or heading")
_HEADING = re.compile(
    r"((sample|lab|analysis|analytical|method) ?)?"
    r"(samples?|id|no|number|name|type|description|methods?|code|scheme|technique)\W*",
    re.I,
)
# A number with a flag or a unit stuck to it, as against a method's code such as "4A".
_SPOILT = re.compile(r"\W{0,2}\d+([.,]\d|\W|$)")
_PROSE, _DIGIT = re.compile(r"^[#*\[]|:( |$)"), re.compile(r"\d")


class _Usual(NamedTuple):
    """The `labels` that samples have in one column, and what they have in common."""

    labels: set[str]
    most_words: int
    all_numbered: bool
    any_prose: bool

    def is_unlike(self, text: str) -> bool:
        return (
            len(text.split()) > self.most_words
            or (self.all_numbered and not _DIGIT.search(text))
            or (bool(_PROSE.search(text)) and not self.any_prose)
        )


def find_text(verdicts: Verdicts, options: ReadOptions) -> None:
    """Leave out the rows that hold no measurement and are not samples that lack one."""
    table, size = verdicts.table, len(verdicts.sample)
    valued, numeric, worded = _contents(verdicts, options)
    for upper in table.above[-2:-1]:
        cells = [padded(upper, verdicts.body.width)[j] for j in table.parts.values()]
        if all(map(is_unit, cells)):
            verdicts.units[-1] = cells
    seen = {_filled(row) for row in table.above}
    last = size - 1 - int((numeric & ~worded & _fits(verdicts))[::-1].argmax())
    usual = _usual_labels(verdicts, numeric)
    opening = True
    suspects = np.flatnonzero(worded | ~valued | ~_fits(verdicts)).tolist()
    for row in sorted({*suspects, *range(min(NEAR_HEADER, size))}):
        cells, whole = verdicts.cells(row), verdicts.body.row(row)
        # Rows of limits may stand between those of the header.
        opening = opening and row < NEAR_HEADER and numeric[:row].sum() <= 2
        first = opening and not numeric[:row].any()
        under = row > last and bool(not verdicts.sample[row - 1] or verdicts.apart[row])
        if numeric[row]:
            few = 2 * sum(map(looks_numeric, cells)) <= len(cells)
            # Under the table, a reference with commas in it may put a year among the parts.
            signs = few, worded[row], not verdicts.sample[row - 1]
            if under and sum(map(bool, signs)) > 1:
                verdicts.leave_out(row, _NOTE)
            continue
        if _filled(whole) in seen:
            verdicts.leave_out(row, _REPEATED)
        elif is_units(cells) and (worded[row] or (first and set(whole) <= {"", "-"})):
            verdicts.units[row] = cells
            verdicts.leave_out(row, Reason("units", HEADER if opening else "row of units"))
        elif worded[row]:
            _class_words(verdicts, row, opening, row > last)
        elif not valued[row] and opening and _is_heading(verdicts, row, usual):
            verdicts.leave_out(row, Reason("headings", HEADER))
        elif not valued[row] and _is_note(verdicts, row, under, usual):
            verdicts.leave_out(row, _NOTE)
        if opening and not verdicts.sample[row]:
            seen.add(_filled(whole))
    _find_numeric_headers(verdicts)


def _contents(verdicts: Verdicts, options: ReadOptions) -> tuple[Bools, Bools, Bools]:
    """Mark the rows that have among their parts a value or code, a number, and any other text."""
    codes = options.not_detected + options.not_measured
    valued, numeric = verdicts.has_number.copy(), verdicts.has_number.copy()
    worded = np.zeros_like(valued)
    for column in verdicts.table.columns:
        known = [
            is_value(cell) or is_listed(cell, None, codes) or bool(FAILED.fullmatch(str(cell)))
            for cell in column.cells
        ]
        valued[column.marked(known)] = True
        worded[column.marked([not value for value in known])] = True
        numeric[column.marked([looks_numeric(cell) for cell in column.cells])] = True
    return valued, numeric, worded


def _filled(row: Row) -> tuple[str, ...]:
    return tuple(text_of(cell).casefold() for cell in row if cell != "")


def _fits(verdicts: Verdicts) -> Bools:
    """Mark the rows with enough fields for the parts, and no more than the header."""
    body = verdicts.body
    if not body.sheet.delimiter:
        return np.ones(len(body), dtype=bool)
    return (body.widths > max(verdicts.table.parts.values())) & (body.widths <= body.width)


def _usual_labels(verdicts: Verdicts, numeric: Bools) -> list[_Usual]:
    """Describe each column by the first rows that have numbers."""
    rows = [row for row, wanted in zip(verdicts.table.head, numeric, strict=False) if wanted]
    found = []
    for cells in zip([""] * verdicts.body.width, *rows, strict=True):
        labels = set(map(text_of, set(cells))) - {""}
        words = max((len(label.split()) for label in labels), default=0)
        numbered, prose = all(map(_DIGIT.search, labels)), any(map(_PROSE.search, labels))
        found.append(_Usual(labels, words, numbered, prose))
    return found


def _is_heading(verdicts: Verdicts, row: int, usual: list[_Usual]) -> bool:
    """Tell a row that is called Sample, Type or the like, which no sample is."""
    title = text_of(verdicts.title(row))
    return bool(_HEADING.fullmatch(title)) and not any(title in each.labels for each in usual)


def _is_note(verdicts: Verdicts, row: int, under: bool, usual: list[_Usual]) -> bool:
    """Tell a note from a sample that was not analysed, which has a label like the others'."""
    body = verdicts.body
    filled = {j: text_of(cell) for j, cell in enumerate(body.row(row)) if cell != ""}
    if len(filled) > max(2, body.width // 4) or any(map(looks_numeric, filled.values())):
        return under and not verdicts.sample[row - 1]
    short = body.sheet.delimiter and body.widths[row] <= min(verdicts.table.parts.values())
    return bool(under or short or all(usual[j].is_unlike(text) for j, text in filled.items()))


def _class_words(verdicts: Verdicts, row: int, opening: bool, under: bool) -> None:
    """Class a row that has words and no numbers in the parts."""
    table, cells, whole = verdicts.table, verdicts.cells(row), verdicts.body.row(row)
    names = [table.names[j] for j in table.parts.values()]
    filled = [text_of(cell) for cell in cells if cell != ""]
    if all(names_among([cell], [name]) for cell, name in zip(cells, names, strict=True)):
        verdicts.leave_out(row, _REPEATED)
    elif not under and names_among(whole, names) >= min(2, len(names)):
        raise ValueError(
            f"{verdicts.body.sheet.place} {verdicts.body.lines[row]} is a header with the parts "
            "in other columns. Split the file there, and read each piece."
        )
    elif opening and any(_HEADING.fullmatch(str(cell)) for cell in whole):
        verdicts.leave_out(row, Reason("methods or headings", HEADER))
    elif len(set(filled)) > 1 and all(_SPOILT.match(cell) or is_value(cell) for cell in filled):
        return
    else:
        verdicts.leave_out(row, _NOTE if under else Reason("words in place of numbers", "text row"))
        starts = verdicts.apart[row] or (row > 0 and not verdicts.sample[row - 1])
        if starts and not opening and len(set(filled)) == len(cells) > 1:
            why = f"under other names, on {verdicts.body.sheet.place} {verdicts.body.lines[row]}"
            below = verdicts.samples(row, len(verdicts.sample)).tolist()
            verdicts.doubtful |= dict.fromkeys(below, why)


def _find_numeric_headers(verdicts: Verdicts) -> None:
    """Find the repeats of a header whose names are numbers, such as grain sizes."""
    table = verdicts.table
    names = [parse_either(table.names[j], verdicts.body.mark) for j in table.parts.values()]
    if None in names:
        return
    equal = np.sum([x == name for x, name in zip(verdicts.numbers, names, strict=True)], axis=0)
    # Under the repeat of a header's upper row, a slip in one of the names does not matter.
    repeats = [row for row, reason in verdicts.left_out.items() if reason == _REPEATED]
    under_header = np.isin(np.arange(len(equal)) - 1, repeats)
    same = (equal == len(names)) | (under_header & (2 * equal > len(names)))
    for row in np.flatnonzero(same & verdicts.sample).tolist():
        copied = verdicts.title(row) != "" and (
            _filled(verdicts.body.row(row)) == _filled(list(table.names))
        )
        if copied:
            verdicts.leave_out(row, _REPEATED)
        elif verdicts.apart[row] or (row > 0 and not verdicts.sample[row - 1]):
            verdicts.infer(row, _REPEATED)
        else:
            verdicts.doubtful[row] = "its numbers are the columns' names"
