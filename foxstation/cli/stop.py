"""The `stop`, `unkey` and `resume` commands. Each reports only what it has seen happen."""

import contextlib
import os
from datetime import datetime

import click

from foxstation.cli.context import config_path, no_config
from foxstation.cli.locate import (
    StationPathsAndToken,
    find_station,
    location_or_error,
    station_elsewhere,
)
from foxstation.errors import FoxError
from foxstation.host.control_socket import (
    StationNotAnswering,
    ask_station,
    real_stations,
    socket_name,
)
from foxstation.host.stop_files import (
    NO_END,
    StopWithEndTime,
    check_stop_end,
    parse_stop_end,
    save_stop,
)

_UNTIL = "Nothing is sent until `foxstation resume`."
_ONLY = "(This was the simulation only.)"


@click.command()
@click.option(
    "--until",
    metavar="TIME",
    help='Carry on by itself at this UTC time, such as "2026-12-21 12:00".',
)
def stop(until: str | None) -> None:
    """Raise the key, and send nothing until `resume`.

    It holds through restarts. If this configuration has no station running, every station on
    this computer is stopped. With --until, the STOP ends at that time, but only if the station
    then trusts its clock.
    """
    # The key comes up first, so that a mistake in the time cannot leave the station sending.
    _stop(_UNTIL if until is None else "")
    if until is not None:
        try:
            end = _set_end(until)
        except FoxError as error:
            raise type(error)(f"{str(error).removesuffix(f'. {NO_END}')}. {NO_END}") from None
        click.echo(f"Nothing is sent until {end:%A %Y-%m-%d %H:%M} UTC, or `foxstation resume`.")


def _set_end(text: str) -> datetime:
    from foxstation.host.station_clock import SystemOrOperatorClock

    end = parse_stop_end(text)
    place, _ = location_or_error()
    # Anybody may stop a station, but giving a STOP an end needs the token, as a resume does.
    if client := find_station():
        if not client.command("stop", until=end.isoformat()).get("until"):
            raise FoxError("The running station is an older release. Restart it, and try again")
    elif place:
        check_stop_end(end, SystemOrOperatorClock(place.files).now())
        save_stop(place.files, StopWithEndTime(end))
    return end


def _stop(how_long: str) -> None:
    place, trouble = location_or_error()
    if place and _stop_own(place):
        click.echo(f"Stopped. {how_long}".strip())
        with contextlib.suppress(FoxError):
            for name in set(real_stations()) - {socket_name(place.log_path)}:
                if other := ask_station(name):
                    click.echo(f"Another station is running, and was left alone: {other}", err=True)
        return
    silenced = _stop_all(how_long)
    if place and ask_station(socket_name(place.log_path, simulation=True), "stop"):
        click.echo("Stopped the simulation." if silenced else f"Stopped. {how_long} {_ONLY}")
    elif silenced:
        if place and place.configured:  # it may be that station's, with a new log.path
            with contextlib.suppress(OSError):
                save_stop(place.files, StopWithEndTime())
    elif place and place.configured:
        save_stop(place.files, StopWithEndTime())
        click.echo("No station is running; this holds for its next start.", err=True)
        click.echo(f"Stopped. {how_long}".strip())
    else:
        click.echo("No station is running on this computer.", err=True)
        raise trouble or no_config()


@click.command()
def unkey() -> None:
    """Force the key line up.

    Lowers the key, PTT, buzzer and LED lines after a crash, and ends a frozen keyer that holds
    them. A station that is still running is stopped, as by its stop button.
    """
    from foxstation.keyer import rescue

    # systemd sets this for ExecStopPost. The service has ended by then, so a healthy keyer
    # on the line belongs to someone else.
    after_service = "SERVICE_RESULT" in os.environ
    failure: FoxError | OSError | None = None
    done = ""
    try:
        if (path := config_path()) is None:
            raise no_config()
        settings = rescue.salvage_settings(path)
        if settings.output == "simulated":
            done = f"Nothing to do: {path} has no real key line (keyer.output)."
        else:
            click.echo(rescue.unkey(settings, stop_station=not after_service))
    except (FoxError, OSError) as error:
        failure = error
    silenced = False
    if not after_service:
        place, _ = location_or_error()
        # Its own station too: the file may name another line than the one that it keys.
        silenced = _stop_own(place) if place else False
        if silenced and (done or failure):
            click.echo(f"Stopped the running station. {_UNTIL}")
        silenced = silenced or _stop_all(_UNTIL)
    if failure and silenced:
        click.echo(f"The configured line itself could not be lowered: {failure}", err=True)
    elif failure:
        raise failure
    elif done and not silenced:
        click.echo(done)


@click.command()
def resume() -> None:
    """Carry on after `stop` or a tripped guard."""
    place, trouble = location_or_error()
    try:
        if place and (client := place.real_station()):
            client.command("resume")
            click.echo("Resumed.")
            return
    except StationNotAnswering as error:
        assert place
        save_stop(place.files, None)
        raise FoxError(
            f"{error}. Its saved stop is lifted, but it was not seen to resume"
        ) from None
    if place and (client := place.simulation()):
        client.command("resume")
        click.echo(f"Resumed. {_ONLY}")
        return
    elsewhere = station_elsewhere()
    if elsewhere:
        elsewhere[1].command("resume")
        click.echo(f"Resumed {elsewhere[0]}.")
    if place and place.configured:
        save_stop(place.files, None)
        place.files.remove("hold")
        place.files.copy_hold_beside_log(None)
        if not elsewhere:
            click.echo("No station is running. The next to start may transmit.", err=True)
            click.echo("Resumed.")
    elif not elsewhere:
        raise trouble or no_config()


def _stop_own(place: StationPathsAndToken) -> bool:
    """Stops this configuration's station. Returns False if it is not running."""
    try:
        info = ask_station(socket_name(place.log_path), "stop")
        if info and info.unsaved:
            click.echo(info.unsaved, err=True)
        return info is not None
    except FoxError as error:
        # It looks for this file before every renewal of the key's two-second lease.
        save_stop(place.files, StopWithEndTime())
        click.echo(f"{error}. It is told through a file instead.", err=True)
        return True


def _stop_all(how_long: str) -> bool:
    """Stop every real station on this computer, and say which. False if there is none."""
    silenced, failures = False, []
    for name in real_stations():
        try:
            if info := ask_station(name, "stop"):
                silenced = True
                click.echo(f"Stopped {info}. {info.unsaved or how_long}".strip())
        except StationNotAnswering as error:
            failures.append(str(error))
    if failures:
        raise FoxError(
            f"{'; '.join(failures)}, so it was not seen to stop. Switch the rig off, or end that "
            "process (if it is the service: sudo systemctl stop foxstation)"
        )
    return silenced
