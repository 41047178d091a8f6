"""The station and its rig: a reading's age, recovery, the guards, and giving the rig back."""

from datetime import timedelta

import pytest

from foxstation.keyer.hand import GpioInputSwitch
from foxstation.rig.interface import RigProperty, RigReading
from foxstation.rig.meter_guard import PEAK_NS
from foxstation.station.message import MessageSource
from tests.support.bench import StationTestBench, utc

CQ = "CQ EUFOX DE ON4XYZ ON4XYZ K"
BEACON = {"event": {"name": "beacon"}, "messages": {"cq": "DE {call}"}}
HUNTER = {"station": {"role": "hunter"}}


@pytest.fixture
def closes(monkeypatch):
    """Has an entry for each time that the rig's port was freed."""
    calls = []
    monkeypatch.setattr("foxstation.rig.simulated.SimulatedRig.close", lambda _: calls.append(1))
    return calls


def like_a_qmx(bench):
    bench.turn_knobs(power_verified=False, unchecked=(RigProperty.POWER,))


def test_a_busy_rig_finishes_its_call_unverified_and_gets_no_other():
    with StationTestBench("09:30", event={"listen_s": 0}) as bench:
        bench.run_for(3)
        bench.rig.busy = True
        bench.run_for(3)
        status = bench.status
        assert status.permitted and not (status.freq_verified or status.power_verified)
        bench.run_for(60)
        assert (bench.text(), bench.status.cause) == (CQ, "rig")
        bench.rig.busy = False
        bench.run_for(20)
        assert bench.text().startswith(f"{CQ} {CQ}")


@pytest.mark.parametrize("queued", ["before", "after"])
def test_a_remembered_reading_does_not_carry_the_message_behind(queued):
    with StationTestBench("09:30", **HUNTER) as bench:
        bench.controls.send("PARIS PARIS")
        bench.run_for(1)
        bench.rig.busy = queued == "after"
        second = bench.controls.send("TEST")
        bench.run_for(1)
        bench.rig.busy = True
        bench.run_for(20)
        assert (bench.text(), second.state) == ("PARIS PARIS", "refused")


def test_a_rig_that_is_mute_only_while_keyed_sends_one_message_after_another():
    with StationTestBench("09:30", **HUNTER) as bench:
        for text in ("PARIS PARIS", "TEST"):
            bench.controls.send(text)
        bench.run_for(1)
        bench.rig.busy = True
        while bench.text() != "PARIS PARIS":
            bench.run_for(0.05)
        bench.rig.busy = False
        bench.run_for(4)
        assert bench.text() == "PARIS PARIS TEST"


STRAYS = [
    {"mode": "USB"},
    {"freq_hz": 28_400_000},
    {"freq_hz": 28_250_000},
    {"power_w": 10},
    {"power_w": 0.5},
    {"split": True},
    {"break_in_off": True},
]


@pytest.mark.parametrize("knobs", STRAYS)
@pytest.mark.parametrize("at", ["12:04:00", "12:04:50"])
def test_a_beacon_whose_rig_has_strayed_unnoticed_is_right_for_its_next_slot(knobs, at):
    with StationTestBench("12:03:55", **BEACON) as bench:
        bench.until(at)
        bench.turn_knobs(**knobs)
        bench.marks.clear()
        bench.until("12:05:10")
        assert bench.text() == "DE ON4XYZ"
        assert bench.marks[0].down - utc("12:05") < timedelta(seconds=0.1)
        assert {mark.rig for mark in bench.marks} == {RigReading(28_260_000, "CW", 5)}


@pytest.mark.parametrize("knobs", STRAYS)
def test_a_rig_that_comes_back_changed_from_a_silence_is_set_at_once(knobs):
    with StationTestBench("12:01:55", **BEACON) as bench:
        bench.until("12:02")
        bench.rig.silent = True
        bench.run_for(3)
        bench.rig.silent = False
        bench.turn_knobs(**knobs)
        bench.run_for(3)
        assert bench.rig.reading == RigReading(28_260_000, "CW", 5)


def test_a_fox_waits_until_the_dial_has_lain_still():
    with StationTestBench("09:30") as bench:
        for freq_hz in (10_130_000, 10_131_000, 10_132_000):
            bench.run_for(20)
            bench.turn_knobs(freq_hz=freq_hz)
        bench.run_for(29)
        assert bench.rig.reading.freq_hz == 10_132_000
        bench.run_for(25)
        assert (bench.text(), bench.marks[-1].rig.freq_hz) == (f"{CQ} {CQ}", 10_116_000)


