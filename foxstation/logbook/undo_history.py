"""The log's history of edits and deletions, from which they can be undone.

A row of the `changes` table holds a contact as it was before one change. A row that has been
undone stays in the table, so that its id is never given to another change.
"""

import json
import sqlite3
from dataclasses import dataclass
from typing import Literal, NamedTuple

from foxstation.errors import InputError
from foxstation.logbook import rows
from foxstation.logbook.contact import Contact

Action = Literal["edit", "deletion"]
_IN_FORCE = "action != 'undone'"


@dataclass(frozen=True)
class EditResult:
    """The result of an edit or a deletion."""

    id: int | None  # for `Logbook.undo`; None if the contact already had these values
    contact: Contact  # as it is now, or as it was when it was deleted


@dataclass(frozen=True)
class UndoResult:
    """The result of an undo."""

    action: Action
    contact: Contact  # as it is again
    others: int = 0  # how many more contacts were changed in the same step

    def __str__(self) -> str:
        others = f", and of {self.others:,} more" if self.others else ""
        return f"Undid the {self.action} of contact {self.contact.id}, {self.contact.call}{others}"


class UndoHistoryRow(NamedTuple):
    """One row of the `changes` table."""

    id: int
    action: Action
    contact_id: int
    before: str

    @property
    def contact(self) -> Contact:
        return rows.from_row(list(map(json.loads(self.before).get, rows.FIELDS)))


SELECT = "SELECT id, action, contact_id, before FROM changes"


def save_before_change(
    connection: sqlite3.Connection, action: Action, contact_id: int | None
) -> int | None:
    """Save a contact before it is changed, and return the change's id.

    The row is saved by column name, so that it can also be restored after a migration.
    """
    cursor = connection.execute("SELECT * FROM contacts WHERE id = ?", [contact_id])
    row = dict(zip((column[0] for column in cursor.description), cursor.fetchone(), strict=True))
    return connection.execute(
        "INSERT INTO changes (action, contact_id, before) VALUES (?, ?, ?)",
        [action, contact_id, json.dumps(row)],
    ).lastrowid


def changes_in_step(connection: sqlite3.Connection, change_id: int | None) -> list[UndoHistoryRow]:
    """Find a change, or else the latest, and those that were made in the same step."""
    if change_id is None:
        sql = f"SELECT id FROM changes WHERE {_IN_FORCE} ORDER BY id DESC LIMIT 1"
        if not (latest := connection.execute(sql).fetchone()):
            raise InputError("There is no edit or deletion to undo")
        (change_id,) = latest
    sql = f"SELECT 1 FROM changes WHERE id = ? AND {_IN_FORCE}"
    if not connection.execute(sql, [change_id]).fetchone():
        raise InputError("That change has already been undone, or was never made")
    first = "SELECT id FROM changes WHERE id <= ?1 AND NOT joined ORDER BY id DESC LIMIT 1"
    following = "SELECT id FROM changes WHERE id > ?1 AND NOT joined ORDER BY id LIMIT 1"
    sql = (
        f"{SELECT} WHERE id >= ({first}) AND id < ifnull(({following}), 1 << 62) "
        f"AND {_IN_FORCE} ORDER BY id"
    )
    return [UndoHistoryRow(*row) for row in connection.execute(sql, [change_id])]


def undo_changes(connection: sqlite3.Connection, changes: list[UndoHistoryRow]) -> None:
    """Restore the contacts to what they were. Refuse if one of them was changed again later."""
    sql = f"SELECT contact_id FROM changes WHERE id > ? AND {_IN_FORCE}"
    changed_since = {contact_id for (contact_id,) in connection.execute(sql, [changes[-1].id])}
    for each in reversed(changes):
        if each.contact_id in changed_since:
            raise InputError(
                f"The contact with {each.contact.call} has been changed again since, so this "
                "cannot be undone. Correct it in the log"
            )
        row = json.loads(each.before)
        places = ", ".join("?" * len(row))
        sql = f"REPLACE INTO contacts ({', '.join(row)}) VALUES ({places})"
        connection.execute(sql, list(row.values()))
        connection.execute("UPDATE changes SET action = 'undone' WHERE id = ?", [each.id])
