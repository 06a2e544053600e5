"""Whatever users pass as numbers, turned into a float64 copy with its labels beside it."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from dirichkern.runtime import called, check_distinct, counted, is_number
from dirichkern.runtime.arrays import Bools, Floats
from ._named import as_pandas, is_native, labels_of

# Relative rounding errors of float32 and float64, with room for a sum of many cells.
_SINGLE_ERROR, _DOUBLE_ERROR = 1e-6, 1e-12


@dataclass(frozen=True)
class Table:
    """The argument `name`: `values` has shape (n, k), with NaN for missing cells.

    `flat` marks input that was one-dimensional, and `precision` is the relative
    rounding error of the type that it came in.
    """

    name: str
    values: Floats
    index: pd.Index | None
    columns: list[Any] | None
    flat: bool
    precision: float

    @property
    def result_index(self) -> pd.Index | None:
        """The index for results, which are pandas objects only if the argument was one."""
        return self.index if is_native(self.index) else None

    def where(self, mask: Bools) -> str:
        """Say how many rows, or rows of cells, `mask` marks and where the first is."""
        rows = np.asarray(mask.reshape(len(mask), -1).any(axis=1))
        place = first_row(rows, self.index)
        if mask.ndim == 2 and not self.flat:
            column = int(mask[rows.argmax()].argmax())
            place += f", column {column if self.columns is None else self.columns[column]!r}"
        return place


def first_row(rows: Bools, index: pd.Index | None) -> str:
    """Return "3 rows, first at row 'S-17'"."""
    row = int(rows.argmax())
    label = row if index is None else index[row : row + 1].tolist()[0]
    return f"{counted(rows.sum(), 'row')}, first at row {label!r}"


def as_table(data: Any, name: str) -> Table:
    """Copy an array, table, column or nested list, refusing cells that are not numbers."""
    name = called(name)
    if sparse.issparse(data):
        raise TypeError(f"{name} is a sparse matrix. Pass {name}.toarray().")
    data = as_pandas(data, name)
    if isinstance(data, pd.DataFrame | pd.Series):
        flat = isinstance(data, pd.Series)
        frame = data.to_frame() if isinstance(data, pd.Series) else data
        unnamed = data.name is None if flat else labels_of(frame.columns) is None
        index, columns = labels_of(frame.index), None if unnamed else frame.columns.tolist()
        check_distinct(name, columns or ())
    else:
        array = _as_array(data, name)
        flat, index, columns = array.ndim < 2, None, None
        frame = pd.DataFrame(array.reshape(-1, 1) if flat else array, copy=False)

    dtypes = set(frame.dtypes)
    single = any(dtype.kind == "f" and getattr(dtype, "itemsize", 8) < 8 for dtype in dtypes)
    # Column-major, since sums across a few parts are much faster that way.
    values = np.empty(frame.shape, order="F")
    table = Table(name, values, index, columns, flat, _SINGLE_ERROR if single else _DOUBLE_ERROR)
    if all(isinstance(dtype, np.dtype) and dtype.kind in "fiu" for dtype in dtypes):
        values[:] = frame.to_numpy()
    else:
        for column in range(frame.shape[1]):
            values[:, column] = _numbers(frame.iloc[:, column], table, column)
    return table


def _as_array(data: Any, name: str) -> np.ndarray:
    if isinstance(data, np.ma.MaskedArray):
        data = data.astype(float if data.dtype.kind in "iu" else data.dtype)
        return _as_array(np.where(np.ma.getmaskarray(data), np.nan, data.data), name)
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal length. Give every row all parts.") from None
    if array.dtype.names:
        raise TypeError(f"{name} has records in {array.ndim} dimensions. Pass {name}.ravel().")
    if data is None or (array.ndim == 0 and array.dtype.kind not in "fiu"):
        raise TypeError(
            f"{name} must be an array or a DataFrame of numbers, not {type(data).__name__}. "
            "To read a file, use dirichkern.read_compositions."
        )
    if array.ndim > 2:
        raise ValueError(f"{name} has {array.ndim} dimensions. Pass one row per observation.")
    # One text cell makes numpy turn every cell into text, which would hide the culprit.
    return np.asarray(data, dtype=object) if array.dtype.kind in "US" else array


def _numbers(cells: pd.Series, table: Table, column: int) -> Floats:
    if cells.dtype.kind in "fiu":
        return cells.to_numpy(dtype=float, na_value=np.nan)
    objects, absent = cells.to_numpy(dtype=object), cells.isna().to_numpy()
    numeric = np.array([is_number(cell) or isinstance(cell, Decimal) for cell in objects], bool)
    wrong = ~numeric & ~absent
    if wrong.any():
        mask = np.zeros(table.values.shape, dtype=bool)
        mask[:, column] = wrong
        first = objects[wrong.argmax()]
        if isinstance(first, pd.Interval):
            raise ValueError(
                f"{table.name} has intervals in {table.where(mask)}: {first}. "
                "Pass their midpoints, such as pandas.IntervalIndex(values).mid."
            )
        raise ValueError(
            f"{table.name} has text or other cells that are not numbers in {table.where(mask)}: "
            f"{first!r}. Select numeric columns only, or read the file with "
            "dirichkern.read_compositions, which understands cells such as '<0.1'."
        )
    return np.where(absent, np.nan, objects).astype(float)


def frozen(array: np.ndarray) -> np.ndarray:
    """Return `array`, made read-only."""
    array.flags.writeable = False
    return array


def check_probabilities(probabilities: ArrayLike) -> Floats:
    """Return probabilities strictly between 0 and 1, shape (k,)."""
    values = as_table(probabilities, "probabilities").values.ravel()
    if not len(values) or not ((values > 0) & (values < 1)).all():
        raise ValueError(
            f"probabilities must lie between 0 and 1, not {probabilities!r}. For 90% pass 0.9."
        )
    return values
