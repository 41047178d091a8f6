"""What an over means: whom it is for, and what it asks or answers."""

from enum import Enum, auto
from itertools import dropwhile, pairwise, takewhile

from foxstation.exchange.items import may_be_miscopy
from foxstation.exchange.transcript import Transcript
from foxstation.exchange.words import (
    AGREEING,
    AMENDING,
    CLOSING,
    EXCHANGED,
    INVITING,
    LABELS,
    NEGATING,
    OWN_CALL,
    OWN_LOCATOR,
    PARTING,
    PLAIN,
    REPEATING,
    SLOWING,
    THANKING,
    TROUBLES,
    UNKNOWN,
    WAITING,
    YOURS,
    Word,
)

_INVITING_ALL = {"CQ", "QRZ", "TEST", "QRL"}
_PUNCTUATION = {"DE", "=", "<HH>", *INVITING, *CLOSING}
_IN_A_CALL = {"PSE", "QRP", "QRS", "?", "GM", "GA", "GE", "R", "AGN", "FOX", "EUFOX", "<AS>"}
_IN_A_CALL |= _PUNCTUATION
_PRAISING = {"FB", "GUD", "TU", *THANKING}
# What can follow a denial. After any other word, a negation belongs to that word.
_AFTER_DENIAL = {"SRI", "PSE", "MY", "UR", "IS", "OM", *AGREEING, *NEGATING, *LABELS, *PARTING}
_AFTER_DENIAL |= _PUNCTUATION
# To negate one of these may be to deny, or to speak of something else: NO QSL CARD.
_GOOD = {"GOOD", "GUD", "FINE", "PERFECT", "SOLID", "CPY", "COPY", "CPI", "QSL"}
# All that a plain yes is made of.
_IN_A_YES = {"ALL", "IS", "ES", "VY", "MNI", "SRI", "MY", "UR", "GM", "GA", "GE", "THATS", "QSO"}
_IN_A_YES |= {"MUCH", "BEST", "DX", "NW", "QRT", "IT"}
_IN_A_YES |= (
    AGREEING | {*LABELS} | PARTING | (TROUBLES - {"BAD"}) | _GOOD | _PUNCTUATION | _PRAISING
)
# How many words of any kind may follow in a courtesy: NO WORRIES, DR JAN, TNX FER NICE CHAT.
_EXCUSING = dict.fromkeys(("NO", "NOT", "DR", "OM", "FB", "TU", "TNX", "TKS"), 1)
_EXCUSING |= dict.fromkeys(("FER", "FOR", "HPE", "CU", "WX"), 4)
# After a read-back, a remark with one of these for its subject is about what we sent.
_POINTING = {"THAT", "THATS", "THIS", "IT", "ITS", "LETTER"}
_LEAST_REMARK = 3  # letters; fewer may be a miscopy
_NAMING_SCORE = 1.5  # for each letter of our call: about half of what a perfect copy scores


class ReadBackAnswer(Enum):
    """An over as the answer to a read-back."""

    YES = auto()
    NO = auto()
    FAREWELL = auto()
    UNCLEAR = auto()


