"""Where the labels of a converted table came from.

pandas gives every axis labels, even one that had none. The name of the axis records the
difference, so a converted table can be passed on and sliced without losing it.
"""

from enum import Enum

import pandas as pd


class _Origin(Enum):
    ABSENT = "absent"
    FOREIGN = "foreign"


def no_labels(size: int) -> pd.Index:
    """Return an axis that has only positions."""
    return pd.RangeIndex(size, name=_Origin.ABSENT)


def foreign_labels(axis: pd.Index) -> pd.Index:
    """Return `axis`, marked as coming from something other than pandas."""
    return axis.to_flat_index().rename(_Origin.FOREIGN)


def labels_of(axis: pd.Index) -> pd.Index | None:
    """Return `axis`, unless it has only positions."""
    return None if axis.name is _Origin.ABSENT else axis


def is_native(axis: pd.Index | None) -> bool:
    """Tell an axis that the caller made with pandas."""
    return axis is not None and not isinstance(axis.name, _Origin)


def are_placeholders(axis: pd.Index) -> bool:
    """Tell the names that pandas, polars and numpy make up for columns that have none."""
    names = [str(name) for name in axis]
    return any(names == [f"{stem}{j}" for j in range(len(names))] for stem in ("", "column_", "f"))
