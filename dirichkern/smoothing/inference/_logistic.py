"""Logistic regressions, one for each point, with the kernel's weights.

The weights at a point sum to its effective number of observations, so that the ridge and the added
observations count as they would in an ordinary regression of that size.
"""

from functools import cache

import numpy as np
from scipy.special import softmax

from dirichkern.runtime.arrays import TINY, Floats, Ints
from ._formulas import wilson
from ._logistic_data import ROUGH, LogisticData, Neighbours, Tolerance, symmetric

# Slopes, in standard deviations, are drawn towards those of one regression on all rows, with
# this ridge. Its exact size hardly matters: see benchmarks/constants.py.
_LOCAL_RIDGE = 5.0
# That regression's own ridge keeps its slopes finite where the classes do not overlap.
_RIDGE = 0.1
# This much of an observation at the point itself, shared between the classes, does the same for
# the intercept where only one class is near.
_ADDED = 0.1
# A Newton step changes the logits by at most this, as a root mean square.
_LONGEST_STEP, _MOST_STEPS = 4.0, 200
# Points whose weights overlap this much are better off starting from one fit for them all.
_ALIKE = 0.15
# Logits beyond this are certainty, and a variance never falls below the least.
_FAR, _LEAST = 25.0, 1e-9
# An interval reaches this much of an observation further, which undoes the added one.
_CONTINUITY = 0.2


