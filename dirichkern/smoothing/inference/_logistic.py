"""Logistic regressions, one for each point, with the kernel's weights.

The weights at a point are scaled to sum to its effective number of observations, so that the
ridge and the added observations count as they would in an ordinary regression of that size.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import TINY, Bools, Floats, Ints
from ._formulas import wilson

# Slopes, in standard deviations, are drawn towards those of one regression on all rows, with
# this ridge. Its exact size hardly matters: see benchmarks/constants.py.
_LOCAL_RIDGE = 5.0
# That regression's own ridge keeps its slopes finite where the classes do not overlap.
_RIDGE = 0.1
# This much of an observation at the point itself, shared between the classes, does the same for
# the intercept where only one class is near.
_ADDED = 0.1
# A Newton step changes the logits by at most this, as a root mean square.
_LONGEST_STEP, _MOST_STEPS = 4.0, 40
# The last step is one that gains less log-likelihood than this: for a score, and for a result.
_ENOUGH = {np.dtype(np.float32): 5e-2, np.dtype(np.float64): 1e-5}
# Logits beyond this are certainty, and a variance never falls below the least.
_FAR, _LEAST = 25.0, 1e-9
# An interval reaches this much of an observation further, which undoes the added one.
_CONTINUITY = 0.2


@dataclass(frozen=True, eq=False)
class Cases:
    """The `terms` of some rows, shape (n, p), and their sums `w` and `w2` in each class.

    The first term is 1. The type of `terms` sets the precision of the fits.
    """

    terms: Floats
    w: Floats
    w2: Floats

    @cached_property
    def products(self) -> Floats:
        first, second = np.triu_indices(self.terms.shape[1])
        return self.terms[:, first] * self.terms[:, second]

    @cached_property
    def observed(self) -> Floats:
        """The terms times the weight of each class but the last, shape (n, (classes - 1) p)."""
        values = self.w[:, :-1, None] * self.terms[:, None]
        return values.reshape(len(values), -1).astype(self.terms.dtype)

    def against_rest(self, code: int) -> "Cases":
        """Return the cases with two classes: `code`, and all the others."""
        w, w2 = (
            np.column_stack([a[:, code], np.delete(a, code, 1).sum(axis=1)])
            for a in (self.w, self.w2)
        )
        return Cases(self.terms, w, w2)

    def overall(self, used: Bools) -> Floats:
        """Return the slopes of one regression on each set of rows that `used`, (k, n), marks."""
        at = np.eye(1, self.terms.shape[1]).repeat(len(used), axis=0)
        return LocalLogistic(self, at, np.maximum(used, _LEAST).astype(self.terms.dtype)).slopes

    def gram(self, weights: Floats) -> Floats:
        """Return the sums of `weights`, shape (m, n), times the terms' outer products."""
        size = self.terms.shape[1]
        place = np.zeros((size, size), dtype=np.intp)
        place[np.triu_indices(size)] = np.arange(self.products.shape[1])
        return np.asarray(np.dot(weights, self.products)[:, np.maximum(place, place.T)], float)


