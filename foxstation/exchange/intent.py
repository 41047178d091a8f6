"""Reads the purpose of an over: whom it is for, and what it asks or answers."""

from enum import Enum, auto
from itertools import pairwise, takewhile

from foxstation.exchange.items import may_be_miscopy
from foxstation.exchange.transcript import OverTranscript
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
    TROUBLES,
    UNKNOWN,
    YOURS,
    CopiedWord,
)

_INVITING_ALL = {"CQ", "QRZ", "TEST", "QRL"}
_PUNCTUATION = {"DE", "=", "<HH>", *INVITING, *CLOSING}
_IN_A_CALL = {"PSE", "QRP", "QRS", "?", "GM", "GA", "GE", "R", "AGN", "FOX", "EUFOX", "<AS>"}
_IN_A_CALL |= _PUNCTUATION
_THANKS = {"TU", "TNX", "TKS", "FER", "FOR"}
# A plain answer to a read-back is made of these words alone.
_COURTESIES = {"ALL", "IS", "ES", "VY", "MNI", "GM", "GA", "GE", "FB", "GUD", "GOOD", "FINE", "OM"}
_COURTESIES |= {"DR", "QSO", "DX", "BEST", "HPE", "CU", "AGN", "NW", "QRT", "FOX", "E", ",", "."}
_COURTESIES |= {"SOLID", "PERFECT", "CPY", "CPI", "COPY", "NICE", "THANKS", "BYE", "HI", "QRZ"}
_COURTESIES |= AGREEING | PARTING | _THANKS | _PUNCTUATION
# After one of these, any one word is a courtesy too: DR JAN, TNX FER CALL.
_BEFORE_ANY_WORD = {"DR", "OM", "72", "73", "GL", "NICE", *_THANKS}
_NAMING_SCORE = 1.5  # for each letter of our call: about half of what a perfect copy scores


class PartnerReplyToReadBack(Enum):
    """What an over says as the answer to a read-back."""

    YES = auto()
    FAREWELL = auto()  # it neither confirms nor objects
    OTHER = auto()  # anything else may be an objection


