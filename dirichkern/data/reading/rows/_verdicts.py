"""The verdicts on a table's rows, as they are reached."""

from typing import NamedTuple

import numpy as np

from dirichkern.runtime.arrays import Floats, Ints
from ..sheet import Cell, Row, is_name, is_value
from ..structure import SheetTable, label_columns, name_column

# This many rows stand for all.
_PROBE = 2000


class Reason(NamedTuple):
    """Why a row is left out, and the `group` of rows with which it is counted."""

    text: str
    group: str = "summary or note row"


class Verdicts:
    """Which rows are still taken for a `sample`, which are `left_out` and which are `doubtful`.

    `units` and `limits` hold the parts' cells in the rows that state them, with -1 for a row
    above the header. A row is `apart` if an empty line stands above it. The rows that are `unsure`
    count as left out while the others are judged, and end as doubtful.
    """

    def __init__(self, table: SheetTable) -> None:
        self.table, self.body = table, table.body
        self.numbers = [column.numbers for column in table.columns]
        self.sample = np.ones(len(self.body), dtype=bool)
        self.left_out: dict[int, Reason] = {}
        self.doubtful: dict[int, str] = {}
        self.unsure: set[int] = set()
        self.units: dict[int, Row] = {}
        self.limits: dict[int, Row] = {}
        self.has_number = np.zeros(len(self.body), dtype=bool)
        for numbers in self.numbers:
            self.has_number |= ~np.isnan(numbers)
        steps = np.diff(self.body.lines, prepend=self.body.lines[:1])
        # Some files have an empty line after every row.
        self.apart = steps > max(1, np.median(steps[:_PROBE]))
        parts, naming = set(table.parts.values()), name_column(table.names, table.head)
        self._naming = None if naming in parts else naming
        self._labelling = label_columns(table.head, parts)

    def leave_out(self, row: int, reason: Reason) -> None:
        self.sample[row] = False
        self.left_out[int(row)] = reason
        self.doubtful.pop(row, None)

    def infer(self, row: int, reason: Reason, sure: bool = True) -> None:
        """Leave out a row for its numbers, or only doubt it if it has a sample's name."""
        self.leave_out(row, reason)
        if not sure or self.is_named(row):
            self.unsure.add(int(row))

    def doubt_unsure(self) -> None:
        """Take the `unsure` rows back among the samples, as doubtful."""
        for row in self.unsure:
            self.sample[row], self.doubtful[row] = True, self.left_out.pop(row).text
        self.unsure.clear()

    def cells(self, row: int) -> Row:
        """Return a row's cells in the parts."""
        cells = self.body.row(row)
        return [cells[j] for j in self.table.parts.values()]

    def labels(self, row: int) -> Row:
        """Return a row's cells in the columns of labels."""
        cells = self.body.row(row)
        return [cells[j] for j in self._labelling]

    def _titles(self, row: int) -> Row:
        """Return a row's cell in the column of names, or failing that all its labels."""
        own = "" if self._naming is None else self.body.row(row)[self._naming]
        return [own] if own != "" else [cell for cell in self.labels(row) if cell != ""]

    def title(self, row: int) -> Cell:
        """Return what a row is called, if anything."""
        return next(iter(self._titles(row)), "")

    def is_in_names(self, label: str, row: int) -> bool:
        """Tell whether a row has this label in the column of names, where it can be no class."""
        return self._naming is not None and self.body.row(row)[self._naming] == label

    def is_named(self, row: int) -> bool:
        """Tell whether a row is called anything that a sample could be called."""
        return any(map(is_name, self._titles(row)))

    def is_numeric(self, row: int) -> bool:
        """Tell whether a row has numbers in the parts, and no words."""
        return bool(self.has_number[row]) and all(c == "" or is_value(c) for c in self.cells(row))

    def values(self, rows: int | Ints) -> Floats:
        """Return the parts of one row, shape (k,), or of several, shape (n, k)."""
        return np.stack([numbers[rows] for numbers in self.numbers], axis=-1)

    def samples(self, start: int, stop: int) -> Ints:
        """Return the samples with numbers from the row `start` up to `stop`."""
        span = slice(max(start, 0), stop)
        return span.start + np.flatnonzero(self.sample[span] & self.has_number[span])

    def probe(self) -> Ints:
        """Return samples from all over the table."""
        # An odd step does not fall in with rows that alternate.
        step = len(self.sample) // _PROBE | 1
        return step * np.flatnonzero(self.sample[::step] & self.has_number[::step])

    def lacks_label(self, row: int, others: Ints) -> bool:
        """Tell whether a row has no label at all, while each of the `others` has a name.

        A gap in a column of numbers is no such sign, unless that is the column of names.
        """
        titles = [self.title(other) for other in others]
        worded = self._naming is not None or not any(map(is_value, titles))
        return self.title(row) == "" and "" not in titles and worded
