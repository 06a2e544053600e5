"""A statsmodels Summary made of tables, notes and warnings."""

import html
import textwrap
from collections.abc import Mapping, Sequence

import pandas as pd
from statsmodels.iolib.summary import Summary

from . import _escape
from ._tables import WIDTH, TextTable, csv_lines


class Report(Summary):
    """A `Summary` in which users' text stays text, whatever the format.

    `frames` holds the numbers behind some tables, so that a page need not compute them again.
    `topics` has, by name, those of the `warnings` that a page treats apart.
    """

    def __init__(
        self,
        tables: Sequence[TextTable],
        notes: Sequence[str],
        warnings: Sequence[str] = (),
        frames: Mapping[str, pd.DataFrame] | None = None,
        topics: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__()
        self.notes, self.warnings, self.frames = list(notes), list(warnings), dict(frames or {})
        self.tables, self.topics = list(tables), dict(topics or {})
        self._sections = {
            heading: [_escape.one_line(item) for item in items]
            for heading, items in (("Notes", notes), ("Warnings", warnings))
            if items
        }
        self.extra_txt = self._own_text = "\n\n".join(
            "\n".join([f"{heading}:", *(_wrapped(k, item) for k, item in enumerate(items, 1))])
            for heading, items in self._sections.items()
        )

    @property
    def _remarks(self) -> dict[str, list[str]]:
        """The sections, or what the user has put in their place with `add_extra_txt`."""
        if self.extra_txt == self._own_text:
            return self._sections
        return {"Notes": self.extra_txt.splitlines()} if self.extra_txt else {}

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        """Return the summary as plain text."""
        return "\n\n".join([*(table.as_text() for table in self.tables), self.extra_txt or ""])

    def as_html(self) -> str:
        """Return the summary as an HTML fragment."""
        blocks = [table.as_html() for table in self.tables]
        for heading, items in self._remarks.items():
            listed = "".join(f"<li>{html.escape(item)}</li>" for item in items)
            blocks.append(f"<p><strong>{heading}</strong></p>\n<ol>{listed}</ol>")
        # The classes stop a notebook from reading text between dollar signs as mathematics.
        return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *blocks, "</div>"])

    def as_latex(self) -> str:
        """Return the summary as LaTeX that needs no package."""
        blocks = [table.as_latex_tabular() for table in self.tables]
        for heading, items in self._remarks.items():
            listed = (rf"\item {_escape.latex(item)}" for item in items)
            blocks.append(rf"\noindent\textbf{{{heading}}}")
            blocks += [r"\begin{enumerate}", *listed, r"\end{enumerate}"]
        return "\n".join(blocks) + "\n"

    def as_csv(self) -> str:
        """Return the summary as CSV, with an empty line between its tables."""
        blocks = [table.as_csv() for table in self.tables]
        for heading, items in self._remarks.items():
            blocks.append(csv_lines([[heading], *([item] for item in items)]))
        return "\n".join(blocks)


def _wrapped(position: int, text: str) -> str:
    return textwrap.fill(text, WIDTH, initial_indent=f"[{position}] ", subsequent_indent=" " * 4)
