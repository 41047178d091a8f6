"""Which fields ADIF has, and which values each may hold. The lists are in adif_types.toml."""

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from foxstation.radio.modes import is_cw, parse_mode

_GRID = "[A-R]{2}([0-9]{2}([A-X]{2}([0-9]{2})?)?)?"
_PARK = "[A-Z0-9]{1,4}-[0-9]{4,5}(@[A-Z0-9-]{4,6})?"
_PATTERNS = {
    "Boolean": "[YN]",
    "CountyList": "[A-Z]{2},[^:]+(:[A-Z]{2},[^:]+)+",
    "CountyListAlt": r"\w+:[^;]+(;\w+:[^;]+)*",
    "Date": "(19[3-9][0-9]|2[0-9]{3})[0-9]{4}",
    "GridSquare": _GRID,
    "GridSquareExt": "[A-X]{2}([0-9]{2})?",
    "GridSquareList": f"{_GRID}(,{_GRID})*",
    "Integer": "-?[0-9]{1,30}",
    "IOTARefNo": "(NA|SA|EU|AF|OC|AS|AN)-(?!000)[0-9]{3}",
    "Location": r"[NSEW](0[0-9]{2}|1[0-7][0-9]|180) [0-5][0-9]\.[0-9]{3}",
    "Number": r"-?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})",
    "POTARefList": f"{_PARK}(,{_PARK})*",
    "SOTARef": "[A-Z0-9]{1,8}/[A-Z0-9]{2}-[0-9]{3}",
    "Time": "([01][0-9]|2[0-3])[0-5][0-9]([0-5][0-9])?",
    "WWFFRef": "[A-Z0-9]{1,4}FF-[0-9]{4}",
}
_OTHER_MODE_NAMES = {"J3E": "SSB", "A3J": "SSB", "F3E": "FM", "A3E": "AM", "NFM": "FM"}


def type_of(name: str) -> str | None:
    """Return a field's type, or None if it is neither a standard nor an application's field."""
    if name.startswith("APP_"):
        return "MultilineString" if re.fullmatch("APP_[^_]+_.+", name) else None
    return _types().get(name)


def is_valid_value(name: str, text: str, record: Mapping[str, str]) -> bool:
    """Return whether the field may hold this ASCII text, beside the record's other fields."""
    kind = type_of(name)
    if kind == "State":
        entity = record.get(name.replace("STATE", "DXCC"), "").lstrip("0")
        return text.upper() in _states(entity if entity in _list("DXCC_Entity_Code") else None)
    if name == "SUBMODE":
        mode, submode = _modes().get(_bare(text.upper()), ("", None))
        return text.upper() == submode and mode == mode_and_submode(record.get("MODE", mode))[0]
    return kind is not None and _test(kind)(text.upper())


def mode_and_submode(text: str) -> tuple[str, str | None]:
    """Return ADIF's mode and submode: SSB and USB for `USB`.

    An unknown name is returned as it is.
    """
    mode = parse_mode(text)
    mode = _OTHER_MODE_NAMES.get(mode, mode)
    return _modes().get(_bare(mode), ("CW" if mode and is_cw(mode) else mode, None))


def is_mode(text: str) -> bool:
    return mode_and_submode(text)[0] in _modes()


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text())


def _words(text: str) -> list[str]:
    return [word.replace("~", " ") for word in text.split()]


@cache
def _types() -> dict[str, str]:
    return {name: kind for kind, names in _data()["fields"].items() for name in _words(names)}


@cache
def _list(name: str) -> frozenset[str]:
    return frozenset(_words(_data()["lists"][name]))


@cache
def _states(entity: str | None) -> frozenset[str]:
    states = _data()["states"]
    return frozenset(_words(states.get(entity, "") if entity else " ".join(states.values())))


def _bare(mode: str) -> str:
    return re.sub("[- ]", "", mode)


@cache
def _modes() -> dict[str, tuple[str, str | None]]:
    modes = _data()["modes"]
    found = {_bare(sub): (mode, sub) for mode, subs in modes.items() for sub in _words(subs)}
    return {**found, **{mode: (mode, None) for mode in modes}}


@cache
def _test(kind: str) -> Callable[[str], bool]:
    if kind in _data()["lists"]:
        return _list(kind).__contains__
    if kind == "Mode":
        return lambda text: text in _data()["modes"]
    if kind == "CreditList":
        return lambda text: all(map(_is_credit, text.split(",")))
    if kind == "SponsoredAwardList":
        sponsors = tuple(_list("Award_Sponsor"))
        return lambda text: all(a.startswith(sponsors) and " " not in a for a in text.split(","))
    if kind.endswith("String"):
        return bool
    name, *limits = kind.split()
    pattern = re.compile(_PATTERNS[name])
    return lambda text: (
        bool(pattern.fullmatch(text))
        and (_is_date(text) if name == "Date" else _within(text, limits))
    )


def _within(text: str, limits: Iterable[str]) -> bool:
    sides = zip(limits, (1, -1), strict=False)
    return all(side * float(text) >= side * float(limit) for limit, side in sides)


def _is_date(text: str) -> bool:
    try:
        return bool(date.fromisoformat(text))
    except ValueError:
        return False


def _is_credit(text: str) -> bool:
    credit, colon, media = text.partition(":")
    return credit in _list("Credit") and (not colon or set(media.split("&")) <= _list("QSL_Medium"))
