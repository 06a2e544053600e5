"""Ternary axes, and the part of the triangle that they show."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.tri import Triangulation, tricontour, tricontourf
from numpy.typing import ArrayLike

from dirichkern.data.simplex import SimplexGrid, default_names, lattice_of
from dirichkern.diagrams import Look
from dirichkern.runtime import DataWarning, cached_property, check_whole, listing, warn
from dirichkern.runtime.arrays import Floats, Ints
from dirichkern.typing import Parts
from ._diagram import draw_diagram
from ._frame import draw_frame
from ._levels import settled
from ._margins import heading
from ._overlay import Overlay, add_overlay, overlay_of, placed
from ._sheets import FIGURE_SIZE, new_figure
from ._sketch import STRIDE, sketched
from ._zoom import magnification, magnified, zoomed

# A grid has this many steps in sqrt(b), within limits that keep contours smooth and drawing quick.
_STEPS_PER_WIDTH, _STEPS = 8, (120, 240)


@dataclass(frozen=True, eq=False)
class Window:
    """The compositions whose parts are all at least `lows`, covered by a grid of `steps`.

    Both apply after the parts are multiplied by `factors`, which magnify a thin part.
    """

    names: Parts
    lows: Floats
    steps: int
    look: Look
    factors: Floats

    @classmethod
    def around(
        cls, names: Parts, x: Floats, bw: Floats | float, look: Look, tails: bool = True
    ) -> Self:
        """Return the window for the rows `x`, with a grid that resolves the kernel.

        `bw` may differ between the parts. A zoom leaves room for the kernel's `tails`, unless the
        map matters only where the rows are.

        The `look` may turn the triangle, so draw by `contours`, `draw_points` or `placed`.
        """
        zoom = False if look.diagram is not None and look.zoom == "auto" else look.zoom
        # A part that is thin in one fit need not be so in the next on the same triangle.
        factors = np.ones(3) if look.overlay and zoom == "auto" else magnification(x, bw, zoom)
        wider = bw * (factors if np.ndim(bw) else factors.max())
        lows, finest = zoomed(magnified(x, factors), wider * tails, zoom), np.min(bw * factors)
        if (steps := look.steps) is None:
            wanted = np.clip(_STEPS_PER_WIDTH * (1 - lows.sum()) / np.sqrt(finest), *_STEPS)
            steps = STRIDE * round(wanted / STRIDE)
        return cls(names, lows, check_whole("steps", steps, 2), look, factors)

    def spanning(self, shares: Floats) -> Floats:
        """Return the compositions that are these mixtures of the window's corners."""
        return magnified(self.lows + (1 - self.lows.sum()) * shares, 1 / self.factors)

    @cached_property
    def points(self) -> Floats | SimplexGrid:
        """The nodes, as a grid if they are one, since that is faster to evaluate."""
        grid = SimplexGrid(3, self.steps)
        whole = not self.lows.any() and self.factors.max() == 1
        return grid if whole else self.spanning(np.asarray(grid))

    def sketched(
        self, field: Callable[[Floats], Floats], bw: float, levels: Floats | float | None = None
    ) -> Floats:
        """Return some costly probabilities at the nodes, as nearly as the eye can tell.

        They come from a kernel of the bandwidth `bw`. If only their contours at some `levels` are
        drawn, they are that close only near those.
        """
        lattice = lattice_of(SimplexGrid(3, self.steps))
        return sketched(field, np.asarray(self.points), lattice, bw, levels)

    @cached_property
    def _node(self) -> Ints:
        """The node at each number of steps in the first two parts."""
        i, j, _ = lattice_of(SimplexGrid(3, self.steps)).T
        node = np.zeros((self.steps + 1, self.steps + 1), dtype=int)
        node[i, j] = np.arange(len(i))
        return node

    @cached_property
    def triangles(self) -> Ints:
        """The nodes of each of the grid's triangles, shape (steps^2, 3)."""
        (i, j, k), node = lattice_of(SimplexGrid(3, self.steps)).T, self._node
        a, b, c, d = i[k > 0], j[k > 0], i[k > 1], j[k > 1]
        upward = node[a, b], node[a + 1, b], node[a, b + 1]
        downward = node[c + 1, d], node[c + 1, d + 1], node[c, d + 1]
        return np.hstack([upward, downward]).T

    def enclosing(self, values: Floats, s: Floats, masses: Floats, shares: ArrayLike) -> Floats:
        """Return the levels whose drawn contours enclose `shares` of the `masses` at points `s`."""
        at = (magnified(s, self.factors) - self.lows) / (1 - self.lows.sum())
        inside = (at > 0).all(axis=1)
        cell, within = np.divmod(at[inside, :2] * self.steps, 1)
        (i, j), (u, v) = cell.astype(int).T, within.T
        # Linear on each triangle, as contours are. A downward one has its third node opposite.
        down = (u + v > 1).astype(int)
        u, v = np.where(down, [1 - v, 1 - u], [u, v])
        table, drawn = values[self._node], np.zeros(len(s))
        drawn[inside] = (
            u * table[i + 1, j] + v * table[i, j + 1] + (1 - u - v) * table[i + down, j + down]
        )
        outside = 1 - np.asarray(shares)
        return np.asarray(np.quantile(drawn, outside, weights=masses, method="inverted_cdf"))

    def contours(
        self, ax: Any, values: Floats, levels: ArrayLike, filled: bool = True, **style: Any
    ) -> Any:
        """Contour `values` on the grid's own triangles, which is much faster than Delaunay's."""
        if ax not in self._meshes:
            x, y = ax.transProjection.transform(placed(ax, np.asarray(self.points))).T
            self._meshes[ax] = Triangulation(x, y, self.triangles)
        # mpltern's own methods would find each triangle's neighbours anew for every contour.
        draw = tricontourf if filled else tricontour
        return draw(ax, self._meshes[ax], settled(values, levels), levels, **style)

    @cached_property
    def _meshes(self) -> dict[Axes, Triangulation]:
        return {}


