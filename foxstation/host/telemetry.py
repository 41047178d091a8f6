"""Message fields whose values are read from files: the computer's own, and the owner's sensors."""

import re
import stat
from datetime import datetime
from pathlib import Path
from typing import Annotated

from msgspec import Meta

from foxstation.errors import FoxError
from foxstation.tomlfile import TomlTable

# The kernel works out these files' contents when they are read, so their dates mean nothing.
_KERNEL_FOLDERS = ("/sys", "/proc")
_LONGEST_FILE = 4096
_LARGEST_VALUE = 1e9
_NUMBER = re.compile(r"([+-]?[0-9]+(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]{1,2})?) ?°?[A-Za-z%]*(\s|$)")
# A 1-Wire thermometer's w1_slave file: the result of a checksum, then thousandths of a degree.
_ONE_WIRE = re.compile(r"crc=\w\w (YES|NO)\b(?:.*\bt=(-?[0-9]+))?", re.DOTALL)


class SensorFileSettings(TomlTable, frozen=True):
    """A `[fields.NAME]` table. The value is the number in the file, multiplied by `scale`."""

    file: Path
    scale: Annotated[float, Meta(ge=-1e9, le=1e9)] = 1
    decimals: Annotated[int, Meta(ge=0, le=6)] = 0
    max_age_s: Annotated[float, Meta(gt=0, le=1e9)] = 900


BUILT_IN_FIELDS = {
    "cpu_temp": SensorFileSettings(Path("/sys/class/thermal/thermal_zone0/temp"), scale=1 / 1000),
    "uptime": SensorFileSettings(Path("/proc/uptime"), scale=1 / 3600),
}


def read_field(field: SensorFileSettings, now: datetime) -> str:
    """Returns the value as it is sent, or raises FoxError. A sensor may take a second to answer."""
    path = field.file
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise FoxError(f"{path} is not an ordinary file")
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            text = file.read(_LONGEST_FILE).strip()
    except OSError as error:
        raise FoxError(f"{path} cannot be read ({error.strerror})") from None
    from_kernel = any(map(path.resolve().is_relative_to, _KERNEL_FOLDERS))
    if not from_kernel and now.timestamp() - status.st_mtime > field.max_age_s:
        raise FoxError(f"{path} is stale: it has not been written for over {field.max_age_s:g} s")
    value = round(_number_in(text, path) * field.scale, field.decimals)
    if abs(value) >= _LARGEST_VALUE:
        raise FoxError(f"{path} gives a number that is too long to send")
    return f"{value or 0:.{field.decimals}f}"  # `or` keeps the sign off a negative zero


def _number_in(text: str, path: Path) -> float:
    if one_wire := _ONE_WIRE.search(text):
        if one_wire[1] == "NO" or one_wire[2] is None:
            raise FoxError(f"the sensor behind {path} gave a garbled answer")
        return float(one_wire[2])
    if number := _NUMBER.match(text):
        return float(number[1].replace(",", "."))
    raise FoxError(f"{path} does not begin with a number")
