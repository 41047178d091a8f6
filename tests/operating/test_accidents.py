"""What outlasts a round's end, a shutdown, a crash and a disk that fails, on the virtual clock."""

from concurrent.futures import Future
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import msgspec
import pytest

from foxstation.errors import FoxError
from foxstation.logbook.contact import Contact
from foxstation.logbook.store import Logbook
from foxstation.operating.contact_writer import PendingLogWrite
from tests.support.bench import StationTestBench, utc
from tests.support.disk_faults import full_disk, locked_log

NO_CAT = {"rig": {"model": "none"}}


def logged(station):
    return [(each.call, each.rst_received, each.locator) for each in station.logbook.contacts()]


ENDINGS = {
    "round's end": lambda station: station.until("10:35"),
    "shutdown": lambda station: station.restart(),
    "kill": lambda station: station.restart(killed=True),
    "kill, and back next week": lambda station: station.restart("2026-12-26 12:00", killed=True),
}


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("commit", [True, False])
def test_an_open_contact_reaches_the_log_once(ending, commit):
    with StationTestBench("10:28") as station:
        station.run_for(5)
        station.controls.enter("dl1abc 559", commit=commit)
        ENDINGS[ending](station)
        station.run_for(5)
        station.restart(killed=True)
        station.run_for(5)
        assert logged(station) == [("DL1ABC", "559", None)]
        (contact,) = station.logbook.contacts()
        assert (contact.band, contact.time.minute) == ("17m", 28)


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_call_that_was_only_typed_is_no_contact(ending):
    with StationTestBench("10:28") as station:
        station.run_for(5)
        station.controls.enter("dl1abc")
        ENDINGS[ending](station)
        station.run_for(5)
        assert logged(station) == []


@pytest.mark.parametrize("mishap", [full_disk, locked_log])
def test_a_contact_that_the_log_refuses_is_not_called_logged_and_gets_there_later(mishap):
    with StationTestBench("09:30") as station:
        station.run_for(5)
        station.controls.enter("dl1abc 559 jo31ab 5w")
        with mishap():
            with pytest.raises(FoxError):
                station.controls.log()
            station.run_for(100)
            assert "Waiting to be logged: DL1ABC" in "".join(station.status.notices)
        station.run_for(40)
        assert logged(station) == [("DL1ABC", "559", "JO31AB")]
        assert "Waiting" not in "".join(station.status.notices)


def test_what_is_typed_during_a_slow_save_is_kept(monkeypatch):
    with StationTestBench("09:30") as station:
        station.run_for(5)
        station.controls.enter("dl1abc 559")

        def type_meanwhile(write, result=PendingLogWrite.result):
            monkeypatch.undo()
            station.controls.enter("jo31ab")
            return result(write)

        monkeypatch.setattr(PendingLogWrite, "result", type_meanwhile)
        station.controls.log()
        station.run_for(1)
        assert logged(station) == [("DL1ABC", "559", "JO31AB")]


@pytest.mark.parametrize("restarted", [False, True])
def test_without_cat_another_band_waits_until_the_operator_confirms_it(restarted):
    with StationTestBench("10:29", **NO_CAT) as station:
        station.until("10:31")
        assert station.marks
        station.marks.clear()
        if restarted:
            station.restart("2026-12-21 19:00", killed=True)
        station.until("2026-12-21 19:01")
        assert (station.status.ready, station.status.tune_to_khz) == (False, 3565)
        station.until("2026-12-21 19:35")
        assert (station.marks, station.status.cause) == ([], "frequency")
        assert station.controls.tune() == 3_565_000
        station.restart()
        station.run_for(30)
        assert station.marks


