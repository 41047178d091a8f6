"""Reads from the log what the contact editor needs to know, without holding up the editor."""

from collections.abc import Collection
from dataclasses import dataclass

from foxstation.events.rounds import EventRound
from foxstation.logbook.contact import Contact
from foxstation.logbook.store import Logbook, NoSuchContact


@dataclass(frozen=True)
class ContactAndSerialQuery:
    """A question for the log."""

    revision: int  # of the draft, when it was asked
    calls: Collection[str]
    ids: Collection[int]
    serials_of: EventRound | None

    def answer(self, logbook: Logbook) -> "ContactAndSerialQueryResult":
        """Read the log. This may wait for the disk."""
        round_ = self.serials_of
        return ContactAndSerialQueryResult(
            self.revision,
            {call: logbook.worked_before(call) for call in self.calls},
            {contact_id: _row(logbook, contact_id) for contact_id in self.ids},
            logbook.highest_serial(round_.start, round_.end) if round_ else None,
        )


@dataclass(frozen=True)
class ContactAndSerialQueryResult:
    """The log's answer to a `ContactAndSerialQuery`."""

    revision: int
    earlier: dict[str, list[Contact]]  # the contacts with each station
    rows: dict[int, Contact | None]  # by id; None if it has been deleted
    highest_serial: int | None  # that has been given in this round


def _row(logbook: Logbook, contact_id: int) -> Contact | None:
    try:
        return logbook.get(contact_id)
    except NoSuchContact:
        return None
