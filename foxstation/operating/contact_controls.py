"""The commands with which an operator works a contact. They may wait for the log.

A command that uses the operator's line carries it, with the revision of the draft that the client
was showing. A command that is refused takes nothing of the line, so the client keeps it.
"""

import contextlib
import threading
from collections.abc import Iterator
from concurrent.futures import Future, wait
from datetime import timedelta
from typing import NamedTuple

from foxstation.errors import FoxError, InputError
from foxstation.exchange.draft import ContactDraft, new_key
from foxstation.logbook.contact import Contact
from foxstation.operating.app import StationApp
from foxstation.operating.contact_editor import EditorSnapshot, UndoStep
from foxstation.operating.contact_lookup import ContactAndSerialQueryResult
from foxstation.operating.contact_writer import PendingLogWrite
from foxstation.operating.macros import macro_text
from foxstation.operating.status import SHOWN_CONTACTS
from foxstation.station.message import MessageSource, QueuedMessage
from foxstation.station.view import StationSnapshot

RECALLED = timedelta(hours=48)
# A command waits this long for the log's facts, and for the draft to reach the disk.
_DISK_WAIT_S = 1


class UnfinishedEntryLine(NamedTuple):
    """What a client has typed and not yet entered."""

    text: str | None = None  # None: the line that the station holds for a client, if any
    revision: int | None = None  # of the draft that the client showed; None: do not check


class _ContactBeingSaved(NamedTuple):
    contact: Contact
    write: PendingLogWrite | None
    revision: int


_NO_LINE = UnfinishedEntryLine()


