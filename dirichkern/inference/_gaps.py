"""How far a point lies from the nearest row, in the data's own spread in each part.

A kernel is about as wide in a trace part as in a main one, and a fit with slopes may have a
kernel wider than the data. Its count of rows then cannot tell where the slopes extrapolate.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dirichkern._caching import cached_property
from dirichkern._types import Floats, Ints
from dirichkern.inference._support import RARE
from dirichkern.kernel import Nodes, map_held_out
from dirichkern.selection import Folds
from dirichkern.simplex import Rows, one_of_each, row_keys

# A row within this many standard deviations is always near enough.
_NEAR = 0.5
# Rows are rounded to this step, which makes a large sample a few distinct places.
_STEP = _NEAR / 8
# A part that varies less than this, in its square root, is constant but for rounding.
_LEAST_SD = 1e-5


@dataclass(frozen=True, eq=False)
class Gaps:
    """The distances to `rows`. `held_out` gives folds of them, and the weight of each test row."""

    rows: Rows
    held_out: Callable[[], tuple[Folds, Floats]]

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        roots, w = np.sqrt(self.rows.x), self.rows.w / self.rows.w.sum()
        mean = w @ roots
        return mean, np.maximum(np.sqrt(w @ (roots - mean) ** 2), _LEAST_SD)

    def _scores(self, places: Nodes) -> Floats:
        """Return the root of each part, in standard deviations from its mean."""
        mean, sd = self._moments
        return np.asarray((np.sqrt(np.asarray(places)[:, : len(mean)]) - mean) / sd)

    @cached_property
    def _occupied(self) -> Floats:
        scores = np.rint(self._scores(self.rows.x) / _STEP) * _STEP
        return np.asarray(scores[one_of_each(pd.factorize(row_keys(scores))[0])])

    @cached_property
    def _widest(self) -> float:
        """The gap that only the rarest of the rows exceed when they are left out."""
        folds, weights = self.held_out()
        scores = self._scores(folds.test.x), self._scores(folds.train.x)
        gaps = _nearest(*scores, (folds.test_folds, folds.train_folds))
        return float(np.quantile(gaps, 1 - RARE, weights=weights, method="inverted_cdf"))

    def margin(self, places: Nodes) -> Floats:
        """Return the log of the widest gap that counts as support, over each place's own gap."""
        if not len(places):
            return np.empty(0)
        apart = np.zeros(len(places), int), np.ones(len(self._occupied), int)
        gaps = np.maximum(_nearest(self._scores(places), self._occupied, apart), _STEP)
        widest = _NEAR if (gaps <= _NEAR).all() else max(self._widest + _STEP, _NEAR)
        return np.asarray(np.log(widest / gaps))


def _nearest(u: Floats, v: Floats, folds: tuple[Ints, Ints]) -> Floats:
    """Return the distance from each row of `u` to the nearest row of `v` in another fold."""
    # Its square is u . u less (2 u, 1) . (v, -v . v), which has the kernel's form.
    points, rows = np.column_stack([2 * u, np.ones(len(u))]), np.vstack([v.T, -(v**2).sum(axis=1)])
    nearest = map_held_out(points, rows, folds, lambda _, block: block.nearest)
    return np.asarray(np.sqrt(np.maximum((u**2).sum(axis=1) - nearest, 0)))
