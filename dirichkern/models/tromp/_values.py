"""The values of the property, and the size or density classes of a table with their amounts."""

import re
from typing import Any

import numpy as np
import pandas as pd

from dirichkern.data.frames import (
    Table,
    aligned,
    as_column,
    as_table,
    first_index,
    first_row,
    labels_of,
)
from dirichkern.data.simplex import Axis
from dirichkern.runtime import DataWarning, called, counted, is_number, typed, warn
from dirichkern.runtime.arrays import Floats
from dirichkern.typing import ColumnLike

UNNAMED = "property"
# Default bounds lie this share of the range beyond the data, so that no particle is on one.
_MARGIN = 0.01
_NUMBER = r"(\d+(?:[.,]\d+)?|\.\d+)\s*(?:[µμumc]?m)?"
_CLOSED = re.compile(rf"[-+<>sf(\[]?\s*{_NUMBER}\s*(?:[-+/x]|to|,\s)\s*[-+<>sf]?\s*{_NUMBER}[)\]]?")
_BELOW = re.compile(rf"(?:-|<=?|≤|f|floats?)\s*{_NUMBER}")
_ABOVE = re.compile(rf"(?:\+|>=?|≥|s|sinks?)\s*{_NUMBER}|{_NUMBER}\s*\+")
# Percentages that were rounded add up to within this share of their whole.
_ROUNDING = 0.005


def read_axis(values: Floats, bounds: Any, log: bool) -> Axis:
    """Return the axis between the given `bounds`, or else one that holds the values."""
    if bounds is not None:
        pair = list(bounds) if np.iterable(bounds) else []
        numbers = len(pair) == 2 and all(is_number(end) and np.isfinite(end) for end in pair)
        if not numbers or pair[0] >= pair[1] or (log and pair[0] <= 0):
            raise ValueError(
                f"bounds must be a finite (low, high), with low > 0 if log=True, not {bounds!r}."
            )
        return Axis(float(pair[0]), float(pair[1]), log)
    known = values[~np.isnan(values)]
    if not len(known) or (not log and known.min() >= 0 and known.max() <= 1):
        return Axis(0.0, 1.0, False)
    # All values equal are refused later, by name; any range will do until then.
    tight = Axis(known.min(), known.max() if np.ptp(known) else 2 * abs(known.max()) + 1, log)
    low, high = tight.values(np.array([-_MARGIN, 1 + _MARGIN])).tolist()
    return Axis(max(low, 0.0) if known.min() >= 0 else low, high, log)


def read_property(values: ColumnLike, name: str, log: bool, axis: Axis | None = None) -> Table:
    """Return one column of finite or missing values, within the `axis` if there is one."""
    table = as_table(values, name)
    if table.values.shape[1] != 1:
        raise ValueError(
            f"{called(name)} has {table.values.shape[1]} columns, but a Tromp curve has one "
            "property. For a composition use DirichletKernelDiscriminant."
        )
    column = table.values[:, 0]
    faults = [(np.isinf(column), "is infinite", "Correct it, or mark it as missing with NaN.")]
    if log:
        faults.append((column <= 0, "is not positive", "A log scale needs values above zero."))
    if axis is not None:
        slack = table.precision * max(abs(axis.low), abs(axis.high))
        outside = (column < axis.low - slack) | (column > axis.high + slack)
        fault = f"is outside the bounds ({axis.low:g}, {axis.high:g})"
        faults.append((outside, fault, "Fit with wider bounds=."))
    for wrong, fault, remedy in faults:
        if wrong.any():
            raise ValueError(f"{called(name)} {fault} in {table.where(wrong)}. {remedy}")
    return table


