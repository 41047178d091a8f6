"""The summary of a round: who was worked and heard us, what time was lost, and what is due."""

import textwrap
from collections.abc import Sequence
from datetime import datetime

from msgspec import Struct, field

from foxstation.clock import SECOND_NS, iso_utc
from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.logbook.figures import z_of
from foxstation.logbook.store import Logbook
from foxstation.operating.listening.interface import FREQUENCY_IN_USE
from foxstation.scoring.hunt import ContactScoringVerdict, total_score
from foxstation.scoring.reminders import ReminderToTellOrganiser, open_reminders
from foxstation.scoring.ruling import contacts_among, rule_on_contacts
from foxstation.station.message import MessageState
from foxstation.station.permit import RefusalCause
from foxstation.station.view import StationSnapshot

ABSENT = "absent"
IN_USE = "in_use"
# These keep the text short enough for a phone's notification.
_MOST_CALLS = 8
_MOST_REASONS = 3
_LONGEST_REASON = 90
# A round's first seconds go on setting the rig, and a start takes a few.
_LEAST_S = 5
# With full break-in a rig is in receive between the dits, but is not found so for this long.
_UNSEEN_S = 60


class SecondsLostToOneCause(Struct, frozen=True):
    """Time in which the station could not call, for one cause."""

    cause: str  # as in the status, or "absent" or "in_use"
    reason: str
    seconds: float


class RoundSummary(Struct, frozen=True):
    """The status's `last_round`."""

    start: str
    end: str
    calls: int
    contacts: int | None  # None: the log could not be read
    blocked: list[SecondsLostToOneCause]
    due: list[str]
    text: str  # all but `due`, in a few lines


class RoundCqAndLostTimeCounter(Struct):
    """Counts the calls and the lost time while a round is on, also through a restart in it."""

    start: datetime
    end: datetime
    calls: int = 0
    present_s: float = 0
    unseen_s: float = 0  # of sending, since the rig last said that it was transmitting
    held_back: str | None = None  # the latest reason for not calling while it was permitted
    blocked: dict[str, SecondsLostToOneCause] = field(default_factory=dict)
    event: str | None = None  # None: it is not known, or the owner has chosen another event since

    def add(self, before: StationSnapshot, view: StationSnapshot, held_back: str | None) -> None:
        """Count what happened between two steps. `held_back` is why no call was made meanwhile."""
        left_s = max(0, (self.end - before.now).total_seconds())
        seconds = min((view.now_ns - before.now_ns) / SECOND_NS, left_s)
        self.present_s += seconds
        refusal = before.refusal
        if refusal and (refusal.is_fault or refusal.cause is RefusalCause.STOPPED):
            self._lose(refusal.cause, refusal.reason, seconds)
        elif held_back == FREQUENCY_IN_USE:
            self._lose(IN_USE, "the frequency was in use", seconds)
        elif held_back:
            self.held_back = held_back
        if view.reading and (view.reading.transmitting or view.reading.measured_w):
            self.unseen_s = 0
        elif view.reading and view.reading.transmitting is False:
            self.unseen_s += seconds * (before.sent_until_ns == before.now_ns)
        counted = {message.id for message in before.past}
        self.calls += sum(
            (message.name, message.state, message.on_air) == ("cq", MessageState.SENT, True)
            for message in view.past
            if message.id not in counted
        )

    def _lose(self, cause: str, reason: str, seconds: float) -> None:
        before_s = self.blocked[cause].seconds if cause in self.blocked else 0
        self.blocked[cause] = SecondsLostToOneCause(cause, reason, before_s + seconds)


