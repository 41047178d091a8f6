"""Only a resume ends a STOP, whatever happens to the folder of the log."""

import contextlib
import shutil
from datetime import timedelta
from pathlib import Path

import pytest

from foxstation.errors import FoxError
from foxstation.host.access_files import ApiAccessFiles
from foxstation.host.state_files import StateFiles
from foxstation.host.stop_files import StopFiles, StopWithEndTime, save_stop
from foxstation.logbook.restore import restore_log
from foxstation.web.log_api import LogbookApi
from tests.support.bench import StationTestBench, utc
from tests.support.disk_faults import full_disk

pytestmark = pytest.mark.usefixtures("in_memory")

STICK, POCKET = Path("stick"), Path("pocket")
STOP_FILE = STICK / "fox.db.stop"


@pytest.fixture
def station():
    with StationTestBench("09:30", log={"path": "stick/fox.db"}) as bench:
        bench.run_for(1)
        yield bench


def state_files():
    return StateFiles(Path("config.toml"), STICK / "fox.db")


def rename():
    STICK.rename(POCKET)


def unmount():
    rename()
    STICK.mkdir()


def swap_for_a_copy_without_the_stop_file():
    rename()
    shutil.copytree(POCKET, STICK, ignore=shutil.ignore_patterns("*.stop"))


def put_a_file_in_its_place():
    rename()
    STICK.touch()


def make_it_unreadable():
    rename()
    STICK.symlink_to(STICK.name)


def plug_in():
    if STICK.is_symlink() or STICK.is_file():
        STICK.unlink()
    shutil.rmtree(STICK, ignore_errors=True)
    POCKET.rename(STICK)


def calls(station, seconds=12):
    """Whether it keys. The status must say the same."""
    station.run_for(1)
    station.marks.clear()
    station.run_for(seconds)
    assert not (station.marks and station.status.stopped)
    return bool(station.marks)


MISHAPS = [
    rename,
    unmount,
    swap_for_a_copy_without_the_stop_file,
    put_a_file_in_its_place,
    make_it_unreadable,
]


@pytest.mark.parametrize("mishap", MISHAPS)
@pytest.mark.parametrize("stop_first", [True, False])
def test_a_stop_outlasts_the_folder_a_restart_and_the_folder_s_return(station, mishap, stop_first):
    steps = [station.controls.stop, mishap]
    for step in steps if stop_first else reversed(steps):
        step()
    assert not calls(station)
    station.restart(killed=True)
    assert not calls(station) and station.status.stopped
    plug_in()
    assert not calls(station) and STOP_FILE.exists()
    station.controls.resume()
    assert calls(station) and not STOP_FILE.exists()


@pytest.mark.parametrize("restart", [False, True])
def test_a_resume_while_the_stick_is_out_is_not_undone_by_its_old_stop_file(station, restart):
    station.controls.stop()
    unmount()
    station.controls.resume()
    assert calls(station)
    if restart:
        station.restart(killed=True)
    plug_in()
    assert calls(station) and not STOP_FILE.exists()


@pytest.mark.parametrize("restart", [False, True])
def test_creating_the_stop_file_stops_and_deleting_it_resumes(station, restart):
    for change, expected in ((STOP_FILE.touch, False), (STOP_FILE.unlink, True)):
        change()
        if restart:
            station.restart(killed=True)
        assert calls(station) is expected


def test_a_folder_that_is_deleted_file_by_file_is_no_resume(station):
    station.controls.stop()
    STOP_FILE.unlink()
    station.run_for(0.1)
    shutil.rmtree(STICK)
    assert not calls(station)


def test_a_stop_on_a_full_disk_with_the_stick_out_outlasts_a_restart(station):
    unmount()
    with full_disk():
        station.controls.stop().result()
        station.restart(killed=True)
        assert not calls(station)


def test_a_stop_stays_when_the_owner_chooses_another_log(station):
    station.controls.stop()
    assert StopFiles(StateFiles(Path("config.toml"), Path("new.db"))).load() == StopWithEndTime()


