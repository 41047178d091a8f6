"""Rows of cells under a header, from a CSV file or a sheet of a workbook."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from foxstation.errors import InputError
from foxstation.logbook.dates import date_readings
from foxstation.logbook.formats.csv_writer import OTHER_FIELDS
from foxstation.logbook.formats.import_report import (
    LONGEST_VALUE,
    ColumnPreview,
    ImportReport,
    too_long,
)
from foxstation.logbook.formats.options import ImportOptions, column_name
from foxstation.logbook.formats.surrounding_text import looks_like_contact, stated_sender
from foxstation.logbook.formats.tables.columns import read_header, split_cell
from foxstation.logbook.formats.tables.row_dates import TEXT_LINE
from foxstation.logbook.formats.tables.titles import (
    ImportedTableColumn,
    contradicts,
    is_header,
    read_title,
    with_second_row,
)
from foxstation.logbook.formats.tables.units import UNITS, units_said
from foxstation.logbook.values import clean_text
from foxstation.radio.callsigns import capitals, looks_like_callsign

HEADER_WITHIN_ROWS = 50
MOST_COLUMNS = 500
NAME_THE_COLUMNS = (
    "Put one above the contacts, such as: call,date,time,band,locator. One column must be the "
    "call. If the names are not known, say what they mean, as in "
    '--column "Anrufer=call" --column "Wann=time"'
)

# A row's number and its cells or, if they cannot be told apart, the reason.
Row = tuple[int, list[str] | str]

_SAMPLED_ROWS = 200
_DIGIT = re.compile(r"\d")
_ABOUT_TIMES = re.compile(
    r"(?i)\W*(alle? )?((times|zeiten|tijden|heures)\b.{,60}|local time\W*|CES?T|MES?Z|BST)"
)
# SOTA's files have no header. Their times are UTC, and their dates have the day first.
_SOTA_V2 = "V2,My call,My summit,Date,UTC,Band,Mode,His call,His summit,Comment"
_SOTA_V1 = "My call,Date,UTC,My summit,Band,Mode,His call,Comment"


@dataclass(frozen=True)
class ImportedLogTable:
    """A table of contacts: its rows, what each column means, and the text around it."""

    rows: Callable[[], Iterator[Row]]  # from the top, as often as is needed
    columns: list[ImportedTableColumn]
    first_row: int  # the number of the first that may hold a contact
    remarks: list[str]  # what stands above the header, and what is said of the times elsewhere
    around: list[str]  # the other text of the file, and of the e-mail that it came with
    row_word: str  # what goes before a row's number in a message
    options: ImportOptions
    delimiter: str = ""
    is_sota: bool = False

    @cached_property
    def is_own_export(self) -> bool:
        return any(column.field == OTHER_FIELDS for column in self.columns)

    def records(
        self, on_problem: Callable[[int, str], None], wanted: Iterable[str | None] | None = None
    ) -> Iterator[tuple[int, dict[str, str]]]:
        """Yield each row's number, and its cells that are not empty, by field.

        A row that is only a line of text has it under TEXT_LINE.
        """
        width = len(self.columns)
        names = {column.field for column in self.columns} if wanted is None else set(wanted)
        doubles = [
            (column.field or "", [half.field or "" for half in column.halves])
            for column in self.columns
            if column.halves and (wanted is None or names & {h.field for h in column.halves})
        ]
        names.update(name for name, _ in doubles)
        endings = [n for n, column in enumerate(self.columns) if column.holds_units]
        call = next((n for n, column in enumerate(self.columns) if column.field == "CALL"), 0)
        places = [(n, c.field) for n, c in enumerate(self.columns) if c.field and c.field in names]
        for number, row in self.rows():
            if number < self.first_row:
                continue
            if isinstance(row, str):
                on_problem(number, row)
                continue
            if self.is_sota and len(row) > width:  # the last cell is free text, often unquoted
                row[width - 1 :] = [", ".join(filter(None, row[width - 1 :]))]
            whole = "".join(row)
            row += [""] * (width - len(row))
            has_call = " " not in row[call] and _DIGIT.search(row[call]) and len(row[call]) > 2
            if len(whole) > LONGEST_VALUE and max(map(len, row)) > LONGEST_VALUE:
                on_problem(number, too_long("a cell"))
            elif not has_call and sum(bool(cell.strip()) for cell in row) < 2:
                if looks_like_contact(whole):
                    on_problem(number, "has all its values in one cell. Give each value its own")
                elif text := clean_text(whole):
                    yield number, {TEXT_LINE: text}
            elif len(row) > width and "".join(row[width:]).strip():
                on_problem(
                    number,
                    _too_wide(row)
                    or f"has {len(row)} cells, but the header has {width}. "
                    f"Put quotes around a value that contains {self.delimiter!r}",
                )
            else:
                if not has_call and contradicts(_stripped(row), self.columns, self.options):
                    raise InputError(
                        f"{self.row_word} {number}: begins a table with other columns. "
                        "Give each table a file or a sheet of its own"
                    )
                for n in endings:
                    row[n - 1] += f" {row[n].strip()}" * bool(row[n - 1])
                tidy = str.strip if whole.isascii() and whole.isprintable() else clean_text
                if fields := {
                    name: text for n, name in places if row[n] and (text := tidy(row[n]))
                }:
                    for name, halves in doubles:
                        if pair := split_cell(fields.get(name, "")):
                            del fields[name]
                            fields |= {
                                h: text for h, text in zip(halves, pair, strict=True) if text
                            }
                    yield number, fields


def starts_table(cells: list[str], options: ImportOptions) -> bool:
    titles = [clean_text(cell[:100]) for cell in cells if cell]
    return is_header(titles[: 4 * MOST_COLUMNS], options) or _sota_titles(cells) is not None


def find_table(
    rows: Callable[[], Iterator[Row]],
    row_word: str,
    options: ImportOptions,
    report: ImportReport,
    *,
    delimiter: str = "",
    name: str = "",
    around: Sequence[str] = (),
) -> ImportedLogTable | None:
    """Return the table that starts within the first rows, if any. `name` is the sheet's."""
    top = [
        (number, row)
        for number, row in islice(rows(), HEADER_WITHIN_ROWS + _SAMPLED_ROWS)
        if not isinstance(row, str) and "".join(row).strip()
    ]
    for index, (number, row) in enumerate(top[:HEADER_WITHIN_ROWS]):
        if not starts_table(row, options):
            continue
        above = [" ".join(filter(None, cells)) for _, cells in top[:index]]
        below = top[index + 1 :]
        sota = _sota_titles(row)
        titles = sota or _titles(row, f"{row_word} {number}")
        if not sota and below and (joined := with_second_row(titles, _stripped(below[0][1]))):
            titles, (number, _) = joined, below.pop(0)
        if index and not sota:
            titles = _under_units(titles, _stripped(top[index - 1][1]))
        sample, around = [cells for _, cells in below], [*around, *options.covering_text]
        role = options.role or stated_sender(above).role or stated_sender(around).role
        options = replace(options, role=role)
        # The columns are shown even if they raise a question, so that the user can answer it.
        _show_columns(
            [ImportedTableColumn(title, None) for title in titles], sample, report, decided=False
        )
        columns = read_header(titles, sample, options)
        _show_columns(columns, sample, report, decided=True)
        if sota is not None and sota[0] == "V2":
            columns[0] = ImportedTableColumn("", None)
        # A remark may also stand beside the header, or in a contact's comment.
        cells = [
            column.title for column in columns if column.rank is None and not column.instead_of
        ]
        cells += [cell for _, row in below for cell in row]
        above += filter(_ABOUT_TIMES.fullmatch, cells)
        filled = {n for _, row in below for n, cell in enumerate(row) if cell}
        above += [t for n, t in enumerate(titles) if n not in filled and _says_unit(t)]
        first = number if sota else number + 1
        remarks = [name, *above]
        return ImportedLogTable(
            rows, columns, first, remarks, around, row_word, options, delimiter, bool(sota)
        )
    return None


