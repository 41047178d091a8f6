"""The operator's STOP. It is latched in memory, and only a resume or its own end lifts it."""

import threading
from concurrent.futures import Future
from datetime import datetime

from foxstation.background import RetryingJob, ThreadWorker
from foxstation.clock import SECOND_NS, Clock
from foxstation.host.stop_files import StopFiles, StopWithEndTime

_RETRY_S = 10
# A folder that is being deleted or moved loses its files one by one. That is no resume.
_DELETED_FOR_NS = SECOND_NS // 4


class StopLatch:
    """Holds the STOP that stands, and saves each change in the background."""

    def __init__(self, saved: StopFiles, worker: ThreadWorker, clock: Clock) -> None:
        self._saved = saved
        self._job = RetryingJob(worker, clock, self._save, pause_s=_RETRY_S)
        self._lock = threading.Lock()
        self.stop = saved.load()  # the STOP that stands
        self._wanted = self.stop  # differs from `stop` while a resume is being saved
        self._deleted_since_ns: int | None = None
        self._compare_at_ns = 0
        self.unsaved: OSError | None = None  # why the STOP would not outlive a reboot

    def press(self, until: datetime | None = None) -> Future[None]:
        """Stop at once. The future fails with an `OSError` if no disk takes the STOP."""
        return self._latch(StopWithEndTime(until))

    def resume(self) -> Future[None]:
        """The station stays stopped until the future is done, and for good if that fails."""
        with self._lock:
            self._wanted = None
        return self._job.start()

    def step(self, now_ns: int, trusted_time: datetime | None) -> str | None:
        """Follow the `.stop` file and the time. Returns what has happened, for the journal."""
        if self._job.running:  # the files are being changed
            return None
        if self._saved.has_new_stop() and not (self.stop and self._job.error):
            self.press()
            return "The station was stopped through its .stop file"
        if self.stop and self.stop.until and trusted_time and trusted_time >= self.stop.until:
            self._latch(None)
            return "The STOP has reached its end, so the station carries on"
        if not (self.stop and self._saved.was_deleted()):
            self._deleted_since_ns = None
        elif self._deleted_since_ns is None:
            self._deleted_since_ns = now_ns
        elif now_ns - self._deleted_since_ns >= _DELETED_FOR_NS:
            self._latch(None)
            return "The .stop file was deleted, so the station carries on"
        self._job.step()
        may_compare = not self._job.error and now_ns >= self._compare_at_ns
        if may_compare and not self._saved.is_up_to_date(self.stop):
            self._compare_at_ns = now_ns + _RETRY_S * SECOND_NS
            self._job.start()
        return None

    def flush(self) -> list[Future[None]]:
        """What the process should wait for before it ends."""
        return [self._job.start()] if self._job.running or self._job.error else []

    def _latch(self, stop: StopWithEndTime | None) -> Future[None]:
        with self._lock:
            self.stop = self._wanted = stop
        self._deleted_since_ns = None
        return self._job.start()

    def _save(self) -> None:
        with self._lock:
            wanted, standing = self._wanted, self.stop
        if wanted:
            try:
                self._saved.save(wanted)
            except OSError as error:
                self.unsaved = error
                raise
            self.unsaved = None
            return
        lifted = False
        try:
            self._saved.clear()
            lifted, self.unsaved = True, None
        finally:
            with self._lock:
                if self.stop is standing:  # or else STOP was pressed again meanwhile
                    self.stop = self._wanted = None if lifted else standing
