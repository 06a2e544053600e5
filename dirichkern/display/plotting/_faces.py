"""Mass on the boundary: a strip along each edge, and a disc at each vertex."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon, Rectangle
from matplotlib.transforms import Affine2DBase, ScaledTranslation

from dirichkern.data.simplex import pairs
from dirichkern.runtime.arrays import TINY, Floats
from ._curves import draw_rug
from ._frame import side
from ._margins import footnote, heading, margins_of, restack
from ._overlay import Overlay, overlay_of
from ._sheets import plain_axes
from ._style import INK, text, tint
from ._zoom import magnified

# Lengths in points, as those of the labels are: a strip's depth,
# a line of small text, and the diameter of the disc of a vertex that holds all the mass.
_DEPTH, _LINE, _DISC = 20.0, 12.0, 44.0
# The key keeps this far left of the top corner, and of its name.
_KEY = 62.0
# The smallest disc that is not taken for an observation.
_LEAST_DISC = 5.0
# A strip ends a little above nearly all of its curve, where that is more than a tail. A narrower
# spike is cut, or it would leave the rest flat.
_TAIL, _BULK, _HEADROOM = 0.1, 0.95, 1.3
# Unlike the fill, and the first four contours.
_COLOUR = "#96407A"


def _label_style(ax: Axes) -> dict[str, Any]:
    return {"fontsize": margins_of(ax).size, "color": _COLOUR, "annotation_clip": False}


@dataclass(frozen=True, eq=False)
class FaceMark:
    """The face on which the `parts` are not zero, and its `share` of the mass within `limits`.

    On an edge, `along` holds shares of its first part. `curves` are the density there, perhaps
    followed by its two limits. Without any, those shares are the observations.
    """

    parts: tuple[int, ...]
    share: float
    limits: tuple[float, float] | None = None
    along: Floats | None = None
    curves: Sequence[Floats] = ()

    @property
    def amount(self) -> str:
        limits = " ({} to {})".format(*map(_percent, self.limits)) if self.limits else ""
        return f"{_percent(self.share)}%{limits}"


def _percent(share: float) -> str:
    """Return a percentage to one decimal, or to as many as tell it from nothing and from all."""
    gap = 100 * min(share, 1 - share)
    decimals = max(1, int(-np.floor(np.log10(gap)))) if gap > 1e-9 else 0
    return f"{100 * share:.{decimals}f}"


class _Strip(Affine2DBase):
    """From the share of an edge's first part and a depth of 0 to 1, to pixels outside that edge."""

    def __init__(self, ax: Any, first: int, second: int) -> None:
        super().__init__()
        self._ax, self._order = ax, [second, first, 3 - first - second]

    def get_matrix(self) -> Floats:
        ax = self._ax
        start, end, far = ax.transTernaryAxes.transform(np.eye(3)[self._order])
        outward = (start + end) / 2 - far
        outward *= _DEPTH * ax.figure.dpi / 72 / np.linalg.norm(outward)
        return np.vstack([np.column_stack([end - start, outward, start]), [0, 0, 1]])


def draw_faces(ax: Any, marks: Sequence[FaceMark], remark: str = "") -> None:
    """Frame a finished triangle with its faces. `remark` goes under the interior's share."""
    overlay = overlay_of(ax)
    assert overlay is not None
    marks = [replace(mark, parts=tuple(map(overlay.order.index, mark.parts))) for mark in marks]
    _make_room(ax, overlay, {tuple(sorted(mark.parts)): mark.share for mark in marks})
    for mark in marks:
        if len(mark.parts) == 1:
            _draw_vertex(ax, mark)
        elif len(mark.parts) == 2:
            _draw_edge(ax, overlay, mark)
        else:
            strips = "Strips: edge densities,\neach to its own scale"
            lines = f"Interior: {mark.amount}", remark, strips * any(m.curves for m in marks)
            _draw_key(ax, [line for line in lines if line])
    restack(ax)


def _draw_key(ax: Axes, lines: list[str]) -> None:
    if margins_of(ax).narrow:
        footnote(ax, " ".join(line.replace("\n", " ").capitalize() + "." for line in lines))
        return
    style: dict[str, Any] = {"ha": "right", "va": "bottom", "ma": "left", "size": "small"}
    place = (0.5, 1), (-_KEY, -_LINE)
    ax.annotate("\n".join(lines), *place, "axes fraction", "offset points", **style)


def _make_room(ax: Any, overlay: Overlay, shares: dict[tuple[int, ...], float]) -> None:
    """Move the ticks, directions, names, title and legend out of the faces' way."""
    for part, axis in enumerate((ax.taxis, ax.laxis, ax.raxis)):
        # Each part's ticks stand on the edge where the part before it is zero.
        if tuple(sorted((part, (part + 1) % 3))) in shares:
            direction = overlay.directions[part]
            direction.xyann = tuple(direction.xyann + _DEPTH * side(ax, part, (part + 1) % 3)[1])
            axis.set_tick_params(length=_DEPTH / np.sin(np.pi / 3) + 3, width=0.4, color="#999999")
        axis.get_major_locator().set_params(prune="both")
        # A long name is centred under its corner, so it must also clear the strip of the base.
        clear = axis.labelpad + 1.3 * _DEPTH if axis.labelpad > _LINE / 2 else _DEPTH * 0.75
        axis.labelpad = max(_diameter(shares.get((part,), 0)) / 2 + 3, clear)
        if overlay.pinned:
            past = (-_DEPTH if part else _diameter(shares.get((0,), 0)) / 2) / 72
            shift = ScaledTranslation(0, past, ax.figure.dpi_scale_trans)
            axis.label.set_transform(axis.label.get_transform() + shift)
    if ax.get_title() and (0,) in shares:
        ax.set_title(ax.get_title(), pad=_DISC / 2 + 3.5 * _LINE, fontsize="medium")
    aside = ScaledTranslation((_DEPTH + 2 * _LINE) / 72, 0, ax.figure.dpi_scale_trans)
    if (legend := ax.get_legend()) is not None and not margins_of(ax).narrow:
        anchor = ax.transAxes.inverted().transform(legend.get_bbox_to_anchor().p0)
        legend.set_bbox_to_anchor(tuple(anchor), ax.transAxes + aside)


