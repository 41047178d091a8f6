"""The checks before a round."""

import shutil
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest

from foxstation.check import CheckResult
from foxstation.errors import FoxError
from foxstation.host import supply
from foxstation.keyer.interface import LedState
from foxstation.operating.owner import checks
from foxstation.operating.owner.readiness import ReadinessMonitor
from foxstation.rig.interface import RigProperty
from tests.support.bench import StationTestBench, make_config, utc
from tests.support.disk_faults import full_disk
from tests.support.inline_worker import InlineWorker
from tests.support.virtual_station import VirtualStation


def failed(station):
    return {check.subject: check.text for check in station.status.checks if check.ok is False}


def count_reads(station):
    """The list grows by one at each use of the rig, and is marked when its port is closed."""
    uses, read = [], station.rig.read
    station.rig.read = lambda **options: uses.append("read") or read(**options)
    station.rig.close = lambda: uses.append("closed")
    return uses


def test_a_sound_station_is_ready_and_neither_keys_nor_sets_the_rig():
    with StationTestBench("08:00") as station:
        left = station.rig.reading
        station.until("09:29")
        assert station.status.ready is True
        subjects = [check.subject for check in station.status.checks]
        assert subjects == ["settings", "clock", "key line", "rig", "audio", "disk", "supply"]
        assert station.journal("note").count("Ready: no check failed") == 2
        assert (station.marks, station.rig.reading) == ([], left)
        assert station.keyer.lamp is LedState.READY


def test_the_cat_port_is_used_at_the_start_and_in_the_last_half_hour_and_else_left_free():
    with StationTestBench("2026-12-17 08:00") as station:
        uses = count_reads(station)
        station.run_for(1)
        assert uses == ["read", "closed"]
        station.until("08:59:59")
        assert uses == ["read", "closed"]
        station.until("09:29:59")
        assert uses == ["read", "closed"] * 31
        station.until("10:31")
        after = len(uses)
        station.until("2026-12-21 18:59")
        assert (uses[-1], len(uses)) == ("closed", after)


def test_a_rig_that_died_in_the_week_shows_before_the_round_and_clears_when_mended():
    with StationTestBench("2026-12-15 08:00") as station:
        station.run_for(60)
        station.rig.silent = True
        station.until("09:00:01")
        assert (station.status.ready, station.keyer.lamp) == (False, LedState.BLOCKED)
        assert failed(station) == {"rig": "the simulated rig does not answer"}
        assert "Not ready. rig: the simulated rig does not answer" in station.journal("note")
        station.rig.silent = False
        station.until("09:06")
        assert (station.status.ready, station.keyer.lamp) == (True, LedState.READY)


@pytest.mark.parametrize(
    ("subject", "befall", "words"),
    [
        ("clock", lambda station, _: setattr(station.trust, "doubt", "no network"), "no network"),
        ("key line", lambda station, _: setattr(station.keyer, "fault", "unplugged"), "unplugged"),
        ("station", lambda station, _: station.controls.stop(), "foxstation resume"),
        (
            "supply",
            lambda _, patch: patch.setattr(checks, "undervoltage", lambda: True),
            "stronger",
        ),
        ("disk", lambda *_: Path("foxstation.db").write_text("spoilt " * 999), "log restore"),
        (
            "disk",
            lambda _, patch: patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0)),
            "Free some space",
        ),
    ],
)
def test_each_thing_to_mend_is_named(monkeypatch, subject, befall, words):
    with StationTestBench("08:00") as station:
        station.run_for(60)
        befall(station, monkeypatch)
        station.until("09:01")
        assert station.status.ready is False
        assert list(failed(station)) == [subject]
        assert words in failed(station)[subject]


def test_the_led_tells_ready_blocked_and_stopped_apart():
    with StationTestBench("09:30") as station:
        lamps = []
        for act in (
            lambda: None,
            lambda: setattr(station.rig, "silent", True),
            station.controls.stop,
        ):
            act()
            station.run_for(10)
            lamps.append(station.keyer.lamp)
    assert lamps == [LedState.READY, LedState.BLOCKED, LedState.STOPPED]


def test_a_port_whose_opening_could_key_the_rig_stays_shut():
    config = make_config(
        keyer={"output": "dtr", "port": "/dev/ttyUSB9"},
        rig={"model": "kx3", "port": "/dev/ttyUSB9"},
    )
    [check] = checks.check_rig(config, 5, rig=None)
    assert check.ok is None
    assert "not read before the round" in check.text


