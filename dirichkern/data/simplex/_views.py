"""What a plot shows, and how it says so."""

from itertools import combinations, compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dirichkern.runtime import counted
from ._gaps import FEWEST_MEASURED
from ._rows import Rows
from ._sample import Sample

# Four parts pair up in six triangles, and more would be too small to read.
_MOST_IN_MATRIX = 4
#: Parts count as well measured together if they are so in this share of the best-measured's rows.
WELL_MEASURED = 0.4


class Marks(NamedTuple):
    """The `levels` that a map is to show, whether to mark the `data`, and any colours."""

    levels: ArrayLike | None
    data: bool
    cmap: Any = None


def most_varied(
    sample: Sample, rows: Rows, count: int, without: tuple[int, ...] = ()
) -> tuple[int, ...]:
    """Return the parts with the largest variance in `rows`, in the data's own order.

    A part is passed over if it is measured beside those before it far less often than another.
    """
    variances = rows.w @ (rows.x - rows.w @ rows.x) ** 2
    ranked = [j for j in np.argsort(-variances, kind="stable").tolist() if j not in without]
    if not sample.has_gaps:
        return tuple(sorted(ranked[:count]))
    chosen: list[int] = []
    while ranked and len(chosen) < count:
        counts = np.array([sample.measured([*without, *chosen, j]).sum() for j in ranked])
        chosen.append(ranked.pop(int(np.argmax(counts >= WELL_MEASURED * counts.max()))))
    return tuple(sorted(chosen))


def shown_parts(
    sample: Sample, rows: Rows, parts: Any, merge_rest: bool, fewest: int = 2
) -> tuple[int, ...]:
    """Return the parts that the user named, or else those that vary most."""
    if parts is None:
        chosen = most_varied(sample, rows, 3 - merge_rest)
    else:
        chosen = sample.layout.positions(parts)
    if not fewest <= len(chosen) + merge_rest <= 3:
        raise ValueError(
            f"This plot shows {'two or three' if fewest == 2 else 'three'} parts, and a merged "
            f"rest counts as one; it was given {len(chosen) + merge_rest}."
        )
    return chosen


def matrix_triangles(
    sample: Sample, rows: Rows, key_part: Any, parts: Any
) -> tuple[list[tuple[int, int, list[Any]]], int, str]:
    """Return (row, column, parts) for each triangle that has data, the grid's size, and a title.

    Every triangle has `key_part` at its top, and a pair of the other `parts` below it.
    """
    layout, names = sample.layout, sample.layout.names
    if len(names) < 3:
        raise ValueError("A matrix of triangles needs three or more parts, and there are two.")
    key = (
        most_varied(sample, rows, 1)[0]
        if key_part is None
        else layout.position(key_part, "key_part")
    )
    asked = (
        most_varied(sample, rows, _MOST_IN_MATRIX, (key,))
        if parts is None
        else layout.positions(parts)
    )
    if len(others := [part for part in asked if part != key]) < 2:
        raise ValueError("parts must name two or more parts besides key_part.")
    found = [
        (i, j, [names[key], names[left], names[right]])
        for (i, left), (j, right) in combinations(enumerate(others), 2)
        if rows.x[:, [key, left, right]].any()
    ]
    if sample.has_gaps:
        counts = [sample.measured(layout.positions(three)).sum() for _, _, three in found]
        found = list(compress(found, np.array(counts) >= FEWEST_MEASURED)) or found
    if not found:
        raise ValueError("Every row is zero in key_part and in all of parts. Choose other parts.")
    hidden = len(names) - len(others) - 1
    remark = f" ({counted(hidden, 'part')} not shown)" if hidden else ""
    return found, len(others), f"Subcompositions with {names[key]}{remark}"


def view_title(k_parts: int, shown: int, merge_rest: bool) -> str:
    """Say how `shown` of the parts relate to the whole; nothing if they are the whole."""
    if merge_rest:
        rest = k_parts - shown
        return f"The other {rest} parts merged as rest" if rest > 1 else "The last part as rest"
    return f"Subcomposition: {shown} of {k_parts} parts" if shown < k_parts else ""