def test_a_saved_stop_that_cannot_be_read_is_a_stop():
    files = state_files()
    files.path("stop").mkdir(parents=True)
    assert StopFiles(files).load() == StopWithEndTime()


def test_before_its_first_run_a_stop_file_that_cannot_be_looked_for_is_a_stop():
    STICK.symlink_to(STICK.name)
    assert StopFiles(state_files()).load() == StopWithEndTime()


def test_a_command_reaches_a_station_that_does_not_answer_while_the_stick_is_out(station):
    unmount()
    save_stop(state_files(), StopWithEndTime())
    assert not calls(station) and not list(STICK.iterdir())


def test_a_stop_with_an_end_waits_for_a_trusted_clock(station):
    station.controls.stop(utc("09:32"))
    station.restart(killed=True)
    assert not calls(station)
    assert station.status.stopped_until == "2026-12-20T09:32:00Z"
    station.trust.doubt = "the clock was set"
    station.clock.step_wall(timedelta(days=7))
    station.run_for(5)
    assert station.status.stopped
    station.clock.step_wall(timedelta(days=-7))
    station.trust.doubt = None
    station.until("09:31:59")
    assert station.status.stopped
    assert calls(station) and not STOP_FILE.exists()
    station.restart(killed=True)
    assert calls(station)


def test_a_stop_that_is_already_saved_is_not_written_again(station):
    station.controls.stop()
    files = (STOP_FILE, station.files.path("stop"))
    written = [path.stat().st_mtime_ns for path in files]
    station.controls.stop()
    assert [path.stat().st_mtime_ns for path in files] == written


def test_a_stop_keeps_its_end_through_a_power_cut(station, monkeypatch):
    write, on_disk = StateFiles.write, {}

    def remember_synced(files, kind, text, *, sync=True):
        write(files, kind, text, sync=sync)
        if sync:
            on_disk[kind] = text

    monkeypatch.setattr(StateFiles, "write", remember_synced)
    station.controls.stop(utc("09:32"))
    station.files.path("stop").write_text(on_disk["stop"])
    assert StopFiles(station.files).load() == StopWithEndTime(utc("09:32"))


def test_a_plain_stop_takes_the_end_off(station):
    station.controls.stop(utc("09:31"))
    station.controls.stop()
    station.restart("09:32", killed=True)
    assert not calls(station)


def trip_the_swr_guard(station):
    station.turn_knobs(swr=9.0)
    station.run_for(20)
    station.turn_knobs(swr=None)
    assert station.status.cause == "swr"


@pytest.mark.parametrize("spoil", [lambda files: unmount(), lambda f: f.write("hold", "")])
def test_a_hold_outlasts_the_stick_and_damage_to_its_own_file(station, spoil):
    trip_the_swr_guard(station)
    spoil(station.files)
    station.restart(killed=True)
    assert not calls(station) and station.status.cause == "swr"
    station.controls.resume()
    assert calls(station)


def test_a_hold_that_an_earlier_release_left_beside_the_log_is_taken_over():
    STICK.mkdir()
    (STICK / "fox.db.hold").write_text('{"power_w":9.0,"swr":null,"swr_band":null}')
    with StationTestBench("09:30", log={"path": "stick/fox.db"}) as station:
        station.run_for(0)
        unmount()
        station.restart(killed=True)
        assert not calls(station) and station.status.cause == "power"


def test_the_token_outlasts_the_stick_but_not_the_deletion_of_its_file(station):
    first = ApiAccessFiles(state_files()).token()
    assert (STICK / "fox.db.token").read_text() == f"{first}\n"
    unmount()
    assert ApiAccessFiles(state_files()).token() == first
    plug_in()
    assert ApiAccessFiles(state_files()).token() == first
    (STICK / "fox.db.token").unlink()
    assert ApiAccessFiles(state_files()).token() != first


