"""statsmodels tables whose cells survive all four output formats."""

import csv
import html
import io
from collections.abc import Callable, Mapping, Sequence
from itertools import takewhile, zip_longest

import pandas as pd
from statsmodels.iolib.table import SimpleTable

from . import _escape

# The width of statsmodels' own summaries, and the spaces between two columns.
WIDTH, _GAP = 78, 2
# From here on, an exponent is about as short as all the digits.
_LONGEST_PLAIN = 1e7
# The sides of a label, a value, and the heading of a value.
_ALIGNS = "lrr"
_CELLS = ("th", "left"), ("td", "right"), ("th", "right")
_HTML = {
    "data_fmts": [f'<{tag} style="text-align: {side}">%s</{tag}>' for tag, side in _CELLS],
    "colwidths": 0,
}
# Rules that need no package, and no escaping but ours.
_LATEX = {
    "data_aligns": _ALIGNS,
    "header_dec_below": r"\hline",
    "table_dec_below": r"\hline",
    "replacements": {},
}


def number(value: float, digits: int = 4) -> str:
    """Return `value` to some significant digits, without an exponent where that is as short."""
    if value == 0:
        return "0"
    if 10**digits - 0.5 <= abs(value) < _LONGEST_PLAIN:
        return f"{value:.0f}"
    return f"{value:#.{digits}g}".removesuffix(".")


def percent(share: float) -> str:
    """Return a share as a percentage."""
    return f"{share:.1%}"


class TextTable(SimpleTable):
    """A `SimpleTable` of strings. Its parent escapes no HTML and little LaTeX, and quotes no CSV.

    The columns in `labels` are set to the left, and the others to the right. Every format is
    made from the cells and the title as they stand, so that a user's edits show.
    """

    def __init__(
        self,
        rows: Sequence[Sequence[object]],
        header: Sequence[object] | None,
        title: str,
        labels: Sequence[int] = (0,),
    ) -> None:
        super().__init__(
            [[_escape.one_line(cell) for cell in row] for row in rows],
            None if header is None else [_escape.one_line(cell) for cell in header],
            title=_escape.one_line(title),
        )
        # Marked on the cells, the alignment follows a column when others are added or removed.
        for row in self:
            for column in labels:
                row[column].datatype = "stub"

    @property
    def _title(self) -> str:
        return _escape.one_line(self.title or "")

    @property
    def _aligns(self) -> str:
        stubs = ([getattr(cell, "datatype", None) == "stub" for cell in row] for row in self)
        return "".join("l" if any(column) else "r" for column in zip_longest(*stubs)) or "l"

    @property
    def _lines(self) -> list[list[str]]:
        """The text of the cells, with short rows filled up."""
        columns = len(self._aligns)
        return [[*map(_escape.one_line, row), *[""] * (columns - len(row))] for row in self]

    @property
    def _header_rows(self) -> int:
        return len(list(takewhile(lambda row: getattr(row, "datatype", None) == "header", self)))

    @property
    def _widths(self) -> list[int]:
        return [max(map(len, column)) for column in zip(*self._lines, strict=True)] or [0]

    @property
    def width(self) -> int:
        """The fewest characters that a line of text takes."""
        return sum(self._widths) + _GAP * (len(self._aligns) - 1)

    def _escaped(self, escape: Callable[[str], str], title: str = "") -> SimpleTable:
        """Return a copy for statsmodels to render. A cell's datatype indexes `_ALIGNS`."""
        cells = [[*map(escape, line)] for line in self._lines] or [[""]]
        table = SimpleTable(cells, title=title, datatypes=[*map(_ALIGNS.index, self._aligns)])
        for row in table[: self._header_rows]:
            row.dec_below = "header_dec_below"
            for cell in row:
                cell.datatype *= 2
        return table

    def as_text(self, **_: object) -> str:
        widths, spare = self._widths, max(WIDTH - self.width, 0)
        right = [j for j, align in enumerate(self._aligns) if align == "r"] or [0]
        for position, column in enumerate(right):
            widths[column] += (spare + position) // len(right)
        table = self._escaped(str, self._title)
        text = table.as_text(colwidths=widths, colsep=" " * _GAP, data_aligns=_ALIGNS)
        return "\n".join(line.rstrip() for line in text.splitlines())

    def as_html(self, **_: object) -> str:
        table = self._escaped(html.escape, html.escape(self._title))
        return str(table.as_html(**_HTML))

    def as_latex_tabular(self, center: bool = True, **_: object) -> str:
        bold = rf"\textbf{{{_escape.latex(self._title)}}}"
        title = rf"\multicolumn{{{len(self._aligns)}}}{{c}}{{{bold}}} \\ " if self._title else ""
        top = title + r"\hline"
        body = self._escaped(_escape.latex).as_latex_tabular(False, table_dec_above=top, **_LATEX)
        return f"\\begin{{center}}\\small\n{body}\n\\end{{center}}" if center else str(body)

    def as_csv(self, **_: object) -> str:
        return csv_lines([[self._title], *self._lines] if self._title else self._lines)


def csv_lines(rows: Sequence[Sequence[str]]) -> str:
    """Return rows as quoted CSV in which no cell is a formula."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows([_escape.spreadsheet(cell) for cell in row] for row in rows)
    return buffer.getvalue()


def frame_csv(frame: pd.DataFrame) -> str:
    """Return a frame's columns as CSV in which no cell is a formula. Numbers keep every digit."""

    def safe(cell: object) -> str:
        return _escape.spreadsheet(_escape.one_line(cell))

    columns = {
        j: column
        if column.dtype.kind in "biuf"
        else column.astype(object).map(safe, na_action="ignore")
        for j, (_, column) in enumerate(frame.reset_index(drop=True).items())
    }
    header = [safe(name) for name in frame.columns]
    return pd.DataFrame(columns).to_csv(header=header, index=False, lineterminator="\n")


def entries_table(left: Mapping[str, str], right: Mapping[str, str], title: str) -> TextTable:
    """Return two lists of named values, side by side."""
    sides = ([(f"{key}:", value) for key, value in side.items()] for side in (left, right))
    rows = [(*a, *b) for a, b in zip_longest(*sides, fillvalue=("", ""))]
    return TextTable(rows, None, title, labels=(0, 2))


def frame_table(frame: pd.DataFrame, title: str, corner: str, digits: int = 4) -> TextTable:
    """Return a frame as a table, with `corner` above its index."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return "" if value != value else number(value, digits)
        return f"{value:,}" if isinstance(value, int) else str(value)

    rows = [[label, *map(cell, values)] for label, *values in frame.itertuples(name=None)]
    return TextTable(rows, [corner, *frame.columns], title)


def narrower_table(frame: pd.DataFrame, title: str, corner: str) -> TextTable:
    """Return a frame as a table, turned on its side if it is too wide and that helps."""
    upright = frame_table(frame, title, corner)
    if upright.width <= WIDTH:
        return upright
    return min(upright, frame_table(frame.T, title, ""), key=lambda table: table.width)
