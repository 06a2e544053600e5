"""Samples on a triangle, without a fit. Matplotlib is imported only to draw."""

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dirichkern.data.frames import (
    as_column,
    as_pandas,
    as_table,
    categories_used,
    encode,
    labels_of,
    read_labels,
)
from dirichkern.data.simplex import (
    DataOptions,
    Layout,
    default_names,
    read_sample,
    shown_parts,
    view_title,
)
from dirichkern.diagrams import DiagramLike, Look
from dirichkern.runtime import (
    DataWarning,
    check_choice,
    counted,
    flags_for,
    held_back,
    listing,
    suggestion,
    typed,
    warn,
)
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.typing import Color, ColumnLike, DiagramParts, TableLike, Zoom

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More numbers than this are hardly the labels of classes.
_MOST_NUMBERED = 12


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
    label: str | None = None,
    color: Color | None = None,
    missing: str = "raise",
    zoom: Zoom = "auto",
) -> "Axes":
    """Draw samples on a triangle or a diagram, without fitting anything.

    Parameters
    ----------
    table : array_like or DataFrame
        The samples, in any unit. Of more than three parts, those of the `diagram` are shown, or
        `parts`, or those on `ax`, or else the three that vary most. They are closed again, and a
        note counts the rows that have none of them.
    by, values, names : optional
        Each is the name of a column of `table`, or has one entry for each row. `by` gives each
        class the colour and the marker that it has in a discriminant's plots. `values` colours the
        dots by a number. `names` are written beside them, but for those that are missing or empty;
        True takes the table's index.
    diagram, percent, parts, zoom
        As in a density's `plot`.
    ax : Axes, optional
        Ternary axes, such as those that another plot returned. Their classes keep their colours.
    label, color : optional
        Without `by`, the name of all these samples in the legend, and their colour.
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
    if by is not None and (label is not None or color is not None):
        raise ValueError("label and color are for samples of one kind. Leave them out, or by.")
    if values is not None and color is not None:
        raise ValueError("values colours the dots already. Leave out color.")
    table, look = as_pandas(table, "table"), Look.of(diagram, percent, zoom=zoom)
    frame, labelled = _frame(table), isinstance(table, pd.DataFrame)
    if isinstance(names, bool):
        names = frame.index.tolist() if names else None
    given = {"by": by, "values": values, "names": names}
    index = labels_of(frame.index) if labelled else None
    columns = {key: _column(frame, index, key, v) for key, v in given.items() if v is not None}
    # Of three columns, one may give the values and still be a part.
    labels_only = (by, names) if frame.shape[1] == 3 else given.values()
    unused = [v for v in labels_only if v is not None and pd.api.types.is_scalar(v)]
    overlay = plotting.overlay_of(ax) if getattr(ax, "name", None) == "ternary" else None
    if parts is None and diagram is None and overlay and set(overlay.names) <= set(frame.columns):
        parts = overlay.names
    shown, title = _three_parts(frame, unused, parts, look)
    needed = {key: columns[key] for key in ("by", "values") if key in columns} | {"table": shown}
    known = _known(needed, missing)
    # Such a row is a fault only in a table of these three parts alone.
    absent = known & (shown == 0).all(axis=1).to_numpy(bool)
    absent &= missing == "drop" or not {*frame.columns} <= {*shown.columns, *unused}
    with flags_for({"endog": "table"}), held_back(DataWarning) as doubts:
        sample, kept = read_sample(shown[known & ~absent], DataOptions(missing=missing))
    # A triangle closes its three parts, so no part counts as left out.
    for doubt in (each for each in doubts if typed("total") not in each):
        warn(doubt, DataWarning)
    used = np.flatnonzero(known & ~absent)[kept.used]
    columns = {key: column.iloc[used] for key, column in columns.items()}
    numbers = _numbers(columns["values"]) if "values" in columns else None

    codes, labels = np.zeros(len(used), np.intp), [] if label is None else [label]
    places: tuple[int, ...] = ()
    if "by" in columns:
        codes, labels = _classes(columns["by"])
        places = categories_used(columns["by"])

    # Dots alone need no room for a kernel, and have no grid.
    window = plotting.Window.around(sample.layout.names, sample.x, 0, replace(look, steps=2))
    ax = plotting.ternary_axes(ax, window, title)
    styles = plotting.class_styles(labels, places, ax, color)
    name = "" if numbers is None or columns["values"].name is None else columns["values"].name
    plotting.draw_samples(ax, sample.x, codes, styles, labels, numbers, name)
    if "names" in columns:
        named = (columns["names"].notna() & columns["names"].astype(object).ne("")).to_numpy()
        plotting.draw_names(ax, sample.x[named], columns["names"][named].tolist())
    if left := len(frame) - len(used) - absent.sum():
        plotting.footnote(ax, f"Left out for a missing value: {counted(left, 'row')}.")
    if absent.any():
        plotting.footnote(ax, f"Left out, with none of the three: {counted(absent.sum(), 'row')}.")
    return ax


def _frame(table: TableLike) -> pd.DataFrame:
    """Return the table with names for its columns, of which some may be no numbers."""
    if isinstance(table, pd.DataFrame) and labels_of(table.columns) is not None:
        return table
    plain = as_table(table, "table")
    # Three numbers alone are one sample.
    x, index = (
        (plain.values.T, None) if plain.values.shape == (3, 1) else (plain.values, plain.index)
    )
    return pd.DataFrame(x, index, list(default_names(x.shape[1])))


def _known(needed: dict[str, Any], missing: str) -> Bools:
    """Return which rows have a value in all the columns and tables that are `needed`."""
    gaps = {key: pd.DataFrame(each).isna().any(axis=1).to_numpy() for key, each in needed.items()}
    for key, rows in gaps.items():
        if rows.any() and missing == "raise":
            raise ValueError(
                f"{key} has missing values in {counted(rows.sum(), 'row')}. Fill them in, or pass "
                "missing='drop' to leave those rows out."
            )
    return np.asarray(~np.any(list(gaps.values()), axis=0))


def _classes(column: pd.Series) -> tuple[Ints, list[Any]]:
    codes, labels = encode(column, "by")
    if len(labels) > _MOST_NUMBERED and pd.api.types.is_numeric_dtype(column):
        warn(
            f"by has {len(labels):,} different numbers, and each is drawn as a class. For a colour "
            "scale use values=, and if they are classes pass a Categorical.",
            DataWarning,
        )
    return codes, labels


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
        if len(words := shown.infer_objects().select_dtypes(exclude="number").columns):
            raise ValueError(
                f"table has columns that are not numbers: {listing(words)}. Leave them out, or "
                "name three parts with parts=."
            )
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
    if column.dtype.kind in "mM":
        raise ValueError("values must be numbers, not dates or times. Pass years, for instance.")
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    if not np.isfinite(numbers).all():
        raise ValueError(
            f"values must be finite numbers, not {column.iloc[np.isfinite(numbers).argmin()]!r}. "
            "For classes, use by=."
        )
    return numbers
