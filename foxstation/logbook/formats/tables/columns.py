"""Gives each field to the column that fits it best, by its title and by what it holds."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from foxstation.errors import InputError
from foxstation.logbook import dates, values
from foxstation.logbook.formats.adif_fields import APP, field_name
from foxstation.logbook.formats.adif_types import is_mode
from foxstation.logbook.formats.csv_writer import OTHER_FIELDS, SCORE_COLUMNS
from foxstation.logbook.formats.options import ImportOptions, column_name, column_option
from foxstation.logbook.formats.tables.titles import (
    EXACT,
    FIELDS,
    LOOSE,
    TIMES,
    ZONE,
    ImportedTableColumn,
    bare_name,
    read_title,
    read_titles,
)
from foxstation.logbook.formats.tables.units import UNITS
from foxstation.logbook.zones import IN_UTC, is_zone
from foxstation.radio.callsigns import base_call, capitals, looks_like_callsign
from foxstation.radio.locators import is_locator
from foxstation.radio.modes import parse_mode

_FREE_TEXT = ("NAME", "QTH", "COMMENT")  # of two alike the first is taken: nothing rests on it
# `RST S/R` and `Band/Mode` are two columns in one.
_TWO_TITLES = re.compile(r"(.*?)(\w+) ?(?:[/&+]| and ) ?(\w+)(.*)")
_REPORTS = ("rst", "rsts", "report", "reports", "rapport")
_BETWEEN_HALVES = (
    re.compile(r"\s*[/|;]\s*|,\s+|\s+-\s+|(?<=\d{3})-(?=\d)"),
    re.compile(r"\s+(?!(?i:[km]?hz|m?w|m)\b)"),  # but not before a unit
)
_OF_THE_CLOCK = re.compile("(clock|uhr|time|zeit|utc|gmt|lo[ck]al|or|base)*")
_UNITS_IN_NEXT_COLUMN = UNITS | dict.fromkeys(
    ("TIME_ON", "TIME_OFF"), re.compile(r"(?i)[ap]\.?m\.?")
)
_SURELY_A_TIME = re.compile(r"(?i)\d\d?:\d\d|0\d{3}|\d{3,4} ?z")
_SAMPLED_LENGTH = 60


def _is_time(text: str) -> bool:
    return bool(re.match(r"\d", dates.split_date_time(text)[1]))


_HOLDS: dict[str, Callable[[str], object]] = {
    "CALL": lambda text: looks_like_callsign(capitals(text)),
    "STATION_CALLSIGN": lambda text: looks_like_callsign(capitals(text)),
    "QSO_DATE": lambda text: dates.date_readings(dates.split_date_time(text)[0]),
    "TIME_ON": _is_time,
    "TIME_OFF": _is_time,
    ZONE: re.compile(r"(?i)(?!((cq|itu)? ?\d+|eu|na|sa|af|as|oc|.*hz)$)").match,
    "MODE": is_mode,
    "GRIDSQUARE": is_locator,
    "MY_GRIDSQUARE": is_locator,
    **dict.fromkeys(("RST_SENT", "RST_RCVD"), re.compile(r"(?i)[1-5][\dN]|[+-]\d").match),
    **dict.fromkeys(("FREQ", "BAND", "TX_PWR", "RX_PWR"), re.compile(r"[.,]?\d").match),
}


def fits_field(field: str | None, text: str) -> bool:
    """Return whether a cell's text looks like a value of that field."""
    return bool(_HOLDS.get(field or "", bool)(text))


def read_header(
    titles: Sequence[str], sample: Sequence[Sequence[str]], options: ImportOptions
) -> list[ImportedTableColumn]:
    """Give each field to the column that fits it best, by its title and the `sample` of rows."""
    columns = read_titles(titles, options, by_number=True)
    cells = [
        [values.clean_text(row[n][:_SAMPLED_LENGTH]) if n < len(row) else "" for row in sample]
        for n in range(len(titles))
    ]
    if OTHER_FIELDS not in titles:
        _find_utc_column(columns, cells)
    _choose_between_columns(columns, cells)
    _find_own_side(columns, cells)
    _read_by_cells(columns, cells)
    _choose_time_column(columns, cells)
    _name_the_rest(columns, titles)
    return columns


