"""Turns a text into what is keyed: letters, carriers (`{dash:2}`), speed changes (`{wpm:25}`)."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf

from foxstation.errors import InputError
from foxstation.radio.morse import SPACE, symbols
from foxstation.radio.timing import MAX_WPM, MIN_WPM, MorseElement, Speed

DIRECTIVE = re.compile(r"(\{(?:dash|wpm):[^{}\s]*\})", re.IGNORECASE)

_NUMBER = re.compile(r"[+-]?[0-9]{1,4}([.,][0-9]{1,3})?")
_SHORTEST_CARRIER_S = 0.1
# A carrier ends this long before the key's time limit, at which the keyer would report a fault.
_CARRIER_MARGIN_S = 0.1


@dataclass(frozen=True)
class MorseCharacter:
    """Holds one letter, space or carrier of a text, with the speed at which to send it."""

    symbol: str
    speed: Speed | None = None  # None: the station's speed, even if that changes
    extra_gap_dits: int = 0
    carrier_ns: int = 0  # above 0, this is a carrier of that length and not a letter
    new_entry: bool = False  # in streamed text, the journal begins a new entry here

    def elements(self, speed: Speed) -> tuple[MorseElement, ...]:
        if self.carrier_ns:
            return (MorseElement(self.carrier_ns, 7 * speed.dit_ns),)
        *inner, last = speed.elements(self.symbol)
        return (
            *inner,
            MorseElement(last.mark_ns, last.gap_ns + self.extra_gap_dits * speed.dit_ns),
        )


def characters(
    text: str,
    station_speed: Speed = Speed(18),  # noqa: B008 (it is frozen)
    *,
    wpm: float | None = None,
    max_key_down_s: float = inf,
) -> list[MorseCharacter]:
    """Splits the text into characters, or raises InputError that names what cannot be sent.

    The text begins at `wpm` if that is given. `{wpm:25}` changes the speed of what follows.
    `{wpm:+4}` and `{wpm:-4}` count from the speed at which the text began.
    """
    speed = first = None if wpm is None else replace(station_speed, wpm=wpm)
    found: list[MorseCharacter] = []
    after_speed_change = False
    for piece in filter(None, DIRECTIVE.split(text)):
        if not DIRECTIVE.fullmatch(piece):
            # A speed change that stands as a word has a space on each side, but needs only one.
            if after_speed_change and (not found or found[-1].symbol == SPACE):
                piece = piece.lstrip()
            found += [MorseCharacter(symbol, speed) for symbol in symbols(piece)]
        elif piece.lower().startswith("{dash"):
            found.append(_carrier(piece, speed, max_key_down_s))
        else:
            speed = _changed_speed(piece, first or station_speed)
        after_speed_change = piece.lower().startswith("{wpm")
    return found


def elements_of(text: Iterable[MorseCharacter], speed: Speed, max_wpm: float) -> list[MorseElement]:
    """Returns the marks and gaps of a text. `speed` is for the characters that name none."""
    return [
        element
        for each in text
        for element in each.elements((each.speed or speed).at_most(max_wpm))
    ]


def carrier_ns(seconds: float, max_key_down_s: float) -> int:
    """Returns the length of a carrier, shortened so that it ends before the key's time limit."""
    return round(min(seconds, max_key_down_s - _CARRIER_MARGIN_S) * 1000) * 1_000_000


def _carrier(directive: str, speed: Speed | None, max_key_down_s: float) -> MorseCharacter:
    seconds = _number(directive, "seconds, as in {dash:2}")
    if seconds < _SHORTEST_CARRIER_S:
        raise InputError(f"{directive} is too short: give at least {_SHORTEST_CARRIER_S} seconds")
    if seconds > max_key_down_s:
        raise InputError(
            f"{directive} is longer than the {max_key_down_s:g} s for which the key may stay down "
            "(keyer.max_key_down_s): shorten it"
        )
    return MorseCharacter(directive.lower(), speed, carrier_ns=carrier_ns(seconds, max_key_down_s))


def _changed_speed(directive: str, first: Speed) -> Speed:
    wpm = _number(directive, "words a minute, as in {wpm:25} or {wpm:+4}")
    if "+" in directive or "-" in directive:
        wpm = min(max(first.wpm + wpm, MIN_WPM), MAX_WPM)
    return replace(first, wpm=wpm)


def _number(directive: str, meaning: str) -> float:
    number = directive[:-1].partition(":")[2]
    if not _NUMBER.fullmatch(number):
        raise InputError(f"{directive[:20]} needs a number of {meaning}")
    return float(number.replace(",", "."))
