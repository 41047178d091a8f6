"""The `[rig]` table of the configuration."""

import re
from typing import Annotated, Any, Literal

from msgspec import Meta

from foxstation.errors import InputError, SettingError
from foxstation.rig.civ import CONTROLLER
from foxstation.rig.models import MODELS, parse_model
from foxstation.rig.rigctld import parse_address
from foxstation.tomlfile import TomlTable


class RigSettings(TomlTable, frozen=True):
    """The `[rig]` table."""

    model: str = "simulated"
    port: str | None = None
    power_w: Annotated[float, Meta(gt=0, le=1500)] = 5
    full_power_w: Annotated[float, Meta(gt=0, le=1500)] | None = None
    max_swr: Annotated[float, Meta(ge=1.1, le=10)] = 3
    min_supply_v: Annotated[float, Meta(gt=0, le=30)] | None = None
    baud: Literal[1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200] | None = None
    stop_bits: Literal[1, 2] | None = None
    civ_address: Any = None  # written as "A4" or 0xA4, and kept as a number
    dtr: bool | None = None
    rts: bool | None = None

    def __post_init__(self) -> None:
        self._normalise("model", parse_model)
        self._normalise("civ_address", _parse_civ_address)
        if self.model == "rigctld":
            self._normalise("port", _check_address)
        elif self.model in MODELS and not self.port:
            raise SettingError(
                "port",
                f'is missing: add a line such as port = "/dev/ttyUSB0" under [rig], for the '
                f"{MODELS[self.model].title}'s CAT cable",
            )


def _check_address(text: str) -> str:
    parse_address(text)
    return text


def _parse_civ_address(value: object) -> int:
    if isinstance(value, str) and (
        digits := re.fullmatch(r"(?:0x)?([0-9a-f]{2})h?", value.strip().lower())
    ):
        value = int(digits[1], 16)
    if type(value) is not int or not 0 < value < CONTROLLER:
        raise InputError('write it in quotes as the rig\'s menu shows it, from "01" to "DF"')
    return value
