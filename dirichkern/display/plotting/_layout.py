"""Matplotlib's constrained layout, for a figure that its maker has not arranged."""

import warnings
from typing import Any

from matplotlib import rcParamsDefault
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine, PlaceHolderLayoutEngine

_SIDES = "left", "right", "bottom", "top", "wspace", "hspace"
_DEFAULTS: Any = rcParamsDefault


class _UnlessArranged(PlaceHolderLayoutEngine):
    """A constrained layout that gives way to a later `tight_layout` or `subplots_adjust`."""

    def execute(self, fig: Figure) -> None:
        if _is_unarranged(fig):
            with warnings.catch_warnings():
                # The user has not asked for this layout, so need not hear that it does not fit.
                warnings.filterwarnings("ignore", "constrained_layout not applied")
                ConstrainedLayoutEngine(compress=True).execute(fig)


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
