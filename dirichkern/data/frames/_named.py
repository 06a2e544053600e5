"""The one conversion of anything that has names into pandas."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._axes import are_placeholders, foreign_labels, labels_of, no_labels
from ._libraries import from_frame_library, from_xarray


def as_pandas(data: Any, name: str, parts: Collection[Hashable] = ()) -> Any:
    """Return a DataFrame or Series for `data` that has names, and other `data` as it is.

    `parts` are the names expected, which tell the orientation of a labelled array.
    """
    # One sparse format is a dict.
    if isinstance(data, pd.DataFrame | pd.Series) or _comes_from(data, "scipy"):
        return data
    if _comes_from(data, "xarray"):
        found = from_xarray(data, name, parts)
    elif isinstance(data, Mapping):
        return _from_columns(data, name)
    elif isinstance(data, np.ndarray | np.void | list | tuple):
        found = _from_records(data, name)
    elif _comes_from(data, "dask") and hasattr(data, "index"):
        found = data.compute()
        found = found.set_axis(foreign_labels(found.index))
    else:
        found = from_frame_library(data, name)
    if isinstance(found, pd.DataFrame) and are_placeholders(found.columns):
        found.columns = no_labels(found.shape[1])
    return data if found is None else found


def as_column(values: Any, name: str) -> Any:
    """Convert what should hold one value per row. Tuples in it are values, not rows."""
    if isinstance(values, pd.MultiIndex):
        return values.to_flat_index()
    if isinstance(values, list | tuple):
        return values
    if isinstance(values, dict) and values and all(map(pd.api.types.is_scalar, values.values())):
        return _labelled_series(values)
    values = as_pandas(values, name)
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        return values.iloc[:, 0]
    return values


def _comes_from(data: object, library: str) -> bool:
    return any(kind.__module__.partition(".")[0] == library for kind in type(data).__mro__)


def _labelled_series(values: Mapping[Any, Any]) -> pd.Series:
    return pd.Series(list(values.values()), foreign_labels(pd.Index(list(values))))


def _from_columns(columns: Mapping[Any, Any], name: str) -> pd.DataFrame:
    converted = {}
    for key, values in columns.items():
        column: Any = values if isinstance(values, dict) else as_column(values, f"{name}[{key!r}]")
        unlabelled = isinstance(column, pd.Series) and labels_of(column.index) is None
        converted[key] = column.array if unlabelled else column
    if converted and not any(map(pd.api.types.is_list_like, converted.values())):
        return pd.DataFrame([converted])
    try:
        return pd.DataFrame(converted)
    except ValueError as error:
        raise ValueError(f"{name} is not a table ({error}). Give one column per part.") from None


def _fields(record: Any) -> Mapping[Any, Any] | None:
    """Return the values of one named row."""
    if isinstance(record, Mapping):
        return record
    if isinstance(record, pd.Series):
        return record.to_dict()
    if isinstance(record, tuple) and hasattr(record, "_fields"):
        return dict(zip(record._fields, record, strict=True))
    if isinstance(record, np.ndarray | np.void) and record.dtype.names and not record.ndim:
        return dict(zip(record.dtype.names, record.item(), strict=True))
    if _comes_from(record, "xarray") and getattr(record, "ndim", None) == 1:
        return _fields(record.to_series())
    return None


def _from_records(data: Any, name: str) -> pd.DataFrame | pd.Series | None:
    fields = _fields(data)
    if fields is not None:
        if all(np.ndim(value) == 0 for value in fields.values()):
            return _labelled_series(fields)
        frame = _from_columns(fields, name)
    elif isinstance(data, np.ndarray | np.void):
        if isinstance(data, np.void) or not data.dtype.names or data.ndim != 1:
            return None
        frame = pd.DataFrame(data)
    else:
        if not data or _fields(data[0]) is None:
            return None
        rows = [_fields(row) for row in data]
        if any(row is None for row in rows):
            return None
        frame = pd.DataFrame(rows)
    return frame.set_axis(no_labels(len(frame)))
