"""Kernel sums that leave some observations out, for cross-validation."""

from collections.abc import Callable

import numpy as np

from dirichkern.data.simplex import Metric
from dirichkern.runtime import ordered_map
from dirichkern.runtime.arrays import Floats, Ints
from ._block import Block
from ._form import affinity
from ._scattered import BLOCK, EXCLUDED, finite_factors, slices, subtract_maximum

# Few enough pairs that a small sample still gives every thread a task.
_TASK = 2 * BLOCK
# Stands for EXCLUDED in float32, and stays finite when divided by a bandwidth.
_SINGLE_EXCLUDED = -1e20


def map_held_out(
    points: Floats,
    log_x: Floats,
    folds: tuple[Ints, Ints],
    reduce: Callable[[slice, Block], Floats],
    size: int = BLOCK,
) -> Floats:
    """Stack ``reduce(which, block)`` over blocks of points, each without its own fold's rows.

    `folds` numbers the folds of the points, then those of the rows. A block has about `size` pairs.
    """
    (factors, log_x), (point_folds, row_folds) = finite_factors(points, log_x), folds
    blocks = slices(len(points), max(2, size // log_x.shape[1]))

    def run(task: slice) -> Floats:
        parts = []
        for block in blocks[task]:
            z = factors[block] @ log_x
            np.putmask(z, point_folds[block, None] == row_folds, EXCLUDED)
            parts.append(reduce(block, Block(points[block], z, subtract_maximum(z))))
        return np.concatenate(parts)

    return np.concatenate(list(ordered_map(run, slices(len(blocks), _TASK // size))))


def own_affinity(metric: Metric, places: Floats) -> Floats:
    """Return s . log x for a row at each place itself."""
    return affinity(metric.points(places), metric.positions(places))


def stretch(own: Floats, nearest: Floats, reach: float) -> Floats:
    """Return 1 + KL(s, x) / `reach`, shape (m, 1), from s . log x at s and at the nearest row."""
    if reach == np.inf:
        return np.ones((len(own), 1))
    return 1 + np.maximum(own - nearest, 0)[:, None] / reach


def held_out_sums(
    points: Floats,
    log_x: Floats,
    w: np.ndarray,
    folds: tuple[Ints, Ints],
    bws: Floats,
    metric: Metric | None = None,
) -> Floats:
    """Return log sum w exp(s . log x / b) outside each point's fold, shape (m, bws, k).

    `w` has shape (n, k), and may hold zeros. Each b is multiplied by the point's `stretch`.
    With a `metric`, `points` are its places.
    If `w` is float32 the exponentials are too, which is faster and enough to compare scores.
    """
    reach = metric.reach if metric else np.inf
    own = own_affinity(metric, points) if metric else np.zeros(len(points))

    def reduce(which: slice, block: Block) -> Floats:
        z, widths = block.z, stretch(own[which], block.nearest, reach)
        if reach < np.inf:
            z *= 1 / widths
        # Allocating a block afresh for each bandwidth would cost more than its exponentials.
        scratch = np.empty(z.shape, w.dtype)
        if w.dtype != np.float64:
            block = block._replace(z=z.clip(_SINGLE_EXCLUDED, 0, out=z).astype(w.dtype))
        sums = np.stack([np.dot(block.relative(bw, scratch), w) for bw in bws.tolist()], axis=1)
        with np.errstate(divide="ignore"):
            logs: Floats = np.log(sums, dtype=float)
        return logs + (block.nearest[:, None] / widths / bws)[:, :, None]

    return map_held_out(metric.points(points) if metric else points, log_x, folds, reduce)