class Intent:
    def __init__(self, reading: Transcript) -> None:
        self._words = words = reading.as_sent
        self._texts = [word.text for word in words]
        self._plain = {word.text for word in words if word.kind == PLAIN}
        self._calls = [word for word in reading.words if word.kind == "call"]
        self._addressed = reading.words
        # A general call opens with its word, which elsewhere is chat: TNX FER CQ.
        opening = takewhile(lambda word: word.kind in (UNKNOWN, "call") or _is_general(word), words)
        general = any(map(_is_general, opening)) or ("CQ", "DE") in pairwise(self._texts[:3])
        self.calls_all = general and not any(word.kind == "rst" and word.clear for word in words)
        self.names_us = not self.calls_all and any(
            word.kind == OWN_CALL and word.score > _NAMING_SCORE * len(word.text) for word in words
        )
        self.echoes_us = any(word.kind == OWN_LOCATOR and word.clear for word in words)
        self.has_exchange = any(word.kind in EXCHANGED for word in words)
        self.is_farewell = any(
            word.text in PARTING and (word.clear or len(words) < 3) for word in words
        )
        self.is_leaving = bool(PARTING.intersection(self._texts[-6:])) and not (
            self._texts[-1] in {*INVITING, "?"} or words[-1].kind in EXCHANGED
        )
        self.wants_slower = not SLOWING.isdisjoint(self._texts)
        self.gives = {word.kind for word in words if word.kind in EXCHANGED}
        # The items that it speaks of, other than in TNX FER CALL, and those that it calls right.
        self.mentions: set[str] = set()
        self.approves: set[str] = set()
        for at, text in enumerate(self._texts):
            if text in LABELS and not _PRAISING.intersection(self._texts[max(0, at - 2) : at]):
                after = [other for other in self._texts[at + 1 : at + 4] if other != "IS"]
                listed = dropwhile(lambda t: t in LABELS or t == "ES", self._texts[at::-1])
                right = AGREEING.intersection(after[:1]) or list(listed) == ["CFM"]
                right = right and not {"?", *NEGATING}.intersection(after)
                (self.approves if right else self.mentions).add(LABELS[text])

    @property
    def signature(self) -> Word | None:
        """The call that the sender gives as its own."""
        after_de = [b for a, b in pairwise(self._addressed) if a.text == "DE" and b.kind == "call"]
        # Amid an exchange, what looks like a call is more likely a miscopied locator.
        edges = self._addressed[:2] + self._addressed[-2:] if self.has_exchange else self._addressed
        items = [at for at, word in enumerate(self._words) if word.kind in EXCHANGED]
        amid = self._texts[items[0] : items[-1]] if items else []
        standing = [word for word in self._standing_calls if word.text not in amid]
        calls = after_de or [word for word in standing if word in edges]
        return max(calls, key=lambda word: word.clear, default=None)

    @property
    def is_for_others(self) -> bool:
        """A general call, or an over addressed to another station."""
        if self.names_us:
            return False
        words = self._addressed
        named = [a for a, b in pairwise(words) if b.text == "DE" and a in self._standing_calls]
        signed = [b for a, b in pairwise(words) if a.text == "DE" and b.kind == "call"]
        named += [word for word in words[:1] if word.kind == "call" and signed]
        # A caller who repeats "DE DL1ABC" is not addressing himself.
        return self.calls_all or any(
            not any(may_be_miscopy(one.text, other.text) for other in signed) for one in named
        )

    @property
    def is_between_others(self) -> bool:
        """While we are working nobody: whether it shows that another station is."""
        details = any(word.kind in EXCHANGED and word.clear for word in self._words)
        return self.is_for_others or (details and not self.names_us)

    @property
    def letters_before_call(self) -> int:
        """Those that make no word, and may be left of a CQ or of another station's call."""
        before = takewhile(lambda word: word.kind != "call", self._addressed)
        unread = sum(word.end - word.start for word in before if word.kind == UNKNOWN)
        return unread if self._calls else 0

    @property
    def has_unread_addressee(self) -> bool:
        """Whether letters before DE are left of a call, or a CQ, that our own over has hidden."""
        return any(
            one.kind == UNKNOWN and one.text[1:] and other.text == "DE"
            for one, other in pairwise(self._addressed[:3])
        )

    @property
    def may_be_calling(self) -> bool:
        """Whether it has the form of an answer to our CQ. Garble may be callers on one pitch."""
        if self.is_for_others:
            return False
        if self.names_us:
            return not self.is_leaving
        clear = [word for word in self._addressed if word.clear]
        calls = [word.text for word in clear if word.kind == "call"]
        chat = [w for w in clear if w.kind == PLAIN and w.text not in _IN_A_CALL and w.text[1:]]
        chat += [w for w in clear if w.is_chat and w.text[2:]]
        garbled = any((w.kind != PLAIN and w.text[1:]) or not w.clear for w in self._addressed)
        repeated = any(calls.count(call) > 1 for call in calls)
        # What comes before the sender's call is the call of the station that is wanted.
        addressed = len(calls) > 1 and calls.count(calls[0]) == 1 and not may_be_miscopy(*calls[:2])
        return (
            not (self.is_leaving and self.is_farewell)
            and not any(word.kind == "rst" for word in clear)
            and not ({"FOX", "EUFOX"} & self._plain and "DE" in self._plain)
            and not addressed
            and len(chat) <= (2 if repeated else 0)
            and (bool(self._calls) or (garbled and self._words[-1].end <= 40))
        )

    @property
    def asks_for(self) -> list[str]:
        """The items of ours that it wants: LOC?, NAME ES QTH PSE, RPT UR PWR."""
        texts = [text for text in self._texts if text not in {"ES", "MY", *YOURS}]
        # It may repeat our question before it answers: PWR? 3W.
        if self._texts[1:2] == ["?"] and LABELS.get(self._texts[0]) in self.gives:
            texts = texts[2:]
        wanted = []
        for at, text in enumerate(texts):
            if text in LABELS:
                after = next((t for t in texts[at:] if t not in LABELS), "K")
                before = next((t for t in texts[at::-1] if t not in LABELS), "")
                bare = after in _PUNCTUATION
                yours = (
                    self._texts[-3:-1] in (["UR", text], ["YOUR", text])
                    and LABELS[text] in self.mentions
                )
                if after in {"?", "PSE", *REPEATING} or (
                    bare and (yours or before in {"PSE", *REPEATING})
                ):
                    wanted.append(LABELS[text])
        return list(dict.fromkeys(wanted))

    @property
    def wants_repeat(self) -> bool:
        """AGN and ? also occur in chat, as in HW? or CU AGN."""
        if self.asks_for:
            return False
        plainly = {("AGN", "?"), ("PSE", "AGN"), ("AGN", "PSE"), ("PSE", "RPT"), ("RPT", "?")}
        if plainly.intersection(pairwise(self._texts)):
            return True
        if self.has_exchange or self.is_farewell:
            return False
        if self._opens_by_agreeing:
            return self._texts[-1] in INVITING and not REPEATING.isdisjoint(self._texts[-2:])
        return self.wants_slower or bool(self._plain & {"?", "NIL", *REPEATING})

    @property
    def answer(self) -> ReadBackAnswer:
        """A negation belongs to the word after it: NOT OK is a denial, and NO QRM is none."""
        words, doubtful = self._words, False
        for word, after in zip(words, [*words[1:], None], strict=True):
            if word.kind != PLAIN or word.text not in NEGATING:
                continue
            if after and after.text in TROUBLES:
                continue
            if after and after.text in _GOOD and word.text in ("NO", "NOT"):
                doubtful = True
                continue
            alone = (
                after is None or after.kind not in (UNKNOWN, PLAIN) or after.text in _AFTER_DENIAL
            )
            if alone or word.text not in ("NO", "NOT", "N"):
                return (
                    ReadBackAnswer.NO
                    if word.clear or len(word.text) > 1
                    else ReadBackAnswer.UNCLEAR
                )
            doubtful |= word.text != "NO" or not self._opens_by_agreeing
        doubtful |= self._has_reservation or self._points_back or self._queries
        if doubtful or self._plain & WAITING or self.wants_repeat:
            return ReadBackAnswer.UNCLEAR
        # What is not understood may be an objection, even after R, which means only "received".
        if self._opens_by_agreeing and not self._has_remark:
            return ReadBackAnswer.YES
        # One who says R and then objects waits for an answer.
        if self._opens_by_agreeing and self._texts[-1] not in INVITING:
            return ReadBackAnswer.FAREWELL
        polite = self._words[0].kind != UNKNOWN and not self._has_remark
        return ReadBackAnswer.FAREWELL if self.is_leaving and polite else ReadBackAnswer.UNCLEAR

    @property
    def amends(self) -> bool:
        """Whether it gives details as a correction: with an apology, or just one, by its name."""
        singled_out = len(self.gives) == 1 and self.gives <= self.mentions
        terse = sum(word.is_chat for word in self._words) <= self._has_reservation
        details = self.has_exchange and (self._has_reservation or singled_out)
        return terse and (details or ("call" in self.mentions and bool(self._calls)))

    @property
    def may_be_quoting(self) -> bool:
        """Whether its details may be our own words, held up to us: JO31AD IS WRONG."""
        lone = sum(word.kind in EXCHANGED for word in self._words) == 1
        queried = self._queries or self._has_reservation or self._has_remark
        return (lone and queried) or self.answer is ReadBackAnswer.NO

    @property
    def _queries(self) -> bool:
        """NAME? and QTH? cast no doubt on what we sent."""
        pairs = pairwise(["", *self._texts])
        return any(text == "?" and LABELS.get(of) not in ("name", "qth") for of, text in pairs)

    @property
    def _points_back(self) -> bool:
        """Whether it says of our copy what is no praise: THAT IS OFF, BAD COPY."""
        texts = ["", *(w.text for w in self._words if w.clear and w.text not in ("IS", "WAS"))]
        return any(
            (subject in _POINTING and before not in ("FER", "FOR", "GOT") and said not in _IN_A_YES)
            or (subject == "BAD" and before != "NOT" and said in _GOOD)
            for before, subject, said in zip(texts, texts[1:], texts[2:], strict=False)
        )

    @property
    def _has_reservation(self) -> bool:
        """SRI QRM, SRI FER THAT, BUT OK and NO ERROR are none."""
        texts = ["", *self._texts, ""]
        return any(
            text in AMENDING and before != "NO" and after not in {"FER", "FOR", "OK", *TROUBLES}
            for before, text, after in zip(texts, texts[1:], texts[2:], strict=False)
        )

    @property
    def _has_remark(self) -> bool:
        """Whether it says something that is not understood, other than as a courtesy."""
        strange, excused, opened = "", 0, False
        for word in self._words:
            if word.text in ("CFM", "YES") or (opened and word.text in PARTING - {"TU"}):
                break
            opened |= word.text not in PARTING
            if word.text in _EXCUSING:
                excused = _EXCUSING[word.text]
            elif word.kind in (PLAIN, UNKNOWN) and word.clear and word.text not in _IN_A_YES:
                strange += "" if excused > 0 else word.text
                excused -= 1
        return len(strange) >= _LEAST_REMARK

    @property
    def _opens_by_agreeing(self) -> bool:
        def is_preamble(word: Word) -> bool:
            polite = word.text in {"ALL", "FB", "TU", "TNX", "TKS", "IS", *_PUNCTUATION}
            polite |= LABELS.get(word.text) in self.approves
            return polite or word.kind in ("call", OWN_CALL, *EXCHANGED)

        first = next(dropwhile(is_preamble, self._words), None)
        return first is not None and first.text in AGREEING

    @property
    def _standing_calls(self) -> list[Word]:
        """Not those in a sentence: ANT G5RV, RIG FT817 ES G5RV, 73 TO G4AAA, LOC W031AB."""

        def leads_on(word: Word) -> bool:
            labels = LABELS.get(word.text) == "locator"
            return labels or word.is_chat or word.text in {"RIG", "ANT", "ES", "FER", "FOR"}

        words = self._addressed
        led = {after.text for word, after in pairwise(words) if leads_on(word)}
        return [word for word in self._calls if word.text not in led]


def _is_general(word: Word) -> bool:
    return word.kind == PLAIN and word.text in _INVITING_ALL
