"""Reads an over as words. Spaces are only evidence: people run words together and split them."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, takewhile

from foxstation.exchange.items import (
    CallsignItemModel,
    ExchangeItemModel,
    LocatorItemModel,
    PowerItemModel,
    RstItemModel,
    ValueWithDoubt,
)
from foxstation.exchange.overs import Over
from foxstation.exchange.plain_values import (
    ExchangeItemClarity,
    ExchangeValuesInOver,
    ExpectedFromPartner,
)
from foxstation.exchange.spelling import (
    SPACE_SHARE,
    FuzzyWordFinder,
    FuzzyWordMatch,
    OverLetterLikelihoods,
)
from foxstation.exchange.words import OWN_CALL, OWN_LOCATOR, PLAIN, UNKNOWN, VOCABULARY, CopiedWord
from foxstation.radio.callsigns import base_call, calls_alike

_ITEM_SHARE = 0.1
_UNKNOWN_SHARE = 0.15
_LONGEST_WORD = 16
_SURE_LETTER = 0.9
_BARE_ODDS = 100  # that a bare number answers PWR?: enough to read it back, and not to log it


@dataclass(frozen=True)
class OwnCallAndLocator:
    """Our own call and locator, which an over may contain besides the sender's."""

    call: str
    locator: str

    @property
    def items(self) -> dict[str, ExchangeItemModel]:
        return {
            item.name: item
            for item in (
                CallsignItemModel(),
                RstItemModel(),
                LocatorItemModel(self.locator),
                PowerItemModel(),
            )
        }


_NO_CONTEXT = ExpectedFromPartner()


