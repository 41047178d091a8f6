"""The SQLite file under the log: durability, locking, migration, checked copies and failures.

It uses a rollback journal rather than WAL. So the log is one file that can be copied, and
reading writes nothing to the SD card. In return a reader delays a writer, which is why nothing
may keep a query or a transaction open while it waits for something else.
"""

import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from foxstation.errors import FoxError, InputError
from foxstation.logbook import backups, schema

WAIT_S = 30
# In a log that took a lost one's place: the row of `marks` that numbers the kept backups.
LOST_MARK = ("", "lost")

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
    """The file is not a valid log. It is left exactly as it is."""


class _WipedLog(DamagedLog):
    """The file is empty or all zeros, as a power cut can leave it. It counts as a missing one."""


class LogDatabase:
    """A log's SQLite file. It is safe to use from several threads and processes.

    Making one touches no disk, and a write is on the disk when it returns. Any use may raise a
    FoxError. The next use then connects again, as it does when the file has been replaced, so
    whatever is repaired outside takes effect at once.

    A log that does not exist reads as an empty one, and is made by the first write unless
    `create` is false. A use waits up to `wait_s` for a log that another program has locked.
    While `is_away` says that the log's disk is missing, every use fails and nothing is created.
    """

    def __init__(
        self,
        path: Path,
        *,
        create: bool = True,
        wait_s: float = WAIT_S,
        is_away: Callable[[], bool] = lambda: False,
    ) -> None:
        self._is_away = is_away
        self.path = path
        self._create = create
        self._wait_s = wait_s
        self._lock = threading.RLock()
        self._connection: sqlite3.Connection | None = None
        self._file: object = None  # what `_identity` gave when the connection was made
        self._on_disk = False  # or else an empty log in memory stands in for the missing one
        self._in_use = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            if self._connection:
                self._connection.close()
            self._connection = None

    def query(self, sql: str, parameters: Sequence[object] = ()) -> list[Any]:
        """Run SQL that only reads, and return its rows."""
        with self._used(writing=False) as connection:
            return connection.execute(sql, parameters).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Write all or nothing. An inner transaction joins the outer one.

        It shuts other writers out, so never wait for anything in it.
        """
        with self._used(writing=True) as connection, _transaction(connection):
            yield connection

    def is_missing(self) -> bool:
        with self._used(writing=False):
            return not self._on_disk

    def lost_backups(self) -> list[Path]:
        """Return the backups, newest first, of a log that was lost and has not been restored."""
        if self.is_missing():
            return backups.latest_set(self.path)
        sql = "SELECT value FROM marks WHERE event = ? AND kind = ? ORDER BY id DESC"
        sets = (backups.kept_set(self.path, number) for (number,) in self.query(sql, LOST_MARK))
        return next(filter(None, sets), [])

    def notices(self) -> list[str]:
        """Return what the owner must be told about a lost log. Each use raises other faults."""
        try:
            found = self.lost_backups()
            wiped = [] if found or backups.last_kept(self.path) else backups.wiped_logs(self.path)
        except (FoxError, OSError):
            return []
        if wiped:
            return [
                f"The log {self.path} was wiped, as by a power cut, and had no backup, so a new "
                f"one was begun. Import an export, if you have one. Deleting {wiped[-1].name} "
                "ends this notice"
            ]
        return [
            f"The log {self.path} was missing or empty, but its backups are safe. To get the "
            f"contacts back from {newest.name}, repair it under Settings, Backups on the page, or "
            "run `foxstation log restore`. Newer contacts stay. If you meant to start afresh, "
            "move those backups to another folder"
            for newest in found[:1]
        ]

    def backup(self) -> Path:
        """Make a checked copy. A damaged log never pushes a good backup out."""
        with self._used(writing=True):
            if not self._on_disk:
                raise InputError(f"There is no log at {self.path}, so there is nothing to back up")
        with self._explained(), self._checked_copy() as copy:
            return backups.rotate_in(self.path, copy)

    @contextmanager
    def _checked_copy(self) -> Iterator[Path]:
        with backups.draft(self.path) as draft:
            self._copy(draft)
            yield draft

    def copy_to(self, target: Path) -> None:
        """Make a checked copy in a new file. A log that does not exist yet gives an empty one."""
        with self._used(writing=False) as connection:
            if not self._on_disk:
                with closing(self._connect(target)) as copy:
                    connection.backup(copy)
                return
        with self._explained():
            self._copy(target)

    def _copy(self, target: Path) -> None:
        with closing(self._connect(self.path)) as source, closing(self._connect(target)) as copy:
            source.backup(copy, pages=_BACKUP_STEP_PAGES, progress=_give_up_if_locked)
            self._check(copy)

    def check(self) -> None:
        """Read the whole file, and raise DamagedLog if it is damaged."""
        with self._used(writing=False) as connection:
            self._check(connection)

    def _damaged(self, cause: object, kind: type[DamagedLog] = DamagedLog) -> DamagedLog:
        found = backups.backups_of(self.path)
        then = f"go back to {found[0].name}" if found else "start a new log"
        return kind(
            f"The log {self.path} is damaged ({cause}) and has been left as it is. Repair it "
            "under Settings, Backups on the page, or run "
            f"`foxstation log restore`: it will rename the file to keep it, and {then}"
        )

    def _check(self, connection: sqlite3.Connection) -> None:
        (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise self._damaged(verdict.splitlines()[-1])

    @contextmanager
    def _used(self, *, writing: bool) -> Iterator[sqlite3.Connection]:
        with self._lock, self._explained():
            if self._in_use and self._connection:
                yield self._connection
                return
            try:
                self._in_use = True
                yield self._connected(to_create=writing and self._create)
            except BaseException as error:
                if not isinstance(error, InputError):
                    self.close()
                raise
            finally:
                self._in_use = False

    def _connected(self, *, to_create: bool) -> sqlite3.Connection:
        usable = self._on_disk or not (to_create or self._is_away())
        if self._connection and self._file == self._identity() and usable:
            return self._connection
        self.close()
        if self._is_away():
            raise FoxError(
                f"The log {self.path} is not there. If it is on a memory stick, plug the stick in "
                "again. If it is lost for good, restore a backup or choose another log.path"
            )
        try:
            return self._open(on_disk=to_create or self.path.exists())
        except _WipedLog:
            self.close()
            if not self._create:
                raise
        if to_create:
            with backups.folder_lock(self.path):
                # Asked again under the lock: another process may just have done the work.
                if self._identity() == self._file and self.path.stat().st_size:
                    backups.set_aside(self.path)
        return self._open(on_disk=to_create, may_be_empty=True)

    def _open(self, *, on_disk: bool, may_be_empty: bool = False) -> sqlite3.Connection:
        if on_disk and not self.path.exists():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            backups.create_shared(self.path)
            may_be_empty = True
        self._file, self._on_disk = self._identity(), on_disk
        connection = self._connection = self._connect(self.path if on_disk else ":memory:")
        if on_disk:
            self._refuse_remains(connection, may_be_empty)
        connection.execute("PRAGMA synchronous = EXTRA")
        connection.execute(f"PRAGMA cache_size = -{_CACHE_KB}")
        self._migrate(connection)
        if on_disk and self._create:
            backups.remove_stale_drafts(self.path)
        self._file = self._identity()
        return connection

    def _connect(self, path: Path | str) -> sqlite3.Connection:
        return sqlite3.connect(
            path, timeout=self._wait_s, isolation_level=None, check_same_thread=False
        )

    def _identity(self) -> object:
        """Return a value that changes when the file is removed, replaced or emptied."""
        try:
            file = self.path.stat()
        except (FileNotFoundError, NotADirectoryError):
            return None
        return file.st_dev, file.st_ino, file.st_size < _SMALLEST_DATABASE_BYTES

    def _refuse_remains(self, connection: sqlite3.Connection, may_be_empty: bool) -> None:
        """Refuse a file that is cut short or wiped, which SQLite may take for a new database."""
        size = self.path.stat().st_size
        if not size:
            if backups.backups_of(self.path) and not may_be_empty:
                raise self._damaged("it is empty", _WipedLog)
            return
        cause = f"only {size} bytes are left"
        if size >= _SMALLEST_DATABASE_BYTES:
            try:
                connection.execute("PRAGMA schema_version")
                return
            except sqlite3.Error as error:
                if _code(error) != sqlite3.SQLITE_NOTADB:
                    raise
                cause = str(error)
        # Never do this to a valid log: closing any descriptor drops the process's locks on it.
        with self.path.open("rb") as file:
            if any(block.strip(b"\0") for block in iter(lambda: file.read(1 << 16), b"")):
                raise self._damaged(cause)
        raise self._damaged("it holds only zeros", _WipedLog)

    def _version(self, connection: sqlite3.Connection) -> int:
        application, version, tables = connection.execute(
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

    def _migrate(self, connection: sqlite3.Connection) -> None:
        version = self._version(connection)
        if version == len(schema.MIGRATIONS):
            return
        if version:
            with self._checked_copy() as copy:
                copy.replace(backups.path_beside(self.path, f"version-{version}"))
        with _transaction(connection):
            # Asked again under the lock: another process may just have done the work.
            version = self._version(connection)
            for migration in schema.MIGRATIONS[version:]:
                for statement in migration:
                    connection.execute(statement)
            connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")
            if self._on_disk and not version:
                backups.keep_as_set(self.path)
                if number := backups.last_kept(self.path):
                    sql = "INSERT INTO marks (event, kind, value) VALUES (?, ?, ?)"
                    connection.execute(sql, [*LOST_MARK, number])

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if _code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise self._damaged(error) from error
            raise FoxError(f"The log {self.path}: {_ADVICE.get(_code(error), error)}") from error
        except OSError as error:
            raise FoxError(
                f"The log {self.path}: {error.strerror}. Check log.path, and its folder's "
                "permissions and free space"
            ) from error
        except (OverflowError, UnicodeEncodeError) as error:
            raise InputError(f"The log cannot hold that value: {error}") from error


@contextmanager
def _transaction(connection: sqlite3.Connection) -> Iterator[None]:
    if connection.in_transaction:
        yield
        return
    connection.execute("BEGIN IMMEDIATE")
    try:
        yield
        connection.commit()
    finally:
        with suppress(sqlite3.ProgrammingError):  # closed from within
            connection.rollback()


def _give_up_if_locked(status: int, remaining: int, total: int) -> None:
    """End a backup of a locked log, which Python would go on trying for ever."""
    if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        raise sqlite3.OperationalError(_ADVICE[sqlite3.SQLITE_BUSY])


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
