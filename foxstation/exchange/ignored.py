"""Whose each detail in an over is: the sender's own, or ours sent back, or one taken back.

A value that differs from ours is the sender's unless the phrase says otherwise. One that equals
ours may be an echo, so it counts only where the phrase shows it to be theirs. What is left out
here is asked for, and the answer to a question is no echo.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby, islice, pairwise, takewhile

from foxstation.exchange.words import (
    AMENDING,
    CLOSING,
    EXCHANGED,
    INVITING,
    LABELS,
    MINE,
    NEGATING,
    OWN_CALL,
    OWN_LOCATOR,
    PARTING,
    THANKING,
    UNITS,
    UNKNOWN,
    YOURS,
    Word,
)
from foxstation.radio.callsigns import calls_alike, slips_between

_FILLERS = {"IS", "ES", "=", ",", ".", "/", "QRP", *UNITS}
_ENDINGS = {"HW", "DE", "?", "HR", "NAME", "OP", "QTH", "RIG", "ANT", "WX", "MY"}
_ENDINGS |= {"TNX", "TKS", "TOO", "INTO", "TO", "OUT"}
_ENDINGS |= INVITING | CLOSING | PARTING
_ABOUT = {"FER", "FOR"}
_ACKNOWLEDGING = {"QSL", "CFM", "OK", "FB", "RCVD"}
# These say whose station a clause is about.
_OWN_STATION = {"RIG", "ANT", "QTH", "HR", "MINE", "RUNNING", "USING", "ALSO"}
_SECOND_PERSON = {"U", "YOU", "SIG", "SIGS", *YOURS}
_THIRD_PERSON = {"HE", "HIS", "SHE", "HER", "THEY", "THEIR", "OTHER"}
# Any other word before a power, unless a scrap or a miscopied PWR, may change its sense: MAX 10W.
_LEADS_TO_POWER = re.compile(
    "..?|.WR|P.R|PW.|WID|WITH|ABT|ABOUT|ONLY|JUST|RUN|OUT|OUTPUT|TRX|NOW|TODAY|HERE"
)
_POINTS = {"R", "PT", "POINT", "COMMA"}
_UNIT = re.compile("WAT|ATT|TTS|WTS|MW")  # even if miscopied
_LONGEST_LEAD = 2  # words that may be only a label: RUNNING ABT 2W. More make a sentence.


def words_to_ignore(
    words: Sequence[Word], ours: Mapping[str, str | None], asked: Collection[str]
) -> Iterator[Word]:
    """`ours` is what we sent, and `asked` what we have just asked for, by the item's name."""
    yield from _taken_back(words)
    # An item and its repeats stand or fall together.
    runs = [list(run) for _, run in groupby(_telling(words), lambda word: word[:2])]
    heads = [run[0] for run in runs]
    breaks = [word.start for word in words if word.text in ("=", ",", ".")]
    theirs: list[int] = []
    for at, word in enumerate(heads):
        if word.kind not in EXCHANGED:
            continue
        phrase, once = _Phrase(heads, at, theirs, breaks), len(runs[at]) == 1
        like_ours, unasked = _is_like(word, ours[word.kind]), word.kind not in asked
        if like_ours and unasked:
            echo = phrase.leads_to_ours or not phrase.shows_it_theirs(len(runs[at]))
        elif like_ours:
            echo = once and not phrase.is_plain_answer
        else:  # they may have miscopied ours
            echo = once and unasked and phrase.is_thanked_for
        # In a sentence, a lone report may be any number, and one of two powers a rig's.
        lone = word.kind == "rst" and once
        one_of_two = sum(other.kind == word.kind == "power" for other in heads) > 1
        aside = unasked and (
            (phrase.is_chat and (lone or one_of_two)) or (once and phrase.is_in_a_story)
        )
        # To drop what may be a correction would leave the mistake standing.
        correction = phrase.is_amended or (phrase.is_second_thought and not echo)
        if phrase.is_about_us or phrase.is_about_another or ((echo or aside) and not correction):
            yield from runs[at]
        else:
            theirs.append(at)


def other_numbers(words: Sequence[Word], spaces: Sequence[float]) -> Iterator[Word]:
    """Those that would pass for a power if a letter were overlooked: 15 WPM, 1 POINT 2 W."""
    for at, (word, after) in enumerate(pairwise(words)):
        if not (word.clear and after.clear and (not at or words[at - 1].clear)):
            continue
        text = after.text if after.is_chat and not _UNIT.search(after.text) else ""
        if word.kind == UNKNOWN and re.fullmatch(r"[\d/]+", word.text):
            if after.text in _POINTS and "power" in (w.kind for w in words[at + 2 : at + 3]):
                yield from words[at : at + 3]
            elif text[2:] or re.fullmatch(r"\d\d/\d", word.text):  # as in 1 1/2
                yield word
        elif word.kind == "power" and text[1:] and not _UNIT.search(f"W{text}"):
            unit_begins_a_word = any(spaces[word.start + 1 : word.end]) and not spaces[word.end]
            yield from [word] * unit_begins_a_word


