"""The keyer process: runs the engine in real time, on the lines. Its stdin is the channel.

It writes to no file and no terminal, so neither can hold it up with the key down.
"""

import contextlib
import gc
import os
import select
import signal
import socket
import sys
from collections import deque
from time import monotonic_ns

from foxstation.errors import FoxError
from foxstation.keyer import claim
from foxstation.keyer.engine import KeyingEngine
from foxstation.keyer.hand import GpioInputSwitch
from foxstation.keyer.interface import LedState
from foxstation.keyer.led import LedBlinker
from foxstation.keyer.lines import KeyerGpioAndSerialLines
from foxstation.keyer.messages import (
    AbortKeyerCommand,
    KeyerFailureMessage,
    KeyerMessageSocket,
    KeyerReadyMessage,
    KeyerSetupMessage,
    PingKeyerCommand,
    RenewLeaseCommand,
    ReplaceKeyerQueueCommand,
    SimulatedStraightKeyCommand,
)
from foxstation.radio.timing import Speed

_END_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT)

_PRIORITY = 10  # above every ordinary process, below the kernel's interrupt threads
# A sleep ends late by a varying amount, so it ends this early and the rest is spent spinning.
# An ordinary process spins less, as a busy scheduler makes it wait for the time that it uses.
_SPIN_NS = {True: 600_000, False: 300_000}
# Linux lets an ordinary process oversleep by a thousandth.
_SLEEP_SHARE = 0.998
# An edge this close to its deadline moves no later one. It is 1% of a dit at 60 WPM.
_ON_TIME_NS = 200_000
# A USB port takes about a millisecond over every edge alike. Longer than this is a delay.
_SLOW_WRITE_NS = 3_000_000
# More than a sleep for the LED ends early, so that one wake-up is enough.
_LED_LATE_NS = 8_000_000


