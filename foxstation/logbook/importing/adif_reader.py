"""Splits an ADI file into records of named fields.

ADIF is ASCII, so programs disagree about the length of anything else: some count characters and
some bytes. The count that ends where the next tag begins is the one that was meant.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import TextIO

from foxstation.logbook.importing.account import Account
from foxstation.logbook.values import clean_text, quoted

_LONGEST_VALUE = 1 << 17
_CHUNK = 1 << 20
_MOST_FIELDS = 2000
_TAG_AND_TEXT = re.compile(r"<([^<>]{1,200})>([^<]*)")
_TAG = re.compile(r"\s*(\w[ !-+\--9;=?-z]*?)\s*(?::\s*(\d{1,12})\s*(?::\s*\w?\s*)?)?", re.ASCII)
_NEXT_TAG = re.compile(r"<(\w[\w -]{0,200}:\s*\d+\s*(:\w?)?|eo[rh])>", re.IGNORECASE)
_BOUNDARY = re.compile(rf"\s*({_NEXT_TAG.pattern}|//|\Z)", re.IGNORECASE)


def first_tag(text: str) -> int | None:
    found = _NEXT_TAG.search(text)
    return found.start() if found else None


def read_adif(file: TextIO, account: Account) -> Iterator[dict[str, str]]:
    """Each record's fields that have a value. The account's position follows the records."""
    scanner = _Scanner(file)
    fields: dict[str, str] = {}
    number = line = 0

    def finished(ended: bool) -> dict[str, str]:
        nonlocal fields, number
        number += 1
        account.position = f"record {number} (line {line})"
        if not ended and "CALL" in fields:
            account.note("Read although <EOR> is missing, so check the last field")
        for kind, detail in scanner.notes if "CALL" in fields else ():
            account.note(kind, detail)
        scanner.notes.clear()
        record, fields = fields, {}
        return record

    for name, value in scanner:
        if name == "EOR":
            if fields:
                yield finished(ended=True)
        elif name == "EOH":
            if "CALL" in fields:
                yield finished(ended=False)
            fields = {}
            scanner.notes.clear()
        elif value:
            if name in fields or len(fields) > _MOST_FIELDS:
                if name in ("CALL", next(iter(fields))) and len(fields) > 2:
                    yield finished(ended=False)
                elif fields.get(name) == value:
                    continue
                elif name not in fields or f"{name}_2" in fields:
                    yield finished(ended=False)
                else:
                    scanner.notes.append(("A field given twice is kept with _2 added", name))
                    name += "_2"
            if not fields:
                line = scanner.line()
            fields[name] = value
    if scanner.cut_short:
        account.position = f"record {number + 1} (line {line if fields else scanner.line()})"
        account.problem("the file ends in the middle of a field. Export or copy it again")
    elif fields:
        yield finished(ended=False)


@lru_cache(maxsize=4096)
def _parse_tag(tag: str) -> tuple[str, int | None] | None:
    found = _TAG.fullmatch(tag)
    return (found[1].upper(), int(found[2]) if found[2] else None) if found else None


class _Scanner:
    """Yields each tag's name and value, holding only a window of the file."""

    def __init__(self, file: TextIO) -> None:
        self.notes: list[tuple[str, str]] = []
        self.cut_short = False
        self._file = file
        self._text = ""
        self._at = self._counted_to = 0
        self._line = 1

    def line(self) -> int:
        """The line of the latest tag."""
        self._line += self._text.count("\n", self._counted_to, self._at)
        self._counted_to = self._at
        return self._line

    def __iter__(self) -> Iterator[tuple[str, str]]:
        position, more = 0, "unread"
        while more:
            self._at = position
            self.line()
            more = self._file.read(_CHUNK)
            text = self._text = self._text[position:] + more
            position = self._at = self._counted_to = 0
            # A tag beyond this waits for the next window, in which its value is whole.
            limit = len(text) - 2 * _LONGEST_VALUE if more else len(text)
            while (found := _TAG_AND_TEXT.search(text, position)) and found.start() < limit:
                self._at, position = found.span()
                if tag := _parse_tag(found[1]):
                    name, length = tag
                    value = found[2].rstrip()
                    if len(value) != length and name not in ("EOR", "EOH"):
                        value, position = self._measure(name, length, found.start(2))
                    yield name, clean_text(value)
                else:
                    self._note("Left out, because it is no ADIF tag", quoted(found[0].strip()))
            if not more and re.search(r"<\w*:?\d*\Z", text[position:]):
                self.cut_short = True
            position = max(position, limit)

    def _note(self, kind: str, detail: str) -> None:
        if len(self.notes) < _MOST_FIELDS:
            self.notes.append((kind, detail))

    def _measure(self, name: str, length: int | None, start: int) -> tuple[str, int]:
        """A value that is not simply the text up to the next `<`, and where it ends."""
        text = self._text
        following = _NEXT_TAG.search(text, start, start + _LONGEST_VALUE)
        run = text[start : following.start() if following else start + _LONGEST_VALUE]
        if length is None:
            run = run.partition("<")[0]
            if run.strip():
                self._note("Read up to the next tag, because it has no length", name)
            return run, start + len(run)
        counted = text[start : start + min(length, _LONGEST_VALUE)]
        if length in _lengths(run.rstrip()):
            return run, start + len(run)
        for value in (counted.encode()[:length].decode(errors="ignore"), counted):
            if length in _lengths(value) and _BOUNDARY.match(text, start + len(value)):
                return value, start + len(value)
        if len(counted) <= len(run) and len(counted) == length:
            rest = run[length:]
            if not (counted[-1:].isalnum() and rest[:1].isalnum()):
                if re.search(r"\w", rest):
                    self._note("Left out as text between fields", quoted(rest.strip()))
                return counted, start + length
        elif not following and start + len(run) == len(text):
            self.cut_short = True
        self._note("Read up to the next tag, because its length is wrong", name)
        return run, start + len(run)


def _lengths(value: str) -> set[int]:
    """Each length that a program may have given, also if the line ends were converted since."""
    plain = value.replace("\r\n", "\n")
    return {
        length
        for form in {value, plain, plain.replace("\n", "\r\n")}
        for length in (len(form), len(form.encode()), len(form.encode("utf-16-le")) // 2)
    }
