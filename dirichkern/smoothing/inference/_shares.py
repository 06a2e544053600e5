"""Class probabilities as shares of kernel sums, with their intervals."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax

from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import TINY, Bools, Floats
from dirichkern.smoothing.kernel import Clusters, ClusterSums, Nodes
from ._formulas import effect_of, unbiasing
from ._moments import Moments, finite

# Fixed totals lower a variance. The estimate of that may take no more than this share of it.
_MOST_REDUCTION = 0.9
# Halving the unit interval this often leaves 1e-13 of it.
_BISECTIONS = 44
# This much of the priors divides the other classes where all their probabilities are zero.
_TRACE = 1e-9
# Where a class is absent its variances are below this, and their ratio can be of any size.
_NO_VARIANCE = 1e-12
# Where one cluster holds more of a kernel, its jackknife would measure how few rows are near, which
# the score interval allows for already.
_MOST_LEVERAGE = 0.5


def log_posterior(log_scores: Floats, priors: Floats) -> Floats:
    """Return the logarithms of `posterior`, which stay finite where it underflows."""
    reached = np.isfinite(log_scores).any(axis=-1, keepdims=True)
    return log_softmax(np.where(reached, log_scores, np.log(priors)), axis=-1)


def posterior(log_scores: Floats, priors: Floats) -> Floats:
    """Return probabilities along the last axis; the priors where no row reaches a point."""
    top = log_scores.max(axis=-1, keepdims=True)
    reached = np.isfinite(top)
    joint = np.where(reached, np.exp(log_scores - np.where(reached, top, 0)), priors)
    return np.asarray(joint / joint.sum(axis=-1, keepdims=True))


@dataclass(frozen=True, eq=False)
class LocalShares:
    """Each class's `moments` at some points, shape (m, classes).

    `unit` is the weight that one observation has in each class, and `fixed` says that the
    `priors` were given and not estimated.
    """

    moments: Moments
    priors: Floats
    unit: Floats
    fixed: bool

    @cached_property
    def corrected(self) -> Floats:
        """Twice the probabilities at b less those at 2b, which cancels the leading bias."""
        narrow, wide = (posterior(a, self.priors) for a in (self.moments.narrow, self.moments.wide))
        return np.clip(2 * narrow - wide, 0, 1)

    @cached_property
    def _squares(self) -> Floats:
        """Each class's sum of l^2, for the weights l = 2 w_b - w_2b that sum to one."""
        narrow, wide = (
            finite(np.logaddexp.reduce(logs, axis=1, keepdims=True))
            for logs in (self.moments.narrow, self.moments.wide)
        )
        return self.moments.scaled(np.log(2) - narrow, -wide).sum_of_squares

    def local_effects(self, clusters: Clusters, nodes: Nodes, bw: float) -> Floats:
        """Return each class's design effect, shape (m, classes), from its own sums at `nodes`.

        It is the jackknife's variance over that of independent rows.
        """
        q, squares = self.corrected, self._squares

        def reduce(which: slice, sums: ClusterSums) -> Floats:
            weights = corrected_weights(sums)
            leverage = weights.sum(axis=1, keepdims=True)
            jackknife = unbiasing(np.minimum(leverage, _MOST_LEVERAGE))
            residuals = (weights - q[which, :, None] * leverage) * jackknife
            return np.asarray((residuals**2).sum(axis=2))

        others = squares.sum(axis=1, keepdims=True) - squares
        independent = (1 - q) ** 2 * squares + q**2 * np.maximum(others, 0)
        clustered = np.concatenate(list(clusters.map(nodes, bw, reduce)))
        return effect_of(clustered + _NO_VARIANCE, independent + _NO_VARIANCE)

    def interval(
        self, p: Floats, code: int, z: float, effect: Floats | float
    ) -> tuple[Floats, Floats]:
        """Return an interval for one class's probability, widened to hold the estimates `p`.

        It holds the q for which (sum l y - q)^2 is within z^2 times the variance at q. That
        variance is q (1 - q) sum l^2, Wilson's, when every observation weighs the same.
        Otherwise it allows for the weight that one observation has in this class and in the
        others, and for class totals that the priors fix. Clusters multiply it by their `effect`.
        """
        priors, unit = np.maximum(self.priors, TINY), self.unit
        others = (p + _TRACE * priors) * (np.arange(len(priors)) != code)
        others /= others.sum(axis=1, keepdims=True)
        mine, theirs = unit[code], others @ unit
        scale = effect * self._squares.sum(axis=1) / np.maximum(p @ unit, TINY)
        fixed = mine / priors[code] + others**2 @ (unit / priors) if self.fixed else 0.0
        centre = self.corrected[:, code]

        def holds(q: Floats) -> Bools:
            variance = scale * ((1 - q) * mine + q * theirs)
            variance -= np.minimum(q * (1 - q) * fixed, _MOST_REDUCTION * variance)
            return np.asarray((centre - q) ** 2 <= z**2 * q * (1 - q) * variance)

        inner, outer = np.array([centre, centre]), np.outer([0.0, 1.0], np.ones(len(centre)))
        for _ in range(_BISECTIONS):
            middle = (inner + outer) / 2
            inside = holds(middle)
            inner, outer = np.where(inside, middle, inner), np.where(inside, outer, middle)
        return np.minimum(outer[0], p[:, code]), np.maximum(outer[1], p[:, code])


def corrected_weights(sums: ClusterSums) -> Floats:
    """Return the sums of l = 2 w_b - w_2b in each class and cluster."""
    narrow, wide = (
        a / np.maximum(a.sum(axis=(1, 2), keepdims=True), TINY) for a in (sums.narrow, sums.wide)
    )
    return np.asarray(2 * narrow - wide)
