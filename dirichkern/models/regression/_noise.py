"""How far a new sample may lie from its prediction, judged by the held-out errors.

The noise at a place is a blend of mean absolute errors: those of the nearest rows, those of the
rows with the nearest predictions, and those of all rows. Errors over their noise are then alike
everywhere, and one quantile of them serves every place.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from dirichkern.data.simplex import Metric
from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import TINY, Bools, Floats, Ints
from dirichkern.smoothing.inference import error_bound
from dirichkern.smoothing.kernel import slices
from dirichkern.smoothing.selection import HeldOut, Observations, blend_weights

# The errors of about so many of the nearest folds are averaged, but of no more than so many rows.
_NEIGHBOURS, _MOST_ROWS = np.array([10, 40, 160]), 640
# Every place has at least this share of the mean error, so that exact neighbours promise nothing.
_LEAST_NOISE = 0.05
# Neighbours are found for so many places at a time.
_CHUNK = 1 << 11


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise of a regression whose kernel has this `metric`."""

    held_out: HeldOut[Observations]
    metric: Metric

    @cached_property
    def _errors(self) -> Floats:
        return np.abs(self.held_out.predicted - self.held_out.trial.truth)[:, 0]

    @cached_property
    def _views(self) -> tuple[Floats, Floats]:
        """The test rows' places as the kernel sees them, and their predictions."""
        return self.metric.roots(self.held_out.trial.test.rows.places), self.held_out.predicted

    @cached_property
    def _sizes(self) -> Ints:
        """The numbers of nearest rows. Those of one group share much of their error."""
        folds = self.held_out.trial.folds.test_folds
        return np.minimum(_NEIGHBOURS * len(folds) // len(np.unique(folds)), _MOST_ROWS)

    def _candidates(self, views: list[Floats], used: Bools) -> Floats:
        """Return each mean error of the `used` rows around some places, shape (m, candidates)."""
        errors, w = self._errors[used], self.held_out.trial.weights[used]
        overall, sizes = w @ errors / w.sum() + TINY, np.minimum(self._sizes, len(w))
        found = [np.full((len(views[0]), 1), overall)]
        for view, rows in zip(views, self._views, strict=True):
            tree, means = KDTree(rows[used]), np.empty((len(view), len(sizes)))
            for chunk in slices(len(view), _CHUNK):
                near = np.asarray(tree.query(view[chunk], np.arange(sizes[-1]) + 1)[1])
                sums, totals = (a[near].cumsum(axis=1)[:, sizes - 1] for a in (w * errors, w))
                means[chunk] = sums / totals
            found.append(np.maximum(means, _LEAST_NOISE * overall))
        return np.hstack(found)

    @cached_property
    def _fitted(self) -> tuple[Floats, Floats]:
        """The candidates' weights, and each test row's error over the noise of the other rows."""
        trial, found = self.held_out.trial, np.empty((len(self._errors), 1 + 2 * len(_NEIGHBOURS)))
        for held, _ in trial.splits():
            found[held] = self._candidates([view[held] for view in self._views], ~held)
        # Each candidate is the scale of a Laplace distribution.
        with np.errstate(over="ignore"):
            logs = -np.log(found) - np.minimum(self._errors[:, None] / found, 1 / TINY)
            weights = blend_weights(logs, trial.weights)
            return weights, self._errors / (found @ weights)

    def quantile(self, alpha: float) -> float:
        """Return how many times its noise a new sample may be off; inf if the rows are too few."""
        trial = self.held_out.trial
        if len(np.unique(trial.tenths[0])) < 2:
            return np.inf
        return error_bound(self._fitted[1], trial.scored, alpha)

    def margins(self, places: Floats, centred: Floats, alpha: float) -> Floats:
        """Return the half-widths of the intervals around the `centred` predictions."""
        if (quantile := self.quantile(alpha)) == np.inf:
            return np.full(len(places), np.inf)
        views, used = (
            [self.metric.roots(places), centred[:, None]],
            np.ones(len(self._errors), bool),
        )
        return quantile * (self._candidates(views, used) @ self._fitted[0])
