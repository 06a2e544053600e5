"""From a path or an open file, packed or not, to the sheets that could hold the table."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any

from dirichkern.runtime import suggestion, typed
from ..sheet import MAX_UNPACKED_BYTES, ReadOptions, Sheet, check_size, unreadable
from ._parquet import parquet_as_text
from ._text import text_sheet
from ._workbook import chosen, workbook_format, workbook_sheets

_PACKED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_TABLES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".parquet", ".gz"}
# An archive can hold itself, so unpacking must end somewhere.
_DEEPEST = 2
# Bounds on the search for a similar file name, and on the bytes copied at a time.
_FILES_COMPARED, _CHUNK = 2000, 2**20


def name_of(source: Any) -> str:
    """Return what messages call the file."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return str(os.fspath(name)) if isinstance(name, str | os.PathLike) else "the file"


@contextmanager
def opened(source: Any, options: ReadOptions, limit: int) -> Iterator[Iterator[Sheet]]:
    """Give the sheets of a file of at most `limit` bytes. A caller's file is left open."""
    if hasattr(source, "read"):
        if isinstance(source.read(0), str):
            options = replace(options, encoding="utf-8")
        yield _sheets(_copied(source, "is over", limit), options, 0)
        return
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"path must be a file's name or an open file, not {type(source).__name__}.")
    path = Path(source).expanduser()
    if not path.is_file():
        if path.exists():
            raise OSError(f"{path} is a folder or a device. Give the name of a file.")
        near = [entry.name for entry in islice(path.parent.glob("*"), _FILES_COMPARED)]
        raise FileNotFoundError(f"{path} does not exist.{suggestion(path.name, near)}")
    check_size("is", path.stat().st_size, limit)
    with path.open("rb") as file:
        yield _sheets(file, options, 0)


def _copied(source: Any, verb: str, limit: int, packed: bool = False) -> IO[bytes]:
    """Return the rest of a stream in memory, and stop as soon as it is past the `limit`."""
    copy = io.BytesIO()
    read = unreadable("a packed table")(source.read) if packed else source.read
    while chunk := read(_CHUNK):
        copy.write(chunk.encode("utf-8", "replace") if isinstance(chunk, str) else chunk)
        check_size(verb, copy.tell(), limit)
    copy.seek(0)
    return copy


def _sheets(file: IO[bytes], options: ReadOptions, depth: int) -> Iterator[Sheet]:
    start = file.read(8)
    file.seek(0)
    if depth > _DEEPEST:
        raise ValueError("it is an archive within archives. Unpack it.")
    unpacked = partial(_copied, verb="unpacks to over", limit=MAX_UNPACKED_BYTES, packed=True)
    if opener := next((_PACKED[mark] for mark in _PACKED if start.startswith(mark)), None):
        with opener(file) as stream:
            yield from _sheets(unpacked(stream), options, depth + 1)
    elif kind := workbook_format(file):
        yield from workbook_sheets(file, kind, options.sheet)
    elif start.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(file)
        members = _members(archive)
        # In an archive of one file, sheet= is meant for that file.
        names = chosen(options.sheet if len(members) > 1 else None, list(members))
        inner = options if len(members) == 1 else replace(options, sheet=None)
        for name in names:
            with unreadable("a packed table"):
                member = archive.open(members[name])
            for sheet in _sheets(unpacked(member), inner, depth + 1):
                if len(members) > 1:
                    sheet.name, sheet.others = name, tuple(n for n in names if n != name)
                yield sheet
    elif options.sheet is not None:
        raise ValueError(f"it is a single table, which has no sheets. Leave {typed('sheet')} out.")
    elif start.startswith(b"PAR1"):
        yield replace(text_sheet(parquet_as_text(file, options), "utf-8", ","), header=1)
    else:
        yield text_sheet(file, options.encoding, options.delimiter)


def _members(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """Return the files that could be tables, without those that an operating system adds."""
    entries = (entry for entry in archive.infolist() if not entry.filename.endswith("/"))
    files = {PurePosixPath(entry.filename): entry for entry in entries}
    paths = [path for path in files if not path.name.startswith(".")]
    return {str(p): files[p] for p in [p for p in paths if p.suffix.lower() in _TABLES] or paths}
