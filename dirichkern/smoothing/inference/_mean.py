"""Intervals for the mean of a response, whose noise may differ from place to place.

The centre is twice a local linear fit less the one at twice its bandwidths, so that the leading
bias cancels. That is a weighted sum of the responses. Its variance is the sandwich of those
weights and the residuals, with Satterthwaite's degrees of freedom, which are few near an edge.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr, stdtrit

from dirichkern.data.simplex import Metric, Rows, cells_of, gathered
from dirichkern.runtime import cached_property, ordered_map
from dirichkern.runtime.arrays import Floats, Ints
from dirichkern.smoothing.kernel import Clusters
from ._band import Band, critical_value
from ._design import Design
from ._formulas import effect_of
from ._linear import LocalLinear, Regressors

# Beyond this many rows, those of a fine cell share their weight in a sum.
MOST_CELLS = 10_000
# A sparse matrix that is fuller than this multiplies faster as a dense one.
_FULL = 0.05
# Satterthwaite's rule takes the residuals as independent of the error. They hold the same noise,
# which shortens the tails. Without more degrees of freedom, intervals are needlessly wide near an
# edge: see benchmarks/constants.py.
_MORE_DOF = 0.7
# A row or a cluster that lies alone is fitted exactly, and shows no noise. Past this share in
# its own fit, the pooled noise makes up the rest.
_TRUSTED = 0.5
# Where all are fitted exactly, the whole variance of the response stands in for that noise. It
# counts for this much of an observation.
_ADDED = 0.1


@dataclass(frozen=True, eq=False)
class BinnedResponse:
    """The `rows`, whose weights sum to one, with their response `y` and the `cell` of each."""

    rows: Rows
    y: Floats
    cell: Ints

    @classmethod
    def of(cls, rows: Rows, y: Floats, metric: Metric, most: int = MOST_CELLS) -> "BinnedResponse":
        """Return the finest cells of which there are `most`."""
        return cls(rows, y, cells_of(metric.rows(rows).x, most))

    @cached_property
    def cells(self) -> Rows:
        return gathered(self.rows, self.cell)

    @cached_property
    def means(self) -> Floats:
        return np.asarray(np.bincount(self.cell, self.rows.w * self.y) / self.cells.w)

    @cached_property
    def cluster(self) -> Ints | None:
        """Each row's cluster, or its batch of clusters; None if the rows are independent."""
        return Clusters.of(self.rows).cell if Design(self.rows).clustered else None

    def by_cluster(self, values: Floats) -> "csr_array[np.float64] | Floats":
        """Return the sums of `values` in each cluster and cell."""
        assert self.cluster is not None
        sums = csr_array((values, (self.cluster, self.cell)))
        return sums.toarray() if sums.nnz > _FULL * np.prod(sums.shape) else sums

    def fitted(self, fit: LocalLinear) -> tuple[Floats, Floats]:
        """Return the `fit` to the cells at each row, and the share of its own unit in that."""
        places, rows, cell = fit.metric.places(self.cells), self.rows, self.cell
        members = None if self.cluster is None else self.by_cluster(rows.w)
        order = cell.argsort(kind="stable")
        starts, own = np.append(0, np.bincount(cell).cumsum()), np.empty(len(cell))

        def run(which: slice) -> Floats:
            lines, weights = fit.weights(places[which])
            mine = order[starts[which.start] : starts[which.start + len(weights)]]
            point = cell[mine] - which.start
            if members is None or self.cluster is None:
                own[mine] = weights[point, cell[mine]] * rows.w2[mine] / rows.w[mine]
            else:
                own[mine] = np.asarray(members @ weights.T)[self.cluster[mine], point]
            return np.column_stack([lines.value, lines.slopes])

        found = np.concatenate(list(ordered_map(run, fit.blocks(len(places)))))[cell]
        offsets = fit.data.at(fit.metric.places(rows)) - fit.data.at(places)[cell]
        return found[:, 0] + (offsets * found[:, 1:]).sum(axis=1), own


class Means(NamedTuple):
    """Bias-corrected estimates, with their standard errors and degrees of freedom."""

    centre: Floats
    se: Floats
    dof: Floats

    def interval(self, z: float) -> tuple[Floats, Floats]:
        """Return the interval with Student's quantile in place of the normal `z`."""
        reach = -stdtrit(self.dof + _MORE_DOF, ndtr(-z)) * self.se
        return self.centre - reach, self.centre + reach


