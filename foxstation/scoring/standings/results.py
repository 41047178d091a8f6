"""Turns the received logs and the organiser's decisions into standings, with remarks on them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from foxstation.events.event import EventRules
from foxstation.logbook.claims import why_unclaimed
from foxstation.logbook.contact import Contact
from foxstation.logbook.figures import z_of
from foxstation.scoring.hunt import group_by_period, is_near, is_near_miss, judge, month_of
from foxstation.scoring.standings.cross_check import (
    ContactInSubmittedLog,
    LogCrossCheck,
    LogDiscrepancy,
)
from foxstation.scoring.standings.organiser_file import FILE_NAME, OrganiserDecision, contact_key
from foxstation.scoring.standings.ranking import (
    PLACES_PUBLISHED,
    Ranking,
    Standings,
    certificates,
    compile_standings,
    rank,
    rule_on_foxes,
)
from foxstation.scoring.standings.received_logs import SubmittedLog, SubmittedLogs
from foxstation.scoring.standings.roles import station_day, work_out_roles

_MOST_NAMED = 20


@dataclass(frozen=True)
class ScoreChange:
    """What accepting a remark would do to one station's month."""

    month: str
    role: str
    call: str
    z: tuple[float, float]  # before and after
    place: tuple[int | None, int | None]

    def __str__(self) -> str:
        old, new = (place or "none" for place in self.place)
        changes = [f"Z {self.z[0]:.1f} to {self.z[1]:.1f}"] * (self.z[0] != self.z[1])
        changes += [f"place {old} to {new}"] * (old != new)
        return f"{self.role} {self.call}: {', '.join(changes)}"


@dataclass(frozen=True)
class UndecidedDiscrepancy:
    """A remark that the organiser has not decided yet, and what accepting it would do."""

    discrepancy: LogDiscrepancy
    effects: list[ScoreChange]
    certificates_won: list[str]
    certificates_lost: list[str]

    def effect_in_words(self) -> str:
        changes = [
            *map(str, self.effects),
            *(f"{call} earns a certificate" for call in self.certificates_won),
            *(f"{call} loses the certificate" for call in self.certificates_lost),
        ]
        return "; ".join(changes) or "no score changes"


@dataclass(frozen=True)
class HuntResults:
    """The standings, and everything that the organiser must be told about them."""

    event: EventRules
    received: SubmittedLogs  # each log now has only its contacts in and around the rounds
    standings: Standings
    undecided: list[UndecidedDiscrepancy]
    warnings: list[str]  # for the organiser, with no value to accept

    @property
    def is_complete(self) -> bool:
        return not (self.received.unread or self.received.unread_lines)


def compile_results(
    received: SubmittedLogs, decisions: Sequence[OrganiserDecision], event: EventRules
) -> HuntResults:
    for log in received.logs:
        received.notes += [(log.file, note) for note in _keep_the_hunt(log, event)]
    warnings = list(_give_roles(received.logs))
    by_contact = defaultdict(list)
    for decision in decisions:
        by_contact[decision.key].append(decision)
    foxes: list[ContactInSubmittedLog] = []
    hunters: list[ContactInSubmittedLog] = []
    for file, logged in _without_copies(received):
        contact = logged
        for decision in by_contact.get(contact_key(logged), ()):
            contact = decision.applied_to(contact)
        (hunters if logged.role == "hunter" else foxes).append(
            ContactInSubmittedLog(file, logged, contact)
        )
    warnings += _about_unused(decisions, foxes)
    standings = compile_standings((entry.contact for entry in foxes), event)
    warnings += [*_about_second_versions(foxes), *_about_foxes_among_foxes(standings)]
    check = LogCrossCheck(_comparable(foxes), _comparable(hunters))
    undecided = [
        _with_effects(remark, standings, event)
        for remark in check.discrepancies()
        if not any(
            remark.subject in (*decision.keep, *decision.change)
            for decision in by_contact.get(contact_key(remark.entries[0].logged), ())
        )
    ]
    warnings += _about_unreported(check.only_in_hunters_logs(), foxes, event)
    return HuntResults(event, received, standings, undecided, warnings)


