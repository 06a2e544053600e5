"""Samples on a triangle, without a fit. Matplotlib is imported only to draw."""

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dirichkern.data.frames import as_column, as_pandas, as_table, encode, labels_of, read_labels
from dirichkern.data.simplex import DataOptions, Layout, read_sample, shown_parts, view_title
from dirichkern.diagrams import DiagramLike, Look
from dirichkern.runtime import check_choice, counted, flags_for, listing, suggestion
from dirichkern.runtime.arrays import Floats
from dirichkern.typing import ColumnLike, DiagramParts, TableLike, Zoom

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_points(
    table: TableLike,
    by: ColumnLike | Hashable = None,
    values: ColumnLike | Hashable = None,
    names: ColumnLike | Hashable = None,
    diagram: DiagramLike | None = None,
    percent: bool = False,
    ax: "Axes | None" = None,
    *,
    parts: DiagramParts | None = None,
    missing: str = "raise",
    zoom: Zoom = "auto",
) -> "Axes":
    """Draw samples on a triangle or a diagram, without fitting anything.

    Parameters
    ----------
    table : array_like or DataFrame
        The samples, in any unit. Of more than three parts, those of the `diagram` are shown, or
        `parts`, or else the three that vary most. They are closed again.
    by, values, names : optional
        Each is the name of a column of `table`, or has one entry for each row. `by` gives each
        class the colour and the marker that it has in a discriminant's plots. `values` colours the
        dots by a number. `names` are written beside them, but for those that are missing or empty;
        True takes the table's index.
    diagram, percent, parts, zoom
        As in a density's `plot`.
    ax : Axes, optional
        Ternary axes, such as those that another plot returned.
    missing : {"raise", "drop"}
        What becomes of rows that lack a part, their class or their value. A note counts them.

    Examples
    --------
    >>> rocks = dk.datasets.load_afm()
    >>> dk.plot_points(rocks.data, by=rocks.labels, diagram="afm").get_tlabel()
    'F'
    """
    from dirichkern.display import plotting

    check_choice("missing", missing, ("raise", "drop"))
    table, look = as_pandas(table, "table"), Look.of(diagram, percent, zoom=zoom)
    frame, labelled = _frame(table), isinstance(table, pd.DataFrame)
    if isinstance(names, bool):
        names = frame.index.tolist() if names else None
    given = {"by": by, "values": values, "names": names}
    index = labels_of(frame.index) if labelled else None
    columns = {key: _column(frame, index, key, v) for key, v in given.items() if v is not None}
    unused = [v for v in given.values() if v is not None and pd.api.types.is_scalar(v)]
    shown, title = _three_parts(frame, unused, parts, look)
    needed = {key: columns[key] for key in ("by", "values") if key in columns}
    for key, column in needed.items() if missing == "raise" else ():
        if column.isna().any():
            raise ValueError(
                f"{key} is missing in {counted(column.isna().sum(), 'row')}. Fill it in, or pass "
                "missing='drop' to leave those rows out."
            )
    known = pd.DataFrame(needed, range(len(frame))).notna().all(axis=1).to_numpy()
    with flags_for({"endog": "table"}):
        sample, kept = read_sample(shown[known], DataOptions(missing=missing))
    used = np.flatnonzero(known)[kept.used]
    columns = {key: column.iloc[used] for key, column in columns.items()}
    numbers = _numbers(columns["values"]) if "values" in columns else None

    # Dots alone need no room for a kernel, and have no grid.
    window = plotting.Window.around(sample.layout.names, sample.x, 0, replace(look, steps=2))
    ax = plotting.ternary_axes(ax, window, title)
    classes = encode(columns["by"], "by") if "by" in columns else None
    name = None if numbers is None else columns["values"].name
    plotting.draw_samples(ax, sample.x, classes, numbers, "" if name is None else name)
    if "names" in columns:
        named = (columns["names"].notna() & columns["names"].astype(object).ne("")).to_numpy()
        plotting.draw_names(ax, sample.x[named], columns["names"][named].tolist())
    if left := len(frame) - len(used):
        plotting.footnote(ax, f"Left out for a missing value: {counted(left, 'row')}.")
    return ax


def _frame(table: TableLike) -> pd.DataFrame:
    """Return the table with names for its columns, of which some may be no numbers."""
    if isinstance(table, pd.DataFrame) and labels_of(table.columns) is not None:
        return table
    plain = as_table(table, "table")
    return pd.DataFrame(
        plain.values, plain.index, [f"x{j + 1}" for j in range(plain.values.shape[1])]
    )


def _column(frame: pd.DataFrame, index: pd.Index | None, key: str, given: Any) -> pd.Series:
    """Return an entry for each row, from a column's name or from the entries themselves."""
    if pd.api.types.is_scalar(given):
        if given not in frame.columns:
            raise ValueError(
                f"{key}={given!r} is not a column of the table, which has "
                f"{listing(frame.columns)}.{suggestion(given, list(frame.columns))}"
            )
        given, index = frame[given], frame.index
    return read_labels(as_column(given, key), key, index, len(frame))


def _three_parts(
    frame: pd.DataFrame, unused: list[Any], parts: DiagramParts | None, look: Look
) -> tuple[pd.DataFrame, str]:
    """Return the columns for the top, left and right, and a title if we chose among more."""
    layout, title = Layout(tuple(frame.columns), named=frame.columns[0] != "x1"), ""
    if (parts := look.parts(layout, parts)) is not None:
        shown = frame.iloc[:, list(layout.positions(parts))]
    elif (shown := frame.drop(columns=unused)).shape[1] > 3:
        with flags_for({"endog": "table"}):
            sample = read_sample(shown, DataOptions(missing="drop"))[0]
        title = view_title(sample.k_parts, 3, False)
        shown = shown.iloc[:, list(shown_parts(sample, sample.rows(), None, False))]
    if shown.shape[1] != 3:
        raise ValueError(
            f"A triangle shows three parts, and there are {shown.shape[1]}: "
            f"{listing(shown.columns)}. Name three with parts=."
        )
    return shown, title


def _numbers(column: pd.Series) -> Floats:
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    if not np.isfinite(numbers).all():
        raise ValueError(
            f"values must be finite numbers, not {column.iloc[np.isfinite(numbers).argmin()]!r}. "
            "For classes, use by=."
        )
    return numbers
