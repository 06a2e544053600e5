"""The variance regimes of Theorem 1 and Lemma 1, on closed points."""

import numpy as np

from dirichkern.runtime.arrays import Bools, Floats
from dirichkern.smoothing.kernel import reduced_log_gamma

# A part is on the boundary when s_j / b is below this.
BOUNDARY_RATIO = 2.0
# Keeps a point that is exactly on a threshold inside, however closing it rounds.
_ALLOWANCE = 1 - 1e-12


def boundary_mask(s: Floats, bw: float) -> Bools:
    """Return the set J of each point, shape (m, D). The largest part is never in it."""
    mask = s < BOUNDARY_RATIO * bw * _ALLOWANCE
    mask[np.arange(len(s)), s.argmax(axis=1)] = False
    return mask


def log_psi(s: Floats, boundary: Bools | bool = False) -> Floats:
    """Return log psi_J(s), with the product over all the parts outside J."""
    inner = np.where(boundary, 1.0, s)
    free = s.shape[1] - 1 - np.broadcast_to(boundary, s.shape).sum(axis=1)
    with np.errstate(divide="ignore"):
        return np.asarray(-(free * np.log(4 * np.pi) + np.log(inner).sum(axis=1)) / 2)


def variance_order(boundary: Bools) -> Floats:
    """Return (d + |J|) / 2: the variance is of order 1 / (n b^order)."""
    return np.asarray((boundary.shape[1] - 1 + boundary.sum(axis=1)) / 2)


def log_overlap_limit(s: Floats, bw: float, boundary: Bools) -> Floats:
    """Return the log of Lemma 1's limit of A_b(s)."""
    kappa, edge = s[boundary] / bw, np.zeros(s.shape)
    # The log of Gamma(2 kappa + 1) / (2^(2 kappa + 1) Gamma(kappa + 1)^2).
    edge[boundary] = reduced_log_gamma(2 * kappa) - 2 * reduced_log_gamma(kappa) - np.log(2)
    limit: Floats = log_psi(s, boundary) + edge.sum(axis=1) - variance_order(boundary) * np.log(bw)
    return limit


def uniform_region_mask(s: Floats, bw: float) -> Bools:
    """Return whether each point lies in S_d(b d), the region of Theorem 4."""
    return np.asarray(s.min(axis=1) >= bw * (s.shape[1] - 1) * _ALLOWANCE)


def balanced_bw(variance: Floats, squared_bias: Floats, dimensions: Floats | float) -> Floats:
    """Return the b that minimises variance / b^(q/2) + squared_bias b^2, for q `dimensions`."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.divide(dimensions / 4 * variance, squared_bias) ** (2 / (dimensions + 4))


def bandwidth_rate(nobs: float, k_parts: int) -> float:
    """Return n^(-2/(d+4)), the rate at which the best bandwidth shrinks."""
    return float(nobs ** (-2 / (k_parts + 3)))
