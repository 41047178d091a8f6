"""Keeps each event's settings apart, so that changing the event neither erases nor carries them.

A setting that belongs to an event may stand in two places in the file. In its usual place, such
as `event.theme` or `messages.cq`, it belongs to the event that `event.name` names. Under
`[events.NAME]` it belongs to that event, whichever is chosen. The usual place wins.
"""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from msgspec import field

from foxstation.errors import SettingError
from foxstation.events.event import built_in_events
from foxstation.events.messages import MESSAGE_NAMES, check_templates, fields_of
from foxstation.events.settings import DEFAULT_EVENT, PerEventSettings
from foxstation.keyer.settings import Cpm, Wpm
from foxstation.tomlfile import Key, put_value, suggestion, value_in

# The settings that belong to an event: the usual key of each, and its key under [events.NAME].
PER_EVENT_KEYS = {
    **{f"event.{name}": name for name in PerEventSettings.__struct_fields__},
    **{f"keyer.{name}": name for name in ("wpm", "cpm", "farnsworth_wpm")},
    **{
        f"{table}.{name}": f"{table}.{name}"
        for table in ("messages", "hunter_messages")
        for name in MESSAGE_NAMES
    },
}
_SPEED_KEYS = ("keyer.wpm", "keyer.cpm")


class NamedEventConfigTable(PerEventSettings, frozen=True):
    """An `[events.NAME]` table."""

    name: str | None = None  # an event file's path, since a table's name has no letter case
    wpm: Wpm | None = None
    cpm: Cpm | None = None
    farnsworth_wpm: Wpm | None = None
    messages: dict[str, str] = field(default_factory=dict)
    hunter_messages: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # The fields are checked when the event is chosen, together with the owner's [fields].
        for table in ("messages", "hunter_messages"):
            templates = getattr(self, table)
            check_templates(table, templates, fields_of(" ".join(templates.values())))


def check_table_names(tables: Mapping[str, NamedEventConfigTable]) -> None:
    """A misspelt `[events.NAME]` would otherwise be ignored without a word."""
    for name, table in tables.items():
        if not (name in built_in_events() or table.name or "." in name):
            raise SettingError(
                f"events.{name}", f"is not a known event. {suggestion(name, built_in_events())}"
            )


def event_id(name: object) -> str:
    """The name of an event's table under `[events]`, for a value of `event.name`."""
    return str(name or DEFAULT_EVENT).strip().lower()


def with_stored_settings(data: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the file's contents, with the chosen event's settings in their usual places."""
    merged = deepcopy(dict(data))
    event = event_id(value_in(data, "event.name"))
    has_speed = any(value_in(data, key) is not None for key in _SPEED_KEYS)
    for key in PER_EVENT_KEYS:
        if value_in(data, key) is None and not (has_speed and key in _SPEED_KEYS):
            put_value(merged, key, value_in(data, _stored_key(event, key)))
    return merged


def edits_for(data: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[Key, Any]:
    """The edits to a file with these contents that make the changes. None removes a key.

    If the event changes, the old event's settings first move under its name. The other changes
    then apply to the new event.
    """
    old = event_id(value_in(data, "event.name"))
    new = event_id(changes.get("event.name", old))
    edits = _put_aside(data, old) if new != old else {}
    has_table = value_in(data, ("events", new)) is not None
    for key, value in _with_one_speed(changes).items():
        if key in PER_EVENT_KEYS and has_table:
            edits[_stored_key(new, key)] = value
            edits[key] = None
        else:
            edits[key] = value
    return edits


def _put_aside(data: Mapping[str, Any], event: str) -> dict[Key, Any]:
    found = {key: value for key in PER_EVENT_KEYS if (value := value_in(data, key)) is not None}
    edits: dict[Key, Any] = dict.fromkeys(found)
    if event not in built_in_events():
        edits["events", event, "name"] = value_in(data, "event.name")
    return edits | {_stored_key(event, key): value for key, value in _with_one_speed(found).items()}


def _with_one_speed(changes: Mapping[str, Any]) -> dict[str, Any]:
    """A speed in one unit replaces the speed in the other unit."""
    if any(key in changes for key in _SPEED_KEYS):
        return dict.fromkeys(_SPEED_KEYS) | dict(changes)
    return dict(changes)


def _stored_key(event: str, key: str) -> tuple[str, ...]:
    return ("events", event, *PER_EVENT_KEYS[key].split("."))
