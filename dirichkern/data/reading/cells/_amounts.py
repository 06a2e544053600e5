"""From the cells of a part to amounts."""

import re
from collections import Counter

import numpy as np

from dirichkern.runtime import counted, listing, typed
from dirichkern.runtime.arrays import Floats, Ints
from ..sheet import (
    NOT_DETECTED,
    NOT_MEASURED,
    UNSAVED,
    Cell,
    ReadOptions,
    Record,
    is_listed,
    parse,
    parse_either,
    sign_of,
    word,
)
from ..structure import Column

# A column has a few detection limits; more distinct negative values are something else.
_MOST_LIMITS = 10
# Where negative numbers are values, a row of nines is a code only from here down.
_LEAST_CODE = -999
_DASHES = "-", "--"
_WARNINGS = {
    "half limit": "Below a stated detection limit, so set to half of it",
    "negative": "Negative, so read as minus a detection limit and set to half of it",
    "zero": "Not detected, with no limit stated, so set to 0",
    "limit": "Over an upper limit, so set to that limit",
    "missing": "Over an upper limit, so missing",
}
NO_VALUE = (
    "is a formula with no saved value. Open the workbook in a spreadsheet program and save it, "
    "so that its formulas are calculated."
)


class CellError(ValueError):
    """A cell that cannot be read: the first in its column that has this `code`."""

    def __init__(self, column: Column, code: int, reason: str) -> None:
        super().__init__(reason)
        self.row, self.cell = int(column.rows[column.codes == code].min()), column.cells[code]


def in_file_order(column: Column) -> list[int]:
    """Return the codes of a column's cells, by the row in which each first stands."""
    first = np.full(len(column.cells), np.iinfo(np.intp).max)
    np.minimum.at(first, column.codes, column.rows)
    return [int(code) for code in first.argsort()]


def number_in(cell: Cell, mark: str) -> float | None:
    """Return the number in a cell. A limit may have either decimal mark."""
    return parse_either(cell, mark) if mark == "both" or sign_of(cell) else parse(cell, mark)


