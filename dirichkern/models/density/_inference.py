"""What a fit says at given points: estimates with their intervals, and diagnostics."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dirichkern.data.simplex import Points
from dirichkern.models.base import Prediction
from dirichkern.runtime import IntervalWarning, cached_property, check_choice, warn
from dirichkern.runtime.arrays import Floats, capped_exp
from dirichkern.smoothing.inference import (
    BAND_ROWS,
    METHODS,
    AdaptiveDensity,
    Band,
    LocalDensity,
    density_critical_value,
    two_sided,
)
from dirichkern.smoothing.kernel import Nodes
from dirichkern.smoothing.theory import (
    balanced_bw,
    boundary_mask,
    uniform_region_mask,
    variance_order,
)
from dirichkern.typing import IntervalMethod, Values
from ._doubts import doubt
from .plain import Density


@dataclass(frozen=True, eq=False)
class Inference:
    """The density `fit` at some `points`, and its uncertainty by one `method`.

    `local` has the kernel sums there, in the parts that the kernel sees. What is returned is for
    the user's own.
    """

    fit: Density
    points: Nodes
    local: LocalDensity
    method: IntervalMethod

    @classmethod
    def at(cls, fit: Density, points: Nodes, method: IntervalMethod = "robust") -> Self:
        check_choice("method", method, METHODS)
        data = fit.kernel_data
        local = LocalDensity(data.rescaled(points), data.design, fit.estimate.interval_bw)
        return cls(fit, points, local, method)

    @cached_property
    def jacobian(self) -> Floats | float:
        return capped_exp(np.asarray(self.fit.kernel_data.log_jacobian(self.local.points)))

    @cached_property
    def adaptive(self) -> AdaptiveDensity:
        data = self.fit.kernel_data
        return AdaptiveDensity(self.local, data.reference if data.varies else None)

    @cached_property
    def predicted(self) -> Floats:
        if self.fit.estimate.plain:
            return self.local.plain * self.fit.plain_scale * self.jacobian
        return np.exp(self.fit.log_pdf(self.points))

    @property
    def se(self) -> Floats:
        local = self.local
        if self.fit.estimate.correction:
            return self.predicted * replace(local, bw=self.fit.bw).corrected_relative_se
        se = local.limit_se if self.method == "asymptotic" else local.sample_se
        return se * self.fit.plain_scale * self.jacobian

    def interval(self, band: Band) -> tuple[Floats, Floats]:
        """Return the `limits`, with a warning if the data speak against them."""
        limits = self.limits(band)
        if message := doubt(self.fit.estimate, self.method):
            warn(message, IntervalWarning)
        return limits

    def limits(self, band: Band) -> tuple[Floats, Floats]:
        lower, upper = self._rescaled_limits(band)
        return lower * self.jacobian, upper * self.jacobian

    def _rescaled_limits(self, band: Band) -> tuple[Floats, Floats]:
        simultaneous, method = bool(band.simultaneous), self.method
        local, robust, z = self.local, method != "asymptotic", two_sided(band.alpha)
        if simultaneous:
            rows = self.fit.kernel_data.even(BAND_ROWS)
            z = density_critical_value(local.s, rows, local.bw, robust, band)
        z = local.design.quantile(z)
        if method == "adaptive":
            return self.adaptive.interval(z, simultaneous)
        if robust:
            return local.robust_interval(z, simultaneous)
        lower, upper = local.asymptotic_interval(z)
        return lower * self.fit.plain_scale, upper * self.fit.plain_scale

    def robust_shortfall(self, alpha: float) -> Floats:
        """Return how far the allowance for bias moves a robust limit, in widths of the interval."""
        z = self.local.design.quantile(two_sided(alpha))
        robust = np.array(self.local.robust_interval(z))
        moved = np.abs(self.adaptive.widened(z) - robust).max(axis=0)
        return np.asarray(moved / (robust[1] - robust[0]))

    def diagnostics(self, at: Points) -> pd.DataFrame:
        local, names = self.local, self.fit.data.sample.layout.names
        s, bw, se = local.s, local.bw, local.limit_se
        boundary = boundary_mask(s, bw)
        order = variance_order(boundary)
        near = [np.flatnonzero(row).tolist() for row in boundary]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            bias_ratio = np.where(local.bias == 0, 0, local.bias / se)
            variances = np.array([se**2, local.exact_variance, local.sample_se**2])
            variances *= self.jacobian**2
            local_bw = bw * balanced_bw(np.ones(len(s)), bias_ratio**2, 2 * order)
        return at.frame(
            {
                "regime": np.where(boundary.any(axis=1), "boundary", "interior").astype(object),
                "boundary_parts": _tuples([names[j] for j in parts] for parts in near),
                "boundary_ratios": _tuples(
                    (point[parts] / bw).tolist() for point, parts in zip(s, near, strict=True)
                ),
                "variance_order": order,
                "variance": variances[0],
                "variance_exact": variances[1],
                "variance_sample": variances[2],
                "bias": local.bias * self.jacobian,
                "bias_over_se": bias_ratio,
                "local_nobs": local.local_nobs,
                "local_bw": local_bw,
                "in_uniform_region": uniform_region_mask(s, bw),
            }
        )


def _tuples(rows: Iterable[Iterable[object]]) -> NDArray[np.object_]:
    return np.fromiter(map(tuple, rows), dtype=object)


class DensityPrediction(Prediction):
    """The density at some points, as returned by ``get_prediction``."""

    _columns = "predicted", "se"
    _local: Inference

    @property
    def method(self) -> IntervalMethod:
        """The kind of interval."""
        return self._local.method

    @property
    def se(self) -> Values:
        """The standard error: from Theorem 1 if "asymptotic", and otherwise from the sample."""
        return self._at.series(self._values("se"), "se")
