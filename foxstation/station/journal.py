"""Journals a lasting state, such as a refusal, once and not on every pass of the loop."""

from collections.abc import Callable

from foxstation.clock import SECOND_NS
from foxstation.station.permit import Permit, PermitRefusal, RefusalCause

_ROUTINE = (RefusalCause.PREPARING, RefusalCause.SLOT)
_SAME_TEXT_NS = 2 * SECOND_NS


class PermitJournalWriter:
    """Writes the permit's verdicts and refused texts to the journal, without repeating them."""

    def __init__(self, note: Callable[[str, str], None]) -> None:
        self._note = note  # takes an entry's text and its kind
        self._cause: RefusalCause | None = None
        self._refused: tuple[str, int] | None = None

    def verdict(self, verdict: Permit | PermitRefusal) -> None:
        cause = verdict.cause if isinstance(verdict, PermitRefusal) else None
        if cause in _ROUTINE or cause is self._cause:
            return
        self._cause = cause
        if isinstance(verdict, Permit):
            self._note("Transmitting is permitted", "note")
        elif cause is RefusalCause.CLOSED:
            self._note(f"Waiting: {verdict.reason}", "note")
        else:
            self._note(verdict.reason, "refused")

    def refusal(self, text: str, reason: str, now_ns: int, *, streamed: bool) -> None:
        """Text that is refused letter by letter gets one entry, not one for each letter."""
        last, self._refused = self._refused, (reason, now_ns)
        if not (streamed and last and last[0] == reason and now_ns - last[1] < _SAME_TEXT_NS):
            self._note(f"{text[:200].strip()}: {reason}", "refused")
