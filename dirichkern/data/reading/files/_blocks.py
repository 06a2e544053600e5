"""Cutting text into rows of fields, and a long file into blocks that are read one by one."""

import codecs
import csv
import io
import os
import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from itertools import chain, repeat
from typing import IO, NamedTuple

import numpy as np

from dirichkern.runtime import progress
from ..sheet import Numbered, Row, looks_numeric

# Large enough to hide the cost of a call to the parser, and small beside the finished table.
BLOCK_BYTES = 2**20
# Blocks grow from this size, since the top of the file is read row by row.
_FIRST_BYTES = 2**16


class QuoteError(ValueError):
    """A quotation mark is out of place; `unfinished` if the text ends inside it."""

    def __init__(self, line: int, reason: csv.Error) -> None:
        super().__init__(f"a quotation mark is out of place from line {line} on ({reason}).")
        self.unfinished = "end of data" in str(reason)


def split_rows(text: str, delimiter: str, first: int, strict: bool = True) -> Iterator[Numbered]:
    """Yield the rows of `text`, whose first line has the number `first`."""
    # Padding after a closing quotation mark is harmless, but the strict reader refuses it.
    if '" ' in text and delimiter != " ":
        mark = re.escape(delimiter)
        text = re.sub(rf'(?<=[^"{mark}\r\n])" +(?=[{mark}\r\n]|$)', '"', text)
    last = ""

    def lines() -> Iterator[str]:
        nonlocal last
        for last in io.StringIO(text, newline=""):
            yield re.sub(r" +(?=[\r\n]*$)", "", last) if delimiter == " " else last

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = first - 1
    while True:
        try:
            for row in reader:
                line = first - 1 + reader.line_num
                yield line, list(map(str.strip, row))
            return
        except csv.Error as reason:
            line += 1
            error = QuoteError(line, reason)
            # A title or a reference may quote as it likes, since it holds no values.
            numbers = sum(looks_numeric(cell.strip('" \r\n')) for cell in last.split(delimiter))
            if error.unfinished or first - 1 + reader.line_num > line or numbers > 1:
                raise error from None
            yield line, [last.strip()]


class Survey(NamedTuple):
    """The most `lines` that a file can have, its number of `delimiters`, and if it is `utf8`."""

    lines: int
    delimiters: int
    utf8: bool


def survey(file: IO[bytes], delimiter: str) -> Survey:
    """Count through a file without keeping any of it."""
    file.seek(0)
    lines, delimiters, utf8 = 1, 0, True
    mark = delimiter.encode()[-1]
    decoder = codecs.getincrementaldecoder("utf-8")()
    for chunk in iter(partial(file.read, BLOCK_BYTES), b""):
        lines += _line_ends(chunk)
        delimiters += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == mark))
        try:
            # One byte of ASCII shows whether the last chunk ended in the middle of a character.
            decoder.decode(chunk[:1] if chunk.isascii() else chunk)
        except UnicodeError:
            utf8 = False
    return Survey(lines, delimiters, utf8 and not decoder.getstate()[0])


def _line_ends(data: bytes) -> int:
    octets = np.frombuffer(data, np.uint8)
    feeds = octets == ord("\n")
    if b"\r" not in data:
        return int(np.count_nonzero(feeds))
    returns = octets == ord("\r")
    return int(np.count_nonzero(feeds | returns) - np.count_nonzero(returns[:-1] & feeds[1:]))


class Blocks:
    """The UTF-8 text of `file` from the byte `start` on, which opens the line `first`.

    It has no more than `most` rows. A row that is `remembered` is not read again.
    """

    def __init__(self, file: IO[bytes], start: int, first: int, most: int, delimiter: str) -> None:
        self.file, self.most, self.delimiter = file, most, delimiter
        self.remembered: dict[int, Row] = {}
        # The first line and the first byte of each block so far, and of the next.
        self._firsts, self._starts = [first], [start]
        self._cached: tuple[int, list[bytes], dict[int, Row]] = -1, [], {}

    def __iter__(self) -> Iterator[tuple[int, bytes]]:
        """Yield each block's first line and its bytes."""
        steps = progress(range(self.file.seek(0, os.SEEK_END) // BLOCK_BYTES), "reading")
        for index, _ in enumerate(chain(steps, repeat(0))):
            if not (data := self._block(index)):
                return
            yield self._firsts[index], data

    def _block(self, index: int) -> bytes:
        self.file.seek(self._starts[index])
        if index + 1 < len(self._starts):
            return self.file.read(self._starts[index + 1] - self._starts[index])
        data, size = b"", min(BLOCK_BYTES, self._starts[index] + _FIRST_BYTES)
        while chunk := self.file.read(size):
            data, size = data + chunk, 2 * size
            # A return at the very end may be the first half of a Windows line end.
            end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
            if end and not self._ends_in_quotes(data[:end]):
                data = data[:end]
                break
        else:
            data = data.rstrip(b"\x1a")
        if data:
            self._starts.append(self._starts[-1] + len(data))
            self._firsts.append(self._firsts[-1] + _line_ends(data))
        return data

    def _ends_in_quotes(self, data: bytes) -> bool:
        if b'"' not in data or regular_quotes(data, self.delimiter) is not None:
            return False
        try:
            for _ in self.split(1, data):
                pass
        except QuoteError as error:
            return error.unfinished
        return False

    def split(self, first: int, data: bytes) -> Iterator[Numbered]:
        """Yield the rows of some whole lines."""
        return split_rows(data.decode(), self.delimiter, first)

    def row(self, line: int) -> Row:
        """Return the cells of the row that ends on a line of a block that was read before."""
        if line in self.remembered:
            return self.remembered[line]
        index = bisect_right(self._firsts, line, hi=len(self._firsts) - 1) - 1
        first = self._firsts[index]
        if self._cached[0] != index:
            data = self._block(index)
            simple = regular_quotes(data, self.delimiter) is not None
            self._cached = index, data.splitlines(), {} if simple else dict(self.split(first, data))
        _, lines, rows = self._cached
        return rows[line] if rows else next(self.split(line, lines[line - first]))[1]


def regular_quotes(data: bytes, delimiter: str) -> np.ndarray | None:
    """Return the places of the quotation marks, if each pair holds a whole field on one line."""
    if b'"' not in data:
        return np.empty(0, np.intp)
    octets = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(octets == ord('"'))
    ends = np.flatnonzero((octets == ord("\n")) | (octets == ord("\r")))
    if len(quotes) % 2 or (quotes.searchsorted(ends) % 2).any():
        return None
    outside = np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])
    beside = octets[outside[(outside >= 0) & (outside < len(octets))]]
    return quotes if np.isin(beside, list(f'{delimiter}"\r\n'.encode())).all() else None
