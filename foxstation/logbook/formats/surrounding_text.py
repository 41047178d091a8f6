"""Reads what the text around a table says: whose log it is, and of which day."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import astuple, dataclass
from typing import Any, TypeVar

from anyascii import anyascii

from foxstation.errors import InputError
from foxstation.logbook.dates import date_readings
from foxstation.logbook.values import parse_power_w
from foxstation.radio.callsigns import capitals, looks_like_callsign
from foxstation.radio.locators import is_locator

T = TypeVar("T")

_LONGEST_LINE = 300
_IS = r" *(?:[:=]|-|IS\b|WAS\b)? *"
_WORD = r"([A-Z0-9/]+)"
# Without a colon, a label counts only at the start: `thanks to hunter G4AAA` names no sender.
_CALL_LABEL = r"(CALL ?SIGN|CALL|STATION|OPERATOR|RUFZEICHEN|INDICATIF|ROEPNAAM|FOX|HUNTER)"
_CALL = re.compile(
    rf"(?:^\W*|\bMY |(?=\b[A-Z ]{{3,10}}[:=])){_CALL_LABEL}(?: CALL(?:SIGN)?)?{_IS}{_WORD}"
    rf"(?: IN {_WORD})?"
)
_LOG_OF = re.compile(rf"\b(?:LOG|REPORT) (?:OF|FROM|VON|VAN|DE){_IS}{_WORD}")
_LOCATOR = re.compile(
    rf"([\w']+ )?\b(?:QTH[- ]?)?(?:LOCATOR|LOC|GRID ?SQUARE|GRID|QTH|QRA|WWL)\.?{_IS}{_WORD}"
)
_POWER_UNIT = r"MILLIWATTS?|WATTS?|[MK]?W"
_POWER = re.compile(
    r"([\w']+ )?\b(?:OUTPUT |TX )?(?:POWER|PWR|OUTPUT|LEISTUNG|PUISSANCE|VERMOGEN)(?: OUT(?:PUT)?)?"
    rf"(?: \(({_POWER_UNIT})\))?({_IS})([.,]?\d+(?:[.,/]\d+)?) ?({_POWER_UNIT}|DBM)?\b(?![-.,]\d)"
)
_ANY_POWER = re.compile(rf"(?<![\w.,/])(\d+(?:[.,]\d+)?) ?({_POWER_UNIT})\b")
# What follows the sender's call or locator in `Fox ON4XYZ, JO20HI, 4 W`.
_POWER_NEXT = re.compile(
    rf"(?:[ ,;(-]+(?:IN|WITH|RUNNING|[A-R]{{2}}\d\d[A-X]{{2}})\b)*[ ,;(-]+{_ANY_POWER.pattern}"
)
_ROLE = re.compile(
    rf"\b(?:ROLE{_IS}|AS (?:A |THE )?|I (?:AM|WAS) (?:A |THE )?)(?:QRS )?(FOX|HUNTER)\b(?! ?HUNT)"
    r"|\b(HUNTER)(?:'S)? (?:LOG|REPORT)\b"
)
_NOT_THE_SENDERS = ("HIS", "HER", "THEIR", "YOUR", "OTHER", "MAX", "MAXIMUM")
_BAND = re.compile(rf"\b(?:BAND{_IS}|ON )(\d{{1,3}}) ?M\b")
_MONTH = r"[^\W\d]{3,10}\.?"
_DATE = re.compile(
    rf"(?<![\w:.])(\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d\d){{1,2}}"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[- ](?:of )?{_MONTH},?[- ]\d{{4}}|\d\d?-{_MONTH}-\d\d"
    rf"|{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}})(?![\w:])"
)
_TIME_OF_DAY = re.compile(r"(?i)(?<![\w-])([01]?\d|2[0-3])[:.h]?[0-5]\d(:\d\d)?[zju]?(?![\w/])")


@dataclass(frozen=True)
class LogAuthor:
    """The station whose log it is. A value is None if it is not given, or is given two ways."""

    call: str | None = None
    locator: str | None = None
    power_w: float | None = None
    role: str | None = None

    def __or__(self, other: "LogAuthor") -> "LogAuthor":
        """Fill this one's gaps from the other."""
        pairs = zip(astuple(self), astuple(other), strict=True)
        return LogAuthor(*(first or second for first, second in pairs))

    def __str__(self) -> str:
        parts = (
            self.call and f"call {self.call}",
            self.locator and f"locator {self.locator}",
            self.power_w and f"power {self.power_w:g} W",
            self.role and f"role {self.role}",
        )
        return ", ".join(part for part in parts if part)

    def contact_fields(self) -> dict[str, Any]:
        """Return the values that are known, under the names of a contact's attributes."""
        names = ("own_call", "own_locator", "power_w", "role")
        return {name: value for name, value in zip(names, astuple(self), strict=True) if value}


