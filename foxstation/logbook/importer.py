"""Adds imported contacts to the log, except those that it has already.

Contacts go in a batch at a time, so that the station can log meanwhile. An import that is
interrupted is finished by running it again.
"""

import hashlib
from bisect import bisect
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import msgspec

from foxstation.clock import iso_utc
from foxstation.logbook import duplicates, rows
from foxstation.logbook.contact import Contact
from foxstation.logbook.duplicates import MERGED_TIMES, DuplicateContactPair, differences
from foxstation.logbook.formats.import_report import ImportReport
from foxstation.logbook.store import Logbook
from foxstation.radio.callsigns import base_call, is_placeholder
from foxstation.radio.locators import parse_locator

_BATCH_BYTES = 4_000_000  # as JSON: about 7,000 contacts
_REPEAT = "Left out as an exact repeat of an earlier record"
_ORIGIN_LENGTH = 21  # of an imported contact's; the station gives its own a longer one
_HIGHEST_ORIGIN = "SELECT max(origin) FROM contacts WHERE origin <= ?"
_BY_ORIGIN = (
    "SELECT origin, max(c.id) FROM json_each(?) JOIN contacts c ON origin = value GROUP BY 1"
)
_PLACES = {name: place for place, name in enumerate(rows.COLUMNS)}


@dataclass(frozen=True)
class OwnStationDefaults:
    """The own station's values, for records that give none."""

    call: str | None = None
    locator: str | None = None
    power_w: float | None = None
    role: str | None = None
    locator_is_sure: bool = False  # given for this file, and not only the configured one

    @classmethod
    def configured(cls, call: str, locator: str, role: str) -> Self:
        """Take the configured values. A contact without a role is scored as a fox's."""
        own_call = None if is_placeholder(call) else call
        return cls(own_call, locator or None, role=role if role == "hunter" else None)

    def overruled(self, locator: str | None, power_w: float | None, role: str | None) -> Self:
        """Add what the user gave for this import. An empty locator stands for none."""
        given = replace(self, power_w=power_w, role=role or self.role)
        if locator is None:
            return given
        return replace(
            given, locator=parse_locator(locator) if locator else None, locator_is_sure=True
        )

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
class ImportCounts:
    """How many of a file's records were added, known already or repeated."""

    added: int = 0
    known: int = 0  # in the log before
    repeated: int = 0  # the same in every field as an earlier record of the file
    with_more_values: int = 0  # known, but with values that the log lacks
    first_id: int | None = None
    last_id: int | None = None
    # Added, although they seem to be contacts that the log has at a slightly different time.
    duplicates: list[DuplicateContactPair] = field(default_factory=list)

    def outcome(self, problems: int, filled: bool, is_trial: bool) -> str:
        """Return the counts in words. `problems` is the number of unreadable records."""
        parts = [f"{self.added} {'would be added' if is_trial else 'added'}"]
        if self.first_id and not is_trial:
            ids = dict.fromkeys(map(str, (self.first_id, self.last_id)))
            parts[0] += f" (ID {'-'.join(ids)})"
        if self.duplicates:
            parts.append(f"of which {len(self.duplicates)} may be in the log twice")
        if self.known:
            parts.append(f"{self.known} already in the log")
        if self.with_more_values:
            done = "would be completed" if is_trial else "completed"
            state = done if filled else "with more fields, which --merge adds"
            parts[-1] += f" ({self.with_more_values} {state})"
        if self.repeated:
            parts.append(f"{self.repeated} repeated in the file")
        if problems:
            parts.append(f"{problems} could not be read")
        if problems and not (self.added or self.known):
            parts.append("so the file is damaged or is not a log")
        return ", ".join(parts)


@contextmanager
def trial_copy(logbook: Logbook) -> Iterator[Logbook]:
    """Give a temporary copy of the log, in which an import can be tried."""
    with TemporaryDirectory(prefix="foxstation-") as folder:
        path = Path(folder, "trial.db")
        if not logbook.is_missing():
            logbook.query("VACUUM INTO ?", [str(path)])
        with Logbook(path) as copy:
            yield copy


def imported_ids(logbook: Logbook, first_id: int, last_id: int) -> list[int]:
    """Return the imported contacts in that range, and none that the station logged meanwhile."""
    sql = "SELECT id FROM contacts WHERE id BETWEEN ? AND ? AND length(origin) = ?"
    return [found for (found,) in logbook.query(sql, [first_id, last_id, _ORIGIN_LENGTH])]


