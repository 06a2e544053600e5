"""What surrounds a triangle: names, ticks, grid lines and directions."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.text import Annotation
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D, ScaledTranslation

from dirichkern.runtime.arrays import Floats
from ._margins import footnote, margins_of
from ._overlay import Overlay
from ._style import GREY, text

# Points from the left, bottom and right side to the direction beside it, past the tick labels.
_CLEARANCE = 36.0, 27.0, 36.0
# Longer names are wrapped and centred under their corners, and beside a side they are cut.
_SHORT_NAME, _NAME_WIDTH, _DIRECTION_WIDTH = 6, 14, 24
# Such a name must clear the ticks of the base, which start at the left corner and end at the right.
_LONG_NAME_PAD = {1: 15, 2: 22}
# In a small triangle a name stands so many font sizes past its corner, clear of the ticks.
_PINNED, _TINY_PINNED = 1.75, 1.4
# With less room than this, in inches, such a triangle has no directions, and names under its base.
_TINY, _TINY_NAME_WIDTH = 2.6, 10
# That base takes at least this share of the room.
_BASE = 0.6
_TIMES = "\N{NO-BREAK SPACE}\N{MULTIPLICATION SIGN}\N{NO-BREAK SPACE}"


def side(ax: Any, first: int, second: int) -> tuple[tuple[float, float], Floats, float]:
    """Return the middle of a side in the axes, its outward normal, and its angle in degrees."""
    ends, corners = [first, second], np.asarray(ax.corners_data)
    dx, dy = corners[second] - corners[first]
    outward = corners[ends].mean(axis=0) - corners.mean(axis=0)
    x, y = ax.corners_axes[ends].mean(axis=0)
    return (x, y), outward / np.linalg.norm(outward), float(np.degrees(np.arctan2(dy, dx)))


def upright(angle: float) -> float:
    """Return the angle of a line at which text along it is not upside down."""
    return (angle + 90) % 180 - 90


def draw_frame(ax: Any, overlay: Overlay, small: bool) -> None:
    """Name the corners, and run each part's scale clockwise up to its own corner."""
    short = max(len(str(name)) for name in overlay.names[1:]) <= _SHORT_NAME
    short &= bool(overlay.factors[1:].max() == 1)
    margins = margins_of(ax)
    fine, tiny = small or margins.narrow, small and margins.room < _TINY
    overlay.pinned = small or (margins.narrow and not short)
    width = _TINY_NAME_WIDTH if tiny else _NAME_WIDTH
    for old in overlay.directions:
        old.remove()
    overlay.directions, enlarged = [], list[str]()
    for k, axis in enumerate((ax.taxis, ax.laxis, ax.raxis)):
        name, times = str(overlay.names[k]), ""
        if overlay.factors[k] != 1:
            times = _TIMES + f"{overlay.factors[k]:,.0f}"
            enlarged.append(f"{name} {'' if enlarged else 'is magnified '}{times[3:]} times")
        axis.set_label_text(text(name + times, width if k else 2 * width))
        size = "x-small" if tiny else "small" if fine else "large" if short else "medium"
        axis.label.set(fontsize=size)
        axis.set_label_rotation_mode("horizontal" if short else "manual")
        axis.labelpad = 4 if short or not k else _LONG_NAME_PAD[k]
        axis.label.set(rotation=0, ha="center", va="top" if k else "bottom")
        if overlay.pinned:
            inward = ("center", "left", "right")
            align = inward[k] if tiny else inward[-k] if short else "center"
            _pin_name(ax, axis, k, align, _TINY_PINNED if tiny else _PINNED)
        axis.set_ticks_position("tick2")
        # In a small triangle, a scale's zero would touch the end of the last one.
        ticks: dict[str, Any] = {"nbins": 3, "prune": "lower"} if small else {"nbins": 5}
        axis.set_major_locator(MaxNLocator(steps=[1, 2, 2.5, 5, 10], **ticks))
        if overlay.percent and ax.ternary_sum != 100:
            axis.set_major_formatter(partial(_percent, ax.ternary_sum))
        if len(name) > _DIRECTION_WIDTH:
            name = name[: _DIRECTION_WIDTH - 1] + "\N{HORIZONTAL ELLIPSIS}"
        words = [text(name) + times] + ["(%)"] * overlay.percent
        if not tiny:
            overlay.directions.append(_direction(ax, k, words, fine))
    if tiny:
        _pin_name(ax, ax.raxis, 2, "right", _TINY_PINNED + _drop(ax, margins.room))
    if enlarged and not small:
        footnote(ax, text(f"{' and '.join(enlarged)}, and the rows closed again."))
    ax.tick_params(labelsize=margins.size, labelrotation="horizontal", colors=GREY)
    if tiny:
        ax.tick_params(length=2, pad=1)
    ax.grid(True, color="black", alpha=0.13 if overlay.diagram is None else 0.07, linewidth=0.5)


def _percent(whole: float, share: float, position: int | None) -> str:
    return f"{100 * share / whole:g}"


def _drop(ax: Any, room: float) -> float:
    """Return the font sizes by which the right name goes lower, if two do not fit the base."""
    left, right = (axis.label.get_window_extent() for axis in (ax.laxis, ax.raxis))
    fit = left.width + right.width < _BASE * room * ax.figure.dpi
    return 0 if fit else float(left.height * 72 / ax.figure.dpi / rcParams["font.size"])


def _pin_name(ax: Any, axis: Any, corner: int, align: str, distance: float) -> None:
    """Fix it over or under its corner. mpltern would measure every tick for it, at each drawing."""
    x, y = ax.corners_axes[corner]
    past = distance * rcParams["font.size"] / 72 * (-1 if corner else 1)
    # Renaming a corner puts its label at an x of 0.5.
    shift = Affine2D().translate(x - 0.5, y) + ax.transAxes
    axis.set_label_coords(0.5, 0, shift + ScaledTranslation(0, past, ax.figure.dpi_scale_trans))
    axis.label.set(ha=align)


def _direction(ax: Any, corner: int, words: list[str], small: bool) -> Annotation:
    """Write an arrow beside a part's ticks, towards more of it."""
    middle, outward, angle = side(ax, (corner + 1) % 3, corner)
    words = [*words, "\N{RIGHTWARDS ARROW}"] if abs(angle) < 90 else ["\N{LEFTWARDS ARROW}", *words]
    offset = tuple(outward * _CLEARANCE[corner] * (0.9 if small else 1))
    style = {"ha": "center", "va": "center", "size": "x-small" if small else "small", "color": GREY}
    made: Annotation = ax.annotate(
        " ".join(words), middle, offset, "axes fraction", "offset points", **style
    )
    made.set(rotation=upright(angle), rotation_mode="anchor")
    return made
