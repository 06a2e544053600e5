"""Size, density, depth or rock type beside a composition, each encoded as one number."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dirichkern.data.frames import (
    are_placeholders,
    as_pandas,
    as_table,
    encode,
    labels_of,
    read_labels,
)
from dirichkern.runtime import (
    DataWarning,
    check_distinct,
    counted,
    is_number,
    listing,
    suggestion,
    typed,
    warn,
)
from dirichkern.runtime.arrays import Floats
from ._grid import SimplexGrid
from ._order import content_ranks
from ._points import Points
from ._rows import Rows

# A Beta kernel narrows towards 0 and 1, so the data keep this share of their range from the ends.
_MARGIN = 0.05
# Each level is a column of the kernel, and more than this are identifiers.
_MOST_LEVELS = 100
# More than this many levels that look like numbers are a measurement that was read as text.
_FEW_LEVELS = 10
# A plain scale is easier to read, so a logarithmic one must lower the skewness by this much.
_CLEARER = 0.2
_JUST_BELOW = 1 - 1e-9


@dataclass(frozen=True)
class Axis:
    """Maps a number between `low` and `high` to a share, which makes it a two-part composition."""

    low: float = 0.0
    high: float = 1.0
    log: bool = False

    def _warp(self, values: Floats | float) -> Floats:
        return np.log(values) if self.log else np.asarray(values)

    def shares(self, values: Floats) -> Floats:
        """Return the shares, which lie outside 0 to 1 for values beyond the ends."""
        low, high = self._warp(self.low), self._warp(self.high)
        return (self._warp(values) - low) / (high - low)

    def values(self, shares: Floats) -> Floats:
        """Return the numbers that these shares stand for."""
        warped = self._warp(self.low) * (1 - shares) + self._warp(self.high) * shares
        return np.exp(warped) if self.log else warped


@dataclass(frozen=True, kw_only=True)
class Covariate(Axis):
    """A number, which is encoded as its share of the axis, or a category among `levels`."""

    name: Hashable
    levels: tuple[Hashable, ...] = ()

    @classmethod
    def of(cls, name: Hashable, column: pd.Series, rows: Rows) -> "Covariate":
        """Return the encoding that suits a column, which is logarithmic if that is less skewed.

        Levels are put in an order that their `rows` give, so that their names change no number.
        """
        title = f"The covariate {name!r}"
        if column.nunique() < 2:
            raise ValueError(f"{title} has one value only. Leave it out.")
        numbers = column.infer_objects().dtype.kind in "fiu"
        if not numbers and column.dtype.kind in "mM":
            raise ValueError(
                f"{title} holds times. Pass them as numbers, such as days since the first."
            )
        if not numbers:
            codes, levels = encode(column, title)
            texts = pd.to_numeric(
                pd.Series([v for v in levels if isinstance(v, str)]), errors="coerce"
            )
            measured = not isinstance(column.dtype, pd.CategoricalDtype) and (
                texts.notna().sum() + sum(map(is_number, levels))
                > max(len(levels) / 2, _FEW_LEVELS)
            )
            if measured or len(levels) > _MOST_LEVELS:
                raise ValueError(
                    f"{title} has {len(levels):,} different values that are not all numbers: "
                    f"{listing(levels, 3)}. Convert a measurement to numbers, pass an identifier "
                    f"as {typed('groups')}, or pass at most {_MOST_LEVELS} levels as a Categorical."
                )
            order = content_ranks(rows, codes, len(levels)).argsort()
            return cls(name=name, levels=tuple(levels[code] for code in order))
        values = _numbers(name, column)
        log = values.min() > 0 and _skew(np.log(values)) < _skew(values) - _CLEARER
        low, high = np.log([values.min(), values.max()]) if log else (values.min(), values.max())
        ends = np.array([low, high]) + _MARGIN * (high - low) * np.array([-1, 1])
        low, high = (np.exp(ends) if log else ends).tolist()
        return cls(low, high, bool(log), name=name)

    def encode(self, column: pd.Series) -> Floats:
        """Return the codes, with NaN for a missing value. Shares may lie outside 0 to 1."""
        if not self.levels:
            values = _numbers(self.name, column)
            # These have no logarithm, and are taken just below the range.
            values[self.log & (values <= 0)] = self.low * _JUST_BELOW
            return self.shares(values)
        codes = column.astype(object).map({v: k for k, v in enumerate(self.levels)}.get)
        if (unknown := codes.isna() & column.notna()).any():
            level = column[unknown].tolist()[0]
            raise ValueError(
                f"The covariate {self.name!r} has the level {level!r}, which is not one of "
                f"{listing(sorted(self.levels, key=str))}.{suggestion(level, self.levels)}"
            )
        return np.asarray(codes.to_numpy(float, na_value=np.nan), float)

    def check_range(self, codes: Floats) -> None:
        """Warn of numbers that lie beyond those of the data."""
        if self.levels or not (count := int(((codes < 0) | (codes > 1)).sum())):
            return
        low, high = self.values(np.array([_MARGIN, 1 + _MARGIN]) / (1 + 2 * _MARGIN)).round(12)
        floor = " On its logarithmic scale, 0 or less counts as the lower end." * self.log
        warn(
            f"The covariate {self.name!r} lies beyond the range of the data, {low:.4g} to "
            f"{high:.4g}, in {counted(count, 'value')}. No rows support a prediction there. It "
            f"follows the covariate's slope if the fit has one, and else stays level.{floor}",
            DataWarning,
        )

    def describe(self, code: float) -> str:
        """Return "size = 75" or "rock = shale"."""
        value = self.levels[round(code)] if self.levels else f"{self.values(np.array(code)):.4g}"
        return f"{self.name} = {value}"


def covariate_position(covariates: Sequence[Covariate], name: Hashable) -> int:
    """Return the position of the covariate called `name`."""
    names = [covariate.name for covariate in covariates]
    if name not in names:
        has = (
            f"has the covariates {listing(names)}" if names else "has none; pass covariates= to it"
        )
        raise ValueError(f"{name!r} is not a covariate. The model {has}.{suggestion(name, names)}")
    return names.index(name)


def _skew(values: Floats) -> float:
    scores = (values - values.mean()) / values.std()
    return abs(float(np.mean(scores**3)))


def _numbers(name: Hashable, column: pd.Series) -> Floats:
    table = as_table(column, f"The covariate {name!r}")
    values = table.values[:, 0]
    if (wrong := np.isinf(values)).any():
        raise ValueError(f"{table.name} is infinite in {table.where(wrong)}. Correct it.")
    return values


def covariate_columns(given: Any, names: Sequence[Hashable] = ()) -> dict[Hashable, Any]:
    """Return each covariate's values by its name. Unnamed columns take `names`, or z1, z2."""
    if isinstance(given, dict):
        return dict(given)
    if isinstance(given, str):
        raise TypeError(
            f"covariates must hold the values, not the name {given!r}. Pass the column."
        )
    found = as_pandas(given, "covariates", names)
    if isinstance(found, pd.Series) and names and set(names) <= set(found.index):
        return dict(found.items())
    frame = (
        found
        if isinstance(found, pd.DataFrame)
        else pd.DataFrame(found if np.ndim(found) else [found])
    )
    labelled = isinstance(found, pd.DataFrame | pd.Series)
    columns = [
        frame.iloc[:, j] if labelled else frame.iloc[:, j].array for j in range(frame.shape[1])
    ]
    if labelled and labels_of(frame.columns) is not None and not are_placeholders(frame.columns):
        check_distinct("covariates", frame.columns)
        return dict(zip(frame.columns, columns, strict=True))
    if len(names) != len(columns):
        names = [f"z{j + 1}" for j in range(len(columns))]
    return dict(zip(names, columns, strict=True))


