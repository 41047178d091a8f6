"""Singles out one of several stations who keep calling on top of each other.

An operator sends the letters that came through, or calls by number, so that only one answers.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from string import digits

from foxstation.exchange.overs import Over
from foxstation.exchange.words import VOCABULARY

_KEPT_OVERS = 6
_AROUND_A_CALL = re.compile(r"(?:DE ?)?(.*?)(?:/QRPP?|/P)?(?: PSE)?(?: BK| KN| ?K| ?[<+].*)?")
# By its length, how much a part is worth. A longer one is less likely to fit two callers.
_WORTH = {2: 1.0, 3: 1.3, 4: 1.45, 5: 1.5, 6: 1.55}
# The earlier caller is alone at the start, and the longer one at the end. Between, they mix.
_IN_THE_MIDDLE = 0.25
_AT_THE_START = 0.7
_LEAST_MERIT = 0.35  # below this, a number is the better guess
_SURE_MERIT = 0.85  # as of three sure letters at the start, or two at the end


class PartialCallChooser:
    """Collects calls that could not be read, and makes questions of them. None is used twice."""

    def __init__(self, own_call: str) -> None:
        self._own_call = own_call
        self._overs: list[Over] = []
        self._asked: list[str] = []
        self._unanswered: list[str] = []

    def add(self, over: Over) -> None:
        self._overs = [*self._overs[1 - _KEPT_OVERS :], over]

    def note_silence(self) -> None:
        """Nobody has answered the last question, so no caller has those letters."""
        self._unanswered += self._asked[-1:]

    def next_part(self, *, only_sure: bool) -> str | None:
        """The letters that most likely belong to one caller, by all the repeats together."""
        merits: defaultdict[str, float] = defaultdict(float)
        for over in self._overs:
            for part, merit in _parts(over):
                merits[part] += merit
        least = _SURE_MERIT if only_sure else _LEAST_MERIT
        parts = [part for part, merit in merits.items() if merit > least]
        return self._ask(max(filter(self._is_new, parts), key=merits.__getitem__, default=None))

    def next_number(self) -> str | None:
        """A digit of a call. Those that seemed to be sent come first."""
        heard = Counter(letter.symbol for over in self._overs for letter in over.letters)
        untried = [digit for digit in digits if digit not in self._asked]
        return self._ask(max(untried, key=heard.__getitem__, default=None))

    def _ask(self, part: str | None) -> str | None:
        self._asked += [part] if part else []
        return part

    def _is_new(self, part: str) -> bool:
        """Whether it is worth asking, and cannot be taken for a word or for our own call."""
        if part in VOCABULARY or part in self._own_call:
            return False
        tried = any(part in asked and asked not in self._unanswered for asked in self._asked)
        return not tried and not any(nobodys in part for nobodys in self._unanswered)


def _parts(over: Over) -> Iterator[tuple[str, float]]:
    """Every run of letters that could be part of a call, with its merit as a question."""
    text = ""
    confidences: list[float] = []  # for each character of the text
    for letter, space in zip(over.letters, over.spaces, strict=True):
        if space and text:
            text += " "
            confidences.append(0)
        text += letter.symbol[0]
        confidences.append(letter.confidence)
    calls = _AROUND_A_CALL.fullmatch(text)
    assert calls
    first, last = calls.span(1)
    for length, worth in _WORTH.items():
        for start in range(first, last - length + 1):
            end = start + length
            if re.fullmatch(r"[A-Z\d]+", part := text[start:end]):
                place = 1 if end == last else _AT_THE_START if start == first else _IN_THE_MIDDLE
                yield part, worth * place * math.prod(confidences[start:end])
