"""The gradient of the held-out Brier score in the logarithms of a metric's parameters.

A test row i is the point s, and a training row j the composition y, both after rescaling. Write
a(s, y) = s . log y. Row j has the weight exp(e_ij) in the prediction p of row i, with

    e_ij = a(s, y_j) / (b t_i),    t_i = 1 + (a(s, s) - a(s, y_nearest)) / reach.

1. The score is |p - truth|^2, and p is each class's share of the weights. For j in class c,
   g_ij = d score / d e_ij = 2 (share of j) (miss_c - miss . p), with miss = p - truth.
2. Multiplying every exponent by 1 + h changes the score by h u_i, with u_i = sum_j g_ij e_ij.
   So d / d log b = -u, and d / d log reach = u (1 - 1 / t).
3. The score therefore moves by g_ij / (b t_i) for each unit of a(s, y_j) and, through t_i, by
   u_i / (reach t_i) for each unit of a(s, y_nearest) - a(s, s).
4. A parameter of part k changes the log of that part, before closing, at a rate r_k. Closing
   gives d log y_m = r_k (1 if m is k, else 0) - y_k r_k, and likewise for s. Hence

       d a(s, y) = s_k r_k(s) (log y_k - a(s, y)) + s_k r_k(y) - y_k r_k(y).

   This is linear in log y, r(y) and y r(y), so step 3 is one matrix product with those.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from dirichkern.data.simplex import Metric
from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import Block, affinity, map_held_out, stretch
from ._trial import Data, Trial

# A row with no weight near it is divided by this, which leaves room for the factors after it.
_LEAST_TOTAL = 1e-290


class ShareTrial(Trial[Data], ABC):
    """A trial in which shares, such as those of classes, are predicted by their local means."""

    @cached_property
    def class_weights(self) -> Floats:
        """The shares of each training row, times its weight."""
        return np.asarray(self.train.targets * self.train.rows.w[:, None])

    @cached_property
    def factors(self) -> Floats:
        """What multiplies each test row's kernel sums, shape (m, shares)."""
        return np.ones(self.truth.shape)

    @abstractmethod
    def brier(self, metric: Metric, bws: Floats) -> Floats:
        """Return the squared error, summed over the shares, at each bandwidth."""


class _Features(NamedTuple):
    """What step 4 needs of compositions y. `rate` is r, for the scales, offsets and powers."""

    log: Floats
    rate: Floats
    closing: Floats

    @classmethod
    def of(cls, metric: Metric, x: Floats) -> "_Features":
        y, moved = metric.points(x), x + metric.offset
        rates = (
            -np.ones(x.shape),
            metric.power * metric.offset / moved,
            metric.power * np.log(moved),
        )
        return cls(np.log(y), np.hstack(rates), np.hstack([y * rate for rate in rates]))

    def like(self, stacked: Floats) -> "_Features":
        """Return the features that stand side by side in `stacked`."""
        return _Features(*np.hsplit(stacked, np.cumsum([self.log.shape[1], self.rate.shape[1]])))


def brier_gradient(held: ShareTrial[Data], metric: Metric, bw: float) -> tuple[float, Floats]:
    """Return the score and its derivatives in the logs of scale, offset, power, reach and b."""
    s, own = metric.points(held.folds.test.x), _Features.of(metric, held.folds.test.x)
    of_points = np.hstack(own)
    of_rows = np.hstack(_Features.of(metric, metric.rule.apply(held.folds.train.x)))
    w, factors, truth = held.class_weights, held.factors, held.truth

    def reduce(which: slice, block: Block) -> Floats:
        t = stretch(affinity(block.s, block.s), block.nearest, metric.reach)
        g = block.relative(bw * t)
        joint = np.dot(g, w) * factors[which]
        total = np.maximum(joint.sum(axis=1, keepdims=True), _LEAST_TOTAL)
        miss = joint / total - truth[which]
        pull = 2 * (miss - (miss * joint / total).sum(axis=1, keepdims=True))
        g *= (pull * factors[which] / total) @ w.T  # Step 1.

        sums = np.dot(g, of_rows) / (bw * t)
        u = (block.s * own.like(sums).log).sum(axis=1, keepdims=True)  # Step 2.
        nearest = of_rows[block.z.argmax(axis=1)]
        sums += u / (metric.reach * t) * (nearest - of_points[which])  # Step 3.

        y = own.like(sums)
        centred = block.s * (y.log - (block.s * y.log).sum(axis=1, keepdims=True))
        by_part = np.tile(centred, 3) * own.rate[which] + np.tile(block.s, 3) * y.rate - y.closing
        return np.column_stack([(miss**2).sum(axis=1), by_part, u * (1 - 1 / t), -u])

    folds = held.folds.test_folds, held.folds.train_folds
    means = held.weights @ map_held_out(s, metric.rows(held.folds.train).log_x, folds, reduce)
    return float(means[0]), means[1:]
