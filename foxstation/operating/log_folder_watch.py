"""Follows the log's folder, which may be on a memory stick that is pulled out and put back."""

from collections.abc import Callable

import msgspec

from foxstation.clock import SECOND_NS
from foxstation.operating.services import AppServices
from foxstation.rig.meter_guard import SwrOrPowerHold

_EVERY_NS = 5 * SECOND_NS


class LogFolderPresenceMonitor:
    """Keeps the files beside the log up to date, and calls `on_change` when it goes or returns.

    It looks in the background, because a failing disk may take long to answer. `on_change` is
    called from there.
    """

    def __init__(self, services: AppServices, on_change: Callable[[], None]) -> None:
        self._services = services
        self._on_change = on_change
        self._job = services.job("log folder", self._look)
        self._look_at_ns = 0
        self._hold: SwrOrPowerHold | None = None
        self.is_away: bool | None = None

    def step(self, now_ns: int, hold: SwrOrPowerHold | None) -> None:
        if hold != self._hold or (now_ns >= self._look_at_ns and not self._job.running):
            self._hold, self._look_at_ns = hold, now_ns + _EVERY_NS
            self._job.start()

    def _look(self) -> None:
        files, hold = self._services.deps.files, self._hold
        self._services.deps.access.follow_log_folder()
        files.copy_hold_beside_log(msgspec.json.encode(hold).decode() if hold else None)
        was_away, self.is_away = self.is_away, files.log_is_away()
        if was_away not in (None, self.is_away):
            self._on_change()