class ContactEntryControls:
    """Carries out the operator's commands for the contact: enter, send, log, recall and undo."""

    def __init__(self, app: StationApp) -> None:
        self._app = app
        self._station = app.station
        self._editor = app.editor
        self.logbook = app.deps.logbook
        self.clock = app.deps.clock
        self._undoing = threading.Lock()
        self._slow_lookup: Future[ContactAndSerialQueryResult] | None = None

    @property
    def revision(self) -> int:
        return self._editor.revision

    @property
    def clock_is_doubtful(self) -> bool:
        return self._station.view().clock_problem is not None

    def show_line(self, line: str, *, typing: bool = False) -> EditorSnapshot:
        """Work out what a line would make of the draft, and store nothing of it."""
        with self._acting_on_fresh_log(line) as view:
            draft = self._editor.read(line)
            if typing:
                self._editor.note_typing(line)
                self._interrupt_cq(view, line, draft)
            return self._editor.view(draft)

    def enter(self, line: str, *, commit: bool = True, revision: int | None = None) -> None:
        """Take a line into the contact. Without `commit`, hold it until the next one comes."""
        with self._acting_on_fresh_log(line) as view:
            self._editor.check_revision(revision)
            if revision is not None:
                self._take_held_line()
            draft = self._editor.read(line)
            self._interrupt_cq(view, line, draft)
            if not commit:
                self._editor.hold_line(line)
                return
            write = self._editor.take(_unless_objected(draft))
        if write:
            write.result()
        self._wait_until_draft_is_saved()

    def accept(self, line: UnfinishedEntryLine = _NO_LINE) -> None:
        """Take the line, and then its guess: a near miss, or late details for the last contact."""
        editor = self._editor
        with self._acting_on_fresh_log(line.text):
            draft = self._read(line, may_wait=True)
            if not (draft.guesses or (draft.late and editor.last)):
                raise InputError(draft.objection or "There is nothing to accept")
            editor.take(draft)
            write = editor.take(_unless_objected(editor.read_guess(draft)))
        if write:
            write.result()
        self._wait_until_draft_is_saved()

    def macro(
        self,
        name: str,
        source: MessageSource,
        line: UnfinishedEntryLine = _NO_LINE,
        *,
        repeat: bool = False,
        rehearse: bool = False,
    ) -> QueuedMessage:
        """Send a message. `tu` also logs the contact, and `repeat` keeps calling CQ."""
        editor, caller = self._editor, self._app.caller
        with self._acting_on_fresh_log(line.text) as view:
            if repeat and (name != "cq" or view.config.station.role != "fox"):
                raise InputError("Only a fox's CQ can be repeated")
            draft = self._read(line, may_wait=name == "tu" and self._has_unlogged_draft)
            fields = editor.template_fields(draft)
            if name == "ask" and not fields["missing"]:
                raise InputError("Nothing is missing" if draft.call else "Type their call first")
            if name == "tu" and draft.partial_call:
                raise InputError(f"{draft.partial_call} is only part of a call: type all of it")
            text = macro_text(view, name, fields, draft.partial_call)
            self._interrupt_cq(view, line.text or "", draft)
            message = self._station.send(text, source, name=name, rehearse=rehearse)
            caller.repeat(view) if repeat and message.on_air else caller.stop_repeating()
            editor.take(draft)
            editor.sent(name)
            contact = draft.contact if name == "tu" else None
            # A contact that outlasts its round is still logged. A rehearsed one never is.
            logs = contact is not None and (message.on_air or contact.event is not None)
            if contact and not logs:
                editor.clear()
            saving = self._begin_saving() if logs else None
        try:
            self._finish_saving(saving) if saving else self._wait_until_draft_is_saved()
        except FoxError as error:
            raise FoxError(f"The message is being sent. But {error}") from None
        return message

    def log(self, line: UnfinishedEntryLine = _NO_LINE) -> Contact:
        """Log the contact. The editor is emptied only once the contact is on the disk."""
        with self._acting_on_fresh_log(line.text):
            draft = self._read(line, may_wait=self._has_unlogged_draft)
            if draft.call is None:
                raise InputError("There is no contact to log: type the other station's call first")
            self._editor.take(draft)
            saving = self._begin_saving()
        return self._finish_saving(saving)

    def log_when_possible(self, contact: Contact, key: str | None) -> Contact:
        """Log a whole contact, past the editor. If that fails, the contact waits for the log."""
        with self._app.acting():
            write = self._app.writer.write_once(key or new_key(), contact)
        self._wait_until_draft_is_saved()
        return write.result().contact

    def recall(self, call: str = "", line: UnfinishedEntryLine = _NO_LINE) -> None:
        """Open the latest contact, or that call's, for correction. Again, open the one before."""
        since = self.clock.now() - RECALLED
        rows = self.logbook.latest(SHOWN_CONTACTS, call=call.strip())
        rows = [row for row in rows if row.time and row.time >= since]
        with self._acting_on_fresh_log(line.text):
            draft = self._read(line)
            if draft.call and not draft.logged:
                raise InputError(f"{draft.call} is not logged yet: log or clear it first")
            ids = [row.id for row in rows]
            if draft.begun and draft.begun.id in ids:
                rows = rows[ids.index(draft.begun.id) + 1 :]
            if not rows:
                raise InputError(
                    "There is no such contact in the last 48 hours. Correct an older one in the "
                    "page's Log, or with `foxstation log edit`"
                )
            self._app.caller.stop_repeating()
            self._editor.take(draft)
            self._editor.recall(rows[0])
            if draft.late:  # Details that were typed first are meant for the contact now opened.
                self._editor.take(self._editor.read(draft.late))

    def undo(self, revision: int | None = None) -> None:
        """Take back the held line, or else the last line, clearing or logging."""
        with self._undoing:
            with self._app.acting():
                self._editor.check_revision(revision)
                if self._editor.holds_line:
                    self._editor.hold_line("")
                    return
                step, before = self._editor.latest_step, self._editor.revision
                if step is None:
                    raise InputError("There is nothing to undo")
                if step.write is None:
                    self._editor.undone(step, None)
                    return
            deleted = self._undo_in_log(step)
            self._app.log_cache.expire()
            with self._app.acting():
                # Another client may have begun a contact meanwhile, and that must not be lost.
                if self._editor.revision == before or not self._has_unlogged_draft:
                    self._editor.undone(step, deleted)

    def clear(self, line: UnfinishedEntryLine = _NO_LINE) -> None:
        """Drop the contact, with the line. `undo` brings both back."""
        with self._acting_on_fresh_log(line.text):
            draft = self._read(line, may_wait=True)
            if not draft.logged:
                self._editor.take(draft)
            self._editor.clear()

    def line_waits(self, line: UnfinishedEntryLine) -> bool:
        """Whether the line is the next contact's, which `tu`, `log` and `clear` leave untaken."""
        if not line.text:
            return False
        with self._app.acting():
            return self._has_unlogged_draft and self._editor.read(line.text).objection is not None

    @property
    def _has_unlogged_draft(self) -> bool:
        draft = self._editor.view().draft
        return bool(draft.call) and not draft.logged

    def _read(self, line: UnfinishedEntryLine, *, may_wait: bool = False) -> ContactDraft:
        """With `may_wait`, a line that cannot be taken yet does not refuse the command."""
        self._editor.check_revision(line.revision)
        if line.text is None:
            return self._editor.read(None)
        self._take_held_line()
        draft = self._editor.read(line.text)
        return draft if may_wait else _unless_objected(draft)

    def _take_held_line(self) -> None:
        if self._editor.holds_line:
            self._editor.take(self._editor.read(None))

    def _interrupt_cq(self, view: StationSnapshot, line: str, draft: ContactDraft) -> None:
        """Any typing ends the repeated CQ, and a new call cuts the CQ that is going."""
        if line:
            self._app.caller.stop_repeating()
        new_call = draft.partial_call or draft.call not in (None, self._editor.view().draft.call)
        if line and new_call and view.config.station.role == "fox":
            self._station.cut("paused by the operator", lambda message: message.name == "cq")

    @contextlib.contextmanager
    def _acting_on_fresh_log(self, line: str | None) -> Iterator[StationSnapshot]:
        """Act on the editor, after a fresh look at the log, which other programs write too."""
        with self._app.acting():
            query = self._editor.log_query(self._editor.read(line).call)
        facts = None
        # Typing goes on beside a log that is locked or cannot be read, which the status tells of.
        if self._slow_lookup is None or self._slow_lookup.done():
            lookup = self._editor.look_up(query)
            if wait([lookup], _DISK_WAIT_S).not_done:
                self._slow_lookup = lookup
            elif lookup.exception() is None:
                facts = lookup.result()
        with self._app.acting() as view:
            if facts:
                self._editor.take_log_result(facts)
            yield view

    def _begin_saving(self) -> _ContactBeingSaved:
        contact, write = self._editor.save()
        return _ContactBeingSaved(contact, write, self._editor.revision)

    def _finish_saving(self, saving: _ContactBeingSaved) -> Contact:
        row = saving.write.result().contact if saving.write else saving.contact
        with self._app.acting():
            self._editor.saved(saving.revision, row)
        self._wait_until_draft_is_saved()
        return row

    def _wait_until_draft_is_saved(self) -> None:
        """Give the draft a moment to reach the disk, so that what is answered outlives a crash."""
        wait([self._app.services.store.flush()], _DISK_WAIT_S)

    def _undo_in_log(self, step: UndoStep) -> Contact | None:
        """Returns the contact, if the step was to log it and it has now been deleted."""
        change = step.write.change if step.write else None
        if change is None:
            raise InputError("That cannot be undone now, because the log has not taken it")
        if step.logged:
            deleted = self.logbook.delete(change.contact.id).contact
            self._station.note(f"Took {deleted.call} out of the log again")
            return deleted
        if change.id is not None:
            self.logbook.undo(change.id)
        return None


def _unless_objected(draft: ContactDraft) -> ContactDraft:
    if draft.objection:
        raise InputError(draft.objection)
    return draft
