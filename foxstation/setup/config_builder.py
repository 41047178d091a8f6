"""Builds the configuration that `init` will write: its answers, on top of the old file."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from foxstation.check import CheckResult, failures
from foxstation.config import Config
from foxstation.config.checks import check_settings
from foxstation.config.per_event import PER_EVENT_KEYS, event_id, with_stored_settings
from foxstation.errors import InputError
from foxstation.setup.config_file import validated_config, with_changes
from foxstation.setup.template import render
from foxstation.setup.toml_edit import edited
from foxstation.textfile import read_text
from foxstation.tomlfile import parse_toml, salvage_toml, value_in

# An error about a setting begins with its key.
_BLAMED_KEY = re.compile(r"[\w.-]+")
# The template's values, so that the other answers can be tried before these two are given.
_REQUIRED = {"station.callsign": "N0CALL", "station.locator": "JO20HI"}


class GeneratedConfigFile(NamedTuple):
    text: str
    config: Config
    left_out: list[str]  # why each key of the old file that could not stay was dropped
    failures: list[CheckResult]


def is_untouched_sample(path: Path) -> bool:
    """Returns whether the file is foxstation's own sample, which holds nobody's settings."""
    return path.is_file() and read_text(path) == render({})


class SetupAnswerApplier:
    """Applies answers to the file at `path`, which may be missing or broken. It saves nothing."""

    def __init__(self, path: Path, now: datetime, *, start_afresh: bool = False) -> None:
        self._path, self._now = path, now
        self._text = read_text(path) if path.exists() and not start_afresh else None
        self._lost: list[str] = []
        self._was_valid = True
        self._data: dict[str, Any] = {}
        if self._text is None:
            return
        try:
            parse_toml(self._text, path)
        except InputError as error:
            # A broken file is often the reason for starting again.
            found = dict(_flattened(salvage_toml(path)))
            whole = {key: value for key, value in found.items() if not _is_cut_off(value)}
            self._lost = [
                f"its comments, because {str(error).removeprefix(f'{path}: ')}",
                *(f"{key}, which could not be read" for key in found if key not in whole),
            ]
            self._text = edited(render({}), whole)
        self._data = with_stored_settings(parse_toml(self._text, path))
        try:
            validated_config(self._text, path)
        except InputError:
            self._was_valid = False

    def old(self, key: str) -> Any:
        """Returns the key's value in the old file, or None."""
        return value_in(self._data, key)

    def changes_event(self, answers: Mapping[str, Any]) -> bool:
        old_event = event_id(self.old("event.name"))
        return event_id(answers.get("event.name", old_event)) != old_event

    def apply(self, answers: Mapping[str, Any]) -> GeneratedConfigFile:
        """Raises InputError if no station could use the result."""
        if self._text is None:
            text = render({key: value for key, value in answers.items() if value is not None})
        else:
            other_event = self.changes_event(answers)
            changes = {
                key: value
                for key, value in answers.items()
                if value != self.old(key) or (other_event and key in PER_EVENT_KEYS)
            }
            missing = {key: value for key, value in _REQUIRED.items() if self.old(key) is None}
            text = with_changes(self._text, self._path, missing | changes)
        left_out = list(self._lost)
        while True:
            try:
                config = validated_config(text, self._path)
            except InputError as error:
                key = blamed[0].lower() if (blamed := _BLAMED_KEY.match(str(error))) else ""
                is_set = value_in(parse_toml(text, self._path), key) is not None
                if not (is_set and self._may_drop(key, answers)):
                    raise
                text = edited(text, {key: None})
                left_out.append(str(error))
            else:
                return GeneratedConfigFile(
                    text, config, left_out, failures(check_settings(config, self._now))
                )

    def _may_drop(self, key: str, answers: Mapping[str, Any]) -> bool:
        """Allows it for a key that was wrong already, or belonged to another kind of rig."""
        # Without its line, the power would rise to the default.
        if key in answers or key == "rig.power_w":
            return False
        return not self._was_valid or (key == "rig.port" and "rig.model" in answers)


def _flattened(tables: Mapping[str, Mapping[str, Any]]) -> Iterator[tuple[str, Any]]:
    for heading, table in tables.items():
        for name, value in table.items():
            if re.fullmatch(r"[\w-]+(\.[\w-]+)+", key := f"{heading}.{name}"):
                yield key, value


def _is_cut_off(value: object) -> bool:
    """Returns whether this is only the first line of a list or table of several lines."""
    return isinstance(value, str) and (value[:1] in "[{" or not value.isprintable())
