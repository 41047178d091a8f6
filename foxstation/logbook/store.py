"""The log: contacts, their undo history and the station's journal."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, date, datetime
from itertools import takewhile
from typing import Any, Literal

from foxstation.clock import iso_utc
from foxstation.errors import InputError
from foxstation.logbook import rows, undo_history
from foxstation.logbook.contact import Contact
from foxstation.logbook.database import LogDatabase
from foxstation.logbook.derived_fields import updated_extra
from foxstation.logbook.journal import JournalEntry
from foxstation.logbook.undo_history import EditResult, UndoResult
from foxstation.radio.callsigns import ISLANDS, base_call, capitals

JOURNAL_KEPT = 50_000  # entries

_JOURNAL_CHARACTERS = 2000
_PAGE_ROWS = 500
JOURNAL_COLUMNS = "time, kind, text, freq_hz, power_w, event, role"
_END_OF_TIME = datetime.max.replace(tzinfo=UTC)

Mark = Literal["submitted", "registered"]


class NoSuchContact(InputError):
    """The log has no contact with that number."""

    def __init__(self, contact_id: object) -> None:
        super().__init__(f"The log has no contact {contact_id}. It may have been deleted")


class Logbook(LogDatabase):
    """The station's log: its contacts, their undo history, the journal and the organiser's marks.

    Spans of time include `since` and exclude `until`.
    """

    def add(self, contact: Contact, origin: str | None = None) -> Contact:
        """Log a contact. `id_from` finds it again by its `origin`, a key of the caller's."""
        with self.transaction() as connection:
            return self.get(rows.insert(connection, [[*rows.to_row(contact), origin]]))

    def id_from(self, origin: str) -> int | None:
        """Return the id of the contact with this origin, even if it has been deleted."""
        found = self.query("SELECT id FROM contacts WHERE origin = ?", [origin]) or self.query(
            "SELECT contact_id FROM changes WHERE action = 'deletion' AND instr(before, ?)",
            [f'"origin": {json.dumps(origin)}'],
        )
        return int(found[0][0]) if found else None

    def get(self, contact_id: int | None) -> Contact:
        for contact in self._select("WHERE id = ?", contact_id):
            return contact
        raise NoSuchContact(contact_id)

    def amend(self, contact_id: int | None, **fields: Any) -> EditResult:
        """Change the named fields of a contact, and no others. A deleted contact is an error.

        A field that is given a value is no longer doubtful. Imported ADIF fields that came from
        an old value are dropped or moved.
        """
        with self.transaction() as connection:
            old = self.get(contact_id)
            doubtful = tuple(name for name in old.doubtful if fields.get(name) is None)
            new = replace(replace(old, doubtful=doubtful), **fields)
            new = replace(new, extra=updated_extra(old, new))
            if new == old:
                return EditResult(None, old)
            change_id = undo_history.save_before_change(connection, "edit", contact_id)
            connection.execute(rows.UPDATE, [*rows.to_row(new), contact_id])
            return EditResult(change_id, self.get(contact_id))

    def confirm(self, contact_id: int) -> EditResult:
        """Release a held contact for scoring and upload, and accept its time as right."""
        doubtful = tuple(name for name in self.get(contact_id).doubtful if name != "time")
        return self.amend(contact_id, held=False, doubtful=doubtful)

    def delete(self, contact_id: int | None) -> EditResult:
        with self.transaction() as connection:
            contact = self.get(contact_id)
            change_id = undo_history.save_before_change(connection, "deletion", contact_id)
            connection.execute("DELETE FROM contacts WHERE id = ?", [contact_id])
            return EditResult(change_id, contact)

    @contextmanager
    def one_change(self) -> Iterator[sqlite3.Connection]:
        """Begin a transaction whose edits and deletions one `undo` takes back."""
        with self.transaction() as connection:
            latest = self.query("SELECT ifnull(max(id), 0) FROM changes")[0][0]
            yield connection
            connection.execute("UPDATE changes SET joined = 1 WHERE id > ?", [latest + 1])

    def undo(self, change_id: int | None = None) -> UndoResult:
        """Take back that edit or deletion, or else the latest one that is still in force.

        It is refused if the contact has been changed again since.
        """
        with self.transaction() as connection:
            step = undo_history.changes_in_step(connection, change_id)
            undo_history.undo_changes(connection, step)
            return UndoResult(step[0].action, self.get(step[0].contact_id), len(step) - 1)

    def deleted(self, limit: int = -1) -> list[Contact]:
        """Return the contacts that `undelete` can bring back, the latest deletion first."""
        sql = f"{undo_history.SELECT} WHERE action = 'deletion' ORDER BY id DESC LIMIT ?"
        return [undo_history.UndoHistoryRow(*row).contact for row in self.query(sql, [limit])]

    def undelete(self, contact_id: int) -> Contact:
        """Bring back one deleted contact, even if it was deleted together with others."""
        with self.transaction() as connection:
            sql = f"{undo_history.SELECT} WHERE action = 'deletion' AND contact_id = ?"
            if not (found := self.query(sql, [contact_id])):
                raise InputError(f"Contact {contact_id} is not among the deleted contacts")
            undo_history.undo_changes(connection, [undo_history.UndoHistoryRow(*found[-1])])
            return self.get(contact_id)

    def ids_between(self, first: int, last: int) -> list[int]:
        """Return the contacts that exist in that range, both ends included."""
        sql = "SELECT id FROM contacts WHERE id BETWEEN ? AND ?"
        return [contact_id for (contact_id,) in self.query(sql, [first, last])]

    def count(self) -> int:
        return int(self.query("SELECT count(*) FROM contacts")[0][0])

    def count_held(self) -> int:
        """Return the number of contacts that wait for the operator to confirm them."""
        return int(self.query("SELECT count(*) FROM contacts WHERE held")[0][0])

    def contacts(
        self, since: datetime | None = None, until: datetime | None = None, event: str | None = None
    ) -> Iterator[Contact]:
        """Yield contacts in time order. Unless a span is given, those without a time come first.

        It reads a page at a time, so a slow consumer holds no lock.
        """
        of_event = "(?1 IS NULL OR event = ?1)"
        after_time, end = _span(since, until)
        after_id: int | None = 0
        while not (since or until) and (
            page := self._select(
                f"WHERE {of_event} AND time IS NULL AND id > ?2 ORDER BY id LIMIT {_PAGE_ROWS}",
                event,
                after_id,
            )
        ):
            yield from page
            after_id = page[-1].id
        after_id = 0
        while page := self._select(
            f"WHERE {of_event} AND (time, id) > (?2, ?3) AND time < ?4 "
            f"ORDER BY time, id LIMIT {_PAGE_ROWS}",
            *(event, after_time, after_id, end),
        ):
            yield from page
            after_time, after_id = _span(page[-1].time, None)[0], page[-1].id

    def undated(self) -> Iterator[Contact]:
        """Yield the contacts that have no time."""
        return takewhile(lambda contact: contact.time is None, self.contacts())

    def latest(self, limit: int, offset: int = 0, call: str = "") -> list[Contact]:
        """Return contacts, newest first. With `call`, return only those whose call contains it."""
        return self._select(
            "WHERE instr(call, ?) ORDER BY time DESC, id DESC LIMIT ? OFFSET ?",
            *(capitals(call), limit, offset),
        )

    def worked_before(self, call: str) -> list[Contact]:
        """Return the contacts with that station in time order, under any prefix or suffix."""
        station = base_call(call)
        # Version 0.1.0 filed K1QQ/VP2E under VP2E.
        filed_under = f"base_call IN (?{', ?' * len(ISLANDS)}) AND instr(call, ?1)"
        found = self._select(f"WHERE {filed_under} ORDER BY time, id", station, *ISLANDS)
        return [contact for contact in found if base_call(contact.call) == station]

    def highest_serial(self, since: datetime, until: datetime) -> int:
        """Return the highest serial number sent in that span of time, or 0."""
        sql = "SELECT ifnull(max(serial_sent), 0) FROM contacts WHERE time >= ? AND time < ?"
        return int(self.query(sql, _span(since, until))[0][0])

    def first_as(self, role: str, event: str) -> Contact | None:
        """Return the earliest contact made in that role, in that event or in none."""
        found = self._select(
            "WHERE role = ? AND ifnull(event, ?2) = ?2 AND own_locator IS NOT NULL "
            "ORDER BY time LIMIT 1",
            *(role, event),
        )
        return found[0] if found else None

    def roles_on(self, day: date, event: str) -> set[str]:
        """Return the roles in which the station transmitted or logged a contact on that UTC day."""
        where = "time BETWEEN ?1 AND ?2 AND event = ?3 AND role IS NOT NULL"
        found = self.query(
            f"SELECT role FROM contacts WHERE {where} "
            f"UNION SELECT role FROM journal WHERE {where} AND kind = 'sent'",
            [f"{day}T00:00:00Z", f"{day}T23:59:59Z", event],
        )
        return {role for (role,) in found}

    def record(self, entries: Sequence[JournalEntry]) -> None:
        """Add to the journal, whose oldest entries make room."""
        if not entries:
            return
        with self.transaction() as connection:
            connection.executemany(
                f"INSERT INTO journal ({JOURNAL_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?)",
                map(_journal_row, entries),
            )
            sql = "DELETE FROM journal WHERE id <= (SELECT max(id) FROM journal) - ?"
            connection.execute(sql, [JOURNAL_KEPT])

    def journal(
        self, limit: int | None = None, since: datetime | None = None, until: datetime | None = None
    ) -> list[JournalEntry]:
        """Return the last `limit` entries, in the order in which they were written."""
        where = "WHERE time >= ? AND time < ?" if since or until else ""
        found = self.query(
            f"SELECT {JOURNAL_COLUMNS} FROM journal {where} ORDER BY id DESC LIMIT ?",
            [*(_span(since, until) if where else ()), -1 if limit is None else limit],
        )
        return [JournalEntry(datetime.fromisoformat(time), *rest) for time, *rest in found[::-1]]

    def mark(self, event: str, kind: Mark, value: str) -> None:
        """Note something that the operator has told the event's organiser."""
        with self.transaction() as connection:
            connection.execute(
                "REPLACE INTO marks (event, kind, value) VALUES (?, ?, ?)", [event, kind, value]
            )

    def unmark(self, event: str, kind: Mark, prefix: str) -> None:
        """Remove the marks whose value begins with `prefix`."""
        with self.transaction() as connection:
            sql = "DELETE FROM marks WHERE event = ? AND kind = ? AND instr(value, ?) = 1"
            connection.execute(sql, [event, kind, prefix])

    def marks(self, event: str, kind: Mark) -> list[str]:
        """Return what the operator has told the event's organiser, oldest first."""
        sql = "SELECT value FROM marks WHERE event = ? AND kind = ? ORDER BY id"
        return [value for (value,) in self.query(sql, [event, kind])]

    def upload_states(self, contact_id: int | None) -> dict[str, str]:
        """Return the state at each service that the contact has been offered to."""
        sql = "SELECT service, state FROM uploads WHERE contact_id = ?"
        return dict(self.query(sql, [contact_id]))

    def still_uploaded(self, deleted: Contact) -> str | None:
        """Return a reminder, if services have a contact that was deleted here."""
        states = self.upload_states(deleted.id).items()
        sent = [name for name, state in states if state in ("sent", "duplicate")]
        services = " and ".join(dict.fromkeys(sent + deleted.sent_elsewhere))
        reminder = (
            f"Contact {deleted.id} ({deleted.call}) was sent to {services}: delete it there too"
        )
        return reminder if services else None

    def _select(self, clauses: str, *parameters: object) -> list[Contact]:
        found = self.query(f"{rows.SELECT} {clauses}", parameters)
        try:
            return [rows.from_row(row) for row in found]
        except (ValueError, TypeError, AttributeError) as error:
            # SQLite checks the file's structure, but not the values in it.
            raise self._damaged("a contact is garbled") from error


def _journal_row(e: JournalEntry) -> tuple[object, ...]:
    text = e.text[:_JOURNAL_CHARACTERS].encode(errors="replace").decode()
    return iso_utc(e.time), e.kind, text, e.freq_hz, e.power_w, e.event, e.role


def _span(since: datetime | None, until: datetime | None) -> tuple[str, str]:
    return iso_utc(since) if since else "", iso_utc(until or _END_OF_TIME)
