"""Remembers the last date on a trusted clock, to question a time from a phone that is far off."""

from datetime import UTC, date, datetime

from foxstation.errors import FoxError
from foxstation.host.clock_trust import VOUCHED_YEARS
from foxstation.operating.state_store import JsonStateStore
from foxstation.station.view import StationSnapshot

# A station may rest for some weeks. A wrong month or year on a phone is further off than this.
_MOST_DAYS_AHEAD = 21
_MOST_DAYS_BEHIND = 1


class OperatorDateChecker:
    """Saves the date while the clock is trusted, and compares the operator's time with it."""

    def __init__(self, store: JsonStateStore) -> None:
        self._store = store
        self._date = store.load("date", date)

    def step(self, view: StationSnapshot) -> None:
        if view.clock_problem is None:
            self._date = view.now.date()
            self._store.save("date", self._date)

    def check_is_likely(self, time: datetime) -> None:
        """Raise an error that asks for a confirmation, if the time is unlikely."""
        if self._date is None or time.utcoffset() is None or time.year not in VOUCHED_YEARS:
            return  # there is nothing to compare, or the time will be refused anyway
        given = time.astimezone(UTC).date()
        days = (given - self._date).days
        if not -_MOST_DAYS_BEHIND <= days <= _MOST_DAYS_AHEAD:
            raise FoxError(
                f"Is today really {given:%A %d %B %Y}? That is {abs(days)} days "
                f"{'after' if days > 0 else 'before'} the last date that the station knew, "
                f"{self._date:%d %B %Y}. Correct the date on your device, or confirm it"
            )
