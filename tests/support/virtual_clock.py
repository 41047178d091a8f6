"""A clock for tests, on which hours can pass at once."""

from datetime import datetime, timedelta


class VirtualClock:
    """Stands still until it is advanced."""

    def __init__(self, start: datetime) -> None:
        self._origin = start
        self._ns = 0

    def now(self) -> datetime:
        return self._origin + timedelta(microseconds=self._ns // 1000)

    def monotonic_ns(self) -> int:
        return self._ns

    def advance_to(self, moment_ns: int) -> None:
        self._ns = max(self._ns, moment_ns)

    def step_wall(self, change: timedelta) -> None:
        """Move the wall clock alone, as NTP or `date` would."""
        self._origin += change
