"""Loads the configuration, and checks its tables against each other."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import msgspec
from msgspec import field

from foxstation.config.per_event import KeptSettings, with_kept_settings
from foxstation.config.tables import (
    AudioSettings,
    AutoSettings,
    CwdaemonSettings,
    LogSettings,
    NotifySettings,
    SidetoneSettings,
    SpotSettings,
    StationSettings,
    WebSettings,
)
from foxstation.errors import InputError, SettingError
from foxstation.events.event import Event
from foxstation.events.messages import (
    FOX_MESSAGES,
    HUNTER_MESSAGES,
    check_templates,
    fill,
    message_warnings,
)
from foxstation.events.settings import NO_THEME, EventSettings, chosen_event
from foxstation.host.clock_trust import ClockSettings
from foxstation.host.config_search import FILE_NAME, default_log_folder
from foxstation.keyer.settings import KeyerSettings
from foxstation.logbook.upload.settings import UploadSettings
from foxstation.radio.callsigns import PLACEHOLDER
from foxstation.radio.morse import symbols
from foxstation.radio.timing import QRS_WPM, keyed_ns
from foxstation.rig.settings import RigSettings
from foxstation.tomlfile import Table, load_table, read_toml

# An automatic call ends at least this long before its window or slot does, which also
# keeps neighbouring foxes apart when their clocks differ a little.
QUIET_BEFORE_END_S = 1.0

# Values that take long in Morse, for checking that a message fits its slot.
_LONG_VALUES = {
    "power": "100MW",
    "volts": "10.0",
    "cpu_temp": "90",
    "uptime": "9000",
    "rst": "599",
    "serial": "000",
}


class Tables(Table, frozen=True):
    """The configuration file as it is written."""

    station: StationSettings
    event: EventSettings = field(default_factory=EventSettings)
    keyer: KeyerSettings = field(default_factory=KeyerSettings)
    rig: RigSettings = field(default_factory=RigSettings)
    clock: ClockSettings = field(default_factory=ClockSettings)
    log: LogSettings = field(default_factory=LogSettings)
    web: WebSettings = field(default_factory=WebSettings)
    cwdaemon: CwdaemonSettings = field(default_factory=CwdaemonSettings)
    audio: AudioSettings = field(default_factory=AudioSettings)
    sidetone: SidetoneSettings = field(default_factory=SidetoneSettings)
    auto: AutoSettings = field(default_factory=AutoSettings)
    upload: UploadSettings = field(default_factory=UploadSettings)
    notify: NotifySettings = field(default_factory=NotifySettings)
    spots: SpotSettings = field(default_factory=SpotSettings)
    messages: dict[str, str] = field(default_factory=dict)
    hunter_messages: dict[str, str] = field(default_factory=dict)
    events: dict[str, KeptSettings] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_templates("messages", self.messages)
        check_templates("hunter_messages", self.hunter_messages)


class Config(Tables, frozen=True, kw_only=True):
    path: Path
    rules: Event  # the event that `event.name` names

    @property
    def templates(self) -> dict[str, str]:
        """The messages for this station's role."""
        if self.station.role == "hunter":
            return HUNTER_MESSAGES | self.rules.hunter_messages | self.hunter_messages
        return FOX_MESSAGES | self.rules.messages | self.messages

    @property
    def own_fields(self) -> dict[str, str | None]:
        """The template fields that never change."""
        names = self.rules.slots.names if self.rules.slots else ()
        return {
            "call": self.station.callsign,
            "locator": self.station.locator,
            "name": self.station.name,
            "qth": self.station.qth,
            "state": self.station.state,
            "slot": names[self.event.slot - 1] if names else None,
        }

    @property
    def message_warnings(self) -> list[str]:
        """What would go wrong in filling the messages with the owner's values, or sending them."""
        filling = message_warnings(self.own_fields, self.templates, *_themes_messages(self))
        return [*filling, *_anonymous_calls(self)]

    @property
    def calls_by_itself(self) -> bool:
        return self.rules.automatic_calls and self.station.role == "fox"

    @property
    def keys_real_line(self) -> bool:
        return self.keyer.output != "simulated"

    @property
    def key_line_on_cat_port(self) -> Literal["dtr", "rts"] | None:
        output, cat_port = self.keyer.output, self.rig.port
        if output == "gpio" or output == "simulated" or cat_port is None:
            return None
        shared = Path(self.keyer.port or cat_port).resolve() == Path(cat_port).resolve()
        return output if shared else None

    @property
    def has_cat(self) -> bool:
        """A simulated rig says nothing about the transmitter on a real key line."""
        return self.rig.model != "none" and not (
            self.rig.model == "simulated" and self.keys_real_line
        )


