"""A contact as a row of the `contacts` table, and back."""

import dataclasses
import operator
import sqlite3
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import msgspec

from foxstation.clock import iso_utc
from foxstation.logbook.contact import Contact
from foxstation.radio.callsigns import base_call

FIELDS = [field.name for field in dataclasses.fields(Contact)]
_STORED = [name for name in FIELDS if name != "id"]
_TIME, _AUTOMATIC, _HELD, _DOUBTFUL, _EXTRA = map(
    FIELDS.index, ("time", "automatic", "held", "doubtful", "extra")
)
_values_of = operator.attrgetter(*_STORED)

COLUMNS = [*_STORED, "base_call"]
SELECT = f"SELECT {', '.join(FIELDS)} FROM contacts"
UPDATE = f"UPDATE contacts SET {', '.join(f'{name} = ?' for name in COLUMNS)} WHERE id = ?"


def to_row(contact: Contact) -> list[Any]:
    """Return the values of COLUMNS."""
    row = [*_values_of(contact), base_call(contact.call)]
    row[_TIME] = iso_utc(contact.time) if contact.time else None
    row[_AUTOMATIC], row[_HELD] = int(contact.automatic), int(contact.held)
    row[_DOUBTFUL] = " ".join(contact.doubtful) or None
    row[_EXTRA] = msgspec.json.encode(contact.extra).decode() if contact.extra else None
    return row


def insert(connection: sqlite3.Connection, rows: Sequence[Sequence[object]]) -> int:
    """Add rows of COLUMNS and an origin. Their ids follow each other; the last is returned."""
    # Python is slow to bind a None, so columns that hold nothing else are left out.
    columns = zip([*COLUMNS, "origin"], zip(*rows, strict=True), strict=True)
    used = {name: values for name, values in columns if values[0] or values.count(None) < len(rows)}
    connection.executemany(
        f"INSERT INTO contacts ({', '.join(used)}) VALUES ({', '.join('?' * len(used))})",
        zip(*used.values(), strict=True),
    )
    return int(connection.execute("SELECT last_insert_rowid()").fetchone()[0])


def from_row(selected: Sequence[Any]) -> Contact:
    """Return the contact in one result of SELECT."""
    row = list(selected)
    row[_TIME] = datetime.fromisoformat(row[_TIME]) if row[_TIME] else None
    row[_AUTOMATIC] = bool(row[_AUTOMATIC])
    row[_HELD] = bool(row[_HELD])
    row[_DOUBTFUL] = tuple((row[_DOUBTFUL] or "").split())
    row[_EXTRA] = msgspec.json.decode(row[_EXTRA]) if row[_EXTRA] else {}
    return Contact(*row)
