"""Callsigns. They are stored as sent; the other forms are derived here."""

import re

from foxstation.errors import InputError

PLACEHOLDER = "N0CALL"

_CALL = re.compile(r"[A-Z0-9]+(/[A-Z0-9]+){0,3}")
_LICENSED = re.compile(r"([A-Z]{1,2}|[0-9][A-Z]{1,2}|[A-Z][0-9])[0-9]{1,4}[A-Z0-9]{0,5}[A-Z]")
_POWER_SUFFIXES = ("QRP", "QRPP")


def parse_callsign(text: str) -> str:
    """The call in capitals. Lenient, because special calls such as RAEM follow no pattern."""
    call = text.strip().upper().replace("Ø", "0")
    if not (3 <= len(call) <= 20 and _CALL.fullmatch(call) and not call.replace("/", "").isdigit()):
        raise InputError(
            f"{text!r} is not a callsign: use letters, digits and /, as in DL1ABC or F/ON4XYZ/P"
        )
    return call


def looks_like_callsign(text: str) -> bool:
    """Whether a word has the usual shape: prefix, digit, suffix, and perhaps /parts."""
    return bool(_CALL.fullmatch(text) and _LICENSED.fullmatch(base_call(text)))


def base_call(call: str) -> str:
    """The licensed call alone: `OE/DL1ABC/QRP` gives `DL1ABC`."""
    parts = call.upper().split("/")
    if len(parts) == 1:
        return parts[0]
    return max(reversed(parts), key=lambda part: (bool(_LICENSED.fullmatch(part)), len(part)))


def hunt_call(call: str) -> str:
    """The call as the hunt wants it, without /QRP or /QRPP."""
    first, *rest = call.upper().split("/")
    return "/".join([first, *(part for part in rest if part not in _POWER_SUFFIXES)])


def is_placeholder(call: str) -> bool:
    return base_call(call) in (PLACEHOLDER, "NOCALL", "MYCALL")
