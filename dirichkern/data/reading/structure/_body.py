"""The rows under the header, held as whole columns."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
import pandas as pd

from dirichkern.runtime.arrays import Bools, Floats, Ints
from ..sheet import HEAD, PLAIN, Cell, Row, Sheet, Unread, factorized, hint_of, padded, plain_number
from ._bulk import Parsed, Plan, parse_block, unquoted


@dataclass
class Column:
    """Plain `numbers`, NaN elsewhere, and the other cells that are not empty.

    Those are in the `rows` listed, and `codes` gives the position of each in `cells`. A column
    of labels has no numbers: all its cells are listed.
    """

    numbers: Floats
    rows: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    codes: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    cells: list[Cell] = field(default_factory=list)

    def marked(self, chosen: Sequence[bool]) -> Ints:
        """Return the rows of the `cells` that are `chosen`."""
        return self.rows.compress(np.array(chosen, dtype=bool)[self.codes])

    def keep(self, kept: Bools) -> None:
        """Take out all but the rows that are `kept`, and the cells that only they held."""
        if len(self.numbers):
            self.numbers = self.numbers[kept]
        self.clear(~kept)
        self.rows -= np.searchsorted(np.flatnonzero(~kept), self.rows)

    def clear(self, cleared: Bools) -> None:
        """Forget the listed cells in the rows that are `cleared`."""
        stay = ~cleared[self.rows]
        self.rows, self.codes = self.rows[stay], self.codes[stay]
        used = np.bincount(self.codes, minlength=len(self.cells)) > 0
        self.codes = (np.cumsum(used) - 1)[self.codes]
        self.cells = [cell for cell, wanted in zip(self.cells, used, strict=True) if wanted]


class Body:
    """The rows of a sheet from `start` on, under a header of `width` names.

    `columns` holds those that are `numeric`, whose plain numbers have the decimal `mark`, and
    those that are `textual`. `lines` and `widths` give each row's place in the file and its
    number of fields. `hinted` lists the rows of each label that suggests they are no samples,
    by its column and text.
    """

    def __init__(
        self,
        sheet: Sheet,
        start: int,
        width: int,
        numeric: list[int],
        textual: list[int],
        mark: str | None,
    ) -> None:
        self.sheet, self.width, self.mark = sheet, width, mark
        self.numeric, self.textual = numeric, textual
        held = len(sheet.rows) - start
        size = held + (sheet.rest.most if sheet.rest else 0)
        self.lines, self.widths = np.empty(size, np.int32), np.empty(size, np.int32)
        self.columns = {j: Column(np.empty(size * (j in numeric))) for j in numeric + textual}
        self.hinted: dict[tuple[int, str], list[int]] = defaultdict(list)
        self._texts: dict[int, list[tuple[Ints, Ints]]] = defaultdict(list)
        self._codes: dict[int, dict[Cell, int]] = defaultdict(dict)
        self._put_rows(np.arange(held), sheet.lines[start:], sheet.rows[start:])
        size = self._put_rest(sheet.rest, held) if sheet.rest else held
        self.lines, self.widths = self.lines[:size], self.widths[:size]
        for column in self.columns.values():
            column.numbers = column.numbers[:size]
        for j, pieces in self._texts.items():
            column = self.columns[j]
            column.rows, column.codes = map(np.concatenate, zip(*pieces, strict=True))
            column.cells = list(self._codes.pop(j))
        self._texts.clear()

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, position: int) -> Row:
        """Return all the cells of one row."""
        line = int(self.lines[position])
        if self.sheet.rest and line > self.sheet.lines[-1]:
            return padded(self.sheet.rest.row(line), self.width)
        return padded(self.sheet.rows[bisect_left(self.sheet.lines, line)], self.width)

    def _put_rest(self, rest: Unread, size: int) -> int:
        """Store the blocks of a long file after the first `size` rows, and count them all."""
        ((fields, _),) = Counter(map(len, self.sheet.rows[-HEAD:])).most_common(1)
        plan = Plan(rest.delimiter, fields, self.width, self.numeric, self.textual, self.mark)
        fast = rest.delimiter.isascii() and fields > max(self.columns, default=fields)
        for first, data in rest:
            parsed = parse_block(data, plan) if fast else None
            numbered = list(rest.split(first, parsed.others if parsed else data))
            places = np.flatnonzero(~parsed.ordinary) if parsed else np.arange(len(numbered))
            lines = first + places if parsed else np.array([line for line, _ in numbered], int)
            filled = np.array([row.count("") < len(row) for _, row in numbered], dtype=bool)
            rows = [row for (_, row), wanted in zip(numbered, filled, strict=True) if wanted]
            # Each line that is not empty takes the next place.
            taken = parsed.ordinary.copy() if parsed else filled
            taken[places] = filled
            at = np.arange(size, size + len(taken)) if taken.all() else size - 1 + taken.cumsum()
            self._put_rows(at[places[filled]], lines[filled].tolist(), rows)
            if parsed:
                self._put_parsed(at[parsed.ordinary], first, parsed, min(fields, self.width))
                rest.remembered.update(zip(lines[filled].tolist(), rows, strict=True))
            size += int(np.count_nonzero(taken))
        return size

    def _put_parsed(self, at: Ints, first: int, parsed: Parsed, width: int) -> None:
        run = slice(at[0], at[-1] + 1) if at[-1] - at[0] < len(at) else at
        self.lines[run], self.widths[run] = first + np.flatnonzero(parsed.ordinary), width
        for j in self.numeric:
            self.columns[j].numbers[run] = parsed.frame[j].to_numpy()
        for j, (rows, fields) in parsed.texts.items():
            codes, distinct = factorized(fields)
            self._put_cells(j, at[rows], codes, [unquoted(field) for field in distinct])
        for j in self.textual:
            codes, labels = pd.factorize(parsed.frame[j].to_numpy())
            self._put_cells(j, at, codes, [label.strip() for label in labels.tolist()])

    def _put_rows(self, at: Ints, lines: Sequence[int], rows: list[Row]) -> None:
        """Store rows of cells at these positions."""
        width = self.width
        self.lines[at] = lines
        self.widths[at] = [
            width if len(row) > width and row[width:].count("") == len(row) - width else len(row)
            for row in rows
        ]
        for j, cells in enumerate(zip(*(padded(row, width) for row in rows), strict=True)):
            codes, distinct = factorized(cells)
            plain = PLAIN[self.mark].fullmatch
            hints = [isinstance(c, str) and not plain(c) and bool(hint_of(c)) for c in distinct]
            for position in np.flatnonzero(np.array(hints)[codes]):
                self.hinted[j, str(cells[position])].append(int(at[position]))
            if j in self.columns:
                self._put_cells(j, at, codes, distinct)

    def _put_cells(self, column: int, at: Ints, codes: Ints, cells: Sequence[Cell]) -> None:
        """Store in one column the `cells` that the `codes` pick."""
        listed = np.ones(len(cells), dtype=bool)
        if column in self.numeric:
            numbers = np.array([plain_number(cell, self.mark) for cell in cells], dtype=float)
            self.columns[column].numbers[at] = numbers[codes]
            listed = np.isnan(numbers) & np.array([cell != "" for cell in cells], dtype=bool)
        known, own = self._codes[column], np.empty(len(cells), dtype=np.intp)
        own[listed] = [known.setdefault(cell, len(known)) for cell in compress(cells, listed)]
        self._texts[column].append((at[listed[codes]], own[codes[listed[codes]]]))

    def keep(self, kept: Bools) -> None:
        """Take out all but the rows that are `kept`."""
        if not kept.all():
            self.lines, self.widths = self.lines[kept], self.widths[kept]
            for column in self.columns.values():
                column.keep(kept)
