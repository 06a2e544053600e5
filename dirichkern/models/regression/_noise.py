"""How far a new sample may lie from its prediction, judged by the held-out errors.

The noise at a place is a blend of mean absolute errors: those of a few nearest rows, of more, and
of all. Errors over their noise are then alike everywhere, and one quantile serves every place.

Rows are near by their places alone. Rows with like held-out predictions would seem to have like
errors, since leaving a row out moves its prediction away from its own response.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.special import stdtrit

from dirichkern.data.simplex import Metric
from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import TINY, Bools, Floats, Ints
from dirichkern.smoothing.inference import Design, error_bound, two_sided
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
    def _roots(self) -> Floats:
        return self.metric.roots(self.held_out.trial.test.rows.places)

    @cached_property
    def _sizes(self) -> Ints:
        """The numbers of nearest rows. Those of one group share much of their error."""
        folds = self.held_out.trial.folds.test_folds
        return np.asarray(_NEIGHBOURS * len(folds) // len(np.unique(folds))).clip(1, _MOST_ROWS)

    def _candidates(self, roots: Floats, used: Bools) -> Floats:
        """Return each mean error of the `used` rows around some places, shape (m, candidates)."""
        errors, w = self._errors[used], self.held_out.trial.weights[used]
        overall, sizes = w @ errors / w.sum() + TINY, np.minimum(self._sizes, len(w))
        tree, means = KDTree(self._roots[used]), np.full((len(roots), 1 + len(sizes)), overall)
        for chunk in slices(len(roots), _CHUNK):
            near = np.asarray(tree.query(roots[chunk], np.arange(sizes[-1]) + 1)[1])
            sums, totals = (a[near].cumsum(axis=1)[:, sizes - 1] for a in (w * errors, w))
            means[chunk, 1:] = sums / totals
        return np.asarray(np.maximum(means, _LEAST_NOISE * overall))

    @cached_property
    def _fitted(self) -> tuple[Floats, Floats]:
        """The candidates' weights, and each test row's error over the noise of the other rows."""
        trial, found = self.held_out.trial, np.empty((len(self._errors), 1 + len(_NEIGHBOURS)))
        for held, _ in trial.splits():
            found[held] = self._candidates(self._roots[held], ~held)
        # Each candidate is the scale of a Laplace distribution.
        with np.errstate(over="ignore"):
            logs = -np.log(found) - np.minimum(self._errors[:, None] / found, 1 / TINY)
            weights = blend_weights(logs, trial.weights, trial.squared_weights)
            return weights, self._errors / (found @ weights)

    def _widening(self, alpha: float) -> float:
        """Return Student's quantile over the normal's, for as many rows as groups are worth.

        Where the rows of a group err together, a few groups say little of the next one's error.
        """
        trial = self.held_out.trial
        design, misses = Design(trial.scored), (self.held_out.predicted - trial.truth)[:, 0]
        if not (design.clustered and misses.any()):
            return 1.0
        nobs = max(self.held_out.error / (design.se(misses) ** 2 + TINY), design.effective_groups)
        return float(-stdtrit(max(nobs - 1, 1), alpha / 2)) / two_sided(alpha)

    def quantile(self, alpha: float) -> float:
        """Return how many times its noise a new sample may be off; inf if the rows are too few."""
        trial = self.held_out.trial
        if len(np.unique(trial.tenths[0])) < 2:
            return np.inf
        return error_bound(self._fitted[1], trial.scored, alpha) * self._widening(alpha)

    def margins(self, places: Floats, alpha: float) -> Floats:
        """Return the half-widths of the intervals at some places."""
        if (quantile := self.quantile(alpha)) == np.inf:
            return np.full(len(places), np.inf)
        noise = self._candidates(self.metric.roots(places), np.ones(len(self._errors), bool))
        return quantile * (noise @ self._fitted[0])
