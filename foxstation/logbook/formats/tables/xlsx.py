"""Reads the cells of an Excel workbook (.xlsx, as in ECMA-376)."""

import posixpath
import re
import zipfile
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import chain, repeat
from string import digits
from typing import Literal

from foxstation.logbook.formats.import_report import LONGEST_VALUE
from foxstation.logbook.formats.tables.sheets import (
    Workbook,
    Worksheet,
    duration_text,
    moment_text,
    number_text,
    part_chunks,
)
from foxstation.logbook.formats.xml_parser import parse_xml

# What a cell's format makes of its number.
_NumberFormat = Literal["number", "date", "date and time", "duration"]

_BUILT_IN_FORMATS = {
    **dict.fromkeys((*range(14, 18), *range(27, 32), 36, *range(50, 59)), "d"),
    **dict.fromkeys((*range(18, 23), *range(32, 36), 45, 47), "h:mm"),
    46: "[h]:mm",
}
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general', re.IGNORECASE)
_FIRST_DAY_OF_A_LOG = 3000  # a smaller number is no date: it would lie before 1913
# Rows that have a style but no value. There may be a million, and parsing each is slow.
_EMPTY_ROWS = re.compile(rb'(?:<row r="[^<>]*+(?:(?<=/)>|>(?:<c [^<>]*+(?<=/)>)*+</row>))++')
_NUMBER_CELL_END = re.compile(rb'"><v>([0-9.]+)</v></c>')
_ESCAPED_CHARACTER = re.compile(r"_x(00[0-9A-Fa-f]{2})_")


def read_xlsx(archive: zipfile.ZipFile, book: Workbook) -> None:
    def elements(name: str) -> list[tuple[str, dict[str, str]]]:
        found = []

        def collect(tag: str, attributes: dict[str, str], line: int) -> None:
            book.reserve(300 + sum(map(len, attributes.values())))
            found.append((_local(tag), {_local(key): text for key, text in attributes.items()}))

        _parse(part_chunks(archive, name) if name else (), collect)
        return found

    paths = {}  # by a part's id, and by its kind
    for _, link in elements("xl/_rels/workbook.xml.rels")[1:]:
        path = posixpath.normpath(posixpath.join("xl", link["Target"])).lstrip("/")
        paths[link["Id"]] = paths[link["Type"].rpartition("/")[2]] = path
    contents = elements("xl/workbook.xml")
    from_1904 = any(given.get("date1904") in ("1", "true") for _, given in contents)
    reader = _XlsxCellReader(book, _styles(elements(paths.get("styles", ""))), from_1904)
    if "sharedStrings" in paths:
        reader.read(part_chunks(archive, paths["sharedStrings"]), None)
    for given in (given for tag, given in contents if tag == "sheet"):
        sheet = book.add_sheet(given["name"], visible=given.get("state", "visible") == "visible")
        chunks = part_chunks(archive, paths.pop(given["id"]))
        reader.read(map(_shortened, chunks), sheet)


def _shortened(xml: bytes) -> bytes:
    """Return a sheet's XML with fewer elements, since each costs several calls into Python.

    Empty rows are dropped, and `<c r="A1"><v>5</v></c>` becomes `<c r="A1" v="5"/>`.
    """
    parts = _NUMBER_CELL_END.split(_EMPTY_ROWS.sub(b"", xml))
    cells = zip(parts[::2], repeat(b'" v="'), parts[1::2], repeat(b'"/>'))
    return b"".join(chain(*cells, parts[-1:]))


def _parse(
    chunks: Iterable[bytes],
    on_start: Callable[[str, dict[str, str], int], None],
    on_end: Callable[[str], None] | None = None,
    on_text: Callable[[str], None] | None = None,
) -> None:
    if chunks:
        for _ in parse_xml(chunks, on_start, on_end, on_text):
            pass


def _styles(elements: list[tuple[str, dict[str, str]]]) -> list[_NumberFormat]:
    """Return how each of the cells' styles shows a number."""
    codes = dict(_BUILT_IN_FORMATS)
    styles: list[_NumberFormat] = []
    of_cells = False
    for tag, given in elements:
        if tag == "numFmt" and not of_cells:
            codes[int(given["numFmtId"])] = given["formatCode"][:300]
        elif tag == "xf" and of_cells:
            styles.append(_shown_by(codes.get(int(given.get("numFmtId", 0)), "")))
        of_cells |= tag == "cellXfs"
    return styles


