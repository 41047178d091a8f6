"""The `foxstation tune` command: moves the running station to another frequency."""

import re

import click

from foxstation.cli.locate import running_client
from foxstation.logbook.values import parse_frequency_hz

_BAND = re.compile(r".{1,3}|[0-9]{1,2} ?mhz|.*m(et(er|re)s?)?", re.IGNORECASE)


@click.command()
@click.argument("place", metavar="[KHZ|BAND]", required=False)
def tune(place: str | None) -> None:
    """Move the rig, or say where you have tuned it.

    With CAT, the station moves to that frequency or band within the round. Without CAT, you
    tell it that the rig is there now. Give nothing to confirm the frequency that it asks for.
    """
    client = running_client()
    if place and not _BAND.fullmatch(place.strip()):
        answer = client.command("tune", freq_khz=parse_frequency_hz(place, "khz") / 1000)
    else:
        answer = client.command("tune", band=place)
    moved = "Moving to" if client.status()["has_cat"] else "Noted: you have tuned the rig to"
    click.echo(f"{moved} {answer['freq_khz']:.10g} kHz.")
