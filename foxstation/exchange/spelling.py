"""How well a stretch of an over fits a spelling, when letters may be wrong, lost or spurious.

Scores are natural logarithms of odds, against a run of random letters with random spaces.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from foxstation.exchange.overs import Over, dits_of
from foxstation.radio.morse import RECEIVED_CODES, SPACE

# In a spelling, a space may be sent or left out, and these stand for a choice of letters.
NINE, ZERO, FIVE, POINT, DIGIT = "n", "t", "e", "p", "d"
_CHOICES = {
    NINE: {"9": 0.6, "N": 0.4},
    ZERO: {"0": 0.7, "T": 0.25, "O": 0.05},
    FIVE: {"5": 0.98, "E": 0.02},
    DIGIT: dict.fromkeys("0123456789", 0.1),
    POINT: {".": 0.5, ",": 0.25, "R": 0.25},
}

SPACE_SHARE = 0.25  # of all gaps between letters
_ALPHABET = 30
_LEAST_DOUBT = 0.002
_CLEAR_DOUBT = 0.05
_CLIPPED_DOUBT = 0.01
# Of the wrong letters, the share that is any one letter so many dots and dashes away.
_CONFUSION = (1, 0.12, 0.02, 0.004)
_HOLE = math.log(3.3)  # a gap of so many letter gaps is as likely a fade as a space
_NO_ROOM = math.log(1 / 30)  # a letter can still vanish by running into its neighbour
_HOPELESS = -34  # a long word that is only begun can lie this far behind the best reading


class FuzzyWordMatch(NamedTuple):
    """A run of letters that may be a given spelling, and how well it fits."""

    score: float
    start: int
    end: int


@cache
def code_distance(one: str, other: str) -> int:
    """The dots and dashes that must be changed, added or removed."""
    row = list(range(len(RECEIVED_CODES[other]) + 1))
    for sign in RECEIVED_CODES[one]:
        above, row = row, [row[0] + 1]
        for at, theirs in enumerate(RECEIVED_CODES[other]):
            row.append(min(above[at] + (sign != theirs), above[at + 1] + 1, row[-1] + 1))
    return row[-1]


class OverLetterLikelihoods:
    """The scores of an over's letters and gaps. Gap `n` is the one before letter `n`."""

    def __init__(self, over: Over) -> None:
        self.symbols = [letter.symbol for letter in over.letters]
        self.doubts = [
            min(0.9, max(_LEAST_DOUBT, 1 - letter.confidence)) for letter in over.letters
        ]
        if over.clipped:
            self.doubts[0] = max(self.doubts[0], _CLIPPED_DOUBT)
        self.right = [math.log(_ALPHABET * (1 - doubt)) for doubt in self.doubts]
        self.spurious = [math.log(0.3 * doubt) for doubt in self.doubts]
        chances = _space_chances(over)
        self.parted = [0, *(math.log(p / SPACE_SHARE) for p in chances), 0]
        self.joined = [0, *(math.log((1 - p) / (1 - SPACE_SHARE)) for p in chances), 0]
        levels_db = [letter.snr_db for letter in over.letters]
        self._fades = [
            math.log(0.1 if snr_db < 0 else 0.02 if snr_db < 8 else 0.002)
            for snr_db in map(min, [math.inf, *levels_db], [*levels_db, math.inf])
        ]
        self._dit_s = 1.2 / over.letters[-1].wpm
        self._gaps_s = [*over.gaps_s, math.inf]
        self._letter_gap_s = over.letter_gap_s
        self._fits: dict[str, list[float]] = {}
        self._losses: dict[int, list[float]] = {}

    def is_clear_word(self, start: int, end: int) -> bool:
        """Whether these letters are all sure, and stand as one word between spaces."""
        apart = min(self.parted[start], self.parted[end]) >= 0
        whole = all(score < 0 for score in self.parted[start + 1 : end])
        return apart and whole and self.is_clear(start, end)

    def is_clear(self, start: int, end: int) -> bool:
        """Whether the decoder is sure of all these letters."""
        return max(self.doubts[start:end]) < _CLEAR_DOUBT

    def fit(self, sign: str) -> list[float]:
        """For each letter, the score of its having been sent as `sign`."""
        if sign not in self._fits:
            choices = _CHOICES.get(sign, {sign: 1}).items()
            self._fits[sign] = [
                math.log(_ALPHABET * sum(share * _chance(sent, *heard) for sent, share in choices))
                for heard in zip(self.symbols, self.doubts, strict=True)
            ]
        return self._fits[sign]

    def lost(self, sign: str) -> list[float]:
        """For each gap, the score of `sign` having faded out in it."""
        dits = min(map(dits_of, _CHOICES.get(sign, sign)))
        if dits not in self._losses:
            needs_s = 0.8 * (dits * self._dit_s + 2 * self._letter_gap_s)
            self._losses[dits] = [
                fade if gap_s > needs_s else fade + _NO_ROOM
                for fade, gap_s in zip(self._fades, self._gaps_s, strict=True)
            ]
        return self._losses[dits]


