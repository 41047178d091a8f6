"""Works out whether a station was a fox or a hunter on a day for which its log does not say.

Foxes work only hunters, and foxes must send a log. So each way of giving out the roles has a
cost for everything that it makes unusual, and the cheapest way is taken. A role is in doubt if
a way that gives the station the other role costs little more.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

from foxstation.logbook.contact import Contact
from foxstation.radio.callsigns import base_call

# A cost of 1 stands for something about three times less likely.
_COST_OF_TWO_ALIKE = {"fox": 4.0, "hunter": 6.0}  # for a contact between them
_COST_OF_A_FOX = 0.8  # there are fewer foxes than hunters
_COST_OF_A_FOX_WITHOUT_LOG = 2.6
_COST_OF_AN_UNUSUAL_ROLE = 2.0  # the station has the other one on most days
_DOUBTFUL_WITHIN = 1.7

_OTHER = {"fox": "hunter", "hunter": "fox"}

StationDay = tuple[str, date]


@dataclass(frozen=True)
class InferredRole:
    name: str  # "fox" or "hunter"
    is_doubtful: bool


def station_day(contact: Contact) -> StationDay:
    assert contact.time and contact.own_call
    return base_call(contact.own_call), contact.time.date()


def work_out_roles(contacts: Iterable[Contact]) -> dict[StationDay, InferredRole]:
    """Return the role of each station on each day for which it has sent a log.

    The contacts are those of all the logs in and around the rounds. Each has a time.
    """
    by_day = defaultdict(list)
    for contact in contacts:
        by_day[station_day(contact)[1]].append(contact)
    days = {when: _DayRoleSolver(found) for when, found in by_day.items()}
    alone = {when: day.roles({}) for when, day in days.items()}
    # What a day leaves in doubt, the same stations' other days may settle.
    sure: dict[str, Counter[str]] = defaultdict(Counter)
    for roles in alone.values():
        for call, role in roles.items():
            sure[call][role.name] += not role.is_doubtful
    result: dict[StationDay, InferredRole] = {}
    for when, day in days.items():
        usual = {}
        for call, role in alone[when].items():
            elsewhere = sure[call] - Counter({role.name: int(not role.is_doubtful)})
            if elsewhere["fox"] != elsewhere["hunter"]:
                usual[call] = elsewhere.most_common(1)[0][0]
        result |= {(call, when): role for call, role in day.roles(usual).items()}
    return result


class _DayRoleSolver:
    """Who worked whom on one day, by either station's log."""

    def __init__(self, contacts: list[Contact]) -> None:
        self._worked: dict[str, set[str]] = defaultdict(set)
        self._stated: dict[str, str] = {}
        self._senders: set[str] = set()
        for contact in contacts:
            own, other = station_day(contact)[0], base_call(contact.call)
            self._senders.add(own)
            self._worked[own] |= {other} - {own}
            self._worked[other] |= {own} - {other}
            if contact.role and self._stated.get(own) != "fox":
                self._stated[own] = contact.role

    def roles(self, usual: Mapping[str, str]) -> dict[str, InferredRole]:
        """Return each sender's role. `usual` has the roles that stations have on other days."""
        result = {
            call: InferredRole(name, is_doubtful=False) for call, name in self._stated.items()
        }
        unknown = sorted(self._senders - self._stated.keys())
        ways = [self._way_with(call, name, usual) for call in unknown for name in _OTHER]
        costs = [self._cost(way, usual) for way in ways]
        for call in unknown:
            as_fox, as_hunter = (
                min(cost for way, cost in zip(ways, costs, strict=True) if way[call] == name)
                for name in ("fox", "hunter")
            )
            name = "fox" if as_fox <= as_hunter else "hunter"
            result[call] = InferredRole(name, abs(as_fox - as_hunter) < _DOUBTFUL_WITHIN)
        return result

    def _way_with(self, call: str, name: str, usual: Mapping[str, str]) -> dict[str, str]:
        """Return a cheap way of giving out the roles in which this station has that one."""
        fixed = self._stated | {call: name}
        way = dict(fixed)
        # Each station first gets the opposite role of the one through which it is reached.
        for start in (list(fixed), *([sender] for sender in sorted(self._senders))):
            way.setdefault(start[0], "fox")
            for station in start:
                for other in sorted(self._worked[station] - way.keys()):
                    way[other] = _OTHER[way[station]]
                    start.append(other)
        improved = True
        while improved:
            improved = False
            for station in sorted(way.keys() - fixed.keys()):
                now, other = way[station], _OTHER[way[station]]
                costs = [self._cost_of(station, role, way, usual, 1) for role in (now, other)]
                if costs[1] < costs[0]:
                    way[station], improved = other, True
        return way

    def _cost(self, way: dict[str, str], usual: Mapping[str, str]) -> float:
        return sum(self._cost_of(call, name, way, usual, 0.5) for call, name in way.items())

    def _cost_of(
        self, call: str, name: str, way: dict[str, str], usual: Mapping[str, str], share: float
    ) -> float:
        """Return the cost of one station's role, with this share of its contacts' costs."""
        alike = sum(way[other] == name for other in self._worked[call])
        cost = share * alike * _COST_OF_TWO_ALIKE[name]
        if name == "fox":
            cost += _COST_OF_A_FOX if call in self._senders else _COST_OF_A_FOX_WITHOUT_LOG
        return cost + _COST_OF_AN_UNUSUAL_ROLE * (usual.get(call, name) != name)
