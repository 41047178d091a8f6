"""Describes each item that can be copied: its shape, its likely values, and how it is sent."""

import math
import re
from collections.abc import Iterator
from string import ascii_uppercase, digits
from typing import NamedTuple

from foxstation.events.messages import power_text
from foxstation.exchange.spelling import DIGIT, FIVE, NINE, POINT, ZERO, code_distance
from foxstation.radio.callsigns import base_call, calls_alike, hunt_call
from foxstation.radio.locators import is_locator

_UNCUT = str.maketrans("NTOE,R", "9005..")
_USUAL_W = [0.05, 0.1, 0.2, 0.25, 0.3, 0.5, 0.9, 1.5, 2.5, 3.5, 4.5, 15, 25]
_USUAL_W += [*range(1, 10), *range(10, 101, 10)]
_IN_WORDS = {0.5: "HALF", 1: "ONE", 2: "TWO", 3: "THREE", 4: "FOUR", 5: "FIVE", 10: "TEN"}
_NUMBER_WORDS = {word: watts for watts, word in _IN_WORDS.items()} | {"1/2": 0.5, "1/4": 0.25}


class ValueWithDoubt(NamedTuple):
    """The likeliest value of an item, and how sure it is."""

    value: str | None
    doubt: float  # the chance that it is wrong
    copies: int = 0  # how often it was sent, with no other value beside it

    def within(self, doubt: float) -> str | None:
        """The value, or None if there is more doubt about it than this."""
        return self.value if self.doubt <= doubt else None


UNHEARD = ValueWithDoubt(None, 1)


def may_be_miscopy(one: str, other: str) -> bool:
    """Whether the decoder could have made one of these calls out of the other."""
    return calls_alike(one, other, slips=2)


class ExchangeItemModel:
    """One kind of item, such as a report.

    Values are text in one standard form. Likelihoods are natural logarithms.
    """

    name: str  # as in an event's exchange
    stray: float  # the share of words that have this shape and are something else
    usual: tuple[str, ...] = ()  # values that are always considered

    def value_of(self, word: str) -> str | None:
        """The value that a word spells, or None if it does not have this item's shape."""
        raise NotImplementedError

    def prior(self, value: str) -> float:
        """How likely a value is before anything has been heard."""
        raise NotImplementedError

    def spellings(self, value: str, asked: bool) -> dict[str, float]:
        """Each way of sending a value, with its share. We may have `asked` for the item."""
        raise NotImplementedError

    def rivals(self, value: str) -> set[str]:
        """The values that could most easily have been taken for this one."""
        return {found for word in _near(value) if (found := self.value_of(word))}


class CallsignItemModel(ExchangeItemModel):
    """A callsign, without /QRP."""

    name, stray = "call", 3e-3

    _SHAPE = re.compile(
        r"((?:[A-Z]{1,2}\d?|\d[A-Z])/)?([A-Z]\d(?=\d)|[A-Z]{1,2}|\d[A-Z])(\d{1,4})([A-Z]{1,5})"
        r"(/(?:[PMA\d]|MM|[A-Z]{2}\d?))?"
    )
    _SUFFIX_SHARES = (0.02, 0.35, 0.62, 5e-3, 1e-3)

    def value_of(self, word: str) -> str | None:
        call = hunt_call(word)
        return call if self._SHAPE.fullmatch(call) and not call.startswith("Q") else None

    def prior(self, value: str) -> float:
        parts = self._SHAPE.fullmatch(value)
        assert parts
        abroad, prefix, number, suffix, ending = parts.groups()
        if len(prefix) == 1:
            chance = 0.03 if prefix in "FGIKMNRW" else 1e-5
        else:
            chance = 1 / 500 if prefix.isalpha() else 1 / 1500
        chance *= 0.1 * 1e-3 ** (len(number) - 1)
        chance *= self._SUFFIX_SHARES[len(suffix) - 1] / 26 ** len(suffix)
        chance *= 1e-4 if abroad else 1
        chance *= 1 if not ending else 0.04 if ending == "/P" else 2e-3 / 20 ** (len(ending) - 2)
        return math.log(chance)

    def spellings(self, value: str, asked: bool) -> dict[str, float]:
        return {base_call(value): 0.05, value: 0.8, f"{value}/QRP": 0.14, f"{value}/QRPP": 0.01}

    def rivals(self, value: str) -> set[str]:
        longer = [value + letter for letter in ascii_uppercase]
        longer += [letter + value for letter in ascii_uppercase]
        others = (self.value_of(word) for word in [*longer, f"{value}/P", base_call(value)])
        return super().rivals(value) | set(filter(None, others))


