"""The adaptive interval: the robust one, wider where bias is left and lower where no data are."""

from dataclasses import dataclass, replace

import numpy as np

from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import Floats, capped_exp
from dirichkern.smoothing.kernel import log_constant, log_overlap, log_sums, summands
from dirichkern.smoothing.theory import DirichletMixture, bandwidth_rate, log_density, log_mean
from ._density import LocalDensity
from ._design import Design
from ._formulas import wilson

# A small sample can look flat by chance. Its bandwidth then exceeds this share of the rate
# n^(-2/(d+4)), which that of a larger sample from the flattest targets stays below.
_MOST_RATE = 0.5
# A doubling of b multiplies the kernel's volume by 2^(d/2), and the volume may grow 16-fold:
# beyond that, a wide kernel says too little about a point. So doublings times d is at most this.
_REACH = 8
# A place is empty up to the first local count and has data from the second. A ramp between
# them, in place of a step, keeps the upper limit continuous.
_EMPTY, _OCCUPIED = 1.0, 2.0
# With each part beyond three, more of the mass lies at small counts. So both counts are divided
# by this for each. benchmarks/constants.py shows a small gain in coverage with five parts.
_SPARSER = 10.0
# A wide kernel understates a pole or the flank of a peak, so its limit is raised by this many
# times the reference's density, which is itself uncertain there by about such a factor.
_MARGIN = 2.0
# With many parts a limit is near the end of the float range, and has room for this factor.
_MOST_SHORTFALL = 1e15


def unseen_mass(design: Design, alpha: float) -> float:
    """Return the largest mass that every row, or every cluster, misses with probability `alpha`."""
    units = design.effective_groups if design.clustered else design.rows.effective_nobs
    return float(-np.expm1(np.log(alpha) / units))


@dataclass(frozen=True, eq=False)
class AdaptiveDensity:
    """Intervals at the points of `local`, with a `reference` fitted to its rows if there is one."""

    local: LocalDensity
    reference: DirichletMixture | None

    def _nobs(self, bw: float) -> float:
        return self.local.nobs / self.local.design.effects(bw).plain

    @cached_property
    def _fine(self) -> LocalDensity:
        """The same estimates at a bandwidth that is not too large for the sample."""
        local = self.local
        most = _MOST_RATE * bandwidth_rate(self._nobs(local.bw), local.s.shape[1])
        return local if local.bw <= most else replace(local, bw=most)

    @cached_property
    def _inside(self) -> Floats:
        """The points, no nearer to a face than the data are: there a pole would be a guess."""
        x = self.local.design.rows.x
        s = np.maximum(self.local.s, x.min(where=x > 0, initial=self._fine.bw))
        return np.asarray(s / s.sum(axis=1, keepdims=True))

    @cached_property
    def _log_f(self) -> Floats | float:
        return -np.inf if self.reference is None else log_density(self.reference, self._inside)

    def _shortfall(self, bw: float) -> Floats | float:
        """Return the reference's density over its mean of L = 2 K_b - K_2b.

        In a tail that mean can be negative. It is kept above the lesser of the density and the
        mean of K_b, so that the ratio never exceeds what no correction at all would leave.
        """
        if self.reference is None:
            return 1.0
        narrow, wide = (
            capped_exp(log_mean(self.reference, self._inside, b) - self._log_f)
            for b in (bw, 2 * bw)
        )
        return 1 / np.maximum(2 * narrow - wide, np.clip(narrow, 1 / _MOST_SHORTFALL, 1))

    def widened(self, z: float, simultaneous: bool = False) -> tuple[Floats, Floats]:
        """Return the hull of the robust intervals, as they are and times their `_shortfall`."""
        limits: list[Floats] = []
        for local in {self.local, self._fine}:
            robust = np.array(local.robust_interval(z, simultaneous))
            limits += [*robust, *(robust * self._shortfall(local.bw))]
        return np.min(limits, axis=0), np.max(limits, axis=0)

    def bias_share(self, z: float) -> Floats:
        """Return how far the `_shortfall` moves a robust limit, in widths of the interval."""
        lower, upper = self.local.robust_interval(z)
        ratio = self._shortfall(self.local.bw)
        return np.asarray(np.maximum((ratio - 1) * upper, (1 - ratio) * lower) / (upper - lower))

    def _wider(self, doublings: int) -> list[Floats]:
        """Return the plain estimates at 2b, 4b and so on, the later ones in one pass."""
        fine = self._fine
        estimates = [fine.plain + fine.bias]
        if powers := [2**k for k in reversed(range(doublings - 1))]:
            widest = fine.bw * 2**doublings
            rows = summands(fine.points, fine.design.rows, widest / powers[0])
            sums = log_sums(fine.points, rows, widest, [(power, rows.w) for power in powers])
            estimates += list(np.exp(sums - [log_constant(fine.s, widest / p) for p in powers]))
        return estimates

    def interval(self, z: float, simultaneous: bool = False) -> tuple[Floats, Floats]:
        """Return `widened`, with a lower upper limit where a point's kernel is empty.

        While the local count n estimate / A_b shows it empty, b is doubled, and the limit falls
        to Wilson's for that wider estimate. This assumes that no tight cluster hides there.
        """
        lower, upper = self.widened(z, simultaneous)
        fine = self._fine
        d = max(fine.s.shape[1] - 1, 2)
        doublings = _REACH // d
        empty = _emptiness(self._nobs(fine.bw) * fine.plain / fine.overlap, d)
        if not doublings or not empty.any():
            return lower, upper
        least, margin = np.maximum(lower, fine.plain), _MARGIN * capped_exp(self._log_f)
        for k, estimate in enumerate(self._wider(doublings), 1):
            bw = fine.bw * 2**k
            overlap, nobs = np.exp(log_overlap(fine.s, bw, bw)), self._nobs(bw)
            limit = overlap * wilson(estimate / overlap, z**2 / nobs)[1] + margin
            upper = upper * (np.minimum(np.maximum(limit, least), upper) / upper) ** empty
            empty = np.minimum(empty, _emptiness(nobs * estimate / overlap, d))
        return lower, upper


def _emptiness(count: Floats, d: int) -> Floats:
    counts = np.multiply([_EMPTY, _OCCUPIED], _SPARSER ** (2 - d))
    return np.asarray(np.interp(count, counts, [1, 0]))
