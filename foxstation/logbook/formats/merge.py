"""Adds imported contacts to the log, except those that it has already.

Contacts go in a batch at a time, so that the station can log meanwhile. An import that is
interrupted is finished by running it again.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

import msgspec

from foxstation.clock import iso_utc
from foxstation.logbook import rows
from foxstation.logbook.contact import Contact
from foxstation.logbook.formats.account import ImportAccount
from foxstation.logbook.formats.adif_types import mode_and_submode
from foxstation.logbook.store import Logbook
from foxstation.radio.callsigns import base_call

_BATCH_BYTES = 4_000_000  # as JSON: about 7,000 contacts
_REPEAT = "Left out as an exact repeat of an earlier record"
_TWINS = "SELECT origin, max(c.id) FROM json_each(?) JOIN contacts c ON origin = value GROUP BY 1"
_PLACES = {name: place for place, name in enumerate(rows.COLUMNS)}
_NOT_MERGED = ("id", "extra", "automatic", "held", "doubtful")
_MERGED = [field.name for field in fields(Contact) if field.name not in _NOT_MERGED]


@dataclass(frozen=True)
class OwnDefaults:
    """Stands in where a record says nothing about the station that made it."""

    call: str | None = None
    locator: str | None = None
    power_w: float | None = None
    role: str | None = None
    locator_is_sure: bool = False  # given for this file, and not only the configured one

    def lacking_in(self, contact: Contact) -> dict[str, Any]:
        lacking: dict[str, Any] = {}
        if self.call and not contact.own_call and "STATION_CALLSIGN" not in contact.extra:
            lacking["own_call"] = self.call
        # Under another call, even the own one with /P, the station stood somewhere else.
        here = self.locator_is_sure or not self.call or contact.own_call in (None, self.call)
        unplaced = not contact.own_locator and "MY_GRIDSQUARE" not in contact.extra
        if self.locator and here and unplaced:
            lacking["own_locator"] = self.locator
        if self.power_w and not contact.power_w:
            lacking["power_w"] = self.power_w
        if self.role and not contact.role:
            lacking["role"] = self.role
        return lacking


@dataclass
class ImportTally:
    added: int = 0
    known: int = 0  # in the log before
    repeated: int = 0  # the same in every field as an earlier record of the file
    richer: int = 0  # known, but with values that the log lacks
    first_id: int | None = None
    last_id: int | None = None


class Merger:
    """One file's import. `fill` completes known contacts from the file; `dry_run` only counts."""

    def __init__(
        self,
        logbook: Logbook,
        own: OwnDefaults,
        account: ImportAccount,
        *,
        fill: bool,
        dry_run: bool,
    ) -> None:
        self._logbook, self._own, self._account = logbook, own, account
        self._fill, self._dry_run = fill, dry_run
        self._tally = ImportTally()
        self._assumed = f"Your locator is taken to be {own.locator} (see --own-locator)"
        self._last_old_id: int = logbook.query("SELECT max(id) FROM contacts")[0][0] or 0
        # Each old contact answers for one record, so that a contest's real duplicates stay two.
        self._claimed = bytearray(self._last_old_id + 1)
        self._unwritten: set[str] = set()

    def run(self, contacts: Iterable[Contact]) -> ImportTally:
        batch: list[tuple[Contact, str, str]] = []
        size = 0
        for contact in contacts:
            encoded = msgspec.json.encode(contact)
            # With the day first, a batch touches few pages of the index of origins.
            day = contact.time.toordinal() if contact.time else 0
            origin = f"{day:05x}{hashlib.blake2b(encoded, digest_size=8).hexdigest()}"
            batch.append((contact, origin, self._account.position))
            size += len(encoded)
            if size >= _BATCH_BYTES:
                self._write(batch)
                batch, size = [], 0
        self._write(batch)
        return self._tally

    def _write(self, batch: list[tuple[Contact, str, str]]) -> None:
        with self._logbook.one_change() as connection:
            origins = msgspec.json.encode(sorted(origin for _, origin, _ in batch)).decode()
            twins = dict(connection.execute(_TWINS, [origins]))
            new: dict[str, list[Any]] = {}
            for record, origin, self._account.position in batch:
                twin_id = twins.get(origin, 0)
                if origin in new or origin in self._unwritten or twin_id > self._last_old_id:
                    self._tally.repeated += 1
                    self._account.note(_REPEAT, record.call)
                elif not (self._last_old_id and self._is_known(record, twin_id)):
                    new[origin] = self._row(record, origin)
            self._tally.added += len(new)
            if self._dry_run:
                self._unwritten.update(new)
            elif new:
                last_id = self._tally.last_id = rows.insert(connection, list(new.values()))
                self._tally.first_id = self._tally.first_id or last_id - len(new) + 1

    def _is_known(self, record: Contact, twin_id: int) -> bool:
        """`twin_id` is that of the contact which this very record made before, or 0."""
        if twin_id:
            self._claimed[twin_id] = True
            if self._fill:
                self._compare(self._logbook.get(twin_id), record)
        elif twin := self._same_contact(record):
            self._claimed[twin.id or 0] = True
            self._compare(twin, record)
        else:
            return False
        self._tally.known += 1
        return True

    def _row(self, record: Contact, origin: str) -> list[Any]:
        row, lacking = rows.to_row(record), self._own.lacking_in(record)
        for name, value in lacking.items():
            row[_PLACES[name]] = value
        if "own_locator" in lacking and not self._own.locator_is_sure:
            self._account.note(self._assumed)
        row.append(origin)
        return row

    def _same_contact(self, record: Contact) -> Contact | None:
        """The contact as another program, or an export of this log, would give it."""
        minute = iso_utc(record.time)[:17] if record.time else None
        when = "time BETWEEN ?3 || '00Z' AND ?3 || '59Z'" if minute else "time IS ?3"
        found = self._logbook.query(
            f"{rows.SELECT} WHERE base_call = ?1 AND +id <= ?2 AND {when}",
            [base_call(record.call), self._last_old_id, minute],
        )
        matches = [
            old
            for old in map(rows.from_row, found)
            if _is_same(old, record)
            and not (self._claimed[old.id or 0] and any(_differences(old, record)))
        ]
        return min(matches, key=lambda old: old.time != record.time, default=None)

    def _compare(self, old: Contact, record: Contact) -> None:
        if self._fill:
            record = replace(record, **self._own.lacking_in(record))
        lacking, clashing = _differences(old, record)
        if clashing:
            self._account.note(
                "The log's own value is kept where the file differs", f"({', '.join(clashing)})"
            )
        self._tally.richer += bool(lacking)
        if lacking and self._fill and not self._dry_run:
            known = {name: getattr(record, name) for name in lacking if name in _MERGED}
            self._logbook.amend(old.id, **known, extra=record.extra | old.extra)


def _is_same(old: Contact, new: Contact) -> bool:
    if old.time and new.time:
        # Many programs drop the seconds.
        if old.time != new.time and old.time.second and new.time.second:
            return False
    elif any(old.extra.get(name) != new.extra.get(name) for name in ("QSO_DATE", "TIME_ON")):
        return False
    pairs = (
        (old.band, new.band),
        (old.mode and mode_and_submode(old.mode)[0], new.mode and mode_and_submode(new.mode)[0]),
        (old.serial_sent, new.serial_sent),
        (old.own_call and base_call(old.own_call), new.own_call and base_call(new.own_call)),
    )
    return all(one is None or other is None or one == other for one, other in pairs)


def _differences(old: Contact, new: Contact) -> tuple[list[str], list[str]]:
    """The names of the new one's values that the old one lacks, and of those it contradicts."""
    pairs = [(name, getattr(old, name), getattr(new, name)) for name in _MERGED]
    pairs += [(name, old.extra.get(name), text) for name, text in new.extra.items()]
    changed = [(name, before) for name, before, after in pairs if after not in (None, before)]
    return (
        [name for name, before in changed if before is None],
        [name for name, before in changed if before is not None],
    )
