"""The columns of a table that name and label its samples."""

import re

import numpy as np
import pandas as pd

from ..sheet import Cell, Row, headed_as_names, is_value, text_of
from ._body import Column


def name_column(header: list[str], head: list[Row]) -> int | None:
    """Return the column that is headed as names are, or else the first if it is text.

    Most of its cells in the rows `head` must differ, or it names sites or classes.
    """
    worded = all(re.search(r"[^\W\deE]", text_of(row[0])) for row in head if row[0] != "")
    for j in [*headed_as_names(header), *([0] if worded else [])]:
        if len({row[j] for row in head} - {""}) > len(head) / 2:
            return j
    return None


def label_columns(head: list[Row], parts: set[int]) -> list[int]:
    """Return the columns before the `parts`, and those with text or only whole numbers."""

    def are_labels(cells: set[Cell]) -> bool:
        return not all(map(is_value, cells)) or all(text_of(cell).isdigit() for cell in cells)

    return [
        j
        for j, cells in enumerate(zip(*head, strict=True))
        if j < min(parts) or (j not in parts and are_labels(set(cells) - {""}))
    ]


def row_names(column: Column, size: int, title: str) -> pd.Index:
    """Return the names, with its row's number beside one that is missing or repeated."""
    texts = np.full(size, "", object)
    texts[: len(column.numbers)] = [text_of(v) if v == v else "" for v in column.numbers.tolist()]
    texts[column.rows] = np.array([text_of(cell) for cell in column.cells], object)[column.codes]
    for row in np.flatnonzero(pd.Index(texts).duplicated(keep=False) | (texts == "")):
        texts[row] = f"{texts[row]} (row {row + 1})".strip()
    names: list[str] = texts.tolist()
    return pd.Index(names, name=title or "sample")
