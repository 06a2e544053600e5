"""Contours that share a triangle, under one legend."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from dirichkern.runtime.arrays import Floats
from ._dots import draw_points
from ._fields import band_key, draw_band, draw_contour
from ._keys import add_keys
from ._overlay import overlay_of
from ._style import INK, ClassStyle, class_colours, dashes, text
from ._triangle import Window

# The tint within a fit's innermost contour, faint enough for other fits to show through.
_CORE = 0.16
# A colour map is used from its dark end to here, as its pale end would not show as a line.
_PALEST = 0.55


class Contours(NamedTuple):
    """Lines of `values` at `levels`, which enclose the `shares` of the mass if those are known."""

    values: Floats
    levels: Floats
    shares: Floats | None = None
    band: Sequence[Floats] | None = None

    def names(self, with_levels: bool) -> list[str]:
        if self.shares is None:
            return [f"{'' if with_levels else 'density '}{level:.3g}" for level in self.levels]
        return [
            f"{100 * share:g}% of mass" + f" ({level:.3g})" * with_levels
            for share, level in zip(self.shares, self.levels, strict=True)
        ]


def draw_contours(
    ax: Axes,
    window: Window,
    contours: Contours | None,
    rows: Floats | None = None,
    title: str | None = None,
    cmap: Colormap | str | None = None,
    among: int | None = None,
    own: ClassStyle | None = None,
) -> None:
    """Draw a fit's contours and `rows`, and add it to the legend.

    Alone, each contour has its own colour. As one of several, a fit has one colour and one
    marker: its `own`, or those that its label has on `ax`. Either way the contours differ in their
    dashes, which grey print keeps.
    """
    overlay, look = overlay_of(ax), window.look
    assert overlay is not None
    count = 0 if contours is None else len(contours.levels)
    first = overlay.colours_used
    # A label that dots have on `ax` keeps their style, but a second fit must differ from the first.
    if own is None and text(look.label) not in (line.get_label() for line in ax.lines):
        own = overlay.classes.get(look.label or "")
    own = own or ClassStyle.at(first)
    overlay.colours_used += (own.place == first) if look.overlay else count
    colours: Sequence[Any] = [own.colour, *class_colours(first + count)[first + 1 :]]
    if cmap is not None:
        colours = list(map(tuple, colormaps.get_cmap(cmap)(np.linspace(0.9, _PALEST, count or 1))))
    if look.overlay:
        colours = [colours[0] if look.color is None else look.color] * (count or 1)
    if rows is not None:
        style = {"color": colours[0], "marker": own.marker, "alpha": 0.5, "zorder": 1.8}
        draw_points(ax, rows, among, **style if look.overlay or cmap is not None else {})
    if look.label is not None:
        overlay.classes.setdefault(look.label, own._replace(colour=colours[0]))
        # On the axes, this also serves a legend that the user makes.
        key = Line2D([], [], color=colours[0], markersize=4, label=text(look.label))
        key.set(marker="" if rows is None else own.marker, linestyle="-" if count else "")
        overlay.keys.append((look.label, ax.add_line(key)))
    if contours is not None:
        for k, name in enumerate(contours.names(look.label is None)):
            _draw_one(ax, window, contours, k, colours[k])
            shown = colours[k] if look.label is None else INK
            line = Line2D([], [], color=shown, linewidth=1.4, linestyle=dashes(k))
            entry = line if contours.band is None else (band_key(shown), line)
            if look.label is None:
                overlay.keys.append((name, entry))
            else:
                # Dashes go by a contour's place in the call, so one name can have several.
                overlay.common_keys[name, k] = entry
    add_keys(ax, title=title)


def _draw_one(ax: Axes, window: Window, contours: Contours, k: int, colour: ColorType) -> None:
    values, level = contours.values, contours.levels[k]
    if contours.band is not None:
        draw_band(ax, window, values, contours.band, level, colour, dashes=dashes(k))
        return
    if window.look.overlay and level == contours.levels.max() and level < values.max():
        window.contours(ax, values, [level, 2 * values.max()], colors=[colour], alpha=_CORE)
    draw_contour(ax, window, values, level, colour, linestyles=[dashes(k)])


def next_colour(ax: Axes | None) -> ColorType:
    """Return the colour for one more curve on ordinary axes."""
    drawn = 0 if ax is None else sum(line.get_linestyle() == "-" for line in ax.lines)
    return class_colours(drawn + 1)[-1]
