"""Checks and compares callsigns. They are stored as sent, and other forms are derived here."""

import re

from foxstation.errors import InputError

PLACEHOLDER = "N0CALL"
# Designators that have the shape of a whole call.
ISLANDS = (
    *("VP2A", "VP2E", "VP2K", "VP2M", "VP2V", "VP6D", "VK0H", "VK0M", "VK9C", "VK9L", "VK9M"),
    *("VK9N", "VK9W", "VK9X", "CE0A", "CE0X", "CE0Y", "CE0Z", "PY0F", "PY0S", "PY0T", "HK0A"),
    *("HK0M", "KH7K", "KH8S", "KH5K", "3D2C", "3D2R", "FT5W", "FT5X", "FT5Z", "R1FJ", "JD1M"),
)

_CALL = re.compile(r"[A-Z0-9]+(/[A-Z0-9]+){0,3}")
_LICENSED = re.compile(r"([A-Z]{1,2}|[0-9][A-Z]{1,2}|[A-Z][0-9])[0-9]{1,4}[A-Z0-9]{0,5}[A-Z]")
_POWER_SUFFIXES = ("QRP", "QRPP")
_SLASHED_ZEROS = str.maketrans("Øø∅⌀", "0000", "\u0337\u0338\ufe00")


def plain_zeros(text: str) -> str:
    """Replaces each slashed zero, as amateurs write it in a call or locator, by a plain one."""
    return text if text.isascii() else text.translate(_SLASHED_ZEROS)


def capitals(text: str) -> str:
    """Returns a call or locator as it is stored: in capitals, with plain zeros."""
    return (text if text.isascii() else plain_zeros(text)).upper()


def parse_callsign(text: str) -> str:
    """Checks a call leniently, as some such as RAEM follow no pattern. Returns it in capitals."""
    call = capitals(text.strip())
    if not (3 <= len(call) <= 20 and _CALL.fullmatch(call) and not call.replace("/", "").isdigit()):
        raise InputError(
            f"{text!r} is not a callsign: use letters, digits and /, as in DL1ABC or F/ON4XYZ/P"
        )
    return call


def looks_like_callsign(text: str) -> bool:
    """Returns whether a word has the usual shape: prefix, digit, suffix, and perhaps /parts."""
    return bool(_CALL.fullmatch(plain_zeros(text)) and _LICENSED.fullmatch(base_call(text)))


def base_call(call: str) -> str:
    """Returns the licensed call alone: `OE/DL1ABC/QRP` gives `DL1ABC`."""
    call = capitals(call)
    if "/" not in call:
        return call
    return max(reversed(call.split("/")), key=_likeness_to_a_call)


def _likeness_to_a_call(part: str) -> tuple[bool, bool, int]:
    return bool(_LICENSED.fullmatch(part)), part not in (*ISLANDS, *_POWER_SUFFIXES), len(part)


def hunt_call(call: str) -> str:
    """Returns the call as the hunt logs it, without /QRP or /QRPP."""
    first, *rest = capitals(call).split("/")
    return "/".join([first, *(part for part in rest if part not in _POWER_SUFFIXES)])


def calls_alike(one: str, other: str, *, slips: int = 1) -> bool:
    """Returns whether two calls differ by at most `slips` edits. Parts such as /P do not count."""
    return edit_distance(base_call(one), base_call(other)) <= slips


def edit_distance(one: str, other: str) -> int:
    """Returns the fewest edits that turn one word into the other.

    An edit changes, adds or drops a character, or makes two neighbours change places.
    """
    rows = [list(range(len(other) + 1))]
    for i, letter in enumerate(one):
        above, row = rows[-1], [i + 1]
        for j, theirs in enumerate(other):
            fewest = min(above[j] + (letter != theirs), above[j + 1] + 1, row[j] + 1)
            if i and j and letter == other[j - 1] and one[i - 1] == theirs:
                fewest = min(fewest, rows[-2][j - 1] + 1)
            row.append(fewest)
        rows.append(row)
    return rows[-1][-1]


def is_placeholder(call: str) -> bool:
    """Returns whether a call is an example from a template, such as N0CALL."""
    return base_call(call) in (PLACEHOLDER, "NOCALL", "MYCALL")
