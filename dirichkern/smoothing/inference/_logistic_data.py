"""The rows of local logistic fits: their terms and classes, and their weights near some points."""

from dataclasses import dataclass, replace
from functools import cache
from math import isqrt
from typing import NamedTuple

import numpy as np

from dirichkern.data.simplex import Rows
from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import Bools, Floats, Ints

# The weight of a row that a regression on the others leaves out.
_LEFT_OUT = 1e-9
# Single precision loses a row among more than so many times its weight.
_MOST_IN_SINGLE = 1e5


class Tolerance(NamedTuple):
    """How closely Newton's method solves some fits.

    It works in `precision`, stops when a step gains less log-likelihood than `enough`, and skips
    rows whose weight is below `negligible`. If `mixed`, the early steps are in single precision,
    which is twice as fast.
    """

    precision: type
    enough: float
    negligible: float
    mixed: bool = False

    def suited(self, rows: Rows) -> "Tolerance":
        """Return this tolerance, or double precision throughout if the `rows` need it."""
        most = max(rows.w.sum() / rows.w.min(), rows.effective_nobs)
        return self if most < _MOST_IN_SINGLE else EXACT._replace(mixed=False)


#: For a search, for a picture, for held-out scores, and for predictions.
ROUGH = Tolerance(np.float32, 5e-2, 1e-5)
DRAWN = Tolerance(np.float32, 1e-3, 1e-6)
CLOSE = Tolerance(np.float32, 1e-5, 1e-8)
EXACT = Tolerance(np.float64, 1e-5, 1e-15, mixed=True)


@dataclass(frozen=True, eq=False)
class LogisticData:
    """The `terms` of some rows, shape (n, p), and their sums `w` and `w2` in each class.

    The first term is 1.
    """

    terms: Floats
    w: Floats
    w2: Floats
    tolerance: Tolerance

    @cached_property
    def products(self) -> dict[type, Floats]:
        """The product of each pair of terms, in each precision. The terms themselves come first."""
        first, second = np.triu_indices(self.terms.shape[1])
        products = self.terms.T[first] * self.terms.T[second]
        return {kind: products.astype(kind) for kind in (np.float32, self.tolerance.precision)}

    @cached_property
    def totals(self) -> tuple[Floats, Floats]:
        return self.w.sum(axis=1), self.w2.sum(axis=1)

    @cached_property
    def observed(self) -> Floats:
        """The terms times the weight of each class but the last, shape (n, (classes - 1) p)."""
        values = self.w[:, :-1, None] * self.terms[:, None]
        return values.reshape(len(values), -1).astype(self.tolerance.precision)

    def against_rest(self, code: int) -> "LogisticData":
        """Return the data with two classes: `code`, and all the others."""
        w, w2 = (
            np.column_stack([a[:, code], np.delete(a, code, 1).sum(axis=1)])
            for a in (self.w, self.w2)
        )
        return replace(self, w=w, w2=w2)


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The `rows` that count at any of some points with the terms `at`, whatever their classes.

    The `kernel` and the `weights` have shape (m, rows). The weights at a point are scaled to sum to
    its effective number of observations.
    """

    at: Floats
    rows: Ints
    kernel: Floats
    weights: Floats
    products: dict[type, Floats]

    @classmethod
    def of(cls, cases: LogisticData, at: Floats, kernel: Floats) -> "Neighbours":
        """Return the neighbours for a `kernel` over all the rows, which is scaled in place."""
        kind, (w, w2) = cases.tolerance.precision, cases.totals
        heaviest = w.max()
        totals = np.dot(kernel, (w / heaviest).astype(kind))
        squares = np.dot(kernel**2, (w2 / heaviest**2).astype(kind))
        scale = totals / np.maximum(squares, np.finfo(kind).tiny) / heaviest
        kernel *= scale[:, None].astype(kind)
        most = kernel.max(axis=0) * w
        rows = np.flatnonzero(most >= min(cases.tolerance.negligible, most.max()))
        kernel = kernel.take(rows, axis=1)
        products = {each: values.take(rows, axis=1) for each, values in cases.products.items()}
        return cls(at, rows, kernel, kernel * w[rows].astype(kind), products)

    @classmethod
    def overall(cls, cases: LogisticData, used: Bools) -> "Neighbours":
        """Return those of k unweighted regressions, on the rows marked in `used`, shape (k, n)."""
        at = np.eye(1, cases.terms.shape[1]).repeat(len(used), axis=0)
        return cls.of(cases, at, np.maximum(used, _LEFT_OUT).astype(cases.tolerance.precision))

    @cached_property
    def mean(self) -> "Neighbours":
        """The neighbours of the mean point, which gives all the fits a common start."""
        at, kernel, weights = (a.mean(axis=0)[None] for a in (self.at, self.kernel, self.weights))
        return Neighbours(at, self.rows, kernel, weights, self.products)

    @cached_property
    def overlap(self) -> float:
        """1 if all the points weigh the rows alike, and 1 / m if no two share a row."""
        return float(self.mean.weights.sum() / self.weights.max(axis=0).sum())

    @cached_property
    def squares(self) -> Floats:
        """The outer products of the terms at the points, shape (m, p, p)."""
        return self.at[:, :, None] * self.at[:, None]

    @cached_property
    def moments(self) -> Floats:
        """The weighted sums of the outer products of the rows' terms, shape (m, p, p)."""
        return self.gram(self.weights)

    def terms(self, kind: type) -> Floats:
        """Return the terms at the rows, shape (p, rows)."""
        return self.products[kind][: self.at.shape[1]]

    def gram(self, weights: Floats) -> Floats:
        """Return the sums of `weights`, shape (..., rows), times the terms' outer products."""
        sums = np.dot(weights.reshape(-1, len(self.rows)), self.products[weights.dtype.type].T)
        return symmetric(sums.astype(float).reshape(*weights.shape[:-1], -1))


def symmetric(upper: Floats) -> Floats:
    """Return the matrices whose upper triangles lie along the last axis."""
    return upper[..., _places(isqrt(2 * upper.shape[-1]))]


@cache
def _places(size: int) -> Ints:
    place = np.zeros((size, size), dtype=np.intp)
    place[np.triu_indices(size)] = np.arange(size * (size + 1) // 2)
    return np.maximum(place, place.T)
