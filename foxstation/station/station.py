"""The core of the station. Each `step` gathers the facts, decides, and renews the key's lease."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from datetime import datetime
from typing import TypeVar

from msgspec import structs

from foxstation.clock import SECOND_NS, monotonic_at
from foxstation.config import Config
from foxstation.errors import NotPermitted
from foxstation.events.rounds import EventRound
from foxstation.keyer.interface import (
    CharacterFinished,
    CharacterStarted,
    LedState,
    SendingInterruptedEvent,
    ShutdownButtonPressed,
    StopButtonPressed,
)
from foxstation.logbook.journal import JournalEntry
from foxstation.radio.bands import format_khz
from foxstation.radio.characters import MorseCharacter
from foxstation.radio.timing import KeyEdge, Speed
from foxstation.rig.interface import Rig
from foxstation.rig.meter_guard import SwrOrPowerHold
from foxstation.station.dependencies import CoreDependencies
from foxstation.station.journal import PermitJournalWriter
from foxstation.station.key_state import KeyStateTracker
from foxstation.station.message import MessageSource, MessageState, QueuedMessage
from foxstation.station.permit import (
    Permit,
    PermitFacts,
    PermitRefusal,
    RefusalCause,
    admitted_round,
    decide,
    hold_refusal,
)
from foxstation.station.rig_monitor import RigSetterAndMonitor
from foxstation.station.round_tracker import RoundTracker
from foxstation.station.send_queue import SendQueue
from foxstation.station.speed_rules import MorseTimingCalculator
from foxstation.station.stop_latch import StopLatch
from foxstation.station.tuner import (
    UNKNOWN_DIAL,
    CatFrequencyChooser,
    HandTunedFrequency,
    NoCatFrequencyTracker,
)
from foxstation.station.view import StationSnapshot

T = TypeVar("T")

# The keyer falls silent this long after the station last thought about it.
LEASE_NS = 2 * SECOND_NS
# It also ends this much before the permit does, so that a keyer which wakes late is in time.
LEASE_MARGIN_NS = SECOND_NS // 20
# The rig's transmitting counts as ours for this long after the key has risen.
KEYED_NS = SECOND_NS // 2


class StationCore:
    """Decides the permit, and is the only part that gives the keyer a lease.

    Its users get a `StationSnapshot` and the `StationCommands`, and it knows none of them. Any
    thread may call it, and its lock is held only for its own work in memory.
    """

    def __init__(self, config: Config, deps: CoreDependencies) -> None:
        self._deps = deps
        self._lock = threading.RLock()
        self._journal = PermitJournalWriter(self.note)
        self._stop = StopLatch(deps.saved_stop, deps.worker("stop"), deps.clock)
        self._rig_worker = deps.worker("rig")
        self._rig = self._watch_rig(config, deps.hold)
        self._sender = SendQueue(
            deps.keyer, MorseTimingCalculator.of(config), deps.clock, self.note
        )
        self._config = config
        self._plan(deps.dial)
        self._now_ns, self._now = deps.clock.monotonic_ns(), deps.clock.now()
        self._clock_problem = deps.clock_problem()
        self._verdict: Permit | PermitRefusal = PermitRefusal(RefusalCause.PREPARING, "starting")
        self._facts = self._gather_facts()
        self._roaming: bool | None = None  # None: its users have yet to steer it
        self._held = self._leased = self._closed = self._unready = False
        self._key = KeyStateTracker()
        self._paddle_speed: Speed | None = None
        self._interruptions = 0
        self._news: tuple[object, ...] = ()

    def step(self) -> int | None:
        """Returns the monotonic time by which it wants to be called again, if there is one."""
        with self._lock:
            if self._closed:
                return None
            # In this order, a delay between the two readings shortens the lease.
            self._now_ns, self._now = self._deps.clock.monotonic_ns(), self._deps.clock.now()
            self._collect_keyer_events()
            self._rig.collect(self._timetable.round)
            self._clock_problem = self._deps.clock_problem()
            if news := self._stop.step(self._now_ns, None if self._clock_problem else self._now):
                self.note(news)
            self._follow_timetable()
            self._give_verdict()
            sender = self._sender
            sender.step(self._verdict, self._rig.checked_ns)
            sent_ns = self._sent_until_ns()
            self._rig.start_due_job(sent_ns is not None and self._now_ns - sent_ns < KEYED_NS)
            if sender.pace.speed != self._paddle_speed:
                self._paddle_speed = sender.pace.speed
                self._deps.keyer.set_paddle_speed(self._paddle_speed)
            self._announce()
            return self._next_step_ns()

    def view(self) -> StationSnapshot:
        """The station's state as of the latest step."""
        with self._lock:
            sender, timetable, hold = self._sender, self._timetable, self._rig.guards.hold
            return StationSnapshot(
                **structs.asdict(self._facts),
                config=self._config,
                now_ns=self._now_ns,
                round=timetable.round,
                verdict=self._verdict,
                stop_unsaved=self._stop.unsaved if self._facts.stopped else None,
                reading=self._rig.facts.reading,
                swr=self._rig.guards.swr,
                hold=hold,
                held=hold_refusal(hold.on(timetable.next_hz)) if hold else None,
                read_takes_ns=self._rig.read_takes_ns,
                moving=self._tuner.moving,
                dial=self._tuner.dial,
                dial_turned=self._rig.dial_turned,
                pace=sender.pace,
                queue=tuple(message.progress for message in sender.queue),
                past=tuple(sender.past),
                key_down=self._key.down,
                quiet_since_ns=sender.last_key_up_ns,
                sent_until_ns=self._sent_until_ns(),
                hand_keying=self._key.hand_keyed(self._now_ns),
                interruptions=self._interruptions,
                sensor_values=self._deps.sensor_values(),
            )

    def send(
        self,
        text: str | Sequence[MorseCharacter],
        source: MessageSource,
        *,
        wpm: float | None = None,
        name: str | None = None,
        not_before_ns: int = 0,
        streamed: bool = False,
        rehearse: bool = False,
    ) -> QueuedMessage:
        letters = self._sender.pace.characters(text, wpm) if isinstance(text, str) else text
        with self._acting():
            on_air = not (rehearse and self._timetable.round is None)
            if on_air and (reason := self._objection(letters)):
                refused = "".join(letter.symbol for letter in letters)
                self._journal.refusal(refused, reason, self._now_ns, streamed=streamed)
                raise NotPermitted(f"Not sent: {reason}")
            message = self._sender.add(
                letters,
                source,
                on_air=on_air,
                streamed=streamed,
                not_before_ns=not_before_ns,
                name=name,
            )
            if message.state is MessageState.WAITING:
                self._rig.check()
            return message

    def cut(self, reason: str, which: Callable[[QueuedMessage], bool]) -> None:
        with self._acting():
            self._sender.cut(reason, which)

    def erase(self, count: int, source: MessageSource) -> None:
        with self._acting():
            self._sender.erase(count, source)

    def abort(self) -> None:
        with self._acting():
            self._interrupt("aborted")

    def stop(self, until: datetime | None = None) -> Future[None]:
        """The key is up when this returns. The future tells whether the stop was saved."""
        with self._lock:
            # The key comes up first, because a step looks at files.
            self._collect_keyer_events()
            saving = self._halt(until)
            self.step()
            self._deps.wake()
            return saving

    def resume(self) -> Future[None]:
        with self._acting():
            self._rig.guards.forget()
            return self._stop.resume()

    def adjust(self, config: Config) -> None:
        """Take settings that differ only in speed or `operator_hz`, without stopping the key."""
        with self._acting():
            self._config = self._tuner.config = config
            self._sender.pace = MorseTimingCalculator.of(config)

    def tune(self, band: str | None, freq_khz: float | None) -> int:
        with self._acting():
            return self._tuner.choose(self._timetable.coming, band, freq_khz)

    def move(self) -> int | None:
        with self._acting():
            reading = self._rig.facts.reading
            return self._tuner.move(reading.freq_hz) if reading else None

    def steer(self, *, roaming: bool, hold: bool) -> None:
        if (roaming, hold) != (self._roaming, self._held):
            with self._lock:
                self._roaming, self._held = roaming, hold
                self.step()
                self._deps.wake()

    def look_at_rig(self, job: Callable[[Rig], T]) -> Future[T] | None:
        """Run a job on the rig's worker. None while a round has the rig."""
        with self._lock:
            return self._rig.run_between_rounds(job)

    def warn(self, unready: bool) -> None:
        """Have the LED show that something would block the next round."""
        self._unready = unready

    def note(self, text: str, kind: str = "note") -> None:
        config, reading = self._config, self._rig.facts.reading
        freq_hz, power_w = (reading.freq_hz, reading.power_w) if reading else (None, None)
        self._deps.record(
            JournalEntry(
                self._deps.clock.now(),
                kind,
                text,
                freq_hz,
                power_w,
                config.rules.name,
                config.station.role,
            )
        )

    def reconfigure(self, config: Config) -> None:
        """Take new settings with the key up."""
        with self._acting():
            self._interrupt("the settings were changed")
            self._deps.keyer.lease(0)
            before, old_rig, tuning = self._config, self._rig, self._tuner.tuning
            now_on = old_rig.facts.reading or tuning
            self._config = self._tuner.config = config
            self._sender.pace = MorseTimingCalculator.of(config)
            if config.key_line != before.key_line:
                self._deps.keyer.change_line(config.key_line)
            new_rig = _rig_connection(config) != _rig_connection(before)
            if new_rig:
                self._rig = self._watch_rig(config, old_rig.guards.hold)
                if _radio(config) == _radio(before):
                    old_rig.hand_over(self._rig)
                else:
                    old_rig.close()
            stays = _where_to_be(config) == _where_to_be(before)
            if new_rig or not stays or config.event != before.event:
                # A rig that CAT lets go of is put back to wherever its operator had it.
                lost = before.has_cat and config.keys_real_line
                start_hz = now_on.freq_hz if now_on and stays else None
                self._plan(UNKNOWN_DIAL if lost else self._tuner.dial, start_hz)

    def silence(self) -> None:
        """Raise the key, and never give another permit."""
        with self._lock:
            self._closed = True
            self._verdict = PermitRefusal(RefusalCause.STOPPED, "the station is shutting down")
            try:
                self._collect_keyer_events()
                self._sender.cut("the station was shut down")
            finally:
                self._deps.keyer.lease(0)

    def close(self) -> list[Future[None]]:
        """Put the rig back and let go of it, and finish saving a STOP. Call `silence` first."""
        return [self._rig.close(), *self._stop.flush()]

    @contextlib.contextmanager
    def _acting(self) -> Iterator[None]:
        with self._lock:
            self.step()
            try:
                yield
            finally:
                self.step()
                self._deps.wake()

    def _plan(self, dial: HandTunedFrequency | None, start_hz: int | None = None) -> None:
        config = self._config
        self._timetable = RoundTracker(config)
        self._tuner = (
            CatFrequencyChooser(config, start_hz)
            if config.has_cat
            else NoCatFrequencyTracker(config, dial)
        )

    def _watch_rig(self, config: Config, hold: SwrOrPowerHold | None) -> RigSetterAndMonitor:
        return RigSetterAndMonitor(
            self._deps.rig(config), config, self._rig_worker, self._deps.clock, hold
        )

    def _interrupt(self, reason: str) -> None:
        self._interruptions += 1
        self._sender.cut(reason)

    def _halt(self, until: datetime | None = None) -> Future[None]:
        self._interrupt("stopped by the operator")
        self._deps.keyer.lease(0)
        return self._stop.press(until)

    def _collect_keyer_events(self) -> None:
        for event in self._deps.keyer.poll():
            match event:
                case CharacterStarted() | CharacterFinished():
                    self._sender.progress(event)
                case SendingInterruptedEvent():
                    if self._key.hand_keyed_on_air(self._now_ns) and not self._sender.busy:
                        self.note(f"(by hand): {event.reason}", "cut")
                    self._sender.dropped(event.reason)
                case KeyEdge():
                    self._take_edge(event)
                case StopButtonPressed():
                    self.note("The stop button was pressed")
                    self._halt()
                case ShutdownButtonPressed():
                    self._deps.shut_down()

    def _take_edge(self, edge: KeyEdge) -> None:
        if self._key.take(edge):
            self.note("(by hand)", "sent")
        if edge.by_hand:
            self._sender.last_key_up_ns = edge.at_ns
            self._interruptions += 1
            self._sender.cut("the operator took the key", lambda m: m.state is MessageState.WAITING)

    def _sent_until_ns(self) -> int | None:
        return self._now_ns if self._sender.on_air else self._key.on_air_until_ns(self._now_ns)

    def _follow_timetable(self) -> None:
        timetable = self._timetable
        left = timetable.follow(self._now)
        if left and not (left.continues and timetable.round):
            self._interruptions += 1
            self._tuner.leave()
            self.note("The round is over")
        elif timetable.round is None:
            self._tuner.leave()
        self._facts = self._gather_facts()
        round_ = admitted_round(self._facts)
        alone = None
        if isinstance(round_, EventRound) and self._roaming is not None:
            busy = self._sender.busy or self._held or self._key.hand_keyed(self._now_ns, LEASE_NS)
            roaming = self._roaming and not self._key.hand_keyed(self._now_ns)
            self._tuner.follow(round_, timetable.turn, busy=busy, roaming=roaming)
            alone = round_ if roaming else None
        tuning = self._tuner.tuning
        if tuning and tuning != self._rig.tuning and not self._config.has_cat:
            mode = "FM or AM" if self._config.keyer.tone_hz else "CW"
            self.note(
                f"Tune the rig to {format_khz(tuning.freq_hz)} kHz, {mode}, {tuning.power_w:g} W. "
                "The station cannot check it"
            )
        self._rig.want(tuning)
        self._rig.correct_if_strayed(
            alone, self._monotonic(timetable.turn.start) if timetable.turn else None
        )

    def _gather_facts(self) -> PermitFacts:
        config, deps, stop = self._config, self._deps, self._stop.stop
        cares = config.rules.one_role_a_day
        return PermitFacts(
            now=self._now,
            coming=self._timetable.coming,
            turn=self._timetable.turn,
            callsign=config.station.callsign,
            real_line=config.keys_real_line,
            skipped_today=self._now.date() in config.event.skip,
            stopped=stop is not None,
            stopped_until=stop.until if stop else None,
            clock_problem=self._clock_problem,
            needs_clock=config.needs_clock,
            role=config.station.role,
            roles_today=deps.roles_on(self._now.date(), config.rules.name)
            if cares
            else frozenset(),
            keyer_fault=deps.keyer.fault,
            rig=self._rig.facts,
            untuned_hz=self._tuner.untuned_hz(self._timetable.coming),
        )

    def _give_verdict(self) -> None:
        verdict = self._verdict = decide(structs.replace(self._facts, rig=self._rig.facts))
        if isinstance(verdict, Permit):
            end_ns = self._monotonic(verdict.until) - LEASE_MARGIN_NS
            self._deps.keyer.lease(min(self._now_ns + LEASE_NS, end_ns))
        elif self._leased:
            self._deps.keyer.lease(0)
        self._leased = isinstance(verdict, Permit)
        self._journal.verdict(verdict)
        blocked = isinstance(verdict, PermitRefusal) and (verdict.is_fault or self._unready)
        lamp = LedState.BLOCKED if blocked else LedState.READY
        self._deps.keyer.show(LedState.STOPPED if self._facts.stopped else lamp)

    def _objection(self, letters: Sequence[MorseCharacter]) -> str | None:
        verdict, queue = self._verdict, self._sender.queue
        phrase = self._config.rules.fox_only_text
        if phrase and self._config.station.role != "fox":
            text = (queue[-1].text() if queue else "") + "".join(each.symbol for each in letters)
            latest = "".join(text.split())[-len(letters) - len(phrase) :]
            if "".join(phrase.upper().split()) in latest:
                return f'only a fox calls {phrase}, and station.role is "hunter"'
        if isinstance(verdict, PermitRefusal) and verdict.cause is RefusalCause.PREPARING:
            return None
        return self._sender.objection(verdict, letters)

    def _announce(self) -> None:
        news = (
            self._timetable.round,
            self._timetable.turn,
            self._verdict,
            self._facts.keyer_fault,
            self._interruptions,
            [(message.id, message.state) for message in self._sender.queue],
        )
        if news != self._news:
            self._news = news
            self._deps.changed()

    def _monotonic(self, moment: datetime) -> int:
        return monotonic_at(moment, self._now, self._now_ns)

    def _next_step_ns(self) -> int | None:
        change = self._timetable.next_change(self._now)
        dues = [due for due in (self._rig.due_ns, self._sender.due_ns) if due is not None]
        if change:
            dues.append(self._monotonic(change))
        if (end := self._facts.stopped_until) and end > self._now:
            dues.append(self._monotonic(end))
        if self._leased:
            dues.append(self._now_ns + LEASE_NS // 2)
        return min(dues, default=None)


def _rig_connection(config: Config) -> tuple[object, ...]:
    """The settings with which the rig's port is opened."""
    return config.rig, config.has_cat, config.key_line_on_cat_port


def _radio(config: Config) -> tuple[object, ...]:
    """The settings that say which radio is connected."""
    return config.rig.model, config.rig.port, config.has_cat


def _where_to_be(config: Config) -> tuple[object, ...]:
    """The settings that decide the frequency."""
    event = config.event
    return config.rules, event.frequencies_khz, event.antenna_bands, config.operator_hz
