"""Restores a backup: its contacts are added to the log, and its settings replace the station's."""

import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from foxstation.config.per_event import event_id
from foxstation.errors import FoxError, InputError
from foxstation.events.event import built_in_events, load_event
from foxstation.host.atomic_file import write_atomically
from foxstation.operating.backup_file import (
    CONFIG_MEMBER,
    EVENTS_FOLDER,
    LOG_MEMBER,
    event_file_names,
    is_plain_event_path,
)
from foxstation.rig.ports import likely_ports
from foxstation.setup.config_file import keep_copy, validated_config
from foxstation.setup.toml_edit import edited
from foxstation.tomlfile import parse_toml, read_toml, value_in

Key = tuple[str, ...]

_MOST_BYTES = {LOG_MEMBER: 2 << 30}
_MOST_TEXT_BYTES = 1 << 20
_MOST_MEMBERS = 200
# These say where this station is found, or hold a secret. They always stay as they are.
_STAYING = (("log", "path"), ("web",), ("notify",))
# Whoever has the token must gain no more than the key, so the page restores no path, pin, program
# or address. These are the tables and keys that it may restore.
_SAFE = (
    *((table,) for table in ("station", "event", "events", "messages", "hunter_messages")),
    *((table,) for table in ("audio", "auto", "sidetone")),
    *(("keyer", name) for name in ("wpm", "cpm", "farnsworth_wpm", "qrs", "weight")),
    ("rig", "power_w"),
    ("spots", "foxes"),
)


def is_backup_file(path: Path) -> bool:
    """Returns whether it is a ZIP file, even a damaged one, and so no bare copy of a log."""
    try:
        with path.open("rb") as file:
            return file.read(2) == b"PK"
    except OSError:
        return False


class UnpackedBackup:
    """A backup, unpacked in a temporary folder that stands in for the configuration's."""

    def __init__(self, folder: Path) -> None:
        self.log_path = folder / LOG_MEMBER
        self._config_path = folder / CONFIG_MEMBER
        self._events = folder / EVENTS_FOLDER

    @property
    def has_settings(self) -> bool:
        return self._config_path.exists()

    def restore_settings(
        self, text: str, path: Path, save: Callable[[str], None], *, safe_only: bool
    ) -> Iterator[str]:
        """Change the configuration, whose present text is given. Yields what it does.

        Nothing is written unless the result is a usable configuration.
        """
        theirs = read_toml(self._config_path)
        wanted, present = dict(_leaves(theirs)), dict(_leaves(parse_toml(text, path)))
        differing = [
            key
            for key in wanted | present
            if wanted.get(key) != present.get(key) and not _is_under(key, _STAYING)
        ]
        allowed = [key for key in differing if not safe_only or _is_safe(key, wanted)]
        new_text = edited(text, {key: wanted.get(key) for key in allowed})
        event_files = self._checked_event_files(theirs, path)
        validated_config(
            new_text, self._events / path.name
        )  # there it finds the backup's event files
        for source, target in event_files.items():
            yield from _restore_file(source, target)
        if allowed:
            copy = keep_copy(path)
            save(new_text)
            kept = f". The old ones are kept as {copy.name}" if copy else ""
            yield f"Restored the settings{kept}"
        else:
            yield "The settings are already those of the backup"
        if left := [".".join(key) for key in differing if key not in allowed and key in wanted]:
            yield (
                f"These settings were left as they are, to be safe: {', '.join(left)}. Choose the "
                "key line and the rig under Settings. The others are in the backup's config.toml"
            )

    def _checked_event_files(self, data: dict[str, Any], config_path: Path) -> dict[Path, Path]:
        """Returns where each event file goes. Only what loads as an event is written."""
        folder = config_path.absolute().parent
        names = {
            path.relative_to(self._events).as_posix(): path
            for path in self._events.rglob("*")
            if path.is_file()
        }
        chosen = value_in(data, "event.name")
        for name in event_file_names(data):
            missing = os.path.normpath(name) not in names
            if (missing and name == chosen) or not is_plain_event_path(name):
                raise InputError(f"The backup does not hold its event file {name[:80]}")
        for name, path in names.items():
            base = value_in(read_toml(path), "extends")
            outside = base and os.path.normpath(PurePosixPath(name).parent / str(base)) not in names
            reserved = path.name in (config_path.name, "secrets.toml")
            if reserved or (outside and event_id(base) not in built_in_events()):
                raise InputError(f"The backup's event file {name[:80]} cannot be used")
        for name in names.keys() & map(os.path.normpath, event_file_names(data)):
            load_event(name, self._events)
        return {path: folder / name for name, path in names.items()}


@contextmanager
def opened_backup(path: Path) -> Iterator[UnpackedBackup]:
    with tempfile.TemporaryDirectory(prefix="foxstation-") as folder:
        try:
            _unpack(path, Path(folder))
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
            raise InputError(
                "That is not a backup of a foxstation, or it is damaged. Choose a whole file with "
                "a name like foxstation-ON4ABC-20261220-103000.zip"
            ) from None
        except OSError as error:
            raise FoxError(f"The backup cannot be unpacked: {error.strerror}") from None
        yield UnpackedBackup(Path(folder))


def _unpack(path: Path, folder: Path) -> None:
    """Unpacks the known files. In a backup that was packed again, they are one folder deeper."""
    with zipfile.ZipFile(path) as zip_:
        members = zip_.infolist()
        logs = [
            each.filename for each in members if PurePosixPath(each.filename).name == LOG_MEMBER
        ]
        if not logs or len(members) > _MOST_MEMBERS:
            raise zipfile.BadZipFile
        for member in members:
            name = member.filename.removeprefix(logs[0].removesuffix(LOG_MEMBER))
            is_event = name.startswith(EVENTS_FOLDER) and is_plain_event_path(name)
            if name not in (LOG_MEMBER, CONFIG_MEMBER) and not is_event:
                continue
            if member.file_size > _MOST_BYTES.get(name, _MOST_TEXT_BYTES):
                raise zipfile.BadZipFile
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with zip_.open(member) as source, (folder / name).open("wb") as target:
                shutil.copyfileobj(source, target)


def _restore_file(source: Path, target: Path) -> Iterator[str]:
    content = source.read_bytes()
    try:
        if target.exists() and target.read_bytes() == content:
            return
        copy = keep_copy(target)
        target.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(target, content)
    except OSError as error:
        raise FoxError(f"{target} cannot be written ({error.strerror})") from None
    kept = f". The old one is kept as {copy.name}" if copy else ""
    yield f"Restored the event file {target.name}{kept}"


def _leaves(data: Mapping[str, Any], above: Key = ()) -> Iterator[tuple[Key, Any]]:
    for name, value in data.items():
        key = (*above, name.strip().lower())
        if isinstance(value, dict):
            yield from _leaves(value, key)
        else:
            yield key, value


def _is_under(key: Key, prefixes: tuple[Key, ...]) -> bool:
    return any(key[: len(prefix)] == prefix for prefix in prefixes)


def _is_safe(key: Key, wanted: Mapping[Key, Any]) -> bool:
    if key[0] == "rig" and key not in _SAFE:
        # A rig comes back only together with its cable, and only if that is plugged in.
        port, model = wanted.get(("rig", "port")), str(wanted.get(("rig", "model"))).lower()
        return port in [each.path for each in likely_ports()] if port else "rigctld" not in model
    return _is_under(key, _SAFE) and not key[-1].endswith("_path")
