"""`foxstation unkey`."""

import os

import click

from foxstation.cli.context import config_path, no_config
from foxstation.keyer import rescue


@click.command()
def unkey() -> None:
    """Force the key line up.

    Lowers the key, PTT, buzzer and LED lines after a crash, and ends a frozen keyer that holds
    them. A station that is still running is stopped, as by its stop button.
    """
    path = config_path()
    if path is None:
        raise no_config()
    settings = rescue.salvage_settings(path)
    if settings.output == "simulated":
        click.echo(f"Nothing to do: {path} has no real key line (keyer.output).")
        return
    # systemd sets this for ExecStopPost. The service has ended by then, so a healthy keyer
    # on the line belongs to someone else.
    after_service = "SERVICE_RESULT" in os.environ
    click.echo(rescue.unkey(settings, stop_station=not after_service))
