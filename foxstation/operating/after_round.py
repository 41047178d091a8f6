"""Makes the backups and uploads after a round, in the background."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from foxstation.background import RetryingJob, Worker
from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.operating.dependencies import AppDependencies
from foxstation.operating.folder_backups import FolderBackups
from foxstation.operating.notices import FaultNotices
from foxstation.operating.state_store import StateStore

_SUBJECT = "The work after the round"


class AfterRoundJobs:
    """A backup that fails is tried again until it is made, also after a restart."""

    def __init__(
        self,
        deps: AppDependencies,
        worker: Worker,
        store: StateStore,
        notices: FaultNotices,
        note: Callable[[str], None],
    ) -> None:
        self._deps = deps
        self._worker = worker
        self._store = store
        self._notices = notices
        self._note = note
        self._backup = RetryingJob(worker, deps.clock, self._back_up, longest_pause_s=300)
        self._to_folder = FolderBackups(deps.logbook, worker, deps.clock, store, notices, note)
        if store.load("unbacked", bool, damaged=True):
            self._backup.start()

    def after_round(self, config: Config) -> Future[list[str]] | None:
        """Starts the backup and any uploads. The future gives each service's outcome."""
        self._backup.start()
        self._deps.wake_app()
        self._to_folder.request()
        if not config.upload.after_round:
            return None
        uploads = self._worker.submit(partial(self._upload, config))
        self._notices.watch(_SUBJECT, uploads)
        return uploads

    def retry_backup(self) -> None:
        """Try a backup that has failed again now, without its pause."""
        if self._backup.error:
            self._backup.start()

    def step(self, config: Config) -> int | None:
        due_ns, error = self._backup.step(), self._backup.error
        if error is None or isinstance(error, FoxError | OSError):
            self._notices.set_error("backup", "No backup has been made yet", error)
        else:
            self._notices.failed(_SUBJECT, error)
        self._store.save("unbacked", self._backup.running or error is not None or None)
        return min(filter(None, [due_ns, self._to_folder.step(config)]), default=None)

    def _back_up(self) -> None:
        self._deps.logbook.check()  # or each try would wear the card with a damaged log's copy
        self._deps.logbook.backup()

    def _upload(self, config: Config) -> list[str]:
        from foxstation.logbook.upload.uploader import upload_pending

        deps = self._deps
        outcomes = upload_pending(deps.logbook, config.upload, config.station.callsign, deps.clock)
        for outcome in outcomes:
            for line in outcome.journal_lines:
                self._note(line)
        return [outcome.brief for outcome in outcomes]
