"""The sending speed. Everything that the station generates is timed through `Pace.capped`."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from foxstation.clock import SECOND_NS
from foxstation.errors import InputError
from foxstation.radio.characters import Character, characters
from foxstation.radio.timing import QRS_WPM, Element, Speed, keyed_ns


@dataclass(frozen=True)
class Pace:
    asked: Speed
    max_wpm: float  # the event's
    overhead_ns: int  # what a transmission needs beyond its elements
    qrs_configured: bool = False
    max_key_down_s: float = 2.5
    qrs_held: bool = False  # by a console that was started with --qrs
    qrs_switched: bool = False

    @property
    def qrs_locked(self) -> bool:
        return self.qrs_configured or self.qrs_held

    @property
    def qrs(self) -> bool:
        return self.qrs_locked or self.qrs_switched

    @property
    def speed(self) -> Speed:
        return self.capped(None)

    def capped(self, speed: Speed | None) -> Speed:
        """`speed`, or the station's own, within QRS and the event's limit."""
        limit_wpm = min(self.max_wpm, QRS_WPM) if self.qrs else self.max_wpm
        return (speed or self.asked).at_most(limit_wpm)

    def characters(self, text: str, wpm: float | None = None) -> list[Character]:
        """With `wpm`, in the station's way of sending but at that speed."""
        found = characters(text, self.asked, wpm=wpm, max_key_down_s=self.max_key_down_s)
        if not found:
            raise InputError("There is nothing to send: give some text")
        return found

    def elements(self, character: Character) -> tuple[Element, ...]:
        return character.elements(self.capped(character.speed))

    def seconds_for(self, characters: Iterable[Character]) -> float:
        elements = (element for each in characters for element in self.elements(each))
        return (keyed_ns(elements) + self.overhead_ns) / SECOND_NS

    def adjusted(self, wpm: float | None, farnsworth_wpm: float | None, qrs: bool | None) -> "Pace":
        """None leaves a value as it is. A Farnsworth speed of 0 turns that spacing off."""
        if qrs is False and self.qrs_locked:
            held_by = "keyer.qrs" if self.qrs_configured else "a console started with --qrs"
            raise InputError(f"QRS is held on by {held_by}")
        asked = self.asked if wpm is None else replace(self.asked, wpm=wpm)
        if farnsworth_wpm is not None:
            asked = replace(asked, farnsworth_wpm=farnsworth_wpm or None)
        return replace(self, asked=asked, qrs_switched=self.qrs_switched if qrs is None else qrs)
