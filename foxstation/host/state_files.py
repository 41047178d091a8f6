"""Run-time state, in small files beside the log and named after it.

What a full or read-only disk will not take goes to a spare folder in memory, where it outlives
the process, though not a reboot.
"""

import contextlib
import fcntl
import hashlib
import os
import re
import secrets
import stat
import time
from collections.abc import Iterator
from pathlib import Path

from foxstation.errors import FoxError
from foxstation.host.atomic_file import sync_folder, write_atomically

_SPARE_ROOT = Path("/dev/shm")


class LogTaken(FoxError):
    def __init__(self, log_path: Path) -> None:
        super().__init__(
            f"Another station is already running on the log {log_path}. "
            "`foxstation status` shows it; end it first, or set another log.path"
        )


class StateFiles:
    def __init__(self, log_path: Path) -> None:
        # Resolved, so that two names for one log share one lock.
        self.log_path = Path(os.path.realpath(log_path))
        self.digest = hashlib.sha256(bytes(self.log_path)).hexdigest()[:16]
        self._spare_folder = _SPARE_ROOT / f"foxstation-{os.geteuid()}"
        self._stop_paths = (str(self.path("stop")), str(self._spare("stop")))

    def path(self, kind: str) -> Path:
        return self.log_path.with_name(f"{self.log_path.name}.{kind}")

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Be the one station on this log, as far as the disk lets that be shown.

        The kernel frees the lock however the process ends.
        """
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):
                self.log_path.parent.mkdir(parents=True, exist_ok=True)
                lock = _create(self.path("lock"), os.O_RDONLY)
                stack.callback(os.close, lock)
                # `running` holds the lock for an instant, so one failure proves nothing.
                for _ in range(10):
                    if _try_lock(lock, fcntl.LOCK_EX):
                        break
                    time.sleep(0.02)
                else:
                    raise LogTaken(self.log_path)
                self.remove("address")
            yield

    @property
    def running(self) -> bool:
        try:
            with self.path("lock").open("rb") as lock:
                return not _try_lock(lock.fileno(), fcntl.LOCK_SH)
        except (FileNotFoundError, NotADirectoryError):
            return False

    @property
    def stopped(self) -> bool:
        beside, spare = self._stop_paths
        return os.access(beside, os.F_OK) or (os.access(spare, os.F_OK) and self._owns_spare())

    def set_stopped(self, stopped: bool) -> None:
        if stopped:
            self.write("stop", "")
        else:
            self.remove("stop")

    def read(self, kind: str) -> str | None:
        """None if there is no such file. One that a power cut has emptied or zeroed gives ""."""
        for path in [self._spare(kind)] * self._owns_spare() + [self.path(kind)]:
            with contextlib.suppress(FileNotFoundError, NotADirectoryError):
                return path.read_text("utf-8", "ignore").replace("\0", "").strip()
        return None

    def write(self, kind: str, text: str) -> None:
        """Whole or not at all. An `OSError` means that it will not outlive a reboot."""
        try:
            self.log_path.parent.mkdir(parents=True, exist_ok=True)
            _replace(self.path(kind), text)
        except OSError:
            with contextlib.suppress(OSError):
                self._spare_folder.mkdir(0o700, exist_ok=True)
                if self._owns_spare():
                    _replace(self._spare(kind), text)
            raise
        self._remove_spare(kind)

    def remove(self, kind: str) -> None:
        self._remove_spare(kind)
        if os.path.lexists(self.path(kind)):
            self.path(kind).unlink(missing_ok=True)
            sync_folder(self.log_path.parent)

    def token(self) -> str:
        """The API's token, made when it is first needed. It serves even if it cannot be saved."""
        with contextlib.suppress(OSError):
            if re.fullmatch("[!-~]+", token := self.read("token") or ""):
                return token
        token = secrets.token_urlsafe(24)
        with contextlib.suppress(OSError):
            self.write("token", token)
        return token

    def _spare(self, kind: str) -> Path:
        return self._spare_folder / f"{self.digest}.{kind}"

    def _owns_spare(self) -> bool:
        """Anybody could have made a folder of that name."""
        try:
            found = self._spare_folder.lstat()
        except OSError:
            return False
        return stat.S_ISDIR(found.st_mode) and found.st_uid == os.geteuid()

    def _remove_spare(self, kind: str) -> None:
        if self._owns_spare():
            self._spare(kind).unlink(missing_ok=True)


def _replace(path: Path, text: str) -> None:
    # An empty file fits on a full disk.
    write_atomically(path, (text and f"{text}\n").encode(), mode=_mode_in(path.parent))


def _mode_in(folder: Path) -> int:
    """Files are private, unless the folder is set up to be shared with its group."""
    sharing = stat.S_ISGID | stat.S_IWGRP
    return 0o660 if folder.stat().st_mode & sharing == sharing else 0o600


def _create(path: Path, flags: int) -> int:
    mode = _mode_in(path.parent)
    descriptor = os.open(path, flags | os.O_CREAT, mode)
    with contextlib.suppress(OSError):  # another member's file, or a FAT memory stick
        os.fchmod(descriptor, mode)
    return descriptor


def _try_lock(descriptor: int, kind: int) -> bool:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