@pytest.mark.parametrize(("alarm", "low"), [("0\n", False), ("1\n", True), (None, None)])
def test_the_supply_is_read_from_the_pis_own_sensor(tmp_path, alarm, low):
    for folder, name in (("hwmon0", "cpu_thermal"), ("hwmon1", "rpi_volt")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "name").write_text(f"{name}\n")
    if alarm:
        (tmp_path / "hwmon1/in0_lcrit_alarm").write_text(alarm)
    assert supply.undervoltage(tmp_path) is low


@pytest.mark.parametrize(
    ("tables", "warned"),
    [
        ({}, True),
        ({"auto": {"contacts": True}}, True),
        ({"auto": {"contacts": True}, "audio": {"input": "USB"}}, False),
        ({"station": {"role": "hunter"}}, False),
        ({"event": {"name": "beacon"}}, False),
        ({"event": {"name": "open"}}, False),
    ],
)
def test_a_fox_with_nobody_to_answer_is_warned(tables, warned):
    assert bool(checks.nobody_answers_warning(make_config(**tables))) is warned


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"name": "beacon", "power_steps_w": [5, 1]}, "power_steps_w needs CAT"),
        ({"frequencies_khz": [10116, 14060, 3565]}, "only the first is used"),
        ({"theme": "sprint"}, "tune by hand"),
    ],
)
def test_a_setting_that_needs_cat_is_flagged_only_without_it(event, words):
    with StationTestBench("08:00", event=event, rig={"model": "none"}) as station:
        assert words in "".join(station.status.notices)
    assert list(checks.needs_cat_warnings(make_config(event=event))) == []


@pytest.mark.parametrize(
    ("meter", "khz", "ready"),
    [("measured_w", 3565, False), ("swr", 3565, False), ("swr", 10116, True)],
)
def test_it_is_not_ready_for_a_round_that_its_guards_will_refuse(meter, khz, ready):
    start = "09:30" if khz == 10116 else "2026-12-21 19:30"
    event = {"frequencies_khz": sorted({khz, 3565})}
    with StationTestBench(start, event=event) as station:
        station.run_for(1)
        station.turn_knobs(**{meter: 12}, unchecked=(RigProperty.POWER,))
        station.run_for(5)
        station.turn_knobs(**{meter: None}, unchecked=())
        station.clock.step_wall(timedelta(hours=2))
        station.run_for(5)
        assert (station.status.cause, station.status.ready) == ("closed", ready)


@pytest.mark.parametrize("silent", [True, False])
def test_a_rig_or_a_battery_that_died_in_the_round_is_not_ready_after_it(silent):
    with StationTestBench("10:29", rig={"min_supply_v": 11}) as station:
        station.run_for(30)
        station.rig.silent = silent
        station.turn_knobs(supply_v=10)
        station.until("10:31")
        assert station.status.ready is False
        assert "Ready: no check failed" not in station.journal("note")


def test_an_input_that_failed_in_the_round_is_tried_again_after_it():
    with StationTestBench("10:29", audio={"input": "USB"}) as station:
        deps = replace(station.app.deps, try_audio=lambda _: (False, "unplugged"))
        readiness = ReadinessMonitor(deps, InlineWorker(), lambda _: None)
        readiness.step(station.view, listening=True, audio_fault="unplugged", disk=None)
        station.until("10:31")
        readiness.step(station.view, listening=False, audio_fault=None, disk=None)
        assert CheckResult("audio", False, "unplugged") in readiness.checks


def test_it_is_not_ready_while_the_log_cannot_be_written():
    with StationTestBench("09:30") as station:
        station.run_for(5)
        with full_disk():
            station.run_for(40)
            ready = station.status.ready
        station.run_for(60)
        assert (ready, station.status.ready) == (False, True)


REAL_KEY = {"keyer": {"output": "gpio"}}
KX3 = {"rig": {"model": "kx3", "port": "cat"}}
BEACON = {"event": {"name": "beacon"}}


def outside_a_simulation(station):
    """The failed checks of this station, if its parts were real."""
    readiness = ReadinessMonitor(
        replace(station.app.deps, simulated=False), InlineWorker(), lambda _: None
    )
    readiness.step(station.view, listening=False, audio_fault=None, disk=None)
    return {check.subject: check.text for check in readiness.checks if check.ok is False}


