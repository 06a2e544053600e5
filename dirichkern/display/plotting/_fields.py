"""Values on a triangle: filled levels, contours with their bands, and hatching."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, Colormap, to_rgba
from matplotlib.contour import ContourSet
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.typing import ColorType

from dirichkern.runtime.arrays import TINY, Floats
from ._keys import add_keys
from ._levels import DECADES, ROUNDING, Extension, band_colours, extension, settled
from ._margins import colour_bar, margins_of, restack
from ._style import INK, PARTITION_COLOURS, VERMILION, dashes, tint
from ._triangle import Window

HATCH, _STIPPLE = "////", "..."
_BAND_TINT, _RIM = 0.2, 0.5
# So far from its cut line a Tromp map is too dark for black dots.
_DARK = 0.3
SURE_TINT, UNSURE_TINT = 0.42, 0.14
_DIFFERENCE_TINTS, _FAINTEST, _VEIL = (0.25, 0.8), 0.05, 0.6
# Contours are interpolated between nodes, so no node may be vastly larger than its neighbour:
# an interval's arm has a least share of its width and a least length, and fields are clipped.
_LEAST_ARM, _SHORTEST, _MOST_ARMS, _MOST_MARGIN = 0.02, 1e-200, 50, 100


class Mesh(Protocol):
    """Nodes on which values can be contoured: a triangle's window, or a rectangle."""

    def contours(
        self, ax: Axes, values: Floats, levels: Any, filled: bool = True, **style: Any
    ) -> ContourSet: ...


def draw_filled(
    ax: Axes,
    window: Window,
    values: Floats,
    levels: Floats,
    cmap: Colormap | str | None = None,
    extend: Extension | None = None,
) -> Any:
    """Fill between `levels`, in equal steps of colour however they are spaced."""
    extend = extend or extension(values, levels)
    colours = band_colours(levels, cmap)
    norm = BoundaryNorm(levels, colours.N)
    return window.contours(ax, values, levels, cmap=colours, norm=norm, extend=extend)


def level_bar(ax: Axes, artist: ContourSet, label: str, shares: Sequence[float] = ()) -> None:
    """Add the colour bar of `draw_filled`, with the `shares` of the mass within its levels."""
    if not shares:
        colour_bar(ax, artist, label, ticks=_bar_ticks(artist))
        return
    narrow = margins_of(ax).narrow
    label += " (above: mass within)" * narrow
    bar = colour_bar(ax, artist, label, digits=2 if narrow else 3, ticks=artist.levels)
    style: dict[str, Any] = {"ha": "right", "va": "center", "size": margins_of(ax).size}
    style |= {"xycoords": "axes fraction", "textcoords": "offset points"}
    if narrow:
        style |= {"ha": "center", "va": "bottom"}
    else:
        bar.ax.annotate("Mass\nwithin", (0, 1), (-3, 19), **style)
    for place, share in zip(np.linspace(0, 1, len(shares)), shares, strict=True):
        at = ((place, 1), (0, 1)) if narrow else ((0, place), (-3, 0))
        bar.ax.annotate(f"{share:.0%}", *at, **style)
    restack(ax)


