"""Rows that are one sample entered again, exactly or with other rounding.

There are two signs. A fine copy lies far nearer to its original than other rows do. A coarse one
does not, but it is what the original rounds to. Each sign counts only if the table shows it much
more often than chance would.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from dirichkern.runtime.arrays import Floats, Ints
from ._rows import Rows, one_of_each, row_keys

#: Fewer places show nothing. Among more, a subsample seldom holds a row and its copy.
FEWEST_PLACES, MOST_PLACES = 10, 1 << 16
# A row may have one fine copy less than this, and so many rows show whether there are any.
_NEIGHBOURS, _PROBE = 6, 512
# A search among many parts is slow, so copies must first show in so many principal components.
_SCREENED = 8
# Among independent rows, in one dimension or more, the distance to one neighbour is under a
# fraction r of that to the next for about a share r at most. Twice that is a sign of copies.
_JUMPS = np.array([1 / 5, 1 / 20])
# Once there are copies, a lesser jump marks one too, since joining two true samples does no harm.
_JOINED = 1 / 2
# Coarse copies are in whole percent, or have one or two digits more.
_STEPS = 100, 1000, 10_000
# The standard errors by which a sign must exceed chance; twice that for a coarse copy, as people
# who round prefer some digits.
_CLEAR = 3
# A number of steps that is this near to a whole one is so, but for the rounding of floats.
_EXACT = 1e-3

_NONE = np.empty((2, 0), np.intp)


def originals(rows: Rows, lone: bool = False) -> Ints:
    """Number the rows so that each shares its number with its repeats and rounded copies.

    With `lone`, a row that is another one rounded counts even if chance could explain it.
    """
    place = pd.factorize(row_keys(rows.places))[0]
    first = one_of_each(place)
    z = None if rows.z is None else rows.z[first]
    return np.asarray(pd.factorize(near_copies(rows.x[first], z, lone)[place])[0])


def near_copies(x: Floats, z: Floats | None = None, lone: bool = False) -> Ints:
    """Number distinct compositions `x`, with any covariates `z`, alike if they are copies."""
    if not FEWEST_PLACES <= len(x) <= MOST_PLACES:
        return np.arange(len(x))
    beside = [] if z is None else [z]
    probe = row_keys(x, *beside).argsort()[:_PROBE]
    found = [_rounded_to(x, steps, lone) for steps in _STEPS]
    # Rounding to significant digits moves the parts' roots least, and to decimals the parts.
    found += [_very_near(np.hstack([seen, *beside]), probe) for seen in (np.sqrt(x), x)]
    pairs = np.hstack(found)
    links = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), (len(x),) * 2)
    return np.asarray(connected_components(links, directed=False)[1], np.intp)


def copies_clustered(rows: Rows) -> Rows:
    """Return distinct rows with any rounded copies as clusters, unless they have clusters."""
    if rows.cluster is not None or len(rows) > MOST_PLACES:
        return rows
    numbers = originals(rows)
    return replace(rows, cluster=numbers) if numbers.max() + 1 < len(rows) else rows


def _very_near(points: Floats, probe: Ints) -> Ints:
    """Return the pairs of points, shape (2, m), that a jump in distance parts from the others."""
    if points.shape[1] > _SCREENED:
        centred = points - points.mean(axis=0)
        axes = np.linalg.eigh(centred.T @ centred).eigenvectors[:, -_SCREENED:]
        if not _very_near(centred @ axes, probe).size:
            return _NONE
    tree = KDTree(points, compact_nodes=False, balanced_tree=False)

    def neighbours(which: Ints | slice) -> tuple[Floats, Floats, Ints]:
        """Return the distance to the nearest, each distance over the next, and the neighbours."""
        gaps, others = (np.asarray(a)[:, 1:] for a in tree.query(points[which], _NEIGHBOURS + 1))
        near, far = gaps[:, :-1], gaps[:, 1:]
        return gaps[:, 0], np.divide(near, far, np.ones_like(far), where=far > 0), others

    shares = (neighbours(probe)[1].min(axis=1)[:, None] < _JUMPS).mean(axis=0)
    if (shares <= 2 * _JUMPS + _CLEAR * np.sqrt(2 * _JUMPS / len(probe))).all():
        return _NONE
    gap, ratios, others = neighbours(slice(None))
    count = np.where(ratios.min(axis=1) < _JOINED, ratios.argmin(axis=1) + 1, 0)
    # Where a third row happens to lie near, there is no jump, but a gap like that of other copies.
    count = np.maximum(count, gap <= np.quantile(gap[ratios.min(axis=1) < _JUMPS[0]], 0.95))
    row, rank = np.nonzero(np.arange(_NEIGHBOURS) < count[:, None])
    return np.array([row, others[row, rank]])


def _rounded_to(x: Floats, steps: int, lone: bool) -> Ints:
    """Return the pairs of rows, shape (2, m), of which one is the other in so many `steps`."""

    def keys(amounts: Floats) -> pd.Index:
        closed = amounts / np.maximum(amounts.sum(axis=1, keepdims=True), 1)
        return pd.Index(row_keys(closed.round(7)))

    # Of many rows that were rounded to these steps, some still add up to the whole.
    whole = x[abs(x[:, 0] * steps - np.rint(x[:, 0] * steps)) < _EXACT] * steps
    if not lone and not (abs(whole - np.rint(whole)) < _EXACT).all(axis=1).any():
        return _NONE
    own, amounts = keys(x), np.rint(x * steps)
    # One row of each cell, as a crowd that rounds to a vertex is no more evidence than one row.
    finer = np.flatnonzero(keys(amounts) != own)
    finer = finer[~keys(amounts[finer]).duplicated()]
    if not len(finer):
        return _NONE
    # By chance, a row would find the next cell taken as often as its own.
    beside, largest = amounts[finer], amounts[finer].argsort(axis=1)[:, -2:]
    beside[np.arange(len(finer))[:, None], largest] += [1, -1]
    taken, chance = (keys(cells).isin(own) for cells in (amounts[finer], beside))
    se = np.sqrt(np.count_nonzero(taken != chance))
    if not lone and taken.sum() - chance.sum() <= 2 * _CLEAR * se:
        return _NONE
    cell = pd.factorize(keys(amounts))[0]
    joined = np.flatnonzero(keys(amounts).isin(own))
    return np.array([joined, one_of_each(cell)[cell[joined]]])
