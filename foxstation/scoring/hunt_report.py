"""A round's contacts as the organiser's form wants them, and what is still to be reported."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from foxstation.clock import iso_utc
from foxstation.events.event import EventRules
from foxstation.events.schedule import EventWindow
from foxstation.logbook.contact import Contact
from foxstation.logbook.store import Logbook
from foxstation.logbook.text_table import (
    WIDTH,
    printable,
    text_table,
    wrap_after,
    wrap_pieces,
    wrap_text,
)
from foxstation.radio.callsigns import hunt_call
from foxstation.scoring.hunt import (
    NEAR,
    ContactScoringVerdict,
    group_by_period,
    judge,
    round_name,
    total_score,
)

FORM_TITLES = (
    *("Date", "UTC", "Call", "Locator", "Band", "RST sent", "RST received", "Fox W", "Hunter W"),
    *("Name", "QTH", "Comment"),
)
LAPSED = "The contacts have changed since you submitted them. Send the organiser the changes."
# The values that the form requires fit one line under these titles. The others go below it.
_SHORT_TITLES = ("Date", "UTC", "Call", "Locator", "Band", "Sent", "Rcvd", "Fox W", "Hunter W")


@dataclass(frozen=True)
class RoundReportForOrganiser:
    """One round's contacts, and whether the organiser has been given them."""

    event: EventRules
    round: EventWindow
    rulings: list[ContactScoringVerdict]
    marked: bool  # as submitted, at some time
    marked_digest: str | None  # of the contacts at that time; older releases kept none

    @property
    def digest(self) -> str:
        """A digest of all the values that go into the organiser's form."""
        rows = sorted(repr(form_row(contact)) for contact in self.to_enter)
        return hashlib.sha256(repr(rows).encode()).hexdigest()[:16]

    @property
    def lapsed(self) -> bool:
        """Whether the contacts have changed since the report was marked as submitted."""
        return self.marked and self.marked_digest not in (None, self.digest)

    @property
    def submitted(self) -> bool:
        return self.marked and not self.lapsed

    @property
    def to_enter(self) -> list[Contact]:
        return [r.contact for r in self.rulings if r.counts and r.contact.role != "hunter"]

    @property
    def left_out(self) -> list[ContactScoringVerdict]:
        return [ruling for ruling in self.rulings if not ruling.counts]

    @property
    def deadline(self) -> datetime | None:
        hours = self.event.report_within_h
        return self.round.end + timedelta(hours=hours) if hours else None

    @property
    def is_owed(self) -> bool:
        """Whether the report is still to be sent.

        Only a fox reports, and only if a contact counts or could be corrected to.
        """
        if self.marked:
            return self.lapsed
        return any(
            ruling.contact.role != "hunter" and ruling.faults.keys() <= {"incomplete", "held"}
            for ruling in self.rulings
        )


def hunt_reports(
    logbook: Logbook,
    event: EventRules,
    since: datetime | None = None,
    until: datetime | None = None,
) -> list[RoundReportForOrganiser]:
    """Return one for each round that has contacts in that span, in time order."""
    marks = (value.partition(" ") for value in logbook.marks(event.name, "submitted"))
    digests = {start: digest or None for start, _, digest in marks}
    rounds = group_by_period(judge(logbook.contacts(since, until), event), iso_utc)
    return [
        RoundReportForOrganiser(event, window, rulings, start in digests, digests.get(start))
        for start, rulings in rounds.items()
        if (window := rulings[0].round)
    ]


def current_reports(
    logbook: Logbook, event: EventRules, now: datetime
) -> list[RoundReportForOrganiser]:
    """Return the rounds that can still be reported in time or, if there is none, the latest."""
    every = hunt_reports(logbook, event)
    due = [each for each in every if each.is_owed and each.deadline and now < each.deadline]
    return due or every[-1:]


def near_misses(logbook: Logbook, report: RoundReportForOrganiser) -> list[ContactScoringVerdict]:
    """Return the contacts about the time of the round that are in no round."""
    nearby = logbook.contacts(report.round.start - NEAR, report.round.end + NEAR)
    return [ruling for ruling in judge(nearby, report.event) if not ruling.round]


