"""Dates and times in their usual spellings. All are UTC unless they carry an offset."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache

from anyascii import anyascii

from foxstation.errors import InputError
from foxstation.logbook.values import quoted

DATE_ORDERS = ("dmy", "mdy", "ymd")
HALF_A_DAY = timedelta(hours=12)

_YEARS = range(1930, 2200)  # ADIF's dates start in 1930
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_DAY_S = 86_400
# How each month's name starts in English, German, Dutch, French, Spanish and Italian.
_MONTHS = (
    *("jan|ene|gen", "feb|fev", "mar|mrz|mrt|maa", "apr|avr|abr"),
    *("may|mai|mei|mag", "jun|juin|giu", "jul|juil|lug", "aug|aou|ago"),
    *("sep|set", "oct|okt|ott", "nov", "dec|dez|dic"),
)
_USUAL_CLOCK = re.compile(r"([01]\d|2[0-3]):?([0-5]\d)(?::?([0-5]\d))?")
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)[:.,hu](?P<minute>\d\d)([:.](?P<second>\d\d)([.,]\d+)?)? ?(?P<half>[ap]m)?"
)
_ZONE = re.compile(
    r" ?(z|utc|gmt|uhr|h|hrs"
    r"|(utc|gmt)? ?(?P<sign>[+-])(?P<hours>1[0-4]|0?\d):?(?P<minutes>[0-5]\d)?)$"
)
_RANGE = re.compile(
    r"(?i)(.*?\d(?: ?[ap]\.?m\.?|z| ?utc)?)"
    r"(?: ?(?:-+>?|[\u2010-\u2015\u2212→>/~à]|\.\.+|to|till?|until|bis|tot) ?| (?=\d\d?:))(\d.*)"
)
_OFFSET = re.compile(r"(.{2,}\d) ?(-(?:0\d|1[0-2])(?::?[03]0)?)")
_LONGEST_CONTACT = timedelta(hours=3)
_USUAL_CONTACT = timedelta(minutes=15)
_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)
_DATE_THEN_TIME = re.compile(
    r"([^:]*?\d{2}),?[ t_]+(\d\d?[:h]\d\d.*)|([^:]{6,}\d),?[ t_]+(\d[\d.]{2,}\D*)"
)


class AmbiguousDateError(InputError):
    """A date has two meanings: 01/02/2024 is in January or in February."""


@lru_cache(maxsize=4096)
def date_readings(text: str) -> dict[str, date]:
    """Return the date that the text means under each of the DATE_ORDERS that fits it."""
    plain = anyascii(text).lower().strip()
    if re.fullmatch(r"[1-9]\d{4}([.,]0+)?", plain):
        return dict.fromkeys(DATE_ORDERS, _SPREADSHEET_EPOCH + timedelta(days=int(plain[:5])))
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)([.,]0+)?", plain):
        plain = "-".join(found.groups()[:3])
    numbers = re.findall(r"\d{1,9}", plain)
    if len(numbers) == 2:
        # The last match, because a weekday may come first and `mardi` starts like March.
        named = [
            str(number)
            for word in re.findall("[a-z]+", plain)
            for number, names in enumerate(_MONTHS, 1)
            if re.match(names, word)
        ]
        numbers[1:1] = named[-1:]
        orders = ["ymd" if len(numbers[0]) == 4 else "dmy"]
    elif not re.fullmatch(r"([a-z]+[.,]* )?\d+([-/. ]+\d+){2}\.?", plain):
        return {}
    elif len(numbers[0]) == 4:
        orders = ["ymd"]
    elif re.search(r"\d\.", plain):
        orders = ["dmy"]
    else:
        orders = ["dmy", "mdy", "ymd"] if "-" in plain else ["dmy", "mdy"]
    readings = {order: day for order in orders if (day := _in_order(numbers, order))}
    if len(orders) == 1 and readings:
        return dict.fromkeys(DATE_ORDERS, readings[orders[0]])
    return readings


@lru_cache(maxsize=4096)
def parse_date(text: str, order: str | None = None) -> date:
    readings = date_readings(text)
    days = sorted({day for name, day in readings.items() if order in (None, name)})
    if len(days) > 1:
        raise AmbiguousDateError(f"{quoted(text)} can mean {' or '.join(map(_spelled, days))}")
    if not days:
        raise InputError(f"{quoted(text)} is not a date: write it as in 2015-11-08")
    return days[0]


def parse_time_of_day(text: str) -> timedelta:
    """Return the time since midnight UTC of `9:35`, `0935z`, `9:35 pm` or `10:35+01:00`."""
    if usual := _USUAL_CLOCK.fullmatch(text):
        return timedelta(0, int(usual[1]) * 3600 + int(usual[2]) * 60 + int(usual[3] or 0))
    return _time_of_day(split_range(text)[0])


def offset_or_end(text: str) -> tuple[str, str] | None:
    """Split a time from the `-05:00` after it, which is an offset or the end of a range."""
    found = _OFFSET.fullmatch(text) if "-" in text and len(text) < 40 else None
    return (found[1], found[2]) if found else None


def split_range(text: str) -> tuple[str, str]:
    """Return the start and end of `09:35-09:41` or `0935-41`.

    The end is empty if it is no range.
    """
    found = None if len(text) < 6 or len(text) > 40 else _RANGE.fullmatch(text)
    if not found:
        return text, ""
    first, last = found.groups()
    if first[-1].isdigit() and "+" not in first:
        first += "".join(last.partition("+")[1:])  # the two share one offset
    try:
        start = _time_of_day(first)
        if re.fullmatch(r"[0-5]\d", last):
            end = start // _HOUR * _HOUR + timedelta(minutes=int(last))
            is_hour = end < start and int(last) == start // _HOUR + 1  # `9:35-10`
            end = int(last) * _HOUR if is_hour else end + _HOUR * (end < start)
            likely = first.count(":") < 2 and (is_hour or end - start <= _USUAL_CONTACT)
        else:
            end = _time_of_day(last)
            written_alike = len(last) - len(first) in (0, 1)
            likely = written_alike and (start < end or (end - start) % _DAY <= _LONGEST_CONTACT)
        if re.search(r"(?i)[ap]\.?m", last) and first[-1].isdigit():
            first = min(f"{first} am", f"{first} pm", key=lambda t: (end - _time_of_day(t)) % _DAY)
    except InputError:
        return text, ""
    if offset_or_end(text) and (" -" in text or not likely):
        return text, ""
    return first, f"{midnight(_SPREADSHEET_EPOCH) + end:%H:%M:%S}"


def _time_of_day(text: str) -> timedelta:
    plain = unicodedata.normalize("NFKC", text).lower().strip().replace(".m.", "m")
    plain = re.sub(r"^(\d\d?) ?(?:h|uhr|(?=[ap]m))(?! ?\d)", r"\1:00", plain)  # a full hour
    offset = timedelta()
    if zone := _ZONE.search(plain):
        plain = plain[: zone.start()]
        offset = timedelta(hours=int(zone["hours"] or 0), minutes=int(zone["minutes"] or 0))
        offset *= -1 if zone["sign"] == "-" else 1
    shortest = 3 if zone else 1  # `9-10` is no nine minutes past midnight in Hawaii
    if found := re.fullmatch(rf"(\d{{{shortest},6}})([.,]0)?", plain):
        # Spreadsheets drop leading zeros.
        digits = found[1].zfill(4 if len(found[1]) <= 4 else 6)
        plain = ":".join(re.findall("..", digits))
    if found := _CLOCK.fullmatch(plain):
        hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
        if found["half"] and hour <= 12:
            hour = hour % 12 + (12 if found["half"] == "pm" else 0)
        if hour < 24 and minute < 60 and second < 60:
            return timedelta(hours=hour, minutes=minute, seconds=second) - offset
    elif re.fullmatch(r"0[.,]\d+", plain):  # a spreadsheet's fraction of a day
        return timedelta(seconds=round(float(plain.replace(",", ".")) * _DAY_S))
    raise InputError(f"{quoted(text)} is not a time: write it as in 09:35 or 09:35:12")


def split_date_time(text: str) -> tuple[str, str]:
    """Return the date and the time in one text. Either may be empty."""
    if date_readings(text):
        return text, ""
    if found := re.fullmatch(r"(\d{5})[.,](\d+)", text):
        return found[1], f"0.{found[2].ljust(3, '0')}"
    if found := re.fullmatch(r"(\d{8})(\d{4}|\d{6})[Zz]?", text):
        return found[1], found[2]
    if len(text) < 80 and (found := _DATE_THEN_TIME.fullmatch(text.lower())):
        clock = found[2] or found[4]
        # After ISO's T, what follows a minus is an offset and never the end of a range.
        is_iso = text[: -len(clock)].endswith("T")
        return found[1] or found[3], clock.replace("-", " UTC-") if is_iso else clock
    return (text, "") if re.search(r"^[^:]*\d[-/ ]+\w+[-/ ]+\d|\.\d{4}$", text) else ("", text)


def adif_moment(day: str, clock: str) -> datetime | None:
    """Read ADIF's `20151108` and `0935` or `093512` quickly. Return None for anything else."""
    if len(day) != 8 or len(clock) not in (4, 6) or clock >= "24" or not (day + clock).isdecimal():
        return None
    try:
        moment = datetime.fromisoformat(f"{day}T{clock}Z")
    except ValueError:
        return None
    return moment if moment.year in _YEARS else None


def midnight(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)


def parse_moment(text: str, today: date) -> datetime:
    """Read a typed date and time. A time alone is on `today`."""
    day_text, time_text = split_date_time(text.strip())
    try:
        day = parse_date(day_text) if day_text else today
    except AmbiguousDateError as error:
        raise InputError(f"{error}: write the year first, as in 2015-11-08 09:35") from None
    if not time_text:
        raise InputError(f"{quoted(text)} has no time of day: write it as in {day} 09:35")
    if re.fullmatch(r"\d\d?", time_text):
        raise InputError(f"{quoted(text)} lacks the minutes: write the time as in 09:35")
    return midnight(day) + parse_time_of_day(time_text)


def _in_order(numbers: list[str], order: str) -> date | None:
    with suppress(ValueError):
        part = dict(zip(order, numbers, strict=True))
        year = int(part["y"])
        if len(part["y"]) == 2:
            year += 2000 if year < 69 else 1900  # as POSIX has it
        if year in _YEARS:
            return date(year, int(part["m"]), int(part["d"]))
    return None


def _spelled(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
