"""The hunt's rounds, reports and places, as the API gives them."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from foxstation.clock import iso_utc
from foxstation.events.event import EventRules
from foxstation.events.schedule import EventWindow
from foxstation.logbook.contact import Contact
from foxstation.logbook.figures import km_of
from foxstation.logbook.store import Logbook
from foxstation.radio.locators import bearing_deg
from foxstation.scoring.hunt import round_name, total_score
from foxstation.scoring.hunt_report import (
    FORM_TITLES,
    RoundReportForOrganiser,
    form_row,
    hunt_reports,
)
from foxstation.scoring.json_rows import rounded, total_as_json

MAX_ROUNDS = 40
MAX_JUDGED = 2000
MAX_PLOTTED = 500
MAX_LEFT_OUT = 50
_YEARS_BACK = 20
_YEAR = timedelta(days=365)


def recent_reports(
    logbook: Logbook, event: EventRules, before: datetime
) -> tuple[list[RoundReportForOrganiser], bool]:
    """Return the latest rounds that have contacts, newest first, and whether there are more.

    It reads no contact outside these rounds and the one before them.
    """
    found: dict[datetime, RoundReportForOrganiser] = {}
    for window in _backwards(event, before):
        for report in hunt_reports(logbook, event, window.start, window.end):
            judged = sum(len(each.rulings) for each in found.values())
            if len(found) >= MAX_ROUNDS or judged >= MAX_JUDGED:
                return list(found.values()), True
            found.setdefault(report.round.start, report)
    return list(found.values()), False


def _backwards(event: EventRules, now: datetime) -> Iterator[EventWindow]:
    for years in range(_YEARS_BACK):
        yield from reversed(list(event.windows(now - (years + 1) * _YEAR, now - years * _YEAR)))


def round_row(report: RoundReportForOrganiser) -> dict[str, Any]:
    figures = total_score(report.rulings)
    return {
        "round": iso_utc(report.round.start),
        "name": round_name(report.round),
        **total_as_json(figures),
        "not_counted": figures.not_counted,
    }


def report_row(report: RoundReportForOrganiser, now: datetime) -> dict[str, Any]:
    deadline = report.deadline
    return round_row(report) | {
        "owed": report.is_owed,
        "submitted": report.submitted,
        "lapsed": report.lapsed,
        "deadline": deadline and iso_utc(deadline),
        "address": report.event.report_address,
        "url": report.event.report_url,
        "due_in_min": deadline and (deadline - now) // timedelta(minutes=1),
        "left_out": [
            {"id": ruling.contact.id, "call": ruling.contact.call, "why": ruling.reasons}
            for ruling in report.left_out[:MAX_LEFT_OUT]
        ],
    }


def form_fields(contact: Contact) -> dict[str, str] | None:
    """Return the values of the organiser's form in its order, or None if there is no time."""
    if contact.time is None:
        return None
    return {
        title: f"{value:g}" if isinstance(value, float) else str(value or "")
        for title, value in zip(FORM_TITLES, form_row(contact), strict=True)
    }


def place_row(contact: Contact) -> dict[str, Any] | None:
    """Return where the other station is, seen from the own locator of that time."""
    if not (contact.own_locator and contact.locator):
        return None
    return {
        "id": contact.id,
        "call": contact.call,
        "band": contact.band,
        "km": rounded(km_of(contact)),
        "bearing_deg": rounded(bearing_deg(contact.own_locator[:6], contact.locator[:6])),
    }
