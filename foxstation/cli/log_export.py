"""`foxstation log export`: write the log for another program, or the hunt's report."""

import sys
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path

import click

from foxstation.cli.context import current_config
from foxstation.cli.log_access import opened_log, remind, say_left_out, say_undated, warn
from foxstation.cli.log_hunt import chosen_reports, no_contacts
from foxstation.cli.options import day, span, span_options
from foxstation.config import Config
from foxstation.errors import FoxError, InputError
from foxstation.host.atomic_file import write_atomically
from foxstation.logbook.backups import belongs_to
from foxstation.logbook.contact import Contact
from foxstation.logbook.store import Logbook
from foxstation.scoring.hunt import hunt_for, is_near_miss, judge
from foxstation.scoring.hunt_report import export_hunt, near_misses

# File names that promise another format.
_NOT_ADIF = {
    **dict.fromkeys((".xlsx", ".xls", ".ods"), "For a spreadsheet, end the name in .csv"),
    **dict.fromkeys((".cbr", ".cab", ".log"), "For a contest entry, add --format cabrillo"),
    ".adx": "ADX is only read: end the name in .adi",
}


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
    """Yield the contacts, and then print how many of them are not confirmed."""
    held = 0
    for contact in contacts:
        held += contact.held
        if not (leave_out and contact.held):
            yield contact
    if held and leave_out:
        warn(f"Unconfirmed contacts left out: {held}")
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
    warn(f"Wrote {output}")
    if kind == "adif" and (advice := _NOT_ADIF.get(output.suffix.lower())):
        warn(f"It holds ADIF, whatever its name. {advice}")


def save(data: Iterable[bytes], path: Path, config: Config) -> None:
    """Write an export. An earlier file of that name stays whole until the new one is complete."""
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
