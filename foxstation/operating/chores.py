"""What the station does by itself once a round is over. It runs in the background."""

from collections.abc import Callable
from functools import partial

from foxstation.background import RetryingJob, Worker
from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.operating.kit import Kit
from foxstation.operating.memory import Memory
from foxstation.operating.notices import Notices

_SUBJECT = "The work after the round"


class Chores:
    """A backup stays owed until it is made, also through a restart."""

    def __init__(
        self,
        kit: Kit,
        worker: Worker,
        memory: Memory,
        notices: Notices,
        note: Callable[[str], None],
    ) -> None:
        self._kit = kit
        self._worker = worker
        self._memory = memory
        self._notices = notices
        self._note = note
        self._backup = RetryingJob(worker, kit.clock, self._back_up, longest_pause_s=300)
        if memory.recall("unbacked", bool, damaged=True):
            self._backup.start()

    def after_round(self, config: Config) -> None:
        self._backup.start()
        if config.upload.after_round:
            self._notices.watch(_SUBJECT, self._worker.submit(partial(self._upload, config)))
        self._kit.wake_crew()

    def step(self) -> int | None:
        due_ns, error = self._backup.step(), self._backup.error
        if error is None or isinstance(error, FoxError | OSError):
            self._notices.set_error("backup", "No backup has been made yet", error)
        else:
            self._notices.failed(_SUBJECT, error)
        self._memory.keep("unbacked", self._backup.running or error is not None or None)
        return due_ns

    def _back_up(self) -> None:
        self._kit.logbook.check()  # or each try would wear the card with a damaged log's copy
        self._kit.logbook.backup()

    def _upload(self, config: Config) -> None:
        from foxstation.logbook.upload.uploader import upload_pending

        kit = self._kit
        for line in upload_pending(kit.logbook, config.upload, config.station.callsign, kit.clock):
            self._note(line)
