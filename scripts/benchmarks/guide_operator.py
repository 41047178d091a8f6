"""A hunter of guide_hunters.toml: what it makes of the fox's over, and what it says to that."""

import re
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from itertools import pairwise
from typing import Any

FOX = {"call": "ON9XYZ", "loc": "JO20HI", "pwr": "5W"}
ITEMS = ("rst", "loc", "pwr")

_LABELS = {
    "call": {"CALL", "CL", "CS", "QRZ"},
    "rst": {"RST", "RPRT", "REPORT"},
    "loc": {"LOC", "LOCATOR", "GRID", "QRA", "WWL"},
    "pwr": {"PWR", "POWER", "WATTS"},
}
_SHAPES = {
    "rst": r"[1-5][1-9N][1-9N]",
    "loc": r"[A-R]{2}\d\d([A-X]{2})?",
    "pwr": r"\d*[.,R]?\d+[MK]?W",
}
_CALL = r"(\w+/)?\w{0,2}[A-Z]\d+[A-Z][A-Z0-9]*(/\w+)*"
_FAREWELLS = {"<SK>", "<VA>", "SK", "72", "73", "B4", "DUPE", "NIL"}
_CHECKS = {"OK", "CFM", "QSL"}


@dataclass(frozen=True)
class HunterScript:
    """One `[[hunter]]`. In a text, `~3` is a pause of 3 s and `{...}` comes from `draw_words`."""

    name: str
    # What it says.
    calling: str = "{call} {call}"
    first: str = ""  # a question that it puts before it will give its exchange
    exchange: str = "R UR {rst} {rst} LOC {loc} {loc} PWR {pwr} {pwr} BK"
    again: str = "UR {rst} {rst} {loc} {loc} {pwr} {pwr} BK"  # asked for everything once more
    then: str = ""  # what it says in place of its first `yes`
    fill: str = "{items} BK"  # each item twice; `{labelled}` puts its name before each
    yes: str = "R R TU 73"
    no: str = "NO {items} BK"
    my_call: str = "DE {call} {call} K"
    bye: str = ""  # after the fox has signed
    # How it behaves.
    wait_s: float = 0.9
    tries: int = 3
    leaves_after: str = ""  # the name of one of the texts above
    never_copies: bool = False  # and so repeats `first` until it gives up
    withholds: tuple[str, ...] = ()
    tail_ends: bool = False  # calls only once the fox has signed with somebody else
    # How it sounds.
    wpm: float = 22
    spacing_wpm: float | None = None
    fist: str = "keyer"
    signal: dict[str, float] = field(default_factory=dict)  # fields of `SignalConditions`
    retune_hz: float = 0  # after its first call
    # Who it is, where the seed is not to choose.
    fixed: dict[str, str] = field(default_factory=dict)
    # Who else is there: a `second` hunter, or an `intruder` who sends one text: `by_s` from the
    # start (`during`) or end (`after`) of a text above, or `instead_of` it if the hunter fades.
    second: dict[str, Any] | None = None
    intruder: dict[str, Any] | None = None
    # The right entry.
    log: str = "always"  # or "never", or "either"
    may_be_empty: tuple[str, ...] = ()


def plain_call(call: str) -> str:
    return re.sub(r"/QRPP?$", "", call)


def meaning(item: str, word: str) -> str | float:
    """The same for every way of sending one value."""
    if item == "pwr":
        number = float(re.sub("[,R]", ".", word.rstrip("MKW")))
        return number / 1000 if word.endswith("MW") else number * 1000 ** word.endswith("KW")
    return word.replace("N", "9") if item == "rst" else word


def _item(word: str) -> str | None:
    return next((item for item, shape in _SHAPES.items() if re.fullmatch(shape, word)), None)


def _likeness(word: str, call: str) -> float:
    return SequenceMatcher(None, word, plain_call(call)).ratio()


