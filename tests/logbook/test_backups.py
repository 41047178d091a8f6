import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from foxstation.errors import FoxError, InputError
from foxstation.logbook import store
from foxstation.logbook.database import DamagedLog
from foxstation.logbook.journal import JournalEntry
from foxstation.logbook.restore import restore_log
from foxstation.logbook.store import Logbook
from tests.support.logs import MONDAY, SUNDAY, hunted

LOG = Path("log.db")
LOSSES = {
    "missing": LOG.unlink,
    "empty": lambda: LOG.write_bytes(b""),
    "zeroed": lambda: LOG.write_bytes(bytes(LOG.stat().st_size)),
}


@pytest.fixture
def logbook():
    """Two contacts, with a backup after each. It stays open, as a station's does."""
    with Logbook(LOG, wait_s=0.01) as opened:
        opened.record([JournalEntry(SUNDAY, "note", "old")])
        opened.mark("eufox", "registered", "JO20HI")
        for call in ("DL1ABC", "G4XYZ"):
            number = opened.add(hunted(call)).id
            opened.query("INSERT INTO uploads VALUES (?, 'qrz', 'sent', '', '', '')", [number])
            opened.backup()
        yield opened


def calls(logbook):
    return sorted(contact.call for contact in logbook.contacts())


def contents():
    return {path.read_bytes() for path in Path().glob("log.db*")}


def test_making_a_logbook_touches_nothing():
    Logbook(Path("/dev/null/no/log.db")).close()
    assert Logbook(LOG).notices() == []
    assert not list(Path().iterdir())


@pytest.mark.parametrize("loss", LOSSES)
def test_a_lost_logs_backups_outlive_the_new_logs_and_are_restored(logbook, loss):
    logbook.close()
    LOSSES[loss]()
    before = contents() - {b""}
    assert "log restore" in logbook.notices()[0]
    logbook.add(hunted("F5NEW", start=MONDAY))
    logbook.record([JournalEntry(MONDAY, "note", "new")])
    logbook.mark("eufox", "registered", "JO10AA")
    for _ in range(6):
        logbook.backup()
    assert before <= contents()
    assert "log.db.kept-1.backup-1" in logbook.notices()[0]

    assert list(restore_log(LOG)) == ["Restored 2 contacts from log.db.kept-1.backup-1"]
    states = {c.call: logbook.upload_states(c.id) for c in logbook.contacts()}
    assert states == {"DL1ABC": {"qrz": "sent"}, "G4XYZ": {"qrz": "sent"}, "F5NEW": {}}
    assert [entry.text for entry in logbook.journal()] == ["old", "new"]
    assert logbook.marks("eufox", "registered") == ["JO20HI", "JO10AA"]
    assert logbook.notices() == []
    assert "Restored 0" in next(restore_log(LOG, Path("log.db.kept-1.backup-1")))


@pytest.mark.parametrize("loss", ["missing", "empty"])
def test_a_loss_under_a_running_station_is_noticed(logbook, loss):
    LOSSES[loss]()
    logbook.add(hunted("F5NEW"))
    with Logbook(LOG) as other:
        assert calls(other) == ["F5NEW"]
        assert other.notices()


def test_a_log_lost_twice_is_restored_in_two_steps(logbook):
    LOG.unlink()
    logbook.add(hunted("F5NEW"))
    logbook.backup()
    LOG.unlink()
    for _ in range(2):
        assert logbook.notices()
        list(restore_log(LOG))
    assert (calls(logbook), logbook.notices()) == (["DL1ABC", "F5NEW", "G4XYZ"], [])


def test_the_notice_ends_when_a_backup_is_copied_into_place_by_hand(logbook):
    LOG.unlink()
    logbook.add(hunted("F5NEW"))
    LOG.write_bytes(Path("log.db.kept-1.backup-1").read_bytes())
    assert (calls(logbook), logbook.notices()) == (["DL1ABC", "G4XYZ"], [])


def test_an_emptied_log_does_not_pass_for_one_without_contacts(logbook):
    LOSSES["empty"]()
    with pytest.raises(DamagedLog, match="it is empty"):
        Logbook(LOG, create=False).count()


def test_a_damaged_log_is_kept_and_the_newest_sound_backup_is_used(logbook):
    logbook.close()
    LOG.write_bytes(b"garbage" * 1000)
    Path("log.db.backup-1").write_bytes(b"")
    with pytest.raises(DamagedLog):
        logbook.add(hunted())
    assert list(restore_log(LOG)) == [
        "log.db.backup-1 is damaged or is not a log, so it is not used",
        "The damaged log is kept as log.db.damaged-1",
        "Restored 1 contact from log.db.backup-2",
    ]
    assert Path("log.db.damaged-1").read_bytes() == b"garbage" * 1000
    assert (calls(logbook), logbook.notices()) == (["DL1ABC"], [])


def test_a_wiped_log_without_a_backup_is_not_replaced_in_silence():
    LOG.write_bytes(bytes(53_248))
    with Logbook(LOG) as logbook:
        logbook.add(hunted())
        [notice] = logbook.notices()
        assert "no backup" in notice and "log.db.damaged-1" in notice
        Path("log.db.damaged-1").unlink()
        assert logbook.notices() == []


def test_restore_starts_a_new_log_after_a_wiped_one_without_a_backup():
    LOG.write_bytes(bytes(53_248))
    assert "a new log is started" in list(restore_log(LOG))[-1]
    with Logbook(LOG, create=False) as logbook:
        assert logbook.count() == 0


def test_a_sound_log_is_not_restored_by_mistake(logbook):
    logbook.delete(1)
    with pytest.raises(InputError, match="not damaged"):
        list(restore_log(LOG))


def test_a_locked_log_fails_each_use_until_it_is_free(logbook):
    with closing(sqlite3.connect(LOG, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        for use in (logbook.backup, logbook.count, logbook.count):
            with pytest.raises(FoxError, match="locked"):
                use()
    assert logbook.count() == 2


def test_what_a_killed_backup_leaves_goes_at_the_next_start(logbook):
    before = set(Path().iterdir())
    killed = (
        "import os, pathlib; from foxstation.logbook import backups, store;"
        "backups.rotate_in = lambda *_: os._exit(9); store.Logbook(pathlib.Path('log.db')).backup()"
    )
    assert subprocess.run([sys.executable, "-c", killed]).returncode == 9
    assert set(Path().iterdir()) > before
    with Logbook(LOG) as restarted:
        restarted.count()
    assert set(Path().iterdir()) == before


def test_the_journals_oldest_entries_make_room(logbook, monkeypatch):
    monkeypatch.setattr(store, "JOURNAL_KEPT", 3)
    logbook.record([JournalEntry(SUNDAY, "note", text * 9000) for text in "abcd"])
    assert [entry.text for entry in logbook.journal()] == [text * 2000 for text in "bcd"]


def test_a_station_filed_under_its_island_by_the_first_release_is_found(logbook):
    for call in ("K1QQ/VP2E", "W2QQ/VP2E"):
        logbook.add(hunted(call))
    logbook.query("UPDATE contacts SET base_call = 'VP2E' WHERE id > 2")
    assert [contact.call for contact in logbook.worked_before("k1qq")] == ["K1QQ/VP2E"]
