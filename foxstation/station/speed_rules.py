"""The sending speed. `MorseTimingCalculator` times everything that the station generates."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from foxstation.clock import SECOND_NS
from foxstation.config import Config
from foxstation.errors import InputError
from foxstation.radio.characters import MorseCharacter, characters
from foxstation.radio.timing import MorseElement, Speed, keyed_ns


@dataclass(frozen=True)
class MorseTimingCalculator:
    """Times text at the speed that was asked for, within the limits of QRS and of the event."""

    asked: Speed
    max_wpm: float
    overhead_ns: int  # what a transmission needs beyond its elements
    max_key_down_s: float

    @classmethod
    def of(cls, config: Config) -> Self:
        keyer = config.keyer
        return cls(keyer.speed, config.max_wpm, keyer.overhead_ns, keyer.max_key_down_s)

    @property
    def speed(self) -> Speed:
        return self.capped(None)

    def capped(self, speed: Speed | None) -> Speed:
        """`speed`, or the station's own, within QRS and the event's limit."""
        return (speed or self.asked).at_most(self.max_wpm)

    def characters(self, text: str, wpm: float | None = None) -> list[MorseCharacter]:
        """With `wpm`, in the station's way of sending but at that speed."""
        found = characters(text, self.asked, wpm=wpm, max_key_down_s=self.max_key_down_s)
        if not found:
            raise InputError("There is nothing to send: give some text")
        return found

    def elements(self, character: MorseCharacter) -> tuple[MorseElement, ...]:
        return character.elements(self.capped(character.speed))

    def seconds_for(self, characters: Iterable[MorseCharacter]) -> float:
        elements = (element for each in characters for element in self.elements(each))
        return (keyed_ns(elements) + self.overhead_ns) / SECOND_NS
