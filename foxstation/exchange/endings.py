"""What the last words of an over show: whether its sender has finished."""

import re
from enum import Enum, auto

from foxstation.exchange.overs import Over
from foxstation.exchange.words import CLOSING, INVITING, VOCABULARY, WAITING
from foxstation.radio.callsigns import looks_like_callsign

# These are matched against the letters alone, since an uneven fist's spaces prove little.
_BEFORE_WORD_WITH_K = re.compile(r"(LOC|QRA|GRID|RIG|NAME|QTH|K[A-R]\d\d[A-X]{0,2})$")
_WHOLE_WORD = re.compile(
    r"(\dT*(M?W|WATTS)|[A-R]{2}\d\d[A-X]{2}|DE\w?[A-Z]\d{1,2}[A-Z]{3}|/QRP|/P|PSE|OK|[?=])B?$"
)
_LOCATOR_BUT_ONE = re.compile(r"[A-R]{2}\d\d[A-X]$")
_REPEATED = re.compile(r"(....)(?!K).*\1$")
_MOST_WAITS = 2  # in one over. One who sends <AS> more often is probably waiting for us


class EndOfOverCertainty(Enum):
    """How surely the last words of an over show that its sender has finished."""

    INVITED = auto()  # by K or BK
    CLOSED = auto()  # probably
    OPEN = auto()
    WAITING = auto()  # it has asked us to


def ending(over: Over, own_call: str, *, patient: bool) -> EndOfOverCertainty:
    """Classifies how an over ends. When `patient`, an exchange is expected, so a call is no end."""
    *earlier, last = over.text.split()
    symbol = over.letters[-1].symbol
    waits = WAITING & {symbol, last, *earlier[-1:]} and last not in INVITING
    if waits and over.text.count("<AS>") <= _MOST_WAITS:
        return EndOfOverCertainty.WAITING
    if (symbol == "K" or last == "KN") and len(over.letters) > 2:
        before = over.text.replace(" ", "").rpartition("K")[0]
        apart = last in ("K", "KN") or over.gaps_s[-1] > 1.4 * over.letter_gap_s
        if patient and over.is_sinking and not (before.endswith("B") or _is_whole(before)):
            return EndOfOverCertainty.OPEN  # the rest of the word may have faded
        chatting = patient and over.profile.is_uneven and before[-4:].isalpha()
        if apart or (last not in VOCABULARY and _is_whole(before)):
            # It may instead begin KX3, KIT, or a repeat of KN54BQ.
            begins = _BEFORE_WORD_WITH_K.search(before) or (chatting and not _is_whole(before))
            return EndOfOverCertainty.CLOSED if begins else EndOfOverCertainty.INVITED
    # Alone, BK opens an over.
    if len(over.letters) > 2 and (last in INVITING or symbol in INVITING - {"K"}):
        return EndOfOverCertainty.INVITED
    # One who calls by the book, with DE, also ends with K.
    faded = any(word.startswith(last) and word != last for word in (own_call, *earlier))
    bare = "DE" not in "".join(earlier) and looks_like_callsign(last) and not faded
    calling = (bare or symbol == "K") and own_call not in last and not patient
    closed = last in CLOSING or last.endswith("?")
    return (
        EndOfOverCertainty.CLOSED if calling or closed or over.is_noise else EndOfOverCertainty.OPEN
    )


def may_go_on(over: Over, *, patient: bool) -> bool:
    """Whether the closing K may be the first letter of a word, such as KN54BQ or K1ABC."""
    letters = over.text.replace(" ", "")
    if letters.endswith("BK"):
        return False
    before = letters[:-1]
    return before.startswith("K") or "DEK" in before or (patient and not _is_whole(before))


def _is_whole(letters: str) -> bool:
    """Whether they end with a word that needs no more, so that a K was run into it."""
    whole = _WHOLE_WORD.search(letters) or _REPEATED.search(letters)
    return bool(whole) and not _LOCATOR_BUT_ONE.search(letters)
