"""Keeps track of who is calling: whom to answer, what to ask when none is clear, and who waits."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

from foxstation.clock import SECOND_NS
from foxstation.exchange.evidence import ExchangeItemEstimator
from foxstation.exchange.intent import OverIntent, PartnerReplyToReadBack
from foxstation.exchange.items import UNHEARD, ValueWithDoubt, may_be_miscopy
from foxstation.exchange.partial_calls import PartialCallChooser
from foxstation.exchange.profile import SignalProfile
from foxstation.exchange.received import ANSWER_DOUBT
from foxstation.exchange.transcript import OverTranscript, OwnCallAndLocator
from foxstation.radio.callsigns import base_call

# A call that does not name us counts only if it begins so soon after our own over.
PROMPT_S = 7.5
# How much an over sounds like an answer to ours. Where others are working too, a call that is
# only ordinary is asked for again.
_CUT_OFF, _ORDINARY, _TYPICAL = -0.5, 1, 2
_AT_ONCE_S = 2.0
# What begins within a word gap of the receiver's recovery may be the tail of a longer over.
_RECOVERY_S, _WORD_GAP_DITS = 0.3, 9
_ZERO_BEAT_HZ = 150
_SHARED_NS = 900 * SECOND_NS
_WAITS_NS = 200 * SECOND_NS
_RESTED_NS = 600 * SECOND_NS
# An exchange sent to a wrong call wastes much more time than a question does.
_CLEAR_DOUBT = 0.1
_SURE_DOUBT = 0.02
_MOST_QUESTIONS = 6  # between two calls of CQ
_GENERAL_TRIES = 2  # CQ or QRZ?, answered only by garble, before one caller is singled out
_MOST_FAILURES = 2
_SCRAP_LETTERS = 5
_GARBLED = 0.85  # the mean confidence of an over's letters
_KEPT_CALLS = 4
_MOST_CALLERS = 12


@dataclass(eq=False)
class CallerHeardInPileUp:
    """One station that has called, perhaps after several of our overs."""

    calls: list[OverTranscript] = field(default_factory=list)
    estimate: ValueWithDoubt = UNHEARD
    heard_ns: int = 0
    # Our overs that it has followed, each with how much that speaks for its calling us.
    turns: dict[int, float] = field(default_factory=dict)
    wants_us: bool = False  # beyond reasonable doubt
    agreed: bool = False  # to its call as we asked it

    @property
    def profile(self) -> SignalProfile:
        return self.calls[-1].over.profile

    @property
    def has_named_us(self) -> bool:
        return any(OverIntent(call).names_us for call in self.calls)


@dataclass
class _AttemptsToReadCallers:
    """Our attempts to read callers whom we could not copy. It goes on across a CQ."""

    parts: PartialCallChooser
    turns: set[int] = field(default_factory=set)  # our overs that such a call has followed
    wpm: float = 0
    calls_asked: Counter[str] = field(default_factory=Counter)
    part_asked: bool = False  # by our last over
    cq_unanswered: bool = False


class PileUpTracker:
    """The stations that call us between contacts. A turn is one of our overs."""

    def __init__(self, own: OwnCallAndLocator) -> None:
        self._own = own
        self._callers: list[CallerHeardInPileUp] = []
        self._turn = 0
        self._questions = 0
        self._asked: CallerHeardInPileUp | None = None
        self._search = _AttemptsToReadCallers(PartialCallChooser(own.call))
        self._others_ns: int | None = None
        self._failures: dict[str, list[int]] = {}
        self._told: Counter[str] = Counter()

    @property
    def calling(self) -> list[CallerHeardInPileUp]:
        """The stations that have been heard since our last over."""
        return [each for each in self._callers if self._turn in each.turns]

    @property
    def has_heard_somebody(self) -> bool:
        """Whether anything since our last over may have been a call, even an unreadable one."""
        return bool(self.calling) or self._turn in self._search.turns

    @property
    def wpm(self) -> float:
        """The speed at which to put a question."""
        speeds = (each.calls[-1].over.wpm for each in self.calling)
        return max(speeds, default=self._search.wpm)

    def profiles(self, now_ns: int) -> list[SignalProfile]:
        """How the callers sound who have been copied, and may still be waiting."""
        return [
            each.profile
            for each in self._callers
            if each.estimate.within(_CLEAR_DOUBT) and now_ns - each.heard_ns < _WAITS_NS
        ]

    def is_shared(self, now_ns: int) -> bool:
        """Whether other stations have lately been working within our hearing."""
        return self._others_ns is not None and now_ns - self._others_ns < _SHARED_NS

    def next_turn(self, *, general: bool) -> None:
        """Notes that we are sending. After a `general` call, everybody starts afresh."""
        if general:
            if self._search.cq_unanswered:
                self._end_search()
            self.pass_turn()
            self._search.cq_unanswered = True
        else:
            self._turn += 1

    def pass_turn(self) -> None:
        """Leaves those who are calling unanswered, so that a CQ can follow."""
        self._turn += 1
        self._questions, self._asked, self._search.part_asked = 0, None, False
        self._callers = [each for each in self._callers if each.wants_us]

    def clear(self) -> None:
        self._callers = []
        self._end_search()

    def overhear(self, transcript: OverTranscript, now_ns: int) -> None:
        """Notes an over between others. A call that did not name us was then probably theirs."""
        self._others_ns, self._search = (
            now_ns,
            _AttemptsToReadCallers(PartialCallChooser(self._own.call)),
        )
        self._callers = [
            each
            for each in self._callers
            if each.has_named_us
            or (each.wants_us and each.profile.apart_hz(transcript.over.profile) > _ZERO_BEAT_HZ)
        ]

    def hear(
        self,
        transcript: OverTranscript,
        delay_s: float,
        offset_hz: float,
        now_ns: int,
        *,
        late: bool = False,
    ) -> None:
        """Takes an over that began `delay_s` after ours, and `offset_hz` from our frequency.

        It is `late` if we have sent again since, and then its sender can only wait.
        """
        intent, over, asked = OverIntent(transcript), transcript.over, self._asked
        if (
            asked
            and intent.answer is PartnerReplyToReadBack.YES
            and over.profile.is_like(asked.profile)
        ):
            asked.agreed = not intent.has_exchange and not intent.signature
            if asked.agreed:
                asked.turns[self._turn] = _TYPICAL
        if intent.is_between_others:  # its sender is not waiting for us
            self._callers = [
                each
                for each in self._callers
                if each.has_named_us or each.profile.differences(over.profile)
            ]
        if not late and delay_s < PROMPT_S and _may_be_calls(transcript):
            self._search.parts.add(over)
            self._search.turns.add(self._turn)
            self._search.wpm, self._search.cq_unanswered = over.wpm, False
        if not intent.may_be_calling or not (intent.names_us or delay_s < PROMPT_S):
            return
        named = intent.names_us or transcript.miscalls_us
        shared = self.is_shared(now_ns)
        if shared and not (named or (intent.letters_before_call < 3 and intent.signature)):
            return  # more likely the rest of an over that ours has hidden
        caller = self._caller_for(transcript)
        caller.calls = [*caller.calls[1 - _KEPT_CALLS :], transcript]
        caller.estimate = ExchangeItemEstimator(self._own, caller.calls).estimate("call")
        caller.heard_ns = now_ns
        turns, turn = caller.turns, self._turn - late
        weight = _weight(transcript, caller.estimate.value, delay_s, offset_hz)
        turns[turn] = max(weight, turns.get(turn, weight))
        caller.wants_us |= self._search.part_asked and weight > 0 and not (shared or late)
        caller.wants_us |= named or sum(turns.values()) > (_ORDINARY if shared else 0)

    def choose(self, worked: Collection[str], now_ns: int) -> CallerHeardInPileUp | None:
        """The clearest caller, if any is clear enough. One who was `worked` comes last."""

        def is_clear(each: CallerHeardInPileUp) -> bool:
            # A doubtful call will do if asking has not helped, or nothing has garbled it.
            asked = (
                each.agreed
                or self._questions > 1
                or (len(self.calling) == 1 and each.calls[-1].over.confidence > 0.93)
            )
            doubt = ANSWER_DOUBT if asked and each.estimate.value not in worked else _CLEAR_DOUBT
            return (each.wants_us or each.agreed) and each.estimate.doubt <= doubt

        return self._best(list(filter(is_clear, self.calling)), worked, now_ns)

    def waiting(self, worked: Collection[str], now_ns: int) -> CallerHeardInPileUp | None:
        """A station that called a short while ago and was passed over, if there is one."""
        found = [
            each
            for each in self._callers
            if each.wants_us and now_ns - each.heard_ns < _WAITS_NS
            if each.estimate.within(_SURE_DOUBT) not in (None, *worked, *self._failures)
        ]
        return self._best(found, worked, now_ns)

    def question(self, now_ns: int) -> str | None:
        """A template that asks those who were not copied to call again, or None to call CQ."""
        search = self._search
        unread = [e for e in self.calling if not (e.wants_us and e.estimate.within(_CLEAR_DOUBT))]
        ours = [each for each in unread if each.wants_us]
        stuck = len(search.turns) >= _GENERAL_TRIES + self.is_shared(now_ns)
        silence = search.part_asked and not self.has_heard_somebody
        search.part_asked, self._asked = False, None
        if silence:
            search.parts.note_silence()
        if self.calling and not unread:  # all have been copied, and none is welcome
            self._end_search()
            return None
        if self._questions >= _MOST_QUESTIONS:
            return None
        if not (unread or silence or (stuck and self.has_heard_somebody)):
            return None
        self._questions += 1
        if call := self._doubtful_call(ours):
            return f"{call}?"
        if stuck or ours:
            part = search.parts.next_part(only_sure=not stuck)
            if part := part or (search.parts.next_number() if stuck else None):
                search.part_asked = True
                return f"{part}?"
        if stuck:  # everything has been tried
            self._end_search()
            return None
        # One who may be calling CQ must be heard from his start, which a long question would hide.
        return "QRZ? DE {call} K" if ours or silence else "QRZ?"

    def take(self, caller: CallerHeardInPileUp) -> None:
        """Notes that a caller is being answered, and waits no longer."""
        self._end_search()
        self.dismiss(caller.estimate.value or "")

    def dismiss(self, call: str) -> None:
        self._callers = [each for each in self._callers if each.estimate.value != call]

    def note_duplicate(self, call: str) -> None:
        """Notes that a caller has been told that it was worked before."""
        self._told[call] += 1

    def note_failure(self, call: str, now_ns: int, *, hopeless: bool) -> None:
        """Notes a contact that came to nothing. After two, the station is left for a while."""
        self._failures.setdefault(call, []).extend([now_ns] * (_MOST_FAILURES if hopeless else 1))

    def _doubtful_call(self, callers: list[CallerHeardInPileUp]) -> str | None:
        """The likeliest whole call among these, unless it has been asked twice already."""
        best = min(callers, key=lambda each: each.estimate.doubt, default=None)
        call = best.estimate.within(ANSWER_DOUBT) if best else None
        if call is None or self._search.calls_asked[call] >= 2:
            return None
        self._asked = best
        self._search.calls_asked[call] += 1
        return call

    def _end_search(self) -> None:
        self._questions, self._asked = 0, None
        self._search = _AttemptsToReadCallers(PartialCallChooser(self._own.call))

    def _best(
        self, callers: list[CallerHeardInPileUp], worked: Collection[str], now_ns: int
    ) -> CallerHeardInPileUp | None:
        def failures(each: CallerHeardInPileUp) -> int:
            times_ns = self._failures.get(each.estimate.value or "", ())
            return sum(now_ns - at_ns < _RESTED_NS for at_ns in times_ns)

        def rank(each: CallerHeardInPileUp) -> tuple[bool, int, bool, float]:
            value, doubt, _ = each.estimate
            return value in worked, failures(each), doubt > _SURE_DOUBT, -each.calls[-1].over.snr_db

        welcome = [
            each
            for each in callers
            if max(failures(each), self._told[each.estimate.value or ""]) < _MOST_FAILURES
        ]
        return min(welcome, key=rank, default=None)

    def _caller_for(self, transcript: OverTranscript) -> CallerHeardInPileUp:
        profile, heard = (
            transcript.over.profile,
            ExchangeItemEstimator(self._own, [transcript]).estimate("call"),
        )
        for each in self._callers:
            one, other = heard.within(ANSWER_DOUBT), each.estimate.within(ANSWER_DOUBT)
            if one and one == other:
                return each
            both_sure = max(heard.doubt, each.estimate.doubt) < _SURE_DOUBT
            agree = not (one and other) or (may_be_miscopy(one, other) and not both_sure)
            if agree and profile.is_like(each.profile):
                return each
        self._callers = [*self._callers[1 - _MOST_CALLERS :], CallerHeardInPileUp()]
        return self._callers[-1]


def _may_be_calls(transcript: OverTranscript) -> bool:
    """Whether an over may be calls on top of each other, or a call in words that we do not know."""
    intent, over = OverIntent(transcript), transcript.over
    if intent.may_be_calling:
        return True
    garbled = len(over.letters) <= _SCRAP_LETTERS or over.confidence < _GARBLED
    unclear = garbled or intent.signature is not None
    return unclear and not (intent.is_between_others or intent.is_farewell)


def _weight(
    transcript: OverTranscript, call: str | None, delay_s: float, offset_hz: float
) -> float:
    """How much an over that does not name us, from the station `call`, sounds like an answer."""
    intent = OverIntent(transcript)
    early = delay_s < _RECOVERY_S + _WORD_GAP_DITS * 1.2 / transcript.over.wpm
    first = next((base_call(word.text) for word in transcript.words if word.kind == "call"), "")
    ragged = intent.letters_before_call or (first and base_call(call or "")[1:].endswith(first))
    # FOX DE DL1ABC is a hunter's call, unless our over has hidden the CQ before it.
    after_cq = transcript.as_sent[0].text == "FOX"
    if intent.has_unread_addressee or (early and (ragged or after_cq)):
        return _CUT_OFF
    typical = not early and delay_s < _AT_ONCE_S and abs(offset_hz) < _ZERO_BEAT_HZ
    return _TYPICAL if typical else _ORDINARY
