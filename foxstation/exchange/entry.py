"""Reads the line on which the operator types a contact's details, in any order."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from foxstation.exchange import typos
from foxstation.exchange.typed_words import (
    FILLERS,
    LABELS,
    POWER,
    RST,
    SENT_RST,
    STATES,
    STATES_THAT_ARE_NAMES,
    is_call,
    is_name,
    is_partial_call,
    is_serial,
    item_of,
    value_of,
)
from foxstation.logbook.values import clean_text, parse_rst
from foxstation.radio.callsigns import base_call, capitals
from foxstation.radio.locators import is_locator, parse_locator

# Each item of an event's exchange: its field in `Contact`, and how it is asked for.
ITEMS = {
    "rst": ("rst_received", "RST?"),
    "serial": ("serial_received", "NR?"),
    "locator": ("locator", "LOC?"),
    "state": ("state", "STATE?"),
    "name": ("name", "NAME?"),
    "qth": ("qth", "QTH?"),
    "power": ("their_power_w", "PWR?"),
}

_LOCATOR_SHAPE = re.compile(r"[A-Z]{2}[0-9]{2}[A-Z]{1,3}([0-9]{1,3}[A-Z]{0,3})?")
# 2.5 W as `2 5W` or `2W5`. `5 5W` is a repeat.
_POINTLESS_POWER = re.compile(r"([0-9])(?: (?!\1)([1-9])W|W([1-9]))")
_LONGEST_SLIP = 24
_MOST_CALLS = 8
_ERASE = "-"
# What follows one of these describes equipment, though K2 or FT817 may look like a call.
_EQUIPMENT = ("RIG", "ANT")


@dataclass
class ParsedEntryLine:
    """What one line says."""

    fields: dict[str, Any] = field(default_factory=dict)  # named as in `Contact`; None erases
    unread: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)  # what unread words may have been meant as
    corrects_call: bool = False  # the call came after the label CALL
    replaced: dict[str, Any] = field(default_factory=dict)  # values that a later word overruled
    bare_report: bool = False  # there is one report, and nothing says whose it is
    partial_call: str | None = None

    def set(self, name: str, value: Any) -> None:
        if self.fields.get(name, value) != value:
            self.replaced[name] = self.fields[name]
        self.fields[name] = value


@dataclass(frozen=True)
class EntryLineParser:
    """Reads lines for one station in one event."""

    exchange: Collection[str]
    own_call: str = ""
    own_locator: str = ""
    answered: bool = False  # our exchange has gone, so theirs is what comes next
    report_sent: str | None = None  # the report that has been keyed

    def read(self, line: str, known: Mapping[str, Any]) -> ParsedEntryLine:
        """Read a line. `known` holds the fields that the contact already has.

        A report is the one received. `s579` is the one to send, and so is the first of two until
        a report has been keyed. A comment follows a semicolon.
        """
        entry, exchange = ParsedEntryLine(), self.exchange
        line, _, comment = clean_text(line).partition(";")
        if comment.strip():
            entry.fields["comment"] = " ".join(comment.split())
        words = _without_equipment(_words(line, exchange), entry)
        words = _take_labelled(_rejoined(words, exchange), entry)
        entry.corrects_call = "call" in entry.fields
        words = [word for word in words if not self._is_own(word)]
        words = self._take_call(words, entry, known)
        if "call" not in entry.fields:
            entry.partial_call = next((capitals(w) for w in words if is_partial_call(w)), None)
            if "call" not in known:
                words = _take_mistyped_call(words, entry)
        if "serial" in exchange:
            words = _take_serial(words, entry, known)
        if "state" in exchange:
            words = _take_state(words, entry, known)
        # A number without a unit is the power only where it can be nothing else.
        numbers = {value_of("their_power_w", word) for word in words if _is_loose_number(word)}
        unread, labelled_report = [], "rst_received" in entry.fields
        for before, word in pairwise(["", *words]):
            if ("serial" in exchange or len(numbers) > 1) and _is_loose_number(word, bare=True):
                unread.append(word)
                continue
            # The name in "tnx jan" is our own, and "wx sunny" has none.
            chat = before.isalpha() or "serial" in exchange or "name" in known
            if not _take_plain(word, entry, may_name="name" in exchange or not chat):
                unread.append(word)
        self._settle_reports(entry, labelled_report)
        entry.unread += unread
        guesses = filter(None, map(self._guess, entry.unread))
        entry.guesses = list(dict.fromkeys([*entry.guesses, *guesses]))
        return entry

    def _settle_reports(self, entry: ParsedEntryLine, labelled: bool) -> None:
        first = entry.replaced.get("rst_received")
        if first and self.report_sent is None and "rst_sent" not in entry.fields:
            entry.fields["rst_sent"] = first
        if first and first in (self.report_sent, entry.fields.get("rst_sent")):
            del entry.replaced["rst_received"]
        entry.bare_report = "rst_received" in entry.fields and not (labelled or first)

    def _is_own(self, word: str) -> bool:
        return is_call(word) and base_call(word) == base_call(self.own_call)

    def _take_call(
        self, words: list[str], entry: ParsedEntryLine, known: Mapping[str, Any]
    ) -> list[str]:
        uppers = [capitals(word) for word in words]
        calls = [capitals(word) for word in words if is_call(word)]
        calls = [call for call in calls if not _run_together(call)][:_MOST_CALLS]
        if entry.corrects_call or not calls:
            return words
        # Of two calls with DE between them, the first is ours, however it was typed.
        for to, de, sender in zip(uppers, uppers[1:], uppers[2:], strict=False):
            if de == "DE" and to != sender and {to, sender} <= set(calls):
                return self._take_call([w for w in words if capitals(w) != to], entry, known)
        spoken = [upper for upper in uppers if upper not in FILLERS]
        if "call" in known:
            call = self._changed_call(calls, spoken, {**known, **entry.fields})
        else:
            call = self._first_call(calls, spoken, entry.fields)
        if call is None:
            return words
        entry.fields["call"] = call
        return [
            word
            for word, following in zip(words, [*uppers[1:], ""], strict=True)
            # This DE is "from", not Delaware.
            if capitals(word) != call and (word.upper(), following) != ("DE", call)
        ]

    def _first_call(
        self, calls: list[str], spoken: list[str], known: Collection[str]
    ) -> str | None:
        """Special calls such as DL50AB look like locators, and T1N like a serial."""

        def doubts(call: str) -> tuple[bool, ...]:
            like_ours = bool(self.own_call) and typos.same_station(self.own_call, call)
            return bool(self._passes_for(call)), self._may_be_slip(call, spoken, known), like_ours

        call = min(calls, key=doubts)
        if item := self._passes_for(call):
            given = self._given(spoken, call)
            usual = typos.is_near(call, self.own_locator) or (item, call[0]) == ("serial", "T")
            plain = item in given or not (given or usual or call[1] == "0")
            return call if call == spoken[0] and plain else None
        return [each for each in calls if typos.same_station(call, each)][-1]

    def _changed_call(
        self, calls: list[str], spoken: list[str], known: Mapping[str, Any]
    ) -> str | None:
        """Another station's call must lead its line, and be no slip in something still lacking."""
        old = known["call"]
        same = [call for call in calls if base_call(call) == base_call(old)]
        calls = [
            call
            for call in calls
            if call in same
            or not (item := self._passes_for(call))
            or item in self._given(spoken, call)
        ]
        if corrections := [call for call in calls if typos.same_station(old, call)]:
            return corrections[-1]
        leads = spoken[0] in calls and not self._may_be_slip(spoken[0], spoken, known)
        return spoken[0] if leads else None

    def _passes_for(self, call: str) -> str | None:
        """The item that a word with the shape of a call is more likely to be."""
        call = base_call(call)
        if "serial" in self.exchange:
            return "serial" if is_serial(call) else None
        if "locator" not in self.exchange:
            return "locator" if is_locator(call) else None
        meant = typos.as_locator(call)
        near = meant and (typos.is_near(meant, self.own_locator) or call[1] == "0")
        return "locator" if near or _LOCATOR_SHAPE.fullmatch(call) else None

    def _given(self, spoken: list[str], but: str) -> set[str]:
        """The items that the other words of the line give. One typed twice is no other word."""
        twins = {but, *typos.one_slip_from(but)}
        others = [word for word in spoken if word not in twins and not SENT_RST.fullmatch(word)]
        given = set(filter(None, map(item_of, others)))
        numbers = list(filter(is_serial, others)) if "serial" in self.exchange else []
        # A single number that may be a report is one.
        serial = len(set(numbers)) > 1 or (numbers and not RST.fullmatch(numbers[0]))
        return given | {"serial"} if serial else given

    def _may_be_slip(self, call: str, spoken: list[str], known: Collection[str]) -> bool:
        lacking = {item for item in self.exchange if item in ITEMS and ITEMS[item][0] not in known}
        lacking -= self._given(spoken, call)
        if "locator" in lacking and typos.as_locator(call):
            return True
        if "name" in lacking and is_name(typos.as_name(call)):
            return True
        return any(
            SENT_RST.fullmatch(word)
            or (item_of(word) in lacking and (word[0].isdigit() or self._is_expected(word)))
            or ("serial" in lacking and is_serial(word) and not word.isalpha() and len(word) < 4)
            for word in typos.one_slip_from(call)
        )

    def _is_expected(self, word: str) -> bool:
        return is_locator(word) and (self.answered or typos.is_likely(word, self.own_locator))

    def _guess(self, unread: str) -> str | None:
        label, _, text = unread.partition(" ")
        word = capitals(text if label.upper().rstrip(":") in LABELS else unread)
        if len(word) > _LONGEST_SLIP or item_of(word):
            return None
        if power := _POINTLESS_POWER.fullmatch(word):
            return power.expand(r"\1.\2\3W")
        if " " in word:  # rejoined
            return None if label.upper() in _EQUIPMENT else word.replace(" ", "")
        meant = typos.near_miss(word, lambda each: item_of(each) in self.exchange)
        if not meant and word[:1].isdigit() and is_call(call := typos.as_call(word) or ""):
            return call
        return meant or _run_together(word)


