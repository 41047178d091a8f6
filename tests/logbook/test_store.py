from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest

from foxstation.errors import FoxError, InputError
from foxstation.logbook import store
from foxstation.logbook.journal import JournalEntry
from foxstation.logbook.store import Logbook
from tests.support.logs import MONDAY, SUNDAY, hunted


@pytest.fixture
def logbook():
    with Logbook(Path("log.db")) as opened:
        yield opened


def test_every_field_is_kept(logbook):
    contact = hunted(
        "OE/DL1ABC/QRP",
        freq_hz=14_060_500,
        name="Jürgen'); DROP TABLE contacts; --",
        qth="Köln",
        comment="two\nlines",
        state="NY",
        serial_sent=0,
        serial_received=7,
        event="eufox",
        theme="qrpp",
        automatic=True,
        held=True,
        doubtful=("locator", "name"),
        copied_text="DL1ABC 559",
        clip="1.wav",
        extra={"SOTA_REF": "DM/NS-135"},
    )
    assert logbook.add(contact) == replace(contact, id=1)
    with Logbook(logbook.path) as again:
        assert again.get(1) == replace(contact, id=1)


def test_edits_and_deletions_are_undone_from_the_latest_back(logbook):
    first, second = logbook.add(hunted("G4AAA")), logbook.add(hunted("G4BBB", held=True))
    renamed = logbook.amend(1, call="G4CCC").contact
    confirmed = logbook.confirm(2).contact
    logbook.delete(2)
    third = logbook.add(hunted("G4DDD", 6))
    assert (third.id, confirmed.held) == (3, False)
    for expected in ([renamed, confirmed], [renamed, second], [first, second]):
        logbook.undo()
        assert list(logbook.contacts()) == [*expected, third]
    assert logbook.worked_before("G4AAA") == [first]
    with pytest.raises(FoxError, match="no edit or deletion"):
        logbook.undo()


def test_several_changes_are_one_step_and_fail_together(logbook):
    before = [logbook.add(hunted(minute=minute)) for minute in range(3)]
    logbook.delete(3)
    with pytest.raises(InputError, match="no contact 9"), logbook.one_change():
        logbook.delete(1)
        logbook.delete(9)
    with logbook.one_change():
        logbook.delete(1)
        logbook.delete(2)
    assert logbook.undo().others == 1
    assert list(logbook.contacts()) == before[:2]


def test_amending_changes_only_the_named_fields_and_never_a_deleted_contact(logbook):
    first = logbook.add(hunted(doubtful=("name", "qth")))
    logbook.amend(1, locator="JO31AC")
    amended = logbook.amend(1, name="Jan").contact
    assert amended == replace(first, locator="JO31AC", name="Jan", doubtful=("qth",))
    assert logbook.amend(1, name="Jan").id is None
    logbook.delete(1)
    with pytest.raises(InputError, match="may have been deleted"):
        logbook.amend(1, name="Al")
    assert logbook.count() == 0


def test_undo_takes_back_the_named_change_once_unless_the_contact_has_changed_since(logbook):
    first, _ = logbook.add(hunted("G4AAA")), logbook.add(hunted("G4BBB"))
    deletion = logbook.delete(1)
    named, placed = logbook.amend(2, name="Jan"), logbook.amend(2, qth="Ely")
    assert logbook.undo(deletion.id).contact == first
    with pytest.raises(InputError, match="G4BBB has been changed again"):
        logbook.undo(named.id)
    assert logbook.get(2) == placed.contact
    logbook.undo(placed.id)
    logbook.amend(1, name="Al")
    with pytest.raises(InputError, match="already been undone"):
        logbook.undo(placed.id)
    assert (logbook.undo(named.id).contact.name, logbook.get(1).name) == (None, "Al")


def test_one_of_several_deleted_contacts_can_be_found_and_brought_back(logbook):
    before = [logbook.add(hunted(minute=minute)) for minute in range(3)]
    with logbook.one_change():
        for contact in before:
            logbook.delete(contact.id)
    assert logbook.deleted() == before[::-1]
    assert logbook.undelete(1) == before[0]
    with pytest.raises(InputError, match="not among the deleted"):
        logbook.undelete(1)
    assert (logbook.count(), logbook.undo().others, logbook.deleted()) == (1, 1, [])


def test_contacts_come_in_time_order_across_pages(logbook, monkeypatch):
    monkeypatch.setattr(store, "_PAGE_ROWS", 2)
    with logbook.transaction():
        for minute in (9, 1, 1, 1, 5):
            logbook.add(hunted(minute=minute, event="eufox" if minute > 1 else None))
        for _ in range(3):
            logbook.add(hunted(time=None))

    def ids(*span, **event):
        return [contact.id for contact in logbook.contacts(*span, **event)]

    assert ids() == [6, 7, 8, 2, 3, 4, 5, 1]
    assert ids(SUNDAY + timedelta(minutes=1), SUNDAY + timedelta(minutes=9)) == [2, 3, 4, 5]
    assert ids(event="eufox") == [5, 1]
    assert [contact.id for contact in logbook.latest(2, 1, "l1a")] == [5, 4]


def test_a_paused_reader_does_not_keep_a_writer_out(logbook):
    logbook.add(hunted())
    logbook.add(hunted())
    reading = logbook.contacts()
    next(reading)
    with Logbook(logbook.path) as other:
        assert other.add(hunted()).id == 3


def test_worked_before_ignores_prefixes_and_suffixes_and_uses_an_index(logbook):
    for call in ("DL1ABC/QRP", "OE/DL1ABC", "DL1ABD"):
        logbook.add(hunted(call))
    with logbook.transaction() as connection:
        connection.set_trace_callback((statements := []).append)
    assert [c.call for c in logbook.worked_before("dl1abc/p")] == ["DL1ABC/QRP", "OE/DL1ABC"]
    assert "SEARCH" in logbook.query(f"EXPLAIN QUERY PLAN {statements[-1]}")[0][-1]


def test_roles_come_from_contacts_and_from_what_was_sent(logbook):
    logbook.add(hunted(role="hunter", event="eufox"))
    logbook.record(
        [
            JournalEntry(SUNDAY, "refused", "no", event="eufox", role="fox"),
            JournalEntry(MONDAY, "sent", "CQ", 7_030_000, 5.0, "eufox", "fox"),
            JournalEntry(MONDAY, "sent", "CQ", event="open", role="hunter"),
        ]
    )
    assert logbook.roles_on(SUNDAY.date(), "eufox") == {"hunter"}
    assert logbook.roles_on(MONDAY.date(), "eufox") == {"fox"}
    assert [entry.event for entry in logbook.journal(limit=2)] == ["eufox", "open"]
    assert [entry.kind for entry in logbook.journal(until=MONDAY)] == ["refused"]


def test_threads_share_one_logbook(logbook):
    with ThreadPoolExecutor(4) as pool:
        added = list(pool.map(lambda n: logbook.add(hunted(serial_sent=n)), range(20)))
    assert [logbook.get(contact.id).serial_sent for contact in added] == list(range(20))
