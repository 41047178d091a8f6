"""Turns a record of ADIF fields into a contact. What it does not understand stays in `extra`."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from foxstation.errors import InputError
from foxstation.logbook import values
from foxstation.logbook.claims import why_no_contact
from foxstation.logbook.contact import Contact, contact_with
from foxstation.logbook.dates import adif_moment, midnight, parse_date, parse_time_of_day
from foxstation.logbook.figures import with_serials
from foxstation.logbook.formats.adif_fields import ADIF_NAMES, AS_TEXT
from foxstation.logbook.formats.adif_types import mode_and_submode
from foxstation.logbook.formats.adif_writer import SPELLINGS, restore_spellings
from foxstation.logbook.formats.import_report import ImportReport
from foxstation.radio.bands import band_of, parse_band
from foxstation.radio.callsigns import capitals, parse_callsign
from foxstation.radio.locators import is_locator, parse_locator
from foxstation.radio.modes import parse_mode


@lru_cache(maxsize=256)
def read_band(text: str) -> str:
    """Read a band, even one of ADIF's on which this station never works, such as 3cm."""
    name = text.lower().replace(" ", "")
    if re.fullmatch(r"[0-9.]{1,5}[cm]?m|submm", name):
        return name
    return parse_band(text)


@lru_cache(maxsize=1024)
def _power_w(text: str) -> float:
    return values.parse_power_w(text, "w", ".")


@lru_cache(maxsize=1024)
def _report(text: str) -> str:
    """Return a signal report as it was given, except that 5NN becomes 599."""
    return values.parse_rst(text) if re.fullmatch("[1-5][1-9Nn][Nn]", text) else text.upper()


def _flag(text: str) -> bool:
    if text.upper() not in ("Y", "N"):
        raise InputError("is neither Y nor N")
    return text.upper() == "Y"


def _file_name(text: str) -> str:
    if not re.fullmatch(r"\w[\w.-]*", text):
        raise InputError("is not a plain file name")
    return text


_PARSERS: dict[str, Callable[[str], object]] = {
    "band": read_band,
    "mode": lru_cache(maxsize=256)(parse_mode),
    "locator": lru_cache(maxsize=8192)(parse_locator),
    "rst_sent": _report,
    "rst_received": _report,
    "power_w": _power_w,
    "their_power_w": _power_w,
    "serial_sent": values.parse_serial,
    "serial_received": values.parse_serial,
    "own_call": lru_cache(maxsize=16)(parse_callsign),
    "own_locator": lru_cache(maxsize=16)(parse_locator),
    "role": values.parse_role,
    "automatic": _flag,
    "held": _flag,
    "doubtful": lambda text: tuple(text.split()),
    "clip": _file_name,
}
_EXCHANGES = frozenset(("STX", "SRX", "STX_STRING", "SRX_STRING"))
_READERS = {
    name: (attribute, _PARSERS.get(attribute, str))
    for attribute, name in ADIF_NAMES.items()
    if attribute not in ("call", "freq_hz")
}


def contacts_from(records: Iterator[dict[str, str]], report: ImportReport) -> Iterator[Contact]:
    """Yield each record as a contact, or report why it cannot be one."""
    for fields in records:
        try:
            yield contact_from(fields, report)
        except InputError as error:
            report.problem(str(error))


