"""The parts and the kept columns, each with its decimal mark and in the unit asked for."""

import numpy as np
import pandas as pd

from dirichkern.data.frames import power_of_ten, same_units, spelt, split_name, usual_name
from dirichkern.runtime import listing, typed
from ..rows import Stated
from ..sheet import ReadOptions, Record, text_of
from ..structure import Column, MarkEvidence, SheetTable, decimal_marks, encoding_hint, evidence
from ._amounts import CellError, Converter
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
    _convert(table, stated, options.unit, record)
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


def _convert(table: SheetTable, stated: Stated, target: str | None, record: Record) -> None:
    """Convert the parts, in place, to the `target` unit, or warn if they need that."""
    units = {
        name: unit if spelt(unit) else split_name(table.names[j])[1]
        for (name, j), unit in zip(table.parts.items(), stated.units, strict=True)
    }
    record.units = {
        name: usual_name(target or u) for name, u in units.items() if target or spelt(u)
    }
    if target is None:
        if not same_units(list(units.values())):
            found = listing(sorted({spelt(unit) for unit in units.values()} - {""}))
            record.decisions.append(
                f"The parts are in different units, {found}: convert them to one, as with "
                f"{typed('unit', 'ppm')}."
            )
        return
    changed = []
    for name, unit in units.items():
        j = table.parts[name]
        numbers, own = table.body.columns[j].numbers, table.body.sheet.cell_units.get(j)
        stated_in = [own.get(line, unit) for line in table.body.lines.tolist()] if own else [unit]
        powers = {each: power_of_ten(name, each, target) for each in dict.fromkeys(stated_in)}
        power = np.array([powers[each] for each in stated_in])
        # Dividing by an exact power of ten rounds once, and multiplying by its inverse twice.
        if power.any():
            numbers *= 10.0 ** power.clip(0)
            numbers /= 10.0 ** (-power).clip(0)
        changed += [f"{name!r} from {spelt(each)}" for each in powers if powers[each]]
    if changed:
        record.notes.append(f"Converted to {target}: {', '.join(changed)}.")
