"""The real keyer process, seen from its lines. Times are bounded only where safety needs it."""

import contextlib
import fcntl
import os
import signal
import termios
import threading
import time
from pathlib import Path

import pytest
import serial

from foxstation.errors import FoxError
from foxstation.keyer.claim import KeyLineBusy
from foxstation.keyer.client import KeyerProcess
from foxstation.keyer.interface import (
    CharacterFinished,
    KeyLineSettings,
    LedState,
    PlannedCharacter,
    SendingInterruptedEvent,
    StopButtonPressed,
)
from foxstation.keyer.settings import KeyerSettings
from foxstation.radio.timing import KeyEdge, MorseElement, Speed
from tests.support.recorder import serial_port
from tests.support.tools import wait_for

SECOND = 10**9
CARRIER = PlannedCharacter(0, (MorseElement(25 * SECOND, 0),), on_air=True)


class KeyerProcessBench:
    def __init__(self, idle_lines=None, keep_trying=False, **settings):
        self.events = []
        self.keyer = KeyerProcess(
            KeyerSettings(**{"output": "gpio", "max_key_down_s": 30, **settings}),
            on_event=self.events.append,
            idle_lines=idle_lines or {},
            keep_trying=keep_trying,
        )

    def seen(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def lease(self, seconds=60):
        self.keyer.lease(time.monotonic_ns() + round(seconds * SECOND))

    def key_down(self):
        self.lease()
        self.keyer.plan([CARRIER])
        wait_for(lambda: self.seen(KeyEdge))

    def send(self, text, first_id=1, on_air=True):
        glyphs = [
            PlannedCharacter(n, Speed(60).elements(c), on_air) for n, c in enumerate(text, first_id)
        ]
        self.lease()
        self.keyer.plan(glyphs)
        wait_for(lambda: glyphs[-1].id in [event.id for event in self.seen(CharacterFinished)])


@pytest.fixture
def start(recorder):
    with contextlib.ExitStack() as started:

        def start(**settings):
            bench = KeyerProcessBench(**settings)
            started.callback(bench.keyer.close)
            return bench

        yield start


@pytest.fixture
def port():
    with serial_port() as path:
        yield path


def test_keys_every_element_at_no_less_than_its_length(start, recorder):
    bench = start()
    assert recorder.changes() == []
    bench.send("K E")
    marks = recorder.marks()
    assert len(marks) == 4
    for mark, dits in zip(marks, (3, 1, 3, 1), strict=True):
        assert mark.length_s > dits * 0.02 - 0.004
    assert bench.keyer.poll() == bench.events


def test_changing_the_line_raises_the_old_one_and_keys_only_the_new(start, recorder, port):
    bench = start()
    bench.key_down()
    bench.keyer.change_line(KeyLineSettings("rts", "/dev/missing", {}))
    bench.keyer.change_line(KeyLineSettings("dtr", port, {}))
    assert bench.keyer.fault
    wait_for(lambda: bench.keyer.fault is None)
    bench.keyer.poll()
    opening = len(recorder.marks("dtr"))
    bench.send("I")
    assert len(recorder.marks()) == 1 and len(recorder.marks("dtr")) == opening + 2


def test_sidetone_sounds_the_buzzer_and_leaves_the_key_alone(start, recorder):
    start(buzzer_pin=13, buzzer_hz=700, ptt_pin=16).send("I", on_air=False)
    assert len(recorder.marks("GPIO13")) == 2
    assert recorder.changes() == recorder.changes("GPIO16") == []


def test_the_simulated_output_touches_no_pin(start, recorder):
    bench = start(output="simulated", buzzer_pin=13, led_pin=16, stop_pin=17, ptt_pin=22)
    bench.send("E")
    assert [edge.down for edge in bench.seen(KeyEdge)] == [True, False]
    assert list(recorder.folder.glob("GPIO*")) == []


def test_the_process_is_light_and_out_of_the_terminals_reach(start):
    pid = start().keyer.pid
    assert os.getsid(pid) == pid
    libraries = Path(f"/proc/{pid}/maps").read_text()
    assert "msgspec" in libraries
    assert "numpy" not in libraries and "aiohttp" not in libraries


@pytest.mark.parametrize("wanted", [True, False])
def test_realtime_priority_is_reported_as_granted(start, wanted):
    keyer = start(output="simulated", realtime=wanted).keyer
    assert keyer.realtime == (os.sched_getscheduler(keyer.pid) == os.SCHED_FIFO)
    assert wanted or not keyer.realtime


def test_nothing_renews_a_lease(start, recorder):
    bench = start()
    bench.key_down()
    bench.lease(0.3)
    assert "ran out" in wait_for(lambda: bench.seen(SendingInterruptedEvent))[0].reason
    assert len(recorder.marks()) == 1


def test_the_key_down_limit_cuts_a_carrier(start, recorder):
    bench = start(max_key_down_s=1.2)
    bench.key_down()
    assert "max_key_down_s" in wait_for(lambda: bench.seen(SendingInterruptedEvent))[0].reason
    assert recorder.marks()[0].length_s > 1.1


@pytest.mark.parametrize(
    ("number", "reason"),
    [
        (signal.SIGKILL, "died"),
        (signal.SIGSTOP, "froze"),
        (signal.SIGTERM, "SIGTERM"),
        (signal.SIGINT, "SIGINT"),
        (signal.SIGHUP, "SIGHUP"),
    ],
)
def test_a_lost_keyer_is_replaced_with_all_its_outputs_low(start, recorder, number, reason):
    bench = start(ptt_pin=16, buzzer_pin=13)
    bench.key_down()
    pid = bench.keyer.pid
    os.kill(pid, number)
    assert reason in wait_for(lambda: bench.seen(SendingInterruptedEvent))[0].reason
    for line in ("GPIO26", "GPIO16", "GPIO13"):
        assert [change.high for change in recorder.changes(line)] == [True, False]
    assert [edge.down for edge in bench.seen(KeyEdge)] == [True, False]
    assert not Path(f"/proc/{pid}").exists()

    wait_for(lambda: bench.keyer.fault is None)
    bench.keyer.plan([CARRIER])  # the station has not heard of the drop yet
    bench.keyer.poll()
    bench.send("E")
    assert len(recorder.marks()) == 2


def test_a_keyer_that_freezes_as_its_lease_is_withdrawn_is_still_ended(start, recorder):
    bench = start()
    bench.key_down()
    os.kill(bench.keyer.pid, signal.SIGSTOP)
    wait_for(lambda: ") T " in Path(f"/proc/{bench.keyer.pid}/stat").read_text())
    bench.keyer.lease(0)
    assert "froze" in wait_for(lambda: bench.seen(SendingInterruptedEvent))[0].reason
    assert len(recorder.marks()) == 1


def test_an_exception_in_the_keyer_raises_the_key(start, recorder):
    bench = start(buzzer_pin=13)
    pid = bench.keyer.pid
    recorder.break_pin(13)
    bench.lease()
    bench.keyer.plan([CARRIER])
    assert "GPIO13 is broken" in wait_for(lambda: bench.seen(SendingInterruptedEvent))[0].reason
    assert [change[1:] for change in recorder.changes()] == [(True, pid), (False, pid)]


def test_a_failing_listener_does_not_end_the_supervision(recorder):
    with contextlib.closing(
        KeyerProcess(KeyerSettings(output="gpio"), on_event=lambda event: 1 / 0)
    ) as keyer:
        keyer.lease(time.monotonic_ns() + 60 * SECOND)
        keyer.plan([CARRIER])
        os.kill(recorder.wait_until_high().pid, signal.SIGKILL)
        wait_for(recorder.marks)


def test_closing_raises_the_key_and_leaves_nothing_running(start, recorder):
    threads = threading.active_count()
    bench = start()
    bench.key_down()
    pid = bench.keyer.pid
    bench.keyer.close()
    assert len(recorder.marks()) == 1
    assert not Path(f"/proc/{pid}").exists()
    assert threading.active_count() <= threads


def test_a_flood_of_commands_neither_blocks_nor_loses_the_last(start):
    bench = start(output="simulated")
    bench.key_down()
    os.kill(bench.keyer.pid, signal.SIGSTOP)
    for _ in range(1000):
        bench.lease()
    bench.keyer.lease(0)
    os.kill(bench.keyer.pid, signal.SIGCONT)
    assert "withdrawn" in wait_for(lambda: bench.seen(SendingInterruptedEvent))[0].reason


def test_paddles_stop_button_and_led_are_wired(start, recorder):
    bench = start(dit_pin=22, dah_pin=23, stop_pin=17, led_pin=16, wpm=40)
    bench.lease()
    recorder.wait_until_high("GPIO16")
    bench.send("E")
    recorder.switch(23, True)
    recorder.switch(23, False)
    assert wait_for(lambda: recorder.marks()[1:])[0].length_s > 0.085
    recorder.switch(17, True)
    wait_for(lambda: bench.seen(StopButtonPressed))
    wait_for(lambda: not recorder.is_high("GPIO16"))


def test_a_key_that_is_closed_from_the_start_is_ignored(start, recorder):
    recorder.switch(24, True)
    bench = start(straight_key_pin=24)
    bench.send("E")
    assert [edge.by_hand for edge in bench.seen(KeyEdge)] == [False, False]


@pytest.mark.parametrize("keep_trying", [False, True])
def test_a_second_station_on_the_pin_is_refused(start, recorder, keep_trying):
    start().key_down()
    with pytest.raises(KeyLineBusy, match="GPIO26 is in use by another station"):
        start(keep_trying=keep_trying)
    assert recorder.is_high()


def test_an_unknown_pin_factory_is_explained(start, monkeypatch):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "nonesuch")
    with pytest.raises(FoxError, match="GPIO library nonesuch cannot start"):
        start()


