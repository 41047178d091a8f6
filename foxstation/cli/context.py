"""The configuration that the command line selects."""

from pathlib import Path

import click

from foxstation.config import Config, default_config, find_config, load_config, usual_places
from foxstation.errors import InputError


def config_path() -> Path | None:
    return find_config(click.get_current_context().find_root().obj)


def no_config() -> InputError:
    places = ", ".join(map(str, usual_places()))
    return InputError(
        f"There is no configuration (looked for {places}). "
        "Make one with `foxstation init`, or name one with --config"
    )


def current_config() -> Config:
    path = config_path()
    if path is None:
        raise no_config()
    return load_config(path)


def optional_config() -> Config:
    """The configuration, or the defaults where there is none."""
    path = config_path()
    return default_config() if path is None else load_config(path)
