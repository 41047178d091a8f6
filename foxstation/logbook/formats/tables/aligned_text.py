"""Splits text whose columns are lined up with spaces, as in an e-mail or the hunt's report."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from foxstation.logbook.formats.import_report import ImportReport
from foxstation.logbook.formats.options import ImportOptions
from foxstation.logbook.formats.surrounding_text import is_call, looks_like_contact
from foxstation.logbook.formats.tables.columns import fits_field
from foxstation.logbook.formats.tables.table import (
    HEADER_WITHIN_ROWS,
    ImportedLogTable,
    Row,
    find_table,
)
from foxstation.logbook.formats.tables.titles import is_header, read_titles
from foxstation.logbook.values import clean_text
from foxstation.radio.callsigns import capitals

LONGEST_TEXT = 5_000_000  # characters

_LONGEST_LINE = 1000
_HEADER_WITHIN_LINES = 200  # of prose; looking for one in a whole book would take minutes
_MOST_WORDS_IN_A_TITLE = 4
_FREE_TEXT = (None, "NAME", "QTH", "COMMENT")
_EMPTY_CELL = re.compile(r"-+|[–—]|n/a")
_QUOTE_MARKS = re.compile(r"^(> ?)+")
_WIDELY_SPACED = re.compile(r"\S+( \S+)*")
# A word, but `8 Nov 2026`, `5 W` and `09:35 UTC` are one value each.
_VALUE = re.compile(
    r"(?i)((mon|sun|sat|tue|wed|thu|fri)[a-z]*,? (?=\d))?(\d\d?\.? [^\W\d]{3,10}\.? \d{4}\b(?!:)"
    r"|[\d.,:]+ (m?w|watts?|dbm|[km]hz|m|utc|gmt|z|[ap]m)(?!\S)|\S+)"
)
# What `log export --format hunt` writes under a contact, and after a round's contacts.
_OPTIONAL_VALUES = re.compile(r"(?:^ +|   )(Name|QTH|Comment): ")
_END_OF_ROUND = re.compile(r"\s*(Contacts to enter: |There is nothing to enter)")
_START_OF_ROUND = re.compile(r".*\w+day \d{4}-\d\d-\d\d, \d\d:\d\d-\d\d:\d\d UTC")
# The time at which an e-mail was sent says nothing of the log's day or time zone.
_SENDING_TIME = re.compile(
    r"(?i)\s*(sent|date|gesendet|datum): .*\d:\d\d(:\d\d)?( ?[ap]m)?( [+-]\d{4}| [a-z]{1,4}t\b|$)"
    r"|.*\d:\d\d.*\b(wrote|schrieb|schreef|écrit)\b"
)


class _TextSpan(NamedTuple):
    start: int
    end: int
    text: str


def text_lines(text: str) -> list[str]:
    """Split an e-mail's text into lines, without quote marks and the times of sending."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", text)  # colours, copied from a terminal
    lines = (_QUOTE_MARKS.sub("", line[:_LONGEST_LINE]) for line in text.splitlines())
    spaced = (re.sub(r"[^\S\t]", " ", line).replace("\t", " \t").expandtabs() for line in lines)
    return ["" if _SENDING_TIME.match(line) else line.rstrip() for line in spaced]


def aligned_tables(
    text: str, options: ImportOptions, report: ImportReport
) -> list[ImportedLogTable]:
    """Return a table for each line of column names that has contacts under it."""
    sections: list[list[Row]] = []
    prose: list[Row] = []  # since the last contact
    titles: list[_TextSpan] = []
    fields: list[str | None] = []
    for number, line in _without_report_ends(text_lines(text)):
        if len(prose) < _HEADER_WITHIN_LINES and (header := _header(line, options)):
            titles, names = header, [title.text for title in header]
            fields = [column.field for column in read_titles(names, options)]
            sections.append([*prose[1 - HEADER_WITHIN_ROWS :], (number, names)])
            prose = []
        elif titles and (cells := _cells(line, titles, fields)):
            sections[-1] += [*prose, (number, cells)]
            prose = []
        elif titles and not prose and line.startswith("    ") and _add_optional(sections[-1], line):
            continue
        else:
            prose.append((number, [line.strip()]))
    if sections:
        sections[-1] += prose
    every_line = [row[0] for rows in sections for _, row in rows if len(row) == 1]
    tables = (
        find_table(partial(iter, rows), "line", options, report, around=every_line)
        for rows in sections
    )
    return [table for table in tables if table]


