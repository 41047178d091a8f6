"""Decides when the station calls: after each listening pause, or in its slots."""

import contextlib

from foxstation.clock import SECOND_NS
from foxstation.config import QUIET_BEFORE_END_S, Config
from foxstation.errors import InputError, NotPermitted
from foxstation.events.event import TimeSlotRules
from foxstation.events.rounds import PeriodOnOneFrequency
from foxstation.operating.station_values import message_text
from foxstation.radio.timing import CHARACTERS_PER_WORD, QRS_WPM
from foxstation.station.message import MessageSource, MessageState, QueuedMessage
from foxstation.station.send_queue import MAX_WAITING_LETTERS
from foxstation.station.speed_rules import MorseTimingCalculator
from foxstation.station.view import StationCommands, StationSnapshot

# A call is queued this early, so that the rig is read back by the time it is due.
LEAD_NS = SECOND_NS * 3 // 10
# A message that is sent once in its slot keeps to the clock, or waits for the next slot.
LATEST_START_S = 5
# A call that was cut or refused is not tried again at once, whatever the listening pause.
RETRY_NS = 2 * SECOND_NS
# The pause between calls that suits this speed, and any higher one.
USUAL_PAUSE_S, USUAL_WPM = 8, 18
_LONGEST_PAUSE_S = 60
# Hunters answer a slow fox more slowly still.
_ANSWER_SPEED = 0.8


def listening_pause_s(view: StationSnapshot) -> float:
    """The pause between two calls."""
    set_s = view.config.event.listen_s
    return _suitable_pause_s(view.config, view.pace) if set_s is None else set_s


def pause_too_short(config: Config, pace: MorseTimingCalculator) -> str | None:
    """A warning if the configured pause is too short for a slow speed.

    An older `init` wrote the usual pause into every file, so its owner may never have chosen it.
    """
    if config.event.listen_s != USUAL_PAUSE_S or config.rules.slots or not config.rules.exchange:
        return None
    if _suitable_pause_s(config, pace) < 1.5 * USUAL_PAUSE_S:
        return None
    return f"listen_s = {USUAL_PAUSE_S} calls over slow hunters: delete it from {config.path.name}"


def _suitable_pause_s(config: Config, pace: MorseTimingCalculator) -> float:
    """It grows as the speed falls, until at QRS it holds a whole answer."""
    wpm = pace.speed.cpm / CHARACTERS_PER_WORD
    # A station that answers by itself hears its callers, and waits for them.
    if wpm >= USUAL_WPM or config.auto.contacts:
        return USUAL_PAUSE_S
    answer = pace.characters(f"{config.station.callsign} DE DL1ABC DL1ABC K")
    answer_s = min(pace.seconds_for(answer) / _ANSWER_SPEED + 3, _LONGEST_PAUSE_S)
    share = min(1, (USUAL_WPM - wpm) / (USUAL_WPM - QRS_WPM))
    return USUAL_PAUSE_S + share * max(0, answer_s - USUAL_PAUSE_S)


def seconds_left(view: StationSnapshot) -> float:
    """How long automatic sending may still go on under the present permit."""
    until = view.permit.until if view.permit else view.now
    return (until - view.now).total_seconds() - QUIET_BEFORE_END_S