def _shown_by(code: str) -> _NumberFormat:
    letters = _LITERAL_IN_FORMAT.sub("", code).lower()
    if "[" in letters:
        return "duration"
    if re.search("[hs]", letters):
        return "date and time"
    return "date" if re.search("[ymd]", letters) else "number"


class _XlsxCellReader:
    """Reads the shared strings first, and then each sheet."""

    def __init__(self, book: Workbook, styles: list[_NumberFormat], from_1904: bool) -> None:
        self._book, self._styles = book, styles
        self._epoch = datetime.fromisoformat("1904-01-01" if from_1904 else "1899-12-30")
        self._strings: list[str] = []
        self._sheet: Worksheet | None = None
        self._row = self._column = 0
        self._cells: dict[int, str] = {}
        self._cell: dict[str, str] = {}  # the attributes of the one being read
        self._value = ""
        self._in_value = self._in_pronunciation = self._has_formula = False

    def read(self, chunks: Iterable[bytes], sheet: Worksheet | None) -> None:
        self._sheet, self._row = sheet, 0
        _parse(chunks, self._start, self._end, self._text)

    def _start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        if ":" in tag:
            tag = _local(tag)
        if tag in ("c", "si"):
            self._cell, self._value, self._has_formula = attributes, attributes.get("v", ""), False
            letters = attributes.get("r", "").rstrip(digits)
            self._column = _column_number(letters) if letters else self._column + 1
        elif tag in ("v", "t"):
            self._in_value = not self._in_pronunciation
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
        elif tag == "f":
            self._has_formula = True
        elif tag == "rPh":
            self._in_pronunciation = True
        elif tag == "mergeCell" and self._sheet:
            first, _, last = attributes["ref"].partition(":")
            self._sheet.merge_down(*_place(first), _place(last or first)[1])

    def _text(self, text: str) -> None:
        if self._in_value and len(self._value) <= LONGEST_VALUE:
            self._value += text

    def _end(self, tag: str) -> None:
        self._in_value = False
        if ":" in tag:
            tag = _local(tag)
        if tag == "c":
            if text := self._cell_text():
                self._cells[self._column] = text
        elif tag == "row" and self._cells and self._sheet:
            self._sheet.add_row(self._row, self._cells)
            self._cells = {}
        elif tag == "si":
            self._book.reserve(60 + len(self._value))
            self._strings.append(_unescaped(self._value))
        elif tag == "rPh":
            self._in_pronunciation = False

    def _cell_text(self) -> str:
        """Return the cell's true value, whatever format shows it."""
        kind, value = self._cell.get("t", "n"), self._value
        if kind == "e" or not value:
            # A formula that gives text may give none.
            self._book.unresolved += kind == "e" or (self._has_formula and kind != "str")
            return ""
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return str(value == "1")
        if kind not in ("n", "d"):
            self._book.reserve(len(value) // 2)  # now, since a row may never end
            return _unescaped(value)
        style = int(self._cell.get("s", 0))
        shown = self._styles[style] if style < len(self._styles) else "number"
        if kind == "d":
            return value.removesuffix("T00:00:00") if shown == "date" else value
        return _number_text(value, shown, self._epoch)


@lru_cache(maxsize=8192)
def _number_text(value: str, shown: _NumberFormat, epoch: datetime) -> str:
    days = float(value)
    # 935 typed into a cell that is formatted as a time is no midnight in 1902.
    is_plain = 1 < days < _FIRST_DAY_OF_A_LOG and days.is_integer()
    if shown == "number" or is_plain or not 0 <= days < 1_000_000:
        return number_text(value)
    if days < _FIRST_DAY_OF_A_LOG:
        return duration_text(timedelta(days if shown == "duration" else days % 1))
    moment = epoch + timedelta(days)
    # Only its format tells a moment at midnight from a bare date.
    return f"{moment:%Y-%m-%d}" if shown == "date" and days.is_integer() else moment_text(moment)


def _local(name: str) -> str:
    """Return an XML name without its namespace prefix."""
    return name.rpartition(":")[2]


def _place(cell_name: str) -> tuple[int, int]:
    """Return the column, from 0, and the row of a name such as B12."""
    letters = cell_name.rstrip(digits)
    return _column_number(letters), int(cell_name[len(letters) :])


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(letter) - 64) * 26**n for n, letter in enumerate(reversed(letters))) - 1


def _unescaped(text: str) -> str:
    """Undo Excel's escapes, such as _x000D_ for a carriage return."""
    if "_x" not in text:
        return text
    return _ESCAPED_CHARACTER.sub(lambda found: chr(int(found[1], 16)), text)
