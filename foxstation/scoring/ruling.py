"""The one answer to "does this contact count?", for every list, total, warning and export."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from functools import lru_cache
from itertools import groupby
from math import inf
from typing import Protocol

from foxstation.events.event import EventRules
from foxstation.events.schedule import EventWindow
from foxstation.logbook.contact import Contact
from foxstation.scoring.hunt import ContactScoringVerdict, built_in_event, hunt_for, judge
from foxstation.scoring.wpx import CONTEST_ID, judge_contest

# Gives the logged contacts from one time to another, as `Logbook.contacts` does.
ContactsBetween = Callable[[datetime, datetime], Iterable[Contact]]


class HasCallsign(Protocol):
    @property
    def callsign(self) -> str: ...


class HasRulesAndStation(Protocol):
    """The part of the configuration that a ruling needs."""

    @property
    def rules(self) -> EventRules: ...

    @property
    def station(self) -> HasCallsign: ...


def rule_on_contacts(
    contacts: Iterable[Contact], config: HasRulesAndStation, logged: ContactsBetween
) -> Iterator[ContactScoringVerdict]:
    """Yield for each contact, in the order given, whether it counts.

    Each contact is judged by its own event, together with the logged contacts of its round,
    because it may repeat one of them. A contact need not be logged yet. One that has an id takes
    the place of the logged contact with that id.
    """

    @lru_cache(maxsize=8)
    def windows_on(name: str, day: date) -> list[EventWindow]:
        return events[name].windows_on(day)

    def event_and_round(contact: Contact) -> tuple[str, EventWindow | None]:
        event = scored_event_of(contact, config.rules)
        events[event.name] = event
        if contact.time is None:
            return event.name, None
        windows = windows_on(event.name, contact.time.date())
        return event.name, next((window for window in windows if contact.time in window), None)

    events: dict[str, EventRules] = {}
    for (name, window), group in groupby(contacts, event_and_round):
        event = events[name]
        if window is None:
            yield from judge(group, event)
            continue
        asked = list(group)
        replaced = {contact.id for contact in asked}
        others = [each for each in logged(window.start, window.end) if each.id not in replaced]
        in_order = sorted([*others, *asked], key=lambda each: (each.time, each.id or inf))
        if event.scoring == "wpx":
            rulings = judge_contest(in_order, event, window, config.station.callsign)
        else:
            rulings = judge(in_order, event)
        by_identity = {id(ruling.contact): ruling for ruling in rulings}
        yield from (by_identity[id(contact)] for contact in asked)


def rule_on_contact(
    contact: Contact, config: HasRulesAndStation, logged: ContactsBetween
) -> ContactScoringVerdict:
    """Rule on a single contact, such as the one that is being worked."""
    return next(rule_on_contacts([contact], config, logged))


def contacts_among(contacts: Sequence[Contact]) -> ContactsBetween:
    """Return a `logged` function for contacts that have been read from the log already."""
    return lambda since, until: (c for c in contacts if c.time and since <= c.time < until)


def scored_event_of(contact: Contact, configured: EventRules) -> EventRules:
    """Return the event whose score the contact could count for.

    That is the event with which it is labelled, if that one has a score. For any other contact
    it is the event that `foxstation score` shows.
    """
    label = (contact.event or "").lower()
    if not label and contact.extra.get("CONTEST_ID", "").upper() == CONTEST_ID:
        label = "wpx"
    named = configured if label == configured.name.lower() else built_in_event(label)
    if named and named.scoring != "none":
        return named
    return configured if configured.scoring == "wpx" else hunt_for(configured)
