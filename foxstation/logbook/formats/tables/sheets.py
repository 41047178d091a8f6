"""Holds a workbook's rows in temporary files, so that a large one takes little memory."""

import zipfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import msgspec

from foxstation.errors import InputError
from foxstation.logbook.formats.tables.table import Row

CONTENT_MB = 200
LAST_COLUMN = 16_384  # of any spreadsheet program
SAVE_AS_CSV = "Save the sheet with the contacts as CSV"

_CHUNK_BYTES = 1 << 18
_ROWS_PER_WRITE = 100
_MOST_SHEETS = 1000


class Workbook:
    """The sheets that have been read so far."""

    def __init__(self, folder: Path) -> None:
        self.sheets: list[Worksheet] = []
        self.unresolved = 0  # cells that hold an error, or a formula without its result
        self._folder = folder
        self._used_bytes = 0

    def add_sheet(self, name: str, *, visible: bool) -> "Worksheet":
        if len(self.sheets) >= _MOST_SHEETS:
            raise InputError(f"has more than {_MOST_SHEETS:,} sheets. {SAVE_AS_CSV}")
        self.sheets.append(Worksheet(self, name, visible, self._folder / str(len(self.sheets))))
        return self.sheets[-1]

    def reserve(self, size_bytes: int) -> None:
        """Count what is kept in memory or on disk: a small file can repeat a cell without end."""
        self._used_bytes += size_bytes
        if self._used_bytes > CONTENT_MB * 1e6:
            raise InputError(f"holds more than the limit of {CONTENT_MB} MB. {SAVE_AS_CSV}")


class Worksheet:
    """One sheet's rows that are not empty. Rows count from 1, and columns from 0."""

    def __init__(self, book: Workbook, name: str, visible: bool, path: Path) -> None:
        self.name, self.visible = name, visible
        self._book, self._path = book, path
        self._unwritten: list[bytes] = []
        self._merged: dict[int, list[tuple[int, int]]] = defaultdict(list)  # by first row

    def add_row(self, number: int, cells: dict[int, str]) -> None:
        row = [cells.get(column, "") for column in range(min(max(cells) + 1, LAST_COLUMN))]
        self._book.reserve(sum(map(len, row)) + 4 * len(row))
        self._unwritten.append(msgspec.json.encode([number, row]) + b"\n")
        if len(self._unwritten) >= _ROWS_PER_WRITE:
            self._write()

    def merge_down(self, column: int, first_row: int, last_row: int) -> None:
        """Note a cell that spans several rows, such as a date. Its value belongs to each."""
        self._book.reserve(200)
        self._merged[first_row].append((column, last_row))

    def rows(self) -> Iterator[Row]:
        self._write()
        shared: dict[int, tuple[int, str]] = {}  # by column: the last row, and the value
        with self._path.open("rb") as file:
            for line in file:
                number, cells = msgspec.json.decode(line)
                for column, (last_row, text) in shared.items():
                    if number <= last_row:
                        cells += [""] * (column + 1 - len(cells))
                        cells[column] = text
                for column, last_row in self._merged.get(number, ()):
                    shared[column] = last_row, "".join(cells[column : column + 1])
                yield number, cells

    def _write(self) -> None:
        with self._path.open("ab") as file:
            file.writelines(self._unwritten)
        self._unwritten.clear()


def part_chunks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Yield the bytes of one file in the archive, or nothing if it has no such file."""
    for part in archive.infolist():
        if part.filename.lower() == name.lower():
            with archive.open(part) as file:
                yield from iter(partial(file.read, _CHUNK_BYTES), b"")
            return


def number_text(value: str) -> str:
    """Return a number without the noise in its last digits."""
    return f"{float(value):.15g}"


def duration_text(duration: timedelta) -> str:
    minutes, seconds = divmod(round(duration.total_seconds()), 60)
    return "{:02}:{:02}:{:02}".format(*divmod(minutes, 60), seconds)


def moment_text(moment: datetime) -> str:
    """Return a date and time. On a spreadsheet's first days, return only the time."""
    rounded = moment + timedelta(milliseconds=500)
    return f"{rounded:%H:%M:%S}" if moment.year < 1905 else f"{rounded:%Y-%m-%d %H:%M:%S}"
