"""Mixtures of normal distributions of log amounts, fitted to rows with gaps by EM.

Each row may be shifted by any number, so only the ratios of its amounts count. That makes the
precision matrix singular along the row of ones, and otherwise changes no formula.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri, softmax

from dirichkern.runtime import progress
from dirichkern.runtime.arrays import TINY, Floats, Ints, log_total
from ._quadrature import allot, sobol

# The numbers of components to try, of which the best few are averaged.
_SIZES, _AVERAGED = (2, 4, 8, 16, 32, 48), 4
# A component needs so many distinct rows.
_ROWS_EACH = 3
# EM stops early: averaging gains more than convergence does.
_FIRST_STEPS, _STEPS = 30, 12
# A ratio that never varies still gets this variance.
_LEAST_VARIANCE = 1e-6
# The numbers in one block of rows.
_BLOCK = 1 << 20


class Logs(NamedTuple):
    """Log amounts `y`, shape (n, D), with NaN for the gaps, which lie below any `upper` bounds."""

    y: Floats
    upper: Floats | None = None


class Given(NamedTuple):
    """What a mixture says of some `rows` with m gaps each, which are in the `parts`, shape (n, m).

    For each of k components, `memberships` has shape (n, k) and `means` (n, k, m). They share the
    `covariance`, shape (n, m, m).
    """

    rows: Ints
    parts: Ints
    log_likelihood: Floats
    memberships: Floats
    means: Floats
    covariance: Floats


class Normals(NamedTuple):
    """Components with these `shares` and `centres`, shape (k, D), and one `scatter` matrix."""

    shares: Floats
    centres: Floats
    scatter: Floats

    def given(self, logs: Logs) -> Iterator[Given]:
        """Yield the distribution of each row's gaps, in blocks that are alike for any mixture."""
        size = len(self.scatter)
        centring = np.eye(size) - 1 / size
        regular = centring @ self.scatter @ centring + 1 / size
        precision, log_volume = np.linalg.inv(regular) - 1 / size, np.linalg.slogdet(regular)[1]
        pulls = self.centres @ precision
        for rows, parts in _blocks(logs.y):
            y = np.nan_to_num(logs.y[rows])
            own = y @ precision
            squares = (own * y).sum(axis=1)[:, None] - 2 * y @ pulls.T
            squares += (pulls * self.centres).sum(axis=1)
            slopes = pulls[:, parts].swapaxes(0, 1) - np.take_along_axis(own, parts, 1)[:, None]
            inner = precision[parts[:, :, None], parts[:, None]]
            covariance = np.linalg.inv(inner)
            means = slopes @ covariance
            squares += (log_volume + np.linalg.slogdet(inner)[1])[:, None]
            scores = np.log(self.shares) - (squares - (means * slopes).sum(axis=2)) / 2
            if logs.upper is not None:
                _truncate(scores, means, covariance, np.take_along_axis(logs.upper[rows], parts, 1))
            total = log_total(scores.T)
            yield Given(rows, parts, total, np.exp(scores - total[:, None]), means, covariance)

    def expected(self, logs: Logs) -> Floats:
        """Return the rows with each gap at its mean."""
        y = logs.y.copy()
        for each in self.given(logs):
            y[each.rows[:, None], each.parts] = (each.memberships[:, None] @ each.means)[:, 0]
        return y

    def draws(self, uniforms: Floats) -> Floats:
        """Return whole rows, by inversion of `uniforms`, shape (m, D + 1)."""
        noise = ndtri(uniforms[:, 1:]) @ np.linalg.cholesky(self.scatter).T
        return np.asarray(self.centres[allot(self.shares, uniforms[:, 0])] + noise)