def _keep_the_hunt(log: SubmittedLog, event: EventRules) -> Iterator[str]:
    """Drop the contacts that have nothing to do with the hunt, and yield a note about them."""

    def may_have_wrong_date(contact: Contact) -> bool:
        has_exchange = contact.time and not contact.event and z_of(contact) is not None
        return bool(
            has_exchange and contact.time and is_near(contact.time, event, timedelta(hours=25))
        )

    kept = [
        bool(ruling.round) or is_near_miss(ruling, event) or may_have_wrong_date(ruling.contact)
        for ruling in judge(log.contacts, event)
    ]
    others = [contact.call for contact, keep in zip(log.contacts, kept, strict=True) if not keep]
    if others:
        named = ", ".join(others[:_MOST_NAMED]) + " and more" * (len(others) > _MOST_NAMED)
        yield f"Left out: {len(others)} not in a round: {named}"
    log.contacts = [c for c, keep in zip(log.contacts, kept, strict=True) if keep]
    log.as_hunter = [c for c, keep in zip(log.as_hunter, kept, strict=True) if keep]


def _give_roles(logs: Sequence[SubmittedLog]) -> Iterator[str]:
    """Give each contact a role, and yield a warning for each role that is in doubt."""
    roles = work_out_roles(
        c for log in logs for c in log.contacts if c.time and not why_unclaimed(c)
    )
    for log in logs:
        days = [station_day(c) if c.time else None for c in log.contacts]
        found = [roles.get(day) if day else None for day in days]
        names = [
            c.role or (role and role.name) for c, role in zip(log.contacts, found, strict=True)
        ]
        usual = max(("fox", "hunter"), key=Counter(names).__getitem__)
        doubtful = set()
        for n, (contact, role) in enumerate(zip(log.contacts, found, strict=True)):
            if not contact.role:
                name = role.name if role else usual
                source = log.as_hunter[n] if name == "hunter" else contact
                log.contacts[n] = replace(source, role=name)
                log.role_is_worked_out = True
                doubtful |= (
                    {f"a {name} on {contact.time:%Y-%m-%d}"} if role and role.is_doubtful else set()
                )
        if doubtful:
            yield (
                f"{log.file}: {log.call} is taken to be {' and '.join(sorted(doubtful))}, but the "
                f"logs leave that in doubt. State its role in {FILE_NAME}"
            )


def _without_copies(received: SubmittedLogs) -> Iterator[tuple[str, Contact]]:
    """Yield each contact with its file, but only once if a station has sent it in two files."""
    first_file: dict[tuple[object, ...], str] = {}
    for log in received.logs:
        copies: Counter[str] = Counter()
        for c in log.contacts:
            values = (c.band, c.power_w, c.their_power_w, c.rst_sent, c.rst_received, c.role)
            places = ((c.locator or "")[:6], (c.own_locator or "")[:6])
            file = first_file.setdefault(
                (contact_key(c), values, places, why_unclaimed(c)), log.file
            )
            if file == log.file:
                yield file, c
            else:
                copies[file] += 1
        for file, count in copies.items():
            received.notes.append((log.file, f"Left out: {count} that {file} has too"))
        if count := sum(contact.role == "hunter" for contact in log.contacts):
            note = f"Only compared with the foxes' logs: {count} made as a hunter"
            received.notes.append((log.file, note))


def _comparable(entries: Sequence[ContactInSubmittedLog]) -> list[ContactInSubmittedLog]:
    return [entry for entry in entries if entry.contact.time and not why_unclaimed(entry.contact)]


def _about_unused(
    decisions: Sequence[OrganiserDecision], foxes: Sequence[ContactInSubmittedLog]
) -> Iterator[str]:
    """Yield a warning for each decision that fits no contact in the fox's log of that day."""
    keys = {contact_key(entry.logged) for entry in foxes}
    days = {(fox, minute and minute.date()) for fox, _, minute in keys}
    for decision in decisions:
        fox, call, minute = decision.key
        if decision.key not in keys and (fox, minute and minute.date()) in days:
            when = f" at {minute:%Y-%m-%d %H:%M}" if minute else " without a time"
            yield f"{FILE_NAME} decides on {fox} with {call}{when}, but no log has that contact"


