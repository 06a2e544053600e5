"""Finding the row of column names."""

import numpy as np

from dirichkern.data.frames import is_unit
from dirichkern.runtime import typed
from ..sheet import (
    HEAD,
    NoTable,
    Row,
    Sheet,
    complete,
    fold,
    is_value,
    looks_numeric,
    padded,
    spellings,
    text_of,
)

# A header may leave some columns of numbers unnamed.
_LEAST_NAMED = 0.6
# Whether a row stands above numbers is judged from this many rows.
_JUDGED = 100


def is_units(cells: Row) -> bool:
    """Tell a row of units, or of nothing but dashes."""
    filled = [cell for cell in cells if cell not in ("", "-")]
    return not any(map(is_value, filled)) and sum(map(is_unit, filled)) >= len(filled) / 2


def names_among(cells: Row, wanted: list[str]) -> int:
    """Return how many of the names `wanted` are among the cells."""
    present = set().union(*(spellings(text_of(cell)) for cell in set(cells)))
    return len(present.intersection(map(fold, wanted)))


def named_row(sheet: Sheet, wanted: list[str]) -> int | None:
    """Return the first row with the most of the names `wanted`, if it has enough of them."""
    best, most, count = 0, 0, len(set(map(fold, wanted)))
    for position, row in enumerate(sheet.rows[: HEAD if wanted else 0]):
        if (found := names_among(row, wanted)) == count:
            return position
        if found > most:
            best, most = position, found
    return best if most >= max(2, count / 2) else None


def find_header(sheet: Sheet, wanted: list[str], line: int | None) -> int:
    """Return the row on this `line`, or with the names `wanted`, or above the numbers.

    That is -1 for the line 0, which says that there is none.
    """
    if line is None:
        named = named_row(sheet, wanted)
        return _above_numbers(sheet) if named is None else named
    if line > HEAD:
        complete(sheet)
    if line and line not in sheet.lines:
        raise NoTable(f"{typed('header_row', line)} is an empty line, or past the end.")
    return sheet.lines.index(line) if line else -1


def _above_numbers(sheet: Sheet) -> int:
    head = sheet.rows[:HEAD]
    width = max(map(len, head))
    known = {cell: is_value(cell) for cell in {cell for row in head for cell in row} | {""}}
    values = np.array([[known[cell] for cell in padded(row, width)] for row in head])
    words = np.array([[cell != "" for cell in padded(row, width)] for row in head]) & ~values
    counts = values.sum(axis=1)
    full = counts >= max(1, np.quantile(counts[counts > 0], 0.75) / 2 if counts.any() else 0)
    numeric = values[full].sum(axis=0) > words[full].sum(axis=0)
    if not numeric.any():
        raise NoTable(
            f"it has no rows of numbers. If there are some, pass the right {typed('delimiter')}."
        )
    # A header has words above most columns of numbers, but none above the rows' own numbers.
    numeric[0] &= numeric.sum() == 1 or words[:, 0].any()
    named = words[:, numeric].mean(axis=1) >= _LEAST_NAMED
    top, units = int(named.argmax()), [i for i in np.flatnonzero(named) if is_units(head[i])]
    named[units] = False
    # Names such as G, S and M only look like units, if they differ and no others stand near.
    if top in units and len(set(head[top])) == len(head[top]):
        below = (i for i in range(top + 1, len(head)) if full[i] or named[i])
        named[top] = not named[next(below, top)]
    first = next((i for i in np.flatnonzero(full & ~named) if named[:i].any()), None)
    if first is None or full[: named.argmax()].sum() > full[named.argmax() :].sum():
        raise NoTable(
            f"no row of column names stands above its numbers. Pass {typed('header_row')} with the "
            f"number of that line, or {typed('header_row', 0)} if there is none."
        )

    def variety(position: int) -> tuple[int, int]:
        names = {cell for cell, n in zip(head[position], numeric, strict=False) if n}
        return len(names - {""}), position

    # Groups and methods repeat from column to column, and names do not. Titles stand higher up.
    return max(map(int, np.flatnonzero(named[:first])), key=variety)


def has_row_names(sheet: Sheet, header: int) -> bool:
    """Tell R's layout, in which each row starts with a name that the header has no field for."""
    rows = [row for row in sheet.rows[header + 1 :][:_JUDGED] if any(map(looks_numeric, row))]
    return (
        set(map(len, rows)) == {len(sheet.rows[header]) + 1}
        and any(row[-1] != "" for row in rows)
        and len({row[0] for row in rows} - {""}) == len(rows)
        # Between commas, a decimal comma in every row would look the same.
        and (sheet.quoted or sheet.delimiter not in (",", None))
    )
