"""The kernel's GPIO character device (linux/gpio.h), for two things that gpiozero cannot do:
find the header's chip, and lower a pin without the seconds that a Pi Zero needs to import it."""

import errno
import fcntl
import os
import struct
from pathlib import Path
from typing import Any

from foxstation.errors import FoxError
from foxstation.keyer.claim import KeyLineBusy

DEVICES = Path("/dev")
_HEADER_LABELS = (b"pinctrl-bcm2835", b"pinctrl-bcm2711", b"pinctrl-rp1")

GET_CHIP_INFO = 0x8044B401
CHIP_INFO = struct.Struct("32s32sI")  # name, label, lines
GET_LINE = 0xC250B407
LINE_REQUEST = struct.Struct("=I252x32sQ264xI24xi")  # offset, consumer, flags, count, fd
FLAG_OUTPUT = 1 << 3


def header_chip() -> Path:
    """Finds the GPIO chip of the Pi's header by its label, since its number varies."""
    refused = None
    for chip in sorted(DEVICES.glob("gpiochip[0-9]*")):
        try:
            label = _ask(chip, GET_CHIP_INFO, CHIP_INFO, bytes(CHIP_INFO.size))[1]
        except PermissionError:
            refused = chip
        except OSError:
            continue
        else:
            if label.rstrip(b"\0") in _HEADER_LABELS:
                return chip
    if refused:
        raise FoxError(
            f"{refused} may not be used by this user. Choose another key line, or run "
            "`sudo adduser $USER gpio` and log in again"
        )
    raise FoxError(
        'this computer has no Raspberry Pi GPIO pins. Under [keyer], set output to "dtr" or "rts" '
        'with a serial port, or to "simulated", and remove the keys that end in _pin'
    )


def drive_low(pin: int) -> None:
    """Lowers a pin. A line that is requested as an output, with no value given, is low."""
    request = LINE_REQUEST.pack(pin, b"foxstation", FLAG_OUTPUT, 1, 0)
    try:
        os.close(_ask(header_chip(), GET_LINE, LINE_REQUEST, request)[-1])
    except OSError as error:
        if error.errno == errno.EBUSY:
            raise KeyLineBusy(f"GPIO{pin}") from None
        raise FoxError(f"GPIO{pin} cannot be driven low: {error.strerror}") from None


def _ask(chip: Path, request: int, layout: struct.Struct, data: bytes) -> tuple[Any, ...]:
    with chip.open("r+b", buffering=0) as device:
        return layout.unpack(fcntl.ioctl(device, request, data))
