"""The `foxstation doctor` command: checks the set-up and prints the results."""

import shutil
import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path

import click

from foxstation.check import CheckResult
from foxstation.cli.context import current_clock, current_config
from foxstation.cli.options import trace_option
from foxstation.errors import FoxError
from foxstation.logbook.text_table import printable
from foxstation.rig.trace import tracing
from foxstation.setup.doctor import SetupChecker

_GRADES = {True: ("ok", "green"), None: ("note", "yellow"), False: ("FAIL", "red")}
_HEADINGS = {"settings": "Configuration", "disk": "Log"}
_INDENT = 21


@click.command()
@click.option(
    "--open-key-port",
    is_flag=True,
    help="Read the rig even where its CAT port also keys it. Opening may key it for a moment.",
)
@click.option(
    "--on-air",
    is_flag=True,
    help="Then ask for a dummy load, send a few seconds, and check what the rig did.",
)
@click.option("--notify", is_flag=True, help="Send a trial message to each of notify.urls.")
@trace_option
def doctor(open_key_port: bool, on_air: bool, notify: bool, trace: Path | None) -> None:
    """Check the set-up, without transmitting unless asked to.

    Looks at the configuration, clock, key line, rig, log and sound card, and gives the remedy for
    each failure. Without --on-air it changes nothing on the rig, and may be run beside a station.
    """
    config = current_config()
    clock = current_clock(config)
    checker = SetupChecker(config, clock, open_key_port=open_key_port, trial_message=notify)
    with tracing(trace, config.rig.model):
        _report(checker.checks())
        if on_air:
            from foxstation.cli.on_air import first_transmission

            _report(first_transmission(config, clock))
    if reasons := " and ".join(checker.silent_because):
        click.echo(f"No check failed. But the next round will not go out, because {reasons}.")
    else:
        click.echo("No check failed.")


def _report(checks: Iterable[CheckResult]) -> None:
    """Prints each check as it is made, and raises at the end if any has failed."""
    failed: dict[str, None] = {}
    for check in checks:
        _show(check)
        if check.ok is False:
            failed[_heading(check).lower()] = None
    if failed:
        raise FoxError(f"not ready. Fix these, then run doctor again: {', '.join(failed)}")


def _heading(check: CheckResult) -> str:
    return _HEADINGS.get(check.subject) or check.subject[0].upper() + check.subject[1:]


def _show(check: CheckResult) -> None:
    lines = [printable(text) for text in (check.text, *check.choices)]
    if sys.stdout.isatty():
        width = max(30, shutil.get_terminal_size().columns - _INDENT)
        lines = [
            part
            for line in lines
            for part in textwrap.wrap(line, width, break_long_words=False, break_on_hyphens=False)
        ]
    grade, colour = _GRADES[check.ok]
    start = click.style(f"{grade:6}", fg=colour) + f"{_heading(check):15}"
    click.echo(start + f"\n{' ' * _INDENT}".join(lines))
