"""The kernel sums from which every variance is formed."""

from typing import NamedTuple

import numpy as np

from dirichkern.data.simplex import Rows
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import Clusters, ClusterSums, Nodes, log_sums
from ._formulas import unbiasing

# Weights that differ by less than this share are equal, which saves two sums.
_ROUNDING = 1e-14


class Moments(NamedTuple):
    """Logarithms of sums of two kernels at some points: a `narrow` one at b, a `wide` one at 2b.

    Each independent unit, an observation or a cluster, has a weight W and its own weighted
    sums N and V of the two kernels. The fields are the sums over the units of N, V, N^2, N V,
    V^2, W N, W V and W^2.
    """

    narrow: Floats
    wide: Floats
    narrow_square: Floats
    cross: Floats
    wide_square: Floats
    narrow_weighted: Floats
    wide_weighted: Floats
    weight_square: Floats

    @classmethod
    def of(cls, points: Nodes, rows: Rows, bw: float, centred: bool = True) -> "Moments":
        """Return the sums over independent observations, without the kernels' constants.

        Unless they are `centred`, they serve `sum_of_squares` but not `sd`.
        """
        if not len(rows):
            return cls(*np.full((len(cls._fields), len(points)), -np.inf))
        # In powers of the wide kernel, the narrow one is its square.
        terms = [(2, rows.w), (1, rows.w), (4, rows.w2), (3, rows.w2)]
        each = rows.w2 / rows.w
        if np.ptp(each) < _ROUNDING * each.max():
            narrow, wide, fourth, third = log_sums(points, rows, 2 * bw, terms)
            second, first = narrow + np.log(each[0]), wide + np.log(each[0])
        else:
            terms += [(2, rows.w2), (1, rows.w2)][: 1 + centred]
            narrow, wide, fourth, third, second, *rest = log_sums(points, rows, 2 * bw, terms)
            first = rest[0] if centred else np.full(len(points), np.nan)
        squares = np.full(len(points), np.log(rows.w2.sum()))
        return cls(narrow, wide, fourth, third, second, second, first, squares)

    @classmethod
    def of_clusters(cls, points: Nodes, clusters: Clusters, bw: float) -> "Moments":
        """Return the sums with the `clusters` as the units."""
        (w,) = clusters.weights
        factor = unbiasing(w / w.sum())

        def reduce(_: slice, sums: ClusterSums) -> Floats:
            narrow, wide = sums.narrow[:, 0], sums.wide[:, 0]
            totals = [narrow.sum(axis=1), wide.sum(axis=1)]
            totals += [
                (a * b) @ factor for a, b in ((narrow, narrow), (narrow, wide), (wide, wide))
            ]
            totals += [
                narrow @ (w * factor),
                wide @ (w * factor),
                np.full(len(wide), w**2 @ factor),
            ]
            with np.errstate(divide="ignore"):
                return np.column_stack(cls(*np.log(totals)).scaled(2 * sums.unit, sums.unit))

        return cls(*np.concatenate(list(clusters.map(points, bw, reduce))).T)

    def scaled(self, narrow: Floats | float, wide: Floats | float) -> "Moments":
        """Return the moments of the kernels times exp(`narrow`) and exp(`wide`)."""
        factors = narrow, wide, 2 * narrow, narrow + wide, 2 * wide, narrow, wide, 0.0
        return Moments(*(logs + factor for logs, factor in zip(self, factors, strict=True)))

    @property
    def sum_of_squares(self) -> Floats:
        """The sum of (N - V)^2."""
        total = np.exp(self.narrow_square) - 2 * np.exp(self.cross) + np.exp(self.wide_square)
        return np.asarray(np.maximum(total, 0))

    @property
    def sd(self) -> Floats:
        """The standard error of the sum of N - V: the root of the sum of (N - V - W mean)^2."""
        # With many parts densities lie near the ends of the float range, so squares need a unit.
        unit = finite(np.maximum(self.narrow_square, self.wide_square) / 2)
        own = self.scaled(-unit, -unit)
        mean = np.exp(own.narrow) - np.exp(own.wide)
        weighted = np.exp(own.narrow_weighted) - np.exp(own.wide_weighted)
        variance = own.sum_of_squares - 2 * mean * weighted + mean**2 * np.exp(own.weight_square)
        return np.asarray(np.sqrt(np.maximum(variance, 0)) * np.exp(unit))


def finite(logs: Floats) -> Floats:
    """Return `logs` with 0 where no row reaches the point, to be safe to subtract."""
    return np.where(np.isfinite(logs), logs, 0)
