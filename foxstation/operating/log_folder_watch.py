"""Notices when the log's folder has come back, for example on a memory stick."""

from foxstation.background import RetryingJob, Worker
from foxstation.clock import SECOND_NS, Clock
from foxstation.host.access_files import AccessFiles

_EVERY_NS = 5 * SECOND_NS


class LogFolderWatch:
    """Looks in the background, because a failing disk may take long to answer."""

    def __init__(self, access: AccessFiles, worker: Worker, clock: Clock) -> None:
        self._job = RetryingJob(worker, clock, access.follow_log_folder)
        self._look_at_ns = 0

    def step(self, now_ns: int) -> None:
        if now_ns >= self._look_at_ns and not self._job.running:
            self._look_at_ns = now_ns + _EVERY_NS
            self._job.start()
