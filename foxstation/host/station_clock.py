"""The clock of the station and the commands: the system's, unless the operator gave the time.

A time that was vouched for is kept in the station's state, tied to this boot's uptime. So it
needs no privilege, and nothing that is done to the system clock moves it.
"""

import contextlib
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from foxstation.clock import Clock, SystemClock
from foxstation.host.kernel_time import LinuxClockReader
from foxstation.host.state_files import StateFiles

_KIND = "clock"
# No time is vouched for this soon after a synchronisation, so one this fresh came later. Its
# age alone would not tell: a time daemon adds its own uncertainty to it.
_FRESH_SYNC = timedelta(hours=1)
# While a time daemon is still correcting more than this, the operator's time is the better one.
_SMALL_ERROR = timedelta(seconds=1)


class _OperatorConfirmedTime(NamedTuple):
    time: datetime
    uptime_ns: int


class SystemOrOperatorClock:
    """Gives the system's time, or the time that the operator gave. Any thread may use it.

    It reads its file once, so a slow disk never holds up `now`.
    """

    def __init__(
        self, files: StateFiles, system: Clock | None = None, kernel: LinuxClockReader | None = None
    ) -> None:
        self.system = system or SystemClock()
        self.kernel = kernel or LinuxClockReader()
        self._files = files
        self._vouched = self._load()

    def now(self) -> datetime:
        return self.vouched_now() or self.system.now()

    def monotonic_ns(self) -> int:
        return self.system.monotonic_ns()

    def vouched_now(self) -> datetime | None:
        """The time by the operator's word, if that still holds."""
        vouched = self._vouched
        if vouched is None:
            return None
        passed = timedelta(microseconds=(self.kernel.uptime_ns() - vouched.uptime_ns) // 1000)
        with contextlib.suppress(OSError):
            age = self.kernel.since_sync()
            is_right = self.kernel.known_error() < _SMALL_ERROR
            if age is not None and age < max(passed, _FRESH_SYNC) and is_right:
                self._vouched = None
                self._files.remove(_KIND)
        return vouched.time + passed if self._vouched else None

    def take(self, time: datetime) -> None:
        """For `ClockTrustChecker.vouch`. Raises OSError if it holds for this process alone."""
        self._vouched = vouched = _OperatorConfirmedTime(
            time.astimezone(UTC), self.kernel.uptime_ns()
        )
        self._files.write(
            _KIND, f"{vouched.time.isoformat()} {vouched.uptime_ns} {self.kernel.boot_id()}"
        )

    def _load(self) -> _OperatorConfirmedTime | None:
        with contextlib.suppress(OSError, ValueError):
            time, uptime_ns, boot_id = (self._files.read(_KIND) or "").split()
            if boot_id == self.kernel.boot_id():
                return _OperatorConfirmedTime(
                    datetime.fromisoformat(time).astimezone(UTC), int(uptime_ns)
                )
        return None
