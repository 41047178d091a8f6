"""The app's state as the status needs it."""

from collections.abc import Sequence
from dataclasses import dataclass

from foxstation.check import CheckResult
from foxstation.operating.contact_editor import EditorSnapshot
from foxstation.operating.key_holder import KeyHolder
from foxstation.operating.listening.interface import DecodedTextStatus
from foxstation.operating.log_cache import RoundLogSnapshot
from foxstation.operating.owner.summary import RoundSummary
from foxstation.station.view import StationSnapshot


@dataclass(frozen=True)
class AppSnapshot:
    """The app as of its latest step, so that a status never waits for it."""

    holder: KeyHolder
    holding: str | None  # why listening holds up the automatic call
    repeats_after: int | None  # the count of interruptions for which a repeated CQ stands
    next_call_ns: int | None
    calls_by_itself: bool
    editor: EditorSnapshot
    log: RoundLogSnapshot
    heard: DecodedTextStatus | None
    spectrum: list[int] | None
    warnings: Sequence[str]
    ready: bool | None
    checks: list[CheckResult]
    last_round: RoundSummary | None

    def repeating(self, view: StationSnapshot) -> bool:
        return self.repeats_after == view.interruptions
