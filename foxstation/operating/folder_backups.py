"""Backs the station up to `log.backup_folder` after each round, and waits for a missing stick."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.host.mounts import is_on_missing_stick, mount_point
from foxstation.operating.backup_file import backup_name, backups_in, save_backup
from foxstation.operating.services import AppServices

# So many of the automatic backups stay. So does the last of each month.
NEWEST_KEPT = 10


@dataclass(frozen=True)
class _LatestBackupPlace:
    """Where the latest backup went."""

    folder: str
    mount_point: str


class FolderBackupWriter:
    """Writes backups to the owner's folder. One that fails is tried again, also after a restart."""

    def __init__(self, services: AppServices) -> None:
        self._services = services
        self._job = services.job("after round", self._back_up, longest_pause_s=300)
        self._used = services.store.load("backup-folder", _LatestBackupPlace)
        self._wanted = bool(services.store.load("backup-owed", bool, damaged=True))
        self._folder = self._used and Path(self._used.folder)
        self._config: Config | None = None

    def request(self) -> None:
        self._wanted = True

    def step(self, config: Config) -> int | None:
        """A folder that is new gets a backup at once, so that the owner sees that it works."""
        self._config, job = config, self._job
        if self._wanted or config.log.backup_folder != self._folder:
            self._wanted, self._folder = False, config.log.backup_folder
            job.start()
        due_ns = job.step()
        self._used = job.take_result() or self._used
        self._services.store.save("backup-folder", self._used)
        owed = self._folder and (job.running or job.error)
        self._services.store.save("backup-owed", True if owed else None)
        self._services.notices.set_error("backup folder", "A backup is waiting", job.error)
        return due_ns

    def _back_up(self) -> _LatestBackupPlace | None:
        config = self._config
        if config is None or (folder := config.log.backup_folder) is None:
            return None
        if self._is_missing(folder):
            raise FoxError(f"{folder} is not there. Plug the memory stick in, or choose another")
        name = Path(backup_name(config, self._services.clock.now()))
        path = save_backup(
            config, self._services.logbook, folder / name.with_stem(f"{name.stem}-auto")
        )
        self._services.note(f"A backup was written to {path}")
        _remove_old(folder, path)
        return _LatestBackupPlace(str(folder), str(mount_point(folder)))

    def _is_missing(self, folder: Path) -> bool:
        used = self._used
        if used and used.folder == str(folder):
            return not (folder.is_dir() and os.path.ismount(used.mount_point))
        return is_on_missing_stick(folder)


def _remove_old(folder: Path, newest: Path) -> None:
    """The monthly ones stay, so that a log which was lost unnoticed can still be found."""
    prefix = re.sub(r"\d{8}-\d{6}-auto.*", "", newest.name)
    own = re.compile(rf"{re.escape(prefix)}(\d{{6}})\d\d-\d{{6}}-auto.*")
    months = set()
    found = [(path, match[1]) for path in backups_in(folder) if (match := own.fullmatch(path.name))]
    for age, (path, month) in enumerate(found):
        if age >= NEWEST_KEPT and month in months and path != newest:
            path.unlink()
        months.add(month)
