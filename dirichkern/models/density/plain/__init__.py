"""The paper's estimate: its data, its bandwidth, its regions and its unusual rows."""

from ._data import DensityData
from ._estimate import UNUSUAL, Estimate, LogValues, rows_atypicality
from ._fitting import NO_GAIN, Fit, FitOptions, asked_scale, fit_estimate, thin_parts
from ._left_out import EXACT_ROWS, LeftOut
from ._regions import check_unit, field_shares, hdr_levels, marker, region_mass, rows_interval
from ._rescaled import carried_back
from ._selectors import (
    LIMIT_CAUSES,
    SELECTORS,
    choose_bandwidth,
    plugin,
    reference_errors,
    smallest_part,
)
