"""Filling the gaps of rows from the ratios of the amounts that they have."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dirichkern.runtime import serial_blas
from dirichkern.runtime.arrays import TINY, Bools, Floats, Ints
from ._normals import Logs, Normals, fit_normals
from ._quadrature import sobol
from ._rows import one_of_each, rounded, row_keys

#: A new row with gaps is completed in so many ways.
COMPLETIONS = 16
# The mixtures learn from about so many distinct rows, and each part from at least so many.
_MOST_ROWS, _ROWS_FOR_EACH = 2000, 50
# The rows of a table take their one draw each from among so many.
_DRAWS = 1 << 12
# Typical shares settle within these rounds. They only set a scale.
_ROUNDS = 8
# A zero counts as half this quantile of its part's other values. Far below, it would be an outlier.
_LOW = 0.25


def is_usable(amounts: Floats) -> Bools:
    """Mark the rows that have a ratio: two measured amounts, not both zero."""
    return np.asarray(((amounts >= 0).sum(axis=1) > 1) & (amounts > 0).any(axis=1))


def _levels(amounts: Floats, typical: Floats) -> Floats:
    """Return how many times larger than a `typical` row each is, by the parts that it has."""
    return np.asarray(np.nansum(amounts, axis=1) / (~np.isnan(amounts) @ typical))[:, None]


def _keys(amounts: Floats) -> np.ndarray:
    """Return a hash of each row's ratios and gaps."""
    shares = amounts / np.nanmax(amounts, axis=1, keepdims=True)
    return row_keys(rounded(np.nan_to_num(shares, nan=-1)))


@dataclass(frozen=True, eq=False)
class Imputer:
    """The mean of some `mixtures` of the parts' logs. Rows must be usable, and in any unit.

    All is in an `order` of the parts that is the data's own, and relative to `typical` shares.
    A zero counts as its part's `floor`. A draw below `least` becomes one, as often as data have it.
    """

    order: Ints
    typical: Floats
    floor: Floats
    least: Floats
    mixtures: tuple[Normals, ...] = ()

    @classmethod
    def fit(cls, amounts: Floats, counts: Floats | None, limits: Floats | None = None) -> Self:
        """Learn from rows that occur `counts` times. Zeros lie below their parts' `limits`."""
        counts = np.ones(len(amounts)) if counts is None else counts
        shares = amounts / np.nansum(amounts, axis=1, keepdims=True)
        order = rounded(counts @ np.sqrt(np.nan_to_num(shares))).argsort(kind="stable")
        picked, w = _subsample(amounts[:, order], counts)
        x, typical = rounded(shares[picked][:, order]), np.ones(len(order))
        for _ in range(_ROUNDS):
            means = w @ np.nan_to_num(x / _levels(x, typical)) / (w @ ~np.isnan(x) + TINY)
            typical = np.maximum(means, TINY**0.5)
        relative = pd.DataFrame(np.where(x > 0, x / _levels(x, typical), np.nan))
        floor = relative.quantile(_LOW).fillna(relative.min().min()).to_numpy() / 2
        bare = cls(order, typical, floor, np.zeros(len(order)))
        logs = bare._logs(amounts[picked], limits)[0]
        with serial_blas():
            mixtures = fit_normals(logs._replace(y=rounded(logs.y)), w)
            drawn = np.exp(mixtures[0].draws(sobol(_DRAWS, len(order) + 1)))
        ranked = np.sort(drawn / _levels(drawn, typical), axis=0)
        ranks = (_DRAWS * (w @ (x == 0)) / (w @ ~np.isnan(x))).round().astype(int)
        least = np.vstack([np.zeros(len(order)), ranked])[ranks, np.arange(len(order))]
        return replace(bare, least=least, mixtures=mixtures)

    def _logs(self, amounts: Floats, limits: Floats | None = None) -> tuple[Logs, Floats]:
        """Return the logs, and each row's level."""
        x = amounts[:, self.order]
        levels = _levels(x, self.typical)
        y = np.log(np.where(x == 0, self.floor, x / levels))
        if limits is None:
            return Logs(y), levels
        below = (x == 0) & ~np.isnan(limits[self.order])
        upper = np.where(below, np.log(limits[self.order] / levels), np.inf)
        return Logs(np.where(below, np.nan, y), upper), levels

    def expected(self, amounts: Floats, limits: Floats | None = None) -> Floats:
        """Return the geometric mean that is expected of each cell; see `fit` for the `limits`."""
        logs, levels = self._logs(amounts, limits)
        with serial_blas():
            y = np.mean([mixture.expected(logs) for mixture in self.mixtures], axis=0)
        return np.asarray(np.exp(y) * levels)[:, self.order.argsort()]

    def completions(self, amounts: Floats) -> Floats:
        """Return the ways in which new rows may be complete, shape (n, COMPLETIONS, D)."""
        ways = np.broadcast_to(np.arange(COMPLETIONS), (len(amounts), COMPLETIONS))
        return self._drawn(amounts, ways)

    def completed(self, amounts: Floats) -> Floats:
        """Return one for each row.

        Draws nearer to their means would be less noisy. But a class with many gaps would then
        scatter less than the others, and seem to differ from them.
        """
        ways = (_keys(amounts[:, self.order]) % np.uint64(_DRAWS)).astype(np.intp)
        return self._drawn(amounts, ways[:, None])

    def _drawn(self, amounts: Floats, ways: Ints) -> Floats:
        """Return a draw for each of the `ways`, which number the points of one fixed sequence."""
        logs, levels = self._logs(amounts)
        uniforms = sobol(_DRAWS, len(self.order) + 1)
        y = np.repeat(logs.y[:, None], ways.shape[1], axis=1)
        normals = ndtri(uniforms[:, 1:])
        source = np.repeat(range(len(self.mixtures)), [len(each.shares) for each in self.mixtures])
        with serial_blas():
            for each in zip(*(mixture.given(logs) for mixture in self.mixtures), strict=True):
                rows, parts = each[0].rows, each[0].parts
                here = np.arange(len(rows))[:, None]
                chances = np.hstack([given.memberships for given in each])[:, None] / len(each)
                means = np.hstack([given.means for given in each])
                picked = (chances.cumsum(axis=2)[..., :-1] < uniforms[ways[rows], :1]).sum(axis=2)
                z = normals[ways[rows, :, None], parts[:, None]]
                noise = np.array([z @ np.linalg.cholesky(given.covariance).mT for given in each])
                drawn = means[here, picked] + noise[source[picked], here, np.arange(ways.shape[1])]
                y[rows[:, None], :, parts] = drawn.mT
        x = np.exp(y)
        x[x < self.least] = 0
        x = (x * levels[:, None])[..., self.order.argsort()]
        return np.where(np.isnan(amounts[:, None]), x, amounts[:, None])


def _subsample(amounts: Floats, counts: Floats) -> tuple[Ints, Floats]:
    """Return the positions of some distinct rows, in an order of their own, and their weights.

    This is priority sampling, with a row's hash as its random number.
    """
    place, keys = pd.factorize(_keys(amounts))
    weights, first = np.bincount(place, counts), one_of_each(place)
    priority = weights * 2.0**64 / (keys + 1.0)
    order = np.argsort(-priority)
    kept = np.arange(len(order)) < _MOST_ROWS
    for column in amounts[first[order]].T:
        for known in (column > 0, column == 0):
            kept[np.flatnonzero(known)[:_ROWS_FOR_EACH]] = True
    if len(order) > _MOST_ROWS:
        weights = np.maximum(weights, priority[order[_MOST_ROWS]])
    return first[order[kept]], weights[order[kept]] / weights[order[kept]].sum()
