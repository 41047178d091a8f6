"""Makes a backup: one ZIP file with the log, the configuration and the owner's event files."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from foxstation.config import Config
from foxstation.config.per_event import event_id
from foxstation.errors import FoxError, InputError
from foxstation.events.event import built_in_events, find_event, read_event_file
from foxstation.host.atomic_file import write_atomically
from foxstation.logbook.store import Logbook
from foxstation.tomlfile import put_value, read_toml, value_in

LOG_MEMBER, CONFIG_MEMBER, EVENTS_FOLDER = "foxstation.db", "config.toml", "events/"
SECRET_KEYS = ("web.token", "notify.urls")
LEFT_OUT = (
    "A backup leaves out every secret: the page's password and token, the addresses for "
    "messages to you (notify.urls), the passwords and keys for uploads (secrets.toml), and the "
    "Wi-Fi password. It also leaves out the recordings of automatic contacts, and the comments "
    "in the configuration"
)
_README = (
    "This is a backup of a foxstation.\n\n"
    "To restore it, open the station's page, and choose Settings, then Backups.\n"
    "Or run: foxstation log restore FILE\n\n"
    f"{LEFT_OUT}.\n"
)
_NAME = re.compile(r"foxstation-.+-(\d{8}-\d{6})(-auto)?(-\d+)?\.zip")
_BLOCK_BYTES = 1 << 16


def backup_name(config: Config, now: datetime) -> str:
    return f"foxstation-{config.station.callsign.replace('/', '_')}-{now:%Y%m%d-%H%M%S}.zip"


def backups_in(folder: Path) -> list[Path]:
    """The backups in a folder, the newest first."""
    found = {path: match for path in folder.glob("*.zip") if (match := _NAME.fullmatch(path.name))}
    return sorted(found, key=lambda path: (found[path][1], path.stem), reverse=True)


def save_backup(config: Config, logbook: Logbook, wanted: Path) -> Path:
    """Write a backup at `wanted`, or under the next free name. Returns where it is."""
    others = (wanted.with_stem(f"{wanted.stem}-{number}") for number in count(2))
    with temporary_backup(config, logbook) as made, made.open("rb") as file:
        try:
            wanted.parent.mkdir(parents=True, exist_ok=True)
            path = next(each for each in others if not each.exists()) if wanted.exists() else wanted
            write_atomically(path, iter(lambda: file.read(_BLOCK_BYTES), b""))
        except OSError as error:
            raise FoxError(
                f"The backup cannot be written to {wanted.parent} ({error.strerror}). "
                "Check that it is a folder with free space, and that you may write to it"
            ) from None
    return path


@contextmanager
def temporary_backup(config: Config, logbook: Logbook) -> Iterator[Path]:
    """Yields a backup in a temporary folder. It writes nothing beside the log."""
    import zipfile

    with tempfile.TemporaryDirectory(prefix="foxstation-") as folder:
        log_copy, path = Path(folder, LOG_MEMBER), Path(folder, "backup.zip")
        logbook.copy_to(log_copy)
        try:
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as zip_:
                zip_.writestr("README.txt", _README)
                zip_.write(log_copy, LOG_MEMBER)
                for name, content in _settings_files(config).items():
                    zip_.writestr(name, content)
        except OSError as error:
            raise FoxError(f"The backup cannot be made: {error.strerror}") from None
        log_copy.unlink()
        yield path


def event_file_names(data: dict[str, Any]) -> list[str]:
    """The event files that a configuration names, or has kept settings for."""
    kept = value_in(data, "events")
    tables = [value_in(data, "event"), *(kept.values() if isinstance(kept, dict) else ())]
    names = [str(name).strip() for table in tables if (name := value_in(table, "name"))]
    return [name for name in dict.fromkeys(names) if event_id(name) not in built_in_events()]


def is_plain_event_path(name: str) -> bool:
    """Whether it names a TOML file inside the configuration's folder."""
    path = PurePosixPath(name)
    inside = not (path.is_absolute() or ".." in path.parts or name.startswith("~"))
    return inside and path.suffix.lower() == ".toml"


def _settings_files(config: Config) -> dict[str, bytes]:
    import tomlkit

    if not config.path.exists():
        return {}
    # Written afresh from its values, because a comment may hold an old secret.
    data, folder = read_toml(config.path), config.path.absolute().parent
    for key in SECRET_KEYS:
        put_value(data, key, None)
    events: dict[str, bytes] = {}
    for number, name in enumerate(event_file_names(data), 1):
        with suppress(InputError):  # an event file that was used before may be gone
            if (files := _files_inside(name, folder)) is not None:
                events |= files
                continue
            # It lies elsewhere on this computer, so it becomes one whole file with a new name.
            source = find_event(name, folder)
            new_name = f"event-{number}/{source.stem}.toml"
            events[new_name] = tomlkit.dumps(read_event_file(source)).encode()
            _rename_event(data, name, new_name)
    named = {f"{EVENTS_FOLDER}{name}": content for name, content in events.items()}
    return {CONFIG_MEMBER: tomlkit.dumps(data).encode(), **named}


def _files_inside(name: str, folder: Path) -> dict[str, bytes] | None:
    """An event file and those that it extends. None unless they are all inside the folder."""
    files: dict[str, bytes] = {}
    while name not in files:
        if not is_plain_event_path(name):
            return None
        path = find_event(name, folder)
        files[name] = path.read_bytes()
        base = value_in(read_toml(path), "extends")
        if base is None or event_id(base) in built_in_events():
            break
        name = os.path.normpath(PurePosixPath(name).parent / str(base))
    return {os.path.normpath(each): content for each, content in files.items()}


def _rename_event(data: dict[str, Any], old: str, new: str) -> None:
    if event_id(value_in(data, "event.name")) == event_id(old):
        put_value(data, "event.name", new)
    if (kept := value_in(data, ("events", event_id(old)))) is not None:
        put_value(data, ("events", event_id(old)), None)
        put_value(kept, "name", new)
        put_value(data, ("events", event_id(new)), kept)
