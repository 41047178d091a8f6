"""Checks a configuration's new text, and puts it safely in place of the old."""

import errno
import os
import re
import shutil
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from foxstation.config import Config, build_config
from foxstation.errors import FoxError, InputError
from foxstation.host.atomic_file import write_atomically
from foxstation.operating.equipment import configured_rig
from foxstation.setup.toml_edit import Changes, edited, value_in
from foxstation.tomlfile import parse_toml

_BLAMED = re.compile(r"[\w.-]+")


def checked(text: str, path: Path) -> Config:
    """What `text` would give as the file at `path`, or an InputError if no station could use it."""
    try:
        config = build_config(parse_toml(text, path), path)
    except InputError as error:
        raise InputError(str(error).removeprefix(f"{path}: ")) from None
    configured_rig(config).close()
    return config


def made_to_fit(
    text: str, path: Path, may_go: Callable[[str], bool]
) -> tuple[str, Config, list[str]]:
    """`checked`, dropping the keys that it refuses and that may go. Last come its reasons."""
    left_out: list[str] = []
    while True:
        try:
            return text, checked(text, path), left_out
        except InputError as error:
            key = blamed[0].lower() if (blamed := _BLAMED.match(str(error))) else ""
            if value_in(parse_toml(text, path), key) is None or not may_go(key):
                raise
            text = edited(text, {key: None})
            left_out.append(str(error))


def save(text: str, path: Path) -> None:
    """A power cut leaves the old file or the new, with the same readers and line ends."""
    path = path.resolve()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        if path.exists() and b"\r\n" in path.read_bytes():
            text = text.replace("\n", "\r\n")
        write_atomically(path, text.encode())
    except OSError as error:
        raise _unwritable(path, error) from None


def keep_copy(path: Path) -> Path | None:
    """The name under which the file was copied, if there is a file."""
    if not path.exists():
        return None
    path = path.resolve()
    names = (path.with_name(f"{path.name}.old-{number}") for number in count(1))
    try:
        return Path(shutil.copy2(path, next(name for name in names if not name.exists())))
    except OSError as error:
        raise _unwritable(path, error) from None


def with_one_speed(changes: Changes) -> dict[str, Any]:
    """A speed in one unit takes the place of that in the other."""
    units = (("keyer.wpm", "keyer.cpm"), ("keyer.cpm", "keyer.wpm"))
    return {other: None for given, other in units if changes.get(given) is not None} | dict(changes)


def _unwritable(path: Path, error: OSError) -> FoxError:
    return FoxError(
        f"{path} cannot be written ({error.strerror}), so nothing was changed. Check the free "
        "space, and the permissions of the file and its folder"
    )
