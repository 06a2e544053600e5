"""How work is run: on how many threads, behind which progress bar, and whether exactly.

Whatever is shared between calls or threads belongs here.
"""

from ._caching import cached_by_exactness, cached_property, inexact, is_drawing, is_exact
from ._checks import (
    MAX_GRID_CELLS,
    MAX_PARTS,
    MIN_BW,
    check_alpha,
    check_bw,
    check_choice,
    check_distinct,
    check_draws,
    check_positive,
    check_whole,
    counted,
    is_number,
    listing,
    suggestion,
)
from ._files import atomic_write, check_destination
from ._naming import called, flags_for, typed
from ._options import local_options, set_options
from ._progress import WithProgress, announce, progress, with_progress
from ._threads import ordered_map, serial_blas
from ._warnings import (
    BandwidthWarning,
    DataWarning,
    DirichkernWarning,
    IntegrationWarning,
    IntervalWarning,
    ReadWarning,
    held_back,
    warn,
    warning_once,
)
