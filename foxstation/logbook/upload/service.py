"""The interface that every logging service has, and its answers and errors."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import UTC, datetime
from enum import StrEnum
from typing import NamedTuple

from foxstation.errors import FoxError
from foxstation.logbook.formats.adif_writer import export_adif

MAX_PAUSE_S = 24 * 3600


class UploadState(StrEnum):
    """Where a contact stands with one service. The values are stored."""

    TRIED = "tried"  # on its way, or left without a verdict: still pending
    FILED = "filed"  # written to a file for the operator to upload: still pending
    SENT = "sent"
    DUPLICATE = "duplicate"
    REFUSED = "refused"


class UploadAnswer(NamedTuple):
    """What a service said about one contact."""

    state: UploadState
    reason: str = ""  # the service's own words
    pause_s: float = 0  # how long the service wants to be left alone after this


class UploadStopped(FoxError):
    """The service takes nothing more for now. The contacts stay pending."""

    def __init__(self, reason: str, *, pause_s: float = 0, locked_out: bool = False) -> None:
        super().__init__(reason)
        self.pause_s = pause_s
        self.locked_out = locked_out  # the same credentials may not be offered again


class UploadRequestFailed(UploadStopped):
    """The service failed, perhaps only on these contacts. Others may still get through."""

    def __init__(self, reason: str, *, status: int | None = None, most_in_a_row: int = 10) -> None:
        super().__init__(reason)
        self.status = status  # of the reply, if there was one
        self.most_in_a_row = most_in_a_row  # after so many in a row, the service itself is at fault


class UploadService(ABC):
    """A logging service that takes ADIF records.

    Each is made from its account, the callsign, its secrets and a timeout in seconds.
    """

    batch_size = 1  # the most records that `send` is given

    def connect(self) -> list[str]:
        """Check the set-up with the service before anything is sent. Returns any remarks."""
        return []

    def locator_problem(self, own_locator: str | None) -> str | None:
        """Return why the service would file a contact made from there wrongly, if it would."""
        return None

    @abstractmethod
    def send(self, records: Sequence[str]) -> list[UploadAnswer]:
        """Send ADIF records and give an answer for each, in order, or raise `UploadStopped`.

        A record that the service already has must come out as a duplicate: that is what makes
        it safe to send again after an interruption.
        """


def adif_file(records: Sequence[str]) -> str:
    """Return an ADIF file with the time in its header: Club Log refuses a file it has seen."""
    header = "".join(export_adif([]))
    return "\r\n".join([f"Sent {datetime.now(UTC).isoformat()}", header, *records, ""])
