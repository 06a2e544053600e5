"""Two streams gathered into cells along the property, and the variance of sums over them."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from dirichkern.data.simplex import Rows
from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import TINY, Bools, Floats, Ints

# A cell then spans a few percent of a curve's rise, which widens Ep by far less than that.
_MOST_CELLS = 120
# With more classes, or fewer observations in one, smoothing across them gains more than it costs.
_MOST_CLASSES, _FEWEST_IN_CLASS = 20, 30
# More groups than these are merged, which leaves them independent and their variance known.
_MOST_GROUPS = 1024
# The typical mass of a particle is a mean over about this share of the cells on either side.
_MASS_WINDOW = 0.04
# A group with more of the weight than this leaves too little to compare it with.
_MOST_LEVERAGE = 0.9


@dataclass(frozen=True, eq=False)
class Bins:
    """Cells at the shares `u`, in rising order.

    `w` and `w2`, shape (2, cells), sum the weights and their squares in the product and in the
    reject, and `by_group`, shape (groups, 2, cells), splits `w`. Weights that depend on the
    property alone do not change the curve, so each cell's are multiplied by its `worth`, which
    turns them into numbers of observations. `fixed` says that the yield was given, and
    `masses` that the rows are masses of classes, each of which is exact.
    """

    u: Floats
    w: Floats
    w2: Floats
    worth: Floats
    by_group: Floats | None
    fixed: bool
    masses: bool = False

    @classmethod
    def of(cls, feed: Rows, reject: Ints, fixed: bool, clustered: bool) -> "Bins":
        """Gather the rows; `reject` is 1 in that stream and 0 in the product."""
        values, place = np.unique(feed.x[:, 0], return_inverse=True)
        pooled = len(values) > _MOST_CELLS
        cell = _cell_numbers(values, place, reject, feed.count)[place] if pooled else place
        size = cell.max() + 1
        slot = reject * size + cell
        w, w2 = (np.bincount(slot, a, 2 * size).reshape(2, size) for a in (feed.w, feed.w2))
        worth = w.sum(axis=0) / w2.sum(axis=0)
        if pooled:
            values = np.bincount(cell, feed.w * feed.x[:, 0]) / w.sum(axis=0)
        if len(feed) > 2 * size:
            worth = _smoothed(values, worth)
        by_group = None
        if clustered and feed.cluster is not None:
            group = np.unique(feed.cluster, return_inverse=True)[1] % _MOST_GROUPS
            sums = np.bincount(group * 2 * size + slot, feed.w, (group.max() + 1) * 2 * size)
            by_group = np.asarray(sums, float).reshape(-1, 2, size)
        return cls(values, np.asarray(w, float), np.asarray(w2, float), worth, by_group, fixed)

    def __len__(self) -> int:
        return len(self.u)

    @property
    def are_few(self) -> bool:
        """Whether these are a few classes, and not particles that were gathered."""
        return len(self) <= _MOST_CLASSES

    @property
    def are_full(self) -> bool:
        """Whether a typical cell has enough in it to have a share of its own."""
        return bool(np.median(self.n) >= _FEWEST_IN_CLASS)

    @cached_property
    def piles(self) -> Bools:
        """The cells on a bound, such as barren particles, that set the curve there themselves."""
        return np.isin(self.u, (0, 1)) & (self.n >= _FEWEST_IN_CLASS) & (not self.are_few)

    @cached_property
    def n(self) -> Floats:
        """What each cell counts for in a fit."""
        return np.asarray(self.worth * self.w.sum(axis=0))

    @cached_property
    def share(self) -> Floats:
        """The product's share of each cell."""
        return np.asarray(self.w[0] / self.w.sum(axis=0))

    def influence(self, factors: Floats, p: Floats) -> Floats:
        """Return independent parts of the error of the sums of ``factors * n * (share - p)``.

        `factors` has shape (m, cells), and the sums' covariance is the result times its transpose.
        """
        each = np.stack([factors * (1 - p), -factors * p], axis=1) * self.worth
        if self.fixed:
            each -= (each * self.w).sum(axis=2, keepdims=True) / self.w.sum(axis=1, keepdims=True)
        if self.by_group is None:
            # Which stream a few heavy particles took is luck, so their squared masses are shared
            # out as `p` and each stream's typical mass would have it.
            typical = (self.w2 @ self.worth**2) / (self.w @ self.worth)
            odds = np.stack([p * typical[0], (1 - p) * typical[1]], axis=-2)
            squares = self.w2.sum(axis=0) * odds / odds.sum(axis=-2, keepdims=True)
            return np.asarray((each * np.sqrt(squares)).reshape(len(each), -1))
        sums = each.reshape(len(each), -1) @ self.by_group.reshape(len(self.by_group), -1).T
        # A group pulls the fit its way, so its residual is enlarged as the jackknife would.
        leverage = (np.abs(factors) * p * (1 - p) * self.worth) @ self.by_group.sum(axis=1).T
        leverage /= np.maximum(leverage.sum(axis=1, keepdims=True), TINY)
        sums -= sums.sum(axis=1, keepdims=True) * leverage
        return np.asarray(sums / (1 - np.minimum(leverage, _MOST_LEVERAGE)))

    def binomial_variance(self, factors: Floats, p: Floats) -> Floats:
        """Return the variance of those sums if particles took the product with the chance `p`."""
        return np.asarray((factors**2 * p * (1 - p)) @ (self.worth**2 * self.w2.sum(axis=0)))

    def bins(self, most: int) -> Floats:
        """Return which cells, shape (bins, cells), make up each of a few wider classes."""
        if len(self) <= most:
            return np.eye(len(self))
        number = np.arange(len(self)) * most // len(self)
        return np.asarray(number == np.arange(most)[:, None], float)


def _smoothed(u: Floats, worth: Floats) -> Floats:
    """Return the trend of `worth`. A cell's own few masses depend on the streams that they took."""
    logs = np.log(worth)
    line = np.polyval(np.polyfit(u, logs, 1), u)
    return np.asarray(np.exp(line + gaussian_filter1d(logs - line, _MASS_WINDOW * len(u))))


def _cell_numbers(values: Floats, place: Ints, reject: Ints, count: Floats) -> Ints:
    """Return each value's cell: narrow everywhere, more so among many rows and mixed streams."""
    total = np.bincount(place, count)
    share = np.bincount(place, count * reject) / total
    mixing = np.abs(np.gradient(share)) + share * (1 - share) * total
    measure = (values - values[0]) / np.ptp(values)
    for amount in (total, mixing):
        measure += (np.cumsum(amount) - amount / 2) / amount.sum()
    number = np.floor(measure / 3 * (_MOST_CELLS - 2)).clip(0, _MOST_CELLS - 3)
    # Particles on a bound, such as barren ones, are a kind of their own.
    number[values == 0], number[values == 1] = -1, _MOST_CELLS
    return np.unique(number, return_inverse=True)[1]
