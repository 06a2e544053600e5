"""Room for labels and notes in a figure that its maker has not arranged."""

import warnings
from itertools import combinations
from typing import Any

from matplotlib import rcParamsDefault
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine

#: The `gid` of the legends that plots make.
OWN_LEGEND = "keys"
# Axes of a fixed shape near their places in a few steps.
_STEPS = 3
_SIDES = "left", "right", "bottom", "top", "wspace", "hspace"
_DEFAULTS: Any = rcParamsDefault


class _Tightener(Artist):
    """Before all else is drawn, this tightens the layout if something is cut off or covered."""

    def __init__(self) -> None:
        super().__init__()
        self.set(zorder=-1, in_layout=False)
        self.margins: list[float] | None = None

    def draw(self, renderer: RendererBase) -> None:
        figure: Any = self.figure
        if figure.get_layout_engine() or not _is_unarranged(figure):
            return
        # A user's legend may be meant to stand outside, in a picture that is cut to fit.
        legends = filter(None, (ax.get_legend() for ax in figure.axes))
        theirs = [each for each in legends if each.get_gid() != OWN_LEGEND and each.get_in_layout()]
        for legend in theirs:
            legend.set_in_layout(False)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "tight.layout not applied")
            for _ in range(_STEPS):
                if _is_clear(figure, renderer):
                    break
                TightLayoutEngine(pad=0.5).execute(figure)
        for legend in theirs:
            legend.set_in_layout(True)
        self.margins = _margins(figure)


def _margins(figure: Any) -> list[float]:
    return [getattr(figure.subplotpars, side) for side in _SIDES]


def _tightener(figure: Figure) -> _Tightener | None:
    return next((artist for artist in figure.artists if isinstance(artist, _Tightener)), None)


def _is_unarranged(figure: Any) -> bool:
    """Tell whether a figure has only plain subplots, within margins that no user has chosen."""
    if not isinstance(figure, Figure) or figure.subfigs:
        return False
    ours, usual = _tightener(figure), [_DEFAULTS[f"figure.subplot.{side}"] for side in _SIDES]
    untouched = _margins(figure) in (usual, ours and ours.margins)
    return untouched and all(map(_is_plain_subplot, figure.axes))


def _is_plain_subplot(ax: Any) -> bool:
    if not ax.get_in_layout() or (spec := ax.get_subplotspec()) is None:
        return False
    return not spec.get_topmost_subplotspec().get_gridspec().locally_modified_subplot_params()


def _is_clear(figure: Any, renderer: RendererBase) -> bool:
    """Tell whether all axes, with what belongs to them, are within the figure and apart."""
    boxes = [(ax.get_subplotspec(), ax.get_tightbbox(renderer)) for ax in figure.axes]
    boxes = [(spec, box) for spec, box in boxes if box is not None]
    shares = (box.transformed(figure.transFigure.inverted()) for _, box in boxes)
    within = all(box.min.min() >= 0 and box.max.max() <= 1 for box in shares)
    return within and not any(s != t and a.overlaps(b) for (s, a), (t, b) in combinations(boxes, 2))


def can_make_room(ax: Any) -> bool:
    """Tell whether there is going to be room under `ax`. Axes placed by hand are given it."""
    arranged = ax.get_subplotspec() is None or ax.figure.get_layout_engine()
    return bool(arranged) or _is_unarranged(ax.figure)


def make_room(ax: Any) -> None:
    """Have the figure of `ax` make room for what stands around it, unless something else does."""
    if isinstance(ax.figure, Figure) and _tightener(ax.figure) is None:
        ax.figure.add_artist(_Tightener())
