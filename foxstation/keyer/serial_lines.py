"""DTR and RTS of a serial port that the rig's CAT driver may have open as well.

pyserial would set the speed and flush the port as it opened it, so this uses the bare ioctls.
"""

import errno
import fcntl
import os
import struct
import termios
from collections.abc import Mapping
from pathlib import Path

from foxstation.errors import FoxError
from foxstation.keyer.claim import KeyLineBusy

_BITS = {"dtr": termios.TIOCM_DTR, "rts": termios.TIOCM_RTS}
_CONTROL_FLAGS = 2


def claim_name(port: str) -> str:
    """Returns the name under which a port is claimed, the same for every path to it."""
    try:
        return f"tty-{Path(port).stat().st_rdev}"
    except OSError as error:
        raise _explain(port, error) from None


def check_access(port: str) -> None:
    """Raises FoxError if the port cannot be used. It does not open it, which would key the rig."""
    claim_name(port)
    if not Path(port).is_char_device():
        raise _explain(port, OSError(errno.ENOTTY, ""))
    if not os.access(port, os.R_OK | os.W_OK):
        raise _explain(port, OSError(errno.EACCES, ""))


class SerialControlLines:
    """The DTR and RTS lines of one serial port."""

    def __init__(self, port: str, idle: Mapping[str, bool]) -> None:
        """Opens the port, with each line low unless `idle` wants it high."""
        self._port = port
        try:
            self._fd = os.open(port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        except OSError as error:
            raise _explain(port, error) from None
        try:
            # Linux has just raised both lines.
            self._change(termios.TIOCMBIC, sum(_BITS[n] for n in _BITS if not idle.get(n)))
            for line in _BITS:
                if idle.get(line):
                    self.set(line, True)
            self._drop_lines_on_close()
        except BaseException:
            self.close()
            raise

    def set(self, line: str, high: bool) -> None:
        self._change(termios.TIOCMBIS if high else termios.TIOCMBIC, _BITS[line])

    def close(self) -> None:
        os.close(self._fd)

    def _change(self, request: int, bits: int) -> None:
        try:
            fcntl.ioctl(self._fd, request, struct.pack("i", bits))
        except OSError as error:
            raise _explain(self._port, error) from None

    def _drop_lines_on_close(self) -> None:
        try:
            modes = termios.tcgetattr(self._fd)
            if not modes[_CONTROL_FLAGS] & termios.HUPCL:
                modes[_CONTROL_FLAGS] |= termios.HUPCL
                termios.tcsetattr(self._fd, termios.TCSANOW, modes)
        except termios.error as error:
            raise _explain(self._port, OSError(*error.args)) from None


def _explain(port: str, error: OSError) -> FoxError:
    match error.errno:
        case errno.EBUSY:
            return KeyLineBusy(f"the key port {port}")
        case errno.EACCES | errno.EPERM:
            problem = (
                "may not be used by this user. Choose another key line, or run "
                "`sudo adduser $USER dialout` and log in again"
            )
        case errno.ENOTTY | errno.EINVAL | errno.EISDIR:
            problem = "has no DTR or RTS line: set keyer.port to a serial port such as /dev/ttyUSB0"
        case errno.ENOENT | errno.ENODEV | errno.ENXIO | errno.EIO:
            problem = "is not there: plug it in, or choose another keyer.port in the settings"
        case _:
            problem = f"failed ({error.strerror}): check its cable and keyer.port"
    return FoxError(f"the key port {port} {problem}")
