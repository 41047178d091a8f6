"""`foxstation init`."""

import os
import shlex
import sys
from pathlib import Path
from typing import Any

import click

from foxstation.cli.interview import KHZ, OUTPUTS, ROLES, WATTS, WPM, Interview
from foxstation.clock import SystemClock
from foxstation.errors import InputError
from foxstation.host.config_search import FILE_NAME
from foxstation.setup.config_file import keep_copy, save
from foxstation.setup.revision import Reviser, Revision

# Each flag, and the key that it sets.
_KEYS = {
    "callsign": "station.callsign",
    "locator": "station.locator",
    "role": "station.role",
    "name": "station.name",
    "qth": "station.qth",
    "state": "station.state",
    "event": "event.name",
    "slot": "event.slot",
    "frequencies": "event.frequencies_khz",
    "rig": "rig.model",
    "port": "rig.port",
    "power": "rig.power_w",
    "key": "keyer.output",
    "pin": "keyer.pin",
    "key_port": "keyer.port",
    "wpm": "keyer.wpm",
}


@click.command()
@click.option("--callsign", metavar="CALL", help="Yours.")
@click.option("--locator", metavar="LOCATOR", help="Of your antenna, such as JO20HI.")
@click.option("--role", type=ROLES, help="Default: fox.")
@click.option("--name", metavar="NAME", help="Yours, if the event's messages use it.")
@click.option("--qth", metavar="TOWN", help="Likewise.")
@click.option("--state", metavar="STATE", help="Likewise.")
@click.option("--event", metavar="NAME", help="Built in, or an event file. Default: eufox.")
@click.option("--slot", type=int, metavar="N", help="For ARDF or a beacon. Default: 1.")
@click.option(
    "--freq",
    "frequencies",
    type=KHZ,
    multiple=True,
    metavar="KHZ",
    help="Once for each band to use. Default: all the event's.",
)
@click.option("--rig", metavar="MODEL", help="kx3, ft817, ..., rigctld, none. Default: simulated.")
@click.option("--port", metavar="PORT", help="The rig's CAT port, or the address of rigctld.")
@click.option("--power", type=WATTS, metavar="W", help="Default: 5.")
@click.option("--key", type=OUTPUTS, help="What keys the rig. Default: simulated.")
@click.option("--pin", type=int, metavar="BCM", help="For --key gpio. Default: 26.")
@click.option("--key-port", metavar="PORT", help="For --key dtr or rts. Default: the CAT port.")
@click.option("--wpm", type=WPM, metavar="N", help="Default: 18.")
@click.option("--force", is_flag=True, help="Change an existing file. A copy of it is kept.")
@click.pass_context
def init(
    context: click.Context, /, force: bool, **flags: str | float | tuple[float, ...] | None
) -> None:
    """Write a commented configuration.

    Asks a few questions, or none if --callsign and --locator are given. The file is the one
    named by --config or $FOXSTATION_CONFIG, or else ./config.toml. An existing file keeps all
    that is not asked about; with --force, only what the flags give is changed.
    """
    path = Path(context.find_root().obj or os.environ.get("FOXSTATION_CONFIG") or FILE_NAME)
    given: dict[str, Any] = {
        _KEYS[flag]: list(value) if isinstance(value, tuple) else value
        for flag, value in flags.items()
        if value is not None and value != ()
    }
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file: name one, such as {path / FILE_NAME}")
    reviser = Reviser(path, SystemClock().now())
    amending = force and bool(given)
    asking = not all(
        key in given or (amending and reviser.old(key))
        for key in ("station.callsign", "station.locator")
    )
    if asking and not (sys.stdin and sys.stdin.isatty()):
        raise InputError("There is no terminal to ask in: give at least --callsign and --locator")
    if path.exists() and not (
        force or (asking and click.confirm(f"{path} exists. Change it, keeping a copy?", err=True))
    ):
        raise InputError(f"{path} exists and was left as it is. Edit it, or add --force")

    revision = _accepted(Interview(given, reviser).answers() if asking else given, reviser)
    kept = keep_copy(path)
    save(revision.text, path)
    click.echo(f"Wrote {path}." + (f" The old file is now {kept.name}." if kept else ""))
    for reason in revision.left_out:
        click.echo(f"Not kept from the old file: {reason}")
    for fault in revision.faults:
        click.echo(f"Still to mend: {fault.text}")
    frequencies = ", ".join(f"{khz:.10g}" for khz in revision.config.event.frequencies_khz or ())
    if frequencies and not asking and reviser.changes_event(given) and not flags["frequencies"]:
        click.echo(f"It still calls only on {frequencies} kHz. --freq changes that.")
    if not revision.config.keys_real_line:
        click.echo("The key is simulated: nothing goes on the air until keyer.output is set.")
    option = f" --config {shlex.quote(str(path))}" if context.find_root().obj else ""
    click.echo(f"Next, check the set-up without transmitting: foxstation{option} doctor")


def _accepted(answers: dict[str, Any], reviser: Reviser) -> Revision:
    """A fault is let pass only in a key that the old file had, and that is not being changed."""
    config = reviser.revised(answers).config
    tidied = {
        "station.callsign": config.station.callsign,
        "station.locator": config.station.locator,
        "rig.model": config.rig.model,
    }
    revision = reviser.revised({key: tidied.get(key, value) for key, value in answers.items()})
    for fault in revision.faults:
        if fault.setting and (fault.setting in answers or reviser.old(fault.setting) is None):
            flag = next((f" (--{flag})" for flag, key in _KEYS.items() if key == fault.setting), "")
            raise InputError(f"{fault.text}{flag}")
    return revision
