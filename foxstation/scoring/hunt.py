"""Which contacts count in a fox hunt, and their totals."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache, lru_cache

from foxstation.events.event import EventRules, built_in_events, load_event
from foxstation.events.schedule import EventWindow
from foxstation.logbook.claims import why_unclaimed
from foxstation.logbook.contact import Contact
from foxstation.logbook.figures import describe_missing, km_of, missing_values, z_of
from foxstation.radio.bands import format_khz
from foxstation.radio.callsigns import base_call
from foxstation.radio.modes import is_cw

DEFAULT_HUNT = "eufox"
NEAR = timedelta(hours=3)  # to a round: as far as a local time taken for UTC is usually out


@dataclass(frozen=True)
class ContactScoringVerdict:
    """Whether one contact counts, in which round, and if not, why."""

    contact: Contact
    round: EventWindow | None
    faults: dict[str, str]  # why it does not count: a code for programs, and words for people

    @property
    def counts(self) -> bool:
        return not self.faults

    @property
    def reasons(self) -> str:
        return "; ".join(self.faults.values())


@dataclass(frozen=True)
class ScoreTotal:
    """The number of contacts that count, and the sums of their km and Z."""

    contacts: int  # that count
    not_counted: int
    km: float
    z: float


def hunt_for(configured: EventRules) -> EventRules:
    """Return the event that is scored by Z: the configured one if it is, or else the EU Foxhunt."""
    hunt = configured if configured.scoring == "z" else built_in_event(DEFAULT_HUNT)
    assert hunt
    return hunt


@lru_cache(maxsize=64)
def built_in_event(name: str) -> EventRules | None:
    return load_event(name) if name in built_in_events() else None


def judge(contacts: Iterable[Contact], event: EventRules) -> Iterator[ContactScoringVerdict]:
    """Decide which contacts count. Give them in time order: of repeats, the first valid counts."""
    windows_on = lru_cache(maxsize=1)(event.windows_on)
    counted: set[tuple[object, ...]] = set()
    for contact in contacts:
        window = None
        if contact.time and _is_labelled_for(contact, event):
            open_ = [each for each in windows_on(contact.time.date()) if contact.time in each]
            window = min(open_, key=lambda each: bool(_off_band(contact, each)), default=None)
        if window is None:
            yield ContactScoringVerdict(
                contact, None, {"no_round": _why_in_no_round(contact, event)}
            )
            continue
        faults = _faults(contact, window, event)
        pair = (base_call(contact.own_call or ""), base_call(contact.call))
        if (key := (window.start, contact.band, pair)) in counted:
            faults["repeat"] = f"already worked on {contact.band} in this round"
        elif not faults:
            counted.add(key)
        yield ContactScoringVerdict(contact, window, faults)


def total_score(rulings: Iterable[ContactScoringVerdict]) -> ScoreTotal:
    every = list(rulings)
    valid = [ruling.contact for ruling in every if ruling.counts]
    return ScoreTotal(
        len(valid),
        len(every) - len(valid),
        sum(km_of(contact) or 0.0 for contact in valid),
        sum(z_of(contact) or 0.0 for contact in valid),
    )


def group_by_period(
    rulings: Iterable[ContactScoringVerdict], period_of: Callable[[datetime], str]
) -> dict[str, list[ContactScoringVerdict]]:
    """Group the rulings that lie in a round by the period in which the round began."""
    periods, period_of = defaultdict(list), cache(period_of)
    for ruling in rulings:
        if ruling.round:
            periods[period_of(ruling.round.start)].append(ruling)
    return dict(sorted(periods.items()))


def month_of(moment: datetime) -> str:
    return f"{moment:%Y-%m}"


def round_name(window: EventWindow) -> str:
    return f"{window.start:%A %Y-%m-%d, %H:%M}-{window.end:%H:%M} UTC"


def is_near_miss(ruling: ContactScoringVerdict, event: EventRules) -> bool:
    """Return whether a contact outside the rounds looks as if it had been meant for one."""
    contact = ruling.contact
    if ruling.round:
        return False
    if contact.time is None or contact.event == event.name:
        return True
    return is_near(contact.time, event)


def is_near(moment: datetime, event: EventRules, within: timedelta = NEAR) -> bool:
    return next(event.windows(moment - within, moment + within), None) is not None


def _is_labelled_for(contact: Contact, event: EventRules) -> bool:
    return not contact.event or contact.event.lower() in (event.name.lower(), event.title.lower())


def _why_in_no_round(contact: Contact, event: EventRules) -> str:
    if contact.time is None:
        return "lacks the date or the time"
    if not _is_labelled_for(contact, event):
        return f"not in a round: labelled with the event {contact.event}"
    return "not in a round"


def _faults(contact: Contact, window: EventWindow, event: EventRules) -> dict[str, str]:
    faults = {}
    if lacking := missing_values(contact, event.exchange):
        faults["incomplete"] = f"lacks {describe_missing(contact, lacking)}"
    if place := _off_band(contact, window):
        faults["off_band"] = f"{place} is not in this round"
    if not is_cw(contact.mode):
        faults["not_cw"] = "not in CW"
    fox_power_w = contact.their_power_w if contact.role == "hunter" else contact.power_w
    if (fox_power_w or 0) > event.max_power_w:
        faults["power"] = f"the fox used more than {event.max_power_w:g} W"
    if contact.held:
        faults["held"] = "not yet confirmed"
    if reason := why_unclaimed(contact):
        faults["unclaimed"] = reason
    return faults


def _off_band(contact: Contact, window: EventWindow) -> str | None:
    if contact.band and all(segment.band != contact.band for segment in window.segments):
        return contact.band
    if contact.freq_hz and all(contact.freq_hz not in segment for segment in window.segments):
        return f"{format_khz(contact.freq_hz)} kHz"
    return None
