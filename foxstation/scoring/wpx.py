"""The score of a CQ WPX CW entry: points by continent and band, times the prefixes worked."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import StrEnum
from functools import cache
from itertools import pairwise

from foxstation import __version__
from foxstation.errors import InputError
from foxstation.events.event import EventRules
from foxstation.events.schedule import EventWindow
from foxstation.logbook.claims import why_unclaimed
from foxstation.logbook.contact import Contact
from foxstation.logbook.dates import HALF_A_DAY, midnight
from foxstation.logbook.figures import with_serials
from foxstation.logbook.formats.cabrillo import entry_header
from foxstation.radio.callsigns import hunt_call
from foxstation.radio.countries import CountryAndContinent, CountryTable
from foxstation.radio.modes import is_cw
from foxstation.radio.prefixes import wpx_prefix
from foxstation.scoring.hunt import ContactScoringVerdict, is_near

CONTEST_ID = "CQ-WPX-CW"
LOW_BANDS = ("160m", "80m", "40m")
BANDS = (*LOW_BANDS, "20m", "15m", "10m")

_SAME_WEEK = timedelta(days=4)


class NoPointsReason(StrEnum):
    """Why a contact scores nothing."""

    DUPLICATE = "duplicate"
    OVER_TIME = "over_time"
    OTHER_BAND = "other_band"
    UNCLAIMED = "unclaimed"
    UNCONFIRMED = "unconfirmed"


FAULT_WORDS = {
    NoPointsReason.DUPLICATE: "duplicate",
    NoPointsReason.OVER_TIME: "past the time limit",
    NoPointsReason.OTHER_BAND: "not on the entry's band",
    NoPointsReason.UNCLAIMED: "not claimed (X-QSO)",
    NoPointsReason.UNCONFIRMED: "not yet confirmed",
}


@dataclass(frozen=True)
class WpxContestEntry:
    """One station's contacts in one year's contest, in order of time."""

    call: str
    start: datetime
    contacts: Sequence[Contact]
    left_out: Sequence[tuple[Contact, str]] = ()  # others of that weekend, with the reason

    @property
    def header(self) -> dict[str, str]:
        """The Cabrillo lines that came with an imported log."""
        return next(filter(None, map(entry_header, self.contacts)), {})

    @property
    def multi_operator(self) -> bool:
        if category := self.header.get("CATEGORY-OPERATOR") or self.header.get("CATEGORY"):
            return category.upper().startswith("MULTI")
        return len({c.extra.get("OPERATOR", "").upper() for c in self.contacts} - {""}) > 1


@dataclass(frozen=True)
class ScoredContact:
    """One contact of an entry, with its points or the reason why it has none."""

    contact: Contact
    fault: NoPointsReason | None = None
    points: int = 0
    new_prefix: str | None = None


@dataclass(frozen=True)
class WpxScore:
    """An entry's scored contacts, and the time that it has used."""

    entry: WpxContestEntry
    lines: Sequence[ScoredContact]
    operating_time: timedelta
    time_limit: timedelta | None

    @property
    def points(self) -> int:
        return sum(line.points for line in self.lines)

    @property
    def prefixes(self) -> int:
        return sum(line.new_prefix is not None for line in self.lines)

    @property
    def total(self) -> int:
        return self.points * self.prefixes

    @property
    def unknown_calls(self) -> list[str]:
        """Calls of no known country, which give their prefix but no points."""
        return sorted({x.contact.call for x in self.lines if not x.fault and not x.points})

    @property
    def faults(self) -> Counter[NoPointsReason]:
        return Counter(line.fault for line in self.lines if line.fault)


def operating_time(times: Iterable[datetime], now: datetime, break_minutes: float) -> timedelta:
    """Return the time used from the first contact until `now`, less the breaks.

    A silence counts as used until it is long enough to be a break, and is then given back whole.
    """
    moments = [*sorted(time for time in times if time <= now), now]
    return sum((_used(*pair, break_minutes) for pair in pairwise(moments)), timedelta())


