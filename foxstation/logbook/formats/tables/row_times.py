"""Reads the date and the time in a table's row, and changes them to UTC."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache

from foxstation.errors import InputError
from foxstation.logbook import dates
from foxstation.logbook.formats.import_report import ImportReport
from foxstation.logbook.formats.tables import row_dates
from foxstation.logbook.formats.tables.column_formats import ColumnFormats
from foxstation.logbook.formats.tables.table import ImportedLogTable
from foxstation.logbook.formats.tables.titles import ZONE
from foxstation.logbook.zones import IN_UTC, LogTimeZone, zone_in, zone_of_label, zone_of_remark

_SPEAKS_OF_TIME = re.compile(r"(?i)time|zeit|uhr|heure|tijd|hora|lo[ck]al|utc|gmt|/")
# Where both the date's column and the time's hold a whole moment, the halves that were not used.
_CLOCK_OF_DATE, _DATE_OF_CLOCK = "clock of date", "date of clock"
_MIDNIGHT = re.compile(r"(?i)(0?0:00(:00(\.0+)?)?|12:00(:00)? ?am|0\.0+)")
_USUAL_TIME = re.compile(r"([01][0-9]|2[0-3])(:[0-5][0-9]){1,2}")
_ZONE_LETTERS = re.compile("(?i)[zjul]|[a-z]{1,3}t")
_NAMED_ZONE = re.compile(r"(?i)(.*\d ?(?:[ap]m\b)?) *(\(?(?![ap]\.?m\b|uhr|h\b|hrs)[a-z].*)")


@dataclass
class TableTimePresenceDetector:
    """Looks at every row of a table to find out whether the rows have times and time zones."""

    has_times: bool = False
    has_zones: bool = False
    midnights: int = 0  # rows whose only time is a midnight after the date

    def take(self, fields: dict[str, str]) -> None:
        """Look at one row, and take the zone off its time."""
        clock = fields.get("TIME_ON", "")
        self.has_times |= bool(clock)
        if not clock:
            self.midnights += _CLOCK_OF_DATE in fields
        elif not clock[-1].isdigit():
            fields["TIME_ON"], written = _split_zone(clock)
            self.has_zones |= written is not None


class RowTimeReader:
    """Turns the date, time and zone in each row of one table into ADIF's date and time in UTC."""

    def __init__(
        self,
        table: ImportedLogTable,
        formats: ColumnFormats,
        found: TableTimePresenceDetector,
        remarks: Sequence[str],
    ) -> None:
        self._formats, self._chosen = formats, table.options.zone
        self._is_own_export = table.is_own_export
        self._other_clocks = [c.field or "" for c in table.columns if c.instead_of == "TIME_ON"]
        zones = self._title_zones = {column.field: column.zone for column in table.columns}
        titled = filter(None, map(zones.get, ("TIME_ON", "QSO_DATE", "TIME_OFF")))
        self._titled = IN_UTC if table.is_own_export else next(titled, None)
        self.zone = self._zone_of_table(remarks)
        self.has_zones = found.has_zones or ZONE in zones
        # Programs write a date as its midnight. That is no time beside a column of times, nor
        # where every row has it.
        self.has_times = found.has_times or found.midnights == 1
        self._takes_midnight = self.has_times and not {"QSO_DATE", "TIME_ON"} <= zones.keys()

    def notes(self) -> Iterator[str]:
        """Yield what the user must be told about how the table's times are read."""
        if self.zone != IN_UTC and self.zone.clock:
            yield f"The times are taken to be in {self.zone.name}, and are changed to UTC"
        elif self._chosen and self._chosen != self.zone:
            yield "--timezone is not used, because the file says that its times are UTC"
        elif self.has_zones and not self._titled:
            yield "A time with a zone is changed to UTC, and any other is taken to be UTC"
        elif not self._titled:
            yield "The times are taken to be UTC. If they are local, name the zone with --timezone"
        if "dots" in self._formats.clock_signs:
            yield "Times such as 9.4 and 10 are read as 09:40 and 10:00"

    def mark_midnights(self, rows: Iterator[row_dates.Record]) -> Iterator[row_dates.Record]:
        # Beside a second clock, the date may be that clock's, which `_check_day` sees to.
        if self._is_own_export or self._other_clocks:
            return rows
        return row_dates.mark_midnights(rows, lru_cache(4096)(self._minute_of))

    def _minute_of(self, clock: str) -> int | None:
        """Return the minute of the day on the writer's clock, or None if the text is no time."""
        try:
            return dates.parse_time_of_day(self._formats.clock(_split_zone(clock)[0])).seconds // 60
        except InputError:
            return None

    def _zone_of_table(self, remarks: Sequence[str]) -> LogTimeZone:
        titled = self._titled
        if titled == IN_UTC:
            return IN_UTC
        if self._chosen or (titled and titled.clock):
            return self._chosen or titled or IN_UTC
        found = {zone: text for text in remarks if (zone := zone_of_remark(text))}
        # WEST in a title is more often a direction than a zone.
        sure = [zone for zone, text in found.items() if zone.clock and _SPEAKS_OF_TIME.search(text)]
        if len(sure) == len(found) == 1 and not (titled and sure[0] == IN_UTC):
            return sure[0]
        unsure = [text for zone, text in found.items() if zone != IN_UTC]
        return titled or (LogTimeZone(unsure[0], None) if unsure else IN_UTC)

    def respell(self, fields: dict[str, str], report: ImportReport) -> None:
        """Write the row's date and times as ADIF has them."""
        label = fields.pop(ZONE, None)
        date_clock, clock_date = fields.pop(_CLOCK_OF_DATE, ""), fields.pop(_DATE_OF_CLOCK, "")
        if date_clock and self._takes_midnight:
            fields["TIME_ON"] = "00:00"
            report.note("A time is read as midnight, but it may be a date without its time")
        day = self._respell_date(fields, report) if "QSO_DATE" in fields else None
        if "TIME_ON" not in fields or day is None:
            if (label or self.zone != IN_UTC) and "TIME_OFF" in fields and day:
                fields["TIME_ON"] = fields["TIME_OFF"]
            else:
                if label or self.zone != IN_UTC:
                    fields[ZONE] = label or self.zone.name
                return
        needs_work = label or date_clock or clock_date or self._other_clocks or "TIME_OFF" in fields
        if not needs_work and self.zone is IN_UTC and _USUAL_TIME.fullmatch(fields["TIME_ON"]):
            fields["TIME_ON"] = fields["TIME_ON"].replace(":", "")
            return
        clock, written = _split_zone(self._formats.clock(fields["TIME_ON"]))
        clock, end = dates.split_range(clock)
        if end:
            report.note("Where a cell has two times, the first is taken", fields["TIME_ON"])
            fields.setdefault("TIME_OFF", end)
        zone = self._zone_of_row(clock, written, label)
        fields["TIME_ON"] = clock = self._formats.clock(clock)
        if has_offset := "+" in clock or "-" in clock:
            report.note("Changed to UTC by the offset after the time", clock)
        if zone != IN_UTC or has_offset:
            shown = dates.midnight(day) + dates.parse_time_of_day(clock)
            start = zone.to_utc(shown)
            fields["QSO_DATE"], fields["TIME_ON"] = f"{start:%Y%m%d %H%M%S}".split()
        else:
            shown = start = dates.midnight(day)
            self._check_day(fields, start, date_clock, clock_date, report)
        if "TIME_OFF" in fields:
            with suppress(InputError):
                end = self._formats.clock(_split_zone(fields["TIME_OFF"])[0])
                ended = dates.midnight(day) + dates.parse_time_of_day(end) + (start - shown)
                fields["TIME_OFF"] = f"{ended:%H%M%S}"

    def _respell_date(self, fields: dict[str, str], report: ImportReport) -> date:
        day = dates.parse_date(fields["QSO_DATE"], self._formats.date_order)
        if fields.pop(row_dates.DATE_FROM_ABOVE, None):
            report.note("A row without a date takes the date above it", f"({day})")
        if fields.pop(row_dates.AFTER_MIDNIGHT, None):
            day += timedelta(days=1)
            report.note("The times pass midnight, so the next day is taken", f"({day})")
        elif fields.pop(row_dates.MAYBE_AFTER_MIDNIGHT, None):
            report.note("The times jump back. If midnight has passed, correct the date there")
        fields["QSO_DATE"] = day.isoformat().replace("-", "")
        return day

    def _zone_of_row(
        self, clock: str, written: LogTimeZone | None, label: str | None
    ) -> LogTimeZone:
        if "+" in clock or "-" in clock:
            return IN_UTC  # once its own offset is taken off
        if not written and label and self._titled != IN_UTC:
            written = zone_of_label(label)
        if written and not written.clock and self.zone != IN_UTC:
            return self.zone
        if written and self._chosen and (written.season_of or not written.clock):
            return self._chosen
        return written or self.zone

    def _check_day(
        self,
        fields: dict[str, str],
        day: datetime,
        date_clock: str,
        clock_date: str,
        report: ImportReport,
    ) -> None:
        """Choose the date beside a local time and a UTC one, since it may be that of either."""
        dated = self._title_zones.get("QSO_DATE")
        if dated == IN_UTC:
            return
        is_timed_in_utc = self._title_zones.get("TIME_ON") == IN_UTC
        if clock_date:
            with suppress(InputError):
                own = dates.parse_date(clock_date, self._formats.date_order)
                # Any other date before a time is a spreadsheet's filler.
                if abs(own - day.date()).days <= 1 and is_timed_in_utc:
                    fields["QSO_DATE"] = f"{own:%Y%m%d}"
                    return
                if abs(own - day.date()).days == 1:
                    report.note(
                        "The time and the date column give different dates. The date column is used"
                    )
        own_clock = [date_clock] if date_clock and not _MIDNIGHT.fullmatch(date_clock) else []
        for clock in own_clock or [fields.get(column, "") for column in self._other_clocks]:
            with suppress(InputError):
                local = dates.parse_time_of_day(self._formats.clock(clock))
                ahead = local - dates.parse_time_of_day(fields["TIME_ON"])
                if abs(ahead) <= dates.HALF_A_DAY:
                    continue
                # A date's own clock may also be the moment at which the row was typed.
                by_a_zone = own_clock and (ahead.seconds + 60) % 1800 < 120
                if dated or (by_a_zone and is_timed_in_utc):
                    report.note(
                        "The local time and UTC are on different days. The date is changed to UTC"
                    )
                    day += timedelta(days=1 if ahead > dates.HALF_A_DAY else -1)
                    fields["QSO_DATE"] = f"{day:%Y%m%d}"
                else:
                    report.note(
                        "The local time and UTC are on different days. The date is taken as UTC"
                    )


