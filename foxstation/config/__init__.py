"""Loads the configuration, and checks its tables against each other."""

import contextlib
import itertools
import re
from pathlib import Path
from typing import Any, Literal

import msgspec
from msgspec import field

from foxstation.config.per_event import (
    NamedEventConfigTable,
    check_table_names,
    with_stored_settings,
)
from foxstation.config.tables import (
    AudioSettings,
    CwdaemonSettings,
    ListeningAndAutoContactSettings,
    LogSettings,
    NotifySettings,
    SidetoneSettings,
    SpotSettings,
    StationSettings,
    WebSettings,
)
from foxstation.errors import InputError, SettingError
from foxstation.events.event import EventRules
from foxstation.events.messages import (
    FIELDS,
    FOX_MESSAGES,
    HUNTER_MESSAGES,
    check_sendable,
    check_templates,
    fields_of,
    fill,
    message_warnings,
)
from foxstation.events.settings import NO_THEME, EventSettings, chosen_event
from foxstation.host.clock_trust import ClockSettings
from foxstation.host.config_search import FILE_NAME, default_log_folder
from foxstation.host.telemetry import BUILT_IN_FIELDS, SensorFileSettings
from foxstation.keyer.interface import KeyLineSettings
from foxstation.keyer.settings import KeyerSettings
from foxstation.logbook.upload.settings import UploadSettings
from foxstation.radio.callsigns import PLACEHOLDER
from foxstation.radio.characters import characters, elements_of
from foxstation.radio.timing import QRS_WPM, keyed_ns
from foxstation.rig.connect import idle_lines
from foxstation.rig.settings import RigSettings
from foxstation.tomlfile import TomlTable, load_table, read_toml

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
# Morse as a tone on an FM or AM carrier is far too wide for the bands below this.
_LOWEST_TONE_KHZ = 50_000


class ConfigTables(TomlTable, frozen=True):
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
    auto: ListeningAndAutoContactSettings = field(default_factory=ListeningAndAutoContactSettings)
    upload: UploadSettings = field(default_factory=UploadSettings)
    notify: NotifySettings = field(default_factory=NotifySettings)
    spots: SpotSettings = field(default_factory=SpotSettings)
    messages: dict[str, str] = field(default_factory=dict)
    hunter_messages: dict[str, str] = field(default_factory=dict)
    events: dict[str, NamedEventConfigTable] = field(default_factory=dict)
    fields: dict[str, SensorFileSettings] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in self.fields:
            if not re.fullmatch(r"[a-z0-9_]+", name) or name in FIELDS:
                raise SettingError(
                    f"fields.{name}",
                    "needs another name: use letters, digits and _, and no built-in field's name",
                )
        check_table_names(self.events)
        check_templates("messages", self.messages, self.fields)
        check_templates("hunter_messages", self.hunter_messages, self.fields)


class Config(ConfigTables, frozen=True, kw_only=True):
    """The loaded configuration: the file's tables, its event, and what follows from them."""

    path: Path
    rules: EventRules  # the event that `event.name` names
    operator_hz: int | None = None  # where the operator has tuned, for this round
    calls_paused: bool = False  # by the operator, for this round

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
    def file_fields(self) -> dict[str, SensorFileSettings]:
        """The fields that the messages use, and whose values are read from files."""
        used = fields_of(" ".join(text for each in _all_templates(self) for text in each.values()))
        return {
            name: each for name, each in (BUILT_IN_FIELDS | self.fields).items() if name in used
        }

    @property
    def message_warnings(self) -> list[str]:
        """What would go wrong in filling the messages with the owner's values, or sending them."""
        return message_warnings(self.own_fields, *_all_templates(self))

    @property
    def automatic_messages(self) -> tuple[str, ...]:
        """The names of the messages that a fox sends by itself, without being called."""
        slots = self.rules.slots
        return ("cq", "identify") if slots and slots.identify_every_s else ("cq",)

    @property
    def calls_by_itself(self) -> bool:
        return self.rules.automatic_calls and self.station.role == "fox"

    @property
    def max_wpm(self) -> float:
        """The highest speed that the event and QRS allow."""
        return min(self.rules.max_wpm, QRS_WPM) if self.keyer.qrs else self.rules.max_wpm

    @property
    def needs_clock(self) -> bool:
        """Whether the time decides what may be sent."""
        return not self.rules.is_always_open or bool(self.event.themes)

    @property
    def keys_real_line(self) -> bool:
        return self.keyer.output != "simulated"

    @property
    def key_line(self) -> KeyLineSettings:
        """DTR or RTS is on the rig's CAT port, unless the key has a port of its own."""
        output = self.keyer.output
        port = (self.keyer.port or self.rig.port) if output in ("dtr", "rts") else None
        wanted = idle_lines(self.rig) if self.key_line_on_cat_port else {}
        return KeyLineSettings(output, port, {line: True for line, high in wanted.items() if high})

    @property
    def key_line_on_cat_port(self) -> Literal["dtr", "rts"] | None:
        """The line that keys the rig, if it belongs to the rig's CAT port."""
        output, cat_port = self.keyer.output, self.rig.port
        if output == "gpio" or output == "simulated" or cat_port is None:
            return None
        shared = Path(self.keyer.port or cat_port).resolve() == Path(cat_port).resolve()
        return output if shared else None

    @property
    def has_cat(self) -> bool:
        """Whether the rig can be set and read. A simulated rig with a real key does not count."""
        return self.rig.model != "none" and not (
            self.rig.model == "simulated" and self.keys_real_line
        )


