"""How a table writes its dates, times, decimals and bands, as shown by all of its rows.

One value may be in doubt where its neighbours are not. What they leave in doubt is refused,
before any of the table is in the log.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from foxstation.errors import InputError
from foxstation.logbook import dates, values
from foxstation.logbook.values import quoted
from foxstation.radio.bands import BANDS_KHZ, band_by_megahertz

POWERS = ("TX_PWR", "RX_PWR")
CLOCKS = ("TIME_ON", "TIME_OFF")
SURVEYED = (*POWERS, *CLOCKS, "FREQ", "BAND", "QSO_DATE")

_NUMBER = re.compile(r"(\d{1,6})(?:[.,](\d+))?")
_FORMAT_AS_TIME = "Write the times as in 09:35"


@dataclass(frozen=True)
class ColumnFormats:
    """How one table writes its dates, times, decimals and bands."""

    date_order: str
    decimal_mark: str
    band_unit: str | None  # of a bare number
    clock_signs: frozenset[str]  # what `_clock_sign` found

    def clock(self, text: str) -> str:
        """Write out in full a time that a spreadsheet has shortened as a number."""
        signs = self.clock_signs
        if offset := dates.offset_or_end(text):
            if "range" in signs and offset[0].count(":") < 2:
                return f"{offset[0]} to {offset[1][1:]}"
            if offset[1] in signs:
                return f"{offset[0]} UTC{offset[1]}"
        found = _NUMBER.fullmatch(text)
        if not found:
            return text
        whole, decimals = found[1], found[2] or ""
        if whole == "0" and "fraction" in signs:
            return f"0.{decimals:0<3}"
        if len(whole) <= 2 and len(decimals) <= 2 and "dots" in signs and int(whole) < 24:
            return f"{whole}:{decimals:0<2}"
        if decimals.strip("0") or whole.startswith("0"):
            return text
        too_late = len(whole) == 4 and int(whole) >= 2400 and "six digits" in signs
        return whole.zfill(6) if "five digits" in signs or too_late else whole


class DateAndNumberFormatDetector:
    """Looks at every row to find the table's formats, and notes the first value in doubt."""

    def __init__(self, date_title: str) -> None:
        self._date_title = date_title
        self._orders, self._marks = set(dates.DATE_ORDERS), {".", ","}
        self._doubtful_dates: dict[frozenset[str], tuple[str, str]] = {}
        self._doubtful_power: tuple[str, str] | None = None
        self._clock_signs: dict[str, tuple[str, str]] = {}
        self._band_signs: dict[str, tuple[str, str]] = {}
        self._seen: set[tuple[str, str]] = set()

    def take(self, position: str, fields: dict[str, str]) -> None:
        if len(self._seen) > 100_000:
            self._seen.clear()
        if "FREQ" in fields:
            fields.pop("BAND", None)  # the frequency settles it
        for name, text in fields.items() - self._seen:
            self._seen.add((name, text))
            if name == "QSO_DATE":
                self._take_date(position, text)
            elif name in CLOCKS:
                self._clock_signs.setdefault(_clock_sign(text), (position, text))
            elif name == "BAND":
                self._band_signs.setdefault(_band_sign(text), (position, text))
            elif name in SURVEYED:
                readings, _ = values.number_readings(text)
                if len(readings) == 1:
                    self._marks &= readings.keys()
                elif name in POWERS and len(set(readings.values())) > 1:
                    self._doubtful_power = self._doubtful_power or (position, text)

    def formats(
        self, date_order: str | None, decimal_mark: str | None, band_unit: str | None, comma: bool
    ) -> ColumnFormats:
        """Return the formats, given what is known already.

        `comma` is true for a comma-separated file.
        """
        self._check_clocks()
        return ColumnFormats(
            date_order or self._date_order(),
            decimal_mark or self._decimal_mark(comma),
            band_unit or self._band_unit(),
            frozenset(self._clock_signs),
        )

    def _take_date(self, position: str, text: str) -> None:
        if days := dates.date_readings(text):
            self._orders &= days.keys()
            for one, other in (("dmy", "mdy"), ("dmy", "ymd"), ("mdy", "ymd")):
                if days.get(one) != days.get(other):
                    self._doubtful_dates.setdefault(frozenset((one, other)), (position, text))

    def _date_order(self) -> str:
        if not self._orders:
            raise InputError(
                "has some dates with the day first and some with the month first. Correct them, or "
                "choose with --date-order dmy or --date-order mdy"
            )
        for order in self._orders:
            if re.search(
                r"\W?".join(f"{letter}{{2,4}}" for letter in order), self._date_title, re.I
            ):
                return order
        for pair, (position, text) in self._doubtful_dates.items():
            if pair <= self._orders:
                choices = (
                    f"{dates.parse_date(text, order):%d %B %Y} with --date-order {order}"
                    for order in sorted(self._orders)
                )
                raise InputError(
                    f"{position}: the date {quoted(text)} is ambiguous. "
                    f"It is {', or '.join(choices)}"
                )
        return min(self._orders)

    def _decimal_mark(self, comma: bool) -> str:
        if len(self._marks) == 1:
            return min(self._marks)
        doubtful = self._doubtful_power
        # Where commas part the cells, 5.000 is five watts written with three decimals.
        if doubtful and not (self._marks and comma and "." in doubtful[1]):
            position, text = doubtful
            readings, _ = values.number_readings(text)
            raise InputError(
                f"{position}: the power {quoted(text)} is ambiguous. It is "
                f"{readings['.']:g} with --decimal point, or {readings[',']:g} with --decimal comma"
            )
        return "."

    def _band_unit(self) -> str | None:
        units = self._band_signs.keys() & {"m", "mhz"}
        if "either" in self._band_signs and len(units) != 1:
            position, text = self._band_signs["either"]
            raise InputError(
                f"{position}: the band {quoted(text)} is ambiguous: 10 m or 10 MHz. "
                "In the file, change the column's name to 'Band (m)' or 'Band (MHz)'"
            )
        return units.pop() if len(units) == 1 else None

    def _check_clocks(self) -> None:
        signs = self._clock_signs
        for doubt, settled_by, meanings in (
            ("decimal hours", (), "hours with decimals, or a typing mistake"),
            ("tenths", ("dots",), "hours and minutes that have lost a zero, or decimal hours"),
            ("below one", ("dots", "fraction"), "a time just after midnight, or a part of a day"),
            ("small", ("dots", "digits", "five digits"), "a full hour, or minutes after midnight"),
        ):
            if doubt in signs and not _any_of(settled_by, signs):
                position, text = signs[doubt]
                raise InputError(
                    f"{position}: the time {quoted(text)} is ambiguous, as a spreadsheet shortens "
                    f"numbers: it may be {meanings}. {_FORMAT_AS_TIME}"
                )


