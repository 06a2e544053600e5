"""A diagram's borders, and each field's name where it has room."""

import textwrap
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D
from scipy.spatial import KDTree

from dirichkern.data.simplex import SimplexGrid
from dirichkern.runtime.arrays import Floats
from ._frame import upright
from ._margins import footnote, margins_of
from ._overlay import Overlay
from ._style import INK, text
from ._zoom import magnified

# Font sizes in points, of which the last is the least that journals accept.
_SIZES, _LINE_SPACING = (8.0, 7.0, 6.0), 1.1
# Places are tried on a grid of about three points.
_STEPS = 90
# A name keeps these points from a border.
_MARGIN = 1.0
# In a long field, many places are about as deep. Nearness to the centre counts this much.
_CENTRING = 0.25
# Points on the outline of a box around the origin, close enough to notice a border's corner.
_OUTLINE = np.array([*product(np.linspace(-0.5, 0.5, 5), (-0.5, 0.5)), (-0.5, 0), (0.5, 0)])


class _Name(Text):
    """A field's name, which shrinks if the triangle ends up lower than the `planned` height."""

    planned = size = 1.0

    def draw(self, renderer: RendererBase) -> None:
        self.set_fontsize(self.size * min(1.0, _height(self.axes) / self.planned))
        super().draw(renderer)


def _height(ax: Any) -> float:
    """Return the height of the axes in points."""
    # Saving with bbox_inches="tight" changes the figure's box, but not this transform's scale.
    box = ax.get_position().transformed(ax.figure.transSubfigure)
    return float(box.height * 72 / ax.figure.dpi)


def draw_diagram(ax: Any, overlay: Overlay) -> None:
    """Draw the overlay's diagram within its limits. A name without room gives way to a number."""
    assert overlay.diagram is not None
    for artist in overlay.diagram_artists:
        artist.remove()
    fields, lines = overlay.diagram.fields, overlay.diagram.lines
    polygons = [vertices[:, overlay.diagram_order] for vertices in fields.values()]
    style = {"color": INK, "linewidth": 0.6, "zorder": 2.4, "linestyle": ":" if lines else "-"}
    made = ax.plot(*_borders(polygons).T, gid="diagram", **style)
    for line in lines:
        shown = line[:, overlay.diagram_order]
        made += ax.plot(*shown.T, **style | {"linewidth": 1.2, "linestyle": "-"})

    span = 1 - overlay.lows.sum()
    corners, height = np.asarray(ax.corners_data), _height(ax)
    shares = np.asarray(SimplexGrid(3, _STEPS))
    nodes, scale = (overlay.lows + span * shares) @ corners, height / span
    view = _path(scale * (overlay.lows + span * np.eye(3)) @ corners)
    key: list[str] = []
    for name, polygon in zip(fields, polygons, strict=True):
        outline = _path(scale * magnified(polygon, overlay.factors) @ corners)
        mine = outline.contains_points(scale * nodes) & shares.all(axis=1)
        if not mine.any():
            continue
        places = _deepest_first(nodes[mine], nodes[~mine])
        found = next(_placings(str(name), scale * places, outline, view), None)
        if found is None:
            number = str(len(key) + 1)
            key.append(f"{number} {name}".replace(" ", "\N{NO-BREAK SPACE}"))
            found = 0, number, _SIZES[1], 0.0
        place, label, size, angle = found
        written = _Name(places[place, 0], places[place, 1], text(label), rotation=angle, zorder=3.5)
        written.planned, written.size = height, size
        written.set(ha="center", va="center", color=INK, linespacing=_LINE_SPACING, in_layout=False)
        written.set_bbox({"boxstyle": "round,pad=0.12", "fc": (1, 1, 1, 0.65), "linewidth": 0})
        written.set_clip_on(False)
        made.append(ax.add_artist(written))
    overlay.diagram_artists = made
    if key or "fields" in margins_of(ax).notes:
        footnote(ax, text(",  ".join(key)), "fields")


def _borders(polygons: list[Floats]) -> Floats:
    """Return each side of the polygons once, with NaN between them."""
    sides = {
        tuple(sorted((tuple(start), tuple(end))))
        for polygon in polygons
        for start, end in zip(polygon, np.roll(polygon, -1, axis=0), strict=True)
    }
    return np.array([point for ends in sorted(sides) for point in (*ends, [np.nan] * 3)])


def _path(vertices: Floats) -> Path:
    return Path(np.vstack([vertices, vertices[:1]]), closed=True)


def _deepest_first(inside: Floats, outside: Floats) -> Floats:
    """Order the places `inside` a field by their distance from its border and from its centre."""
    depth = KDTree(outside).query(inside)[0]
    off_centre = np.linalg.norm(inside - inside.mean(axis=0), axis=1)
    return inside[np.argsort(_CENTRING * off_centre - depth)]


def _placings(
    name: str, places: Floats, outline: Path, view: Path
) -> Iterator[tuple[int, str, float, float]]:
    """Yield the place, lines, size and angle at which a name fits, the most legible first."""
    dx, dy = np.linalg.svd(places - places.mean(axis=0), full_matrices=False)[2][0]
    lengthwise = upright(float(np.degrees(np.arctan2(dy, dx))))
    widths = len(name), 2 * len(name) // 3 + 1, len(name) // 2 + 1, 1
    wrappings = dict.fromkeys(
        textwrap.fill(name, max(w, 1), break_long_words=False) for w in widths
    )
    for angle, size, label in product((0.0, lengthwise), _SIZES, wrappings):
        font, lines = FontProperties(size=size), label.split("\n")
        width = max(text_to_path.get_text_width_height_descent(w, font, False)[0] for w in lines)
        box = _OUTLINE * (np.array([width, size * _LINE_SPACING * len(lines)]) + 2 * _MARGIN)
        probes = (places[:, None] + Affine2D().rotate_deg(angle).transform(box)).reshape(-1, 2)
        held = outline.contains_points(probes) & view.contains_points(probes)
        if len(fitting := np.flatnonzero(held.reshape(len(places), -1).all(axis=1))):
            yield int(fitting[0]), label, size, angle
