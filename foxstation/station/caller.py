"""Decides when the station calls: after each listening pause, or in its slots."""

from typing import TYPE_CHECKING

from foxstation.clock import SECOND_NS
from foxstation.config import QUIET_BEFORE_END_S
from foxstation.events.event import Slots
from foxstation.events.rounds import Turn
from foxstation.station.message import Message, Source, State
from foxstation.station.permit import Permit
from foxstation.station.transmitter import MAX_WAITING_LETTERS

if TYPE_CHECKING:
    from foxstation.station.station import Station

# A call is queued this early, so that the rig is read back by the time it is due.
LEAD_NS = SECOND_NS * 3 // 10
# A message that is sent once in its slot keeps to the clock, or waits for the next slot.
LATEST_START_S = 5
# A call that was cut or refused is not tried again at once, whatever the listening pause.
RETRY_NS = 2 * SECOND_NS


class Caller:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self.repeating = False  # the operator has asked for CQ again and again
        self.due_ns: int | None = None
        self._call: Message | None = None
        self._slot: Turn | None = None
        self._too_late = False
        self._skipped_ns: int | None = None

    def pause(self) -> None:
        """End the repeating, and the call that is going out."""
        self.repeating = False
        self._station.transmitter.cut("paused by the operator", lambda m: m.name == "cq")

    def skip_pause(self) -> None:
        """The last over was no call, and its answer has been waited for."""
        self._skipped_ns = self._station.transmitter.last_key_up_ns

    def step(self) -> None:
        station = self._station
        permit, round_ = station.verdict, station.round
        self.due_ns = None
        wanted = self.repeating or station.unattended
        if not wanted or (station.ears and station.ears.holding and not (round_ and round_.slots)):
            if self._call and self._call.state is State.WAITING:
                station.transmitter.cut("withdrawn", lambda message: message is self._call)
            return
        if not isinstance(permit, Permit) or permit.hand_keyed_only or round_ is None:
            return
        if station.transmitter.busy or station.tuner.moving:
            return
        left_s = (permit.until - station.now).total_seconds() - QUIET_BEFORE_END_S
        if round_.slots and station.turn:
            # The call begins only once the rig has been read back.
            reading_s = station.rig.read_takes_ns / SECOND_NS
            self._fill_slot(round_.slots, station.turn, left_s - reading_s)
        else:
            self._call_after_pause(left_s)

    def _call_after_pause(self, left_s: float) -> None:
        station = self._station
        due_ns = self._retry_ns()
        quiet_ns = station.transmitter.last_key_up_ns
        if quiet_ns is not None and quiet_ns != self._skipped_ns:
            due_ns = max(due_ns, quiet_ns + round(station.config.event.listen_s * SECOND_NS))
        if station.now_ns < due_ns - LEAD_NS:
            self.due_ns = due_ns - LEAD_NS
            return
        text = station.fill(station.templates["cq"])
        fits = station.seconds_for(text) + (due_ns - station.now_ns) / SECOND_NS <= left_s
        if fits:
            self._send(text, due_ns)
        elif not self._too_late:
            station.journal("refused", f"{text}: it would not finish before the round ends")
        self._too_late = not fits

    def _fill_slot(self, slots: Slots, turn: Turn, left_s: float) -> None:
        station = self._station
        if turn == self._slot and self._call and self._call.state is State.SENT:
            return
        if station.now_ns < self._retry_ns():
            self.due_ns = self._retry_ns()
            return
        if not slots.repeat and (station.now - turn.start).total_seconds() > LATEST_START_S:
            return
        call = station.fill(station.templates["cq"])
        ending = [station.fill(station.templates["identify"])] if turn.identify else []
        once_s = station.seconds_for(" ".join([call, *ending]))
        each_s = station.seconds_for(" ".join([call, call, *ending])) - once_s
        fitting = max(0, 1 + int((left_s - once_s) // each_s))
        times = fitting if slots.repeat else min(fitting, 1)
        # A slot that is longer than the queue is filled in parts.
        room = (MAX_WAITING_LETTERS - len(" ".join(ending))) // (len(call) + 1) or 1
        words = [call] * min(times, room) + ending
        if words and station.seconds_for(" ".join(words)) <= left_s:
            self._send(" ".join(words), station.now_ns)
        elif turn != self._slot:
            self._call = None
            station.journal("refused", f"{call}: it would not finish inside the slot")
        self._slot = turn if times <= room else None

    def _retry_ns(self) -> int:
        if self._call is None or self._call.state is State.SENT:
            return self._station.now_ns
        return max(self._station.now_ns, self._call.asked_ns + RETRY_NS)

    def _send(self, text: str, due_ns: int) -> None:
        station = self._station
        self._call = station.transmitter.add(
            station.letters(text), Source.AUTOMATIC, not_before_ns=due_ns, name="cq"
        )
        station.rig.check()
