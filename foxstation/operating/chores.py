"""What the station does by itself once a round is over. It runs in the background."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from foxstation.background import RetryingJob, Worker
from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.operating.folder_backups import FolderBackups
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
        self._to_folder = FolderBackups(kit.logbook, worker, kit.clock, memory, notices, note)
        if memory.recall("unbacked", bool, damaged=True):
            self._backup.start()

    def after_round(self, config: Config) -> Future[list[str]] | None:
        """Starts the backup and any uploads. The future gives each service's outcome."""
        self._backup.start()
        self._kit.wake_crew()
        self._to_folder.request()
        if not config.upload.after_round:
            return None
        uploads = self._worker.submit(partial(self._upload, config))
        self._notices.watch(_SUBJECT, uploads)
        return uploads

    def step(self, config: Config) -> int | None:
        due_ns, error = self._backup.step(), self._backup.error
        if error is None or isinstance(error, FoxError | OSError):
            self._notices.set_error("backup", "No backup has been made yet", error)
        else:
            self._notices.failed(_SUBJECT, error)
        self._memory.keep("unbacked", self._backup.running or error is not None or None)
        return min(filter(None, [due_ns, self._to_folder.step(config)]), default=None)

    def _back_up(self) -> None:
        self._kit.logbook.check()  # or each try would wear the card with a damaged log's copy
        self._kit.logbook.backup()

    def _upload(self, config: Config) -> list[str]:
        from foxstation.logbook.upload.uploader import upload_pending

        kit = self._kit
        outcomes = upload_pending(kit.logbook, config.upload, config.station.callsign, kit.clock)
        for outcome in outcomes:
            for line in outcome.journal_lines:
                self._note(line)
        return [outcome.brief for outcome in outcomes]
