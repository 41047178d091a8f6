"""Decides whether the frequency is free: it listens, asks QRL?, and leaves one that is in use."""

from enum import Enum, auto

from foxstation.clock import SECOND_NS
from foxstation.errors import NotPermitted
from foxstation.exchange.intent import OverIntent
from foxstation.operating.caller import listening_pause_s, seconds_left
from foxstation.operating.key_holder import KeyHolder
from foxstation.operating.listening.activity import ChannelActivity
from foxstation.operating.listening.interface import FREQUENCY_IN_USE
from foxstation.operating.station_values import message_text
from foxstation.radio.bands import format_khz
from foxstation.station.message import MessageSource, MessageState, QueuedMessage
from foxstation.station.view import StationCommands, StationSnapshot

QRL = "QRL?"

_ANSWER_NS = 3 * SECOND_NS
# One side of a contact may be out of our hearing, so others' traffic is given time to go on.
_OTHERS_NS = 12 * SECOND_NS
_TAKEN_NS = 60 * SECOND_NS  # held up for so long, the station gives up its frequency
_JAMMED_NS = 240 * SECOND_NS  # the same, for a signal that gives no letters or may be a caller
_LONG_SIGNAL_NS = 20 * SECOND_NS
_ABSENT_NS = 180 * SECOND_NS  # away for so long, it has no claim to it any more
_LEAST_TRAFFIC = 8  # letters


class _FrequencyCheckStage(Enum):
    LISTENING = auto()
    ASKING = auto()
    OURS = auto()


class ClearFrequencyFinder:
    """After each step, `holding` says why no automatic call may begin, or is None."""

    def __init__(self, commands: StationCommands) -> None:
        self._commands = commands
        self.waited_after_ns: int | None = None  # the end of a QRL? that nobody answered
        self.holding: str | None = None
        self._left_hz: set[int] = set()  # busy spots, each journalled once
        self._freq_hz: int | None = None
        self._stage = _FrequencyCheckStage.LISTENING
        self._since_ns = self._present_ns = self._others_until_ns = 0
        self._held_ns: int | None = None
        self._in_use = False  # a signal was heard since we last began to listen
        self._displaced = False  # we have found a frequency in use, and no free one since
        self._question: QueuedMessage | None = None

    def step(self, view: StationSnapshot, activity: ChannelActivity, holder: KeyHolder) -> None:
        settings, now_ns, reading = view.config.auto, view.now_ns, view.reading
        active = any(map(settings.is_near, activity.active_hz))
        keyed = any(map(settings.is_near, activity.keyed_hz))
        self.holding = "listening to a signal" if active or keyed else None
        if reading is None:
            return
        if reading.freq_hz != self._freq_hz or now_ns - self._present_ns > _ABSENT_NS:
            self._freq_hz, self._others_until_ns, self._present_ns = reading.freq_hz, 0, now_ns
            self._begin_listening(now_ns)
        permit = view.permit
        if not (holder.unattended and permit and not permit.hand_keyed_only):
            if view.sent_until_ns == now_ns and not holder.unattended:  # the operator's choice
                self._stage, self._present_ns = _FrequencyCheckStage.OURS, now_ns
            elif self._stage is not _FrequencyCheckStage.OURS:
                self._begin_listening(now_ns)
            return
        self._present_ns = now_ns
        if holder is KeyHolder.CONTACT:
            self._stage, self._held_ns = _FrequencyCheckStage.OURS, None
        elif self._stage is _FrequencyCheckStage.OURS:
            self._keep_frequency(view, activity)
        else:
            self._in_use |= active
            self._displaced |= active
            self._look_for_free_frequency(view, activity, active)
        self._displaced &= self._stage is not _FrequencyCheckStage.OURS

    def _begin_listening(self, now_ns: int) -> None:
        self._stage, self._since_ns = _FrequencyCheckStage.LISTENING, now_ns
        self._in_use, self._held_ns = False, None

    def _look_for_free_frequency(
        self, view: StationSnapshot, activity: ChannelActivity, active: bool
    ) -> None:
        settings, now_ns = view.config.auto, view.now_ns
        self.holding = FREQUENCY_IN_USE if self._displaced else "listening before calling"
        if active:
            self._others_until_ns = now_ns + _OTHERS_NS
        if view.moving or view.queue:
            return
        listened = now_ns - self._since_ns >= settings.clear_s * SECOND_NS
        if self._in_use and (listened or self._stage is _FrequencyCheckStage.ASKING):
            self._leave_frequency(view)
        elif now_ns < self._others_until_ns:
            self.holding = FREQUENCY_IN_USE
        elif self._stage is _FrequencyCheckStage.ASKING:
            if self._question and self._question.state is not MessageState.SENT:
                self._begin_listening(now_ns)
            elif now_ns - (view.sent_until_ns or 0) >= _ANSWER_NS:
                self._take_frequency(view)
        elif listened and not any(map(settings.is_near, activity.keyed_hz)):
            if settings.qrl:
                self._ask_qrl(view)
            else:
                self._take_frequency(view)

    def _ask_qrl(self, view: StationSnapshot) -> None:
        """Only if there is time left to call."""
        if view.seconds_for(f"{QRL} {message_text(view, 'cq')}") > seconds_left(view):
            return
        try:
            self._question = self._commands.send(QRL, MessageSource.AUTOMATIC)
            self._stage = _FrequencyCheckStage.ASKING
        except NotPermitted:
            self._begin_listening(view.now_ns)

    def _take_frequency(self, view: StationSnapshot) -> None:
        self._stage, self.holding = _FrequencyCheckStage.OURS, None
        self._left_hz.clear()
        self.waited_after_ns = view.quiet_since_ns

    def _keep_frequency(self, view: StationSnapshot, activity: ChannelActivity) -> None:
        now_ns = view.now_ns
        for transcript in activity.ended:
            over, intent = transcript.over, OverIntent(transcript)
            ours = intent.names_us or intent.may_be_calling
            traffic = len(over.letters) >= _LEAST_TRAFFIC and not intent.is_farewell
            if view.config.auto.is_near(over.pitch_hz) and not ours and traffic:
                self._others_until_ns = now_ns + _OTHERS_NS
        if now_ns < self._others_until_ns:
            self.holding = FREQUENCY_IN_USE
        if view.sent_until_ns == now_ns:
            self._held_ns = None
        elif self.holding:
            self._held_ns = self._held_ns or now_ns
            if now_ns - self._held_ns > _LONG_SIGNAL_NS:
                self.holding = FREQUENCY_IN_USE
            # A slow caller's over is long too, so it is heard out before it is judged.
            most_ns = _TAKEN_NS if now_ns < self._others_until_ns else _JAMMED_NS
            if now_ns - self._held_ns > most_ns + listening_pause_s(view) * SECOND_NS:
                self._leave_frequency(view)

    def _leave_frequency(self, view: StationSnapshot) -> None:
        assert self._freq_hz is not None
        spot_hz, self._displaced = self._commands.move(), True
        if self._freq_hz not in self._left_hz:
            self._left_hz.add(self._freq_hz)
            plan = (
                f"moving to {format_khz(spot_hz)} kHz" if spot_hz else "waiting until it is clear"
            )
            self._commands.note(f"{format_khz(self._freq_hz)} kHz is in use: {plan}")
        self._begin_listening(view.now_ns)
