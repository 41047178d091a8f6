"""What the operator still has to tell the hunt's organiser."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal, Protocol

from foxstation.clock import iso_utc
from foxstation.events.event import EventRules
from foxstation.logbook.store import Logbook
from foxstation.scoring.hunt_report import (
    LAPSED,
    RoundReportForOrganiser,
    hunt_reports,
    organisers_form,
)

_OVERDUE_SHOWN_FOR = timedelta(days=7)


class HasLocatorAndRole(Protocol):
    @property
    def locator(self) -> str: ...

    @property
    def role(self) -> str: ...


@dataclass(frozen=True)
class ReminderToTellOrganiser:
    """Something that the operator still has to tell the organiser."""

    kind: Literal["report", "register"]
    text: str  # names no command, so that it can stand beside a button
    commands: str  # the same way out for the command line
    address: str | None
    url: str | None
    round: datetime | None = None  # its start
    deadline: datetime | None = None

    def __str__(self) -> str:
        return f"{self.text} {self.commands}"

    def as_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "round": self.round and iso_utc(self.round),
            "deadline": self.deadline and iso_utc(self.deadline),
            "address": self.address,
            "url": self.url,
            "text": self.text,
            "notice": str(self),
        }


def open_reminders(
    logbook: Logbook, event: EventRules, station: HasLocatorAndRole, now: datetime
) -> list[ReminderToTellOrganiser]:
    """Return what is still to be done. Only the last few days of the log are read."""
    if event.report_within_h is None:
        return []
    since = now - timedelta(hours=event.report_within_h) - _OVERDUE_SHOWN_FOR
    found = [
        _countdown(report, report.deadline - now)
        for window in event.windows(since, now)
        if window.end <= now
        for report in hunt_reports(logbook, event, window.start, window.end)
        if report.is_owed and report.deadline
    ]
    before = registered_locator(logbook, event)
    if station.role == "fox" and before and before[:6] != station.locator[:6]:
        where = f" at {event.report_address}" if event.report_address else ""
        found.append(
            ReminderToTellOrganiser(
                "register",
                f"Your locator has changed from {before[:6]} to {station.locator[:6]}: register "
                f"again with the hunt's organiser{where}.",
                "Afterwards run `foxstation log registered`",
                event.report_address,
                event.report_url,
            )
        )
    return list(dict.fromkeys(found))


def registered_locator(logbook: Logbook, event: EventRules) -> str | None:
    """Return the locator last marked as registered, or else that of the first contact as a fox."""
    if marked := logbook.marks(event.name, "registered"):
        return marked[-1]
    first = logbook.first_as("fox", event.name)
    return first.own_locator if first else None


def _countdown(report: RoundReportForOrganiser, left: timedelta) -> ReminderToTellOrganiser:
    hours, minutes = divmod(abs(left) // timedelta(minutes=1), 60)
    span = f"{hours} h {minutes:02} min"
    state = f"is due in {span}" if left > timedelta() else f"is overdue by {span}"
    day = f"{report.round.start:%Y-%m-%d}"
    text = f"{state}. Type its contacts into {organisers_form(report.event)}."
    if report.lapsed:
        text = f"is no longer marked as submitted. {LAPSED}"
    return ReminderToTellOrganiser(
        "report",
        f"The report for {report.round.start:%A} {day} {text}",
        f"To see them, run `foxstation log export --format hunt --round {day}`. "
        f"Afterwards run `foxstation log submitted {day}`",
        report.event.report_address,
        report.event.report_url,
        report.round.start,
        report.deadline,
    )