def is_log_line(line: str, exchange: Collection[str]) -> bool:
    """Whether text is a contact's details and nothing else, so hardly meant for the air."""
    entry = EntryLineParser(exchange).read(line, {})
    spoken = any(word.upper() in (FILLERS - STATES) | {*LABELS} for word in _words(line, exchange))
    unread = len(entry.unread) > len(entry.guesses)
    return bool(entry.fields.keys() - {"name", "state"}) and not (spoken or unread)


def _words(line: str, exchange: Collection[str]) -> list[str]:
    line = re.sub(r"(?i)(?<!\S)([0-9]) +(1/2|½)(?= *w)", r"\1½", line)
    line = re.sub(r"(?i)(?<![\w/])([0-9.,/½¼¾]+) +(?=(mw|kw|w|watts?|dbm)(?![\w/]))", r"\1", line)
    line = re.sub(rf"(?i)(?<!\S)r(?={RST.pattern}(?!\S))", "rst ", line)
    line = re.sub(rf"(?i)(?<!\S)({RST.pattern})/(?={RST.pattern}(?!\S))", r"\1 ", line)
    if "serial" in exchange:
        line = re.sub(r"(?i)(?<!\S)(5nn|599(?=\w\w))(?=[0-9tn]+(?!\S))", r"\1 ", line)
    line = re.sub(r"(?i)\b(rst|pwr|loc(?=[:=]))[:=]?(?=[0-9]|[a-r]{2}[0-9])", r"\1 ", line)
    # A comma separates words, unless it is a decimal one.
    words = re.split(r"\s+|,(?![0-9])|(?<=[A-Za-z]),|(?<=\b[1-5][1-9]9),", line)
    return [word for word in (word.rstrip(".") for word in words) if word]


