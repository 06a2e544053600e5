"""Rows as dots: which of very many are drawn, and where their names go."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.text import Annotation

from dirichkern.runtime.arrays import TINY, Floats, Ints
from ._margins import colour_bar, footnote, margins_of, side_legend
from ._overlay import overlay_of, placed
from ._style import INK, class_colours, literal, marker, text
from ._zoom import magnified

# More dots than about this only hide what lies under them.
_MOST = 3000
# The rows' range is cut into so many cells each way, and each cell that holds a row shows a dot.
_CELLS = 50
# The sides of its dot at which a name may stand, the best first, and its distance in points.
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_APART = 4.5


def shown_rows(ax: Axes, places: Floats, among: int | None = None, most: int = _MOST) -> Ints:
    """Return which of the `places`, shape (n, 1 or 2), to draw, and count any others in a note.

    Of more than the `most`, `among` all that the plot shows, that is an even share of them, and
    one in each cell that would otherwise look empty.
    """
    shown, allowed = np.arange(len(places)), -(-len(places) * most // max(among or len(places), 1))
    if allowed < len(places):
        cell = np.zeros(len(places), dtype=np.intp)
        for column in places.T:
            share = (column - column.min()) / max(np.ptp(column), TINY)
            cell = cell * (_CELLS + 1) + (_CELLS * share).astype(np.intp)
        row = np.full(cell.max() + 1, -1)
        row[cell] = shown
        count = max(allowed - (row >= 0).sum(), allowed // 2, 1)
        even = np.arange(count) * len(places) // count
        row[cell[even]] = -1
        shown = np.union1d(even, row[row >= 0])
    margins = margins_of(ax)
    margins.dots = drawn, total = margins.dots[0] + len(shown), margins.dots[1] + len(places)
    if drawn < total:
        footnote(ax, f"{drawn:,} of {total:,} points are drawn, with all isolated ones.", "dots")
    return shown


def draw_points(
    ax: Any,
    x: Floats,
    among: int | None = None,
    fills: Floats | None = None,
    alone: bool = False,
    **style: Any,
) -> None:
    """Mark the rows `x` on a triangle, each with a rim around any colour of its own in `fills`.

    Dots are larger if they are `alone`, with no map to hide.
    """
    overlay, corners = overlay_of(ax), placed(ax, x)
    assert overlay is not None
    shown = shown_rows(ax, magnified(corners, overlay.factors)[:, :2], among)
    # Areas in square points, which shrink with the number of dots and with the triangle.
    area = min(170 / np.sqrt(min(among or max(len(x), 1), _MOST)), 18)
    area *= 0.5 if margins_of(ax).narrow else 1
    own = {
        "s": area * (1 + alone),
        "color": INK,
        "alpha": 0.55 if len(shown) < 1000 else 0.35,
        "zorder": 3,
    }
    style = own | {"linewidths": 0, "clip_on": False} | style
    if fills is not None:
        # Markers of one colour would snap to pixels, off the centres of the others.
        style |= {"s": 2.5 * area, "alpha": 1.0, "color": [INK] * len(shown)}
        ax.scatter(*corners[shown].T, **style)
        style |= {"s": (np.sqrt(style["s"]) - 0.9) ** 2, "color": fills[shown]}
    ax.scatter(*corners[shown].T, **style)


def draw_samples(
    ax: Axes, x: Floats, classes: tuple[Ints, list[Any]] | None, values: Floats | None, name: object
) -> None:
    """Mark the rows `x` by any `classes`, as codes and labels, and by any `values` of a `name`."""
    overlay, (codes, labels) = overlay_of(ax), classes or (np.zeros(len(x), dtype=np.intp), [None])
    assert overlay is not None
    scale = None if values is None else ScalarMappable(Normalize(values.min(), values.max()))
    colours = class_colours(len(labels)) if classes and not scale else [INK] * len(labels)
    for code, (label, colour) in enumerate(zip(labels, colours, strict=True)):
        mine = codes == code
        style: dict[str, Any] = {"color": colour, "marker": marker(code)}
        fills = None if scale is None or values is None else scale.to_rgba(values[mine])
        draw_points(ax, x[mine], len(x), fills, alone=True, alpha=0.85, **style)
        if classes and str(label) not in dict(overlay.keys):
            overlay.keys.append((str(label), Line2D([], [], markersize=4.5, linestyle="", **style)))
    if scale:
        colour_bar(ax, scale, text(name, 32))
    if classes:
        shared_legend(ax)


def shared_legend(ax: Axes) -> None:
    """Draw the legend of all that shares a triangle."""
    overlay = overlay_of(ax)
    assert overlay is not None
    if keys := [*overlay.keys, *((name, key) for (name, _), key in overlay.common_keys.items())]:
        labels, handles = zip(*keys, strict=True)
        side_legend(ax, list(handles), labels, overlay.title, left=bool(ax.child_axes))


class _Arranger(Artist):
    """Just before some `names` are drawn, this moves each to the freest side of its dot."""

    def __init__(self, names: list[Annotation]) -> None:
        super().__init__()
        self.set(zorder=0, in_layout=False)
        self.names = names

    def draw(self, renderer: RendererBase) -> None:
        ax: Any = self.axes
        pixels = ax.figure.dpi / 72
        dots = ax.transData.transform([name.xy for name in self.names])
        # Boxes as their centres and half their sizes.
        centres, halves = dots, np.full(dots.shape, _APART * pixels / 2)
        labels = [made for made in ax.texts if made not in self.names]
        for axis in (ax.taxis, ax.laxis, ax.raxis):
            labels += [axis.label, *axis.get_ticklabels()]
        boxes = np.array([label.get_window_extent(renderer).get_points() for label in labels])
        centres = np.vstack([centres, boxes.mean(axis=1)])
        halves = np.vstack([halves, np.ptp(boxes, axis=1) / 2])
        for name, dot in zip(self.names, dots, strict=True):
            half = np.array(name.get_window_extent(renderer).size) / 2
            tried = dot + _SIDES * (half + _APART * pixels / np.hypot(*_SIDES.T)[:, None])
            shared = (half + halves - abs(tried[:, None] - centres)).clip(0).prod(axis=2)
            best = tried[shared.sum(axis=1).argmin()]
            name.xyann = tuple((best - dot) / pixels)
            centres, halves = np.vstack([centres, best]), np.vstack([halves, half])


def draw_names(ax: Any, x: Floats, names: Sequence[object]) -> None:
    """Write a name beside each of the rows `x` on a triangle."""
    style = {"ha": "center", "va": "center", "size": "x-small", "in_layout": False, "zorder": 4}
    written = [
        ax.annotate(literal(name), xy, (0, 0), "data", "offset points", None, False, **style)
        for name, xy in zip(names, ax.transProjection.transform(placed(ax, x)), strict=True)
    ]
    if written:
        ax.add_artist(_Arranger(written))