@pytest.mark.parametrize("mishap", [rename, unmount])
def test_a_contact_waits_for_the_stick_and_reaches_the_real_log(station, mishap):
    mishap()
    station.controls.enter("dl1abc 559 jo31ab 5w")
    with contextlib.suppress(FoxError):
        station.controls.log()
    station.run_for(1)
    assert "DL1ABC" in "".join(station.status.notices)
    station.restart(killed=True)
    station.run_for(40)
    assert not list(STICK.glob("*"))
    assert "memory stick" in "".join(station.status.notices)
    plug_in()
    station.run_for(60)
    assert [contact.call for contact in station.logbook.contacts()] == ["DL1ABC"]
    assert "memory stick" not in "".join(station.status.notices)


def test_a_message_waits_for_the_stick_that_holds_its_address(station):
    (STICK / "secrets.toml").write_text('[notify]\nurls = ["json://127.0.0.1/"]')
    (STICK / "secrets.toml").chmod(0o600)
    station.restart("10:29:55")
    unmount()
    station.until("10:31")
    plug_in()
    station.until("10:40")
    assert "ON4XYZ: round summary" in [each.title for each in station.told]


def test_a_fox_that_has_run_before_calls_next_week_in_spite_of_a_damaged_log(station):
    station.app.close()
    (STICK / "fox.db").write_text("not a log " * 999)
    station.restart("2026-12-27 09:30", killed=True)
    assert calls(station)
    assert "its own record of today's role" in "".join(station.status.notices)


def test_a_fox_is_no_hunter_that_day_though_the_log_is_gone(station):
    assert calls(station)
    unmount()
    with StationTestBench(
        "09:40", log={"path": "stick/fox.db"}, station={"role": "hunter"}
    ) as hunter:
        hunter.run_for(1)
        assert "you have been a fox today" in hunter.status.reason


def test_a_hold_reaches_a_station_with_another_state_folder_until_the_resume(station, monkeypatch):
    trip_the_swr_guard(station)
    for home, held in (("second", True), ("third", False)):
        monkeypatch.setenv("XDG_STATE_HOME", str(Path(home).absolute()))
        station.restart(killed=True)
        assert calls(station) is not held
        station.controls.resume()
        station.run_for(1)


def test_the_checks_follow_the_stick_within_seconds(station):
    for change, expected in ((unmount, [False]), (plug_in, [True])):
        change()
        station.run_for(8)
        assert [check.ok for check in station.status.checks if check.subject == "disk"] == expected
        assert "".join(station.status.notices).count("memory stick") == expected.count(False)


def test_a_contact_from_the_log_s_form_waits_for_the_stick_and_is_logged_once(station):
    unmount()
    for request_id in ("first tap", "second tap"):
        with pytest.raises(FoxError, match="will be tried again"):
            LogbookApi(station.controls).add({"call": "DL1ABC", "band": "30m"}, request_id)
        station.run_for(2)
    station.restart(killed=True)
    station.run_for(1)
    plug_in()
    station.run_for(8)
    assert [contact.call for contact in station.logbook.contacts()] == ["DL1ABC"]


def test_the_log_s_form_marks_a_time_that_it_takes_from_an_untrusted_clock(station):
    station.trust.doubt = "the clock was set"
    station.run_for(1)
    log = LogbookApi(station.controls)
    assert list(log.add({"call": "DL1ABC"}, None)["doubtful"]) == ["time"]
    assert not log.add({"call": "DL2ABC", "time": "09:10"}, None)["doubtful"]


def test_every_complaint_about_a_damaged_log_ends_with_its_repair(station):
    station.app.close()
    (STICK / "fox.db").write_text("not a log " * 999)
    station.restart("10:29:50", killed=True)
    station.until("10:33")
    assert "No backup" in "".join(station.status.notices)
    list(restore_log(STICK / "fox.db"))
    station.controls.log_changed()
    station.run_for(2)
    said = [*station.status.notices, *(check.text for check in station.status.checks)]
    assert "is damaged" not in "".join(said)
