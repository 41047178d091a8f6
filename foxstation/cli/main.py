"""The `foxstation` command: finds the subcommand, and turns errors into messages and codes."""

import difflib
import importlib
import os
import sys
from pathlib import Path

import click

from foxstation import __version__
from foxstation.errors import FoxError

# Command: its module in this package. Each is imported only when used, because a Pi Zero
# takes seconds to import them all.
COMMANDS = {
    "init": "init",
    "doctor": "doctor",
    "run": "run",
    "manual": "manual",
    "practice": "practice",
    "send": "send",
    "schedule": "schedule",
    "status": "status",
    "stop": "stop",
    "resume": "stop",
    "tune": "tune",
    "link": "link",
    "unkey": "stop",
    "journal": "journal",
    "log": "log",
    "upload": "upload",
    "score": "score",
    "standings": "standings",
    "award": "award",
    "decode": "decode",
}
# What a newcomer may try instead.
_OTHER_NAMES = {"help": "--help", "start": "run", "console": "manual", "setup": "init"}


class LazyCommandGroup(click.Group):
    """A click group that imports each command only when it is used."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"foxstation.cli.{COMMANDS[cmd_name]}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        """Suggests a similar command. Click knows only loaded commands, and none of `log`'s."""
        typed = args[0]
        if typed not in COMMANDS and not (ctx.resilient_parsing or typed.startswith("-")):
            log = self.get_command(ctx, "log")
            assert isinstance(log, click.Group)
            meant = {name: f"log {name}" for name in log.list_commands(ctx)}
            meant |= {name: name for name in COMMANDS} | _OTHER_NAMES
            for close in difflib.get_close_matches(typed.lower(), meant, n=1):
                ctx.fail(f"No such command {typed!r}. Did you mean `foxstation {meant[close]}`?")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Lists the commands. A long summary is wrapped, where click would cut it short."""
        commands = {name: self.get_command(ctx, name) for name in COMMANDS}
        rows = [(name, each.get_short_help_str(1000)) for name, each in commands.items() if each]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


@click.group(cls=LazyCommandGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--config",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The configuration. Default: $FOXSTATION_CONFIG, ./config.toml, the user's, the system's.",
)
@click.version_option(__version__, prog_name="foxstation")
@click.pass_context
def foxstation(context: click.Context, config: Path | None) -> None:
    """A low-power Morse fox or beacon station.

    Try `foxstation run --simulate` first: it needs no radio and no configuration.
    """
    context.obj = config


def main() -> None:
    try:
        foxstation(prog_name="foxstation")
    except FoxError as error:
        click.echo(f"foxstation: {error}", err=True)
        sys.exit(error.exit_code)
    except OSError as error:
        place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        click.echo(f"foxstation: {place}{error.strerror or error}", err=True)
        sys.exit(FoxError.exit_code)