def test_a_fox_that_was_moved_within_the_segment_stays_there():
    with StationTestBench("09:30") as bench:
        bench.run_for(20)
        bench.turn_knobs(freq_hz=10_112_000)
        bench.run_for(90)
        assert bench.marks[-1].rig.freq_hz == 10_112_000


def test_the_rig_is_left_to_an_operator_and_to_a_stop():
    with StationTestBench("12:04", **BEACON) as bench:
        bench.run_for(1)
        bench.turn_knobs(mode="USB")
        with bench.controls.operator():
            bench.until("12:05:10")
            bench.controls.stop()
        bench.until("12:10:10")
        assert bench.rig.reading.mode == "USB"


@pytest.mark.parametrize(
    ("knobs", "freq_hz"),
    [
        ({"freq_hz": 10_112_000}, 10_112_000),
        ({"freq_hz": 7_030_000}, 10_116_000),
        ({"freq_hz": 10_112_000, "mode": "USB"}, 10_116_000),
        ({"freq_hz": 10_112_000, "power_w": 5.1}, 10_116_000),
    ],
)
def test_after_a_silence_an_operator_keeps_only_a_move_within_the_band(knobs, freq_hz):
    with StationTestBench("09:30", event={"frequencies_khz": [10116]}, **HUNTER) as bench:
        bench.run_for(1)
        bench.rig.silent = True
        bench.run_for(3)
        bench.rig.silent = False
        bench.turn_knobs(**knobs)
        bench.run_for(3)
        assert bench.rig.reading == RigReading(freq_hz, "CW", 5)


def test_the_rig_is_put_back_at_shutdown_and_its_port_freed(closes):
    with StationTestBench("09:30") as bench:
        bench.run_for(5)
        assert closes == []
    assert (bench.rig.reading, closes) == (RigReading(14_285_000, "USB", 5), [1])


@pytest.mark.parametrize(("model", "freed"), [("kx3", [1]), ("usdx", [])])
def test_the_port_is_freed_between_rounds_unless_opening_it_could_key(closes, model, freed):
    with StationTestBench("10:29", rig={"model": model, "port": "cat"}) as bench:
        bench.run_for(30)
        closes.clear()
        bench.until("10:31")
        assert closes == freed


@pytest.mark.parametrize(("silent_s", "mode"), [(3, "USB"), (10, "CW")])
def test_putting_back_is_tried_a_few_times_and_then_forgotten(silent_s, mode):
    with StationTestBench("10:29") as bench:
        bench.until("10:29:59.9")
        bench.rig.silent = True
        bench.run_for(silent_s)
        bench.rig.silent = False
        bench.run_for(60)
    assert bench.rig.reading.mode == mode


def test_the_rig_is_lent_only_between_rounds():
    with StationTestBench("09:29") as bench:
        station = bench.app.station
        assert station.look_at_rig(lambda rig: rig.read().mode).result() == "USB"
        bench.until("09:31")
        assert station.look_at_rig(lambda rig: rig.read()) is None


def test_measured_power_over_the_limit_holds_through_bands_rounds_and_restarts_until_resume():
    with StationTestBench("09:30") as bench:
        like_a_qmx(bench)
        bench.turn_knobs(measured_w=5.8)
        bench.run_for(2)
        assert (bench.status.cause, bench.status.power_w) == ("power", 5.8)
        bench.marks.clear()
        bench.turn_knobs(measured_w=4.6)
        for moment in ("09:55", "10:35", "2026-12-21 19:35"):
            bench.clock.step_wall(utc(moment) - bench.clock.now())
            bench.run_for(30)
        bench.restart(killed=True)
        bench.run_for(30)
        assert bench.marks == []
        assert "5.8 W" in bench.status.reason and "resume" in bench.status.reason
        bench.controls.resume()
        bench.run_for(20)
        assert (bench.text(), bench.status.power_w, bench.status.power_verified) == (CQ, 4.6, True)


def test_measured_power_is_the_recent_peak_on_the_band():
    with StationTestBench("09:30", **HUNTER) as bench:
        like_a_qmx(bench)

        def power():
            return bench.status.power_w, bench.status.power_verified

        bench.controls.send("PARIS PARIS")
        for measured_w in (5, 0.9, None):
            bench.turn_knobs(measured_w=measured_w)
            bench.run_for(2)
            assert power() == (5, True)
        bench.run_for(5)
        for band, verified in (("20m", False), ("30m", True)):
            bench.controls.tune(band)
            bench.run_for(3)
            assert power() == (5, verified)
        bench.run_for(PEAK_NS / 1e9)
        assert power() == (5, False)


