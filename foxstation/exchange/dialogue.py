"""The fox's side of one unattended contact: what to say next, and what may be logged."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

from foxstation.errors import InputError
from foxstation.exchange.intent import OverIntent, PartnerReplyToReadBack
from foxstation.exchange.overs import Over
from foxstation.exchange.plain_values import ExpectedFromPartner
from foxstation.exchange.profile import SignalDifferenceKind, SignalProfile
from foxstation.exchange.questions import ExchangeQuestionChooser
from foxstation.exchange.received import ANSWER_DOUBT, READ_BACK_DOUBT, ReceivedExchange
from foxstation.exchange.senders import PartnerLikelihood, SenderRecogniser
from foxstation.exchange.transcript import OverTranscript, OwnCallAndLocator
from foxstation.exchange.words import EXCHANGED
from foxstation.radio.timing import MIN_WPM

SUPPORTED = EXCHANGED

_MOST_REPEATS = 2  # of a whole over, for a station that does not copy it
_MOST_OVERS = 11
_QRS = 0.75
_SHORT_OVER = 8  # letters: too few to show a station's speed and fist
# What we ask each time that another station has answered in place of the partner.
_AFTER_INTRUSIONS = ("AGN?", "PSE CALL?", "PSE RST? LOC? PWR?")
_OWN_ITEMS = {
    "call": "DE {call} {call}",
    "rst": "UR RST {rst} {rst}",
    "locator": "LOC {locator} {locator}",
    "power": "PWR {power} {power}",
    "name": "NAME {name} {name}",
    "qth": "QTH {qth} {qth}",
}

# Fills a template, given the other station's call and our report to it.
FillTemplate = Callable[[str, str, str], str]


@dataclass(frozen=True)
class SureAndDoubtfulExchange:
    """What may be logged of a contact. Items go by their names, such as "locator"."""

    call: str
    rst_sent: str | None
    sure: dict[str, str]
    candidates: dict[str, list[str]]  # for each item that is not sure, what it may have been
    objection: str | None  # why it is no contact

    @property
    def doubtful(self) -> tuple[str, ...]:
        return tuple(self.candidates)


@dataclass
class _HeardSinceOurOver:
    """What has been heard since our last over."""

    intents: list[OverIntent] = field(default_factory=list)  # of the partner's overs
    recognised: bool = False  # the partner has been heard beyond doubt
    changed: bool = False  # it has contradicted what it sent before
    intruded: bool = False  # somebody else has given an exchange
    others_call: bool = False


@dataclass
class _DialogueCounters:
    """How often each thing has happened in a contact."""

    overs: int = 0
    silences: int = 0  # in a row
    repeats: int = 0  # that it has asked for
    partings: int = 0
    intrusions: int = 0
    mix_ups: int = 0  # overs that were taken for the partner's, and were another's
    resumptions: int = 0
    in_step: int = 0  # its overs that followed ours at once, less those that did not


class ContactDialogue:
    """Works one station, the partner.

    Give it every over with `hear`, and ask for its `reply` when the frequency is quiet.
    """

    def __init__(
        self,
        calls: Sequence[OverTranscript],
        own: OwnCallAndLocator,
        exchange: Sequence[str],
        templates: dict[str, str],
        fill: FillTemplate,
        *,
        strangers: Iterable[SignalProfile] = (),
        shared: bool = False,
    ) -> None:
        """`calls` are the overs in which the station called. They must give a call.

        On a frequency that is `shared` with others, keeping in step with us proves less.
        """
        self._own, self._exchange, self._templates, self._fill = own, exchange, templates, fill
        self._shared = shared
        self._received = ReceivedExchange(own, calls, exchange)
        self._questions = ExchangeQuestionChooser(self._received)
        self._senders = SenderRecogniser(
            (transcript.over.profile for transcript in calls), strangers
        )
        self.call = self._received.estimates()["call"].value or ""
        self.wpm = max(transcript.over.wpm for transcript in calls)
        self.copied = [transcript.over.text for transcript in calls]
        self.ended = False
        self.never_copied = False  # it went on asking for our exchange
        self._report = calls[-1].over.report
        self._rst_sent: str | None = None
        self._power_sent = fill("{power}", self.call, self._report)
        self._hears_us = any(OverIntent(transcript).names_us for transcript in calls)
        self._miscalls_us = any(transcript.miscalls_us for transcript in calls)
        self._replied = False  # with some of its exchange
        self._works_another = False
        self._turn = _HeardSinceOurOver()
        self._counts = _DialogueCounters()
        self._to_repeat = ""  # the over that we send again if it is not heard
        self._replies: list[str] = []
        if OverIntent(calls[-1]).wants_slower:
            self._slow_down()

    @property
    def has_answer(self) -> bool:
        """Whether anything has been heard that calls for a reply."""
        return bool(self._turn.intents) or self._turn.intruded

    @property
    def pitches_hz(self) -> list[float]:
        """Where the partner was last heard, or may have been."""
        latest = [transcript.over.profile for transcript in self._received.unattributed[-1:]]
        return [hz for each in (*self._senders.profiles[-2:], *latest) for hz in each.pitches_hz]

    @property
    def lacks_only_exchange(self) -> bool:
        """Whether its call is sure, and nothing suggests that it is working another."""
        doubt = self._works_another or self._received.unattributed
        return not doubt and self._received.sure().keys() == {"call"}

    def opening(self) -> str:
        """Our exchange."""
        text = self._template("exchange")
        # A template may give a fixed report.
        reports = re.findall(r"\b[1-5][1-9N][1-9N]\b", text)
        self._rst_sent = reports[0].replace("N", "9") if reports else None
        if self._miscalls_us:
            rest = text.removeprefix(self.call).strip().removeprefix(f"DE {self._own.call}").strip()
            text = f"{self.call} {self._own_items(['call'])} {rest}"
        self._to_repeat = text
        return text

    def reader(self) -> Callable[[Over], OverTranscript]:
        """Returns a function that reads the next over with what is known now."""
        asked, read_back = tuple(self._questions.asked), dict(self._received.read_back)
        context = ExpectedFromPartner(self.call, self._own_exchange(), asked, read_back)
        return partial(OverTranscript, own=self._own, context=context)

    def hear(self, transcript: OverTranscript, *, at_once: bool) -> bool:
        """Takes an over, and returns whether it seems to be the partner's."""
        intent, profile, received = OverIntent(transcript), transcript.over.profile, self._received
        details = self._has_details(transcript)
        # If its first over began during ours, it may have been answering another station.
        unproven = intent.began_during_our_over and not self._counts.overs
        moved = SignalDifferenceKind.PITCH in self._senders.differences(profile)
        heard_before = any(profile.is_like(other.over.profile) for other in received.unattributed)
        sender = self._senders.judge(transcript, self.call)
        if self.ended and (
            sender is not PartnerLikelihood.PARTNER or self._is_no_correction(transcript)
        ):
            return False
        if sender is PartnerLikelihood.UNLIKELY and heard_before:
            sender = PartnerLikelihood.LIKELY
        elif sender is PartnerLikelihood.LIKELY and moved:
            # It cannot be on two pitches, and a new pitch has to have something to say to us.
            to_us = details or heard_before or intent.wants_repeat or received.read_back
            sender = sender if to_us and not self._turn.recognised else PartnerLikelihood.UNLIKELY
        if sender in (PartnerLikelihood.UNLIKELY, PartnerLikelihood.STRANGER):
            self._overhear(transcript, sender, details)
            return False
        if intent.is_for_others and not self._hears_us:
            self._works_another = True
        if not (self._turn.intents or unproven):
            self._counts.in_step += 1 if at_once else -1
        self._turn.intents.append(intent)
        if intent.is_for_others:
            return True
        if sender is PartnerLikelihood.PARTNER:
            self._recognise(transcript)
            if details and at_once and not (self._replied or unproven):
                received.answered_to = self.call
        elif details:
            received.unattributed.append(transcript)
        agrees = self._take(transcript, details, may_agree=heard_before or not moved)
        if agrees and heard_before:
            self._accept_unattributed()
        self._hears_us |= (agrees or (details and not self._shared)) and self._counts.in_step > 0
        return True

    def reply(self) -> str:
        """Our answer to what was heard, or to silence. It may be to send nothing."""
        text = self._choose_reply()
        self._replies.append(text)
        if self.ended or self._replies[-3:] != [text] * 3:
            return text
        if self._replies[-5:] == [text] * 5:
            return self.farewell()
        # What has not worked twice goes more slowly, and says whom it is for.
        self._slow_down()
        return f"{self.call} {self.call} {text.removeprefix(self.call).strip()}"

    def resume(self) -> bool:
        """After our farewell, goes on if it has objected or asked for something."""
        asks = any(each.denies or each.asks_for or each.wants_repeat for each in self._turn.intents)
        if (asks or self._turn.changed) and self._replied and not self._counts.resumptions:
            self.ended, self._counts.resumptions = False, 1
        return not self.ended

    def farewell(self) -> str:
        """Ends the contact, and returns our last over."""
        self.ended = True
        self._questions.clear()
        if self.outcome().objection is None:
            self._to_repeat = self._template("tu")
        else:
            self._to_repeat = self._fill("{their_call} SRI NIL 72 DE {call} <SK>", self.call, "")
        # The call is all that a farewell says of it, and so all that it can still deny.
        self._received.read_back = {"call": self.call}
        return self._to_repeat

    def outcome(self) -> SureAndDoubtfulExchange:
        received, sure = self._received, self._received.sure()
        candidates = {n: received.candidates(n) for n in self._exchange if n not in sure}
        # An exchange that is still in doubt at the end makes an entry with empty fields.
        in_doubt = self.ended and sum(map(bool, candidates.values())) > 1
        objection = None
        if self._works_another:
            objection = "it was working another station"
        elif received.unattributed and sure.keys() <= {"call"}:
            objection = "the exchange may have been another station's"
        elif self.never_copied or not (self._replied and (sure.keys() - {"call"} or in_doubt)):
            objection = "no exchange was copied"
        elif "call" not in sure:
            objection = "the call is not certain"
        elif not self._hears_us:
            objection = "it may have been working another station"
        call = sure.pop("call", self.call)
        return SureAndDoubtfulExchange(call, self._rst_sent, sure, candidates, objection)

    def _has_details(self, transcript: OverTranscript) -> bool:
        """Whether an over has any item of an exchange, however doubtful."""
        heard = self._received.heard_in(transcript)
        return any(
            heard[name].within(0.5) or any(word.clear for word in transcript.candidates(name))
            for name in self._exchange
        )

    def _is_no_correction(self, transcript: OverTranscript) -> bool:
        """After our farewell: whether an over is the next station's, or only repeats ours."""
        intent, received = OverIntent(transcript), self._received
        if intent.corrects or "call" in intent.mentions:
            return False
        call, known = received.heard_in(transcript)["call"], received.estimates()["call"]
        other_call = call.value and known.within(READ_BACK_DOUBT) not in (None, call.value)
        garbled_call = intent.may_be_calling and not call.value
        changed = received.contradicted_by(transcript)
        ours = self._own_exchange()
        echo = changed and all(w.text == ours[n] for n in changed for w in transcript.candidates(n))
        return bool(other_call or garbled_call or echo) or len(changed) > 1

    def _overhear(
        self, transcript: OverTranscript, sender: PartnerLikelihood, details: bool
    ) -> None:
        """Notes an over that is not the partner's."""
        intent, profile = OverIntent(transcript), transcript.over.profile
        self._turn.intruded |= details and not intent.is_for_others
        self._turn.others_call |= sender is PartnerLikelihood.STRANGER and intent.may_be_calling
        if sender is PartnerLikelihood.STRANGER:
            self._senders.reject(profile)
            if any(not profile.differences(r.over.profile) for r in self._received.unattributed):
                self._drop_unattributed()

    def _recognise(self, transcript: OverTranscript) -> None:
        """Notes an over that is surely the partner's, and settles whose the doubtful ones were."""
        profile, intent = transcript.over.profile, OverIntent(transcript)
        self._turn.recognised = True
        doubtful = [other.over.profile for other in self._received.unattributed]
        unlike = any(
            profile.differences(other) - {SignalDifferenceKind.SPEED} for other in doubtful
        )
        if unlike or (doubtful and self._received.contradicted_by(transcript)):
            self._drop_unattributed()
        elif doubtful and (intent.signature or intent.answer is PartnerReplyToReadBack.YES):
            self._accept_unattributed()
        if intent.signature or len(transcript.over.letters) > _SHORT_OVER:
            self._senders.accept(profile)

    def _accept_unattributed(self) -> None:
        for transcript in self._received.unattributed:
            self._senders.accept(transcript.over.profile)
        self._received.unattributed = []

    def _drop_unattributed(self) -> None:
        for transcript in self._received.unattributed:
            self.copied = [text for text in self.copied if text != transcript.over.text]
            if SignalDifferenceKind.PITCH in self._senders.differences(transcript.over.profile):
                self._senders.reject(transcript.over.profile)
        self._received.drop_unattributed()
        self._counts.mix_ups += 1

    def _take(self, transcript: OverTranscript, details: bool, *, may_agree: bool) -> bool:
        """Takes an over as the partner's, and returns whether it agrees to a read-back."""
        intent = OverIntent(transcript)
        self.copied.append(transcript.over.text)
        if len(transcript.over.letters) > _SHORT_OVER:
            self.wpm = min(self.wpm, transcript.over.wpm)
        self._hears_us |= intent.names_us or intent.echoes_us
        self._miscalls_us = transcript.miscalls_us
        self._replied |= details
        before = self._received.sure()
        agrees = self._received.take(transcript, self._questions.asked, may_agree=may_agree)
        self._turn.changed |= not before.items() <= self._received.sure().items()
        return agrees

    def _choose_reply(self) -> str:
        turn, self._turn = self._turn, _HeardSinceOurOver()
        self._counts.overs += 1
        if self._works_another:
            self.ended = True
            return ""
        if self._counts.overs > _MOST_OVERS:
            return self.farewell()
        if turn.intruded and not (turn.intents and self._replied):
            return self._ask_by_call()
        if not turn.intents:
            return self._break_silence(turn)
        self._counts.silences = 0
        return self._answer(turn.intents)

    def _ask_by_call(self) -> str:
        """If the same other signal answers again, its call may show it to be the partner."""
        self._counts.intrusions += 1
        if self._counts.intrusions > len(_AFTER_INTRUSIONS):
            return self.farewell()
        return f"{self.call} {self.call} ONLY {_AFTER_INTRUSIONS[self._counts.intrusions - 1]} <KN>"

    def _break_silence(self, turn: _HeardSinceOurOver) -> str:
        counts, outcome = self._counts, self.outcome()
        counts.silences += 1
        if not self._replied:
            most_tries = 0 if turn.others_call else 1
        else:
            most_tries = 2 if counts.in_step >= 0 and not counts.partings else 1
        if counts.silences > most_tries or not (outcome.objection or outcome.doubtful):
            return self.farewell()
        if not self._replied:
            return f"{self.call} {self._template('again')}"
        if counts.silences > 1 and self._received.read_back:
            # A quick R can be lost while our receiver recovers. The items take longer to send.
            self._received.give_up_read_back()
            if question := self._questions.next(leaving=False, confirm_all=not self._hears_us):
                self._to_repeat = f"{self.call} {question.removeprefix(self.call).strip()} <BK>"
        return self._to_repeat

    def _answer(self, intents: Sequence[OverIntent]) -> str:
        last, received, counts = intents[-1], self._received, self._counts
        called = self.call
        self.call = received.estimates()["call"].within(ANSWER_DOUBT) or self.call
        wanted = list(dict.fromkeys(name for intent in intents for name in intent.asks_for))
        counts.partings += last.is_leaving
        if any(intent.wants_slower for intent in intents):
            self._slow_down()
        given = self._own_items(wanted)
        calls_again = last.may_be_calling and last.signature and not (self._replied or given)
        if last.wants_repeat or calls_again:
            counts.repeats += self.call == called
            if repeat := self._repeat(last):
                return repeat
            wanted, given = list(self._exchange), self._own_items(self._exchange)
        if not self._replied and self.call != called:
            return self.opening()
        if not self._replied and given:
            return f"{given} K"
        question = self._question(last)
        if not question and not set(wanted) & {"call", *self._exchange}:
            return f"{given} {self.farewell()}".strip()
        # Until it has replied, or while another may have, it must be told who is meant.
        unsure = not self._replied or received.unattributed or counts.mix_ups
        named = question.startswith(self.call) or (self.call == called and not unsure)
        parts = ("" if named else self.call, given, question, "<BK>")
        self._to_repeat = " ".join(filter(None, parts))
        return self._to_repeat

    def _repeat(self, request: OverIntent) -> str | None:
        """Our answer to AGN?, or None if the request came with an exchange that we answer too."""
        if self._counts.repeats > _MOST_REPEATS:
            # A report alone may only say how badly it hears us.
            self.never_copied = not any(map(self._received.candidates, ("locator", "power")))
            return self.farewell()
        if self._counts.repeats > 1 and not request.wants_slower:
            self._slow_down()
        if not self._replied:
            return self.opening()
        return None if request.has_exchange else self._to_repeat

    def _question(self, last: OverIntent) -> str:
        # It has met our question with a farewell, and nothing else.
        gone = last.is_leaving and not (last.has_exchange or last.signature)
        if gone and self._questions.asked and self._replied:
            self._questions.clear()
            return ""
        confirm_all = bool(self._received.unattributed) or not self._hears_us
        return self._questions.next(leaving=last.is_leaving, confirm_all=confirm_all)

    def _own_exchange(self) -> dict[str, str | None]:
        return {"rst": self._rst_sent, "locator": self._own.locator[:6], "power": self._power_sent}

    def _own_items(self, names: Iterable[str]) -> str:
        """Those of our details that are configured. The locator stands in for a missing QTH."""
        texts, report = [], self._rst_sent or self._report
        for name in names:
            try:
                texts.append(self._fill(_OWN_ITEMS[name], self.call, report))
            except InputError:
                if name == "qth":
                    texts.append(self._own_items(["locator"]))
        return " ".join(dict.fromkeys(texts))

    def _template(self, name: str) -> str:
        return self._fill(self._templates[name], self.call, self._report)

    def _slow_down(self) -> None:
        self.wpm = max(MIN_WPM, self.wpm * _QRS)
