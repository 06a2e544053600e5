"""Turning a long table, with a row for each measurement, into one row for each sample."""

import re
from dataclasses import replace

import pandas as pd

from dirichkern.data.frames import is_unit, same_units
from dirichkern.runtime import listing, typed
from ..sheet import (
    HEAD,
    NOT_DETECTED,
    Cell,
    NoTable,
    ReadOptions,
    Row,
    Sheet,
    check_cells,
    collect,
    distinct_names,
    find_column,
    fold,
    headed_as_names,
    hint_of,
    is_listed,
    is_value,
    padded,
    spellings,
    text_of,
    word,
)
from ._header import find_header, has_row_names, names_among

_VALUE = re.compile(r"value|result|conc|amount|content|grade|wert|valor|valeur", re.I)
_PART = re.compile(r"analyte|element|param|variable|oxide|component|item|part|fraction|name$", re.I)


def has_value_column(sheet: Sheet, named: int) -> bool:
    """Tell whether a column after the one `named` is headed like values, such as Result."""
    return any(_VALUE.search(text_of(cell)) for cell in sheet.rows[0][named + 1 :])


def widened(sheet: Sheet, named: int | None, options: ReadOptions) -> Sheet:
    """Return a column for each part. `named` is the column of their names, if it is known."""
    long = _LongTable(sheet, named, options)
    unread = long.keep_parts()
    long.check_widths()
    long.join_qualifiers()
    decisions = long.find_samples()
    shown = distinct_names(long.names)
    note = (
        f"Read a long table, with the sample in {listing(shown[j] for j in long.keys)}, the part "
        f"in {shown[long.named]!r} and its value in {shown[long.value]!r}."
    )
    wide = replace(sheet, rows=[], lines=[], widest=0, left_out=long.left_out, header=-2)
    wide.decisions, wide.cell_units = [*sheet.decisions, *decisions], {}
    wide.notes = [*sheet.notes, note + f" Not asked for: {listing(unread)}." * bool(unread)]
    return long.pivot(wide)


