"""The work behind the import routes. Its arguments and answers cross between processes as JSON."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

from foxstation.clock import iso_utc
from foxstation.errors import FoxError, InputError
from foxstation.logbook.contact import Contact
from foxstation.logbook.duplicates import find_duplicates, merge_duplicates
from foxstation.logbook.formats.files import read_contacts
from foxstation.logbook.formats.import_report import ImportReport
from foxstation.logbook.formats.options import DECIMAL_MARKS, ImportOptions, parse_columns
from foxstation.logbook.importer import (
    ContactImporter,
    ImportCounts,
    OwnStationDefaults,
    imported_ids,
    trial_copy,
)
from foxstation.logbook.store import Logbook
from foxstation.logbook.values import parse_typed_power_w
from foxstation.logbook.zones import parse_zone

Json = dict[str, Any]

_EXAMPLES = 3
_MOST_PROBLEMS = 50
_SHOWN = ("call", "band", "locator", "rst_sent", "rst_received", "power_w", "their_power_w")
# The messages name the command's options. On the page, each is a field with this label.
_LABELS = {
    "encoding": "Encoding",
    "date-order": "Date order",
    "decimal": "Decimal mark",
    "timezone": "Time zone",
    "own-locator": "Your locator",
    "merge": "Fill in known contacts",
    "column": "Columns",
}
_COLUMN_CHOICE = re.compile(r'--column "(.*?)=(\w+)"')
_OPTION = re.compile(rf"--({'|'.join(_LABELS)})\b")


def run(job: str, log_path: str, *arguments: Any) -> Json:
    """Do one of this module's jobs. An error comes back as its message."""
    jobs: dict[str, Callable[..., Json]] = {
        each.__name__: each for each in (import_file, merge_imported, delete_imported)
    }
    try:
        with Logbook(Path(log_path)) as logbook:
            return jobs[job](logbook, *arguments)
    except FoxError as error:
        return {"error": _for_the_page(str(error)), "is_input_error": isinstance(error, InputError)}


def import_file(logbook: Logbook, path: str, station: Json, choices: Json) -> Json:
    """Import the file, or try it on a copy of the log.

    A file that is refused as a whole gives a `question`, with the columns to choose from.
    """
    options = ImportOptions(
        encoding=choices["encoding"] or None,
        date_order=choices["date_order"],
        decimal_mark=DECIMAL_MARKS.get(choices["decimal"]),
        zone=parse_zone(choices["timezone"]) if choices["timezone"] else None,
        columns=parse_columns(choices["column"]),
        columns_must_exist=True,
        role=choices["role"],
    )
    power_w = parse_typed_power_w(choices["power"]) if choices["power"] else None
    own = OwnStationDefaults.configured(**station).overruled(
        choices["own_locator"], power_w, options.role
    )
    is_trial, fill = choices["dry_run"], choices["merge"]
    problems: list[str] = []
    examples: list[Json] = []
    report = ImportReport(problems.append)
    counts, question = ImportCounts(), None
    with trial_copy(logbook) if is_trial else nullcontext(logbook) as target:
        contacts = _noting_the_first(read_contacts(Path(path), options, report), own, examples)
        try:
            counts = ContactImporter(target, own, report, fill=fill).run(contacts)
        except InputError as error:
            question = _for_the_page(f"Nothing can be imported yet. This file: {error}")
    return {
        "question": question,
        "outcome": _for_the_page(counts.outcome(report.problems, fill, is_trial)),
        "added": counts.added,
        "completed": counts.with_more_values if fill else 0,
        "duplicates": len(counts.duplicates),
        "first_id": None if is_trial else counts.first_id,
        "last_id": None if is_trial else counts.last_id,
        "columns": [asdict(column) for column in report.columns.values()],
        "examples": examples,
        "notes": list(map(_for_the_page, report.notes())),
        "problems": list(map(_for_the_page, problems[:_MOST_PROBLEMS])),
    }


def merge_imported(logbook: Logbook, ids: Json) -> Json:
    pairs = list(find_duplicates(logbook, ids["first_id"], ids["last_id"]))
    return {"count": len(pairs), "change": merge_duplicates(logbook, pairs)}


def delete_imported(logbook: Logbook, ids: Json) -> Json:
    with logbook.one_change():
        found = imported_ids(logbook, ids["first_id"], ids["last_id"])
        changes = [logbook.delete(contact_id).id for contact_id in found]
    return {"count": len(changes), "change": changes[0] if changes else None}


def _noting_the_first(
    contacts: Iterable[Contact], own: OwnStationDefaults, examples: list[Json]
) -> Iterator[Contact]:
    for contact in contacts:
        if len(examples) < _EXAMPLES:
            values = vars(contact) | own.lacking_in(contact)
            time = iso_utc(contact.time) if contact.time else None
            examples.append({name: values[name] for name in _SHOWN} | {"time": time})
        yield contact


def _for_the_page(message: str) -> str:
    def choice(found: re.Match[str]) -> str:
        if found[2] == "FIELD":
            return "its field under “Columns”"
        return f"“{found[2].replace('_', ' ')}” for the column “{found[1]}”"

    return _OPTION.sub(lambda found: f"“{_LABELS[found[1]]}”", _COLUMN_CHOICE.sub(choice, message))
