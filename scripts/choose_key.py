"""The part of scripts/install that sets the key line."""

import sys
from pathlib import Path

import click

from foxstation.config import load_config
from foxstation.errors import FoxError
from foxstation.rig.ports import likely_ports
from foxstation.setup.config_file import save, validated_config
from foxstation.setup.toml_edit import edited
from foxstation.textfile import read_text

OUTPUTS = click.Choice(["gpio", "dtr", "rts", "later"], case_sensitive=False)
MENU = """
What keys the rig?
  gpio      the key interface, on GPIO{pin}
  dtr, rts  that line of a serial port, or of the rig's USB cable
  later     nothing yet, so nothing goes on the air"""


def ask_port(output: str) -> str:
    """Empty if the owner cannot say yet."""
    while True:
        click.echo(
            f"Which port's {output.upper()}? If it is not listed, plug it in and press Enter."
        )
        ports = dict(enumerate(likely_ports(), 1))
        for number, port in ports.items():
            click.echo(f"  {number}: {port.path} ({port.description})")
        answer = click.prompt("Its number, its path, or later", "", show_default=False).strip()
        if answer.isdecimal() and int(answer) in ports:
            return ports[int(answer)].path
        if answer.startswith("/"):
            return answer
        if answer.lower() == "later":
            return ""


def choose(path: Path, output: str, port: str) -> None:
    config, asking = load_config(path), sys.stdin.isatty()
    if not output and asking and not config.keys_real_line:
        click.echo(MENU.format(pin=config.keyer.pin))
        output = click.prompt("Your choice", "later", type=OUTPUTS, show_choices=False)
        if output in ("dtr", "rts") and not (port := port or ask_port(output)):
            output = "later"
    if output not in ("", "later"):
        changes = {"keyer.output": output} | ({"keyer.port": port} if port else {})
        text = edited(read_text(path), changes)
        validated_config(text, path)
        save(text, path)
    elif not config.keys_real_line:
        click.echo("No key line is chosen, so nothing goes on the air. Choose one on the page.")


if __name__ == "__main__":
    try:
        choose(Path(sys.argv[1]), *sys.argv[2:])
    except FoxError as error:
        sys.exit(f"install: {error}")
    except click.Abort:
        sys.exit(1)
