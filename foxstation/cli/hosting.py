"""Runs a station in this process, with its servers, for `run`, `send` and the console."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from foxstation.background import running_thread
from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.host.client import StationClient
from foxstation.host.control_socket import RunningStationInfo, WhoAndStopSocketServer, socket_name
from foxstation.host.log_folder import LogInUse
from foxstation.host.stop_files import StopWithEndTime, save_stop
from foxstation.operating.controls import StationControls
from foxstation.operating.notices import FaultNotices, describe
from foxstation.operating.running import (
    RunOptions,
    StationThreadRunner,
    open_station,
    state_files_for,
)
from foxstation.web.audio_stream import AudioStreamer
from foxstation.web.server import serving

_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
_ANY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_RETRY_S = 3
_SAVE_WAIT_S = 1

T = TypeVar("T")


@dataclass(frozen=True)
class InProcessStation:
    """A station that runs in this process, with the address of its web server."""

    station: StationThreadRunner
    client: StationClient
    host: str  # as configured, which may stand for every address
    port: int


class TerminatedBySignal(BaseException):
    """A signal asked the process to end."""


def on_ending_signal(handle: Callable[[], object]) -> None:
    for number in _ENDING_SIGNALS:
        # `nohup` has asked for the process to outlive the terminal.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: handle())


def ignore_ending_signals() -> None:
    for number in _ENDING_SIGNALS:
        signal.signal(number, signal.SIG_IGN)


@contextlib.contextmanager
def ended_by_signals() -> Iterator[None]:
    """Leaves the block at the first signal. Later ones are ignored, so that clean-up finishes."""

    def end() -> None:
        ignore_ending_signals()
        raise TerminatedBySignal

    on_ending_signal(end)
    with contextlib.suppress(TerminatedBySignal):
        yield


@contextlib.contextmanager
def host_station(
    config: Config, run_options: RunOptions, *, automatic: bool = True
) -> Iterator[InProcessStation]:
    """Open a station with its control socket, web server and cwdaemon.

    If the configured address cannot be had, the API moves to a free port on loopback. A real,
    automatic station then also shows a notice, and keeps trying.
    """
    with contextlib.ExitStack() as stack:
        control = _control_socket(config, run_options, stack)
        streamer = AudioStreamer(config)
        tapped = streamer.tapping(run_options)
        station = stack.enter_context(open_station(config, tapped, automatic=automatic))
        controls, access = station.controls, station.access
        token = config.web.token or access.token()
        if control:
            control.stop = lambda: _stop(controls)

        def rename() -> None:
            if control:
                control.info = control.info._replace(callsign=controls.config.station.callsign)

        @contextlib.contextmanager
        def web_server(listen: str) -> Iterator[InProcessStation]:
            with serving(controls, listen, token, streamer, rename) as (host, port):
                local = _ANY_ADDRESS.get(host, host)
                address = f"[{local}]:{port}" if ":" in local else f"{local}:{port}"
                if control:
                    control.info = control.info._replace(address=address, token=token)
                access.publish_address(address)
                yield InProcessStation(station, StationClient(address, token), host, port)

        notices = controls.notices if automatic and not run_options.simulated else None
        hosted = _open_server("web", partial(web_server, config.web.listen), stack, notices)
        hosted = hosted or stack.enter_context(web_server("127.0.0.1:0"))
        if listen := config.cwdaemon.listen:
            from foxstation.cwdaemon import serving_cwdaemon

            _open_server("cwdaemon", partial(serving_cwdaemon, controls, listen), stack, notices)
        stack.callback(station.silence)
        yield hosted


def _open_server(
    subject: str,
    server: Callable[[], AbstractContextManager[T]],
    stack: contextlib.ExitStack,
    notices: FaultNotices | None,
) -> T | None:
    """Returns None if it cannot be opened. Given `notices`, a thread then goes on trying."""
    try:
        return stack.enter_context(server())
    except FoxError as error:
        if notices is None:
            return None
        notices.set(subject, f"{error}. The station keeps trying")

    def retry(ended: threading.Event) -> None:
        while not ended.wait(_RETRY_S):
            with contextlib.suppress(FoxError), server():
                notices.set(subject, None)
                ended.wait()

    stack.enter_context(running_thread(subject, retry))
    return None


def _control_socket(
    config: Config, run_options: RunOptions, stack: contextlib.ExitStack
) -> WhoAndStopSocketServer | None:
    """Open the socket. A practice has none, and nor has a second simulation of a station."""
    real_log = run_options.stands_in_for if run_options.simulated else config.log.path
    if real_log is None:
        return None
    files = state_files_for(config, run_options)

    def stop_before_start() -> str | None:
        try:
            save_stop(files, StopWithEndTime())
        except OSError as error:
            return f"It is stopped, but only until the next reboot: {describe(error)}"
        return None

    info = RunningStationInfo(
        config.station.callsign,
        str(config.path.absolute()),
        str(files.log_folder.log_path),
        os.getpid(),
    )
    name = socket_name(real_log, simulation=run_options.simulated)
    with contextlib.suppress(*[LogInUse] * run_options.simulated):
        return stack.enter_context(
            contextlib.closing(WhoAndStopSocketServer(name, info, stop_before_start))
        )
    return None


def _stop(controls: StationControls) -> str | None:
    try:
        controls.stop().result(_SAVE_WAIT_S)
    except FoxError as error:
        return str(error)
    except TimeoutError:
        return "The disk has yet to save the stop, so a restart now could forget it"
    return None
