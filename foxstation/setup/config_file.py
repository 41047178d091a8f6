"""Changes, validates and saves the text of the configuration file."""

import errno
import os
import shutil
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

from foxstation.config import Config, build_config
from foxstation.config.per_event import edits_for
from foxstation.errors import FoxError, InputError
from foxstation.host.atomic_file import write_atomically
from foxstation.operating.equipment import configured_rig
from foxstation.setup.toml_edit import edited
from foxstation.tomlfile import parse_toml


def validated_config(text: str, path: Path) -> Config:
    """Loads `text` as if it were the file at `path`. Raises InputError if it is not usable."""
    try:
        config = build_config(parse_toml(text, path), path)
    except InputError as error:
        raise InputError(str(error).removeprefix(f"{path}: ")) from None
    configured_rig(config).close()
    return config


def with_changes(text: str, path: Path, changes: Mapping[str, Any]) -> str:
    """Returns the configuration's text with these settings changed. None restores a default."""
    return edited(text, edits_for(parse_toml(text, path), changes))


def save(text: str, path: Path) -> None:
    """Replaces the file atomically, keeping its permissions and its kind of line ends."""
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
    """Copies the file to `NAME.old-N`, and returns that path. None if there is no file."""
    if not path.exists():
        return None
    path = path.resolve()
    names = (path.with_name(f"{path.name}.old-{number}") for number in count(1))
    try:
        return Path(shutil.copy2(path, next(name for name in names if not name.exists())))
    except OSError as error:
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> FoxError:
    return FoxError(
        f"{path} cannot be written ({error.strerror}), so nothing was changed. Check the free "
        "space, and the permissions of the file and its folder"
    )
