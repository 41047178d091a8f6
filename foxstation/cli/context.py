"""Finds and loads the configuration that the command line selects."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from foxstation.errors import InputError
from foxstation.host.config_search import find_config, usual_places

if TYPE_CHECKING:
    from foxstation.clock import Clock
    from foxstation.config import Config


def config_path() -> Path | None:
    return find_config(click.get_current_context().find_root().obj)


def no_config() -> InputError:
    places = ", ".join(map(str, usual_places()))
    return InputError(
        f"There is no configuration (looked for {places}). "
        "Make one with `foxstation init`, or name one with --config"
    )


def current_config() -> "Config":
    """Returns the selected configuration. Raises InputError if there is no file."""
    if config_path() is None:
        raise no_config()
    return optional_config()


def optional_config() -> "Config":
    """Returns the configuration, or the defaults where there is none."""
    from foxstation.config import default_config, load_config

    path = config_path()
    return default_config() if path is None else load_config(path)


def current_clock(config: "Config") -> "Clock":
    """Returns the system's clock, corrected if the operator has given the station the time."""
    from foxstation.host.state_files import StateFiles
    from foxstation.host.station_clock import SystemOrOperatorClock

    return SystemOrOperatorClock(StateFiles(config.path, config.log.path))
