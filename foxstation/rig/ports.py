"""The computer's serial ports: which there are, and who holds one."""

import os
from dataclasses import dataclass
from pathlib import Path

_BY_ID = Path("/dev/serial/by-id")
_PI_UART = Path("/dev/serial0")


@dataclass(frozen=True)
class Port:
    path: str
    description: str


def likely_ports() -> list[Port]:
    """Ports that a rig may be on, by names that survive replugging. None is opened."""
    from serial.tools.list_ports import comports

    stable = {link.resolve(): link for link in sorted(_BY_ID.glob("*"))}
    ports = [
        Port(
            str(stable.get(Path(port.device), port.device)),
            "".join(filter(str.isprintable, port.description)),
        )
        for port in sorted(comports())
        if port.vid is not None
    ]
    if _PI_UART.exists():
        ports.append(Port(str(_PI_UART), "the Pi's own serial pins"))
    return ports


def lock_holder(path: str) -> int | None:
    """The process that has locked a port, found without opening it.

    Linux raises DTR and RTS at every open, even one that then fails to get the lock. On a port
    that another program keys, that would put the key down.
    """
    try:
        node = Path(path).stat()
        locks = Path("/proc/locks").read_text().splitlines()
    except OSError:
        return None
    identity = f"{os.major(node.st_dev):02x}:{os.minor(node.st_dev):02x}:{node.st_ino}"
    for fields in map(str.split, locks):
        if identity in fields and "->" not in fields:
            return int(fields[fields.index(identity) - 1])
    return None
