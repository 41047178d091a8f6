"""`foxstation award`: progress to the AGCW-DL QRP-CW-500, and its application."""

import calendar
import json
from collections.abc import Iterator
from datetime import UTC, datetime

import click

from foxstation.cli.context import current_clock, current_config
from foxstation.cli.log_access import opened_log, say, say_left_out, say_undated, warn
from foxstation.errors import InputError
from foxstation.logbook.text_table import wrap_text
from foxstation.scoring.award import MAX_POWER_W, NAME, NEEDED, AwardProgress, award_progress

_MOST_NAMED = 20
_REASONS = {
    "repeat": "with a station already counted",
    "power_too_high": f"with more than {MAX_POWER_W} W",
    "power_unknown": "without your power (add it with `foxstation log edit ID --power W`)",
    "not_cw": "not in CW",
    "no_contact": "only heard, or not completed",
    "unconfirmed": "not yet confirmed",
    "other_own_call": "made under another callsign",
}


@click.command()
@click.option(
    "--year", type=click.IntRange(1930, 9998), metavar="YEAR", help="Default: the present year."
)
@click.option("--list", "as_list", is_flag=True, help="Print the application, month by month.")
@click.option("--json", "as_json", is_flag=True, help="Print the progress as JSON.")
def award(year: int | None, as_list: bool, as_json: bool) -> None:
    """Show the progress to the AGCW-DL QRP-CW-500 award."""
    if as_list and as_json:
        raise InputError("--list and --json cannot go together: choose one")
    config = current_config()
    year = year or current_clock(config).now().year
    with opened_log(config) as logbook:
        span = datetime(year, 1, 1, tzinfo=UTC), datetime(year + 1, 1, 1, tzinfo=UTC)
        result = award_progress(logbook.contacts(*span), year, config.station.callsign)
        say_undated(logbook)
    if as_json:
        click.echo(json.dumps(_as_json(result), indent=2))
        return
    for line in _application(result) if as_list else _summary(result):
        say(line)
    if as_list:
        say_left_out((contact, _REASONS[reason]) for contact, reason in result.others)
    if as_list and result.remaining:
        warn(f"Too few contacts to apply: {result.remaining} more are needed")


def _as_json(result: AwardProgress) -> dict[str, object]:
    return {
        "call": result.call,
        "year": result.year,
        "contacts": result.counted,
        "needed": NEEDED,
        "remaining": result.remaining,
        "months": {f"{result.year}-{n:02}": len(found) for n, found in result.months.items()},
        "not_counted": {reason: result.left_out[reason] for reason in _REASONS},
        "left_out": [{"id": c.id, "call": c.call, "why": why} for c, why in result.others],
    }


def _summary(result: AwardProgress) -> Iterator[str]:
    yield f"{NAME} {result.year}, {result.call}: {result.counted} of {NEEDED} contacts"
    for month, contacts in result.months.items():
        if contacts:
            yield f"  {calendar.month_name[month]:<10}{len(contacts):>5}"
    for reason, count in result.left_out.most_common():
        yield f"Not counted: {count} {_REASONS[reason]}"
        calls = [contact.call for contact, why in result.others if why == reason]
        more = " and more, which --list names" * (count > _MOST_NAMED)
        yield from wrap_text(", ".join(calls[:_MOST_NAMED]) + more, "  ")
    application = f"`foxstation award --year {result.year} --list` prints the application"
    yield f"{result.remaining} to go. {application}" if result.remaining else f"Won! {application}"


def _application(result: AwardProgress) -> Iterator[str]:
    row = "{:>5}  {:<10}  {:<5}  {:<14}  {:<5}  {:>6}".format
    yield f"Application for the {NAME} award, {result.year}"
    yield f"Station: {result.call}"
    number = 0
    for month, contacts in result.months.items():
        if contacts:
            yield ""
            yield f"{calendar.month_name[month]}: {len(contacts)}"
            yield row("No.", "Date", "UTC", "Call", "Band", "Power")
        for contact in contacts:
            number += 1
            day, time = f"{contact.time:%Y-%m-%d %H:%M}".split()
            yield row(number, day, time, contact.call, contact.band or "", f"{contact.power_w:g} W")
    yield ""
    yield f"Total: {result.counted}"
    yield ""
    yield f"I declare that I made these contacts in CW in {result.year}, each with a different"
    yield f"station, and that my output power never exceeded {MAX_POWER_W} W in any of them."
    yield ""
    yield "Place and date: ____________________    Signature: ____________________"