def ternary_axes(ax: Any, window: Window, title: str = "", small: bool = False) -> Axes:
    """Return `ax`, or new ternary axes, framed and with the window's diagram.

    The first part is at the top. On axes that hold a fit already, the parts go to the corners
    that bear their names, and the limits widen to hold both windows.
    """
    if ax is None:
        figure = new_figure(FIGURE_SIZE, compress=True)
        ax = figure.add_subplot(projection="ternary", ternary_sum=100 if window.look.percent else 1)
    elif getattr(ax, "name", None) != "ternary":
        raise TypeError(
            "This plot is a triangle: ax must be ternary axes, or None. After `import mpltern`, "
            "make them with fig.add_subplot(projection='ternary')."
        )
    look, overlay = window.look, _overlay(ax, window)
    corners = magnified(placed(ax, window.spanning(np.eye(3))), overlay.factors)
    lows = np.minimum(overlay.lows, corners.min(axis=0))
    if lows.any() or 0 < overlay.lows.sum() < 1:
        # mpltern closes the points that it draws, but takes limits in the units of the axes.
        ax.set_ternary_min(*(ax.ternary_sum * lows))
    overlay.lows = lows
    overlay.percent |= look.percent or ax.ternary_sum == 100
    if look.diagram is not None:
        columns = [list(window.names).index(name) for name in look.corners or window.names]
        parts = dict(zip(columns, look.diagram.corners, strict=True))
        overlay.diagram = look.diagram
        overlay.diagram_order = [look.diagram.parts.index(parts[j]) for j in overlay.order]
        if tuple(sorted(map(str, overlay.names))) == default_names(3):
            overlay.names = [parts[j] for j in overlay.order]
    draw_frame(ax, overlay, small)
    if overlay.diagram is not None:
        draw_diagram(ax, overlay)
    heading(ax, title, pad=40)
    ax._update_title_position = partial(_place_titles, ax)
    return cast(Axes, ax)


def _place_titles(ax: Any, renderer: Any) -> None:
    """Place the titles only if there are any: mpltern measures every tick many times for that."""
    if any(ax.get_title(side) for side in ("left", "center", "right")):
        type(ax)._update_title_position(ax, renderer)


def _overlay(ax: Any, window: Window) -> Overlay:
    """Return the overlay of `ax`, with the window's parts assigned to its corners."""
    look, names = window.look, list(window.names)
    order = [names.index(name) for name in look.corners or names]
    if (overlay := overlay_of(ax)) is None:
        overlay = add_overlay(ax, [names[j] for j in order], window.factors[order])
    own, shown = ([str(name).casefold() for name in each] for each in (names, overlay.names))
    if set(names) == set(overlay.names):
        order = [names.index(name) for name in overlay.names]
    elif len(set(own)) == 3 and set(own) == set(shown):
        order = [own.index(name) for name in shown]
    elif look.diagram is not None and look.diagram is overlay.diagram:
        order = [
            order[look.diagram.corners.index(look.diagram.parts[j])] for j in overlay.diagram_order
        ]
    elif default_names(3) not in (tuple(own), tuple(shown)):
        warn(
            f"ax shows {listing(overlay.names)} but this fit shows {listing(names)}, so they are "
            "matched by position. Pass parts= to show the same parts, or draw on other axes.",
            DataWarning,
        )
    overlay.order = order
    return overlay
