"""Ranks a hunt's foxes and hunters from the foxes' contacts, and awards the certificates."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from foxstation.events.event import EventRules
from foxstation.logbook.contact import Contact
from foxstation.radio.callsigns import base_call
from foxstation.scoring.hunt import (
    ContactScoringVerdict,
    ScoreTotal,
    group_by_period,
    judge,
    month_of,
    total_score,
)
from foxstation.scoring.standings.organiser_file import STRUCK

PLACES_PUBLISHED = 3


@dataclass(frozen=True)
class RankedStation:
    rank: int  # equal scores share one
    call: str
    total: ScoreTotal


Ranking = dict[str, list[RankedStation]]  # the places in one month or round, by role


@dataclass(frozen=True)
class Standings:
    """Every contact's ruling, each month's places, and the certificates."""

    rulings: list[ContactScoringVerdict]  # in time order
    months: dict[str, Ranking]
    certificates: dict[str, dict[str, int]]  # by season: each holder's number of contacts

    @property
    def not_counted(self) -> list[ContactScoringVerdict]:
        return [ruling for ruling in self.rulings if not ruling.counts]


def compile_standings(contacts: Iterable[Contact], event: EventRules) -> Standings:
    """Rank the stations. Each contact is a fox's, and names that fox as its own call."""
    rulings = rule_on_foxes(contacts, event)
    counted = [ruling for ruling in rulings if ruling.counts]
    months = {month: rank(found) for month, found in group_by_period(counted, month_of).items()}
    return Standings(rulings, months, certificates(rulings, event))


def rule_on_foxes(contacts: Iterable[Contact], event: EventRules) -> list[ContactScoringVerdict]:
    """Judge several foxes' contacts together. A ruling depends only on those of its own day."""
    in_order = sorted(contacts, key=lambda contact: contact.time.timestamp() if contact.time else 0)
    rulings = [_with_organisers_reason(ruling) for ruling in judge(in_order, event)]
    return _without_foxes_as_hunters(rulings) if event.one_role_a_day else rulings


def rank(rulings: Iterable[ContactScoringVerdict]) -> Ranking:
    counted = [ruling for ruling in rulings if ruling.counts]
    sides = {"fox": "own_call", "hunter": "call"}
    return {role: _ranked(by_station(counted, side)) for role, side in sides.items()}


def certificates(
    rulings: Iterable[ContactScoringVerdict], event: EventRules
) -> dict[str, dict[str, int]]:
    """Return each season's holders, with their numbers of contacts in either role."""
    counted = (ruling for ruling in rulings if ruling.counts)
    return {
        season: {
            call: len(own)
            for call, own in sorted(by_station(found, "own_call", "call").items())
            if len(own) >= event.certificate_contacts
        }
        for season, found in group_by_period(counted, event.season_of).items()
        if event.certificate_contacts
    }


def by_station(
    rulings: Iterable[ContactScoringVerdict], *sides: str
) -> dict[str, list[ContactScoringVerdict]]:
    """Group by the station on these sides of each contact: `own_call`, `call` or both."""
    stations = defaultdict(list)
    for ruling in rulings:
        for call in {base_call(getattr(ruling.contact, side)) for side in sides}:
            stations[call].append(ruling)
    return stations


def _with_organisers_reason(ruling: ContactScoringVerdict) -> ContactScoringVerdict:
    if not (reason := ruling.contact.extra.get(STRUCK)):
        return ruling
    faults = {code: words for code, words in ruling.faults.items() if code != "unclaimed"}
    return replace(ruling, faults=faults | {"struck": f"struck by the organiser: {reason}"})


def _without_foxes_as_hunters(rulings: list[ContactScoringVerdict]) -> list[ContactScoringVerdict]:
    """Strike contacts between two foxes: nobody is both fox and hunter on one day."""
    foxes = {
        (ruling.round.start.date(), base_call(ruling.contact.own_call or ""))
        for ruling in rulings
        if ruling.round and not {"off_band", "unclaimed", "struck"} & ruling.faults.keys()
    }
    return [
        replace(ruling, faults=ruling.faults | {"fox": "the other station was a fox that day"})
        if ruling.round and (ruling.round.start.date(), base_call(ruling.contact.call)) in foxes
        else ruling
        for ruling in rulings
    ]


def _ranked(stations: dict[str, list[ContactScoringVerdict]]) -> list[RankedStation]:
    """Give the stations their places. Scores are compared as published, to one decimal."""
    totals = {call: total_score(rulings) for call, rulings in stations.items()}
    scores = {call: round(each.z, 1) for call, each in totals.items()}
    best_first = sorted(scores.values(), reverse=True)
    places = [
        RankedStation(1 + best_first.index(z), call, totals[call]) for call, z in scores.items()
    ]
    return sorted(places, key=lambda place: (place.rank, place.call))
