"""Least squares at each point, with the kernel's weights (Genest & Ouimet, arXiv:2408.07209).

With the local means t and y of the terms and the response, their local covariances C and c, and
the slopes g of one regression on all rows, the fit at a point with the terms s is

    y + (s - t) . (C + r I)^-1 (c + r g).

The published estimator has r = 0. Without terms it is the local mean.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dirichkern.data.simplex import Metric, Rows, SimplexGrid, Terms
from dirichkern.runtime import cached_property, ordered_map
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import (
    BLOCK,
    Block,
    Nodes,
    log_sums,
    map_held_out,
    own_affinity,
    slices,
    stretch,
)
from dirichkern.smoothing.selection import Folds
from ._formulas import cluster_sums
from ._logistic_data import symmetric

# The slopes add about (s - t) C^-1 (s - t) / n to a fit's variance, in units of one observation's.
# Up to this much the fit is well determined. Beyond it, r grows to hold them near that.
_MOST_LEVERAGE = 10.0
# Below this a covariance of standardised terms is rounding.
_JITTER = 1e-11
# With fewer rows than this for each slope, those of the regression on all rows are shrunk too.
_ROWS_PER_SLOPE = 2
# A fit costs the square of its terms, so only this many directions get a slope.
MOST_SLOPES = 40
# The products of all terms are kept if they take no more numbers than this.
_MOST_KEPT = 30_000_000
# From this many rows, the sums on a grid are faster as matrix products.
_GRID_ROWS = 2000


class Planes(NamedTuple):
    """The fits at some points. `pull` is (C + r I)^-1 (s - t), `centre` t and `ridge` r."""

    value: Floats
    slopes: Floats
    pull: Floats
    centre: Floats
    ridge: Floats


class LocalMoments(NamedTuple):
    """The `means` of the terms and then the response, their `covariance`, and an effective size."""

    means: Floats
    covariance: Floats
    nobs: Floats

    @classmethod
    def of(cls, sums: Floats) -> "LocalMoments":
        """Take the sums of the `_products` of 1, the terms and the response, and then of w2."""
        sums, nobs = sums[:, :-1], sums[:, 0] ** 2 / sums[:, -1]
        gram = symmetric(sums / sums[:, :1])
        means = gram[:, 0, 1:]
        return cls(means, gram[:, 1:, 1:] - means[:, :, None] * means[:, None], nobs)

    def _solved(self, ridge: Floats, right: Floats) -> Floats:
        matrix = self.covariance[:, :-1, :-1] + ridge[:, None, None] * np.eye(right.shape[1])
        return np.asarray(np.linalg.solve(matrix, right))

    def inverse(self) -> Floats:
        """Return C^-1, as a regression on all rows uses it."""
        size = self.means.shape[1] - 1
        ridge = np.maximum(_ROWS_PER_SLOPE * size / self.nobs - 1, _JITTER)
        return self._solved(ridge, np.eye(size)[None])

    def slopes(self) -> Floats:
        """Return g, shape (m, p)."""
        return np.asarray((self.inverse() @ self.covariance[:, :-1, -1:])[..., 0])

    def along(self, at: Floats, slopes: Floats) -> Floats:
        """Return the values at the terms `at` of the planes through the means."""
        return np.asarray(self.means[:, -1] + ((at - self.means[:, :-1]) * slopes).sum(axis=1))

    def planes(self, at: Floats, overall: Floats, ridge: float = 0.0) -> Planes:
        """Return the fits, with slopes drawn towards `overall` by `ridge` observations."""
        gap, r = at - self.means[:, :-1], ridge / self.nobs + _JITTER
        allowed = _MOST_LEVERAGE * self.nobs
        leverage = np.abs((gap * self._solved(r, gap[..., None])[..., 0]).sum(axis=1))
        r += (gap**2).sum(axis=1) * (1 / allowed - 1 / np.maximum(leverage, allowed))
        right = np.stack([gap, self.covariance[:, :-1, -1] + r[:, None] * overall], axis=2)
        pull, slopes = np.moveaxis(self._solved(r, right), 2, 0)
        return Planes(self.along(at, slopes), slopes, pull, self.means[:, :-1], r)


def _products(values: Floats, w: Floats) -> Floats:
    """Return w times the product of each pair of columns, shape (pairs, n)."""
    return np.vstack([values.T[j:] * (w * column) for j, column in enumerate(values.T)])


@dataclass(frozen=True, eq=False)
class Regressors:
    """Some `rows` with their response `y`, and the `terms` that get a slope."""

    rows: Rows
    y: Floats
    terms: Terms

    @classmethod
    def of(cls, rows: Rows, y: Floats, metric: Metric, degree: int) -> "Regressors":
        return cls(rows, y, Terms.of(rows, metric, MOST_SLOPES * degree))

    def at(self, places: Floats) -> Floats:
        """Return the terms at some places, without the constant."""
        return self.terms.at(places)[:, 1:]

    @cached_property
    def values(self) -> Floats:
        """1, the terms and the response of each row."""
        terms = self.terms.at(self.terms.metric.places(self.rows))
        return np.vstack([terms.T, self.y]).T

    @cached_property
    def products(self) -> Floats:
        return _products(self.values, self.rows.w)

    def sums(self, kernel: Floats) -> Floats:
        """Return what `LocalMoments.of` takes, for the `kernel`, shape (m, n)."""
        values, w = self.values, self.rows.w
        if values.size * (values.shape[1] + 1) / 2 <= _MOST_KEPT:
            sums = np.dot(kernel, self.products.T)
        else:
            upper = np.triu_indices(values.shape[1])
            sums = np.array([np.dot(values.T * (k * w), values)[upper] for k in kernel])
        return np.column_stack([sums, np.dot(kernel**2, self.rows.w2)])

    def moments(self, kernel: Floats) -> LocalMoments:
        return LocalMoments.of(self.sums(kernel))

    @cached_property
    def whole(self) -> LocalMoments:
        return self.moments(np.ones((1, len(self.y))))

    def outside(self, folds: Folds) -> LocalMoments:
        """Return the moments of all rows outside the fold of each test row."""
        tested, place = np.unique(folds.test_folds, return_inverse=True)
        # The rows that no test leaves out are one more fold.
        slot = np.where(
            np.isin(folds.train_folds, tested), tested.searchsorted(folds.train_folds), len(tested)
        )
        members = cluster_sums(slot, np.ones(len(slot)))
        sums = np.asarray(members @ np.vstack([self.products, self.rows.w2]).T)
        # Adding the other folds up keeps the digits that taking a heavy one away would lose.
        others = np.zeros(sums.shape)
        others[1:] += sums[:-1].cumsum(axis=0)
        others[:-1] += sums[:0:-1].cumsum(axis=0)[::-1]
        return LocalMoments.of(others[place])


@dataclass(frozen=True, eq=False)
class LocalLinear:
    """The fits to `data` with the kernel of a `metric`."""

    data: Regressors
    metric: Metric
    bw: float
    ridge: float = 0.0

    @cached_property
    def _seen(self) -> Rows:
        return self.metric.rows(self.data.rows)

    @cached_property
    def _overall(self) -> Floats:
        return self.data.whole.slopes()

    @cached_property
    def _overall_weights(self) -> Floats:
        """What a unit of weight in each row adds to g for a unit of response, shape (p, n)."""
        data, whole = self.data, self.data.whole
        centred = data.values[:, 1:-1] - whole.means[:, :-1]
        return np.asarray(whole.inverse()[0] @ centred.T / data.rows.w.sum())

    def _kernel(self, places: Floats, block: Block | None = None) -> Floats:
        block = block or Block.between(self.metric.points(places), self._seen.log_x)
        wider = stretch(own_affinity(self.metric, places), block.nearest, self.metric.reach)
        return block.relative(self.bw * wider, block.z, power=3)

    def _planes(self, places: Floats, moments: LocalMoments) -> Planes:
        return moments.planes(self.data.at(places), self._overall, self.ridge)

    def blocks(self, size: int) -> list[slice]:
        """Return blocks of `size` points, large enough to pay for their many small steps."""
        return slices(max(size, 1), 4 * BLOCK // len(self.data.y) + 2)

    def predict(self, places: Nodes) -> Floats:
        """Return the fits, shape (m,)."""
        s = np.asarray(places)
        on_grid = isinstance(places, SimplexGrid) and len(self.data.y) >= _GRID_ROWS
        if on_grid and self.metric.is_plain and self._seen.x.all():
            return self._planes(s, self._summed(places)).value

        def run(which: slice) -> Floats:
            return self._planes(s[which], self.data.moments(self._kernel(s[which]))).value

        return np.concatenate(list(ordered_map(run, self.blocks(len(s)))))

    def _summed(self, grid: Nodes) -> LocalMoments:
        """Return the local moments as ordinary kernel sums, whose weights must be positive."""
        values, rows = self.data.values, self._seen
        low, span = values.min(axis=0), np.ptp(values, axis=0)
        shift = np.append(0, (np.where(span > 0, span, 1) / 8 - low)[1:])
        # No fit needs the square of the response.
        terms = [(1, w) for w in _products(values + shift, rows.w)[:-1]]
        logs = log_sums(grid, rows, self.bw, [*terms, (2, rows.w2)])
        sums = np.exp(np.vstack([logs[:-1], logs[0], logs[-1] - logs[0]]) - logs[0])
        moments = LocalMoments.of(sums.T)
        return moments._replace(means=moments.means - shift[1:])

    def weights(self, places: Floats) -> tuple[Planes, Floats]:
        """Return the fits, and what multiplies each row's w y in them, shape (m, n)."""
        kernel, data = self._kernel(places), self.data
        planes = self._planes(places, data.moments(kernel))
        factors = np.column_stack([1 - (planes.pull * planes.centre).sum(axis=1), planes.pull])
        kernel *= (factors / np.dot(kernel, data.rows.w)[:, None]) @ data.values[:, :-1].T
        kernel += (planes.ridge[:, None] * planes.pull) @ self._overall_weights
        return planes, kernel

    def held_out(self, folds: Folds) -> LocalMoments:
        """Return the local moments at the test rows. The data must be the training rows."""
        places, data = self.metric.places(folds.test), self.data

        def reduce(which: slice, block: Block) -> Floats:
            return data.sums(self._kernel(places[which], block))

        numbers = folds.test_folds, folds.train_folds
        return LocalMoments.of(
            map_held_out(self.metric.points(places), self._seen.log_x, numbers, reduce)
        )
