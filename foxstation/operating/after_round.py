"""Makes the backups and uploads after a round, in the background."""

from concurrent.futures import Future
from functools import partial

from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.operating.folder_backups import FolderBackupWriter
from foxstation.operating.services import AppServices

_SUBJECT = "The work after the round"


class AfterRoundJobs:
    """Backs up and uploads the log. A failed backup is tried again, also after a restart."""

    def __init__(self, services: AppServices) -> None:
        self._services = services
        self._backup = services.job("after round", self._back_up, longest_pause_s=300)
        self._to_folder = FolderBackupWriter(services)
        if services.store.load("unbacked", bool, damaged=True):
            self._backup.start()

    def after_round(self, config: Config) -> Future[list[str]] | None:
        """Starts the backup and any uploads. The future gives each service's outcome."""
        self._backup.start()
        self._services.deps.wake_app()
        self._to_folder.request()
        if not config.upload.after_round:
            return None
        uploads = self._services.worker("after round").submit(partial(self._upload, config))
        self._services.notices.watch(_SUBJECT, uploads)
        return uploads

    def retry_backup(self) -> None:
        """Try a backup that has failed again now, without its pause."""
        if self._backup.error:
            self._backup.start()

    def step(self, config: Config) -> int | None:
        due_ns, error = self._backup.step(), self._backup.error
        if error is None or isinstance(error, FoxError | OSError):
            self._services.notices.set_error("backup", "No backup has been made yet", error)
        else:
            self._services.notices.failed(_SUBJECT, error)
        self._services.store.save("unbacked", self._backup.running or error is not None or None)
        return min(filter(None, [due_ns, self._to_folder.step(config)]), default=None)

    def _back_up(self) -> None:
        self._services.logbook.check()  # or each try would wear the card with a damaged log's copy
        self._services.logbook.backup()

    def _upload(self, config: Config) -> list[str]:
        from foxstation.logbook.upload.uploader import upload_pending

        logbook, clock = self._services.logbook, self._services.clock
        outcomes = upload_pending(logbook, config.upload, config.station.callsign, clock)
        for outcome in outcomes:
            for line in outcome.journal_lines:
                self._services.note(line)
        return [outcome.brief for outcome in outcomes]
