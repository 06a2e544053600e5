"""Curves with ribbons, stacked shares, and the criterion of a bandwidth."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import LogFormatter, PercentFormatter
from matplotlib.typing import ColorType

from dirichkern.runtime.arrays import Bools, Floats
from dirichkern.smoothing.inference import Band
from ._dots import shown_rows
from ._fields import HATCH
from ._keys import class_styles
from ._margins import Spaced, curve_legend, margins_of
from ._sheets import plain_axes
from ._style import BLUE, CHARACTER_WIDTH, GREY, INK, VERMILION, text, tint

# More ticks than this merge into a bar.
_MOST_TICKS = 1000


def draw_ribbon(
    ax: Axes | None,
    x: Floats,
    curve: Floats,
    band: Sequence[Floats],
    labels: tuple[Hashable, Hashable],
    band_name: str,
    colour: ColorType = BLUE,
    name: str | None = None,
) -> Axes:
    """Draw a curve within its band; `labels` name the two axes, and `name` the curve."""
    ax = plain_axes(ax)
    interval = f"{band_name} interval" if name is None else None
    ax.fill_between(x, band[0], band[1], color=colour, alpha=0.22, linewidth=0, label=interval)
    name = "estimate" if name is None else text(f"{name} ({band_name} interval)")
    ax.plot(x, curve, color=colour, linewidth=1.8, label=name)
    ax.set(xlim=(x[0], x[-1]), xlabel=text(labels[0]), ylabel=text(labels[1]))
    ax.set_ylim(bottom=0)
    curve_legend(ax)
    return ax


def name_ends(ax: Axes, start: str, end: str) -> None:
    """Say above the two ends of a curve what stands there."""
    margins = margins_of(ax)
    width = min(36, int(0.38 * margins.characters))
    ax.set_title(text(start, width), loc="left", fontsize=margins.size)
    ax.set_title(text(end, width), loc="right", fontsize=margins.size)


def percent_x(ax: Axes) -> None:
    """Show the shares along a curve in percent."""
    ax.xaxis.set_major_formatter(PercentFormatter(1, symbol=None))
    ax.set_xlabel(ax.get_xlabel().removesuffix("(share)") + "(%)")


def draw_rug(ax: Axes, values: Floats, colour: ColorType = INK) -> None:
    """Tick the values, or an even share of them, along the bottom."""
    shown = values[shown_rows(ax, values[:, None], most=_MOST_TICKS)]
    y, along = np.full(len(shown), 0.015), ax.get_xaxis_transform()
    (rug,) = ax.plot(shown, y, "|", transform=along, scalex=False, scaley=False)
    rug.set(color=colour, alpha=0.4, markeredgewidth=0.6)


def draw_standard_error(ax: Axes | None, x: Floats, se: Floats, edges: Floats, name: str) -> Axes:
    """Draw a two-part standard error, and shade from either end to its one of the `edges`."""
    ax = plain_axes(ax)
    ax.plot(x, se, color=BLUE, linewidth=1.8)
    ax.axvspan(0, edges[0], color=VERMILION, alpha=0.15, linewidth=0, label="boundary regime")
    ax.axvspan(edges[1], 1, color=VERMILION, alpha=0.15, linewidth=0)
    ax.set(xlim=(x[0], x[-1]), ylim=(0, None), xlabel=text(name), ylabel="Standard error")
    curve_legend(ax)
    return ax


def draw_tromp_curve(
    ax: Axes | None,
    x: Floats,
    curve: Floats,
    band: Sequence[Floats],
    quartiles: Floats,
    names: tuple[Hashable, Hashable],
    alpha: float,
    log: bool,
    classes: Floats | None = None,
    model: tuple[str, Floats] | None = None,
    actual: Floats | None = None,
) -> Axes:
    """Draw a partition curve; `names` are the property and the product.

    `classes` holds values, their shares and perhaps a model's. `model` is a name and another curve
    at `x`. With the `actual` curve, all else is corrected.
    """
    word = "" if actual is None else "corrected "
    labels = names[0], f"{word}share to ".capitalize() + str(names[1])
    ax = draw_ribbon(ax, x, curve, band, labels, Band(alpha).name)
    ax.lines[-1].set_label(word.strip() or "estimate")
    if np.isnan(band[0]).all():
        ax.collections[-1].remove()
    if model is not None:
        ax.plot(x, model[1], color=INK, linestyle="--", linewidth=1.3, label=model[0])
    if actual is not None:
        ax.plot(x, actual, color=GREY, linewidth=1, label="actual")
    if classes is not None:
        style: dict[str, Any] = {"facecolor": "white", "edgecolor": INK, "clip_on": False}
        ax.scatter(classes[0], classes[1], 22, zorder=3, label="classes", **style)
        for means in classes[2:]:
            style = {"marker": "+", "linewidth": 0.8, "clip_on": False, "zorder": 4}
            ax.scatter(classes[0], means, 40, INK, label="the model's mean in each", **style)
    x25, x50, x75 = quartiles
    if np.isfinite(x50):
        name = f"{word}cut point {x50:.3g}"
        ax.plot([x[0], x50, x50], [0.5, 0.5, 0], color=VERMILION, linewidth=1.1, label=name)
    if np.isfinite(x25) and np.isfinite(x75):
        corners = [x[0], x25, x25, np.nan, x[0], x75, x75], [0.25, 0.25, 0, np.nan, 0.75, 0.75, 0]
        name = f"quartiles, {word}Ep = {abs(x75 - x25) / 2:.3g}"
        ax.plot(*corners, color=INK, linestyle=":", linewidth=1, label=name)
    if log:
        plain_log_x(ax)
    ax.set(yticks=np.linspace(0, 1, 5), ylim=(min(curve.min(), 0), max(curve.max(), 1) + 0.01))
    # The lines of the quartiles would strike through a bare legend.
    curve_legend(ax, frameon=True, edgecolor="none", framealpha=1)
    return ax


def draw_stacked(
    ax: Axes | None,
    x: Floats,
    shares: Floats,
    supported: Bools,
    classes: Sequence[Hashable],
    places: Sequence[int],
    name: str,
) -> Axes:
    """Stack the class probabilities, shape (m, classes), and hatch where there are no data."""
    ax = plain_axes(ax)
    colours = [tint(style.colour, 0.7) for style in class_styles(classes, places)]
    layers = ax.stackplot(x, shares.T, colors=colours, edgecolor="white", linewidth=0.5)
    handles: list[Any] = layers[::-1]
    labels = list(classes)[::-1]
    if not supported.all():
        style: dict[str, Any] = {"facecolor": (1, 1, 1, 0.7), "edgecolor": "#999", "hatch": HATCH}
        ax.fill_between(x, 0, 1, where=(~supported).tolist(), linewidth=0, **style)
        handles, labels = [*handles, Patch(linewidth=0.5, **style)], [*labels, "no data nearby"]
    ax.set(xlim=(x[0], x[-1]), ylim=(0, 1), xlabel=text(name), ylabel="Probability")
    curve_legend(ax, handles, labels, loc="upper left", bbox_to_anchor=(1.01, 1))
    return ax


def draw_criterion(ax: Axes | None, bws: Floats, scores: Floats, bw: float, name: str) -> Axes:
    """Draw a selector's criterion, with the vertical range kept near its minimum."""
    ax = plain_axes(ax)
    ax.plot(bws, scores, "o-", color=BLUE, markersize=3.5, linewidth=1.4, label="criterion")
    ax.axvline(bw, color=VERMILION, linewidth=1.1, label=f"chosen, b = {bw:.3g}")
    ax.set(xscale="log", xlabel="Bandwidth b", ylabel=text(name[0].upper() + name[1:], 40))
    # Plain numbers, as in the legend. Powers of ten would start Matplotlib's slow formula parser.
    ax.xaxis.set_major_formatter(Spaced(1, "x-small" if margins_of(ax).narrow else "medium"))
    lowest = np.nanmin(scores)
    span = np.nanquantile(scores, 0.7) - lowest
    if span > 0:
        ax.set_ylim(lowest - 0.1 * span, lowest + 1.4 * span)
    curve_legend(ax)
    return ax


