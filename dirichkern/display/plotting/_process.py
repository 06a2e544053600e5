"""Pictures for minerals processing: size-by-grade maps, and grade against recovery."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

from dirichkern.runtime.arrays import Floats
from ._levels import settled
from ._margins import curve_legend
from ._sheets import plain_axes
from ._style import BLUE, INK, VERMILION, text


class Rectangle(NamedTuple):
    """A grid on ordinary axes, whose values run along `x` first."""

    x: Floats
    y: Floats

    def contours(
        self, ax: Axes, values: Floats, levels: Any, filled: bool = True, **style: Any
    ) -> ContourSet:
        table = settled(values, levels).reshape(len(self.y), len(self.x))
        return (ax.contourf if filled else ax.contour)(self.x, self.y, table, levels, **style)


def frame_rectangle(ax: Axes, x_name: Hashable, y_name: Hashable, log: bool) -> None:
    """Name the axes of a map, whose second may be logarithmic."""
    ax.set(xlabel=text(x_name), ylabel=text(y_name))
    if log:
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter(NullFormatter())


def draw_grade_recovery(
    ax: Axes | None, curves: pd.DataFrame, part: Hashable, label: Hashable
) -> Axes:
    """Draw the ideal and the attainable curve, the feed's grade and the operating point."""
    ax, point = plain_axes(ax), curves.attrs
    ideal = curves["ideal_recovery"], curves["ideal_grade"]
    ax.plot(*ideal, color=INK, linestyle="dashed", linewidth=1.3, label="ideal, by liberation")
    name = "this process, cut at other probabilities"
    ax.plot(curves["recovery"], curves["grade"], color=BLUE, linewidth=1.8, label=name)
    name = f"operating point, yield {point['yield']:.0%}"
    ax.plot(point["recovery"], point["grade"], "o", color=VERMILION, label=name, clip_on=False)
    ax.axhline(point["feed_grade"], color="#999999", linestyle="dotted", linewidth=1, label="feed")
    ax.set(xlim=(0, 1.005), ylim=(0, 1.04 * curves["ideal_grade"].max()))
    ax.set(xlabel=text(f"Recovery of {part} to {label}"), ylabel=text(f"Grade of {part}"))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    # Without a frame the legend's point would pass for a second operating point.
    curve_legend(ax, frameon=True)
    return ax
