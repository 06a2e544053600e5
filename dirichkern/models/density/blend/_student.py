"""Mixtures of Student distributions on log-ratios, which follow trends and trace parts."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtri, softmax

from dirichkern.data.simplex import Rows, allot, sobol
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import slices

# Tails a little heavier than the normal's, so that one stray row does not decide the weights.
# With many parts, heavier ones would hold mass that makes every point look too typical.
FREEDOM = 30
# EM stops early: the fits are averaged, which gains more than convergence does.
_STEPS = 12
# A component's scatter is shrunk to the pooled one as if that were so many more rows.
_PRIOR_ROWS = 3
# A ratio that never varies still gets this variance, and an empty component this responsibility.
_LEAST_VARIANCE, _LEAST_LOG_SHARE = 1e-10, -60
# The numbers in one block of points by components by parts, which then stays in the cache.
_BLOCK = 1 << 17


class Students(NamedTuple):
    """A mixture on the log-ratios to the last part, which is the largest.

    `shares` has shape (k,), `centres` (k, d), and `whiteners` (k, d, d): the inverses of the
    Cholesky factors of the scatter matrices.
    """

    shares: Floats
    centres: Floats
    whiteners: Floats

    def distances(self, y: Floats) -> Floats:
        """Return the squared Mahalanobis distances of the columns of `y`, shape (k, m)."""
        k, d = self.centres.shape
        z = (self.whiteners.reshape(k * d, d) @ y).reshape(k, d, -1)
        z -= self.whiteners @ self.centres[:, :, None]
        return np.asarray(np.einsum("kdm,kdm->km", z, z))

    def log_terms(self, distances: Floats) -> Floats:
        """Return the log of each weighted component's density of the log-ratios."""
        d = self.centres.shape[1]
        power = (FREEDOM + d) / 2
        constant = math.lgamma(power) - math.lgamma(FREEDOM / 2) - d / 2 * math.log(FREEDOM * np.pi)
        sizes = np.log(self.shares) + np.log(self.whiteners.diagonal(0, 1, 2)).sum(axis=1)
        return np.asarray((sizes + constant)[:, None] - power * np.log(1 + distances / FREEDOM))

    def log_pdf(self, s: Floats) -> Floats:
        logs = np.log(s.T)
        y, values = logs[:-1] - logs[-1], np.empty(len(s))
        for block in slices(len(s), max(64, _BLOCK // self.centres.size)):
            terms = self.log_terms(self.distances(y[:, block]))
            top = terms.max(axis=0)
            values[block] = top + np.log(np.exp(terms - top).sum(axis=0))
        return np.asarray(values - logs.sum(axis=0))

    def draws(self, uniforms: Floats) -> Floats:
        """Return draws by inversion of `uniforms`, shape (m, D + 1)."""
        component, y = allot(self.shares, uniforms[:, 0]), np.zeros_like(uniforms[:, 1:])
        z = ndtri(uniforms[:, 1:-1]) * np.sqrt(FREEDOM / chdtri(FREEDOM, uniforms[:, -1:]))
        for k in np.unique(component):
            mine = component == k
            y[mine, :-1] = self.centres[k] + np.linalg.solve(self.whiteners[k], z[mine].T).T
        return np.asarray(softmax(y, axis=1))


def fit_students(rows: Rows, size: int, fold: int) -> Students:
    """Return the mean of mixtures of `size` components, from starts that differ between folds.

    One start clusters the log-ratios, where trace parts count most, and the other the square
    roots, where the major parts do.
    """
    y, w = rows.log_x[:-1] - rows.log_x[-1], rows.w / rows.w.sum()
    views = [rows.log_x - rows.log_x.mean(axis=0), np.sqrt(rows.x.T)][:size]
    seeds = sobol(len(views) * (fold + 1), size)[-len(views) :]
    fits = [_em(y, w, _start(view, w, u)) for view, u in zip(views, seeds, strict=True)]
    shares, centres, whiteners = map(np.concatenate, zip(*fits, strict=True))
    return Students(shares / len(fits), centres, whiteners)


def _start(view: Floats, w: Floats, uniforms: Floats) -> Floats:
    """Return memberships, shape (k, n), of the nearest of seeds that k-means++ picks."""
    gaps, nearest = [], np.ones(len(w))
    for u in uniforms:
        gaps.append(((view - view[:, allot(w * nearest, u[None])]) ** 2).sum(axis=0))
        nearest = np.minimum(nearest, gaps[-1]) if len(gaps) > 1 else gaps[0]
    chosen = np.argmin(gaps, axis=0) == np.arange(len(gaps))[:, None]
    return np.where(chosen, 1, math.exp(_LEAST_LOG_SHARE))


def _em(y: Floats, w: Floats, membership: Floats) -> Students:
    fit = _maximise(y, w, membership, 1.0)
    for _ in range(_STEPS):
        distances = fit.distances(y)
        terms = fit.log_terms(distances)
        membership = np.exp(np.maximum(terms - terms.max(axis=0), _LEAST_LOG_SHARE))
        membership /= membership.sum(axis=0)
        fit = _maximise(y, w, membership, (FREEDOM + len(y)) / (FREEDOM + distances))
    return fit


def _maximise(y: Floats, w: Floats, membership: Floats, trust: Floats | float) -> Students:
    weighted = membership * w
    shares, pull = weighted.sum(axis=1), weighted * trust
    centres = pull @ y.T / pull.sum(axis=1, keepdims=True)
    gaps = y - centres[:, :, None]
    gaps *= np.sqrt(pull)[:, None]
    scatter = gaps @ gaps.swapaxes(1, 2)
    pooled = scatter.sum(axis=0)
    # One row's worth of the diagonal keeps it regular with fewer rows than parts.
    pooled += np.diag(pooled.diagonal() * (w @ w) + _LEAST_VARIANCE)
    # A component that rests on one heavy row counts as one row, so it cannot become a spike.
    count = (shares**2 / (weighted @ w))[:, None, None]
    shrunk = (count * scatter / shares[:, None, None] + _PRIOR_ROWS * pooled) / (
        count + _PRIOR_ROWS
    )
    return Students(shares, centres, np.linalg.inv(np.linalg.cholesky(shrunk)))