def test_without_cat_the_operator_can_say_where_the_rig_is():
    with StationTestBench("09:30", **NO_CAT) as station:
        station.run_for(1)
        station.controls.tune(freq_khz=14058)
        with pytest.raises(FoxError, match="not in this round"):
            station.controls.tune(freq_khz=14100)
        station.restart()
        station.run_for(1)
        station.controls.enter("dl1abc 559 jo31ab 5w")
        assert (station.controls.log().freq_hz, station.status.freq_verified) == (14_058_000, False)


def test_qrs_outlasts_a_restart_and_so_does_switching_it_off():
    with StationTestBench("09:30") as station:
        for qrs in (True, False):
            station.controls.set_speed(qrs=qrs)
            station.restart(killed=True)
            assert station.status.qrs is qrs


def spoil_log():
    Path("foxstation.db").write_text("not a log " * 999)


def test_a_role_that_cannot_be_read_is_unknown_until_the_operator_vouches():
    spoil_log()
    with StationTestBench("09:30") as station:
        station.run_for(60)
        assert (station.marks, station.status.cause) == ([], "role")
        station.controls.resume()
        station.run_for(20)
        assert station.marks


def test_a_fox_whose_log_is_spoilt_in_its_round_calls_on_even_after_a_restart():
    with StationTestBench("09:30") as station:
        station.run_for(30)
        spoil_log()
        station.restart(killed=True)
        station.marks.clear()
        station.run_for(30)
        assert station.marks
        assert "damaged" in "".join(station.status.notices)


def test_a_spell_on_a_wrong_clock_does_not_make_it_forget_todays_role():
    with StationTestBench("09:30") as station:
        station.run_for(20)
        station.trust.doubt = "the clock was set"
        station.clock.step_wall(timedelta(days=7))
        station.run_for(5)
        with locked_log():
            station.clock.step_wall(timedelta(days=-7))
            station.trust.doubt = None
            station.run_for(5)
            assert station.status.permitted


@pytest.mark.parametrize("content", [b"", bytes(64), b'{"tuned_hz": 1011'])
def test_state_files_that_a_power_cut_spoilt_are_replaced_on_the_safe_side(content):
    kinds = ("dial", "qrs", "roles", "contacts", "rounds", "outbox", "told")
    for kind in kinds:
        Path(f"foxstation.db.{kind}").write_bytes(content)
    with StationTestBench("09:30", **NO_CAT) as station:
        station.run_for(30)
        assert (station.status.cause, station.status.qrs) == ("frequency", True)
        station.controls.tune()
        station.run_for(30)
        assert station.marks
    left = [path for kind in kinds if (path := station.files.path(kind)).exists()]
    assert left and content not in [path.read_bytes() for path in left]


def test_typing_does_not_wait_for_a_log_that_is_slow_to_answer(monkeypatch):
    asked = []
    with StationTestBench("09:30") as station:
        hung = SimpleNamespace(submit=lambda job: asked.append(job) or Future())
        monkeypatch.setattr(station.app.services, "worker", lambda name: hung)
        monkeypatch.setattr("foxstation.operating.contact_controls._DISK_WAIT_S", 0)
        station.run_for(1)
        for line in ("dl1abc", "559", "jo31ab"):
            station.controls.enter(line)
        contact = station.controls.log()
        assert (contact.call, contact.locator, len(asked)) == ("DL1ABC", "JO31AB", 2)


def test_contacts_that_an_earlier_release_had_waiting_are_logged_once():
    """It saved whole contacts beside the log: one already written, and one not yet."""
    written = Contact("DL1ABC", utc("09:35"), "20m")
    with Logbook(Path("foxstation.db")) as logbook:
        logbook.add(written)
    waiting = [replace(written, rst_received="559"), Contact("G4XYZ", utc("09:36"), "20m")]
    Path("foxstation.db.contacts").write_bytes(msgspec.json.encode(waiting))
    with StationTestBench("09:40") as station:
        station.run_for(1)
        station.restart(killed=True)
        station.run_for(1)
        assert logged(station) == [("DL1ABC", "559", None), ("G4XYZ", None, None)]
