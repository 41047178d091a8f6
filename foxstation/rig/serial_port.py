"""A serial line to a rig: opening it safely, and asking until an answer makes sense."""

import errno
import termios
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TypeVar

import serial

from foxstation.rig.driver import NoReplyFromRig, RigDriver, RigRefusedCommand
from foxstation.rig.interface import RigError
from foxstation.rig.ports import lock_holder
from foxstation.rig.trace import trace

T = TypeVar("T")

# Three tries outlast the slowest band change, and still notice a dead rig within 2 s.
REPLY_S = 0.6
PATIENCE_S = 3 * REPLY_S
# For what some firmware lacks, so that asking every time does not slow everything else.
BRIEF_S = 0.3
# A refusal may belong to the command before, so the real answer is given this long to follow.
_AFTER_REFUSAL_S = 0.1
_POLL_S = 0.02
_MAX_HEARD_BYTES = 4096


@dataclass(frozen=True)
class SerialSettings:
    """How to open the serial port of one model of rig."""

    port: str
    bauds: tuple[int, ...]  # tried in turn until the rig answers
    stop_bits: int
    dtr: bool
    rts: bool


class CatSerialPort:
    """The serial port of a rig.

    It stays open while the rig is silent, because each opening pulses DTR and RTS.
    """

    def __init__(self, settings: SerialSettings, name: str) -> None:
        self.name = name
        self._settings = settings
        self._port: serial.Serial | None = None
        self._bauds = list(settings.bauds)
        self._answered = False
        self._known: list[str] = []  # the commands that it has answered, from the first

    def send(self, command: bytes) -> None:
        with self._opened() as port:
            port.reset_input_buffer()
            port.write(command)
        trace(">", command)

    def ask(
        self,
        command: bytes,
        find: Callable[[bytes], T | None],
        *,
        label: str,
        patience_s: float = PATIENCE_S,
        framed: bool = True,
    ) -> T:
        """Sends until `find` sees the answer in what was heard. It may raise `RigRefusedCommand`.

        Without framing, an answer is known to be whole only when the line falls quiet.
        """
        wait_s = min(REPLY_S, patience_s)
        if patience_s == BRIEF_S and label in self._known:
            patience_s *= 2  # It does not lack the command, so it was busy or did not hear.
        deadline = time.monotonic() + patience_s
        while True:
            self.send(command)
            try:
                answer = self._listen(find, wait_s, framed)
            except RigRefusedCommand:
                self._answered = True
                if patience_s <= BRIEF_S or time.monotonic() >= deadline:
                    raise
                continue
            if answer is not None:
                self._answered = True
                if label not in self._known:
                    self._known.append(label)
                return answer
            if time.monotonic() >= deadline:
                raise self._silent(label)

    def refusal(self, command: str) -> RigRefusedCommand:
        return RigRefusedCommand(
            f"{self.name} refuses the command `{command}`. Leave its menus, and check rig.model"
        )

    def close(self) -> None:
        port, self._port = self._port, None
        self._answered, self._known = False, []
        if port:
            trace("closed")
            with suppress(OSError):
                port.close()

    def _listen(self, find: Callable[[bytes], T | None], wait_s: float, framed: bool) -> T | None:
        heard = b""
        refusal = None
        now = time.monotonic()
        while wait_s > 0:
            with self._opened() as port:
                piece = port.read(port.in_waiting or 1)
            # Time for which this computer stalled is not held against the rig.
            before, now = now, time.monotonic()
            wait_s -= min(now - before, 2 * _POLL_S)
            if piece:
                trace("<", piece)
            heard = (heard + piece)[-_MAX_HEARD_BYTES:]
            if bool(piece) == framed:
                try:
                    if (answer := find(heard)) is not None:
                        return answer
                except RigRefusedCommand as error:
                    refusal = error
                    wait_s = min(wait_s, _AFTER_REFUSAL_S)
        if refusal:
            raise refusal
        return None

    def _silent(self, label: str) -> NoReplyFromRig:
        trace("no answer")
        if self._known and label != self._known[0]:
            return NoReplyFromRig(
                f"{self.name} gives no answer to `{label}`, though it answered "
                f"`{self._known[0]}`. Check rig.model, and look for newer firmware"
            )
        if not self._answered and len(self._bauds) > 1:
            self._bauds.append(self._bauds.pop(0))
            with self._opened() as port:
                port.baudrate = self._bauds[0]
            trace(f"trying {self._bauds[0]} baud")
        speeds = " or ".join(map(str, self._settings.bauds))
        return NoReplyFromRig(
            f"{self.name} does not answer on {self._settings.port} to `{label}`. Check that it is "
            f"on, the cable, rig.model, that its menu says {speeds} baud (or set rig.baud), and "
            "that no other program uses the port"
        )

    @contextmanager
    def _opened(self) -> Iterator[serial.Serial]:
        if self._port is None:
            self._port = self._open()
        try:
            yield self._port
        except (OSError, termios.error):
            self.close()
            raise RigError(
                f"{self._settings.port} has stopped working. Check the cable to {self.name}; it "
                "is found again when it is plugged back in"
            ) from None

    def _open(self) -> serial.Serial:
        settings = self._settings
        if (holder := lock_holder(settings.port)) is not None:
            raise RigError(f"{settings.port} is in use by process {holder}. Close that program")
        port = serial.Serial(
            baudrate=self._bauds[0],
            stopbits=settings.stop_bits,
            timeout=_POLL_S,
            write_timeout=REPLY_S,
            exclusive=True,
        )
        # Chosen before opening, or pyserial would hold both high, which keys many rigs.
        port.dtr, port.rts = settings.dtr, settings.rts
        port.port = settings.port
        try:
            port.open()
        except (OSError, ValueError, termios.error) as error:
            raise RigError(f"{settings.port} {_why_not(error)}") from None
        trace(f"opened at {port.baudrate} baud, DTR {settings.dtr:d}, RTS {settings.rts:d}")
        return port


class SerialCatDriver(RigDriver):
    """The base of the drivers that use a serial port."""

    def __init__(self, line: CatSerialPort) -> None:
        self._line = line

    def close(self) -> None:
        self._line.close()


def _why_not(error: Exception) -> str:
    match getattr(error, "errno", None):
        case errno.ENOENT | errno.ENODEV | errno.ENXIO:
            return "is not there. Plug the rig in, or correct rig.port"
        case errno.EACCES | errno.EPERM:
            return (
                "may not be used by this user. Choose another port, or run "
                "`sudo adduser $USER dialout` and log in again"
            )
        case errno.EBUSY | errno.EAGAIN:
            return "is in use by another program. Close that program"
    return "is not a working serial port at this speed. Correct rig.port and rig.baud"