class OverTranscript:
    """An over as words. It also scores how well any given value would explain the letters."""

    def __init__(
        self, over: Over, own: OwnCallAndLocator, context: ExpectedFromPartner = _NO_CONTEXT
    ) -> None:
        self.over = over
        self._own = own
        self._items = own.items
        self._context = context
        self.words: list[CopiedWord]
        self._possible: list[CopiedWord]
        if context.partner and _begins_with_clipped_letter(over):
            over = over.without({0})
        over = over.with_items_apart()
        self._read(over)
        self.as_sent = self.words  # `words` leaves out what is not about the sender
        wrong_calls = _miscopies_of_our_call(self.words, own.call)
        self.miscalls_us = bool(wrong_calls)
        self._values = ExchangeValuesInOver(
            [w for w in self.words if w not in wrong_calls], context
        )
        unwanted = [*wrong_calls, *self._values.ignored]
        dropped = {at for word in unwanted for at in range(word.start, word.end)}
        bare = self._values.number_alone
        self._bare_answer = bare.text if bare and bare.clear and "power" in context.asked else None
        self._is_empty = len(dropped) == len(over.letters)
        if self._is_empty:
            self.words, self._possible = [], []
        elif dropped:
            self._read(over.without(dropped))
        self.estimates: dict[Hashable, ValueWithDoubt] = {}  # kept for `ExchangeItemEstimator`
        self._finders: dict[str, FuzzyWordFinder] = {}
        self._sightings: dict[tuple[str, str], list[float]] = {}

    def clarity(self, name: str) -> ExchangeItemClarity | None:
        """How plainly it gives an item, if any word has that item's shape."""
        return self._values.clarity.get(name)

    def candidates(self, name: str) -> list[CopiedWord]:
        """The words that may be the sender's own value for an item."""
        return self._values.candidates.get(name, [])

    def counts_for(self, name: str) -> bool:
        """Whether it is evidence for an item. A doubtful value is so only if we asked for it."""
        return self.clarity(name) is not ExchangeItemClarity.DOUBTFUL or name in self._context.asked

    def values(self, item: ExchangeItemModel) -> set[str]:
        """Every value that some stretch of the letters spells."""
        return {word.text for word in self._possible if word.kind == item.name}

    def has_flawless(self, name: str, value: str) -> bool:
        """Whether the item stands as a word of its own, in an over with no garbled one."""
        words = [word for word in self.words if word.kind == name]
        return (
            all(word.clear or word.kind == PLAIN for word in self.as_sent)
            and {word.text for word in words} == {value}
            and any(self._scores.is_clear_word(word.start, word.end) for word in words)
        )

    def sightings(self, item: ExchangeItemModel, value: str) -> list[float]:
        """For each place where `value` seems to have been sent, how much it explains."""
        if self._is_empty:
            return []
        if (item.name, value) not in self._sightings:
            finder = self._finder(item)
            spellings = item.spellings(value, self._context.expects(item.name))
            spans = [
                span._replace(score=span.score + math.log(_ITEM_SHARE * share))
                for spelling, share in spellings.items()
                for span in finder.spans(spelling)
            ]
            found = [span.score for span in _best_apart(spans)]
            if value == self._bare_answer:
                least = math.log(_BARE_ODDS) - item.prior(value)
                found = found if sum(found) > least else [least]
            self._sightings[item.name, value] = found
        return self._sightings[item.name, value]

    def _read(self, over: Over) -> None:
        self._scores = scores = OverLetterLikelihoods(over)
        self._joined = list(accumulate(scores.joined))
        self._right = [0, *accumulate(scores.right)]
        exact = self._without_items_inside_calls(list(self._exact_words()))
        self._possible = sorted([*exact, *self._own_words(exact)], key=lambda word: word.start)
        _, last = self._forward(self._possible)
        self.words = []
        end = len(scores.symbols)
        while end:
            start = last[end].start
            self.words.insert(0, last[end]._replace(clear=scores.is_clear(start, end)))
            end = start

    def _exact_words(self) -> Iterator[CopiedWord]:
        """Every run of letters, as each kind of word that it could be."""
        symbols = self._scores.symbols
        for start in range(len(symbols)):
            text, has_digit = "", False
            for end in range(start + 1, min(len(symbols), start + _LONGEST_WORD) + 1):
                text += symbols[end - 1]
                has_digit |= symbols[end - 1].isdigit()
                gaps = self._joined[end - 1] - self._joined[start] + self._scores.parted[end]
                exact = gaps + self._right[end] - self._right[start]
                share = _UNKNOWN_SHARE * SPACE_SHARE * (1 - SPACE_SHARE) ** (end - start - 1)
                yield CopiedWord(
                    UNKNOWN, text, start, end, gaps + math.log(share / (1 + 9 * has_digit))
                )
                if text in VOCABULARY:
                    yield CopiedWord(PLAIN, text, start, end, exact + math.log(VOCABULARY[text]))
                elif len(text) >= 5 and set(text) == {"E"}:
                    yield CopiedWord(PLAIN, "<HH>", start, end, exact + math.log(1e-3))
                could_be_item = has_digit or len(text) <= 3 or text.endswith(("WATT", "WATTS"))
                for item in self._items.values() if could_be_item else ():
                    if value := item.value_of(text):
                        score = exact + math.log(_ITEM_SHARE) + item.prior(value)
                        yield CopiedWord(
                            item.name, value, start, end, score + _spelt(item, value, text)
                        )

    def _without_items_inside_calls(self, words: list[CopiedWord]) -> list[CopiedWord]:
        """Keeps a call such as GM4W or OK5NN from being read as a word and a power or a report."""
        partner, is_clear_word = self._context.partner, self._scores.is_clear_word
        calls = [
            word
            for word in words
            if word.kind == "call"
            if (word.text == partner if partner else is_clear_word(word.start, word.end))
        ]
        return [
            word
            for word in words
            if word.kind not in ("rst", "power")
            or not any(call.start <= word.start and word.end <= call.end for call in calls)
        ]

    def _own_words(self, exact: Sequence[CopiedWord]) -> Iterator[CopiedWord]:
        """Finds our call and locator, even if garbled. A clear word that differs is another's."""
        scores, own = self._scores, self._own
        finder = FuzzyWordFinder(scores, [0] * len(scores.symbols), scores.parted)
        known = [(OWN_CALL, "call", call) for call in sorted({own.call, base_call(own.call)})]
        if not self._context.expects("locator"):  # a neighbour may be in our own square
            known.append((OWN_LOCATOR, "locator", own.locator[:6]))
        for kind, name, text in known:
            others = [
                word
                for word in exact
                if word.kind == name and text not in word.text and word.text not in text
                if scores.is_clear_word(word.start, word.end)
            ]
            for score, start, end in finder.spans(text):
                whole = kind == OWN_CALL and "".join(scores.symbols[start:end]) == text
                if whole or all(end <= other.start or other.end <= start for other in others):
                    yield CopiedWord(kind, text, start, end, score + math.log(_ITEM_SHARE / 2))

    def _forward(self, words: Sequence[CopiedWord]) -> tuple[list[float], dict[int, CopiedWord]]:
        """For each gap, the best score of all that lies before it, and the word that ends there."""
        best = [0.0] + [-math.inf] * len(self._scores.symbols)
        last = {}
        for word in words:
            if (score := best[word.start] + word.score) > best[word.end]:
                best[word.end], last[word.end] = score, word
        return best, last

    def _finder(self, item: ExchangeItemModel) -> FuzzyWordFinder:
        """Returns a finder that scores against the best reading without this item."""
        if item.name not in self._finders:
            words = [self._unless_sent(item, word) for word in self._possible]
            before, _ = self._forward(words)
            rest = [-math.inf] * (len(before) - 1) + [0.0]
            for word in reversed(words):
                rest[word.start] = max(rest[word.start], word.score + rest[word.end])
            parted = self._scores.parted
            after = [gap + score - before[-1] for gap, score in zip(parted, rest, strict=True)]
            self._finders[item.name] = FuzzyWordFinder(self._scores, before, after)
        return self._finders[item.name]

    def _unless_sent(self, item: ExchangeItemModel, word: CopiedWord) -> CopiedWord:
        if word.kind == item.name:
            return word._replace(score=word.score + math.log(item.stray / _ITEM_SHARE))
        if word.kind == "call" and word.text == self._context.partner:
            return word._replace(score=word.score - self._items["call"].prior(word.text))
        return word


def _begins_with_clipped_letter(over: Over) -> bool:
    """Whether its first word is one letter that our receiver may have cut, turning R into N."""
    alone = len(over.letters) > 1 and over.spaces[1] > 0
    return over.clipped and alone and over.letters[0].confidence < _SURE_LETTER


def _miscopies_of_our_call(words: Sequence[CopiedWord], own_call: str) -> list[CopiedWord]:
    """The words that are our call but for one slip, at the place where a station is addressed."""
    opening = list(takewhile(lambda word: word.text != "DE" and word.kind != OWN_CALL, words))
    near = [word for word in opening if word.kind == "call" and calls_alike(word.text, own_call)]
    signed = any(word.kind == "call" and word not in near for word in words)
    before_de = len(opening) < len(words) and words[len(opening)].text == "DE"
    return near if signed or before_de else []


def _spelt(item: ExchangeItemModel, value: str, text: str) -> float:
    """A rough cost for sending a value in other than its standard form."""
    return 0 if text == value else math.log(0.02 if text[0] == "E" and item.name == "rst" else 0.2)


def _best_apart(spans: Sequence[FuzzyWordMatch]) -> list[FuzzyWordMatch]:
    chosen: list[FuzzyWordMatch] = []
    for span in sorted((span for span in spans if span.score > 0), reverse=True):
        if all(span.end <= other.start or other.end <= span.start for other in chosen):
            chosen.append(span)
    return chosen