def latest_entry(
    contacts: Iterable[Contact], event: EventRules, own_call: str
) -> WpxContestEntry | None:
    """Return the latest contest's entry: that of `own_call`, or else of the busiest call."""
    contests: dict[datetime, list[Contact]] = defaultdict(list)
    outside = []
    on_a_near_day = cache(lambda day: is_near(midnight(day) + HALF_A_DAY, event, 2 * HALF_A_DAY))
    for contact in map(with_serials, contacts):
        if contact.time and (window := event.window_at(contact.time)):
            contests[window.start].append(contact)
        elif _is_marked(contact) or (contact.time and on_a_near_day(contact.time.date())):
            outside.append(contact)
    eligible = {
        start: valid
        for start, found in contests.items()
        if (valid := [contact for contact in found if not _why_not_eligible(contact)])
    }
    if not eligible:
        return None
    # A chat on the contest's weekend is not part of an entry, nor does it hide last year's.
    marked = {start: list(filter(_is_marked, found)) for start, found in eligible.items()}
    start = max(eligible, key=lambda start: (bool(marked[start]), start))
    calls = Counter(contact.own_call or own_call for contact in marked[start] or eligible[start])
    call = max(calls, key=lambda call: (call == own_call, calls[call]))
    taken, left_out = [], []
    for contact in contests[start]:
        why = _why_not_eligible(contact)
        if not why and marked[start] and not _is_marked(contact):
            why = "has no received serial number, and is not labelled with the contest"
        if not why and (contact.own_call or own_call) != call:
            why = f"was made as {contact.own_call or own_call}, not as {call}"
        if why:
            left_out.append((contact, why))
        else:
            taken.append(contact)
    for contact in outside:
        if contact.time is None:
            left_out.append((contact, "lacks the date or the time"))
        elif abs(contact.time - start) < _SAME_WEEK or (
            contact.time.year == start.year and _is_labelled(contact)
        ):
            left_out.append((contact, "is outside the contest's hours"))
    return WpxContestEntry(call, start, sorted(taken, key=lambda c: (c.time, c.id or 0)), left_out)


def score_entry(entry: WpxContestEntry, event: EventRules, countries: CountryTable) -> WpxScore:
    here = countries.place_of(entry.call)
    if here is None:
        raise InputError(
            f"cty.dat has no country for your call {entry.call}, so points cannot be counted. "
            "Check the call, or set cty_path under [event] to a newer file"
        )
    faults, used = _faults_and_time_used(entry, event)
    lines: list[ScoredContact] = []
    prefixes: set[str] = set()
    for contact, fault in zip(entry.contacts, faults, strict=True):
        if fault:
            lines.append(ScoredContact(contact, fault))
            continue
        there = countries.place_of(contact.call)
        points = contact_points(here, there, contact.band) if there else 0
        prefix = wpx_prefix(contact.call)
        lines.append(ScoredContact(contact, None, points, None if prefix in prefixes else prefix))
        prefixes.add(prefix)
    return WpxScore(entry, lines, used, _time_limit(entry, event))


def judge_contest(
    contacts: Sequence[Contact], event: EventRules, window: EventWindow, own_call: str
) -> Iterator[ContactScoringVerdict]:
    """Yield a ruling for each contact made during one contest, by the rules of `score_entry`."""
    # An entry holds copies of the contacts, so their places in the list stand in for their ids.
    numbered = [replace(contact, id=number) for number, contact in enumerate(contacts)]
    faults: dict[int | None, dict[str, str]]
    if entry := latest_entry(numbered, event, own_call):
        faults = {contact.id: {"not_in_entry": why} for contact, why in entry.left_out}
        found, _ = _faults_and_time_used(entry, event)
        for contact, fault in zip(entry.contacts, found, strict=True):
            faults[contact.id] = {fault.value: FAULT_WORDS[fault]} if fault else {}
    else:
        faults = {each.id: {"not_in_entry": _why_not_eligible(each) or ""} for each in numbered}
    for number, contact in enumerate(contacts):
        yield ContactScoringVerdict(contact, window, faults[number])


