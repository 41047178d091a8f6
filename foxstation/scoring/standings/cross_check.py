"""Compares the logs, and remarks on what a fox has logged that the other logs contradict."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple

from foxstation.logbook.contact import Contact
from foxstation.radio.callsigns import base_call, calls_alike, hunt_call
from foxstation.scoring.hunt import NEAR
from foxstation.scoring.standings.organiser_file import (
    FIELD_WORDS,
    OrganiserDecision,
    contact_key,
    value_text,
)

CLOCKS_MAY_DIFFER = timedelta(minutes=5)
NOT_IN_LOG = "not_in_log"

# Each value of a station: its name where the station is the other one, and where it is the own.
_SIDES = {"locator": "own_locator", "their_power": "power"}


@dataclass(frozen=True, eq=False)
class ContactInSubmittedLog:
    """A contact in one log, which has a time."""

    file: str
    logged: Contact
    contact: Contact  # after the organiser's decisions

    @property
    def station(self) -> str:
        return base_call(self.contact.own_call or "")

    @property
    def other(self) -> str:
        return base_call(self.contact.call)

    @property
    def time(self) -> datetime:
        assert self.contact.time
        return self.contact.time


@dataclass(frozen=True)
class LogDiscrepancy:
    """A place where the logs disagree: one contact, or a fox's own value on one day."""

    entries: tuple[ContactInSubmittedLog, ...]
    subject: str  # a value that can be corrected, or NOT_IN_LOG
    suggested: str | None  # None suggests striking the contact
    witnesses: tuple[str, ...]  # the stations whose logs say so

    @property
    def id(self) -> str:
        """A short name that stays the same when more logs come in."""
        fox, call, minute = contact_key(self.entries[0].logged)
        named = f"{fox} {call} {minute} {self.subject} {self.suggested}"
        return hashlib.sha256(named.encode()).hexdigest()[:6]

    @property
    def logged(self) -> str | None:
        return value_text(self.entries[0].contact, self.subject) if self.suggested else None

    def __str__(self) -> str:
        first = self.entries[0]
        which = f"{first.station} with {first.contact.call} at {first.time:%Y-%m-%d %H:%M}"
        if len(self.entries) > 1:
            which = f"{first.station}'s {len(self.entries)} contacts on {first.time:%Y-%m-%d}"
        if not self.suggested:
            return f"{which}: {first.other} sent a log for that day, and it lacks this contact"
        logs = f"log{'s' * (len(self.witnesses) > 1)} of {', '.join(self.witnesses)}"
        what = FIELD_WORDS.get(self.subject, self.subject)
        is_given = "is missing" if self.logged == "nothing" else f"is logged as {self.logged}"
        return f"{which}: the {what} {is_given}, but is {self.suggested} in the {logs}"

    def decisions(self, *, accept: bool) -> list[OrganiserDecision]:
        """Return what to keep in the organiser's file, for each contact."""
        change = {self.subject: self.suggested} if accept and self.suggested else {}
        strike = "it is not in the hunter's log" if accept and not self.suggested else None
        keep = () if accept else (self.subject,)
        keys = dict.fromkeys(contact_key(entry.logged) for entry in self.entries)
        return [
            OrganiserDecision(fox, call, minute, change, keep, strike) for fox, call, minute in keys
        ]


class _LoggedLocatorOrPower(NamedTuple):
    """What one log says of a station's locator or power."""

    value: str
    witness: str
    day: date
    is_own: bool


