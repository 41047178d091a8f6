"""The one contact that the operator is working on. Every console and page shares it.

The editor owns the draft until it is logged. After that the logbook owns the contact, and the
editor sends it only the fields that a line names. A line that is still being typed belongs to its
client: `read` works out what it would do, and only `take` changes anything.
"""

import secrets
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from foxstation.clock import SECOND_NS
from foxstation.errors import InputError, NotPermitted
from foxstation.exchange.draft import ContactDraft, new_key
from foxstation.exchange.entry import EntryLineParser
from foxstation.logbook.contact import Contact
from foxstation.logbook.figures import describe_missing, missing_values
from foxstation.operating.contact_lookup import ContactAndSerialQuery, ContactAndSerialQueryResult
from foxstation.operating.contact_writer import ContactWriter, PendingLogWrite
from foxstation.operating.log_cache import RoundLogSnapshot
from foxstation.operating.macros import (
    DEFAULT_RST,
    before_exchange,
    message_fields,
    values_keyed_by,
)
from foxstation.operating.services import AppServices
from foxstation.operating.station_values import contact_now
from foxstation.radio.callsigns import base_call
from foxstation.station.view import StationSnapshot

# A contact that was left on the page does not hold up the automatic calls for ever.
ABANDONED_NS = 180 * SECOND_NS
# For this long after it began, the last contact's call means that contact and no second one.
_SAME_CONTACT = timedelta(minutes=10)
_CALLS = ("cq", "qrz")


class StaleContactRevision(NotPermitted):
    def __init__(self) -> None:
        super().__init__(
            "Not done: the contact has just been changed from somewhere else. "
            "Check it, and press again"
        )


@dataclass(frozen=True)
class EditorSnapshot:
    """The editor at one moment, for the status and the listener."""

    revision: int
    draft: ContactDraft
    contact: Contact | None
    guess: str | None
    earlier: list[Contact]  # with the same station
    template_fields: dict[str, str | None]


@dataclass(frozen=True)
class UndoStep:
    """The operator's latest step, for undoing it."""

    before: ContactDraft
    write: PendingLogWrite | None = None  # what it did to the log
    logged: bool = False  # that was to add the contact, and not to amend it


@dataclass(frozen=True)
class _SavedDraft:
    draft: ContactDraft | None
    last: Contact | None


