from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest

from foxstation.logbook import importer
from foxstation.logbook.formats.import_report import ImportReport
from foxstation.logbook.importer import ContactImporter, OwnStationDefaults, trial_copy
from foxstation.logbook.store import Logbook
from tests.support.logs import SUNDAY, hunted

HOME = OwnStationDefaults("ON4XYZ", "JO20HI")


@pytest.fixture
def logbook():
    with Logbook(Path("log.db")) as opened:
        yield opened


def take(logbook, contacts, own=HOME, fill=False):
    counts = ContactImporter(logbook, own, ImportReport(print), fill=fill).run(contacts)
    return counts.added, counts.known, counts.repeated


def test_importing_twice_adds_nothing_even_after_an_edit_and_a_move(logbook):
    records = [hunted(own_locator=None), hunted(time=None), hunted(band="30m"), hunted(band="30m")]
    with trial_copy(logbook) as copy:
        assert take(copy, records) == (3, 0, 1)
    assert take(logbook, records) == (3, 0, 1)
    logbook.amend(1, call="DL1ABD")
    assert take(logbook, records, OwnStationDefaults("ON4XYZ", "JO10AA")) == (0, 4, 0)


def test_duplicates_within_one_minute_are_all_kept_once(logbook):
    logbook.add(hunted())
    records = [hunted(), hunted(serial_received=2), hunted(serial_received=3)]
    assert take(logbook, records) == (2, 1, 0)
    assert take(logbook, records) == (0, 3, 0)


def test_a_contact_that_comes_back_without_its_seconds_is_known(logbook):
    exact = SUNDAY + timedelta(minutes=5, seconds=12)
    logbook.add(hunted("DL1ABC/QRP", time=exact))
    assert take(logbook, [hunted()]) == (0, 1, 0)
    others = [hunted(band="30m"), hunted(minute=6), hunted(own_call="ON4AAA"), hunted(mode="SSB")]
    assert take(logbook, [*others, hunted(time=exact + timedelta(seconds=30))]) == (5, 0, 0)


def test_filling_completes_a_contact_but_overwrites_nothing(logbook):
    before = logbook.add(hunted(locator=None, name="Bob"))
    record = hunted(name="Robert", extra={"QSL_RCVD": "Y"})
    take(logbook, [record])
    assert logbook.get(1) == before
    take(logbook, [record], fill=True)
    assert logbook.get(1) == replace(record, name="Bob", id=1)
    assert logbook.undo().contact == before


def test_the_own_locator_is_assumed_only_under_the_own_call(logbook):
    calls = [None, "ON4XYZ", "ON4XYZ/P", "K1AB"]
    take(logbook, [hunted(minute=n, own_call=c, own_locator=None) for n, c in enumerate(calls)])
    assert [c.own_locator for c in logbook.contacts()] == ["JO20HI", "JO20HI", None, None]


def test_an_own_call_that_was_kept_as_text_is_not_covered_up(logbook):
    take(logbook, [hunted(own_call=None, extra={"STATION_CALLSIGN": "club station"})])
    assert logbook.get(1).own_call is None


def test_an_interrupted_import_is_finished_by_the_next(logbook, monkeypatch):
    monkeypatch.setattr(importer, "_BATCH_BYTES", 1)
    records = [hunted(minute=minute) for minute in range(10)]

    def interrupted():
        yield from records[:6]
        with Logbook(logbook.path) as station:
            station.add(hunted("G4AAA"))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        take(logbook, interrupted())
    assert take(logbook, records) == (4, 6, 0)
    assert logbook.count() == 11
