"""Runs a station in this process, with its servers, for `run`, `send` and the console."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.station.running import RunningStation, Surroundings, open_station
from foxstation.web.client import StationClient
from foxstation.web.server import serving

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
_ANY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


@dataclass(frozen=True)
class Hosted:
    station: RunningStation
    client: StationClient
    host: str  # as configured, which may stand for every address
    port: int


class Ended(BaseException):
    """A signal asked the process to end."""


@contextlib.contextmanager
def ended_by_signals() -> Iterator[None]:
    """The first signal leaves the block, wherever it is. Later ones cannot spoil the tidying."""

    def end(number: int, frame: object) -> None:
        for ending in ENDING_SIGNALS:
            signal.signal(ending, signal.SIG_IGN)
        raise Ended

    for number in ENDING_SIGNALS:
        # `nohup` has asked for the station to outlive the terminal.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, end)
    with contextlib.suppress(Ended):
        yield


@contextlib.contextmanager
def host_station(
    config: Config, surroundings: Surroundings, *, automatic: bool = True, any_port: bool = False
) -> Iterator[Hosted]:
    """With `any_port`, a taken port is no error: the API moves, and cwdaemon stays off."""
    with contextlib.ExitStack() as stack:
        station = stack.enter_context(open_station(config, surroundings, automatic=automatic))
        token = config.web.token or station.files.token()
        try:
            host, port = stack.enter_context(serving(station.controls, config.web.listen, token))
        except FoxError:
            if not any_port:
                raise
            host, port = stack.enter_context(serving(station.controls, "127.0.0.1:0", token))
        if config.cwdaemon.listen:
            from foxstation.cwdaemon import serving_cwdaemon

            with contextlib.suppress(FoxError) if any_port else contextlib.nullcontext():
                stack.enter_context(serving_cwdaemon(station.controls, config.cwdaemon.listen))
        stack.callback(station.silence)
        local = _ANY_ADDRESS.get(host, host)
        address = f"[{local}]:{port}" if ":" in local else f"{local}:{port}"
        station.files.write("address", address)
        yield Hosted(station, StationClient(address, token), host, port)


@contextlib.contextmanager
def stepping(
    station: RunningStation, on_pass: Callable[[], None] = lambda: None
) -> Iterator[Callable[[float | None], None]]:
    """Runs the station's loop in a thread, where a signal cannot break into the middle of a step.

    Yields a function that waits up to so many seconds, and raises what made the loop fail.
    """
    ended = threading.Event()
    failures: list[BaseException] = []

    def carry_on() -> bool:
        on_pass()
        return not ended.is_set()

    def loop() -> None:
        try:
            station.run(carry_on)
        except BaseException as error:
            failures.append(error)
            station.silence()
        finally:
            ended.set()

    def wait(seconds: float | None) -> None:
        ended.wait(seconds)
        if failures:
            raise failures.pop()

    thread = threading.Thread(target=loop, name="station", daemon=True)
    thread.start()
    try:
        yield wait
    finally:
        station.silence()
        ended.set()
        station.wake()
        thread.join(2)
