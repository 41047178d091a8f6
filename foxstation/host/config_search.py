"""Finds the configuration and the state folder.

It is kept out of `config`, because `stop` cannot wait for that package's imports.
"""

import os
from pathlib import Path

import platformdirs

FILE_NAME = "config.toml"
SYSTEM_FOLDER = Path("/etc/foxstation")
SYSTEM_LOG_FOLDER = Path("/var/lib/foxstation")


def find_config(given: Path | None) -> Path | None:
    """The configuration file to use. One that was asked for by name is never passed over."""
    if given is not None:
        return given
    if name := os.environ.get("FOXSTATION_CONFIG"):
        return Path(name)
    return next((path for path in usual_places() if path.exists()), None)


def system_folder() -> Path:
    return Path(os.environ.get("FOXSTATION_SYSTEM_FOLDER", SYSTEM_FOLDER))


def usual_places() -> list[Path]:
    folders = [
        Path(),
        platformdirs.user_config_path("foxstation"),
        platformdirs.site_config_path("foxstation"),
        system_folder(),
    ]
    return [folder / FILE_NAME for folder in folders]


def state_folder(config_path: Path) -> Path:
    """Where the station of this configuration keeps its own state.

    The service shares its folder with the members of its group. Any other station uses its user's.
    """
    if Path(os.path.realpath(config_path)).parent == SYSTEM_FOLDER:
        return SYSTEM_LOG_FOLDER
    return platformdirs.user_state_path("foxstation")


def default_log_folder(config_path: Path) -> Path:
    """Beside the configuration, except that the service may not write under /etc."""
    folder = config_path.absolute().parent
    return SYSTEM_LOG_FOLDER if folder == SYSTEM_FOLDER else folder
