"""standings.toml: what the organiser has stated about logs, and decided about contacts."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date, datetime
from fnmatch import fnmatch
from pathlib import Path, PurePath
from typing import Any, Literal

from msgspec import field

from foxstation.errors import InputError, SettingError
from foxstation.logbook import values
from foxstation.logbook.claims import UNCLAIMED
from foxstation.logbook.contact import Contact
from foxstation.logbook.dates import parse_moment
from foxstation.logbook.formats.options import DECIMAL_MARKS, ImportOptions, parse_column_field
from foxstation.logbook.formats.surrounding_text import LogAuthor
from foxstation.logbook.zones import parse_zone
from foxstation.radio.bands import parse_band
from foxstation.radio.callsigns import base_call, parse_callsign
from foxstation.radio.locators import parse_locator
from foxstation.textfile import read_text
from foxstation.tomlfile import TomlTable, load_table, read_toml, suggestion

FILE_NAME = "standings.toml"
# The organiser's marks among a contact's extra fields. No log can hold a name in small letters.
STRUCK, CORRECTED = "struck", "corrected"

# What can be corrected, by the name of `log edit`'s option: the attribute, and its parser.
_CORRECTABLE: dict[str, tuple[str, Callable[[str], object]]] = {
    "call": ("call", parse_callsign),
    "time": ("time", str),  # read later, since a time alone is on the contact's day
    "band": ("band", parse_band),
    "locator": ("locator", parse_locator),
    "their_power": ("their_power_w", values.parse_typed_power_w),
    "own_locator": ("own_locator", parse_locator),
    "power": ("power_w", values.parse_typed_power_w),
    "rst_sent": ("rst_sent", values.parse_rst),
    "rst_received": ("rst_received", values.parse_rst),
}
# How the log readers' messages name the options of `log import`.
_COLUMN_OPTION = re.compile(r'--column "(.*?)=(\w+)"')
_OTHER_OPTION = re.compile(
    r"(?<= )--(timezone|date-order|decimal|encoding)"
    r"(?: (\w+/\w+|UTC[-+\d]*|dmy|mdy|ymd|point|comma|windows-\d+))?"
)
FIELD_WORDS = {
    "locator": "hunter's locator",
    "their_power": "hunter's power",
    "own_locator": "fox's locator",
    "power": "fox's power",
    "rst_sent": "RST sent",
    "rst_received": "RST received",
}


class LogFileOverrides(TomlTable, frozen=True):
    """A [[log]] table. What it states overrules the file."""

    file: str  # may hold * and ?
    role: Literal["fox", "hunter"] | None = None
    call: str | None = None
    locator: str | None = None
    power: Any = None  # a number of watts, or a text such as "500 mW"
    ignore: bool = False
    day: date | None = field(default=None, name="date")
    columns: dict[str, str] = field(default_factory=dict)
    timezone: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        self._normalise("call", parse_callsign)
        self._normalise("locator", parse_locator)
        self._normalise("power", lambda power: values.parse_typed_power_w(str(power)))
        self._normalise("columns", lambda all_: {h: parse_column_field(f) for h, f in all_.items()})
        self._normalise("timezone", lambda name: parse_zone(name) and name)

    @property
    def sender(self) -> LogAuthor:
        return LogAuthor(self.call, self.locator, self.power, self.role)

    def is_about(self, name: str) -> bool:
        """Return whether it names this file, by its name alone or with its folder."""
        pattern = self.file.casefold().replace("\\", "/")
        names = (name.casefold(), PurePath(name).name.casefold())
        return any(each == pattern or fnmatch(each, pattern) for each in names)

    def applied_to(self, options: ImportOptions) -> ImportOptions:
        others = {h: f for h, f in options.columns.items() if h.lower() not in self.columns}
        return replace(
            options,
            encoding=self.encoding or options.encoding,
            date_order=self.date_order or options.date_order,
            decimal_mark=DECIMAL_MARKS.get(self.decimal or "", options.decimal_mark),
            zone=parse_zone(self.timezone) if self.timezone else options.zone,
            columns=others | self.columns,
            role=self.role or options.role,
            day=self.day or options.day,
        )


class OrganiserDecision(TomlTable, frozen=True):
    """A [[contact]] table. `fox`, `time` and `call` name the contact as the fox logged it."""

    fox: str
    call: str
    time: datetime | None = None
    change: dict[str, Any] = field(default_factory=dict)
    keep: tuple[str, ...] = ()  # the remarks' subjects about which the log is right
    strike: str | None = None  # the reason

    def __post_init__(self) -> None:
        self._normalise("fox", parse_callsign)
        self._normalise("call", parse_callsign)
        try:
            corrected(Contact(self.call, self.time), self.change)
        except InputError as error:
            raise SettingError("change", f"is wrong: {error}") from None

    @property
    def key(self) -> tuple[str, str, datetime | None]:
        return contact_key(Contact(self.call, self.time, own_call=self.fox))

    def applied_to(self, contact: Contact) -> Contact:
        """Return the contact with the changes, and with marks that say what was changed."""
        new = corrected(contact, self.change)
        said = [contact.extra[CORRECTED]] if CORRECTED in contact.extra else []
        for name in self.change:
            before, after = value_text(contact, name), value_text(new, name)
            if before != after:
                said.append(f"{FIELD_WORDS.get(name, name)} from {before} to {after}")
        marks = {CORRECTED: ", ".join(said)} if said else {}
        if self.strike:
            marks |= {UNCLAIMED: "Y", STRUCK: self.strike}
        return replace(new, extra=new.extra | marks)


class OrganiserCorrectionsFile(TomlTable, frozen=True):
    log: tuple[LogFileOverrides, ...] = ()
    contact: tuple[OrganiserDecision, ...] = ()


def load_organiser_file(path: Path) -> OrganiserCorrectionsFile:
    """Read standings.toml. A file that does not exist is read as an empty one."""
    return (
        load_table(OrganiserCorrectionsFile, read_toml(path), path)
        if path.exists()
        else OrganiserCorrectionsFile()
    )


def text_with_decisions(path: Path, decisions: Iterable[OrganiserDecision]) -> str:
    """Return the file's text with these decisions added at its end."""
    import tomlkit

    text = read_text(path) if path.exists() else "# The organiser's file for `foxstation standings`"
    for decision in decisions:
        table: dict[str, Any] = {"fox": decision.fox, "call": decision.call}
        if decision.time:
            table["time"] = f"{decision.time:%Y-%m-%d %H:%M}"
        if decision.change:
            table["change"] = tomlkit.inline_table()
            table["change"].update(decision.change)
        if decision.keep:
            table["keep"] = list(decision.keep)
        if decision.strike:
            table["strike"] = decision.strike
        text = f"{text.rstrip()}\n\n[[contact]]\n{tomlkit.dumps(table)}"
    return text


