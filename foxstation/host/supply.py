"""Reads the kernel's `rpi_volt` sensor: whether the Pi's supply was low in the last two seconds."""

import contextlib
from pathlib import Path

SENSORS = Path("/sys/class/hwmon")


def undervoltage(sensors: Path = SENSORS) -> bool | None:
    """None on a computer that does not measure it."""
    for name in sensors.glob("*/name"):
        with contextlib.suppress(OSError):
            if name.read_text().strip() == "rpi_volt":
                return name.with_name("in0_lcrit_alarm").read_text().strip() != "0"
    return None
