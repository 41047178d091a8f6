"""The checks before a round."""

import shutil
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest

from foxstation.background import InlineWorker
from foxstation.host import supply
from foxstation.keyer.interface import LedState
from foxstation.operating.owner import checks
from foxstation.operating.owner.readiness import Readiness
from foxstation.rig.interface import RigProperty
from tests.support.bench import Bench, make_config
from tests.support.mishaps import full_disk


def failed(station):
    return {check.subject: check.text for check in station.status.checks if check.ok is False}


def count_reads(station):
    """The list grows by one at each use of the rig, and is marked when its port is closed."""
    uses, read = [], station.rig.read
    station.rig.read = lambda **options: uses.append("read") or read(**options)
    station.rig.close = lambda: uses.append("closed")
    return uses


def test_a_sound_station_is_ready_and_neither_keys_nor_sets_the_rig():
    with Bench("08:00") as station:
        left = station.rig.reading
        station.until("09:29")
        assert station.status.ready is True
        subjects = [check.subject for check in station.status.checks]
        assert subjects == ["settings", "clock", "key line", "rig", "audio", "disk", "supply"]
        assert station.journal("note").count("Ready: no check failed") == 2
        assert (station.marks, station.rig.reading) == ([], left)
        assert station.keyer.lamp is LedState.READY


def test_the_cat_port_is_used_at_the_start_and_half_an_hour_before_and_else_left_free():
    with Bench("2026-12-17 08:00") as station:
        uses = count_reads(station)
        station.run_for(1)
        assert uses == ["read", "closed"]
        station.until("08:59:59")
        assert uses == ["read", "closed"]
        station.until("09:29:59")
        assert uses == ["read", "closed"] * 2
        station.until("10:31")
        after = len(uses)
        station.until("2026-12-21 18:59")
        assert (uses[-1], len(uses)) == ("closed", after)


def test_a_rig_that_died_in_the_week_shows_before_the_round_and_clears_when_mended():
    with Bench("2026-12-15 08:00") as station:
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
    with Bench("08:00") as station:
        station.run_for(60)
        befall(station, monkeypatch)
        station.until("09:01")
        assert station.status.ready is False
        assert list(failed(station)) == [subject]
        assert words in failed(station)[subject]


def test_the_led_tells_ready_blocked_and_stopped_apart():
    with Bench("09:30") as station:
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
    check = checks.check_rig(config, 5, rig=None)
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
    assert bool(checks.nobody_answers(make_config(**tables))) is warned


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"name": "beacon", "power_steps_w": [5, 1]}, "power_steps_w needs CAT"),
        ({"frequencies_khz": [10116, 14060, 3565]}, "only the first is used"),
        ({"theme": "sprint"}, "tune by hand"),
    ],
)
def test_a_setting_that_needs_cat_is_flagged_only_without_it(event, words):
    with Bench("08:00", event=event, rig={"model": "none"}) as station:
        assert words in "".join(station.status.notices)
    assert list(checks.needing_cat(make_config(event=event))) == []


@pytest.mark.parametrize(
    ("meter", "khz", "ready"),
    [("measured_w", 3565, False), ("swr", 3565, False), ("swr", 10116, True)],
)
def test_it_is_not_ready_for_a_round_that_its_guards_will_refuse(meter, khz, ready):
    start = "09:30" if khz == 10116 else "2026-12-21 19:30"
    event = {"frequencies_khz": sorted({khz, 3565})}
    with Bench(start, event=event) as station:
        station.run_for(1)
        station.turn_knobs(**{meter: 12}, unchecked=(RigProperty.POWER,))
        station.run_for(5)
        station.turn_knobs(**{meter: None}, unchecked=())
        station.clock.step_wall(timedelta(hours=2))
        station.run_for(5)
        assert (station.status.cause, station.status.ready) == ("closed", ready)


@pytest.mark.parametrize("silent", [True, False])
def test_a_rig_or_a_battery_that_died_in_the_round_is_not_ready_after_it(silent):
    with Bench("10:29", rig={"min_supply_v": 11}) as station:
        station.run_for(30)
        station.rig.silent = silent
        station.turn_knobs(supply_v=10)
        station.until("10:31")
        assert station.status.ready is False
        assert "Ready: no check failed" not in station.journal("note")


def test_an_input_that_failed_in_the_round_is_tried_again_after_it():
    with Bench("10:29", audio={"input": "USB"}) as station:
        kit = replace(station.crew.kit, try_audio=lambda _: (False, "unplugged"))
        readiness = Readiness(kit, InlineWorker(), lambda _: None)
        readiness.step(station.view, listening=True, deafness="unplugged", disk=None)
        station.until("10:31")
        readiness.step(station.view, listening=False, deafness=None, disk=None)
        assert checks.Check("audio", False, "unplugged") in readiness.checks


def test_it_is_not_ready_while_the_log_cannot_be_written():
    with Bench("09:30") as station:
        station.run_for(5)
        with full_disk():
            station.run_for(40)
            ready = station.status.ready
        station.run_for(60)
        assert (ready, station.status.ready) == (False, True)
