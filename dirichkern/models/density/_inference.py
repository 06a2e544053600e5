"""What a fit says at given points: estimates with their intervals, and diagnostics."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dirichkern.data.simplex import Points
from dirichkern.runtime import cached_property, check_alpha, check_choice, is_exact, local_options
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import (
    BAND_ROWS,
    METHODS,
    AdaptiveDensity,
    LocalDensity,
    density_critical_value,
    two_sided,
)
from dirichkern.smoothing.theory import (
    balanced_bw,
    boundary_mask,
    uniform_region_mask,
    variance_order,
)
from dirichkern.typing import IntervalMethod, Seed, Values
from .plain import Estimate


class DensityBand(NamedTuple):
    """The arguments of `Inference.interval`."""

    alpha: float = 0.05
    method: IntervalMethod = "robust"
    simultaneous: bool = False
    rng: Seed = 0


@dataclass(frozen=True, eq=False)
class Inference:
    """The estimate of `fit` at the points `at`, and its uncertainty."""

    fit: Estimate
    at: Points

    @cached_property
    def local(self) -> LocalDensity:
        return LocalDensity(self.at.nodes, self.fit.data.design, self.fit.interval_bw)

    @cached_property
    def adaptive(self) -> AdaptiveDensity:
        data = self.fit.data
        return AdaptiveDensity(self.local, data.reference if data.has_spread else None)

    @cached_property
    def estimate(self) -> Floats:
        return self.fit.values(self.local)

    def se(self, method: IntervalMethod) -> Floats:
        return self.fit.se(self.local, method)

    def interval(
        self, alpha: float, method: IntervalMethod, simultaneous: bool = False, rng: Seed = None
    ) -> tuple[Floats, Floats]:
        alpha = check_alpha(alpha)
        check_choice("method", method, METHODS)
        local, robust, z = self.local, method != "asymptotic", two_sided(alpha)
        if simultaneous:
            rows, generator = self.fit.data.even(BAND_ROWS), np.random.default_rng(rng)
            z = density_critical_value(local.s, rows, local.bw, robust, alpha, generator)
        z = local.design.quantile(z)
        if method == "adaptive":
            return self.adaptive.interval(z, bool(simultaneous))
        if robust:
            return local.robust_interval(z, bool(simultaneous))
        lower, upper = local.asymptotic_interval(z)
        return lower * self.fit.plain_scale, upper * self.fit.plain_scale

    def robust_shortfall(self, alpha: float) -> Floats:
        """Return how far the allowance for bias moves a robust limit, in widths of the interval."""
        z = self.local.design.quantile(two_sided(alpha))
        robust = np.array(self.local.robust_interval(z))
        moved = np.abs(self.adaptive.widened(z) - robust).max(axis=0)
        return np.asarray(moved / (robust[1] - robust[0]))

    def diagnostics(self) -> pd.DataFrame:
        local, names = self.local, self.fit.data.sample.layout.names
        s, bw, se = local.s, local.bw, local.limit_se
        boundary = boundary_mask(s, bw)
        order = variance_order(boundary)
        near = [np.flatnonzero(row).tolist() for row in boundary]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            bias_ratio = np.where(local.bias == 0, 0, local.bias / se)
            variances = se**2, local.exact_variance, local.sample_se**2
            local_bw = bw * balanced_bw(np.ones(len(s)), bias_ratio**2, 2 * order)
        return self.at.frame(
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
                "bias": local.bias,
                "bias_over_se": bias_ratio,
                "local_nobs": local.local_nobs,
                "local_bw": local_bw,
                "in_uniform_region": uniform_region_mask(s, bw),
            }
        )


def _tuples(rows: Iterable[Iterable[object]]) -> NDArray[np.object_]:
    return np.fromiter(map(tuple, rows), dtype=object)


@dataclass(frozen=True, eq=False)
class DensityPrediction:
    """The density at some points, as returned by ``get_prediction``."""

    _inference: Inference = field(repr=False)
    method: IntervalMethod
    # Values are computed on demand, but as the options stood when they were asked for.
    _exact: bool = field(default_factory=is_exact, repr=False)

    @property
    def predicted(self) -> Values:
        """The estimate, shape (m,)."""
        with local_options(exact=self._exact):
            return self._inference.at.series(self._inference.estimate.copy(), "predicted")

    @property
    def se(self) -> Values:
        """Its standard error: from Theorem 1 if "asymptotic", and otherwise from the sample."""
        with local_options(exact=self._exact):
            return self._inference.at.series(self._inference.se(self.method), "se")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the pointwise interval, in the columns ``ci_lower`` and ``ci_upper``."""
        with local_options(exact=self._exact):
            lower, upper = self._inference.interval(alpha, self.method)
        return self._inference.at.frame({"ci_lower": lower, "ci_upper": upper})

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the columns ``predicted``, ``se``, ``ci_lower`` and ``ci_upper``."""
        frame = self.conf_int(alpha)
        frame.insert(0, "se", np.asarray(self.se))
        frame.insert(0, "predicted", np.asarray(self.predicted))
        return frame
