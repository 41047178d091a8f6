"""Keeps the roles, fox or hunter, that the station has had today."""

from dataclasses import dataclass, replace
from datetime import date

from foxstation.clock import SECOND_NS
from foxstation.operating.services import AppServices
from foxstation.station.permit import WhyRoleIsUnknown
from foxstation.station.view import StationSnapshot

# Other processes write the log too (`log add`), so it is read again from time to time.
_REREAD_NS = 60 * SECOND_NS
# A log that has not answered after this long counts as unreadable.
_PATIENCE_NS = 10 * SECOND_NS
_OWN_RECORD_ONLY = (
    "The log cannot be read, so the station goes by its own record of today's role (fox or hunter)"
)


@dataclass(frozen=True)
class RolesOfDay:
    day: date
    taken: frozenset[str]
    event: str = ""
    sent: frozenset[str] = frozenset()  # in which it has transmitted, whatever the log has kept


class DailyRoleTracker:
    """Works out today's roles from the station's own record and from the log.

    When the log cannot be read, a station that has run before goes by its own record alone.
    """

    def __init__(self, services: AppServices) -> None:
        self._services = services
        self._job = services.job("log", self._read, pause_s=10)
        self._latest = services.store.load("roles", RolesOfDay)
        self._others = services.store.load("other-roles", list[RolesOfDay]) or []  # of other events
        self._asked = (date.min, "")  # the day and the event for which the log is read
        self._asked_ns = 0
        self._snapshot: object = None
        self._read_for: str | None = None  # the event for which the log has been read
        self._unreadable = False

    def roles_on(self, day: date, event: str) -> frozenset[str] | WhyRoleIsUnknown:
        """The roles taken on that day. The core asks, from any thread."""
        if self._read_for != event:
            if not self._unreadable:
                return WhyRoleIsUnknown.NOT_YET
            if self._latest is None:
                return WhyRoleIsUnknown.UNREADABLE
        return self._known(day, event).taken

    def confirm(self, view: StationSnapshot) -> None:
        """The operator says that the station has had no other role today."""
        day, event = view.now.date(), view.config.rules.name
        if self.roles_on(day, event) is WhyRoleIsUnknown.UNREADABLE:
            self._keep(RolesOfDay(day, frozenset([view.config.station.role]), event))

    def step(self, view: StationSnapshot, log_snapshot: object) -> int | None:
        """A new `log_snapshot` is the sign that the log may have changed."""
        day, event = view.now.date(), view.config.rules.name
        stale = log_snapshot is not self._snapshot or view.now_ns - self._asked_ns >= _REREAD_NS
        if not self._job.running and (self._asked != (day, event) or stale):
            self._asked, self._asked_ns = (day, event), view.now_ns
            self._snapshot = log_snapshot
            self._job.start()
        retry_ns = self._job.step()
        late = self._job.running and view.now_ns - self._asked_ns >= _PATIENCE_NS
        self._unreadable = late or self._job.error is not None
        # The day of a wrong clock must not push out what is known of the true one.
        if view.clock_problem is None:
            self._update(view, self._job.take_result())
        alone = self._unreadable and view.config.rules.one_role_a_day and self._latest
        self._services.notices.set("role", _OWN_RECORD_ONLY if alone else None)
        return retry_ns if view.round else None

    def _update(self, view: StationSnapshot, logged: RolesOfDay | None) -> None:
        day, event = view.now.date(), view.config.rules.name
        known = self._known(day, event)
        if logged and (logged.day, logged.event) == (day, event):
            self._keep(known := replace(known, taken=logged.taken | known.sent))
            self._read_for = event
        if view.sent_until_ns == view.now_ns:
            role = {view.config.station.role}
            self._keep(replace(known, taken=known.taken | role, sent=known.sent | role))

    def _known(self, day: date, event: str) -> RolesOfDay:
        for roles in (self._latest, *self._others):
            if roles and (roles.day, roles.event) == (day, event):
                return roles
        return RolesOfDay(day, frozenset(), event)

    def _keep(self, roles: RolesOfDay) -> None:
        latest = self._latest
        if latest and latest.day != roles.day and not roles.taken:
            return  # nothing to write: a day that the record does not name has no role
        self._others = [
            each
            for each in (latest, *self._others)
            if each and each.taken and each.day == roles.day and each.event != roles.event
        ]
        self._latest = roles
        self._services.store.save("other-roles", self._others or None)
        self._services.store.save("roles", self._latest)

    def _read(self) -> RolesOfDay:
        day, event = self._asked
        return RolesOfDay(day, frozenset(self._services.logbook.roles_on(day, event)), event)