class _PlainMinorLabels(LogFormatter):
    """Labels the ticks that Matplotlib would, as 30 and not 3 x 10^1, where they have room."""

    def __init__(self, ax: Axes) -> None:
        # By default, older Matplotlib labels no minor tick on an axis of over a decade.
        super().__init__(minor_thresholds=(2, 0.4))
        self._ax = ax

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        labels = super().format_ticks(list(values))
        low, high = sorted(self._ax.get_xlim())
        taken = [self._span(x) for x in self._ax.get_xticks() if low <= x <= high]
        for k, x in enumerate(values):
            if labels[k] and low <= x <= high:
                left, right = self._span(x)
                if any(left < end and start < right for start, end in taken):
                    labels[k] = ""
                else:
                    taken.append((left, right))
        return labels

    def _span(self, x: float) -> tuple[float, float]:
        """Return the pixels between which the label of `x` lies, with half a digit to spare."""
        size = float(self._ax.xaxis.get_minor_ticks(1)[0].label1.get_fontsize())
        reach = (len(f"{x:g}") + 0.5) / 2 * CHARACTER_WIDTH * size * self._ax.figure.dpi / 72
        centre = float(self._ax.get_xaxis_transform().transform((x, 0))[0])
        return centre - reach, centre + reach


def plain_log_x(ax: Axes) -> None:
    """Make the horizontal axis logarithmic, with plain numbers for labels."""
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(_PlainMinorLabels(ax))
