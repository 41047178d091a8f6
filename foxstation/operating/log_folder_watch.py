"""Follows the log's folder, which may be on a memory stick that is pulled out and put back."""

from collections.abc import Callable

import msgspec

from foxstation.background import RetryingJob, Worker
from foxstation.clock import SECOND_NS
from foxstation.operating.dependencies import AppDependencies
from foxstation.rig.meter_guard import SwrOrPowerHold

_EVERY_NS = 5 * SECOND_NS


class LogFolderWatch:
    """Keeps the files beside the log up to date, and calls `on_change` when it goes or returns.

    It looks in the background, because a failing disk may take long to answer.
    """

    def __init__(
        self, deps: AppDependencies, worker: Worker, on_change: Callable[[], None]
    ) -> None:
        self._deps = deps
        self._on_change = on_change
        self._job = RetryingJob(worker, deps.clock, self._look)
        self._look_at_ns = 0
        self._hold: SwrOrPowerHold | None = None
        self.is_away: bool | None = None

    def step(self, now_ns: int, hold: SwrOrPowerHold | None) -> None:
        if hold != self._hold or (now_ns >= self._look_at_ns and not self._job.running):
            self._hold, self._look_at_ns = hold, now_ns + _EVERY_NS
            self._job.start()
        if (is_away := self._job.take_result()) is not None:
            was_away, self.is_away = self.is_away, is_away
            if was_away not in (None, is_away):
                self._on_change()

    def _look(self) -> bool:
        """Returns whether the folder is away."""
        files, hold = self._deps.files, self._hold
        self._deps.access.follow_log_folder()
        files.copy_hold_beside_log(msgspec.json.encode(hold).decode() if hold else None)
        return files.log_is_away()
