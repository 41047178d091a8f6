"""The `foxstation init` command: writes or changes the configuration file."""

import os
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from foxstation.cli.init_questions import KHZ, OUTPUTS, ROLES, WATTS, WPM, SetupQuestions
from foxstation.cli.options import Command
from foxstation.clock import SystemClock
from foxstation.errors import InputError
from foxstation.host.config_search import FILE_NAME
from foxstation.radio.bands import parse_band
from foxstation.setup.config_builder import (
    GeneratedConfigFile,
    SetupAnswerApplier,
    is_untouched_sample,
)
from foxstation.setup.config_file import keep_copy, save


def _setting(flag: str, key: str, text: str, **options: Any) -> Callable[[Command], Command]:
    """Declares an option that sets this key. A name in click may hold no dot."""
    return click.option(flag, key.replace(".", "__"), help=text, **options)


@click.command()
@_setting("--callsign", "station.callsign", "Yours.", metavar="CALL")
@_setting("--locator", "station.locator", "Of your antenna, such as JO20HI.", metavar="LOCATOR")
@_setting("--role", "station.role", "Default: fox.", type=ROLES)
@_setting("--name", "station.name", "Yours, if the event's messages use it.", metavar="NAME")
@_setting("--qth", "station.qth", "Yours, if the event's messages use it.", metavar="TOWN")
@_setting("--state", "station.state", "Yours, if the event's messages use it.", metavar="STATE")
@_setting("--event", "event.name", "Built in, or an event file. Default: eufox.", metavar="NAME")
@_setting("--slot", "event.slot", "For ARDF or a beacon. Default: 1.", type=int, metavar="N")
@_setting(
    "--band",
    "event.antenna_bands",
    "Once for each band that has an antenna, such as 40m. Default: all.",
    type=parse_band,
    multiple=True,
    metavar="BAND",
)
@_setting(
    "--freq",
    "event.frequencies_khz",
    "Where to call, once for each band to use. Default: the event's.",
    type=KHZ,
    multiple=True,
    metavar="KHZ",
)
@_setting(
    "--rig", "rig.model", "kx3, ft817, ..., rigctld, none. Default: simulated.", metavar="MODEL"
)
@_setting("--port", "rig.port", "The rig's CAT port, or the address of rigctld.", metavar="PORT")
@_setting("--power", "rig.power_w", "Default: 5.", type=WATTS, metavar="W")
@_setting("--key", "keyer.output", "What keys the rig. Default: simulated.", type=OUTPUTS)
@_setting("--pin", "keyer.pin", "For --key gpio. Default: 26.", type=int, metavar="BCM")
@_setting(
    "--key-port", "keyer.port", "For --key dtr or rts. Default: the CAT port.", metavar="PORT"
)
@_setting("--wpm", "keyer.wpm", "Default: the event's, or 18.", type=WPM, metavar="N")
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
        name.replace("__", "."): list(value) if isinstance(value, tuple) else value
        for name, value in flags.items()
        if value is not None and value != ()
    }
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file: name one, such as {path / FILE_NAME}")
    is_owners = path.exists() and not is_untouched_sample(path)
    amending = force and bool(given)
    builder = SetupAnswerApplier(
        path, SystemClock().now(), start_afresh=not (is_owners or amending)
    )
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


def _accepted(answers: dict[str, Any], builder: SetupAnswerApplier) -> GeneratedConfigFile:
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
            name = failure.setting.replace(".", "__")
            flag = "".join(f" ({each.opts[0]})" for each in init.params if each.name == name)
            raise InputError(f"{failure.text}{flag}")
    return result
