"""Ensures that only one keyer has a key line, and lets `unkey` find that keyer.

The claim is a listening socket in Linux's abstract namespace. It needs no disk, ends with its
process, names that process to whoever connects, and is taken without opening the serial port,
which would itself raise DTR and RTS.
"""

import signal
import socket
import struct
from typing import NamedTuple

from foxstation.errors import FoxError

STOP_SIGNAL = signal.SIGUSR1  # the holder takes it as a press of the stop button

_CREDENTIALS = struct.Struct("iII")


class KeyLineBusy(FoxError):
    """Another station or program is using the key line or a pin."""

    def __init__(self, line: str) -> None:
        super().__init__(
            f"{line} is in use by another station or program. End that one (if it is the "
            "service: sudo systemctl stop foxstation), or choose another key line"
        )
        self.line = line


class ProcessHoldingKeyLine(NamedTuple):
    """The process that has claimed a key line."""

    pid: int
    answered: bool


def _address(name: str) -> str:
    return f"\0foxstation-key-{name}"


def take(name: str) -> socket.socket | None:
    """Claims a key line until the socket is closed. Returns None if another process has it."""
    claim = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
    try:
        claim.bind(_address(name))
    except OSError:
        claim.close()
        return None
    claim.listen()
    return claim


def answer(claim: socket.socket) -> None:
    """Shows a caller of `holder` that this process is alive."""
    try:
        claim.accept()[0].close()
    except OSError:
        return


def holder(name: str, patience_s: float) -> ProcessHoldingKeyLine | None:
    """Returns the process that has the claim, and whether it answered in time."""
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(patience_s)
        try:
            probe.connect(_address(name))
        except OSError:
            return None
        peer = probe.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
        pid = _CREDENTIALS.unpack(peer)[0]
        if not pid:  # in another container
            return None
        try:
            probe.recv(1)
        except TimeoutError:
            return ProcessHoldingKeyLine(pid, answered=False)
        except OSError:
            return None
        return ProcessHoldingKeyLine(pid, answered=True)
