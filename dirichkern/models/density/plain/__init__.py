"""The paper's estimate: its data, its bandwidth, its integrals and its regions."""

from ._data import DensityData
from ._density import Density
from ._distribution import Distribution
from ._estimate import Estimate, LogValues
from ._fitting import Fit, FitOptions, asked_scale, fit_estimate, thin_parts
from ._left_out import EXACT_ROWS, LeftOut
from ._regions import check_unit, field_shares, hdr_levels, marker, region_mass, rows_interval
from ._selectors import (
    LIMIT_CAUSES,
    SELECTORS,
    choose_bandwidth,
    plugin,
    reference_errors,
    smallest_part,
)
