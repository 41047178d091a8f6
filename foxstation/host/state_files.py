"""What a station remembers, in small files on the system's disk, whatever disk the log is on.

A station is known by the path of its configuration. What a full or read-only disk will not take
goes to a spare folder in memory, where it outlives the process, though not a reboot.
"""

import contextlib
import os
import stat
from collections.abc import Iterator
from pathlib import Path

from foxstation.host.config_search import state_folder
from foxstation.host.log_folder import (
    FilesBesideLog,
    can_be_seen,
    file_named,
    path_digest,
    read_small_file,
    remove_small_file,
    write_small_file,
)

_SPARE_ROOT = Path("/dev/shm")
# The paths of the logs that the station has had, one on each line.
_LOGS = "logs"
_HOLD = "hold"
# Earlier releases kept these beside the log. The station moves them at its first start.
_ONCE_BESIDE_LOG = (
    "clock", "contacts", "dial", "faults", "hold", "outbox", "qrs", "roles", "rounds", "told",
    "unbacked",
)  # fmt: skip


class StateFiles:
    """Reads and writes one file for each kind of state. A simulation gives its own `folder`."""

    def __init__(self, config_path: Path, log_path: Path, folder: Path | None = None) -> None:
        self.log_folder = FilesBesideLog(log_path)
        self._config_path = config_path.absolute()
        self._log_path = Path(os.path.normpath(log_path.absolute()))
        self._stem = (folder or state_folder(config_path)) / f"station-{path_digest(config_path)}"
        self._spare_stem = _SPARE_ROOT / f"foxstation-{os.geteuid()}" / path_digest(log_path)
        self._has_had_log = self._claimed_log = False

    def path(self, kind: str) -> Path:
        return file_named(self._stem, kind)

    def read(self, kind: str) -> str | None:
        """None if there is no such file, and "" if a power cut has emptied or zeroed it.

        An `OSError` means that the answer is not known, which is not the same as None.
        """
        for path in self._copies(kind):
            if (text := read_small_file(path)) is not None:
                return text
        return None

    def exists(self, kind: str) -> bool:
        """Like `read`, it raises an `OSError` if the answer is not known."""
        for path in self._copies(kind):
            with contextlib.suppress(FileNotFoundError, NotADirectoryError):
                return bool(path.stat())
        return False

    def write(self, kind: str, text: str, *, sync: bool = True) -> None:
        """Write the whole file or nothing. An `OSError` means that it will not outlive a reboot."""
        try:
            self._stem.parent.mkdir(0o700, parents=True, exist_ok=True)
            write_small_file(self.path(kind), text, sync=sync)
        except OSError:
            self.write_spare(kind, text)
            raise
        if self._has_spare(kind):
            self._spare(kind).unlink(missing_ok=True)

    def write_spare(self, kind: str, text: str) -> None:
        """Write to the spare folder only, which never waits for a disk."""
        with contextlib.suppress(OSError):
            self._spare_stem.parent.mkdir(0o700, exist_ok=True)
            if self._owns_spare():
                write_small_file(self._spare(kind), text, sync=False)

    def remove(self, kind: str) -> None:
        for path in self._copies(kind):
            remove_small_file(path)

    @property
    def has_had_log(self) -> bool:
        """Whether the station has ever run on this log."""
        if not self._has_had_log:
            with contextlib.suppress(OSError):
                self._has_had_log = str(self._log_path) in (self.read(_LOGS) or "").splitlines()
        return self._has_had_log

    def log_is_away(self) -> bool:
        """Whether the folder of a log that the station has had is gone, or is an empty mount point.

        Nothing may then be created there, because it would be hidden when the disk returns.
        """
        if can_be_seen(self._log_path):
            return False
        folder = self._log_path.parent
        signs = [folder / self.log_folder.path("lock").name]
        signs += [path for path in (self._config_path, self.path(_LOGS)) if path.parent == folder]
        with contextlib.suppress(OSError):
            if self._log_path.is_symlink():  # then only the folder that it points to counts
                signs = [self.log_folder.path("lock")]
        return not any(map(can_be_seen, signs)) and (self._claimed_log or self.has_had_log)

    @contextlib.contextmanager
    def log_claimed(self) -> Iterator[None]:
        """Be the one station on this log, as far as its disk lets that be shown."""
        try:
            with contextlib.suppress(OSError):
                self.claim_log()
            with contextlib.suppress(OSError):
                if (hold := read_small_file(self.log_folder.path(_HOLD))) is not None:
                    self.write(_HOLD, self.read(_HOLD) or hold)
            yield
        finally:
            self.log_folder.unlock()

    def claim_log(self) -> bool:
        """Lock the log's folder if it is there and not yet locked. Returns whether it did."""
        if self.log_folder.locked or self.log_is_away():
            return False
        try:
            self.log_folder.create()
            self.log_folder.lock()
        except OSError:
            if can_be_seen(self._log_path):  # a read-only disk takes no lock file
                self._note_log()
            raise
        self._note_log()
        return True

    def copy_hold_beside_log(self, text: str | None) -> None:
        """Show an SWR or power hold to any station that starts on this log. None removes the copy.

        That station may have another configuration or another user, and so another state.
        """
        path = self.log_folder.path(_HOLD)
        with contextlib.suppress(OSError):
            if self.log_is_away() or read_small_file(path) == text:
                return
            if text is None:
                remove_small_file(path)
            else:
                write_small_file(path, text)

    def _note_log(self) -> None:
        self._claimed_log = True  # this holds even if the disk takes nothing
        if self.has_had_log:
            return
        with contextlib.suppress(OSError):
            for kind in _ONCE_BESIDE_LOG:
                if (text := self.read(kind)) is not None:
                    self.write(kind, text)
                    with contextlib.suppress(OSError):
                        remove_small_file(self.log_folder.path(kind))
            self.write(_LOGS, f"{self.read(_LOGS) or ''}\n{self._log_path}".strip())

    def _copies(self, kind: str) -> list[Path]:
        """Where the file may be, the newest place first."""
        paths = [self._spare(kind)] if self._has_spare(kind) else []
        paths.append(self.path(kind))
        if kind in _ONCE_BESIDE_LOG and not self.has_had_log:
            paths.append(self.log_folder.path(kind))
        return paths

    def _spare(self, kind: str) -> Path:
        return file_named(self._spare_stem, kind)

    def _has_spare(self, kind: str) -> bool:
        return can_be_seen(self._spare(kind)) and self._owns_spare()

    def _owns_spare(self) -> bool:
        """Anybody could have made a folder of that name."""
        try:
            found = self._spare_stem.parent.lstat()
        except OSError:
            return False
        return stat.S_ISDIR(found.st_mode) and found.st_uid == os.geteuid()
