"""Powers the computer off, for a service that has no privilege.

The installer has systemd listen on a socket that only the service may use, and power off when a
datagram arrives. Only the service's unit names that socket, so no other station, simulation or
test can find it.
"""

import os
import socket

from foxstation.errors import FoxError

SOCKET_VARIABLE = "FOXSTATION_POWER_SOCKET"


def power_off() -> None:
    """Returns at once. A second later systemd ends the station by SIGTERM, then the rest."""
    path = os.environ.get(SOCKET_VARIABLE)
    if not path:
        raise FoxError(
            "Only the installed service can shut the computer down, and this station was "
            "started by hand. Shut the computer down from its own menu, or run `sudo poweroff`"
        )
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as switch:
        try:
            switch.sendto(b"off", path)
        except BlockingIOError:
            return  # earlier requests are still waiting
        except OSError as error:
            raise FoxError(
                f"The computer cannot be shut down from here ({error.strerror}). Press STOP, wait "
                "a minute, and disconnect its power. Or run `sudo poweroff`. To correct this, run "
                "the installer again"
            ) from None
