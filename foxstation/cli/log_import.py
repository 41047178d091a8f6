"""`foxstation log import` and `log merge`: add the contacts of other logs, each only once."""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import click

from foxstation.cli.context import current_config
from foxstation.cli.log_access import chosen_ids, opened_log, say, warn
from foxstation.cli.options import Command, together
from foxstation.errors import InputError
from foxstation.logbook.dates import DATE_ORDERS
from foxstation.logbook.formats.options import (
    COLUMN_FIELDS,
    DECIMAL_MARKS,
    ImportOptions,
    parse_columns,
)
from foxstation.logbook.values import parse_role, parse_typed_power_w
from foxstation.logbook.zones import parse_zone

_BAR_FROM_BYTES = 500_000
_OBJECTS_PER_COLLECTION = 100_000  # at Python's 700, each batch is searched for cycles many times


def file_options(command: Command) -> Command:
    """Add the options that answer the questions which a doubtful file raises."""
    return together(
        click.option(
            "--column",
            "columns",
            multiple=True,
            metavar="HEADING=FIELD",
            callback=lambda context, parameter, choices: parse_columns(choices),
            help="What a table's column holds, as in 'Leistung=their_power'. You may repeat it, "
            f"and give the column's number as HEADING. FIELD is one of {', '.join(COLUMN_FIELDS)}.",
        ),
        click.option("--encoding", metavar="NAME", help="Such as windows-1252 or windows-1251."),
        click.option(
            "--date-order",
            type=click.Choice(DATE_ORDERS, case_sensitive=False),
            help="How a table writes 01/02/2016.",
        ),
        click.option(
            "--decimal",
            "decimal_mark",
            type=click.Choice(list(DECIMAL_MARKS), case_sensitive=False),
            callback=lambda context, parameter, name: DECIMAL_MARKS.get(name),
            help="A table's decimal mark.",
        ),
        click.option(
            "--timezone",
            "zone",
            type=parse_zone,
            metavar="ZONE",
            help="The zone of a table's times, such as Europe/Berlin or UTC+1.",
        ),
    )(command)


@click.command("import")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=Path)
@file_options
@click.option(
    "--own-locator",
    metavar="L",
    help="Your locator, for records that give none. Default: the configured one; '' for none.",
)
@click.option(
    "--power", type=parse_typed_power_w, metavar="W", help="Your power, for records that give none."
)
@click.option("--role", type=parse_role, metavar="ROLE", help="Your role, likewise: fox or hunter.")
@click.option("--merge", is_flag=True, help="Fill empty fields of contacts that the log has.")
@click.option("--dry-run", is_flag=True, help="Say what would happen, but change nothing.")
def import_files(
    files: tuple[Path, ...],
    own_locator: str | None,
    power: float | None,
    role: str | None,
    merge: bool,
    dry_run: bool,
    **answers: Any,
) -> None:
    """Add the contacts of other logs.

    It reads ADIF, ADX, Cabrillo, CSV, .xlsx, .ods, text in columns, and saved e-mails.
    Importing twice adds nothing.
    """
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    from foxstation.logbook.formats.files import read_contacts
    from foxstation.logbook.formats.import_report import ImportReport
    from foxstation.logbook.importer import ContactImporter, OwnStationDefaults, trial_copy

    config = current_config()
    station = config.station
    own = OwnStationDefaults.configured(station.callsign, station.locator, station.role)
    own = own.overruled(own_locator, power, role)
    options = ImportOptions(**answers, role=role, columns_must_exist=len(files) == 1)
    unused_headings = set() if options.columns_must_exist else set(options.columns)
    all_read = True
    with (
        opened_log(config, create=not dry_run) as real_log,
        trial_copy(real_log) if dry_run else nullcontext(real_log) as logbook,
    ):
        for path in files:
            report = ImportReport(partial(_warn_about, path))
            try:
                with _progress_bar(path) as advance:
                    contacts = read_contacts(path, options, report, advance)
                    counts = ContactImporter(logbook, own, report, fill=merge).run(contacts)
            except InputError as error:
                warn(f"foxstation: {path}: {error}")
                all_read = False
                continue
            for note in report.notes():
                _warn_about(path, note)
            if counts.duplicates:
                _warn_about(path, "`foxstation log merge` makes each such pair one contact")
            say(f"{path}: {counts.outcome(report.problems, merge, dry_run)}")
            unused_headings -= report.columns_found
            all_read = all_read and not report.problems
    for heading in sorted(unused_headings):
        warn(f"No file has a column {heading!r}. Check --column")
    if not all_read:
        sys.exit(InputError.exit_code)


@click.command()
@click.argument("ids", metavar="[ID]...", nargs=-1)
@click.option("--dry-run", is_flag=True, help="List the pairs, but change nothing.")
def merge(ids: tuple[str, ...], dry_run: bool) -> None:
    """Make one contact of two entries that are a few minutes apart.

    The entry that was logged first stays, and gets the values that only the other one has.
    With numbers, only the pairs that include one of them are merged. `log undo` parts them again.
    """
    from foxstation.logbook.duplicates import find_duplicates, merge_duplicates

    with opened_log(current_config()) as logbook:
        chosen = set(chosen_ids(logbook, ids))
        pairs = [
            pair
            for pair in find_duplicates(logbook)
            if not ids or chosen & {pair.kept.id, pair.other.id}
        ]
        if pairs and not dry_run:
            merge_duplicates(logbook, pairs)
        for pair in pairs:
            line = f"{'Would merge' if dry_run else 'Merged'} {pair}"
            if differing := pair.differing_values():
                line += f". They differ in {', '.join(differing)}: the first one's value stays"
            say(line)
            if not dry_run and (reminder := logbook.still_uploaded(pair.other)):
                warn(reminder)
    if not pairs:
        click.echo("No contact seems to be in the log twice")
    elif not dry_run:
        warn("`foxstation log undo` takes that back")


def _warn_about(path: Path, message: str) -> None:
    warn(f"{path}: {message}")


@contextmanager
def _progress_bar(path: Path) -> Iterator[Callable[[float], None] | None]:
    if not (sys.stderr.isatty() and path.is_file() and path.stat().st_size >= _BAR_FROM_BYTES):
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("Importing", total=1)
        yield lambda share: bar.update(task, completed=share)
