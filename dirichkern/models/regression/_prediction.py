"""A regression at some points, with its intervals for the mean and for a new sample."""

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Points
from dirichkern.models.base import Prediction, limits_frame
from dirichkern.runtime import IntervalWarning, check_alpha, local_options, warn
from dirichkern.smoothing.inference import Band, warn_uncalibrated
from dirichkern.typing import Values
from ._surface import LocalMeans


class RegressionPrediction(Prediction):
    """The mean response at some points, as returned by ``get_prediction``."""

    _columns = "predicted", "se"
    _local: LocalMeans

    @property
    def se(self) -> Values:
        """The standard error of the bias-corrected estimate, on which the interval rests."""
        return self._at.series(self._values("se"), "se")

    def conf_int(self, alpha: float = 0.05, *, obs: bool = False) -> pd.DataFrame:
        """Return the interval for the mean or, with `obs`, for a new sample."""
        with local_options(exact=self._exact):
            return checked_limits(self._at, self._local, Band(check_alpha(alpha)), obs)

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return ``predicted``, ``se``, the mean's interval, the support, and a new sample's.

        Those intervals are ``ci_lower`` to ``ci_upper``, and ``obs_ci_lower`` to ``obs_ci_upper``.
        """
        frame = super().summary_frame(alpha)
        with local_options(exact=self._exact):
            limits = limits_frame(self._at, self._local.new_sample(alpha))
        return pd.concat([frame, limits.add_prefix("obs_")], axis=1)


def checked_limits(at: Points, local: LocalMeans, band: Band, obs: bool) -> pd.DataFrame:
    """Return the interval for the mean or for a new sample, with a warning if it is of no use."""
    surface = local.surface
    if obs:
        if surface.noise.quantile(band.alpha) == np.inf:
            surface.held_out.trial.check_folds("An interval for a new sample")
            warn_uncalibrated(surface.held_out.trial.scored, band.alpha, "any value is possible")
        return limits_frame(at, local.new_sample(band.alpha))
    limits = local.interval(band)
    widths, supported = np.ptp(limits, axis=0), local.supported
    # Held-out errors are costly, and not needed to clear an interval that lies within the noise.
    if band.simultaneous or (widths[supported] <= surface.intervals.noise).all():
        return limits_frame(at, limits, local)
    wider = (widths > np.ptp(local.new_sample(band.alpha), axis=0))[supported]
    if 2 * wider.sum() > len(wider):
        warn(
            f"The interval for the mean is wider than that for a new sample at {wider.mean():.0%} "
            "of the supported points: too few rows lie near each for it to say much, as "
            "is usual with many parts. Quote the interval for a new sample (obs=True), which rests "
            "on the errors of held-out rows.",
            IntervalWarning,
        )
    return limits_frame(at, limits, local)
