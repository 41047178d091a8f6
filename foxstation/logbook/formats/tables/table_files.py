"""Reads the files that hold tables. It is slow to load, and ADIF and Cabrillo do not need it."""

import re
from collections.abc import Iterator
from typing import TextIO

from foxstation.errors import InputError
from foxstation.logbook.contact import Contact
from foxstation.logbook.formats.import_report import ImportReport
from foxstation.logbook.formats.options import ImportOptions
from foxstation.logbook.formats.records import contacts_from
from foxstation.logbook.formats.tables.aligned_text import LONGEST_TEXT, aligned_tables
from foxstation.logbook.formats.tables.csv_reader import check_limits, show_unknown_columns
from foxstation.logbook.formats.tables.table import NAME_THE_COLUMNS, ImportedLogTable
from foxstation.logbook.formats.tables.table_reader import ImportedLogTableReader
from foxstation.logbook.formats.tables.titles import places_of
from foxstation.logbook.values import quoted


class NoLogInFile(InputError):
    """The text has nothing that looks like a log."""


def text_tables(
    file: TextIO, start: str, options: ImportOptions, report: ImportReport
) -> list[ImportedLogTable]:
    """Return the tables of text that is not CSV, or raise why it is no log."""
    if not start.strip():
        raise NoLogInFile("is empty. Export the log again")
    if re.match(r"(?i)\s*<(\?xml|!doctype|html)", start):
        raise NoLogInFile("is a web page or XML, but not ADX. Export ADIF, or save it as CSV")
    file.seek(0)
    text = file.read(LONGEST_TEXT + 1)
    check_limits(file)
    if len(text) <= LONGEST_TEXT:
        tables = aligned_tables(text, options, report)
        if tables or "There is nothing to enter" in text:  # a hunt report without contacts
            return tables
    show_unknown_columns(start, report)
    raise NoLogInFile(
        f"is not ADIF or Cabrillo, and has no line of column names. {NAME_THE_COLUMNS}"
    )


def contacts_in_tables(
    tables: list[ImportedLogTable], options: ImportOptions, report: ImportReport
) -> Iterator[Contact]:
    """Yield the tables' contacts. A doubt about any table is raised before the first one."""
    rows_of_titles = [[column.title for column in table.columns] for table in tables]
    for heading in options.columns:
        if any(places_of(heading, titles) for titles in rows_of_titles):
            report.columns_found.add(heading)
        elif tables and options.columns_must_exist:
            raise InputError(
                f"has no column {quoted(heading)}. Check --column against its column names: "
                + ", ".join(map(quoted, filter(None, rows_of_titles[0])))
            )
    for reader in [ImportedLogTableReader(table) for table in tables]:
        yield from contacts_from(reader.records(report), report)
