"""Which columns are the parts, and how rows and points are closed to sum to one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from dirichkern.data.frames import (
    Expression,
    Table,
    are_placeholders,
    as_pandas,
    as_table,
    column_hint,
    is_native,
    labels_of,
    no_labels,
    with_terms,
)
from dirichkern.runtime import (
    MAX_PARTS,
    DataWarning,
    called,
    check_positive,
    counted,
    listing,
    suggestion,
    typed,
    warn,
)
from dirichkern.runtime.arrays import Floats
from ._grid import SimplexGrid
from ._points import Points


@dataclass(frozen=True)
class Layout:
    """The parts of a model.

    `named` says that `names` came with the data, `total` that the last part is the
    remainder of it, and `flat` that the data were one-dimensional. `symmetric` is for
    formulas that treat all parts alike, and so take columns of any names as they come.
    `expressions` compute the parts that are terms of a formula.
    """

    names: tuple[Any, ...]
    named: bool = False
    total: float | None = None
    flat: bool = False
    symmetric: bool = False
    expressions: tuple[Expression, ...] = field(default=(), compare=False)

    @classmethod
    def unnamed(cls, k_parts: int) -> "Layout":
        """Return the layout of a formula that has no parts of its own."""
        return cls(default_names(k_parts), symmetric=True)

    @classmethod
    def of(cls, table: Table, total: Any) -> "Layout":
        """Return the layout of a model's data."""
        if total is not None:
            total = check_positive("total", total)
        elif table.flat:
            total = 1.0
        given = table.values.shape[1]
        k_parts = given + (total is not None)
        if k_parts < 2:
            raise ValueError(
                f"{table.name} has {counted(given, 'column')}, but a composition has two parts or "
                f"more. For a single proportion pass a 1-D array, or {typed('total', 1)}."
            )
        if k_parts > MAX_PARTS:
            raise ValueError(
                f"{table.name} has {k_parts:,} parts, past the limit of {MAX_PARTS:,}. Rows are "
                "observations and columns are parts: is the table transposed?"
            )
        names = list(table.columns or default_names(given))
        if total is not None:
            names.append(unused_name("rest", names))
        return cls(tuple(names), table.columns is not None, total, table.flat)

    def close(self, table: Table) -> Floats:
        """Return the rows of `table`, which this overwrites, as closed compositions."""
        values = table.values
        check_amounts(table)
        with np.errstate(over="ignore"):
            sums = values.sum(axis=1)
        if values.shape[1] < len(self.names):
            return self._with_remainder(table, sums)
        if (sums == 0).any():
            raise ValueError(
                f"{table.name} is zero in all parts in {table.where(sums == 0)}. "
                "Such a row has no composition: remove it."
            )
        if np.isinf(sums).any():
            values /= values.max(axis=1, keepdims=True)
            sums = values.sum(axis=1)
        values /= sums[:, None]
        return values

    def known(self, values: Floats) -> Floats:
        """Return rows that may have gaps as amounts of all the parts, and then of any total."""
        values = values.clip(0)
        if self.total is None:
            return values
        if values.shape[1] == len(self.names):
            # With the rest among them, they may be in any unit.
            return np.column_stack([values, np.full(len(values), np.nan)])
        rest = (self.total - values.sum(axis=1)).clip(0)
        return np.column_stack([values, rest, np.full(len(values), self.total)])

    def _with_remainder(self, table: Table, sums: Floats) -> Floats:
        assert self.total is not None
        rest = 1 - sums / self.total
        sums = np.where(np.isnan(sums), np.nansum(table.values, axis=1), sums)
        over = 1 - sums / self.total < -table.precision
        if over.any():
            raise ValueError(
                f"{table.name} exceeds the total of {self.total:g} in {table.where(over)}: "
                f"{sums[over][0]:g}. Pass the right total, such as {typed('total', 100)} for "
                "percentages."
            )
        # A remainder that is only the rounding error of a sum is a zero.
        noise = table.precision if table.values.shape[1] > 1 else 0
        rest[rest <= noise] = 0
        closed = np.asfortranarray(np.column_stack([table.values / self.total, rest]))
        return np.asarray(closed / closed.sum(axis=1, keepdims=True))

    def points(self, points: Any, name: str = "points", gaps: bool = False) -> Points:
        """Validate and close the places at which a result is asked for.

        If `gaps` can be filled, a table may lack the columns of some parts.
        """
        k_parts = len(self.names)
        if isinstance(points, SimplexGrid):
            if points.k_parts != k_parts:
                raise ValueError(
                    f"{name} is a grid with {points.k_parts} parts but the model has {k_parts}. "
                    f"Use SimplexGrid(k_parts={k_parts}, steps=...)."
                )
            return Points.of(points)

        found = as_pandas(points, name, () if self.symmetric else self.names)
        is_row = isinstance(found, pd.Series) and not self.flat
        if is_row:
            found = _one_row(found)
        if isinstance(found, pd.DataFrame):
            found = self._by_name(found, name, gaps)
        table = as_table(found, name)
        if table.flat and not self.flat:
            shape = (1, -1) if table.values.size else (0, k_parts)
            table = as_table(table.values.reshape(shape), name)
        given = table.values.shape[1]
        if given != k_parts and not (self.total is not None and given == k_parts - 1):
            raise ValueError(
                f"{name} has {counted(given, 'column')} but there are {k_parts} parts "
                f"({listing(self.names)}). Give one row per point and one column per part."
            )
        gappy = self.known(table.values[np.isnan(table.values).any(axis=1)])
        closed = self.close(table)
        valid = ~np.isnan(closed.sum(axis=1))
        index = table.result_index
        if index is None and isinstance(points, Mapping):
            index = pd.RangeIndex(len(valid))
        return Points(np.ascontiguousarray(closed[valid]), valid, index, is_row, gappy)

    def _by_name(self, points: pd.DataFrame, name: str, gaps: bool) -> pd.DataFrame:
        if labels_of(points.columns) is None:
            return points
        terms = [t for t in self.expressions if not gaps or set(t.columns) <= set(points.columns)]
        points = with_terms(points, terms, name)
        columns = points.columns.tolist()
        wanted = list(self.names)
        if self.total is not None and wanted[-1] not in columns:
            wanted.pop()
        absent = [part for part in wanted if part not in columns]
        if not absent:
            return points[wanted]
        if gaps and self.named and len(wanted) - len(absent) > 1:
            warn(
                f"{called(name)} has no column for {listing(absent)}: taken as not measured."
                + column_hint(absent[0], set(columns) - set(wanted)),
                DataWarning,
            )
            return points[[part for part in wanted if part in columns]].reindex(columns=wanted)
        misplaced = any(
            part in columns and columns.index(part) != j for j, part in enumerate(wanted)
        )
        if self.named or (misplaced and not self.symmetric):
            raise ValueError(
                f"{name} lacks the column {absent[0]!r}; it has {listing(columns)}."
                f"{column_hint(absent[0], set(columns) - set(wanted))} Columns are matched by "
                "name: give every part, or pass an array in the order of part_names."
            )
        fits = len(columns) > 1 and len(columns) in (len(wanted), len(self.names))
        if fits and not self.symmetric and not are_placeholders(points.columns):
            warn(
                f"{name} has the columns {listing(columns)}, but the model's parts are "
                f"{listing(self.names)}, so they are matched by position. Build the model from a "
                "table with those names, or pass an array in the order of its parts.",
                DataWarning,
            )
        return points

    def position(self, part: Any, name: str) -> int:
        """Return the column of a part that is given by its name or its position."""
        if part in self.names:
            return self.names.index(part)
        if isinstance(part, int | np.integer) and 0 <= part < len(self.names):
            return int(part)
        raise ValueError(
            f"{name} names {part!r}, which is not one of the parts {listing(self.names)}."
            + suggestion(part, self.names)
        )

    def positions(self, parts: Any) -> tuple[int, ...]:
        """Return the columns of several different parts."""
        if isinstance(parts, str) or not np.iterable(parts):
            raise TypeError(f"parts must be a list of part names, not {parts!r}.")
        chosen = tuple(self.position(part, "parts") for part in parts)
        if len(set(chosen)) < len(chosen):
            raise ValueError(f"parts names a part twice: {listing(parts)}. Give each once.")
        return chosen