class FuzzyWordFinder:
    """Finds spellings, given the scores of all that lies `before` and `after` each gap."""

    def __init__(
        self, scores: OverLetterLikelihoods, before: Sequence[float], after: Sequence[float]
    ) -> None:
        self._scores = scores
        self._after = after
        self._at_best = [a - min(0, p) for a, p in zip(after, scores.parted, strict=True)]
        count = len(scores.symbols)
        # For a spelling's beginning: the best score and its start, by the letters used up.
        # Rival spellings share their beginnings.
        self._reached = {"": {at: (before[at] - scores.joined[at], at) for at in range(count)}}

    def spans(self, spelling: str) -> list[FuzzyWordMatch]:
        """The best match of a spelling that ends at each gap."""
        return [
            FuzzyWordMatch(score + self._after[end], start, end)
            for end, (score, start) in self._reach(spelling).items()
            if end > start
        ]

    def _reach(self, spelling: str) -> dict[int, tuple[float, int]]:
        if spelling in self._reached:
            return self._reached[spelling]
        scores, sign = self._scores, spelling[-1]
        joined, count = scores.joined, len(scores.symbols)
        reached: dict[int, tuple[float, int]] = {}

        def offer(end: int, score: float, start: int) -> None:
            hopeful = score + self._at_best[end] > _HOPELESS
            if hopeful and (end not in reached or score > reached[end][0]):
                reached[end] = (score, start)

        shorter = self._reach(spelling[:-1]).items()
        if sign == SPACE:
            for at, (score, start) in shorter:
                offer(at, score + max(0, scores.parted[at] - joined[at] - 1), start)
        else:
            fit, lost = scores.fit(sign), scores.lost(sign)
            for at, (score, start) in shorter:
                offer(at, score + lost[at], start)
                if at < count:
                    offer(at + 1, score + joined[at] + fit[at], start)
                if start < at < count - 1:
                    skipped = joined[at] + scores.spurious[at]
                    offer(at + 2, score + skipped + joined[at + 1] + fit[at + 1], start)
        self._reached[spelling] = reached
        return reached


def _chance(sent: str, heard: str, doubt: float) -> float:
    return 1 - doubt if sent == heard else doubt * _CONFUSION[min(3, code_distance(sent, heard))]


def _space_chances(over: Over) -> list[float]:
    """The chance that each inner gap is a space. An uneven fist's gaps say less."""
    usual_s = over.letter_gap_s
    widths = [math.log(gap_s / usual_s) for gap_s in over.gaps_s[1:]]
    pairs = list(zip(widths, over.spaces[1:], strict=True))
    inner = [abs(width) for width, space in pairs if not space]
    least = min(0.12, max(0.015, sum(inner) / len(inner) - 0.08)) if inner else 0.1
    chances = []
    for width, space in pairs:
        if width > _HOLE:
            chances.append(0.6)
        elif space:
            chances.append(min(1 - least, space))
        else:
            chances.append(least + 0.4 * min(1, max(0, width) / 0.6) ** 2)
    return chances
