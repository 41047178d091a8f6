"""The configuration that `init` is about to write: its answers, over all that the old file had."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from foxstation.check import Check, failures
from foxstation.config import Config
from foxstation.config.checks import check_settings
from foxstation.errors import InputError
from foxstation.setup.config_file import checked, made_to_fit, with_one_speed
from foxstation.setup.template import render
from foxstation.setup.toml_edit import Changes, edited, value_in
from foxstation.textfile import read_text
from foxstation.tomlfile import parse_toml, salvage_toml


class Revision(NamedTuple):
    text: str
    config: Config
    left_out: list[str]  # why each key of the old file that could not stay was dropped
    faults: list[Check]


class Reviser:
    def __init__(self, path: Path, now: datetime) -> None:
        self._path, self._now = path, now
        self._text = read_text(path) if path.exists() else None
        self._lost: list[str] = []
        self._sound = True
        self._data: dict[str, Any] = {}
        if self._text is None:
            return
        try:
            self._data = parse_toml(self._text, path)
        except InputError as error:
            # A broken file is often the reason for starting again.
            found = dict(_flattened(salvage_toml(path)))
            whole = {key: value for key, value in found.items() if not _is_torn(value)}
            self._lost = [
                f"its comments, because {str(error).removeprefix(f'{path}: ')}",
                *(f"{key}, which could not be read" for key in found if key not in whole),
            ]
            self._text = edited(render({}), whole)
            self._data = parse_toml(self._text, path)
        try:
            checked(self._text, path)
        except InputError:
            self._sound = False

    def old(self, key: str) -> Any:
        """As the old file has it, or None."""
        return value_in(self._data, key)

    def changes_event(self, answers: Changes) -> bool:
        old_event = str(self.old("event.name") or "eufox")
        return str(answers.get("event.name", old_event)).lower() != old_event.lower()

    def revised(self, answers: Changes) -> Revision:
        """Raises InputError if no station could use it."""
        if self._text is None:
            text = render({key: value for key, value in answers.items() if value is not None})
        else:
            changes = {key: value for key, value in answers.items() if value != self.old(key)}
            # The template's, so that the other answers can be tried before these are given.
            required = {"station.callsign": "N0CALL", "station.locator": "JO20HI"}
            missing = {key: value for key, value in required.items() if self.old(key) is None}
            text = edited(self._text, missing | with_one_speed(changes))
        text, config, left_out = made_to_fit(text, self._path, partial(self._may_go, answers))
        failed = failures(check_settings(config, self._now))
        return Revision(text, config, [*self._lost, *left_out], failed)

    def _may_go(self, answers: Changes, key: str) -> bool:
        """Only what was wrong already, or belonged to another event or another kind of rig."""
        if key in answers:
            return False
        if key == "rig.port" and "rig.model" in answers:
            return True
        return not self._sound or (self.changes_event(answers) and key.startswith("event."))


def _flattened(tables: Mapping[str, Mapping[str, Any]]) -> Iterator[tuple[str, Any]]:
    for heading, table in tables.items():
        for name, value in table.items():
            if re.fullmatch(r"[\w-]+(\.[\w-]+)+", key := f"{heading}.{name}"):
                yield key, value


def _is_torn(value: object) -> bool:
    """Read by itself, the first line of a list is no list."""
    return isinstance(value, str) and (value[:1] in "[{" or not value.isprintable())