def bare_number(words: Sequence[Word]) -> Word | None:
    """One that stands alone as an answer, and so needs no unit: R 3 BK, PWR IS 3."""
    said = [word for word in words if word.text not in {"R", *MINE, *_FILLERS, *INVITING, *PARTING}]
    if said and said[-1].clear and re.fullmatch("[1-9]|10", said[-1].text):
        return said[-1] if all(LABELS.get(word.text) == "power" for word in said[-2:-1]) else None
    return None


def miscalls(words: Sequence[Word], own_call: str) -> list[Word]:
    """Our call with a slip in it, where the station that is wanted is named."""
    opening = list(takewhile(lambda word: word.text != "DE" and word.kind != OWN_CALL, words))
    near = [w for w in opening if w.kind == "call" and calls_alike(w.text, own_call)]
    signed = any(word.kind == "call" and word not in near for word in words)
    return (
        near if signed or (len(opening) < len(words) and words[len(opening)].text == "DE") else []
    )


class _Phrase:
    """The words around one item. `theirs` places the sender's items that came before it."""

    def __init__(
        self, words: Sequence[Word], at: int, theirs: Sequence[int], breaks: Sequence[int]
    ) -> None:
        self._kind, self._theirs = words[at].kind, theirs
        start = at
        while start and self._is_label(words[start - 1]):
            start -= 1
        self._labelled = start < at
        self._follows_theirs = start - 1 in theirs
        self._before = words[start - 1] if start else None
        self._lead = [word.text for word in words[max(0, start - 2) : start]]
        self._after = after = words[at + 1] if at + 1 < len(words) else None
        self._rest = words[at + 1 :]
        self._is_cut_off = not after or any(words[at].start < gap < after.start for gap in breaks)
        # Its clause goes back to a stop or to another item.
        stop = max((gap for gap in breaks if gap < words[at].start), default=-1)
        clause = takewhile(
            lambda w: w.start > stop and w.kind not in EXCHANGED, words[:start][::-1]
        )
        self._clause = list(clause)[::-1]
        # Its subject may lie further back, before other items.
        persons = {"I", "DE", *MINE, *YOURS, *_THIRD_PERSON}
        subjects = [w.text for w in words[:at] if w.start > stop and w.clear and w.text in persons]
        self._has_third_person = not _THIRD_PERSON.isdisjoint(subjects[-1:])
        self._said = {word.text for word in self._clause}
        self._rivals = [other for other in theirs if words[other].kind == self._kind]
        self._follows_rival = any(
            other == start - len(self._clause) - 1 and words[other].start > stop
            for other in self._rivals
        )

    @property
    def is_about_us(self) -> bool:
        lead, last = self._lead, set(self._lead[-1:])
        if last & {"NOT", *_ABOUT}:
            return True
        if self._kind == "rst":
            # Our report to them is "my report", and theirs to us is "your report".
            beside_ours = self._after is not None and self._after.kind == OWN_LOCATOR
            return "MY" in last or beside_ours
        after_ours = self._before is not None and self._before.kind == OWN_LOCATOR
        return bool(last & YOURS) or (after_ours and self._kind == "power" and "MY" not in lead)

    @property
    def is_about_another(self) -> bool:
        """HE RUNS 1W, or its clause has a call among other words: JUST WKD G4AAA IN IO91WM."""
        since = list(takewhile(lambda word: word.text not in MINE | YOURS, self._clause[::-1]))
        named = any(
            one.is_chat and call.kind == "call" and call.clear and other.is_chat
            for one, call, other in zip(since, since[1:], since[2:], strict=False)
        )
        return self._has_third_person or (named and not (self._labelled or self._is_own_station))

    @property
    def is_in_a_story(self) -> bool:
        """Its clause is long, or is not plainly about the sender's power: U R LOUD WID 4W."""
        chat = [word.text for word in self._clause if word.is_chat]
        strange = not all(map(_LEADS_TO_POWER.fullmatch, chat)) and self._said.isdisjoint(LABELS)
        aside = self._kind == "power" and (strange or bool(self._said & _SECOND_PERSON))
        return self.is_chat and (len(chat) > _LONGEST_LEAD or aside) and not self._is_own_station

    @property
    def leads_to_ours(self) -> bool:
        """Whether it is in a list that ends with our locator: RST 549 PWR 5W LOC JO20HI."""
        rest = (word for word in self._rest if word.kind != "power" and word.text not in LABELS)
        return self._kind == "rst" and any(word.kind == OWN_LOCATOR for word in islice(rest, 1))

    @property
    def _is_own_station(self) -> bool:
        return bool(self._said & _OWN_STATION)

    @property
    def is_amended(self) -> bool:
        return bool(self._rivals and self._said & (AMENDING | NEGATING))

    @property
    def is_second_thought(self) -> bool:
        return self._follows_rival and len(self._clause) <= _LONGEST_LEAD

    @property
    def is_plain_answer(self) -> bool:
        """To our question, and not a parting remark on what we sent: 5W DOING GREAT 73."""
        if MINE.intersection(self._lead) or self._is_own_station:
            return True
        parting = any(word.text in PARTING for word in self._rest)
        if self._is_acknowledged or (parting and THANKING.intersection(self._lead[-1:])):
            return False
        bare = not (self.is_chat or self._is_remarked_on or (parting and self._kind == "locator"))
        return self._labelled or bare

    @property
    def _is_acknowledged(self) -> bool:
        return not self._is_cut_off and self._rest[0].text in _ACKNOWLEDGING

    @property
    def _is_remarked_on(self) -> bool:
        return not self._is_cut_off and any(
            word.clear and word.text.isalpha() and word.text not in {*_ENDINGS, *LABELS, *YOURS}
            for word in self._rest[:1]
        )

    @property
    def is_thanked_for(self) -> bool:
        """TNX 559 may also open the sender's list, which then goes on."""
        thanks = self._kind == "rst" and THANKING.intersection(self._lead[-1:])
        return bool(thanks) and (self._is_cut_off or not self._opens_list)

    @property
    def _opens_list(self) -> bool:
        after = self._after
        return after is not None and (after.kind in EXCHANGED or after.text in LABELS)

    @property
    def is_chat(self) -> bool:
        before = self._before
        if before is None or self._labelled or (self._kind == "rst" and YOURS & {*self._lead}):
            return False
        return (before.kind == UNKNOWN and before.clear) or before.text == "RIG"

    def shows_it_theirs(self, repeats: int) -> bool:
        last, after = set(self._lead[-1:]), self._after
        if self._kind == "rst":
            if last & YOURS:
                echo = repeats == 1 and self._is_acknowledged
                return not (echo or _ABOUT.intersection(self._lead))
            return not last & THANKING and (self._opens_list or self._follows_theirs)
        if last & MINE and ("MY" in last or self._labelled):
            return True
        if self._kind == "locator" or last & THANKING:
            return False
        # An acknowledgement comes before the sender's own details and is not repeated, and a
        # remark has more words.
        ends = after is None or after.text in {*_ENDINGS, *LABELS}
        ends |= after is not None and after.kind in (*EXCHANGED, "call", OWN_CALL)
        if self._is_acknowledged and not (self._follows_theirs and repeats > 1):
            return False
        if self._labelled:
            listed = (self._follows_theirs and not self._is_remarked_on) or ends
            return repeats > 1 or (bool(self._theirs) and listed)
        # In the rest of a clause, as in LOUD HR WID 5W, such a word proves too little.
        placed = self._follows_theirs or bool((_OWN_STATION - MINE) & {*self._lead})
        placed &= not self._said & _SECOND_PERSON
        return bool(self._theirs) and (repeats > 1 or (placed and ends))

    def _is_label(self, word: Word) -> bool:
        return LABELS.get(word.text) == self._kind or (word.text, self._kind) == ("QTH", "locator")


def _telling(words: Sequence[Word]) -> Iterator[Word]:
    """Without fillers, garbled repeats and the like, which leave the subject as it is."""
    for word in words:
        garbled = word.kind == UNKNOWN and not word.clear and any(map(str.isdigit, word.text))
        if word.text not in _FILLERS and not garbled:
            yield word


def _taken_back(words: Sequence[Word]) -> Iterator[Word]:
    for at, word in enumerate(words):
        if word.text == "<HH>":
            # The unit of "7 W" is a word of its own.
            taken = 2 if at and words[at - 1].text in UNITS else 1
            yield from words[max(0, at - taken) : at + 1]


def _is_like(word: Word, ours: str | None) -> bool:
    if word.kind == "locator" and ours:  # they may have miscopied it
        return ours.startswith(word.text) or slips_between(word.text, ours) == 1
    return word.text == ours
