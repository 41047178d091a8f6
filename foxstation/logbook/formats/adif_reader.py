"""Splits an ADI file into records of named fields.

ADIF is ASCII, so programs disagree about the length of anything else: some count characters and
some bytes. The count that ends where the next tag begins is the one that was meant.
"""

import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TextIO

from foxstation.logbook.formats.import_report import (
    LONGEST_VALUE,
    MOST_FIELDS,
    TOO_MANY_FIELDS,
    ImportReport,
    too_long,
)
from foxstation.logbook.values import clean_text, quoted

_CHUNK = 1 << 20
_CUT_SHORT = "the file ends in the middle of a field. Export or copy it again"
_PLAIN_RECORD = 4000
_TAG_AND_TEXT = re.compile(r"<([^<>]{1,200})>([^<]*)")
_TAG = re.compile(r"\s*(\w[ !-+\--9;=?-z]*?)\s*(?::\s*(\d{1,12})\s*(?::\s*\w?\s*)?)?", re.ASCII)
_END_OF_RECORD = re.compile("<[Ee][Oo][Rr]>")
_NEXT_TAG = re.compile(r"<(\w[\w -]{0,200}:\s*\d+\s*(:\w?)?|eo[rh])>", re.IGNORECASE)
_BOUNDARY = re.compile(rf"\s*({_NEXT_TAG.pattern}|//|\Z)", re.IGNORECASE)


def first_tag(text: str) -> int | None:
    found = _NEXT_TAG.search(text)
    return found.start() if found else None


@dataclass(slots=True)
class _AdifRecord:
    fields: dict[str, str] = field(default_factory=dict)
    line: int = 0
    notes: list[tuple[str, str]] = field(default_factory=list)
    ended: bool = False  # by its <EOR>
    problem: str = ""  # why it cannot be taken


def read_adif(file: TextIO, report: ImportReport) -> Iterator[dict[str, str]]:
    """Yield each record's fields that have a value, and keep the report's position up to date."""
    for number, record in enumerate(_join_split_records(_records(_AdifTagScanner(file))), 1):
        report.position = f"record {number} (line {record.line})"
        if record.problem:
            report.problem(record.problem)
            continue
        if "CALL" in record.fields:
            if not record.ended:
                report.note(
                    "A record has no <EOR> at its end. It is read, but check its last field"
                )
            for kind, detail in record.notes:
                report.note(kind, detail)
        yield record.fields


def _records(scanner: "_AdifTagScanner") -> Iterator[_AdifRecord]:
    """Yield the records. Without <EOR>, one ends when its call or its first field comes again."""
    record = _AdifRecord()
    for item in scanner:
        if isinstance(item, dict):
            yield _AdifRecord(item, scanner.line(), ended=True)
            continue
        name, value = item
        record.notes += scanner.take_notes()
        del record.notes[MOST_FIELDS:]
        record.problem, scanner.problem = record.problem or scanner.problem, ""
        if name in ("EOR", "EOH"):
            record.ended = name == "EOR"
            if record.fields if record.ended else "CALL" in record.fields:
                yield record
            record = _AdifRecord()
        elif value:
            fields = record.fields
            again = name in fields and (
                name in ("CALL", next(iter(fields))) or f"{name}_2" in fields
            )
            if not again and len(fields) >= MOST_FIELDS:
                record.problem = TOO_MANY_FIELDS
                continue
            if again:
                yield record
                record = _AdifRecord()
            elif fields.get(name, value) != value:
                record.notes.append(("A field given twice is kept with _2 added", name))
                name += "_2"
            record.line = record.line or scanner.line()
            record.fields[name] = value
    record.problem = record.problem or scanner.problem
    if record.fields or record.problem:
        record.line = record.line or scanner.line()
        yield record


def _join_split_records(records: Iterator[_AdifRecord]) -> Iterator[_AdifRecord]:
    """Join two halves that agree where they overlap: they were one record with a repeated field."""
    half: _AdifRecord | None = None
    for record in records:
        if half and not (half.problem or record.problem) and _agree(half.fields, record.fields):
            record.fields = half.fields | record.fields
            record.line, record.notes = half.line, half.notes + record.notes
        elif half:
            yield half
        half = None if record.ended or len(record.fields) > MOST_FIELDS else record
        if half is None:
            yield record
    if half:
        yield half


def _agree(one: dict[str, str], other: dict[str, str]) -> bool:
    shared = one.keys() & other.keys()
    return bool(shared) and all(one[name] == other[name] for name in shared)


@lru_cache(maxsize=4096)
def _parse_tag(tag: str) -> tuple[str, int | None] | None:
    found = _TAG.fullmatch(tag)
    return (found[1].upper(), int(found[2]) if found[2] else None) if found else None


@lru_cache(maxsize=1024)
def _layout(tags: str) -> tuple[tuple[str, ...], tuple[int | None, ...]]:
    """Return the names and the lengths in the valid tags."""
    found = list(filter(None, map(_parse_tag, tags.split("<"))))
    names, lengths = zip(*found, strict=True) if found else ((), ())
    return names, lengths