class LocalLogistic:
    """The fits to `cases` at points with the terms `at`, given the `kernel`, shape (m, n).

    `slopes` has shape (m, classes - 1, p), and gives the logits against the last class.
    They are drawn towards the `centre` of each point, if there is one, and iterated from `start`.
    """

    def __init__(
        self,
        cases: Cases,
        at: Floats,
        kernel: Floats,
        centre: Floats | None = None,
        start: Floats | None = None,
    ) -> None:
        self.cases, self.at, kind = cases, at, cases.terms.dtype
        w, w2 = cases.w.sum(axis=1), cases.w2.sum(axis=1)
        heaviest = w.max()
        totals = np.dot(kernel, (w / heaviest).astype(kind))
        squares = np.dot(kernel**2, (w2 / heaviest**2).astype(kind))
        scale = totals / np.maximum(squares, np.finfo(kind).tiny) / heaviest
        self.kernel = kernel * scale[:, None].astype(kind)
        self.weights = self.kernel * w.astype(kind)
        self.free = cases.w.shape[1] - 1
        shape = len(at), self.free, at.shape[1]
        self.centre: Floats = np.zeros(shape) if centre is None else centre
        ridge = _RIDGE if centre is None else _LOCAL_RIDGE
        # The ridge is on each class's difference from the mean, so that none is special.
        between = 2 * (np.eye(self.free) - 1 / (self.free + 1))
        self.ridge = np.kron(between, ridge * np.diag(np.arange(at.shape[1]) > 0))
        self.slopes = (self.centre if start is None else start).copy()
        self._converge()

    def _converge(self) -> None:
        observed = np.dot(self.kernel, self.cases.observed).reshape(self.slopes.shape)
        observed = observed + _ADDED / (self.free + 1) * self.at[:, None]
        spread = self.cases.gram(self.weights) + _ADDED * self.at[:, :, None] * self.at[:, None]
        spread /= spread[:, :1, :1]
        active = np.arange(len(self.at))
        for _ in range(_MOST_STEPS):
            which = slice(None) if len(active) == len(self.at) else active
            p = self._fitted(which)
            expected = p * self.weights[which, None]
            prior, pull = self._prior(which)
            gradient = observed[which] - expected @ self.cases.terms - pull
            flat = gradient.reshape(len(active), -1, 1)
            step = np.linalg.solve(self._information(expected, p) + prior, flat)
            gain, step = (step * flat).sum(axis=(1, 2)) / 2, step.reshape(gradient.shape)
            length = np.sqrt(((step @ spread[which]) * step).sum(axis=2).max(axis=1).clip(TINY))
            self.slopes[which] += step * np.minimum(1, _LONGEST_STEP / length)[:, None, None]
            active = active[gain > _ENOUGH[self.cases.terms.dtype]]
            if not len(active):
                break

    def _fitted(self, which: slice | Ints) -> Floats:
        """Return each fit's probabilities at all the rows, shape (m, classes - 1, n)."""
        slopes, terms = self.slopes[which].astype(self.cases.terms.dtype), self.cases.terms
        logits = np.dot(slopes.reshape(-1, terms.shape[1]), terms.T).reshape(
            len(slopes), self.free, -1
        )
        # Denormal probabilities would slow every product down.
        if self.free == 1:
            np.exp(np.clip(-logits, -_FAR, _FAR, out=logits), out=logits)
            return np.asarray(np.reciprocal(np.add(logits, 1, out=logits), out=logits))
        top = np.maximum(logits.max(axis=1, keepdims=True), 0)
        odds = np.exp(np.maximum(logits - top, -_FAR))
        return np.asarray(odds / (odds.sum(axis=1, keepdims=True) + np.exp(-np.minimum(top, _FAR))))

    def _prior(self, which: slice | Ints) -> tuple[Floats, Floats]:
        """Return the information in the ridge and the added observations, and their pull."""
        at, slopes = self.at[which], self.slopes[which]
        p = np.exp(_log_shares(slopes, at))[:, :-1]
        between = p[:, :, None] * (np.eye(self.free) - p[:, None]) + _LEAST * np.eye(self.free)
        added = np.einsum("mab,mi,mj->maibj", _ADDED * between, at, at).reshape(
            -1, *self.ridge.shape
        )
        pull = ((slopes - self.centre[which]).reshape(len(at), -1) @ self.ridge).reshape(
            slopes.shape
        )
        return added + self.ridge, pull + _ADDED * p[:, :, None] * at[:, None]

    def _information(self, expected: Floats, p: Floats) -> Floats:
        return self._blocks(lambda a, b: expected[:, a] * ((a == b) - p[:, b]))

    def _blocks(self, weights: Callable[[int, int], Floats]) -> Floats:
        """Return the symmetric matrix whose block for two classes sums with their `weights`."""
        free = range(self.free)
        upper = {(a, b): self.cases.gram(weights(a, b)) for a in free for b in free[a:]}
        return np.block([[upper[min(a, b), max(a, b)] for b in free] for a in free])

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
        p, prior = self._fitted(slice(None)), self._prior(slice(None))[0]
        total = self.kernel**2 * self.cases.w2.sum(axis=1)
        share = p * unit[:-1, None]
        share /= (share.sum(axis=1) + np.maximum(1 - p.sum(axis=1), 0) * unit[-1])[:, None]
        meat = self._blocks(
            lambda a, b: (
                total * (share[:, a] * ((a == b) - p[:, b]) + p[:, a] * (p[:, b] - share[:, b]))
            )
        )
        # The logit of class c moves with its own term, and against the others by their shares.
        logs, own = self.log_probabilities, np.eye(self.free + 1, dtype=bool)
        moves = (own - softmax(np.where(own, -np.inf, logs[:, None]), axis=2))[..., :-1]
        directions = np.einsum("mca,mi->maic", moves, self.at).reshape(len(logs), -1, len(own))
        pulls = np.linalg.solve(self._information(p * self.weights[:, None], p) + prior, directions)
        shares = np.exp(logs).clip(_LEAST, 1 - _LEAST)
        return np.asarray(
            1 / (shares * (1 - shares) * (pulls * ((meat + prior) @ pulls)).sum(axis=1))
        )


def _log_shares(slopes: Floats, at: Floats) -> Floats:
    logits = np.column_stack([(slopes * at[:, None]).sum(axis=2), np.zeros(len(at))])
    return np.asarray(logits - np.logaddexp.reduce(logits, axis=1, keepdims=True))


def fitted_interval(p: Floats, nobs: Floats, z: float) -> tuple[Floats, Floats]:
    """Return Wilson's interval for a fitted probability that is worth `nobs` observations.

    The Wald interval of the logit would reach almost to 1 for a class that many rows lack.
    """
    lower = wilson(np.maximum(p - _CONTINUITY / nobs, 0), z**2 / nobs)[0]
    return lower, wilson(np.minimum(p + _CONTINUITY / nobs, 1), z**2 / nobs)[1].clip(0, 1)
