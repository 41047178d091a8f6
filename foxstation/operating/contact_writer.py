"""Writes the station's contacts to the log, despite a full disk, a shutdown or a crash.

Until the log has a write, it is saved with the station's state, and the next start takes it up.
The caller gives each new contact a key. Writing the same key again changes only the fields that
differ from the time before, so edits from elsewhere stay, and a deleted contact stays deleted.
"""

from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any

from foxstation.clock import iso_utc
from foxstation.errors import FoxError, InputError
from foxstation.logbook.contact import Contact
from foxstation.logbook.undo_history import EditResult
from foxstation.operating.notices import describe
from foxstation.operating.services import AppServices

# Runs in the background just before a contact is written, and may add to it.
Finish = Callable[[Contact], Contact]

_REMEMBERED_KEYS = 100
_SECOND = timedelta(seconds=1)


@dataclass(frozen=True)
class SavedPendingContactWrite:
    """A new contact or an amendment, in the form in which it is saved against a crash."""

    key: str | None  # None: the contact's id says which one is meant
    contact: Contact
    changed: tuple[str, ...] = ()  # the fields to amend, if the log has the contact already


@dataclass(eq=False)
class PendingLogWrite:
    """A write on its way to the log."""

    write: SavedPendingContactWrite
    finish: Finish | None = None
    attempt: Future[None] = field(default_factory=Future)  # the latest that was asked for
    change: EditResult | None = None
    refusal: InputError | None = None  # why it can never be written
    reported: bool = False

    @property
    def done(self) -> bool:
        return self.change is not None or self.refusal is not None

    def result(self) -> EditResult:
        """Wait for the latest attempt. After a failure the write is still tried again."""
        error = self.attempt.exception()
        if self.change:
            return self.change
        raise self.refusal or FoxError(
            f"{self.write.contact.call} is not in the log yet, and will be tried again. "
            f"{describe(error) if error else ''}"
        )