class ScriptedHunter:
    """Goes by the calls, values and questions in an over, whatever their order and number."""

    def __init__(self, script: HunterScript, words: dict[str, str]) -> None:
        self.script, self.words = script, words
        self.rivals: list[ScriptedHunter] = []
        self.reports: list[str] = []  # that the fox gave it
        self.said: list[str] = []  # the names of the texts that it has sent to their end
        self.engaged = self.gone = False
        self._may_call = not script.tail_ends
        self._last: tuple[str, str] | None = None

    @property
    def _given(self) -> bool:
        return "exchange" in self.said

    def sent(self, kind: str) -> None:
        self.said.append(kind)
        self.gone |= kind == self.script.leaves_after

    def reply(self, over: str) -> tuple[str, str] | None:
        """The name and the words of its next over, or nothing if it keeps quiet."""
        if self.gone or not (choice := self._choose(over)):
            return None
        if choice[0] == "yes" and self.script.then and "then" not in self.said:
            choice = self._text("then")
        kind, text = self._last = choice
        report = self.reports[-1] if self.reports else ""
        return (kind, text.format(**self.words, my_rst=report)) if text else None

    def _choose(self, over: str) -> tuple[str, str] | None:
        words = re.findall(r"<\w+>|[\w/*]+(?:[.,]\d\w*)?|\?", over)
        owners = [self._owner(words, at) for at in range(len(words))]
        if self in owners:
            start = owners.index(self)
            ends = [at for at in range(start, len(words)) if owners[at] not in (self, None)]
            if ends and self._given:  # it has turned to the next caller in the same breath
                self.gone = True
                return None
            start = start if any(owners[:start]) else 0
            named = [word for word, owner in zip(words, owners, strict=True) if owner is self]
            return self._addressed(words[start : min(ends, default=None)], named[-1])
        if self.engaged and "CQ" not in words and not any(owners):
            return self._addressed(words, "")
        self.engaged = False
        if self._given:
            self.gone = True
            return None
        signed = bool(_FAREWELLS & set(words))
        self._may_call |= signed or any(rival.gone for rival in self.rivals)
        busy = any(owners) or any(rival.engaged for rival in self.rivals)
        invited = not busy and bool({"?", "AGN", "QRZ"} & set(words)) and "QRL" not in words
        free = signed and not any(owner and owner.engaged for owner in owners)
        return self._call() if "CQ" in words or invited or free else None

    def _owner(self, words: list[str], at: int) -> "ScriptedHunter | None":
        """Whose call, whole, garbled or in part, this word is."""
        word = words[at]
        if word == FOX["call"] or word in {"DE", "OK", "UR"}:
            return None
        everybody = [self, *self.rivals]
        if words[at + 1 : at + 2] == ["?"] and len(word) > 1:
            for hunter in everybody:
                if word in hunter.words["call"] and not (hunter._given and _item(word)):
                    return hunter
        nearest = max(everybody, key=lambda hunter: _likeness(word, hunter.words["call"]))
        if _likeness(word, nearest.words["call"]) >= (0.8 if _item(word) else 0.6):
            return nearest
        return _STRANGER if re.fullmatch(_CALL, word) and not _item(word) else None

    def _call(self) -> tuple[str, str] | None:
        if self.said.count("calling") >= self.script.tries:
            self.gone = True
        return self._text("calling") if self._may_call and not self.gone else None

    def _addressed(self, words: list[str], named: str) -> tuple[str, str] | None:
        self.engaged = True
        right, wrong = self._check(words)
        asked = self._questions(words)
        miscalled = bool(named) and plain_call(named) != plain_call(self.words["call"])
        thanked = self._given and "TU" in words and ("QRZ" in words or not ("?" in words or asked))
        if thanked or _FAREWELLS & set(words):
            return self._signed_off(miscalled, wrong)
        if words[-1] == "<AS>":
            return None
        if self.script.never_copies:
            self.gone = self.said.count("first") >= self.script.tries
            return self._text("first")
        if miscalled or not (self.reports or self._given):
            return self._text("my_call")
        if not self._given:
            asks_first = self.script.first and "first" not in self.said
            return self._text("first" if asks_first else "exchange")
        if wrong:
            return self._items("no", [*wrong, *asked])
        if asked:
            return self._items("fill", asked)
        if right or _CHECKS & set(words):
            return self._text("yes")
        if (named, "?") in pairwise(words):
            return self._text("my_call")
        repeated = "UR" in words and self.said[-1] != "then"  # it starts its exchange afresh
        if self._last and (repeated or {"?", "AGN", "RPT", "QRS"} & set(words)):
            return self._text("again") if repeated or self._last[0] == "exchange" else self._last
        return self._text("yes")

    def _signed_off(self, miscalled: bool, wrong: list[str]) -> tuple[str, str] | None:
        if self._given and miscalled and self.said[-1] != "my_call":
            return self._text("my_call")
        if wrong and self.said[-1] != "no":
            return self._items("no", wrong)
        self.engaged, self.gone = False, self._given or self.script.never_copies
        return self._text("bye") if self._given else None

    def _check(self, words: list[str]) -> tuple[list[str], list[str]]:
        """Notes the fox's report. Returns the items that it has read back rightly, and wrongly."""
        right, wrong, telling = [], [], not self._given
        checking = any(
            mark == "?" and (word in _CHECKS or _item(word)) for word, mark in pairwise(words)
        )
        for at, word in enumerate(words):
            item, before = _item(word), words[max(0, at - 2) : at]
            if word in _CHECKS | {"R"}:
                telling = not self._given
            if item and self._given and {"MY", "UR"} & set(before):
                # "Your" report is the one that the fox gives; "your" locator is the hunter's.
                telling = ("UR" in before) == (item == "rst")
            if not item:
                continue
            value = meaning(item, word)
            if telling:
                self.reports += [str(value)] * (item == "rst")
            elif value == meaning(item, self.words[item]):
                right.append(item)
            elif checking or value not in [*self.reports, FOX["loc"], meaning("pwr", FOX["pwr"])]:
                wrong.append(item)
        return right, [item for item in wrong if item not in right]

    def _questions(self, words: list[str]) -> list[str]:
        """The items that the fox names without a value, in an over that asks for something."""
        if not {"?", "AGN", "PSE"} & set(words):
            return []
        return [
            item
            for at, word in enumerate(words)
            for item, labels in _LABELS.items()
            if word in labels and item not in map(_item, words[at + 1 : at + 3])
        ]

    def _text(self, kind: str) -> tuple[str, str]:
        return kind, getattr(self.script, kind)

    def _items(self, kind: str, items: list[str]) -> tuple[str, str]:
        text, parts = self._text(kind)[1], []
        for item in dict.fromkeys(items):
            label = "DE" if item == "call" else item.upper()
            if item in self.script.withholds:
                parts.append(f"SRI NO {label}")
            else:
                parts += [label] * ("{labelled}" in text) + [f"{{{item}}}"] * 2
        return kind, re.sub("{items}|{labelled}", " ".join(parts), text)


_STRANGER = ScriptedHunter(HunterScript("whoever else the fox may name"), {})
