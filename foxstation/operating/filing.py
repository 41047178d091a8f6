"""Every contact's way into the log, past a full disk, a shutdown or a crash.

Until the log has a contact, the station's memory does, from which the next start takes it.
A contact is known by a key of its maker's, so that filing it again mends its row.
"""

from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial

from foxstation.background import Worker
from foxstation.clock import SECOND_NS, iso_utc
from foxstation.errors import InputError
from foxstation.logbook.contact import Contact
from foxstation.logbook.store import Logbook
from foxstation.operating.memory import Memory
from foxstation.operating.notices import Notices, describe

# Runs in the background just before a contact is first written, and may add to it.
Finish = Callable[[Contact], Contact]

_KIND = "contacts"
_RETRY_NS = 30 * SECOND_NS
_REMEMBERED_ROWS = 100
_SECOND = timedelta(seconds=1)


@dataclass
class _Unfiled:
    contact: Contact
    job: Future[Contact] | None = None
    finish: Finish | None = None
    reported: bool = False


class Filing:
    def __init__(
        self,
        logbook: Logbook,
        worker: Worker,
        memory: Memory,
        notices: Notices,
        note: Callable[[str], None],
        on_logged: Callable[[Contact], None],
    ) -> None:
        self._logbook = logbook
        self._worker = worker
        self._memory = memory
        self._notices = notices
        self._note = note
        self._on_logged = on_logged
        self._under_way: dict[Hashable, Contact] = {}
        self._rows: dict[Hashable, Contact] = {}  # as last written; belongs to the worker
        self._unfiled: dict[Hashable, _Unfiled] = {
            object(): _Unfiled(contact, finish=self._recover)
            for contact in memory.recall(_KIND, list[Contact]) or ()
        }
        self._retry_ns = 0

    def keep(self, key: Hashable, contact: Contact | None) -> None:
        """Say how far a contact has got, in case the station dies. None drops it."""
        if contact != self._under_way.get(key):
            self._under_way.pop(key, None)
            self._under_way |= {key: contact} if contact else {}
            self._remember()

    def salvage(self, key: Hashable) -> None:
        """Its maker has failed: file a contact as it was last kept."""
        if contact := self._under_way.get(key):
            self.file(key, contact)

    def file(
        self, key: Hashable, contact: Contact, finish: Finish | None = None
    ) -> Future[Contact]:
        """The future is that of the first try. Others follow until one succeeds."""
        self._under_way.pop(key, None)
        unfiled = self._unfiled[key] = _Unfiled(contact, finish=finish)
        self._remember()
        return self._try(key, unfiled)

    def step(self, now_ns: int) -> int | None:
        if now_ns >= self._retry_ns:
            self.flush()
        for key, unfiled in list(self._unfiled.items()):
            job = unfiled.job
            if job is None or not job.done():
                continue
            if error := job.exception():
                unfiled.job, self._retry_ns = None, now_ns + _RETRY_NS
                self._report(unfiled, error)
            else:
                del self._unfiled[key]
                self._remember()
                self._on_logged(job.result())
        if not self._unfiled:
            self._notices.set("filing", None)
        return self._retry_ns if self._unfiled and self._retry_ns > now_ns else None

    def flush(self) -> list[Future[Contact]]:
        return [each.job or self._try(key, each) for key, each in self._unfiled.items()]

    def _try(self, key: Hashable, unfiled: _Unfiled) -> Future[Contact]:
        unfiled.job = self._worker.submit(partial(self._write, key, unfiled))
        return unfiled.job

    def _remember(self) -> None:
        contacts = {key: each.contact for key, each in self._unfiled.items()} | self._under_way
        waiting = [self._as_row(key, contact) for key, contact in contacts.items()]
        self._memory.keep(_KIND, waiting or None)

    def _as_row(self, key: Hashable, contact: Contact) -> Contact:
        row = self._rows.get(key)
        return replace(contact, id=row.id) if row else contact

    def _report(self, unfiled: _Unfiled, error: BaseException) -> None:
        if not unfiled.reported:
            unfiled.reported = True
            details = _details(unfiled.contact)
            self._note(f"Not yet in the log, to be tried again: {details}: {describe(error)}")
        calls = ", ".join(each.contact.call for each in self._unfiled.values())
        self._notices.set("filing", f"Waiting to be logged: {calls}. {describe(error)}")

    def _write(self, key: Hashable, unfiled: _Unfiled) -> Contact:
        if unfiled.finish:
            unfiled.contact, unfiled.finish = unfiled.finish(unfiled.contact), None
        contact = self._as_row(key, unfiled.contact)
        if contact == self._rows.get(key):
            return contact
        try:
            row = self._logbook.amend(contact.id, **vars(contact)).contact if contact.id else None
        except InputError:  # it has been deleted
            row = None
        if row is None:
            row = self._logbook.add(replace(contact, id=None))
            self._note(f"Logged {row.call}")
        self._rows[key] = row
        if len(self._rows) > _REMEMBERED_ROWS:
            del self._rows[next(iter(self._rows))]
        return row

    def _recover(self, contact: Contact) -> Contact:
        """The station may have died just after writing it, and the log may be another one now."""
        for row in self._logbook.contacts(contact.time, contact.time and contact.time + _SECOND):
            if row.call == contact.call or row.id == contact.id:
                return replace(contact, id=row.id, clip=row.clip)
        self._note(f"Taking up {contact.call}, which was not in the log when the station ended")
        return replace(contact, id=None)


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
