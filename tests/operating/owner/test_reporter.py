"""The summary of a round, and the messages that reach the owner."""

from concurrent.futures import Future
from datetime import timedelta
from pathlib import Path

import pytest

from foxstation.logbook.store import Logbook
from foxstation.station.rig_monitor import RigSetterAndMonitor
from tests.support.bench import StationTestBench
from tests.support.disk_faults import full_disk, locked_log

PHONE, MAIL = "ntfy://secret-topic", "mailto://me:hunter2@example.org"
TOLD = {"notify": {"urls": [PHONE]}}


def bodies(station, title=""):
    return [each.body for each in station.told if title in each.title]


def work(station, call="dl1abc"):
    station.controls.enter(f"{call} 559 jo31ab 5w")
    station.controls.log()


def test_a_round_is_summed_up_in_the_status_the_journal_and_one_message():
    with StationTestBench("10:19:59", **TOLD) as station:
        station.until("10:22")
        work(station)
        station.rig.silent = True
        station.until("10:25")
        station.rig.silent = False
        station.until("10:40")
        summary = station.status.last_round
        assert summary.calls == len(station.journal("sent")) - len(station.journal("cut")) > 10
        assert summary.contacts == 1
        absent, rig = summary.blocked
        assert (absent.cause, absent.seconds) == ("absent", 2999)
        assert (rig.cause, rig.seconds) == ("rig", pytest.approx(180, abs=6))
        assert "Blocked for 3 min: the simulated rig does not answer" in summary.text
        assert "on5ex.be/foxhunt" in "".join(summary.due)
        assert sum(summary.text in note for note in station.journal("note")) == 1
        station.restart()
        station.until("12:00")
        assert station.status.last_round == summary
        assert bodies(station, "summary") == ["\n".join([summary.text, *summary.due])]


@pytest.mark.parametrize("transmitting", [True, None, False])
def test_calls_that_the_rig_was_not_seen_to_send_are_doubted(transmitting):
    with StationTestBench("10:24") as station:
        for state in (True, transmitting):
            station.turn_knobs(transmitting=state)
            station.run_for(185)
        assert ("key lead" in "".join(station.status.last_round.due)) == (transmitting is False)


def test_a_crash_takes_no_call_from_the_summary():
    with StationTestBench("10:29") as station:
        station.until("10:29:58")
        station.restart("10:31", killed=True)
        station.run_for(1)
        assert station.status.last_round.calls == len(station.journal("sent")) == 2


@pytest.mark.parametrize(("back_s", "summaries"), [(12, 1), (60, 2)])
def test_a_clock_that_steps_back_into_the_round_adds_to_its_summary(back_s, summaries):
    with StationTestBench("10:28", **TOLD) as station:
        station.until("10:30:10")
        station.clock.step_wall(timedelta(seconds=-back_s))
        station.until("10:40")
        assert station.status.last_round.calls == len(station.journal("sent"))
        assert len(bodies(station, "summary")) == summaries


def test_a_wrong_clock_does_not_report_a_past_round_as_lost():
    with StationTestBench("10:28", **TOLD) as station:
        station.until("11:00")
        summary = station.status.last_round
        for days, doubt in ((-7.05, "not synchronised"), (7.05, None)):
            station.trust.doubt = doubt
            station.clock.step_wall(timedelta(days=days))
            station.run_for(60)
        assert (station.status.last_round, len(bodies(station, "summary"))) == (summary, 1)


def test_the_journal_has_each_start_and_end():
    with StationTestBench("08:00") as station:
        station.restart()
        notes = [note.split(" (")[0] for note in station.journal("note") if "station has" in note]
    assert notes == ["The station has started", "The station has ended", "The station has started"]


def test_a_round_that_was_lost_to_a_pause_says_so():
    with StationTestBench("10:29", **TOLD) as station:
        station.controls.pause_calls(True)
        station.run_for(90)
        (body,) = bodies(station)
    assert "0 calls, 0 contacts" in body and "held back its calls: they were paused" in body


