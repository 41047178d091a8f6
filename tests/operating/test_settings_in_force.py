"""Overrides, and what a save or a restart does to them, on the virtual clock."""

import pytest

from foxstation.errors import InputError, NotPermitted
from foxstation.radio.timing import Speed
from tests.support.settings_bench import SettingsFileTestBench

KX3 = {"model": "kx3", "port": "/dev/none"}


@pytest.mark.parametrize(
    ("override", "shown", "saved"),
    [
        ({"wpm": 12}, {"wpm": 12, "qrs": False}, {"wpm": 24}),
        ({"wpm": 12}, {"wpm": 12, "qrs": False}, {"cpm": 120}),
        ({"qrs": True}, {"wpm": 24, "qrs": True}, {"qrs": False}),
    ],
)
def test_settings_show_an_override_and_saving_its_key_ends_it(override, shown, saved):
    with SettingsFileTestBench("09:30", keyer={"wpm": 24}) as station:
        station.run_for(1)
        station.controls.set_speed(**override)
        station.save(station={"qth": "LEUVEN"})
        assert shown.items() <= station.settings.values()["keyer"].items()
        assert station.keyed_wpm() == station.status.wpm == 12
        assert [each.key for each in station.status.overrides] == [f"keyer.{k}" for k in override]
        station.save(keyer=saved)
        assert station.keyed_wpm() == station.status.wpm == 24
        station.restart()
        assert (station.status.wpm, station.status.overrides) == (24, [])


def test_qrs_cannot_be_lifted_where_it_is_saved_and_farnsworth_lasts_until_it_is_set_to_0():
    with SettingsFileTestBench("09:30", keyer={"qrs": True}) as station:
        with pytest.raises(InputError, match=r"keyer\.qrs"):
            station.controls.set_speed(qrs=False)
        station.controls.set_speed(farnsworth_wpm=10)
        station.controls.set_speed(20)
        assert station.controls.speed == Speed(20, 10)
        station.controls.set_speed(farnsworth_wpm=0)
        assert station.controls.speed == Speed(20)


def test_qrs_cannot_be_saved_as_off_while_a_console_holds_it_on():
    with SettingsFileTestBench("09:30") as station, station.controls.operator(qrs=True):
        assert station.settings.values()["keyer"]["qrs"] is True
        with pytest.raises(InputError, match="console"):
            station.save(keyer={"qrs": False})


def test_a_speed_for_the_moment_does_not_follow_into_another_event():
    with SettingsFileTestBench("09:30") as station:
        station.controls.set_speed(30)
        station.save(event={"name": "beacon"})
        assert station.status.wpm == 18


def test_paused_calls_stay_paused_through_a_crash_but_not_into_the_next_round():
    with SettingsFileTestBench("09:29") as station:
        station.controls.pause_calls(True)
        station.until("09:40")
        station.start(station.clock.now().replace(year=2030), clock_doubt="not set")
        station.run_for(60)
        station.restart("09:45", killed=True)
        station.until("10:00")
        assert (station.status.paused, station.marks) == (True, [])
        station.restart("2026-12-21 19:35", killed=True)
        station.run_for(10)
        assert not station.status.paused
        assert station.marks


def test_a_pause_ends_with_its_event():
    with SettingsFileTestBench("09:30") as station:
        station.controls.pause_calls(True)
        station.save(event={"name": "ardf"})
        station.run_for(30)
        assert not station.status.paused
        assert station.marks


def by_command(station):
    station.controls.tune(freq_khz=14058)


def by_the_dial(station):
    station.turn_knobs(freq_hz=14_058_000)


@pytest.mark.parametrize("tune", [by_command, by_the_dial])
def test_the_operators_frequency_outlasts_a_save_and_a_crash_but_not_the_round(tune):
    with SettingsFileTestBench("09:30") as station:
        station.run_for(1)
        station.controls.enter("dl1abc 559")
        tune(station)
        station.run_for(15)
        station.rig.restore = lambda before: pytest.fail("The rig was moved")
        station.save(rig={"power_w": 2})
        station.run_for(5)
        assert (station.status.freq_khz, station.status.power_w) == (14058, 2)
        station.restart(killed=True)
        del station.rig.restore
        station.controls.clear()
        station.until("10:25")
        assert station.marks[-1].rig.freq_hz == 14_058_000
        station.restart("2026-12-27 09:31", killed=True)
        station.run_for(5)
        assert station.status.freq_khz == 10116


def test_saving_the_frequencies_ends_the_operators_choice():
    with SettingsFileTestBench("09:30", event={"frequencies_khz": [10117]}) as station:
        station.run_for(1)
        station.controls.tune(freq_khz=10119)
        station.run_for(15)
        station.save(event={"frequencies_khz": [10117]})
        station.run_for(5)
        assert station.status.freq_khz == 10117


@pytest.mark.parametrize("khz", [14030, 7005, 3520, 21001, 50090])
def test_choosing_open_leaves_the_rig_where_it_is_and_the_key_works(khz):
    with SettingsFileTestBench("08:00", rig=KX3) as station:
        station.turn_knobs(freq_hz=khz * 1000, mode="CW")
        station.save(event={"name": "open"})
        station.run_for(5)
        assert station.keyed_wpm() == 18
        assert (station.marks[0].rig.freq_hz, station.marks[0].rig.power_w) == (khz * 1000, 5)


@pytest.mark.parametrize("tables", [{"event": {"name": "open"}}, {"station": {"role": "hunter"}}])
def test_a_rig_outside_the_segments_is_not_touched_until_its_operator_tunes_into_one(tables):
    with SettingsFileTestBench("09:30", rig=KX3, **tables) as station:
        as_left = station.rig.reading
        station.run_for(120)
        assert (station.rig.reading, station.status.cause) == (as_left, "frequency")
        station.turn_knobs(freq_hz=14_061_000, mode="CW")
        station.run_for(5)
        status = station.status
        assert (status.permitted, status.freq_khz, status.power_w) == (True, 14061, 5)


def test_open_needs_no_trusted_clock_and_marks_the_contacts_time():
    with SettingsFileTestBench("09:30", event={"name": "open"}) as station:
        station.trust.doubt = "not set"
        station.run_for(5)
        assert station.keyed_wpm() == 18
        station.controls.enter("dl1abc 559")
        contact = station.controls.log()
        assert contact.doubtful == ("time",)
        assert station.logbook.confirm(contact.id).contact.doubtful == ()


@pytest.mark.parametrize("limit", [{"end": "2026-12-20 10:00"}, {"name": "wpx"}])
def test_an_event_with_any_limit_in_time_needs_a_trusted_clock(limit):
    with SettingsFileTestBench("09:30", event={"name": "open"} | limit) as station:
        station.trust.doubt = "not set"
        station.run_for(5)
        with pytest.raises(NotPermitted, match="not set"):
            station.controls.send("E")
