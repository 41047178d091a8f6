"""Writes each automatic contact to the log, and updates its entry as more is heard."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from foxstation.clock import SECOND_NS
from foxstation.exchange.dialogue import ContactDialogue, SureAndDoubtfulExchange
from foxstation.exchange.draft import new_key
from foxstation.exchange.items import watts_of
from foxstation.logbook.contact import Contact
from foxstation.operating.contact_writer import ContactWriter, Finish
from foxstation.operating.log_cache import RoundLogCache
from foxstation.operating.station_values import contact_now
from foxstation.radio.callsigns import hunt_call
from foxstation.station.message import QueuedMessage
from foxstation.station.view import StationSnapshot

_CLIP_LEAD_NS = SECOND_NS
_FIELDS = {"rst": "rst_received", "locator": "locator", "power": "their_power_w"}
_NAMES = {"rst": "report", "locator": "locator", "power": "power"}


@dataclass(eq=False)
class AutomaticContactAttempt:
    """An automatic contact, from the moment that its caller is answered."""

    dialogue: ContactDialogue
    begun: Contact  # the station's side
    called_ns: int
    worked: set[str]  # its call may turn out to be one of these
    completes: "AutomaticContactAttempt | None" = (
        None  # an earlier one, whose entry lacks something
    )
    message: QueuedMessage | None = None  # our latest over
    under_way: bool = False  # it has begun to answer our exchange, and has not been given up
    logged: Contact | None = None
    key: str = field(default_factory=new_key)  # of its row


class AutomaticContactLogger:
    """Turns automatic contacts into log entries.

    `clip_since` gives the writer a way to add the audio since a monotonic time.
    """

    def __init__(
        self,
        writer: ContactWriter,
        log_cache: RoundLogCache,
        note: Callable[[str], None],
        clip_since: Callable[[int], Finish | None],
    ) -> None:
        self._writer = writer
        self._log_cache = log_cache
        self._note = note
        self._clip_since = clip_since
        # These are known by their call and band.
        self._incomplete: dict[tuple[str, str | None], AutomaticContactAttempt] = {}

    def worked(self, view: StationSnapshot) -> set[str]:
        """The calls worked on this band in this round, without those whose entry lacks an item."""
        band, contacts = contact_now(view, "").band, self._log_cache.snapshot.contacts
        lacking = {(c.call, c.band) for c in contacts if c.doubtful and c.held}
        calls = {hunt_call(c.call) for c in contacts if c.band == band}
        return calls - {call for call, on in lacking & self._incomplete.keys() if on == band}

    def begin(
        self, view: StationSnapshot, dialogue: ContactDialogue, called_ns: int
    ) -> AutomaticContactAttempt:
        attempt = AutomaticContactAttempt(
            dialogue, contact_now(view, dialogue.call), called_ns, self.worked(view)
        )
        logged = {(c.call, c.band) for c in self._log_cache.snapshot.contacts}
        self._incomplete = {key: old for key, old in self._incomplete.items() if key in logged}
        attempt.completes = self._incomplete.get((dialogue.call, attempt.begun.band))
        return attempt

    def keep(self, attempt: AutomaticContactAttempt) -> None:
        """Saves what has been copied so far, in case the station dies."""
        self._writer.keep(attempt.key, _contact(attempt))

    def salvage(self, attempt: AutomaticContactAttempt) -> None:
        """Logs what was last saved."""
        self._writer.salvage(attempt.key)

    def close(self, attempt: AutomaticContactAttempt) -> None:
        """Logs a contact that has ended, or notes why it is not logged."""
        self.write(attempt)
        outcome = attempt.dialogue.outcome()
        if outcome.call in attempt.worked:
            self._note(f"{outcome.call} is not logged again: it has been worked on this band")
        elif outcome.objection and not attempt.logged:
            copied = f" (copied: {' '.join(outcome.sure.values())})" if outcome.sure else ""
            self._note(f"{outcome.call} is not logged: {outcome.objection}{copied}")

    def write(self, attempt: AutomaticContactAttempt) -> None:
        """Writes the entry, or updates it if a last word has added to it or corrected it."""
        contact, written = _contact(attempt), attempt.logged
        self._writer.keep(attempt.key, None)
        if contact is None or (
            written and replace(written, copied_text=contact.copied_text) == contact
        ):
            return
        attempt.logged = contact
        if (
            (earlier := attempt.completes)
            and earlier.logged
            and earlier.logged.call == contact.call
        ):
            if len(contact.doubtful) >= len(earlier.logged.doubtful):
                return
            attempt.key, attempt.completes = earlier.key, None
        outcome = attempt.dialogue.outcome()
        unsure = f"; left empty: {', '.join(outcome.doubtful)}" if outcome.doubtful else ""
        copied = " ".join(outcome.sure.values()) or "broken off"
        self._note(f"Worked {outcome.call}: {copied}{unsure}")
        self._writer.write(
            attempt.key, contact, self._clip_since(attempt.called_ns - _CLIP_LEAD_NS)
        )
        if contact.doubtful:
            self._incomplete[contact.call, contact.band] = attempt


def _contact(attempt: AutomaticContactAttempt) -> Contact | None:
    """What may be logged, if the contact goes no further."""
    outcome = attempt.dialogue.outcome()
    if outcome.objection and not (attempt.under_way and attempt.dialogue.lacks_only_exchange):
        return None
    if outcome.call in attempt.worked:
        return None
    contact = replace(attempt.begun, copied_text="\n".join(attempt.dialogue.copied))
    return with_outcome(contact, outcome)


def with_outcome(contact: Contact, outcome: SureAndDoubtfulExchange) -> Contact:
    """The contact with the other station's details, held for the operator's review.

    A doubtful field stays empty. What it may have been is noted below the copied text.
    """
    sure = outcome.sure
    return replace(
        contact,
        call=outcome.call,
        rst_sent=outcome.rst_sent,
        rst_received=sure.get("rst"),
        locator=sure.get("locator"),
        their_power_w=watts_of(sure["power"]) if "power" in sure else None,
        automatic=True,
        held=True,
        doubtful=tuple(_FIELDS[name] for name in outcome.doubtful),
        copied_text="\n".join(filter(None, [contact.copied_text, *_candidate_lines(outcome)])),
    )


def _candidate_lines(outcome: SureAndDoubtfulExchange) -> list[str]:
    return [
        f"The {_NAMES[name]} may be {' or '.join(values)}."
        for name, values in outcome.candidates.items()
        if values
    ]
