"""The places at which a result is asked for, and handing results back in the caller's shape."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dirichkern.runtime.arrays import Bools, Floats, Ints
from ._grid import SimplexGrid


@dataclass(frozen=True)
class Points:
    """Closed points, and what it takes to hand results back in the caller's shape.

    `valid` marks the points that get a result, and `nodes` are the compositions at which that is
    computed. `is_row` says that the points came as one row of a DataFrame. `gappy` has the measured
    parts of those with gaps.

    A point with gaps is completed in several ways, and `repeats` then counts each point's nodes.
    Its result is the mean over them, unless they are `pooled` in another way first.
    """

    nodes: Floats | SimplexGrid
    valid: Bools
    index: pd.Index | None
    is_row: bool = False
    gappy: Floats | None = None
    repeats: Ints | None = None

    @classmethod
    def of(cls, nodes: Floats | SimplexGrid, index: pd.Index | None = None) -> "Points":
        """Return points that are known to be closed and complete."""
        return cls(nodes, np.ones(len(nodes), dtype=bool), index)

    @property
    def _counts(self) -> Ints:
        return np.ones(len(self.nodes), int) if self.repeats is None else self.repeats

    def beside(self, codes: Floats) -> "Points":
        """Return the points with their `codes` as more columns, and without those that lack one."""
        valid = self.valid & ~np.isnan(codes.sum(axis=1))
        kept, counts = valid[self.valid], self._counts
        nodes = np.asarray(self.nodes)[kept.repeat(counts)]
        nodes = np.hstack([nodes, codes[valid].repeat(counts[kept], axis=0)])
        repeats = None if self.repeats is None else counts[kept]
        return replace(self, nodes=nodes, valid=valid, repeats=repeats)

    def pooled(self, values: np.ndarray, how: np.ufunc) -> np.ndarray:
        """Return, at each node, the `values` of all its point's nodes combined."""
        if self.repeats is None or not len(values):
            return values
        starts = self.repeats.cumsum() - self.repeats
        return np.asarray(how.reduceat(values, starts)).repeat(self.repeats, axis=0)

    def parts_of(self, values: np.ndarray) -> np.ndarray:
        """Return the `values` at the nodes, each divided by its point's number of nodes."""
        return values if self.repeats is None else (values.T / self.repeats.repeat(self.repeats)).T

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Return, at each node, the mean over its point's nodes."""
        return self.pooled(self.parts_of(values), np.add)

    def log_mean(self, logs: Floats) -> Floats:
        """Return the same for values that are given, and wanted, as logarithms."""
        if self.repeats is None:
            return logs
        return self.pooled((logs.T - np.log(self.repeats.repeat(self.repeats))).T, np.logaddexp)

    def widest(self, limits: tuple[Floats, Floats], sound: Bools | None = None) -> list[Floats]:
        """Return limits that enclose those of a point's nodes, or of their `sound` majority."""
        skipped = False if sound is None else ~sound & (self.mean(sound) >= 0.5)
        ends = zip(limits, (np.inf, -np.inf), (np.minimum, np.maximum), strict=True)
        return [self.pooled(np.where(skipped, none, limit), how) for limit, none, how in ends]

    def per_point(self, values: np.ndarray) -> np.ndarray:
        """Return one value for each point, and a missing one for each that is invalid."""
        if self.repeats is not None:
            values = self.mean(values) if values.dtype.kind == "f" else values
            values = values[self.repeats.cumsum() - self.repeats]
        if self.valid.all():
            return values
        numeric = values.dtype.kind in "fiu"
        full = np.full((len(self.valid), *values.shape[1:]), np.nan, float if numeric else object)
        full[self.valid] = values
        return full

    def series(
        self, values: np.ndarray, name: str, dtype: type | None = None
    ) -> np.ndarray | pd.Series:
        """Return an array, or a Series if the points came with an index."""
        full = self.per_point(values)
        if self.index is None:
            return full
        # DataFrame.apply lines results up by their labels, so every row must give the same one.
        return pd.Series(full, None if self.is_row else self.index, dtype, name)

    def frame(self, columns: Mapping[Any, np.ndarray]) -> pd.DataFrame:
        """Return a DataFrame with a row for each point."""
        filled = {name: self.per_point(values) for name, values in columns.items()}
        return pd.DataFrame(filled, index=self.index)
