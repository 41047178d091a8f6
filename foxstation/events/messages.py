"""Message templates: Morse text with `{fields}` that the station fills in."""

import re
from collections.abc import Collection, Mapping
from math import inf

from foxstation.errors import InputError, SettingError
from foxstation.radio.characters import DIRECTIVE, characters
from foxstation.radio.morse import sendable, to_latin_letters
from foxstation.tomlfile import suggestion

FOX_MESSAGES = {
    "cq": "CQ DE {call} {call} K",
    "exchange": "{their_call} DE {call} UR {rst} {rst} LOC {locator} {locator} PWR {power} K",
    "again": "AGN?",
    "qrs": "PSE QRS",
    "tu": "{their_call} TU 72 DE {call} <SK>",
    "identify": "DE {call}",
    "qrl": "QRL?",
    "qrz": "QRZ? DE {call} K",
    "ask": "{missing}",
}
HUNTER_MESSAGES = FOX_MESSAGES | {
    "cq": "DE {call} {call} K",
    "exchange": "{their_call} DE {call} R UR {rst} {rst} LOC {locator} {locator} PWR {power} K",
}
# The operator may write these too. They have no default text, and each becomes a button or a key.
OWN_MESSAGES = tuple(f"own{number}" for number in range(1, 7))
MESSAGE_NAMES = (*FOX_MESSAGES, *OWN_MESSAGES)

# For each field, the remedy if it has no value. With None, its word is left out of the message.
FIELDS = {
    "call": None,
    "locator": None,
    "power": None,
    "name": "set station.name",
    "qth": "set station.qth",
    "state": "set station.state",
    "their_call": "enter the other station's call first",
    "their_name": None,
    "rst": None,
    "serial": None,
    "missing": None,
    "slot": None,
    "volts": None,
    "cpu_temp": None,
    "uptime": None,
}

_FIELD = re.compile(r"\{(\w+)\}")


def fill(template: str, values: Mapping[str, str | None]) -> str:
    """Returns the text to send. Raises InputError if a field that it needs has no value."""
    words = []
    for word in template.split():
        empty = [name for name in fields_of(word) if not values.get(name)]
        for name in empty:
            if FIELDS.get(name):
                raise InputError(f"The message is not complete: {FIELDS[name]}")
        if not empty:
            words.append(_FIELD.sub(lambda field: _as_sent(values[field[1].lower()] or ""), word))
    pieces = DIRECTIVE.split(" ".join(words))
    text = "".join(piece if DIRECTIVE.fullmatch(piece) else sendable(piece) for piece in pieces)
    return " ".join(text.split())


def message_warnings(own: Mapping[str, str | None], *tables: Mapping[str, str]) -> list[str]:
    """What the owner should know about these tables of templates, filled with `own` values."""
    users: dict[str, dict[str, None]] = {}
    for name, template in (item for table in tables for item in table.items()):
        for field in fields_of(template):
            users.setdefault(field, {})[f"messages.{name}"] = None
    warnings = []
    for field, value in own.items():
        if field not in users:
            continue
        if not value and FIELDS[field]:
            warnings.append(f"{' and '.join(users[field])} cannot be sent: {FIELDS[field]}")
        elif value and (sent := _as_sent(value)).split() != value.upper().split():
            outcome = f"is sent as {sent}" if sent else "is left out"
            warnings.append(f"{{{field}}} is {value!r}, which Morse cannot carry: it {outcome}")
    return warnings


def check_templates(
    table: str, templates: Mapping[str, str], own_fields: Collection[str] = ()
) -> None:
    """Raises SettingError for a faulty message. `own_fields` are those that the owner defined."""
    known = [*FIELDS, *own_fields]
    for name, template in templates.items():
        key = f"{table}.{name}"
        if name not in MESSAGE_NAMES:
            raise SettingError(key, f"is not a known message. {suggestion(name, MESSAGE_NAMES)}")
        if not template:
            raise SettingError(key, "is empty: give it a text, or remove the line")
        for field in _FIELD.findall(template):
            if field.lower() not in known:
                raise SettingError(
                    key, f"has an unknown field {{{field}}}. {suggestion(field, known)}"
                )
        check_sendable(key, template)


def check_sendable(key: str, template: str, max_key_down_s: float = inf) -> None:
    try:
        characters(_FIELD.sub("", template), max_key_down_s=max_key_down_s)
    except InputError as error:
        raise SettingError(key, f"cannot be sent: {error}") from None


def fields_of(template: str) -> list[str]:
    return [name.lower() for name in _FIELD.findall(template)]


def _as_sent(value: str) -> str:
    """A field's value in Morse characters. Its Ø is a letter, and it can hold no prosign."""
    return sendable(to_latin_letters(value).replace("<", "").replace(">", "")).strip()


def power_text(power_w: float) -> str:
    """A power as it is sent: `5W`, `2.5W`, `500MW`."""
    rounded = float(f"{power_w:.2g}")
    return f"{rounded:g}W" if rounded >= 1 else f"{rounded * 1000:g}MW"
