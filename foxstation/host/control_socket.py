"""How a running station is found and stopped, with no need of a disk, a configuration or the web.

Each station listens on a socket in Linux's abstract namespace, named after its log. The name can
be taken only once, ends with its process, and is listed by the kernel. A client sends one line,
`who` or `stop`, and gets one line of JSON. Anybody may stop a transmitter; the token, and so all
else, is for the station's own user.
"""

import contextlib
import hashlib
import json
import os
import re
import socket
import struct
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

from foxstation.errors import FoxError
from foxstation.host.config_search import system_folder
from foxstation.host.log_folder import LogInUse, path_digest

PATIENCE_S = 3

_CREDENTIALS = struct.Struct("iII")


class StationNotAnswering(FoxError):
    """A station is running, but has not answered."""


class RunningStationInfo(NamedTuple):
    """What a running station says about itself."""

    callsign: str
    config: str
    log: str
    pid: int
    address: str | None = None  # of its API, once that is up
    token: str | None = None
    unsaved: str | None = None  # after a stop: why it will not last

    def __str__(self) -> str:
        return f"{self.callsign} ({self.config}, process {self.pid})"


def socket_name(log_path: Path, *, simulation: bool = False) -> str:
    """The socket for a log. A simulation names the log of the real station."""
    return f"{_prefix('simulation' if simulation else 'station')}{path_digest(log_path)}"


def real_stations() -> list[str]:
    """The socket name of every station on this computer that is no simulation."""
    try:
        sockets = Path("/proc/net/unix").read_text(errors="replace")
    except OSError as error:
        raise FoxError(f"Other stations cannot be looked for: {error.strerror}") from None
    return sorted(set(re.findall(rf"@({_prefix('station')}[0-9a-f]+)$", sockets, re.MULTILINE)))


def is_running(log_path: Path) -> bool:
    """Whether a real station runs on this log, even one that does not answer."""
    try:
        return ask_station(socket_name(log_path)) is not None
    except StationNotAnswering:
        return True


def ask_station(name: str, request: Literal["who", "stop"] = "who") -> RunningStationInfo | None:
    """Send one request to a station's socket. None if no such station is running."""
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(PATIENCE_S)
        who = "A station"
        try:
            connection.connect(f"\0{name}")
            who = f"The station in process {_peer(connection)[0]}"
            connection.sendall(f"{request}\n".encode())
            with connection.makefile("rb") as answers:
                answer = json.loads(answers.readline(65536))
            return RunningStationInfo(
                **{key: answer[key] for key in RunningStationInfo._fields if key in answer}
            )
        except ConnectionRefusedError:
            return None
        except (OSError, ValueError, TypeError):
            raise StationNotAnswering(f"{who} does not answer") from None


class WhoAndStopSocketServer:
    """Answers on the station's socket.

    `stop` raises the key, and returns why the STOP will not last, if it will not.
    """

    def __init__(self, name: str, info: RunningStationInfo, stop: Callable[[], str | None]) -> None:
        self.info = info
        self.stop = stop
        self._closed = threading.Event()
        self._socket = socket.socket(socket.AF_UNIX)
        try:
            self._socket.bind(f"\0{name}")
        except OSError:
            self._socket.close()
            raise LogInUse(Path(info.log)) from None
        self._socket.listen()
        self._thread = threading.Thread(target=self._serve, name="control socket", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._socket.shutdown(socket.SHUT_RDWR)
        self._thread.join(1)
        self._socket.close()

    def _serve(self) -> None:
        while not self._closed.is_set():
            try:
                connection = self._socket.accept()[0]
                threading.Thread(target=self._answer, args=[connection], daemon=True).start()
            except (OSError, RuntimeError):  # closed, or out of descriptors or threads
                self._closed.wait(0.1)

    def _answer(self, connection: socket.socket) -> None:
        with connection, contextlib.suppress(OSError):
            connection.settimeout(PATIENCE_S)
            request = connection.recv(16).strip()
            info = self.info._replace(unsaved=self.stop() if request == b"stop" else None)
            if _peer(connection)[1] not in (0, os.geteuid()):
                info = info._replace(token=None)
            connection.sendall(json.dumps(info._asdict()).encode() + b"\n")


def _peer(connection: socket.socket) -> tuple[int, ...]:
    """The other end's process, user and group."""
    packed = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    return _CREDENTIALS.unpack(packed)


def _prefix(kind: str) -> str:
    """Processes that are given another system folder, as in tests, never meet the real ones."""
    return f"foxstation-{kind}-{hashlib.sha256(bytes(system_folder())).hexdigest()[:8]}-"