class OverIntent:
    """Tells whom an over is for, and what it asks or answers."""

    def __init__(self, transcript: OverTranscript) -> None:
        self._words = words = transcript.as_sent
        self._texts = [word.text for word in words]
        self._plain = {word.text for word in words if word.kind == PLAIN}
        self._calls = [word for word in transcript.words if word.kind == "call"]
        self._addressed = transcript.words
        self._over = transcript.over
        # A general call opens with its word, which elsewhere is chat: TNX FER CQ.
        opening = takewhile(lambda word: word.kind in (UNKNOWN, "call") or _is_general(word), words)
        general = any(map(_is_general, opening)) or ("CQ", "DE") in pairwise(self._texts[:3])
        general &= not any(a.kind == OWN_CALL and b.text == "DE" for a, b in pairwise(words))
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
        # The items that it speaks of, other than in thanks or in a question.
        self.mentions = {
            LABELS[text]
            for before, text in pairwise(["", *self._texts])
            if text in LABELS and before not in _THANKS
        }.difference(self.asks_for)

    @property
    def signature(self) -> CopiedWord | None:
        """The call that the sender gives as its own, if any."""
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
        """Whether it is a general call, or is addressed to another station."""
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
        """Whether it belongs to a contact between others, given that we are working nobody."""
        details = any(word.kind in EXCHANGED and word.clear for word in self._words)
        return self.is_for_others or (details and not self.names_us)

    @property
    def began_during_our_over(self) -> bool:
        """Whether its start is missing, because its sender was not listening to us."""
        first, start = self._words[0], self._over.text.split()[0]
        # A receiver that is slow to recover also spoils the first short word of a quick reply.
        short = start.isalpha() and len(start) <= 2
        no_opening = first.kind in (UNKNOWN, *EXCHANGED) or first.text in LABELS
        return self._over.clipped and no_opening and not short

    @property
    def letters_before_call(self) -> int:
        """How many letters before the call make no word. They may be left of a CQ."""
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
            and not {"EUFOX", "DE"} <= self._plain  # what is left of another fox's CQ
            and not addressed
            and len(chat) <= (2 if repeated else 0)
            and (bool(self._calls) or (garbled and self._words[-1].end <= 40))
        )

    @property
    def asks_for(self) -> list[str]:
        """The items of ours that it wants: LOC?, NAME ES QTH PSE, RPT UR PWR."""
        texts = [text for text in self._texts if text not in {"ES", "MY", *YOURS}]
        # It may repeat our question before it answers: PWR? 3W.
        kinds = {word.kind for word in self._words}
        if self._texts[1:2] == ["?"] and LABELS.get(self._texts[0]) in kinds:
            texts = texts[2:]
        wanted = []
        for at, text in enumerate(texts):
            if text in LABELS:
                after = next((t for t in texts[at:] if t not in LABELS), "K")
                before = next((t for t in texts[at::-1] if t not in LABELS), "")
                bare = after in _PUNCTUATION
                yours = self._texts[-3:-1] in (["UR", text], ["YOUR", text])
                yours &= _THANKS.isdisjoint(self._texts[-4:-3])
                requested = bare and (yours or before in {"PSE", *REPEATING})
                if requested or after in {"?", "PSE", *REPEATING}:
                    wanted.append(LABELS[text])
        return list(dict.fromkeys(wanted))

    @property
    def wants_repeat(self) -> bool:
        """Whether it asks for our whole over again. In HW? or CU AGN it does not."""
        if self.asks_for:
            return False
        plainly = {("AGN", "?"), ("PSE", "AGN"), ("AGN", "PSE"), ("PSE", "RPT"), ("RPT", "?")}
        if plainly.intersection(pairwise(self._texts)):
            return True
        if self.has_exchange or self.is_farewell:
            return False
        if not AGREEING.isdisjoint(self._texts):
            return self._texts[-1] in INVITING and not REPEATING.isdisjoint(self._texts[-2:])
        return self.wants_slower or bool(self._plain & {"?", "NIL", *REPEATING})

    @property
    def denies(self) -> bool:
        """Whether a negation stands by itself. In NO QRM or NO QSL CARD it belongs to a word."""
        return any(
            word.kind == PLAIN
            and word.text in NEGATING
            and (word.clear or len(word.text) > 1)
            and not (after and (after.is_chat or after.text in {"QSL", *TROUBLES}))
            for word, after in pairwise([*self._words, None])
            if word
        )

    @property
    def corrects(self) -> bool:
        """Whether it says that something was wrong, in our copy or in its own sending."""
        return self.denies or not AMENDING.isdisjoint(self._texts)

    @property
    def answer(self) -> PartnerReplyToReadBack:
        """What it says to a read-back. An unknown word may be an objection, even after R."""
        if self.wants_repeat or not all(map(self._is_courtesy, range(len(self._words)))):
            return PartnerReplyToReadBack.OTHER
        if not AGREEING.isdisjoint(self._texts):
            return PartnerReplyToReadBack.YES
        return PartnerReplyToReadBack.FAREWELL if self.is_leaving else PartnerReplyToReadBack.OTHER

    def _is_courtesy(self, at: int) -> bool:
        word = self._words[at]
        before, text, after = ["", *self._texts, ""][at : at + 3]
        if (text == "NO" and after in TROUBLES) or (before == "NO" and text in TROUBLES):
            return True
        if text in NEGATING | AMENDING or word.kind in EXCHANGED:
            return False
        if text in LABELS:
            return before in _THANKS
        if text in _COURTESIES or word.kind in ("call", OWN_CALL):
            return True
        return before in _BEFORE_ANY_WORD and text.isalpha()

    @property
    def _standing_calls(self) -> list[CopiedWord]:
        """The calls that are not part of a sentence, as in ANT G5RV or 73 TO G4AAA."""

        def leads_on(word: CopiedWord) -> bool:
            labels = LABELS.get(word.text) == "locator"
            return labels or word.is_chat or word.text in {"RIG", "ANT", "ES", "FER", "FOR"}

        words = self._addressed
        led = {after.text for word, after in pairwise(words) if leads_on(word)}
        return [word for word in self._calls if word.text not in led]


def _is_general(word: CopiedWord) -> bool:
    return word.kind == PLAIN and word.text in _INVITING_ALL
