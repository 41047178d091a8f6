"""Listen first, ask QRL?, leave a busy frequency, and never call over somebody."""

from enum import Enum, auto

from foxstation.clock import SECOND_NS
from foxstation.errors import NotPermitted
from foxstation.exchange.intent import Intent
from foxstation.operating.caller import listening_pause_s, seconds_left
from foxstation.operating.key_holder import KeyHolder
from foxstation.operating.listening.scene import ChannelActivity
from foxstation.operating.wording import message_text
from foxstation.radio.bands import format_khz
from foxstation.station.message import Message, Source, State
from foxstation.station.view import Verbs, View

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


class ChannelAccess:
    def __init__(self, verbs: Verbs) -> None:
        self._verbs = verbs
        self.waited_after_ns: int | None = None  # the end of a QRL? that nobody answered
        self.holding: str | None = None
        self._left_hz: set[int] = set()  # busy spots, each journalled once
        self._freq_hz: int | None = None
        self._stage = _Stage.LISTENING
        self._since_ns = self._present_ns = self._others_until_ns = 0
        self._held_ns: int | None = None
        self._in_use = False
        self._question: Message | None = None

    def step(self, view: View, activity: ChannelActivity, holder: KeyHolder) -> None:
        auto_, now_ns, reading = view.config.auto, view.now_ns, view.reading
        active = any(map(auto_.is_near, activity.active_hz))
        keyed = any(map(auto_.is_near, activity.keyed_hz))
        self.holding = "listening to a signal" if active or keyed else None
        if reading is None:
            return
        if reading.freq_hz != self._freq_hz or now_ns - self._present_ns > _ABSENT_NS:
            self._freq_hz, self._others_until_ns, self._present_ns = reading.freq_hz, 0, now_ns
            self._listen(now_ns)
        permit = view.permit
        if not (holder.unattended and permit and not permit.hand_keyed_only):
            if view.sent_until_ns == now_ns and not holder.unattended:  # the operator's choice
                self._stage, self._present_ns = _Stage.OURS, now_ns
            elif self._stage is not _Stage.OURS:
                self._listen(now_ns)
            return
        self._present_ns = now_ns
        if holder is KeyHolder.CONTACT:
            self._stage, self._held_ns = _Stage.OURS, None
        elif self._stage is _Stage.OURS:
            self._keep(view, activity)
        else:
            self._in_use |= active
            self._claim(view, activity, active)

    def _listen(self, now_ns: int) -> None:
        self._stage, self._since_ns = _Stage.LISTENING, now_ns
        self._in_use, self._held_ns = False, None

    def _claim(self, view: View, activity: ChannelActivity, active: bool) -> None:
        auto_, now_ns = view.config.auto, view.now_ns
        self.holding = "listening before calling"
        if active:
            self._others_until_ns = now_ns + _OTHERS_NS
        if view.moving or view.queue:
            return
        listened = now_ns - self._since_ns >= auto_.clear_s * SECOND_NS
        if self._in_use and (listened or self._stage is _Stage.ASKING):
            self._give_way(view)
        elif now_ns < self._others_until_ns:
            self.holding = "waiting for the frequency to clear"
        elif self._stage is _Stage.ASKING:
            if self._question and self._question.state is not State.SENT:
                self._listen(now_ns)
            elif now_ns - (view.sent_until_ns or 0) >= _ANSWER_NS:
                self._settle(view)
        elif listened and not any(map(auto_.is_near, activity.keyed_hz)):
            self._ask(view) if auto_.qrl else self._settle(view)

    def _ask(self, view: View) -> None:
        """Only if there is time left to call."""
        if view.seconds_for(f"{QRL} {message_text(view, 'cq')}") > seconds_left(view):
            return
        try:
            self._question = self._verbs.send(QRL, Source.AUTOMATIC)
            self._stage = _Stage.ASKING
        except NotPermitted:
            self._listen(view.now_ns)

    def _settle(self, view: View) -> None:
        self._stage, self.holding = _Stage.OURS, None
        self._left_hz.clear()
        self.waited_after_ns = view.quiet_since_ns

    def _keep(self, view: View, activity: ChannelActivity) -> None:
        now_ns = view.now_ns
        for reading in activity.ended:
            over, intent = reading.over, Intent(reading)
            ours = intent.names_us or intent.may_be_calling
            traffic = len(over.letters) >= _LEAST_TRAFFIC and not intent.is_farewell
            if view.config.auto.is_near(over.pitch_hz) and not ours and traffic:
                self._others_until_ns = now_ns + _OTHERS_NS
        if now_ns < self._others_until_ns:
            self.holding = "waiting for the frequency to clear"
        if view.sent_until_ns == now_ns:
            self._held_ns = None
        elif self.holding:
            self._held_ns = self._held_ns or now_ns
            # A slow caller's over is long too, so it is heard out before it is judged.
            most_ns = _TAKEN_NS if now_ns < self._others_until_ns else _JAMMED_NS
            if now_ns - self._held_ns > most_ns + listening_pause_s(view) * SECOND_NS:
                self._give_way(view)

    def _give_way(self, view: View) -> None:
        assert self._freq_hz is not None
        spot_hz = self._verbs.move()
        if self._freq_hz not in self._left_hz:
            self._left_hz.add(self._freq_hz)
            plan = (
                f"moving to {format_khz(spot_hz)} kHz" if spot_hz else "waiting until it is clear"
            )
            self._verbs.note(f"{format_khz(self._freq_hz)} kHz is in use: {plan}")
        self._listen(view.now_ns)
