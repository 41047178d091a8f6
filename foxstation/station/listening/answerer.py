"""Picks one caller, and carries the dialogue with it on the air."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from foxstation.clock import SECOND_NS
from foxstation.config import QUIET_BEFORE_END_S, Config
from foxstation.errors import InputError, NotPermitted
from foxstation.logbook.contact import Contact
from foxstation.radio.callsigns import hunt_call
from foxstation.radio.timing import MIN_WPM
from foxstation.station.desk import contact_now
from foxstation.station.listening.dialogue import ANSWER_DOUBT, SUPPORTED, Dialogue
from foxstation.station.listening.filing import Filing
from foxstation.station.listening.intent import Intent
from foxstation.station.listening.items import watts_of
from foxstation.station.listening.overs import SAME_STATION_HZ, Over
from foxstation.station.listening.reading import Own, Reading
from foxstation.station.listening.scene import Scene
from foxstation.station.listening.sheet import Sheet
from foxstation.station.message import Message, Source, State
from foxstation.station.permit import Permit

if TYPE_CHECKING:
    from foxstation.station.station import Station

# A call that does not name us counts only if it begins so soon after our own over.
_PROMPT_NS = 5 * SECOND_NS
# What begins sooner than this may be the rest of an over that ours has hidden.
_OVERLAP_NS = SECOND_NS * 7 // 10
_SILENCE_NS = 8 * SECOND_NS
# The longest wait for others to finish: more callers, or the station that was really called.
_PILE_UP_NS = 30 * SECOND_NS
_LONGEST_WAIT_NS = 180 * SECOND_NS
_CLIP_LEAD_NS = SECOND_NS
_MOST_QRZ = 3
_FIELDS = {"rst": "rst_received", "locator": "locator", "power": "their_power_w"}


def why_not_answering(config: Config) -> str | None:
    """Why `auto.contacts` can have no effect with this event."""
    rules = config.rules
    if config.station.role != "fox" or rules.slots or not rules.automatic_calls:
        return "only a fox that calls by itself, outside slots, works callers"
    if beyond := [name for name in rules.exchange if name not in SUPPORTED]:
        return f"the exchange of {rules.title} has {' and '.join(beyond)}, which it cannot copy"
    return None if rules.exchange else f"{rules.title} has no exchange"


@dataclass
class _Working:
    dialogue: Dialogue
    begun: Contact  # the station's side
    called_ns: int
    message: Message | None = None
    heard_ns: int = 0  # when the other station's pitch was last active


class Answerer:
    def __init__(self, own: Own, filing: Filing) -> None:
        self._own = own
        self._filing = filing
        self._working: _Working | None = None
        self._callers: list[Reading] = []  # since our last over
        self._callers_ns = 0
        self._unread: list[Reading] = []  # the calls that we have answered with QRZ?
        self._qrz_count = 0
        self._parting_hz: float | None = None  # until our next CQ, its overs are farewells

    @property
    def holding(self) -> str | None:
        if self._working:
            return f"working {self._working.dialogue.call}"
        return "listening to a caller" if self._callers else None

    def reader(self) -> Callable[[Over], Reading]:
        return self._working.dialogue.reader() if self._working else partial(Reading, own=self._own)

    def step(self, station: "Station", scene: Scene) -> None:
        permit = station.verdict
        if not isinstance(permit, Permit):
            self.break_off(station, scene, permit.reason)
        elif not station.unattended or permit.hand_keyed_only:
            self.break_off(station, scene, "the operator has taken over")
        elif self._working:
            self._carry_on(station, scene, self._working)
        else:
            self._gather(station, scene)

    def break_off(self, station: "Station", scene: Scene, reason: str) -> None:
        self._callers, self._unread = [], []
        if self._working:
            call = self._working.dialogue.call
            station.journal("note", f"The contact with {call} is broken off: {reason}")
            self._finish(station, scene, self._working)

    def _gather(self, station: "Station", scene: Scene) -> None:
        auto, sent_ns = station.config.auto, scene.sent_until_ns
        if any(Intent(reading).is_between_others for reading in scene.ended):
            self._unread = _naming_us(self._unread)
        if station.transmitter.busy or station.tuner.moving or sent_ns is None:
            self._callers = []
            if any(message.name == "cq" for message in station.transmitter.queue):
                self._unread, self._qrz_count, self._parting_hz = [], 0, None
            return
        for reading in scene.ended:
            over, intent = reading.over, Intent(reading)
            if self._parting_hz and _same_station(over, self._parting_hz):
                continue
            prompt = auto.is_near(over.pitch_hz) and over.began_ns - sent_ns < _PROMPT_NS
            if over.began_ns > sent_ns and intent.may_be_calling and (prompt or intent.names_us):
                self._callers.append(reading)
                self._callers_ns = self._callers_ns if self._callers[1:] else station.now_ns
            elif intent.is_between_others:
                # It has turned out to be another station that they were calling.
                self._callers = _naming_us(self._callers)
        others = any(map(auto.is_near, scene.active_hz))
        if self._callers and not (others and station.now_ns - self._callers_ns < _PILE_UP_NS):
            self._choose(station, scene)
            self._callers = []

    def _choose(self, station: "Station", scene: Scene) -> None:
        """The clearest call, of those that have not been worked on this band if there are any."""
        band = contact_now(station, "").band
        worked = {hunt_call(c.call) for c in station.log_view.seen.contacts if c.band == band}
        heard = [*self._unread, *self._callers]
        choices = []
        for caller in self._callers:
            calls = [r for r in heard if _same_station(r.over, caller.over.pitch_hz)]
            belief = Sheet(self._own, calls).belief("call")
            intent, delay_ns = Intent(caller), caller.over.began_ns - (scene.sent_until_ns or 0)
            whole = intent.opens_clearly and delay_ns > _OVERLAP_NS
            if belief.within(ANSWER_DOUBT) and (whole or intent.names_us or len(calls) > 1):
                rank = (belief.value in worked, belief.doubt > 0.01, -caller.over.snr_db)
                choices.append((rank, calls))
        if choices:
            self._unread, self._qrz_count = [], 0
            self._begin(station, scene, min(choices, key=lambda choice: choice[0])[1])
        elif self._qrz_count < _MOST_QRZ:
            self._unread, self._qrz_count = heard, self._qrz_count + 1
            text = station.fill("QRZ? DE {call} K")
            wpm = _speed(station, min(caller.over.wpm for caller in self._callers))
            if station.seconds_for(text, wpm) < _seconds_left(station):
                _send(station, text, wpm)
        else:
            self._unread, self._qrz_count = [], 0

    def _begin(self, station: "Station", scene: Scene, calls: list[Reading]) -> None:
        def fill(template: str, call: str, rst: str) -> str:
            return station.fill(template, their_call=call, rst=rst)

        exchange = station.config.rules.exchange
        dialogue = Dialogue(calls, self._own, exchange, station.templates, fill)
        try:
            text, farewell = dialogue.opening(), fill(station.templates["tu"], dialogue.call, "599")
            fill(station.templates["again"], dialogue.call, "599")
        except InputError as error:
            station.journal("note", f"{dialogue.call} cannot be answered. {error}")
            return
        wpm = _speed(station, dialogue.wpm)
        # Their exchange will take at least half as long as ours.
        needs_s = 1.5 * station.seconds_for(text, wpm) + station.seconds_for(farewell, wpm)
        if needs_s > _seconds_left(station):
            station.journal("note", f"{dialogue.call} is not answered: the round is about to end")
            return
        begun = contact_now(station, dialogue.call)
        self._working = _Working(dialogue, begun, calls[0].over.began_ns)
        station.journal("note", f"Answering {dialogue.call} at {wpm:g} WPM")
        self._say(station, scene, self._working, text)

    def _carry_on(self, station: "Station", scene: Scene, working: _Working) -> None:
        dialogue, now_ns, sent_ns = working.dialogue, station.now_ns, scene.sent_until_ns or 0
        if working.message and working.message.state in (State.CUT, State.REFUSED):
            self.break_off(station, scene, working.message.reason or "its message was cut")
            return
        if station.transmitter.busy:
            return
        theirs = [
            reading
            for reading in scene.ended
            if reading.over.began_ns > sent_ns and _same_station(reading.over, dialogue.pitch_hz)
        ]
        if any(abs(hz - dialogue.pitch_hz) < SAME_STATION_HZ for hz in scene.active_hz):
            working.heard_ns = now_ns
        silent = now_ns - max(sent_ns, working.heard_ns) > _SILENCE_NS
        if theirs:
            at_once = theirs[0].over.began_ns - sent_ns < _PROMPT_NS
            self._say(station, scene, working, dialogue.answer(theirs[0], at_once=at_once))
        elif silent or now_ns - sent_ns > _LONGEST_WAIT_NS:
            self._say(station, scene, working, dialogue.answer(None))

    def _say(self, station: "Station", scene: Scene, working: _Working, text: str) -> None:
        dialogue, left_s = working.dialogue, _seconds_left(station)
        wpm = _speed(station, dialogue.wpm)
        # The answer to it, and our farewell, take about as long again.
        if not dialogue.ended and working.message and 2 * station.seconds_for(text, wpm) > left_s:
            text = dialogue.farewell()
        if text and dialogue.ended and station.seconds_for(text, wpm) > left_s:
            text = station.fill("DE {call} <SK>")
        if text and station.seconds_for(text, wpm) <= left_s:
            working.message = _send(station, text, wpm)
        if dialogue.ended or working.message is None:
            self._finish(station, scene, working)

    def _finish(self, station: "Station", scene: Scene, working: _Working) -> None:
        self._working = None
        outcome = working.dialogue.outcome()
        sure = outcome.sure
        if outcome.objection:
            copied = f" (copied: {' '.join(sure.values())})" if sure else ""
            station.journal("note", f"{outcome.call} is not logged: {outcome.objection}{copied}")
            return
        self._parting_hz = working.dialogue.pitch_hz
        doubtful = tuple(_FIELDS[name] for name in outcome.doubtful)
        unsure = f"; left empty: {', '.join(outcome.doubtful)}" if doubtful else ""
        station.journal("note", f"Worked {outcome.call}: {' '.join(sure.values())}{unsure}")
        contact = replace(
            working.begun,
            call=outcome.call,
            rst_sent=outcome.rst_sent,
            rst_received=sure.get("rst"),
            locator=sure.get("locator"),
            their_power_w=watts_of(sure["power"]) if "power" in sure else None,
            automatic=True,
            held=True,
            doubtful=doubtful,
            copied_text="\n".join(working.dialogue.copied),
        )
        clip = scene.recording(working.called_ns - _CLIP_LEAD_NS)
        self._filing.add(contact, clip, scene.sample_rate)


def _naming_us(calls: list[Reading]) -> list[Reading]:
    return [call for call in calls if Intent(call).names_us]


def _same_station(over: Over, pitch_hz: float) -> bool:
    return abs(over.pitch_hz - pitch_hz) < SAME_STATION_HZ


def _speed(station: "Station", their_wpm: float) -> float:
    return max(MIN_WPM, min(station.pace.speed.wpm, math.floor(their_wpm)))


def _seconds_left(station: "Station") -> float:
    permit = station.verdict
    until = permit.until if isinstance(permit, Permit) else station.now
    return (until - station.now).total_seconds() - QUIET_BEFORE_END_S


def _send(station: "Station", text: str, wpm: float) -> Message | None:
    try:
        return station.transmit(station.letters(text, wpm), Source.AUTOMATIC)
    except NotPermitted:  # the station has journalled why
        return None