def load_config(path: Path) -> Config:
    return build_config(read_toml(path), path)


def default_config() -> Config:
    """The default configuration, for the commands that work without a file."""
    return build_config(
        {"station": {"callsign": PLACEHOLDER, "locator": "JO20HI"}}, Path(FILE_NAME)
    )


def build_config(data: dict[str, Any], path: Path) -> Config:
    """The configuration that `data` would give as the contents of the file at `path`."""
    tables = load_table(ConfigTables, with_stored_settings(data), path)
    folder = path.absolute().parent
    try:
        rules = chosen_event(tables.event, folder)
    except SettingError as error:
        raise InputError(f"{path}: event.{error}") from None
    values = msgspec.structs.asdict(tables)
    values["log"] = LogSettings(
        default_log_folder(path) / tables.log.path, tables.log.backup_folder
    )
    if tables.keyer.wpm is None and tables.keyer.cpm is None and rules.wpm:
        at_event_speed = values.copy()
        at_event_speed["keyer"] = msgspec.structs.replace(tables.keyer, wpm=rules.wpm)
        # A message that fits its slot only at the keyer's usual speed is sent at that speed.
        with contextlib.suppress(InputError):
            return _checked(Config(**at_event_speed, path=path, rules=rules))
    try:
        return _checked(Config(**values, path=path, rules=rules))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _checked(config: Config) -> Config:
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
    for templates in _all_templates(config):
        for name, template in templates.items():
            check_sendable(f"messages.{name}", template, keyer.max_key_down_s)
    if config.calls_by_itself:
        check_automatic_messages(config)
    _check_tone_and_ptt(config)
    return config


def _check_tone_and_ptt(config: Config) -> None:
    keyer, rules = config.keyer, config.rules
    slots, limit_s = rules.slots, keyer.ptt_limit_s
    if slots and slots.repeat and limit_s and limit_s < slots.length_s:
        raise SettingError(
            "keyer.max_ptt_s", f"must cover the slot: make it {slots.length_s} or more"
        )
    if not keyer.tone_hz:
        return
    if config.has_cat and config.keys_real_line:
        raise SettingError(
            "keyer.tone_hz",
            'needs rig.model = "none", because CAT would set the rig to CW. Set FM or AM by hand',
        )
    lowest_khz = min(
        config.event.frequencies_khz
        or [low for rule in rules.window_rules for low, _ in rule.segments_khz]
    )
    if lowest_khz < _LOWEST_TONE_KHZ:
        raise SettingError(
            "keyer.tone_hz",
            "is only for VHF: remove it, or set event.frequencies_khz = [144500] or the like",
        )


def _all_templates(config: Config) -> list[dict[str, str]]:
    return [config.templates, *_themes_messages(config)]


def _themes_messages(config: Config) -> list[dict[str, str]]:
    themes = map(str.lower, (config.event.theme, *config.event.themes.values()))
    return [config.rules.themes[name].messages for name in themes if name != NO_THEME]


def check_automatic_messages(config: Config) -> None:
    """Raises SettingError if an automatic message cannot be sent, or overruns its slot."""
    slots = config.rules.slots
    speed = config.keyer.speed.at_most(config.max_wpm)
    own_values = {name: f"{10:.{each.decimals}f}" for name, each in config.fields.items()}
    names = config.automatic_messages
    for name, changed in itertools.product(names, [{}, *_themes_messages(config)]):
        template = changed.get(name, config.templates[name])
        try:
            letters = characters(
                fill(template, _LONG_VALUES | own_values | config.own_fields), speed
            )
        except InputError as error:
            raise SettingError(f"messages.{name}", f"cannot be sent unattended. {error}") from None
        needs_s = keyed_ns(elements_of(letters, speed, config.max_wpm)) / 1e9
        if slots and needs_s > slots.length_s - QUIET_BEFORE_END_S:
            raise SettingError(
                f"messages.{name}",
                f"can take {needs_s:.1f} s at {speed.cpm:g} cpm, too long for its slot of "
                f"{slots.length_s} s: shorten it, or send faster",
            )