def check_amounts(table: Table) -> None:
    """Refuse cells that are no amounts, and set those to zero that are so but for rounding."""
    values = table.values
    if values.size and not (values.min() >= 0 and values.max() < np.inf):
        # A remainder such as 1 - sand - clay can fall below zero by its rounding error.
        noise = table.precision * np.fmax.reduce(values, axis=1, keepdims=True)
        values[(values < 0) & (values > -noise)] = 0
        for kind, mask, remedy in (
            ("infinite", np.isinf(values), "Correct them, or mark them as missing with NaN."),
            ("negative", values < 0, "Pass amounts, not log-ratios or detection codes."),
        ):
            if mask.any():
                raise ValueError(f"{table.name} has {kind} parts in {table.where(mask)}. {remedy}")


def _one_row(point: pd.Series) -> pd.DataFrame | np.ndarray:
    """Return a Series as one point, whose index names the parts."""
    native = is_native(point.index)
    if isinstance(point.index, pd.RangeIndex) or (not native and are_placeholders(point.index)):
        return point.to_numpy()
    row = point.to_frame().T
    return row if native else row.set_axis(no_labels(1))


def default_names(k_parts: int) -> tuple[str, ...]:
    """Return the names of the parts of a plain array."""
    return tuple(f"x{part + 1}" for part in range(k_parts))


def unused_name(name: str, taken: Any) -> str:
    """Return `name`, lengthened until it is not among `taken`."""
    while name in taken:
        name += "_"
    return name
