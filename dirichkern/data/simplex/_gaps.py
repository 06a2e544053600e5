"""Gaps in a model's rows and points: which can be filled, and closing the rows once they are.

The amounts of a layout with a total have one more column, for that total. Ratios to it are shares
of the whole, so they tell the level of a row too.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from dirichkern.data.frames import Table
from dirichkern.runtime import DataWarning, counted, listing, warn
from dirichkern.runtime.arrays import TINY, Bools, Floats
from ._imputer import COMPLETIONS, Imputer, is_usable
from ._points import Points

#: Fewer values show neither a part's spread nor how it goes with the others.
FEWEST_MEASURED = 5


def check_parts(amounts: Floats, names: Sequence[Hashable], name: str) -> None:
    """Refuse parts that have gaps and next to nothing to fill them from."""
    measured = (amounts[:, : len(names)] >= 0).sum(axis=0)
    if few := np.flatnonzero(measured < min(FEWEST_MEASURED, len(amounts))).tolist():
        raise ValueError(
            f"{name} has fewer than {FEWEST_MEASURED} values of {listing(names[j] for j in few)}, "
            "too few to fill any gap from. Leave such parts out."
        )


def warn_of_empty(table: Table, empty: Bools, fate: str) -> None:
    """Name any rows that are too `empty` to fill, and say their `fate`."""
    if not empty.any():
        return
    labels = np.flatnonzero(empty) if table.index is None else table.index[empty]
    warn(
        f"Too empty to fill, and so {fate}: {counted(len(labels), 'row')} of {table.name} "
        f"({listing(labels.tolist())}). A row needs two measured parts, not both zero.",
        DataWarning,
    )


def closed(amounts: Floats, complete: Floats, k_parts: int) -> Floats:
    """Return the shares of the `complete` rows, shape (n, ways, D), of some `amounts` with gaps."""
    x, gaps = complete[..., :k_parts], np.isnan(amounts[:, None, :k_parts])
    if amounts.shape[1] > k_parts:
        # The gaps share what the measured parts leave of the total, and any surplus is the rest.
        left = (amounts[:, -1] - np.nansum(amounts[:, :-1], axis=1)).clip(0)[:, None, None]
        filled = np.where(gaps, x, 0)
        filled[..., -1] += TINY * (filled.sum(axis=2) == 0)
        x = np.where(gaps & (left >= 0), filled / filled.sum(axis=2, keepdims=True) * left, x)
    return np.asarray(x / x.sum(axis=2, keepdims=True))


def with_completions(at: Points, imputer: Imputer) -> Points:
    """Return the points with each usable one that has gaps as all its completions."""
    assert at.gappy is not None
    usable, valid = is_usable(at.gappy), at.valid.copy()
    valid[~at.valid] = usable
    k_parts, whole = np.shape(at.nodes)[1], at.valid[valid]
    repeats = np.where(whole, 1, COMPLETIONS)
    nodes, kept = np.empty((repeats.sum(), k_parts)), np.repeat(whole, repeats)
    drawn = closed(at.gappy[usable], imputer.completions(at.gappy[usable]), k_parts)
    nodes[kept], nodes[~kept] = np.asarray(at.nodes), drawn.reshape(-1, k_parts)
    return replace(at, nodes=nodes, valid=valid, repeats=repeats, gappy=None)
