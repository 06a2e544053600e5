"""From a text file, delimited or lined up with spaces, to rows of cells."""

import codecs
import io
import re
from contextlib import suppress
from itertools import islice
from typing import IO

import numpy as np

from ..sheet import HEAD, Numbered, Row, Sheet, check_cells, collect, is_value, looks_numeric
from ._blocks import Blocks, QuoteError, split_rows, survey
from ._encoding import decode, stated_encoding

# Guesses read only the start, so that a large file costs no more: in bytes, then in lines.
_BINARY_PROBE, _PROBE, _DELIMITER_LINES = 10_000, 2**18, 300
# Spaces also stand beside other delimiters, so they must cut out this many times more numbers.
_SPACE_HANDICAP = 2
# A declared delimiter, and the comment that opens a PANGAEA download.
_PREAMBLE = re.compile(
    r'\ufeff*(?:"?sep=(.)"?(?=[\r\n]))?(/\*(?s:.*?)\*/(?=[\t ,;]*[\r\n]))?', re.I
)
_LINE_END = re.compile(r"\r\n?|\n")
_WORD = re.compile(r'"[^"]*"|\S+')
_RULE = re.compile(r"[-=_+\s]*")


def text_sheet(file: IO[bytes], encoding: str | None, delimiter: str | None) -> Sheet:
    """Return the first rows and the way to the rest, finding the encoding and the delimiter."""
    start = file.read(_PROBE)
    encoding = stated_encoding(start, encoding)
    utf8 = codecs.lookup(encoding or "utf-8").name.startswith("utf-8")
    text = start.decode("utf-8" if utf8 else encoding or "", "replace")
    sheet, skipped, line = _opening(text, delimiter)
    delimiter = sheet.delimiter or ""
    counts = survey(file, delimiter)
    # Empty lines would swell the first count, and padding with spaces the second.
    widest = max((len(row) for row in _first_rows(text[skipped:], delimiter)), default=0)
    check_cells(min((counts.lines - 1) * widest, counts.lines + counts.delimiters))

    if not (utf8 and counts.utf8):
        file.seek(0)
        text, guessed = decode(file.read(), encoding)
        sheet, skipped, line = _opening(text[:_PROBE], delimiter)
        file, sheet.guessed_encoding = io.BytesIO(text.encode()), guessed
    offset = len(text[:skipped].encode())
    if delimiter == " " and "  " in text[skipped:_PROBE]:
        file.seek(offset)
        if aligned := aligned_rows(file.read().decode().rstrip("\x1a"), line):
            sheet.delimiter = None
            return collect(sheet, aligned)
    blocks = Blocks(file, offset, line, counts.lines, delimiter)
    # The header is sought in so many rows, and the columns are judged by as many under it.
    for first, data in blocks:
        for number, row in blocks.split(first, data):
            if len(sheet.rows) >= 2 * HEAD:
                offset += sum(map(len, data.splitlines(keepends=True)[: line - first]))
                sheet.rest = Blocks(file, offset, line, counts.lines, delimiter)
                return sheet
            collect(sheet, [(number, row)])
            line = number + 1
        offset += len(data)
    return sheet


def _first_rows(text: str, delimiter: str) -> list[Row]:
    """Return the first rows, as far as they can be cut at this delimiter."""
    rows = []
    with suppress(QuoteError):
        for _, row in islice(split_rows(text, delimiter, 1, strict=False), _DELIMITER_LINES):
            rows.append(row)
    return rows


def _opening(text: str, delimiter: str | None) -> tuple[Sheet, int, int]:
    """Return a sheet that has no rows yet, and the character and line at which they start."""
    if re.search(r"[\x00-\x08]", text[:_BINARY_PROBE]):
        raise ValueError(
            "it holds binary bytes such as NUL, so it is damaged or is not a text table or a "
            "workbook. Save it again as CSV or xlsx."
        )
    if re.match(r"\ufeff?\s*(<[!?]|<html|<table|%PDF)", text, re.I):
        raise ValueError("it is a web page, XML or PDF, not a table. Save it as CSV or xlsx.")
    preamble = _PREAMBLE.match(text)
    assert preamble, "the pattern matches the empty string"
    probe = text[preamble.end() :]
    delimiter = delimiter or preamble[1] or _sniff(probe)
    delimiter = "\t" if delimiter in (r"\t", "tab") else delimiter
    if len(delimiter) != 1:
        raise ValueError(f"delimiter must be one character, not {delimiter!r}.")
    line = len(_LINE_END.findall(preamble[0])) + 1
    lines = [line for line in probe.splitlines()[:_DELIMITER_LINES] if line]
    sheet = Sheet(delimiter=delimiter, quoted=2 * sum(t[0] == '"' for t in lines) > len(lines))
    if preamble[2]:
        sheet.left_out = dict.fromkeys(range(1, line + 1), "above the header")
    return sheet, preamble.end(), line


def _sniff(text: str) -> str:
    """Return the delimiter that cuts out the most numbers; csv.Sniffer trips on decimal commas."""

    def counts(delimiter: str) -> list[tuple[int, int]]:
        """Return how many numbers and cells each row has that the delimiter cuts."""
        rows = _first_rows(text, delimiter)
        return [(sum(map(looks_numeric, row)), len(row)) for row in rows if len(row) > 1]

    scores = {mark: counts(mark) for mark in "\t;|,"}
    best = max(scores, key=lambda mark: (sum(n for n, _ in scores[mark]), len(scores[mark])))
    numbers, spaced = sum(n for n, _ in scores[best]), counts(" ")
    # Prose has numbers too, but few for its length.
    dense = sum(n for n, cells in spaced if not numbers or 2 * n >= cells)
    return " " if dense > _SPACE_HANDICAP * numbers else best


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
