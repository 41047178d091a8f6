"""The log as the API gives it. Every call may wait for the disk, and none reads the whole log."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from foxstation.clock import iso_utc
from foxstation.config import Config
from foxstation.errors import InputError
from foxstation.events.event import EventRules, built_in_events
from foxstation.logbook.contact import Contact
from foxstation.logbook.figures import describe_missing
from foxstation.logbook.undo_history import EditResult
from foxstation.operating.contact_form import amend_as_typed, new_contact
from foxstation.operating.controls import StationControls
from foxstation.operating.listening.clips import clip_path
from foxstation.scoring.exports import export_contacts
from foxstation.scoring.hunt import ContactScoringVerdict, built_in_event, hunt_for
from foxstation.scoring.hunt_report import (
    RoundReportForOrganiser,
    export_hunt,
    hunt_reports,
    mark_submitted,
)
from foxstation.scoring.json_rows import contact_row
from foxstation.scoring.reminders import open_reminders
from foxstation.scoring.ruling import rule_on_contact, rule_on_contacts
from foxstation.web import hunt_json
from foxstation.web.replies import HttpError

Json = dict[str, Any]

# A submitted report stays on the page this long after its deadline, so the mark can be undone.
_SUBMITTED_SHOWN_FOR = timedelta(days=7)


class LogbookApi:
    """Does the work of the log's routes, and returns their JSON."""

    def __init__(self, controls: StationControls) -> None:
        self._controls = controls
        self._logbook = controls.logbook

    @property
    def _config(self) -> Config:
        """The present configuration, which can change while the station runs."""
        return self._controls.config

    @property
    def _hunt(self) -> EventRules:
        return hunt_for(self._config.rules)

    def contacts(self, limit: int, offset: int, call: str) -> Json:
        found = self._logbook.latest(limit + 1, offset, call)
        rulings = rule_on_contacts(found[:limit], self._config, self._logbook.contacts)
        events = [self._config.rules, *filter(None, map(built_in_event, built_in_events()))]
        titles = {event.name: event.title for event in reversed(events)}
        return {
            "total": self._logbook.count(),
            "held": self._logbook.count_held(),
            "events": [{"name": name, "title": titles[name]} for name in sorted(titles)],
            "more": len(found) > limit,
            "services": list(self._config.upload.accounts),
            "contacts": [self._row(ruling) for ruling in rulings],
        }

    def add(self, texts: Mapping[str, str], request_id: str | int | None) -> Json:
        """Log a contact. The log itself knows a repeated request, so a restart cannot double it."""
        logbook, now = self._logbook, self._now()
        contact = new_contact(texts, self._config, now)
        if self._controls.clock_is_doubtful and not texts.get("time", "").strip():
            contact = replace(contact, doubtful=("time",))
        origin = None if request_id is None else f"request {now.date()} {contact.call} {request_id}"
        if self._controls.files.log_is_away():
            return self._changed(self._controls.log_when_possible(contact, origin))
        if origin and (contact_id := logbook.id_from(origin)):
            return self._changed(logbook.get(contact_id))
        return self._changed(logbook.add(contact, origin))

    def edit(self, contact_id: int, texts: Mapping[str, str]) -> Json:
        return self._undoable(amend_as_typed(self._logbook, contact_id, texts, self._now()))

    def delete(self, contact_id: int) -> Json:
        change = self._logbook.delete(contact_id)
        return self._undoable(change) | {"reminder": self._logbook.still_uploaded(change.contact)}

    def confirm(self, contact_id: int) -> Json:
        return self._undoable(self._logbook.confirm(contact_id))

    def undo(self, change_id: int | None) -> Json:
        undone = self._logbook.undo(change_id)
        return {"message": str(undone), "contact": self._changed(undone.contact)}

    def deleted(self, limit: int) -> Json:
        found = self._logbook.deleted(limit + 1)
        rows = [
            {"id": c.id, "call": c.call, "time": c.time and iso_utc(c.time), "band": c.band}
            for c in found[:limit]
        ]
        return {"contacts": rows, "more": len(found) > limit}

    def undelete(self, contact_id: int) -> Json:
        return self._changed(self._logbook.undelete(contact_id))

    def clip(self, contact_id: int) -> Path:
        name = self._logbook.get(contact_id).clip
        path = clip_path(self._config.log.path, name) if name else None
        if path is None:
            raise HttpError(404, "There is no recording of this contact. Only the latest are kept")
        return path

    def reports(self) -> Json:
        """Return the reports that are owed or newly submitted, and always the latest."""
        recent, now = self._recent(), self._now()
        shown = [
            report
            for report in recent
            if report is recent[0]
            or report.is_owed
            or (report.submitted and now < (report.deadline or now) + _SUBMITTED_SHOWN_FOR)
        ]
        due = open_reminders(self._logbook, self._config.rules, self._config.station, now)
        return {
            "reports": [hunt_json.report_row(report, now) for report in shown],
            "reminders": [reminder.as_json() for reminder in due],
        }

    def registered(self) -> Json:
        self._logbook.mark(self._hunt.name, "registered", self._config.station.locator)
        self._controls.log_changed()
        return {"registered": self._config.station.locator}

    def submitted(self, round_start: str, submitted: bool) -> Json:
        mark_submitted(self._logbook, self._report(round_start), submitted)
        self._controls.log_changed()
        return {"submitted": submitted}

    def results(self, before: str | None) -> Json:
        """Return the latest rounds or, with `before`, those that come before that round."""
        latest = self._logbook.latest(hunt_json.MAX_PLOTTED)
        until = _round_start(before) if before else self._now()
        found, more = hunt_json.recent_reports(self._logbook, self._hunt, until)
        return {
            "event_title": self._hunt.title,
            "rounds": [hunt_json.round_row(report) for report in found],
            "more_rounds": more,
            "more_places": self._logbook.count() > len(latest),
            "places": [place for contact in latest if (place := hunt_json.place_row(contact))],
        }

    def journal(self, limit: int) -> Json:
        entries = reversed(self._logbook.journal(limit))
        return {"entries": [asdict(entry) | {"time": iso_utc(entry.time)} for entry in entries]}

    def export(
        self, kind: str, round_start: str | None, confirmed_only: bool
    ) -> tuple[str, Iterator[str]]:
        """Return a file's name, and its text piece by piece."""
        own = self._config.station.callsign.replace("/", "-")
        if kind == "hunt":
            report = self._report(round_start)
            return f"{own}-hunt-{report.round.start:%Y-%m-%d}.txt", export_hunt([report])
        if kind not in ("adif", "csv"):
            raise HttpError(404, "There is no such format: use adif, csv or hunt")
        contacts = (c for c in self._logbook.contacts() if not (confirmed_only and c.held))
        name = f"{own}-{self._now():%Y-%m-%d}.{'adi' if kind == 'adif' else 'csv'}"
        return name, export_contacts(kind, contacts, self._config, self._logbook.contacts)

    def _now(self) -> datetime:
        return self._controls.clock.now()

    def _recent(self) -> list[RoundReportForOrganiser]:
        return hunt_json.recent_reports(self._logbook, self._hunt, self._now())[0]

    def _report(self, round_start: str | None) -> RoundReportForOrganiser:
        """Find the report of the round that begins then, or else the latest."""
        if round_start is None:
            found = self._recent()
        else:
            window = self._hunt.window_at(_round_start(round_start))
            found = (
                hunt_reports(self._logbook, self._hunt, window.start, window.end) if window else []
            )
        if not found:
            raise HttpError(404, f"The log has no contact in that round of the {self._hunt.title}")
        return found[0]

    def _undoable(self, change: EditResult) -> Json:
        return self._changed(change.contact) | {"change": change.id}

    def _changed(self, contact: Contact) -> Json:
        self._controls.log_changed()
        return self._row(rule_on_contact(contact, self._config, self._logbook.contacts))

    def _row(self, ruling: ContactScoringVerdict) -> Json:
        contact = ruling.contact
        row = contact_row(ruling, self._config.rules, self._logbook.upload_states(contact.id))
        lacks = describe_missing(contact, row["missing"]) or None
        return row | {"lacks": lacks, "form": hunt_json.form_fields(contact)}


def _round_start(text: str) -> datetime:
    with suppress(ValueError):
        start = datetime.strptime(text, "%Y-%m-%dT%H:%M:%S%z")
        if 1900 < start.year < 9000:  # rounds are looked for in the years around it
            return start
    raise InputError("Name a round by its start, as in 2015-11-08T09:30:00Z")
