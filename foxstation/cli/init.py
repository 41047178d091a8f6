"""The `foxstation init` command: writes or changes the configuration file."""

import os
import shlex
import sys
from pathlib import Path
from typing import Any

import click

from foxstation.cli.interview import KHZ, OUTPUTS, ROLES, WATTS, WPM, SetupQuestions
from foxstation.clock import SystemClock
from foxstation.errors import InputError
from foxstation.host.config_search import FILE_NAME
from foxstation.radio.bands import parse_band
from foxstation.setup.config_builder import ConfigBuilder, NewConfig, is_untouched_sample
from foxstation.setup.config_file import keep_copy, save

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
    "bands": "event.antenna_bands",
    "frequencies": "event.frequencies_khz",
    "rig": "rig.model",
    "port": "rig.port",
    "power": "rig.power_w",
    "key": "keyer.output",
    "pin": "keyer.pin",
    "key_port": "keyer.port",
    "wpm": "keyer.wpm",
}
_SPELT = {"bands": "band", "frequencies": "freq"}


@click.command()
@click.option("--callsign", metavar="CALL", help="Yours.")
@click.option("--locator", metavar="LOCATOR", help="Of your antenna, such as JO20HI.")
@click.option("--role", type=ROLES, help="Default: fox.")
@click.option("--name", metavar="NAME", help="Yours, if the event's messages use it.")
@click.option("--qth", metavar="TOWN", help="Yours, if the event's messages use it.")
@click.option("--state", metavar="STATE", help="Yours, if the event's messages use it.")
@click.option("--event", metavar="NAME", help="Built in, or an event file. Default: eufox.")
@click.option("--slot", type=int, metavar="N", help="For ARDF or a beacon. Default: 1.")
@click.option(
    "--band",
    "bands",
    type=parse_band,
    multiple=True,
    metavar="BAND",
    help="Once for each band that has an antenna, such as 40m. Default: all.",
)
@click.option(
    "--freq",
    "frequencies",
    type=KHZ,
    multiple=True,
    metavar="KHZ",
    help="Where to call, once for each band to use. Default: the event's.",
)
@click.option("--rig", metavar="MODEL", help="kx3, ft817, ..., rigctld, none. Default: simulated.")
@click.option("--port", metavar="PORT", help="The rig's CAT port, or the address of rigctld.")
@click.option("--power", type=WATTS, metavar="W", help="Default: 5.")
@click.option("--key", type=OUTPUTS, help="What keys the rig. Default: simulated.")
@click.option("--pin", type=int, metavar="BCM", help="For --key gpio. Default: 26.")
@click.option("--key-port", metavar="PORT", help="For --key dtr or rts. Default: the CAT port.")
@click.option("--wpm", type=WPM, metavar="N", help="Default: the event's, or 18.")
@click.option("--force", is_flag=True, help="Change an existing file. A copy of it is kept.")
@click.pass_context
def init(context: click.Context, /, force: bool, **flags: object) -> None:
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
    is_owners = path.exists() and not is_untouched_sample(path)
    amending = force and bool(given)
    builder = ConfigBuilder(path, SystemClock().now(), start_afresh=not (is_owners or amending))
    asking = not all(
        key in given or (amending and builder.old(key))
        for key in ("station.callsign", "station.locator")
    )
    if asking and not (sys.stdin and sys.stdin.isatty()):
        raise InputError(
            "There is no terminal for the questions: give at least --callsign and --locator"
        )
    if is_owners and not (
        force or (asking and click.confirm(f"{path} exists. Change it, keeping a copy?", err=True))
    ):
        raise InputError(f"{path} exists and was left as it is. Edit it, or add --force")

    result = _accepted(SetupQuestions(given, builder).answers() if asking else given, builder)
    kept = keep_copy(path) if is_owners or force else None
    save(result.text, path)
    click.echo(f"Wrote {path}." + (f" The old file is now {kept.name}." if kept else ""))
    for reason in result.left_out:
        click.echo(f"Not kept from the old file: {reason}")
    for failure in result.failures:
        click.echo(f"Still to fix: {failure.text}")
    if kept and builder.changes_event({"event.name": result.config.event.name}):
        click.echo(
            "Each event has its own frequencies, theme, speed and messages. "
            "Those of the old event are kept, and apply when you choose it again."
        )
    if not result.config.keys_real_line:
        click.echo("The key is simulated: nothing goes on the air until keyer.output is set.")
    option = f" --config {shlex.quote(str(path))}" if context.find_root().obj else ""
    click.echo(f"Next, check the set-up without transmitting: foxstation{option} doctor")


def _accepted(answers: dict[str, Any], builder: ConfigBuilder) -> NewConfig:
    """Refuses a failed check, unless its key was in the old file and is not being changed."""
    config = builder.apply(answers).config
    tidied = {
        "station.callsign": config.station.callsign,
        "station.locator": config.station.locator,
        "rig.model": config.rig.model,
    }
    result = builder.apply({key: tidied.get(key, value) for key, value in answers.items()})
    for failure in result.failures:
        if failure.setting and (failure.setting in answers or builder.old(failure.setting) is None):
            flag = next(
                (
                    f" (--{_SPELT.get(flag, flag)})"
                    for flag, key in _KEYS.items()
                    if key == failure.setting
                ),
                "",
            )
            raise InputError(f"{failure.text}{flag}")
    return result
