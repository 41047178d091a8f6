"""Journals what lasts, such as a refusal or a fault, once and not on every pass of the loop."""

from collections.abc import Callable

from foxstation.clock import SECOND_NS
from foxstation.station.permit import Cause, Permit, Refusal

_ROUTINE = (Cause.PREPARING, Cause.SLOT)
_SAME_TEXT_NS = 2 * SECOND_NS


class Narrator:
    def __init__(self, journal: Callable[[str, str], None]) -> None:
        self._journal = journal
        self._cause: Cause | None = None
        self._refused: tuple[str, int] | None = None
        self._problems: dict[str, str | None] = {}

    def verdict(self, verdict: Permit | Refusal) -> None:
        cause = verdict.cause if isinstance(verdict, Refusal) else None
        if cause in _ROUTINE or cause is self._cause:
            return
        self._cause = cause
        if isinstance(verdict, Permit):
            self._journal("note", "Transmitting is permitted")
        elif cause is Cause.CLOSED:
            self._journal("note", f"Waiting: {verdict.reason}")
        else:
            self._journal("refused", verdict.reason)

    def refusal(self, text: str, reason: str, now_ns: int, *, streamed: bool) -> None:
        """Text that is refused letter by letter gets one entry, not one for each letter."""
        last, self._refused = self._refused, (reason, now_ns)
        if not (streamed and last and last[0] == reason and now_ns - last[1] < _SAME_TEXT_NS):
            self._journal("refused", f"{text[:200].strip()}: {reason}")

    def problem(self, subject: str, problem: str | None, kind: str = "note") -> None:
        if problem and problem != self._problems.get(subject):
            self._journal(kind, problem)
        self._problems[subject] = problem
