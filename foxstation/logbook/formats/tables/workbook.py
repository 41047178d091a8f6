"""Finds the tables in an .xlsx or .ods workbook. Of a formula, only the stored result is read.

The XML is parsed once, as a stream. A spreadsheet library would build each sheet as a full
rectangle in memory, and would not tell a midnight from a bare date, nor a formula without its
result from an empty cell.
"""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from foxstation.errors import InputError
from foxstation.logbook.formats.import_report import ImportReport
from foxstation.logbook.formats.options import ImportOptions
from foxstation.logbook.formats.tables.ods import read_ods
from foxstation.logbook.formats.tables.sheets import SAVE_AS_CSV, Workbook
from foxstation.logbook.formats.tables.table import (
    NAME_THE_COLUMNS,
    ImportedLogTable,
    find_table,
    show_first_row,
)
from foxstation.logbook.formats.tables.xlsx import read_xlsx
from foxstation.logbook.values import quoted

UNPACKED_MB = 500

_MOST_PARTS = 5000
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


@contextmanager
def workbook_tables(
    path: Path, options: ImportOptions, report: ImportReport
) -> Iterator[list[ImportedLogTable]]:
    """Give the table of each visible sheet that has one. The other sheets are mentioned."""
    with TemporaryDirectory(prefix="foxstation-") as folder:
        book = Workbook(Path(folder))
        _read(path, book)
        tables = []
        for sheet in book.sheets:
            row_word = f"sheet {quoted(sheet.name)}, row"
            if sheet.visible and (
                table := find_table(sheet.rows, row_word, options, report, name=sheet.name)
            ):
                tables.append(table)
            elif next(sheet.rows(), None):
                why = "has no row of column names" if sheet.visible else "is hidden"
                report.note(f"The sheet {quoted(sheet.name)} is left out, because it {why}")
        if not tables:
            show_first_row((row for sheet in book.sheets for row in sheet.rows()), report)
            raise InputError(f"has no sheet with a row of column names. {NAME_THE_COLUMNS}")
        if book.unresolved:
            report.note(
                f"{book.unresolved:,} cells are read as empty: they hold an error, or a "
                "formula without a stored result. Open the workbook, check them and save it again"
            )
        yield tables


def _read(path: Path, book: Workbook) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            parts = archive.infolist()
            names = {part.filename.lower() for part in parts}
            if not {"xl/workbook.xml", "content.xml"} & names:
                raise InputError("is a ZIP archive, but not an .xlsx or .ods workbook. Unpack it")
            size_mb = sum(part.file_size for part in parts) / 1e6
            if size_mb > UNPACKED_MB or len(parts) > _MOST_PARTS:
                raise InputError(
                    f"unpacks to {size_mb:,.0f} MB in {len(parts):,} parts, and the limit is "
                    f"{UNPACKED_MB} MB in {_MOST_PARTS:,}. {SAVE_AS_CSV}"
                )
            (read_ods if "content.xml" in names else read_xlsx)(archive, book)
    except InputError:
        raise
    except (*_ZIP_ERRORS, ValueError, LookupError, OverflowError):
        raise InputError("is a damaged workbook or ZIP archive. Save or copy it again") from None
