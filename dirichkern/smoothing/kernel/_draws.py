"""Draws of s from K_b(s, x) for fixed x, which is how the estimate is integrated and sampled.

As a function of t = s / b the kernel is a product of continuous Poisson densities
lambda^t / Gamma(t + 1), tied by sum t = 1 / b. Each t_j is drawn from its own factor, with
lambda in proportion to x_j, and the draw is closed. The weight that comes with it is exact
and nearly constant, whatever the bandwidth, the number of parts or the size of a part.
"""

from functools import cache

import numpy as np
from scipy.special import gammaln, ndtr, ndtri

from dirichkern.runtime.arrays import Floats, Ints
from ._form import log_kernel

# Above this log rate the square root of t is normal, and no table is needed.
_LARGE = 3.5
# Knots are dense where the shape changes fastest, and scores cover all but 1e-6 of the draws.
_LOG_RATES = _LARGE - np.expm1(np.linspace(np.log1p(1e10), 0, 400))
_SCORES = np.linspace(-5.0, 5.0, 161)
# Each density is tabulated in this many steps, and far enough to leave out only a tail.
_STEPS, _TAIL = 400, 18
# The weight is exact for any rate, so the total need only settle to this share of its deviation.
_SETTLED, _MOST_ITERATIONS = 0.02, 30


@cache
def _tables() -> tuple[Floats, Floats, Floats]:
    """Return the quantiles at each normal score, the means and the variances, by log rate."""
    rate = np.exp(_LOG_RATES)
    extent = 2 * rate + _TAIL / np.maximum(-_LOG_RATES, 1)
    t = extent[:, None] * np.linspace(0, 1, _STEPS)
    density = np.exp(t * _LOG_RATES[:, None] - gammaln(t + 1))
    cells = density[:, 1:] + density[:, :-1]
    cells /= cells.sum(axis=1, keepdims=True)
    centres = (t[:, 1:] + t[:, :-1]) / 2
    mean = (cells * centres).sum(axis=1)
    variance = (cells * centres**2).sum(axis=1) - mean**2
    cdf = np.column_stack([np.zeros(len(t)), cells.cumsum(axis=1)])
    quantiles = [np.interp(ndtr(_SCORES), *row) for row in zip(cdf, t, strict=True)]
    return np.array(quantiles), mean, variance


def _moments(log_rate: Floats) -> tuple[Floats, Floats]:
    _, mean, variance = _tables()
    beyond = np.exp(np.maximum(log_rate, _LARGE)) - np.exp(_LARGE)
    return (
        np.interp(log_rate, _LOG_RATES, mean) + beyond,
        np.interp(log_rate, _LOG_RATES, variance) + beyond,
    )


def _quantiles(log_rate: Floats, score: Floats) -> tuple[Floats, Floats]:
    """Return t at each normal score, and its derivative with respect to the score."""
    table = _tables()[0]
    row, row_part = _cell(np.interp(log_rate, _LOG_RATES, np.arange(len(_LOG_RATES))), len(table))
    spacing = _SCORES[1] - _SCORES[0]
    column, column_part = _cell((score - _SCORES[0]) / spacing, len(_SCORES))
    below, above = (
        (1 - row_part) * table[row, knot] + row_part * table[row + 1, knot]
        for knot in (column, column + 1)
    )
    root = np.exp(np.maximum(log_rate, _LARGE) / 2) + score / 2
    large = log_rate > _LARGE
    return (
        np.where(large, root**2 - 0.25, below + column_part * (above - below)),
        np.where(large, root, (above - below) / spacing),
    )


def _cell(position: Floats, knots: int) -> tuple[Ints, Floats]:
    cell = np.minimum(position.astype(np.intp), knots - 2)
    return cell, position - cell


def kernel_draws(x: Floats, bw: float, uniforms: Floats) -> tuple[Floats, Floats]:
    """Return a point s for each positive row of `x`, and its weight.

    The mean of weight h(s) over `uniforms`, shape (n, D), is the integral of h(s) K_b(s, x).
    """
    size = 1 / bw
    log_rate = np.log(x) + np.log(size)
    for _ in range(_MOST_ITERATIONS):
        mean, variance = (moment.sum(axis=1) for moment in _moments(log_rate))
        excess = np.log(mean / size)
        # Each row stops by itself, so that its draw does not depend on the other rows.
        unsettled = np.abs(excess) > _SETTLED * np.sqrt(variance) / mean
        if not unsettled.any():
            break
        log_rate -= (unsettled * excess * mean / variance)[:, None]

    score = np.clip(ndtri(uniforms), _SCORES[0], _SCORES[-1])
    t, slope = _quantiles(log_rate, score)
    total = t.sum(axis=1)
    s = t / total[:, None]
    log_proposal = (-(score**2) / 2 - np.log(np.sqrt(2 * np.pi) * slope)).sum(axis=1)
    # Closing discards the total. Any density for it keeps the weight exact; a gamma density
    # with the total's own moments keeps it steady.
    shape, scaled = mean**2 / variance, total * mean / variance
    log_total = shape * np.log(scaled) - scaled - gammaln(shape) - x.shape[1] * np.log(total)
    return s, np.exp(log_kernel(s, x, bw) + log_total - log_proposal)