@pytest.mark.parametrize("killed", [False, True])
def test_rounds_for_which_the_station_was_down_are_reported_at_its_next_start(killed):
    with StationTestBench("08:00", **TOLD) as station:
        station.run_for(5)
        station.restart("2026-12-22 08:00", killed=killed)
        station.run_for(5)
        sunday, monday = bodies(station)
    assert "Sunday 2026-12-20 09:30 UTC: 0 calls, 0 contacts. Blocked for 60 min" in sunday
    assert "Monday 2026-12-21 19:30" in monday and "was not running" in monday


def test_a_failed_check_is_told_once_before_the_round_even_through_a_restart():
    with StationTestBench("08:00", **TOLD) as station:
        station.run_for(5)
        station.rig.silent = True
        station.until("09:00:01")
        assert bodies(station) == [
            "At 2026-12-20 09:00 UTC:\nRig: the simulated rig does not answer"
        ]
        station.restart()
        station.until("09:35")
        assert len(station.told) == 1


@pytest.mark.parametrize(("seconds", "messages"), [(10, 0), (300, 1)])
def test_only_a_lasting_fault_in_a_round_is_told(seconds, messages):
    with StationTestBench("09:30", **TOLD) as station:
        station.run_for(20)
        station.rig.silent = True
        station.run_for(seconds)
        station.rig.silent = False
        station.run_for(60)
        assert len(bodies(station, "needs attention")) == messages


def test_the_end_of_a_fault_is_told_once_it_has_stayed_away_even_through_a_restart():
    with StationTestBench("09:30", **TOLD) as station:
        for silent in (True, False) * 3:
            station.rig.silent = silent
            station.run_for(60)
        station.restart(killed=True)
        station.until("09:45")
        assert [each.title for each in station.told] == ["ON4XYZ needs attention"]
        station.until("09:48")
        assert bodies(station, "no longer") == [
            "At 2026-12-20 09:46 UTC:\nRig: it answers, on 10116 kHz CW"
        ]
        station.rig.silent = True
        station.run_for(60)
        assert len(bodies(station, "attention")) == 2


@pytest.mark.parametrize("fault", ["silent", "flat", "swr"])
def test_the_end_of_the_round_is_not_taken_for_the_end_of_a_fault(fault):
    with StationTestBench("10:28", **TOLD, rig={"min_supply_v": 11}) as station:
        station.rig.silent = fault == "silent"
        station.turn_knobs(supply_v=10 if fault == "flat" else 12, swr=5 if fault == "swr" else 1)
        station.until("2026-12-21 12:00")
        assert (len(bodies(station, "attention")), bodies(station, "no longer")) == (1, [])
        station.rig.silent = False
        station.turn_knobs(supply_v=12, swr=1)
        station.controls.resume()
        station.until("2026-12-21 19:15")
        assert len(bodies(station, "no longer")) == 1


def test_a_stop_does_not_make_a_dead_rig_answer():
    with StationTestBench("10:00", **TOLD) as station:
        station.run_for(10)
        station.rig.silent = True
        station.run_for(60)
        station.controls.stop()
        station.until("11:00")
        assert bodies(station, "no longer") == []
        assert "does not answer" in str(station.status.checks)


def test_the_end_of_a_fault_at_the_side_is_told():
    with StationTestBench("06:00", **TOLD) as station:
        for text in ("The address is taken", None):
            station.controls.notices.set("web", text)
            station.run_for(700)
        assert bodies(station, "no longer") == [
            "At 2026-12-20 06:21 UTC:\nIt was: The address is taken"
        ]


def test_a_full_disk_is_one_message_however_many_things_it_hinders():
    with StationTestBench("09:30", **TOLD) as station:
        station.run_for(20)
        with full_disk():
            station.run_for(200)
        assert len(station.told) == 1


@pytest.mark.parametrize("submitted", [False, True])
def test_the_reports_deadline_is_told_unless_it_was_handed_in(submitted):
    with StationTestBench("10:29", **TOLD, event={"frequencies_khz": [10116]}) as station:
        station.run_for(5)
        work(station)
        station.until("11:00")
        if submitted:
            station.logbook.mark("eufox", "submitted", "2026-12-20T09:30:00Z")
            station.controls.log_changed()
        station.until("2026-12-22 10:00")
        reminders = bodies(station, "needs attention")
    assert len(reminders) == (not submitted)
    assert all("report" in text for text in reminders)


