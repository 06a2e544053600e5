"""Rows of detection limits, which lie below the samples' numbers, and of upper limits."""

import numpy as np
import pandas as pd

from dirichkern.runtime.arrays import Floats
from ..sheet import Hint, hint_of, padded, parse_either, sign_of
from ..structure import NEAR_HEADER
from ._text_rows import HEADER
from ._verdicts import Reason, Verdicts

# Readings below a limit are often reported, so limits are compared with this low quantile.
_LOW = 0.1
# With no label, a row's sum must be this many times beyond those of at least so many others.
_FAR, _FEWEST = 5, 3
# Or this many times, for a first or last row whose numbers are not round.
_VERY_FAR = 15


def find_limits(verdicts: Verdicts, hints: dict[int, tuple[str, Hint]], unlabelled: bool) -> None:
    """Leave out the rows of limits, perhaps `unlabelled` too, and doubt those that half look it."""
    if hints:
        others = pd.DataFrame(verdicts.values(np.setdiff1d(verdicts.probe(), list(hints))))
        low, middle, high = others.where(others > 0).quantile([_LOW, 0.5, 1 - _LOW]).to_numpy()
    for row, (label, hint) in hints.items():
        values = np.abs(_stated(verdicts, row))
        known = ~np.isnan(values) & ~np.isnan(middle)
        lower = hint.kind == "lower limit"
        beyond = (values <= middle if lower else values >= middle)[known]
        extreme = (values <= low if lower else values >= high)[known]
        if hint.sure:
            borne_out = 2 * beyond.sum() >= known.sum() or _in_header(verdicts, row)
        else:
            borne_out = known.any() and beyond.all() and 2 * extreme.sum() > known.sum()
            borne_out = borne_out and (_is_round(values, 2) or _in_header(verdicts, row, False))
            borne_out = borne_out or (_in_header(verdicts, row) and _is_round(values, 2))
        if borne_out:
            told = hint.sure or label == verdicts.title(row)
            _leave_out(verdicts, row, lower, told and _in_header(verdicts, row, False))
        elif hint.sure or (known.any() and beyond.all()) or _in_header(verdicts, row):
            verdicts.doubtful[row] = f"labelled {label!r}, but its numbers are like a sample's"
    if unlabelled:
        _find_unlabelled(verdicts)
    _find_enclosed(verdicts)
    _take_from_above(verdicts)


def _stated(verdicts: Verdicts, row: int) -> Floats:
    """Return a row's numbers, with or without a < before them."""
    mark = verdicts.body.mark
    return np.array([parse_either(cell, mark) for cell in verdicts.cells(row)], dtype=float)


def _is_round(values: Floats, digits: int) -> bool:
    return all(float(f"{value:.{digits}g}") == value for value in values[~np.isnan(values)])


def _in_header(verdicts: Verdicts, row: int, enclosed: bool = True) -> bool:
    """Tell whether no sample stands above a row and, if `enclosed`, more of the header below."""
    if row >= NEAR_HEADER or verdicts.sample[:row].any():
        return False
    return not enclosed or (
        row + 1 in verdicts.left_out and verdicts.left_out[row + 1].group == HEADER
    )


def _leave_out(verdicts: Verdicts, row: int, lower: bool, placed: bool) -> None:
    """Take a row for limits. It is `placed` if its label says so and no sample stands above it."""
    group = HEADER if _in_header(verdicts, row, False) else "limit row"
    reason = Reason("detection limits" if lower else "upper limits", group)
    # Between two rows of the header, a row is no sample whatever it is called.
    (verdicts.leave_out if placed or _in_header(verdicts, row) else verdicts.infer)(row, reason)
    if lower:
        verdicts.limits[row] = verdicts.cells(row)


def _find_unlabelled(verdicts: Verdicts) -> None:
    """Find numbers far beyond all samples', or equal to the limits that cells state."""
    sums = np.zeros(len(verdicts.sample))
    for numbers in verdicts.numbers:
        sums += numbers
    complete = verdicts.sample & (sums > 0)
    usable = sums[complete]
    first = verdicts.samples(0, NEAR_HEADER)[:1].tolist()
    for lower, extreme, start in ((True, np.min, np.inf), (False, np.max, 0)):
        edge = extreme(usable, initial=start)
        ties = np.count_nonzero(usable == edge)
        # Only the ties of an extreme row may come within each factor of it.
        far, very_far = (
            np.count_nonzero(usable <= edge * factor if lower else usable >= edge / factor)
            == ties
            <= len(usable) - _FEWEST
            for factor in (_FAR, _VERY_FAR)
        )
        rows = np.flatnonzero(complete & (sums == edge)).tolist() if far else []
        for row in sorted({*rows, *first * lower}):
            if not _is_beyond(verdicts, row, lower):
                continue
            values = verdicts.values(row)
            if _is_round(values, 1):
                echoed = lower and _is_echoed(verdicts, values)
                rest = np.setdiff1d(verdicts.probe(), [row])[:_FEWEST]
                framed = _in_header(verdicts, row) or verdicts.lacks_label(row, rest)
                if (row in rows) + echoed + framed > 1:
                    _leave_out(verdicts, row, lower, False)
                elif row in rows or (echoed and sums[row] == edge):
                    verdicts.doubtful[row] = "its numbers are round and extreme, like limits"
            elif very_far and row in rows and row in (*first, len(sums) - 1):
                verdicts.doubtful[row] = "its numbers lie far beyond all others, like limits"


def _is_beyond(verdicts: Verdicts, row: int, lower: bool) -> bool:
    """Tell whether a row is below the median, or else above it, in every part, and not zero."""
    values, rest = verdicts.values(row), np.setdiff1d(verdicts.probe(), [row])
    middle = pd.DataFrame(verdicts.values(rest)).median().to_numpy()
    within = (values > middle if lower else values < middle).any()
    return bool(verdicts.sample[row] and len(rest) and values.all() and not within)


def _find_enclosed(verdicts: Verdicts) -> None:
    """Leave out numbers between the names and their units, such as wavelengths or isotopes."""
    units = min(verdicts.units, default=-1)
    above = [reason.group for row, reason in verdicts.left_out.items() if row <= units]
    end = units if set(above) == {HEADER} else 0
    verdicts.unsure -= set(range(end))
    for row in verdicts.samples(0, end):
        verdicts.leave_out(row, Reason("numbers between the names and the units", "header row"))


def _take_from_above(verdicts: Verdicts) -> None:
    """Use a row of detection limits that stands above the names."""
    for row in verdicts.table.above[-NEAR_HEADER:-1]:
        if any(hint.kind == "lower limit" for hint in map(hint_of, row) if hint):
            cells = padded(row, verdicts.body.width)
            verdicts.limits[-1] = [cells[j] for j in verdicts.table.parts.values()]


def _is_echoed(verdicts: Verdicts, values: Floats) -> bool:
    """Tell whether the columns with cells such as <0.1 have these very limits."""
    stated = [
        {parse_either(cell, verdicts.body.mark) for cell in column.cells if sign_of(cell) == "<"}
        - {None}
        for column in verdicts.table.columns
    ]
    echoes = [value in limits for value, limits in zip(values, stated, strict=True) if limits]
    return bool(echoes) and all(echoes)
