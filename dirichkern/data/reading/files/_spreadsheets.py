"""The cells of xlsx, xls and OpenDocument workbooks.

An xlsx sheet is read from its XML. openpyxl's streaming reader hides merged cells and formulas
with no saved value, and its warnings about styles cannot be silenced for one thread alone.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any, TypeAlias
from xml.etree.ElementTree import Element, fromstring, iterparse

from ..sheet import UNSAVED, Cell, Merged, Numbered, Row, check_cells, needed

#: For each sheet, a function that yields its rows and adds its merged cells to the given list.
Tabs: TypeAlias = dict[str, Callable[[list[Merged]], Iterator[Numbered]]]

# Other programs write more rows than Excel can, but a line's number must fit 32 bits.
_LAST_ROW = 2**31 - 1
_excel = partial(needed, files="Excel", extra="excel", packages="openpyxl xlrd")


def in_percent(share: float) -> float:
    """Return a share as the number that a percent format shows."""
    return float(f"{share * 100:.15g}")


def _is_percent(number_format: str) -> bool:
    """Tell whether positive numbers are shown times 100. _x and *x only pad with the sign x."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", number_format).partition(";")[0]


def xls_tabs(file: IO[bytes]) -> Tabs:
    """Return the sheets of a workbook in the old binary format."""
    xlrd = _excel("xlrd")
    book = xlrd.open_workbook(
        file_contents=file.read(), formatting_info=True, logfile=io.StringIO(), ragged_rows=True
    )

    def read(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype != xlrd.XL_CELL_NUMBER:
            return str(
                bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
            ).strip()
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return in_percent(cell.value) if shown and _is_percent(shown.format_str) else cell.value

    def rows(tab: Any, merged: list[Merged]) -> Iterator[Numbered]:
        merged += [Merged(range(a + 1, b + 1), range(c, d)) for a, b, c, d in tab.merged_cells]
        for line, cells in enumerate(tab.get_rows(), 1):
            row = [read(cell) for cell in cells]
            # Formatting a whole row gives it hundreds of empty cells.
            while row and row[-1] == "":
                row.pop()
            yield line, row

    return {tab.name: partial(rows, tab) for tab in book.sheets()}


def xlsx_tabs(file: IO[bytes]) -> Tabs:
    """Return the sheets of a workbook in the XML format."""
    book = _Book(zipfile.ZipFile(file))
    return {name: partial(book.rows, path) for name, path in book.sheets.items()}


class _Book:
    """What the sheets of an xlsx file share: their strings, number formats and calendar."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive, self.places = archive, _excel("openpyxl.utils.cell")
        self.dates, numbers = _excel("openpyxl.utils.datetime"), _excel("openpyxl.styles.numbers")
        (main,) = self._linked("", "officeDocument").values()
        book, paths = fromstring(archive.read(main)), self._linked(main, "worksheet")
        self.sheets = {
            sheet.attrib["name"]: paths[link]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and link in paths
        }
        mac = any(e.get("date1904") in ("1", "true") for e in book.iterfind("{*}workbookPr"))
        self.epoch = self.dates.MAC_EPOCH if mac else self.dates.WINDOWS_EPOCH
        self.strings = [
            _string(item)
            for path in self._linked(main, "sharedStrings").values()
            for item in self._elements(path, "si")
        ]
        codes: list[str] = []
        for path in self._linked(main, "styles").values():
            styles = fromstring(archive.read(path))
            known = {str(key): code for key, code in numbers.BUILTIN_FORMATS.items()} | {
                e.get("numFmtId"): e.get("formatCode", "") for e in styles.iterfind("*/{*}numFmt")
            }
            codes = [known.get(e.get("numFmtId"), "") for e in styles.iterfind("{*}cellXfs/*")]
        self.percent = {str(style) for style, code in enumerate(codes) if _is_percent(code)}
        self.dated = {
            str(style) for style, code in enumerate(codes) if numbers.is_date_format(code)
        }

    def _linked(self, part: str, kind: str) -> dict[str, str]:
        """Return the paths of the parts of one `kind` that `part` refers to, by their ids."""
        folder, name = posixpath.split(part)
        links = fromstring(self.archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        paths = {
            link.attrib["Id"]: posixpath.join("/", folder, link.attrib["Target"])
            for link in links
            if link.attrib["Type"].endswith(f"/{kind}")
        }
        paths = {key: posixpath.normpath(path).lstrip("/") for key, path in paths.items()}
        # Some writers refer to strings or styles that they never wrote.
        present = set(self.archive.namelist())
        return {key: path for key, path in paths.items() if kind == "worksheet" or path in present}

    def _elements(self, path: str, *tags: str) -> Iterator[Element]:
        endings = tuple(f"}}{tag}" for tag in tags)
        with self.archive.open(path) as stream:
            for _, element in iterparse(stream):
                if element.tag.endswith(endings):
                    yield element
                    element.clear()

    def rows(self, path: str, merged: list[Merged]) -> Iterator[Numbered]:
        line = 0
        for element in self._elements(path, "row", "mergeCell"):
            if element.tag.endswith("mergeCell"):
                left, top, right, bottom = self.places.range_boundaries(element.get("ref"))
                merged.append(Merged(range(top, bottom + 1), range(left - 1, right)))
                continue
            above, line, column = line, int(float(element.get("r", line + 1))), 0
            if not above < line <= _LAST_ROW:
                raise ValueError(f"row {line} follows row {above}")
            row: Row = []
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789")
                column = self.places.column_index_from_string(letters) if letters else column + 1
                if (value := self._value(cell)) != "":
                    row += [""] * (column - len(row))
                    row[column - 1] = value
            yield line, row

    def _value(self, cell: Element) -> Cell:
        space, kind = cell.tag.removesuffix("c"), cell.get("t", "n")
        if kind == "inlineStr":
            return "".join(map(_string, cell.iterfind(f"{space}is")))
        saved = cell.findtext(f"{space}v")
        if not saved:
            empty_text = kind == "str" and saved is not None
            return "" if empty_text or cell.find(f"{space}f") is None else UNSAVED
        if kind == "s":
            return self.strings[int(saved)]
        if kind != "n":
            return str(saved in ("1", "true")) if kind == "b" else saved.strip()
        number, style = float(saved), cell.get("s", "0")
        if style in self.dated:
            try:
                return str(self.dates.from_excel(number, self.epoch))
            except (OverflowError, ValueError):
                return "#VALUE!"
        return in_percent(number) if style in self.percent else number


def _string(item: Element) -> str:
    """Return a string with its formatted runs joined, and without its phonetic guide."""
    pieces = [*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")]
    return "".join(piece.text or "" for piece in pieces).replace("_x000D_", "").strip()


def ods_tabs(file: IO[bytes]) -> Tabs:
    """Return the sheets of the workbook."""
    document, table, teletype = (
        needed(f"odf.{module}", "OpenDocument", "ods", "odfpy")
        for module in ("opendocument", "table", "teletype")
    )

    def value(cell: Any, said: dict[str, str]) -> Cell:
        kind = said.get("value-type")
        if kind in ("float", "currency", "percentage") and "value" in said:
            number = float(said["value"])
            return in_percent(number) if kind == "percentage" else number
        paragraphs = (node for node in cell.childNodes if node.tagName == "text:p")
        text = said.get("date-value") or " ".join(map(teletype.extractText, paragraphs)).strip()
        return UNSAVED if "formula" in said and not (text or cell.childNodes) else text

    def rows(tab: Any, merged: list[Merged]) -> Iterator[Numbered]:
        line = 1
        for element in tab.getElementsByType(table.TableRow):
            row: Row = []
            column = 0
            for cell in (node for node in element.childNodes if node.tagName.endswith("-cell")):
                said = _attributes(cell)
                times = int(said.get("number-columns-repeated", 1))
                down, across = (
                    max(int(said.get(f"number-{n}-spanned", 1)), 1) for n in ("rows", "columns")
                )
                if down * across > 1:
                    merged.append(Merged(range(line, line + down), range(column, column + across)))
                # A sheet ends in a million empty rows and columns, each stored once with a count.
                if (content := value(cell, said)) != "":
                    check_cells(column + times)
                    row += [""] * (column - len(row)) + [content] * times
                column += times
            times = int(_attributes(element).get("number-rows-repeated", 1))
            check_cells(times * len(row))
            yield from ((line + step, list(row)) for step in range(times if row else 0))
            line += times

    tabs = document.load(file).spreadsheet.getElementsByType(table.Table)
    return {_attributes(tab)["name"]: partial(rows, tab) for tab in tabs}


def _attributes(element: Any) -> dict[str, str]:
    return {name: value for (_, name), value in element.attributes.items()}