class RstItemModel(ExchangeItemModel):
    """An RST report. It may be sent with cut numbers, as in 5NN."""

    name, stray = "rst", 2e-4
    usual = tuple(f"{r}{s}9" for r in "345" for s in "123456789")

    def value_of(self, word: str) -> str | None:
        return word.translate(_UNCUT) if re.fullmatch("[1-5E][1-9N][5-9N]", word) else None

    def prior(self, value: str) -> float:
        readability, strength, tone = map(int, value)
        chance = (2e-3, 0.02, 0.08, 0.15, 0.75)[readability - 1]
        chance *= 0.3 if value[:2] == "59" else 0.01 if strength < 3 else 0.11
        return math.log(chance * (1 if tone == 9 else 2e-3))

    def spellings(self, value: str, asked: bool) -> dict[str, float]:
        return {re.sub("^5", FIVE, value).replace("9", NINE): 1}


class LocatorItemModel(ExchangeItemModel):
    """A locator of four or six characters."""

    name, stray = "locator", 2e-4

    def __init__(self, own: str) -> None:
        self._own = own

    def value_of(self, word: str) -> str | None:
        repeated_square = word[4:] == word[:4]  # JO31JO31
        return word[:6] if len(word) <= 8 and is_locator(word) and not repeated_square else None

    def prior(self, value: str) -> float:
        # Low power mostly reaches the fields around our own.
        near = all(abs(ord(value[at]) - ord(self._own[at])) <= 2 for at in (0, 1))
        return math.log((0.95 / 25 if near else 0.05 / 300) / 100 / (576 if value[4:] else 30))

    def spellings(self, value: str, asked: bool) -> dict[str, float]:
        return {value: 1, value + 2 * DIGIT: 0.01} if value[4:] else {value: 1}


class PowerItemModel(ExchangeItemModel):
    """An output power, in the form 5W or 500MW."""

    name, stray = "power", 3e-4
    usual = tuple(map(power_text, _USUAL_W))

    _SHAPE = re.compile(r"(\d[\dTO]{0,3}|[\dT][.,R]\d\d?|\.\d\d?)(M|MILLI)?W(?:ATTS?|TS)?|1?KW")

    def value_of(self, word: str) -> str | None:
        if "W" not in word or not (parts := self._SHAPE.fullmatch(_in_digits(word))):
            return None
        watts = float(parts[1].translate(_UNCUT)) / (1000 if parts[2] else 1) if parts[1] else 1000
        if not 0.001 <= watts <= 2000:
            return None
        return f"{watts:g}W" if watts >= 1 else f"{watts * 1000:g}MW"

    def prior(self, value: str) -> float:
        if value in self.usual:
            return math.log(0.35 if value == "5W" else 0.02)
        return math.log(1e-3 if re.fullmatch(r"\d0*M?W|\d5W|12W|\d50MW", value) else 5e-5)

    def spellings(self, value: str, asked: bool) -> dict[str, float]:
        watts = watts_of(value)
        number = f"{watts:g}".replace("0", ZERO).replace(".", POINT)
        # Without its unit, a number is a power only after the label, which scores as a word.
        ways = {f"{number} W": 0.8, f"{number} WATTS": 0.15, f"{number} WATT": 0.03}
        ways |= {f"{number} WTS": 0.01, f"PWR {number}": 5e-4, f"PWR {number} {number}": 1e-3}
        if asked:
            ways[f"{number} {number}"] = 0.05
        if watts in _IN_WORDS:
            ways[f"{_IN_WORDS[watts]} WATT"] = ways[f"{_IN_WORDS[watts]} WATTS"] = 0.005
        if watts % 1 == 0.5:  # the unit in place of the point, as on a resistor
            ways[f"{watts:g}".replace(".", "W")] = 0.02
            ways[f"{watts:g} W".replace(".", " POINT ")] = 0.005
        if watts < 1:
            milliwatts = value[:-2].replace("0", ZERO)
            ways[f"{milliwatts} MILLIWATT"] = ways[f"{milliwatts} MILLIWATTS"] = 0.05
            ways[f"{milliwatts} MW"] = 1
            ways[f".{number[2:]} W"] = 0.05
        if watts in (0.5, 0.25):
            ways[f"1/{1 / watts:g} W"] = 0.05
        return ways | ({"1 KW": 1, "KW": 0.1} if watts == 1000 else {})


def watts_of(value: str) -> float:
    """A power such as 500MW as a number of watts."""
    return float(value[:-2]) / 1000 if value.endswith("MW") else float(value[:-1])


def _in_digits(power: str) -> str:
    """A power such as TWOWATTS, 1/2W, 2POINT5W or 2W5 with a decimal number at its start."""
    number, unit, rest = power.partition("WATT" if "WATT" in power else "W")
    if rest == "5":  # the unit stands in place of the point
        return f"{number}.5W"
    if number in _NUMBER_WORDS:
        return f"{_NUMBER_WORDS[number]:g}{unit}{rest}"
    return power.replace("POINT", ".")


def _near(word: str) -> Iterator[str]:
    """The words that the decoder most easily makes of this one."""
    for at, letter in enumerate(word):
        yield word[:at] + word[at + 1 :]
        for other in ascii_uppercase + digits:
            if code_distance(letter, other) == 1:
                yield word[:at] + other + word[at + 1 :]
        for short in "ET":
            yield word[:at] + short + word[at:]
