"""Reads a table's rows as records of ADIF fields."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import lru_cache, partial
from typing import Annotated

import msgspec

from foxstation.errors import InputError
from foxstation.logbook import dates, values
from foxstation.logbook.formats import days
from foxstation.logbook.formats.adif_fields import ADIF_NAMES, plain_number
from foxstation.logbook.formats.band_cells import band_and_frequency
from foxstation.logbook.formats.column_formats import (
    CLOCKS,
    POWERS,
    SURVEYED,
    ColumnFormats,
    FormatSurvey,
)
from foxstation.logbook.formats.csv_writer import OTHER_FIELDS, unescape_formulas
from foxstation.logbook.formats.heading import LogAuthor, date_in, only, stated_band, stated_sender
from foxstation.logbook.formats.import_report import ImportReport
from foxstation.logbook.formats.options import column_option
from foxstation.logbook.formats.table import LogTable
from foxstation.logbook.formats.titles import USUAL, ZONE, describe
from foxstation.logbook.formats.units import with_units
from foxstation.logbook.zones import (
    IN_UTC,
    LogTimeZone,
    UnknownZone,
    zone_in,
    zone_of_label,
    zone_of_remark,
)

_DIGIT = re.compile(r"\d")
_FieldName = Annotated[str, msgspec.Meta(pattern=r"\A(?!EO[RH]\Z)[A-Z0-9_][ !-+\--9;=?-`]*\Z")]
_OTHER_FIELDS_DECODER = msgspec.json.Decoder(dict[_FieldName, str])
_SPEAKS_OF_TIME = re.compile(r"(?i)time|zeit|uhr|heure|tijd|hora|lo[ck]al|utc|gmt|/")
_REPORT_AND_SERIAL = re.compile(r"(?i)([1-5][1-9N][1-9N]) +([0-9TN]{1,5})")
# Where both the date's column and the time's hold a whole moment, the halves that were not used.
_CLOCK_OF_DATE, _DATE_OF_CLOCK = "clock of date", "date of clock"
_MIDNIGHT = re.compile(r"(?i)(0?0:00(:00(\.0+)?)?|12:00(:00)? ?am|0\.0+)")
_USUAL_TIME = re.compile(r"([01][0-9]|2[0-3])(:[0-5][0-9]){1,2}")
_ZONE_LETTERS = re.compile("(?i)[zjul]|[a-z]{1,3}t")
_NAMED_ZONE = re.compile(r"(?i)(.*\d ?(?:[ap]m\b)?) *(\(?(?![ap]\.?m\b|uhr|h\b|hrs)[a-z].*)")


class TableReader:
    """Reads one table. Making one looks at every row, and raises InputError on any doubt."""

    def __init__(
        self,
        table: LogTable,
    ) -> None:
        self._table, options = table, table.options
        self._doubles = [column.field or "" for column in table.columns if column.halves]
        self._chosen = options.zone
        self._other_clocks = [c.field or "" for c in table.columns if c.instead_of == "TIME_ON"]
        self._remarks = list(table.remarks)
        self._is_own_export = any(column.field == OTHER_FIELDS for column in table.columns)
        dated = next((column for column in table.columns if column.field == "QSO_DATE"), None)
        survey = FormatSurvey(dated.title if dated else "")
        has_zones = any(column.field == ZONE for column in table.columns)
        midnights, self._has_times = 0, False
        powers: set[str] = set()
        for number, fields in self._rows(lambda *problem: None, ("CALL", *SURVEYED)):
            if days.TEXT_LINE in fields:
                self._remarks += [fields[days.TEXT_LINE]] * (len(self._remarks) < 100)
                continue
            if len(powers) < 100:
                powers.add(fields.get("TX_PWR", ""))
            if not (clock := fields.get("TIME_ON", "")):
                midnights += _CLOCK_OF_DATE in fields
            self._has_times |= bool(clock)
            if clock and not clock[-1].isdigit():
                fields["TIME_ON"], written = _split_zone(clock)
                has_zones = has_zones or written is not None
            fields.pop("CALL", None)
            survey.take(f"{table.row_word} {number}", fields)
        self._has_zones = has_zones
        self._sender = stated_sender(self._remarks) | stated_sender(table.around)
        self._remarks += table.around
        self._table = table = replace(table, columns=with_units(table.columns, self._remarks))
        self._columns = {each.field: each for c in table.columns for each in (c, *c.halves)}
        # Programs write a date as its midnight. That is no time beside a column of times, nor
        # where every row has it.
        self._has_times |= midnights == 1
        self._takes_midnight = self._has_times and not (dated and "TIME_ON" in self._columns)
        band = self._columns.get("BAND")
        self._formats = survey.formats(
            "dmy" if table.is_sota and not options.date_order else options.date_order,
            options.decimal_mark,
            band.unit if band else None,
            comma=table.delimiter in (",", ""),
        )
        self._check_stated_power(powers - {""})
        self._zone = self._zone_of_table()
        if has_zones or self._zone != IN_UTC:
            self._check_zones()

    def records(self, report: ImportReport) -> Iterator[dict[str, str]]:
        def unreadable(number: int, problem: str) -> None:
            report.position = f"{self._table.row_word} {number}"
            report.problem(problem)

        report.position = ""
        for note in self._notes():
            report.note(note)
        report.text_lines += self._remarks
        stated = {
            ADIF_NAMES[name]: plain_number(value) if name == "power_w" else value
            for name, value in self._sender.contact_fields().items()
        }
        if self._columns.keys().isdisjoint(("BAND", "FREQ")) and (
            band := stated_band(self._remarks)
        ):
            stated["BAND"] = band
            report.note(f"There is no band column, so the band is taken from the text: {band}")
        rows = self._rows(unreadable)
        # Beside a second clock, the date may be that clock's, which `_check_day` sees to.
        if not (self._is_own_export or self._other_clocks):
            rows = days.mark_midnights(rows, lru_cache(4096)(partial(_minute_of, self._formats)))
        for number, fields in rows:
            report.position = f"{self._table.row_word} {number}"
            if days.TEXT_LINE in fields:
                text = values.quoted(fields[days.TEXT_LINE])
                report.note("Left out as a line of text or a total", text)
                continue
            try:
                self._respell(fields, report)
            except InputError as error:
                report.problem(str(error))
                continue
            yield stated | fields if stated else fields

    def _rows(
        self, on_problem: Callable[[int, str], None], wanted: Iterable[str] | None = None
    ) -> Iterator[days.Record]:
        """Yield each row with its date apart from its time, or else as a line of text."""
        table = self._table
        rows = map(_tidied, table.records(on_problem, wanted))
        if self._is_own_export:
            return rows
        first_date = table.options.day.isoformat() if table.options.day else None
        if not first_date and all(column.field != "QSO_DATE" for column in table.columns):
            first_date = next(filter(None, map(date_in, reversed(table.remarks))), None)
            first_date = first_date or only(set(filter(None, map(date_in, table.around))))
        return days.carry_dates_down(rows, first_date)

    def _whose_power(self) -> str | None:
        """Return the question about a lone column of powers whose title names no side."""
        column = self._columns.get("TX_PWR")
        if not column or "RX_PWR" in self._columns or (column.rank or 0) > USUAL:
            return None
        return (
            f"Is {values.quoted(column.title)} the power of the other station? Answer with "
            f"{column_option(column.title, 'their_power')} or "
            f"{column_option(column.title, 'power')}"
        )

    def _check_stated_power(self, written: set[str]) -> None:
        stated, question = self._sender.power_w, self._whose_power()
        if stated and question:
            unit, mark = self._columns["TX_PWR"].unit, self._formats.decimal_mark
            if any(_in_watts(text, unit, mark) != plain_number(stated) for text in written):
                raise InputError(
                    f"gives its own power as {stated:g} W, but the rows have others. {question}"
                )

    def _notes(self) -> Iterator[str]:
        if self._table.is_sota:
            yield "Read as a log in SOTA's format"
        yield describe(self._table.columns, has_times=self._has_times)
        unknown = [c.title for c in self._table.columns if c.rank is None and not c.chosen]
        if title := next(filter(None, unknown), None):
            yield (
                f"Does {values.quoted(title)} hold one of a contact's values? "
                f"If so, name it with {column_option(title, 'FIELD')}"
            )
        if question := self._whose_power():
            yield f"The only column of powers is taken as the own power. {question}"
        if self._sender != LogAuthor():
            yield f"The text around the table gives the log's own station: {self._sender}"
        if "MODE" not in self._columns:
            yield "There is no mode column, so the contacts are taken to be CW"
        if self._zone != IN_UTC and self._zone.clock:
            yield f"The times are taken to be in {self._zone.name}, and are changed to UTC"
        elif self._chosen and self._chosen != self._zone:
            yield "--timezone is not used, because the file says that its times are UTC"
        elif self._has_zones and not self._zone_of_titles():
            yield "A time with a zone is changed to UTC, and any other is taken to be UTC"
        elif not self._zone_of_titles():
            yield "The times are taken to be UTC. If they are local, name the zone with --timezone"
        if "dots" in self._formats.clock_signs:
            yield "Times such as 9.4 and 10 are read as 09:40 and 10:00"

    def _zone_of_titles(self) -> LogTimeZone | None:
        if self._is_own_export:
            return IN_UTC
        titled = (self._columns.get(name) for name in ("TIME_ON", "QSO_DATE", "TIME_OFF"))
        return next((column.zone for column in titled if column and column.zone), None)

    def _zone_of_table(self) -> LogTimeZone:
        titled = self._zone_of_titles()
        if titled == IN_UTC:
            return IN_UTC
        if self._chosen or (titled and titled.clock):
            return self._chosen or titled or IN_UTC
        found = {zone: text for text in self._remarks if (zone := zone_of_remark(text))}
        # WEST in a title is more often a direction than a zone.
        sure = [zone for zone, text in found.items() if zone.clock and _SPEAKS_OF_TIME.search(text)]
        if len(sure) == len(found) == 1 and not (titled and sure[0] == IN_UTC):
            return sure[0]
        unsure = [text for zone, text in found.items() if zone != IN_UTC]
        return titled or (LogTimeZone(unsure[0], None) if unsure else IN_UTC)

    def _check_zones(self) -> None:
        discarded = ImportReport(lambda problem: None)
        wanted = ("CALL", "QSO_DATE", *CLOCKS, ZONE)
        for number, fields in self._rows(lambda *problem: None, wanted):
            try:
                if days.TEXT_LINE not in fields:
                    self._respell_times(fields, discarded)
            except UnknownZone as error:
                raise InputError(f"{self._table.row_word} {number}: {error}") from None
            except InputError:
                pass  # it costs one row, and is reported with that

    def _respell(self, fields: dict[str, str], report: ImportReport) -> None:
        """Write the values as ADIF has them. One that is not understood stays as it is."""
        other_fields = fields.pop(OTHER_FIELDS, None)
        if "'" in "".join(fields.values()):
            fields |= {name: unescape_formulas(text) for name, text in fields.items()}
        self._respell_times(fields, report)
        for name in POWERS:
            if name in fields:
                unit = self._columns[name].unit
                fields[name] = _in_watts(fields[name], unit, self._formats.decimal_mark)
        band, frequency = fields.pop("BAND", ""), fields.pop("FREQ", "")
        unit = self._columns["FREQ"].unit if frequency else None
        fields |= band_and_frequency(band, self._formats.band_unit, frequency, unit)
        for name, serial in (("RST_SENT", "STX_STRING"), ("RST_RCVD", "SRX_STRING")):
            if (rst := fields.get(name, "")).endswith((".0", ",0")):
                fields[name] = rst[:-2]
            elif (both := _REPORT_AND_SERIAL.fullmatch(rst)) and not self._is_own_export:
                fields[name], fields[serial] = both[1], fields.get(serial, both[2])
        for name in self._doubles:
            if name in fields:
                report.note(
                    "A cell without both values is kept as text", values.quoted(fields[name])
                )
        if "MODE" not in self._columns:
            fields["MODE"] = "CW"
        if other_fields:
            fields |= {n: text for n, text in _named(other_fields).items() if n not in fields}

    def _respell_times(self, fields: dict[str, str], report: ImportReport) -> None:
        label = fields.pop(ZONE, None)
        date_clock, clock_date = fields.pop(_CLOCK_OF_DATE, ""), fields.pop(_DATE_OF_CLOCK, "")
        if date_clock and self._takes_midnight:
            fields["TIME_ON"] = "00:00"
            report.note("A time is read as midnight, but it may be a date without its time")
        day = self._respell_date(fields, report) if "QSO_DATE" in fields else None
        if "TIME_ON" not in fields or day is None:
            if (label or self._zone != IN_UTC) and "TIME_OFF" in fields and day:
                fields["TIME_ON"] = fields["TIME_OFF"]
            else:
                if label or self._zone != IN_UTC:
                    fields[ZONE] = label or self._zone.name
                return
        needs_work = label or date_clock or clock_date or self._other_clocks or "TIME_OFF" in fields
        if not needs_work and self._zone is IN_UTC and _USUAL_TIME.fullmatch(fields["TIME_ON"]):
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
        if fields.pop(days.DATE_FROM_ABOVE, None):
            report.note("A row without a date takes the date above it", f"({day})")
        if fields.pop(days.AFTER_MIDNIGHT, None):
            day += timedelta(days=1)
            report.note("The times pass midnight, so the next day is taken", f"({day})")
        elif fields.pop(days.MAYBE_AFTER_MIDNIGHT, None):
            report.note("The times jump back. If midnight has passed, correct the date there")
        fields["QSO_DATE"] = day.isoformat().replace("-", "")
        return day

    def _zone_of_row(
        self, clock: str, written: LogTimeZone | None, label: str | None
    ) -> LogTimeZone:
        if "+" in clock or "-" in clock:
            return IN_UTC  # once its own offset is taken off
        if not written and label and self._zone_of_titles() != IN_UTC:
            written = zone_of_label(label)
        if written and not written.clock and self._zone != IN_UTC:
            return self._zone
        if written and self._chosen and (written.season_of or not written.clock):
            return self._chosen
        return written or self._zone

    def _check_day(
        self,
        fields: dict[str, str],
        day: datetime,
        date_clock: str,
        clock_date: str,
        report: ImportReport,
    ) -> None:
        """Choose the date beside a local time and a UTC one, since it may be that of either."""
        dated = self._columns["QSO_DATE"].zone if "QSO_DATE" in self._columns else None
        if dated == IN_UTC:
            return
        if clock_date:
            with suppress(InputError):
                own = dates.parse_date(clock_date, self._formats.date_order)
                # Any other date before a time is a spreadsheet's filler.
                if abs(own - day.date()).days <= 1 and self._columns["TIME_ON"].zone == IN_UTC:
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
                if dated or (by_a_zone and self._columns["TIME_ON"].zone == IN_UTC):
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


def _minute_of(formats: ColumnFormats, clock: str) -> int | None:
    """Return the minute of the day on the writer's clock, or None if the text is no time."""
    try:
        return dates.parse_time_of_day(formats.clock(_split_zone(clock)[0])).seconds // 60
    except InputError:
        return None


def _tidied(record: days.Record) -> days.Record:
    """Part the row's date from its time. A row with neither a call nor a date is text."""
    number, fields = record
    _part_date_from_time(fields)
    call = fields.get("CALL", "")
    if _DIGIT.search(call) or dates.date_readings(fields.get("QSO_DATE", "")):
        return record
    if call.isupper() and _DIGIT.match(fields.get("TIME_ON", "")):
        return record  # a special call such as RAEM, under a date that carries down
    return number, {days.TEXT_LINE: " ".join(fields.values())}


def _part_date_from_time(fields: dict[str, str]) -> None:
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


@lru_cache(maxsize=1024)
def _in_watts(power: str, unit: str | None, decimal_mark: str | None) -> str:
    try:
        return plain_number(values.parse_power_w(power, unit or "w", decimal_mark))
    except InputError:
        return power


def _named(other_fields: str) -> dict[str, str]:
    try:
        found = _OTHER_FIELDS_DECODER.decode(other_fields)
    except msgspec.DecodeError:
        raise InputError(
            f"its {OTHER_FIELDS} cell is damaged. Export the file again, or empty the cell"
        ) from None
    return {name: clean for name, text in found.items() if (clean := values.clean_text(text))}
