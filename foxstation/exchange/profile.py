"""Describes how a station sounds, to tell it from others when it does not give its call."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from statistics import fmean, median
from typing import Self

from foxstation.audio.decoder.letter import DecodedLetter

# One station stays within these from one over to the next.
SAME_PITCH_HZ = 18
_SAME_LEVEL_DB = 6  # and more, if it is seen to fade
_SAME_SPEED = 1.17
_SAME_SPACING = 1.4
_EVEN, _UNEVEN = 0.05, 0.17  # the mean deviation of a fist's letter gaps

_LETTERS_FOR_SPEED = 4
_GAPS_FOR_FIST = 8
_LETTERS_FOR_PITCH = 7


class SignalDifferenceKind(Enum):
    """A way in which two signals can differ."""

    PITCH = auto()
    LEVEL = auto()
    SPEED = auto()
    FIST = auto()


@dataclass(frozen=True)
class SignalProfile:
    """The pitch, level, speed and fist of an over. What it is too short to show is None."""

    pitches_hz: tuple[float, float]  # at its beginning and at its end
    level_db: float
    fading_db: float
    wpm: float | None
    spacing_dits: float | None
    unevenness: float | None

    @classmethod
    def of(cls, letters: list[DecodedLetter], letter_gaps_s: list[float]) -> Self:
        # Where stations overlap, a doubtful letter may be a mixture of them.
        clear = [letter for letter in letters if letter.confidence > 0.9] or letters
        levels_db = sorted(letter.level_db for letter in clear)
        tail = len(levels_db) // 10
        wpm = median(letter.wpm for letter in clear)
        spacing_dits = unevenness = None
        if len(letter_gaps_s) >= _GAPS_FOR_FIST:
            usual_s = median(letter_gaps_s)
            spacing_dits = usual_s * wpm / 1.2
            unevenness = fmean(min(0.4, abs(math.log(gap / usual_s))) for gap in letter_gaps_s)
        return cls(
            (
                median(letter.pitch_hz for letter in clear[:_LETTERS_FOR_PITCH]),
                median(letter.pitch_hz for letter in clear[-_LETTERS_FOR_PITCH:]),
            ),
            median(levels_db),
            levels_db[-1 - tail] - levels_db[tail],
            wpm if len(clear) >= _LETTERS_FOR_SPEED else None,
            spacing_dits,
            unevenness,
        )

    @property
    def is_uneven(self) -> bool:
        return (self.unevenness or 0) > _UNEVEN

    def apart_hz(self, other: "SignalProfile") -> float:
        return min(abs(one - another) for one in self.pitches_hz for another in other.pitches_hz)

    def differences(self, other: "SignalProfile") -> set[SignalDifferenceKind]:
        fading_db = max(self.fading_db, other.fading_db)
        evenness = sorted(v.unevenness for v in (self, other) if v.unevenness is not None)
        differs = {
            SignalDifferenceKind.PITCH: self.apart_hz(other) > SAME_PITCH_HZ,
            SignalDifferenceKind.LEVEL: abs(self.level_db - other.level_db)
            > _SAME_LEVEL_DB + 0.7 * fading_db,
            SignalDifferenceKind.SPEED: _ratio(self.wpm, other.wpm) > _SAME_SPEED,
            SignalDifferenceKind.FIST: _ratio(self.spacing_dits, other.spacing_dits) > _SAME_SPACING
            or (len(evenness) == 2 and evenness[0] < _EVEN and evenness[1] > _UNEVEN),
        }
        return {trait for trait, found in differs.items() if found}

    def is_like(self, other: "SignalProfile") -> bool:
        """Whether two signals are on one pitch, and differ in no more than one other way."""
        differences = self.differences(other)
        return SignalDifferenceKind.PITCH not in differences and len(differences) <= 1


def _ratio(one: float | None, other: float | None) -> float:
    return max(one / other, other / one) if one and other else 1