@pytest.mark.parametrize(
    ("tables", "setting", "words"),
    [
        ({"station": {"role": "hunter"}, "event": {"name": "ardf"}}, "station.role", "a hunter"),
        ({"messages": {"cq": "CQ EUFOX K"}}, "messages.cq", "does not send ON4XYZ"),
        ({"messages": {"tu": "TU on4old/p"}}, "messages.tu", "ON4OLD/P, which is not your call"),
        ({"messages": {"qrz": "DE ON50OLD {call}"}}, "messages.qrz", "not your call"),
        ({"messages": {"exchange": "{rst} JO31AB"}}, "messages.exchange", "not your locator"),
        (REAL_KEY | {"rig": {"model": "none"}}, "event.frequencies_khz", "Tune it to 10116 kHz"),
        (REAL_KEY | KX3 | BEACON, "messages.cq", "{volts} is not sent"),
        ({"rig": {"model": "none"}} | BEACON, "messages.cq", "{volts} is not sent"),
        ({"event": {"name": "beacon", "antenna_bands": ["40m"]}}, "event.antenna_bands", "40m"),
    ],
)
@pytest.mark.parametrize("start", ["08:00", "09:30"])
def test_settings_that_would_spoil_the_round_are_not_ready(start, tables, setting, words):
    with StationTestBench(start, **tables) as station:
        station.run_for(5)
        [failure] = [check for check in station.status.checks if check.ok is False]
        assert (station.status.ready, failure.setting) == (False, setting)
        assert words in failure.text


def test_other_words_in_a_message_are_not_taken_for_an_old_callsign():
    text = "TU 5NN 500MW FT817ND 4SQRP JO20HI ON4XYZ/P QSL VIA ON4ABC"
    with StationTestBench("08:00", messages={"tu": text}) as station:
        station.run_for(5)
        assert station.status.ready


def test_a_simulated_key_is_not_ready_unless_all_is_a_simulation():
    with StationTestBench("08:00") as station:
        assert "nothing goes on the air" in outside_a_simulation(station)["key line"]


def test_a_cable_that_is_unplugged_after_the_check_fails_at_once():
    with StationTestBench("08:00", **REAL_KEY, **KX3) as station:
        Path("cat").touch()
        assert outside_a_simulation(station) == {}
        Path("cat").unlink()
        assert "not plugged in" in outside_a_simulation(station)["rig"]


def test_a_rig_that_falls_silent_shows_when_asked_and_by_itself_near_the_round():
    with StationTestBench("08:00") as station:
        station.run_for(600)
        ages = {check.subject: check.age_s for check in station.status.checks}
        assert (ages["rig"], ages["clock"]) == (600, 0)
        station.rig.silent = True
        station.controls.check_again()
        assert list(failed(station)) == ["rig"]
        station.rig.silent = False
        station.until("09:10")
        assert station.status.ready
        station.rig.silent = True
        station.run_for(61)
        assert list(failed(station)) == ["rig"]


def test_paused_calls_and_an_unnamed_frequency_are_ready_once_put_right():
    with StationTestBench("08:00", rig={"model": "none"}, **REAL_KEY) as station:
        station.controls.pause_calls(True)
        assert (set(failed(station)), station.status.assumed_khz) == ({"calls", "frequency"}, 10116)
        station.controls.pause_calls(False)
        station.controls.tune()
        station.restart(killed=True)
        station.run_for(5)
        assert (station.status.ready, station.status.assumed_khz) == (True, None)


def test_a_speed_at_which_the_beacon_overruns_its_slot_is_not_ready():
    with StationTestBench(
        "08:00", messages={"cq": "VVV DE {call} {call} {locator}"}, **BEACON
    ) as station:
        station.controls.set_speed(5)
        assert "too long for its slot" in failed(station)["settings"]


@pytest.mark.parametrize(("until", "ready"), [("09:30", True), ("09:31", False)])
def test_a_stop_is_ready_only_if_it_ends_before_the_round(until, ready):
    with StationTestBench("08:00") as station:
        station.controls.stop(utc(until))
        station.run_for(5)
        assert station.status.ready is ready


def test_open_is_ready_without_a_trusted_clock():
    with StationTestBench("08:00", event={"name": "open"}) as station:
        station.trust.doubt = "not set"
        station.run_for(5)
        assert station.status.ready


def test_a_sound_card_that_is_taken_out_of_the_settings_is_no_longer_a_fault():
    def unplugged():
        raise FoxError("it is unplugged")

    config = make_config(audio={"input": "USB"})
    with VirtualStation(config, utc("09:30"), audio=lambda c: c.audio.input and unplugged) as deaf:
        deaf.run_for(10)
        assert "cannot hear" in "".join(deaf.controls.status().notices)
        deaf.controls.reconfigure(make_config())
        deaf.run_for(1)
        status = deaf.controls.status()
        assert (status.ready, "cannot hear" in "".join(status.notices)) == (True, False)


@pytest.mark.parametrize(("keyer", "ready"), [({}, False), ({"straight_key_pin": 23}, True)])
def test_a_round_for_hand_keys_alone_needs_one_to_be_wired(keyer, ready):
    with StationTestBench("08:00", event={"theme": "straight-key"}, keyer=keyer) as station:
        station.run_for(1)
        assert station.status.ready is ready
        assert any("only hand keying" in check.text for check in station.status.checks)
