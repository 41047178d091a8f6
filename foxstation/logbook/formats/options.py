"""The user's answers to the questions that a doubtful file raises."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

from foxstation.errors import InputError
from foxstation.logbook.formats.adif_fields import ADIF_NAMES
from foxstation.logbook.values import quoted
from foxstation.logbook.zones import LogTimeZone
from foxstation.tomlfile import suggestion

DECIMAL_MARKS = {"point": ".", "comma": ","}
# What a column can be said to hold, and its ADIF field. The names are `log add`'s options.
COLUMN_FIELDS: dict[str, str | None] = {
    "call": "CALL",
    "date": "QSO_DATE",
    "time": "TIME_ON",
    **{
        attribute.removesuffix("_w").removesuffix("_hz"): ADIF_NAMES[attribute]
        for attribute in (
            *("band", "freq_hz", "mode", "locator", "rst_sent", "rst_received", "power_w"),
            *("their_power_w", "name", "qth", "comment", "state", "serial_sent"),
            *("serial_received", "own_call", "own_locator", "role", "event"),
        )
    },
    "text": None,  # kept with the contact, but given no meaning
}

_OTHER_NAMES = {
    "freq_khz": "freq",
    "power_w": "power",
    "their_power_w": "their_power",
    "own_power": "power",
    "ignore": "text",
    "": "text",
}


@dataclass(frozen=True)
class ImportOptions:
    """What the user has said about how to read a file."""

    encoding: str | None = None
    date_order: str | None = None
    decimal_mark: str | None = None
    zone: LogTimeZone | None = None
    # A column's heading, or its number from 1, and a key of COLUMN_FIELDS.
    columns: Mapping[str, str] = field(default_factory=dict)
    columns_must_exist: bool = False  # false when the same answers serve several files
    role: str | None = None  # decides whose side a column such as `Fox power` is
    day: date | None = None  # for rows above a table's first date
    covering_text: tuple[str, ...] = ()  # the lines of the e-mail that the file came with


def parse_column_field(text: str) -> str:
    """Return the key of COLUMN_FIELDS for `their_power` or `--their-power`."""
    name = text.strip().lower().lstrip("-").replace("-", "_").replace(" ", "_")
    name = _OTHER_NAMES.get(name, name)
    if name not in COLUMN_FIELDS:
        raise InputError(f"A column cannot hold {quoted(text)}. {suggestion(name, COLUMN_FIELDS)}")
    return name


def parse_columns(choices: Iterable[str]) -> dict[str, str]:
    """Read the values of `--column`, each of the form HEADING=FIELD."""
    columns: dict[str, str] = {}
    for choice in choices:
        heading, _, name = choice.rpartition("=")
        if not (heading := heading.strip()):
            raise InputError(
                f"--column {quoted(choice)} needs a heading and a field, as in "
                '--column "Leistung=their_power"'
            )
        if columns.setdefault(heading, field := parse_column_field(name)) != field:
            raise InputError(f"--column gives {quoted(heading)} two meanings. Keep one of them")
    return columns


def column_option(heading: str, name: str) -> str:
    """Return the option that gives a column this meaning, as the user would type it."""
    return f'--column "{" ".join(heading.split())[:100]}={name}"'


def column_name(adif_field: str | None) -> str | None:
    """Return the key of COLUMN_FIELDS for an ADIF field, if the field has one."""
    return next((name for name, field in COLUMN_FIELDS.items() if field == adif_field), None)
