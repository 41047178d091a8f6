"""Units that a table gives outside its columns' titles, as in a line `Power in mW`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from foxstation.errors import InputError
from foxstation.logbook.formats.tables.titles import USUAL, ImportedTableColumn, read_title
from foxstation.logbook.values import quoted

_POWER = re.compile(r"[km]?w|(milli)?watts?|dbm", re.I)
_TUNING = re.compile(r"[km]?hz|c?m|met(er|re)s?", re.I)
UNITS = {"TX_PWR": _POWER, "RX_PWR": _POWER, "BAND": _TUNING, "FREQ": _TUNING}

_FILLERS = re.compile(
    r"(?i)\b(alle?|are|is|sind|given|shown|stated|logged|recorded|measured|units?|values?"
    r"|figures?|levels?|columns?|in|en)\b|[:=(\[]"
)
# The words before a unit. After a number, it is that number's: `Power 500 mW`.
_SAID = re.compile(rf"([^,;.\d]*?)(?<![\w/])({_POWER.pattern}|{_TUNING.pattern})\b(?!/)", re.I)
_MILLIWATTS = re.compile(r"(?<![\d ]) *(\bmW\b|(?i:\bin milliwatts?\b))")
_PLURALS = re.compile(r"(?i)(?<=power)s|(?<=band)s|(?<=freq)uencies|(?<=leistung)en|(?<=ance)s")


def with_units(
    columns: Sequence[ImportedTableColumn], remarks: Sequence[str]
) -> list[ImportedTableColumn]:
    """Give the columns the units that the remarks state, unless their titles have their own."""
    said = list(units_said(remarks))
    return [_with_unit(column, said, remarks) for column in columns]


def units_said(remarks: Iterable[str]) -> Iterator[tuple[ImportedTableColumn, str]]:
    """Yield each unit that the remarks state, as if it were a column's title, with its remark."""
    for remark in remarks:
        for before, unit, *_ in _SAID.findall(remark[:300]):
            subjects = _PLURALS.sub("", _FILLERS.sub(" ", before))
            for subject in re.split("&| and | und ", subjects):
                words = subject.split()
                titles = (read_title(" ".join([*words[-n:], unit])) for n in (3, 2, 1) if words)
                found = next((title for title in titles if title.field in UNITS), None)
                if found and found.unit and UNITS[found.field or ""].fullmatch(unit):
                    yield found, remark


def _with_unit(
    column: ImportedTableColumn, said: list[tuple[ImportedTableColumn, str]], remarks: Sequence[str]
) -> ImportedTableColumn:
    if column.halves:
        return replace(column, halves=tuple(with_units(column.halves, remarks)))
    kind = UNITS.get(column.field or "")
    if column.unit or not kind:
        return column
    fitting = [pair for pair in said if pair[0].field == column.field]
    if kind is _POWER:
        # A bare `Power` speaks of both sides, unless one has its own words.
        bare = [p for p in said if p[0].field == "TX_PWR" and (p[0].rank or 0) <= USUAL]
        fitting = [pair for pair in fitting if pair not in bare] or bare
    units = {title.unit: remark for title, remark in fitting}
    if len(units) == 1:
        return replace(column, unit=units.popitem()[0])
    unclear = [r for r in remarks if kind is _POWER and not said and _MILLIWATTS.search(r[:300])]
    for remark in (*units.values(), *unclear):
        example = "W) or (mW" if kind is _POWER else "MHz"
        raise InputError(
            f"{quoted(remark)} leaves the unit of {quoted(column.title)} in doubt. "
            f"Add the unit to the column's name, as in ({example})"
        )
    return column
