"""The LED and the button of a whole station, as an owner with no screen knows them."""

import select
import socket
import time

from foxstation.host.power import SOCKET_VARIABLE
from foxstation.keyer.interface import LedState
from tests.support.bench import StationTestBench
from tests.support.recorder.station import RecordedStationProcess
from tests.support.tools import wait_for

PANEL = 'output = "gpio"\nled_pin = 16\nstop_pin = 25'
NO_ROUND = {"event": "eufox", "clock": "2026-12-16 12:00"}


def wait_for_flashes(station, *, count, shortest_s, longest_s):
    """Until the LED has flashed so, from now on and within one turn of its pattern."""
    since_ns = time.monotonic_ns()

    def seen():
        marks = [mark for mark in station.recorder.marks("GPIO16") if mark.down_ns > since_ns]
        last = marks[-count:]
        return (
            len(last) == count
            and all(shortest_s < mark.length_s < longest_s for mark in last)
            and last[-1].down_ns - last[0].down_ns < 1e9
        )

    wait_for(seen)


def test_a_short_press_stops_and_a_long_one_also_asks_for_the_power_off(tmp_path, monkeypatch):
    monkeypatch.setenv(SOCKET_VARIABLE, "power")
    with (
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as power,
        RecordedStationProcess(tmp_path, PANEL, **NO_ROUND) as station,
    ):
        power.bind("power")
        wait_for_flashes(station, count=1, shortest_s=0, longest_s=0.5)
        station.recorder.switch(25, True)
        time.sleep(0.3)
        station.recorder.switch(25, False)
        wait_for_flashes(station, count=1, shortest_s=1, longest_s=2)
        assert not select.select([power], [], [], 0)[0]

        station.recorder.switch(25, True)
        wait_for_flashes(station, count=5, shortest_s=0, longest_s=0.5)
        station.recorder.switch(25, False)
        power.settimeout(30)
        assert power.recv(16) == b"off"
    assert station.recorder.changes() == []


def test_the_led_follows_the_station_from_ready_to_blocked_to_stopped():
    with StationTestBench("2026-12-20 09:29:00") as bench:
        bench.run_for(5)
        assert bench.keyer.lamp is LedState.READY
        bench.trust.doubt = "the clock is not synchronised"
        bench.run_for(120)
        assert bench.keyer.lamp is LedState.BLOCKED
        bench.controls.stop()
        bench.run_for(5)
        assert bench.keyer.lamp is LedState.STOPPED