def _time_limit(entry: WpxContestEntry, event: EventRules) -> timedelta | None:
    hours = None if entry.multi_operator else event.operating_hours
    return timedelta(hours=hours) if hours else None


def _faults_and_time_used(
    entry: WpxContestEntry, event: EventRules
) -> tuple[list[NoPointsReason | None], timedelta]:
    limit = _time_limit(entry, event)
    only_band = entry.header.get("CATEGORY-BAND", "").lower()
    faults: list[NoPointsReason | None] = []
    worked: set[tuple[str, str | None]] = set()
    used, previous = timedelta(), None
    for contact in entry.contacts:
        assert contact.time
        # The sponsor sees whole minutes, so seconds may not decide what is a break.
        minute = contact.time.replace(second=0, microsecond=0)
        used += _used(previous or minute, minute, event.break_minutes)
        previous = minute
        station = (hunt_call(contact.call), contact.band)
        if contact.held:
            faults.append(NoPointsReason.UNCONFIRMED)
        elif why_unclaimed(contact):
            faults.append(NoPointsReason.UNCLAIMED)
        elif only_band in BANDS and contact.band != only_band:
            faults.append(NoPointsReason.OTHER_BAND)
        elif limit and used > limit:
            faults.append(NoPointsReason.OVER_TIME)
        elif station in worked:
            faults.append(NoPointsReason.DUPLICATE)
        else:
            faults.append(None)
            worked.add(station)
    return faults, used


def cabrillo_header(score: WpxScore, countries: CountryTable) -> dict[str, str]:
    """Return the header lines. An imported entry keeps its own; others follow from the log."""
    entry = score.entry
    here = countries.place_of(entry.call)
    bands = {contact.band or "" for contact in entry.contacts}
    power_w = max(contact.power_w or 0 for contact in entry.contacts)
    latest = entry.contacts[::-1]
    derived = {
        "CONTEST": CONTEST_ID,
        "CALLSIGN": entry.call,
        # Stations in the USA and Canada give their state or section, which only they know.
        "LOCATION": "" if here and here.country in ("K", "KL", "KH6", "VE") else "DX",
        "CATEGORY-OPERATOR": "MULTI-OP" if entry.multi_operator else "SINGLE-OP",
        "CATEGORY-ASSISTED": "NON-ASSISTED",
        "CATEGORY-BAND": bands.pop().upper() if len(bands) == 1 else "ALL",
        "CATEGORY-POWER": "QRP" if power_w <= 5 else "LOW" if power_w <= 100 else "HIGH",
        "CATEGORY-MODE": "CW",
        "CATEGORY-TRANSMITTER": "ONE",
        "GRID-LOCATOR": next((c.own_locator for c in latest if c.own_locator), ""),
        "CLAIMED-SCORE": str(score.total),
        "CREATED-BY": f"foxstation {__version__}",
    }
    return derived | entry.header


def contact_points(here: CountryAndContinent, there: CountryAndContinent, band: str | None) -> int:
    if here.country == there.country:
        return 1
    near = 2 if here.continent == "NA" else 1
    points = near if here.continent == there.continent else 3
    return points * 2 if band in LOW_BANDS else points


def _used(earlier: datetime, later: datetime, break_minutes: float) -> timedelta:
    gap = later - earlier
    return gap if gap < timedelta(minutes=break_minutes) else timedelta()


def _why_not_eligible(contact: Contact) -> str | None:
    if not is_cw(contact.mode):
        return "is not in CW"
    return None if contact.band in BANDS else "is on none of the contest's bands"


def _is_labelled(contact: Contact) -> bool:
    return contact.event == "wpx" or contact.extra.get("CONTEST_ID", "").upper() == CONTEST_ID


def _is_marked(contact: Contact) -> bool:
    return _is_labelled(contact) or contact.serial_received is not None
