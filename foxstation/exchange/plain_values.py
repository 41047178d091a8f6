"""Decides which values in an over are plain enough to take. The fox asks for the others.

A value is plain if it is the only one of its kind and no unknown word stands next to it, or if it
carries its label. No phrase is interpreted, because no list of phrases could be complete.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import groupby, pairwise

from foxstation.exchange.items import PowerItemModel, may_be_miscopy
from foxstation.exchange.spelling import code_distance
from foxstation.exchange.words import (
    AMENDING,
    CLOSING,
    EXCHANGED,
    INVITING,
    LABELS,
    OWN_CALL,
    OWN_LOCATOR,
    PARTING,
    UNITS,
    UNKNOWN,
    WAITING,
    YOURS,
    CopiedWord,
)
from foxstation.radio.callsigns import edit_distance

# These words say nothing about the value beside them, so the next word is its neighbour.
_FILLERS = {"IS", "HR", "QRP", "QRPP", "RUNNING", "IN", "OM", "E", "T", ":"}
_FILLERS |= UNITS | WAITING
_SEPARATORS = {"=", ",", ".", "/", "-", "ES"}
_ACKNOWLEDGING = {"TNX", "TKS", "QSL", "CFM", "OK", "FB"}
_KNOWN_BEFORE = {"R", "RR", "RRR", "DE", "BK", "<BK>", "TU", "GM", "GA", "GE", "SRI", "OOPS"}
_KNOWN_BEFORE |= _SEPARATORS | _ACKNOWLEDGING
_KNOWN_AFTER = {"HW", "DE", "TNX", "TKS", "PSE", "MY", "ANT", "WX", *LABELS}
_KNOWN_AFTER |= _SEPARATORS | INVITING | CLOSING | PARTING | YOURS
# The sender gives "your" report, but "my" locator and "my" power.
_SENDERS = {"rst": YOURS, "locator": {"MY"}, "power": {"MY"}}
_OURS = {"rst": {"MY"}, "locator": YOURS, "power": YOURS}
_USUAL_LABELS = {"rst": "RST", "locator": "LOC", "power": "PWR"}
_OTHER_LABELS = {"rst": {"SIG", "SIGS"}, "locator": {"QTH"}, "power": {"OUTPUT"}}
_THANKING_FOR = {"FER", "FOR"}
# After one of these, even a value with a label is not the sender's own.
_NOT_THE_SENDERS = {"NOT", "HIS", "HER", "THEIR", *_THANKING_FOR}
_NUMBER = re.compile(r"[\d/.,]+")


class ExchangeItemClarity(Enum):
    """How plainly an over gives one item of the exchange."""

    PLAIN = auto()
    AMID_CHAT = auto()  # it is taken, but a single copy is always read back
    DOUBTFUL = auto()


@dataclass(frozen=True)
class ExpectedFromPartner:
    """What a contact that is under way tells about its next over. Items go by their names."""

    partner: str | None = None
    sent: Mapping[str, str | None] = field(default_factory=dict)  # our own exchange
    asked: Collection[str] = ()
    read_back: Mapping[str, str] = field(default_factory=dict)

    def expects(self, name: str) -> bool:
        return name in self.asked or name in self.read_back


class ExchangeValuesInOver:
    """The reports, locators and powers in one over, sorted by how plainly they were sent."""

    def __init__(self, words: Sequence[CopiedWord], context: ExpectedFromPartner) -> None:
        self.clarity: dict[str, ExchangeItemClarity] = {}
        self.candidates: dict[str, list[CopiedWord]] = {}  # each may be the sender's own value
        self.number_alone: CopiedWord | None = None  # a power without its unit
        self.ignored = list(_taken_back(words))
        words = [word for word in words if word not in self.ignored]
        self.ignored += _numbers_in_chat(words)
        groups = _value_groups([word for word in words if not _is_filler(word)], context)
        for name in EXCHANGED:
            self._sort(name, [group for group in groups if group.kind == name])

    def _sort(self, name: str, groups: list["_ValueWithRepeats"]) -> None:
        kept = []
        for at, group in enumerate(groups):
            if group.is_ours or group.is_mere_number or group.gives_way_to(groups[at + 1 :]):
                self.ignored += group.words
            else:
                kept.append(group)
        if not kept:
            return
        self.candidates[name] = [word for group in kept for word in group.words]
        values = {value for group in kept for value in group.values}
        # Part of a locator, as in JO31 JO31AB, does not contradict the whole.
        alone = all(max(values, key=len).startswith(value) for value in values)
        self.clarity[name] = kept[-1].clarity if alone else ExchangeItemClarity.DOUBTFUL
        if self.clarity[name] is not ExchangeItemClarity.DOUBTFUL and kept[-1].lacks_unit:
            self.number_alone = kept[-1].words[-1]


class _ValueWithRepeats:
    """A value with its repeats, and the words on either side of it."""

    def __init__(
        self,
        words: Sequence[CopiedWord],
        start: int,
        end: int,
        earlier: Sequence["_ValueWithRepeats"],
        context: ExpectedFromPartner,
    ) -> None:
        self.words = words[start:end]
        self.kind = kind = words[start].kind
        self.values = {word.text for word in self.words if word.clear} or {words[start].text}
        self.lacks_unit = all(word.lacks_unit for word in self.words)
        self._context, self._earlier = context, list(earlier)
        self._is_expected = context.expects(kind)
        self._is_repeated = end - start > 1
        lead: list[str] = []
        while start and _is_label(words[start - 1], kind):
            start -= 1
            lead.append(words[start].text)
        self._before = words[start - 1] if start else None
        self._after = words[end] if end < len(words) else None
        self._before_text = self._before.text if self._before else ""
        self._is_disclaimed = self._before_text in _NOT_THE_SENDERS | _OURS[kind]
        self._has_label = bool(lead) and not self._is_disclaimed
        self._has_owner = self._has_label and not _SENDERS[kind].isdisjoint(lead)
        self._is_like_ours = any(_is_like(value, context.sent.get(kind)) for value in self.values)
        self._over_echoes_us = any(word.kind == OWN_LOCATOR for word in words)
        self.clarity = self._judge()

    @property
    def is_ours(self) -> bool:
        """Whether it is our own value, sent back in a way that leaves no doubt."""
        beside = [word.kind for word in (self._before, self._after) if word]
        marked = self._before_text in _THANKING_FOR | _OURS[self.kind] or OWN_LOCATOR in beside
        marked |= self.kind == "locator"  # a neighbour in our own square is rare
        return self._is_like_ours and marked and self.clarity is ExchangeItemClarity.DOUBTFUL

    @property
    def is_mere_number(self) -> bool:
        """Whether it only stands where a power might: PWR 30 DBM."""
        return self.lacks_unit and not self._is_known(self._after, _KNOWN_AFTER)

    def gives_way_to(self, later: Sequence["_ValueWithRepeats"]) -> bool:
        """Only a later value can win, because any later value might be a correction."""
        return self.clarity is ExchangeItemClarity.DOUBTFUL and any(
            self._is_like_ours or (other._has_label and other.clarity is ExchangeItemClarity.PLAIN)
            for other in later
        )

    def _judge(self) -> ExchangeItemClarity:
        if self._is_disclaimed or (self._after and self._after.text == "?"):
            return ExchangeItemClarity.DOUBTFUL
        quoted = self._context.read_back.get(self.kind) in self.values
        if self._is_expected and self._is_repeated and not quoted:
            return ExchangeItemClarity.PLAIN
        known = _KNOWN_BEFORE | AMENDING | {"NO"} if self._has_label else _KNOWN_BEFORE
        # RIG opens a new subject, but a power before it may be the rig's: 100W RIG.
        after = _KNOWN_AFTER if self.kind == "power" else {"RIG", *_KNOWN_AFTER}
        if self._is_known(self._before, known) and self._is_known(self._after, after):
            if self._may_be_echo():
                return ExchangeItemClarity.DOUBTFUL
            previous = self._earlier[-1] if self._earlier else None
            in_doubt = previous and previous.clarity is ExchangeItemClarity.DOUBTFUL
            runs_on = previous and self._before in previous.words and not self._has_label
            return (
                ExchangeItemClarity.AMID_CHAT if in_doubt and runs_on else ExchangeItemClarity.PLAIN
            )
        # A label does not tell our own value from the sender's: PWR 5W SOUNDS GREAT.
        sure_owner = self._has_owner and (self.kind != "rst" or self._is_repeated)
        if self._has_label and (sure_owner or not self._is_like_ours):
            return ExchangeItemClarity.AMID_CHAT
        return ExchangeItemClarity.DOUBTFUL

    def _may_be_echo(self) -> bool:
        """Whether it could be our own value, unless it stands in the sender's own list."""
        acknowledged = self._before_text in _ACKNOWLEDGING
        if self._is_like_ours and acknowledged:
            return not (self._has_owner and self._is_repeated)
        if self._has_owner or not (self._is_like_ours or acknowledged):
            return False
        if self._is_repeated or self._is_expected:
            return False
        if self.kind == "rst" and self._after and not self._over_echoes_us:
            return self._after.kind not in EXCHANGED and self._after.text not in LABELS
        follows_own = any(not other._is_like_ours for other in self._earlier)
        return not follows_own or self._before_text in ("R", "TU")

    def _is_known(self, word: CopiedWord | None, known: Collection[str]) -> bool:
        if word is None or word.kind in (*EXCHANGED, OWN_CALL) or word.text in known:
            return True
        if word.kind == "call" and word.clear:
            partner = self._context.partner
            return partner is None or may_be_miscopy(word.text, partner)
        # Beside a repeated value, a garbled word or a lone letter is what is left of a known word.
        scrap = not word.clear or len(word.text) == 1
        return scrap and self._is_repeated and word.kind != OWN_LOCATOR


