"""Reading a table of compositions from a file as people save them.

`_source` opens the file as sheets of cells. Three stages follow: `_structure` finds the table,
`_rows` classes its rows, and `_cells` reads the samples' cells.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import IO

import pandas as pd

from dirichkern.runtime import ReadWarning, listing, typed, warn, with_progress
from dirichkern.typing import DecimalMark, FilePath, Negative, OverLimit, TableLayout, Unit, Verdict
from .cells import read_cells
from .files import name_of, opened
from .rows import class_rows
from .sheet import MAX_FILE_BYTES, NoTable, ReadOptions, Record, Sheet, as_list
from .structure import find_table, row_names

# An error says why for only so many sheets.
_FAILURES_SHOWN = 3


@with_progress
def read_compositions(
    path: FilePath | IO[bytes] | IO[str],
    parts: Sequence[str] | None = None,
    *,
    keep: Sequence[str] | Mapping[str, type[str] | type[float] | None] = (),
    sheet: str | int | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: DecimalMark | None = None,
    not_detected: Sequence[str | float] = (),
    not_measured: Sequence[str | float] = (),
    layout: TableLayout | None = None,
    long_columns: Sequence[str] | None = None,
    doubtful: Verdict | Mapping[int, Verdict] | None = None,
    negative: Negative = "limit",
    over_limit: OverLimit = "raise",
    unit: Unit | None = None,
    units: Mapping[str, str] | None = None,
    line_index: bool = False,
    sample_names: bool = False,
    assays: bool = True,
) -> pd.DataFrame:
    """Read the samples of a text table, a workbook or a Parquet file, packed or not.

    A cell below a stated detection limit, such as ``<0.1`` or ``-0.1``, becomes half that
    limit. One that was not detected and has no limit, such as ``bdl``, ``n.d.`` or ``-``,
    becomes 0. One that was not measured, such as an empty cell or ``n.a.``, becomes NaN.
    Rows of units, limits, methods, statistics and notes are left out, and listed.

    Parameters
    ----------
    path : str, path or open file
    parts : sequence of str, optional
        The columns that are parts; case, padding and a unit in the name do not matter. Without
        it they are guessed, leaving out identifiers, coordinates and totals.
    keep : sequence of str, or mapping
        More columns to return after the parts, such as labels or weights. A mapping gives each
        one's type: ``float``, ``str`` for the text as written, or None to have it found.
    sheet : str or int, optional
        A workbook's sheet or a zip archive's file, by name or counted from 0. By default the
        first with the table.
    header_row : int, optional
        The line of the column names, counted from 1, or 0 if there is none.
    encoding, delimiter, decimal : str, optional
        These are found from the file unless given. ``decimal="both"`` takes points and commas.
    not_detected, not_measured : sequence
        More cells with these meanings, such as ``-9999``. They overrule the defaults.
    layout : {"wide", "transposed", "long"}, optional
        Whether a sample is a row, a column, or a row for each of its parts. By default it is
        found from where the `parts` stand.
    long_columns : sequence of str, optional
        A long table's columns of the sample (one or more), the part and the value.
    doubtful : {"keep", "drop"} or mapping, optional
        What becomes of rows that may be no samples. By default they stay, with a warning. "keep"
        keeps every row that has numbers, even an average. A mapping such as ``{12: "drop"}``
        decides line by line, for any row.
    negative : {"limit", "not_detected"}
        Whether a negative number is minus a detection limit, or a reading near zero.
    over_limit : {"raise", "limit", "missing"}
        What a cell such as ``>10000`` becomes.
    unit : {"%", "g/kg", "ppm", "mg/kg", "g/t", "ppb"}, optional
        Convert all parts to this, from the units in their names, in a row of units, or in a long
        table's column of them.
    units : mapping, optional
        The units of columns whose own the file does not state, as ``{"SiO2": "%", "Zr": "ppm"}``.
        All parts are converted to `unit`, or without it to the commonest. A part that still has no
        unit is taken to be in `unit`, with a warning.
    line_index : bool
        Index the rows by their lines in the file.
    sample_names : bool
        Index the rows by the file's column of sample names, if it has one; with `line_index`, as
        a second level. A name that is missing or repeated gets its row number, counted from 1.
    assays : bool
        False for parts that are other numbers, such as sizes or the masses on sieves. A negative
        one then stays as it is, and its label alone makes a row a total or one of limits.

    Returns
    -------
    DataFrame
        The amounts as floats, not closed. ``attrs["notes"]`` lists all that was done. If lines
        were left out, ``attrs["left_out"]`` maps each to the reason. If the file states units,
        ``attrs["units"]`` maps each such part to its own.

    Warns
    -----
    ReadWarning
        If a value was substituted, a row left out or in doubt, or a guess could matter.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("Site;Sand;Silt;Clay\\n;%;%;%\\nnorth;61,5;28;10,5\\n")
    >>> table = dk.read_compositions(file, ["sand", "silt", "clay"])
    >>> table
       sand  silt  clay
    0  61.5  28.0  10.5
    >>> table.attrs["left_out"]
    {2: 'units'}
    """
    options = ReadOptions(
        parts=None if parts is None else as_list(parts),
        keep=dict(keep) if isinstance(keep, Mapping) else dict.fromkeys(as_list(keep)),
        sheet=sheet,
        header_row=header_row,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        not_detected=as_list(not_detected),
        not_measured=as_list(not_measured),
        layout=layout,
        long_columns=None if long_columns is None else as_list(long_columns),
        doubtful=doubtful,
        negative=negative,
        over_limit=over_limit,
        unit=unit,
        units={} if units is None else units,
        sample_names=sample_names,
        assays=assays,
    )
    try:
        with opened(path, options, MAX_FILE_BYTES) as sheets:
            frame, record = _first_table(sheets, options, line_index)
    except ValueError as error:
        absent = error.absent if isinstance(error, NoTable) else ()
        raise NoTable(f"Cannot read {name_of(path)}: {error}", absent) from None
    frame.attrs["notes"] = [*record.notes, *record.decisions]
    if record.left_out:
        frame.attrs["left_out"] = dict(sorted(record.left_out.items()))
    if record.units:
        frame.attrs["units"] = record.units
    if record.decisions:
        warn(f"{name_of(path)}: {' '.join(record.decisions)}", ReadWarning)
    return frame


def _first_table(
    sheets: Iterator[Sheet], options: ReadOptions, line_index: bool
) -> tuple[pd.DataFrame, Record]:
    failures, absent = [], list[str]()
    for sheet in sheets:
        try:
            table, record = find_table(sheet, options)
            stated = class_rows(table, options, record)
        except NoTable as failure:
            failures.append(f"in sheet {sheet.name!r}, {failure}" if sheet.name else str(failure))
            absent += failure.absent
            continue
        frame = read_cells(table, stated, options, record)
        if line_index:
            frame.index = pd.Index(table.body.lines, dtype="int64", name=record.place)
        if (j := table.named) is not None:
            names = row_names(table.body.columns[j], len(frame), table.names[j])
            frame = frame.set_index(names, append=line_index)
        if sheet.others:
            record.decisions.append(
                f"Read the sheet {sheet.name!r}; pass {typed('sheet')} for {listing(sheet.others)}."
            )
        return frame, record
    raise NoTable(" And ".join(failures[:_FAILURES_SHOWN]) or "it has no sheets of cells.", absent)
