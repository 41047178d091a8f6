"""Message templates: Morse text with `{fields}` that the station fills in."""

import re
from collections.abc import Mapping

from foxstation.errors import InputError, SettingError
from foxstation.radio.morse import symbols
from foxstation.tomlfile import suggestion

FOX_MESSAGES = {
    "cq": "CQ DE {call} {call} K",
    "exchange": "{their_call} DE {call} UR {rst} {rst} LOC {locator} {locator} PWR {power} K",
    "again": "AGN?",
    "qrs": "PSE QRS",
    "tu": "{their_call} TU 72 DE {call} <SK>",
    "identify": "DE {call}",
}
HUNTER_MESSAGES = FOX_MESSAGES | {
    "cq": "DE {call} {call} K",
    "exchange": "{their_call} DE {call} R UR {rst} {rst} LOC {locator} {locator} PWR {power} K",
}

# Field: what to do when it has no value. Where there is no mend, its word is left out.
FIELDS = {
    "call": None,
    "locator": None,
    "power": None,
    "name": "set station.name in the configuration",
    "qth": "set station.qth in the configuration",
    "state": "set station.state in the configuration",
    "their_call": "enter the other station's call first",
    "their_name": None,
    "rst": None,
    "serial": None,
    "slot": None,
    "volts": None,
    "cpu_temp": None,
    "uptime": None,
}

_FIELD = re.compile(r"\{(\w+)\}")


def fill(template: str, values: Mapping[str, str | None]) -> str:
    words = []
    for word in template.split():
        empty = [name for name in map(str.lower, _FIELD.findall(word)) if not values.get(name)]
        for name in empty:
            if FIELDS[name]:
                raise InputError(f"The message is not complete: {FIELDS[name]}")
        if not empty:
            words.append(_FIELD.sub(lambda field: _plain(values[field[1].lower()] or ""), word))
    return " ".join(words).upper()


def check_templates(table: str, templates: Mapping[str, str]) -> None:
    for name, template in templates.items():
        key = f"{table}.{name}"
        if name not in FOX_MESSAGES:
            raise SettingError(key, f"is not a known message. {suggestion(name, FOX_MESSAGES)}")
        if not template:
            raise SettingError(key, "is empty: give it a text, or remove the line")
        for field in _FIELD.findall(template):
            if field.lower() not in FIELDS:
                raise SettingError(
                    key, f"has an unknown field {{{field}}}. {suggestion(field, FIELDS)}"
                )
        try:
            symbols(_FIELD.sub("", template))
        except InputError as error:
            raise SettingError(key, f"cannot be sent: {error}") from None


def _plain(value: str) -> str:
    """A name or a place in the letters that Morse has."""
    if value.isascii():
        return value
    from anyascii import anyascii

    return anyascii(value)


def power_text(power_w: float) -> str:
    """A power as it is sent: `5W`, `2.5W`, `500MW`."""
    rounded = float(f"{power_w:.2g}")
    return f"{rounded:g}W" if rounded >= 1 else f"{rounded * 1000:g}MW"
