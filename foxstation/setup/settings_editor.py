"""Lists the settings that may be changed while a station runs, and changes them.

Whoever has the token must gain no more than the key, so no path, pin, program, address or secret
is among them. An event is one that is built in, a CAT port one that is plugged in, a spot
server the usual one, and a folder for backups a memory stick. For the key line, see `key_lines`.
"""

import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from foxstation.config import Config
from foxstation.config.per_event import event_id
from foxstation.errors import InputError
from foxstation.events.event import built_in_events
from foxstation.events.messages import MESSAGE_NAMES
from foxstation.host.mounts import writable_sticks
from foxstation.operating.controls import StationControls
from foxstation.operating.equipment import configured_rig
from foxstation.rig.models import MODELS, parse_model
from foxstation.rig.ports import likely_ports
from foxstation.rig.precheck import obstacles
from foxstation.setup.choices import selectable_events
from foxstation.setup.config_file import save, validated_config, with_changes
from foxstation.setup.key_lines import check_key_line_choice
from foxstation.setup.restore_backup import UnpackedBackup
from foxstation.setup.template import render
from foxstation.spots import feed
from foxstation.textfile import read_text

_KEY_LINE = ("output", "port")
CHANGEABLE = {
    "station": ("callsign", "locator", "role", "name", "qth", "state"),
    "event": ("name", "slot", "theme", "frequencies_khz", "antenna_bands", "skip"),
    "keyer": ("wpm", "cpm", "farnsworth_wpm", "qrs", *_KEY_LINE),
    "rig": ("model", "port", "power_w"),
    "audio": ("input",),
    "auto": ("contacts",),
    "spots": ("servers", "foxes"),
    "log": ("backup_folder",),
    "messages": MESSAGE_NAMES,
    "hunter_messages": MESSAGE_NAMES,
}
_READ_AT_START = ("clock", "web", "cwdaemon", "sidetone")
_FIXED_IN_A_SIMULATION = (
    "rig.model",
    "rig.port",
    "audio.input",
    "auto.contacts",
    "spots.servers",
    "log.backup_folder",
)
_IN_THE_FILE = "edit the configuration file, and restart the station"

Values = dict[str, dict[str, Any]]


