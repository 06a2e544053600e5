"""How work is run: on how many threads, behind which progress bar, and whether exactly.

Whatever is shared between calls or threads belongs here, and must survive a fork, Ctrl-C,
callers on several threads and the end of the main script. No other folder takes a lock.
"""

from ._blas import serial_blas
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
from ._line import WithProgress, with_progress
from ._options import local_options, set_options
from ._progress import announce, progress
from ._threads import ordered_map
from ._warnings import (
    BandwidthWarning,
    DataWarning,
    DirichkernWarning,
    IntegrationWarning,
    IntervalWarning,
    ReadWarning,
    called,
    flags_for,
    held_back,
    typed,
    warn,
    warning_once,
)
