"""The files beside a log: its backups, those of a log that was lost, and logs set aside."""

import fcntl
import glob
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

BACKUPS_KEPT = 5

_PAGE_BYTES = 4096
_OWN_SUFFIX = re.compile(r"(\.(kept-\d+\.)?backup-\d|\.(version|damaged)-\d+)?(-journal)?")


def create_shared(path: Path) -> None:
    """Create an empty file, writable by the group if its folder is. An existing one is left."""
    with suppress(FileExistsError):
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        try:
            if path.parent.stat().st_mode & stat.S_IWGRP:
                with suppress(PermissionError):  # FAT has no permissions
                    os.fchmod(descriptor, os.fstat(descriptor).st_mode | 0o060)
        finally:
            os.close(descriptor)


def path_beside(log: Path, suffix: str) -> Path:
    return log.with_name(f"{log.name}.{suffix}")


def belongs_to(log: Path, path: Path) -> bool:
    """Return whether the file is the log, or one of the copies that are kept of it."""
    ours = path.parent == log.parent and path.name.startswith(log.name)
    return ours and _OWN_SUFFIX.fullmatch(path.name.removeprefix(log.name)) is not None


def backups_of(log: Path) -> list[Path]:
    """Return the log's backups, newest first."""
    return _matching(log, "backup-[1-9]")


def rotate_in(log: Path, copy: Path) -> Path:
    """Make the copy the newest backup."""
    names = [path_beside(log, f"backup-{age}") for age in range(1, BACKUPS_KEPT + 1)]
    # A gap left by an interrupted rotation is filled before any backup is dropped.
    last = next((age for age, name in enumerate(names) if not name.exists()), BACKUPS_KEPT - 1)
    for age in range(last, 0, -1):
        names[age - 1].replace(names[age])
    return copy.replace(names[0])


def last_kept(log: Path) -> int:
    """Return the number of the latest set of backups that `keep_as_set` has saved, or 0."""
    numbers = (
        re.search(r"(\d+)\.backup-\d$", path.name) for path in _matching(log, "kept-*.backup-?")
    )
    return max((int(found[1]) for found in numbers if found), default=0)


def kept_set(log: Path, number: object) -> list[Path]:
    """Return one set of kept backups, newest first."""
    return backups_of(path_beside(log, f"kept-{number}"))


def latest_set(log: Path) -> list[Path]:
    """Return the log's backups or, if it has none, those that were kept last. Newest first."""
    return backups_of(log) or kept_set(log, last_kept(log))


def keep_as_set(log: Path) -> None:
    """Take a lost log's backups out of the rotation, so that a new log's never replace them."""
    number = last_kept(log) + 1
    # The newest goes last: it is then in the latest set even if this is cut off and done again.
    for backup in reversed(backups_of(log)):
        backup.rename(path_beside(log, f"kept-{number}{backup.suffix}"))


def set_aside(log: Path) -> Path:
    """Give a damaged log, and its unfinished write, a name under which nothing touches them."""
    names = (path_beside(log, f"damaged-{number}") for number in count(1))
    aside = next(name for name in names if not name.exists())
    log.rename(aside)
    with suppress(FileNotFoundError):
        Path(f"{log}-journal").rename(f"{aside}-journal")
    return aside


def wiped_logs(log: Path) -> list[Path]:
    """Return the logs set aside that begin with zeros, as a power cut can leave them."""
    found = []
    for path in _matching(log, "damaged-*[0-9]"):
        with path.open("rb") as file:
            if not file.read(_PAGE_BYTES).strip(b"\0"):
                found.append(path)
    return found


@contextmanager
def folder_lock(log: Path, *, wait: bool = True) -> Iterator[None]:
    """Lock the log's folder while copies are made or moved. A crash frees the lock."""
    descriptor = os.open(log.parent, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        yield
    finally:
        os.close(descriptor)


@contextmanager
def draft(log: Path) -> Iterator[Path]:
    """Give an empty file for a copy. It is removed afterwards, unless it was renamed."""
    with folder_lock(log):
        _remove_drafts(log)
        try:
            create_shared(path := path_beside(log, f"copy-{os.getpid()}"))
            yield path
        finally:
            _remove_drafts(log)


def remove_stale_drafts(log: Path) -> None:
    """Remove what a killed backup has left, unless one is being made."""
    with suppress(OSError), folder_lock(log, wait=False):
        _remove_drafts(log)


def _remove_drafts(log: Path) -> None:
    for path in _matching(log, "copy-*"):
        if re.fullmatch(r"\.copy-\d+(-\d+)?(-journal)?", path.suffix):
            path.unlink(missing_ok=True)


def _matching(log: Path, pattern: str) -> list[Path]:
    return sorted(log.parent.glob(f"{glob.escape(log.name)}.{pattern}"))
