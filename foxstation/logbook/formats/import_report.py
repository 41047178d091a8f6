"""Collects what the user must be told about one import."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

LONGEST_VALUE = 1 << 17  # characters
MOST_FIELDS = 2000
TOO_MANY_FIELDS = f"has more than {MOST_FIELDS:,} fields, so it cannot be a contact"

_EXAMPLES = 3


def too_long(what: str) -> str:
    return f"{what} is longer than {LONGEST_VALUE:,} characters. Shorten it and import again"


@dataclass(frozen=True)
class ColumnPreview:
    """A table's column, as a preview shows it."""

    heading: str  # as `--column` takes it: the title, or the number if the title is not unique
    title: str
    field: str | None  # as `--column` takes it; None if undecided, or if it has no such name
    examples: list[str]


@dataclass
class ImportReport:
    """The problems, remarks and columns that reading one file has found."""

    on_problem: Callable[[str], None] = lambda problem: None  # told of each unreadable record
    position: str = ""  # of the record being read
    problems: int = 0
    columns: dict[str, ColumnPreview] = field(default_factory=dict)  # by heading
    columns_found: set[str] = field(default_factory=set)  # the headings of `--column` in use
    text_lines: list[str] = field(default_factory=list)  # what stands around the contacts
    _counts: dict[str, int] = field(default_factory=dict)
    _examples: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def problem(self, text: str) -> None:
        """Report that the record being read is left out, and why."""
        self.problems += 1
        self.on_problem(f"{self.position}: {text}" if self.position else text)

    def note(self, kind: str, detail: str = "") -> None:
        """Add a remark on the record being read or, before the first one, on the file."""
        count = self._counts[kind] = self._counts.get(kind, 0) + 1
        if count <= _EXAMPLES and (example := f"{self.position} {detail}".strip()):
            self._examples[kind].append(example)

    def notes(self) -> list[str]:
        lines = []
        for kind, count in self._counts.items():
            examples = self._examples[kind]
            more = f" and {count - _EXAMPLES:,} more" if count > _EXAMPLES else ""
            lines.append(f"{kind}: {'; '.join(examples)}{more}" if examples else kind)
        return lines