class ContactEditor:
    """Holds the contact that the operator is typing, and sends it to the log."""

    def __init__(self, services: AppServices, view: StationSnapshot, writer: ContactWriter) -> None:
        self._services = services
        self._view = view
        self._writer = writer
        saved = services.store.load("draft", _SavedDraft) or _SavedDraft(None, None)
        self._draft = saved.draft or ContactDraft()
        self.last = saved.last  # the latest contact to be logged from here
        # It begins at random, so that no revision from before a restart passes for a present one.
        self.revision = secrets.randbits(32)
        self.latest_step: UndoStep | None = None
        self._held: tuple[str, ContactDraft] | None = None  # see `hold_line`
        self._typed_in: StationSnapshot | None = (
            None  # the moment of the latest keystroke on an open line
        )
        self._touched_ns = view.now_ns - ABANDONED_NS
        self._repeats_until_ns = 0  # until then, messages from an empty draft go to `last`
        self._adding: PendingLogWrite | None = None  # the latest new contact
        self._write: PendingLogWrite | None = None  # the latest for this draft
        self._earlier: dict[str, list[Contact]] = {}
        self._highest_serial = 0
        self._log: RoundLogSnapshot | None = None
        self._looking: Future[ContactAndSerialQueryResult] | None = None
        self._resume()

    @property
    def in_use(self) -> bool:
        """Whether an operator is at work, so that the automatic calls must wait."""
        draft = self._shown
        typed = self._typed_in or draft.fields or draft.unread or draft.partial_call
        return bool(typed) and self._view.now_ns - self._touched_ns < ABANDONED_NS

    def view(self, draft: ContactDraft | None = None) -> EditorSnapshot:
        """Show the draft, or the one that a line would make."""
        draft = draft or self._shown
        guess = f"{' '.join(draft.guesses)}?" if draft.guesses else None
        if draft.late and self.last:
            guess = f"Add {draft.late.upper()} to {self.last.call}?"
        if (report := before_exchange(self._view, draft)) is not draft and not draft.remark:
            rst = report.fields["rst_sent"]
            remark = f"The exchange will send {rst}. If you received it, type r{rst}"
            draft = replace(draft, remark=remark)
        earlier = self._earlier.get(draft.call or "", [])
        fields = self.template_fields(draft)
        return EditorSnapshot(self.revision, draft, self.contact_of(draft), guess, earlier, fields)

    def contact_of(self, draft: ContactDraft) -> Contact | None:
        contact = draft.contact
        if contact and not draft.logged and "serial" in self._view.config.rules.exchange:
            return replace(
                contact,
                serial_sent=contact.serial_sent or self._next_serial,
                rst_received=contact.rst_received or DEFAULT_RST,
            )
        return contact

    def template_fields(self, draft: ContactDraft) -> dict[str, str | None]:
        contact = self.last if self._repeats(draft) else self.contact_of(draft)
        return message_fields(self._view, draft, contact, self._next_serial)

    def step(self, view: StationSnapshot) -> None:
        """A contact that outlasts its round is logged, and can still be amended."""
        self._view = view
        self._follow_writes()
        contact, logged = self._worth_keeping(self._shown), self._draft.logged
        late = contact and contact.time and not (view.round and view.round.start <= contact.time)
        if (late or logged) and not self.in_use:
            self.close()
        elif late and not self._shown.logged:
            self.log_as_it_stands()
        self._save()

    def log_query(self, call: str | None = None) -> ContactAndSerialQuery:
        """Say what should be read from the log before a command, which may name a new call."""
        rows = (self._draft.begun, self.last)
        return ContactAndSerialQuery(
            self.revision,
            set(filter(None, (self._shown.call, call))),
            {row.id for row in rows if row and row.id},
            self._view.round if "serial" in self._view.config.rules.exchange else None,
        )

    def look_up(self, query: ContactAndSerialQuery) -> Future[ContactAndSerialQueryResult]:
        """Ask on the worker that writes contacts, so that the answer has every earlier write."""
        logbook = self._services.logbook
        return self._services.worker("contacts").submit(lambda: query.answer(logbook))

    def take_log_result(self, facts: ContactAndSerialQueryResult) -> None:
        self._earlier = facts.earlier
        if facts.revision != self.revision or self._writer.pending:
            return  # The editor has written since, or is about to.
        if facts.highest_serial is not None:
            self._highest_serial = facts.highest_serial
        if self.last and self.last.id:
            self.last = facts.rows.get(self.last.id, self.last)
        begun = self._draft.begun
        if begun and begun.id in facts.rows:
            self._show_row(facts.rows[begun.id or 0])

    def check_revision(self, revision: int | None) -> None:
        if revision not in (None, self.revision):
            raise StaleContactRevision

    def read(self, line: str | None) -> ContactDraft:
        """Work out the draft that a line would make. None stands for the held line, if any."""
        if line is None:
            return self._stamped(self._shown)
        reader = self._reader
        draft = self._draft.after(line, reader, self.last)
        if draft.call and draft.begun is None and self.last and self._goes_on_with_last(draft.call):
            draft = ContactDraft.of(self.last).after(line, reader)
        return self._stamped(draft)

    def read_guess(self, draft: ContactDraft) -> ContactDraft:
        """Work out the draft that follows if the operator accepts what `draft` offers."""
        if draft.late and self.last:
            return ContactDraft.of(self.last).after(draft.late, self._reader)
        return self.read(" ".join(draft.guesses))

    def note_typing(self, line: str) -> None:
        """Record that somebody is typing, but not what."""
        self._touched_ns = self._view.now_ns
        if not line.strip():
            self._typed_in = None
        elif self._view.round or not self._is_fresh(self._typed_in):
            self._typed_in = self._view

    def hold_line(self, line: str) -> None:
        """Keep the line of a client that cannot keep its own, until its next line replaces it."""
        self.note_typing(line)
        self._held = (line, self.read(line)) if line.strip() else None

    @property
    def holds_line(self) -> bool:
        return self._held is not None

    def take(self, draft: ContactDraft) -> PendingLogWrite | None:
        """Make the result of `read` the draft. Returns its amendment to the log, if it has one."""
        before, self._held, self._typed_in = self._draft, None, None
        self._touched_ns = self._view.now_ns
        if draft.objection:
            return None
        self._set(replace(draft, typed={}))
        write = self._amend(draft.typed) if draft.logged and draft.typed else None
        if replace(draft, begun=before.begun) != before:
            self.latest_step = UndoStep(before, write)
        return write

    def sent(self, name: str) -> None:
        """Record that a message was queued. CQ or QRZ closes a logged contact."""
        draft = self._draft
        if name in _CALLS:
            self._repeats_until_ns = 0
            draft = ContactDraft() if draft.logged or draft.partial_call else draft
        if self._repeats(draft):
            return
        keyed = values_keyed_by(self._view, name, self.template_fields(draft))
        if "rst_sent" in keyed:
            draft = before_exchange(self._view, draft)
        if not (draft.call or draft.partial_call):
            keyed = {}
        self._set(replace(draft, used=draft.used | {name}, keyed={**draft.keyed, **keyed}))
        if draft.logged and (contact := draft.contact):
            unlike = {key: value for key, value in keyed.items() if getattr(contact, key) != value}
            self._amend(unlike)

    def save(self) -> tuple[Contact, PendingLogWrite | None]:
        """Send the contact to the log. Call `saved` once its write, if it needs one, is done."""
        if self._draft.logged:
            if self._write and not self._write.done:
                self._writer.flush()
        else:
            before = self._draft
            self.latest_step = UndoStep(before, self._add(), logged=True)
        assert self._draft.contact
        return self._draft.contact, self._write

    def saved(self, revision: int, row: Contact) -> None:
        """Close the logged contact, unless it has been typed on since that revision."""
        if revision != self.revision or self._held:
            return
        draft, lacks = self._draft, missing_values(row, self._view.config.rules.exchange)
        if not draft.reopened:
            self._repeats_until_ns = self._view.now_ns + ABANDONED_NS
        remark = f"{row.call} was logged without: {describe_missing(row, lacks)}" if lacks else None
        late = " ".join(draft.guesses) if self.last and self.last.id == row.id else None
        self._set(ContactDraft(late=late or None, remark=remark))

    def recall(self, row: Contact) -> None:
        """Open a logged contact. Each line then amends it in the log."""
        self.latest_step = UndoStep(self._draft)
        self._set(replace(ContactDraft.of(row), recalled=True))
        self._touched_ns = self._view.now_ns

    def undone(self, step: UndoStep, deleted: Contact | None) -> None:
        """Go back to before a step, once the log has. `deleted` is the row that it had added."""
        draft = replace(step.before, unread=(), late=None, remark="That is undone")
        now = self._draft
        if draft.call and draft.key == now.key and not draft.logged:  # What was sent stays sent.
            draft = replace(draft, begun=now.begun, used=now.used, keyed=now.keyed)
        if deleted:
            shown = draft.showing(replace(deleted, id=None))
            keyed = {name: getattr(deleted, name) for name in draft.keyed}
            remark = f"{deleted.call} is out of the log again"
            draft = replace(
                shown, key=new_key(), keyed=keyed, logged=False, withdrawn=True, remark=remark
            )
            self.last = self._adding = None
        self.latest_step, self._touched_ns = None, self._view.now_ns
        self._set(draft)

    def clear(self) -> None:
        if (self._draft.call or self._draft.fields) and not self._draft.logged:
            self.latest_step = UndoStep(self._draft)
        self._held = None
        self._set(ContactDraft())

    def log_as_it_stands(self) -> None:
        """Log a contact that is under way, and leave it open."""
        if self._held:
            touched_ns = self._touched_ns
            self.take(self._shown)
            self._touched_ns = touched_ns
        if self._worth_keeping(self._draft) and not self._draft.logged:
            self._add()
            self.latest_step = None
        self._save()

    def close(self) -> None:
        """Empty the editor, but lose no contact."""
        self.log_as_it_stands()
        self.latest_step = None
        self._set(ContactDraft())

    def leave(self) -> None:
        """The operator has gone. The draft stays for the next one, but holds nothing up."""
        if self._held:
            self.take(self._shown)
        self._typed_in, self._touched_ns = None, self._view.now_ns - ABANDONED_NS

    @property
    def _shown(self) -> ContactDraft:
        return self._held[1] if self._held else self._draft

    @property
    def _reader(self) -> EntryLineParser:
        config = self._view.config
        return EntryLineParser(
            config.rules.exchange, config.station.callsign, config.station.locator
        )

    @property
    def _next_serial(self) -> int:
        start = self._view.round.start if self._view.round else None
        ours = [self.last, *(each.write.contact for each in self._writer.pending)]
        given = [c.serial_sent or 0 for c in ours if c and c.time and start and c.time >= start]
        return 1 + max([self._highest_serial, *given])

    def _resume(self) -> None:
        """Log a contact that was under way before a restart, and leave it open to be finished."""
        draft = self._draft
        if self.last and self.last.time and abs(self._view.now - self.last.time) > _SAME_CONTACT:
            self.last = None
        began = draft.begun and draft.begun.time
        if began and abs(self._view.now - began) < _SAME_CONTACT and not draft.reopened:
            self._touched_ns = self._view.now_ns
        elif not self._worth_keeping(draft):
            self._draft = draft = ContactDraft()
        if draft.begun and draft.begun.id is None and (draft.logged or self._worth_keeping(draft)):
            self._add()  # Its key keeps it from being added twice.

    def _save(self) -> None:
        draft = self._draft if self._shown.logged or self._shown.objection else self._shown
        saved = _SavedDraft(draft if draft.call else None, self.last)
        self._services.store.save("draft", saved if saved.draft or saved.last else None)

    def _set(self, draft: ContactDraft) -> None:
        if draft == self._draft:
            return
        if draft.key != self._draft.key:
            self._write = None
        self._draft = draft
        self.revision += 1
        if self._held:
            self._held = (self._held[0], self.read(self._held[0]))

    def _show_row(self, row: Contact | None) -> None:
        """Show the open contact as the log now has it."""
        draft, revision = self._draft, self.revision
        if row is None:
            self._set(ContactDraft(remark=f"{draft.call} has been deleted from the log"))
            self.latest_step = None
            return
        self._set(draft.showing(row))
        if draft.contact and replace(draft.contact, id=row.id) == row:
            self.revision = revision  # Nothing that the operator can see has changed.

    def _add(self) -> PendingLogWrite:
        contact = self.contact_of(self._draft)
        if contact is None:
            raise InputError("There is no contact to log: type the other station's call first")
        self._set(replace(self._draft.showing(contact), withdrawn=False))
        self._adding = self._write = self._writer.write(self._draft.key, contact)
        return self._write

    def _amend(self, fields: Mapping[str, Any]) -> PendingLogWrite | None:
        draft = self._draft
        if not (fields and draft.begun and draft.contact):
            return None
        if draft.begun.id is None:  # It is still waiting to be added.
            self._write = self._writer.write(draft.key, draft.contact)
        else:
            self._write = self._writer.amend(draft.begun, fields)
        return self._write

    def _follow_writes(self) -> None:
        adding, write = self._adding, self._write
        if adding and adding.done:
            self._adding, self.last = None, adding.change.contact if adding.change else None
        if write and write.done:
            self._write, row = None, write.change.contact if write.change else None
            if row and self.last and self.last.id == row.id:
                self.last = row
            self._show_row(row)

    def follow_log(self, log: RoundLogSnapshot) -> None:
        """Each time the log has been read again, look up the contacts that are shown."""
        if log is not self._log:
            self._log = log
            self._highest_serial = max((c.serial_sent or 0 for c in log.contacts), default=0)
            if self._looking is None and (self._shown.call or self.last):
                self._looking = self.look_up(self.log_query())
        if self._looking and self._looking.done():
            looked, self._looking = self._looking, None
            if looked.exception() is None:  # The status tells of a log that cannot be read.
                self.take_log_result(looked.result())

    def _repeats(self, draft: ContactDraft) -> bool:
        empty = self.last is not None and not (draft.call or draft.partial_call)
        return empty and self._view.now_ns < self._repeats_until_ns

    def _worth_keeping(self, draft: ContactDraft) -> Contact | None:
        """Return the contact if an exchange is under way in a round."""
        contact = draft.contact
        kept = contact and contact.event and draft.under_way and not draft.withdrawn
        return contact if kept else None

    def _goes_on_with_last(self, call: str) -> bool:
        last = self.last
        if not (last and last.time and base_call(last.call) == base_call(call)):
            return False
        band = contact_now(self._view, call).band
        return self._view.now - last.time < _SAME_CONTACT and band in (last.band, None)

    def _is_fresh(self, moment: StationSnapshot | None) -> bool:
        return bool(moment and moment.round and self._view.now_ns - moment.now_ns < ABANDONED_NS)

    def _stamped(self, draft: ContactDraft) -> ContactDraft:
        """Time, band and power follow the station until the contact is under way in a round."""
        if draft.logged:
            return draft
        if draft.call is None:
            return replace(draft, begun=None)
        # A line that was typed in a round belongs to it, even if it is entered just after its end.
        view = self._view
        if not view.round and self._typed_in and self._is_fresh(self._typed_in):
            view = self._typed_in
        begun = draft.begun
        fixed = self._draft.under_way and begun and begun.event and begun.band
        if begun is None or (view.round and not fixed):
            begun = replace(contact_now(view, draft.call), rst_sent=DEFAULT_RST)
        return replace(draft, begun=begun)
