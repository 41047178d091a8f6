"""Reads letters from runs, by summing over every way in which they could be Morse.

A matrix [rise, fall] holds the chance that a dot, or a dash, lies between each pair of edges.
Multiplying these along a letter's code gives the same for the whole letter. A forward and a
backward pass over the letters then give the probability of each letter in each place.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from foxstation.audio.decoder.arrays import Floats
from foxstation.audio.decoder.rhythm import MarkAndGapLengthChances, MorseTimingFit
from foxstation.audio.decoder.runs import MarkCandidates
from foxstation.radio.morse import PROSIGNS, RECEIVED_CODES, UNKNOWN_SIGN

UNREADABLE = ""  # a carrier, or the marks of a letter that is not finished

# Rough shares in contacts. They are kept flat, because callsigns and locators are near random.
_SHARES = {
    "ETANOIRS": 4.5,
    "DKLMUWCHGQ5": 2.8,
    "BFPVYJXZ9": 1.7,
    "01234678": 1.5,
    "/?=.,": 0.6,
}
_PROSIGN_SHARE = 0.2
_RARE_SHARE = 0.03
_UNKNOWN_SHARE = 1e-4
_LEAST_CHANCE = 0.12
_SAME_PLACE = 0.6  # the overlap of two readings of one letter, over their union
_NEGLIGIBLE = 1e-40


class LetterGuess(NamedTuple):
    """A symbol that some marks may be, with the chance that it is right."""

    symbol: str
    first_run: int
    last_run: int
    chance: float


class _MorseCodePrefixes(NamedTuple):
    """Lists the beginnings of all Morse codes, with how often each is sent."""

    codes: list[str]  # every beginning of a code, shortest first
    symbols: list[str]
    shares: Floats
    onward_shares: Floats  # of all the longer codes that begin so


def read_letters(runs: MarkCandidates, fit: MorseTimingFit, since: int) -> list[LetterGuess]:
    """The likeliest letters in order. The letter before them ended `since` ticks earlier."""
    alphabet = _alphabet()
    marks = MarkAndGapLengthChances(*fit.chances(runs.mark_ticks) * _fit(runs.mark_cost))
    gaps = MarkAndGapLengthChances(*fit.chances(runs.gap_ticks(since)) * _fit(runs.gap_cost))
    cut_off = runs.falls == runs.length
    dot, dash, tuning = (kind * ~cut_off for kind in (marks.dot, marks.dash, marks.tuning))
    inner, outer = gaps.inner[1:, :-1], gaps.outer[:, :-1]
    spans = _spell(dot, dash, inner)

    # The last letter may be unfinished: the present falls in one of its gaps or marks.
    open_mark = marks.open_mark @ cut_off
    open_inner = gaps.open_inner[1:, -1] + inner @ open_mark
    begun = np.einsum("c,crf->rf", alphabet.onward_shares, spans) * open_inner
    begun[:, -1] += open_mark
    ending = gaps.open_outer[:, -1]

    spans *= alphabet.shares[:, None, None]
    unknown = _UNKNOWN_SHARE * _any_code(dot + dash, inner)
    letter = spans.sum(axis=0) + unknown + tuning
    onward = _chains(letter @ outer[1:])
    forward = outer[0] @ onward
    from_rise = onward @ (letter @ ending[1:] + begun.sum(axis=1))
    backward = ending[1:] + outer[1:] @ from_rise
    total = ending[0] + outer[0] @ from_rise
    if not total > 0:
        return []
    place = np.outer(forward / total, backward)
    unread = tuning * place + begun * (forward / total)[:, None]
    return _choose(runs, np.concatenate([spans * place, [unknown * place, unread]]))


def _fit(cost: Floats) -> Floats:
    fit: Floats = np.exp(-cost)
    return fit * (fit > _NEGLIGIBLE)


def _spell(dot: Floats, dash: Floats, inner: Floats) -> Floats:
    """[code, rise, fall]"""
    codes = _alphabet().codes
    onward = {".": inner @ dot, "-": inner @ dash}
    spans = {".": dot, "-": dash}
    for code in codes[2:]:
        spans[code] = spans[code[:-1]] @ onward[code[-1]]
    return np.array([spans[code] for code in codes])


def _any_code(mark: Floats, inner: Floats) -> Floats:
    return _chains(mark @ inner / 2) @ mark / 2


def _chains(link: Floats) -> Floats:
    """The sum of all powers of a matrix that leads only forwards."""
    total = np.eye(len(link)) + link
    for _ in range(len(link).bit_length() - 1):
        link = link @ link
        total += total @ link
    return total


def _choose(runs: MarkCandidates, chances: Floats) -> list[LetterGuess]:
    """Pool the readings that differ only in their edges, then take the best that fit together."""
    code, first, last = np.nonzero(chances > 2e-3)
    chance = chances[code, first, last]
    start, end = runs.rises[first], runs.falls[last]
    overlap = np.minimum.outer(end, end) - np.maximum.outer(start, start)
    union = np.maximum.outer(end, end) - np.minimum.outer(start, start)
    pooled = np.sum(((overlap > _SAME_PLACE * union) & (code == code[:, None])) * chance, axis=1)
    symbols = [*_alphabet().symbols, UNKNOWN_SIGN, UNREADABLE]
    free = pooled > _LEAST_CHANCE
    chosen = []
    for at in np.argsort(-(pooled + 0.1 * chance)):
        if free[at]:
            free &= overlap[at] < 0
            sure = min(1.0, float(pooled[at]))
            chosen.append(LetterGuess(symbols[code[at]], int(first[at]), int(last[at]), sure))
    return sorted(chosen, key=lambda reading: reading.first_run)


@cache
def _alphabet() -> _MorseCodePrefixes:
    codes_of = {symbol: code for symbol, code in RECEIVED_CODES.items() if symbol != UNKNOWN_SIGN}
    # Of two names for one code the first is printed, but ( is nearly always <KN>.
    names = {code: symbol for symbol, code in reversed(codes_of.items())}
    names[codes_of["<KN>"]] = "<KN>"
    known = {symbol: share for group, share in _SHARES.items() for symbol in group}
    shares = {
        code: known.get(name, _PROSIGN_SHARE if name in PROSIGNS or name == "+" else _RARE_SHARE)
        for code, name in names.items()
    }
    # Nobody counts the dots of the error sign.
    for dots in (6, 7, 9, 10):
        names["." * dots], shares["." * dots] = "<HH>", _RARE_SHARE
    beginnings = {code[: length + 1] for code in names for length in range(len(code))}
    codes = sorted(beginnings, key=lambda code: (len(code), code))
    own = np.array([shares.get(code, 0) for code in codes]) / sum(shares.values())
    onward = [sum(own[[c.startswith(code) and c != code for c in codes]]) for code in codes]
    return _MorseCodePrefixes(
        codes, [names.get(code, UNREADABLE) for code in codes], own, np.array(onward)
    )
