"""Reads a table's rows as records of ADIF fields."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Annotated

import msgspec

from foxstation.errors import InputError
from foxstation.logbook import dates, values
from foxstation.logbook.formats.adif_fields import ADIF_NAMES, plain_number
from foxstation.logbook.formats.csv_writer import OTHER_FIELDS, unescape_formulas
from foxstation.logbook.formats.import_report import ImportReport
from foxstation.logbook.formats.options import column_option
from foxstation.logbook.formats.surrounding_text import (
    LogAuthor,
    date_in,
    only_value,
    stated_band,
    stated_sender,
)
from foxstation.logbook.formats.tables import row_dates
from foxstation.logbook.formats.tables.band_cells import band_and_frequency
from foxstation.logbook.formats.tables.column_formats import (
    CLOCKS,
    POWERS,
    SURVEYED,
    DateAndNumberFormatDetector,
)
from foxstation.logbook.formats.tables.row_times import (
    RowTimeReader,
    TableTimePresenceDetector,
    part_date_from_time,
)
from foxstation.logbook.formats.tables.table import ImportedLogTable
from foxstation.logbook.formats.tables.titles import USUAL, ZONE, describe_columns
from foxstation.logbook.formats.tables.units import with_units
from foxstation.logbook.zones import IN_UTC, UnknownTimeZone

_DIGIT = re.compile(r"\d")
_FieldName = Annotated[str, msgspec.Meta(pattern=r"\A(?!EO[RH]\Z)[A-Z0-9_][ !-+\--9;=?-`]*\Z")]
_OTHER_FIELDS_DECODER = msgspec.json.Decoder(dict[_FieldName, str])
_REPORT_AND_SERIAL = re.compile(r"(?i)([1-5][1-9N][1-9N]) +([0-9TN]{1,5})")


class ImportedLogTableReader:
    """Reads one table. Making one looks at every row, and raises InputError on any doubt."""

    def __init__(self, table: ImportedLogTable) -> None:
        self._table, options = table, table.options
        self._doubles = [column.field or "" for column in table.columns if column.halves]
        self._remarks = list(table.remarks)
        dated = next((column for column in table.columns if column.field == "QSO_DATE"), None)
        survey = DateAndNumberFormatDetector(dated.title if dated else "")
        times = TableTimePresenceDetector()
        powers: set[str] = set()
        for number, fields in self._rows(("CALL", *SURVEYED)):
            if row_dates.TEXT_LINE in fields:
                self._remarks += [fields[row_dates.TEXT_LINE]] * (len(self._remarks) < 100)
                continue
            if len(powers) < 100:
                powers.add(fields.get("TX_PWR", ""))
            times.take(fields)
            fields.pop("CALL", None)
            survey.take(f"{table.row_word} {number}", fields)
        self._sender = stated_sender(self._remarks) | stated_sender(table.around)
        self._remarks += table.around
        self._table = table = replace(table, columns=with_units(table.columns, self._remarks))
        self._columns = {each.field: each for c in table.columns for each in (c, *c.halves)}
        band = self._columns.get("BAND")
        self._formats = survey.formats(
            "dmy" if table.is_sota and not options.date_order else options.date_order,
            options.decimal_mark,
            band.unit if band else None,
            comma=table.delimiter in (",", ""),
        )
        self._check_stated_power(powers - {""})
        self._times = RowTimeReader(table, self._formats, times, self._remarks)
        if self._times.has_zones or self._times.zone != IN_UTC:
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
        for number, fields in self._times.mark_midnights(self._rows(None, unreadable)):
            report.position = f"{self._table.row_word} {number}"
            if row_dates.TEXT_LINE in fields:
                text = values.quoted(fields[row_dates.TEXT_LINE])
                report.note("Left out as a line of text or a total", text)
                continue
            try:
                self._respell(fields, report)
            except InputError as error:
                report.problem(str(error))
                continue
            yield stated | fields if stated else fields

    def _rows(
        self, wanted: Iterable[str] | None, on_problem: Callable[[int, str], None] = lambda *_: None
    ) -> Iterator[row_dates.Record]:
        """Yield each row with its date apart from its time, or else as a line of text."""
        table = self._table
        rows = map(_tidied, table.records(on_problem, wanted))
        if table.is_own_export:
            return rows
        first_date = table.options.day.isoformat() if table.options.day else None
        if not first_date and all(column.field != "QSO_DATE" for column in table.columns):
            first_date = next(filter(None, map(date_in, reversed(table.remarks))), None)
            first_date = first_date or only_value(set(filter(None, map(date_in, table.around))))
        return row_dates.carry_dates_down(rows, first_date)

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
        yield describe_columns(self._table.columns, has_times=self._times.has_times)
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
        yield from self._times.notes()

    def _check_zones(self) -> None:
        discarded = ImportReport()
        for number, fields in self._rows(("CALL", "QSO_DATE", *CLOCKS, ZONE)):
            try:
                if row_dates.TEXT_LINE not in fields:
                    self._times.respell(fields, discarded)
            except UnknownTimeZone as error:
                raise InputError(f"{self._table.row_word} {number}: {error}") from None
            except InputError:
                pass  # it costs one row, and is reported with that

    def _respell(self, fields: dict[str, str], report: ImportReport) -> None:
        """Write the values as ADIF has them. One that is not understood stays as it is."""
        other_fields = fields.pop(OTHER_FIELDS, None)
        if "'" in "".join(fields.values()):
            fields |= {name: unescape_formulas(text) for name, text in fields.items()}
        self._times.respell(fields, report)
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
            elif (both := _REPORT_AND_SERIAL.fullmatch(rst)) and not self._table.is_own_export:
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


def _tidied(record: row_dates.Record) -> row_dates.Record:
    """Part the row's date from its time. A row with neither a call nor a date is text."""
    number, fields = record
    part_date_from_time(fields)
    call = fields.get("CALL", "")
    if _DIGIT.search(call) or dates.date_readings(fields.get("QSO_DATE", "")):
        return record
    if call.isupper() and _DIGIT.match(fields.get("TIME_ON", "")):
        return record  # a special call such as RAEM, under a date that carries down
    return number, {row_dates.TEXT_LINE: " ".join(fields.values())}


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
