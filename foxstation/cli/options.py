"""Options that several commands have in common."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar

import click

from foxstation.errors import InputError
from foxstation.logbook.dates import AmbiguousDateError, midnight, parse_date

Command = TypeVar("Command", bound=Callable[..., Any])


def day(text: str) -> date:
    """Parses a date option, and refuses one whose day and month could be swapped."""
    try:
        return parse_date(text)
    except AmbiguousDateError as error:
        raise InputError(f"{error}: write the year first, as in 2015-11-08") from None


def span(first: date | None, last: date | None) -> tuple[datetime | None, datetime | None]:
    """Returns the start and the exclusive end, in UTC, of the days from `--from` to `--to`."""
    if first and last and last < first:
        raise InputError("--to is before --from: swap them")
    return midnight(first) if first else None, midnight(last) + timedelta(days=1) if last else None


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Combines several click options into one decorator."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def json_option(command: Command) -> Command:
    return click.option("--json", "as_json", is_flag=True, help="Print JSON.")(command)


def span_options(command: Command) -> Command:
    return together(
        click.option("--from", "first", type=day, metavar="DATE", help="The first UTC day."),
        click.option("--to", "last", type=day, metavar="DATE", help="The last UTC day."),
    )(command)


trace_option = click.option(
    "--trace",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE",
    help="Save the bytes to and from the rig, for a bug report.",
)
