"""Splits an ADX file, ADIF's XML form, into records of named fields."""

import re
from collections.abc import Iterator
from typing import TextIO

from foxstation.logbook.formats.adif_fields import field_name
from foxstation.logbook.formats.adif_writer import ascii_text
from foxstation.logbook.formats.import_report import (
    LONGEST_VALUE,
    MOST_FIELDS,
    TOO_MANY_FIELDS,
    ImportReport,
    too_long,
)
from foxstation.logbook.formats.xml_parser import parse_xml
from foxstation.logbook.values import clean_text

_CHUNK = 1 << 18


def is_adx(start: str) -> bool:
    return start.lstrip().startswith("<") and bool(re.search(r"(?i)<(\w+:)?ADX[\s>]", start))


def read_adx(file: TextIO, report: ImportReport) -> Iterator[dict[str, str]]:
    for _ in parse_xml(_chunks(file)):
        pass  # a damaged file is refused before any of it is added
    collector = _AdxRecordBuilder()
    number = 0
    for _ in parse_xml(_chunks(file), collector.start, collector.end, collector.text):
        for line, fields, problem in collector.done:
            number += 1
            report.position = f"record {number} (line {line})"
            if problem:
                report.problem(problem)
            elif fields:
                yield _with_intl_values(fields)
        collector.done.clear()


def _chunks(file: TextIO) -> Iterator[str]:
    file.seek(0)
    yield file.read(_CHUNK).lstrip()
    yield from iter(lambda: file.read(_CHUNK), "")


def _with_intl_values(fields: dict[str, str]) -> dict[str, str]:
    """Use NAME_INTL as the NAME, and so on. A plain value that differs is kept too."""
    for name in [name for name in fields if name.endswith("_INTL")]:
        plain_name, text = name.removesuffix("_INTL"), fields.pop(name)
        if fields.get(plain_name, text) not in (text, ascii_text(text, "\n")):
            fields[f"{plain_name}_2"] = fields[plain_name]
        fields[plain_name] = text
    return fields


class _AdxRecordBuilder:
    """Builds records from the XML parser's events."""

    def __init__(self) -> None:
        self.done: list[tuple[int, dict[str, str], str]] = []  # line, fields and problem
        self._fields: dict[str, str] = {}
        self._depth = self._line = 0  # the depth is 1 in a record and 2 in its fields
        self._name = self._value = self._problem = ""

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        name = tag.rpartition(":")[2].upper()
        if self._depth:
            self._depth += 1
        elif name == "RECORD":
            self._fields, self._depth, self._line, self._problem = {}, 1, line, ""
        if self._depth == 2:
            given = {key.upper(): text for key, text in attributes.items()}
            if name == "APP":
                name = f"APP_{given.get('PROGRAMID', '')}_{given.get('FIELDNAME', '')}"
            elif name == "USERDEF":
                name = given.get("FIELDNAME", "")
            self._name, self._value = field_name(name) or "UNNAMED", ""

    def text(self, text: str) -> None:
        if self._depth >= 2 and not self._problem:
            self._value += text
            if len(self._value) > LONGEST_VALUE:
                self._problem = too_long(self._name)

    def end(self, tag: str) -> None:
        if self._depth == 1:
            self.done.append((self._line, self._fields, self._problem))
        elif self._depth == 2 and len(self._fields) >= MOST_FIELDS:
            self._problem = TOO_MANY_FIELDS
        elif self._depth == 2 and (value := clean_text(self._value)):
            while self._fields.setdefault(self._name, value) != value:
                self._name += "_2"
        self._depth = max(0, self._depth - 1)
