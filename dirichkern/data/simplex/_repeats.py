"""Which repeated rows are one observation entered again, and which are samples that coincide.

Rounding makes separate samples coincide, and so do liberated particles and repeated experiments.
Those count in full. A repeat is a copy only where such causes would seldom give one.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from dirichkern.runtime.arrays import Bools, Floats, Ints
from ._copies import FEWEST_PLACES, MOST_PLACES, near_copies
from ._rows import has_ties, one_of_each, rounded, row_keys, turns

#: A composition that is this many times as frequent as a typical one is a pile of many samples.
PILE_RATIO = 10
# A table has copies if, at this share of its repeats, they are so many times as common as chance
# would make them. A repeat is then a copy wherever they are more common than that at all.
_LEAST_SHARE, _EXCESS = 0.25, 4
# The chance of a tie is judged among so many neighbours, and first for so many of the repeats.
_NEIGHBOURS, _PROBE = 8, 512
# Rounded rows add up to about three different totals, so closing splits each value so many ways.
_TOTALS = 3
# One sample has no more roundings than this. More rows in one rounded cell are a crowd.
_MOST_ROUNDINGS = 5
# Rounding moves a response, a weight or a covariate by less than this share of its scatter.
_ROUNDED = 0.1
# Values that differ by this share are the same, but for the rounding of floats.
_SAME = 1e-7


def copy_numbers(x: Floats, others: Sequence[np.ndarray]) -> Ints | None:
    """Number the rows so that each shares its number with its copies; None if there are none.

    Rows of one composition are no copies if they differ in one of the `others`, such as a class.
    """
    if len(x) > MOST_PLACES and not has_ties(_slice(x)):
        return None
    place = pd.factorize(row_keys(rounded(x)))[0]
    places = x[one_of_each(place)]
    if len(places) < FEWEST_PLACES:
        return None
    record = pd.factorize(row_keys(place, *others))[0]
    counts, place_of = np.bincount(record), place[one_of_each(record)]
    at_place = np.bincount(place)
    # As many rows at every place, which differ in their outcome at some, are a planned experiment.
    if at_place.min() == at_place.max() and len(counts) > len(places):
        return None
    mixed = float(np.mean(np.bincount(place_of) > 1))
    pasted = _times_entered(counts, len(places), mixed)
    copied = _are_copied(places, place_of, (counts + pasted - 1) // pasted, mixed)
    original = near_copies(places)
    if pasted == 1 and not copied.any() and original.max() + 1 == len(places):
        return None
    turn = np.where(copied[record], 0, turns(record) // pasted)
    observation = pd.factorize(row_keys(record, turn))[0]
    first = one_of_each(observation)
    joined = _rounded_copies(original[place[first]], place[first], [each[first] for each in others])
    return np.asarray(joined[observation])


def _times_entered(counts: Ints, n_places: int, mixed: float) -> int:
    """Return how often all or many of the records were entered, to judge by their `counts` alone.

    Among independent rows from any distribution, the numbers n_k of records that stand k times obey
    k n_k^2 <= (k + 1) n_(k-1) n_(k+1). A share `mixed` of the places has records that differ.
    """
    most, common = n_places // FEWEST_PLACES, np.gcd.reduce(counts)
    if 1 < common <= most:
        return int(common)
    n, k = np.bincount(counts.clip(max=most + 2), minlength=most + 3), np.arange(2, most + 1)
    by_chance = np.sqrt((k + 1) / k * (n[k - 1] + 1) * (n[k + 1] + 1)) + mixed * n_places
    # Many k are tried, so a few records that happen to stand equally often must not decide.
    return int(k[n[k] > np.maximum(_EXCESS * by_chance, most)].max(initial=1))


def _rounded_copies(original: Ints, place: Ints, others: Sequence[np.ndarray]) -> Ints:
    """Number observations so that those with one `original`, at different places, share a number.

    They must agree in the `others` too, of which floats may have been rounded as well.
    """
    for column in (column for each in others for column in np.atleast_2d(each.T)):
        order = np.lexsort((column, original))
        leeway = _ROUNDED * column.std() if column.dtype.kind == "f" else 0
        parted = (np.diff(original[order]) > 0) | (np.diff(column[order]) > leeway)
        original = np.r_[0, parted.cumsum()][order.argsort()]
    # A copy goes with the observation that has the same turn at its original's place.
    turn = turns(pd.factorize(row_keys(original, place))[0])
    crowded = np.bincount(original, turn == 0)[original] > _MOST_ROUNDINGS
    return np.asarray(pd.factorize(row_keys(original, turn, np.where(crowded, place, -1)))[0])


def _slice(x: Floats) -> Floats:
    """Return a few thousand rows, chosen by their values so that repeats are taken together."""
    column = x[:, x[:_PROBE].std(axis=0).argmax()]
    return np.asarray(x[column.astype(np.float32).view(np.int32) % (len(x) >> 11 | 1) == 0])


def _are_copied(places: Floats, place_of: Ints, counts: Ints, mixed: float) -> Bools:
    """Mark the records, which stand `counts` times at their places, whose repeats are copies."""
    at_place = np.bincount(place_of, counts)
    piled = (places.max(axis=1) == 1) | (at_place >= PILE_RATIO * np.median(at_place))
    repeated = np.unique(place_of[(counts > 1) & ~piled[place_of]])
    copied = np.zeros(len(places), dtype=bool)
    # Records that differ at one place show how often separate samples coincide.
    allowed = len(repeated) / len(places) / _EXCESS - mixed
    if allowed > 0:
        tree = KDTree(places, balanced_tree=False)
        probe = repeated[row_keys(rounded(places[repeated].max(axis=1))).argsort()[:_PROBE]]
        if np.mean(_tie_chances(tree, probe) < allowed) >= _LEAST_SHARE:
            copied[repeated] = _tie_chances(tree, repeated) < _EXCESS * allowed
    return copied[place_of]


def _tie_chances(tree: KDTree, which: Ints) -> Floats:
    """Return the chance that another sample would fall on some of the tree's distinct places.

    A box around a place holds its nearest neighbours. Among all places within the box's range of
    one part, a share q have just the place's own value, which is large if values are rounded. The
    chance is the neighbours times q for each part but one, as the last follows from the others.
    """
    places = np.asarray(tree.data)
    reach = np.asarray(tree.query(places[which], [_NEIGHBOURS + 1], p=np.inf)[0])[:, 0]
    shares = []
    for column in places.T:
        values, own = np.sort(column), column[which]
        same, near = (
            values.searchsorted(own + gap, "right") - values.searchsorted(own - gap)
            for gap in (_SAME * own, reach + _SAME)
        )
        shares.append(np.minimum((1 + _TOTALS * (same - 1)) / near, 1))
    return np.asarray(_NEIGHBOURS * np.sort(shares, axis=0)[1:].prod(axis=0))
