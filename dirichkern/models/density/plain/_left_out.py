"""Kernel estimates at the data's own rows, each without its observation or its group."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Rows, copies_clustered, gathered, one_of_each
from dirichkern.runtime import inexact, is_exact
from dirichkern.runtime.arrays import Floats, Ints
from dirichkern.smoothing.kernel import fine_cells, held_out_sums, log_constant, log_kernel
from dirichkern.smoothing.selection import stratified
from ._data import DensityData

#: Judging each row by all the others is quadratic, so it is done for this many rows at most.
EXACT_ROWS = 20_000
# Screening takes the cells of a picture at this multiple of the bandwidth. With more than three
# parts they are usually too many.
_COARSER, _MOST_CELLS = 2.5, 20_000


def _places(rows: Rows, own: Rows) -> tuple[Rows, Ints, Ints]:
    """Return the distinct rows, where each first stands, and which of them each `own` row is."""
    places, first = rows.pooled(keys := rows.keys())
    return places, first, pd.Index(keys[first]).get_indexer(pd.Index(own.keys()))


def _cells(rows: Rows, most: int, bw: float) -> Ints | None:
    """Number the cells into which many independent `rows` are gathered, if any will do."""
    if rows.cluster is not None or len(rows) <= EXACT_ROWS:
        return None
    if len(rows) <= most:
        return None if is_exact() else fine_cells(rows, bw)
    cell = inexact(fine_cells)(rows, _COARSER * bw)
    return cell if cell.max() < max(most, _MOST_CELLS) else None


def _in_cells(data: DensityData, own: Rows, chosen: Ints, cell: Ints) -> tuple[Rows, Ints, Ints]:
    """Return what `_places` does, for cells. A row that lies alone keeps its place."""
    rows, first, found = data.rows, np.arange(len(data.rows)), chosen
    if len(rows) < len(data.sample.x):
        rows, first, found = _places(rows, own)
    cell = cell[first]
    return gathered(rows, cell), first[one_of_each(cell)], cell[found]


class LeftOut:
    """The `chosen` rows of the sample, each predicted from at most about `most` of the others.

    One observation is left out, or with `repeats` all that may be copies of it.
    Cells that are fine at the bandwidth `bw` stand for the others far better than a subsample does.
    """

    def __init__(
        self, data: DensityData, chosen: Ints, most: int, bw: float, repeats: bool
    ) -> None:
        own, rows = data.sample.rows()[chosen], data.rows
        own = own.at(data.sample.zero_rule.apply(own.x))
        if repeats:
            own = replace(own, cluster=data.ties.sample[chosen])
            rows = replace(rows, cluster=data.ties.sample_at(data.raw))
        if rows.cluster is not None and not np.ptp(rows.cluster):
            rows, own = rows.independent(), own.independent()
        cell = _cells(rows, most, bw)
        self._places, self._first, found = (
            _places(rows, own) if cell is None else _in_cells(data, own, chosen, cell)
        )
        if cell is None:
            self._places = copies_clustered(self._places)
        self._tested, self._place_of = np.unique(found, return_inverse=True)
        places, every = self._places, np.arange(len(self._places))
        self._sources, self._picked = (
            (places, every) if len(places) <= most or cell is not None else stratified(places, most)
        )
        if places.cluster is None:
            # Only one observation leaves: those tied with it stay.
            self._folds, gone = every, own.w / own.count
            self._tied = np.where(places.count[found] > 1, places.w[found] - gone, 0).clip(0)
        else:
            self._folds, self._tied = places.cluster, np.zeros(len(found))
            gone = np.asarray(np.bincount(places.cluster, places.w), float)[places.cluster[found]]
        self._rest = np.maximum(1 - gone, places.w.min() / places.count.max())

    def log_estimate(self, bw: float, factors: Floats | None = None) -> Floats:
        """Return the log of the plain estimate, with the weights of `data.rows` times `factors`."""
        scale = np.ones(len(self._first)) if factors is None else factors[self._first]
        s, w = self._places.x[self._tested], self._sources.w * scale[self._picked]
        folds = self._folds[self._tested], self._folds[self._picked]
        sums = held_out_sums(s, self._sources.log_x, w[:, None], folds, np.array([bw]))[:, 0, 0]
        others = (sums - log_constant(s, bw))[self._place_of]
        itself = (log_kernel(s, s, bw) + np.log(scale[self._tested]))[self._place_of]
        with np.errstate(divide="ignore"):
            return np.asarray(
                np.logaddexp(others, np.log(self._tied) + itself) - np.log(self._rest)
            )
