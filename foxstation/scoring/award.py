"""The AGCW-DL QRP-CW-500 award: 500 stations in CW within a calendar year, with at most 5 W."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from foxstation.logbook.claims import why_no_contact
from foxstation.logbook.contact import Contact
from foxstation.radio.callsigns import base_call
from foxstation.radio.modes import is_cw

NAME = "AGCW-DL QRP-CW-500"
NEEDED = 500
MAX_POWER_W = 5


@dataclass(frozen=True)
class AwardProgress:
    """The contacts of one year that count for the award, and those that do not."""

    year: int
    call: str
    months: dict[int, list[Contact]]  # 1 to 12: the contacts that count, in order of time
    others: list[tuple[Contact, str]]  # the year's other contacts, with the reason

    @property
    def left_out(self) -> Counter[str]:
        return Counter(reason for _, reason in self.others)

    @property
    def counted(self) -> int:
        return sum(map(len, self.months.values()))

    @property
    def remaining(self) -> int:
        return max(0, NEEDED - self.counted)


def award_progress(contacts: Iterable[Contact], year: int, own_call: str) -> AwardProgress:
    """Count each station once, at its first valid contact. /P and the like make no new one.

    If the year has no contact under `own_call`, the busiest call of the year takes its place.
    """
    of_year: list[tuple[datetime, Contact]] = [
        (contact.time, contact)
        for contact in contacts
        if contact.time and contact.time.year == year
    ]
    calls = Counter(base_call(contact.own_call or own_call) for _, contact in of_year)
    call = base_call(own_call)
    if calls and call not in calls:
        call = calls.most_common(1)[0][0]
    result = AwardProgress(year, call, {month: [] for month in range(1, 13)}, [])
    worked: set[str] = set()
    for time, contact in sorted(of_year, key=lambda pair: pair[0]):
        station = base_call(contact.call)
        if reason := _fault(contact, call) or (station in worked and "repeat"):
            result.others.append((contact, reason))
        else:
            worked.add(station)
            result.months[time.month].append(contact)
    return result


def _fault(contact: Contact, call: str) -> str | None:
    if contact.own_call and base_call(contact.own_call) != call:
        return "other_own_call"
    if not (contact.mode and is_cw(contact.mode)):
        return "not_cw"
    if why_no_contact(contact):
        return "no_contact"
    if contact.held:
        return "unconfirmed"
    if not contact.power_w:
        return "power_unknown"
    if contact.power_w > MAX_POWER_W:
        return "power_too_high"
    return None
