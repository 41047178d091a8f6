"""One line of what `doctor` has to say."""

from enum import StrEnum
from typing import NamedTuple


class Grade(StrEnum):
    OK = "ok"
    NOTE = "note"
    FAIL = "FAIL"


class Finding(NamedTuple):
    grade: Grade
    text: str
    choices: tuple[str, ...] = ()  # what could be configured in its place
