"""Rows as dots, and which of very many are drawn."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator

from dirichkern.data.simplex import row_keys
from dirichkern.runtime.arrays import TINY, Floats, Ints
from ._keys import add_keys
from ._margins import colour_bar, footnote, margins_of
from ._overlay import overlay_of, placed
from ._style import INK, ClassStyle, text
from ._zoom import magnified

# More dots than about the first only hide what lies under them. Fewer than the second are each
# worth seeing.
_MOST, _FEW = 3000, 1000
# The rows' range is cut into so many cells each way, and each cell that holds a row shows a dot.
_CELLS = 50


def shown_rows(
    ax: Axes,
    places: Floats,
    codes: Ints | None = None,
    fills: Floats | None = None,
    most: int = _MOST,
) -> Ints:
    """Return which of the `places`, shape (n, 1 or 2), to draw, and count any others in a note.

    Of more than the `most`, that is the same share of the distinct ones of each class in `codes`,
    and one in each cell that would otherwise look empty. Rows with other `fills` are distinct.
    """
    shown = rows = np.arange(len(places))
    if len(rows) > most:
        codes = np.zeros(len(rows), np.intp) if codes is None else codes
        keys = row_keys(places, codes, *([] if fills is None else [fills]))
        shown = rows = rows[~pd.Index(keys).duplicated()]
        if len(rows) > most:
            shown = rows[_thinned(places[rows], codes[rows], most)]
    margins = margins_of(ax)
    margins.dots = drawn, total = margins.dots[0] + len(shown), margins.dots[1] + len(rows)
    if drawn < total:
        note = f"{drawn:,} of {total:,} distinct points are drawn, with all isolated ones."
        footnote(ax, note, "dots")
    return shown


def _thinned(places: Floats, codes: Ints, most: int) -> Ints:
    cell = np.zeros(len(places), dtype=np.intp)
    for column in places.T:
        share = (column - column.min()) / max(np.ptp(column), TINY)
        cell = cell * (_CELLS + 1) + (_CELLS * share).astype(np.intp)
    count = max(most - int(np.count_nonzero(np.bincount(cell))), most // 2)
    # In the order of the classes, so that each gets its share, and at least its first row.
    order = np.argsort(codes, kind="stable")
    firsts = np.flatnonzero(np.diff(codes[order], prepend=-1))
    even = order[np.union1d(np.arange(count) * len(places) // count, firsts)]
    # Shuffled, so that an empty cell favours no class.
    left = np.random.default_rng(0).permutation(np.flatnonzero(~np.isin(cell, cell[even])))
    return np.union1d(even, left[np.unique(cell[left], return_index=True)[1]])


def _shown_points(
    ax: Axes, x: Floats, codes: Ints | None = None, fills: Floats | None = None
) -> Ints:
    """Return which of the rows `x`, of any classes `codes`, to draw on a triangle."""
    overlay = overlay_of(ax)
    assert overlay is not None
    return shown_rows(ax, magnified(placed(ax, x), overlay.factors)[:, :2], codes, fills)


def shown_classes(
    ax: Axes, x: Floats, codes: Ints, wanted: Collection[int], fills: Floats | None = None
) -> tuple[dict[int, Ints], int]:
    """Thin the `wanted` classes together. Return the rows of each to draw, and their number."""
    rows = np.flatnonzero(np.isin(codes, list(wanted)))
    shown = rows[_shown_points(ax, x[rows], codes[rows], None if fills is None else fills[rows])]
    return {code: shown[codes[shown] == code] for code in wanted}, len(shown)


def draw_points(
    ax: Any,
    x: Floats,
    among: int | None = None,
    fills: Floats | None = None,
    alone: bool = False,
    **style: Any,
) -> None:
    """Mark the rows `x` on a triangle, each with a rim around any colour of its own in `fills`.

    They are thinned, unless they are `among` so many `shown_classes`. Dots are larger if they are
    `alone`, with no map to hide.
    """
    shown = _shown_points(ax, x, fills=fills) if among is None else np.arange(len(x))
    corners, among = placed(ax, x[shown]), among or max(len(shown), 1)
    # Areas in square points, which shrink with the number of dots and with the triangle.
    area = min(170 / np.sqrt(among), 18) * (0.5 if margins_of(ax).narrow else 1)
    # The name of a field would veil the colours of the dots that are the picture's subject.
    on_top = among < _FEW and (alone or fills is not None)
    own = {"s": area * (1 + alone), "color": INK, "alpha": 0.55 if among < _FEW else 0.35}
    style = own | {"zorder": 3.6 if on_top else 3, "linewidths": 0, "clip_on": False} | style
    if fills is not None:
        # Markers of one colour would snap to pixels, off the centres of the others.
        style |= {"s": 2.5 * area, "alpha": 1.0, "color": [INK] * len(shown)}
        ax.scatter(*corners.T, **style)
        style |= {"s": (np.sqrt(style["s"]) - 0.9) ** 2, "color": fills[shown]}
    ax.scatter(*corners.T, **style)


def draw_classes(
    ax: Axes,
    x: Floats,
    codes: Ints,
    styles: dict[int, ClassStyle],
    fills: Floats | None = None,
    **options: Any,
) -> None:
    """Mark those of the rows `x` whose `codes` have `styles`, thinned together."""
    shown, among = shown_classes(ax, x, codes, styles, fills)
    for code, (_, colour, marker) in styles.items():
        own = None if fills is None else fills[shown[code]]
        draw_points(ax, x[shown[code]], among, own, color=colour, marker=marker, **options)


def draw_samples(
    ax: Axes,
    x: Floats,
    codes: Ints,
    styles: Sequence[ClassStyle],
    labels: Sequence[object],
    values: Floats | None,
    name: object,
) -> None:
    """Mark the rows `x` by their classes, which may lack `labels`, and by any `values`."""
    fills = None
    if values is not None:
        scale = ScalarMappable(Normalize(*AutoLocator().nonsingular(values.min(), values.max())))
        fills, styles = scale.to_rgba(values), [style._replace(colour=INK) for style in styles]
        colour_bar(ax, scale, text(name, 32))
    draw_classes(ax, x, codes, dict(enumerate(styles)), fills, alone=True, alpha=0.85)
    keys = [Line2D([], [], color=c, marker=m, markersize=4.5, linestyle="") for _, c, m in styles]
    add_keys(ax, keys[: len(labels)], labels)