def show_first_row(rows: Iterable[Row], report: ImportReport) -> None:
    """Show the first wide row as the header, for the user to say what its names mean."""
    top = (row for _, row in islice(rows, HEADER_WITHIN_ROWS) if not isinstance(row, str))
    if wide := [_stripped(row) for row in top if sum(map(bool, row)) > 2]:
        _show_columns(
            [ImportedTableColumn(title[:100], None) for title in wide[0]],
            wide[1:],
            report,
            decided=False,
        )


def _show_columns(
    columns: Sequence[ImportedTableColumn],
    sample: Sequence[list[str]],
    report: ImportReport,
    *,
    decided: bool,
) -> None:
    """Put the columns, each with a few of its values, into the report."""
    titles = [column.title.casefold() for column in columns]
    for n, column in enumerate(columns):
        cells = (clean_text(row[n][:40]) for row in sample[:20] if n < len(row) and len(row) > 1)
        examples = list(dict.fromkeys(filter(None, cells)))[:3]
        is_unique = titles.count(titles[n]) == 1 and column.title and not column.title.isdecimal()
        heading = " ".join(column.title.split()) if is_unique else str(n + 1)
        name = "text" if column.rank is None else column.field and column_name(column.field)
        if column.title or examples:
            seen = ColumnPreview(heading, column.title, name if decided else None, examples)
            report.columns[heading] = seen


def _under_units(titles: list[str], above: list[str]) -> list[str]:
    """Return the titles with the units that stand right over them."""
    joined = titles[:]
    for n, (title, word) in enumerate(zip(titles, above, strict=False)):
        column, unit = read_title(title), word.strip("()[]")
        if column.field in UNITS and not column.unit and UNITS[column.field].fullmatch(unit):
            joined[n] = f"{title} ({unit})"
    return joined


def _says_unit(title: str) -> bool:
    return " in " in title and any(units_said([title]))


def _stripped(row: list[str]) -> list[str]:
    return [clean_text(cell) for cell in row[:MOST_COLUMNS]]


def _titles(row: list[str], position: str) -> list[str]:
    check_width(row, position)
    return _stripped(row)


def check_width(row: list[str], position: str) -> None:
    if problem := _too_wide(row):
        raise InputError(f"{position}: {problem}")


def _too_wide(row: list[str]) -> str:
    width = max((n for n, cell in enumerate(row, 1) if cell.strip()), default=0)
    return (
        f"has {width:,} columns, and the limit is {MOST_COLUMNS}. Delete those that you do not need"
    ) * (width > MOST_COLUMNS)


def _sota_titles(row: list[str]) -> list[str] | None:
    cells = [clean_text(cell[:40]) for cell in row[:8]]
    for header in (_SOTA_V2, _SOTA_V1):
        titles = header.split(",")
        cell = dict(zip(titles, cells, strict=False))
        if (
            cell.get("V2", "V2").upper() == "V2"
            and cell.get("His call")
            and looks_like_callsign(capitals(cell["My call"]))
            and date_readings(cell["Date"])
            and ("V2" in cell or re.fullmatch(r"\w+/\w\w-\d+", cell["My summit"]))
        ):
            return titles
    return None
