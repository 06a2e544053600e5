"""What the data say about their own resolution: detection limits, rounding and spacing."""

import numpy as np
from scipy.spatial import KDTree

from dirichkern.runtime.arrays import Bools, Floats, Ints
from ._quadrature import sobol

# Closing blurs a limit into a band this wide. Larger shares are measured, not limits.
_PILE_WIDTH, _HIGHEST_LIMIT = 1.1, 0.05
# Fewer rows pile up, or share a rounded value, by chance.
_FEWEST_PILED, _FEWEST_TIED = 8, 4
# A pile holds these multiples of the rows below it and of those in some bands above it.
_OVER_BELOW, _OVER_ABOVE, _BANDS_ABOVE = 10, 2, 6
# Measured values begin at this quantile, which a stray low one does not move.
_BEGINNING = 0.02
# Wider gaps are the data's own and not rounding. A spread limit stays below half the whole.
_COARSEST_STEP, _WIDEST_SPREAD = 0.1, 0.25
# This many rows show the typical gap between neighbours.
_PROBE = 1024
# The next cell is two half-steps away, and the one after it four.
_BESIDE = 3
# A tree that is asked about few rows is best built coarsely.
_LEAF = 1024
_PILE_SHARE, _PILE_COUNT = 0.05, 10


def is_pile(share: Floats, count: Floats) -> Bools:
    """Mark the values that hold so much of a sample that they are neither unusual nor chance."""
    return (share >= _PILE_SHARE) & (count >= _PILE_COUNT)


def at_limit(x: Floats) -> Bools:
    """Mark the cells that are zero, or in a pile at the bottom of their part's range.

    A pile is a band of small values with next to nothing below it, and few rows just above.
    """
    marked: Bools = x == 0
    for part, column in enumerate(x.T):
        values = np.sort(column[(column > 0) & (column < 2 * _HIGHEST_LIMIT)])
        below = np.arange(len(values))
        ends = values.searchsorted(values * _PILE_WIDTH)
        piled = ends - below
        above = values.searchsorted(values * _PILE_WIDTH ** (1 + _BANDS_ABOVE)) - ends
        piled *= (
            (values < _HIGHEST_LIMIT)
            & (piled >= _OVER_BELOW * below)
            & (piled >= _OVER_ABOVE * above)
        )
        if len(values) and piled.max() >= _FEWEST_PILED:
            marked[:, part] |= column <= values[ends[piled.argmax()] - 1]
    return marked


def unrounded(x: Floats, limited: Bools) -> tuple[Floats, bool]:
    """Return distinct rows with their tied values spread evenly, and whether there were any.

    Values at a limit are spread from zero up to where the measured values begin, and a
    value that several rows share over the step between such values.
    """
    centre, reach = _cells(x, limited)
    return (_scattered(x, centre, reach), True) if reach.any() else (x, False)


def explained_repeats(x: Floats, limited: Bools, counts: Floats | Ints) -> Bools:
    """Mark the distinct rows whose repeats the data's resolution explains.

    Those fill a cell at a vertex, or beside another row's cell. Any other repeat is taken for
    one observation entered again.
    """
    repeated, free = np.flatnonzero(counts > 1), x.shape[1] - 1
    reach, explained = _cells(x, limited, repeated)[1], np.zeros(len(x), dtype=bool)
    filling = (reach > 0).sum(axis=1) >= free
    if len(rows := repeated[filling]):
        tree = KDTree(x, _LEAF, compact_nodes=False, balanced_tree=False)
        gaps = np.ravel(tree.query(x[rows], [2], p=np.inf)[0])
        beside = gaps <= _BESIDE * np.where(limited[rows], 0, reach[filling]).max(axis=1)
        explained[rows] = beside | (limited[rows].sum(axis=1) >= free)
    return explained


def unrounded_repeats(x: Floats, limited: Bools, counts: Ints) -> tuple[Floats, Ints]:
    """Spread as `unrounded` does, and part the `explained_repeats`. Give each row's source too."""
    centre, reach = _cells(x, limited)
    if not reach.any():
        return x, np.arange(len(x))
    parted = explained_repeats(x, limited, counts)
    source = np.repeat(np.arange(len(x)), np.where(parted, counts, 1))
    return _scattered(x[source], centre[source], reach[source]), source


def _cells(x: Floats, limited: Bools, rows: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
    """Return the centre and the half-width of the range that each value of `rows` stands for."""
    centre, reach = x[rows].copy(), np.zeros(x[rows].shape)
    for part, column in enumerate(x[rows].T):
        low, measured = limited[rows, part], x[:, part][~limited[:, part]]
        reach[~low, part] = _half_steps(column[~low], measured)
        begin = min(np.quantile(measured, _BEGINNING), _HIGHEST_LIMIT) if len(measured) else 0
        centre[low, part] = reach[low, part] = np.clip(column[low], begin / 2, _WIDEST_SPREAD)
    return centre, reach


def _scattered(x: Floats, centre: Floats, reach: Floats) -> Floats:
    moved = centre + reach * (2 * sobol(len(x), x.shape[1]) - 1)
    # In odds, so that a part which moves alone is still where it was put after closing.
    moved = np.where(reach > 0, moved * (1 - x) / np.maximum(1 - moved, 1e-16), x)
    return np.asarray(moved / moved.sum(axis=1, keepdims=True))


def _half_steps(values: Floats, among: Floats) -> Floats:
    levels, counts = np.unique(among.astype(np.float32), return_counts=True)
    levels = levels[counts >= _FEWEST_TIED].astype(float)
    if not len(levels):
        return np.zeros(len(values))
    # Weighted by length, the median gap ignores the slivers that closing splits a level into.
    gaps = np.sort(np.diff(levels, prepend=0))
    step = min(gaps[gaps.cumsum().searchsorted(gaps.sum() / 2)], _COARSEST_STEP)
    nearest = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, values)]
    reach = np.minimum(step / 2, np.minimum(values, 1 - values) / 2)
    return np.where(np.abs(values - nearest) < reach / 4, reach, 0)


def neighbour_gaps(x: Floats, rank: int) -> Floats:
    """Return each row's squared distance, in square roots of parts, to its `rank`-th neighbour.

    In these coordinates every kernel has the variance b / 4 in each direction.
    """
    roots = np.sqrt(x)
    gaps, _ = KDTree(roots).query(roots[:_PROBE], [min(rank + 1, len(x))])
    return np.asarray(np.ravel(gaps) ** 2)