@pytest.mark.parametrize(("line", "other"), [("dtr", "rts"), ("rts", "dtr")])
def test_keys_a_serial_line_with_ptt_on_the_other(start, recorder, port, line, other):
    start(output=line, port=port, ptt_line=other, ptt_lead_ms=30, ptt_tail_ms=30).send("I")
    (ptt,) = wait_for(lambda: recorder.marks(other))
    first, last = recorder.marks(line)
    assert ptt.down_ns < first.down_ns and last.up_ns < ptt.up_ns


def test_shares_the_cat_port_without_disturbing_it(start, recorder):
    rig, near_end = os.openpty()
    with serial.Serial(os.ttyname(near_end), 4800, exclusive=True, timeout=30) as cat:
        modes = termios.tcgetattr(cat)
        os.write(rig, b"FA00007030000;")
        start(output="dtr", port=cat.port, idle_lines={"rts": True, "dtr": True}).send("E")
        assert cat.read(14) == b"FA00007030000;"
        modes[2] |= termios.HUPCL
        assert termios.tcgetattr(cat) == modes
    fcntl.flock(near_end, fcntl.LOCK_EX | fcntl.LOCK_NB)
    assert [change.high for change in recorder.changes("dtr")] == [True, False]
    assert [change.high for change in recorder.changes("rts")] == [True]
    os.close(near_end)
    os.close(rig)