class SettingsEditor:
    """Changes the running station's settings, and saves them unless it is a simulation."""

    def __init__(self, controls: StationControls, *, simulated: bool) -> None:
        self._controls = controls
        self._simulated = simulated
        self._unsaved: str | None = None
        self._changing = threading.Lock()

    def values(self) -> Values:
        """Returns the changeable settings that are in force, overrides included."""
        config = self._controls.config
        values: Values = {}
        for heading, names in CHANGEABLE.items():
            table = getattr(config, heading)
            values[heading] = (
                dict(table)
                if isinstance(table, dict)
                else {name: _as_json(getattr(table, name)) for name in names}
            )
        if config.keyer.cpm is None:
            values["keyer"]["wpm"] = config.keyer.speed.wpm
        for heading in ("rig", "keyer"):
            if values[heading]["port"] not in _plugged_in():
                del values[heading]["port"]
        return values

    def change(self, asked: Any) -> None:
        """Saves and applies `asked`, shaped like `values`. One bad value changes nothing."""
        with self._changing:
            running = self._controls.config
            changes = dict(_flattened(asked))
            self._check_allowed(changes, running)
            self._controls.settings.check_change(changes)
            before = self._text(running)
            text = with_changes(before, running.path, changes)
            config = self._applicable_now(validated_config(text, running.path), running, changes)
            _check_power(changes, config, running)
            if self._simulated:
                self._unsaved = text
            elif text != before:
                save(text, running.path)
            if self._controls.settings.is_changed_by(config, changes.keys()):
                self._controls.reconfigure(config, changes.keys())

    def restore(self, backup: UnpackedBackup) -> list[str]:
        """Take those of a backup's settings that are safe. Returns what was done, in lines."""
        running = self._controls.config

        def take(text: str) -> None:
            config = self._applicable_now(validated_config(text, running.path), running, {})
            save(text, running.path)
            self._controls.reconfigure(config, [key for key, _ in _flattened(self.values())])

        with self._changing:
            text = self._text(running)
            return list(backup.restore_settings(text, running.path, take, safe_only=True))

    def _text(self, running: Config) -> str:
        if self._simulated and (self._unsaved or not running.path.exists()):
            return self._unsaved or render({})
        return read_text(running.path)

    def _check_allowed(self, changes: dict[str, Any], running: Config) -> None:
        """Refuses a new value that the page may not choose: see this module's docstring."""
        now = dict(_flattened(self.values()))
        new = {key: value for key, value in changes.items() if value != now.get(key, ())}
        if self._simulated and (fixed := [key for key in _FIXED_IN_A_SIMULATION if key in new]):
            raise InputError(f"{fixed[0]} cannot be changed in a simulation, which has its own")
        event = new.get("event.name")
        if (
            event is not None
            and str(event).strip() not in (known := selectable_events(running))
            and event_id(event) not in built_in_events()
        ):
            raise InputError(
                f"event.name must be one of {', '.join(known)}. "
                f"For another event file, {_IN_THE_FILE}"
            )
        for key in ("rig.port", "keyer.port"):
            may_be = _plugged_in() if key == "rig.port" else [*_plugged_in(), None]
            if key in new and new[key] not in may_be:
                raise InputError(
                    f"{key} can only be a serial port that is plugged in "
                    f"({', '.join(_plugged_in()) or 'there is none'}). "
                    f"For any other, {_IN_THE_FILE}"
                )
        folder = new.get("log.backup_folder")
        if folder is not None and folder not in map(str, writable_sticks()):
            raise InputError(
                "log.backup_folder can only be a memory stick that is plugged in. "
                f"For any other folder, {_IN_THE_FILE}"
            )
        servers = new.get("spots.servers") or []
        offered = [feed.USUAL_SERVER, *running.spots.servers]
        if not isinstance(servers, list) or any(server not in offered for server in servers):
            raise InputError(
                f"spots.servers can only be a list of {' or '.join(offered)}. "
                f"For another server, {_IN_THE_FILE}"
            )
        model = new.get("rig.model")
        has_port = "rig.port" in new or (running.rig.port and running.rig.model != "rigctld")
        if model and not has_port and parse_model(str(model)) in MODELS:
            raise InputError("rig.port is missing: plug the rig in, and choose its port as well")

    def _applicable_now(self, saved: Config, running: Config, changes: dict[str, Any]) -> Config:
        """Returns `saved`, with the running values of what only a restart can change."""
        kept = [*_READ_AT_START, *(("audio", "auto", "upload") if self._simulated else ())]
        # A key line that was edited in the file must not come into use with some other change.
        chooses_line = not self._simulated and any(f"keyer.{name}" in changes for name in _KEY_LINE)
        keyer = {
            name: getattr(saved.keyer, name)
            for name in CHANGEABLE["keyer"]
            if chooses_line or name not in _KEY_LINE
        }
        config = replace(
            saved,
            log=running.log if self._simulated else replace(saved.log, path=running.log.path),
            keyer=replace(running.keyer, **keyer),
            rig=replace(running.rig, power_w=saved.rig.power_w) if self._simulated else saved.rig,
            **{heading: getattr(running, heading) for heading in kept},
        )
        if config.key_line != running.key_line:
            check_key_line_choice(config, running)
        configured_rig(config).close()
        return config


def _check_power(changes: dict[str, Any], config: Config, running: Config) -> None:
    """Refuses a power that nobody asked for, and one that would keep this rig off the air."""
    if changes.get("rig.power_w", 0) is None and config.rig.power_w > running.rig.power_w:
        raise InputError("rig.power_w is empty: give the power in watts")
    if (config.rig.model, config.rig.power_w) != (running.rig.model, running.rig.power_w):
        for obstacle in obstacles(config.rig, None, config.rig.power_w):
            raise InputError(f"rig.power_w would keep the station off the air: {obstacle}")


def _as_json(value: object) -> object:
    if isinstance(value, Path):
        return str(value)
    return msgspec.to_builtins(list(value)) if isinstance(value, tuple) else value


def _flattened(asked: Any) -> Iterator[tuple[str, Any]]:
    if not (isinstance(asked, dict) and all(isinstance(each, dict) for each in asked.values())):
        raise InputError('Give tables of settings, such as {"station": {"locator": "JO30BB"}}')
    for heading, table in asked.items():
        for name, value in table.items():
            key = f"{heading}.{name}"
            if name not in CHANGEABLE.get(heading, ()):
                raise InputError(
                    f"{key[:80]} is not among the settings that can be changed from here. "
                    f"If the configuration has such a key, {_IN_THE_FILE}"
                )
            items = value if isinstance(value, list) else [value or 0]
            if not all(isinstance(item, str | int | float) for item in items) or value == {}:
                raise InputError(f"{key} must be a text, a number or true or false")
            yield key, value


def _plugged_in() -> list[str]:
    return [port.path for port in likely_ports()]
