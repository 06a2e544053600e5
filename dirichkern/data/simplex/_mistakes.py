"""What the sums of a table say about mistakes that closing its rows would hide."""

import re

import numpy as np

from dirichkern.data.frames import Table
from dirichkern.runtime import DataWarning, typed, warn
from dirichkern.runtime.arrays import Bools, Floats
from ._mixed_units import mixed_units

_WHOLES = {1: "proportions", 100: "percentages", 1000: "per mille", 1_000_000: "ppm"}
# "Total (wt%)" and "row_sum", but not "total iron" or "FeO total", which are parts.
_TOTAL = re.compile(
    r"((grand|row|oxides?|analytical)[\W_]*)?(totals?|totale|tot|sum|summe|suma|soma|somme)"
    r"[\W_]*(\(.*\)|\[.*\]|(wt|mol|vol|at)?[\W_]*(pct|percent|ppm|oxides)?)[\W_]*"
)
# Patterns are sought in about this many rows, so that a large table costs no more.
_PROBE = 2000
# Fewer distinct rows show a pattern by chance.
_FEWEST = 5
# How far the sum of rounded or measured parts may lie from their total, as a share of it.
_SLACK = 0.02
# Published tables have rows that miss their whole by a fifth; a slipped digit misses it by more.
_MISTYPED = 0.25
# Larger values could overflow in the squares of a standard deviation.
_LARGEST = 1e150
# Transposed: the columns' sums vary by under _EVEN of their mean, and the rows' sums by _UNEVEN
# times as much and more than _NOISE. Or the parts are many, and many times the rows.
_EVEN, _UNEVEN, _NOISE, _MANY_PARTS, _PARTS_PER_ROW = 0.05, 5, 1e-9, 30, 3
# Rounded rows count as closed within _CLOSED, and float32 proportions pass 1 by _ROUNDING.
_CLOSED, _ROUNDING = 1e-3, 1e-6
# A tenth of the rows may break a pattern, and a tenth of a whole is more than rounding.
_TENTH, _MOST = 0.1, 0.9
# Sums that lack a part still make up much of the whole: the largest of proportions, and the
# median of other amounts. The top quantile of the sums passes over a few mistyped rows.
_LEAST_TOP, _LOW_MEDIAN, _HIGH_MEDIAN, _QUANTILES = 0.3, 0.4, 0.95, (0.1, 0.5, 0.9, 0.995)
# Sums keep to a whole if their median is this near. Their scatter is a quantile that mistyped
# rows do not reach, and a row is far, or just off, at these multiples of it.
_NEAR, _SCATTER, _FAR, _OFF = 0.05, 0.8, 20, 4
# Slips are few, and stand apart: not many more rows are off than far.
_FEW_SLIPS, _OFF_PER_FAR = 3, 1.5


