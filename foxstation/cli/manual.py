"""The `foxstation manual` command: starts the operator's console."""

from functools import partial

import click

from foxstation.cli.context import current_config
from foxstation.cli.locate import station_location


@click.command()
@click.option("--qrs", is_flag=True, help="At most 60 characters a minute, whatever else asks.")
def manual(qrs: bool) -> None:
    """Operate by keyboard, and log as you go.

    It attaches to the running station, or else runs one. With piped input it sends each line,
    then exits.
    """
    from foxstation.cli.console.session import library_output_hidden, run_console
    from foxstation.cli.hosting import host_station
    from foxstation.operating.equipment import open_sidetone, sound_card
    from foxstation.operating.running import RunOptions

    if client := station_location().station():
        run_console(client, qrs=qrs)
        return
    config = current_config()
    with library_output_hidden(), open_sidetone(config) as sidetone:
        run_options = RunOptions(
            audio=partial(sound_card, sidetone=sidetone), on_edge=sidetone.edge
        )
        with (
            host_station(config, run_options, automatic=False) as hosted,
            hosted.station.stepping() as wait,
        ):
            sidetone.attend(True)
            run_console(hosted.client, qrs=qrs, check=lambda: wait(0))