@lru_cache(maxsize=4096)
def _split_zone(clock: str) -> tuple[str, LogTimeZone | None]:
    """Split `11:35 CEST` into the time and its zone."""
    clock = unicodedata.normalize("NFKC", clock)
    found = _NAMED_ZONE.fullmatch(clock) if len(clock) < 80 else None
    if found and found[2] == "u":  # Dutch for o'clock
        return found[1].strip(), None
    if found and (_ZONE_LETTERS.fullmatch(found[2]) or zone_in(found[2].upper())[0]):
        return found[1].strip(), zone_of_label(found[2])
    return clock, None


def part_date_from_time(fields: dict[str, str]) -> None:
    """Put the date and the time in their own fields. Either column may hold both."""
    day, clock = fields.get("QSO_DATE", ""), fields.get("TIME_ON", "")
    if day and clock.endswith(("J", "U")):
        # Those who write so may put the year first, as in 26/11/15. Hyphens allow that order.
        fields["QSO_DATE"] = day = day.replace("/", "-")
    if len(clock) >= 10 and (parts := dates.split_date_time(clock))[0]:
        if day and parts[1]:
            fields[_DATE_OF_CLOCK], fields["TIME_ON"] = parts
        elif not day and (parts[1] or dates.date_readings(clock)):
            fields["QSO_DATE"] = day = fields.pop("TIME_ON")
    if day and not dates.date_readings(day) and all(parts := dates.split_date_time(day)):
        fields["QSO_DATE"] = parts[0]
        spare = "TIME_ON" in fields or _MIDNIGHT.fullmatch(parts[1])
        fields[_CLOCK_OF_DATE if spare else "TIME_ON"] = parts[1]
    if len(end := fields.get("TIME_OFF", "")) > 10:
        fields["TIME_OFF"] = dates.split_date_time(end)[1] or end
