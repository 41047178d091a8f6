"""Icom's CI-V, as also spoken by Xiegu. The bus echoes, and may carry other rigs' frames."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from foxstation.rig.driver import Panel, PowerControl, Silent, optional
from foxstation.rig.line import BRIEF_S, PATIENCE_S, REPLY_S, SerialDriver, SerialLine
from foxstation.rig.scale import Scale, interpolate, step_at_most

CONTROLLER = 0xE0

_FRAME = re.compile(rb"\xfe\xfe([^\xfd\xfe])([^\xfd\xfe])([^\xfd\xfe]+)\xfd")
_ACCEPTED, _REFUSED = b"\xfb", b"\xfa"
_MODES = {
    0x00: "LSB",
    0x01: "USB",
    0x02: "AM",
    0x03: "CW",
    0x04: "RTTY",
    0x05: "FM",
    0x06: "WFM",
    0x07: "CW-R",
    0x08: "RTTY-R",
    0x17: "DV",
}
_SWR: Scale = ((0, 1), (48, 1.5), (80, 2), (120, 3), (240, 6), (255, 99.9))
_SIMPLEX = (0x00, 0x10)  # The others are split and the repeater shifts.

_READ_FREQUENCY, _SET_FREQUENCY = b"\x03", b"\x05"
_READ_MODE, _SET_MODE = b"\x04", b"\x06"
_SPLIT = b"\x0f"
_POWER = b"\x14\x0a"
_SWR_METER, _SUPPLY_METER = b"\x15\x12", b"\x15\x15"
_BREAK_IN = b"\x16\x47"
_TRANSMITTING = b"\x1c\x00"  # With a byte after it, this would be PTT.
_XIT = b"\x21\x02"


@dataclass(frozen=True)
class Civ:
    """What tells one such rig from another."""

    address: int
    power_w: Scale
    supply_v: Scale | None = None
    status: Literal["full", "partial"] = "full"  # partial: no XIT; split and PTT by firmware
    has_break_in: bool = True


class CivDriver(SerialDriver):
    power_control = PowerControl.SET

    def __init__(self, line: SerialLine, dialect: Civ) -> None:
        super().__init__(line)
        self._dialect = dialect
        # Where levels share a figure, the highest wins.
        self._levels = {self._watts(level): level for level in range(256)}
        self._levels[self._watts(0)] = 0

    def panel(self) -> Panel:
        freq_hz = int(self._ask(_READ_FREQUENCY, "[0-9]{10}")[::-1].hex())
        mode = self._ask(_READ_MODE, "(..){1,3}")[0]
        split = self._state(_SPLIT)
        return Panel(
            freq_hz,
            _MODES.get(mode, f"mode {mode:02X}"),
            split=None if split is None else split not in _SIMPLEX,
            xit=self._dialect.status == "full" and bool(self._state(_XIT)),
            transmitting=bool(self._state(_TRANSMITTING)),
        )

    def set_frequency(self, freq_hz: int) -> None:
        self._set(_SET_FREQUENCY + bytes.fromhex(f"{freq_hz:010d}"[-10:])[::-1])

    def set_mode(self, mode: str) -> None:
        for code, name in _MODES.items():
            if name == mode:
                self._set(_SET_MODE + bytes([code]))

    def split_off(self) -> None:
        shifted = (self._state(_SPLIT) or 0) > _SIMPLEX[1]
        self._set(_SPLIT + bytes([_SIMPLEX[shifted]]))

    def xit_off(self) -> None:
        self._set(_XIT + b"\0")

    def break_in(self) -> bool | None:
        return self._ask(_BREAK_IN, "..", BRIEF_S) != b"\0" if self._dialect.has_break_in else None

    def break_in_on(self) -> None:
        self._set(_BREAK_IN + b"\1")

    def power_w(self) -> float:
        return self._watts(self._level(_POWER, PATIENCE_S))

    def power_step_w(self, limit_w: float) -> float:
        return step_at_most(self._levels, limit_w)

    def set_power(self, step_w: float) -> None:
        self._set(_POWER + bytes.fromhex(f"{self._levels[step_w]:04d}"))

    def swr(self) -> float:
        return round(interpolate(_SWR, self._level(_SWR_METER)), 2)

    def supply_v(self) -> float | None:
        scale = self._dialect.supply_v
        return round(interpolate(scale, self._level(_SUPPLY_METER)), 2) if scale else None

    def _watts(self, level: int) -> float:
        """Rounded up to a tenth, since a level is a setting and not a measurement."""
        return math.ceil(round(interpolate(self._dialect.power_w, level) * 10, 6)) / 10

    def _state(self, command: bytes) -> int | None:
        if self._dialect.status == "full":
            return self._ask(command, "..")[0]
        return optional(lambda: self._ask(command, "..", BRIEF_S)[0])

    def _level(self, command: bytes, patience_s: float = BRIEF_S) -> int:
        """Four decimal digits. A G90 may send two, or 02 5F, which must read as full power."""
        shape = "...." if self._dialect.status == "full" else "(..){1,2}"
        digits = self._ask(command, shape, patience_s).hex()
        return sum(int(digit, 16) * int(10**place) for place, digit in enumerate(digits[::-1]))

    def _set(self, body: bytes) -> None:
        with suppress(Silent):
            self._exchange(body, _ACCEPTED, "", REPLY_S)

    def _ask(self, command: bytes, shape: str, patience_s: float = PATIENCE_S) -> bytes:
        return self._exchange(command, command, shape, patience_s)

    def _exchange(self, body: bytes, prefix: bytes, shape: str, patience_s: float) -> bytes:
        """The data after `prefix` in our rig's answer. Its hexadecimal must fit `shape`."""
        address = self._dialect.address

        def find(heard: bytes) -> bytes | None:
            ours = bytes([CONTROLLER, address])
            answers = [text for to, sender, text in _FRAME.findall(heard) if to + sender == ours]
            for answer in reversed(answers):
                data: bytes = answer.removeprefix(prefix)
                if answer.startswith(prefix) and re.fullmatch(shape, data.hex()):
                    return data
            if _REFUSED in answers:
                raise self._line.refusal(body.hex(" ").upper())
            return None

        frame = bytes([0xFE, 0xFE, address, CONTROLLER, *body, 0xFD])
        try:
            return self._line.ask(frame, find, patience_s=patience_s)
        except Silent as error:
            raise Silent(
                f"{error}. Its CI-V address must be {address:02X}h (or set rig.civ_address)"
            ) from None