def test_a_message_waits_for_the_network_and_reaches_each_url_once_and_shows_no_secret():
    Path("secrets.toml").write_text(f'[notify]\nurls = ["{MAIL}"]\n')
    Path("secrets.toml").chmod(0o600)
    with StationTestBench("10:29", **TOLD) as station:
        station.unreachable.add(MAIL)
        station.until("11:00")
        assert [each.url for each in station.told] == [PHONE]
        shown = "".join(station.status.notices + station.journal("note"))
        assert "A message to the owner is waiting: mailto://…" in shown
        station.restart(killed=True)
        station.run_for(60)
        station.unreachable.clear()
        station.run_for(600)
        assert [each.url for each in station.told] == [PHONE, MAIL]
        assert not any("waiting" in notice for notice in station.status.notices)
        kept = "".join(path.read_text() for path in Path().glob("foxstation.db.[a-z]*s"))
    assert "hunter2" not in shown + kept and "secret-topic" not in shown + kept


def test_a_file_of_secrets_that_cannot_be_used_holds_up_only_its_own_urls():
    Path("secrets.toml").write_text(f'[notify]\nurls = ["{MAIL}"]\n')
    Path("secrets.toml").chmod(0o644)
    with StationTestBench("10:29", **TOLD) as station:
        station.until("11:00")
        assert [each.url for each in station.told] == [PHONE]
        assert "chmod 600" in "".join(station.status.notices)
        Path("secrets.toml").chmod(0o600)
        station.run_for(600)
        assert [each.url for each in station.told] == [PHONE, MAIL]


def test_a_high_swr_is_told_though_another_fault_of_the_rig_just_was():
    with StationTestBench("09:30", **TOLD) as station:
        station.rig.silent = True
        station.run_for(60)
        station.rig.silent = False
        station.turn_knobs(swr=5)
        station.run_for(180)
        silent, swr = bodies(station, "attention")
        assert "does not answer" in silent
        assert "SWR reached 5.0" in swr


@pytest.mark.parametrize("ending", ["round", "crash"])
def test_a_round_is_backed_up_with_its_last_contact_however_it_ends(ending):
    with StationTestBench("10:29") as station:
        station.run_for(5)
        station.controls.enter("dl1abc 559")
        if ending == "crash":
            station.restart("2027-01-20 12:00", killed=True)
        station.run_for(120)
    (backup,) = Path().glob("foxstation.db.backup-*")
    with Logbook(backup) as copy:
        assert copy.count() == 1


@pytest.mark.parametrize(
    ("mishap", "restarted"), [(full_disk, False), (locked_log, False), (locked_log, True)]
)
def test_a_backup_that_failed_is_shown_and_made_once_it_can_be(mishap, restarted):
    with StationTestBench("10:29") as station:
        station.run_for(5)
        work(station)
        with mishap():
            station.until("11:00")
            assert "No backup has been made yet" in "".join(station.status.notices)
            if restarted:
                station.restart(killed=True)
        station.run_for(600)
        assert "backup" not in "".join(station.status.notices)
        assert station.status.ready
        station.restart()
        station.until("20:00")
    (backup,) = Path().glob("foxstation.db.backup-*")
    with Logbook(backup) as copy:
        assert copy.count() == 1


def test_the_summary_names_a_contact_that_the_log_has_yet_to_take():
    with StationTestBench("10:29", **TOLD) as station:
        station.run_for(5)
        station.controls.enter("dl1abc 559")
        with full_disk():
            station.until("10:31")
        (summary,) = bodies(station, "summary")
        assert "Waiting to be logged: DL1ABC" in summary


def test_an_old_failure_is_not_told_again_while_it_is_being_looked_into(monkeypatch):
    with StationTestBench("07:00", **TOLD) as station:
        station.rig.silent = True
        station.restart()
        station.until("08:00")
        station.rig.silent = False
        monkeypatch.setattr(RigSetterAndMonitor, "run_between_rounds", lambda *_: Future())
        station.until("09:00:05")
        assert (len(bodies(station, "attention")), station.status.ready) == (1, None)
