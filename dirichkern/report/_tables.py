"""statsmodels tables whose cells survive all four output formats."""

import csv
import html
import io
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

import pandas as pd
from statsmodels.iolib.table import SimpleTable

from dirichkern.report import _escape

WIDTH = 78
_GAP = 2


def number(value: float, digits: int = 4) -> str:
    """Return `value` to some significant digits, without an exponent where that is as short."""
    if value == 0:
        return "0"
    if 10**digits - 0.5 <= abs(value) < 1e7:
        return f"{value:.0f}"
    return f"{value:#.{digits}g}".removesuffix(".")


def percent(share: float) -> str:
    """Return a share as a percentage."""
    return f"{share:.1%}"


class TextTable(SimpleTable):
    """A `SimpleTable` of strings. Its parent escapes no HTML and little LaTeX, and quotes no CSV.

    The columns in `labels` are set to the left, and the others to the right.
    """

    def __init__(
        self,
        rows: Sequence[Sequence[Any]],
        header: Sequence[Any] | None,
        title: str,
        labels: Sequence[int] = (0,),
    ) -> None:
        self._rows = [[_escape.one_line(cell) for cell in row] for row in rows]
        self._header = None if header is None else [_escape.one_line(cell) for cell in header]
        self._lines = [self._header, *self._rows] if self._header else self._rows
        self._aligns = "".join("l" if j in labels else "r" for j in range(len(self._lines[0])))
        super().__init__(
            self._rows or [[""] * len(self._aligns)], self._header, title=_escape.one_line(title)
        )

    @property
    def _widths(self) -> list[int]:
        return [max(map(len, column)) for column in zip(*self._lines, strict=True)]

    @property
    def width(self) -> int:
        """The fewest characters that a line of text takes."""
        return sum(self._widths) + _GAP * (len(self._aligns) - 1)

    def as_text(self, **_: Any) -> str:
        spare, widths = max(WIDTH - self.width, 0), self._widths
        right = [j for j, align in enumerate(self._aligns) if align == "r"] or [0]
        for position, column in enumerate(right):
            widths[column] += (spare + position) // len(right)
        text = SimpleTable(self._lines).as_text(
            colwidths=widths, colsep=" " * _GAP, data_aligns=self._aligns
        )
        lines = text.splitlines()
        if self._header:
            lines.insert(2, "-" * len(lines[0]))
        return "\n".join(line.rstrip() for line in [self.title.center(len(lines[0])), *lines])

    def as_html(self, **_: Any) -> str:
        def row(cells: Sequence[str], heading: bool) -> str:
            tags = ["th" if heading or align == "l" else "td" for align in self._aligns]
            sides = ["left" if align == "l" else "right" for align in self._aligns]
            filled = (
                f'<{tag} style="text-align: {side}">{html.escape(cell)}</{tag}>'
                for cell, tag, side in zip(cells, tags, sides, strict=True)
            )
            return f"<tr>{''.join(filled)}</tr>"

        lines = [row(cells, cells is self._header) for cells in self._lines]
        caption = f"<caption>{html.escape(self.title)}</caption>"
        return "\n".join(['<table class="simpletable">', caption, *lines, "</table>"])

    def as_latex_tabular(self, center: bool = True, **_: Any) -> str:
        lines = [" & ".join(map(_escape.latex, cells)) + r" \\" for cells in self._lines]
        if self._header:
            lines.insert(1, r"\hline")
        bold = rf"\textbf{{{_escape.latex(self.title)}}}"
        title = rf"\multicolumn{{{len(self._aligns)}}}{{c}}{{{bold}}} \\"
        body = [
            rf"\begin{{tabular}}{{{self._aligns}}}",
            title,
            r"\hline",
            *lines,
            r"\hline",
            r"\end{tabular}",
        ]
        return "\n".join([r"\begin{center}\small", *body, r"\end{center}"] if center else body)

    def as_csv(self, **_: Any) -> str:
        return csv_lines([[self.title], *self._lines])


def csv_lines(rows: Sequence[Sequence[str]]) -> str:
    """Return rows as quoted CSV in which no cell is a formula."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows([_escape.spreadsheet(cell) for cell in row] for row in rows)
    return buffer.getvalue()


def entries_table(left: Mapping[str, str], right: Mapping[str, str], title: str) -> TextTable:
    """Return two lists of named values, side by side."""
    sides = ([(f"{key}:", value) for key, value in side.items()] for side in (left, right))
    rows = [(*a, *b) for a, b in zip_longest(*sides, fillvalue=("", ""))]
    return TextTable(rows, None, title, labels=(0, 2))


def frame_table(frame: pd.DataFrame, title: str, corner: str, digits: int = 4) -> TextTable:
    """Return a frame as a table, with `corner` above its index."""

    def cell(value: Any) -> str:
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