class LogCrossCheck:
    """Finds each fox's contacts in the hunters' logs, and compares all the logs' values."""

    def __init__(
        self, foxes: Sequence[ContactInSubmittedLog], hunters: Sequence[ContactInSubmittedLog]
    ) -> None:
        self._foxes, self._hunters = foxes, hunters
        self._hunters_days = {(entry.station, entry.time.date()) for entry in hunters}
        self._claims: dict[tuple[str, str], list[_LoggedLocatorOrPower]] = defaultdict(list)
        for entry in (*foxes, *hunters):
            self._take_claims(entry)
        self._partners: dict[
            ContactInSubmittedLog, ContactInSubmittedLog
        ] = {}  # for a fox's entry, the hunter's
        self._pair_entries()

    def discrepancies(self) -> list[LogDiscrepancy]:
        found: list[LogDiscrepancy] = []
        about_fox: dict[tuple[object, ...], list[LogDiscrepancy]] = defaultdict(list)
        for entry in self._foxes:
            found += self._about_contact(entry)
            for remark in self._about_values(entry):
                if remark.subject in _SIDES:
                    found.append(remark)
                else:
                    day = (entry.station, entry.time.date())
                    about_fox[*day, remark.subject, remark.logged, remark.suggested].append(remark)
        for alike in about_fox.values():
            entries = tuple(remark.entries[0] for remark in alike)
            witnesses = tuple(sorted({call for remark in alike for call in remark.witnesses}))
            found.append(LogDiscrepancy(entries, alike[0].subject, alike[0].suggested, witnesses))
        return sorted(found, key=lambda remark: remark.entries[0].time)

    def only_in_hunters_logs(self) -> list[ContactInSubmittedLog]:
        paired = set(self._partners.values())
        return [entry for entry in self._hunters if entry not in paired]

    def _take_claims(self, entry: ContactInSubmittedLog) -> None:
        for theirs, own in _SIDES.items():
            for about, name in ((entry.other, theirs), (entry.station, own)):
                value = value_text(entry.contact, name)
                if value != "nothing" and (theirs != "locator" or len(value) == 6):
                    claim = _LoggedLocatorOrPower(
                        value, entry.station, entry.time.date(), name == own
                    )
                    self._claims[about, theirs].append(claim)

    def _pair_entries(self) -> None:
        """Find each contact in the hunter's log: first where all agrees, then where less does."""

        def same_stations(fox: ContactInSubmittedLog, hunter: ContactInSubmittedLog) -> bool:
            return fox.other == hunter.station and calls_alike(hunter.other, fox.station)

        def same_band(fox: ContactInSubmittedLog, hunter: ContactInSubmittedLog) -> bool:
            return fox.contact.band == (hunter.contact.band or fox.contact.band)

        def same_time(fox: ContactInSubmittedLog, hunter: ContactInSubmittedLog) -> bool:
            return abs(fox.time - hunter.time) <= CLOCKS_MAY_DIFFER

        def wrong_time(fox: ContactInSubmittedLog, hunter: ContactInSubmittedLog) -> bool:
            apart = abs(fox.time - hunter.time)
            return apart <= NEAR or abs(apart - timedelta(days=1)) <= CLOCKS_MAY_DIFFER

        def wrong_call(fox: ContactInSubmittedLog, hunter: ContactInSubmittedLog) -> bool:
            return hunter.other == fox.station and calls_alike(fox.other, hunter.station, slips=2)

        unpaired = defaultdict(list)
        for hunter in self._hunters:
            unpaired[hunter.time.date()].append(hunter)
        passes: list[tuple[Callable[[ContactInSubmittedLog, ContactInSubmittedLog], bool], ...]] = [
            (same_time, same_band, same_stations),
            (same_time, same_stations),
            (same_band, wrong_time, same_stations),
            (same_time, same_band, wrong_call),
        ]
        for tests in passes:
            for fox in (entry for entry in self._foxes if entry not in self._partners):
                days = (fox.time.date() + timedelta(days=n) for n in (0, -1, 1))
                near = (hunter for day in days for hunter in unpaired[day])
                fitting = [hunter for hunter in near if all(test(fox, hunter) for test in tests)]
                if fitting:
                    _, best = min((abs(fox.time - h.time), n) for n, h in enumerate(fitting))
                    self._partners[fox] = fitting[best]
                    unpaired[fitting[best].time.date()].remove(fitting[best])

    def _about_contact(self, entry: ContactInSubmittedLog) -> Iterator[LogDiscrepancy]:
        if partner := self._partners.get(entry):
            theirs, witness = partner.contact, (partner.station,)
            if partner.station != entry.other:
                yield LogDiscrepancy((entry,), "call", hunt_call(theirs.own_call or ""), witness)
            if abs(partner.time - entry.time) > CLOCKS_MAY_DIFFER:
                yield LogDiscrepancy((entry,), "time", value_text(theirs, "time"), witness)
            if theirs.band not in (None, entry.contact.band):
                yield LogDiscrepancy((entry,), "band", theirs.band, witness)
        elif (entry.other, entry.time.date()) in self._hunters_days:
            yield LogDiscrepancy((entry,), NOT_IN_LOG, None, (entry.other,))
        else:
            yield from self._about_unknown_call(entry)

    def _about_unknown_call(self, entry: ContactInSubmittedLog) -> Iterator[LogDiscrepancy]:
        """Remark on a call that no other log has, if others have a like one at that locator."""
        locator = value_text(entry.contact, "locator")
        if any(claim.witness != entry.station for claim in self._claims[entry.other, "locator"]):
            return
        for call, name in list(self._claims):
            if name == "locator" and call != entry.other:
                claims = self._claims[call, name]
                witnesses = {c.witness for c in claims if c.value == locator} - {entry.station}
                if witnesses and call != entry.station and calls_alike(call, entry.other):
                    yield LogDiscrepancy((entry,), "call", call, tuple(sorted(witnesses)))

    def _about_values(self, entry: ContactInSubmittedLog) -> Iterator[LogDiscrepancy]:
        partner = self._partners.get(entry)
        for theirs, own in _SIDES.items():
            for about, name, mirrored in ((entry.other, theirs, own), (entry.station, own, theirs)):
                logged = value_text(entry.contact, name)
                # A power may change between contacts, so the other log of this one comes first.
                if (
                    partner
                    and theirs == "their_power"
                    and value_text(partner.contact, mirrored) == logged
                ):
                    continue
                if found := self._better_value(entry, about, theirs, logged):
                    yield LogDiscrepancy((entry,), name, *found)

    def _better_value(
        self, entry: ContactInSubmittedLog, about: str, name: str, logged: str
    ) -> tuple[str, tuple[str, ...]] | None:
        """Return a value that other logs support at least as well, and whose logs they are."""
        ever = [claim for claim in self._claims[about, name] if claim.witness != entry.station]
        today = [claim for claim in ever if claim.day == entry.time.date()]
        # From one day to the next a station may move, and more often it changes its power.
        if not today and logged != "nothing":
            is_steady = len({c.value for c in ever}) == 1 < len({c.witness for c in ever})
            if about == entry.station or (name != "locator" and not is_steady):
                return None
        claims = today or ever

        def support(value: str) -> tuple[int, ...]:
            is_logged = value == logged != "nothing"
            return tuple(_weight(found, value) + is_logged for found in (claims, ever))

        best = max(sorted({claim.value for claim in claims} - {logged}), key=support, default=None)
        if best is None or support(best) < support(logged):
            return None
        agreeing = ever if name == "locator" else claims
        return best, tuple(sorted({claim.witness for claim in agreeing if claim.value == best}))


def _weight(claims: Sequence[_LoggedLocatorOrPower], value: str) -> int:
    """Count the logs that give this value. The station's own log counts twice."""
    witnesses = {claim.witness: claim.is_own for claim in claims if claim.value == value}
    return len(witnesses) + sum(witnesses.values())