class KeyerLoop:
    """The keyer process's main loop. It joins the engine to the lines and to the station."""

    def __init__(
        self, channel: KeyerMessageSocket, setup: KeyerSetupMessage, *, realtime: bool
    ) -> None:
        self._channel = channel
        self._spin_ns = _SPIN_NS[realtime]
        self._engine = KeyingEngine(setup.settings)
        self._led = None if setup.settings.led_pin is None else LedBlinker()
        self._led_due_ns: int | None = None
        self._pinged = False
        self._simulated = setup.settings.output == "simulated"
        self._contacts: deque[tuple[GpioInputSwitch, bool]] = deque()
        # Signals write their numbers here, and the pin factory's thread writes a zero.
        self._wakeups, self._waker = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        signal.set_wakeup_fd(self._waker)
        for number in (*_END_SIGNALS, claim.STOP_SIGNAL):
            signal.signal(number, lambda number, frame: None)
        self._lines = KeyerGpioAndSerialLines(
            setup.settings, setup.idle_lines, self._on_contact, hand_pins=setup.hand_pins
        )
        if self._lines.stop_closed:
            self._engine.start_stopped(monotonic_ns())

    def run(self) -> None:
        """Keys until the station goes away or a signal ends the process."""
        sources = [self._wakeups, self._channel.fileno()]
        if self._lines.claim:
            sources.append(self._lines.claim.fileno())
        while True:
            ready = select.select(sources, [], [], self._sleep_s())[0]
            if self._wakeups in ready:
                self._take_wakeups()
            if self._channel.fileno() in ready:
                self._take_commands()
            self._step(self._moment_ns())
            self._report()
            if self._lines.claim and self._lines.claim.fileno() in ready:
                claim.answer(self._lines.claim)

    def close(self) -> None:
        self._lines.close()

    def _moment_ns(self) -> int:
        """Returns the next deadline if it is near, or else now. A cut never waits for one."""
        due_ns, now_ns = self._engine.next_ns(), monotonic_ns()
        if due_ns is None or self._engine.events:
            return now_ns
        return due_ns if -_ON_TIME_NS <= due_ns - now_ns <= self._spin_ns else now_ns

    def _sleep_s(self) -> float | None:
        due_ns, now_ns = self._engine.next_ns(), monotonic_ns()
        wake_ns = [] if due_ns is None else [due_ns - self._spin_ns]
        if self._led_due_ns is not None:
            wake_ns.append(self._led_due_ns + _LED_LATE_NS)
        return max(min(wake_ns) - now_ns, 0) * _SLEEP_SHARE / 1e9 if wake_ns else None

    def _step(self, at_ns: int) -> None:
        """Decides first and then waits, so that deciding does not delay the edge."""
        engine, lines = self._engine, self._lines
        engine.step(at_ns)
        key = engine.key
        if engine.ptt:
            lines.set("ptt", True)
        while (before_ns := monotonic_ns()) < at_ns:
            pass
        lines.set("key", key)
        after_ns = monotonic_ns()
        edge_ns = after_ns if after_ns - before_ns > _SLOW_WRITE_NS else before_ns
        if edge_ns - at_ns > _ON_TIME_NS:
            engine.record_lateness(at_ns, edge_ns - at_ns)
        lines.set("ptt", engine.ptt)
        lines.set("buzzer", engine.tone)
        if self._led:
            lit, self._led_due_ns = self._led.at(
                after_ns, lease_ns=engine.lease_ns, key=key, long_press=engine.long_press
            )
            lines.set("led", lit)

    def _report(self) -> None:
        if self._engine.events or self._pinged:
            self._channel.send(self._engine.events)
            self._engine.events = []
        if self._pinged and self._engine.next_ns() is None:
            self._lines.refresh()
        self._pinged = False

    def _on_contact(self, contact: GpioInputSwitch, closed: bool) -> None:
        self._contacts.append((contact, closed))
        with contextlib.suppress(BlockingIOError):
            os.write(self._waker, b"\0")

    def _take_wakeups(self) -> None:
        for number in os.read(self._wakeups, 4096):
            if number == claim.STOP_SIGNAL:
                self._engine.stop(monotonic_ns())
            elif number:
                raise FoxError(f"the keyer process was ended by {signal.Signals(number).name}")
        while self._contacts:
            # One at a time, or a tap that was over before this process woke would be lost.
            self._engine.sense(*self._contacts.popleft(), monotonic_ns())
            self._step(monotonic_ns())

    def _take_commands(self) -> None:
        for command in self._channel.receive():
            match command:
                case RenewLeaseCommand(until_ns, interruptions_seen):
                    self._engine.lease(until_ns, monotonic_ns(), interruptions_seen)
                case ReplaceKeyerQueueCommand(characters, interruptions_seen):
                    self._engine.plan(characters, monotonic_ns(), interruptions_seen)
                case AbortKeyerCommand():
                    self._engine.abort(monotonic_ns())
                case SimulatedStraightKeyCommand(down) if self._simulated:
                    self._on_contact(GpioInputSwitch.STRAIGHT, down)
                case Speed():
                    self._engine.set_paddle_speed(command)
                case LedState() if self._led:
                    self._led.show(command, monotonic_ns())
                case PingKeyerCommand():
                    self._pinged = True


def _ask_for_realtime() -> bool:
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
    except OSError:
        return False
    return True


def _serve(channel: KeyerMessageSocket) -> None:
    select.select([channel], [], [])
    setup = next(channel.receive())
    assert isinstance(setup, KeyerSetupMessage)
    # Before the pin factory starts its threads, which inherit it: an ordinary thread could be
    # kept waiting while it held Python's global lock.
    realtime = setup.settings.realtime and _ask_for_realtime()
    with contextlib.closing(KeyerLoop(channel, setup, realtime=realtime)) as loop:
        gc.freeze()
        channel.send(KeyerReadyMessage(realtime))
        loop.run()


def main() -> None:
    channel = KeyerMessageSocket(socket.socket(fileno=sys.stdin.fileno()))
    try:
        _serve(channel)
    except EOFError:
        return
    except claim.KeyLineBusy as error:
        channel.send(KeyerFailureMessage(str(error), error.line))
    except FoxError as error:
        channel.send(KeyerFailureMessage(str(error)))
    except Exception as error:
        channel.send(KeyerFailureMessage(f"the keyer process failed: {error!r}"))


if __name__ == "__main__":
    main()
