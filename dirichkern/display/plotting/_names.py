"""The names of samples, each at the nearest free place to its dot."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.text import Annotation

from dirichkern.runtime.arrays import Floats
from ._overlay import placed
from ._style import GREY, literal

# The directions from its dot in which a name may stand, the best first.
_ANGLES = np.pi / 8 * np.array([0, 8, 4, 12, 2, 6, 14, 10, *range(1, 16, 2)])
_SIDES = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
# Its distances in points. From all but the first, a line leads to the dot.
_APART = np.arange(4.0, 45, 5)
# In points: half the width of a dot, and how far a name may stand outside the axes.
_DOT, _OUTSIDE = 2.0, 12


class _Arranger(Artist):
    """Just before some `names` are drawn, this moves them apart and draws their lines."""

    def __init__(self, names: list[Annotation]) -> None:
        super().__init__()
        self.set(zorder=3.9, in_layout=False)
        self.names = names

    def _obstacles(self, renderer: RendererBase, pixels: float) -> tuple[Floats, Floats]:
        """Return the boxes of all other text, and those of the dots, each of shape (m, 2, 2)."""
        ax: Any = self.axes
        own = set(self.names)
        labels = [made for made in ax.texts if made not in own]
        for axis in (ax.taxis, ax.laxis, ax.raxis):
            labels += [axis.label, *axis.get_ticklabels()]
        keys = [*ax.child_axes, *filter(None, [ax.get_legend()])]
        boxes = [label.get_window_extent(renderer) for label in labels]
        boxes += [key.get_tightbbox(renderer) for key in keys if key.get_visible()]
        dots = [made.get_offsets() for made in ax.collections if isinstance(made, PathCollection)]
        centres = ax.transData.transform(np.vstack([*dots, [name.xy for name in own]]))
        return np.array(boxes), centres[:, None] + np.array([[-_DOT], [_DOT]]) * pixels

    def draw(self, renderer: RendererBase) -> None:
        ax: Any = self.axes
        pixels, lines = ax.figure.dpi / 72, []
        self.names = [name for name in self.names if name.axes is not None]
        if not self.names:
            return
        texts, dots = self._obstacles(renderer, pixels)
        frame = np.array(ax.bbox.padded(_OUTSIDE * pixels))[None]
        steps = (pixels * _APART[:, None, None] * _SIDES).reshape(-1, 2)
        outward = np.tile(_SIDES / abs(_SIDES).max(1)[:, None], (len(_APART), 1))
        for name in self.names:
            dot = ax.transData.transform(name.xy)
            half = np.divide(name.get_window_extent(renderer).padded(pixels, 0).size, 2)
            ends = dot + steps
            centres = ends + outward * half
            tried = np.stack([centres - half, centres + half], axis=1)
            # To hide text or to leave the figure is worse than to hide dots.
            clash = _covered(tried, texts) + 4 * half.prod() - _covered(tried, frame)
            freest = np.flatnonzero(clash.round(3) == clash.round(3).min())
            hides = _covered(tried[freest], dots) > 0
            best = freest[hides.argmin()]
            name.xyann = tuple((centres[best] - dot) / pixels)
            name.set_bbox({"pad": 0, "fc": (1, 1, 1, 0.75), "lw": 0} if hides.all() else None)
            texts = np.vstack([texts, tried[[best]]])
            lines += [(dot, ends[best])] * int(best >= len(_SIDES))
        leads = LineCollection(lines, colors=GREY, linewidths=0.4, figure=ax.figure)
        leads.draw(renderer)


def _covered(boxes: Floats, others: Floats) -> Floats:
    """Return the area that each of the `boxes` shares with the `others`, in all."""
    low, high = boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)
    near = others[((others[:, 1] > low) & (others[:, 0] < high)).all(axis=1)]
    mine, theirs = boxes.T[..., None], np.ascontiguousarray(near.T)[:, :, None]
    sides = np.minimum(mine[:, 1], theirs[:, 1]) - np.maximum(mine[:, 0], theirs[:, 0])
    return np.asarray(np.multiply(*sides.clip(0)).sum(axis=1))


def draw_names(ax: Any, x: Floats, names: Sequence[object]) -> None:
    """Write a name beside each of the rows `x` on a triangle."""
    style = {"ha": "center", "va": "center", "size": "x-small", "in_layout": False, "zorder": 4}
    written = [
        ax.annotate(literal(name), xy, (0, 0), "data", "offset points", None, False, **style)
        for name, xy in zip(names, ax.transProjection.transform(placed(ax, x)), strict=True)
    ]
    earlier = next((artist for artist in ax.artists if isinstance(artist, _Arranger)), None)
    if earlier is not None:
        earlier.names += written
    elif written:
        ax.add_artist(_Arranger(written))
