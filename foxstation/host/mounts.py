"""Finds memory sticks, and tells a mounted one from the empty folder that it leaves behind."""

import os
from pathlib import Path

_STICK_ROOTS = (Path("/media"), Path("/mnt"))


def mount_point(path: Path) -> Path:
    """The top folder of the disk on which `path` lies, or would be created."""
    path = Path(os.path.realpath(path))
    return next(each for each in (path, *path.parents) if os.path.ismount(each))


def is_on_missing_stick(path: Path) -> bool:
    """Whether it lies where sticks are mounted, but on the system's own disk."""
    return any(
        path.is_relative_to(root) and mount_point(path) == Path(root.anchor)
        for root in _STICK_ROOTS
    )


def writable_sticks() -> list[Path]:
    """The mounted disks under /media and /mnt. A desktop mounts them one folder further down."""
    found: list[Path] = []
    for root in _STICK_ROOTS:
        for folder in (root, *_folders_in(root)):
            found += [folder] if os.path.ismount(folder) else _folders_in(folder)
    return [
        path for path in dict.fromkeys(found) if os.path.ismount(path) and os.access(path, os.W_OK)
    ]


def _folders_in(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if path.is_dir())
    except OSError:
        return []