def _bar_ticks(artist: ContourSet) -> Floats:
    """Return round levels at which to label a colour bar."""
    levels = np.asarray(artist.levels)
    whole = np.isclose(np.log10(np.maximum(levels, TINY)) % 1, 0) & (levels > 0)
    decades = whole.sum() >= DECADES and levels[0]
    return levels[whole] if decades else levels[:: len(levels) // 9 + 1]


def draw_contour(
    ax: Axes, window: Mesh, values: Floats, level: float, colour: ColorType, **style: Any
) -> None:
    """Draw one contour, if the values cross its level."""
    values = settled(values, level)
    if values.min() < level < values.max():
        style = {"linewidths": 1.4} | style
        window.contours(ax, values, [level], filled=False, colors=[colour], **style)


def draw_band(
    ax: Axes,
    window: Mesh,
    values: Floats,
    band: Sequence[Floats],
    level: float,
    colour: ColorType,
    outline: bool = False,
    dashes: Any = "solid",
) -> None:
    """Draw a contour, and shade the points whose interval, widened to the estimate, holds it."""
    lower, upper = band
    # The distance to the level in units of the interval's arm on that side. Unlike a mask,
    # this still shows a band that is narrower than the grid.
    arm = np.where(values > level, values - lower, upper - values)
    arm = np.maximum(arm, _LEAST_ARM * (upper - lower) + ROUNDING * abs(level) + _SHORTEST)
    distance = np.clip((values - level) / arm, -_MOST_ARMS, _MOST_ARMS)
    if outline:
        # Over a fill, a shade would pass for another value.
        stippled = window.contours(ax, distance, [-1, 1], colors="none", hatches=[_STIPPLE])
        stippled.set(edgecolor=to_rgba(colour, _RIM), linewidth=0)
        on_dark = np.maximum(abs(distance) - 1, _DARK - abs(values - level))
        draw_hatch(ax, window, on_dark, "white", colors="none", hatches=[_STIPPLE], zorder=1.1)
        for side in (-1, 1):
            draw_contour(ax, window, distance, side, colour, linewidths=0.5, linestyles="dashed")
    else:
        shaded = window.contours(ax, distance, [-1, 1], colors=[to_rgba(colour, _BAND_TINT)])
        # Where bands overlap, their rims tell how far each one goes.
        shaded.set(edgecolor=[colour], linewidth=_RIM, linestyle=[dashes], antialiased=True)
    draw_contour(ax, window, values, level, colour, linestyles=[dashes])


def band_key(colour: ColorType) -> Patch:
    """Return the key of a band that `draw_band` drew."""
    return Patch(facecolor=to_rgba(colour, _BAND_TINT), edgecolor=colour, linewidth=_RIM)


def draw_hatch(ax: Axes, window: Mesh, margin: Floats, edge: ColorType, **style: Any) -> None:
    """Hatch where `margin` is negative. A smooth field gives a smoother outline than a mask."""
    if margin.min() < 0:
        margin = np.clip(margin, -_MOST_MARGIN, _MOST_MARGIN)
        style.setdefault("zorder", 2.2)
        hatched = window.contours(ax, margin, [-_MOST_MARGIN - 1, 0], **style)
        hatched.set(edgecolor=edge, linewidth=0)


def draw_unsupported(ax: Axes, window: Mesh, support: Floats) -> Patch:
    """Blank and hatch where `support` is negative, and return the key for a legend."""
    draw_hatch(ax, window, support, "#BBBBBB", colors=["white"], hatches=[HATCH])
    return Patch(facecolor="white", edgecolor="#BBBBBB", hatch=HATCH, linewidth=0.5)


def draw_regimes(ax: Axes, window: Window, s: Floats, edge: float) -> None:
    """Outline where one part of the nodes `s` is below `edge`, and hatch where two are."""
    ordered = np.sort(s.T, axis=0)
    draw_contour(ax, window, ordered[0], edge, VERMILION, linewidths=1.2)
    draw_hatch(ax, window, ordered[1] - edge, VERMILION, colors="none", hatches=["xxxx"])
    handles = [
        Line2D([], [], color=VERMILION, linewidth=1.2),
        Patch(facecolor="none", edgecolor=VERMILION, hatch="xxxx"),
    ]
    add_keys(ax, handles, ["one part below 2b", "two parts below 2b"], "Boundary regimes", True)


def draw_partition(
    ax: Axes,
    window: Mesh,
    probability: Floats,
    band: Sequence[Floats],
    support: Floats,
) -> tuple[ContourSet, list[Line2D | Patch]]:
    """Draw a Tromp map. Return its filled levels, and keys for the cut, its band and no data."""
    levels = np.linspace(0, 1, 11)
    filled = window.contours(
        ax, probability.clip(0, 1), levels, cmap=PARTITION_COLOURS, vmin=0, vmax=1
    )
    if support.max() >= 0:
        draw_band(ax, window, probability, band, 0.5, INK, outline=True)
    keys: list[Line2D | Patch] = [
        Line2D([], [], color=INK, linewidth=1.4),
        Patch(facecolor="none", edgecolor=INK, linewidth=0.5, linestyle="dashed", hatch=_STIPPLE),
    ]
    return filled, [*keys, draw_unsupported(ax, window, support)]


def draw_difference(
    ax: Axes, window: Window, difference: Floats, reach: Floats, colours: Sequence[ColorType]
) -> tuple[ContourSet, list[Patch]]:
    """Fill a difference, veiled where it is within `reach` of zero and outlined where it is not.

    The `colours` are those of its positive and its negative side. Return the fill and their keys.
    """
    top = max(float(np.abs(difference).max()), ROUNDING)
    # In equal ratios from the least that the band can tell from zero, so no peak hides the rest.
    ends = np.geomspace(min(float(reach.min()), top * _FAINTEST), top, 5)
    units = 10 ** np.floor(np.log10(ends))
    steps = np.unique(np.ceil(ends / units) * units)
    levels = np.r_[-steps[::-1], steps]
    strengths = np.linspace(*_DIFFERENCE_TINTS, len(steps) - 1)
    fills = [*(tint(colours[1], s) for s in strengths[::-1]), "white"]
    fills += [tint(colours[0], s) for s in strengths]
    filled = window.contours(ax, difference, levels, colors=fills)
    score = difference / reach
    window.contours(ax, score, [-1, 1], colors=[(1.0, 1.0, 1.0, _VEIL)])
    keys = []
    for side, colour, line in zip((1, -1), colours, map(dashes, (0, 1)), strict=True):
        draw_contour(ax, window, score, side, INK, linestyles=[line], linewidths=1.1, zorder=3.2)
        keys.append(Patch(facecolor=tint(colour, strengths[1]), edgecolor=INK, linestyle=line))
    return filled, keys


def draw_regions(
    ax: Axes, window: Window, probabilities: Floats, lower: Floats, colours: Sequence[ColorType]
) -> None:
    """Colour each class's region, paler where its interval reaches its rival's probability."""
    # A tie goes to the earlier class, or rounding would pick the leader node by node.
    handicap = ROUNDING * np.arange(len(colours))
    probabilities, lower = probabilities - handicap, lower - handicap
    leads = [p - np.delete(probabilities, k, 1).max(axis=1) for k, p in enumerate(probabilities.T)]
    for lead, arm, colour in zip(leads, (probabilities - lower).T, colours, strict=True):
        # The rival gains at most what this class loses.
        for margin, strength in ((lead, UNSURE_TINT), (lead - 2 * arm, SURE_TINT)):
            if margin.max() > 0:
                window.contours(ax, margin, [0, 2], colors=[tint(colour, strength)])
    for lead in leads:
        draw_contour(ax, window, lead, 0, INK, linewidths=0.7)
