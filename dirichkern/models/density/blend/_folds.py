"""The rows that a blend learns from: spread over their resolution, and dealt into folds."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dirichkern.data.simplex import (
    Rows,
    ZeroRule,
    at_limit,
    originals,
    rounded,
    row_keys,
    turns,
    unrounded_repeats,
)
from dirichkern.runtime import typed
from dirichkern.runtime.arrays import Ints
from ..plain import DensityData

FOLDS = 4
# Repeats are parted into about this many rows at most, which is enough to fill their cells.
_MOST_REPEATS = 4096


def jittered(distinct: Rows, rule: ZeroRule) -> tuple[Rows, Ints]:
    """Return rows without the ties that zeros and rounding make, and the source of each.

    The zeros of `distinct` are not yet treated.
    """
    counts = np.ceil(distinct.count * min(1, _MOST_REPEATS / distinct.count.sum())).astype(int)
    x, source = unrounded_repeats(rule.apply(distinct.x), at_limit(distinct.x), counts)
    return distinct[source].repeated(1 / np.bincount(source)[source]).at(x), source


def deal(data: DensityData) -> tuple[Ints, bool]:
    """Return the unit of each of the sample's rows, and whether the units are its groups.

    Otherwise identical rows make a unit, with their rounded copies. Units are numbered in the order
    of a hash of their rows, which is as good as random however the data were entered.
    """
    rows = data.sample.rows()
    keys = row_keys(x := rounded(data.order.sort(rows.x)))
    if rows.cluster is not None and np.ptp(rows.cluster):
        sums = np.zeros(rows.cluster.max() + 1, np.uint64)
        np.add.at(sums, rows.cluster, keys * rows.count.astype(np.uint64))
        return np.unique(sums[rows.cluster], return_inverse=True)[1], True
    keys = pd.Series(keys).groupby(originals(rows.at(x))).transform("min").to_numpy()
    return np.unique(keys, return_inverse=True)[1], False


def folded_rows(data: DensityData) -> Rows:
    """Return the spread rows, with sorted parts. Each has its unit as its cluster."""
    units, grouped = deal(data)
    rows = replace(data.sample.rows(), cluster=units)
    if data.sample.zeros == "keep":
        rows = rows[rows.x.min(axis=1) > 0]
        if not len(rows):
            raise ValueError(
                "The blend needs rows inside the simplex, but every row has a part that is zero. "
                f"Use {typed('zeros', 'replace')} or {typed('zeros', 'faces')}."
            )
    distinct = data.order.canonical(rows)[0]
    assert distinct.cluster is not None
    # The resolution is read from the distinct places, whatever groups share them.
    place = pd.factorize(row_keys(distinct.x))[0]
    places = distinct.pooled(place)[0]
    moved, source = jittered(places, data.selector_rule)
    # The rows of a place take its spread positions in turn.
    have = np.bincount(source)
    copies = np.ceil(have[place] * distinct.count / places.count[place]).astype(int)
    row = np.repeat(np.arange(len(distinct)), copies)
    turn = turns(place[row]) % have[place[row]]
    x = moved.x[source.searchsorted(place[row]) + turn]
    # Outside groups, a parted repeat is a unit of its own, in the next fold.
    cluster = distinct.cluster[row] + (0 if grouped else turn * (FOLDS * len(units) + 1))
    return replace(distinct[row].repeated(1 / copies[row]), x=x, cluster=cluster)
