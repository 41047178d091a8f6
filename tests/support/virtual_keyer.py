"""Runs the real keyer's engine on a virtual clock, with no process and no lines."""

from collections.abc import Callable, Sequence

from foxstation.clock import Clock
from foxstation.keyer.engine import KeyingEngine
from foxstation.keyer.hand import GpioInputSwitch
from foxstation.keyer.interface import (
    KeyerEvent,
    KeyLineSettings,
    LedState,
    PlannedCharacter,
    SendingInterruptedEvent,
    StopButtonPressed,
)
from foxstation.keyer.settings import KeyerSettings
from foxstation.radio.timing import Speed


class VirtualKeyer:
    """Catches up with the clock whenever it is called, placing every edge exactly on time.

    `on_event` sees each event as well as `poll`, so a test can watch what a station collects.
    """

    fault: str | None = None
    lamp: LedState | None = None  # what was last shown

    def __init__(
        self,
        clock: Clock,
        settings: KeyerSettings,
        *,
        on_event: Callable[[KeyerEvent], None] = lambda event: None,
    ) -> None:
        self.overhead_ns = settings.overhead_ns
        self._clock = clock
        self._on_event = on_event
        self._engine = KeyingEngine(settings)
        self._events: list[KeyerEvent] = []
        self._heard = 0
        self._next_ns: int | None = None

    @property
    def key_down(self) -> bool:
        self._catch_up()
        return self._engine.key

    @property
    def ptt(self) -> bool:
        self._catch_up()
        return self._engine.ptt

    def next_event_ns(self) -> int | None:
        """When the keyer next acts by itself. Nothing is missed by jumping the clock there."""
        self._catch_up()
        return self._next_ns

    def touch(self, contact: GpioInputSwitch, closed: bool) -> None:
        """Close or open a paddle, the straight key or the stop button."""
        now_ns = self._catch_up()
        self._engine.sense(contact, closed, now_ns)
        self._step(now_ns)

    def lease(self, until_ns: int) -> None:
        now_ns = self._catch_up()
        self._engine.lease(until_ns, now_ns, self._heard)
        self._step(now_ns)

    def plan(self, glyphs: Sequence[PlannedCharacter]) -> None:
        now_ns = self._catch_up()
        self._engine.plan(glyphs, now_ns, self._heard)
        self._step(now_ns)

    def abort(self) -> None:
        now_ns = self._catch_up()
        self._engine.abort(now_ns)
        self._step(now_ns)

    def change_line(self, line: KeyLineSettings) -> None:
        self.abort()

    def set_paddle_speed(self, speed: Speed) -> None:
        self._catch_up()
        self._engine.set_paddle_speed(speed)

    def show(self, lamp: LedState) -> None:
        self.lamp = lamp

    def poll(self) -> list[KeyerEvent]:
        self._catch_up()
        events, self._events = self._events, []
        self._heard += sum(
            isinstance(event, (SendingInterruptedEvent, StopButtonPressed)) for event in events
        )
        return events

    def close(self) -> None:
        self.abort()
        self.lease(0)

    def _catch_up(self) -> int:
        now_ns = self._clock.monotonic_ns()
        while self._next_ns is not None and self._next_ns <= now_ns:
            self._step(self._next_ns)
        return now_ns

    def _step(self, now_ns: int) -> None:
        engine = self._engine
        engine.step(now_ns)
        next_ns = engine.next_ns()
        self._next_ns = None if next_ns is None else max(next_ns, now_ns)
        events, engine.events = engine.events, []
        self._events += events
        for event in events:
            self._on_event(event)
