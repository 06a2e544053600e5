"""A measured response: its contours' bands, its curve and its residuals."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from dirichkern.runtime.arrays import Bools, Floats
from ._curves import draw_ribbon
from ._dots import shown_rows
from ._fields import HATCH, band_key, draw_band
from ._margins import curve_legend
from ._sheets import plain_axes
from ._style import INK, VERMILION, class_colours, text
from ._triangle import Window

# A range below this share of the values is rounding, and is drawn as one colour.
_FLAT = 1e-7
# A band flares where the data end, so the view ends this many of its usual widths from the curve.
_WIDTHS = 2


def round_levels(values: Floats, count: int) -> Floats:
    """Return about `count` round levels that span the `values`."""
    low, high = values.min(), values.max()
    if high - low <= _FLAT * abs(high):
        return np.asarray(high + (abs(high) or 1) * np.array([-0.1, 0.1]))
    return np.asarray(MaxNLocator(count, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))


def draw_level_bands(
    ax: Axes, window: Window, values: Floats, band: Sequence[Floats], levels: Floats
) -> list[Any]:
    """Draw a contour with its band at each level, and return their keys for a legend."""
    keys = []
    for level, colour in zip(levels, class_colours(len(levels)), strict=True):
        draw_band(ax, window, values, band, level, colour)
        keys.append((band_key(colour), Line2D([], [], color=colour, linewidth=1.4)))
    return keys


def draw_mean(
    ax: Axes | None,
    x: Floats,
    curve: Floats,
    band: Sequence[Floats],
    supported: Bools,
    labels: tuple[Hashable, Hashable],
    band_name: str,
    rows: tuple[Floats, Floats] | None,
) -> Axes:
    """Draw a curve within its band where it is `supported`, over any `rows`, and hatch the rest."""
    curve, *limits = np.where(supported, [curve, *band], np.nan)
    ax = draw_ribbon(ax, x, curve, limits, labels, band_name)
    if rows is not None:
        _scatter(ax, *rows)
    if not supported.all():
        style: dict[str, Any] = {"facecolor": "none", "edgecolor": "#999", "hatch": HATCH}
        style |= {"transform": ax.get_xaxis_transform(), "linewidth": 0, "label": "no data nearby"}
        ax.fill_between(x, 0, 1, where=(~supported).tolist(), **style)
    ax.autoscale(axis="y")
    if supported.any():
        shown = np.append(curve[supported], () if rows is None else rows[1])
        room = _WIDTHS * float(np.nanmedian(limits[1] - limits[0])) + np.ptp(shown) / 10
        low, high = ax.get_ylim()
        if room > _FLAT * abs(high):
            ax.set_ylim(max(low, shown.min() - room), min(high, shown.max() + room))
    curve_legend(ax)
    return ax


def _scatter(ax: Axes, x: Floats, y: Floats) -> None:
    shown = shown_rows(ax, np.column_stack([x, y]))
    ax.scatter(x[shown], y[shown], s=10, color=INK, alpha=0.4, linewidths=0, zorder=1)


def draw_residuals(ax: Axes | None, predicted: Floats, residuals: Floats, name: Hashable) -> Axes:
    """Draw held-out residuals against their predictions."""
    ax = plain_axes(ax)
    _scatter(ax, predicted, residuals)
    ax.axhline(0, color=VERMILION, linewidth=1.1)
    ax.set(xlabel=text(f"Held-out prediction of {name}"), ylabel="Observed less predicted")
    return ax