def _find_utc_column(columns: list[ImportedTableColumn], cells: Sequence[list[str]]) -> None:
    """Take a column `Z` for UTC if it holds times. Otherwise it is the hunt's score."""
    timed = (cells[n] for n, column in enumerate(columns) if column.field in TIMES)
    clocks = list(filter(any, ([dates.split_date_time(t)[1] for t in each] for each in timed)))
    for n, column in enumerate(columns):
        filled = list(filter(None, cells[n]))
        if bare_name(column.title) != "z" or not filled or column.chosen:
            continue
        pairs = [pair for other in clocks for pair in zip(cells[n], other, strict=True)]
        minutes = [(_minute(one), _minute(other)) for one, other in pairs]
        gaps = [one - other for one, other in minutes if one is not None and other is not None]
        a_zone_apart = 2 * sum(gap % 30 == 0 for gap in gaps) > len(filled)
        lone = not clocks and all(text.isdigit() and _minute(text) for text in filled)
        if a_zone_apart or lone or any(map(_SURELY_A_TIME.match, filled)):
            columns[n] = ImportedTableColumn(column.title, "TIME_ON", zone=IN_UTC, rank=LOOSE)


def _choose_between_columns(columns: list[ImportedTableColumn], cells: Sequence[list[str]]) -> None:
    candidates = defaultdict(list)
    for n, column in enumerate(columns):
        if column.field:
            candidates[column.field].append(n)
    for field, places in candidates.items():
        best = _best(field, {n: columns[n] for n in places}, cells)
        for n in set(places) - {best}:
            columns[n] = replace(columns[n], field=None, rank=None, instead_of=field)


def _read_by_cells(columns: list[ImportedTableColumn], cells: Sequence[list[str]]) -> None:
    worked = next((cells[n] for n, column in enumerate(columns) if column.field == "CALL"), [])
    for n, column in enumerate(columns):
        if column.chosen:
            continue
        shown = None if column.field else _shown_by_cells(column, cells[n], worked)
        if shown and all(other.field != shown for other in columns):
            columns[n] = ImportedTableColumn(column.title, shown, rank=LOOSE)
        elif not column.field and n and _holds_units_of(columns[n - 1], cells[n - 1], cells[n]):
            columns[n] = ImportedTableColumn(column.title, None, rank=LOOSE, holds_units=True)
        elif not column.field:
            held = {each.field for other in columns for each in (other, *other.halves)}
            if halves := _halves(column.title, cells[n], held):
                columns[n] = ImportedTableColumn(column.title, None, rank=LOOSE, halves=halves)


def _name_the_rest(columns: list[ImportedTableColumn], titles: Sequence[str]) -> None:
    taken = {"", *FIELDS}
    for n, column in enumerate(columns):
        if column.title == OTHER_FIELDS:
            columns[n] = ImportedTableColumn(OTHER_FIELDS, OTHER_FIELDS, rank=EXACT)
        elif column.title in SCORE_COLUMNS and OTHER_FIELDS in titles:
            columns[n] = ImportedTableColumn(column.title, None, rank=EXACT)
        elif column.field is None and not column.holds_units:
            name = field_name(column.title)
            taken.add(name := f"{APP}COLUMN_{n + 1}" if name in taken else name)
            columns[n] = replace(column, field=name)


def split_cell(text: str) -> list[str]:
    """Return the two values of `579/559` or `40m CW`. Empty unless there are just two."""
    parts = (between.split(text) for between in _BETWEEN_HALVES if len(text) < 200)
    return next((pair for pair in parts if len(pair) == 2), [])


