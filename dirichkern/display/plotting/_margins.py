"""Legends, colour bars and notes: beside a plot if it is wide, and else under it.

All are children of the plot's axes, so that the figure's layout engine makes room for them.
"""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.text import Annotation
from matplotlib.ticker import Formatter
from matplotlib.transforms import (
    Affine2D,
    Bbox,
    ScaledTranslation,
    Transform,
    blended_transform_factory,
)

from ._layout import make_room
from ._style import CHARACTER_WIDTH, GREY, text

# In inches, the least room for keys beside a triangle, and for a legend within a curve's axes.
_WIDE = {"ternary": 6.25, "rectilinear": 4.7}
# What stands under a plot takes at most this share of its room, in so many columns.
_FILLED, _MOST_COLUMNS = 0.9, 4
# The mean width of a character in a sentence, over that of a digit.
_IN_PROSE = 0.8
# Points between the things under a plot, and across a colour bar there.
_GAP, _BAR = 3, 6
# A colour bar beside the axes: its distance in points, and its foot and height as shares of theirs.
_BESIDE = {"ternary": (40, 0.36, 0.68), "rectilinear": (12, 0, 1)}
_NEXT_BAR = 75
# The label of a tick may be off by this share of the step to the next.
_ROUNDED = 0.15
# In a legend beside a triangle, a longer name is wrapped.
_SIDE_LABEL = 30
# A legend of more rows goes under the triangle.
_SIDE_ROWS = 18
_COMPACT = {"borderpad": 0, "borderaxespad": 0, "columnspacing": 1.2, "handletextpad": 0.5}


class Margins(Artist):
    """What stands around some axes. It draws nothing, and goes when they are cleared.

    `room` is the width in inches of the axes and all that belongs to them. If that is `narrow`,
    their keys go underneath.
    """

    def __init__(self, ax: Any) -> None:
        super().__init__()
        self.set(visible=False, in_layout=False)
        self.room = float(ax.get_position(original=True).width * width_of(ax.figure))
        if ax.get_subplotspec() is not None:
            self.room /= ax.figure.subplotpars.right - ax.figure.subplotpars.left
        self.narrow = make_room(ax) and bool(self.room < _WIDE.get(ax.name, 0))
        self.size = "x-small" if self.narrow else "small"
        self.notes: dict[str, str] = {}
        self.footnote: Annotation | None = None
        # The rows that were drawn as dots, and all that were to be.
        self.dots = 0, 0
        # How many points each key that stands underneath is lowered.
        self.shifts: dict[Any, Affine2D] = {}

    @property
    def characters(self) -> int:
        """About how many fit on a line under the axes."""
        size = FontProperties(size=self.size).get_size_in_points()
        return max(int(_FILLED * self.room * 72 / (_IN_PROSE * CHARACTER_WIDTH * size)), 12)

    @property
    def underneath(self) -> list[Any]:
        """The colour bars and then the legend that stand under the axes."""
        ax: Any = self.axes
        return [key for key in (*ax.child_axes, ax.get_legend()) if key in self.shifts]

    def box(self, renderer: Any = None, keys: bool = True) -> Bbox:
        """Return the box around the axes, their labels and any `keys` underneath."""
        ax: Any = self.axes
        axes = (ax.laxis, ax.raxis) if ax.name == "ternary" else (ax.xaxis,) * ax.axison
        remarks = [t for t in ax.texts if isinstance(t, Annotation) and t.get_in_layout()]
        labels = [*(axis.label for axis in axes), *(t for t in remarks if t is not self.footnote)]
        boxes = [label.get_window_extent(renderer) for label in labels]
        boxes += [key.get_tightbbox(renderer) for key in self.underneath * keys]
        return Bbox.union([ax.bbox, *filter(None, boxes)])


def width_of(figure: Any) -> float:
    """Return the width in inches of a figure or a subfigure."""
    return float(figure.bbox.width / figure.dpi)


def margins_of(ax: Any) -> Margins:
    """Return the margins of `ax`, which are settled by the room that it has when first asked."""
    found = next((artist for artist in ax.artists if isinstance(artist, Margins)), None)
    return found or ax.add_artist(Margins(ax))


def _under(ax: Any, shift: Affine2D) -> Transform:
    """Return the transform from a share of the axes' width, and points above their foot."""
    points = shift + Affine2D().scale(1 / 72) + ax.figure.dpi_scale_trans
    return blended_transform_factory(ax.transAxes, points + ScaledTranslation(0, 0, ax.transAxes))


def restack(ax: Any) -> None:
    """Put the keys that stand under `ax` one under the other, clear of its labels."""
    if not (margins := margins_of(ax)).underneath:
        return
    # This moves the labels to their places.
    ax.get_tightbbox(bbox_extra_artists=[])
    pixels, floor = ax.figure.dpi / 72, margins.box(keys=False).y0
    for key in margins.underneath:
        if (box := key.get_tightbbox()) is not None:
            margins.shifts[key].translate(0, (floor - box.y1) / pixels - _GAP)
            floor -= box.height + _GAP * pixels


def _legend(ax: Axes, handles: Sequence[Any], labels: Sequence[str], **options: Any) -> Legend:
    """Add a legend. Labels are set afterwards, or those that start with _ would be dropped."""
    size = margins_of(ax).size
    style: dict[str, Any] = {"frameon": False, "fontsize": size, "title_fontsize": size} | options
    made = ax.legend(handles, ["."] * len(handles), **style)
    for entry, label in zip(made.get_texts(), labels, strict=True):
        entry.set_text(label)
    return made


