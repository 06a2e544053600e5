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
    name_ends,
    percent_x,
)
from ._dots import draw_classes, draw_points, draw_samples, shown_classes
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
    level_bar,
)
from ._keys import add_keys, class_styles
from ._levels import (
    MASS_NODES,
    MASS_SHARES,
    check_levels,
    extension,
    fill_levels,
    has_relief,
    rounded_levels,
)
from ._margins import colour_bar, curve_legend, footnote, heading
from ._names import draw_names
from ._overlay import overlay_of
from ._process import Rectangle, draw_grade_recovery, frame_rectangle
from ._responses import draw_level_bands, draw_mean, draw_residuals, round_levels
from ._sheets import FIGURE_SIZE, PrintableFigure, matrix_axes, new_figure, plain_axes
from ._style import INK, ClassStyle, text, tint
from ._triangle import Window, ternary_axes
from ._zoom import zoomed