def stated_sender(lines: Iterable[str]) -> LogAuthor:
    """Read lines such as `Locator: JO89WI`, `Power: 3 W` and `Fox ON4XYZ, JO20HI, 4 W`."""
    text = _plain_lines(lines)
    calls, locators, roles = set[str](), set[str](), set[str]()
    for line in text:
        roles.update((one or other).lower() for one, other in _ROLE.findall(line))
        calls.update(filter(is_call, _LOG_OF.findall(line)))
        for label, call, place in _CALL.findall(line):
            if is_call(call):
                calls.add(call)
                locators.update(filter(_is_full_locator, [place]))
                roles.update({label.lower()} & {"fox", "hunter"})
    role = only_value(roles)
    others = (*_NOT_THE_SENDERS, "FOX" if role == "hunter" else "HUNTER")

    def is_own(word_before: str) -> bool:
        return word_before.strip() not in others and not word_before.endswith("'S ")

    powers: set[float] = set()
    for line in text:
        found = _LOCATOR.findall(line)
        locators.update(place for before, place in found if is_own(before) and is_locator(place))
        for before, unit_before, between, number, unit in _POWER.findall(line):
            if is_own(before) and (unit or unit_before or ":" in between):
                powers.update(_watts(number, unit or unit_before))
    own_call, own_locator = only_value(calls), only_value({place[:8] for place in locators})
    powers = powers or set(_powers_after(own_call, own_locator, text))
    return LogAuthor(own_call, own_locator, only_value(powers), role)


def _powers_after(call: str | None, locator: str | None, text: list[str]) -> Iterator[float]:
    """Yield each power without a label that stands right after the sender's call or locator."""
    for line in text:
        if not looks_like_contact(line):
            for word in re.finditer(_WORD, line):
                if word[0] in (call, locator) and (found := _POWER_NEXT.match(line, word.end())):
                    yield from _watts(*found.groups())


def values_mentioned(lines: Iterable[str]) -> tuple[set[str], set[str], set[float]]:
    """Return every callsign, six-character locator and power in the text, labelled or not."""
    text = " ".join(_plain_lines(lines))
    words = re.findall(_WORD, text)
    powers = {watts for pair in _ANY_POWER.findall(text) for watts in _watts(*pair)}
    return set(filter(is_call, words)), set(filter(_is_full_locator, words)), powers


def stated_band(lines: Iterable[str]) -> str | None:
    """Read `Band: 40m` or `on 40 m`, unless the text names several bands."""
    text = " ".join(_plain_lines(lines))
    is_alone = len(set(re.findall(r"\b(\d+) ?M\b", text))) == 1
    return f"{found[1]}m" if is_alone and (found := _BAND.search(text)) else None


def date_in(line: str) -> str | None:
    """Return the date in a line of text as it is written, unless there is none or several."""
    return only_value({text for text in _DATE.findall(line[:_LONGEST_LINE]) if date_readings(text)})


def looks_like_contact(line: str) -> bool:
    """Return whether a line has a time, a callsign or many values, and few words of prose."""
    words = re.split(r"[\s,;|]+", capitals(line[:_LONGEST_LINE]).strip())
    values = [word for word in words if re.search(r"\d", word)]
    return (
        len(values) >= max(3, len(words) / 2)
        and (len(values) > 4 or any(map(is_call, values)))
        and bool(_TIME_OF_DAY.search(_DATE.sub("", line[:_LONGEST_LINE])))
    )


def is_call(word: str) -> bool:
    """Return whether a word in capitals is a callsign. JO20HI has that shape, but is a locator."""
    return looks_like_callsign(word) and not _is_full_locator(word)


def only_value(values: set[T]) -> T | None:
    """Return the one value of a set, or None if it has none or several."""
    return next(iter(values)) if len(values) == 1 else None


def _is_full_locator(word: str) -> bool:
    return len(word) >= 6 and is_locator(word)


def _plain_lines(lines: Iterable[str]) -> list[str]:
    return [" ".join(anyascii(capitals(line[:_LONGEST_LINE])).split()) for line in lines]


def _watts(number: str, unit: str) -> Iterator[float]:
    with suppress(InputError):
        yield parse_power_w(number + (re.sub("MILLIWATTS?", "MW", unit) or "W"))
