"""`log submitted` and `log registered`: note what the hunt's organiser has been told."""

from datetime import date

import click

from foxstation.cli.context import current_clock, current_config
from foxstation.cli.log_access import opened_log
from foxstation.cli.options import day, span
from foxstation.errors import InputError
from foxstation.events.event import EventRules
from foxstation.logbook.store import Logbook
from foxstation.scoring.hunt import hunt_for, round_name
from foxstation.scoring.hunt_report import (
    RoundReportForOrganiser,
    current_reports,
    hunt_reports,
    mark_submitted,
)


def chosen_reports(
    logbook: Logbook, event: EventRules, first: date | None, last: date | None
) -> list[RoundReportForOrganiser]:
    """Return the reports of the rounds that begin on these days, or else the current ones."""
    if not (first or last):
        return current_reports(logbook, event, current_clock(current_config()).now())
    since, until = span(first, last)
    return [
        report
        for report in hunt_reports(logbook, event, since)
        if (since or report.round.start) <= report.round.start < (until or report.round.end)
    ]


def no_contacts(event: EventRules, narrowed: bool) -> str:
    return (
        f"The log has no contact in a round of the {event.title}{' on those days' * narrowed}. "
        "`foxstation schedule` lists the rounds, and `foxstation log list` the contacts"
    )


@click.command()
@click.argument("round_day", metavar="[DATE]", type=day, required=False)
@click.option("--undo", is_flag=True, help="Take the mark off again.")
def submitted(round_day: date | None, undo: bool) -> None:
    """Mark a round as entered in the organiser's form."""
    if undo and not round_day:
        raise InputError("Name the round, as in: foxstation log submitted 2026-12-20 --undo")
    config = current_config()
    event = hunt_for(config.rules)
    with opened_log(config) as logbook:
        chosen = chosen_reports(logbook, event, round_day, round_day)
        if not chosen:
            raise InputError(no_contacts(event, round_day is not None))
        if len(chosen) > 1 and not round_day:
            days = " or ".join(f"{report.round.start:%Y-%m-%d}" for report in chosen)
            raise InputError(f"Several rounds are due. Say which one you have entered: {days}")
        for report in chosen:
            mark_submitted(logbook, report, not undo)
            state = "No longer marked" if undo else "Marked"
            click.echo(f"{state} as submitted: {round_name(report.round)}")


@click.command()
def registered() -> None:
    """Note that the hunt's organiser has your present locator."""
    config = current_config()
    with opened_log(config, create=True) as logbook:
        logbook.mark(hunt_for(config.rules).name, "registered", config.station.locator)
    click.echo(f"Noted that you are registered in {config.station.locator}")
