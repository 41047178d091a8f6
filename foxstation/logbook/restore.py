"""Gets a lost or damaged log back from a backup, and keeps whatever was logged since."""

import shutil
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from foxstation.errors import FoxError, InputError
from foxstation.logbook import backups
from foxstation.logbook.database import LOST_MARK, DamagedLog
from foxstation.logbook.rows import COLUMNS
from foxstation.logbook.store import JOURNAL_COLUMNS, Logbook

_CONTACT = ", ".join([*COLUMNS, "origin"])
_UPLOAD = "service, state, detail, at, fingerprint"


def restore_log(path: Path, chosen: Path | None = None) -> Iterator[str]:
    """Restore the log from the chosen backup or the newest good one, and yield what is done.

    The backup is never changed, and doing it twice adds nothing.
    """
    with Logbook(path) as logbook:
        try:
            _check(logbook)
            candidates = logbook.lost_backups()
            # A file of zeros counts as missing, and without a backup nothing else would move it.
            damaged = not candidates and logbook.is_missing() and path.exists()
        except DamagedLog:
            damaged = True
            candidates = backups.latest_set(path)
        if chosen and not chosen.is_file():
            raise InputError(f"There is no file {chosen}. Name a backup of the log")
        if not (chosen or candidates or damaged):
            raise InputError(
                f"The log {path} is not damaged and no backup of a lost one lies beside it. To add "
                "the contacts of a backup all the same, choose its file on the page, or run: "
                "foxstation log restore FILE"
            )
        try:
            # A copy is read, since an older backup is migrated by being opened.
            with TemporaryDirectory(prefix="foxstation-") as folder:
                for number, source in enumerate([chosen] if chosen else candidates):
                    copy = shutil.copyfile(source, Path(folder, str(number)))
                    with Logbook(copy, create=False) as backup:
                        if not _is_valid(backup):
                            yield f"{source.name} is damaged or is not a log, so it is not used"
                            continue
                        yield from _set_aside(logbook, damaged)
                        count = _copy(backup, logbook, settles_loss=source in candidates)
                    yield f"Restored {count:,} contact{'s' * (count != 1)} from {source.name}"
                    return
            if chosen or not damaged:
                raise FoxError("Nothing was restored. Name another backup, or import an export")
            yield from _set_aside(logbook, damaged)
            yield "No backup can be used, so a new log is started. If you have an export, import it"
        except OSError as error:
            raise FoxError(
                f"{error.filename or path}: {error.strerror}. Check permissions and free space"
            ) from error


def _check(logbook: Logbook) -> None:
    logbook.check()
    for _ in logbook.contacts():
        pass


def _is_valid(backup: Logbook) -> bool:
    try:
        if not backup.path.stat().st_size:
            return False
        _check(backup)
    except FoxError:
        return False
    return True


def _set_aside(logbook: Logbook, damaged: bool) -> Iterator[str]:
    if damaged:
        logbook.close()
        with backups.folder_lock(logbook.path):
            aside = backups.set_aside(logbook.path)
        yield f"The damaged log is kept as {aside.name}"


def _copy(backup: Logbook, logbook: Logbook, settles_loss: bool) -> int:
    with logbook.transaction() as new, backup.transaction() as old:
        count = _copy_contacts(old, new)
        if settles_loss:
            new.execute("DELETE FROM marks WHERE event = ? AND kind = ?", LOST_MARK)
        # What is restored is older, so it goes before the rest.
        (oldest,) = new.execute("SELECT ifnull(min(time), '9') FROM journal").fetchone()
        for table, columns, where in (
            ("marks", "event, kind, value", "1"),
            ("journal", JOURNAL_COLUMNS, "time < :oldest"),
        ):
            (first,) = new.execute(f"SELECT ifnull(min(id), 1) FROM {table}").fetchone()
            sql = f"SELECT {columns} FROM {table} WHERE {where} ORDER BY id DESC"
            for age, row in enumerate(old.execute(sql, {"oldest": oldest}), 1):
                _insert(new, table, f"id, {columns}", (first - age, *row))
        return count


def _copy_contacts(old: sqlite3.Connection, new: sqlite3.Connection) -> int:
    """Copy the contacts with their upload states. Each keeps its id if that was never used."""
    present = defaultdict(list)
    for contact_id, *key in new.execute("SELECT id, call, time, band FROM contacts"):
        present[tuple(key)].append(contact_id)
    used = "SELECT ifnull(max(seq), 0) FROM sqlite_sequence WHERE name = 'contacts'"
    (last_used,) = new.execute(used).fetchone()
    count = 0
    sql = f"SELECT id, call, time, band, {_CONTACT} FROM contacts ORDER BY id <= ?, id"
    for old_id, call, time, band, *row in old.execute(sql, [last_used]):
        if twins := present.get((call, time, band)):
            new_id = twins.pop(0)
        else:
            free_id = old_id if old_id > last_used else None
            new_id = _insert(new, "contacts", f"id, {_CONTACT}", (free_id, *row))
            count += 1
        for upload in old.execute(f"SELECT {_UPLOAD} FROM uploads WHERE contact_id = ?", [old_id]):
            _insert(new, "uploads", f"contact_id, {_UPLOAD}", (new_id, *upload))
    return count


def _insert(
    connection: sqlite3.Connection, table: str, columns: str, row: tuple[object, ...]
) -> int | None:
    sql = f"INSERT OR IGNORE INTO {table} ({columns}) VALUES ({', '.join('?' * len(row))})"
    return connection.execute(sql, row).lastrowid
