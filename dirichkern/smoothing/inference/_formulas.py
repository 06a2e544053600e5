"""The small formulas that all intervals share."""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtri

from dirichkern.runtime.arrays import TINY, Floats, Ints

# A cluster that holds more of the weight than this leaves next to nothing to compare it with.
_MOST_LEVERAGE = 0.99


def two_sided(alpha: float) -> float:
    """Return the normal quantile of a two-sided interval."""
    return float(-ndtri(alpha / 2))


def wilson(share: Floats | float, k: Floats | float) -> tuple[Floats, Floats]:
    """Return the ends of the q with (share - q)^2 <= k q (1 - q), where k is z^2 / n."""
    root = np.sqrt(k * np.maximum(share * (1 - share), 0) + k**2 / 4)
    return np.maximum(share + k / 2 - root, 0) / (1 + k), (share + k / 2 + root) / (1 + k)


def unbiasing(leverage: Floats) -> Floats:
    """Return what a cluster's squared residual is multiplied by, since it pulls the mean its way.

    For G clusters of equal weight this is G / (G - 1).
    """
    return 1 / (1 - np.clip(leverage, 0, _MOST_LEVERAGE))


def effect_of(clustered: Floats, independent: Floats) -> Floats:
    """Return the ratio of two variances, and 1 where the rows show none."""
    return np.divide(clustered, independent, np.ones(np.shape(clustered)), where=independent > TINY)


def blended_effect(local: Floats, pooled: float) -> Floats:
    """Return the design effect for a score interval, between a point's own and the pooled one.

    Alone, the first is too small where few clusters happen to lie, and the second too large in
    the tails. Their geometric mean covers, as benchmarks/clusters.py shows.
    """
    return np.sqrt(np.maximum(local, 1) * pooled)


def cluster_sums(cluster: Ints, factors: Floats) -> "csr_array[np.float64]":
    """Return the matrix that sums the rows of each cluster, each times its factor."""
    number = np.unique(cluster, return_inverse=True)[1]
    return csr_array((factors, (number, np.arange(len(cluster)))))
