"""Finds a contact that two programs have logged a little apart, and makes the two one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from datetime import timedelta
from typing import Any

from foxstation.clock import iso_utc
from foxstation.logbook.claims import why_no_contact
from foxstation.logbook.contact import Contact
from foxstation.logbook.formats.adif_types import mode_and_submode
from foxstation.logbook.store import Logbook
from foxstation.radio.callsigns import base_call

# One program may note a contact's start, and another its end.
NEAR = timedelta(minutes=5)
# The times of the contacts that were merged into this one. An import then knows them again.
MERGED_TIMES = "APP_FOXSTATION_MERGED_TIMES"

_NOT_COMPARED = ("id", "extra", "automatic", "held", "doubtful")
_COMPARED = [field.name for field in fields(Contact) if field.name not in _NOT_COMPARED]
# Walking the index of calls in its own order is three times faster than walking the ids.
_NEAR_IN_TIME = f"""
    SELECT DISTINCT min(a.id, b.id), max(a.id, b.id)
    FROM contacts a INDEXED BY contacts_by_call CROSS JOIN contacts b
    ON b.base_call = a.base_call AND +b.id != a.id
    AND b.time BETWEEN a.time AND strftime('%Y-%m-%dT%H:%M:%SZ', a.time, '+{NEAR.seconds} seconds')
    WHERE max(a.id, b.id) BETWEEN ? AND ? ORDER BY 2, 1
"""


@dataclass(frozen=True)
class DuplicateContactPair:
    """Two entries that seem to be one contact. The one that was logged first is kept."""

    kept: Contact
    other: Contact

    def __str__(self) -> str:
        kept, other = self.kept, self.other
        return (
            f"{kept.call} on {kept.time:%Y-%m-%d} at {kept.time:%H:%M:%S} (ID {kept.id}) "
            f"and at {other.time:%H:%M:%S} (ID {other.id})"
        )

    def merged(self) -> Contact:
        """Return the kept contact with the values that only the other one has."""
        kept, other = self.kept, self.other
        assert other.time
        times = (kept.extra.get(MERGED_TIMES), other.extra.get(MERGED_TIMES), iso_utc(other.time))
        extra = other.extra | kept.extra | {MERGED_TIMES: " ".join(filter(None, times))}
        known = lacking_values(kept, other)
        for name in ("locator", "own_locator"):
            short, long = getattr(kept, name), getattr(other, name)
            if short and long and long.startswith(short):
                known[name] = long
        return replace(kept, **known, extra=extra)

    def differing_values(self) -> list[str]:
        """Return the names of the values that the two give differently."""
        _, differing = differences(self.merged(), self.other)
        return [name for name in differing if name not in ("time", "TIME_OFF", MERGED_TIMES)]


def find_duplicates(
    logbook: Logbook, first_id: int = 0, last_id: int = 1 << 62
) -> Iterator[DuplicateContactPair]:
    """Yield each contact in that range of ids that seems to repeat an earlier entry."""
    paired: set[int] = set()
    for old_id, new_id in logbook.query(_NEAR_IN_TIME, [first_id, last_id]):
        if paired.isdisjoint((old_id, new_id)):
            old, new = logbook.get(old_id), logbook.get(new_id)
            if may_be_same(old, new):
                paired.add(new_id)
                yield DuplicateContactPair(old, new)


def merge_duplicates(logbook: Logbook, duplicates: Iterable[DuplicateContactPair]) -> int | None:
    """Make each pair one contact. Return the id of the change with which to undo them all."""
    change_id = None
    with logbook.one_change():
        for pair in duplicates:
            # A third entry of the contact is merged into the result of the first two.
            kept = logbook.get(pair.kept.id)
            logbook.amend(
                kept.id, **DuplicateContactPair(kept, pair.other).merged().changes_from(kept)
            )
            change_id = logbook.delete(pair.other.id).id
    return change_id


def may_be_same(old: Contact, new: Contact) -> bool:
    """Return whether nothing but perhaps the time tells two entries for one station apart."""
    pairs = (
        (old.band, new.band),
        (old.mode and mode_and_submode(old.mode)[0], new.mode and mode_and_submode(new.mode)[0]),
        (old.serial_sent, new.serial_sent),
        (old.own_call and base_call(old.own_call), new.own_call and base_call(new.own_call)),
        (why_no_contact(old) is None, why_no_contact(new) is None),
    )
    return all(one is None or other is None or one == other for one, other in pairs)


def lacking_values(old: Contact, new: Contact) -> dict[str, Any]:
    """Return the attributes that only the new contact has a value for."""
    return {name: getattr(new, name) for name in differences(old, new)[0] if name in _COMPARED}


def differences(old: Contact, new: Contact) -> tuple[list[str], list[str]]:
    """Return the names of the new one's values that the old one lacks, and that it contradicts."""
    pairs = [(name, getattr(old, name), getattr(new, name)) for name in _COMPARED]
    pairs += [(name, old.extra.get(name), text) for name, text in new.extra.items()]
    changed = [(name, before) for name, before, after in pairs if after not in (None, before)]
    return (
        [name for name, before in changed if before is None],
        [name for name, before in changed if before is not None],
    )
