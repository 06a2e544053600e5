"""Rows that are one sample entered again, exactly or with other rounding.

Among independent rows, on a line or in more dimensions, the distance to one neighbour is less
than a fraction r of that to the next for about a share r of the rows at most. A table that was
merged with a rounded copy of itself has many more such jumps.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from dirichkern._types import Floats, Ints
from dirichkern.simplex._rows import Rows, one_of_each, row_keys

# Fewer places show nothing. Among more, a subsample seldom holds a row and its copy.
_FEWEST, _MOST = 20, 1 << 16
# A row may have one copy less than this, and so many rows show whether there are any.
_NEIGHBOURS, _PROBE = 6, 512
# The fractions that are tried. Their share must be twice that of chance, by three standard errors.
_JUMPS = np.array([1 / 5, 1 / 20])
# Once there are copies, a lesser jump marks one too, since joining two true samples does no harm.
_JOINED = 1 / 2


def originals(rows: Rows) -> Ints:
    """Number the rows so that each shares its number with its repeats and rounded copies."""
    keys = row_keys(rows.places)
    place = pd.factorize(keys)[0]
    first = one_of_each(place)
    if not _FEWEST <= len(first) <= _MOST:
        return place
    points, k_parts = rows.places[first], rows.x.shape[1]
    points[:, :k_parts] = np.sqrt(points[:, :k_parts])
    tree = KDTree(points)
    if not _has_copies(_neighbours(tree, points[keys[first].argsort()[:_PROBE]])[0]):
        return place
    gaps, others = _neighbours(tree, points)
    ratios = _ratios(gaps)
    count = np.where(ratios.min(axis=1) < _JOINED, ratios.argmin(axis=1) + 1, 0)
    # Where a third row happens to lie near, there is no jump, but a gap like that of other copies.
    usual = np.quantile(gaps[ratios.min(axis=1) < _JUMPS[0], 0], 0.95)
    count = np.maximum(count, gaps[:, 0] <= usual)
    row, rank = np.nonzero(np.arange(_NEIGHBOURS) < count[:, None])
    links = coo_array((np.ones(len(row)), (row, others[row, rank])), (len(first),) * 2)
    return np.asarray(pd.factorize(connected_components(links, directed=False)[1][place])[0])


def with_copies(rows: Rows) -> Rows:
    """Return distinct rows with any rounded copies as clusters, unless they have clusters."""
    if rows.cluster is not None:
        return rows
    numbers = originals(rows)
    return replace(rows, cluster=numbers) if numbers.max() + 1 < len(rows) else rows


def _neighbours(tree: KDTree, points: Floats) -> tuple[Floats, Ints]:
    gaps, others = tree.query(points, _NEIGHBOURS + 1)
    return np.asarray(gaps)[:, 1:], np.asarray(others)[:, 1:]


def _ratios(gaps: Floats) -> Floats:
    """Return each neighbour's distance over the next one's."""
    return np.divide(gaps[:, :-1], gaps[:, 1:], np.ones_like(gaps[:, 1:]), where=gaps[:, 1:] > 0)


def _has_copies(gaps: Floats) -> bool:
    shares = (_ratios(gaps).min(axis=1)[:, None] < _JUMPS).mean(axis=0)
    return bool((shares > 2 * _JUMPS + 3 * np.sqrt(2 * _JUMPS / len(gaps))).any())
