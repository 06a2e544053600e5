"""How rows depend on each other: not at all, or within their clusters."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from dirichkern.data.simplex import PartOrder, Rows
from dirichkern.runtime import cached_property, ordered_map
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import BLOCK, Block, Clusters, slices
from dirichkern.smoothing.selection import systematic, thinned
from ._formulas import cluster_sums, effect_of, two_sided, unbiasing, wilson

# The pooled design effect is a mean over this many of the rows, in a subsample of whole
# clusters with about this many rows. It keeps enough clusters to be known to about 10%.
_PLACES, _ROWS, _FEWEST_CLUSTERS = 128, 1 << 14, 256
# Where a few clusters hold very many rows, fewer places keep the work near this.
_WORK, _FEWEST_PLACES = 1 << 22, 32
# The effect changes slowly with the bandwidth, so it is interpolated between powers of this.
_RUNG = 4
# A variance of shares below this is rounding.
_NO_VARIANCE = 1e-20


class Effects(NamedTuple):
    """Variances over those of independent rows, for the mean of K_b and of 2 K_b - K_2b."""

    plain: float
    corrected: float


@dataclass(frozen=True, eq=False)
class Design:
    """Rows whose weights sum to one, and what their clusters do to a variance."""

    rows: Rows
    _rungs: dict[int, Effects] = field(default_factory=dict)

    @cached_property
    def clustered(self) -> bool:
        """Whether any cluster has more than one observation."""
        cluster = self.rows.cluster
        return cluster is not None and bool(np.bincount(cluster, self.rows.count).max() > 1)

    @cached_property
    def _weights(self) -> Floats:
        assert self.rows.cluster is not None
        return np.asarray(np.bincount(self.rows.cluster, self.rows.w) / self.rows.w.sum())

    @property
    def effective_groups(self) -> float:
        """The number of equally heavy clusters that these are worth."""
        return float(1 / (self._weights @ self._weights))

    def quantile(self, z: float) -> float:
        """Return Student's quantile in place of the normal `z`, if clusters set the variance."""
        if not self.clustered:
            return z
        return float(-stdtrit(max(self.effective_groups - 1, 1), float(ndtr(-z))))

    @cached_property
    def clusters(self) -> Clusters:
        return Clusters.of(self.rows)

    def effects(self, bw: float) -> Effects:
        """Return the design effects at this bandwidth, as means over the data, and at least 1."""
        if not self.clustered:
            return Effects(1.0, 1.0)
        below, share = divmod(math.log(bw, _RUNG), 1)
        logs = np.log([self._rung(int(below)), self._rung(int(below) + 1)])
        # In single precision, so that the order of the rows leaves a search as it is.
        return Effects(*np.exp([1 - share, share] @ logs).astype(np.float32).tolist())

    @cached_property
    def _subsample(self) -> tuple[Rows, Floats]:
        """Whole clusters, the heavier the more likely, and the chance that each row had."""
        assert self.rows.cluster is not None
        present = np.flatnonzero(self._weights)
        present = present[pd.util.hash_array(present).argsort()]
        size = max(_FEWEST_CLUSTERS, len(present) * _ROWS // len(self.rows))
        picked, chances = systematic(self._weights[present], size)
        chance = np.zeros(len(self._weights))
        chance[present[picked]] = chances
        kept = np.flatnonzero(chance[self.rows.cluster])
        return self.rows[kept], chance[self.rows.cluster[kept]]

    @cached_property
    def places(self) -> Rows:
        """A few of the rows, whose weights sum to one, over which an effect is pooled."""
        rows, chance = self._subsample
        size = int(np.clip(_WORK // len(rows), _FEWEST_PLACES, _PLACES))
        order = PartOrder.of(rows)
        few = thinned(order.canonical(rows.independent().repeated(1 / chance))[0], size)[0]
        return few.at(order.restore(few.x)).scaled(1 / few.w.sum())

    def _rung(self, power: int) -> Effects:
        if power not in self._rungs:
            self._rungs[power] = self._measure(float(_RUNG) ** power)
        return self._rungs[power]

    def _measure(self, bw: float) -> Effects:
        (rows, chance), places = self._subsample, self.places
        assert rows.cluster is not None
        if np.count_nonzero(self._weights) == 1:
            return Effects(rows.effective_nobs, rows.effective_nobs)
        w, w2 = rows.w / chance, rows.w2 / chance
        factors = rows.w * np.sqrt(unbiasing(self._weights)[rows.cluster] / chance)
        members = cluster_sums(rows.cluster, factors)

        def ratios(which: slice) -> Floats:
            block, found = Block.between(places.x[which], rows.log_x), []
            for kernel in (block.relative(bw, power=2), block.corrected(bw)):
                kernel -= (kernel @ w / w.sum())[:, None]
                found.append(
                    effect_of((np.asarray(members @ kernel.T) ** 2).sum(axis=0), kernel**2 @ w2)
                )
            return np.transpose(found)

        blocks = slices(len(places), BLOCK // len(rows) + 1)
        means = places.w @ np.concatenate(list(ordered_map(ratios, blocks)))
        return Effects(*np.maximum(means, 1).tolist())

    def se(self, scores: Floats) -> float:
        """Return the standard error of the weighted sum of `scores`, which are centred."""
        if not self.clustered:
            return float(np.sqrt(self.rows.w2 @ scores**2))
        assert self.rows.cluster is not None
        sums = np.bincount(self.rows.cluster, self.rows.w * scores)
        return float(np.sqrt(sums**2 @ unbiasing(self._weights)))

    def share(self, hits: Floats) -> tuple[float, float]:
        """Return the weighted mean of `hits`, and the number of independent rows it is worth."""
        rows = self.rows.scaled(1 / self.rows.w.sum())
        share, nobs = float(np.clip(rows.w @ hits, 0, 1)), rows.effective_nobs
        if self.clustered:
            variance = (self.se(hits - share) / self.rows.w.sum()) ** 2
            # Where no cluster differs from the others, each is worth one observation.
            nobs = min(
                nobs,
                share * (1 - share) / variance
                if variance > _NO_VARIANCE
                else self.effective_groups,
            )
        return share, nobs

    def share_interval(self, hits: Floats, alpha: float, effect: float = 1) -> tuple[float, float]:
        """Return Wilson's interval for the weighted mean of `hits`, each between 0 and 1.

        Its variance is multiplied by `effect`.
        """
        share, nobs = self.share(hits)
        lower, upper = wilson(share, effect * self.quantile(two_sided(alpha)) ** 2 / nobs)
        return float(lower), float(upper)
