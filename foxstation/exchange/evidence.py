"""Estimates what one station has sent, from every repeat in all its overs.

Every value that the letters could spell is scored against all repeats, allowing for wrong, lost
and spurious letters, and the best is weighed against its likeliest miscopies.
"""

import math
from collections.abc import Collection, Iterable
from itertools import pairwise

from foxstation.exchange.items import UNHEARD, ExchangeItemModel, ValueWithDoubt, may_be_miscopy
from foxstation.exchange.transcript import OverTranscript, OwnCallAndLocator
from foxstation.radio.callsigns import base_call

_CLIMBS = 3
_CROSSED = 4
# Errors come in company: a word is so many times surer in an over that has no doubtful letter.
_FLAWLESS = 8
# The least doubt when another value was clearly sent too: earlier, or as the last word on it.
_CORRECTED_DOUBT = 0.01
_CONTRADICTED_DOUBT = 0.1


class ExchangeItemEstimator:
    """Holds the overs that count for each item, and estimates the item from them."""

    def __init__(self, own: OwnCallAndLocator, transcripts: Iterable[OverTranscript] = ()) -> None:
        self.call_like: str | None = None  # other calls are not this station's
        self._own = own
        self._items = own.items
        self._transcripts: dict[str, list[OverTranscript]] = {name: [] for name in self._items}
        for transcript in transcripts:
            self.add(transcript)

    def add(self, transcript: OverTranscript) -> None:
        for name, transcripts in self._transcripts.items():
            if transcript.counts_for(name):
                transcripts.append(transcript)

    def forget(self, name: str) -> None:
        self._transcripts[name] = []

    def without(self, unwanted: Collection[OverTranscript]) -> "ExchangeItemEstimator":
        """A copy that leaves out some overs."""
        evidence = ExchangeItemEstimator(self._own)
        evidence.call_like = self.call_like
        for name, transcripts in self._transcripts.items():
            evidence._transcripts[name] = [
                transcript for transcript in transcripts if transcript not in unwanted
            ]
        return evidence

    def is_contested(self, name: str) -> bool:
        """Whether two different values for an item were both copied clearly."""
        return len(set(self._clear_values(name))) > 1

    def estimate(self, name: str) -> ValueWithDoubt:
        """The likeliest value, weighed against its rivals and against none having been sent."""
        if not (transcripts := self._transcripts[name]):
            return UNHEARD
        # The latest over remembers the result, for any evidence that has the same ones.
        key = (name, name == "call" and self.call_like, *transcripts[:-1])
        estimates = transcripts[-1].estimates
        if key not in estimates:
            estimates[key] = self._weigh(name)
        return estimates[key]

    def _weigh(self, name: str) -> ValueWithDoubt:
        item, transcripts = self._items[name], self._transcripts[name]
        scores: dict[str, float] = {}

        def consider(values: Iterable[str]) -> list[str]:
            for value in values:
                if value not in scores and self._admits(name, value):
                    seen = sum(sum(transcript.sightings(item, value)) for transcript in transcripts)
                    scores[value] = item.prior(value) + seen if seen else -math.inf
            return sorted(scores, key=lambda value: (-scores[value], value))

        ranked = consider([*item.usual, *(v for r in transcripts for v in r.values(item))])
        for _ in range(_CLIMBS if ranked else 0):
            best = ranked[0]
            ranked = consider(item.rivals(best) | _crossings(item, ranked[:_CROSSED]))
            if ranked[0] == best:
                break
        if not ranked or (top := scores[ranked[0]]) < 0:
            return UNHEARD
        others = math.exp(-top) + sum(math.exp(scores[value] - top) for value in ranked[1:])
        value, doubt = ranked[0], others / (1 + others)
        if doubt < 0.2 and any(transcript.has_flawless(name, value) for transcript in transcripts):
            doubt /= _FLAWLESS
        if self.is_contested(name):
            corrected = self._clear_values(name)[-1] == value
            return ValueWithDoubt(
                value, max(doubt, _CORRECTED_DOUBT if corrected else _CONTRADICTED_DOUBT)
            )
        return ValueWithDoubt(value, doubt, sum(len(r.sightings(item, value)) for r in transcripts))

    def _clear_values(self, name: str) -> list[str]:
        """The clearly copied values, in order. Calls have none: an over may name others."""
        words = (word for transcript in self._transcripts[name] for word in transcript.words)
        values = [word.text for word in words if word.kind == name != "call" and word.clear]
        # Part of a locator, as in JO31 JO31AB, does not contradict the whole.
        return [v for v in values if not any(v != w and w.startswith(v) for w in values)]

    def _admits(self, name: str, value: str) -> bool:
        """Whether a value could be this station's at all."""
        if name != "call":
            return True
        if base_call(value) == base_call(self._own.call):
            return False
        if self.call_like:
            return may_be_miscopy(value, self.call_like)
        # A special call such as OH73EX is also a locator, and only DE tells which is meant.
        return not self._items["locator"].value_of(value) or any(
            one.text == "DE" and may_be_miscopy(other.text, value)
            for transcript in self._transcripts[name]
            for one, other in pairwise(transcript.words)
        )


def _crossings(item: ExchangeItemModel, values: list[str]) -> set[str]:
    """Values made of one's start and another's end. Each repeat may be wrong in another place."""
    words = {
        one[:at] + other[len(other) - len(one) + at :]
        for one in values
        for other in values
        for at in range(max(1, len(one) - len(other)), len(one))
    }
    return {value for word in words if (value := item.value_of(word))}
