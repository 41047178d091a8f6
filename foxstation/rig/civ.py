"""Icom's CI-V, as also spoken by Xiegu. The bus echoes, and may carry other rigs' frames."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass

from foxstation.rig.driver import CatPowerSupport, NoReplyFromRig, VfoReading, ask_if_possible
from foxstation.rig.scale import MeterScale, interpolate, step_at_most
from foxstation.rig.serial_port import BRIEF_S, PATIENCE_S, REPLY_S, CatSerialPort, SerialCatDriver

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
_SWR: MeterScale = ((0, 1), (48, 1.5), (80, 2), (120, 3), (240, 6), (255, 99.9))
_SIMPLEX = (0x00, 0x10)  # The others are split and the repeater shifts.

# Xiegu's model numbers, and the addresses that rigs have from the factory.
_BY_MODEL = {0x70: "G90", 0x90: "G90", 0x0106: "G106", 0x6100: "X6100", 0x6200: "X6200"}
_BY_ADDRESS = {
    0x68: ("IC-703",),
    0x70: ("G90", "IC-7000"),
    0x88: ("G90", "IC-7100"),
    0x94: ("IC-7300",),
    0xA4: ("IC-705", "X6100", "X6200", "G90"),
}
IC705_KEY_TYPE = bytes.fromhex("1a050255")

_READ_FREQUENCY, _SET_FREQUENCY = b"\x03", b"\x05"
_READ_MODE, _SET_MODE = b"\x04", b"\x06"
_VFO_FREQUENCY, _VFO_MODE = b"\x25\x00", b"\x26\x00"  # both read and set the selected one
_SPLIT = b"\x0f"
_POWER = b"\x14\x0a"
_OUTPUT_METER, _SWR_METER, _SUPPLY_METER = b"\x15\x11", b"\x15\x12", b"\x15\x15"
_BREAK_IN = b"\x16\x47"
_IDENTITY, _XIEGU_MODEL = b"\x19\x00", b"\x1d\x19"
_ATU, _TUNING = b"\x1c\x01", 2
_TRANSMITTING = b"\x1c\x00"  # With a byte after it, this would be PTT.
_XIT = b"\x21\x02"


@dataclass(frozen=True)
class CivModelDifferences:
    """The details in which one CI-V rig differs from another."""

    addresses: tuple[int, ...]  # tried in turn until the rig answers
    power_w: MeterScale
    supply_v: MeterScale | None = None
    output_w: MeterScale | None = None
    swr: MeterScale | None = _SWR
    swr_needs_supply: bool = False  # R1CBU's firmware has no volts, and reads 5:1 as 1.2
    key_type: tuple[bytes, int] | None = None  # the menu, and its value for a straight key
    has_xit: bool = True
    xiegu: bool = False  # no break-in, a filter with each mode, and looser numbers
    by_vfo: bool = False  # it documents only the newer commands for frequency and mode


class CivDriver(SerialCatDriver):
    """Controls an Icom or Xiegu rig by CI-V."""

    power_control = CatPowerSupport.SET

    def __init__(self, line: CatSerialPort, dialect: CivModelDifferences) -> None:
        super().__init__(line)
        self._dialect = dialect
        self.has_swr = dialect.swr is not None
        self.has_supply = dialect.supply_v is not None
        self._address = dialect.addresses[0]
        self._filter = b"\1"
        self._paddle_type: int | None = None
        # Where levels share a figure, the highest wins.
        self._levels = {self._watts(level): level for level in range(256)}
        self._levels[self._watts(0)] = 0

    def read_vfo(self) -> VfoReading:
        freq_hz = int(self._find_rig()[::-1].hex())
        mode = self._ask(_VFO_MODE if self._dialect.by_vfo else _READ_MODE, "(..){1,3}")
        self._filter = mode[-1:] if mode[1:] and mode[-1] else b"\1"
        return VfoReading(freq_hz, _MODES.get(mode[0], f"mode {mode[0]:02X}"))

    def identify(self) -> tuple[str, ...] | None:
        model = ask_if_possible(lambda: self._ask(_XIEGU_MODEL, "(..){1,2}", BRIEF_S))
        code = int.from_bytes(model or self._ask(_IDENTITY, "(..){1,2}", REPLY_S))
        if code in _BY_MODEL and (model or code not in _BY_ADDRESS):
            return (_BY_MODEL[code],)
        if code == 0xA4 and not model and self._answers(IC705_KEY_TYPE, _BREAK_IN):
            return ("IC-705",)
        if code in _BY_ADDRESS:
            return _BY_ADDRESS[code]
        # A rig may give the address that it was set to, which says nothing.
        return None if code == self._address else (f"rig with ID {code:02X}",)

    def set_frequency(self, freq_hz: int) -> None:
        command = _VFO_FREQUENCY if self._dialect.by_vfo else _SET_FREQUENCY
        self._set(command + bytes.fromhex(f"{freq_hz:010d}"[-10:])[::-1])

    def set_mode(self, mode: str) -> None:
        filter_ = self._filter if self._dialect.xiegu else b""
        for code, name in _MODES.items():
            if name == mode and self._dialect.by_vfo:
                self._set(_VFO_MODE + bytes([code, 0]) + filter_)
            elif name == mode:
                self._set(_SET_MODE + bytes([code]) + filter_)

    def split(self) -> bool:
        return self._state(_SPLIT) not in _SIMPLEX

    def split_off(self) -> None:
        shifted = (ask_if_possible(lambda: self._state(_SPLIT)) or 0) > _SIMPLEX[1]
        self._set(_SPLIT + bytes([_SIMPLEX[shifted]]))

    def transmitting(self) -> bool:
        return bool(self._state(_TRANSMITTING))

    def xit(self) -> bool | None:
        return bool(self._state(_XIT)) if self._dialect.has_xit else None

    def xit_off(self) -> None:
        self._set(_XIT + b"\0")

    def keyer_on(self, *, thorough: bool) -> bool | None:
        if self._dialect.key_type is None:
            return None
        menu, straight = self._dialect.key_type
        if (found := self._state(menu)) != straight:
            self._paddle_type = found
        return found != straight

    def switch_keyer(self, *, on: bool) -> None:
        if self._dialect.key_type and self._paddle_type is not None:
            menu, straight = self._dialect.key_type
            self._set(menu + bytes([self._paddle_type if on else straight]))

    def break_in(self) -> bool | None:
        return None if self._dialect.xiegu else bool(self._state(_BREAK_IN))

    def break_in_on(self) -> None:
        self._set(_BREAK_IN + b"\1")

    def power_w(self) -> float:
        return self._watts(self._level(_POWER, PATIENCE_S))

    def power_step_w(self, limit_w: float) -> float:
        return step_at_most(self._levels, limit_w)

    def set_power(self, step_w: float) -> None:
        self._set(_POWER + bytes.fromhex(f"{self._levels[step_w]:04d}"))

    def swr(self) -> float | None:
        swr = self._meter(_SWR_METER, self._dialect.swr)
        if self._dialect.swr_needs_supply:
            self._level(_SUPPLY_METER)
        return swr

    def output_w(self) -> float | None:
        return self._meter(_OUTPUT_METER, self._dialect.output_w)

    def atu_tuning(self) -> bool:
        return self._state(_ATU) == _TUNING

    def supply_v(self) -> float | None:
        return self._meter(_SUPPLY_METER, self._dialect.supply_v)

    def _find_rig(self) -> bytes:
        """Reads the frequency, from the address that answered last or else from any other."""
        addresses = sorted(self._dialect.addresses, key=lambda address: address != self._address)
        command = _VFO_FREQUENCY if self._dialect.by_vfo else _READ_FREQUENCY
        for address in addresses:
            self._address = address
            try:
                return self._ask(command, "[0-9]{10}", PATIENCE_S / len(addresses))
            except NoReplyFromRig as error:
                silence = error
        self._address = addresses[0]
        wanted = " or ".join(f"{address:02X}h" for address in self._dialect.addresses)
        raise NoReplyFromRig(
            f"{silence}. Its CI-V address must be {wanted} (or set rig.civ_address)"
        )

    def _answers(self, *commands: bytes) -> bool:
        return ask_if_possible(lambda: [self._state(command) for command in commands]) is not None

    def _meter(self, command: bytes, scale: MeterScale | None) -> float | None:
        return round(interpolate(scale, self._level(command)), 2) if scale else None

    def _watts(self, level: int) -> float:
        """Converts a level, rounding up to a tenth, since it is a setting and not a measurement."""
        return math.ceil(round(interpolate(self._dialect.power_w, level) * 10, 6)) / 10

    def _state(self, command: bytes) -> int:
        return self._ask(command, "..", BRIEF_S)[0]

    def _level(self, command: bytes, patience_s: float = BRIEF_S) -> int:
        """Reads four decimal digits. A G90 may send two, or 02 5F, which must mean full power."""
        shape = "(..){1,2}" if self._dialect.xiegu else "...."
        digits = self._ask(command, shape, patience_s).hex()
        return sum(int(digit, 16) * int(10**place) for place, digit in enumerate(digits[::-1]))

    def _set(self, body: bytes) -> None:
        with suppress(NoReplyFromRig):
            self._exchange(body, _ACCEPTED, "", REPLY_S)

    def _ask(self, command: bytes, shape: str, patience_s: float = PATIENCE_S) -> bytes:
        return self._exchange(command, command, shape, patience_s)

    def _exchange(self, body: bytes, prefix: bytes, shape: str, patience_s: float) -> bytes:
        """Returns the data after `prefix` in our rig's answer. Its hexadecimal must fit `shape`."""
        address, label = self._address, body.hex(" ").upper()

        def find(heard: bytes) -> bytes | None:
            ours = bytes([CONTROLLER, address])
            answers = [text for to, sender, text in _FRAME.findall(heard) if to + sender == ours]
            for answer in reversed(answers):
                data: bytes = answer.removeprefix(prefix)
                if answer.startswith(prefix) and re.fullmatch(shape, data.hex()):
                    return data
            if _REFUSED in answers:
                raise self._line.refusal(label)
            return None

        frame = bytes([0xFE, 0xFE, address, CONTROLLER, *body, 0xFD])
        return self._line.ask(frame, find, label=label, patience_s=patience_s)
