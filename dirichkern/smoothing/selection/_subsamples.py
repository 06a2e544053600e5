"""Thinning many weighted rows to few that stand for them."""

import numpy as np
from scipy.spatial import KDTree

from dirichkern.data.simplex import Rows
from dirichkern.runtime.arrays import Floats, Ints
from ._search import BandwidthSelection, noted

# Building the tree is the cost of stratifying. Small leaves keep near neighbours together.
_MOST_SORTED, _LEAF = 1 << 17, 4


def inclusion(w: Floats, size: int) -> Floats:
    """Return probabilities in proportion to `w`, capped at one, that sum to `size`."""
    if len(w) <= size:
        return np.ones(len(w))
    heaviest = -np.sort(-np.partition(w, len(w) - size))
    lighter = heaviest[::-1].cumsum()[::-1][:size]
    rates = (size - np.arange(size)) / lighter
    return np.asarray(np.minimum(1, w * rates[np.argmax(heaviest[:size] * rates <= 1)]))


def systematic(w: Floats, size: int, start: float = 0.5) -> tuple[Ints, Floats]:
    """Return about `size` evenly spaced positions, in proportion to `w`, and the chance of each."""
    chance = inclusion(w, size)
    light = np.where(chance < 1, chance, 0).cumsum()
    picked = np.flatnonzero((np.diff(np.floor(light + start), prepend=0) > 0) | (chance == 1))
    return picked, chance[picked]


def thinned(rows: Rows, size: int, start: float = 0.5) -> tuple[Rows, Ints]:
    """Return about `size` rows that stand for all, and their positions.

    This is systematic sampling in proportion to weight. A heavy row, such as a vertex
    that holds most of the data, takes one place and keeps its own weight.
    """
    if len(rows) <= size:
        return rows, np.arange(len(rows))
    picked, chance = systematic(rows.w, size, start)
    return rows[picked].repeated(1 / chance), picked


def size_ratio(rows: Rows, few: Rows, picked: Ints) -> float:
    """Return how many times larger, in effect, `rows` are than the `few` thinned from them.

    Rows that are heavy enough to be in any subsample say nothing of its size.
    """
    light = np.ones(len(rows), dtype=bool)
    light[picked[few.w == rows.w[picked]]] = False
    if not light.any():
        return 1.0
    return max(float((few.w[light[picked]] ** 2).sum() / (rows.w[light] ** 2).sum()), 1.0)


def stratified(rows: Rows, size: int) -> tuple[Rows, Ints]:
    """Thin in an order that keeps neighbours together, so the few cover the data evenly."""
    many, source = neighbours_together(rows)
    few, picked = thinned(many, size)
    return few, source[picked]


def neighbours_together(rows: Rows) -> tuple[Rows, Ints]:
    """Return the rows in the order that `stratified` thins, and their positions."""
    many, first = thinned(rows, _MOST_SORTED)
    roots = np.sqrt(many.x)
    # An unsorted query for everything lists the rows leaf by leaf. Saved estimates need this order.
    tree = KDTree(roots, leafsize=_LEAF)
    order = np.array(tree.query_ball_point(roots[0], np.inf, return_sorted=False))
    return many[order], first[order]


def carried(selection: BandwidthSelection, rate: float, how: str) -> BandwidthSelection:
    """Return the bandwidth of a subsample times the `rate`, which is that of the whole sample."""
    note = f"{how}, and the bandwidth is carried to the full sample at the rate n^(-2/(d+4))."
    return noted(selection, note, rate)
