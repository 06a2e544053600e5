"""Standard errors and confidence intervals for a density."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import LOG_HUGE, Floats
from dirichkern.smoothing.kernel import Nodes, log_constant, log_overlap, summands
from dirichkern.smoothing.theory import boundary_mask, log_overlap_limit
from dirichkern.typing import IntervalMethod
from ._design import Design
from ._formulas import blended_effect, effect_of, wilson
from ._moments import Moments, finite

METHODS = get_args(IntervalMethod)
# Intervals multiply A_b by a few modest factors, so it must stay this far below the cap.
_HEADROOM = 50.0
# A density that is not smooth at an edge keeps some bias there after the correction, and one
# such point is enough to fail a band. This much, in standard errors, is allowed for.
_EDGE_ALLOWANCE = 0.5


@dataclass(frozen=True, eq=False)
class LocalDensity:
    """The estimates at b and 2b from the rows of a `design` at the `points`, and their errors."""

    points: Nodes
    design: Design
    bw: float

    def __post_init__(self) -> None:
        # A_b bounds every quantity here but the variances, which may then be infinite.
        if (self._log_a > LOG_HUGE - _HEADROOM).any():
            raise ValueError(
                f"With {self.s.shape[1]} parts at this bandwidth, densities are too large for a "
                "float, so they have no intervals or summary. Use logpdf, or fewer parts."
            )

    @cached_property
    def s(self) -> Floats:
        return np.asarray(self.points)

    @cached_property
    def nobs(self) -> float:
        return self.design.rows.effective_nobs

    def _normalised(self, moments: Moments) -> Moments:
        return moments.scaled(-log_constant(self.s, self.bw), -log_constant(self.s, 2 * self.bw))

    @cached_property
    def _moments(self) -> Moments:
        rows = summands(self.points, self.design.rows, self.bw)
        return self._normalised(Moments.of(self.points, rows, self.bw))

    @cached_property
    def _units(self) -> Moments:
        """The moments of what is independent: the clusters if there are any."""
        if not self.design.clustered:
            return self._moments
        return self._normalised(Moments.of_clusters(self.points, self.design.clusters, self.bw))

    def _effect(self, narrow: float, wide: float, pooled: float) -> Floats | float:
        """Return the design effect for the mean of exp(`narrow`) K_b - exp(`wide`) K_2b."""
        if not self.design.clustered:
            return 1.0
        sds = (moments.scaled(narrow, wide).sd for moments in (self._units, self._moments))
        return blended_effect(effect_of(*sds) ** 2, pooled)

    @cached_property
    def plain_effect(self) -> Floats | float:
        """What clusters multiply the variance of the plain estimate by."""
        return self._effect(0.0, -np.inf, self.design.effects(self.bw).plain)

    @property
    def plain(self) -> Floats:
        return np.exp(self._moments.narrow)

    @property
    def bias(self) -> Floats:
        """The estimate at 2b less that at b: doubling b doubles the leading bias."""
        return np.exp(self._moments.wide) - self.plain

    @property
    def local_nobs(self) -> Floats:
        """(sum w K)^2 / sum (w K)^2, the number of observations that carry the estimate.

        With clusters, this counts those.
        """
        return np.exp(2 * self._units.narrow - finite(self._units.narrow_square))

    @property
    def sample_se(self) -> Floats:
        """The standard error of the plain estimate, from the sample variance of K_b."""
        return self._units.scaled(0.0, -np.inf).sd

    @property
    def corrected_relative_se(self) -> Floats:
        """The standard error of the log of a corrected estimate, by the delta method."""
        units = self._units
        return units.scaled(np.log(2) - finite(units.narrow), -finite(units.wide)).sd

    @cached_property
    def limit_se(self) -> Floats:
        """The standard error from Theorem 1, in each point's own regime."""
        return self.limit_se_for(self._moments.narrow)

    def limit_se_for(self, log_plain: Floats) -> Floats:
        """Return it from the log of the plain estimate, which is cheaper than all the moments."""
        limit = log_overlap_limit(self.s, self.bw, boundary_mask(self.s, self.bw))
        return np.asarray(np.exp((limit + log_plain - np.log(self.nobs / self.plain_effect)) / 2))

    @cached_property
    def _log_a(self) -> Floats:
        return log_overlap(self.s, self.bw, self.bw)

    @property
    def overlap(self) -> Floats:
        """A_b, the integral of the squared kernel."""
        return np.exp(self._log_a)

    @property
    def exact_variance(self) -> Floats:
        """(A_b f - f^2) / n at the estimate, with the exact A_b."""
        return np.maximum(self.overlap - self.plain, 0) * self.plain * self.plain_effect / self.nobs

    def asymptotic_interval(self, z: float) -> tuple[Floats, Floats]:
        """Return Theorem 5's interval, cut at zero."""
        return np.maximum(self.plain - z * self.limit_se, 0), self.plain + z * self.limit_se

    def robust_interval(
        self, z: Floats | float, simultaneous: bool = False
    ) -> tuple[Floats, Floats]:
        """Return the interval from the kernel L = 2 K_b - K_2b, whose leading bias cancels.

        It is the smallest that holds both the Wald interval from the sample variance of L,
        which collapses where there are no data, and the score interval from the variance
        (c f - f^2) / n, where c is the integral of L^2. With clusters, the first variance is
        the sandwich, and n is divided by the design effect.
        """
        if simultaneous:
            z = z + _EDGE_ALLOWANCE * boundary_mask(self.s, self.bw).any(axis=1)
        centre, reach = self.plain - self.bias, z * self._units.scaled(np.log(2), 0.0).sd
        cross, wide = (log_overlap(self.s, b, 2 * self.bw) for b in (self.bw, 2 * self.bw))
        c = 4 * self.overlap - 4 * np.exp(cross) + np.exp(wide)
        effect = self._effect(np.log(2), 0.0, self.design.effects(self.bw).corrected)
        lower, upper = c * np.array(wilson(np.maximum(centre, 0) / c, z**2 * effect / self.nobs))
        return np.maximum(np.minimum(lower, centre - reach), 0), np.maximum(upper, centre + reach)