def _halves(
    title: str, cells: list[str], taken: set[str | None]
) -> tuple[ImportedTableColumn, ...]:
    """Return the two columns that one title names, if no other column holds either."""
    title = " ".join(re.sub(r"[()\[\]_:]", " ", title[:100]).split())
    # As on every log sheet, the report sent comes first.
    found = _TWO_TITLES.fullmatch("RST S/R" if bare_name(title) in _REPORTS else title)
    pairs = list(filter(None, map(split_cell, cells)))
    if not found or not pairs:
        return ()
    before, one, other, after = found.groups()
    for titles in (
        (before + one + after, before + other + after),
        (before + one, other + after),
    ):
        halves = tuple(map(read_title, titles))
        fields = {half.field for half in halves} - {None, "CALL", *TIMES, ZONE, *taken}
        sides = zip(halves, zip(*pairs, strict=True), strict=True)
        if len(fields) == 2 and all(_holds(half.field, side) for half, side in sides):
            return halves
    return ()


def _holds_units_of(left: ImportedTableColumn, left_cells: list[str], cells: list[str]) -> bool:
    ending, filled = _UNITS_IN_NEXT_COLUMN.get(left.field or ""), list(filter(None, cells))
    bare = all(
        text[-1].isdigit() for text, end in zip(left_cells, cells, strict=True) if text and end
    )
    return bool(ending and filled and all(map(ending.fullmatch, filled)) and bare)


def _find_own_side(columns: list[ImportedTableColumn], cells: Sequence[list[str]]) -> None:
    """Take a call or locator that never changes as the own, if an unknown column has many."""
    for field, own in (("CALL", "STATION_CALLSIGN"), ("GRIDSQUARE", "MY_GRIDSQUARE")):
        place = {column.field: n for n, column in enumerate(columns)}
        if field not in place or own in place or columns[place[field]].rank == EXACT:
            continue
        filled = list(filter(None, cells[place[field]]))
        if len(filled) < 2 or len(set(map(base_call, filled))) > 1:
            continue
        for n, column in enumerate(columns):
            kinds = {base_call(text) for text in cells[n] if text}
            fits = all(
                _HOLDS[field](text) and is_locator(text) == (field != "CALL") for text in kinds
            )
            ours = re.match(r"(?i)(my|own|mein|mijn|operator)", column.title)
            is_free = column.field in (None, "QTH") and not column.chosen
            if is_free and len(kinds) > 1 and fits and not ours:
                columns[place[field]] = replace(columns[place[field]], field=own)
                columns[n] = ImportedTableColumn(column.title, field, rank=LOOSE)
                break


def _choose_time_column(columns: list[ImportedTableColumn], cells: Sequence[list[str]]) -> None:
    """Choose between a date column that has times in it and a time column that differs."""
    place = {column.field: n for n, column in enumerate(columns)}
    if not {"QSO_DATE", "TIME_ON"} <= place.keys():
        return
    dated, timed = place["QSO_DATE"], place["TIME_ON"]
    clocks = [dates.split_date_time(text)[1] for text in cells[dated]]
    minutes = [
        (_minute(one), _minute(dates.split_date_time(other)[1]))
        for one, other in zip(clocks, cells[timed], strict=True)
        if one and other
    ]
    differ = [one for one, other in minutes if one and other is not None and abs(one - other) > 1]
    # One and the same time in every row is a spreadsheet's filler.
    is_filler = len(minutes) > 1 and len({one for one, _ in minutes}) == 1
    is_settled = columns[timed].zone == IN_UTC or columns[timed].chosen
    if 2 * len(differ) <= len(minutes) or is_filler or is_settled:
        return
    own_zones = all(re.search(r"(?i)z$|utc|\+", clock) for clock in filter(None, clocks))
    if not (columns[dated].zone == IN_UTC or own_zones or columns[timed].zone):
        raise _tie_error(columns[dated], dated, columns[timed], timed, "TIME_ON")
    columns[timed] = replace(columns[timed], field=None, rank=None, instead_of="QSO_DATE")


