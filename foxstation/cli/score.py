"""`foxstation score`: km and Z for each contact, the totals, and the certificate."""

import json
from collections.abc import Iterator
from datetime import date
from typing import Any

import click

from foxstation.cli.context import current_config
from foxstation.cli.log_access import opened_log, say_undated
from foxstation.cli.options import json_option, span, span_options
from foxstation.clock import iso_utc
from foxstation.config import Config
from foxstation.errors import InputError
from foxstation.events.event import EventRules, load_event
from foxstation.logbook.figures import km_of, z_of
from foxstation.logbook.text_table import format_number, printable, text_table
from foxstation.scoring.hunt import (
    ContactScoringVerdict,
    ScoreTotal,
    group_by_period,
    hunt_for,
    is_near_miss,
    judge,
    month_of,
    total_score,
)
from foxstation.scoring.json_rows import ruling_as_json, total_as_json

_MOST_NAMED = 50

Totals = dict[str, dict[str, ScoreTotal]]  # by kind of period, then by period


@click.command()
@click.option("--event", "name", metavar="NAME", help="Such as eufox or wpx, or an event file.")
@span_options
@json_option
def score(name: str | None, first: date | None, last: date | None, as_json: bool) -> None:
    """Show the score: each contact, and the totals by round, month and season."""
    config = current_config()
    event = scored_event(name, config)
    with opened_log(config) as logbook:
        if first or last:
            say_undated(logbook)
        contacts = logbook.contacts(*span(first, last))
        if event.scoring == "wpx":
            from foxstation.cli.wpx import print_wpx_score

            print_wpx_score(contacts, config, event, as_json)
            return
        rulings, others = [], []
        for ruling in judge(contacts, event):
            if ruling.round or z_of(ruling.contact) is not None or is_near_miss(ruling, event):
                rulings.append(ruling)
            else:
                others.append(ruling.contact.call)
    totals = {
        kind: {
            period: total_score(found)
            for period, found in group_by_period(rulings, period_of).items()
        }
        for kind, period_of in (
            ("round", iso_utc),
            ("month", month_of),
            ("season", event.season_of),
        )
    }
    if as_json:
        click.echo(json.dumps(_as_json(rulings, totals, event), indent=2))
    else:
        click.echo("\n".join(_as_text(rulings, totals, event)))
    if others:
        click.echo(
            f"Not shown: {len(others):,} that are far from any round and have no score: "
            + ", ".join(others[-_MOST_NAMED:])
            + " and more, which `foxstation log list --all` has" * (len(others) > _MOST_NAMED),
            err=True,
        )


def scored_event(name: str | None, config: Config) -> EventRules:
    if name is None:
        return config.rules if config.rules.scoring == "wpx" else hunt_for(config.rules)
    event = config.rules if name.lower() == config.rules.name else load_event(name)
    if event.scoring == "none":
        raise InputError(f"{event.title} has no score. Try --event eufox or --event wpx")
    return event


def _as_json(
    rulings: list[ContactScoringVerdict], totals: Totals, event: EventRules
) -> dict[str, Any]:
    periods = {
        f"{kind}s": [
            {kind: period, **total_as_json(figures), "not_counted": figures.not_counted}
            for period, figures in found.items()
        ]
        for kind, found in totals.items()
    }
    needed = event.certificate_contacts
    for season in periods["seasons"]:
        season["certificate"] = needed and {
            "needed": needed,
            "earned": season["contacts"] >= needed,
        }
    return {
        "event": event.name,
        "total": total_as_json(total_score(rulings)),
        **periods,
        "contacts": [ruling_as_json(ruling) for ruling in rulings],
    }


def _as_text(
    rulings: list[ContactScoringVerdict], totals: Totals, event: EventRules
) -> Iterator[str]:
    yield printable(event.title)
    if rulings:
        yield ""
    yield from text_table(
        ("ID", "UTC", "Call", "Band", "Locator", "W", "Their W", "km", "Z", "Not counted"),
        (
            (
                *(c.id, c.time and f"{c.time:%Y-%m-%d %H:%M}", c.call, c.band, c.locator),
                *(
                    c.power_w,
                    c.their_power_w,
                    format_number(km_of(c)),
                    format_number(z_of(c), 1),
                    reasons,
                ),
            )
            for c, reasons in ((ruling.contact, ruling.reasons) for ruling in rulings)
        ),
    )
    if not totals["round"]:
        yield "\nNo contact lies in a round yet. `foxstation schedule` lists the rounds."
        return
    for kind, found in totals.items():
        yield ""
        yield from text_table(
            (kind.title(), "Contacts", "km", "Z"),
            (
                (
                    period.replace("T", " ")[:16],
                    each.contacts,
                    format_number(each.km),
                    format_number(each.z, 1),
                )
                for period, each in found.items()
            ),
        )
    if needed := event.certificate_contacts:
        yield ""
        for season, each in totals["season"].items():
            state = "earned" if each.contacts >= needed else f"{needed - each.contacts} to go"
            yield f"Certificate {season}: {state} ({each.contacts} of {needed} valid contacts)"
