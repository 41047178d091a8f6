"""Listen first, ask QRL?, leave a busy frequency, and never call over somebody."""

from enum import Enum, auto
from typing import TYPE_CHECKING

from foxstation.clock import SECOND_NS
from foxstation.errors import NotPermitted
from foxstation.radio.bands import format_khz
from foxstation.station.listening.intent import Intent
from foxstation.station.listening.scene import Scene
from foxstation.station.message import Message, Source, State
from foxstation.station.permit import Permit

if TYPE_CHECKING:
    from foxstation.station.station import Station

QRL = "QRL?"

_ANSWER_NS = 3 * SECOND_NS
# One side of a contact may be out of our hearing, so others' traffic is given time to go on.
_OTHERS_NS = 12 * SECOND_NS
_TAKEN_NS = 60 * SECOND_NS  # held up for so long, the station gives up its frequency
_JAMMED_NS = 240 * SECOND_NS
_ABSENT_NS = 180 * SECOND_NS  # away for so long, it has no claim to it any more
_LEAST_TRAFFIC = 8  # letters


class _Stage(Enum):
    LISTENING = auto()
    ASKING = auto()
    OURS = auto()


class Manners:
    def __init__(self) -> None:
        self.holding: str | None = None
        self._left_hz: set[int] = set()  # busy spots, each journalled once
        self._freq_hz: int | None = None
        self._stage = _Stage.LISTENING
        self._since_ns = self._present_ns = self._others_until_ns = 0
        self._held_ns: int | None = None
        self._in_use = False
        self._question: Message | None = None

    def step(self, station: "Station", scene: Scene, *, in_contact: bool) -> None:
        auto_, now_ns, reading = station.config.auto, station.now_ns, station.rig.reading
        active = any(map(auto_.is_near, scene.active_hz))
        self.holding = "listening to a signal" if active else None
        if reading is None:
            return
        if reading.freq_hz != self._freq_hz or now_ns - self._present_ns > _ABSENT_NS:
            self._freq_hz, self._others_until_ns, self._present_ns = reading.freq_hz, 0, now_ns
            self._listen(now_ns)
        permit = station.verdict
        if not (station.unattended and isinstance(permit, Permit) and not permit.hand_keyed_only):
            if scene.sent_until_ns == now_ns and not station.unattended:  # the operator's choice
                self._stage, self._present_ns = _Stage.OURS, now_ns
            elif self._stage is not _Stage.OURS:
                self._listen(now_ns)
            return
        self._present_ns = now_ns
        if in_contact:
            self._stage, self._held_ns = _Stage.OURS, None
        elif self._stage is _Stage.OURS:
            self._keep(station, scene)
        else:
            self._in_use |= active
            self._claim(station, scene, active)

    def _listen(self, now_ns: int) -> None:
        self._stage, self._since_ns = _Stage.LISTENING, now_ns
        self._in_use, self._held_ns = False, None

    def _claim(self, station: "Station", scene: Scene, active: bool) -> None:
        auto_, now_ns = station.config.auto, station.now_ns
        self.holding = "listening before calling"
        if active:
            self._others_until_ns = now_ns + _OTHERS_NS
        if station.tuner.moving or station.transmitter.busy:
            return
        listened = now_ns - self._since_ns >= auto_.clear_s * SECOND_NS
        if self._in_use and (listened or self._stage is _Stage.ASKING):
            self._give_way(station)
        elif now_ns < self._others_until_ns:
            self.holding = "waiting for the frequency to clear"
        elif self._stage is _Stage.ASKING:
            if self._question and self._question.state is not State.SENT:
                self._listen(now_ns)
            elif now_ns - (scene.sent_until_ns or 0) >= _ANSWER_NS:
                self._settle(station)
        elif listened:
            self._ask(station) if auto_.qrl else self._settle(station)

    def _ask(self, station: "Station") -> None:
        """Only if there is time left to call."""
        call = station.fill(station.templates["cq"])
        if station.transmitter.objection(station.verdict, station.letters(f"{QRL} {call}")):
            return
        try:
            self._question = station.transmit(station.letters(QRL), Source.AUTOMATIC)
            self._stage = _Stage.ASKING
        except NotPermitted:
            self._listen(station.now_ns)

    def _settle(self, station: "Station") -> None:
        self._stage, self.holding = _Stage.OURS, None
        self._left_hz.clear()
        station.caller.skip_pause()

    def _keep(self, station: "Station", scene: Scene) -> None:
        now_ns = station.now_ns
        for reading in scene.ended:
            over, intent = reading.over, Intent(reading)
            ours = intent.names_us or intent.may_be_calling
            traffic = len(over.letters) >= _LEAST_TRAFFIC and not intent.is_farewell
            if station.config.auto.is_near(over.pitch_hz) and not ours and traffic:
                self._others_until_ns = now_ns + _OTHERS_NS
        if now_ns < self._others_until_ns:
            self.holding = "waiting for the frequency to clear"
        if scene.sent_until_ns == now_ns:
            self._held_ns = None
        elif self.holding:
            self._held_ns = self._held_ns or now_ns
            # A slow caller's over is long too, so it is heard out before it is judged.
            most_ns = _TAKEN_NS if now_ns < self._others_until_ns else _JAMMED_NS
            if now_ns - self._held_ns > most_ns + station.config.event.listen_s * SECOND_NS:
                self._give_way(station)

    def _give_way(self, station: "Station") -> None:
        assert self._freq_hz is not None
        spot_hz = station.tuner.move(self._freq_hz)
        if self._freq_hz not in self._left_hz:
            self._left_hz.add(self._freq_hz)
            plan = (
                f"moving to {format_khz(spot_hz)} kHz" if spot_hz else "waiting until it is clear"
            )
            station.journal("note", f"{format_khz(self._freq_hz)} kHz is in use: {plan}")
        self._listen(station.now_ns)
