"""`log import` and `log export`."""

import gc
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from foxstation.cli.context import current_config
from foxstation.cli.log_access import opened_log, remind, say_left_out, say_undated
from foxstation.cli.log_hunt import chosen_reports, no_contacts
from foxstation.cli.options import Command, day, span, span_options, together
from foxstation.config import Config
from foxstation.errors import FoxError, InputError
from foxstation.host.atomic_file import write_atomically
from foxstation.logbook.backups import belongs_to
from foxstation.logbook.contact import Contact
from foxstation.logbook.dates import DATE_ORDERS
from foxstation.logbook.store import Logbook
from foxstation.logbook.text_table import printable
from foxstation.logbook.values import parse_role, parse_typed_power_w
from foxstation.logbook.zones import parse_zone
from foxstation.radio.callsigns import is_placeholder
from foxstation.radio.locators import parse_locator
from foxstation.scoring.hunt import hunt_for, is_near_miss, judge
from foxstation.scoring.hunt_report import export_hunt, near_misses

if TYPE_CHECKING:
    from foxstation.logbook.formats.merge import ImportTally

_BAR_FROM_BYTES = 500_000
_OBJECTS_PER_COLLECTION = 100_000  # at Python's 700, each batch is searched for cycles many times
_DECIMAL_MARKS = {"point": ".", "comma": ","}
# File names that promise another format.
_NOT_ADIF = {
    **dict.fromkeys((".xlsx", ".xls", ".ods"), "For a spreadsheet, end the name in .csv"),
    **dict.fromkeys((".cbr", ".cab", ".log"), "For a contest entry, add --format cabrillo"),
    ".adx": "ADX is only read: end the name in .adi",
}