def check_sums(table: Table, has_total: bool) -> None:
    """Warn of the likeliest mistake in `table`, if any. Rows with a NaN are passed over."""
    names = table.columns or range(table.values.shape[1])
    if not has_total and (message := mixed_units(table.values, names)):
        warn(message, DataWarning)
        return
    with np.errstate(over="ignore", invalid="ignore"):
        sums = table.values.sum(axis=1)
    used = ~np.isnan(sums)
    values, known = (table.values, sums) if used.all() else (table.values[used], sums[used])
    if table.values.shape[1] < 2 or not (
        len(values) and 0 <= values.min() <= values.max() < _LARGEST
    ):
        return
    # An odd step does not fall in with rows that alternate.
    probe = values[:: len(values) // _PROBE | 1]
    message = _total_column(table, probe)
    if not has_total:
        _check_orientation(values, known, table.name)
        message = message or _part_left_out(table.name, probe, known)
        message = message or _mistyped_rows(table, probe.sum(axis=1), sums)
    if message:
        warn(message, DataWarning)


def check_rows(table: Table) -> None:
    """Warn of mistyped rows alone, for parts that may be only some of a whole."""
    with np.errstate(over="ignore", invalid="ignore"):
        sums = table.values.sum(axis=1)
    # Among percentages, a row of proportions is closed to the right shares all the same.
    whole = np.isclose(sums[:, None], list(_WHOLES)).any(axis=1)
    known = sums[np.isfinite(sums)]
    if whole.any():
        sums[whole] = np.median(known)
    if len(known) and (message := _mistyped_rows(table, known[:: len(known) // _PROBE | 1], sums)):
        warn(message, DataWarning)


def _check_orientation(values: Floats, sums: Floats, name: str) -> None:
    nobs, k_parts = values.shape
    if not 1 < nobs < k_parts:
        return
    columns = values.sum(axis=0)
    even = columns.std() < _EVEN * columns.mean()
    if even and _UNEVEN * columns.std() * sums.mean() < (sums.std() - _NOISE) * columns.mean():
        raise ValueError(
            f"{name} looks transposed: its {k_parts} columns have the same sum and its {nobs} "
            f"rows do not. Pass {name}.T, or close the rows yourself if they are right."
        )
    if k_parts > max(_MANY_PARTS, _PARTS_PER_ROW * nobs):
        warn(
            f"{name} has {nobs} rows and {k_parts} parts. Rows are observations and columns "
            "are parts: is the table transposed?",
            DataWarning,
        )


def _total_column(table: Table, probe: Floats) -> str | None:
    largest = int(probe.sum(axis=0).argmax())
    if len(np.unique(probe[rows_with_total(probe, largest)], axis=0)) >= _FEWEST:
        label = table.columns[largest] if table.columns else largest
        return (
            f"Column {label!r} of {table.name} looks like the total of the other columns, but "
            "counts as a part. Drop it, or close the rows yourself if it is a part."
        )
    for label in table.columns or ():
        if is_named_total(label):
            return (
                f"Column {label!r} of {table.name} is named like a total, but counts as a part. "
                "Drop it, or rename it if it is a part."
            )
    return None


def is_named_total(label: object) -> bool:
    """Tell a column's name that says it is the total of the others."""
    return bool(_TOTAL.fullmatch(str(label).strip().casefold()))


def rows_with_total(values: Floats, column: int, even_if_closed: bool = False) -> Bools:
    """Mark the rows in which a `column` is the sum of the others; none unless most rows are so."""
    total, sums = values[:, column], np.nansum(values, axis=1)
    others = sums - total
    # In closed rows, a part near one half also equals the sum of the others.
    closed = not even_if_closed and any(np.allclose(sums, whole, rtol=_CLOSED) for whole in _WHOLES)
    slack = _SLACK * total
    if not (total % 1).any():
        slack = np.maximum(slack, np.minimum(1, _TENTH * total))
    fits = abs(others - total) <= slack
    if total[0] in _WHOLES and (total == total[0]).all():
        fits |= others < total
    return np.asarray(fits & (fits.mean() >= _MOST and values.shape[1] > 2 and not closed))


def _part_left_out(name: str, probe: Floats, sums: Floats) -> str | None:
    lowest, highest = sums.min(), sums.max()
    varied = _LEAST_TOP < highest <= 1 + _ROUNDING and lowest < _MOST * highest
    whole = 1 if varied and np.mean(sums < 1 - _SLACK) > 0.5 else _ceiling(probe)
    if whole is None:
        return None
    digits = max(3, len(str(whole)))
    return (
        f"The rows of {name} sum to between {lowest:.{digits}g} and {highest:.{digits}g}, like "
        f"{_WHOLES[whole]} with a part left out. Each row is divided by its sum; pass "
        f"{typed('total', whole)} to add the remainder as a last part instead, or close the rows "
        "yourself if a subcomposition is meant."
    )


def _ceiling(probe: Floats) -> int | None:
    """Return the whole above 1 that widely spread sums come up to and do not pass.

    Amounts in any unit can lie below 100, so this asks for more evidence than proportions
    need. Whole numbers may be counts, and must reach the whole exactly.
    """
    if len(probe) < 2 * _FEWEST:
        return None
    low, middle, high, top = np.quantile(probe.sum(axis=1), _QUANTILES, method="higher")
    # The wider the sums spread, the further below the whole the largest of them may stay.
    gap = (high - low) / 4 if (probe % 1).any() else 0
    for whole in list(_WHOLES)[1:]:
        spread = high - low > _TENTH * whole and _LOW_MEDIAN * whole < middle < _HIGH_MEDIAN * whole
        if spread and max(whole - gap, _MOST * whole) <= top <= (1 + _SLACK / 2) * whole:
            return whole
    return None


def _mistyped_rows(table: Table, probe_sums: Floats, sums: Floats) -> str | None:
    """Find a few rows that lie far from a whole which the others keep to."""
    usual = float(np.median(probe_sums))
    whole = next((whole for whole in _WHOLES if abs(usual / whole - 1) <= _NEAR), None)
    if whole is None or len(probe_sums) < _FEWEST:
        return None
    if max(np.fmax.reduce(sums) - usual, usual - np.fmin.reduce(sums)) <= _MISTYPED * whole:
        return None
    gaps = abs(sums - usual)
    scatter = np.quantile(abs(probe_sums - usual), _SCATTER, method="lower")
    far = gaps > max(_MISTYPED * whole, _FAR * scatter)
    # A row that falls short and has a zero may only have had a value set to zero.
    far[far] = (sums[far] > usual) | table.values[far].all(axis=1)
    n_far, n_used = far.sum(), (~np.isnan(sums)).sum()
    if not 0 < n_far <= max(_FEW_SLIPS, _TENTH * n_used):
        return None
    # A rare part that was left out lowers some sums too, but by amounts of every size.
    n_off = (gaps > max(_SLACK * whole, _OFF * scatter)).sum()
    if (sums[far] < usual).all() and n_off > _OFF_PER_FAR * n_far:
        return None
    return (
        f"Most rows of {table.name} sum to about {whole}, but not {table.where(far)}, which sums "
        f"to {sums[far][0]:.4g}. Each row is divided by its sum. Correct a mistyped value or a "
        "missing part, or close the rows yourself if they are right."
    )
