"""Beacons, ARDF and contests: event files on the same station."""

import re
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import pytest

from foxstation import InputError, NotPermitted
from foxstation.station.message import MessageSource
from tests.support.bench import StationTestBench, make_config, utc
from tests.support.recorder import read_morse


def test_a_beacon_keeps_to_the_clock_and_steps_through_bands_and_powers():
    event = {"name": "beacon", "frequencies_khz": [28260, 10116], "power_steps_w": [5, 0.1]}
    with StationTestBench("23:42:10", event=event) as bench:
        bench.turn_knobs(supply_v=12.6)
        bench.until("2026-12-21 00:06")
        calls = bench.calls()
        starts = [f"{call[0].down:%H:%M:%S}" for call in calls]
        assert starts == ["23:45:00", "23:50:00", "23:55:00", "00:00:00", "00:05:00"]
        steps = [(call[0].rig.freq_hz // 1000, call[0].rig.power_w) for call in calls]
        assert steps == [(28260, 0.1), (10116, 5), (10116, 0.1), (28260, 5), (28260, 0.1)]
        text = read_morse(calls[0], 18)
        assert re.fullmatch(r"DE ON4XYZ JO20HI 100MW 12\.6V( \d+C)? \d+H", text)


def test_telemetry_that_cannot_be_read_is_left_out():
    messages = {"cq": "{call} {volts}V"}
    with StationTestBench(
        "12:00", event={"name": "beacon", "every_s": 120}, messages=messages
    ) as bench:
        bench.run_for(200)
        assert bench.text() == "ON4XYZ ON4XYZ"


def test_a_message_longer_than_its_slot_is_refused_at_load():
    with pytest.raises(InputError, match=r"messages\.cq can take .* slot of 60 s: shorten it"):
        make_config(event={"name": "beacon"}, keyer={"wpm": 5})


@pytest.mark.parametrize(("name", "slot_s"), [("ardf", 60), ("ardf-sprint", 12)])
def test_five_ardf_foxes_never_overlap(name, slot_s):
    marks = []
    for number, sign in enumerate(["MOE", "MOI", "MOS", "MOH", "MO5"]):
        event = {
            "name": name,
            "slot": number + 1,
            "start": "2026-12-20 10:00",
            "end": "2026-12-20 10:35",
        }
        # Each Pi is switched on at its own time, and its clock is a little out.
        with StationTestBench(
            f"09:5{number}:17",
            event=event,
            keyer={"wpm": 10 + number},
            log={"path": f"{number}.db"},
        ) as bench:
            bench.until("11:00")
        calls = bench.calls()
        assert len(calls) == 35 * 60 // (5 * slot_s)
        identified = [utc("10:00")]
        for period, call in enumerate(calls):
            start = utc("10:00") + timedelta(seconds=(5 * period + number) * slot_s)
            assert timedelta() <= call[0].down - start < timedelta(seconds=0.1)
            assert call[-1].up - start <= timedelta(seconds=slot_s - 1)
            words = read_morse(call, 10 + number).split()
            assert set(words) <= {sign, "DE", "ON4XYZ"}
            assert sign in words or words == ["ON4XYZ"]
            if "ON4XYZ" in words:
                identified.append(start)
        assert max(b - a for a, b in pairwise(identified)) <= timedelta(minutes=10)
        assert identified[-1] == start
        error = timedelta(seconds=0.45 * (-1) ** number)
        marks += [(mark.down + error, mark.up + error) for mark in bench.marks]
    marks.sort()
    assert all(up < down for (_, up), (down, _) in pairwise(marks))


def test_a_slow_rig_does_not_push_the_call_into_the_quiet_end_of_the_slot():
    with StationTestBench("11:59:50", event={"name": "ardf-sprint"}, messages={"cq": "E"}) as bench:
        read = bench.rig.read

        def slow_read(*, keying=False, thorough=False):
            if not keying:
                bench.clock.advance_to(bench.clock.monotonic_ns() + 600_000_000)
            return read(keying=keying)

        bench.rig.read = slow_read
        bench.until("12:01:30")
        assert utc("12:01:10") < bench.marks[-1].up <= utc("12:01:11")


def test_a_slot_with_more_letters_than_the_queue_holds_is_filled():
    Path("long.toml").write_text(
        'title = "Long"\nmax_power_w = 5\n'
        'window = [{ start = "00:00", end = "24:00", segments_khz = [[3510, 3600]] }]\n'
        "slots = { every_s = 3600, length_s = 720, repeat = true }\n"
    )
    with StationTestBench("12:00", event={"name": "long.toml"}, messages={"cq": "E"}) as bench:
        bench.until("12:13")
        assert len(bench.calls()) == 1
        assert utc("12:11:58") < bench.marks[-1].up <= utc("12:11:59")


def test_typed_text_must_keep_to_the_slot_too():
    with StationTestBench("12:01:30", event={"name": "ardf"}) as bench:
        bench.run_for(1)
        with pytest.raises(NotPermitted, match="next slot begins at 12:05:00"):
            bench.controls.send("TEST")


def test_the_north_american_fox_calls_for_90_minutes_and_logs_its_exchange():
    own = {"callsign": "W1XYZ", "name": "Pât", "state": "CT"}
    with StationTestBench("2026-12-22 12:00", event={"name": "na-fox"}, station=own) as bench:
        bench.until("2026-12-25 02:10")
        tuesday = [mark for mark in bench.marks if mark.down.day == 23]
        assert utc("2026-12-23 02:00") <= tuesday[0].down < utc("2026-12-23 02:00:01")
        assert utc("2026-12-23 03:29:30") < tuesday[-1].up < utc("2026-12-23 03:30")
        assert {(m.down.day, m.rig.freq_hz) for m in bench.marks} == {(23, 7035000), (25, 3555000)}
        bench.controls.enter("k5abc s559")
        bench.run_for(5)
        bench.marks.clear()
        bench.controls.macro("exchange", MessageSource.API)
        bench.run_for(30)
        assert bench.text() == "K5ABC 559 CT PAT 5W K5ABC <BK>"
        bench.controls.enter("579 tx bob 5w")
        contact = bench.controls.log()
        assert (contact.state, contact.name, contact.their_power_w) == ("TX", "Bob", 5)


def test_wpx_serial_numbers_survive_a_restart():
    sent, permitted = [], []
    for start, call in (("2026-05-30 00:00", "DL1ABC"), ("2026-05-31 23:50", "G4ABC")):
        with StationTestBench(start, event={"name": "wpx"}) as bench:
            bench.run_for(60)
            bench.controls.enter(f"{call} 123")
            bench.controls.macro("exchange", MessageSource.API)
            bench.run_for(20)
            sent.append(bench.text())
            bench.controls.log()
            bench.run_for(1)
            assert any("of the 36 operating hours" in notice for notice in bench.status.notices)
            serials = [(c.serial_sent, c.serial_received) for c in bench.logbook.contacts()]
            bench.run_for(600)
            permitted.append(bench.status.permitted)
    assert sent == ["DL1ABC 5NN 001", "G4ABC 5NN 002"]
    assert permitted == [True, False]
    assert serials == [(1, 123), (2, 123)]


def test_a_fox_identifies_in_its_last_slot_when_the_end_is_after_midnight():
    with StationTestBench(
        "23:56", event={"name": "ardf", "slot": 3, "end": "2026-12-21 00:01"}
    ) as bench:
        bench.run_for(900)
        assert bench.text(10).endswith("MOS DE ON4XYZ")


def test_a_call_that_comes_out_empty_is_journalled_once():
    with StationTestBench("12:00", event={"name": "beacon"}, messages={"cq": "{volts}V"}) as bench:
        bench.run_for(900)
        assert (bench.marks, len(bench.journal("refused"))) == ([], 1)
