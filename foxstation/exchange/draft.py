"""A contact as far as it has been typed, and what one more line makes of it."""

import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from foxstation.exchange.entry import EntryLineParser, ParsedEntryLine
from foxstation.exchange.typed_words import LABELS, is_call, item_of
from foxstation.exchange.typos import is_near, same_station
from foxstation.logbook.contact import Contact
from foxstation.radio.callsigns import calls_alike, capitals
from foxstation.radio.locators import is_locator

# What only the other station can have told us.
_COPIED = {"rst_received", "locator", "their_power_w", "serial_received", "state"}
_IF_A_CALL = 'If that is the call, type "call {}"'
_TYPED = (*dict.fromkeys(LABELS.values()), "comment")
_TITLES = {
    "locator": "locator",
    "their_power_w": "power",
    "rst_sent": "report that you give",
    "rst_received": "report received",
    "serial_received": "serial",
    "name": "name",
    "qth": "QTH",
    "state": "state",
    "comment": "comment",
}


def new_key() -> str:
    """Make a key by which one contact is known before the log has given it an id."""
    return uuid.uuid4().hex


@dataclass(frozen=True)
class ContactDraft:
    """Holds the contact that the operator is typing. Each line makes a new draft."""

    key: str = field(default_factory=new_key)  # the same for as long as it is the same contact
    begun: Contact | None = None  # the station's side, when the contact got under way
    fields: Mapping[str, Any] = field(default_factory=dict)  # what has been typed
    keyed: Mapping[str, Any] = field(default_factory=dict)  # the report and serial that went out
    used: frozenset[str] = frozenset()  # the messages sent in it
    logged: bool = False  # it has gone to the log, and what is typed now amends it there
    reopened: bool = False  # it was finished, and has been opened again for correction
    recalled: bool = False  # it was opened by the command for that, and not by a line
    amended: bool = False  # a line has changed it since it was opened
    withdrawn: bool = False  # it was taken out of the log, and has not been touched since
    bare_report: bool = False  # nothing says whether its report was received or is to be given
    partial_call: str | None = None
    guesses: tuple[str, ...] = ()  # near misses that nothing has settled yet
    # These tell of the latest line alone.
    typed: Mapping[str, Any] = field(default_factory=dict)  # the fields that it named
    unread: tuple[str, ...] = ()
    remark: str | None = None
    objection: str | None = None  # why it cannot be taken
    late: str | None = None  # details without a call, which may be the last contact's

    @classmethod
    def of(cls, row: Contact) -> "ContactDraft":
        """Open a logged contact for correction."""
        return cls(used=frozenset(["exchange"]), reopened=True).showing(row)

    def showing(self, row: Contact) -> "ContactDraft":
        """Take the contact's values from the log. They are shown, and never written back."""
        fields = {name: value for name in _TYPED if (value := getattr(row, name)) is not None}
        blank: dict[str, Any] = dict.fromkeys(fields.keys() - {"call", "rst_sent"})
        begun = replace(row, **blank)
        return replace(self, begun=begun, fields=fields, keyed={}, logged=True, bare_report=False)

    @property
    def call(self) -> str | None:
        return self.fields.get("call")

    @property
    def contact(self) -> Contact | None:
        """The contact as it would be logged. What was keyed overrules what was typed."""
        if self.begun is None:
            return None
        doubtful = tuple(name for name in self.begun.doubtful if name not in self.fields)
        return replace(self.begun, **{**self.fields, **self.keyed}, doubtful=doubtful)

    @property
    def copied(self) -> bool:
        """Whether something of the other station's exchange has been typed."""
        return bool(_COPIED & self.fields.keys())

    @property
    def under_way(self) -> bool:
        return self.copied or "exchange" in self.used

    @property
    def unlogged(self) -> bool:
        """Whether dropping it would lose a contact that was made in a round."""
        made = self.copied and self.begun is not None and self.begun.event is not None
        return made and not (self.logged or self.withdrawn)

    def with_report_to_give(self) -> "ContactDraft":
        """Take a lone report as the one to give: a hunter sends none before the fox does."""
        lone = _COPIED & self.fields.keys() == {"rst_received"} and "rst_sent" not in self.fields
        if not (self.bare_report and lone) or "exchange" in self.used:
            return self
        fields = dict(self.fields)
        fields["rst_sent"] = fields.pop("rst_received")
        return replace(self, fields=fields, bare_report=False)

    def after(
        self, line: str, reader: EntryLineParser, last: Contact | None = None
    ) -> "ContactDraft":
        """Apply one more line. `last` is the contact logged before, for which it may be late."""
        if not line.strip():
            return self
        answered = "exchange" in self.used
        report = self.fields.get("rst_sent") if self.logged else self.keyed.get("rst_sent")
        reader = replace(
            reader, answered=answered and not self.logged, report_sent=report if answered else None
        )
        entry, old = reader.read(line, self.fields), self.call
        new = entry.fields.get("call", old)
        quiet = replace(self, typed={}, unread=(), remark=None, objection=None, late=None)
        awaited = last and not last.locator and "locator" in reader.exchange
        if old is None and new and awaited and is_locator(new) and "locator" not in entry.fields:
            entry.fields["locator"], new = entry.fields.pop("call"), None
        if entry.partial_call and self.logged:
            return ContactDraft().after(line, reader)
        if new is None:
            return quiet._without_call(line, entry, reader, last)
        if old is None and (guessed := self._guessed_call) and not same_station(guessed, new):
            fresh = ContactDraft()._with(entry, reader)
            return replace(fresh, remark=f"What was typed for {guessed} is dropped")
        if old is None or new == old:
            return quiet._with(entry, reader)
        return quiet._with_other_call(old, new, entry, reader)

    def _with_other_call(
        self, old: str, new: str, entry: ParsedEntryLine, reader: EntryLineParser
    ) -> "ContactDraft":
        """Decide whether a new call corrects this contact or begins the next one."""
        alone = entry.fields.keys() == {"call"}
        wider = self.recalled and (alone or not self.amended) and calls_alike(old, new, slips=2)
        if self._call_may_be_locator(reader):
            entry.fields.setdefault("locator", old)
        elif not (entry.corrects_call or same_station(old, new) or wider):
            if self.unlogged:
                objection = (
                    f"{old} is not logged yet: log or clear it first. "
                    f'If its call was wrong, type "call {new}"'
                )
                return replace(self, objection=objection)
            if self.recalled and alone and not self.amended:
                objection = (
                    f'You are correcting {old}. To change its call, type "call {new}". '
                    "To begin a new contact, finish this one first"
                )
                return replace(self, objection=objection, guesses=(f"CALL {new}",))
            fresh = ContactDraft(fields={"call": new})._with(entry, reader)
            return fresh if self.logged else replace(fresh, remark=f"{old} is dropped for {new}")
        return self._with(entry, reader, f"The call was {old}, and is now {new}")

    def _with(
        self, entry: ParsedEntryLine, reader: EntryLineParser, *remarks: str
    ) -> "ContactDraft":
        fields = {**self.fields, **entry.fields}
        guesses = [
            guess
            for guess in dict.fromkeys([*self.guesses, *entry.guesses])
            if not reader.read(guess, fields).fields.keys() <= entry.fields.keys()
        ]
        settled = entry.guesses and "call" in fields
        calls = [word for word in entry.unread if is_call(word) and not settled]
        partial_call = None if "call" in fields else entry.partial_call or self.partial_call
        remarks += (*self._replacements(entry, reader), *map(_IF_A_CALL.format, calls[:1]))
        return replace(
            self,
            fields={name: value for name, value in fields.items() if value is not None},
            typed={k: v for k, v in entry.fields.items() if k != "call" or v != self.call},
            amended=self.logged,
            withdrawn=False,
            bare_report=entry.bare_report if "rst_received" in entry.fields else self.bare_report,
            partial_call=partial_call,
            guesses=tuple(guesses),
            unread=tuple(word for word in entry.unread if capitals(word) != partial_call),
            remark=". ".join(remarks) or None,
        )

    def _replacements(self, entry: ParsedEntryLine, reader: EntryLineParser) -> Iterator[str]:
        """Say which values the line replaces, so that none is lost unnoticed."""
        for name, title in _TITLES.items():
            old, new = entry.replaced.get(name, self.fields.get(name)), entry.fields.get(name)
            if name in self.keyed and new not in (None, self.keyed[name]):
                yield f"You sent {self.keyed[name]}. The log keeps that, unless you now send {new}"
            elif old is not None and new is not None and old != new:
                unit = " W" if name == "their_power_w" else ""
                yield f"The {title} was {_shown(old)}{unit}, and is now {_shown(new)}{unit}"
                if name == "locator" and is_call(new) and not is_near(new, reader.own_locator):
                    yield _IF_A_CALL.format(new)

    def _without_call(
        self, line: str, entry: ParsedEntryLine, reader: EntryLineParser, last: Contact | None
    ) -> "ContactDraft":
        """Stray details must not stick to the next station. A locator may come before any call."""
        taken = self._with(entry, reader)
        has_owner = taken._guessed_call or taken.partial_call
        if not entry.fields or has_owner or (last is None and "locator" in taken.fields):
            return taken
        if last is None:
            return replace(self, unread=taken.unread, remark="Type the call first")
        locator = entry.fields.get("locator") or ""
        special = is_call(locator) and not is_near(locator, reader.own_locator)
        remark = _IF_A_CALL.format(locator) if special else taken.remark
        return replace(self, unread=taken.unread, remark=remark, late=" ".join(line.split()))

    @property
    def _guessed_call(self) -> str | None:
        words = (word for guess in self.guesses for word in guess.split())
        return next((word for word in words if is_call(word) and not item_of(word)), None)

    def _call_may_be_locator(self, reader: EntryLineParser) -> bool:
        """A distant locator that was typed first is taken for the call, until that comes."""
        return (
            "locator" in reader.exchange
            and is_locator(self.call or "")
            and "locator" not in self.fields
            and "exchange" not in self.used
        )


def _shown(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