@dataclass(frozen=True, eq=False)
class MeanIntervals:
    """The intervals from the `data`, with the kernel of a `metric` at `bw` and twice that."""

    data: BinnedResponse
    metric: Metric
    bw: float

    @cached_property
    def _fits(self) -> tuple[LocalLinear, LocalLinear]:
        cells = Regressors.of(self.data.cells, self.data.means, self.metric, 1)
        return LocalLinear(cells, self.metric, self.bw), LocalLinear(
            cells, self.metric, 2 * self.bw
        )

    @cached_property
    def _residuals(self) -> Floats:
        """Each row's own residual, and what the pooled noise adds to it, shape (2, n)."""
        fitted, leverage = self.data.fitted(self._fits[1])
        errors, leverage, w = self.data.y - fitted, leverage.clip(0, 1), self.data.rows.w
        added = _ADDED * self.data.rows.w2.sum()
        whole = w @ (self.data.y - w @ self.data.y) ** 2
        pooled = (w @ errors**2 + added * whole) / (w @ (1 - leverage) + added)
        shown = 1 - np.minimum(leverage, _TRUSTED)
        return np.array([errors / np.sqrt(shown), np.sqrt(pooled * (1 - (1 - leverage) / shown))])

    @property
    def noise(self) -> float:
        """The standard deviation of the rows around the fit."""
        return float(np.sqrt((self._residuals**2).sum(axis=0) @ self.data.rows.w))

    @cached_property
    def _noise(self) -> Floats:
        """The standard deviation of each cell's sum of w y, were its rows independent."""
        squares = self.data.rows.w2 * (self._residuals**2).sum(axis=0)
        return np.sqrt(np.bincount(self.data.cell, squares))

    @cached_property
    def _clusters(self) -> "list[csr_array[np.float64] | Floats]":
        """Each cluster's sums in each cell: of the weights, and of both weighted residuals."""
        w = self.data.rows.w
        return [self.data.by_cluster(values) for values in (w, *(w * self._residuals))]

    @cached_property
    def _sizes(self) -> Floats:
        """The sum of the fourth powers of each cell's weights."""
        rows = self.data.rows
        return np.asarray(np.bincount(self.data.cell, rows.w2 * (rows.w2 / rows.w) ** 2), float)

    def _weights(self, places: Floats) -> Floats:
        narrow, wide = (fit.weights(places)[1] for fit in self._fits)
        return 2 * narrow - wide

    def _influence(self, weights: Floats) -> Floats:
        """Return each independent unit's share in the error, shape (m, units)."""
        if self.data.cluster is None:
            return weights * self._noise
        return np.vstack([np.asarray(sums @ weights.T) for sums in self._clusters[1:]]).T

    def at(self, places: Floats) -> Means:
        cells = self.data.cells

        def run(which: slice) -> Floats:
            weights = self._weights(places[which])
            se = np.linalg.norm(self._influence(weights), axis=1)
            if self.data.cluster is None:
                squares = weights**2
                dof = (squares @ cells.w2) ** 2 / (squares**2 @ self._sizes)
            else:
                squares = np.asarray(self._clusters[0] @ weights.T) ** 2
                dof = squares.sum(axis=0) ** 2 / (squares**2).sum(axis=0)
            return np.array([weights @ (cells.w * self.data.means), se, dof])

        return Means(*np.hstack(list(ordered_map(run, self._fits[0].blocks(len(places))))))

    def critical_value(self, places: Floats, band: Band) -> float:
        """Return the normal quantile's counterpart for a band over all the `places`."""
        shape = len(places), self._influence(self._weights(places[:1])).shape[1]
        return critical_value(lambda at: self._influence(self._weights(places[at])), shape, band)

    @cached_property
    def design_effect(self) -> float:
        """How many times the clusters multiply the variance, as a mean over the data."""
        if self.data.cluster is None:
            return 1.0
        places = Design(self.data.rows).places
        weights = self._weights(self.metric.places(places))
        variances = ((a**2).sum(axis=1) for a in (self._influence(weights), weights * self._noise))
        return max(1.0, float(places.w @ effect_of(*variances)))
