"""Figures and their axes: for one curve, for one triangle, and for a matrix of triangles."""

import textwrap
from collections.abc import Sequence
from typing import Any, cast

import matplotlib.pyplot as plt
import mpltern  # noqa: F401 (registers the "ternary" projection)
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from ._margins import margins_of, width_of
from ._style import text

FIGURE_SIZE, _PAD = (7.2, 5.6), 0.12
# The inches that a triangle of a matrix gets in a new figure, the least for which the matrix keeps
# its shape, and the least that it ever gets.
_PANEL, _LEAST_IN_SHAPE, _LEAST_PANEL = 3.4, 2.0, 1.55
# The height of a row of triangles over their width. A row for the key alone has next to none,
# and the layout adds what the key needs.
_ROW, _FLAT = 0.92, 0.001


class PrintableFigure(Figure):
    """A figure that embeds TrueType fonts in a PDF, as journals refuse Matplotlib's Type 3."""

    def savefig(self, fname: Any, **options: Any) -> None:
        # A file of several pages embeds its fonts later, by the settings of that moment.
        with plt.rc_context({} if isinstance(fname, PdfPages) else {"pdf.fonttype": 42}):
            super().savefig(fname, **options)


def new_figure(size: tuple[float, float], compress: bool = False) -> Figure:
    """Return a figure with a margin, since the layout only nears that of axes of a fixed shape."""
    layout = ConstrainedLayoutEngine(w_pad=_PAD, h_pad=_PAD, compress=compress)
    return plt.figure(figsize=size, layout=layout, FigureClass=PrintableFigure)


def plain_axes(ax: Axes | None) -> Axes:
    """Return `ax`, or new Cartesian axes."""
    if ax is None:
        ax = plt.figure(
            figsize=(6.4, 4.0), layout="constrained", FigureClass=PrintableFigure
        ).add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
    elif not isinstance(ax, Axes) or ax.name == "ternary":
        raise TypeError("This plot is a curve: ax must be ordinary Matplotlib axes, or None.")
    if margins_of(ax).narrow:
        ax.tick_params(which="both", labelsize="x-small")
        for axis in (ax.xaxis, ax.yaxis):
            axis.label.set(fontsize="small", wrap=True)
    return ax


def matrix_axes(
    fig: Any, pairs: Sequence[tuple[int, int]], size: int, title: str
) -> tuple[Figure, list[Axes], Axes]:
    """Return the figure, a triangle for each of the `pairs` of `size` parts, and axes for a key.

    The triangles fill the lower half of a grid or, where that would be too small, one row after
    another.
    """
    rows, columns = size - 1, max(size - 1, 2)
    if fig is None:
        fig = new_figure((_PANEL * columns + 0.5, _PANEL * _ROW * rows + 0.5))
    places = [(j - 1, i) for i, j in pairs]
    if not (in_shape := width_of(fig) >= _LEAST_IN_SHAPE * columns):
        columns = min(max(int(width_of(fig) / _LEAST_PANEL), 1), len(pairs))
        places = [divmod(k, columns) for k in range(len(pairs))]
        rows = places[-1][0] + 1
    heights = [_ROW] * rows + [_FLAT] * (not in_shape)
    grid = fig.add_gridspec(len(heights), columns, height_ratios=heights)
    axes = [fig.add_subplot(grid[place], projection="ternary") for place in places]
    corner = fig.add_subplot(grid[0, 1:] if in_shape else grid[-1, :], label="key")
    corner.set_axis_off()
    # The keys hang from a line across its top.
    key = corner.inset_axes((0.08, 1, 0.84, _FLAT))
    key.set_axis_off()
    margins = margins_of(key)
    margins.room, margins.narrow = margins_of(corner).room, True
    margins.size = "small" if in_shape else "x-small"
    small = width_of(fig) < FIGURE_SIZE[0]
    lines = textwrap.fill(text(title), int(14 * width_of(fig)))
    fig.suptitle(lines, **{"fontsize": "small"} if small else {})
    return cast(Figure, fig), axes, key
