"""Each form of a beacon and of an ARDF fox, read from the key line."""

import os
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest

from foxstation import FoxError, InputError
from foxstation.host.telemetry import SensorFileSettings, read_field
from tests.support.bench import StationTestBench, make_config, write_config
from tests.support.process import running
from tests.support.recorder import KeyLineRecorder, read_morse
from tests.support.tools import wait_for

BEACON = {"name": "beacon", "every_s": 120}
BATTERY = {"battery": {"file": "battery", "scale": 0.001, "decimals": 1}}
TWO_METRES = {"name": "ardf", "frequencies_khz": [144500]}
TONE = {"output": "gpio", "ptt_pin": 17, "tone_hz": 1000}


def test_a_beacon_sends_its_dashes_as_carriers():
    with StationTestBench(
        "12:00", event=BEACON, messages={"cq": "{dash:2} {dash:2.5} DE {call}"}
    ) as bench:
        bench.run_for(60)
        lengths_s = [(mark.up_ns - mark.down_ns) / 1e9 for mark in bench.marks[:2]]
        assert lengths_s == [2, 2.4]
        assert read_morse(bench.marks[2:], 18) == "DE ON4XYZ"
        assert bench.journal("cut") == []


def test_stop_ends_a_dash():
    with StationTestBench("12:00", event=BEACON, messages={"cq": "{dash:2} {call}"}) as bench:
        bench.run_for(1)
        bench.controls.stop()
        bench.run_for(10)
        [mark] = bench.marks
        assert mark.up_ns - mark.down_ns <= 1e9


@pytest.mark.parametrize("name", ["cq", "tu"])
def test_a_dash_over_the_keys_limit_is_refused_when_it_is_configured(name):
    with pytest.raises(InputError, match=rf"messages.{name} .*longer than the 2.5 s"):
        make_config(event=BEACON, messages={name: "{call} {dash:5}"})
    assert make_config(event=BEACON, messages={name: "{dash:5}"}, keyer={"max_key_down_s": 5})


def test_a_sensors_value_is_sent_and_a_stale_one_is_a_notice():
    Path("battery").write_text("12649\n")
    with StationTestBench(
        "12:00", event=BEACON, messages={"cq": "{call} {battery}V"}, fields=BATTERY
    ) as bench:
        bench.run_for(60)
        os.utime("battery", (0, time.time() - 1000))
        bench.run_for(120)
        assert any("{battery}" in text and "stale" in text for text in bench.status.notices)
        Path("battery").write_text("11900\n")
        bench.run_for(120)
        assert not any("{battery}" in text for text in bench.status.notices)
        sent = [read_morse(call, 18) for call in bench.calls()]
        assert sent[:3] == ["ON4XYZ 12.6V", "ON4XYZ", "ON4XYZ 11.9V"]


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("\ufeff12600\r\n", "12.6"),
        ("12600,5 mV", "12.6"),
        ("-40", "0.0"),
        ("72 01 4b 46 : crc=57 YES\n72 01 4b 46 t=-3125\n", "-3.1"),
        ("72 01 4b 46 : crc=00 NO\n72 01 4b 46 t=85000\n", None),
        ("2026-12-20 12600", None),
        ("nan", None),
        ("1e30", None),
        ("", None),
    ],
)
def test_a_sensors_file_is_read_right_or_not_at_all(content, value):
    Path("sensor").write_text(content)
    field = SensorFileSettings(Path("sensor"), scale=0.001, decimals=1)
    if value:
        assert read_field(field, datetime.now(UTC)) == value
    else:
        with pytest.raises(FoxError, match="sensor"):
            read_field(field, datetime.now(UTC))


def test_a_field_needs_a_name_of_its_own_and_a_definition():
    with pytest.raises(InputError, match=r"fields.call needs another name"):
        make_config(fields={"call": {"file": "x"}})
    with pytest.raises(InputError, match=r"unknown field \{batery\}.*battery"):
        make_config(fields=BATTERY, messages={"cq": "{batery}"})


def test_three_foxes_share_three_minutes_at_the_events_speed():
    for slot, sign in enumerate(["MOE", "MOI", "MOS"], 1):
        event = TWO_METRES | {"every_s": 180, "slot": slot}
        with StationTestBench("11:59:59", event=event, log={"path": f"{slot}.db"}) as bench:
            bench.until("12:05:59")
        calls = bench.calls()
        assert [f"{call[0].down:%M:%S}" for call in calls[-2:]] == [
            f"0{slot - 1}:00",
            f"0{slot + 2}:00",
        ]
        assert set(read_morse(calls[-1], 10).split()) - {"DE", "ON4XYZ"} == {sign}
        assert calls[-1][0].up_ns - calls[-1][0].down_ns == 360_000_000  # a dah at 10 WPM
        assert calls[-1][0].rig.freq_hz == 144_500_000
    with pytest.raises(InputError, match=r"event.slot is 4: choose 1 to 3"):
        make_config(event={"name": "ardf", "every_s": 180, "slot": 4})


def test_a_call_that_needs_the_usual_speed_to_fit_its_slot_keeps_that_speed():
    sprint = {"event": {"name": "ardf-sprint"}}
    assert make_config(**sprint).keyer.speed.wpm == 14
    assert make_config(**sprint, station={"callsign": "F/DL0QQQ/P"}).keyer.speed.wpm == 18


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"event": {"name": "ardf"}, "keyer": TONE}, "only for VHF"),
        ({"event": TWO_METRES, "keyer": TONE | {"max_ptt_s": 30}}, "must cover the slot"),
        (
            {"event": TWO_METRES, "keyer": TONE, "rig": {"model": "ic705", "port": "/dev/null"}},
            'needs rig.model = "none"',
        ),
    ],
)
def test_a_tone_that_could_not_work_is_refused(tables, message):
    with pytest.raises(InputError, match=message):
        make_config(**tables)


def test_a_real_station_holds_ptt_for_its_turn_and_keys_the_tone(tmp_path):
    event = TWO_METRES | {"name": "ardf-sprint", "every_s": 12}
    write_config(event=event, keyer=TONE | {"wpm": 25}, rig={"model": "none", "power_w": 1})
    recorder = KeyLineRecorder(tmp_path)
    recorder.set_clock("2026-12-20 12:01:04")
    with running(env=recorder.env):
        turn, *_ = wait_for(lambda: recorder.marks("GPIO17"))
    marks = [mark for mark in recorder.marks() if mark.down_ns < turn.up_ns]
    assert set(read_morse(marks, 25).split()) == {"MOE"}
    assert turn.down_ns < marks[0].down_ns and marks[-1].up_ns < turn.up_ns
    start, end = (recorder.wall_time(at_ns).timestamp() // 12 for at_ns in turn)
    assert start == end  # the same slot
