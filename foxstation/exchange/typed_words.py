"""Recognises single words of the line on which the operator types a contact."""

import re
from collections.abc import Callable
from typing import Any

from foxstation.errors import InputError
from foxstation.logbook.values import CUT_NUMBERS, parse_rst, parse_typed_power_w
from foxstation.radio.callsigns import capitals, looks_like_callsign, parse_callsign
from foxstation.radio.locators import is_locator, parse_locator
from foxstation.radio.morse import is_nordic_name

RST = re.compile(r"[1-5][1-9N][1-9N]")
SENT_RST = re.compile(r"S([1-5][1-9][1-9]|5NN)")  # S57N is a call
# A larger number without its unit is more likely a slip in a report.
POWER = re.compile(r"[0-9.,/½¼¾]+(MW|KW|W|WATTS?|DBM)|KW|10|[0-9]|[0-9]?[.,][0-9]{1,2}")

# fmt: off
FILLERS = {
    "72", "73", "=", "BK", "CFM", "DE", "DR", "ES", "FB", "GA", "GE", "GM", "HR", "HW", "HW?",
    "IS", "K", "KN", "MY", "OM", "QRP", "QRPP", "QSL", "R", "RR", "SK", "TKS", "TNX", "TU", "UR",
    "ALL", "AND", "BTU", "CPI", "CPY", "CU", "CUAGN", "CUL", "DIT", "EE", "FER", "FOR", "FR", "GB",
    "GD", "GL", "GN", "GOOD", "GUD", "HERE", "HPE", "INFO", "MNI", "NICE", "NW", "QSO", "REPORT",
    "RPRT", "RPT", "RRR", "SRI", "THANKS", "THE", "THX", "VY", "YOUR",
    "<AR>", "<BK>", "<KN>", "<SK>",
}
# Whoever types these is trying to send or to command, or copies chat. None is a name.
_NO_NAMES = {
    "AGN", "CQ", "EUFOX", "FOX", "HELP", "PSE", "QUIT", "TEST", "ABORT", "CLEAR", "EDIT", "EXIT",
    "LOG", "STOP", "UNDO", "ABT", "ANT", "AR", "BT", "DIPOLE", "DX", "HI", "NIL", "NO", "OK", "RIG",
    "SIG", "SIGS", "TEMP", "WATT", "WATTS", "YES", "HELLO", "UFB", "ENN", "DANKE", "MERCI", "CIAO",
}
STATES = {
    "AK", "AL", "AR", "AZ", "CA", "CO", "CT", "DC", "DE", "FL", "GA", "HI", "IA", "ID", "IL", "IN",
    "KS", "KY", "LA", "MA", "MD", "ME", "MI", "MN", "MO", "MS", "MT", "NC", "ND", "NE", "NH", "NJ",
    "NM", "NV", "NY", "OH", "OK", "OR", "PA", "PR", "RI", "SC", "SD", "TN", "TX", "UT", "VA", "VI",
    "VT", "WA", "WI", "WV", "WY",
    "AB", "BC", "MB", "NB", "NL", "NS", "NT", "NU", "ON", "PE", "QC", "SK", "YT", "DX",
}
# fmt: on
STATES_THAT_ARE_NAMES = {"AL", "MO", "VI"}

LABELS = {
    "CALL": "call",
    "LOC": "locator",
    "PWR": "their_power_w",
    "SENT": "rst_sent",
    "RST": "rst_received",
    "NR": "serial_received",
    "NAME": "name",
    "OP": "name",
    "QTH": "qth",
    "STATE": "state",
}


def is_call(word: str) -> bool:
    upper = capitals(word)
    shaped = looks_like_callsign(upper) and value_of("call", upper) is not None
    # No prefix begins with 0 or 1, so that is a slip for an O or an I. 1A0KM needs its label.
    shaped = shaped and upper[0] not in "01"
    return shaped and not (SENT_RST.fullmatch(upper) or is_nordic_name(word))


def is_partial_call(word: str) -> bool:
    """Whether it is a call with `?` for what was not copied, as in `dl1?` or `?abc`."""
    upper = capitals(word)
    copied = upper.replace("?", "")
    if not re.fullmatch(r"(?=.*[A-Z])(?=.*\?)[A-Z0-9/?]{2,12}", upper):
        return False
    question = copied in FILLERS or copied in _NO_NAMES or copied in LABELS
    return not (question or copied.startswith("Q") or item_of(copied))


def is_serial(upper: str) -> bool:
    """Of the calls that are all cut numbers, such as EA1NN and N2NT, few make a likely serial."""
    likely = len(upper) <= 3 or (len(upper) == 4 and upper[0] in "TA")
    return value_of("serial_received", upper) is not None and (likely or not is_call(upper))


def is_name(word: str) -> bool:
    upper = word.upper()
    reserved = upper in FILLERS or upper in _NO_NAMES or upper in LABELS
    reserved |= any({upper[:at], upper[at:]} <= FILLERS for at in range(3, len(upper) - 1))
    # A Q code, or an abbreviation without a vowel.
    shorthand = re.fullmatch("Q[RST][A-Z]|[B-DF-HJ-NP-TV-XZ]{3,}|WX", upper)
    return len(word) > 1 and word.replace("-", "").isalpha() and not (reserved or shorthand)


def item_of(upper: str) -> str | None:
    """The item of an exchange that the word is beyond doubt."""
    if RST.fullmatch(upper) or SENT_RST.fullmatch(upper):
        return "rst"
    if upper.endswith("W") and POWER.fullmatch(upper) and value_of("their_power_w", upper):
        return "power"
    return "locator" if len(upper) >= 6 and is_locator(upper) else None


def _parse_serial(text: str) -> int:
    """Contesters cut their numbers short: TT1 is 001, and 1N is 19."""
    digits = text.upper().translate(CUT_NUMBERS)
    if not re.fullmatch("[0-9]{1,5}", digits):
        raise InputError(f"{text!r} is not a serial number")
    return int(digits)


_PARSERS: dict[str, Callable[[str], Any]] = {
    "call": parse_callsign,
    "locator": parse_locator,
    "rst_sent": parse_rst,
    "rst_received": parse_rst,
    "their_power_w": lambda text: parse_typed_power_w("1KW" if text.upper() == "KW" else text),
    "serial_received": _parse_serial,
    "state": str.upper,
}


def value_of(name: str, text: str) -> Any:
    """The field's value, or None if the text cannot be one."""
    if name not in _PARSERS:
        return text.title() if text.islower() or text.isupper() else text
    try:
        return _PARSERS[name](text)
    except InputError:
        return None
