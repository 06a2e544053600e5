"""How many observations lie near a point, and how few are too few."""

from dataclasses import dataclass, replace

import numpy as np

from dirichkern._caching import cached_property
from dirichkern._types import Bools, Floats
from dirichkern.inference._moments import finite
from dirichkern.kernel import Nodes, affinity, log_sums
from dirichkern.selection import Folds
from dirichkern.simplex import Metric, Rows

#: This share of the training rows, each left out in turn, would be called unsupported at most.
RARE = 0.025
# A point with exactly the least support keeps it through rounding.
_SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class Support:
    """The `rows` around any point, with the kernel of a `metric` that is not stretched."""

    rows: Rows
    metric: Metric
    bw: float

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

    def log_least(self, folds: Folds, train: Rows, weights: Floats) -> float:
        """Return the log of one observation, or less if held-out rows often have less."""
        columns = np.column_stack([train.w, train.w2])
        sums = folds.sums(replace(self.metric, reach=np.inf), np.array([self.bw]), columns)
        logs = self.log_count(self.metric.places(folds.test), *sums[:, 0].T)
        rare = np.quantile(logs, RARE, weights=weights, method="inverted_cdf")
        return min(0.0, float(rare)) - _SLACK