def _about_second_versions(foxes: Sequence[ContactInSubmittedLog]) -> Iterator[str]:
    """Yield a warning for two files that give one contact differently, as a corrected log does."""
    files = defaultdict(set)
    for entry in foxes:
        files[contact_key(entry.logged), entry.logged.band].add(entry.file)
    for names in sorted({tuple(sorted(found)) for found in files.values() if len(found) > 1}):
        yield (
            f"{' and '.join(names)} give the same contacts differently, and the first valid entry "
            f"counts. If one file replaces the other, remove the old one from the folder"
        )


def _about_foxes_among_foxes(standings: Standings) -> Iterator[str]:
    """Yield a warning for a log that calls itself a fox's, but has worked only foxes."""
    days = defaultdict(list)
    for ruling in standings.rulings:
        if ruling.round:
            days[station_day(ruling.contact)].append("fox" in ruling.faults)
    for (call, day), with_foxes in days.items():
        if all(with_foxes):
            yield (
                f"{call} is taken to be a fox on {day}, but worked only foxes. "
                f"If it was a hunter, state its role in {FILE_NAME}"
            )


def _about_unreported(
    hunters: Sequence[ContactInSubmittedLog],
    foxes: Sequence[ContactInSubmittedLog],
    event: EventRules,
) -> Iterator[str]:
    reported = {(entry.station, entry.time.date()) for entry in foxes if entry.contact.time}
    without_log = defaultdict(list)
    for entry in hunters:
        if not event.window_at(entry.time):
            continue
        if (day := (entry.other, entry.time.date())) in reported:
            yield (
                f"{entry.station} logged {entry.other} at {entry.time:%Y-%m-%d %H:%M}, but the "
                "fox's log lacks that contact, so it does not count"
            )
        else:
            without_log[day].append(entry.station)
    for (fox, when), calls in without_log.items():
        yield (
            f"No fox's log from {fox} was read for {when}, so the contacts that "
            f"{', '.join(dict.fromkeys(calls))} logged with it do not count"
        )


def _with_effects(
    remark: LogDiscrepancy, standings: Standings, event: EventRules
) -> UndecidedDiscrepancy:
    """Work out the effect by judging again the days that the change would touch."""
    decision = remark.decisions(accept=True)[0]
    changed = {id(entry.contact): decision.applied_to(entry.contact) for entry in remark.entries}
    times = [entry.time for entry in remark.entries] + [c.time for c in changed.values() if c.time]
    days = {time.date() + timedelta(n) for time in times for n in (-1, 0, 1)}
    rulings, touched = [], []
    for ruling in standings.rulings:
        if ruling.contact.time and ruling.contact.time.date() in days:
            touched.append(changed.get(id(ruling.contact), ruling.contact))
        else:
            rulings.append(ruling)
    rulings += rule_on_foxes(touched, event)
    months = group_by_period(rulings, month_of)
    effects = [
        effect
        for month in sorted(set(map(month_of, times)))
        for effect in _effects(month, standings, rank(months.get(month, ())))
    ]
    before, after = (
        {(season, call) for season, holders in found.items() for call in holders}
        for found in (standings.certificates, certificates(rulings, event))
    )
    won, lost = (sorted(call for _, call in calls) for calls in (after - before, before - after))
    return UndecidedDiscrepancy(remark, effects, won, lost)


def _effects(month: str, standings: Standings, after: Ranking) -> Iterator[ScoreChange]:
    """Yield each changed score, and each change among the places that are published."""
    before = standings.months.get(month) or rank([])
    for role, places in before.items():
        old, new = ({p.call: p for p in each} for each in (places, after[role]))
        for call in old | new:
            old_z, new_z = (round(p[call].total.z, 1) if call in p else 0.0 for p in (old, new))
            was, now = (p[call].rank if call in p else None for p in (old, new))
            is_published = min(rank for rank in (was, now) if rank) <= PLACES_PUBLISHED
            if old_z != new_z or (was != now and is_published):
                yield ScoreChange(month, role, call, (old_z, new_z), (was, now))
