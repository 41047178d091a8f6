"""The station's handle on the keyer process, which it starts, watches and replaces."""

import contextlib
import logging
import os
import select
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from time import monotonic, monotonic_ns
from types import MappingProxyType

import msgspec

from foxstation.errors import FoxError
from foxstation.keyer import lines
from foxstation.keyer.claim import KeyLineBusy
from foxstation.keyer.interface import (
    LED_TIMEOUT_NS,
    KeyerEvent,
    KeyLineSettings,
    LedState,
    PlannedCharacter,
    SendingInterruptedEvent,
    StopButtonPressed,
)
from foxstation.keyer.messages import (
    AbortKeyerCommand,
    KeyerFailureMessage,
    KeyerMessageSocket,
    KeyerReadyMessage,
    KeyerSetupMessage,
    Message,
    PingKeyerCommand,
    RenewLeaseCommand,
    ReplaceKeyerQueueCommand,
    SimulatedStraightKeyCommand,
)
from foxstation.keyer.settings import KeyerSettings
from foxstation.radio.timing import KeyEdge, Speed

_START_S = 30  # a Pi Zero at boot is slow
_EXIT_S = 1
_PING_S = 0.15
_IDLE_PING_S = 2
# Pings are counted, not seconds, so that a pause of the whole computer is not blamed on the keyer.
_PINGS_MISSED = 4
# Starting a process costs a Pi Zero seconds, so the pause grows. Looking for a port costs nothing.
_RETRY_S = (0, 0.5, 1, 2, 5, 5, 5, 10)
_LOOK_S = 1
_SETTLED_S = 10
_CHANGING = "the key line is being changed"

_log = logging.getLogger(__name__)


class _KeyerChildProcess:
    """Starts one keyer process, talks to it and ends it."""

    def __init__(self, setup: KeyerSetupMessage) -> None:
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self.setup = setup
        self.channel = KeyerMessageSocket(ours)
        self.interruptions_seen = 0  # how many of its interruptions the station has collected
        with theirs:
            try:
                self.process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "foxstation.keyer.process"],
                    stdin=theirs.fileno(),
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )
            except OSError as error:
                ours.close()
                raise FoxError(f"the keyer process cannot be started: {error.strerror}") from None
        self.channel.send(setup)

    def wait_until_ready(self) -> KeyerReadyMessage:
        if not select.select([self.channel], [], [], _START_S)[0]:
            raise FoxError(f"the keyer process did not start within {_START_S} s")
        match next(self.messages()):
            case KeyerReadyMessage() as ready:
                return ready
            case other:
                raise FoxError(f"the keyer process began with {other!r}")

    def messages(self) -> Iterator[Message]:
        """Yields what the process has sent. Raises FoxError if it has failed or gone."""
        try:
            for message in self.channel.receive():
                if isinstance(message, KeyerFailureMessage):
                    busy = message.busy_line
                    raise KeyLineBusy(busy) if busy else FoxError(message.reason)
                yield message
        except EOFError:
            raise FoxError("the keyer process died") from None

    def end(self, patience_s: float) -> bool:
        """Ends the process. Returns whether it ended by itself, and so lowered its lines."""
        self.channel.hang_up()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(patience_s)
        self.process.kill()
        with contextlib.suppress(subprocess.TimeoutExpired):  # held up in a driver
            self.process.wait(_EXIT_S)
        return self.process.returncode == 0