def _value_groups(
    words: Sequence[CopiedWord], context: ExpectedFromPartner
) -> list[_ValueWithRepeats]:
    words = list(_with_numbers_as_powers(words, asked="power" in context.asked))
    groups: list[_ValueWithRepeats] = []
    start = 0
    thanked_for = {
        word.text
        for before, word in pairwise(words)
        if before.text in _THANKING_FOR and word.text == context.sent.get(word.kind)
    }
    # In TNX FER 549 579 579, our own report is no repeat of the one after it.
    for (kind, _), run in groupby(words, lambda word: (word.kind, word.text in thanked_for)):
        end = start + len(list(run))
        if kind in EXCHANGED:
            groups.append(_ValueWithRepeats(words, start, end, groups, context))
        start = end
    return groups


def _with_numbers_as_powers(words: Sequence[CopiedWord], *, asked: bool) -> Iterator[CopiedWord]:
    """A number needs no unit after PWR, or when we have asked for the power."""
    after_label = False
    for word in words:
        is_number = word.kind == UNKNOWN and _NUMBER.fullmatch(word.text)
        if (
            is_number
            and (asked or after_label)
            and (value := PowerItemModel().value_of(f"{word.text}W"))
        ):
            yield word._replace(kind="power", text=value, lacks_unit=True)
        else:
            after_label = LABELS.get(word.text) == "power"
            yield word


