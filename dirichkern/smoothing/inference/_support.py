"""How many observations lie near a point, and how few are too few."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dirichkern.data.simplex import Metric, Rows, cells, gathered
from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.smoothing.kernel import Nodes, affinity, log_sums, map_held_out
from dirichkern.smoothing.selection import Observations, Trial
from ._moments import finite

# This share of the training rows, each left out in turn, would be called unsupported at most.
_RARE = 0.025
# A point with exactly the least support keeps it through rounding.
_SLACK = 1e-9
# A row within this many standard deviations is always near enough.
_NEAR = 0.5
# Rows are gathered into cells of this width, which makes a large sample a few distinct places.
_STEP = _NEAR / 8
# A part that varies less than this, in its square root, is constant but for rounding.
_LEAST_SD = 1e-5


@dataclass(frozen=True, eq=False)
class Support:
    """The `rows` around any point, with the kernel of a `metric` that is not stretched.

    `new_trial` leaves some of them out, which shows how much support is usual.
    """

    rows: Rows
    metric: Metric
    bw: float
    new_trial: Callable[[], Trial[Observations]]

    @cached_property
    def trial(self) -> Trial[Observations]:
        return self.new_trial()

    @cached_property
    def gaps(self) -> "NearestRow":
        return NearestRow(self)

    @cached_property
    def _moved_parts(self) -> Bools:
        """The parts in which no observation can be nearer to zero than epsilon puts it."""
        least: Floats = self.rows.x.min(axis=0)
        return (least <= 0) | (self.metric.rule.policy == "shift")

    def log_count(self, s: Floats, log_w: Floats, log_w2: Floats) -> Floats:
        """Return the log of the observations near `s`, from its kernel sums of w and w2.

        Each counts by its kernel relative to that of an observation at `s` itself, and the
        total is reduced for unequal weights.
        """
        metric, (itself, z) = self.metric, self.metric.split(s)
        if metric.rule.policy != "keep":
            itself = np.maximum(itself, metric.rule.epsilon * self._moved_parts)
            itself /= itself.sum(axis=1, keepdims=True)
        peak = affinity(metric.points(s), metric.positions(np.hstack([itself, z]))) / self.bw
        count = np.where(metric.outside(s), -np.inf, 2 * log_w - finite(log_w2) - peak)
        return np.minimum(count, np.log(self.rows.effective_nobs))

    def at(self, places: Nodes) -> Floats:
        """Return `log_count` from sums of its own."""
        s, rows = np.asarray(places), self.metric.rows(self.rows)
        nodes = places if self.metric.is_plain else self.metric.points(s)
        return self.log_count(s, *log_sums(nodes, rows, self.bw, [(1, rows.w), (1, rows.w2)]))

    def margin(self, log_nobs: Floats) -> Floats:
        """Return how far each `log_count` is above the least that counts as support."""
        return log_nobs - (0 if (log_nobs >= 0).all() else self._log_least)

    @cached_property
    def _log_least(self) -> float:
        """The log of one observation, or less if held-out rows often have less."""
        folds, train = self.trial.folds, self.trial.train.weighted
        columns = np.column_stack([train.w, train.w2])
        sums = folds.sums(replace(self.metric, reach=np.inf), np.array([self.bw]), columns)
        logs = self.log_count(self.metric.places(folds.test), *sums[:, 0].T)
        rare = np.quantile(logs, _RARE, weights=self.trial.weights, method="inverted_cdf")
        return min(0.0, float(rare)) - _SLACK


@dataclass(frozen=True, eq=False)
class NearestRow:
    """How far a point lies from the nearest row, in the data's own spread in each part.

    A kernel is about as wide in a trace part as in a main one, and a fit with slopes may have a
    kernel wider than the data. Its count of rows then cannot tell where the slopes extrapolate.
    """

    support: Support

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        rows = self.support.rows
        roots, w = np.sqrt(rows.x), rows.w / rows.w.sum()
        mean = w @ roots
        return mean, np.maximum(np.sqrt(w @ (roots - mean) ** 2), _LEAST_SD)

    def _scores(self, places: Nodes) -> Floats:
        """Return the root of each part, in standard deviations from its mean."""
        mean, sd = self._moments
        return np.asarray((np.sqrt(np.asarray(places)[:, : len(mean)]) - mean) / sd)

    @cached_property
    def _occupied(self) -> Floats:
        rows = self.support.rows
        return self._scores(gathered(rows, cells(rows.x, 1 / (_STEP * self._moments[1]))).x)

    @cached_property
    def _widest(self) -> float:
        """The gap that only the rarest of the rows exceed when they are left out."""
        folds, weights = self.support.trial.folds, self.support.trial.weights
        scores = self._scores(folds.test.x), self._scores(folds.train.x)
        gaps = _nearest(*scores, (folds.test_folds, folds.train_folds))
        return float(np.quantile(gaps, 1 - _RARE, weights=weights, method="inverted_cdf"))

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
