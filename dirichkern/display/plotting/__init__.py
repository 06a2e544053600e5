"""Arrays to pictures. This knows no results class.

Importing it imports Matplotlib, so other folders do that only when a plot is asked for.
"""

from ._calibration import draw_calibration
from ._contours import Contours, draw_contours, next_colour
from ._curves import (
    draw_criterion,
    draw_ribbon,
    draw_rug,
    draw_stacked,
    draw_standard_error,
    draw_tromp_curve,
    percent_x,
)
from ._faces import FaceMark, bare_line, draw_ends, draw_faces
from ._fields import (
    SURE_TINT,
    UNSURE_TINT,
    draw_difference,
    draw_filled,
    draw_partition,
    draw_regimes,
    draw_regions,
    draw_unsupported,
    key_bar,
    level_bar,
)
from ._frame import footnote, side_legend
from ._levels import (
    MASS_NODES,
    MASS_SHARES,
    check_levels,
    extension,
    fill_levels,
    has_relief,
    rounded_levels,
)
from ._process import Rectangle, draw_grade_recovery, frame_rectangle
from ._responses import draw_level_bands, draw_mean, draw_residuals, draw_responses, round_levels
from ._style import INK, MARKERS, class_colours, legend, plain_axes, text, tint
from ._triangle import FIGURE_SIZE, Window, colour_bar, draw_points, panel_figure, ternary_axes
from ._zoom import zoomed
