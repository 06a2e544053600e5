"""Columns lined up with spaces, in which a blank has no delimiter to mark it."""

import re

import numpy as np

from ..sheet import Numbered, Row, is_value, looks_numeric

_WORD = re.compile(r'"[^"]*"|\S+')
_RULE = re.compile(r"[-=_+\s]*")


def aligned_rows(text: str, first: int) -> list[Numbered] | None:
    """Return the rows, with each word placed by its position in the line.

    This is None if the words can be counted instead, or if they do not line up.
    """
    lines = re.split(r"\r\n?|\n", text)
    data = [i for i, line in enumerate(lines) if _is_data(_WORD.findall(line))]
    if not data or not any("  " in lines[i] for i in data):
        return None
    header = [i for i in range(data[0]) if not _RULE.fullmatch(lines[i])][-1:]
    table = [*header, *range(data[0], data[-1] + 1)]
    counts = [len(_WORD.findall(lines[i])) for i in table]
    if len(set(counts) - {0}) == 1:
        return None
    # R gives each row a name, for which the header has no word.
    row_names = bool(header) and set(counts[1:]) - {0} == {counts[0] + 1}

    used = np.zeros(max(map(len, lines)) + 1, dtype=bool)
    for start, end in {word.span() for i in header + data for word in _WORD.finditer(lines[i])}:
        used[start:end] = True
    starts = np.flatnonzero(np.diff(used, prepend=False) & used)
    column_at = np.maximum(np.searchsorted(starts, np.arange(len(used)), "right") - 1, 0).tolist()

    rows, numeric = [], set(data)
    for i, line in enumerate(lines):
        cells: list[list[str]] = [[] for _ in starts]
        for word in _WORD.finditer(line):
            cells[column_at[word.end() - 1]].append(word[0].strip('"'))
        if i in numeric and any(len(cell) > 1 and all(map(is_value, cell)) for cell in cells):
            return None
        if row_names and i in header and (not cells[-1] or max(map(len, cells)) > 1):
            return None
        row: Row = [" ".join(cell) for cell in cells]
        rows.append((first + i, row))
    return rows


def _is_data(words: list[str]) -> bool:
    """Tell a row of values, even with a label of several words, from a title or a note."""
    numbers = sum(looks_numeric(word) and not word.endswith((",", ".")) for word in words)
    return numbers > 1 and 3 * numbers > len(words)
