"""Journals a lasting state, such as a refusal, once and not on every pass of the loop."""

from collections.abc import Callable

from foxstation.clock import SECOND_NS
from foxstation.station.permit import Permit, PermitRefusal, RefusalCause

_ROUTINE = (RefusalCause.PREPARING, RefusalCause.SLOT)
_SAME_TEXT_NS = 2 * SECOND_NS


class VerdictJournal:
    def __init__(self, write: Callable[[str, str], None]) -> None:
        self.write = write  # takes an entry's kind and its text
        self._cause: RefusalCause | None = None
        self._refused: tuple[str, int] | None = None

    def verdict(self, verdict: Permit | PermitRefusal) -> None:
        cause = verdict.cause if isinstance(verdict, PermitRefusal) else None
        if cause in _ROUTINE or cause is self._cause:
            return
        self._cause = cause
        if isinstance(verdict, Permit):
            self.write("note", "Transmitting is permitted")
        elif cause is RefusalCause.CLOSED:
            self.write("note", f"Waiting: {verdict.reason}")
        else:
            self.write("refused", verdict.reason)

    def refusal(self, text: str, reason: str, now_ns: int, *, streamed: bool) -> None:
        """Text that is refused letter by letter gets one entry, not one for each letter."""
        last, self._refused = self._refused, (reason, now_ns)
        if not (streamed and last and last[0] == reason and now_ns - last[1] < _SAME_TEXT_NS):
            self.write("refused", f"{text[:200].strip()}: {reason}")