def _minute(clock: str) -> int | None:
    try:
        # A short number is a time only by the formats of its column.
        shortened = re.fullmatch(r"\d\d?([.,]\d)?", clock)
        return None if shortened else dates.parse_time_of_day(clock).seconds // 60
    except InputError:
        return None


def _tie_error(
    one: ImportedTableColumn, place: int, other: ImportedTableColumn, other_place: int, field: str
) -> InputError:
    alike = one.title.casefold() == other.title.casefold() or one.chosen
    first, second = (str(place + 1), str(other_place + 1)) if alike else (one.title, other.title)
    name = column_name(field)
    if not name or one.chosen:
        answers = f"Set the other aside with {column_option(first, 'text')} or "
        answers += column_option(second, "text")
    elif one.field != field:  # a date column that has times in it
        answers = f"Answer with {column_option(second, name)} or {column_option(second, 'text')}"
    else:
        answers = f"Answer with {column_option(first, name)} or {column_option(second, name)}"
    return InputError(
        f"the columns {values.quoted(one.title)} ({place + 1}) and "
        f"{values.quoted(other.title)} ({other_place + 1}) fit the "
        f"{(name or field).replace('_', ' ')} equally well. Which is meant? {answers}"
    )


def _holds(field: str | None, cells: Sequence[str]) -> bool:
    """Return whether at least half of the filled cells look like that field's."""
    filled = list(filter(None, cells))
    return 2 * sum(fits_field(field, text) for text in filled) >= len(filled) > 0


def _best(
    field: str, candidates: dict[int, ImportedTableColumn], cells: Sequence[list[str]]
) -> int | None:
    def merit(n: int) -> tuple[bool, bool, int, int]:
        filled = list(filter(None, cells[n]))
        zone = candidates[n].zone
        likely = 1 if zone == IN_UTC else -1 if zone else 0
        if field == "CALL":  # one call in every row is the own station's
            likely = candidates[n].rank == EXACT or len(_stations(filled)) > 1
        return _holds(field, filled), bool(filled), likely, candidates[n].rank or 0

    chosen = [n for n, column in candidates.items() if column.chosen]
    if len(chosen) > 1:
        raise _tie_error(candidates[chosen[0]], chosen[0], candidates[chosen[1]], chosen[1], field)
    best, *others = chosen or sorted(candidates, key=merit, reverse=True)
    holds, filled, _, rank = merit(best)
    if rank == LOOSE and filled and not holds and field != "CALL":
        return None  # `Zone` with CQ zones in it, or `Sent` for the QSL card
    for other in others:
        if merit(other) == merit(best) and cells[other] != cells[best] and field not in _FREE_TEXT:
            raise _tie_error(candidates[best], best, candidates[other], other, field)
    return best


def _stations(cells: list[str]) -> set[str]:
    return {base_call(text) for text in cells if looks_like_callsign(capitals(text))}


def _shown_by_cells(column: ImportedTableColumn, cells: list[str], worked: list[str]) -> str | None:
    """Return the field that a column's cells show, where its title has given it none."""
    name, filled = bare_name(column.title), list(filter(None, cells))
    if column.instead_of == "CALL":
        calls = [capitals(text) for text in filled if any(map(str.isdigit, text))]
        steady = len(_stations(calls)) == 1 < len(_stations(worked))
        is_own = (name == "station" or steady) and calls and all(map(looks_like_callsign, calls))
        return "STATION_CALLSIGN" if is_own else None
    # Otherwise every contact would pass for CW.
    if filled and all(map(is_mode, filled)) and ("mod" in name or "CW" in map(parse_mode, filled)):
        return "MODE"
    return ZONE if filled and _OF_THE_CLOCK.fullmatch(name) and all(map(is_zone, filled)) else None
