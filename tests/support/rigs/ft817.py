"""A simulated FT-817, FT-818, FT-857 or FT-897."""

from dataclasses import dataclass

from tests.support.rigs.radio import SimulatedRadio

_MODES = {0: "LSB", 1: "USB", 2: "CW", 3: "CW-R", 4: "AM", 8: "FM", 10: "DIG", 12: "PKT"}


@dataclass
class SimulatedFt817Radio(SimulatedRadio):
    power_w: float = 5
    steps_w: tuple[float, ...] = (5, 2.5, 1, 0.5)
    break_in: bool = True
    acknowledges: bool = True

    def split_frames(self, heard: bytes) -> tuple[list[bytes], bytes]:
        whole = len(heard) - len(heard) % 5
        return [heard[start : start + 5] for start in range(0, whole, 5)], heard[whole:]

    def answer(self, frame: bytes) -> bytes:
        match frame[4]:
            case 0x03:
                mode = next(code for code, name in _MODES.items() if name == self.mode)
                return bytes.fromhex(f"{self.freq_hz // 10:08d}{mode:02x}")
            case 0xF7:
                return bytes([self._status() if self.on_air else 0xFF])
            case 0xBB:
                address = int.from_bytes(frame[:2])
                return bytes([self._stored(address), self._stored(address + 1)])
            case 0x01 if frame[:4].hex().isdecimal():
                self.write("freq_hz", int(frame[:4].hex()) * 10)
            case 0x07 if frame[0] in _MODES:
                self.write("mode", _MODES[frame[0]])
            case 0x02 | 0x82:
                self.write("split", frame[4] == 0x02)
            case 0x05 | 0x85:
                self.write("rit", frame[4] == 0x05)
            case 0x08:
                self.transmit(frame.hex())
            case 0x07 | 0xBC | 0xBE:  # a mode that crashes it, an EEPROM write, a factory reset
                self.harm.append(frame.hex())
            case 0x00 | 0x80 | 0x81 | 0x88 | 0xE7:
                pass
            case _:
                return b""
        return b"\0" if self.acknowledges else b""

    def busy_answer(self) -> bytes:
        return b""

    def unsolicited(self) -> bytes:
        return b"\0"  # an acknowledgement that came late

    def _status(self) -> int:
        return 0x08 | (self.swr > 3) << 6 | self.split << 5

    def _stored(self, address: int) -> int:
        return {
            0x58: self.break_in << 5 | self.keyer << 4,
            0x79: 0x90 | self.steps_w.index(self.power_w),
            0x7A: self.split << 7 | 0x0F,
        }.get(address, 0)


@dataclass
class SimulatedFt857Radio(SimulatedFt817Radio):
    """The same commands, but its settings lie elsewhere in the EEPROM."""

    def _stored(self, address: int) -> int:
        return {
            0x68: 0x80 | self.on_vfo_b,
            0x6B: self.break_in << 5 | self.keyer << 4,
            0x8D: self.split << 7,
        }.get(address, 0)