def with_file_advice(message: str) -> str:
    """Reword a reader's advice for standings.toml, since an option would hold for every log."""

    def setting(option: re.Match[str]) -> str:
        key = option[1].replace("-", "_")
        return f'`{key} = "{option[2]}"`' if option[2] else f"`{key}`"

    text = _COLUMN_OPTION.sub(r'`columns = { "\1" = "\2" }`', message)
    text = _OTHER_OPTION.sub(setting, text.replace(" }` `columns = {", ","))
    return text if text == message else f"{text}. Write that in its [[log]] table in {FILE_NAME}"


def contact_key(contact: Contact) -> tuple[str, str, datetime | None]:
    """Return what names a fox's contact: the two stations and the minute."""
    minute = contact.time and contact.time.replace(second=0, microsecond=0)
    return base_call(contact.own_call or ""), base_call(contact.call), minute


def corrected(contact: Contact, change: dict[str, Any]) -> Contact:
    """Return the contact with these values, which are given as the organiser writes them."""
    fields: dict[str, Any] = {}
    for name, value in change.items():
        if name not in _CORRECTABLE:
            raise InputError(f"{name} cannot be changed. {suggestion(name, _CORRECTABLE)}")
        attribute, parse = _CORRECTABLE[name]
        fields[attribute] = parse(str(value))
    if "time" in fields:
        fields["time"] = parse_moment(fields["time"], (contact.time or datetime.min).date())  # noqa: DTZ901
    if fields.get("band", contact.band) != contact.band:
        fields["freq_hz"] = None
    return replace(contact, **fields)


def value_text(contact: Contact, name: str) -> str:
    """Return a correctable value as the organiser reads and writes it."""
    match getattr(contact, _CORRECTABLE[name][0]):
        case None:
            return "nothing"
        case datetime() as moment:
            return f"{moment:%Y-%m-%d %H:%M}"
        case float(watts) | int(watts):
            return f"{watts:g} W"
        case text:
            return str(text)[:6] if name.endswith("locator") else str(text)
