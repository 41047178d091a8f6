import os
import random
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from foxstation.errors import FoxError
from foxstation.logbook import schema
from foxstation.logbook.database import DamagedLog
from foxstation.logbook.store import Logbook
from tests.support.logs import hunted

LOG = Path("log.db")
WRITER = """
import itertools, os, pathlib, time
from foxstation.logbook.contact import Contact
from foxstation.logbook.store import Logbook
with Logbook(pathlib.Path("log.db")) as logbook:
    for n in itertools.count():
        added = logbook.add(Contact("DL1ABC", None, comment=f"{os.getpid()}-{n}"))
        os.write(1, f"{added.id} {added.comment}\\n".encode())
        time.sleep(0.05 if n % 5 == 4 else 0)  # SQLite's locks are not fair
"""


def make_log(count=1):
    with Logbook(LOG) as logbook, logbook.transaction():
        for _ in range(count):
            logbook.add(hunted())


def test_acknowledged_contacts_survive_two_writers_killed_at_any_moment():
    chance, acknowledged = random.Random(1), []
    for _ in range(4):
        command = [sys.executable, "-c", WRITER]
        writers = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in "ab"]
        try:
            acknowledged += [writer.stdout.readline() for writer in writers]
            time.sleep(chance.uniform(0, 0.02))
        finally:
            for writer in writers:
                writer.kill()
        for writer in writers:
            acknowledged += writer.stdout.readlines()
            writer.stdout.close()
            assert writer.wait() == -9
    with Logbook(LOG) as logbook:
        assert set(acknowledged) <= {f"{c.id} {c.comment}\n" for c in logbook.contacts()}
        assert logbook.query("PRAGMA integrity_check") == [("ok",)]


def test_reading_writes_nothing():
    with Logbook(LOG, create=False) as absent:
        assert absent.count() == 0
    assert not LOG.exists()
    make_log()
    for path in (LOG, Path()):
        os.utime(path, (0, 0))
    with Logbook(LOG) as logbook:
        logbook.amend(next(logbook.contacts()).id)
        logbook.record([])
    assert (LOG.stat().st_mtime, Path().stat().st_mtime) == (0, 0)


def test_backups_rotate_newest_first():
    with Logbook(LOG) as logbook:
        for _ in range(7):
            logbook.add(hunted())
            logbook.backup()
    counts = {}
    for path in Path().glob("log.db.*"):
        with Logbook(path) as backup:
            counts[path.name] = backup.count()
    assert counts == {f"log.db.backup-{age}": 8 - age for age in range(1, 6)}


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data[:1],
        lambda data: data[: len(data) // 2],
        lambda data: b"garbage" * 1000,
        lambda data: data[:4096] + b"\xff" * 4096 + data[8192:],
        lambda data: data.replace(b"2015-11-08T", b"2015-99-08T"),
    ],
)
def test_a_damaged_log_is_reported_and_left_as_it_is(spoil):
    make_log(200)
    with Logbook(LOG) as logbook:
        logbook.backup()
    LOG.write_bytes(damaged := spoil(LOG.read_bytes()))
    with pytest.raises(DamagedLog, match=r"restore.*log\.db\.backup-1"), Logbook(LOG) as logbook:
        list(logbook.contacts())
    assert LOG.read_bytes() == damaged


def test_a_damaged_log_pushes_no_backup_out():
    make_log(200)
    with Logbook(LOG) as logbook:
        good = logbook.backup().read_bytes()
        LOG.write_bytes(good[:-4096] + b"\xff" * 4096)
        with pytest.raises(DamagedLog):
            logbook.backup()
    assert [path.read_bytes() for path in Path().glob("log.db.*")] == [good]


def test_another_programs_database_is_not_altered():
    with closing(sqlite3.connect(LOG)) as other:
        other.execute("CREATE TABLE recipes (name)")
    before = LOG.read_bytes()
    with pytest.raises(FoxError, match="another program"):
        Logbook(LOG).count()
    assert LOG.read_bytes() == before


def test_a_migration_keeps_contacts_their_undo_and_a_copy_of_the_old_log(monkeypatch):
    make_log(2)
    with Logbook(LOG) as logbook:
        logbook.delete(2)
    version = len(schema.MIGRATIONS)
    with monkeypatch.context() as patch:
        step = ("ALTER TABLE contacts ADD COLUMN antenna TEXT",)
        patch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, step))
        with Logbook(LOG) as logbook:
            logbook.undo()
            assert logbook.query("SELECT id, antenna FROM contacts") == [(1, None), (2, None)]
    with pytest.raises(FoxError, match="newer foxstation"):
        Logbook(LOG).count()
    with Logbook(Path(f"log.db.version-{version}")) as old:
        assert old.count() == 1


def test_a_failed_migration_changes_nothing(monkeypatch):
    make_log()
    before = LOG.read_bytes()
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, ("DELETE FROM contacts", "no")))
    with pytest.raises(FoxError):
        Logbook(LOG).count()
    assert LOG.read_bytes() == before


@pytest.mark.parametrize(
    ("pragma", "advice"), [("max_page_count = 1", "disk is full"), ("query_only = 1", "read-only")]
)
def test_a_write_that_fails_says_why_and_loses_nothing(pragma, advice):
    make_log()
    with Logbook(LOG) as logbook:
        logbook.query(f"PRAGMA {pragma}")
        with pytest.raises(FoxError, match=advice):
            logbook.add(hunted(comment="x" * 100_000))
        assert logbook.count() == 1
        assert logbook.add(hunted()).id == 2  # the next use starts afresh


def test_a_log_that_stays_locked_says_so():
    with Logbook(LOG) as one, Logbook(LOG, wait_s=0.01) as other:
        with one.transaction(), pytest.raises(FoxError, match="locked"):
            other.add(hunted())
        assert other.add(hunted()).id == 1


@pytest.mark.parametrize(("folder_mode", "shared"), [(0o2775, True), (0o755, False)])
def test_files_are_group_writable_where_their_folder_is(folder_mode, shared):
    Path().chmod(folder_mode)
    umask = os.umask(0o022)
    try:
        with Logbook(LOG) as logbook:
            paths = [LOG, logbook.backup()]
    finally:
        os.umask(umask)
    assert [bool(path.stat().st_mode & 0o020) for path in paths] == [shared, shared]


def test_a_write_is_synced_with_its_folder_also_after_the_log_was_opened_afresh():
    extra = 3
    with Logbook(LOG) as logbook:
        for _ in range(2):
            with logbook.transaction() as connection:
                assert connection.execute("PRAGMA synchronous").fetchone() == (extra,)
                assert connection.execute("PRAGMA journal_mode").fetchone() == ("delete",)
            LOG.unlink()
