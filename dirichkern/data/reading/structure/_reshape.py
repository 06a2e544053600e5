"""Finding which way a table runs, and turning one whose samples stand in columns."""

from collections import Counter

from dirichkern.runtime import typed
from ..sheet import (
    HEAD,
    NoTable,
    ReadOptions,
    Row,
    Sheet,
    collect,
    complete,
    is_value,
    padded,
    text_of,
)
from ._header import find_header, has_row_names, named_row, names_among
from ._long import has_value_column, widened


def one_row_each(sheet: Sheet, options: ReadOptions) -> Sheet:
    """Return the sheet with its samples in rows and its parts in columns."""
    layout, parts = "long" if options.long_columns else options.layout, options.parts or []
    if layout == "wide" or (layout is None and (not parts or named_row(sheet, parts) is not None)):
        return sheet
    found = [names_among(cells, parts) for cells in _columns(sheet.rows[:HEAD], sheet.widest)]
    if layout is None and not any(found):
        return sheet
    complete(sheet)
    columns = _columns(sheet.rows, sheet.widest)
    named = found.index(max(found)) if any(found) else None
    if layout is None and named is not None:
        if names_among(columns[named], parts) < min(2, len(parts)):
            return sheet
        times = Counter(map(text_of, columns[named]))
        repeats = [n > 1 for name, n in times.items() if names_among([name], parts)]
        long = 2 * sum(repeats) > len(repeats) or (any(repeats) and has_value_column(sheet, named))
        layout = "long" if long else "transposed"
    if layout == "long":
        return widened(sheet, named, options)
    turned = _transposed(sheet, named, parts)
    if turned.header is None:
        _find_names(turned, options.header_row)
    return turned


def _find_names(turned: Sheet, header_row: int | None) -> None:
    """Take the first column for the names if none holds words, as when the parts are sizes."""
    if header_row == 0:
        turned.header = 0
        return
    try:
        find_header(turned, [], None)
    except NoTable:
        turned.header = turned.lines[0]
        turned.decisions.append(
            f"Took column {turned.header} for the parts' names, though it holds numbers. If it is "
            f"a sample, pass {typed('header_row', 0)}."
        )


def _columns(rows: list[Row], width: int) -> list[Row]:
    return [list(cells) for cells in zip(*(padded(row, width) for row in rows), strict=True)]


def _transposed(sheet: Sheet, named: int | None, parts: list[str]) -> Sheet:
    rows = [["", *sheet.rows[0]] if has_row_names(sheet, 0) else sheet.rows[0], *sheet.rows[1:]]
    widths = {
        len(row): line
        for line, row in zip(sheet.lines, rows, strict=True)
        if sheet.delimiter and (names_among(row, parts) if parts else any(map(is_value, row[2:])))
    }
    if len(widths) > 1:
        raise ValueError(
            f"line {widths[min(widths)]} has {min(widths)} fields and line {widths[max(widths)]} "
            f"has {max(widths)}, so their values cannot be placed. Complete the shorter one."
        )
    columns = _columns(rows, sheet.widest)
    position = {line: i for i, line in enumerate(sheet.lines)}
    for lines, across in sheet.merged:
        if (i := position.get(lines.start)) is not None and across.start > (named or 0):
            for column in columns[across.start + 1 : across.stop]:
                column[i] = columns[across.start][i]
    turned = Sheet(name=sheet.name, others=sheet.others, delimiter=sheet.delimiter, place="column")
    turned.guessed_encoding, turned.header = (
        sheet.guessed_encoding,
        None if named is None else named + 1,
    )
    turned.notes = [*sheet.notes, "Read each column as a sample."]
    numbered = list(enumerate(columns, 1))
    if named == len(columns) - 1:
        # The names stand to the right of the samples. They go first, under a number of no column.
        numbered, turned.header = [(-1, columns[-1]), *numbered[:-1]], -1
    return collect(turned, numbered)
