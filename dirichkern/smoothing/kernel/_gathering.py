"""Cells that stand for the rows of a large sample, as coarse as its standard errors allow."""

import numpy as np

from dirichkern.data.simplex import Rows, SimplexGrid, cells, gathered, sobol
from dirichkern.runtime import is_drawing, is_exact, serial_blas
from dirichkern.runtime.arrays import TINY, Floats, Ints
from ._block import Block
from ._form import Nodes

# Smaller samples are summed quickly as they are, and cells must at least halve the rows to pay.
_FEWEST_ROWS, _MOST_CELLS = 20_000, 0.5
# A trial takes this many rows and points of each kind.
_TRIAL_ROWS, _TRIAL_POINTS = 8192, 32
# Its cells in sqrt(b) are so few that several rows share each. An error above one standard error
# may have levelled off, so finer ones are then tried as well.
_TRIAL_FINENESS = 2.0, 4.0, 8.0
# The error aimed at, in standard errors: half of the promise, since a trial has few points.
_AIM = 0.1
# About this much of a trial's error is chance, which stays the same share of a standard error.
_CHANCE = 0.1
# An estimate below _FIRM standard errors rests on few rows, and its error may be that of one
# merged pair. Of such errors the largest are passed over, down to this rank.
_FIRM, _RANK = 6.0, 3
# Fewer cells than this in sqrt(b) would show as noise, however small the sample.
_LEAST_FINENESS = 6.5
# A picture is blind to that noise. Its cells narrow the kernel's standard deviation by 1%.
_PICTURE_FINENESS = 4.0
# Within b / 4 of a face the kernel is a low power of the part, and smooth only in its logarithm.
_NEAR_FACE = 0.5
# A part that is constant in the trial is taken to vary by this share of the bandwidth.
_LEAST_SPREAD = 1e-12
# A standard error below this share of its estimate is rounding.
_ROUNDING = 1e-12
# Close bandwidths share their cells, and the rows keep those of the latest few.
_RUNGS_PER_DOUBLING, _KEPT = 4, 4


def is_large(rows: Rows) -> bool:
    """Tell whether cells may ever stand for these rows."""
    return len(rows) >= _FEWEST_ROWS


def summands(points: Nodes, rows: Rows, bw: float) -> Rows:
    """Return what to sum over at the `points`, with the bandwidth `bw` or a larger one.

    That is the `rows` themselves, unless the options allow cells and these gain something.
    Cells belong to no cluster.
    """
    if not is_large(rows) or not len(points) or is_exact():
        return rows
    if not isinstance(points, SimplexGrid):
        # A point that sums to more than one has a narrower kernel.
        bw /= max(1.0, points.sum(axis=1).max().round(6))
    bw = float(2 ** (np.floor(np.log2(bw) * _RUNGS_PER_DOUBLING) / _RUNGS_PER_DOUBLING))
    key = bw, is_drawing()
    try:
        found = rows.coarser[key]
    except KeyError:
        cell = fine_cells(rows, bw)
        found = gathered(rows, cell) if cell.max() < _MOST_CELLS * len(rows) else None
        rows.coarser[key] = found
        for old in list(rows.coarser)[:-_KEPT]:
            rows.coarser.pop(old, None)
    return rows if found is None else found


def fine_cells(rows: Rows, bw: float) -> Ints:
    """Number the cell of each row, among cells in which the kernel hardly varies."""
    return cells(rows.x, *_resolution(rows, bw))


def _resolution(rows: Rows, bw: float) -> tuple[Floats, Floats]:
    """Return the arguments of `cells`, from the error of coarse ones on a few of the rows.

    A cell at the mean of its rows has no error of the first order, so the error falls with
    the square of the cells' width. The standard error falls with the root of the rows.
    """
    few = rows[:: len(rows) // _TRIAL_ROWS | 1]
    if not few.x.any(axis=1).all():
        # A row that is zero in all parts stands for mass elsewhere, and adds to no sum.
        return _resolution(rows[rows.x.max(axis=1) > 0], bw)
    few = few.scaled(1 / few.w.sum())
    with serial_blas():
        roots = np.sqrt(few.x)
        # In roots a kernel has the variance b / 4. A part that varies less needs finer cells.
        variance = 4 * few.w @ (roots - few.w @ roots) ** 2
        widths = np.sqrt(np.clip(variance, _LEAST_SPREAD * bw, bw))
        if is_drawing():
            return _PICTURE_FINENESS / widths, _NEAR_FACE * widths
        # At the mean a wide kernel is flat, and the standard error is at its least.
        points = np.vstack([few.w @ few.x, _trial_points(roots, bw)])
        fineness = _LEAST_FINENESS
        for tried in _TRIAL_FINENESS:
            coarse = gathered(few, cells(few.x, tried / widths, _NEAR_FACE * widths))
            error = _error(points, few, coarse, bw)
            in_full = error + max(error - _CHANCE, 0) * (np.sqrt(len(rows) / len(few)) - 1)
            fineness = max(fineness, tried * np.sqrt(in_full / _AIM))
            if error < 1:
                break
    return fineness / widths, _NEAR_FACE * widths


def _trial_points(roots: Floats, bw: float) -> Floats:
    """Return some of the rows, places a kernel's width away, and the nearest faces and corners."""
    near = roots[:: max(len(roots) // _TRIAL_POINTS, 1)]
    largest = near.max(axis=1, keepdims=True)
    steps = np.minimum(np.sqrt(bw), largest) * (2 * sobol(*near.shape) - 1)
    on_face = near * ((near > near.min(axis=1, keepdims=True)) | (near == largest))
    corners = np.unique(near == largest, axis=0)
    s = np.vstack([near, np.maximum(near + steps, 0), on_face, corners]) ** 2
    # With covariates a row sums to more than one.
    return np.asarray(s * (roots[0] @ roots[0]) / s.sum(axis=1, keepdims=True))


def _error(s: Floats, rows: Rows, coarse: Rows, bw: float) -> float:
    """Return that of the `coarse` rows at `s`, in standard errors, for weights that sum to one."""
    block = Block.between(s, np.hstack([rows.log_x, coarse.log_x]))
    kernel, in_cells = np.hsplit(block.relative(bw, block.z, power=2), [len(rows)])
    exact = kernel @ rows.w
    kernel -= exact[:, None]
    se = np.sqrt(np.square(kernel, out=kernel) @ rows.w2)
    errors = abs(in_cells @ coarse.w - exact) / np.maximum(se, _ROUNDING * exact + TINY)
    return float(errors.max(where=exact > _FIRM * se, initial=np.sort(errors)[-_RANK]))
