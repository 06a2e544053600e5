"""Room for labels and notes in a figure that its maker has not arranged."""

from itertools import combinations
from typing import Any

from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure, SubplotParams
from matplotlib.layout_engine import TightLayoutEngine

# Axes of a fixed shape near their places in a few steps.
_STEPS = 3


class _Tightener(Artist):
    """Before all else is drawn, this tightens the layout if something is cut off or covered."""

    def __init__(self) -> None:
        super().__init__()
        self.set(zorder=-1, in_layout=False)
        # Any other margins are the user's choice.
        self.margins = vars(SubplotParams())

    def draw(self, renderer: RendererBase) -> None:
        figure: Any = self.figure
        if figure.get_layout_engine() or vars(figure.subplotpars) != self.margins:
            return
        if figure.subfigs or not all(map(_is_plain_subplot, figure.axes)):
            return
        for _ in range(_STEPS):
            if _is_clear(figure, renderer):
                break
            TightLayoutEngine(pad=0.5).execute(figure)
        self.margins = dict(vars(figure.subplotpars))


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


def make_room(ax: Any) -> None:
    """Have the figure of `ax` make room for what stands around it, unless something else does."""
    figure = ax.figure
    if isinstance(figure, Figure) and not any(isinstance(a, _Tightener) for a in figure.artists):
        figure.add_artist(_Tightener())