def midpoints(values: Any, name: str, log: bool) -> Any:
    """Return a column with each interval replaced by its middle, and anything else as it is."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if not pd.api.types.is_list_like(values) or getattr(values, "ndim", 1) != 1:
        return values
    if not isinstance(next((v for v in values if v is not None and v == v), None), pd.Interval):
        return values
    column = pd.Series(values)
    codes, classes = pd.factorize(column)
    if not all(isinstance(one, pd.Interval) and is_number(one.left) for one in classes):
        raise ValueError(
            f"{called(name)} mixes intervals of numbers with other cells. Use one kind."
        )
    lower, upper = np.array([(one.left, one.right) for one in classes], float).T
    middles = np.append(_middles(lower, upper, name, log), np.nan)
    return pd.Series(middles[codes], column.index, name=column.name)


def _middles(lower: Floats, upper: Floats, name: str, log: bool) -> Floats:
    """Return the middles on the scale in use. An open class is as wide as its neighbour."""
    if log and (upper <= 0).any():
        raise ValueError(
            f"{called(name)} has a class that is not positive. Pass {typed('log', False)}."
        )
    floor = 0 if not log and (upper > 0).all() and np.isinf(lower).any() else -np.inf
    if log:
        lower = np.log(lower, np.full(len(lower), -np.inf), where=lower > 0)
        upper = np.log(upper)
    # A stack of sieves is written +300, +212, +150, and each class ends at the sieve above it.
    edges = np.unique([-np.inf, *lower, *upper, np.inf])
    lower, upper = (
        np.where(np.isinf(lower), edges[np.searchsorted(edges, upper) - 1], lower),
        np.where(np.isinf(upper), edges[np.searchsorted(edges, lower) + 1], upper),
    )
    order = np.argsort(lower)
    if (lower[order][1:] < upper[order][:-1] - 1e-9 * np.ptp(edges[1:-1].tolist() or 0)).any():
        raise ValueError(
            f"{called(name)} has classes that overlap. Give classes, not cumulative ones."
        )
    widths = (upper - lower)[order]
    widths = widths[np.isfinite(widths)]
    if not len(widths):
        raise ValueError(
            f"{called(name)} has open classes only. Pass a value for each class instead."
        )
    lower = np.where(np.isinf(lower), np.maximum(upper - widths[0], floor), lower)
    upper = np.where(np.isinf(upper), lower + widths[-1], upper)
    return np.asarray(np.exp((lower + upper) / 2) if log else (lower + upper) / 2)


def _interval(text: str) -> "pd.Interval[float]":
    """Return the class that a label such as 38-53, -53+38, <38 or S1.80 names."""
    plain = re.sub("[\u2010-\u2015\u2212]", "-", text.strip().lower())
    for pattern, more in ((_CLOSED, []), (_BELOW, [-np.inf]), (_ABOVE, [np.inf])):
        if match := pattern.fullmatch(plain):
            ends = [float(end.replace(",", ".")) for end in match.groups() if end] + more
            return pd.Interval(min(ends), max(ends))
    raise ValueError(
        f"{called('values')} has the text {text!r}, which names no class. Write every class with "
        "its edges, as in '38-53', '-53+38', '<38' or '+425', or pass numbers only."
    )


def as_intervals(labels: pd.Series) -> pd.Series:
    """Return the class that each label names."""
    return labels.astype(object).map(lambda cell: _interval(str(cell)), na_action="ignore")


def _class_values(values: Any, size: int, log: bool) -> pd.Series:
    values = as_column(values, "values")
    if np.ndim(values) != 1:
        raise ValueError(
            f"{called('values')} must be one column: a midpoint or an interval for each class."
        )
    column = pd.Series(values)
    if any(isinstance(cell, str) for cell in column):
        column = as_intervals(column)
    elif len(column) == size + 1 and not isinstance(column.iloc[0], pd.Interval):
        edges = as_table(column, "values").values[:, 0]
        if not ((edges[1:] > edges[:-1]).all() or (edges[1:] < edges[:-1]).all()):
            raise ValueError(
                f"{called('values')} has one more entry than there are classes, so it holds their "
                "edges, but they neither rise nor fall throughout. Sort them; an open end is "
                "numpy.inf."
            )
        ends = np.sort([edges[:-1], edges[1:]], axis=0)
        column = pd.Series(pd.IntervalIndex.from_arrays(*ends), name=column.name)
    if len(column) != size:
        raise ValueError(
            f"{called('values')} has {counted(len(column), 'value')} for {size} classes. Give a "
            f"midpoint or an interval for each, or the {size + 1} edges."
        )
    if column.duplicated().any():
        place = first_row(column.duplicated().to_numpy(), labels_of(column.index))
        raise ValueError(
            f"{called('values')} repeats a class in {place}. Add up the amounts of each class."
        )
    return pd.Series(midpoints(column, "values", log))


def read_table(
    values: Any, product: Any, reject: Any, counts: bool, log: bool
) -> tuple[pd.Series, Floats]:
    """Return each class's value, and the amounts, shape (2, classes)."""
    streams = {"product": as_column(product, "product"), "reject": as_column(reject, "reject")}
    size = len(as_table(streams["product"], "product").values)
    if size < 2:
        raise ValueError(
            f"{called('product')} has {counted(size, 'value')}. A curve needs two classes or more."
        )
    column, values = _class_values(values, size, log), as_column(values, "values")
    # Edges, and values without labels of their own, follow the order of the streams.
    index = first_index(values if len(values) == size else None, *streams.values())
    amounts = []
    for name, stream in streams.items():
        table = as_table(aligned(stream, name, index, size), name)
        if table.values.shape[1] != 1:
            raise ValueError(f"{called(name)} has several columns. Give one amount for each class.")
        amount = table.values[:, 0]
        if (wrong := ~np.isfinite(amount) | (amount < 0)).any():
            raise ValueError(
                f"{called(name)} is missing, negative or infinite in {table.where(wrong)}. "
                "Give each class its amount, which is 0 if it is empty."
            )
        if counts and (wrong := amount % 1 > 0).any():
            raise ValueError(
                f"{called(name)} is not a whole number in {table.where(wrong)}. "
                f"Leave {typed('counts', True)} out for masses and percentages."
            )
        if not amount.any():
            raise ValueError(f"{called(name)} is zero in every class. A curve needs both streams.")
        amounts.append(amount)
    return column, np.array(amounts)


def check_yield(mass_yield: Any, amounts: Floats, counts: bool) -> None:
    """Refuse a yield that is no share, and warn of percentages that come without one."""
    if mass_yield is not None and not (is_number(mass_yield) and 0 < mass_yield < 1):
        raise ValueError(
            f"{called('mass_yield')} must be the product's share of the feed, between 0 and 1, not "
            f"{mass_yield!r}. Divide a percentage by 100."
        )
    closed = any(np.allclose(amounts.sum(axis=1), whole, _ROUNDING) for whole in (1, 100))
    if mass_yield is None and closed and not counts:
        warn(
            f"{called('product')} and reject each add up to a whole, like percentages of their "
            "own streams, so the curve is that of a yield of one half. Pass the real one as "
            f"{typed('mass_yield')}.",
            DataWarning,
        )
