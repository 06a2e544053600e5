"""Each class's mean and covariance, in standard scores of the parts' roots or log-ratios."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dirichkern.data.simplex import Metric, Rows, Terms
from dirichkern.runtime.arrays import TINY, Floats, Ints

# A scatter matrix costs the cube of its directions, so only the most varied of them count.
_MOST_DIRECTIONS = 100
# A class's scatter is shrunk to the pooled one as if that were so many rows for each direction.
_POOLED_ROWS = 2
# A direction in which no class varies still gets this share of the variance between them.
_LEAST_VARIANCE = 1e-6


@dataclass(frozen=True, eq=False)
class StandardScores:
    """Standard scores of the parts' roots, and of the covariates that a metric uses.

    With a `floor`, below which no part is taken to lie, log-ratios take the place of the roots.
    """

    floor: Floats | None
    terms: Terms

    @classmethod
    def of(cls, rows: Rows, metric: Metric, *, logs: bool) -> Self:
        """Return the scores in the directions in which `rows` vary."""
        # A zero lies below the least value that was seen in its own part.
        floor = np.where(rows.x > 0, rows.x, 1).min(axis=0) / 2 if logs else None
        return cls(floor, Terms.of(rows.at(_transformed(rows.x, floor)), metric, _MOST_DIRECTIONS))

    def at(self, places: Floats) -> Floats:
        """Return the scores, shape (m, directions)."""
        x, z = self.terms.metric.split(places)
        return self.terms.at(np.hstack([_transformed(x, self.floor), z]))[:, 1:]


def _transformed(x: Floats, floor: Floats | None) -> Floats:
    if floor is None:
        return np.sqrt(x)
    logs = np.log(np.maximum(x, floor))
    return np.asarray(logs - logs.mean(axis=1, keepdims=True))


class ClassEllipsoids(NamedTuple):
    """Each class's share, its centre, and the inverse of the Cholesky factor of its scatter."""

    shares: Floats
    centres: Floats
    whiteners: Floats

    @classmethod
    def of(cls, u: Floats, codes: Ints, rows: Rows, n_classes: int, pooled: bool = False) -> Self:
        """Return the classes of `rows` with the scores `u`. If `pooled`, they share a scatter."""
        d, rows = u.shape[1], rows.scaled(1 / rows.w.sum())
        weights = np.eye(n_classes)[codes].T * rows.w
        shares = weights.sum(axis=1)
        within = weights / np.maximum(shares, TINY)[:, None]
        centres = within @ u
        gaps = u - centres[codes]
        own = np.array(
            [(gaps[codes == k].T * v[codes == k]) @ gaps[codes == k] for k, v in enumerate(within)]
        )
        common = np.tensordot(shares, own, 1)
        # One row's worth of the diagonal for each direction keeps it regular with few rows.
        common += np.diag(common.diagonal() * d / rows.effective_nobs + _LEAST_VARIANCE)
        # One over each class's effective number of rows.
        squares = np.bincount(codes, rows.w2 / shares[codes] ** 2, n_classes)[:, None, None]
        trust = np.zeros(squares.shape) if pooled else 1 / (1 + _POOLED_ROWS * d * squares)
        scatter = common + trust * (squares > 0) * (own - common)
        return cls(shares, centres, np.linalg.inv(np.linalg.cholesky(scatter)))

    def whitened(self, u: Floats, code: int) -> Floats:
        """Return the scores in a class's own standard deviations from its centre."""
        return np.asarray((u - self.centres[code]) @ self.whiteners[code].T)

    def log_scores(self, u: Floats, freedom: float) -> Floats:
        """Return the log of each share times its Student density, but for a constant."""
        codes = range(len(self.shares))
        squares = np.column_stack([(self.whitened(u, code) ** 2).sum(axis=1) for code in codes])
        falls = (
            squares if freedom == np.inf else (freedom + u.shape[1]) * np.log1p(squares / freedom)
        )
        with np.errstate(divide="ignore"):
            heights = np.log(self.shares) + np.log(self.whiteners.diagonal(0, 1, 2)).sum(axis=1)
        return np.asarray(heights - falls / 2)