def encoded(
    covariates: Sequence[Covariate], given: Any, index: pd.Index | None, size: int
) -> Floats:
    """Return the codes of the `given` covariates for `size` points. One value serves for all."""
    names = [covariate.name for covariate in covariates]
    columns, codes = covariate_columns(given, names), []
    for covariate in covariates:
        if covariate.name not in columns:
            raise ValueError(
                f"covariates lacks {covariate.name!r}. The model has {listing(names)}: give a "
                "column, or one value, for each."
            )
        values = columns[covariate.name]
        single = not pd.api.types.is_list_like(values) or (len(values) == 1 and size != 1)
        if single:
            column = pd.Series(values).reset_index(drop=True)
        else:
            column = read_labels(values, f"covariates[{covariate.name!r}]", index, size)
        codes.append(np.broadcast_to(covariate.encode(column), size))
    return np.column_stack(codes)


def check_ranges(covariates: Sequence[Covariate], places: Floats | SimplexGrid) -> None:
    """Warn of covariates, the last columns of `places`, that lie beyond those of the data."""
    for j, covariate in enumerate(covariates, -len(covariates)):
        covariate.check_range(np.asarray(places)[:, j])


def read_setting(
    covariates: Sequence[Covariate], given: Any
) -> tuple[tuple[int, ...], Floats, str]:
    """Read one value for some covariates. Return their positions, their codes, and a title."""
    values = {} if given is None else covariate_columns(given, [c.name for c in covariates])
    kept = tuple(sorted(covariate_position(covariates, name) for name in values))
    named = [covariates[j] for j in kept]
    codes = encoded(named, values, None, 1)[0] if kept else np.empty(0)
    if np.isnan(codes).any():
        raise ValueError("covariates has a missing value. A map needs one value for each.")
    check_ranges(named, codes[None])
    shown = [c.describe(code) for c, code in zip(named, codes, strict=True)]
    shown += [f"any {c.name}" for c in covariates if c not in named]
    return kept, codes, ", ".join(shown)


def beside(points: Floats | SimplexGrid, codes: Floats) -> Floats | SimplexGrid:
    """Return the points, each with the same `codes` of covariates."""
    return np.hstack([points, np.tile(codes, (len(points), 1))]) if len(codes) else points


def with_covariates(at: Points, points: Any, covariates: Sequence[Covariate], given: Any) -> Points:
    """Return the points with their covariates beside them, which may be columns of `points`."""
    if not covariates:
        if given is not None:
            raise ValueError(
                "covariates were given, but the model has none. Pass them to it first."
            )
        return at
    if given is None:
        given = as_pandas(points, "points")
        labels = given.index if isinstance(given, pd.Series) else getattr(given, "columns", ())
        if any(covariate.name not in labels for covariate in covariates):
            raise ValueError(
                f"The model has the covariates {listing(c.name for c in covariates)}. Pass "
                "covariates=, or points with those columns."
            )
    return at.beside(encoded(covariates, given, at.index, len(at.valid)))