def _run_together(word: str) -> str | None:
    """The two values, or the call and the value, that it would be with a space between them."""
    for halves in ((word[:at], word[at:]) for at in range(2, len(word) - 1)):
        if any(map(item_of, halves)) and all(item_of(half) or is_call(half) for half in halves):
            return " ".join(halves)
    return None


def _without_equipment(words: list[str], entry: ParsedEntryLine) -> list[str]:
    others: list[str] = []
    for word in words:
        described = others and others[-1].upper() in _EQUIPMENT and word.upper() not in LABELS
        if described and word.upper() in ("IS", "HR"):
            continue
        if described and not item_of(capitals(word)):
            entry.unread.append(f"{others.pop()} {word}")
        else:
            others.append(word)
    return others


def _take_mistyped_call(words: list[str], entry: ParsedEntryLine) -> list[str]:
    """Offer PA0ABC for `paoabc`, which would otherwise pass for a name."""
    spoken = [word for word in words if word.upper() not in FILLERS]
    if not spoken or not is_name(spoken[0].partition("/")[0]):
        return words
    call = typos.as_call(capitals(spoken[0]))
    # Many a name has an I or an L in that place, so for those there must be a report too.
    if not call or not ("0" in call or any(RST.fullmatch(word.upper()) for word in spoken)):
        return words
    entry.unread.append(spoken[0])
    entry.guesses.append(call)
    return _without_last(spoken[0], words)


def _rejoined(words: list[str], exchange: Collection[str]) -> list[str]:
    """The parts of a value or a call with spaces in it become one word, and so a near miss."""
    joined: list[str] = []
    for word in words:
        joined.append(word)
        for count in (3, 2):
            parts = [capitals(part) for part in joined[-count:]]
            if len(parts) == count and _is_split(parts, exchange):
                joined[-count:] = [" ".join(joined[-count:])]
                break
    return joined


