"""How long marks and gaps last, by the PARIS standard: 50 dits to a five-letter word."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from foxstation.errors import InputError
from foxstation.radio.morse import CODES, SPACE

MIN_WPM = 4
MAX_WPM = 60
CHARACTERS_PER_WORD = 5
QRS_WPM = 60 / CHARACTERS_PER_WORD
MIN_WEIGHT = 20
MAX_WEIGHT = 80

_MINUTE_NS = 60e9
_PARIS_DITS = 50
_PARIS_SPACING_DITS = 19  # four letter gaps and a word gap


class MorseElement(NamedTuple):
    """The key is down for `mark_ns`, then up for `gap_ns`. A word space has no mark."""

    mark_ns: int
    gap_ns: int


@dataclass(frozen=True)
class KeyEdge:
    """The key went down or up: on the air, or in the sidetone alone."""

    down: bool
    on_air: bool
    by_hand: bool
    at_ns: int


@dataclass(frozen=True)
class Speed:
    """A way of sending.

    `wpm` is the speed of the letters. A lower `farnsworth_wpm` widens the gaps between letters
    and words until the text as a whole goes at that speed. `weight` is the share, in percent,
    of a dit and its gap for which the key is down; it leaves the speed as it is.
    """

    wpm: float
    farnsworth_wpm: float | None = None
    weight: float = 50

    def __post_init__(self) -> None:
        for wpm in (self.wpm, self.farnsworth_wpm):
            if wpm is not None and not MIN_WPM <= wpm <= MAX_WPM:
                raise InputError(
                    f"{wpm:g} WPM ({wpm * CHARACTERS_PER_WORD:g} cpm) is out of range: choose "
                    f"{MIN_WPM} to {MAX_WPM} WPM, which is {MIN_WPM * CHARACTERS_PER_WORD} to "
                    f"{MAX_WPM * CHARACTERS_PER_WORD} cpm"
                )
        if not MIN_WEIGHT <= self.weight <= MAX_WEIGHT:
            raise InputError(
                f"a weight of {self.weight:g} is out of range: choose {MIN_WEIGHT} to {MAX_WEIGHT}"
            )

    @property
    def cpm(self) -> float:
        """Characters a minute over a whole text."""
        return min(self.wpm, self.farnsworth_wpm or self.wpm) * CHARACTERS_PER_WORD

    @property
    def dit_ns(self) -> int:
        return round(_MINUTE_NS / _PARIS_DITS / self.wpm)

    def at_most(self, wpm: float) -> "Speed":
        return self if self.wpm <= wpm else replace(self, wpm=wpm)

    def element(self, sign: str) -> MorseElement:
        """Returns a `.` or a `-`, with the gap that follows it inside a letter."""
        extra_ns = round(self.dit_ns * (self.weight - 50) / 50)
        return MorseElement(
            self.dit_ns * (3 if sign == "-" else 1) + extra_ns, self.dit_ns - extra_ns
        )

    def elements(self, symbol: str) -> tuple[MorseElement, ...]:
        """Returns one symbol with the letter gap after it. A space widens that to a word gap."""
        return _elements(self, symbol)

    def timed(self, symbols: Iterable[str]) -> list[MorseElement]:
        return [element for symbol in symbols for element in self.elements(symbol)]


@lru_cache(maxsize=512)
def _elements(speed: Speed, symbol: str) -> tuple[MorseElement, ...]:
    word_ns = _MINUTE_NS * CHARACTERS_PER_WORD / speed.cpm
    letters_ns = (_PARIS_DITS - _PARIS_SPACING_DITS) * speed.dit_ns
    spacing_ns = round((word_ns - letters_ns) / _PARIS_SPACING_DITS)
    if symbol == SPACE:
        return (MorseElement(0, 4 * spacing_ns),)
    *inner, last = (speed.element(sign) for sign in CODES[symbol])
    return (*inner, MorseElement(last.mark_ns, last.gap_ns - speed.dit_ns + 3 * spacing_ns))


def keyed_ns(elements: Iterable[MorseElement]) -> int:
    """Returns the time from the start until the key comes up for the last time."""
    elapsed_ns = last_up_ns = 0
    for mark_ns, gap_ns in elements:
        if mark_ns:
            last_up_ns = elapsed_ns + mark_ns
        elapsed_ns += mark_ns + gap_ns
    return last_up_ns
