"""Reads the one forgiving line on which the operator types a contact, in any order."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

from foxstation.errors import InputError
from foxstation.logbook.entry import parse_typed_power_w
from foxstation.logbook.values import parse_rst, parse_serial
from foxstation.radio.callsigns import looks_like_callsign, parse_callsign
from foxstation.radio.locators import is_locator, parse_locator

_RST = re.compile(r"[1-5][1-9N][1-9N]")
_PARSERS: dict[str, Callable[[str], Any]] = {
    "call": parse_callsign,
    "locator": parse_locator,
    "rst_sent": parse_rst,
    "rst_received": parse_rst,
    "their_power_w": parse_typed_power_w,
    "serial_received": parse_serial,
    "state": str.upper,
}
_LABELS = {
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
_FILLERS = {"UR", "ES", "TU", "R", "K", "BK", "TNX", "72", "73", "=", "QRP"}


@dataclass
class Entry:
    fields: dict[str, Any] = field(default_factory=dict)  # named as in `Contact`
    unread: list[str] = field(default_factory=list)


def read_entry(line: str, exchange: Collection[str], known: Collection[str] = ()) -> Entry:
    """`known` names the fields that the contact already has. A comment follows a semicolon.

    A report is the one received. `s579` is the one sent, and so is the first of two.
    """
    entry = Entry()
    line, _, comment = line.partition(";")
    if comment.strip():
        entry.fields["comment"] = comment.strip()
    line = re.sub(r"(?i)(?<=\d) +(?=(mw|kw|w|watts?)\b)", "", line)
    words = [word for word in re.split(r"\s+|,(?!\d)|(?<=[A-Za-z]),", line) if word]
    plain = _take_labelled(words, entry)
    if "serial" in exchange:
        numbers = [word for word in plain if re.fullmatch("[0-9]{1,5}", word)]
        if numbers and "serial_received" not in entry.fields:
            entry.fields["serial_received"] = int(numbers[-1])
            del plain[len(plain) - 1 - plain[::-1].index(numbers[-1])]
    # Special calls such as DL50AB are also locators: the first word of a contact is its call.
    has_call = "call" in known or any(
        looks_like_callsign(word.upper()) and not is_locator(word) for word in plain
    )
    for position, word in enumerate(plain):
        may_be_call = position == 0 and not has_call and "call" not in entry.fields
        if not _take_plain(word, entry.fields, exchange, known, may_be_call):
            entry.unread.append(word)
    return entry


def _take_labelled(words: list[str], entry: Entry) -> list[str]:
    """Take each word that follows a label such as NAME, and return the others."""
    plain = []
    remaining = iter(words)
    for word in remaining:
        name = _LABELS.get(word.upper().rstrip(":"))
        if name is None:
            plain.append(word)
        elif (text := next(remaining, None)) is not None:
            if (value := _value(name, text)) is None:
                entry.unread.append(f"{word} {text}")
            else:
                entry.fields[name] = value
    return plain


def _take_plain(
    word: str,
    fields: dict[str, Any],
    exchange: Collection[str],
    known: Collection[str],
    may_be_call: bool,
) -> bool:
    upper = word.upper()
    if upper[0] == "S" and _RST.fullmatch(upper[1:]):
        fields["rst_sent"] = parse_rst(upper[1:])
    elif _RST.fullmatch(upper):
        report = parse_rst(upper)
        if fields.get("rst_received", report) != report:
            fields.setdefault("rst_sent", fields["rst_received"])
        fields["rst_received"] = report
    elif upper[-1].isalpha() and (power_w := _value("their_power_w", upper)):
        fields["their_power_w"] = power_w
    elif looks_like_callsign(upper) and (may_be_call or not is_locator(upper)):
        fields["call"] = upper
    elif is_locator(upper):
        fields["locator"] = upper
    elif upper in _FILLERS:
        pass
    elif "state" in exchange and len(word) == 2 and word.isalpha() and "state" not in fields:
        fields["name" if "state" in known and "name" not in known else "state"] = upper
    elif word.isalpha() and len(word) > 1 and "name" not in fields:
        fields["name"] = _value("name", word)
    else:
        return False
    return True


def _value(name: str, text: str) -> Any:
    """The field's value, or None if the text cannot be one."""
    if name not in _PARSERS:
        return text.capitalize() if text.islower() else text
    try:
        return _PARSERS[name](text)
    except InputError:
        return None