class _LongTable:
    """The rows under a header, by line, and the role of each column.

    `keys` name the sample, `named` the part and `value` its amount. `units` holds the column of
    units, if there is one, and `others` every column that may describe a sample.
    """

    def __init__(self, sheet: Sheet, named: int | None, options: ReadOptions) -> None:
        line = sheet.header if options.header_row is None else options.header_row
        header = find_header(sheet, options.long_columns or [], line)
        while line is None and header > 0 and names_among(sheet.rows[header], options.parts or []):
            header -= 1
        unnamed: Row = [f"x{j + 1}" for j in range(sheet.widest)]
        top = sheet.rows[header] if header >= 0 else unnamed
        top = ["", *top] if header >= 0 and has_row_names(sheet, header) else top
        names = [text_of(cell) for cell in (top if sheet.delimiter else padded(top, sheet.widest))]
        self.sheet, self.options, self.top, self.names = sheet, options, top, names
        self.rows = dict(zip(sheet.lines[header + 1 :], sheet.rows[header + 1 :], strict=True))
        above = sheet.lines[: max(header, 0)]
        self.left_out = sheet.left_out | dict.fromkeys(above, "above the header")
        cells = [padded(row, len(names)) for row in self.rows.values()]
        self.table = pd.DataFrame(cells, list(self.rows), dtype=object)
        if self.table.empty:
            raise NoTable("it has a header but no rows of data.")
        self.keys: list[int] = []
        if asked := options.long_columns:
            *self.keys, self.named, self.value = (find_column(name, names) for name in asked)
        else:
            self.named, self.value = _guess_roles(self.table, names, named)
        self.others = [j for j in range(len(names)) if j not in (self.named, self.value)]

    def keep_parts(self) -> list[str]:
        """Keep the rows of the parts that are wanted, and return the names of the others."""
        table, named, parts = self.table, self.named, self.options.parts or []
        loose = (table[named] == "") | (table[named] == self.top[named])
        self.left_out |= dict.fromkeys(table.index[loose].tolist(), "it names no part")
        table = table[~loose].copy()
        table[named] = spelt = _one_spelling([text_of(cell) for cell in table[named]], parts)
        asked = set(map(fold, parts + list(self.options.keep)))
        unread = [name for name in dict.fromkeys(spelt) if parts and not spellings(name) & asked]
        self.table = table[~table[named].isin(unread)].copy()
        return unread

    def check_widths(self) -> None:
        width = len(self.names)
        for line in self.table.index if self.sheet.delimiter else ():
            row = self.rows[line]
            if len(row) <= self.value or any(cell != "" for cell in row[width:]):
                raise ValueError(f"line {line} has {len(row)} fields but the header has {width}.")

    def join_qualifiers(self) -> None:
        """Find the units, and write the signs and limits of other columns into the values."""
        table, value = self.table, self.value
        filled = {j: set(table[j]) - {""} for j in self.others if j not in self.keys}
        self.units = [j for j, cells in filled.items() if cells and all(map(is_unit, cells))][:1]
        signs = [j for j, cells in filled.items() if cells and cells <= {"<", ">", "="}][:1]
        for j in signs:
            table[value] = [
                sign + text_of(cell) if sign in ("<", ">") else cell
                for sign, cell in zip(table[j], table[value], strict=True)
            ]
        limits = [j for j in filled if (h := hint_of(self.names[j])) and h.kind == "lower limit"]
        for j in limits[:1]:
            below = table[value].map(lambda c: _is_undetected(c, self.options)) & (table[j] != "")
            table.loc[below, value] = [f"<{text_of(cell)}" for cell in table[j][below]]
        self.others = [j for j in self.others if j not in self.units + signs + limits[:1]]

    def find_samples(self) -> list[str]:
        """Settle the `keys`, and return any guess that the user should know of."""
        table, named, shown, decisions = self.table, self.named, distinct_names(self.names), []
        if not (keys := self.keys):
            keys = _guess_keys(table, named, self.others)
            # A column such as ID may number the rows: it is the last resort, if no sample is whole.
            last = [j for j in headed_as_names(self.names) if j in self.others][:1]
            whole = table.groupby(keys)[named].nunique().max() == table[named].nunique()
            failed = not whole and _clashes(table, keys, named)
            if failed and last and not _clashes(table, last, named):
                decisions.append(
                    f"Took {shown[last[0]]!r} for the sample, as {listing(shown[j] for j in keys)} "
                    f"would give one a part twice. If it only numbers the rows: {_ask()}"
                )
                keys = last
        if (twice := table.duplicated([*keys, named])).any():
            line = int(table.index[twice][0])
            raise ValueError(
                f"line {line} gives {table[named][line]!r} a second time for its sample. Remove "
                f"one. Or, if {listing(shown[j] for j in keys)} is not the sample: {_ask()}"
            )
        self.keys = keys
        return decisions

    def pivot(self, wide: Sheet) -> Sheet:
        """Fill the empty sheet `wide` with a row for each sample."""
        table, named, options = self.table, self.named, self.options
        groups = table.groupby(self.keys, sort=False)
        # Only what is the same throughout a sample can be kept beside its parts.
        labels = [j for j in self.others if j in self.keys or groups[j].nunique().max() == 1]
        if not options.parts:
            labels = [j for j in labels if names_among([self.top[j]], list(options.keep))]
        parts = {part: len(labels) + j for j, part in enumerate(dict.fromkeys(table[named]))}
        check_cells(groups.ngroups * (len(labels) + len(parts)))
        # The rows that are made up get numbers that no line has.
        collect(wide, [(-2, [*(self.names[j] for j in labels), *parts])])
        for j in self.units:
            collect(
                wide, [(-1, [*padded([], len(labels)), *_units(table, named, j, options.unit)])]
            )
        samples: dict[int, tuple[int, Row]] = {}
        for group, (line, *cells) in zip(groups.ngroup(), table.itertuples(name=None), strict=True):
            if group not in samples:
                samples[group] = line, padded([cells[j] for j in labels], len(labels) + len(parts))
            (first, row), column = samples[group], parts[cells[named]]
            row[column] = cells[self.value] if cells[self.value] != "" else "NA"
            wide.origins[first, column] = line
            for j in (j for j in self.units if options.unit and cells[j] != ""):
                wide.cell_units.setdefault(column, {})[first] = cells[j]
        return collect(wide, samples.values())