def test_a_second_station_on_the_port_is_refused_by_any_name(start, recorder, port, tmp_path):
    start(output="dtr", port=port).key_down()
    (tmp_path / "by-id").symlink_to(port)
    with pytest.raises(FoxError, match="in use by another station"):
        start(output="dtr", port=str(tmp_path / "by-id"))
    assert recorder.is_high("dtr")


def test_a_port_is_taken_up_again_when_it_is_plugged_back_in(start, recorder, tmp_path):
    link = tmp_path / "ttyUSB0"
    with serial_port() as second:
        with serial_port() as first:
            link.symlink_to(first)
            bench = start(output="rts", port=str(link))
            bench.lease()
            link.unlink()
        assert "plug it in" in wait_for(lambda: bench.seen(SendingInterruptedEvent))[0].reason
        bench.keyer.poll()
        bench.keyer.plan([CARRIER])
        wait_for(lambda: len(bench.seen(SendingInterruptedEvent)) == 2)
        assert "plug it in" in bench.keyer.fault

        link.symlink_to(second)
        wait_for(lambda: bench.keyer.fault is None)
        bench.keyer.poll()
        bench.send("E")
        assert len(recorder.marks("rts")) == 1


@pytest.mark.parametrize(
    ("path", "mend"), [("absent", "plug it in"), ("/dev/null", "has no DTR"), (None, "add port")]
)
def test_a_wrong_port_is_explained(start, path, mend):
    with pytest.raises(FoxError, match=mend):
        start(output="dtr", port=path)


def test_a_port_that_is_missing_at_the_start_is_waited_for(start, recorder, port, tmp_path):
    link = tmp_path / "ttyUSB0"
    bench = start(output="rts", port=str(link), keep_trying=True)
    assert "plug it in" in bench.keyer.fault
    link.symlink_to(port)
    wait_for(lambda: bench.keyer.fault is None)
    bench.send("E")
    assert len(recorder.marks("rts")) == 1


def test_a_station_that_waits_for_a_port_leaves_it_alone_until_it_is_free(
    start, recorder, port, tmp_path
):
    link = tmp_path / "ttyUSB0"
    waiting, first = (
        start(output="rts", port=str(link), keep_trying=True),
        start(output="rts", port=port),
    )
    first.key_down()
    link.symlink_to(port)
    wait_for(lambda: "in use by another station" in waiting.keyer.fault)
    assert len(recorder.changes("rts")) == 1
    first.keyer.close()
    wait_for(lambda: waiting.keyer.fault is None)
    waiting.send("E")
    assert len(recorder.marks("rts")) == 2


def test_a_pin_that_cannot_be_had_does_not_pulse_the_key_port(start, port):
    start(led_pin=16)
    modes = termios.tcgetattr(watcher := os.open(port, os.O_RDWR | os.O_NOCTTY))
    modes[2] &= ~termios.HUPCL  # a keyer that opens the port sets this
    termios.tcsetattr(watcher, termios.TCSANOW, modes)
    assert "GPIO16" in start(output="dtr", port=port, led_pin=16, keep_trying=True).keyer.fault
    assert termios.tcgetattr(watcher) == modes
    os.close(watcher)


def test_the_led_blinks_what_it_was_shown(start, recorder):
    start(led_pin=16).keyer.show(LedState.BLOCKED)
    wait_for(lambda: len(recorder.marks("GPIO16")) >= 2)


def test_a_stop_switch_that_is_closed_from_the_start_stops(start, recorder):
    recorder.switch(17, True)
    bench = start(stop_pin=17)
    wait_for(lambda: bench.seen(StopButtonPressed))
