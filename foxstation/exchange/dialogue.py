"""The fox's side of one unattended contact: what to say next, and what may be logged."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

from foxstation.errors import InputError
from foxstation.exchange.intent import Intent, ReadBackAnswer
from foxstation.exchange.items import Estimate
from foxstation.exchange.overs import Over
from foxstation.exchange.profile import SignalProfile, Trait
from foxstation.exchange.received import READ_BACK_DOUBT, ReceivedExchange
from foxstation.exchange.senders import Sender, SenderRecogniser
from foxstation.exchange.transcript import ContactContext, OwnStation, Transcript
from foxstation.exchange.words import EXCHANGED
from foxstation.radio.timing import MIN_WPM

SUPPORTED = EXCHANGED
ANSWER_DOUBT = 0.3  # the most with which a call is used

_MOST_ASKS = 4  # for one item
_MOST_READ_BACKS = 3
_MOST_REPEATS = 2  # of a whole over, for a station that does not copy it
_MOST_OVERS = 11
_QRS = 0.75
_OWN_ITEMS = {
    "call": "DE {call} {call}",
    "rst": "UR RST {rst} {rst}",
    "locator": "LOC {locator} {locator}",
    "power": "PWR {power} {power}",
    "name": "NAME {name} {name}",
    "qth": "QTH {qth} {qth}",
}

# Fills a template, given the other station's call and our report to it.
Fill = Callable[[str, str, str], str]


@dataclass(frozen=True)
class ContactOutcome:
    call: str
    rst_sent: str | None
    sure: dict[str, str]  # by the item's name
    doubtful: tuple[str, ...]
    objection: str | None  # why it is no contact


@dataclass
class _Turn:
    """What has been heard since our last over."""

    intents: list[Intent] = field(default_factory=list)  # of the partner's overs
    recognised: bool = False  # it has been heard beyond doubt
    intruded: bool = False  # somebody else has given an exchange
    others_call: bool = False


class Dialogue:
    """Give it every over with `hear`, and ask for its `reply` when the frequency is quiet."""

    def __init__(
        self,
        calls: Sequence[Transcript],
        own: OwnStation,
        exchange: Sequence[str],
        templates: dict[str, str],
        fill: Fill,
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
        self.senders = SenderRecogniser((reading.over.profile for reading in calls), strangers)
        self.call = self._received.estimates()["call"].value or ""
        self.wpm = max(reading.over.wpm for reading in calls)
        self.copied = [reading.over.text for reading in calls]
        self.ended = False
        self.never_copied = False  # it went on asking for our exchange
        self._report = calls[-1].over.report
        self._rst_sent: str | None = None
        self._power_sent = fill("{power}", self.call, self._report)
        self._hears_us = any(Intent(reading).names_us for reading in calls)
        self._miscalls_us = any(reading.miscalls_us for reading in calls)
        self._in_step = 0  # its overs that followed ours at once, less those that did not
        self._replied = False  # with some of its exchange
        self._works_another = False
        self._turn = _Turn()
        self._aside: list[Transcript] = []  # exchanges from a profile that is not its own
        self._asked: list[str] = []
        self._counts: Counter[str] = Counter()
        self._said = ""
        if Intent(calls[-1]).wants_slower:
            self._slow_down()

    @property
    def has_answer(self) -> bool:
        """Whether anything has been heard that calls for a reply."""
        return bool(self._turn.intents) or self._turn.intruded

    @property
    def pitches_hz(self) -> list[float]:
        """Where it was last heard, or may have been."""
        trial = [reading.over.profile for reading in self._received.on_trial[-1:]]
        return [
            hz for profile in (*self.senders.profiles[-2:], *trial) for hz in profile.pitches_hz
        ]

    def opening(self) -> str:
        self._said = self._template("exchange")
        # A template may give a fixed report.
        reports = re.findall(r"\b[1-5][1-9N][1-9N]\b", self._said)
        self._rst_sent = reports[0].replace("N", "9") if reports else None
        if self._miscalls_us:
            own, twice = self._own.call, self._own_items(["call"])
            rest = self._said.removeprefix(self.call).strip().removeprefix(f"DE {own}").strip()
            self._said = f"{self.call} {twice} {rest}"
        return self._said

    def reader(self) -> Callable[[Over], Transcript]:
        """Reads the next over with what is known now."""
        # What it repeats of a read-back is its own, as is what it is asked for.
        asked = (*self._asked, *self._received.read_back)
        context = ContactContext(self.call, self._rst_sent, self._power_sent, asked)
        return partial(Transcript, own=self._own, context=context)

    def hear(self, reading: Transcript, *, at_once: bool) -> bool:
        """Returns whether the over was taken for the partner's."""
        intent, profile, received = Intent(reading), reading.over.profile, self._received
        heard = received.heard_in(reading)
        details = any(heard[name].within(0.5) for name in self._exchange)
        moved = Trait.PITCH in self.senders.differences(profile)
        on_trial = any(profile.is_like(other.over.profile) for other in received.on_trial)
        sender = self.senders.judge(reading, self.call)
        if self.ended and (sender is not Sender.PARTNER or self._is_next_caller(intent, heard)):
            return False
        if sender is Sender.UNLIKELY and on_trial:
            sender = Sender.LIKELY
        elif sender is Sender.LIKELY and moved:
            # It cannot be on two pitches, and a new pitch has to have something to say to us.
            to_us = details or on_trial or intent.wants_repeat or received.read_back
            sender = sender if to_us and not self._turn.recognised else Sender.UNLIKELY
        if sender in (Sender.UNLIKELY, Sender.STRANGER):
            self._overhear(reading, sender, details)
            return False
        if intent.is_for_others and not self._hears_us:
            self._works_another = True
        if not self._turn.intents:
            self._in_step += 1 if at_once else -1
        self._turn.intents.append(intent)
        if intent.is_for_others:
            return True
        if sender is Sender.PARTNER:
            self._recognise(reading)
            if details and at_once and not self._replied:
                received.answered_to = self.call
        elif details:
            received.on_trial.append(reading)
        agrees = self._take(reading, details, may_agree=on_trial or not moved)
        if agrees and on_trial:
            self._end_trial()
        self._hears_us |= (agrees or (details and not self._shared)) and self._in_step > 0
        return True

    def reply(self) -> str:
        """The answer to what was heard, or to silence. It may be to send nothing."""
        turn, self._turn = self._turn, _Turn()
        self._counts["overs"] += 1
        if self._works_another:
            self.ended = True
            return ""
        if self._counts["overs"] > _MOST_OVERS:
            return self.farewell()
        if turn.intruded and not (turn.intents and self._replied):
            return self._ask_by_call()
        if not turn.intents:
            return self._break_silence(turn)
        self._counts["silences"] = 0
        return self._answer(turn.intents)

    def resume(self) -> bool:
        """After our farewell: go on if it has objected, or asked for something."""
        wanted = any(
            intent.answer is ReadBackAnswer.NO
            or intent.amends
            or intent.asks_for
            or intent.wants_repeat
            for intent in self._turn.intents
        )
        if wanted and self._replied and not self._counts["resumed"]:
            self.ended, self._counts["resumed"] = False, 1
        return not self.ended

    def farewell(self) -> str:
        self.ended, self._asked = True, []
        if self.outcome().objection is None:
            self._said = self._template("tu")
        else:
            self._said = self._fill("{their_call} SRI NIL 72 DE {call} <SK>", self.call, "")
        # The call is all that a farewell says of it, and so all that it can still deny.
        self._received.read_back = {"call": self.call}
        return self._said

    @property
    def lacks_only_exchange(self) -> bool:
        """Whether its call is sure, and nothing suggests that it is working another."""
        received = self._received
        doubt = self._works_another or received.on_trial
        return not doubt and received.sure().keys() == {"call"}

    def outcome(self) -> ContactOutcome:
        sure = self._received.sure()
        objection = None
        # An exchange that is still in doubt at the end makes an entry with empty fields.
        copied = sure.keys() - {"call"} or (self.ended and self._received.withheld)
        if self._works_another:
            objection = "it was working another station"
        elif self._received.on_trial and sure.keys() <= {"call"}:
            objection = "the exchange may have been another station's"
        elif not (self._replied and copied):
            objection = "no exchange was copied"
        elif "call" not in sure:
            objection = "the call is not certain"
        elif not self._hears_us:
            objection = "it may have been working another station"
        doubtful = tuple(name for name in self._exchange if name not in sure)
        return ContactOutcome(
            sure.pop("call", self.call), self._rst_sent, sure, doubtful, objection
        )

    def _is_next_caller(self, intent: Intent, heard: dict[str, Estimate]) -> bool:
        """After our farewell, other details in the same profile correct only if they say so."""
        known = self._received.estimates()
        differs = any(
            value and known[name].within(READ_BACK_DOUBT) not in (None, value)
            for name, (value, *_) in heard.items()
        )
        garbled = intent.may_be_calling and not heard["call"].value
        return (differs or garbled) and not (intent.answer is ReadBackAnswer.NO or intent.amends)

    def _overhear(self, reading: Transcript, sender: Sender, details: bool) -> None:
        intent, profile = Intent(reading), reading.over.profile
        self._turn.intruded |= details and not intent.is_for_others
        self._turn.others_call |= sender is Sender.STRANGER and intent.may_be_calling
        if sender is Sender.STRANGER:
            self.senders.reject(profile)
            if any(not profile.differences(r.over.profile) for r in self._received.on_trial):
                self._strike_out_trial()
        elif details:
            self._aside.append(reading)

    def _recognise(self, reading: Transcript) -> None:
        """The partner is heard beyond doubt, which settles whose the doubtful overs were."""
        profile = reading.over.profile
        self._turn.recognised = True
        signed = Intent(reading).signature is not None
        trial = [other.over.profile for other in self._received.on_trial]
        if any(profile.differences(other) - {Trait.SPEED} for other in trial):
            self._strike_out_trial()
        elif trial and (signed or Intent(reading).answer is ReadBackAnswer.YES):
            self._end_trial()
        if signed:
            for earlier in self._aside:
                if profile.is_like(earlier.over.profile) and self.senders.differences(profile):
                    self._take(earlier, details=True)
            self._aside = []
        if signed or len(reading.over.letters) > 8:
            self.senders.accept(profile)

    def _end_trial(self) -> None:
        for reading in self._received.on_trial:
            self.senders.accept(reading.over.profile)
        self._received.on_trial = []

    def _strike_out_trial(self) -> None:
        trial = self._received.on_trial
        texts = [reading.over.text for reading in trial]
        self.copied = [text for text in self.copied if text not in texts]
        for reading in trial:
            if Trait.PITCH in self.senders.differences(reading.over.profile):
                self.senders.reject(reading.over.profile)
        self._received.strike_out_trial()
        self._counts["struck out"] += 1

    def _take(self, reading: Transcript, details: bool, *, may_agree: bool = False) -> bool:
        intent = Intent(reading)
        self.copied.append(reading.over.text)
        if len(reading.over.letters) > 8:
            self.wpm = min(self.wpm, reading.over.wpm)
        self._hears_us |= intent.names_us or intent.echoes_us
        self._miscalls_us = reading.miscalls_us
        self._replied |= details
        return self._received.take(reading, self._asked, may_agree=may_agree)

    def _ask_by_call(self) -> str:
        self._counts["intrusions"] += 1
        if self._counts["intrusions"] > 3:
            return self.farewell()
        # If the other profile answers again, it may be the partner's after all.
        question = "PSE CALL?" if self._counts["intrusions"] == 2 and self._aside else "AGN?"
        return f"{self.call} {self.call} ONLY {question} <KN>"

    def _break_silence(self, turn: _Turn) -> str:
        self._counts["silences"] += 1
        outcome = self.outcome()
        complete = outcome.objection is None and not outcome.doubtful
        patience = 2 if self._replied and self._in_step >= 0 and not self._counts["partings"] else 1
        if complete or self._counts["silences"] > patience - turn.others_call * (not self._replied):
            return self.farewell()
        return self._said if self._replied else f"{self.call} {self._template('again')}"

    def _answer(self, intents: Sequence[Intent]) -> str:
        last, received = intents[-1], self._received
        called = self.call
        self.call = received.estimates()["call"].within(ANSWER_DOUBT) or self.call
        wanted = list(dict.fromkeys(name for intent in intents for name in intent.asks_for))
        given = self._own_items(wanted)
        self._counts["partings"] += last.is_leaving
        if any(intent.wants_slower for intent in intents):
            self._slow_down()
        calls_again = last.may_be_calling and last.signature and not (self._replied or given)
        if last.wants_repeat or calls_again:
            if self.call == called:
                self._counts["repeats"] += 1
            if self._counts["repeats"] > _MOST_REPEATS:
                self.never_copied = not self._replied
                return self.farewell()
            if self._counts["repeats"] > 1 and not last.wants_slower:
                self._slow_down()
            if not self._replied:
                return self.opening()
            if not last.has_exchange:
                return self._said
            wanted, given = list(self._exchange), self._own_items(self._exchange)
        if not self._replied and self.call != called:
            return self.opening()
        if not self._replied and given:
            return f"{given} K"
        # It has met our question with a farewell, and nothing else.
        gone = last.is_leaving and bool(self._asked) and self._replied and not last.has_exchange
        question = self._question(leaving=last.is_leaving, gone=gone and not last.signature)
        if not question and not set(wanted) & {"call", *self._exchange}:
            return f"{given} {self.farewell()}".strip()
        # Until it has replied, or while another may have, it must be told who is meant.
        unsure = not self._replied or received.on_trial or self._counts["struck out"]
        named = question.startswith(self.call) or (self.call == called and not unsure)
        self._said = " ".join(filter(None, ("" if named else self.call, given, question, "<BK>")))
        return self._said

    def _question(self, *, leaving: bool, gone: bool) -> str:
        """Ask for what is missing, or else read back what needs to be agreed."""
        received, counts = self._received, self._counts
        if counts["read-backs"] >= _MOST_READ_BACKS - 1:
            received.give_up_on_assent()
        received.read_back, self._asked = {}, []
        if gone:
            return ""
        estimates = received.estimates()
        likely = {
            n: v for n, estimate in estimates.items() if (v := estimate.within(READ_BACK_DOUBT))
        }
        missing = [name for name in estimates if name not in likely and counts[name] < _MOST_ASKS]
        # The hunt wants six characters, which a hunter may not know.
        if len(likely.get("locator", "")) == 4 and not counts["locator"]:
            missing.append("locator")
        self._asked = missing
        counts.update(self._asked)
        if self._asked:
            return " ".join(["PSE", *(f"{self._own.items[n].label}?" for n in self._asked)])
        names = received.unconfirmed(estimates, leaving=leaving)
        if received.on_trial or not self._hears_us:
            names = [name for name in likely if name != "call" or name in names]
        if not names or likely.keys() <= {"call"} or counts["read-backs"] == _MOST_READ_BACKS:
            return ""
        counts["read-backs"] += 1
        received.read_back = {name: likely[name] for name in likely if name in names}
        call = [likely["call"]] * ("call" in names)
        items = [likely[name] for name in self._exchange if name in names]
        return " ".join([*call, *["R"] * bool(items), *items, "OK?"])

    def _own_items(self, names: Iterable[str]) -> str:
        """Those that are configured. The locator stands in for a place."""
        texts = []
        for name in names:
            try:
                texts.append(
                    self._fill(_OWN_ITEMS[name], self.call, self._rst_sent or self._report)
                )
            except InputError:
                texts += [self._own_items(["locator"])] * (name == "qth")
        return " ".join(dict.fromkeys(texts))

    def _template(self, name: str) -> str:
        return self._fill(self._templates[name], self.call, self._report)

    def _slow_down(self) -> None:
        self.wpm = max(MIN_WPM, self.wpm * _QRS)