def _one_spelling(names: list[str], asked: list[str]) -> list[str]:
    """Return the names with "Sand" and "sand." made one, unless both are asked for."""
    first: dict[str, str] = {}
    usual = {name: first.setdefault(fold(name).rstrip("."), name) for name in dict.fromkeys(names)}
    apart = {name for name in asked if usual.get(name, name) in set(asked) - {name}}
    return [name if name in apart else usual[name].rstrip(".") for name in names]


def _is_undetected(cell: Cell, options: ReadOptions) -> bool:
    return word(cell) in NOT_DETECTED and not is_listed(cell, None, options.not_measured)


def _guess_roles(table: pd.DataFrame, names: list[str], named: int | None) -> tuple[int, int]:
    """Return the columns of the parts' names and of their values."""
    if named is not None and named >= len(names):
        raise NoTable(
            f"the parts' names stand in a column that its header does not reach. {_ask()}"
        )
    head = table[:HEAD]
    numeric = [
        j
        for j in range(len(names))
        if j != named and 2 * sum(map(is_value, head[j])) > (head[j] != "").sum()
    ]
    values = [j for j in numeric if _VALUE.search(names[j])]
    values = values or [j for j in numeric if named is not None and j > named] or numeric
    if len(values) != 1:
        raise NoTable(
            f"it looks like a long table, but its column of values is not clear. {_ask()}"
        )
    if named is None:
        worded = [j for j in range(values[0]) if j not in numeric and not is_unit(head[j].iloc[0])]
        if not worded:
            raise NoTable(f"its column of the parts' names is not clear. {_ask()}")
        named = ([j for j in worded if _PART.search(names[j])] or worded)[-1]
    return named, values[0]


def _clashes(table: pd.DataFrame, keys: list[int], named: int) -> bool:
    """Tell whether these `keys` would give a sample one part twice."""
    return bool(table.duplicated([*keys, named]).any())


def _guess_keys(table: pd.DataFrame, named: int, others: list[int]) -> list[int]:
    """Return the columns that name the sample: those that leave the fewest clashes and holes."""

    def faults(keys: list[int]) -> int:
        placed = len(table) - table.duplicated([*keys, named]).sum()
        cells = (~table.duplicated(keys)).sum() * table[named].nunique()
        # A clash counts for more than the holes of a sample that has a single part.
        return int((len(table) - placed) * table[named].nunique() + cells - placed)

    keys: list[int] = []
    # A column that never gives two parts the same value is a row number or a method.
    rest = [j for j in others if table.groupby(j)[named].nunique().max() > 1]
    while rest and (not keys or _clashes(table, keys, named)):
        best = min(rest, key=lambda j: faults([*keys, j]))
        if keys and faults([*keys, best]) >= faults(keys):
            break
        keys.append(best)
        rest.remove(best)
    if not keys:
        raise NoTable(f"it looks like a long table, but no column names its samples. {_ask()}")
    return keys


def _units(table: pd.DataFrame, named: int, column: int, target: str | None) -> list[str]:
    """Return a unit of each part. It may have several if they are converted to a `target`."""
    units = []
    for part, cells in table.groupby(named, sort=False)[column]:
        stated = sorted(set(cells) - {""}) or [""]
        if not same_units(stated) and (target is None or "" in set(cells)):
            option = f"Pass {typed('unit')}, such as {typed('unit', 'ppm')}"
            remedy = "Give every row its unit" if target else option
            raise ValueError(f"it gives {part!r} in {listing(stated)}. {remedy}, to convert them.")
        units.append(stated[0])
    return units


def _ask() -> str:
    return f"Pass {typed('long_columns')} with the columns of the sample, the part and the value."
