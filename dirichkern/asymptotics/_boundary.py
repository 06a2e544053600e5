"""The boundary set J that a caller gives, as positions or as a mask."""

from typing import Any

import numpy as np
import pandas as pd

from dirichkern.data.frames import as_pandas, labels_of
from dirichkern.data.simplex import Layout, Points
from dirichkern.runtime import listing
from dirichkern.runtime.arrays import Bools


def read_boundary(boundary: Any, at: Points, names: list[Any] | None) -> Bools:
    """Return J at the valid points, shape (m, k_parts). `names` are the points' columns."""
    if not np.iterable(boundary):
        raise TypeError(f"boundary must be a list of positions or a mask, not {boundary!r}.")
    shape = np.shape(at.nodes)
    cells = np.array(boundary if hasattr(boundary, "shape") else list(boundary), dtype=object)
    if cells.ndim > 1 or any(map(_is_boolean, cells)):
        mask = _mask(_by_labels(cells, boundary, at.index, names), at.valid, shape[1])
    else:
        layout, mask = Layout.unnamed(shape[1]), np.zeros(shape[1], dtype=bool)
        mask[[layout.position(part, "boundary") for part in cells]] = True
    if mask.all(axis=-1).any():
        raise ValueError(
            "boundary holds every part, but the parts sum to 1. Leave the largest out."
        )
    return np.broadcast_to(mask, shape)


def _is_boolean(cell: object) -> bool:
    return isinstance(cell, bool | np.bool_)


def _by_labels(
    cells: np.ndarray, boundary: Any, index: pd.Index | None, names: list[Any] | None
) -> np.ndarray:
    """Return the cells of a mask in the points' order, wherever both have labels."""
    if isinstance(boundary, pd.Series):
        return cells.take(_order(boundary.index, names, "parts"), axis=0)
    if isinstance(boundary, pd.DataFrame):
        cells = cells[_order(boundary.index, index, "rows")]
    frame = as_pandas(boundary, "boundary")
    if isinstance(frame, pd.DataFrame) and labels_of(frame.columns) is not None:
        return cells[:, _order(frame.columns, names, "parts")]
    return cells


def _order(labels: pd.Index, wanted: pd.Index | list[Any] | None, what: str) -> np.ndarray:
    if wanted is None or labels.equals(pd.Index(wanted)):
        return np.arange(len(labels))
    if not labels.is_unique or set(labels) != set(wanted):
        raise ValueError(
            f"boundary has the {what} {listing(list(labels))}, but points has "
            f"{listing(list(wanted))}. Give both the same labels, or pass an array."
        )
    return labels.get_indexer(pd.Index(wanted))


def _mask(cells: np.ndarray, valid: Bools, k_parts: int) -> Bools:
    if cells.shape == (len(valid), k_parts):
        # boundary_set gives NaN for a point with a missing part.
        cells = cells[valid]
    elif cells.shape not in ((k_parts,), (1, k_parts)):
        raise ValueError(
            f"boundary is a mask of shape {cells.shape}. Give True or False for each part, in "
            f"the shape ({k_parts},) or ({len(valid)}, {k_parts})."
        )
    if not all(map(_is_boolean, cells.flat)):
        raise ValueError(
            "boundary has cells that are not True or False. Give a mask of booleans alone, or "
            "a flat list of positions."
        )
    return cells.astype(bool)
