"""`foxstation standings`: the organiser's results, from the logs that stations have sent in."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from foxstation.cli.context import optional_config
from foxstation.cli.log_access import warn
from foxstation.cli.log_import import file_options
from foxstation.cli.options import json_option
from foxstation.cli.score import scored_event
from foxstation.cli.standings_output import as_json, as_text
from foxstation.errors import FoxError, InputError
from foxstation.host.atomic_file import write_atomically
from foxstation.logbook.formats.options import ImportOptions
from foxstation.scoring.hunt import hunt_for
from foxstation.scoring.standings import organiser_file
from foxstation.scoring.standings.pages import GENERATOR, PAGE_KINDS, render_pages
from foxstation.scoring.standings.ranking import PLACES_PUBLISHED
from foxstation.scoring.standings.received_logs import log_files, read_logs
from foxstation.scoring.standings.results import HuntResults, compile_results


@click.command()
@click.argument("files", metavar="FOLDER|FILE...", nargs=-1, required=True, type=Path)
@click.option("--event", "name", metavar="NAME", help="Default: the configured hunt, or eufox.")
@click.option("--all", "everyone", is_flag=True, help="Every place, not only the best three.")
@click.option(
    "--html", "site", metavar="DIR", type=Path, help="Write pages and certificates there."
)
@click.option(
    "--accept", multiple=True, metavar="ID", help="Make the change that a remark suggests."
)
@click.option(
    "--reject", multiple=True, metavar="ID", help="Keep the log as it is, despite a remark."
)
@click.option(
    "--decisions",
    "own_file",
    metavar="FILE",
    type=Path,
    help=f"The organiser's file. Default: {organiser_file.FILE_NAME} beside the logs.",
)
@file_options
@json_option
def standings(
    files: tuple[Path, ...],
    name: str | None,
    everyone: bool,
    site: Path | None,
    accept: tuple[str, ...],
    reject: tuple[str, ...],
    own_file: Path | None,
    **answers: Any,
) -> None:
    """Rank foxes and hunters by month, compare their logs, and list the certificates.

    It reads every kind of file that `log import` does. What a log does not say of its station
    can stand in its name, as in ON4XYZ-JO20HI.csv, or in standings.toml beside the logs.
    No log is changed, and your own log is not read.
    """
    config = optional_config()
    event = scored_event(name, config) if name else hunt_for(config.rules)
    if event.scoring != "z":
        raise InputError(
            f"{event.title} is not a fox hunt, so it has no standings. Leave out --event"
        )
    wants_json = answers.pop("as_json")
    options = ImportOptions(**answers)
    if own_file and not (own_file.exists() or accept or reject):
        raise InputError(f"There is no file {own_file}. Check the name after --decisions")
    own_file = own_file or _find_organiser_file(files)
    if site and any(site.resolve() == path.resolve() for path in files):
        raise InputError(f"{site} holds the logs. Name another folder after --html")
    if not (logs := log_files(files)):
        raise InputError(f"There is no log in {', '.join(map(str, files))}. Save the logs there")

    def compiled() -> HuntResults:
        stated = organiser_file.load_organiser_file(own_file)
        results = compile_results(read_logs(logs, stated.log, options), stated.contact, event)
        for each in stated.log:
            names = [*logs, *results.received.attachments]
            if not any(map(each.is_about, names)):
                results.received.notes.append((str(own_file), f"No file is called {each.file}"))
        return results

    results = compiled()
    if accept or reject:
        _decide(results, accept, reject, own_file)
        results = compiled()
    _print_notes(results, options)
    last_place = sys.maxsize if everyone else PLACES_PUBLISHED
    if wants_json:
        click.echo(json.dumps(as_json(results, last_place), indent=2))
    else:
        click.echo("\n".join(as_text(results, last_place)))
    if site:
        _write_site(render_pages(results), site)
    if not results.is_complete:
        sys.exit(InputError.exit_code)


def _find_organiser_file(paths: Sequence[Path]) -> Path:
    """Return the path of standings.toml: beside the logs, or else one folder higher."""
    folders = [path if path.is_dir() else path.parent for path in paths]
    places = [*folders, *(folder.resolve().parent for folder in folders)]
    candidates = [folder / organiser_file.FILE_NAME for folder in places]
    return next((path for path in candidates if path.is_file()), candidates[0])


def _decide(results: HuntResults, accept: Sequence[str], reject: Sequence[str], path: Path) -> None:
    remarks = {question.discrepancy.id: question.discrepancy for question in results.undecided}
    accepted, rejected = (
        " ".join(ids).lower().replace(",", " ").split() for ids in (accept, reject)
    )
    decisions = []
    for remark_id in dict.fromkeys(accepted + rejected):
        if remark_id not in remarks:
            raise InputError(
                f"There is no open remark {remark_id!r}, so nothing was decided. Run the command "
                f"without --accept and --reject to list them. Earlier decisions are in {path}"
            )
        if remark_id in accepted and remark_id in rejected:
            raise InputError(f"{remark_id} is both accepted and rejected. Choose one")
        decisions += remarks[remark_id].decisions(accept=remark_id in accepted)
    try:
        write_atomically(path, organiser_file.text_with_decisions(path, decisions).encode())
    except OSError as error:
        raise FoxError(
            f"{path} cannot be written ({error.strerror}). Name another file with --decisions"
        ) from error
    warn(f"Your decisions are kept in {path}")


def _print_notes(results: HuntResults, options: ImportOptions) -> None:
    received = results.received
    messages = [*received.notes, *received.unread_lines, *received.unread]
    for file, message in sorted(messages, key=lambda pair: pair[0]):
        warn(f"{file}: {message}")
    for heading in sorted(options.columns.keys() - received.columns_found):
        warn(f"No file has a column {heading!r}. Check --column")


def _write_site(files: dict[str, str], folder: Path) -> None:
    """Remove the pages of an earlier run that are no longer true, such as a lost certificate."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        old = {p.name: GENERATOR.encode() in p.read_bytes() for p in folder.glob("*.html")}
        if foreign := [name for name, is_ours in old.items() if name in files and not is_ours]:
            raise InputError(
                f"{folder / foreign[0]} is another program's page, so no pages were written. "
                "Name an empty folder after --html"
            )
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        for name, is_ours in old.items():
            if is_ours and name not in files and name.startswith(PAGE_KINDS):
                (folder / name).unlink()
    except OSError as error:
        raise FoxError(
            f"{error.filename} cannot be written ({error.strerror}). Check the folder after --html"
        ) from error
    warn(f"Wrote the pages. Open {folder / 'index.html'} to see them")
