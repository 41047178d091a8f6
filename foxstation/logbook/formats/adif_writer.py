"""Writes valid ADIF 3.1 in its ASCII form, ADI, and restores on import what it had to respell."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from urllib.parse import parse_qsl, urlencode

from anyascii import anyascii

from foxstation import __version__
from foxstation.errors import InputError
from foxstation.logbook.contact import Contact
from foxstation.logbook.dates import parse_date
from foxstation.logbook.formats.adif_fields import APP, AS_TEXT, adif_fields
from foxstation.logbook.formats.adif_types import is_valid_value, mode_and_submode, type_of
from foxstation.logbook.values import clean_text, parse_serial
from foxstation.radio.locators import parse_locator

# Holds, URL-encoded, what each value was before it was respelt. An added field was empty.
SPELLINGS = f"{APP}SPELLINGS"

_CONTROL = re.compile(r"[^ -~]")
# Legal within a value, but many readers look for tags and do not count characters.
_LIKE_A_TAG = re.compile(r"<(eo[rh]|\w+:\d+(:\w)?)>", re.IGNORECASE)
_ANSWERS = {"YES": "Y", "TRUE": "Y", "NO": "N", "FALSE": "N"}
# By type: the same value in ADIF's spelling.
_RESPELL: dict[str, Callable[[str], str]] = {
    "Time": lambda text: re.sub(r"^(\d):", r"0\1", text).replace(":", ""),
    "Date": lambda text: f"{parse_date(text):%Y%m%d}",
    "GridSquare": parse_locator,
    "Integer 0": lambda text: str(parse_serial(text)),
    "DXCC_Entity_Code": lambda text: text.lstrip("0") or "0",
}


def ascii_text(text: str, line_break: str) -> str:
    """Return the text in ASCII: `Jürgen` gives `Jurgen`."""
    if text.isascii() and text.isprintable():
        return text
    lines = (_CONTROL.sub(" ", anyascii(line)) for line in text.split("\n"))
    return line_break.join(lines).strip() or "?"


def valid_fields(fields: Mapping[str, str]) -> dict[str, str]:
    """Return the fields as valid ADIF. A value that fits no field goes under AS_TEXT."""
    valid: dict[str, str] = {}
    spellings: dict[str, str] = {}
    for name, text in fields.items():
        value = _valid_value(name, text, fields)
        while value is None or name in valid:
            name = AS_TEXT + name
            value = None if name in fields else _valid_value(name, text, fields)
        valid[name] = value
        if value.replace("\r\n", "\n") != text:
            spellings[name] = text
    if "MODE" in spellings and "SUBMODE" not in valid:
        _, submode = mode_and_submode(fields["MODE"])
        if submode:
            valid["SUBMODE"], spellings["SUBMODE"] = submode, ""
    return valid | ({SPELLINGS: urlencode(spellings)} if spellings else {})


def restore_spellings(fields: dict[str, str]) -> None:
    """Undo `valid_fields`' respelling, unless another program has edited the value since."""
    for name, written in parse_qsl(fields.pop(SPELLINGS), keep_blank_values=True):
        text, now = clean_text(written), fields.get(name)
        if not text:
            if name == "SUBMODE" and now and mode_and_submode(fields.get("MODE", ""))[1] == now:
                del fields[name]
        elif now and now in (
            clean_text(_valid_value(name, text, fields) or ""),
            clean_text(ascii_text(text, "\n")),
            ascii_text(text, " "),
        ):
            fields[name] = text


def format_record(fields: Mapping[str, str]) -> str:
    """Return one record of ASCII values, up to and including its <EOR>."""
    return f"{_tags(fields)} <EOR>"


def adif_record(contact: Contact) -> str:
    """Return a contact's record, from which an import gets the same contact back."""
    return format_record(valid_fields(adif_fields(contact)))


def export_adif(contacts: Iterable[Contact]) -> Iterator[str]:
    """Yield a whole file, piece by piece. Write it without translating line ends."""
    header = {"ADIF_VER": "3.1.6", "PROGRAMID": "foxstation", "PROGRAMVERSION": __version__}
    yield f"Log exported by foxstation\r\n{_tags(header)} <EOH>\r\n"
    for contact in contacts:
        yield f"{adif_record(contact)}\r\n"


def _valid_value(name: str, text: str, record: Mapping[str, str]) -> str | None:
    kind = type_of(name)
    if kind is None:
        return None
    value = ascii_text(text, "\r\n" if kind == "MultilineString" else " ")
    while "<" in value and _LIKE_A_TAG.search(value):
        value = _LIKE_A_TAG.sub(r"(\1)", value)
    # Ø would turn into O, and ½ into 1/2.
    if (text.isascii() or kind.endswith("String")) and is_valid_value(name, value, record):
        return value
    with suppress(InputError):
        if kind == "Mode":
            value = mode_and_submode(text)[0]
        elif kind in _RESPELL:
            value = _RESPELL[kind](text)
        else:
            value = _ANSWERS.get(text.upper(), text) if kind != "State" else text
        if value.isascii() and is_valid_value(name, value, record):
            return value
    return None


def _tags(fields: Mapping[str, str]) -> str:
    return " ".join(f"<{name}:{len(value)}>{value}" for name, value in fields.items())
