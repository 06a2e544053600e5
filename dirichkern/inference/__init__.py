"""From weighted kernel sums to variances, intervals and bands, with weights and clusters.

This works on rows and points. It knows no model, and does not choose a bandwidth.
"""

from dirichkern.inference._adaptive import AdaptiveDensity, unseen_mass
from dirichkern.inference._band import BAND_ROWS, density_critical_value
from dirichkern.inference._density import METHODS, LocalDensity
from dirichkern.inference._design import Design
from dirichkern.inference._formulas import (
    blended_effect,
    cluster_sums,
    effect_of,
    two_sided,
    wilson,
)
from dirichkern.inference._gaps import Gaps
from dirichkern.inference._linear import MOST_SLOPES, LocalLinear, Regressors, Spread
from dirichkern.inference._logistic import Cases, LocalLogistic, fitted_interval
from dirichkern.inference._mean import Gathered, MeanIntervals, Means
from dirichkern.inference._moments import Moments, finite
from dirichkern.inference._shares import (
    LocalShares,
    log_posterior,
    posterior,
    resampled_cluster_shares,
    resampled_shares,
)
from dirichkern.inference._support import Support

__all__ = [
    "BAND_ROWS", "METHODS", "MOST_SLOPES", "AdaptiveDensity", "Cases", "Design", "Gaps",
    "Gathered", "LocalDensity", "LocalLinear", "LocalLogistic", "LocalShares", "MeanIntervals",
    "Means", "Moments", "Regressors", "Spread", "Support", "blended_effect", "cluster_sums",
    "density_critical_value", "effect_of", "finite", "fitted_interval", "log_posterior",
    "posterior", "resampled_cluster_shares", "resampled_shares", "two_sided", "unseen_mass",
    "wilson",
]  # fmt: skip
