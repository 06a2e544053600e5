"""The paper's estimate: its data, its bandwidth, its regions and its unusual rows."""

from ._data import DensityData
from ._estimate import UNUSUAL, Estimate, LogValues, atypicality, rows_atypicality
from ._left_out import LeftOut
from ._regions import check_unit, field_shares, hdr_levels, marker, region_mass, rows_interval
from ._selectors import (
    LIMIT_CAUSES,
    SELECTORS,
    choose_bandwidth,
    plugin,
    reference_errors,
    refit,
    select,
    smallest_part,
)