def _without_report_ends(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Yield the lines with text, but not what a hunt report lists as left out."""
    ended = False
    for number, line in enumerate(lines, 1):
        ended = bool(_END_OF_ROUND.match(line)) or (ended and not _START_OF_ROUND.match(line))
        if clean_text(line) and not ended:
            yield number, line


def _header(line: str, options: ImportOptions) -> list[_TextSpan]:
    """Return the titles in a line of column names, or nothing for any other line."""
    if any(map(is_call, capitals(line).split())):
        return []
    spans = _spans(_WIDELY_SPACED, line)
    taken = {column.field for column in read_titles([span.text for span in spans], options)}
    titles = []
    for span in spans:
        parts = _titles(span, options)
        fields = {column.field for column in read_titles([part.text for part in parts], options)}
        # `Leistung Gegenstation` is one unknown title if another column is the call already.
        titles += [span] if (fields & taken) - {None} else parts
    names = [title.text for title in titles]
    known = sum(bool(column.field) for column in read_titles(names, options))
    # A sentence may hold `call` and `time` too, but most of its words are no titles.
    is_prose = "  " not in line.strip() and (known < 3 or 3 * known < 2 * len(names))
    return titles if is_header(names, options) and not is_prose else []


def _titles(span: _TextSpan, options: ImportOptions) -> list[_TextSpan]:
    """Split titles that only one space parts. An unknown title of a few words stays whole."""
    words = _spans(re.compile(r"\S+( [(\[].*?[)\]])?"), span.text, span.start)
    titles, known = [], 0
    while words:
        runs = (_joined(words[:n]) for n in range(min(len(words), _MOST_WORDS_IN_A_TITLE), 0, -1))
        title = next((run for run in runs if _is_one_title(run.text, options)), None)
        known += title is not None
        titles.append(title or words[0])
        words = [word for word in words if word.start >= titles[-1].end]
    return titles if known > 1 and 2 * known > len(titles) else [span]


def _is_one_title(text: str, options: ImportOptions) -> bool:
    # In `Date UTC Call`, UTC is the time's column and not the zone of the date.
    if re.search(r"(?i)^(utc|gmt) |^(date|datum) (utc|gmt|time)\b|(?<!time)(?<!zeit) utc$", text):
        return False
    (column,) = read_titles([text], options)
    return bool(column.field or column.chosen)


def _cells(line: str, titles: list[_TextSpan], fields: list[str | None]) -> list[str] | str | None:
    """Return a contact's cells, or why they cannot be told apart, or None for a line of prose."""
    if not re.search(r"\d", line):
        return None
    values = _spans(_VALUE, line)
    spaced = [span.text for span in _spans(_WIDELY_SPACED, line)]
    in_order = [value.text for value in values]
    if fields[-1] in _FREE_TEXT and len(values) > len(titles):
        in_order[len(titles) - 1 :] = [_joined(values[len(titles) - 1 :]).text]
    readings = [spaced] * (len(spaced) == len(titles)) + [_by_position(values, titles), in_order]
    for reading in readings:
        cells = ["" if _EMPTY_CELL.fullmatch(cell) else cell for cell in reading]
        # Without its place to go by, a short row may lack only the free text at its end.
        whole = len(cells) <= len(fields) and set(fields[len(cells) :]) <= set(_FREE_TEXT)
        if whole and _all_fit(cells, fields):
            return cells
    if not looks_like_contact(line):
        return None
    if len(spaced) == len(titles) or len(values) == len(titles):
        return spaced if len(spaced) == len(titles) else in_order
    return (
        "its values do not line up with the column names. Put each value under its name, "
        "and write - for one that is missing"
    )


def _by_position(values: Sequence[_TextSpan], titles: Sequence[_TextSpan]) -> list[str]:
    """Give each value to the title that it stands under."""
    cells: list[list[str]] = [[] for _ in titles]
    place, last_end = 0, -2
    for value in values:
        overlaps = [min(value.end, title.end) - max(value.start, title.start) for title in titles]
        continues_a_cell = value.start == last_end + 1 and max(overlaps) <= 0
        place = place if continues_a_cell else overlaps.index(max(overlaps))
        cells[place].append(value.text)
        last_end = value.end
    return [" ".join(words) for words in cells]


def _all_fit(cells: Sequence[str], fields: Sequence[str | None]) -> bool:
    filled = {field: cell for field, cell in zip(fields, cells, strict=False) if cell}
    structured = {field: cell for field, cell in filled.items() if field not in _FREE_TEXT}
    return (
        "CALL" in structured
        and len(structured) > 1
        and all(_VALUE.fullmatch(cell) and _fits(field, cell) for field, cell in structured.items())
    )


def _fits(field: str | None, cell: str) -> bool:
    if field in ("TX_PWR", "RX_PWR") and cell.upper().startswith("QRP"):
        return True
    return fits_field(field, cell) or (field == "QSO_DATE" and cell in ('"', "''"))


def _add_optional(rows: list[Row], line: str) -> bool:
    """Add a line such as `Name: Jan   QTH: Gent` to the contact above it, as further columns."""
    header = next(row for _, row in rows if len(row) > 1)
    cells = rows[-1][1]
    if isinstance(header, str) or isinstance(cells, str) or cells is header:
        return False
    continued, *labelled = _OPTIONAL_VALUES.split(line)
    if continued and not (len(cells) > 1 and header[len(cells) - 1] in ("Name", "QTH", "Comment")):
        return False
    cells[-1] = f"{cells[-1]} {continued.strip()}".strip()
    for title, text in zip(labelled[::2], labelled[1::2], strict=True):
        header += [title] * (title not in header)
        cells += [""] * (header.index(title) + 1 - len(cells))
        cells[header.index(title)] = text.strip()
    return True


def _spans(pattern: re.Pattern[str], text: str, offset: int = 0) -> list[_TextSpan]:
    return [_TextSpan(m.start() + offset, m.end() + offset, m[0]) for m in pattern.finditer(text)]


def _joined(spans: Sequence[_TextSpan]) -> _TextSpan:
    return _TextSpan(spans[0].start, spans[-1].end, " ".join(span.text for span in spans))
