"""Puts the spaces between one signal's letters, learning how wide its sender makes the gaps."""

from collections import deque
from dataclasses import replace

import numpy as np

from foxstation.audio.decoder.arrays import Floats
from foxstation.audio.decoder.letter import DecodedLetter
from foxstation.radio.morse import SPACE

# The ways of spacing: a letter gap in dits, up to the widest Farnsworth, for each of a few
# pairs of (word gap over letter gap, sigma of the letter gap's log, sigma of the word gap's).
_LETTER_DITS = np.geomspace(2, 75, 75)
_SPACINGS = np.array([(7 / 3, 0.06, 0.06), (7 / 3, 0.17, 0.17), (2.2, 0.28, 0.3), (1.65, 0.3, 0.2)])
_USUAL_DITS = np.array([3, 3, 3.3, 4.5])
_USUAL_SIGMA = np.array([0.05, 0.1, 0.2, 0.12])
_FARNSWORTH = 0.06
_WORD = 0.25
_PAUSE = 0.02
_NEW_SENDER = 2e-3
_NEW_SPEED = 1.4
_LONGEST_LETTER_GAP_S = 2.4  # Farnsworth spacing at 4 WPM stays under this


class WordSpaceInserter:
    """Adds the word spaces. With `hindsight`, it judges a gap after that many more letters."""

    def __init__(self, hindsight: int = 0) -> None:
        self._hindsight = hindsight
        near = np.log(_LETTER_DITS / _USUAL_DITS[:, None]) / _USUAL_SIGMA[:, None]
        usual = np.exp(-0.5 * near**2)
        self._usual = usual / usual.sum() + _FARNSWORTH / usual.size
        self._belief = self._usual
        self._waiting: deque[tuple[DecodedLetter, Floats, Floats]] = deque()
        self._heard: DecodedLetter | None = None
        self._given: DecodedLetter | None = None

    def add(self, letter: DecodedLetter) -> list[DecodedLetter]:
        before, self._heard = self._heard, letter
        if before is None:
            self._given = letter
            return [letter]
        gap_s = letter.start_s - before.end_s
        dits = max(1, gap_s * letter.wpm / 1.2)
        wide = np.log(dits / _LETTER_DITS)
        ratio, letter_sigma, word_sigma = _SPACINGS.T[:, :, None]
        pause = _PAUSE * (wide > np.log(ratio))
        word = _WORD * _bell(wide - np.log(ratio), word_sigma) + pause
        either = word + (1 - _WORD) * _bell(wide, letter_sigma) + 1e-4
        if gap_s > _LONGEST_LETTER_GAP_S or (_is_new_sender(before, letter) and dits > 4):
            word = either
        self._waiting.append((letter, word, either))
        return self._give(self._hindsight)

    def flush(self) -> list[DecodedLetter]:
        return self._give(0)

    def _give(self, kept: int) -> list[DecodedLetter]:
        given = []
        while len(self._waiting) > kept and self._given:
            later: Floats = np.ones_like(self._usual)
            for _, _, either in list(self._waiting)[:0:-1]:
                later = later * either / np.sum(later * either * self._usual) + _NEW_SENDER
            letter, word, either = self._waiting.popleft()
            if _is_new_sender(self._given, letter):
                self._belief = self._usual
            chance = float(
                np.sum(self._belief * word * later) / np.sum(self._belief * either * later)
            )
            belief = self._belief * either
            self._belief = belief / belief.sum() + _NEW_SENDER * self._usual
            if chance > 0.5:
                gap = replace(letter, start_s=self._given.end_s, end_s=letter.start_s)
                given.append(replace(gap, symbol=SPACE, confidence=chance))
            given.append(letter)
            self._given = letter
        return given


def _is_new_sender(before: DecodedLetter, letter: DecodedLetter) -> bool:
    return not 1 / _NEW_SPEED < letter.wpm / before.wpm < _NEW_SPEED


def _bell(distance: Floats, sigma: Floats) -> Floats:
    density: Floats = np.exp(-0.5 * (distance / sigma) ** 2) / (sigma * (2 * np.pi) ** 0.5)
    return density