def test_a_meter_a_little_above_a_verified_setting_holds_nothing():
    with StationTestBench("09:30") as bench:
        bench.turn_knobs(measured_w=5.3)
        bench.run_for(20)
        assert bench.text() == CQ


@pytest.mark.parametrize(("begins_s", "lasts_s"), [(21, 3), (24, 8)])
def test_an_atu_tune_between_calls_or_into_one_trips_no_guard(begins_s, lasts_s):
    with StationTestBench("09:30") as bench:
        like_a_qmx(bench)
        bench.turn_knobs(transmitting=False)
        bench.run_for(begins_s)
        bench.turn_knobs(transmitting=True, swr=25.4, measured_w=8)
        bench.run_for(lasts_s)
        bench.turn_knobs(transmitting=False, swr=None, measured_w=None)
        bench.until("09:30:48")
        assert (bench.text(), bench.status.swr) == (f"{CQ} {CQ}", None)


def test_a_rig_that_never_leaves_transmit_is_still_guarded():
    with StationTestBench("09:30") as bench:
        bench.turn_knobs(transmitting=True, swr=4.5)
        bench.run_for(13)
        assert bench.status.cause == "swr"


def test_break_in_that_hangs_on_is_not_taken_for_a_tune():
    with StationTestBench("09:30", event={"listen_s": 4}) as bench:
        bench.run_for(5)
        bench.turn_knobs(transmitting=True, swr=3)
        bench.run_for(15)
        assert bench.status.permitted
        bench.turn_knobs(swr=3.1)
        bench.run_for(4)
        assert bench.status.cause == "swr"


def test_a_high_swr_counts_under_the_hand_and_ends_with_the_band():
    with StationTestBench("09:30", keyer={"straight_key_pin": 5}, **HUNTER) as bench:
        bench.run_for(1)
        bench.turn_knobs(swr=4.5)
        for closed in (True, False) * 6:
            bench.keyer.touch(GpioInputSwitch.STRAIGHT, closed)
            bench.run_for(0.2)
        assert bench.status.cause == "swr"
        bench.run_for(3)
        bench.controls.tune("20m")
        bench.run_for(1)
        assert (bench.status.cause, bench.status.swr) == (None, None)


@pytest.mark.parametrize("killed", [False, True])
def test_a_high_swr_holds_through_restarts_until_resume(killed):
    with StationTestBench("09:30") as bench:
        bench.turn_knobs(swr=4.5)
        bench.run_for(3)
        bench.turn_knobs(swr=None)
        bench.marks.clear()
        for moment in ("09:31", "2026-12-27 09:31"):
            bench.restart(moment, killed=killed)
            bench.run_for(30)
            assert (bench.marks, bench.status.cause, bench.status.swr) == ([], "swr", 4.5)
        bench.controls.resume()
        bench.restart(killed=killed)
        bench.run_for(20)
        assert bench.text() == CQ


def test_a_restart_that_leaves_a_hunter_on_its_band_keeps_that_bands_high_swr():
    with StationTestBench("09:30", **HUNTER) as bench:
        bench.run_for(1)
        bench.controls.tune("20m")
        bench.turn_knobs(swr=4.5)
        bench.controls.send("PARIS")
        bench.run_for(5)
        bench.restart(killed=True)
        bench.run_for(5)
        assert (bench.status.band, bench.status.cause) == ("20m", "swr")


def test_the_sidetone_alone_is_not_our_keying():
    with StationTestBench("09:29:58", **HUNTER) as bench:
        bench.turn_knobs(swr=4.5)
        bench.controls.send("PARIS PARIS", MessageSource.CONSOLE, rehearse=True)
        bench.run_for(10)
        assert bench.status.permitted


@pytest.mark.parametrize(("volts", "cause"), [(11.49, "supply"), (11.5, None)])
def test_a_flat_battery_must_recover_by_half_a_volt(volts, cause):
    with StationTestBench("09:30", rig={"min_supply_v": 11}) as bench:
        for supply_v, expected in ((11, None), (10.9, "supply"), (volts, cause)):
            bench.turn_knobs(supply_v=supply_v)
            bench.run_for(3)
            assert bench.status.cause == expected
