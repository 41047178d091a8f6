"""Which contacts a service has and which it still lacks, kept in the log's `uploads` table."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import NamedTuple

from foxstation.clock import Clock, iso_utc
from foxstation.logbook.claims import why_no_contact
from foxstation.logbook.contact import Contact
from foxstation.logbook.figures import describe_contact
from foxstation.logbook.formats.adif_fields import ADIF_NAMES, adif_fields
from foxstation.logbook.formats.adif_types import is_valid_value, mode_and_submode
from foxstation.logbook.formats.adif_writer import ascii_text, format_record, valid_fields
from foxstation.logbook.store import Logbook
from foxstation.logbook.upload.service import UploadState

SENT_ELSEWHERE = "already sent by another logger"

# No contact has this id. Its row holds the service's own state.
_SERVICE_ROW = 0
_SAVE = """REPLACE INTO uploads (contact_id, service, state, detail, at, fingerprint)
    VALUES (?, ?, ?, ?, ?, ?)"""
_PRIVATE = {"eqsl": ("NOTES", "COMMENT")}  # a card is for the other station to read
_ONE_LINE = frozenset(ADIF_NAMES.values())


class ContactToUpload(NamedTuple):
    """A contact in the form in which a service gets it."""

    contact_id: int
    label: str
    fields: dict[str, str]
    fingerprint: str  # changes with each edit that a service would see

    def record(self, service: str) -> str:
        """Return a valid ADIF record. What fits no standard field is left out."""
        valid, private = valid_fields(self.fields).items(), _PRIVATE.get(service, ())
        return format_record(
            {n: v for n, v in valid if not n.startswith("APP_") and n not in private}
        )


class UploadPause(NamedTuple):
    """A time until which nothing may be sent to a service."""

    until: datetime
    reason: str
    refused_credentials: str | None  # their digest, when the service has locked them out


@dataclass
class UploadBacklog:
    """The contacts that one service lacks, or has in an older form."""

    pending: list[ContactToUpload] = field(default_factory=list)
    changed: list[ContactToUpload] = field(default_factory=list)  # edited since they were sent
    refused: list[tuple[ContactToUpload, str]] = field(default_factory=list)
    left_out: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))  # by reason


class UploadHistory:
    """Records what one service has been sent.

    A refused contact is not offered again until it or `setup`, a digest of the account, changes.
    """

    def __init__(self, logbook: Logbook, service: str, setup: str, clock: Clock) -> None:
        self._logbook, self._service = logbook, service
        self._setup, self._clock = setup, clock

    def backlog(
        self, callsign: str, station_call: str, since: date | None, retry: bool
    ) -> UploadBacklog:
        """Return what the account `callsign` lacks.

        `station_call` stands in for a missing own call.
        """
        sql = "SELECT contact_id, state, fingerprint, detail, at FROM uploads WHERE service = ?"
        rows = {row[0]: row[1:] for row in self._logbook.query(sql, [self._service])}
        backlog = UploadBacklog()
        tried: list[tuple[str, ContactToUpload]] = []
        for contact in self._logbook.contacts():
            if since and contact.time and contact.time.date() < since:
                continue
            state, fingerprint, detail, at = rows.get(contact.id, (None, None, None, None))
            own_call = contact.own_call or station_call
            item = _outgoing(contact, own_call)
            if state in (UploadState.SENT, UploadState.DUPLICATE):
                if fingerprint != item.fingerprint:
                    backlog.changed.append(item)
            elif reason := self._why_left_out(contact, own_call == callsign):
                backlog.left_out[reason].append(item.label)
            elif (
                state == UploadState.REFUSED and fingerprint == self._key(item, state) and not retry
            ):
                backlog.refused.append((item, detail))
            elif state == UploadState.TRIED:
                tried.append((at or "", item))
            else:
                backlog.pending.append(item)
        # Last, so that a contact on which the service chokes cannot hold up the others.
        backlog.pending += [item for _, item in sorted(tried, key=lambda pair: pair[0])]
        return backlog

    def record(self, results: Iterable[tuple[ContactToUpload, UploadState, str]]) -> None:
        """Save each contact's new state, with the reason for it."""
        now = iso_utc(self._clock.now())
        with self._logbook.transaction() as connection:
            for item, state, reason in results:
                row = (item.contact_id, self._service, state, reason, now, self._key(item, state))
                connection.execute(_SAVE, row)

    def mark_file_uploaded(self) -> int:
        """Mark the contacts of the latest file as sent, and return their number."""
        with self._logbook.transaction() as connection:
            return connection.execute(
                "UPDATE uploads SET state = ?, at = ? WHERE service = ? AND state = ?",
                [UploadState.SENT, iso_utc(self._clock.now()), self._service, UploadState.FILED],
            ).rowcount

    def mark_written_to_file(self, items: Iterable[ContactToUpload]) -> None:
        with self._logbook.transaction() as connection:
            sql = "DELETE FROM uploads WHERE service = ? AND state = ?"
            connection.execute(sql, [self._service, UploadState.FILED])
            self.record((item, UploadState.FILED, "") for item in items)

    def note_changes(self, items: Iterable[ContactToUpload]) -> None:
        """Remember that the operator has been told of these edits."""
        with self._logbook.transaction() as connection:
            connection.executemany(
                "UPDATE uploads SET fingerprint = ? WHERE contact_id = ? AND service = ?",
                ((item.fingerprint, item.contact_id, self._service) for item in items),
            )

    def pause(self) -> UploadPause | None:
        sql = "SELECT at, detail, fingerprint FROM uploads WHERE contact_id = ? AND service = ?"
        for until, reason, credentials in self._logbook.query(sql, [_SERVICE_ROW, self._service]):
            return UploadPause(datetime.fromisoformat(until), reason, credentials)
        return None

    def start_pause(self, pause_s: float, reason: str, credentials: str | None = None) -> None:
        """Note that nothing may be sent for that long. `credentials` are the refused ones."""
        if pause_s > 0:
            until = iso_utc(self._clock.now() + timedelta(seconds=pause_s))
            row = (_SERVICE_ROW, self._service, "paused", reason, until, credentials)
            with self._logbook.transaction() as connection:
                connection.execute(_SAVE, row)

    def end_pause(self) -> None:
        with self._logbook.transaction() as connection:
            sql = "DELETE FROM uploads WHERE contact_id = ? AND service = ?"
            connection.execute(sql, [_SERVICE_ROW, self._service])

    def _key(self, item: ContactToUpload, state: str) -> str:
        return item.fingerprint + self._setup * (state == UploadState.REFUSED)

    def _why_left_out(self, contact: Contact, same_call: bool) -> str | None:
        if not same_call:
            return "made under another callsign"
        if reason := why_no_contact(contact):
            return reason
        if contact.held:
            return "held until you confirm them"
        if "time" in contact.doubtful:
            return "held until you correct or confirm their time"
        if not (contact.time and contact.band and contact.mode):
            return "without a time, band or mode"
        if not (
            is_valid_value("BAND", contact.band, {})
            and is_valid_value("MODE", mode_and_submode(contact.mode)[0], {})
        ):
            return "with a band or mode that ADIF does not know"
        if self._service in contact.flagged("I", "IGNORE"):
            return "marked by another logger as never to be sent"
        return SENT_ELSEWHERE if self._service in contact.sent_elsewhere else None


def _outgoing(contact: Contact, own_call: str) -> ContactToUpload:
    assert contact.id is not None
    # Programs' private fields, such as the decoder's copy, are no business of a service.
    fields = {n: text for n, text in adif_fields(contact).items() if not n.startswith("APP_")}
    fields["STATION_CALLSIGN"] = own_call
    # Fingerprints are stored, so this form must stay, or every sent contact will seem edited.
    plain = {n: ascii_text(t, " " if n in _ONE_LINE else "\r\n") for n, t in fields.items()}
    fingerprint = hashlib.sha256(format_record(plain).encode()).hexdigest()[:16]
    return ContactToUpload(contact.id, describe_contact(contact), fields, fingerprint)
