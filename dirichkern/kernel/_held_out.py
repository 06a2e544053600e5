"""Kernel sums that leave some observations out, for cross-validation."""

from collections.abc import Callable

import numpy as np
from scipy.special import xlogy

from dirichkern._types import Floats, Ints
from dirichkern.kernel._runtime import ordered_map
from dirichkern.kernel._scattered import (
    BLOCK,
    EXCLUDED,
    FLOOR,
    finite_factors,
    slices,
    subtract_maximum,
)

_BLOCKS_IN_TASK = 8


def map_held_out(
    points: Floats,
    log_x: Floats,
    folds: tuple[Ints, Ints],
    reduce: Callable[[slice, Floats, Floats], Floats],
) -> Floats:
    """Stack ``reduce(block, z, shift)`` over blocks of points.

    z + shift[:, None] is s . log x for a block of points and all rows. Each row of z has a
    maximum of zero, and is hugely negative at the rows in the point's own fold. `folds`
    numbers the folds of the points, then those of the rows.
    """
    (points, log_x), (point_folds, row_folds) = finite_factors(points, log_x), folds
    blocks = slices(len(points), max(2, BLOCK // log_x.shape[1]))

    def run(task: slice) -> Floats:
        parts = []
        for block in blocks[task]:
            z = points[block] @ log_x
            np.putmask(z, point_folds[block, None] == row_folds, EXCLUDED)
            parts.append(reduce(block, z, subtract_maximum(z)))
        return np.concatenate(parts)

    return np.concatenate(list(ordered_map(run, slices(len(blocks), _BLOCKS_IN_TASK))))


def relative_kernel(z: Floats, bw: float | Floats) -> Floats:
    """Return exp(z / b) for exponents that are at most zero."""
    values = z * (1 / bw)
    return np.exp(np.maximum(values, FLOOR, out=values), out=values)


def stretch(points: Floats, nearest: Floats, reach: float) -> Floats:
    """Return 1 + KL(s, x) / `reach`, shape (m, 1), from s . log x at the `nearest` row x."""
    if reach == np.inf:
        return np.ones((len(points), 1))
    return 1 + np.maximum(xlogy(points, points).sum(axis=1) - nearest, 0)[:, None] / reach


def held_out_sums(
    points: Floats,
    log_x: Floats,
    w: Floats,
    folds: tuple[Ints, Ints],
    bws: Floats,
    reach: float = np.inf,
) -> Floats:
    """Return log sum w exp(s . log x / b) outside each point's fold, shape (m, bws, k).

    `w` has shape (n, k), and may hold zeros. Each b is multiplied by the point's `stretch`.
    """

    def reduce(block: slice, z: Floats, shift: Floats) -> Floats:
        widths = stretch(points[block], shift, reach)
        z /= widths
        sums = np.stack([relative_kernel(z, bw) @ w for bw in bws], axis=1)
        with np.errstate(divide="ignore"):
            return np.log(sums) + (shift[:, None] / widths / bws)[:, :, None]

    return map_held_out(points, log_x, folds, reduce)