def _legend_under(
    ax: Axes, handles: Sequence[Any], labels: Sequence[str], title: str | None = None
) -> None:
    """Add a legend under the axes, in as many columns as fit."""
    margins, shift = margins_of(ax), Affine2D()
    labels = [textwrap.fill(label, margins.characters - 8) for label in labels]
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": _under(ax, shift)}
    style = _COMPACT | place | {"title": title and textwrap.fill(title, margins.characters)}
    for columns in range(min(max(len(labels), 1), _MOST_COLUMNS), 0, -1):
        made = _legend(ax, handles, labels, ncols=columns, **style)
        if made.get_window_extent().width <= _FILLED * margins.room * ax.figure.dpi:
            break
    margins.shifts[made] = shift
    restack(ax)


def curve_legend(
    ax: Axes, handles: Sequence[Any] = (), labels: Sequence[object] = (), **place: Any
) -> None:
    """Add a legend at a `place` on ordinary axes, by default for all that has a label."""
    keys, names = (handles, [*map(text, labels)]) if handles else ax.get_legend_handles_labels()
    if margins_of(ax).narrow:
        _legend_under(ax, keys, names)
    else:
        _legend(ax, keys, names, **place)


def side_legend(
    ax: Axes,
    handles: Sequence[Any],
    labels: Sequence[object],
    title: str | None = None,
    left: bool = False,
) -> None:
    """Put a legend in the empty space beside the top of the triangle, if there is room.

    A longer one reaches down to where the triangle is wider, so it stands further out.
    """
    names = [text(label, None if "\n" in str(label) else _SIDE_LABEL) for label in labels]
    rows = sum(entry.count("\n") + 1 for entry in (*names, title) if entry is not None)
    if margins_of(ax).narrow or rows > _SIDE_ROWS:
        _legend_under(ax, handles, [*map(text, labels)], title)
        return
    out = min(0.14 + 0.035 * rows, 0.52)
    place = {"loc": "upper left", "bbox_to_anchor": (0.5 + out, 1.08)}
    if left:
        place = {"loc": "upper right", "bbox_to_anchor": (0.5 - out, 1.08)}
    _legend(ax, handles, names, title=title, alignment="left", **place)


class Spaced(Formatter):
    """Labels ticks to some `digits`, or to as many as tell them apart.

    On a horizontal axis it labels none that would touch the last.
    """

    def __init__(self, digits: int, size: str) -> None:
        self.digits, self.size = digits, FontProperties(size=size).get_size_in_points()

    def __call__(self, x: float, pos: int | None = None) -> str:
        return _rounded(x, self.digits)

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        ax: Any = getattr(self.axis, "axes", None)
        steps = np.diff(values, prepend=-np.inf, append=np.inf)
        allowed, end = _ROUNDED * np.minimum(steps[:-1], steps[1:]), -float("inf")
        for digits in range(self.digits, 16):
            labels = [_rounded(x, digits) for x in values]
            if (abs(np.array(labels, float) - values) <= allowed).all():
                break
        for k, x in enumerate(values if self.axis is ax.xaxis else ()):
            centre = ax.get_xaxis_transform().transform((x, 0))[0] * 72 / ax.figure.dpi
            reach = (len(labels[k]) + 0.3) / 2 * CHARACTER_WIDTH * self.size
            labels[k], end = ("", end) if centre - reach < end else (labels[k], centre + reach)
        return labels


def _rounded(x: float, digits: int) -> str:
    return f"{float(f'{x:.{digits}g}'):.{max(digits, 6)}g}"


def colour_bar(ax: Axes, artist: Any, label: str, digits: int = 4, **options: Any) -> Colorbar:
    """Add a colour bar beside the axes or under them."""
    margins, shift = margins_of(ax), Affine2D()
    if margins.narrow:
        cax = ax.inset_axes((0, 0, 1, _BAR), transform=_under(ax, shift))
        margins.shifts[cax] = shift
    else:
        gap, low, height = _BESIDE[ax.name]
        aside = ScaledTranslation(
            (gap + _NEXT_BAR * len(ax.child_axes)) / 72, 0, ax.figure.dpi_scale_trans
        )
        cax = ax.inset_axes((1.0, low, 0.035, height), transform=ax.transAxes + aside)
    options["orientation"] = "horizontal" if margins.narrow else "vertical"
    bar = ax.figure.colorbar(artist, cax=cax, format=Spaced(digits, margins.size), **options)
    bar.set_label(label, fontsize="small" if margins.narrow else None, labelpad=2)
    bar.ax.tick_params(labelsize=margins.size, pad=2)
    restack(ax)
    return bar


def heading(ax: Axes, title: str, **options: Any) -> None:
    """Say what a plot is of: above it, or in a narrow one as a note."""
    if title and margins_of(ax).narrow:
        footnote(ax, text(title).replace("\n", ". ") + ".", "heading")
    elif title:
        ax.set_title(text(title), fontsize="medium", **options)


def footnote(ax: Axes, note: str, topic: str | None = None) -> None:
    """Put a small note under all else. It joins earlier notes, and replaces one on its `topic`."""
    margins = margins_of(ax)
    margins.notes[topic or note] = note
    if margins.footnote is None:
        style: dict[str, Any] = {"ha": "center", "va": "top", "size": margins.size, "color": GREY}
        under: Any = "axes fraction", margins.box
        margins.footnote = ax.annotate(
            "", (0.5, 0), (0, -2 * _GAP), under, "offset points", **style
        )
        margins.footnote.set(annotation_clip=False, gid="footnote")
    notes = filter(None, margins.notes.values())
    lines = (textwrap.fill(each, margins.characters, break_on_hyphens=False) for each in notes)
    margins.footnote.set_text("\n".join(lines))
