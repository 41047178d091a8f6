"""Reads the cells of an OpenDocument spreadsheet (.ods), as LibreOffice saves it."""

import re
import zipfile
from datetime import datetime, timedelta

from foxstation.logbook.formats.import_report import LONGEST_VALUE
from foxstation.logbook.formats.tables.sheets import (
    LAST_COLUMN,
    Workbook,
    Worksheet,
    duration_text,
    moment_text,
    number_text,
    part_chunks,
)
from foxstation.logbook.formats.xml_parser import parse_xml

_CELLS = ("table:table-cell", "table:covered-table-cell")
_SPACES = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def read_ods(archive: zipfile.ZipFile, book: Workbook) -> None:
    reader = _OdsCellReader(book)
    for _ in parse_xml(part_chunks(archive, "content.xml"), reader.start, reader.end, reader.text):
        pass


class _OdsCellReader:
    """Builds the sheets' rows from the XML parser's events."""

    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._style, self._hidden_styles = "", set[str]()
        self._sheet: Worksheet | None = None
        self._rows = range(1)  # the numbers of the row being read, which may be repeated
        self._column = 0
        self._cells: dict[int, str] = {}
        self._cell: dict[str, str] = {}  # the attributes of the one being read
        self._shown = ""
        self._in_paragraph = self._in_comment = False

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        if tag in _CELLS:
            self._cell, self._shown = attributes, ""
        elif tag == "text:p":
            self._in_paragraph = not self._in_comment
            self.text("\n")
        elif tag in _SPACES:
            self.text(_SPACES[tag] * min(int(attributes.get("text:c", 1)), 100))
        elif tag == "table:table-row":
            first = self._rows.stop
            self._rows, self._column = range(first, first + _count(attributes, "rows-repeated")), 0
        elif tag == "office:annotation":
            self._in_comment = True
        elif tag == "table:table":
            visible = attributes.get("table:style-name") not in self._hidden_styles
            self._sheet = self._book.add_sheet(attributes.get("table:name", ""), visible=visible)
            self._rows = range(1)
        elif tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def text(self, text: str) -> None:
        if self._in_paragraph and len(self._shown) <= LONGEST_VALUE:
            self._shown += text

    def end(self, tag: str) -> None:
        if tag == "text:p":
            self._in_paragraph = False
        elif tag == "office:annotation":
            self._in_comment = False
        elif tag in _CELLS and self._sheet:
            first, row = self._column, self._rows.start
            self._column += _count(self._cell, "columns-repeated")
            if text := self._cell_text():
                self._book.reserve(len(text) // 8)  # the row is counted in full at its end
                self._cells |= dict.fromkeys(range(first, min(self._column, LAST_COLUMN)), text)
            if (spanned := _count(self._cell, "rows-spanned")) > 1 and first < LAST_COLUMN:
                self._sheet.merge_down(first, row, row + spanned - 1)
        elif tag == "table:table-row" and self._sheet and self._cells:
            for number in self._rows:
                self._sheet.add_row(number, self._cells)
            self._cells = {}

    def _cell_text(self) -> str:
        """Return the cell's true value, whatever format shows it."""
        cell, kind = self._cell, self._cell.get("office:value-type")
        if cell.get("calcext:value-type") == "error" or ("table:formula" in cell and not kind):
            self._book.unresolved += 1
            return ""
        if "office:value" in cell:
            return number_text(cell["office:value"])
        if kind == "date":
            value = cell["office:date-value"]
            return moment_text(datetime.fromisoformat(value)) if "T" in value else value
        if kind == "time" and (found := _DURATION.fullmatch(cell["office:time-value"])):
            days, hours, minutes, seconds = map(float, found.groups("0"))
            return duration_text(timedelta(days, seconds, minutes=minutes, hours=hours))
        return cell.get("office:string-value") or self._shown.removeprefix("\n")


def _count(attributes: dict[str, str], what: str) -> int:
    return max(1, int(attributes.get(f"table:number-{what}", 1)))
