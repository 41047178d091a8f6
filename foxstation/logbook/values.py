"""A contact's values as people and programs write them. Each parser raises InputError."""

import re
import unicodedata
from functools import lru_cache
from itertools import chain

from foxstation.errors import InputError
from foxstation.radio.bands import BANDS_KHZ, band_of
from foxstation.radio.callsigns import capitals

CUT_NUMBERS = str.maketrans("TOAEN", "00159")
HZ_PER_UNIT = {"khz": 1e3, "mhz": 1e6, "hz": 1.0}
WATTS_PER_UNIT = {"w": 1.0, "mw": 1e-3, "kw": 1e3, "watt": 1.0, "watts": 1.0}

_WATTS_AT_0_DB = {"dbm": 1e-3, "dbw": 1.0}
# Only these, because 2/5 W is two stations' powers.
_FRACTION = re.compile(r"(?i)(?:(\d)? +)?(1/2|1/4|3/4|1/10) ?(w|watts?)")
_FRACTION_SIGNS = str.maketrans({"½": " 1/2", "¼": " 1/4", "¾": " 3/4"})
_CONTROLS = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufeff]")
# One whose point cannot be a mark for thousands.
_USUAL_NUMBER = re.compile(r"[0-9]{1,12}(\.([0-9]{1,2}|[0-9]{4,12}))?")
_QUANTITY = re.compile(r"\+?([0-9.,]{1,25})(e[+-]?[0-9]{1,2})?([a-z]*)")
_SIGNIFICANT_DIGITS = 15  # all that a float holds; beyond them lies only the noise of scaling


class AmbiguousNumberError(InputError):
    """A number has two meanings: 1,000 is one or a thousand."""


def quoted(text: str) -> str:
    """Return a value for a message: short, and with its control characters spelled out."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def clean_text(text: str) -> str:
    """Trim text, join accents to their letters, and remove control characters but line breaks."""
    if not (text.isascii() and text.isprintable()):
        text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\t", " ")
        text = unicodedata.normalize("NFC", _CONTROLS.sub("", text))
    return text.strip()


@lru_cache(maxsize=4096)
def number_readings(text: str) -> tuple[dict[str, float], str]:
    """Return the number's value under each decimal mark that fits it, and the unit after it."""
    if _USUAL_NUMBER.fullmatch(text):
        return {".": float(text)} if "." in text else dict.fromkeys(".,", float(text)), ""
    plain = re.sub(r"[\s'’]", "", unicodedata.normalize("NFKC", text)).lower()
    found = _QUANTITY.fullmatch(plain)
    if not found:
        return {}, ""
    digits, exponent, unit = found.groups("")
    readings = {}
    for mark, group in (".,", ",."):
        whole = rf"[1-9][0-9]{{0,2}}([{group}][0-9]{{3}})+|[0-9]*"
        if digits != mark and re.fullmatch(rf"({whole})([{mark}][0-9]*)?", digits):
            readings[mark] = float(digits.replace(group, "").replace(mark, ".") + exponent)
    return readings, unit


@lru_cache(maxsize=1024)
def parse_power_w(text: str, unit: str = "w", decimal_mark: str | None = None) -> float:
    """Read `5`, `0,5`, `1/2 W`, `500mW` or `37 dBm`. `decimal_mark` settles `1,000`."""
    if found := _FRACTION.fullmatch(text.translate(_FRACTION_SIGNS)):
        above, below = map(int, found[2].split("/"))
        return int(found[1] or 0) + above / below
    readings, written_unit = number_readings(text)
    if decimal_mark in readings:
        readings = {decimal_mark: readings[decimal_mark]}
    if len(set(readings.values())) > 1:
        small, large = sorted(readings.values())
        raise AmbiguousNumberError(f"{quoted(text)} can mean {small:g} or {large:g}")
    for value in readings.values():
        watts = _in_watts(value, written_unit or unit)
        if 1e-9 <= watts <= 1e6:
            return float(f"{watts:.{_SIGNIFICANT_DIGITS}g}")
    raise InputError(f"{quoted(text)} is not a power: give watts above 0, as in 5, 0.5 or 500mW")


def _in_watts(value: float, unit: str) -> float:
    if unit in _WATTS_AT_0_DB:
        # Decibels are round figures: 37 dBm means 5 W, and not the 5.012 that would break a limit.
        return float(f"{_WATTS_AT_0_DB[unit] * 10 ** (min(value, 999) / 10):.2g}")
    return value * WATTS_PER_UNIT.get(unit, 0)


def parse_typed_power_w(text: str) -> float:
    """Read a power that was typed by hand, in which a point is always the decimal mark."""
    try:
        return parse_power_w(text, "w", None if "," in text else ".")
    except AmbiguousNumberError as error:
        raise InputError(f"{error}: write it without the comma") from None


@lru_cache(maxsize=4096)
def parse_frequency_hz(text: str, unit: str | None = None, band: str | None = None) -> int:
    """Read `7030`, `7.030`, `7,030.5` or `7.03 MHz`: the reading that lies in a band is meant.

    One that lies in no band is taken only if its `unit` is known.
    """
    if unit in HZ_PER_UNIT and _USUAL_NUMBER.fullmatch(text):
        usual_hz = round(float(text) * HZ_PER_UNIT[unit])
        if band_of(usual_hz):
            return usual_hz
    readings, written_unit = number_readings(text)
    unit = written_unit or unit
    stated = [value * HZ_PER_UNIT.get(unit or "", 0) for value in readings.values()]
    unit_is_sure = written_unit or (band and band not in BANDS_KHZ)
    guessed = (value * hz for hz in HZ_PER_UNIT.values() for value in readings.values())
    for freq_hz in stated if unit_is_sure else chain(stated, guessed):
        if band_of(round(freq_hz)):
            return round(freq_hz)
    if stated and 1 <= stated[0] < 1e15:
        return round(stated[0])
    raise InputError(f"{quoted(text)} is in no amateur band: give kHz, as in 7030 or 14060.5")


def parse_serial(text: str) -> int:
    """Read `19`, or `T1N` with its digits cut short as on the air."""
    plain = capitals(text)
    found = re.fullmatch(r"#?([0-9]{1,9})([.,]0+)?", plain.translate(CUT_NUMBERS))
    # Letters alone, such as TN or ONE, are more often a state or a section.
    if found and (not plain.isalpha() or (len(plain) > 2 and plain[0] == "T")):
        return int(found[1])
    raise InputError(f"{quoted(text)} is not a serial number: use digits, as in 12")


def parse_rst(text: str) -> str:
    """Read `579`, `5NN` or `59`, or the `-12` of a digital mode."""
    report = text.upper().replace(" ", "")
    if re.fullmatch("[1-5][1-9N]([1-9N][ACKMSX]?)?|[+-][0-9]{1,2}", report):
        return report.replace("N", "9")
    raise InputError(f"{quoted(text)} is not a signal report: write it as in 579 or 5NN")


def parse_role(text: str) -> str:
    if text.lower() in ("fox", "hunter"):
        return text.lower()
    raise InputError(f"{quoted(text)} is not a role: use fox or hunter")
