"""The clock of a simulation, which starts at a round whatever the real date is."""

import time
from datetime import datetime, timedelta

from foxstation.clock import SystemClock


class ShiftedClock(SystemClock):
    """Runs at the real rate from a chosen wall time."""

    def __init__(self, start: datetime) -> None:
        self._start = start
        self._start_ns = time.monotonic_ns()

    def now(self) -> datetime:
        return self._start + timedelta(microseconds=(time.monotonic_ns() - self._start_ns) // 1000)