def _draw_edge(ax: Any, overlay: Overlay, mark: FaceMark) -> None:
    assert mark.along is not None
    first, second = mark.parts
    absent = 3 - first - second
    style: dict[str, Any] = {"transform": _Strip(ax, first, second), "clip_on": False, "zorder": 1}
    ax.add_artist(Rectangle((0, 0), 1, 1, color=tint(_COLOUR, 0.07), linewidth=0, **style))
    along = magnified(pairs(mark.along), overlay.factors[[first, second]])[:, 0]
    x = (along - overlay.lows[first]) / (1 - overlay.lows.sum())
    shown = (x >= 0) & (x <= 1)
    x, curves = x[shown], [curve[shown] for curve in mark.curves]
    style["gid"] = f"edge {first} {second}"
    if curves:
        body = curves[0][curves[0] >= _TAIL * curves[0].mean()]
        top = max(_HEADROOM * np.quantile(body, _BULK), TINY)
        estimate, *limits = np.minimum(np.array(curves) / top, 1)
        lower, upper = limits or (np.zeros(len(x)), estimate)
        outline = np.column_stack([np.r_[x, x[::-1]], np.r_[lower, upper[::-1]]])
        ax.add_artist(Polygon(outline, color=tint(_COLOUR, 0.4), linewidth=0, **style))
        ax.add_artist(Line2D(x, estimate, color=_COLOUR, linewidth=1.1, **style))
    else:
        ticks = np.repeat(x, 3), np.tile([0, 0.6, np.nan], len(x))
        ax.add_artist(Line2D(*ticks, color=_COLOUR, linewidth=1.1, **style))
    # The share stands beyond the direction that runs along this edge.
    direction = overlay.directions[(absent + 1) % 3]
    middle, outward, _ = side(ax, first, second)
    label = ax.annotate(
        f"no {text(overlay.names[absent])}: {mark.amount}",
        middle,
        direction.xyann + _LINE * outward,
        "axes fraction",
        "offset points",
        **_label_style(ax),
    )
    label.set(rotation=direction.get_rotation(), rotation_mode="anchor", ha="center", va="center")


def _diameter(share: float) -> float:
    return max(_DISC * float(np.sqrt(share)), _LEAST_DISC)


def _disc(ax: Axes, place: Sequence[float], mark: FaceMark, lift: float = 0) -> None:
    """Draw a disc whose area is the share, `lift` points above a `place` on the axes."""
    disc = Line2D([place[0]], [place[1]], marker="o", markersize=_diameter(mark.share), zorder=4)
    disc.set(color=_COLOUR, markeredgecolor="white", gid=f"vertex {mark.parts[0]}", clip_on=False)
    disc.set_transform(ax.transAxes + ScaledTranslation(0, lift / 72, ax.figure.dpi_scale_trans))
    ax.add_artist(disc)


def _draw_vertex(ax: Any, mark: FaceMark) -> None:
    (part,) = mark.parts
    _disc(ax, (ax.transTernaryAxes - ax.transAxes).transform(np.eye(3))[part], mark)
    name = (ax.taxis, ax.laxis, ax.raxis)[part].label
    label = f"alone: {mark.amount}".replace(" (", "\n(" if part else " (")
    y, edge = (0, "top") if part else (1, "bottom")
    ax.annotate(
        label,
        (0.5, y),
        (0, 2 * y - 1),
        name,
        "offset points",
        ha="center",
        va=edge,
        **_label_style(ax),
    )


def bare_line(ax: Axes | None, values: Floats, name: str, title: str) -> Axes:
    """Return axes for a two-part composition that has no density, with its `values` ticked."""
    ax = plain_axes(ax)
    ax.set(xlim=(0, 1), yticks=[], xlabel=text(name))
    heading(ax, title)
    draw_rug(ax, values)
    ax.text(0.5, 0.5, "Too few rows between 0 and 1 for a density", ha="center", size="small")
    return ax


def draw_ends(ax: Axes, marks: Sequence[FaceMark]) -> None:
    """Put the shares of exactly 0, of exactly 1 and of the rest above a two-part curve."""
    for mark in marks:
        style = _label_style(ax)
        if len(mark.parts) == 2:
            x, label, style["color"] = 0.5, "between", INK
        else:
            x = 1 - mark.parts[0]
            label = f"exactly {x}"
            _disc(ax, (x, 1), mark, lift=_diameter(mark.share) / 2 + _LINE / 2)
        inward = 1 - 2 * x
        ax.annotate(
            f"{label}\n{mark.amount}".replace(" (", "\n(" if margins_of(ax).narrow else " ("),
            (x, 1),
            (inward * (_diameter(mark.share) / 2 + 3), _LINE / 2),
            "axes fraction",
            "offset points",
            ha=("left", "center", "right")[int(2 * x)],
            va="bottom",
            **style,
        )
    if ax.get_title():
        ax.set_title(ax.get_title(), pad=_DISC, fontsize="medium")