def summarise(
    tally: RoundCqAndLostTimeCounter,
    spots: Sequence[str],
    config: Config,
    logbook: Logbook,
    now: datetime,
) -> RoundSummary:
    """Sums up a round that has ended. It reads the log, so it belongs in the background."""
    blocked = _time_lost(tally)
    try:
        contacts = list(logbook.contacts(tally.start, tally.end))
        rulings = list(rule_on_contacts(contacts, config, contacts_among(contacts)))
        reminders = open_reminders(logbook, config.rules, config.station, now)
    except FoxError as error:
        count, logged, details = None, "contacts unknown", []
        due = [f"The log cannot be read: {error}"]
    else:
        count, scoring = len(contacts), config.rules.scoring
        logged, details = _total(rulings, scoring), _contact_lines(rulings, scoring)
        due = [_due(reminder, now) for reminder in reminders]
        if held := sum(contact.held for contact in contacts):
            due.append(f"Check and confirm {_counted(held, 'automatic contact')}")
    if tally.unseen_s >= _UNSEEN_S:
        due.append(
            f"Check the key lead and break-in: for the last {_span(tally.unseen_s)} of sending, "
            "the rig did not say that it was transmitting"
        )
    when = f"{tally.start:%A %Y-%m-%d %H:%M} UTC"
    headline = [f"Summary of the round of {when}: {_counted(tally.calls, 'call')}, {logged}"]
    headline += [
        f"Blocked for {_span(each.seconds)}: {shortened(each.reason)}"
        for each in blocked[:_MOST_REASONS]
    ]
    if tally.held_back and not (tally.calls or count):
        headline.append(f"It held back its calls: {tally.held_back}")
    text = "\n".join(f"{line}." for line in [". ".join(headline), *details, *spots])
    return RoundSummary(
        iso_utc(tally.start), iso_utc(tally.end), tally.calls, count, blocked, due, text
    )


def shortened(reason: str) -> str:
    """The start of a long reason. The status and the journal have the whole of it."""
    return textwrap.shorten(reason, _LONGEST_REASON, placeholder=" ...").removesuffix(".")


def _time_lost(tally: RoundCqAndLostTimeCounter) -> list[SecondsLostToOneCause]:
    """The longest first."""
    absent_s = (tally.end - tally.start).total_seconds() - tally.present_s
    absence = SecondsLostToOneCause(
        ABSENT, "the station was not running, or its clock was wrong", absent_s
    )
    return [
        SecondsLostToOneCause(each.cause, each.reason, round(each.seconds))
        for each in sorted([*tally.blocked.values(), absence], key=lambda each: -each.seconds)
        if each.seconds >= (_LEAST_S if each is absence else 0.5)
    ]


def _total(rulings: Sequence[ContactScoringVerdict], scoring: str) -> str:
    text, counting = _counted(len(rulings), "contact"), total_score(rulings)
    if scoring == "none" or not rulings:
        return text
    if counting.not_counted:
        text += f", of which {counting.contacts} count{'s' * (counting.contacts == 1)}"
    return f"{text}, Z {counting.z:.1f}" if scoring == "z" and counting.contacts else text


def _contact_lines(rulings: Sequence[ContactScoringVerdict], scoring: str) -> list[str]:
    """Each contact is in one of three lines. An event without a score faults none."""
    worked, waiting, faulty = [], [], []
    for ruling in rulings:
        contact = ruling.contact
        z = z_of(contact) if scoring == "z" else None
        name = f"{contact.call} {contact.band or ''}".strip()
        scored = name if z is None else f"{name} Z {z:.1f}"
        if contact.held:
            waiting.append(scored)
        elif ruling.counts or scoring == "none":
            worked.append(scored)
        else:
            faulty.append(f"{name} ({shortened(ruling.reasons)})")
    lists = [
        ("Worked", worked, _MOST_CALLS),
        ("Does not count", faulty, _MOST_REASONS),
        ("Waits for your review", waiting, _MOST_CALLS),
    ]
    return [
        f"{title}: {', '.join(names[:most])}"
        + (f" and {len(names) - most} more" if len(names) > most else "")
        for title, names, most in lists
        if names
    ]


def _due(reminder: ReminderToTellOrganiser, now: datetime) -> str:
    """A report's deadline is given as a time, because a message may be read much later."""
    if reminder.round is None or reminder.deadline is None:
        return reminder.text
    verb = "is" if now < reminder.deadline else "was"
    where = f", at {reminder.address}" if reminder.address else ""
    return (
        f"The report for {reminder.round:%A} {verb} due by "
        f"{reminder.deadline:%A %Y-%m-%d %H:%M} UTC{where}"
    )


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _span(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"