class KeyerProcess:
    """Starts the keyer process and supervises it from a thread, which never renews a lease.

    `on_event` is called from that thread. `idle_lines` gives the level at which a rig wants
    the other line of a CAT port that also keys it, as in `{"rts": True}`.

    Lines that cannot be had at the start raise FoxError. With `keep_trying` they are a `fault`
    instead, as they are later on, and are taken as soon as they can be. Only a
    line that another station has still raises, as KeyLineBusy.

    A keyer with a simulated key line opens no pin at all, unless it is given `hand_pins`.
    """

    def __init__(
        self,
        settings: KeyerSettings,
        *,
        on_event: Callable[[KeyerEvent], None] = lambda event: None,
        idle_lines: Mapping[str, bool] = MappingProxyType({}),
        keep_trying: bool = False,
        hand_pins: bool = False,
    ) -> None:
        self.overhead_ns = settings.overhead_ns
        self.fault: str | None = None
        self.realtime = False  # whether the system granted real-time priority
        self._setup = KeyerSetupMessage(settings, dict(idle_lines), hand_pins)
        self._on_event = on_event
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._child: _KeyerChildProcess | None = None
        self._events: list[tuple[KeyerEvent, _KeyerChildProcess | None]] = []
        self._uncollected: set[type] = set()  # the kinds of event that await `poll`
        self._lease_ns = 0
        self._paddle_speed = settings.speed
        self._led_state: LedState | None = None
        self._led_due_ns = 0
        self._last_edge: KeyEdge | None = None
        self._refused_plan = False
        self._wakeups = os.eventfd(0, os.EFD_NONBLOCK | os.EFD_CLOEXEC)
        try:
            child = self._start_first(keep_trying)
        except BaseException:
            os.close(self._wakeups)
            raise
        self._thread = threading.Thread(
            target=self._supervise, args=(child,), name="keyer", daemon=True
        )
        self._thread.start()

    @property
    def pid(self) -> int | None:
        child = self._child
        return child.process.pid if child else None

    def lease(self, until_ns: int) -> None:
        with self._lock:
            if StopButtonPressed in self._uncollected or until_ns == self._lease_ns:
                return
            was_leased = self._leased()
            self._lease_ns = until_ns
            if not was_leased:
                self._wake()
            if self._child:
                self._child.channel.send(
                    RenewLeaseCommand(until_ns, self._child.interruptions_seen)
                )

    def plan(self, characters: Sequence[PlannedCharacter]) -> None:
        with self._lock:
            if SendingInterruptedEvent in self._uncollected:
                return
            if self._child:
                self._child.channel.send(
                    ReplaceKeyerQueueCommand(tuple(characters), self._child.interruptions_seen)
                )
            elif characters:
                self._refused_plan = True
                self._wake()

    def abort(self) -> None:
        self._send(AbortKeyerCommand())

    def press(self, down: bool) -> None:
        """Presses or releases the key in a practice. A keyer with a real key line ignores this."""
        self._send(SimulatedStraightKeyCommand(down))

    def change_line(self, line: KeyLineSettings) -> None:
        with self._lock:
            self.lease(0)
            self.abort()
            settings = msgspec.structs.replace(
                self._setup.settings, output=line.output, port=line.port
            )
            self._setup = KeyerSetupMessage(settings, dict(line.idle_lines))
            # The old process gets no further lease or plan. The supervisor ends it.
            self._child, self.fault = None, _CHANGING
            self._wake()

    def set_paddle_speed(self, speed: Speed) -> None:
        with self._lock:
            if speed != self._paddle_speed:
                self._paddle_speed = speed
                self._send(speed)

    def show(self, led_state: LedState) -> None:
        if self._setup.settings.led_pin is None:
            return
        with self._lock:
            if led_state is not self._led_state or monotonic_ns() >= self._led_due_ns:
                self._led_state, self._led_due_ns = (
                    led_state,
                    monotonic_ns() + LED_TIMEOUT_NS // 3,
                )
                self._send(led_state)

    def poll(self) -> list[KeyerEvent]:
        with self._lock:
            events, self._events = self._events, []
            self._uncollected.clear()
            for event, child in events:
                if child and isinstance(event, SendingInterruptedEvent | StopButtonPressed):
                    child.interruptions_seen += 1
        return [event for event, _ in events]

    def close(self) -> None:
        with self._lock:
            if self._closing.is_set():
                return
            self.abort()
            self._closing.set()
            os.eventfd_write(self._wakeups, 1)
        self._thread.join()
        os.close(self._wakeups)

    def _send(self, command: Message) -> None:
        with self._lock:
            if self._child:
                self._child.channel.send(command)

    def _wake(self) -> None:
        if not self._closing.is_set():
            os.eventfd_write(self._wakeups, 1)

    def _leased(self) -> bool:
        return monotonic_ns() < self._lease_ns

    def _start(self) -> _KeyerChildProcess:
        child = _KeyerChildProcess(self._setup)
        try:
            self.realtime = child.wait_until_ready().realtime
        except BaseException:
            child.end(_EXIT_S)
            child.channel.close()
            raise
        with self._lock:
            if child.setup is not self._setup:  # The line was changed while it started.
                return child
            child.channel.send(self._paddle_speed)
            child.channel.send(RenewLeaseCommand(self._lease_ns, 0))
            self._led_state = None
            self._child = child
            self.fault = None
        return child

    def _start_first(self, keep_trying: bool) -> _KeyerChildProcess | None:
        try:
            return self._start()
        except FoxError as error:
            taken = isinstance(error, KeyLineBusy) and lines.held_by_a_station(self._setup.settings)
            if taken or not keep_trying:
                raise
            self.fault = str(error)
            return None

    def _try_to_start(self) -> _KeyerChildProcess | None:
        try:
            return self._start()
        except Exception as error:
            self.fault = str(error)
            return None

    def _port_is_there(self) -> bool:
        try:
            lines.check_port_exists(self._setup.settings)
        except FoxError as error:
            self.fault = str(error)
            return False
        return True

    def _supervise(self, child: _KeyerChildProcess | None) -> None:
        failures = 0
        while True:
            started_s = monotonic()
            if child:
                self._serve(child)
            failures = failures + 1 if monotonic() - started_s < _SETTLED_S else 1
            pause_s = _RETRY_S[min(failures, len(_RETRY_S)) - 1]
            while (carry_on := self._pause(pause_s)) and not self._port_is_there():
                pause_s = _LOOK_S
            if not carry_on:
                return
            child = self._try_to_start()

    def _serve(self, child: _KeyerChildProcess) -> None:
        """Watches one process to its end, and leave the lines low."""
        fault = None
        try:
            self._watch(child)
        except Exception as error:
            fault = str(error)
        with self._lock:
            self._child = None
            self.fault = fault or (
                "the keyer has been closed" if self._closing.is_set() else _CHANGING
            )
        ended_well = child.end(0 if fault else _EXIT_S)
        if fault or not ended_well:
            with contextlib.suppress(Exception):  # the next start reports it
                lines.force_low(child.setup.settings, child.setup.idle_lines)
        child.channel.close()
        if self._last_edge and self._last_edge.down:
            self._publish([replace(self._last_edge, down=False, at_ns=monotonic_ns())])
        if fault:
            self._publish([SendingInterruptedEvent(fault, monotonic_ns())])

    def _watch(self, child: _KeyerChildProcess) -> None:
        unanswered = 0
        ping_s = monotonic()
        may_rest = False  # once it answers a ping that was sent after its lease had ended
        while not self._closing.is_set() and child.setup is self._setup:
            if self._sleep(ping_s - monotonic(), child.channel):
                may_rest = False
                ping_s = min(ping_s, monotonic() + _PING_S)
            for message in child.messages():
                unanswered = 0
                if may_rest:
                    ping_s = monotonic() + _IDLE_PING_S
                if isinstance(message, list):
                    self._publish(message, child)
            if monotonic() >= ping_s:
                if unanswered >= _PINGS_MISSED:
                    raise FoxError("the keyer process froze")
                may_rest = not self._leased()
                self._send(PingKeyerCommand())
                ping_s = monotonic() + _PING_S
                unanswered += 1

    def _pause(self, seconds: float) -> bool:
        """Waits with no process running. Returns False if it is time to close."""
        until_s = monotonic() + seconds
        while not self._closing.is_set() and monotonic() < until_s:
            self._sleep(until_s - monotonic())
        return not self._closing.is_set()

    def _sleep(self, seconds: float, *channels: KeyerMessageSocket) -> bool:
        """Waits for a message or the time. Returns whether the station woke this thread."""
        sources = [self._wakeups, *(channel.fileno() for channel in channels)]
        if self._wakeups not in select.select(sources, [], [], max(seconds, 0))[0]:
            return False
        os.eventfd_read(self._wakeups)
        with self._lock:
            refused, self._refused_plan = self._refused_plan, False
        if refused:
            self._publish(
                [SendingInterruptedEvent(self.fault or "the keyer was restarting", monotonic_ns())]
            )
        return True

    def _publish(self, events: list[KeyerEvent], source: _KeyerChildProcess | None = None) -> None:
        with self._lock:
            for event in events:
                self._events.append((event, source))
                self._uncollected.add(type(event))
                if isinstance(event, KeyEdge):
                    self._last_edge = event
                elif isinstance(event, StopButtonPressed):
                    self._lease_ns = 0
        for event in events:
            try:
                self._on_event(event)
            except Exception:  # a failing sidetone must not end the supervision
                _log.exception("a keyer event could not be handled")
