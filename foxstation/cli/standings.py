"""`foxstation standings`: the organiser's view, from several foxes' logs."""

import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from foxstation.cli.context import optional_config
from foxstation.cli.log_import import file_options, say_of
from foxstation.cli.options import json_option
from foxstation.cli.score import ruling_as_json, scored_event, total_as_json
from foxstation.errors import InputError
from foxstation.events.event import Event
from foxstation.logbook.contact import Contact
from foxstation.logbook.formats.account import ImportAccount
from foxstation.logbook.formats.files import read_contacts
from foxstation.logbook.formats.options import ImportOptions
from foxstation.logbook.text_table import figure, printable, text_table
from foxstation.radio.callsigns import looks_like_callsign
from foxstation.radio.locators import is_locator
from foxstation.scoring.hunt import hunt_for, judge
from foxstation.scoring.standings import PLACES_PUBLISHED, Standing, Standings, compile_standings


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=Path)
@click.option("--event", "name", metavar="NAME", help="Default: the configured hunt, or eufox.")
@click.option("--all", "everyone", is_flag=True, help="Every place, not only the best three.")
@file_options
@json_option
def standings(
    files: tuple[Path, ...], name: str | None, everyone: bool, as_json: bool, **hints: Any
) -> None:
    """Rank foxes and hunters by month from the foxes' ADIF or CSV logs, and list certificates.

    A log that does not give its fox's call and locator takes them from its name, as in
    ON4XYZ-JO20HI.csv. Your own log is neither read nor changed.
    """
    config = optional_config()
    event = scored_event(name, config) if name else hunt_for(config.rules)
    if event.scoring != "z":
        raise InputError(f"{event.title} is no fox hunt, so it has no standings. Leave out --event")
    accounts = {path: ImportAccount(partial(say_of, path)) for path in files}
    contacts = [
        contact
        for path, account in accounts.items()
        for contact in _foxes_contacts(path, ImportOptions(**hints), account, event)
    ]
    result = compile_standings(contacts, event)
    last_place = len(contacts) if everyone else PLACES_PUBLISHED
    if as_json:
        click.echo(json.dumps(_as_json(result, event, last_place), indent=2))
    else:
        click.echo("\n".join(_as_text(result, event, last_place)))
    if any(account.problems for account in accounts.values()):
        sys.exit(InputError.exit_code)


def _foxes_contacts(
    path: Path, hints: ImportOptions, account: ImportAccount, event: Event
) -> Iterator[Contact]:
    words = re.findall("[A-Z0-9]+", path.stem.upper())
    locator = next((word for word in words[::-1] if is_locator(word) and len(word) == 6), None)
    call = next((word for word in words if looks_like_callsign(word) and word != locator), None)
    left_out: dict[str, list[str]] = defaultdict(list)
    for ruling in judge(read_contacts(path, hints, account), event):
        contact = ruling.contact
        if ruling.round is None:
            left_out["not in a round"].append(contact.call)
        elif contact.role == "hunter":
            left_out["made as a hunter, which the fox reports"].append(contact.call)
        elif not (contact.own_call or call):
            raise InputError(
                f"{path}: does not say which fox it is from. Put the fox's call and locator in "
                f"the file's name, as in ON4XYZ-JO20HI{path.suffix}"
            )
        else:
            yield replace(
                contact,
                own_call=contact.own_call or call,
                own_locator=contact.own_locator or locator,
            )
    for note in account.notes():
        say_of(path, note)
    for why, calls in left_out.items():
        say_of(path, f"Left out: {len(calls)} {why}: {', '.join(calls)}")


def _as_json(result: Standings, event: Event, last_place: int) -> dict[str, Any]:
    def best(places: list[Standing]) -> list[dict[str, Any]]:
        return [
            {"place": place.rank, "call": place.call, **total_as_json(place.total)}
            for place in places
            if place.rank <= last_place
        ]

    return {
        "event": event.name,
        "months": [
            {"month": name, "foxes": best(month.foxes), "hunters": best(month.hunters)}
            for name, month in result.months.items()
        ],
        "certificates": [
            {"season": season, "call": call, "contacts": count}
            for season, holders in result.certificates.items()
            for call, count in holders.items()
        ],
        "not_counted": [
            {"fox": ruling.contact.own_call, **ruling_as_json(ruling)}
            for ruling in result.not_counted
        ],
    }


def _as_text(result: Standings, event: Event, last_place: int) -> Iterator[str]:
    yield printable(event.title)
    if not result.months:
        yield "\nNo contact in these logs counts."
    for name, month in result.months.items():
        for role, places in (("Fox", month.foxes), ("Hunter", month.hunters)):
            yield ""
            yield from text_table(
                (name, role, "Contacts", "km", "Z"),
                (
                    (p.rank, p.call, p.total.contacts, figure(p.total.km), figure(p.total.z, 1))
                    for p in places
                    if p.rank <= last_place
                ),
            )
    for season, holders in result.certificates.items():
        names = ", ".join(f"{call} ({count})" for call, count in holders.items()) or "nobody yet"
        yield f"\nCertificates {season}, for {event.certificate_contacts} valid contacts: {names}"
    if result.not_counted:
        yield "\nNot counted:"
        yield from text_table(
            ("Fox", "UTC", "Call", "Band", "Why"),
            (
                (c.own_call, f"{c.time:%Y-%m-%d %H:%M}", c.call, c.band, reasons)
                for c, reasons in ((r.contact, r.reasons) for r in result.not_counted)
            ),
        )
