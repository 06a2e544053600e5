"""Matplotlib's constrained layout, for a figure that its maker has not arranged."""

import warnings
from typing import Any

from matplotlib import rcParamsDefault
from matplotlib.figure import Figure
from matplotlib.layout_engine import (
    ConstrainedLayoutEngine,
    PlaceHolderLayoutEngine,
    TightLayoutEngine,
)

_SIDES = "left", "right", "bottom", "top", "wspace", "hspace"
_DEFAULTS: Any = rcParamsDefault


class _UnlessArranged(PlaceHolderLayoutEngine):
    """A constrained layout that gives way to a later `tight_layout` or `subplots_adjust`."""

    def execute(self, fig: Figure) -> None:
        if not _is_unarranged(fig):
            return
        # It fails on several grids, such as the one that a user's colour bar adds.
        engine = ConstrainedLayoutEngine(compress=True) if _one_grid(fig) else TightLayoutEngine()
        with warnings.catch_warnings():
            # The user has not asked for this layout, so need not hear that it does not fit.
            warnings.filterwarnings("ignore", "(constrained|tight).layout not applied")
            engine.execute(fig)


def _one_grid(figure: Any) -> bool:
    """Tell whether the subplots of the figure, or of each subfigure, are cells of a single grid."""
    specs = [(ax.figure, ax.get_subplotspec()) for ax in figure.axes]
    grids = {s.get_gridspec() for _, spec in specs for s in (spec, spec.get_topmost_subplotspec())}
    return len(grids) == len({owner for owner, _ in specs})


def _is_unarranged(figure: Any) -> bool:
    """Tell whether a figure has only subplots, within margins that no user has chosen."""
    specs = [ax.get_subplotspec() if ax.get_in_layout() else None for ax in figure.axes]
    if None in specs:
        return False
    grids = (spec.get_topmost_subplotspec().get_gridspec() for spec in specs if spec)
    return not any(grid.locally_modified_subplot_params() for grid in grids) and all(
        getattr(figure.subplotpars, side) == _DEFAULTS[f"figure.subplot.{side}"] for side in _SIDES
    )


def make_room(ax: Any) -> bool:
    """Have the figure make room around `ax`. Return False if the user's margins forbid that."""
    figure = ax.figure.figure
    if figure.get_layout_engine() is None and _is_unarranged(figure):
        figure.set_layout_engine(_UnlessArranged(adjust_compatible=True, colorbar_gridspec=True))
    return figure.get_layout_engine() is not None or ax.get_subplotspec() is None
