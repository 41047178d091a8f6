"""Guesses what a mistyped word was meant to be."""

import re
from collections.abc import Callable, Iterator
from string import ascii_uppercase, digits

from foxstation.radio.callsigns import base_call, calls_alike
from foxstation.radio.locators import is_locator

_AS_DIGITS = str.maketrans("OIL", "011")
_AS_FIELD = str.maketrans("01", "OI")
_AS_SUBSQUARE = str.maketrans("01", "OL")
# Low power mostly reaches this many locator fields around our own.
_NEAR_FIELDS = 2
# Where most amateurs live: North America, Europe, Japan, eastern Australia and New Zealand.
_BUSY_FIELD = re.compile(r"[C-F][MN]|EL|[IJK][M-O]|JP|KP|[PQ]M|QF|RF")


def one_slip_from(word: str) -> Iterator[str]:
    """Every word with one character more, less or different, or with two changing places."""
    yield from _swapped(word)
    for at in range(len(word) + 1):
        yield word[:at] + word[at + 1 :]
        for other in ascii_uppercase + digits:
            yield word[:at] + other + word[at:]
            yield word[:at] + other + word[at + 1 :]


def same_station(old: str, new: str) -> bool:
    """Whether a call corrects or completes another: by one slip, its end, or a part such as /P."""
    old, new = base_call(old), base_call(new)
    return new.startswith(old) or calls_alike(old, new)


def is_near(locator: str, own: str) -> bool:
    return bool(own) and all(abs(ord(locator[at]) - ord(own[at])) <= _NEAR_FIELDS for at in (0, 1))


def is_likely(locator: str, own: str) -> bool:
    """Whether a station is to be expected there."""
    return is_near(locator, own) or bool(_BUSY_FIELD.match(locator))


def as_name(call: str) -> str:
    """The letters that B0B or M1KE would be. An American call's first letter marks it as none."""
    return call if call[0] in "AKNVW" else call.translate(_AS_FIELD)


def as_locator(word: str) -> str | None:
    """The locator that it would be, but for an O or an l in place of a digit, or the reverse."""
    meant = (
        word[:2].translate(_AS_FIELD)
        + word[2:4].translate(_AS_DIGITS)
        + word[4:6].translate(_AS_SUBSQUARE)
        + word[6:]
    )
    return meant if len(meant) >= 6 and is_locator(meant) else None


def as_call(word: str) -> str | None:
    """The call that it would be, but for an O or an l in place of its digit, or the reverse."""
    if word[:1] in ("0", "1"):
        return word[0].translate(_AS_FIELD) + word[1:]
    if not (word.partition("/")[0].isalpha() and len(word) >= 5):
        return None
    for letters in ("O", "IL"):
        if found := re.fullmatch(f"([A-Z]{{2}}|[FGIKMNW])([{letters}])([A-Z]{{2,3}}(/.+)?)", word):
            return found[1] + found[2].translate(_AS_DIGITS) + found[3]
    return None


def near_miss(word: str, is_value: Callable[[str], bool]) -> str | None:
    """The one value that a likely slip would have turned into this word."""
    if not re.search("[0-9]", word):
        return None
    undoubled = (
        word[:at] + word[at + 1 :] for at in range(1, len(word)) if word[at] == word[at - 1]
    )
    for readings in (
        [as_locator(word) or word.translate(_AS_DIGITS)],
        [re.sub("(?<=[0-9M])[QES]$", "W", word)],  # the keys around the W
        undoubled,
        _swapped(word),
    ):
        if len(meant := {each for each in readings if each != word and is_value(each)}) == 1:
            return meant.pop()
    return None


def _swapped(word: str) -> Iterator[str]:
    return (word[:at] + word[at + 1] + word[at] + word[at + 2 :] for at in range(len(word) - 1))
