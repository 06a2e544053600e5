"""Gathering many rows into cells, which are equally wide in the square roots of the parts.

Their width is set in one of two ways: by a budget, in `cells_of`, or by the error of a kernel sum,
in the kernel's `fine_cells`.
"""

from bisect import bisect_left

import numpy as np
import pandas as pd
from scipy.sparse import csc_array

from dirichkern.runtime import ordered_map
from dirichkern.runtime.arrays import Floats, Ints
from ._rows import Rows

# From the coarsest cells to those that only gather ties.
_STEPS: list[int] = np.geomspace(2, 1 << 20, 64).astype(int).tolist()
# Rows are numbered in blocks that stay in the cache. The odd number mixes a cell's coordinates.
_BLOCK, _MIXER = 1 << 15, np.int64(0x5851F42D4C957F2D)
# A hash table that is sized for every row would not fit the cache.
_ROWS_PER_CELL = 8
# Below the root of any positive float, so that zeros have cells of their own.
_ZERO_ROOT = 1e-200


def cells(x: Floats, steps: Floats | float, near_face: Floats | float = 0.0) -> Ints:
    """Number the cell of each row, with `steps` of them along the root of each part.

    Where a root is below `near_face`, cells are equally wide in its logarithm instead.
    """
    counts, nears = (np.broadcast_to(a, x.shape[1]) for a in (steps, near_face))

    def keys_from(start: int) -> Ints:
        block = x[start : start + _BLOCK]
        key = np.zeros(len(block), dtype=np.int64)
        for part, count, near in zip(block.T, counts, nears, strict=True):
            roots = np.sqrt(part)
            if len(low := np.flatnonzero(roots < near)):
                roots[low] = near * (1 + np.log(np.maximum(roots[low], _ZERO_ROOT) / near))
            roots *= count
            key += np.ceil(roots, out=roots).astype(np.int64)
            key *= _MIXER
        return key

    keys = np.concatenate(list(ordered_map(keys_from, range(0, len(x), _BLOCK))))
    return pd.factorize(keys, size_hint=len(x) // _ROWS_PER_CELL)[0]


def gathered(rows: Rows, cell: Ints) -> Rows:
    """Return one row for each cell, in the order of their numbers, at the mean of its rows."""
    # A sparse product adds twice as fast as np.bincount.
    places = cell.astype(np.int32), np.arange(len(cell) + 1, dtype=np.int32)
    members, weighted = (
        csc_array((values, *places), (cell.max() + 1, len(cell)))
        for values in (np.ones(len(cell)), rows.w)
    )
    products = [(members, a) for a in (rows.w, rows.w2, rows.count)]
    products += [(weighted, column) for column in rows.places.T]
    w, w2, count, *sums = ordered_map(lambda pair: np.asarray(pair[0] @ pair[1]), products)
    x, z = map(
        np.ascontiguousarray, np.hsplit(np.column_stack(sums) / w[:, None], [rows.x.shape[1]])
    )
    return Rows(x, w, w2, count, None, None if rows.z is None else z)


def cells_of(x: Floats, most: int, tags: Ints | int = 0) -> Ints:
    """Number the finest cells of which `x` fills at most `most`; if it has no more, its rows.

    A cell counts once for each of the `tags` in it.
    """
    if len(x) <= most:
        return np.arange(len(x))

    def too_fine(steps: int) -> bool:
        return len(pd.unique(cells(x, steps) + len(x) * tags)) > most

    return cells(x, _STEPS[max(bisect_left(_STEPS, True, key=too_fine) - 1, 0)])
