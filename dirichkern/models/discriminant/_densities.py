"""The density of each class, and where two of them differ, with a simultaneous band."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from dirichkern.data.simplex import PartOrder, Rows, SimplexGrid, ZeroRule, allot, sobol
from dirichkern.models.classifier import class_position
from dirichkern.runtime import cached_property, check_bw, inexact
from dirichkern.runtime.arrays import Floats, Ints
from dirichkern.smoothing.inference import (
    BAND_ROWS,
    Band,
    Design,
    LocalDensity,
    density_critical_value,
    effect_of,
)
from dirichkern.smoothing.kernel import (
    Clusters,
    ClusterSums,
    Nodes,
    kernel_draws,
    log_estimate,
    summands,
)
from dirichkern.smoothing.selection import reference_bw, thinned
from ._fit import View
from ._maps import node_frame

# Fewer distinct rows than this show no shape.
_FEWEST_ROWS = 5
# The bootstrap's critical value changes little beyond this many of the nodes.
_BAND_NODES = 2500
# Bias does no harm to a comparison, so it gains from a kernel twice as wide as a density's.
_WIDER = 4


@dataclass(frozen=True, eq=False)
class ClassDensity:
    """The plain estimate from the `rows` of one class.

    It has a bandwidth of its own: the one that best tells classes apart may hide their shapes.
    """

    rows: Rows
    bw: float

    @classmethod
    def of(cls, raw: Rows, rule: ZeroRule, bw: float | None) -> Self | None:
        """Return the estimate, or None if the rows are too few to choose a bandwidth."""
        if not len(raw):
            return None
        raw = raw.independent().scaled(1 / raw.w.sum())
        inside = rule.inside
        if bw is None:
            order = PartOrder.of(raw)
            distinct = order.canonical(raw)[0]
            if len(distinct) < _FEWEST_ROWS:
                return None
            # Rows that are piled on an edge would ask for a spike at every other row.
            interior = distinct[distinct.x.min(axis=1) > 0]
            seen = interior if len(interior) >= _FEWEST_ROWS else distinct
            bw = reference_bw(seen, inside.reordered(order.sort))
        return cls(raw.at(inside.apply(raw.x)), bw)

    @inexact
    def pdf(self, points: Nodes) -> Floats:
        return np.exp(log_estimate(points, summands(points, self.rows, self.bw), self.bw))

    def nodes(self, size: int) -> tuple[Floats, Floats]:
        """Return points, and weights with which their distribution is the estimate."""
        uniforms = sobol(size, 1 + self.rows.x.shape[1])
        return kernel_draws(
            self.rows.x[allot(self.rows.w, uniforms[:, 0])], self.bw, uniforms[:, 1:]
        )


class DifferenceBand(NamedTuple):
    """The first density less the second, and how far the band reaches to either side of it."""

    difference: Floats
    reach: Floats


@dataclass(frozen=True, eq=False)
class Difference:
    """Two classes' estimates at one bandwidth. If their densities agree, so do their biases.

    `sides` is 0 or 1 for each of the `rows`, whose weights sum to one on each side.
    """

    labels: tuple[Hashable, Hashable]
    rows: Rows
    sides: Ints
    bw: float

    @classmethod
    def of(
        cls, view: View, classes: Sequence[Hashable], pair: Sequence[Hashable], bw: float | None
    ) -> Self:
        """Return the comparison, by default at a multiple of the larger of their own bandwidths."""
        labelled, rule = view.classifier.labelled, view.classifier.metric.rule
        codes = [class_position(classes, label) for label in pair]
        if codes[0] == codes[1]:
            raise ValueError(f"first and second are both {pair[0]!r}. Name two classes.")
        bw, fits = None if bw is None else check_bw(bw), []
        for code in codes:
            if (fit := ClassDensity.of(labelled.rows[labelled.codes == code], rule, bw)) is None:
                raise ValueError(
                    f"The class {classes[code]!r} has too few rows with these parts for a density. "
                    "Choose other parts or another class."
                )
            fits.append(fit)
        members = np.concatenate([np.flatnonzero(labelled.codes == code) for code in codes])
        rows = labelled.rows[members].scaled(1 / labelled.shares[labelled.codes[members]])
        rows = rows.at(np.vstack([fit.rows.x for fit in fits]))
        sides = (labelled.codes[members] == codes[1]).astype(np.intp)
        labels = classes[codes[0]], classes[codes[1]]
        return cls(labels, rows, sides, bw or _WIDER * max(fit.bw for fit in fits))

    @cached_property
    def designs(self) -> list[Design]:
        return [Design(self.rows[self.sides == side]) for side in (0, 1)]

    def band(self, points: Nodes, asked: Band) -> DifferenceBand:
        """Return the difference at the `points`, with a band that holds at all of them at once.

        The variance is the larger of two. The classes' own fails where a small class happens to
        have no rows, and the pooled one, of equal densities, where it happens to have one.
        """
        local = [LocalDensity(points, design, self.bw) for design in self.designs]
        own = np.array([each.sample_se**2 for each in local])
        sizes = np.array([d.rows.effective_nobs / d.effects(self.bw).plain for d in self.designs])
        pooled = sizes**2 @ own / sizes.prod()
        variance = np.maximum(own.sum(axis=0), pooled) * self._pairing(points)
        s = np.asarray(points)[:: -(-len(points) // _BAND_NODES)]
        few = thinned(self.rows.independent(), BAND_ROWS)[0]
        z = density_critical_value(s, few, self.bw, False, asked)
        z = max(design.quantile(z) for design in self.designs)
        # As in Wilson's interval, which keeps a width where there are no rows.
        unseen = z**2 * local[0].overlap / (2 * sizes.min())
        return DifferenceBand(
            local[0].plain - local[1].plain, np.hypot(z * np.sqrt(variance), unseen)
        )

    def _pairing(self, points: Nodes) -> Floats | float:
        """Return what groups that hold both classes multiply the difference's variance by."""
        if self.rows.cluster is None:
            return 1.0
        clusters = Clusters.of(self.rows, self.sides, 2)

        def ratio(_: slice, sums: ClusterSums) -> Floats:
            deviations = sums.narrow - sums.narrow.sum(axis=2, keepdims=True) * clusters.weights
            first, second = deviations.transpose(1, 0, 2)
            return effect_of(((first - second) ** 2).sum(axis=1), (deviations**2).sum(axis=(1, 2)))

        return np.concatenate(list(clusters.map(points, self.bw, ratio)))

    def frame(self, names: Sequence[Hashable], grid: SimplexGrid, asked: Band) -> pd.DataFrame:
        difference, reach = self.band(grid, asked)
        ends = {"ci_lower": difference - reach, "ci_upper": difference + reach}
        frame = node_frame(np.asarray(grid), names, {"difference": difference, **ends})
        frame.attrs["bw"] = self.bw
        return frame