def contact_from(fields: dict[str, str], report: ImportReport) -> Contact:
    """Make a contact, using up `fields`. Raise InputError for a bad call, date or time."""
    if SPELLINGS in fields:
        restore_spellings(fields)
    extra = _take_texts(fields) if AS_TEXT in "".join(fields) else {}
    if "CALL" not in fields:
        raise InputError("has no callsign (CALL)")
    known: dict[str, Any] = {"call": parse_callsign(fields.pop("CALL")[:40]), "mode": None}
    known["time"] = _take_time(fields, report)
    for name in ("GRIDSQUARE", "MY_GRIDSQUARE"):
        if name in fields and len(grid := fields[name]) > 8 and is_locator(grid):
            fields[name] = grid[:8]
            fields.setdefault(f"{name}_EXT", grid[8:])
    if "\ufffd" in "".join(fields.values()):
        report.note("Some letters could not be decoded; --encoding may help")
    band = ""  # in which the frequency lies
    for name, text in fields.items():
        try:
            if name in _READERS:
                attribute, parse = _READERS[name]
                known[attribute] = parse(text)
            elif name == "FREQ":
                known["freq_hz"], band = _frequency(text, fields.get("BAND", ""))
            else:
                extra[name] = text
        except InputError:
            extra[name] = text
            report.note(f"{name} is not understood, and is kept as text", values.quoted(text))
    if band and "BAND" not in extra and known.setdefault("band", band) != band:
        report.note("The logged band is kept, but the frequency lies in another", known["band"])
    if "STATION_CALLSIGN" not in fields and "OPERATOR" in extra:
        if call := _operators_call(extra["OPERATOR"]):
            known["own_call"] = call
        else:
            report.note("OPERATOR is not a callsign, so it is not used as your call")
    if known["mode"] is None and "SUBMODE" in extra:
        known["mode"] = mode_and_submode(extra["SUBMODE"])[0]
    known["extra"] = extra
    contact = contact_with(known)
    if extra and (reason := why_no_contact(contact)):
        report.note(f"Kept, but not counted or uploaded, because it is {reason}", contact.call)
    return contact if _EXCHANGES.isdisjoint(extra) else with_serials(contact)


@lru_cache(maxsize=16)
def _operators_call(text: str) -> str | None:
    """Return the OPERATOR field as a callsign, or None for a name such as Jan."""
    try:
        return parse_callsign(text) if re.search(r"\d", capitals(text)) else None
    except InputError:
        return None


@lru_cache(maxsize=4096)
def _frequency(text: str, logged_band: str) -> tuple[int, str]:
    """Return the frequency in hertz, and the band in which it lies, if any."""
    name = logged_band.lower().replace(" ", "")
    freq_hz = values.parse_frequency_hz(text, "mhz", name if name.endswith("m") else None)
    return freq_hz, band_of(freq_hz) or ""


def _take_time(fields: dict[str, str], report: ImportReport) -> datetime | None:
    if moment := adif_moment(fields.get("QSO_DATE", ""), fields.get("TIME_ON", "")):
        del fields["QSO_DATE"], fields["TIME_ON"]
        return moment
    day_text = fields.get("QSO_DATE") or fields.get("QSO_DATE_OFF")
    time_text = fields.get("TIME_ON") or fields.get("TIME_OFF")
    day = parse_date(day_text) if day_text else None
    since_midnight = parse_time_of_day(time_text) if time_text else None
    if day is None or since_midnight is None:
        report.note("Kept as incomplete, because the date or the time is missing")
        return None
    if "TIME_ON" not in fields:
        report.note("TIME_OFF is used, because TIME_ON is missing")
        day = parse_date(fields.get("QSO_DATE_OFF", str(day)))
    elif "QSO_DATE" not in fields:
        report.note("QSO_DATE_OFF is used, because QSO_DATE is missing")
        if since_midnight > parse_time_of_day(fields.get("TIME_OFF", fields["TIME_ON"])):
            day -= timedelta(days=1)
    fields.pop("QSO_DATE", None)
    fields.pop("TIME_ON", None)
    return midnight(day) + since_midnight


def _take_texts(fields: dict[str, str]) -> dict[str, str]:
    """Give back their names to the values that an export has kept as text.

    Returns those that stand beside a proper value of the same name.
    """
    beside = {}
    for name in [name for name in fields if name.startswith(AS_TEXT)]:
        own_name = name.removeprefix(AS_TEXT)
        if own_name not in ("", "EOR", "EOH", *fields):
            fields[own_name] = fields.pop(name)
        elif own_name in _READERS:
            beside[own_name] = fields.pop(name)
    return beside
