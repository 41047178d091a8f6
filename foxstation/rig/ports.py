"""The computer's serial ports: which there are, and who holds one."""

import contextlib
import os
from dataclasses import dataclass
from pathlib import Path

_BY_ID = Path("/dev/serial/by-id")
_DEVICES = Path("/dev")
_CONSOLES = Path("/sys/class/tty/console/active")
_PI_5_DEBUG_PORT = "ttyAMA10"


@dataclass(frozen=True)
class SerialPortInfo:
    """A serial port of this computer, as it is offered to the owner."""

    path: str
    description: str


def likely_ports() -> list[SerialPortInfo]:
    """Lists the ports that a rig may be on. None is opened."""
    ports = usb_ports()
    if (pins := _pi_serial_pins()) and not port_problem(str(pins)):
        ports.append(SerialPortInfo(str(pins), "the Pi's own serial pins"))
    return ports


def usb_ports() -> list[SerialPortInfo]:
    """Lists the USB serial ports, by names that survive replugging."""
    from serial.tools.list_ports import comports

    stable = {link.resolve(): link for link in sorted(_BY_ID.glob("*"))}
    return [
        SerialPortInfo(
            str(stable.get(Path(port.device), port.device)),
            "".join(filter(str.isprintable, port.description)),
        )
        for port in sorted(comports())
        if port.vid is not None
    ]


def port_problem(path: str) -> str | None:
    """Says why a port cannot serve for a rig, if that can be seen without opening it."""
    name = Path(os.path.realpath(path)).name
    if name == _PI_5_DEBUG_PORT:
        return (
            f"{path} is the Pi 5's small debug connector, and not pins 8 and 10. Add the line "
            "dtparam=uart0=on to config.txt on the card, and choose the port /dev/ttyAMA0"
        )
    with contextlib.suppress(OSError):
        if name in _CONSOLES.read_text().split():
            return (
                f"{path} carries Linux's console, whose text would reach the rig as commands. "
                "Remove console=serial0,115200 from cmdline.txt on the card"
            )
    return None


def _pi_serial_pins() -> Path | None:
    """Returns the port on pins 8 and 10 of a Pi's header, if it is switched on."""
    port = _DEVICES / "serial0"
    if port.resolve().name == _PI_5_DEBUG_PORT:
        port = _DEVICES / "ttyAMA0"
    return port if port.exists() else None


def lock_holder(path: str) -> int | None:
    """Returns the process that has locked a port, found without opening it.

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
