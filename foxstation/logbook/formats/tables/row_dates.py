"""Finds the day of each row in a table that does not write it on every row."""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby, islice, pairwise

from foxstation.logbook.dates import date_readings
from foxstation.logbook.formats.surrounding_text import date_in

Record = tuple[int, dict[str, str]]  # a row's number, and its cells by field

# Notes in a record for the table's reader, which takes them out again.
TEXT_LINE = "line of text"  # the whole of a row that is no contact
DATE_FROM_ABOVE = "date from above"
AFTER_MIDNIGHT = "after midnight"
MAYBE_AFTER_MIDNIGHT = "maybe after midnight"

_DITTO_MARKS = frozenset(('"', "''", "“", "”", "„", "〃", '-"-', "do", "do.", "dto.", "ditto"))
_DAY_MIN = 24 * 60
_LONGEST_PAUSE_MIN = 6 * 60  # across midnight; after a longer one, the rows may just be unsorted
_DOUBTFUL_PAUSE_MIN = 12 * 60
_ROWS_AT_ONCE = 5000


def carry_dates_down(records: Iterable[Record], first_date: str | None) -> Iterator[Record]:
    """Give a row without a date the last one that stands above it."""
    last_date = first_date
    for number, fields in records:
        written = fields.get("QSO_DATE")
        if TEXT_LINE in fields:
            text = fields[TEXT_LINE]
            # A lone number is more often a total than a spreadsheet's day.
            last_date = date_in(text) or (
                text if len(text) > 7 and date_readings(text) else last_date
            )
        elif written and written not in _DITTO_MARKS:
            last_date = written
        elif last_date:
            fields["QSO_DATE"] = fields[DATE_FROM_ABOVE] = last_date
        yield number, fields


def mark_midnights(
    records: Iterable[Record], minute_of: Callable[[str], int | None]
) -> Iterator[Record]:
    """Mark the rows whose times have passed midnight under the date of the day before."""
    for _, same_date in groupby(records, lambda record: record[1].get("QSO_DATE")):
        while rows := list(islice(same_date, _ROWS_AT_ONCE)):
            if len(rows) > 1:
                _mark_midnight([fields for _, fields in rows], minute_of)
            yield from rows


def _mark_midnight(rows: list[dict[str, str]], minute_of: Callable[[str], int | None]) -> None:
    timed = [(m, row) for row in rows if (m := minute_of(row.get("TIME_ON", ""))) is not None]
    steps = [later - earlier for (earlier, _), (later, _) in pairwise(timed)]
    jumps = [n for n, step in enumerate(steps, 1) if step + _DAY_MIN <= _DOUBTFUL_PAUSE_MIN]
    if not jumps:
        return
    before, after = timed[: jumps[0]], timed[jumps[0] :]
    # A log that is sorted by band or call, or has the newest contact first, also jumps back.
    in_time_order = sum(step < 0 for step in steps) - 1 <= len(steps) // 5
    within_a_day = max(minute for minute, _ in after) < min(minute for minute, _ in before)
    short_pause = steps[jumps[0] - 1] + _DAY_MIN <= _LONGEST_PAUSE_MIN
    if in_time_order and within_a_day and short_pause:
        for _, row in after:
            row[AFTER_MIDNIGHT] = "Y"
    else:
        after[0][1][MAYBE_AFTER_MIDNIGHT] = "Y"
