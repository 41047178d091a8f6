"""Chooses the fox's next question about the other station's exchange."""

from collections import Counter

from foxstation.exchange.received import READ_BACK_DOUBT, ReceivedExchange

_USUAL_WORDS = {"call": "CALL?", "rst": "RST?", "locator": "LOC?", "power": "PWR?"}
# A hunter who did not understand the usual word may know another.
_OTHER_WORDS = {
    "call": "CALL?",
    "rst": "RPRT? RST?",
    "locator": "GRID? LOC?",
    "power": "WATTS? PWR?",
}
_USUAL_ASKS = 2  # for one item, before the question is put in other words
_MOST_ASKS = 4
_MOST_READ_BACKS = 3


class ExchangeQuestionChooser:
    """Asks for the items that are missing, and then reads back those that need agreement."""

    def __init__(self, received: ReceivedExchange) -> None:
        self.asked: list[str] = []  # by our last over
        self._received = received
        self._asks: Counter[str] = Counter()
        self._read_backs = 0

    def clear(self) -> None:
        """Notes that our next over asks nothing."""
        self.asked, self._received.read_back = [], {}

    def next(self, *, leaving: bool, confirm_all: bool) -> str:
        """The next question, or nothing. The station may be `leaving` already."""
        self.clear()
        estimates = self._received.estimates()
        likely = {
            name: value
            for name, estimate in estimates.items()
            if (value := estimate.within(READ_BACK_DOUBT)) and name not in self._received.to_repeat
        }
        return self._ask_for_missing(likely) or self._read_back(likely, leaving, confirm_all)

    def _ask_for_missing(self, likely: dict[str, str]) -> str:
        received, asks = self._received, self._asks
        wanted = {name for name in received.names if name not in likely}
        # The hunt wants six characters, which a hunter may not know.
        if len(likely.get("locator", "")) == 4 and not asks["locator"]:
            wanted.add("locator")
        # It has not agreed to the read-back that would have shown who it is, so its call must.
        if received.unattributed and received.to_repeat:
            wanted.add("call")
        self.asked = [n for n in received.names if n in wanted and asks[n] < self._most_asks(n)]
        asks.update(self.asked)
        if not self.asked:
            return ""
        if max(asks[name] for name in self.asked) <= _USUAL_ASKS:
            return " ".join(["PSE", *(_USUAL_WORDS[name] for name in self.asked)])
        # Slower sending helps only if the trouble is in our copy.
        garbled = any(received.estimates()[name].value for name in self.asked)
        return " ".join(
            ["PSE QRS" if garbled else "PSE", *map(_OTHER_WORDS.__getitem__, self.asked)]
        )

    def _most_asks(self, name: str) -> int:
        """If nothing at all has come of an item, one question in other words is the last."""
        return _MOST_ASKS if self._received.candidates(name) else _USUAL_ASKS + 1

    def _read_back(self, likely: dict[str, str], leaving: bool, confirm_all: bool) -> str:
        names = self._received.unconfirmed(leaving=leaving)
        if confirm_all:
            names = [name for name in likely if name != "call" or name in names]
        if not names or likely.keys() <= {"call"} or self._read_backs == _MOST_READ_BACKS:
            return ""
        self._read_backs += 1
        read_back = self._received.read_back = {n: likely[n] for n in likely if n in names}
        call = [read_back["call"]] if "call" in read_back else []
        items = [value for name, value in read_back.items() if name != "call"]
        return " ".join([*call, *(["R", *items] if items else []), "OK?"])