def hint_options(command: Command) -> Command:
    """The answers to the questions that an ambiguous file raises."""
    return together(
        click.option("--encoding", metavar="NAME", help="Such as windows-1252 or windows-1251."),
        click.option(
            "--date-order",
            type=click.Choice(DATE_ORDERS, case_sensitive=False),
            help="How a table writes 01/02/2016.",
        ),
        click.option(
            "--decimal",
            "decimal_mark",
            type=click.Choice(list(_DECIMAL_MARKS), case_sensitive=False),
            callback=lambda context, parameter, name: _DECIMAL_MARKS.get(name),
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
@hint_options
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
@click.option("--dry-run", is_flag=True, help="Give the account, but change nothing.")
def import_files(
    files: tuple[Path, ...],
    own_locator: str | None,
    power: float | None,
    role: str | None,
    merge: bool,
    dry_run: bool,
    **hints: Any,
) -> None:
    """Add the contacts of other logs.

    It reads ADIF, ADX, Cabrillo, CSV, .xlsx and .ods. Importing twice adds nothing.
    """
    from foxstation.logbook.formats.account import ImportAccount
    from foxstation.logbook.formats.files import read_contacts
    from foxstation.logbook.formats.merge import Merger, OwnDefaults
    from foxstation.logbook.formats.table_reader import Hints

    config = current_config()
    locator = config.station.locator if own_locator is None else own_locator
    own = OwnDefaults(
        None if is_placeholder(config.station.callsign) else config.station.callsign,
        parse_locator(locator) if locator else None,
        power,
        # A contact without a role is scored as a fox's.
        role or ("hunter" if config.station.role == "hunter" else None),
        locator_is_sure=own_locator is not None,
    )
    all_read = True
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    with opened_log(config, create=not dry_run) as logbook:
        for path in files:
            account = ImportAccount(partial(say_of, path))
            try:
                with _progress_bar(path) as advance:
                    merger = Merger(logbook, own, account, fill=merge, dry_run=dry_run)
                    tally = merger.run(read_contacts(path, Hints(**hints), account, advance))
            except InputError as error:
                click.echo(printable(f"foxstation: {error}"), err=True)
                all_read = False
                continue
            for note in account.notes():
                say_of(path, note)
            click.echo(printable(f"{path}: {_outcome(tally, account.problems, merge, dry_run)}"))
            all_read = all_read and not account.problems
    if not all_read:
        sys.exit(InputError.exit_code)


@click.command()
@click.option(
    "--format",
    "kind",
    type=click.Choice(["adif", "csv", "hunt", "cabrillo"], case_sensitive=False),
    help="hunt is a round's report for the organiser. Default: csv for a FILE.csv, else adif.",
)
@click.option("-o", "--output", type=Path, metavar="FILE", help="Default: the standard output.")
@span_options
@click.option("--round", "round_day", type=day, metavar="DATE", help="Only that day.")
@click.option("--confirmed-only", is_flag=True, help="Leave out unconfirmed automatic contacts.")
def export(
    kind: str | None,
    output: Path | None,
    first: date | None,
    last: date | None,
    round_day: date | None,
    confirmed_only: bool,
) -> None:
    """Write the log for another program, or the hunt's report."""
    if round_day and (first or last):
        raise InputError("--round cannot go with --from or --to: choose one")
    kind = kind or ("csv" if output and output.suffix.lower() == ".csv" else "adif")
    config = current_config()
    first, last = first or round_day, last or round_day
    with opened_log(config) as logbook:
        if kind != "hunt":
            pieces = _pieces(kind, logbook, config, first, last, confirmed_only)
            _write(pieces, kind, output, config)
            return
        event = hunt_for(config.rules)
        chosen = chosen_reports(logbook, event, first, last)
        say_undated(logbook)
        for report in chosen:
            say_left_out((r.contact, r.reasons) for r in near_misses(logbook, report))
        if not chosen:
            rulings = judge(logbook.contacts(*span(first, last)), event)
            say_left_out(
                (r.contact, r.reasons) for r in rulings if r.contact.time and is_near_miss(r, event)
            )
        nothing = f"{no_contacts(event, bool(first or last))}\n"
        _write(export_hunt(chosen) if chosen else [nothing], kind, output, config)
        remind(logbook, event, config, shown=[report.round.start for report in chosen])


def say_of(path: Path, message: str) -> None:
    click.echo(printable(f"{path}: {message}"), err=True)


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


def _outcome(tally: "ImportTally", problems: int, merge: bool, dry_run: bool) -> str:
    parts = [f"{tally.added} {'would be added' if dry_run else 'added'}"]
    if tally.first_id:
        ids = dict.fromkeys(map(str, (tally.first_id, tally.last_id)))
        parts[0] += f" (ID {'-'.join(ids)})"
    if tally.known:
        parts.append(f"{tally.known} already in the log")
    if tally.richer:
        state = "completed" if merge and not dry_run else "with more fields, which --merge adds"
        parts[-1] += f" ({tally.richer} {state})"
    if tally.repeated:
        parts.append(f"{tally.repeated} repeated in the file")
    if problems:
        parts.append(f"{problems} could not be read")
    if problems and not (tally.added or tally.known):
        parts.append("so the file is damaged or is no log")
    return ", ".join(parts)


def _pieces(
    kind: str,
    logbook: Logbook,
    config: Config,
    first: date | None,
    last: date | None,
    confirmed_only: bool,
) -> Iterable[str]:
    if first or last:
        say_undated(logbook)
    contacts = _saying_unconfirmed(logbook.contacts(*span(first, last)), confirmed_only)
    if kind == "cabrillo":
        from foxstation.cli.wpx import export_cabrillo

        return export_cabrillo(contacts, config)
    from foxstation.scoring.exports import export_contacts

    return export_contacts(kind, contacts, config, logbook.contacts)


def _saying_unconfirmed(contacts: Iterable[Contact], leave_out: bool) -> Iterator[Contact]:
    """Passes the contacts on, and then says how many of them are not confirmed."""
    held = 0
    for contact in contacts:
        held += contact.held
        if not (leave_out and contact.held):
            yield contact
    if held and leave_out:
        click.echo(f"Unconfirmed contacts left out: {held}", err=True)
    elif held:
        click.echo(
            f"Unconfirmed contacts included: {held}. To leave them out, add --confirmed-only",
            err=True,
        )


def _write(pieces: Iterable[str], kind: str, output: Path | None, config: Config) -> None:
    data = (piece.encode() for piece in pieces)
    if output is None or str(output) == "-":
        sys.stdout.buffer.writelines(data)
        sys.stdout.buffer.flush()
        return
    save(data, output, config)
    click.echo(printable(f"Wrote {output}"), err=True)
    if kind == "adif" and (advice := _NOT_ADIF.get(output.suffix.lower())):
        click.echo(f"It holds ADIF, whatever its name. {advice}", err=True)


def save(data: Iterable[bytes], path: Path, config: Config) -> None:
    """An earlier file of that name stays whole until the new one is."""
    target, log = path.resolve(), config.log.path.resolve()
    if belongs_to(log, target) or target == config.path.resolve():
        raise InputError(f"{path} is the station's own file: choose another name after -o")
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as stream:
                stream.writelines(data)
        else:
            write_atomically(target, data)
    except OSError as error:
        raise FoxError(
            f"{path}: cannot be written ({error.strerror}). Check its folder and the free space"
        ) from error


COMMANDS = (import_files, export)
