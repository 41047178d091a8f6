"""The other station's call and exchange, and how far each item has been confirmed."""

from collections.abc import Collection, Sequence

from foxstation.exchange.evidence import CopyEvidence
from foxstation.exchange.intent import Intent, ReadBackAnswer
from foxstation.exchange.items import UNHEARD, Estimate
from foxstation.exchange.transcript import OwnStation, Transcript

# The most doubt with which an item is read back, and with which it is logged.
READ_BACK_DOUBT = 0.02
_LOG_DOUBT = 0.002
# Some operators agree to any read-back, so agreement is evidence and not proof.
_AGREEMENT = READ_BACK_DOUBT / _LOG_DOUBT
# These have so few values that one clear copy, among items that came twice, needs no read-back.
_SHORT = ("rst", "power")


class ReceivedExchange:
    def __init__(
        self, own: OwnStation, calls: Sequence[Transcript], exchange: Sequence[str]
    ) -> None:
        self.names = ["call", *exchange]
        self.read_back: dict[str, str] = {}  # what our last over asked it to confirm
        self.on_trial: list[Transcript] = []  # overs that may be somebody else's
        # The call that we used, and to which it gave its exchange without a correction.
        self.answered_to: str | None = None
        self._own = own
        self._evidence = CopyEvidence(own, calls)
        self._evidence.call_like = self._evidence.estimate("call").value
        for name in exchange:  # a report or a locator counts only after our own exchange
            self._evidence.forget(name)
        self._clipped = all(reading.over.clipped for reading in calls)
        self._agreed: dict[str, str] = {}
        self._challenged: set[str] = set()  # read back, with an answer that was not understood
        self._missed: set[str] = set()  # read back, and met only with a question

    def estimates(self) -> dict[str, Estimate]:
        return {name: self._evidence.estimate(name) for name in self.names}

    @property
    def withheld(self) -> set[str]:
        """Copied, and kept from the log by the answer to its read-back."""
        return self._challenged | self._missed

    def sure(self) -> dict[str, str]:
        """What may be logged."""
        evidence, sure = self._evidence.without(self.on_trial), {}
        for name in self.names:
            estimate = evidence.estimate(name)
            agreed = estimate.value in (self._agreed.get(name), self.answered_to)
            doubt = _LOG_DOUBT * (_AGREEMENT if agreed else 1)
            if name not in self.withheld and (value := estimate.within(doubt)):
                sure[name] = value
        return sure

    def unconfirmed(self, estimates: dict[str, Estimate], *, leaving: bool) -> list[str]:
        """The items that a read-back would add something to."""
        doubtful, once = [], []
        for name, (value, doubt, copies) in estimates.items():
            if doubt > READ_BACK_DOUBT or value == self._agreed.get(name):
                continue
            if leaving and value == self.answered_to:
                continue
            if doubt > _LOG_DOUBT or name in self.withheld:
                doubtful.append(name)
            elif copies < 2 and (name != "call" or self._clipped):
                once.append(name)
        slight = len(once) == 1 and once[0] in _SHORT and estimates[once[0]].copies
        return doubtful + once if doubtful or not (leaving or slight) else []

    def heard_in(self, reading: Transcript) -> dict[str, Estimate]:
        alone = CopyEvidence(self._own, [reading])
        alone.call_like = self._evidence.call_like
        return {name: alone.estimate(name) for name in self.names}

    def take(self, reading: Transcript, asked: Collection[str], *, may_agree: bool = True) -> bool:
        """Returns whether it agrees to a read-back."""
        intent, heard, known = Intent(reading), self.heard_in(reading), self.estimates()
        assent, asks = intent.answer, intent.asks_for or intent.wants_repeat
        # A correction replaces what was copied before, however clear that seemed.
        corrected = [
            name
            for name, (value, doubt, copies) in heard.items()
            if value
            and value != known[name].value
            and (assent is ReadBackAnswer.NO or doubt < READ_BACK_DOUBT)
            and (
                assent is ReadBackAnswer.NO
                or (name in self.read_back and name != "call")
                or copies > known[name].copies
                or name in asked
                or (name != "call" and intent.amends)
                or (name == "call" and not (intent.has_exchange or intent.is_farewell))
            )
        ]
        # What it quotes of our read-back, to query or deny it, is not a second copy.
        quoted = [
            name
            for name, value in self.read_back.items()
            if name != "call" and heard[name].value == value and heard[name].copies < 2
            if intent.may_be_quoting
        ]
        heard |= dict.fromkeys(quoted, UNHEARD)
        denied = []
        if self.read_back or assent is ReadBackAnswer.NO:
            named = intent.mentions.difference(intent.asks_for) & heard.keys()
            denied = [name for name in named if not heard[name].value]
            if assent is ReadBackAnswer.NO and not (corrected or denied or intent.wants_repeat):
                denied = [name for name in self.read_back if not heard[name].value]
        settled = [
            name for name in asked if heard[name].value and self._evidence.is_contested(name)
        ]
        for name in {*corrected, *denied, *settled}:
            self._evidence.forget(name)
            self._agreed.pop(name, None)
            self._challenged.discard(name)
        self._evidence.add(reading, but=quoted)
        agrees = assent is ReadBackAnswer.YES and may_agree and not (corrected or denied)
        if agrees:
            self._agree(intent)
        elif not (corrected or denied) and (
            assent is ReadBackAnswer.NO
            or (assent is ReadBackAnswer.UNCLEAR and (quoted or not asks))
        ):
            self._challenged |= self.read_back.keys() - {"call"}
        given = {name for name in heard if heard[name].within(READ_BACK_DOUBT)}
        self._challenged -= given
        if agrees or (assent is ReadBackAnswer.FAREWELL and not asks):
            self._missed = set()
        elif asks:
            self._missed |= self.read_back.keys() - {"call"}
        self._missed -= given
        return agrees and bool(self.read_back)

    def _agree(self, intent: Intent) -> None:
        """One who picks out some items says nothing of the rest, and may object to the last."""
        picked = self.read_back.keys() & (intent.gives | intent.approves)
        rest = self.read_back.keys() - picked - {"call"} if picked else set()
        self._agreed |= {name: value for name, value in self.read_back.items() if name not in rest}
        self._challenged -= self.read_back.keys() - rest
        if len(rest) < len(picked) and not intent.is_leaving:
            self._challenged |= rest

    def give_up_on_assent(self) -> None:
        """What it will not confirm must be sent again."""
        for name in self._challenged:
            self._evidence.forget(name)
        self._challenged = set()

    def strike_out_trial(self) -> None:
        self._evidence, self.on_trial = self._evidence.without(self.on_trial), []
        self.read_back = {}
