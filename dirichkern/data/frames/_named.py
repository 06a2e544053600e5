"""The one conversion of anything that has names into pandas: records, xarray and other tables."""

import sys
from collections.abc import Collection, Hashable, Mapping
from enum import Enum
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dirichkern.runtime import DataWarning, check_distinct, listing, warn

if TYPE_CHECKING:
    import narwhals.stable.v2 as nw
# Sums whose standard deviation is below this share of their mean are those of compositions.
_EVEN = 0.05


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


def from_frame_library(data: Any, name: str) -> pd.DataFrame | pd.Series | None:
    """Return `data` in pandas, or None if it is not such a table or column."""
    if pd.api.types.is_scalar(data):
        return None
    import narwhals.stable.v2 as nw

    data, index_columns = _whole_arrow(data, name)
    found: Any = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(found, nw.LazyFrame):
        found = found.collect()
    if isinstance(found, nw.DataFrame):
        columns = {key: found.get_column(key) for key in found.columns}
    elif not isinstance(found, nw.Series) or isinstance(found.dtype, nw.Array):
        return None
    elif isinstance(found.dtype, nw.Struct):
        columns = {field.name: found.struct.field(field.name) for field in found.dtype.fields}
    else:
        return pd.Series(_column_values(found), no_labels(len(found)), name=found.name or None)
    frame = pd.DataFrame(
        {key: _column_values(column) for key, column in columns.items()}, copy=False
    )
    if index_columns:
        frame = frame.set_index(index_columns)
    frame.index = foreign_labels(frame.index) if index_columns else no_labels(len(frame))
    return frame


def _whole_arrow(data: Any, name: str) -> tuple[Any, list[str]]:
    """Return pyarrow's pieces as the wholes that narwhals reads, and any index among the columns.

    pyarrow stores the index of a pandas frame as columns, which are not parts.
    """
    arrow = sys.modules.get("pyarrow")
    if arrow is None:
        return data, []
    if isinstance(data, arrow.Array):
        return arrow.chunked_array([data]), []
    if not isinstance(data, arrow.Table | arrow.RecordBatch | arrow.RecordBatchReader):
        return data, []
    table = data if isinstance(data, arrow.Table) else arrow.table(data)
    check_distinct(name, table.column_names)
    stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
    index = [key for key in stored if key in table.column_names]
    return table, index if len(index) < table.num_columns else []


def _column_values(column: "nw.Series[Any]") -> Any:
    """Return a column's values without `to_pandas`, for which polars needs pyarrow."""
    if column.dtype.is_float():
        return column.to_numpy()
    if column.dtype.is_integer():
        if not column.null_count():
            return column.to_numpy()
        return pd.arrays.IntegerArray(column.fill_null(0).to_numpy(), column.is_null().to_numpy())
    return pd.Series(column.to_list()).array


def from_xarray(
    data: Any, name: str, parts: Collection[Hashable]
) -> pd.DataFrame | pd.Series | None:
    """Return a Dataset or a DataArray in pandas, or None if it has no labels to keep."""
    if hasattr(data, "data_vars"):
        return _from_dataset(data, name)
    if not hasattr(data, "indexes") or data.ndim not in (1, 2):
        return None
    values, axes = data.to_numpy(), [_axis(data, dim) for dim in data.dims]
    if data.ndim == 1:
        return pd.Series(values, axes[0], name=data.name)
    if _parts_come_first(data, axes, name, parts):
        return pd.DataFrame(values.T, axes[1], axes[0])
    return pd.DataFrame(values, axes[0], axes[1])


def _axis(data: Any, dim: Hashable) -> pd.Index:
    return foreign_labels(data.indexes[dim]) if dim in data.indexes else no_labels(data.sizes[dim])


def _from_dataset(data: Any, name: str) -> pd.DataFrame:
    dims = list(dict.fromkeys(dim for part in data.data_vars.values() for dim in part.dims))
    if len(dims) > 1:
        raise ValueError(
            f"{name} has variables along the dimensions {listing(dims)}. Pass one variable for "
            "each part, all along one dimension, or a two-dimensional DataArray."
        )
    index = _axis(data, dims[0]) if dims else no_labels(1)
    return pd.DataFrame({key: part.to_numpy() for key, part in data.data_vars.items()}, index)


def _parts_come_first(
    data: Any, axes: list[pd.Index], name: str, parts: Collection[Hashable]
) -> bool:
    """Tell whether the first dimension holds the parts: by its labels, or else by the sums."""
    known = [
        int(axis.isin(list(parts)).sum()) * (dim in data.indexes)
        for axis, dim in zip(axes, data.dims, strict=True)
    ]
    if any(known):
        return known[0] > known[1]
    text = [axis.inferred_type == "string" for axis in axes]
    if not text[0] or len(axes[0]) > len(axes[1]) or len(axes[1]) == len(parts):
        return False
    if data.dtype.kind in "fiu" and data.size and len(axes[0]) > 1:
        sums = [np.nansum(data.to_numpy(), axis=axis) for axis in (0, 1)]
        first, second = (bool(total.std() < _EVEN * total.mean()) for total in sums)
        if first or second:
            return bool(sums[0].std() * sums[1].mean() < sums[1].std() * sums[0].mean())
    if text[1]:
        warn(
            f"Either dimension of {name} could hold the parts, and {data.dims[1]!r} is taken. "
            f"Pass {name}.to_dataset(dim=...) with the dimension that does.",
            DataWarning,
        )
    return not text[1] and len(axes[0]) > 1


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
