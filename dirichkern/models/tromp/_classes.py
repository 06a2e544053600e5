"""The size or density classes of a table: reading them, and where in each its mass lies."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtri

from dirichkern.models.saving import Contents
from dirichkern.runtime import is_number, typed
from dirichkern.runtime.arrays import Bools, Floats, Ints
from ._edges import MOST_SIEVES, Context, Edges, read_edges, stacked
from ._labels import names_sizes, plain, unit_in

# A sieve is at most so many times as wide as the next.
_WIDEST_STEP = 2.5
# The scales on which a Rosin-Rammler and a log-normal feed are straight. Each places so many equal
# parts of a class.
_LAWS: list[Callable[[Floats], Floats]] = [lambda share: np.log(-np.log1p(-share)), ndtri]
_PARTS = 32
# Shares stay this far from 0 and 1, and an open class within this factor of its edge.
_INSIDE, _FARTHEST = 1e-12, 1e6


@dataclass(frozen=True, eq=False)
class Classes:
    """Classes between their edges, in one `unit`, which a curve takes to stand at their `values`.

    An open end is infinite. Where only the values are known, they are both edges. `labels` are
    the classes as they were written, or empty.
    """

    lower: Floats
    upper: Floats
    values: Floats
    labels: tuple[str, ...] = ()
    unit: str = ""

    @classmethod
    def of(cls, edges: Edges, labels: tuple[str, ...], context: Context) -> Self:
        lower, upper, unit = edges
        values = lower if (lower == upper).all() else _middles(lower, upper, context)
        return cls(lower, upper, values, labels, unit)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def have_edges(self) -> bool:
        return bool((self.lower < self.upper).all())

    @property
    def names(self) -> list[str]:
        return list(self.labels) or [f"{value:g}" for value in self.values]

    def look_up(self, cells: pd.Series, bare_too: bool = True) -> pd.Series | None:
        """Return the value of the class that each cell names, if all are among the `labels`.

        A sieve such as 75 is also a size. It names its class only beside a label that is no size,
        or, if `bare_too`, beside all the other sieves.
        """
        known = dict(zip(map(plain, self.labels), self.values, strict=False))
        codes, distinct = pd.factorize(cells)
        texts = [plain(label_of(cell)) for cell in distinct[: len(known) + 1]]
        if len(texts) < len(distinct) or not known.keys() >= set(texts):
            return None
        bare = {text for text in known if text.replace(".", "").isdigit()}
        if bare >= set(texts) and not (bare_too and bare == set(texts)):
            return None
        values = np.array([*(known[text] for text in texts), np.nan])
        return pd.Series(values[codes], cells.index, name=cells.name)

    def take(self, rows: Bools | Ints) -> Self:
        labels = tuple(np.array(self.labels, object)[rows]) if self.labels else ()
        own = {key: getattr(self, key)[rows] for key in ("lower", "upper", "values")}
        return replace(self, labels=labels, **own)

    def pack(self) -> Contents:
        """Return the entries of a saved file."""
        return {f"class_{each.name}": getattr(self, each.name) for each in fields(self)}

    @classmethod
    def unpack(cls, saved: Contents) -> Self | None:
        if "class_values" not in saved:
            return None
        return cls(*(saved[f"class_{each.name}"] for each in fields(cls)))

    def places(self, masses: Floats) -> Floats:
        """Return where equal parts of each class lie, by two laws: shape (classes, 2, parts).

        The cumulative distribution of the `masses` is interpolated on each law's own scale, and
        continued into an open class. So most of a heavy pan lies far below its sieve.
        """
        order = np.argsort(self.values)
        order = order[masses[order] > _INSIDE**0.5 * masses.sum()]
        if not self.have_edges or len(order) < 3:
            return np.repeat(self.values[:, None, None], len(_LAWS), axis=1)
        log = self.upper.min() > 0
        lower, upper = (_logs(ends) if log else ends for ends in (self.lower, self.upper))
        shares, steps = masses[order] / masses[order].sum(), (np.arange(_PARTS) + 0.5) / _PARTS
        passing = shares.cumsum()
        levels = (passing[:, None] - shares[:, None] * steps).clip(_INSIDE, 1 - _INSIDE)
        found = np.empty((len(self), len(_LAWS), _PARTS))
        found[:] = (_logs(self.values) if log else self.values)[:, None, None]
        for k, law in enumerate(_LAWS):
            knots, wanted = law(passing[:-1]), law(levels)
            curve, inside = (
                PchipInterpolator(knots, upper[order[:-1]]),
                wanted.clip(*knots[[0, -1]]),
            )
            found[order, k] = curve(inside) + (wanted - inside) * curve(inside, 1)
        # Only one edge of an end class is a knot. If it has another, it is spread evenly.
        for end in order[[0, -1]]:
            if np.isfinite(upper[end] - lower[end]):
                found[end] = lower[end] + steps * (upper[end] - lower[end])
        found = found.clip(lower[:, None, None], upper[:, None, None])
        limits = upper.min() - np.log(_FARTHEST), lower.max() + np.log(_FARTHEST)
        return np.exp(found.clip(*limits)) if log else found


def class_name(lower: float, upper: float) -> str:
    """Return a label for a class that has none."""
    if np.isinf([lower, upper]).any():
        return f"<{upper:g}" if np.isinf(lower) else f">{lower:g}"
    return f"{lower:g} to {upper:g}"


def _logs(values: Floats) -> Floats:
    return np.asarray(np.log(values, np.full(len(values), -np.inf), where=values > 0))


def _middles(lower: Floats, upper: Floats, context: Context) -> Floats:
    """Return the middles on the scale in use. An open class is as wide as its neighbour."""
    if context.log and (upper <= 0).any():
        raise context.refusal(
            f"has a class that is not positive. Correct it, or pass {typed('log', False)}."
        )
    floor = 0 if not context.log and (upper > 0).all() else -np.inf
    if context.log:
        lower, upper = _logs(lower), _logs(upper)
    widths = (upper - lower)[np.argsort(lower)]
    widths = widths[np.isfinite(widths)]
    if not len(widths):
        raise context.refusal("has open classes only. Pass a value for each class instead.")
    lower = np.where(np.isinf(lower), np.maximum(upper - widths[0], floor), lower)
    upper = np.where(np.isinf(upper), lower + widths[-1], upper)
    return np.asarray(np.exp((lower + upper) / 2) if context.log else (lower + upper) / 2)


class Listed(NamedTuple):
    """The distinct `classes` of a column of `cells`. `codes` has each cell's, or -1 for a gap."""

    classes: Classes
    codes: Ints
    cells: pd.Series

    @property
    def values(self) -> pd.Series:
        """The column with each class at its value."""
        values = np.append(self.classes.values, np.nan)[self.codes]
        return pd.Series(values, self.cells.index, name=self.cells.name)


