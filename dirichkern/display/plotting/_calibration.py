"""Stated probabilities against the shares that came true."""

import pandas as pd
from matplotlib.axes import Axes

from ._margins import curve_legend
from ._sheets import plain_axes
from ._style import BLUE, GREY


def draw_calibration(ax: Axes | None, bins: pd.DataFrame, level: str) -> Axes:
    """Draw each bin's ``observed`` share, with its interval, at its mean ``predicted`` one."""
    ax, x = plain_axes(ax), bins["predicted"]
    ax.plot([0, 1], [0, 1], color=GREY, linestyle="dashed", linewidth=1, label="as stated")
    ax.plot(x, bins["observed"], "o-", color=BLUE, markersize=4, label="held-out rows")
    ax.vlines(x, bins["ci_lower"], bins["ci_upper"], BLUE, alpha=0.5, label=f"{level} interval")
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    ax.set(xlabel="Probability given to a class", ylabel="Share in which it was the true one")
    curve_legend(ax, loc="upper left")
    return ax
