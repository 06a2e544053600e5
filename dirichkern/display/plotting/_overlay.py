"""What the fits on one triangle share: its corners, limits and legend."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.text import Annotation
from matplotlib.transforms import Transform
from numpy.typing import ArrayLike

from dirichkern.diagrams import Diagram
from dirichkern.runtime.arrays import Floats
from ._style import ClassStyle
from ._zoom import magnified


class Overlay(Artist):
    """The state of a triangle. As an artist that draws nothing, it goes when the axes are cleared.

    `names`, `factors` and `lows` are those of the top, left and right corners. `order` gives the
    part at each corner for the fit that is being drawn.
    """

    def __init__(self, names: list[Hashable], factors: Floats) -> None:
        super().__init__()
        self.set(visible=False, in_layout=False)
        self.names, self.factors = names, factors
        self.order = [0, 1, 2]
        self.lows: Floats = np.ones(3)
        self.percent = False
        # Whether the names have fixed places, which their pads do not move.
        self.pinned = False
        self.directions: list[Annotation] = []
        # A diagram, the corner of each of its parts, and its artists, which depend on the limits.
        self.diagram: Diagram | None = None
        self.diagram_order = [0, 1, 2]
        self.diagram_artists: list[Artist] = []
        # The legend: a key for each fit or contour, then those that the fits have in common.
        self.keys: list[tuple[str, Any]] = []
        self.common_keys: dict[tuple[str, int], Any] = {}
        self.title: str | None = None
        self.colours_used = 0
        self.classes: dict[str, ClassStyle] = {}


def overlay_of(ax: Any) -> Overlay | None:
    """Return the overlay of axes that `ternary_axes` has prepared."""
    return next((artist for artist in ax.artists if isinstance(artist, Overlay)), None)


def placed(ax: Any, x: Floats) -> Floats:
    """Return the top, left and right coordinates of the rows `x` of the current fit."""
    overlay = overlay_of(ax)
    return x if overlay is None else x[:, overlay.order]


class _Magnifier(Transform):
    """Multiplies the parts by the factors of the axes' overlay, for as long as they have one."""

    input_dims = output_dims = 3

    def __init__(self, ax: Any, power: int = 1) -> None:
        super().__init__()
        self.ax, self.power = ax, power

    def transform_non_affine(self, values: ArrayLike) -> Floats:
        overlay, x = overlay_of(self.ax), np.asarray(values, float)
        if overlay is None:
            return x
        return np.asarray(self.ax.ternary_sum * magnified(x, overlay.factors**self.power))

    def inverted(self) -> "_Magnifier":
        return _Magnifier(self.ax, -self.power)


def _set_limits(ax: Any, plain: Transform, *limits: Any, **options: Any) -> None:
    magnifying, ax.transProjection = ax.transProjection, plain
    try:
        type(ax).set_ternary_lim(ax, *limits, **options)
    finally:
        ax.transProjection = magnifying


def add_overlay(ax: Any, names: list[Hashable], factors: Floats) -> Overlay:
    """Give the axes an overlay, and make them magnify whatever is drawn, a user's own points too.

    Ticks and limits stay in the magnified shares. Axes that hold data already are not magnified.
    """
    overlay = Overlay(names, np.ones(3) if ax.has_data() else factors)
    ax.add_artist(overlay)
    if overlay.factors.max() > 1 and "set_ternary_lim" not in vars(ax):
        ax.set_ternary_lim = partial(_set_limits, ax, ax.transProjection)
        ax.transProjection = _Magnifier(ax) + ax.transProjection
    return overlay
