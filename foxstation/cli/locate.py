"""Finds the station that a command is meant for."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

import click

from foxstation.cli.context import config_path
from foxstation.config.tables import LogSettings, WebSettings
from foxstation.errors import FoxError
from foxstation.host.client import StationClient, client_of, running_station
from foxstation.host.config_search import FILE_NAME, default_log_folder
from foxstation.host.control_socket import (
    RunningStationInfo,
    ask_station,
    real_stations,
    socket_name,
)
from foxstation.host.state_files import StateFiles
from foxstation.tomlfile import TomlTable, load_table, salvage_toml

NOT_RUNNING = "No station is running: start one with `foxstation run`"


class _LogAndWebTables(TomlTable, frozen=True):
    log: LogSettings
    web: WebSettings


@dataclass(frozen=True)
class StationPathsAndToken:
    """The paths and the token by which a configuration's station is found."""

    config_path: Path
    log_path: Path
    token: str | None
    configured: bool

    @property
    def files(self) -> StateFiles:
        return StateFiles(self.config_path, self.log_path)

    def real_station(self) -> StationClient | None:
        return running_station(self.log_path, self.token)

    def simulation(self) -> StationClient | None:
        info = ask_station(socket_name(self.log_path, simulation=True))
        return client_of(info, self.token) if info else None

    def station(self) -> StationClient | None:
        """Returns the real station if it is running, or else its simulation."""
        return self.real_station() or self.simulation()


def station_location(found: Path | None = None) -> StationPathsAndToken:
    """Read only two keys of the configuration, so that other mistakes cannot hinder `stop`."""
    found = found or config_path()
    path = found or Path(FILE_NAME)
    data = salvage_toml(path) if found else {}
    wanted = {
        table: {key: value for key, value in data.get(table, {}).items() if key == name}
        for table, name in (("log", "path"), ("web", "token"))
    }
    tables = load_table(_LogAndWebTables, wanted, path)
    log_path = default_log_folder(path) / tables.log.path
    return StationPathsAndToken(path, log_path, tables.web.token, bool(found))


def location_or_error() -> tuple[StationPathsAndToken | None, FoxError | OSError | None]:
    """Returns the location, or else why it is unknown, for commands that must always work."""
    try:
        return station_location(), None
    except (FoxError, OSError) as error:
        return None, error


def find_station() -> StationClient | None:
    """Finds this configuration's station. Failing that, it names and returns another one."""
    place, trouble = location_or_error()
    if place and (client := place.station()):
        return client
    if elsewhere := station_elsewhere():
        click.echo(f"This configuration has no station running. Found {elsewhere[0]}.", err=True)
        return elsewhere[1]
    if trouble:
        raise trouble
    return None


def running_client() -> StationClient:
    if client := find_station():
        return client
    raise FoxError(NOT_RUNNING)


def station_elsewhere() -> tuple[RunningStationInfo, StationClient] | None:
    """Returns the one real station on this computer, for a configuration that has none running."""
    infos = list(filter(None, map(ask_station, real_stations())))
    if not infos:
        return None
    if len(infos) > 1:
        raise FoxError(
            f"Several stations are running: {'; '.join(map(str, infos))}. Name one with --config"
        )
    token = None
    with contextlib.suppress(FoxError, OSError):
        theirs = station_location(Path(infos[0].config))
        token = theirs.token if theirs.log_path.resolve() == Path(infos[0].log) else None
    return infos[0], client_of(infos[0], token)
