"""Signs in the data that a density's intervals miss the truth too often.

benchmarks/density_warnings.py measures how often each shows, and the coverage where none does.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np

from dirichkern.data.simplex import Rows, copies_clustered
from dirichkern.runtime import MIN_BW, cached_property, called, local_options, typed
from dirichkern.runtime.arrays import Floats, capped_exp
from dirichkern.smoothing.inference import AdaptiveDensity, Design, LocalDensity, two_sided
from dirichkern.smoothing.kernel import held_out_sums, log_constant, log_overlap
from dirichkern.smoothing.selection import thinned
from dirichkern.smoothing.theory import bandwidth_rate, boundary_mask
from .plain import DensityData, Estimate, plugin, thin_parts

#: The normal approximation needs about so many observations under a kernel.
FEW_LOCAL = 10
#: A bias of this share of a 95% interval's width, one standard error, leaves it covering 0.83.
SHORTFALL = 0.25
# The signs are sought at so many of the rows, which are predicted from so many.
_PROBES, _SOURCES = 512, 4096
# A kernel a third as wide shows a peak if it exceeds the interval by so many standard errors.
_FINER, _CLEARLY = 9, 2
# The reference shows one if this share of the rows falls short, and more than chance would cluster.
_LEAST_SHARE, _LEAST_ROWS = 0.075, 15
# Inside, it may fall short by less, as a mixture blunts a peak. At an edge it often invents a pole.
_SHORTFALL_INSIDE = 0.15
# A place is told by so many of its largest parts.
_NAMED = 4
ADAPTIVE, _REGION = "conf_int(method='adaptive')", "probability_interval for a region"
_MAY_MISS = "These intervals may miss the true density far more often than their level says"


@dataclass(frozen=True, eq=False)
class Doubts:
    """What speaks against the intervals from some `data`, which have spread, at a bandwidth."""

    data: DensityData
    bw: float

    @cached_property
    def _sources(self) -> Rows:
        return copies_clustered(self.data.even(_SOURCES))

    @cached_property
    def _probes(self) -> tuple[Rows, np.ndarray]:
        return thinned(self._sources, _PROBES)

    @cached_property
    def _nobs(self) -> float:
        return self.data.independent_nobs(self.bw)

    @cached_property
    def _local(self) -> LocalDensity:
        many = len(self.data.rows) > _SOURCES and not self.data.design.clustered
        design = Design(self._sources.independent()) if many else self.data.design
        return LocalDensity(self._probes[0].x, design, self.bw)

    def _chances(self, bw: float) -> Floats:
        """Return the chance that another row lies under the kernel at each probe."""
        rows, (probes, picked) = self._sources, self._probes
        folds = np.arange(len(rows)) if rows.cluster is None else rows.cluster
        w, numbers = rows.w[:, None] / rows.w.sum(), (folds[picked], folds)
        sums = held_out_sums(probes.x, rows.log_x, w, numbers, np.array([bw]))[:, 0, 0]
        return np.exp(sums - log_constant(probes.x, bw) - log_overlap(probes.x, bw, bw))

    @cached_property
    def is_sparse(self) -> bool:
        """Whether many parts leave the typical row with too few others under its kernel."""
        if self.data.sample.k_parts <= 3:
            return False
        few = self._nobs * self._chances(self.bw) < FEW_LOCAL
        return bool(np.average(few, weights=self._probes[0].w) > 0.5)

    def _peak_by_finer(self) -> int | None:
        """Return the probe at which a finer estimate lies clearly above the interval, if any."""
        local, fine = self._local, max(self.bw / _FINER, MIN_BW)
        with np.errstate(divide="ignore"):
            upper = np.log(local.robust_interval(two_sided(0.05))[1])
        most = capped_exp(upper - log_overlap(local.s, fine, fine))
        # The root of a count has the standard error 1/2.
        excess = np.sqrt(self._chances(fine)) - np.sqrt(most)
        clear = 2 * np.sqrt(min(self._nobs, _SOURCES)) * excess.max() > _CLEARLY
        return int(excess.argmax()) if clear else None

    def _peak_by_reference(self) -> int | None:
        """Return the probe where the reference leaves the most bias, if it does so at many."""
        moved = AdaptiveDensity(self._local, self.data.reference).bias_share(two_sided(0.05))
        edge = boundary_mask(self._local.s, self.bw).any(axis=1)
        short = [edge & (moved > SHORTFALL), ~edge & (moved > _SHORTFALL_INSIDE)]
        share = np.average(short, axis=1, weights=self._probes[0].w).max()
        return int(moved.argmax()) if share > max(_LEAST_SHARE, _LEAST_ROWS / self._nobs) else None

    @cached_property
    def _of_any_method(self) -> str | None:
        # The same cells, whether a plot or a number is the first to ask.
        with local_options(exact=False, drawing=False):
            return self._first_found()

    def _first_found(self) -> str | None:
        data = self.data
        if self.is_sparse:
            fewer = "three" if data.sample.k_parts == 4 else "three or four"
            return (
                f"{_MAY_MISS}. Too many parts ({data.sample.k_parts}) leave fewer than {FEW_LOCAL} "
                f"other rows under the kernel at a typical row. Take a subcomposition of {fewer} "
                f"parts with {called('subcomposition()')}, or quote {called(_REGION)}."
            )
        if (peak := self._peak_by_finer()) is None and (peak := self._peak_by_reference()) is None:
            return None
        shares = data.restored(self._local.s[[peak]])[0]
        largest = np.sort(np.argsort(-shares)[:_NAMED]).tolist()
        names, percents = data.sample.layout.names, [float(f"{100 * s:.2g}") for s in shares]
        place = ", ".join(f"{names[j]} {percents[j]:g}%" for j in largest)
        remedies = [f"quote {called(_REGION)}"]
        if data.divisors is None and thin_parts(data):
            remedies.insert(0, f"fit with {typed('scale', 'auto')} if you have not")
        if data.sample.k_parts > 3:
            remedies.insert(0, f"take three parts with {called('subcomposition()')}")
        return (
            f"{_MAY_MISS}, and a simultaneous band most of all: the data have a peak, or a rise at "
            f"the boundary, that is narrower than the kernel, as near {place}. Compare with "
            f"{typed('bw', float(f'{self.bw / 3:.2g}'))}, a third of the bandwidth, "
            f"or {', or '.join(remedies)}."
        )

    def of(self, method: str) -> str | None:
        """Return the warning for one kind of interval, if there is cause for one."""
        if self._of_any_method or method == "adaptive":
            return self._of_any_method
        rate = bandwidth_rate(self._nobs, self.data.sample.k_parts)
        if self.bw <= rate or plugin(self.data).bw <= rate:
            return None
        return (
            f"{_MAY_MISS}: the sample looks flat, which so few rows can do by chance, and the "
            f"bandwidth is wide. Use {called(ADAPTIVE)}, which allows for that."
        )


def doubts_of(fit: Estimate) -> Doubts | None:
    """Return what speaks against the intervals of a `fit`, if its rows differ at all."""
    if not fit.data.varies:
        return None
    found = fit.data.doubts.setdefault(fit.interval_bw, Doubts(fit.data, fit.interval_bw))
    return cast(Doubts, found)


def doubt(fit: Estimate, method: str) -> str | None:
    """Return any warning about one kind of interval."""
    doubts = doubts_of(fit)
    return None if doubts is None else doubts.of(method)