def load_config(path: Path) -> Config:
    return build_config(read_toml(path), path)


def default_config() -> Config:
    """For the commands that work without a file."""
    return build_config(
        {"station": {"callsign": PLACEHOLDER, "locator": "JO20HI"}}, Path(FILE_NAME)
    )


def build_config(data: dict[str, Any], path: Path) -> Config:
    """The configuration that `data` would give as the contents of the file at `path`."""
    tables = load_table(Tables, with_kept_settings(data), path)
    folder = path.absolute().parent
    try:
        rules = chosen_event(tables.event, folder)
    except SettingError as error:
        raise InputError(f"{path}: event.{error}") from None
    values = msgspec.structs.asdict(tables)
    values["log"] = LogSettings(default_log_folder(path) / tables.log.path)
    if tables.keyer.wpm is None and tables.keyer.cpm is None:
        values["keyer"] = msgspec.structs.replace(tables.keyer, wpm=rules.wpm)
    config = Config(**values, path=path, rules=rules)
    try:
        _check(config)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return config


def _check(config: Config) -> None:
    rules, keyer = config.rules, config.keyer
    if config.rig.power_w > rules.max_power_w:
        raise SettingError(
            "rig.power_w",
            f"is {config.rig.power_w:g}, but {rules.title} allows {rules.max_power_w:g} W: "
            "lower it",
        )
    cat_port = config.rig.port and config.rig.model not in ("rigctld", "simulated")
    if keyer.output in ("dtr", "rts") and not (keyer.port or cat_port):
        raise SettingError(
            "keyer.port",
            f'is needed to key by {keyer.output.upper()}: add port = "/dev/ttyUSB0" or the like',
        )
    if config.calls_by_itself:
        _check_automatic_messages(config)


def _themes_messages(config: Config) -> list[dict[str, str]]:
    themes = map(str.lower, (config.event.theme, *config.event.themes.values()))
    return [config.rules.themes[name].messages for name in themes if name != NO_THEME]


def _automatic_names(config: Config) -> tuple[str, ...]:
    slots = config.rules.slots
    return ("cq", "identify") if slots and slots.identify_every_s else ("cq",)


def _anonymous_calls(config: Config) -> Iterator[str]:
    """The owner's own text outlasts a change of callsign or event, and may not suit the new one."""
    if not config.calls_by_itself:
        return
    values, usual = _LONG_VALUES | config.own_fields, FOX_MESSAGES | config.rules.messages
    names = _automatic_names(config)
    sent = fill(" ".join(config.templates[name] for name in names), values)
    for name, field_ in itertools.product(names, ("call", "slot")):
        value = values[field_]
        if (
            value
            and f"{{{field_}}}" in usual[name]
            and not re.search(rf"\b{re.escape(value)}\b", sent)
        ):
            yield f"messages.{name} does not send {value}: put {{{field_}}} in it"


def _check_automatic_messages(config: Config) -> None:
    slots = config.rules.slots
    speed = config.keyer.speed.at_most(config.rules.max_wpm)
    speed = speed.at_most(QRS_WPM) if config.keyer.qrs else speed
    names = _automatic_names(config)
    for name, changed in itertools.product(names, [{}, *_themes_messages(config)]):
        template = changed.get(name, config.templates[name])
        try:
            letters = symbols(fill(template, _LONG_VALUES | config.own_fields))
        except InputError as error:
            raise SettingError(f"messages.{name}", f"cannot be sent unattended. {error}") from None
        needs_s = keyed_ns(speed.timed(letters)) / 1e9
        if slots and needs_s > slots.length_s - QUIET_BEFORE_END_S:
            raise SettingError(
                f"messages.{name}",
                f"can take {needs_s:.1f} s at {speed.cpm:g} cpm, too long for its slot of "
                f"{slots.length_s} s: shorten it, or send faster",
            )