class CqCaller:
    """Queues the automatic CQ, and an operator's repeated CQ."""

    def __init__(self, commands: StationCommands) -> None:
        self._commands = commands
        self.due_ns: int | None = None
        self.problem: str | None = None  # why its message is unusable
        self._repeats_until: int | None = None  # the interruption that ends it
        self._call: QueuedMessage | None = None
        self._asked_ns = -RETRY_NS
        self._held_ns: int | None = None
        self._slot: PeriodOnOneFrequency | None = None
        self._too_late = False

    def repeating(self, view: StationSnapshot) -> bool:
        """Whether the operator has asked for CQ again and again, and nothing has come between."""
        return self._repeats_until == view.interruptions + 1

    def repeat(self, view: StationSnapshot) -> None:
        self._repeats_until = view.interruptions + 1

    def stop_repeating(self) -> None:
        self._repeats_until = None

    def hold(self, view: StationSnapshot) -> None:
        """Begin the listening pause afresh. A slot is never held up."""
        if not (view.round and view.round.slots):
            self._held_ns = view.now_ns
            self._withdraw()

    def step(
        self, view: StationSnapshot, *, wanted: bool, waited_after_ns: int | None = None
    ) -> int | None:
        """Queue a call if one is due. Returns the monotonic time of the next, if it is known.

        No pause follows the over that ended at `waited_after_ns`: its answer was waited for.
        """
        permit, round_ = view.permit, view.round
        self.due_ns = None
        if not wanted:
            self._withdraw()
            return None
        if not permit or permit.hand_keyed_only or round_ is None or view.queue or view.moving:
            return None
        left_s = seconds_left(view)
        try:
            if round_.slots and view.turn:
                # The call begins only once the rig has been read back.
                left_s -= view.read_takes_ns / SECOND_NS
                self._fill_slot(view, round_.slots, view.turn, left_s)
            else:
                self._call_after_pause(view, left_s, waited_after_ns)
        except InputError as error:
            if not self.problem:
                self._commands.note(f"The automatic call: {error}", "refused")
            self.problem = f"The automatic call: {error}"
        return self.due_ns

    def _withdraw(self) -> None:
        if (call := self._call) and call.state is MessageState.WAITING:
            self._commands.cut("withdrawn", lambda m: m is call and m.state is MessageState.WAITING)

    def _call_after_pause(
        self, view: StationSnapshot, left_s: float, waited_after_ns: int | None
    ) -> None:
        due_ns, quiet_ns = self._retry_ns(view), view.quiet_since_ns
        for since_ns in (self._held_ns, None if quiet_ns == waited_after_ns else quiet_ns):
            if since_ns is not None:
                due_ns = max(due_ns, since_ns + round(listening_pause_s(view) * SECOND_NS))
        if view.now_ns < due_ns - LEAD_NS:
            self.due_ns = due_ns - LEAD_NS
            return
        text = message_text(view, "cq")
        fits = view.seconds_for(text) + (due_ns - view.now_ns) / SECOND_NS <= left_s
        if fits:
            self._send(view, text, due_ns)
        elif not self._too_late:
            self._commands.note(f"{text}: it would not finish before the round ends", "refused")
        self._too_late = not fits

    def _fill_slot(
        self, view: StationSnapshot, slots: TimeSlotRules, turn: PeriodOnOneFrequency, left_s: float
    ) -> None:
        if turn == self._slot and self._call and self._call.state is MessageState.SENT:
            return
        if view.now_ns < self._retry_ns(view):
            self.due_ns = self._retry_ns(view)
            return
        if not slots.repeat and (view.now - turn.start).total_seconds() > LATEST_START_S:
            return
        call = message_text(view, "cq")
        ending = [message_text(view, "identify")] if turn.identify else []
        once_s = view.seconds_for(" ".join([call, *ending]))
        each_s = view.seconds_for(" ".join([call, call, *ending])) - once_s
        fitting = max(0, 1 + int((left_s - once_s) // each_s))
        times = fitting if slots.repeat else min(fitting, 1)
        # A slot that is longer than the queue is filled in parts.
        room = (MAX_WAITING_LETTERS - len(" ".join(ending))) // (len(call) + 1) or 1
        words = [call] * min(times, room) + ending
        if words and view.seconds_for(" ".join(words)) <= left_s:
            self._send(view, " ".join(words), view.now_ns)
        elif turn != self._slot:
            self._call, self._asked_ns = None, -RETRY_NS
            self._commands.note(f"{call}: it would not finish inside the slot", "refused")
        self._slot = turn if times <= room else None

    def _retry_ns(self, view: StationSnapshot) -> int:
        if self._call and self._call.state is MessageState.SENT:
            return view.now_ns
        return max(view.now_ns, self._asked_ns + RETRY_NS)

    def _send(self, view: StationSnapshot, text: str, due_ns: int) -> None:
        self._call, self._asked_ns, self.problem = None, view.now_ns, None
        with contextlib.suppress(NotPermitted):  # the station has journalled why
            self._call = self._commands.send(
                text, MessageSource.AUTOMATIC, name="cq", not_before_ns=due_ns
            )
