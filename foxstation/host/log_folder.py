"""The small files beside the log and named after it: `.lock`, `.stop`, `.token` and `.address`.

Users and earlier releases rely on them. The folder may be on a memory stick that is pulled out,
so the station keeps its own state elsewhere: see `state_files`.
"""

import contextlib
import fcntl
import functools
import hashlib
import os
import stat
import time
from pathlib import Path

from foxstation.errors import FoxError
from foxstation.host.atomic_file import sync_folder, write_atomically


class LogInUse(FoxError):
    def __init__(self, log_path: Path) -> None:
        super().__init__(
            f"Another station is already running on the log {log_path}. "
            "`foxstation status` shows it; end it first, or set another log.path"
        )


class FilesBesideLog:
    """Names the files beside a log, and holds its lock."""

    def __init__(self, log_path: Path) -> None:
        # Resolved, so that two names for one log share one lock.
        self.log_path = Path(os.path.realpath(log_path))
        self._lock: int | None = None

    def path(self, kind: str) -> Path:
        return file_named(self.log_path, kind)

    def create(self) -> None:
        """Make the folder and the lock file, if they are not there."""
        self.log_path.parent.mkdir(parents=True, exist_ok=True)
        mode = file_mode_in(self.log_path.parent)
        with contextlib.suppress(FileExistsError):
            self.path("lock").touch(mode, exist_ok=False)
            with contextlib.suppress(OSError):  # a FAT memory stick has no permissions
                self.path("lock").chmod(mode)

    def identity(self) -> str | None:
        """A value that tells this folder from a copy of it. None if the folder cannot be seen.

        It comes from the lock file, which is never written again. A new file may be given the
        same inode number, but not the same time of creation.
        """
        try:
            lock = self.path("lock").stat()
        except OSError:
            return None
        return f"{lock.st_ino}-{lock.st_ctime_ns}"

    @property
    def locked(self) -> bool:
        """Whether this process holds the lock file that is in the folder now."""
        try:
            return self._lock is not None and os.path.samestat(
                os.fstat(self._lock), self.path("lock").stat()
            )
        except OSError:
            return False

    def lock(self) -> None:
        """Claim the log for this station. The kernel frees the lock however the process ends."""
        self.unlock()
        descriptor = os.open(self.path("lock"), os.O_RDONLY)
        # The commands of an earlier release hold it for an instant, so one failure proves nothing.
        for _ in range(10):
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.02)
                continue
            except OSError:  # some network file systems have no locks
                pass
            self._lock = descriptor
            return
        os.close(descriptor)
        raise LogInUse(self.log_path)

    def unlock(self) -> None:
        descriptor, self._lock = self._lock, None
        if descriptor is not None:
            with contextlib.suppress(OSError):
                os.close(descriptor)


@functools.lru_cache(maxsize=256)
def file_named(stem: Path, kind: str) -> Path:
    """The path `stem.kind`. It is cached, because the core looks for a STOP at every step."""
    return stem.with_name(f"{stem.name}.{kind}")


def path_digest(path: Path) -> str:
    """A short name that stands for the file, by whichever path it is reached."""
    return hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()[:16]


def can_be_seen(path: Path) -> bool:
    """Unlike `Path.exists`, it does not raise for a disk that fails or a folder that is shut."""
    return os.access(path, os.F_OK)


def read_small_file(path: Path) -> str | None:
    """None if there is no such file. One that a power cut has emptied or zeroed gives ""."""
    try:
        return path.read_text("utf-8", "ignore").replace("\0", "").strip()
    except (FileNotFoundError, NotADirectoryError):
        return None


def write_small_file(path: Path, text: str, *, sync: bool = True) -> None:
    data = (text and f"{text}\n").encode()  # an empty file fits on a full disk
    write_atomically(path, data, mode=file_mode_in(path.parent), sync=sync)


def remove_small_file(path: Path) -> None:
    # On a read-only disk, `unlink` fails even for a file that is not there.
    if os.path.lexists(path):
        path.unlink(missing_ok=True)
        sync_folder(path.parent)


def file_mode_in(folder: Path) -> int:
    """Files are private, unless the folder is set up to be shared with its group."""
    sharing = stat.S_ISGID | stat.S_IWGRP
    return 0o660 if folder.stat().st_mode & sharing == sharing else 0o600