def _any_of(wanted: Iterable[str], found: Iterable[str]) -> bool:
    return not set(wanted).isdisjoint(found)


def _clock_sign(text: str) -> str:
    """Return what a time proves about its column, or the doubt that it raises."""
    if offset := dates.offset_or_end(text):
        return "" if dates.split_range(text)[1] else offset[1]
    found = _NUMBER.fullmatch(text)
    if not found:
        return "range" if "-" in text and dates.split_range(text)[1] else ""
    whole, decimals = found[1], found[2] or ""
    if len(whole) > 2:
        return {5: "five digits", 6: "six digits"}.get(len(whole), "digits")
    if decimals in ("", "0"):
        return "small" if 0 < int(whole) < 24 else ""
    if whole == "0":
        return "fraction" if len(decimals) > 2 or decimals >= "6" else "below one"
    if len(decimals) > 2 or decimals >= "6":
        return "decimal hours"
    return "dots" if len(decimals) == 2 else "tenths"


def _band_sign(text: str) -> str:
    readings, unit = values.number_readings(text)
    if unit or not readings:
        return {"mhz": "mhz", "m": "m"}.get(unit, "")
    value = min(readings.values())
    in_metres, in_megahertz = f"{value:g}m" in BANDS_KHZ, band_by_megahertz(value)
    if value == 10:
        return "either"
    return "m" if in_metres else "mhz" if in_megahertz else ""