class Converter:
    """Turns columns of cells into amounts, and counts the cells that were not plain numbers."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.counts: Counter[str] = Counter()
        self.words: set[str] = set()

    def clear_dashed(self, columns: list[Column]) -> None:
        """Take a row with nothing but dashes in several parts as not measured."""
        codes = self.options.not_detected + self.options.not_measured

        def is_dash(cell: Cell) -> bool:
            return word(cell) in _DASHES and not is_listed(cell, None, codes)

        dashes = [column.marked(list(map(is_dash, column.cells))) for column in columns]
        if len(columns) > 1 and all(map(len, dashes)):
            counts = np.bincount(np.concatenate(dashes), minlength=len(columns[0].numbers))
            self.counts["dashed"] += int(np.count_nonzero(dashed := counts == len(columns)))
            for column in columns:
                column.clear(dashed)

    def amounts(self, column: Column, mark: str, limits: list[Cell], starts: Ints) -> Floats:
        """Return a column's amounts, in place of its numbers.

        Each of the detection `limits` holds from its row in `starts` on.
        """
        numbers = column.numbers
        numbers[column.rows] = np.nan
        values, kinds = np.empty(len(column.cells)), np.empty(len(column.cells), dtype=object)
        for code in in_file_order(column):
            try:
                values[code], kinds[code] = self._read(column.cells[code], mark)
            except ValueError as error:
                raise CellError(column, code, str(error)) from None
        undetected = [column.marked(list(kinds == "undetected"))]
        for listed in self.options.not_measured + self.options.not_detected:
            if not sign_of(listed) and (value := parse(listed, ".")) is not None:
                rows = np.flatnonzero(numbers == value)
                numbers[rows] = np.nan
                undetected += [] if listed in self.options.not_measured else [rows]
        _check_negatives(column, values, kinds)
        numbers[column.rows] = values[column.codes]

        rows = np.concatenate(undetected)
        stated = np.array([parse_either(cell, mark) for cell in limits or [""]], dtype=float)
        holding = np.maximum(np.searchsorted(starts, rows, "right") - 1, 0)
        numbers[rows] = np.nan_to_num(np.abs(stated) / 2, posinf=0)[holding]
        halved = int(np.count_nonzero(numbers[rows]))
        self.counts.update({"half limit": halved, "zero": len(rows) - halved})
        for kind, times in zip(kinds, np.bincount(column.codes), strict=True):
            self.counts[kind] += times
        self.counts["gaps"] += int(np.count_nonzero(np.isnan(numbers)))
        return numbers

    def _read(self, cell: Cell, mark: str) -> tuple[float, str]:
        options, value = self.options, number_in(cell, mark)
        if is_listed(cell, value, options.not_measured):
            return np.nan, "not measured"
        if is_listed(cell, value, options.not_detected):
            return 0, "undetected"
        if value is None and word(cell) in NOT_DETECTED:
            if word(cell) in ("nd", "n/d", *_DASHES) and not options.not_detected:
                self.words.add(str(cell))
            return 0, "undetected"
        if value is None and word(cell) in NOT_MEASURED:
            return np.nan, "not measured"
        if cell == UNSAVED:
            raise ValueError(NO_VALUE)
        if value is None or not np.isfinite(value):
            raise ValueError(
                f"is not a number with the decimal mark {mark!r}. Correct it, or list it "
                f"in {typed('not_measured')} or {typed('not_detected')}."
            )
        if value < 0:
            # A code such as -9999 is no reading, whatever the option says.
            code = value <= -9 and _is_nines(value)
            noise = options.negative == "not_detected" and not code
            if not (options.assays or noise or (code and value <= _LEAST_CODE)):
                return value, "number"
            return (0, "undetected") if noise else (-value / 2, "negative")
        if sign_of(cell) != ">":
            return (value / 2, "half limit") if sign_of(cell) else (abs(value), "number")
        if options.over_limit == "raise":
            raise ValueError(
                "is over the limit of the method, so its amount is unknown. Pass "
                f"{typed('over_limit', 'limit')} to take the limit, or "
                f"{typed('over_limit', 'missing')}."
            )
        return value if options.over_limit == "limit" else np.nan, options.over_limit

    def report(self, record: Record) -> None:
        """Record the substitutions."""
        for kind, sentence in _WARNINGS.items():
            if self.counts[kind]:
                record.decisions.append(f"{sentence}: {counted(self.counts[kind], 'cell')}.")
        if self.counts["negative"]:
            record.decisions.append(
                "If the negative numbers are readings near zero, pass "
                f"{typed('negative', 'not_detected')}."
            )
        if dashed := self.counts["dashed"]:
            record.decisions.append(
                f"Only dashes in the parts, so not measured: {counted(dashed, 'row')}. If nothing "
                f"was detected there, list the dash in {typed('not_detected')}."
            )
        if self.words:
            record.decisions.append(
                f"If {listing(sorted(self.words))} means not measured, list it in "
                f"{typed('not_measured')}."
            )
        if gaps := self.counts["gaps"] - self.counts["missing"]:
            record.notes.append(f"Not measured, so missing: {counted(gaps, 'cell')}.")


def _is_nines(value: float) -> bool:
    return bool(re.fullmatch(r"9+(\.9+)?", f"{abs(value):.10g}"))


def _check_negatives(column: Column, values: Floats, kinds: np.ndarray) -> None:
    """Refuse negative numbers that are not plausible as minus a detection limit."""
    negative = kinds == "negative"
    if not negative.any():
        return
    largest = np.fmax.reduce([np.fmax.reduce(column.numbers), *values[kinds == "number"]])
    for code in (code for code in in_file_order(column) if negative[code]):
        limit = 2 * values[code]
        if _is_nines(limit) or negative.sum() > _MOST_LIMITS or limit > largest:
            raise CellError(
                column,
                code,
                "is negative, but does not look like minus a detection limit. If it is a reading "
                f"near zero, pass {typed('negative', 'not_detected')}. If it is a code, list it in "
                f"{typed('not_measured')} or {typed('not_detected')}; log-ratios cannot be used.",
            )
