"""Each fault strikes a real `foxstation run` early in a long dash.

The bounds here leave room for a stalled machine; scripts/benchmarks/timing.py measures them.
"""

import resource
import signal
import time

import pytest

from tests.support.recorder.station import (
    BREAKABLE,
    FAULTS,
    SLOW_DASH_S,
    SLOW_KEY,
    RecordedStationProcess,
)
from tests.support.tools import wait_for


def strike(station, fault):
    station.send("0000")
    rise = station.recorder.wait_until_high()
    FAULTS[fault][0](station, rise.pid)
    return rise


@pytest.mark.parametrize("fault", [name for name, (_, limit_s) in FAULTS.items() if limit_s < 1])
def test_the_dash_is_cut_short(tmp_path, fault):
    with RecordedStationProcess(tmp_path, SLOW_KEY, command=BREAKABLE) as station:
        strike(station, fault)
        (mark,) = wait_for(station.recorder.marks)
        if fault != "Stop request":
            station.process.wait(30)
    assert mark.length_s < SLOW_DASH_S - 0.01
    assert len(station.recorder.changes()) == 2


def test_a_frozen_station_falls_silent_and_does_not_resume_its_text(tmp_path):
    with RecordedStationProcess(tmp_path, SLOW_KEY) as station:
        strike(station, "Station frozen")
        frozen_ns = time.monotonic_ns()
        time.sleep(3)
        changes = station.recorder.changes()
        assert not changes[-1].high
        assert changes[-1].at_ns - frozen_ns < 2.9e9

        station.process.send_signal(signal.SIGCONT)
        time.sleep(0.7)
        assert station.recorder.changes() == changes


@pytest.mark.parametrize("fault", ["Keyer killed", "Keyer frozen"])
def test_the_station_raises_the_key_and_carries_on_with_a_new_keyer(tmp_path, fault):
    with RecordedStationProcess(tmp_path, SLOW_KEY) as station:
        old = strike(station, fault)
        wait_for(station.recorder.marks)
        assert station.recorder.changes()[1].pid == station.process.pid
        wait_for(lambda: station.pids()[1:] not in ([], [old.pid]))
        station.send("E")
        assert wait_for(lambda: station.recorder.changes()[3:])[0].pid != old.pid


def test_a_full_disk_a_closed_stdout_and_a_damaged_log_leave_the_key_up(tmp_path):
    with RecordedStationProcess(tmp_path, SLOW_KEY) as station:
        station.send("T")
        station.recorder.wait_until_high()
        resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE, (0, 0))
        station.process.stdout.close()
        for file in tmp_path.glob("foxstation.db*"):
            if not file.name.endswith("-shm") and file.is_file():
                with file.open("r+b") as damaged:
                    damaged.write(b"?" * file.stat().st_size)
        station.call("POST", "send", text="T")
        assert wait_for(station.recorder.marks)[0].length_s < 2.5
    assert not station.recorder.is_high()


@pytest.mark.parametrize("step_s", [-600, 600])
def test_a_step_of_the_wall_clock_does_not_distort_a_dash(tmp_path, step_s):
    with RecordedStationProcess(tmp_path, SLOW_KEY, clock="2026-12-16 12:00") as station:
        station.send("T")
        station.recorder.wait_until_high()
        station.recorder.step_clock(step_s)
        assert SLOW_DASH_S - 0.01 < wait_for(station.recorder.marks)[0].length_s < 2.5