def as_labels(values: Any, numbers_too: bool = False) -> pd.Series | None:
    """Return `values` if they are one column that may name classes."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if not pd.api.types.is_list_like(values) or getattr(values, "ndim", 1) != 1:
        return None
    cells = pd.Series(values)
    if not len(cells) or (cells.dtype.kind in "biuf" and not numbers_too):
        return None
    return None if pd.api.types.is_list_like(cells.iloc[0]) else cells


def read_classes(values: Any, context: Context, stacks: bool = False) -> Listed | None:
    """Return the classes of a column of labels or intervals, and None for anything else.

    With `stacks`, numbers such as 53, 38, -38 count as the labels that they were in a file.
    """
    if (cells := as_labels(values, stacks)) is None:
        return None
    context = context._replace(heading=cells.name)
    # Plain numbers are sieves only by a sign, which spares most particles the search for repeats.
    unmarked = cells.dtype.kind in "biuf" and not context.sieves
    if unmarked and not (cells < 0).any():
        return None
    codes, found = pd.factorize(cells)
    if unmarked and len(found) > MOST_SIEVES:
        return None
    distinct = list(found)
    if any(isinstance(cell, pd.Interval) for cell in distinct):
        return Listed(_of_intervals(distinct, context), codes, cells)
    if not any(isinstance(cell, str) for cell in distinct):
        if not (stacks and _may_be_sieves(distinct, context)):
            return None
        context = context._replace(marks=".")
    written = np.array([label_of(cell) for cell in distinct], object)
    same, texts = pd.factorize(np.array([plain(text) for text in written], object))
    labels = tuple(written[np.unique(same, return_index=True)[1]])
    classes = Classes.of(read_edges(list(texts), context), labels, context)
    return Listed(classes, np.append(same, -1)[codes], cells)


def label_of(cell: Any) -> str:
    """Return a cell as a label."""
    return np.format_float_positional(cell, trim="-") if is_number(cell) else str(cell)


def _may_be_sieves(numbers: list[Any], context: Context) -> bool:
    """Tell numbers whose signs are a sieve's: any among sizes, and else a pan's under its stack."""
    if not numbers or not all(map(is_number, numbers)):
        return False
    x = np.sort(np.array(numbers, float))
    if context.sieves or not np.isfinite(x).all():
        return bool(np.isfinite(x).all())
    if x[0] >= 0 or unit_in(context.heading) == "phi":
        return False
    if context.log or (names_sizes(context.heading) and not evenly_spaced(x)):
        return bool(x[-1] < 0 or -x[0] == x[x >= 0][0])
    meets = len(x) > 2 and -x[0] == x[1] and x[2] <= _WIDEST_STEP * x[1]
    return bool(meets and not evenly_spaced(x[1:]))


def evenly_spaced(values: Floats) -> bool:
    """Tell three or more values that step along a linear scale, as sieves do not."""
    return len(values) > 2 and np.allclose(np.diff(np.sort(values), 2), 0)


def _of_intervals(cells: list[Any], context: Context) -> Classes:
    if not all(isinstance(one, pd.Interval) and is_number(one.left) for one in cells):
        raise context.refusal("mixes intervals of numbers with other cells. Use one kind.")
    lower, upper = np.array([(one.left, one.right) for one in cells], float).T
    lower, upper = stacked(lower, upper, context)
    labels = tuple(map(class_name, lower, upper))
    return Classes.of(Edges(lower, upper, unit_in(context.heading)), labels, context)
