"""The STOP on the disk: in the station's own state, and as the `.stop` file beside the log.

The station's own copy decides. The `.stop` file is for users: creating it stops the station, and
deleting it resumes. A file that is merely out of sight, because its disk is gone or another
folder stands in its place, has not been deleted.
"""

import contextlib
import os
import re
from datetime import UTC, datetime

import msgspec

from foxstation.errors import InputError
from foxstation.host.log_folder import can_be_seen, remove_small_file, write_small_file
from foxstation.host.state_files import StateFiles

NO_END = "The station is stopped all the same, until you resume it"

_STOP = "stop"
# After a resume: the time of a `.stop` file that could not be deleted, and no longer counts.
_RESUMED = "resumed"


class StopWithEndTime(msgspec.Struct, frozen=True):
    until: datetime | None = None  # None: until the operator resumes


def parse_stop_end(text: object) -> datetime:
    """Read the end of a STOP. A time that names no zone is UTC."""
    try:
        end = datetime.fromisoformat(re.sub(r"\s*(UTC|Z)$", "", str(text).strip().upper()))
        return end.astimezone(UTC) if end.tzinfo else end.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InputError(
            f"{str(text)[:40]!r} is not a date and time. "
            'Give the end in UTC, such as "2026-12-21 12:00"'
        ) from None


def check_stop_end(end: datetime, now: datetime) -> None:
    if end <= now:
        raise InputError(
            f"{end:%Y-%m-%d %H:%M} UTC has passed: it is now {now:%Y-%m-%d %H:%M} UTC. "
            "Give a later time"
        )


class _StoredStop(msgspec.Struct, frozen=True):
    until: datetime | None = None
    file_ns: int | None = None  # when the `.stop` file that belongs to this STOP was written
    folder: str | None = None  # the identity of the folder in which that file stands


class StopFiles:
    """Reads and writes both copies of a STOP. Call `load` first."""

    def __init__(self, files: StateFiles) -> None:
        self._files = files
        self._folder = files.log_folder
        self._path = self._folder.path(_STOP)
        self._record: _StoredStop | None = None
        self._file_ns: int | None = None  # of the `.stop` file that is known, and so is no news
        self._on_system_disk = True

    def load(self) -> StopWithEndTime | None:
        """The STOP that stands, if one does. What cannot be read counts as a STOP."""
        try:
            text = self._files.read(_STOP)
            self._record = None if text is None else msgspec.json.decode(text, type=_StoredStop)
        except (OSError, msgspec.DecodeError):
            self._record, self._on_system_disk = _StoredStop(), False
        if self._record:
            self._file_ns = self._record.file_ns
        else:
            with contextlib.suppress(OSError, ValueError):
                self._file_ns = int(self._files.read(_RESUMED) or "")
        try:
            self._stop_file_ns()
        except OSError:
            # Before its first run, the `.stop` file is all that the station has to go by.
            if not self._files.has_had_log:
                return StopWithEndTime()
        if self._has_new_file():
            return StopWithEndTime()
        return (
            StopWithEndTime(self._record.until) if self._record and not self.was_deleted() else None
        )

    def has_new_stop(self) -> bool:
        """Whether another process has asked for a STOP."""
        if self._has_new_file():
            return True
        try:
            return self._record is None and self._files.exists(_STOP)
        except OSError:
            return True

    def was_deleted(self) -> bool:
        """Whether the `.stop` file is gone from the very folder in which it was written."""
        folder = self._record and self._record.folder
        try:
            return bool(folder) and not self._stop_file_ns() and folder == self._folder.identity()
        except OSError:
            return False

    def is_up_to_date(self, stop: StopWithEndTime | None) -> bool:
        """Whether both copies say this, as far as the log's folder can be reached."""
        record = self._record
        if stop is None:
            return record is None and (self._file_ns is None or self._files.log_is_away())
        if record is None or record.until != stop.until or not self._on_system_disk:
            return False
        in_this_folder = record.folder is not None and record.folder == self._folder.identity()
        return in_this_folder or self._files.log_is_away()

    def save(self, stop: StopWithEndTime) -> None:
        """Write both copies. An `OSError` means that neither would outlive a reboot."""
        with contextlib.suppress(OSError):
            file_ns = self._stop_file_ns()
            self._file_ns = file_ns or self._file_ns
            if file_ns and self._is_saved(
                _StoredStop(stop.until, file_ns, self._folder.identity())
            ):
                return
        # The log's disk may be slow or hang, so it comes last.
        failure = self._write_record(_StoredStop(stop.until, self._file_ns))
        with contextlib.suppress(OSError):
            if not self._files.log_is_away():
                self._folder.create()
                with contextlib.suppress(OSError):  # a read-only disk may have the file already
                    write_small_file(self._path, "")
                if file_ns := self._stop_file_ns():
                    self._file_ns = file_ns
                    # Whatever a power cut leaves of this record counts as a STOP without an end.
                    record = _StoredStop(stop.until, file_ns, self._folder.identity())
                    self._write_record(record, sync=stop.until is not None)
                    return
        if failure and not can_be_seen(self._files.path(_STOP)):
            raise failure

    def clear(self) -> None:
        """Remove both copies. After an `OSError` the STOP still stands."""
        if self._record and self._record.folder:
            # If this is cut off half way, the missing `.stop` file must not count as a resume.
            self._write_record(_StoredStop(self._record.until, self._file_ns))
        if not self._files.log_is_away():
            with contextlib.suppress(OSError):
                self._file_ns = self._stop_file_ns()
                remove_small_file(self._path)
                self._file_ns = None
        if self._file_ns is None:
            self._files.remove(_RESUMED)
        else:
            with contextlib.suppress(OSError):  # at worst, the old file stops the station again
                if self._files.read(_RESUMED) != str(self._file_ns):
                    self._files.write(_RESUMED, str(self._file_ns))
        self._files.remove(_STOP)
        self._record = None

    def _is_saved(self, record: _StoredStop) -> bool:
        with contextlib.suppress(OSError):
            if self._on_system_disk and record == self._record:
                return self._files.read(_STOP) == msgspec.json.encode(record).decode()
        return False

    def _write_record(self, record: _StoredStop, *, sync: bool = True) -> OSError | None:
        if self._is_saved(record):
            return None
        self._record, text = record, msgspec.json.encode(record).decode()
        if sync:  # in case the process ends before a slow disk has it
            self._files.write_spare(_STOP, text)
        try:
            self._files.write(_STOP, text, sync=sync)
        except OSError as error:
            self._on_system_disk = False
            with contextlib.suppress(OSError):  # a full disk still takes an empty file
                write_small_file(self._files.path(_STOP), "")
            return error
        self._on_system_disk = True
        return None

    def _has_new_file(self) -> bool:
        try:
            return self._stop_file_ns() not in (None, self._file_ns)
        except OSError:
            return False

    def _stop_file_ns(self) -> int | None:
        """When the `.stop` file was written, which is never 0. None if there is no such file."""
        try:
            return os.lstat(self._path).st_mtime_ns or 1
        except (FileNotFoundError, NotADirectoryError):
            return None


def save_stop(files: StateFiles, stop: StopWithEndTime | None) -> None:
    """Stop or resume a station that is not running, or does not answer."""
    saved = StopFiles(files)
    saved.load()
    if stop:
        saved.save(stop)
    else:
        saved.clear()
