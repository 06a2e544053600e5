"""From weighted kernel sums to variances, intervals and bands, with weights and clusters.

This works on rows and points. It knows no model, and does not choose a bandwidth.
"""

from ._adaptive import AdaptiveDensity, unseen_mass
from ._band import BAND_ROWS, Band, density_critical_value
from ._calibration import error_bound, warn_uncalibrated
from ._density import METHODS, LocalDensity
from ._design import Design
from ._formulas import blended_effect, cluster_sums, effect_of, two_sided, wilson
from ._linear import MOST_SLOPES, LocalLinear, LocalMoments, Regressors
from ._logistic import LocalLogistic, fitted_interval
from ._logistic_data import CLOSE, DRAWN, EXACT, ROUGH, LogisticData, Neighbours, Tolerance
from ._mean import BinnedResponse, MeanIntervals, Means
from ._moments import Moments, finite
from ._shares import LocalShares, log_posterior, posterior
from ._support import Support