def _blocks(y: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Yield rows with equally many gaps, and the columns of those."""
    gaps = np.isnan(y)
    counts, size = gaps.sum(axis=1), y.shape[1]
    most = max(1, _BLOCK // (size * max(size, _SIZES[-1])))
    for count in np.unique(counts):
        alike = np.flatnonzero(counts == count)
        for rows in np.array_split(alike, -(-len(alike) // most)):
            yield rows, gaps[rows].nonzero()[1].reshape(len(rows), count)


def _truncate(scores: Floats, means: Floats, covariance: Floats, upper: Floats) -> None:
    """Cut each gap off at its bound, in place. What is left counts as normal for the next."""
    for j in np.flatnonzero(np.isfinite(upper).any(axis=0)):
        cut = np.isfinite(upper[:, j])
        sd = np.sqrt(covariance[cut, j, j])[:, None]
        z, along = (upper[cut, j, None] - means[cut, :, j]) / sd, covariance[cut, j] / sd
        log_below = log_ndtr(z)
        fall = np.exp(-(z**2 + math.log(2 * math.pi)) / 2 - log_below)
        scores[cut] += log_below
        means[cut] -= fall[:, :, None] * along[:, None]
        lost = (softmax(scores[cut], axis=1) * fall * (fall + z)).sum(axis=1)
        lost = lost.clip(0, 1 - _LEAST_VARIANCE)[:, None, None]
        covariance[cut] -= lost * along[:, :, None] * along[:, None]


def _step(fit: Normals, logs: Logs, w: Floats) -> tuple[Normals, float]:
    """Return the next mixture, and the mean log-likelihood of this one."""
    size, score = len(fit.scatter), 0.0
    shares, sums = np.full(len(fit.shares), TINY), TINY * fit.centres
    squares = np.zeros(fit.scatter.shape)
    for rows, parts, log_likelihood, memberships, means, covariance in fit.given(logs):
        y = np.repeat(logs.y[rows, None], len(shares), axis=1)
        np.put_along_axis(y, parts[:, None], means, 2)
        y -= y.mean(axis=2, keepdims=True)
        weights = memberships * w[rows, None]
        weighted = y * weights[:, :, None]
        shares, sums = shares + weights.sum(axis=0), sums + weighted.sum(axis=0)
        squares += weighted.reshape(-1, size).T @ y.reshape(-1, size)
        cells, doubt = parts[:, :, None] * size + parts[:, None], covariance * w[rows, None, None]
        squares += np.bincount(cells.ravel(), doubt.ravel(), size**2).reshape(size, size)
        score += float(w[rows] @ log_likelihood)
    centres, centring = sums / shares[:, None], np.eye(size) - 1 / size
    scatter = centring @ (squares - centres.T @ sums) @ centring
    # One row's worth of the diagonal keeps it regular with fewer rows than parts.
    scatter += np.diag(scatter.diagonal() / len(w) + _LEAST_VARIANCE)
    return Normals(shares, centres, scatter), score


def _fitted(fit: Normals, logs: Logs, w: Floats, steps: int) -> tuple[float, Normals]:
    """Return the log-likelihood less half of BIC's penalty, and the mixture after some steps."""
    for _ in progress(range(steps), "gaps"):
        fit, score = _step(fit, logs, w)
    return len(w) * score - fit.centres.size * math.log(len(w)) / 4, fit


def _start(y: Floats, w: Floats, size: int, scatter: Floats) -> Normals:
    """Return components at rows that k-means++ picks among the complete rows `y`.

    In turn it measures in log-ratios, where traces count most, and in roots, where main parts do.
    """
    picked, nearest, turn = [], np.ones(len(y)), _SIZES.index(size)
    view = y if turn % 2 else np.sqrt(softmax(y, axis=1))
    for u in sobol(len(_SIZES), _SIZES[-1])[turn, :size]:
        picked.append(allot(w * nearest, u[None])[0])
        gaps = ((view - view[picked[-1]]) ** 2).sum(axis=1) + TINY
        nearest = np.minimum(nearest, gaps) if len(picked) > 1 else gaps
    return Normals(np.full(size, 1 / size), y[picked], scatter)


def fit_normals(logs: Logs, w: Floats) -> tuple[Normals, ...]:
    """Return the mixtures to average, for distinct rows with the weights `w`, which sum to one."""
    rough = logs.y if logs.upper is None else np.where(logs.upper < np.inf, logs.upper, logs.y)
    spread = np.diag(np.nanvar(rough, axis=0) + 1 / len(w))
    start = Normals(np.ones(1), np.nanmean(rough, axis=0)[None], spread)
    plain, single = _fitted(start, logs, w, _FIRST_STEPS)
    found, y = [(plain, single)], single.expected(logs)
    y -= y.mean(axis=1, keepdims=True)
    for size in _SIZES:
        # Components need rows, and two sizes in turn that gain nothing end the search.
        if size * _ROWS_EACH > len(w) or np.argmax([score for score, _ in found]) < len(found) - 2:
            break
        found.append(_fitted(_start(y, w, size, single.scatter / 2), logs, w, _STEPS))
    found.sort(key=lambda entry: -entry[0])
    return tuple(fit for score, fit in found[:_AVERAGED] if score >= plain)
