"""The SQLite file under the log: durability, locking, migration, backups and its failures.

It uses a rollback journal rather than WAL. So the log is one file that can be copied, and
reading writes nothing to the SD card. In return a reader delays a writer, which is why nothing
may keep a query or a transaction open while it waits for something else.
"""

import glob
import os
import sqlite3
import stat
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from foxstation.errors import FoxError, InputError
from foxstation.logbook import schema

BACKUPS_KEPT = 5

_BUSY_TIMEOUT_S = 30
_CACHE_KB = 24_000  # at most; room for the indexes that a large import writes all over
_SMALLEST_DATABASE_BYTES = 512
_BACKUP_STEP_PAGES = 1024
_ADVICE = {
    sqlite3.SQLITE_FULL: "the disk is full. Free some space and try again",
    sqlite3.SQLITE_BUSY: "another program keeps it locked. Close that program and try again",
    sqlite3.SQLITE_READONLY: "it is read-only. You need write permission for it and its folder",
    sqlite3.SQLITE_CANTOPEN: "it cannot be opened. Check log.path and the folder's permissions",
    sqlite3.SQLITE_IOERR: "the disk failed to read or write it. Check the card and its free space",
}


class DamagedLog(FoxError):
    """The file is not a sound log. It is left exactly as it is."""


def create_shared(path: Path) -> None:
    """Create an empty file, writable by the group if its folder is. An existing one is left."""
    with suppress(FileExistsError):
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        try:
            if path.parent.stat().st_mode & stat.S_IWGRP:
                with suppress(PermissionError):  # FAT has no permissions
                    os.fchmod(descriptor, os.fstat(descriptor).st_mode | 0o060)
        finally:
            os.close(descriptor)


class Database:
    """One connection, shared between threads. Every failure is raised as a FoxError."""

    def __init__(self, path: Path, *, create: bool) -> None:
        self.path = path
        self._lock = threading.RLock()
        with self._explained():
            if create and not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                create_shared(path)
            elif path.is_file():
                self._refuse_truncated()
            self._connection = _connect(path if path.exists() else ":memory:")
        try:
            with self._explained():
                self._connection.execute("PRAGMA synchronous = EXTRA")
                self._connection.execute(f"PRAGMA cache_size = -{_CACHE_KB}")
                self._migrate()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def query(self, sql: str, parameters: Sequence[object] = ()) -> list[Any]:
        with self._lock, self._explained():
            return self._connection.execute(sql, parameters).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """All or nothing, and on the disk when it returns. An inner one joins the outer."""
        with self._lock, self._explained():
            if self._connection.in_transaction:
                yield self._connection
                return
            self._connection.execute("BEGIN IMMEDIATE")
            try:
                yield self._connection
                self._connection.commit()
            finally:
                self._connection.rollback()

    def backups(self) -> list[Path]:
        """The backups that exist, newest first."""
        return sorted(self.path.parent.glob(f"{glob.escape(self.path.name)}.backup-[1-9]"))

    def backup(self) -> Path:
        """Make a checked copy. A damaged log never pushes a good backup out."""
        names = [self._beside(f"backup-{age}") for age in range(1, BACKUPS_KEPT + 1)]
        with self._explained(), self._checked_copy() as copy:
            # A gap left by an interrupted rotation is filled before any backup is dropped.
            last = next((age for age, name in enumerate(names) if not name.exists()), None)
            for age in range(BACKUPS_KEPT - 1 if last is None else last, 0, -1):
                names[age - 1].replace(names[age])
            copy.replace(names[0])
        return names[0]

    @contextmanager
    def _checked_copy(self) -> Iterator[Path]:
        draft = self._beside(f"copy-{os.getpid()}-{threading.get_native_id()}")
        self._refuse_truncated()
        try:
            create_shared(draft)
            with closing(_connect(self.path)) as source, closing(_connect(draft)) as copy:
                source.backup(copy, pages=_BACKUP_STEP_PAGES)
                (verdict,) = copy.execute("PRAGMA quick_check(1)").fetchone()
            if verdict != "ok":
                raise self.damaged(verdict.splitlines()[-1])
            yield draft
        finally:
            draft.unlink(missing_ok=True)

    def _beside(self, suffix: str) -> Path:
        return self.path.with_name(f"{self.path.name}.{suffix}")

    def _refuse_truncated(self) -> None:
        """SQLite would take a file of no bytes, or of one, for a new database."""
        size = self.path.stat().st_size
        if size < _SMALLEST_DATABASE_BYTES and (size or self.backups()):
            raise self.damaged(f"only {size} bytes are left")

    def _version(self) -> int:
        application, version, tables = self._connection.execute(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if tables and application != schema.APPLICATION_ID:
            raise FoxError(f"{self.path} is another program's database. Choose another log.path")
        if version > len(schema.MIGRATIONS):
            raise FoxError(
                f"{self.path} was written by a newer foxstation (log version {version}; this one "
                f"reads up to {len(schema.MIGRATIONS)}). Upgrade foxstation"
            )
        return int(version)

    def _migrate(self) -> None:
        version = self._version()
        if version == len(schema.MIGRATIONS):
            return
        if version:
            with self._checked_copy() as copy:
                copy.replace(self._beside(f"version-{version}"))
        with self.transaction() as connection:
            # Asked again under the lock: another process may just have done the work.
            for migration in schema.MIGRATIONS[self._version() :]:
                for statement in migration:
                    connection.execute(statement)
            connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")

    def damaged(self, cause: object) -> DamagedLog:
        backups = self.backups()
        then = f"copy {backups[0].name} to its place" if backups else "a new log will be started"
        return DamagedLog(
            f"The log {self.path} is damaged ({cause}) and has been left as it is. "
            f"Stop the station and rename the file to keep it; then {then}"
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise self.damaged(error) from error
            raise FoxError(f"The log {self.path}: {_ADVICE.get(code, error)}") from error
        except OSError as error:
            raise FoxError(
                f"The log {self.path}: {error.strerror}. Check log.path, and its folder's "
                "permissions and free space"
            ) from error
        except (OverflowError, UnicodeEncodeError) as error:
            raise InputError(f"The log cannot hold that value: {error}") from error


def _connect(path: Path | str) -> sqlite3.Connection:
    return sqlite3.connect(
        path, timeout=_BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False
    )
