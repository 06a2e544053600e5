"""The sheets of a workbook, whatever its format, as rows of cells."""

import re
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from typing import IO
from xml.parsers.expat import ParserCreate

from dirichkern.runtime import counted, listing, suggestion, typed
from ..sheet import MAX_UNPACKED_BYTES, Numbered, Sheet, check_size, collect, padded, unreadable
from ._spreadsheets import ods_tabs, xls_tabs, xlsx_tabs

_FORMATS = {"xlsx": xlsx_tabs, "xls": xls_tabs, "ods": ods_tabs}
_CONTENT = re.compile(r"(content|styles|meta|settings|META-INF/manifest|xl/worksheets/[^/]+)\.xml")


def workbook_format(file: IO[bytes]) -> str | None:
    """Return the format of a workbook, and None for any other file."""
    start, names = file.read(4), []
    if start == b"PK\x03\x04":
        with unreadable("a workbook or a zip archive"):
            members = zipfile.ZipFile(file).infolist()
        check_size("unpacks to", sum(member.file_size for member in members), MAX_UNPACKED_BYTES)
        names = [member.filename for member in members]
    file.seek(0)
    if start == b"\xd0\xcf\x11\xe0":
        return "xls"
    return "xlsx" if "[Content_Types].xml" in names else "ods" if "content.xml" in names else None


def workbook_sheets(file: IO[bytes], kind: str, wanted: str | int | None) -> Iterator[Sheet]:
    """Yield the sheet that is `wanted`, or else each in turn."""
    with unreadable("a workbook"):
        if kind != "xls":
            _check_whole(file)
        tabs = _FORMATS[kind](file)
    names = chosen(wanted, list(tabs))
    for name in names:
        sheet = Sheet(name=name, others=tuple(other for other in names if other != name))
        collect(sheet, _guarded(tabs[name](sheet.merged)))
        _fill_down(sheet)
        yield sheet


def _check_whole(file: IO[bytes]) -> None:
    """Fail on malformed XML in any sheet. odfpy would print it, and return the rows before it."""
    archive = zipfile.ZipFile(file)
    for name in filter(_CONTENT.fullmatch, archive.namelist()):
        with archive.open(name) as stream:
            ParserCreate(namespace_separator=" ").ParseFile(stream)


def chosen(wanted: str | int | None, names: list[str]) -> list[str]:
    """Return the sheet that is `wanted`, by its name or its position, or else all."""
    if wanted is None:
        return names
    if isinstance(wanted, int) and 0 <= wanted < len(names):
        return [names[wanted]]
    matches = [name for name in names if name.strip().casefold() == str(wanted).strip().casefold()]
    if not matches:
        raise ValueError(
            f"{typed('sheet', wanted)} is not among its sheets, {listing(names)}."
            + suggestion(wanted, names)
        )
    return matches[:1]


def _guarded(rows: Iterator[Numbered]) -> Iterator[Numbered]:
    with unreadable("a workbook"):
        yield from rows


def _fill_down(sheet: Sheet) -> None:
    """Give a merged cell's value to each row that it covers. A title is not spread sideways."""
    filled = 0
    for lines, columns in sheet.merged:
        top, end = bisect_left(sheet.lines, lines.start), bisect_left(sheet.lines, lines.stop)
        column = columns.start
        if top < end and sheet.lines[top] == lines.start and column < len(sheet.rows[top]):
            for position in range(top + 1, end):
                row = sheet.rows[position]
                row = sheet.rows[position] = padded(row, max(len(row), column + 1))
                row[column] = sheet.rows[top][column]
                filled += row[column] != ""
    if filled:
        sheet.notes.append(
            f"Merged with the cell above, so given its value: {counted(filled, 'cell')}."
        )
