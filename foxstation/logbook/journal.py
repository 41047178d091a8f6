"""What the station did, for the operator to read afterwards."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class JournalEntry:
    """One line of the station's journal: what it sent, refused to send or noted."""

    time: datetime
    kind: str  # "sent", "cut" (begun but not finished), "refused" or "note"
    text: str
    freq_hz: int | None = None
    power_w: float | None = None
    event: str | None = None
    role: str | None = None