class ContactImporter:
    """Adds one file's contacts to the log. With `fill`, it also completes known contacts."""

    def __init__(
        self, logbook: Logbook, own: OwnStationDefaults, report: ImportReport, *, fill: bool
    ) -> None:
        self._logbook, self._own, self._report = logbook, own, report
        self._fill = fill
        self._counts = ImportCounts()
        self._assumed = f"Your locator is taken to be {own.locator} (see --own-locator)"
        self._last_old_id: int = logbook.query("SELECT max(id) FROM contacts")[0][0] or 0
        # Each old contact answers for one record, so that a contest's real duplicates stay two.
        self._matched = bytearray(self._last_old_id + 1)

    def run(self, contacts: Iterable[Contact]) -> ImportCounts:
        batch: list[tuple[Contact, str, str]] = []
        size = 0
        for contact in contacts:
            encoded = msgspec.json.encode(contact)
            # With the day first, a batch touches few pages of the index of origins.
            day = contact.time.toordinal() if contact.time else 0
            origin = f"{day:05x}{hashlib.blake2b(encoded, digest_size=8).hexdigest()}"
            batch.append((contact, origin, self._report.position))
            size += len(encoded)
            if size >= _BATCH_BYTES:
                self._write(batch)
                batch, size = [], 0
        self._write(batch)
        counts = self._counts
        if counts.first_id and counts.last_id:
            found = duplicates.find_duplicates(self._logbook, counts.first_id, counts.last_id)
            counts.duplicates = list(found)
        self._report.position = ""
        for pair in counts.duplicates:
            self._report.note("The same contact seems to be logged twice", str(pair))
        return counts

    def _write(self, batch: list[tuple[Contact, str, str]]) -> None:
        with self._logbook.one_change() as connection:
            origins = sorted(origin for _, origin, _ in batch) or [""]
            # Most files are in time order, so few of a batch's origins need to be looked up.
            (highest,) = connection.execute(_HIGHEST_ORIGIN, origins[-1:]).fetchone()
            doubtful = msgspec.json.encode(origins[: bisect(origins, highest or "")]).decode()
            earlier_ids = dict(connection.execute(_BY_ORIGIN, [doubtful]))
            new: dict[str, list[Any]] = {}
            for record, origin, self._report.position in batch:
                earlier_id = earlier_ids.get(origin, 0)
                if origin in new or earlier_id > self._last_old_id:
                    self._counts.repeated += 1
                    self._report.note(_REPEAT, record.call)
                elif not (self._last_old_id and self._is_known(record, earlier_id)):
                    new[origin] = self._row(record, origin)
            self._counts.added += len(new)
            if new:
                last_id = self._counts.last_id = rows.insert(connection, list(new.values()))
                self._counts.first_id = self._counts.first_id or last_id - len(new) + 1

    def _is_known(self, record: Contact, earlier_id: int) -> bool:
        """Return whether the log has the record. `earlier_id` is what it was imported as, or 0."""
        if earlier_id:
            self._matched[earlier_id] = True
            if self._fill:
                self._compare(self._logbook.get(earlier_id), record)
        elif earlier := self._same_contact(record):
            self._matched[earlier.id or 0] = True
            self._compare(earlier, record)
        elif not self._was_merged(record):
            return False
        self._counts.known += 1
        return True

    def _row(self, record: Contact, origin: str) -> list[Any]:
        row, lacking = rows.to_row(record), self._own.lacking_in(record)
        for name, value in lacking.items():
            row[_PLACES[name]] = value
        if "own_locator" in lacking and not self._own.locator_is_sure:
            self._report.note(self._assumed)
        row.append(origin)
        return row

    def _same_contact(self, record: Contact) -> Contact | None:
        """Return the logged contact that this record is another program's copy of, if any."""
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
            and not (self._matched[old.id or 0] and any(differences(old, record)))
        ]
        return min(matches, key=lambda old: old.time != record.time, default=None)

    def _was_merged(self, record: Contact) -> bool:
        """Return whether `log merge` has made this record a part of another contact."""
        if not (self._has_merged and record.time):
            return False
        found = self._logbook.query(
            f"{rows.SELECT} WHERE base_call = ? AND instr(extra, ?)",
            [base_call(record.call), iso_utc(record.time)],
        )
        return any(
            MERGED_TIMES in old.extra and duplicates.may_be_same(old, record)
            for old in map(rows.from_row, found)
        )

    @cached_property
    def _has_merged(self) -> bool:
        sql = "SELECT 1 FROM contacts WHERE instr(extra, ?) LIMIT 1"
        return bool(self._logbook.query(sql, [MERGED_TIMES]))

    def _compare(self, old: Contact, record: Contact) -> None:
        if self._fill:
            record = replace(record, **self._own.lacking_in(record))
        lacking, clashing = differences(old, record)
        if clashing:
            self._report.note(
                "Where the file differs from the log, the log's value is kept",
                f"({', '.join(clashing)})",
            )
        self._counts.with_more_values += bool(lacking)
        if lacking and self._fill:
            known = duplicates.lacking_values(old, record)
            self._logbook.amend(old.id, **known, extra=record.extra | old.extra)


def _is_same(old: Contact, new: Contact) -> bool:
    if old.time and new.time:
        # Many programs drop the seconds.
        if old.time != new.time and old.time.second and new.time.second:
            return False
    elif any(old.extra.get(name) != new.extra.get(name) for name in ("QSO_DATE", "TIME_ON")):
        return False
    return duplicates.may_be_same(old, new)
