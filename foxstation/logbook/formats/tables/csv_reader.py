"""Splits a CSV file into rows of cells."""

import csv
import io
from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import TextIO

from foxstation.errors import InputError
from foxstation.logbook.formats.encoding import LONGEST_LINE, bounded_lines
from foxstation.logbook.formats.import_report import LONGEST_VALUE, ImportReport, too_long
from foxstation.logbook.formats.options import ImportOptions
from foxstation.logbook.formats.tables.table import (
    HEADER_WITHIN_ROWS,
    ImportedLogTable,
    Row,
    check_width,
    find_table,
    show_first_row,
    starts_table,
)

_DELIMITERS = ",;\t|"


def csv_table(
    file: TextIO, start: str, options: ImportOptions, report: ImportReport
) -> ImportedLogTable | None:
    """Return the file's table, if the text that it starts with has a header."""

    def table(source: TextIO, delimiter: str, lines_above: int) -> ImportedLogTable | None:
        rows = partial(_rows, source, delimiter, lines_above)
        return find_table(rows, "line", options, report, delimiter=delimiter)

    lines = list(islice(io.StringIO(start, None), 2 * HEADER_WITHIN_ROWS))
    for number, line in enumerate(lines[:HEADER_WITHIN_ROWS]):
        for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True):
            if delimiter in line and starts_table(_split(line, delimiter), options):
                if delimiter == "\t" and _is_lined_up_with_tabs(line, lines[number + 1 :]):
                    return None
                return table(file, delimiter, number)
    # A title may have a line break in it.
    for delimiter in ",;\t":
        if table(io.StringIO(start), delimiter, 0):
            return table(file, delimiter, 0)
    return None


def _is_lined_up_with_tabs(header: str, below: list[str]) -> bool:
    """Return whether two tabs in a row only fill a gap, and do not stand for an empty cell."""
    header, rows = header.strip(), [line.strip() for line in below if line.count("\t") > 1]
    tabs = header.count("\t")
    if "\t\t" in header:
        return any("\t\t" not in row and row.count("\t") < tabs for row in rows)
    return any("\t\t" in row and row.count("\t") > tabs for row in rows)


def show_unknown_columns(start: str, report: ImportReport) -> None:
    """Show the first wide row of a file without a known header as its column names."""
    lines = start.splitlines()[:HEADER_WITHIN_ROWS]
    delimiter = max(_DELIMITERS, key=start.count)
    show_first_row(enumerate(_split(line, delimiter) for line in lines), report)


def check_limits(file: TextIO) -> None:
    """Refuse a file without a known header if the header may lie beyond a limit."""
    for number, line in enumerate(islice(bounded_lines(file), HEADER_WITHIN_ROWS), 1):
        check_width(line.split(max(_DELIMITERS, key=line.count)), f"line {number}")
        if len(line) > LONGEST_VALUE:
            raise InputError(too_long(f"line {number}"))


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _rows(file: TextIO, delimiter: str, lines_above: int) -> Iterator[Row]:
    """Yield the rows. A stray quote spoils one row only. Above the header, each line is a row."""
    source = bounded_lines(file)
    for number, line in enumerate(islice(source, lines_above), 1):
        yield number, _split(line, delimiter)
    taken: list[str] = []
    put_back: deque[str] = deque()

    def lines() -> Iterator[str]:
        while line := put_back.popleft() if put_back else next(source, ""):
            taken.append(line)
            if len(line) == LONGEST_LINE:
                raise csv.Error
            yield line

    number = lines_above + 1
    while True:
        try:
            for row in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True):
                if any(row):  # a spreadsheet may add a million empty rows
                    yield number, row
                number += len(taken)
                taken.clear()
            return
        except csv.Error:
            yield number, _on_its_own(taken[0], delimiter, sum(map(len, taken)))
            number += 1
            put_back.extendleft(reversed(taken[1:]))
            taken.clear()


def _on_its_own(line: str, delimiter: str, taken: int) -> list[str] | str:
    if len(line) < LONGEST_LINE and line.count('"') % 2:
        too = f", or a cell of more than {LONGEST_VALUE:,} characters" * (taken > LONGEST_VALUE)
        return f'has a quote (") that is never closed{too}'
    return (len(line) < LONGEST_LINE and _split(line, delimiter)) or too_long("a cell or the line")