class LocalLogistic:
    """The fits to `cases` at the points that they are `near`.

    `slopes` has shape (m, classes - 1, p), and gives the logits against the last class.
    They are drawn towards the `centre` of each point, if there is one, and iterated from `start`,
    with their own `tolerance` by default.
    """

    def __init__(
        self,
        cases: LogisticData,
        near: Neighbours,
        centre: Floats | None = None,
        start: Floats | None = None,
        tolerance: Tolerance | None = None,
    ) -> None:
        self.cases, self.near, self.at = cases, near, near.at
        self.free, size = cases.w.shape[1] - 1, near.at.shape[1]
        shape = len(self.at), self.free, size
        self.centre: Floats = np.zeros(shape) if centre is None else centre
        self.ridge = _ridge(self.free, size) * (_RIDGE if centre is None else _LOCAL_RIDGE)
        self.slopes = (self.centre if start is None else start).copy()
        observed = np.dot(near.kernel, cases.observed.take(near.rows, axis=0)).reshape(shape)
        self.observed = observed + _ADDED / (self.free + 1) * self.at[:, None]
        second_moments = near.moments + _ADDED * near.squares
        self.second_moments = second_moments / second_moments[:, :1, :1]
        # A common start depends on the other points, which must not change a prediction's digits.
        free_to_start = cases.tolerance.precision is np.float32 and centre is not None
        if cases.tolerance.mixed:
            self._converge(ROUGH, least=cases.tolerance.enough)
        elif free_to_start and len(self.at) > 1 and near.overlap > _ALIKE:
            self._start_together()
        self._converge(tolerance or cases.tolerance)

    def _start_together(self) -> None:
        """Start from the fit at the mean point. The first step then takes two matrix products."""
        near, free = self.near, self.free
        centre, start = (slopes.mean(axis=0)[None] for slopes in (self.centre, self.slopes))
        common = LocalLogistic(self.cases, near.mean, centre, start, ROUGH)
        self.slopes[:], p = common.slopes, common._fitted(slice(None), np.float32)[:-1]
        pairs = p * (np.eye(free, dtype=p.dtype)[..., None] - p[:, 0])
        expected, sums = (
            np.tensordot(near.weights, factors, (1, 2))
            for factors in (
                p * near.terms(np.float32),
                pairs[np.triu_indices(free)][:, None] * near.products[np.float32],
            )
        )
        blocks = symmetric(np.moveaxis(symmetric(sums), 1, -1))
        self._step(slice(None), expected, _matrices(blocks.transpose(3, 4, 0, 1, 2)))

    def _converge(self, tolerance: Tolerance, least: float = 0.0) -> None:
        active = np.arange(len(self.at))
        weights: Floats = self.near.weights.astype(tolerance.precision, copy=False)
        for _ in range(_MOST_STEPS):
            moments = self._moments(self._fitted(active, tolerance.precision), weights)
            going = self._step(active, *moments, least) > tolerance.enough
            if not going.any():
                break
            if not going.all():
                active, weights = active[going], weights[going]

    def _step(
        self, which: slice | Ints, expected: Floats, information: Floats, least: float = 0.0
    ) -> Floats:
        """Return what a Newton step gains in each fit, and take it unless that is below `least`."""
        prior, pull = self._prior(which)
        gradient = self.observed[which] - expected - pull
        flat = gradient.reshape(len(gradient), -1, 1)
        step = np.linalg.solve(information + prior, flat)
        gain, step = (step * flat).sum(axis=(1, 2)) / 2, step.reshape(gradient.shape)
        length = np.sqrt(
            ((step @ self.second_moments[which]) * step).sum(axis=2).max(axis=1).clip(TINY)
        )
        share = np.minimum(1, _LONGEST_STEP / length) * (gain >= least)
        self.slopes[which] += step * share[:, None, None]
        return np.asarray(gain)

    def _fitted(self, which: slice | Ints, kind: type) -> Floats:
        """Return each fit's probabilities at all the rows, shape (classes, m, n)."""
        slopes, terms = self.slopes[which].swapaxes(0, 1), self.near.terms(kind)
        p: Floats = np.empty((self.free + 1, slopes.shape[1], terms.shape[1]), kind)
        odds = p[:-1]
        np.dot(slopes.astype(kind).reshape(-1, len(terms)), terms, odds.reshape(-1, terms.shape[1]))
        # Odds against the last class serve, unless a third class could be the likeliest by far.
        if self.free > 1 and odds.max() > _FAR:
            p[-1], odds = 0, p
            p -= p.max(axis=0)
        else:
            p[-1] = 1
        # Denormal probabilities would slow every product down.
        np.exp(odds.clip(-_FAR, _FAR, out=odds), out=odds)
        p /= p.sum(axis=0)
        return p

    def _moments(self, p: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Return the sums of the terms that the probabilities `p` expect, and the information."""
        m, size, terms = len(weights), self.at.shape[1], self.near.terms(p.dtype.type)
        expected = np.empty((m, self.free, size))
        pairs, scratch = np.zeros((len(p), len(p), m, size, size)), np.empty(p.shape, p.dtype)
        for a in range(self.free):
            own = np.multiply(p[a], weights, out=scratch[0])
            expected[:, a] = np.dot(own, terms.T)
            both = np.multiply(p[a + 1 :], own, out=scratch[1 : len(p) - a])
            pairs[a, a + 1 :] = pairs[a + 1 :, a] = -self.near.gram(both)
        # A class's p (1 - p) is the sum of its products with the others, which loses no digits.
        pairs[np.diag_indices(len(p))] = -pairs.sum(axis=0)
        return expected, _matrices(pairs[:-1, :-1])

    def _prior(self, which: slice | Ints) -> tuple[Floats, Floats]:
        """Return the information in the ridge and the added observations, and their pull."""
        at, slopes = self.at[which], self.slopes[which]
        p = np.exp(_log_shares(slopes, at))[:, :-1]
        between = p[:, :, None] * (np.eye(self.free) - p[:, None]) + _LEAST * np.eye(self.free)
        added = _matrices(_ADDED * between.T[..., None, None] * self.near.squares[which])
        pull = ((slopes - self.centre[which]).reshape(len(at), -1) @ self.ridge).reshape(
            slopes.shape
        )
        return added + self.ridge, pull + _ADDED * p[:, :, None] * at[:, None]

    @property
    def log_probabilities(self) -> Floats:
        """At the points themselves, shape (m, classes)."""
        return _log_shares(self.slopes, self.at)

    def effective_nobs(self, unit: Floats) -> Floats:
        """Return the number of observations that each probability is worth, shape (m, classes).

        It is 1 / (p (1 - p) V), with V the sandwich variance of the class's logit against the rest.

        `unit` is the weight that one observation has in each class. The variance of a label is
        the fitted one, which does not vanish where a class happens to be absent.
        """
        cases, kind = self.cases, self.cases.tolerance.precision
        p, prior = self._fitted(slice(None), kind), self._prior(slice(None))[0]
        share = p * (unit / unit.max()).astype(kind)[:, None, None]
        share *= (
            self.near.kernel**2 * cases.totals[1][self.near.rows].astype(kind) / share.sum(axis=0)
        )
        total = share.sum(axis=0)
        # The mean of (y_a - p_a) (y_b - p_b), where the label y has these shares.
        meat = np.empty((self.free, self.free, *self.second_moments.shape))
        for a in range(self.free):
            weights = p[a:-1] * (p[a] * total - share[a]) - p[a] * share[a:-1]
            # For a = b, a sum of squares keeps its digits where a class is all but certain.
            rest = np.delete(p, a, 0).sum(axis=0)
            weights[0] = share[a] * rest**2 + np.delete(share, a, 0).sum(axis=0) * p[a] ** 2
            meat[a, a:] = meat[a:, a] = self.near.gram(weights)
        # The logit of class c moves with its own term, and against the others by their shares.
        logs, own = self.log_probabilities, np.eye(self.free + 1, dtype=bool)
        moves = (own - softmax(np.where(own, -np.inf, logs[:, None]), axis=2))[..., :-1]
        directions = np.einsum("mca,mi->maic", moves, self.at).reshape(len(logs), -1, len(own))
        pulls = np.linalg.solve(self._moments(p, self.near.weights)[1] + prior, directions)
        variances = (pulls * ((_matrices(meat) + prior) @ pulls)).sum(axis=1)
        shares = np.exp(logs).clip(_LEAST, 1 - _LEAST)
        return np.asarray(1 / (shares * (1 - shares) * variances))


@cache
def _ridge(free: int, size: int) -> Floats:
    """Return a ridge on each class's difference from the mean, so that none is special."""
    between = 2 * (np.eye(free) - 1 / (free + 1))
    return np.asarray(np.kron(between, np.diag(np.arange(size) > 0)))


def _matrices(blocks: Floats) -> Floats:
    """Join `blocks` for each pair of classes, shape (k, k, m, p, p), into shape (m, k p, k p)."""
    k, _, m, size, _ = blocks.shape
    return blocks.transpose(2, 0, 3, 1, 4).reshape(m, k * size, k * size)


def _log_shares(slopes: Floats, at: Floats) -> Floats:
    logits = np.column_stack([(slopes * at[:, None]).sum(axis=2), np.zeros(len(at))])
    return np.asarray(logits - np.logaddexp.reduce(logits, axis=1, keepdims=True))


def fitted_interval(p: Floats, nobs: Floats, z: float) -> tuple[Floats, Floats]:
    """Return Wilson's interval for a fitted probability that is worth `nobs` observations.

    The Wald interval of the logit would reach almost to 1 for a class that many rows lack.
    """
    lower = wilson(np.maximum(p - _CONTINUITY / nobs, 0), z**2 / nobs)[0]
    return lower, wilson(np.minimum(p + _CONTINUITY / nobs, 1), z**2 / nobs)[1].clip(0, 1)