def mark_submitted(
    logbook: Logbook, report: RoundReportForOrganiser, submitted: bool = True
) -> None:
    """Set or remove the mark which says that the organiser has been given the report."""
    start = iso_utc(report.round.start)
    if submitted:
        logbook.mark(report.event.name, "submitted", f"{start} {report.digest}")
    else:
        logbook.unmark(report.event.name, "submitted", start)


def form_row(contact: Contact) -> list[object]:
    """Return the values under FORM_TITLES."""
    return [
        *f"{contact.time:%Y-%m-%d %H:%M}".split(),
        hunt_call(contact.call),
        (contact.locator or "")[:6],
        contact.band,
        contact.rst_sent,
        contact.rst_received,
        contact.power_w,
        contact.their_power_w,
        contact.name,
        contact.qth,
        contact.comment,
    ]


def export_hunt(chosen: Iterable[RoundReportForOrganiser]) -> Iterator[str]:
    """Yield the reports as text, piece by piece."""
    for number, report in enumerate(chosen):
        yield "\n" * bool(number) + "".join(f"{line}\n" for line in _lines(report))


def organisers_form(event: EventRules) -> str:
    return "the organiser's form" + (f" at {event.report_address}" if event.report_address else "")


def _lines(report: RoundReportForOrganiser) -> Iterator[str]:
    contacts = report.to_enter
    yield from wrap_pieces((printable(f"{report.event.title},"), round_name(report.round)), "", " ")
    for call, locator in dict.fromkeys((c.own_call, c.own_locator) for c in contacts):
        yield f"Fox {hunt_call(call or '')} in {(locator or '')[:6]}"
    if contacts:
        yield from wrap_text(f"Type these contacts into {organisers_form(report.event)}")
    if report.lapsed:
        yield from wrap_text(LAPSED)
    if report.submitted:
        yield "Marked as submitted."
    elif report.is_owed and report.deadline:
        yield f"Due by {report.deadline:%A %Y-%m-%d %H:%M} UTC."
        yield "Afterwards press Mark as submitted on the page, or"
        yield f"run: foxstation log submitted {report.round.start:%Y-%m-%d}"
    yield ""
    if contacts:
        yield from _table(contacts)
        z = total_score(r for r in report.rulings if r.contact.role != "hunter").z
        yield f"\nContacts to enter: {len(contacts)}. Total Z: {z:.1f}"
    else:
        yield "There is nothing to enter."
    if foxes := [r.contact.call for r in report.rulings if r.contact.role == "hunter"]:
        yield from wrap_text(
            f"Contacts made as a hunter are entered by the fox: {', '.join(foxes)}"
        )
    if report.left_out:
        yield "\nThese would not count (correct them on the page, or with `log edit ID`):"
        yield from _why_left_out(report.left_out)


def _why_left_out(rulings: list[ContactScoringVerdict]) -> Iterator[str]:
    rows = ((c.id, f"{c.time:%H:%M}", c.call, c.band) for c in (r.contact for r in rulings))
    lines = text_table(("ID", "UTC", "Call", "Band"), rows)
    width = max(map(len, lines)) + 2
    for line, why in zip(lines, ("Why", *(r.reasons for r in rulings)), strict=True):
        yield from wrap_after(line.ljust(width), why)


def _table(contacts: list[Contact]) -> Iterator[str]:
    required = len(_SHORT_TITLES)
    rows = [form_row(contact) for contact in contacts]
    for gap in ("  ", " "):
        titles, *lines = text_table(_SHORT_TITLES, (row[:required] for row in rows), gap=gap)
        if len(titles) <= WIDTH:
            break
    yield titles
    for line, row in zip(lines, rows, strict=True):
        yield line
        optional = zip(FORM_TITLES[required:], row[required:], strict=True)
        yield from wrap_pieces(
            (printable(f"{t}: {text}") for t, text in optional if text), "    ", "   "
        )
