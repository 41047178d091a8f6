"""A copy of the round's contacts and the log's notices, refreshed in the background."""

from dataclasses import dataclass
from datetime import date, datetime

from foxstation.clock import SECOND_NS
from foxstation.logbook.contact import Contact
from foxstation.operating.services import AppServices
from foxstation.scoring.reminders import ReminderToTellOrganiser, open_reminders
from foxstation.scoring.wpx import operating_time
from foxstation.station.view import StationSnapshot

# Other processes write the log too (`log add`), so it is read again from time to time.
REREAD_NS = 60 * SECOND_NS


@dataclass(frozen=True)
class RoundLogSnapshot:
    """What the log held when it was last read."""

    round_start: datetime | None = None
    contacts: tuple[Contact, ...] = ()  # of the round that is on
    reminders: tuple[ReminderToTellOrganiser, ...] = ()
    notices: tuple[str, ...] = ()


class RoundLogCache:
    """Reads the round's contacts and the log's notices again and again, in the background."""

    def __init__(self, services: AppServices) -> None:
        self._services = services
        self.snapshot = RoundLogSnapshot()
        self._job = services.job("log", self._read, pause_s=10)
        self._view: StationSnapshot | None = None
        self._asked: tuple[date, datetime | None] | None = None
        self._read_ns = 0

    def expire(self, older_than_ns: int = 0) -> bool:
        """Have it read again at the next step, if the last reading is that old. Any thread may."""
        expired = self._services.clock.monotonic_ns() - self._read_ns >= older_than_ns
        if expired:
            self._asked = None
        return expired

    def step(self, view: StationSnapshot) -> int | None:
        self.expire(REREAD_NS)
        self._view, job = view, self._job
        asked = (view.now.date(), view.round.start if view.round else None)
        if not job.running and asked != self._asked:
            self._asked, self._read_ns = asked, self._services.clock.monotonic_ns()
            job.start()
        retry_ns = job.step()
        self.snapshot = job.take_result() or self.snapshot
        self._services.notices.set_error("log", "The log cannot be read", job.error)
        return retry_ns if view.round else None

    def _read(self) -> RoundLogSnapshot:
        view = self._view
        assert view
        rules, logbook, now, round_ = (
            view.config.rules,
            self._services.logbook,
            view.now,
            view.round,
        )
        contacts = tuple(logbook.contacts(round_.start, round_.end)) if round_ else ()
        owed = tuple(open_reminders(logbook, rules, view.config.station, now))
        lines = logbook.notices()
        if rules.operating_hours and contacts:
            times = [contact.time for contact in contacts if contact.time]
            used_h = operating_time(times, now, rules.break_minutes).total_seconds() / 3600
            lines.append(
                f"{used_h:.1f} of the {rules.operating_hours:g} operating hours are used"
                + (": later contacts do not count" if used_h >= rules.operating_hours else "")
            )
        return RoundLogSnapshot(round_.start if round_ else None, contacts, owed, tuple(lines))