def _numbers_in_chat(words: Sequence[CopiedWord]) -> Iterator[CopiedWord]:
    """These would pass for a power if a letter were overlooked, as in 1/2 WAVE."""
    for word, after in pairwise(words):
        is_number = word.kind == UNKNOWN and word.clear and _NUMBER.fullmatch(word.text)
        if is_number and after.is_chat and len(after.text) > 2 and after.text not in UNITS:
            yield word


def _taken_back(words: Sequence[CopiedWord]) -> Iterator[CopiedWord]:
    """Each error sign, and the word before it."""
    for at, word in enumerate(words):
        if word.text == "<HH>":
            # The unit of "7 W" may be a word of its own.
            taken = 2 if at and words[at - 1].text in UNITS else 1
            yield from words[max(0, at - taken) : at + 1]


def _is_filler(word: CopiedWord) -> bool:
    """A garbled word with a digit is usually a repeat of the value beside it."""
    scrap = len(word.text) <= 2 or any(map(str.isdigit, word.text))
    return word.text in _FILLERS or (word.kind == UNKNOWN and not word.clear and scrap)


def _is_label(word: CopiedWord, kind: str) -> bool:
    usual = _USUAL_LABELS[kind]
    comparable = word.kind == UNKNOWN and word.text.isalpha() and len(word.text) == len(usual)
    # One dot or dash may have been miscopied, which turns LOC into LWC.
    if comparable and sum(map(code_distance, word.text, usual)) == 1:
        return True
    return LABELS.get(word.text) == kind or word.text in _SENDERS[kind] | _OTHER_LABELS[kind]


def _is_like(value: str, ours: str | None) -> bool:
    if ours and len(ours) == 6 and ours[0].isalpha():  # they may have miscopied our locator
        return ours.startswith(value) or edit_distance(value, ours) == 1
    return value == ours
