"""Network addresses: reading one from the settings, and finding this computer's own.

To find them the kernel is asked. No packet is sent.
"""

import contextlib
import fcntl
import ipaddress
import re
import socket
import struct
from pathlib import Path

from foxstation.errors import InputError

_SIOCGIFFLAGS, _SIOCGIFADDR = 0x8913, 0x8915
_IFF_LOOPBACK, _IFF_RUNNING = 0x8, 0x40
_CONTAINER_BRIDGES = ("docker", "br-", "veth", "virbr")


def split_address(text: str) -> tuple[str, int]:
    """The host and port of `127.0.0.1:7373` or `[::1]:7373`. A port alone is on loopback."""
    parts = re.fullmatch(r"(?:([A-Za-z0-9.-]+):|\[([0-9A-Fa-f:]+)\]:|:?)([0-9]{1,5})", text)
    if parts is None or int(parts[3]) > 65535:
        raise InputError(f'{text!r} is not an address and a port, such as "127.0.0.1:7373"')
    return parts[1] or parts[2] or "127.0.0.1", int(parts[3])


def reachable_hosts(listening_on: str, own_name: str) -> list[str]:
    """The likeliest first. An address comes before the name, which not every phone can look up."""
    # Raspberry Pi OS announces this name by mDNS. It is all there is before the network is up.
    name = f"{own_name.partition('.')[0]}.local"
    if listening_on == "0.0.0.0":
        return [*lan_addresses(), name]
    return [name] if listening_on == "::" else [listening_on]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def lan_addresses() -> list[str]:
    """Each running interface's IPv4 address, beginning with that of the default route."""
    found = []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as kernel:
        for name in dict.fromkeys([*_default_interfaces(), *_interfaces()]):
            request = struct.pack("40s", name.encode())
            with contextlib.suppress(OSError):  # it has no address
                (flags,) = struct.unpack_from("H", fcntl.ioctl(kernel, _SIOCGIFFLAGS, request), 16)
                if flags & (_IFF_RUNNING | _IFF_LOOPBACK) == _IFF_RUNNING:
                    found.append(
                        socket.inet_ntoa(fcntl.ioctl(kernel, _SIOCGIFADDR, request)[20:24])
                    )
    return found


def _interfaces() -> list[str]:
    try:
        return [
            name for _, name in socket.if_nameindex() if not name.startswith(_CONTAINER_BRIDGES)
        ]
    except OSError:
        return []


def _default_interfaces() -> list[str]:
    try:
        routes = [line.split() for line in Path("/proc/net/route").read_text().splitlines()[1:]]
    except OSError:
        return []
    return [route[0] for route in routes if route[1] == route[7] == "00000000"]
