"""Colours, labels and figures, the same for every plot."""

import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.typing import ColorType

# Okabe and Ito's colours, which stay apart under every common colour blindness. Their yellow
# would not show as a line and their black is the ink, so the last two are Tol's.
BLUE, VERMILION = "#0072B2", "#D55E00"
_CLASS_COLOURS = [BLUE, VERMILION, "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#999933", "#332288"]
INK, GREY = "#222222", "#555555"
MARKERS = "os^Dv<>P"
# Light where there is nothing, so that the data stay visible and print saves ink.
DENSITY_COLOURS = ListedColormap(colormaps["YlGnBu"](np.linspace(0, 0.76, 256)), "density")
PARTITION_COLOURS = "RdBu_r"


def text(label: object, width: int | None = None) -> str:
    """Return a user's label so that Matplotlib shows it as typed, wrapped to `width`."""
    if width is not None:
        label = textwrap.fill(str(label), width, break_long_words=False)
    return str(label).replace("$", r"\$")


def class_colours(count: int) -> list[tuple[float, float, float]]:
    """Return a colour for each class; after the eighth they repeat, darker each time."""
    cycle = len(_CLASS_COLOURS)
    base = [np.array(to_rgb(_CLASS_COLOURS[k % cycle])) * 0.6 ** (k // cycle) for k in range(count)]
    return [tuple(colour) for colour in base]


def dashes(position: int) -> Any:
    """Return the line style of the first, second or a later contour."""
    return ("solid", (0, (4, 1.6)), (0, (1, 1.3)), (0, (5, 1.4, 1, 1.4)))[position % 4]


def tint(colour: ColorType, strength: float) -> tuple[float, float, float]:
    """Return `colour` mixed with white."""
    return tuple(1 - strength * (1 - np.array(to_rgb(colour))))


def plain_axes(ax: Axes | None) -> Axes:
    """Return `ax`, or new Cartesian axes."""
    if ax is None:
        ax = plt.figure(figsize=(6.4, 4.0), layout="constrained").add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
    elif not isinstance(ax, Axes) or ax.name == "ternary":
        raise TypeError("This plot is a curve: ax must be ordinary Matplotlib axes, or None.")
    return ax


def legend(ax: Axes, handles: list[Any], labels: Sequence[object], **options: Any) -> None:
    """Add a legend. Labels are set afterwards, or those that start with _ would be dropped."""
    made = ax.legend(handles, ["."] * len(handles), frameon=False, fontsize="small", **options)
    for entry, label in zip(made.get_texts(), labels, strict=True):
        entry.set_text(text(label))
