"""Each cluster's own sums of the kernel at b and at 2b."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from dirichkern.data.simplex import Rows, SimplexGrid
from dirichkern.runtime import cached_property, ordered_map
from dirichkern.runtime.arrays import Floats, Ints
from ._block import Block
from ._form import Nodes
from ._scattered import BLOCK, slices
from ._sums import log_sums

Result = TypeVar("Result")

# Up to this many rows, every cluster keeps a sum of its own.
_EXACT_ROWS = 1 << 14
# Beyond that, clusters are dealt into this many batches, which are independent too. That knows
# a standard error to 4%, and each batch's sums take the same fast paths as any others.
_BATCHES = 256
# Scattered points whose sums over all batches are held at one time.
_POINTS = 8192


class ClusterSums(NamedTuple):
    """Weighted sums at some points, shape (m, strata, clusters), without the kernels' constants.

    `wide` is in units of exp(`unit`), and `narrow` in units of its square.
    """

    narrow: Floats
    wide: Floats
    unit: Floats


@dataclass(frozen=True, eq=False)
class Clusters:
    """The `rows` by their `cell`, which numbers their stratum and cluster within `shape`."""

    rows: Rows
    cell: Ints
    shape: tuple[int, int]

    @classmethod
    def of(cls, rows: Rows, strata: Ints | int = 0, n_strata: int = 1) -> "Clusters":
        """Return the clusters of `rows`, or batches of them in a large sample."""
        assert rows.cluster is not None
        present = np.flatnonzero(np.bincount(rows.cluster))
        size = len(present) if len(rows) <= _EXACT_ROWS else min(len(present), _BATCHES)
        number = np.zeros(present[-1] + 1, dtype=np.intp)
        number[present[pd.util.hash_array(present).argsort()]] = np.arange(len(present)) % size
        return cls(rows, strata * size + number[rows.cluster], (n_strata, size))

    @cached_property
    def weights(self) -> Floats:
        """The sums of the weights alone, shape (strata, clusters)."""
        sums = np.bincount(self.cell, self.rows.w, math.prod(self.shape))
        return np.asarray(sums, float).reshape(self.shape)

    @cached_property
    def _members(self) -> "csr_array[np.float64]":
        shape = math.prod(self.shape), len(self.rows)
        return csr_array((self.rows.w, (self.cell, np.arange(len(self.rows)))), shape)

    def map(
        self, points: Nodes, bw: float, reduce: Callable[[slice, ClusterSums], Result]
    ) -> Iterator[Result]:
        """Yield ``reduce(which, sums)`` for consecutive blocks of the points."""
        s, exact = np.asarray(points), len(self.rows) <= _EXACT_ROWS
        size = BLOCK // max(len(self.rows), math.prod(self.shape)) + 1 if exact else _POINTS
        blocks = slices(max(len(s), 1), size)
        if exact:
            return ordered_map(lambda which: reduce(which, self._dense(s[which], bw)), blocks)
        if isinstance(points, SimplexGrid):
            return iter([reduce(slice(None), self._by_batch(points, bw))])
        return (reduce(which, self._by_batch(s[which], bw)) for which in blocks)

    def _dense(self, s: Floats, bw: float) -> ClusterSums:
        block = Block.between(s, self.rows.log_x)
        kernel = np.ascontiguousarray(block.relative(2 * bw, block.z, power=4).T)
        narrow, wide = (
            np.asarray(self._members @ k).T.reshape(len(s), *self.shape)
            for k in (kernel**2, kernel)
        )
        return ClusterSums(narrow, wide, block.nearest / (2 * bw))

    def _by_batch(self, points: Nodes, bw: float) -> ClusterSums:
        members, logs = self._members, np.full((2, len(points), math.prod(self.shape)), -np.inf)

        def run(cell: int) -> Floats:
            start, end = members.indptr[cell : cell + 2]
            rows = self.rows[members.indices[start:end].astype(np.intp)]
            return log_sums(points, rows, 2 * bw, [(2, rows.w), (1, rows.w)])

        filled = np.flatnonzero(self.weights).tolist()
        for cell, sums in zip(filled, ordered_map(run, filled), strict=True):
            logs[..., cell] = sums
        unit = logs[0].max(axis=1) / 2
        logs -= np.multiply.outer([2, 1], np.where(unit > -np.inf, unit, 0))[..., None]
        narrow, wide = np.exp(logs, out=logs).reshape(2, len(points), *self.shape)
        return ClusterSums(narrow, wide, unit)
