"""The parts and the kept columns, each with its decimal mark and in the unit asked for."""

import numpy as np
import pandas as pd

from ..rows import Stated
from ..sheet import ReadOptions, Record, text_of
from ..structure import Column, MarkEvidence, SheetTable, decimal_marks, encoding_hint, evidence
from ._amounts import CellError, Converter
from ._conversion import convert_units
from ._labels import read_kept_labels, read_numbers


def read_cells(
    table: SheetTable, stated: Stated, options: ReadOptions, record: Record
) -> pd.DataFrame:
    """Return the parts as amounts, and then the kept columns."""
    body, converter = table.body, Converter(options)
    marks = _marks(table, options, record)
    converter.clear_dashed(table.columns)
    columns: dict[str, np.ndarray | pd.Series] = {}
    for position, (name, j) in enumerate((table.parts | table.kept).items()):
        column = body.columns[j]
        try:
            if name in table.parts:
                limits = [row[position] for row in stated.limits]
                columns[name] = converter.amounts(column, marks[position], limits, stated.starts)
            elif options.keep[name] is float:
                columns[name] = read_numbers(column, _own_mark(column, table, marks), options)
            else:
                mark = _own_mark(column, table, marks)
                columns[name] = read_kept_labels(name, column, mark, options, record)
        except CellError as error:
            line = int(body.lines[error.row])
            line = body.sheet.origins.get((line, j), line)
            across = "column" if record.place == "line" else "row"
            raise ValueError(
                f"{text_of(error.cell)!r} on {record.at([line])}, {across} {name!r}, {error}"
            ) from None
    converter.report(record)
    convert_units(table, stated, options, record)
    if hint := encoding_hint(body.sheet):
        shown = [*columns, *(cell for j in table.kept.values() for cell in body.columns[j].cells)]
        record.decisions += [] if all(str(cell).isascii() for cell in shown) else [hint.strip()]
    return pd.DataFrame(columns, copy=False)


def _marks(table: SheetTable, options: ReadOptions, record: Record) -> list[str]:
    """Return each part's decimal mark."""
    if options.decimal:
        return [options.decimal] * len(table.parts)
    found = [evidence(column.cells) for column in table.columns]
    if any(each.needs or each.undecided for each in found):
        for column, each in zip(table.columns, found, strict=True):
            _add_plain(each, column, table)
    others = (cell for row in table.head for cell in row)
    marks, remarks = decimal_marks(found, others, table.body.sheet.delimiter)
    record.decisions += remarks
    undisputed = not any(each.needs for each in found)
    return [table.body.mark] * len(marks) if table.body.mark and undisputed else marks


def _add_plain(found: MarkEvidence, column: Column, table: SheetTable) -> None:
    """Add what a column's plain numbers show."""
    plain = column.numbers.copy()
    plain[column.rows] = np.nan
    broken = plain > np.floor(plain)
    if table.body.mark and broken.any():
        example = text_of(float(plain[broken.argmax()])).replace(".", table.body.mark)
        found.needs.setdefault(table.body.mark, example)
    # A workbook's numbers have no mark, and say nothing of those that it holds as text.
    found.whole |= bool((plain > 0).any()) and table.body.sheet.name is None


def _own_mark(column: Column, table: SheetTable, marks: list[str]) -> str:
    """Return the mark of a kept column: the parts', unless they have none and it does."""
    if table.body.mark or marks[0] != ".":
        return marks[0]
    return evidence(column.cells[: len(table.head)]).mark or marks[0]
