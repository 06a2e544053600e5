"""The kernel's form: log K_b(s, x) = s . log x / b - lnB(s / b + 1)."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from scipy.special import gammaln, xlogy

from dirichkern.data.simplex import SimplexGrid
from dirichkern.runtime.arrays import Floats

Nodes: TypeAlias = Floats | SimplexGrid

# Up to this sum of 1 / b, plain log-gammas keep about ten digits of a difference, and are faster.
_LARGEST_PLAIN_RATE = 1e4
# From here on, the first term that the series leaves out is below 1e-16.
_SERIES_FROM = 30.0
_SERIES = (-1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
# Keeps a / z finite. Below it, z log(1 + a / z) is zero to rounding.
_LEAST_Z = 1e-100


def log_beta(concentration: Floats) -> Floats:
    """Return lnB(a) = sum lnGamma(a_j) - lnGamma(sum a), along the last axis."""
    logs: Floats = gammaln(concentration).sum(axis=-1) - gammaln(concentration.sum(axis=-1))
    return logs


def kernel_concentration(points: Nodes, bw: float) -> Floats:
    """Return s / b + 1: as a function of x, the kernel is this Dirichlet distribution."""
    return np.asarray(points) / bw + 1


def log_constant(points: Nodes, bw: float) -> Floats:
    """Return lnB(s / b + 1), which normalises the kernel at each point."""
    return log_beta(kernel_concentration(points, bw))


def affinity(s: Floats, x: Floats) -> Floats:
    """Return s . log x for each pair of a point and a row, which is largest where x = s."""
    return np.asarray(xlogy(s, x).sum(axis=1))


def log_kernel(s: Floats, x: Floats, bw: float) -> Floats:
    """Return log K_b(s, x) for each pair of a point and a row."""
    return affinity(s, x) / bw - log_constant(s, bw)


def log_product_integrals(concentrations: Floats, s: Floats, bws: Sequence[float]) -> Floats:
    """Return the log integral of x^(a - 1) K_b K_b' ... for each row a, shape (k, m).

    It is lnB(a + s / b + s / b' + ...) - lnB(s / b + 1) - lnB(s / b' + 1) - ...
    """
    rate, ones = sum(1 / bw for bw in bws), np.ones(s.shape[1])
    term = _shifted_log_beta if rate <= _LARGEST_PLAIN_RATE else reduced_log_beta
    constants = sum(bws.count(bw) * term(ones, s, 1 / bw) for bw in sorted(set(bws)))
    return np.array([term(a, s, rate) - constants for a in concentrations])


def _shifted_log_beta(concentration: Floats, s: Floats, rate: float) -> Floats:
    # A product sums a few columns faster than sum() does.
    parts: Floats = gammaln(concentration + rate * s) @ np.ones(s.shape[1])
    return parts - float(gammaln(concentration.sum() + rate))


def log_overlap(points: Nodes, bw: float, other: float) -> Floats:
    """Return the log integral of K_b K_b' over x; with b' = b it is log A_b."""
    s = np.asarray(points)
    return log_product_integrals(np.ones((1, s.shape[1])), s, (bw, other)).ravel()


def reduced_log_gamma(z: Floats | float, a: Floats | float = 1.0) -> Floats:
    """Return lnGamma(z + a) - z log z + z, for z >= 0 and a > 0."""
    w = np.maximum(z + a, _SERIES_FROM)
    series = np.polyval(_SERIES, 1 / w**2) / w + math.log(2 * math.pi) / 2
    logs = np.array(z * np.log1p(a / np.maximum(z, _LEAST_Z)) - a + (a - 0.5) * np.log(w) + series)
    small = z + a < _SERIES_FROM
    z, a = (np.broadcast_to(values, logs.shape)[small] for values in (z, a))
    logs[small] = gammaln(z + a) - xlogy(z, z) + z
    return logs


def reduced_log_beta(concentration: Floats, s: Floats, rate: float) -> Floats:
    """Return lnB(a + rate s) - rate s . log s at closed points `s`, shape (m,)."""
    parts: Floats = reduced_log_gamma(rate * s, concentration).sum(axis=-1)
    return parts - reduced_log_gamma(rate, float(concentration.sum()))