def _plain_record(text: str) -> dict[str, str] | None:
    """Return the fields of a record in which nothing is unusual, without a loop over its tags."""
    parts = text.replace(">", "<").split("<")
    names, lengths = _layout("<".join(parts[1::2]))
    values = list(map(str.strip, parts[2::2]))
    if not names or not text.count("<") == text.count(">") == len(names):
        return None
    every = "".join(values)
    if lengths != tuple(map(len, values)) or not (every.isascii() and every.isprintable()):
        return None
    fields = dict(zip(names, values, strict=True))
    return fields if len(fields) == len(names) and all(values) else None


class _AdifTagScanner:
    """Yields each tag's name and value, or a plain record whole, from a moving window."""

    def __init__(self, file: TextIO) -> None:
        self._notes: list[tuple[str, str]] = []
        self.problem = ""  # with the record being read
        self._file = file
        self._text = ""
        self._at = self._counted_to = 0
        self._line = 1

    def take_notes(self) -> list[tuple[str, str]]:
        notes, self._notes = self._notes, []
        return notes

    def line(self) -> int:
        """Return the line of the latest tag."""
        self._line += self._text.count("\n", self._counted_to, self._at)
        self._counted_to = self._at
        return self._line

    def __iter__(self) -> Iterator[tuple[str, str] | dict[str, str]]:
        position, more = 0, "unread"
        while more:
            self._at = position
            self.line()
            more = self._file.read(_CHUNK)
            text = self._text = self._text[position:] + more
            position = self._at = self._counted_to = 0
            # A tag beyond this waits for the next window, in which its value is whole.
            limit = len(text) - 2 * LONGEST_VALUE if more else len(text)
            while (found := _TAG_AND_TEXT.search(text, position)) and found.start() < limit:
                self._at, position = found.span()
                if tag := _parse_tag(found[1]):
                    name, length = tag
                    value = found[2].rstrip()
                    if length is None and value and name not in ("EOR", "EOH"):
                        self._note("A field has no length, so it is read up to the next tag", name)
                    elif length is not None and len(value) != length:
                        value, position = self._measure(name, length, found.start(2))
                    if len(value) > LONGEST_VALUE and name not in ("EOR", "EOH"):
                        self.problem = too_long(name)
                    yield name, clean_text(value)
                    if name == "EOR":
                        position = yield from self._plain_records(position, limit)
                else:
                    self._note("Text that is not an ADIF tag is left out", quoted(found[0].strip()))
            if not more and re.search(r"<\w*:?\d*\Z", text[position:]):
                self.problem = _CUT_SHORT
            position = max(position, limit)

    def _plain_records(self, position: int, limit: int) -> Generator[dict[str, str], None, int]:
        """Yield the plain records that follow from here, and return where the last one ends."""
        text = self._text
        while (
            position < limit
            and (end := _END_OF_RECORD.search(text, position, position + _PLAIN_RECORD))
            and (fields := _plain_record(text[position : end.start()]))
        ):
            self._at, position = text.index("<", position), end.end()
            yield fields
        return position

    def _note(self, kind: str, detail: str) -> None:
        if len(self._notes) < MOST_FIELDS:
            self._notes.append((kind, detail))

    def _measure(self, name: str, length: int, start: int) -> tuple[str, int]:
        """Return a value that is not simply the text up to the next `<`, and where it ends."""
        text = self._text
        following = _NEXT_TAG.search(text, start, start + LONGEST_VALUE)
        run = text[start : following.start() if following else start + LONGEST_VALUE]
        counted = text[start : start + min(length, LONGEST_VALUE)]
        if len(run) == LONGEST_VALUE and (length > LONGEST_VALUE or run[length:].strip()):
            self.problem = too_long(name)
            return counted, start + len(run)
        end = start + length
        if length > LONGEST_VALUE and _NEXT_TAG.match(text[end : end + 300].lstrip()):
            self.problem = too_long(name)  # and it has something like a tag in it
            return counted, end
        if length in _lengths(run.rstrip()):
            return run, start + len(run)
        for value in (counted.encode()[:length].decode(errors="ignore"), counted):
            if length in _lengths(value) and _BOUNDARY.match(text, start + len(value)):
                return value, start + len(value)
        if len(counted) <= len(run) and len(counted) == length:
            rest = run[length:]
            if not (counted[-1:].isalnum() and rest[:1].isalnum()):
                if re.search(r"\w", rest):
                    self._note("Text between fields is left out", quoted(rest.strip()))
                return counted, start + length
        elif not following and start + len(run) == len(text):
            self.problem = _CUT_SHORT
        self._note("A field's length is wrong, so it is read up to the next tag", name)
        return run, start + len(run)


def _lengths(value: str) -> set[int]:
    """Return each length that a program may have given, even if line ends were converted."""
    plain = value.replace("\r\n", "\n")
    return {
        length
        for form in {value, plain, plain.replace("\n", "\r\n")}
        for length in (len(form), len(form.encode()), len(form.encode("utf-16-le")) // 2)
    }