def _is_split(parts: list[str], exchange: Collection[str]) -> bool:
    first, *_, last = parts
    whole = "".join(parts)
    if "power" in exchange and _POINTLESS_POWER.fullmatch(" ".join(parts)):
        return True
    if last in FILLERS:
        return False
    if is_locator(whole):
        return "locator" in exchange and len(whole) == 6
    if any(part in FILLERS or part in LABELS or is_locator(part) for part in parts):
        return False
    if item_of(whole) == "power":
        # `59 5W` is a report and a power, and `5 5W` a repeat.
        lost_digit = len(parts) == 2 and len(first) == 1 and re.match("[0-9]{2}", last)
        apart = any(map(RST.fullmatch, parts)) or not all(part[0].isdigit() for part in parts)
        return "power" in exchange and bool(lost_digit or not item_of(last)) and not apart
    if item_of(whole):
        return True
    stray = len(first) == 1 and first.isalpha()
    cut = re.fullmatch("[A-Z]{1,2}[0-9] [A-Z]{1,3}", f"{first} {last}")
    return len(parts) == 2 and bool(stray or cut) and is_call(whole) and not POWER.fullmatch(last)


def _is_loose_number(word: str, *, bare: bool = False) -> bool:
    """Whether it begins with a figure and is no report. A `bare` one has no unit either."""
    upper = word.upper()
    shaped = re.fullmatch("[0-9.,]+" if bare else "[0-9.,/]+([MK]?W|WATTS?)?", upper)
    return bool(shaped) and not (RST.fullmatch(upper) or upper in FILLERS)


def _take_labelled(words: list[str], entry: ParsedEntryLine) -> list[str]:
    """Take each word that follows a label such as NAME, and return the others."""
    others: list[str] = []
    words = list(words)
    while words:
        label = words.pop(0)
        name = LABELS.get(label.upper().rstrip(":"))
        if name is None:
            others.append(label)
            continue
        if name == "call" and others and others[-1].upper() in FILLERS - {"MY"}:  # tnx fer call
            continue
        if words and words[0].upper() == "IS":
            del words[0]
        if not words or words[0].upper() in LABELS:
            continue
        text = words.pop(0)
        if " " in text:  # rejoined
            entry.unread.append(f"{label} {text}")
            continue
        if name == "qth":
            while words and is_name(words[0]) and words[0].upper() != text.upper():
                text += f" {words.pop(0)}"
        if text == _ERASE and name != "call":
            entry.fields[name] = None
        elif (value := value_of(name, text)) is None:
            entry.unread.append(f"{label} {text}")
        else:
            entry.set(name, value)
    return others


def _take_serial(words: list[str], entry: ParsedEntryLine, known: Collection[str]) -> list[str]:
    """Serials look like reports. The usual report is 599, and otherwise it comes first."""
    numbers = [word for word in words if is_serial(capitals(word))]
    choices = [word for word in numbers if word.upper() not in ("599", "5NN")]
    if len(numbers) == 2:
        choices = [word for word in choices if not RST.fullmatch(word.upper())] or choices
    if not choices and (len(numbers) > 1 or "serial_received" not in known):
        choices = [word for word in numbers if word == "599"]
    if not choices or "serial_received" in entry.fields:
        return words
    entry.fields["serial_received"] = value_of("serial_received", capitals(choices[-1]))
    return _without_last(choices[-1], words)


def _take_state(words: list[str], entry: ParsedEntryLine, known: Collection[str]) -> list[str]:
    """Of `al tx`, `de tx` or `tx al`, the state is the word that can be nothing else."""
    states = [word for word in words if word.upper() in STATES]
    choices = [word for word in states if word.upper() not in STATES_THAT_ARE_NAMES | FILLERS]
    if not choices and "state" not in known:
        choices = [word for word in states if word.upper() in FILLERS] or states[:1]
    if not choices or "state" in entry.fields:
        return words
    entry.fields["state"] = choices[-1].upper()
    return _without_last(choices[-1], words)


def _take_plain(word: str, entry: ParsedEntryLine, may_name: bool) -> bool:
    """Take a word that has no label. Returns whether it was understood."""
    upper, fields = word.upper(), entry.fields
    if SENT_RST.fullmatch(upper):
        entry.set("rst_sent", parse_rst(upper[1:]))
    elif RST.fullmatch(upper):
        entry.set("rst_received", parse_rst(upper))
    elif upper in FILLERS:
        pass
    elif POWER.fullmatch(upper):
        if (power_w := value_of("their_power_w", upper)) is None:
            return False
        entry.set("their_power_w", power_w)
    elif is_locator(upper):
        entry.set("locator", parse_locator(upper))
    elif may_name and is_name(word) and "name" not in fields:
        fields["name"] = value_of("name", word)
    else:
        # Operators send things twice, and beginners type all that they hear.
        return any(upper == str(value).upper() for value in fields.values())
    return True


def _without_last(word: str, words: list[str]) -> list[str]:
    index = len(words) - 1 - words[::-1].index(word)
    return words[:index] + words[index + 1 :]