class ContactWriter:
    """Writes contacts and their amendments to the log in the background, in order."""

    def __init__(self, services: AppServices, on_written: Callable[[], object]) -> None:
        self._services = services
        self._on_written = on_written
        self._under_way: dict[str, Contact] = {}
        self._handed_in: dict[str, Contact] = {}  # only to tell which fields its maker changes
        self._job = services.job("contacts", self._write_all)
        # The first releases saved whole contacts, with no key.
        old = services.store.load("contacts", list[Contact]) or []
        writes = [SavedPendingContactWrite(None, contact, tuple(vars(contact))) for contact in old]
        writes += services.store.load("writes", list[SavedPendingContactWrite]) or []
        self.pending = [
            PendingLogWrite(write, self._find_again if write.key is None else None)
            for write in writes
        ]
        self._save()
        services.store.save("contacts", None)
        for write in writes:
            services.note(
                f"Taking up {write.contact.call}, which was waiting when the station ended"
            )
        if writes:
            self.flush()

    def keep(self, key: str, contact: Contact | None) -> None:
        """Say how far a contact has got, in case the station dies. None drops it."""
        if contact != self._under_way.get(key):
            self._under_way.pop(key, None)
            self._under_way |= {key: contact} if contact else {}
            self._save()

    def salvage(self, key: str) -> None:
        """Write a contact as it was last kept, because its maker has failed."""
        if contact := self._under_way.get(key):
            self.write(key, contact)

    def write(self, key: str, contact: Contact, finish: Finish | None = None) -> PendingLogWrite:
        """Add a contact to the log or, if its key is known, amend what has changed."""
        write = self._write_of(key, contact)
        self._under_way.pop(key, None)
        self._handed_in[key] = contact
        if len(self._handed_in) > _REMEMBERED_KEYS:
            del self._handed_in[next(iter(self._handed_in))]
        return self._queue(PendingLogWrite(write, finish))

    def write_once(self, key: str, contact: Contact) -> PendingLogWrite:
        """Like `write`, but a contact that is waiting already is not added a second time."""
        for pending in self.pending:
            if replace(pending.write.contact, time=contact.time) == contact:
                self.flush()
                return pending
        return self.write(key, contact)

    def amend(self, row: Contact, fields: Mapping[str, Any]) -> PendingLogWrite:
        """Change these fields of a logged contact."""
        patch = replace(Contact(row.call, row.time, id=row.id), **fields)
        return self._queue(PendingLogWrite(SavedPendingContactWrite(None, patch, tuple(fields))))

    def step(self) -> int | None:
        due_ns, error = self._job.step(), self._job.error
        waiting = [each for each in self.pending if not each.done]
        if len(waiting) < len(self.pending):
            self.pending = waiting
            self._save()
            self._on_written()
        if waiting and error:
            self._report(error)
        elif not waiting:
            self._services.notices.set("filing", None)
        return due_ns

    def flush(self) -> Future[None]:
        """Try now to write all that is waiting."""
        attempt = self._job.start()
        for each in self.pending:
            each.attempt = attempt
        return attempt

    def _write_of(self, key: str, contact: Contact) -> SavedPendingContactWrite:
        return SavedPendingContactWrite(
            key, contact, tuple(contact.changes_from(self._handed_in.get(key, contact)))
        )

    def _queue(self, pending: PendingLogWrite) -> PendingLogWrite:
        self.pending = [*self.pending, pending]  # a new list, as the worker may be reading the old
        self._save()
        self.flush()
        return pending

    def _save(self) -> None:
        writes = [each.write for each in self.pending]
        writes += [self._write_of(key, contact) for key, contact in self._under_way.items()]
        self._services.store.save("writes", writes or None)

    def _report(self, error: BaseException) -> None:
        for each in self.pending:
            if not each.reported:
                each.reported, details = True, _details(each.write.contact)
                self._services.note(
                    f"Not yet in the log, to be tried again: {details}: {describe(error)}"
                )
        calls = ", ".join(dict.fromkeys(each.write.contact.call for each in self.pending))
        self._services.notices.set("filing", f"Waiting to be logged: {calls}. {describe(error)}")

    def _write_all(self) -> None:
        """Runs on the worker. A failure holds up the later writes, so that they stay in order."""
        for pending in self.pending:
            if pending.done:
                continue
            try:
                self._finish(pending)
                pending.change = self._apply(pending.write)
            except InputError as error:
                self._services.note(
                    f"Not written to the log: {_details(pending.write.contact)}: {error}"
                )
                pending.refusal = error

    def _finish(self, pending: PendingLogWrite) -> None:
        write = pending.write
        try:
            contact = pending.finish(write.contact) if pending.finish else write.contact
        except FoxError:
            raise
        except Exception as error:  # The contact matters more than what would be added to it.
            self._services.notices.failed("Completing a contact", error)
            contact = write.contact
        changed = dict.fromkeys([*write.changed, *contact.changes_from(write.contact)])
        pending.write, pending.finish = (
            SavedPendingContactWrite(write.key, contact, tuple(changed)),
            None,
        )

    def _apply(self, write: SavedPendingContactWrite) -> EditResult:
        contact, logbook = write.contact, self._services.logbook
        contact_id = logbook.id_from(write.key) if write.key else contact.id
        if contact_id is not None:
            return logbook.amend(contact_id, **{n: getattr(contact, n) for n in write.changed})
        row = logbook.add(contact, origin=write.key)
        self._services.note(f"Logged {row.call}")
        return EditResult(None, row)

    def _find_again(self, contact: Contact) -> Contact:
        """Check a saved id, as the log may have been replaced while the station was off."""
        until = contact.time and contact.time + _SECOND
        for row in self._services.logbook.contacts(contact.time, until):
            if row.call == contact.call or row.id == contact.id:
                return replace(contact, id=row.id, clip=row.clip)
        if contact.id is not None:
            raise InputError("the log no longer has that contact")
        return contact


def _details(contact: Contact) -> str:
    parts = {
        "": contact.call,
        "at ": contact.time and iso_utc(contact.time),
        "on ": contact.band,
        "sent ": contact.rst_sent,
        "received ": contact.rst_received,
        "locator ": contact.locator,
        "own power ": contact.power_w and f"{contact.power_w:g} W",
        "their power ": contact.their_power_w and f"{contact.their_power_w:g} W",
    }
    return ", ".join(f"{label}{value}" for label, value in parts.items() if value)
