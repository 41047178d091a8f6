"""The other station's call and exchange, and how far each item has been confirmed."""

from collections.abc import Collection, Sequence

from foxstation.exchange.evidence import ExchangeItemEstimator
from foxstation.exchange.intent import OverIntent, PartnerReplyToReadBack
from foxstation.exchange.items import ValueWithDoubt
from foxstation.exchange.plain_values import ExchangeItemClarity
from foxstation.exchange.transcript import OverTranscript, OwnCallAndLocator

# The most doubt with which a call is answered, an item is read back, and an item is logged.
ANSWER_DOUBT = 0.3
READ_BACK_DOUBT = 0.02
# Some operators agree to any read-back, so agreement only allows the doubt of a read-back.
_LOG_DOUBT = 0.002
# These have so few values that one plain copy, among items that came twice, needs no read-back.
_SHORT = ("rst", "power")


class ReceivedExchange:
    """Collects what one station has sent. Items go by their names, such as "locator"."""

    def __init__(
        self, own: OwnCallAndLocator, calls: Sequence[OverTranscript], exchange: Sequence[str]
    ) -> None:
        self.names = ["call", *exchange]
        self.read_back: dict[str, str] = {}  # what our last over asked it to confirm
        self.unattributed: list[OverTranscript] = []  # overs that may be somebody else's
        # The call that we used, and to which it gave its exchange without a correction.
        self.answered_to: str | None = None
        # These items are kept from the log until it sends them again, or agrees to a read-back.
        self.to_repeat: set[str] = set()
        self._to_confirm: set[str] = set()
        self._own = own
        self._exchange = exchange
        self._evidence = ExchangeItemEstimator(own, calls)
        self._evidence.call_like = self._evidence.estimate("call").value
        for name in exchange:  # a report or a locator counts only after our own exchange
            self._evidence.forget(name)
        self._clipped = all(transcript.over.clipped for transcript in calls)
        self._agreed: dict[str, str] = {}
        self._taken: list[OverTranscript] = []

    def estimates(self) -> dict[str, ValueWithDoubt]:
        return {name: self._evidence.estimate(name) for name in self.names}

    def heard_in(self, transcript: OverTranscript) -> dict[str, ValueWithDoubt]:
        """The estimates that one over alone would give."""
        alone = ExchangeItemEstimator(self._own, [transcript])
        alone.call_like = self._evidence.call_like
        return {name: alone.estimate(name) for name in self.names}

    def sure(self) -> dict[str, str]:
        """The values that may be logged."""
        evidence, sure = self._evidence.without(self.unattributed), {}
        for name in self.names:
            estimate = evidence.estimate(name)
            agreed = estimate.value in (self._agreed.get(name), self.answered_to)
            value = estimate.within(READ_BACK_DOUBT if agreed else _LOG_DOUBT)
            if value and name not in self.to_repeat | self._to_confirm:
                sure[name] = value
        return sure

    def candidates(self, name: str) -> list[str]:
        """Every value that it may have sent for an item, the likeliest first."""
        words = [word for transcript in self._taken for word in transcript.candidates(name)]
        values = [self._evidence.estimate(name).value, *(word.text for word in reversed(words))]
        return list(dict.fromkeys(filter(None, values)))

    def contradicted_by(self, transcript: OverTranscript) -> list[str]:
        """The items for which an over clearly has another value than we have."""
        known = self.estimates()
        return [
            name
            for name in self._exchange
            if (old := known[name].value)
            and any(
                word.clear and not old.startswith(word.text) for word in transcript.candidates(name)
            )
        ]

    def unconfirmed(self, *, leaving: bool) -> list[str]:
        """The items that a read-back would make surer. It may be `leaving` already."""
        estimates, doubtful, once = self.estimates(), [], []
        for name, (value, doubt, copies) in estimates.items():
            if doubt > READ_BACK_DOUBT or value == self._agreed.get(name):
                continue
            # It would have corrected our use of its call, so a read-back adds little to two copies.
            if name in self.to_repeat or (value == self.answered_to and (leaving or copies > 1)):
                continue
            if doubt > _LOG_DOUBT or name in self._to_confirm:
                doubtful.append(name)
            elif copies < 2 and (name != "call" or self._clipped):
                once.append(name)
        slight = len(once) == 1 and once[0] in _SHORT and self._was_plain(once[0])
        return doubtful + once if doubtful or not (leaving or slight) else []

    def take(
        self, transcript: OverTranscript, asked: Collection[str], *, may_agree: bool = True
    ) -> bool:
        """Adds an over of the station's, and returns whether it agrees to a read-back."""
        intent, heard = OverIntent(transcript), self.heard_in(transcript)
        contradicted = self.contradicted_by(transcript)
        if self._corrects_call(intent, heard["call"], "call" in asked):
            contradicted.append("call")
        agrees = False if contradicted else self._take_answer(intent, may_agree=may_agree)
        if intent.denies:
            for name in intent.mentions.intersection(self.names):
                if not heard[name].value:
                    self._dispute(name)
        for name in self._exchange:
            if name in asked and heard[name].value and self._evidence.is_contested(name):
                self._forget(name)
        for name in contradicted:
            self._forget(name)
        self._evidence.add(transcript)
        self._taken.append(transcript)
        for name in self._exchange:
            if heard[name].value:
                wanted = name in asked or name in self.read_back or intent.corrects
                self._settle(name, transcript, heard[name], name in contradicted and not wanted)
        return agrees

    def give_up_read_back(self) -> None:
        """Notes that the items which our read-back should have confirmed must be sent again."""
        self.to_repeat |= self.read_back.keys() - self.sure().keys() - {"call"}

    def drop_unattributed(self) -> None:
        """Forgets the overs that have turned out to be somebody else's."""
        self._evidence = self._evidence.without(self.unattributed)
        self._taken = [
            transcript for transcript in self._taken if transcript not in self.unattributed
        ]
        self.unattributed, self.read_back = [], {}

    def _take_answer(self, intent: OverIntent, *, may_agree: bool) -> bool:
        """Takes an over as the answer to our read-back, and returns whether it is a yes."""
        if intent.answer is PartnerReplyToReadBack.OTHER:
            for name in self.read_back:
                if name != "call" or (intent.denies and not intent.mentions - {"call"}):
                    self._dispute(name)
            return False
        self.to_repeat -= self.read_back.keys()
        if intent.answer is PartnerReplyToReadBack.FAREWELL:
            self.give_up_read_back()  # it would get the same answer again
            return False
        if not may_agree:
            return False
        self._agreed |= self.read_back
        self._to_confirm -= self.read_back.keys()
        return bool(self.read_back)

    def _settle(
        self, name: str, transcript: OverTranscript, heard: ValueWithDoubt, unexplained: bool
    ) -> None:
        """Notes what an item still needs after a new copy, which may be an `unexplained` change."""
        clarity, estimate = transcript.clarity(name), self._evidence.estimate(name)
        if heard.within(ANSWER_DOUBT) != estimate.value:
            return
        # It may only be quoting our read-back, in order to deny it.
        denies = clarity is not ExchangeItemClarity.PLAIN or OverIntent(transcript).corrects
        if denies and heard.value == self.read_back.get(name):
            return
        self.to_repeat.discard(name)
        if clarity is ExchangeItemClarity.DOUBTFUL or (unexplained and heard.copies < 2):
            self._to_confirm.add(name)
        else:
            self._to_confirm.discard(name)

    def _corrects_call(self, intent: OverIntent, heard: ValueWithDoubt, asked: bool) -> bool:
        """One copy at the edge of a longer over is more likely a miscopy than a correction."""
        known = self._evidence.estimate("call")
        if heard.value in (None, known.value):
            return False
        alone = not (intent.has_exchange or intent.is_farewell)
        insists = asked or alone or heard.copies > known.copies
        return intent.denies or (heard.doubt < READ_BACK_DOUBT and insists)

    def _was_plain(self, name: str) -> bool:
        plain = any(
            transcript.clarity(name) is ExchangeItemClarity.PLAIN for transcript in self._taken
        )
        return plain and self._evidence.estimate(name).copies > 0

    def _dispute(self, name: str) -> None:
        if name == "call":
            self._forget(name)
        else:
            self.to_repeat.add(name)
            self._agreed.pop(name, None)

    def _forget(self, name: str) -> None:
        self._evidence.forget(name)
        self._agreed.pop(name, None)
        self.to_repeat.discard(name)
