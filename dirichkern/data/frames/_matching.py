"""Matching by name: values to rows, labels to codes, and values to classes or parts."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dirichkern.runtime import DataWarning, counted, listing, warn
from dirichkern.runtime.arrays import Ints
from ._named import are_placeholders, as_column, as_pandas, is_native, labels_of, no_labels
from ._table import first_row


def aligned(values: Any, name: str, index: pd.Index | None, nobs: int) -> Any:
    """Return one value per row of the data, matching labelled values to `index`."""
    values = as_column(values, name)
    if isinstance(values, pd.Series) and index is not None and labels_of(values.index) is not None:
        values = _reindexed(values, name, index)
    if isinstance(values, str) or not hasattr(values, "__len__"):
        raise TypeError(f"{name} must hold one value per row, not {values!r}. Pass the column.")
    if len(values) != nobs:
        raise ValueError(
            f"{name} has {counted(len(values), 'value')} but the data have "
            f"{counted(nobs, 'row')}. Give one per row."
        )
    return values


def _reindexed(values: pd.Series, name: str, index: pd.Index) -> pd.Series:
    if values.index.equals(index):
        return values
    if not (values.index.is_unique and index.is_unique):
        fault = f"{name} has another index than the data, and repeated labels prevent matching them"
    elif (unmatched := ~index.isin(values.index)).any():
        fault = f"The index of {name} lacks {first_row(unmatched, index)}"
    else:
        return values.reindex(index)
    remedy = "Give it the index of the data, or pass it as an array if it is in the same order."
    if (is_native(index) and is_native(values.index)) or len(values) != len(index):
        raise ValueError(f"{fault}. {remedy}")
    # Two libraries often label the same rows differently, so the order may well be right.
    warn(f"{fault}, so it is matched by position. {remedy}", DataWarning)
    return values


def by_key(values: Any, name: str, keys: Sequence[Hashable]) -> Any:
    """Return a dict if `values` has names, which should be `keys`, and else the bare values.

    A table may have one row, one column beside its index, or a column of names and one of values.
    """
    if isinstance(values, Mapping | pd.Series) and not hasattr(values, "data_vars"):
        return dict(values.items())
    found = as_pandas(values, name, keys)
    if isinstance(found, pd.DataFrame):
        if len(found) == 1:
            found = found.iloc[0]
        elif found.shape[1] == 2:
            found = pd.Series(found.iloc[:, 1].array, found.iloc[:, 0].tolist())
        elif found.shape[1] == 1:
            found = found.iloc[:, 0]
    if not isinstance(found, pd.Series):
        return found
    if labels_of(found.index) is None:
        return found.to_numpy()
    if found.index.has_duplicates:
        raise ValueError(f"{name} repeats a name among {listing(found.index)}. Give each once.")
    # Most tables can only name their columns with text.
    spelled = {str(key): key for key in keys}
    named = {k if k in keys else spelled.get(str(k), k): value for k, value in found.items()}
    if set(named) == set(keys):
        return named
    if not are_placeholders(found.index):
        if any(key in named for key in keys):
            return named
        warn(
            f"{name} has the names {listing(named)}, none of which is among {listing(keys)}, so "
            "it is matched by position. Use those names, or pass a list in that order.",
            DataWarning,
        )
    return found.to_numpy()


def read_labels(values: Any, name: str, index: pd.Index | None, nobs: int) -> pd.Series:
    """Return one label of any type for each row."""
    values = aligned(values, name, index, nobs)
    shape = getattr(values, "shape", (nobs,))
    if shape == (nobs, 1):
        values = np.ravel(values)
    elif len(shape) > 1:
        raise ValueError(f"{name} must hold one label per row, but has shape {shape}.")
    return pd.Series(values).reset_index(drop=True).copy()


def as_groups(values: Any) -> Any:
    """Return one label for each row. With several columns it is a tuple, or missing if any is."""
    if isinstance(values, list) and values and all(isinstance(v, pd.Series) for v in values):
        values = pd.concat(values, axis=1)
    values = as_column(values, "groups")
    if getattr(values, "ndim", 1) != 2:
        return values
    frame = pd.DataFrame(values, getattr(values, "index", no_labels(len(values))))
    if frame.shape[1] == 1:
        return values[:, 0]
    labels = pd.Series(list(frame.itertuples(index=False, name=None)), frame.index, object)
    return labels.where(frame.notna().all(axis=1).to_numpy())


def first_index(*columns: Any) -> pd.Index | None:
    """Return the index of the first of some `columns` that is a Series with labels."""
    axes = (labels_of(column.index) for column in columns if isinstance(column, pd.Series))
    return next((axis for axis in axes if axis is not None), None)


def categories_used(labels: pd.Series) -> tuple[int, ...]:
    """Return the positions of the categories that occur, if the labels declare any others."""
    if not isinstance(labels.dtype, pd.CategoricalDtype):
        return ()
    counts = np.bincount(labels.cat.codes, minlength=len(labels.cat.categories))
    return () if counts.all() else tuple(np.flatnonzero(counts).tolist())


def encode(labels: pd.Series, name: str) -> tuple[Ints, list[Any]]:
    """Return each row's code and the distinct labels, sorted if they can be compared."""
    try:
        codes, found = pd.factorize(labels)
    except TypeError as error:
        raise TypeError(f"{name} must hold labels such as text or numbers ({error}).") from None
    distinct = [
        v.item() if isinstance(v, np.number | np.bool_ | np.str_) else v for v in found.tolist()
    ]
    ranks = found.codes.tolist() if isinstance(found, pd.CategoricalIndex) else distinct
    try:
        order = sorted(range(len(distinct)), key=ranks.__getitem__)
    except TypeError:
        order = list(range(len(distinct)))
    return np.argsort(order)[codes], [distinct[position] for position in order]
