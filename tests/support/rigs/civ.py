"""Simulated Icom and Xiegu rigs."""

from dataclasses import dataclass

from tests.support.rigs.radio import SimulatedRadio, raw_meter_value

_MODES = {"00": "LSB", "01": "USB", "02": "AM", "03": "CW", "05": "FM", "07": "CW-R"}
_SWITCHES = {"0f": "split", "2101": "rit", "2102": "xit", "1647": "break_in"}
_SWR_BARS = {1.0: 0, 1.5: 48, 2.0: 80, 3.0: 120, 4.0: 160, 5.0: 200}
_POWER_BARS = {
    0.0: 0,
    0.05: 21,
    0.1: 43,
    0.2: 83,
    0.25: 95,
    0.3: 105,
    0.5: 143,
    0.75: 183,
    1.0: 213,
}
_OK, _NOT_OK = "fb", "fa"


@dataclass
class SimulatedCivRadio(SimulatedRadio):
    """Answers Icom's CI-V commands. It handles them as hexadecimal text, so BCD is plain digits."""

    address: int = 0xA4
    identity: str = "a4"  # the address that it had from the factory
    xiegu_model: str = ""
    key_menu: tuple[str, str, str] | None = ("1a050255", "00", "02")  # then straight and paddle
    needs_filter: bool = False  # with a mode
    max_power_w: float = 10
    volts_at: tuple[int, float] = (0, 0)  # a second point of the meter, on which 241 is 16 V
    lacks: tuple[str, ...] = ()
    full_level: str = "0255"

    def split_frames(self, heard: bytes) -> tuple[list[bytes], bytes]:
        *frames, rest = heard.split(b"\xfd")
        return [frame.rpartition(b"\xfe\xfe")[2] for frame in frames], rest

    def answer(self, frame: bytes) -> bytes:
        if len(frame) < 3 or frame[0] != self.address:
            return b""
        body = frame[2:].hex()
        if body.startswith(self.lacks):
            reply = _NOT_OK
        elif body in (settings := self._settings()):
            reply = body + settings[body]
        else:
            reply = _OK if self._obey(body) else _NOT_OK
        return _frame(frame[1], self.address, reply)

    def busy_answer(self) -> bytes:
        return _frame(0xE0, self.address, _NOT_OK)

    def unsolicited(self) -> bytes:
        """Its own transceive frame, then a second rig answering on the same bus."""
        return _frame(0, self.address, "00" + self._settings()["03"]) + b"".join(
            _frame(0xE0, 0x5E, body) for body in ("030000250300", "140a0001", "040301", _NOT_OK)
        )

    def _settings(self) -> dict[str, str]:
        freq = bytes.fromhex(f"{self.freq_hz:010d}")[::-1].hex()
        mode = next(code for code, name in _MODES.items() if name == self.mode)
        span_w = self.max_power_w - self.min_power_w
        level = round(255 * (self.power_w - self.min_power_w) / span_w)
        low, low_v = self.volts_at
        settings = {
            "03": freq,
            "04": f"{mode}01",
            "140a": self.full_level if level == 255 else f"{level:04d}",
            "1511": f"{raw_meter_value(_POWER_BARS, self.output_w / self.max_power_w):04d}",
            "1512": f"{self._swr_bars() if self.on_air else 0:04d}",
            "1515": f"{round(low + (self.supply_v - low_v) * (241 - low) / (16 - low_v)):04d}",
            "18": "01",
            "1900": self.identity,
            "1a03": "09",
            "1a06": "0000",
            "1c00": f"{self.on_air:02d}",
            "1c01": "02" if self.tuning else "01",
            "2500": freq,
            "2501": "0000202100",
            "2600": f"{mode}0001",
            "2601": "010001",
        } | {command: f"{getattr(self, name):02d}" for command, name in _SWITCHES.items()}
        if self.xiegu_model:
            settings["1d19"] = self.xiegu_model
        if self.key_menu:
            settings[self.key_menu[0]] = self.key_menu[1 + self.keyer]
        return settings

    def _swr_bars(self) -> int:
        return raw_meter_value(_SWR_BARS, self.swr)

    def _obey(self, body: str) -> bool:
        # 25 00 and 26 00 are the newer forms of 05 and 06.
        body = {"2500": "05", "2600": "06"}.get(body[:4], body[:4]) + body[4:]
        if body in ("1c0001", "1c0102") or body.startswith("17"):
            self.transmit(body)
        elif body.startswith("05") and len(body) == 12 and body.isdecimal():
            self.write("freq_hz", int(bytes.fromhex(body[2:])[::-1].hex()))
        elif body.startswith("06") and body[2:4] in _MODES:
            if self.needs_filter and not body[4:]:
                return False
            self.write("mode", _MODES[body[2:4]])
        elif body.startswith("140a") and body[4:].isdecimal() and int(body[4:]) <= 255:
            span_w = self.max_power_w - self.min_power_w
            self.write_power(self.min_power_w + span_w * int(body[4:]) / 255)
        elif self.key_menu and body[:-2] == self.key_menu[0]:
            self.write("keyer", body[-2:] != self.key_menu[1])
        elif body[:-2] in _SWITCHES:
            self.write(_SWITCHES[body[:-2]], body[-2:] != "00")
        else:
            return body.startswith(("07", "1a03", "1a06", "1c0000", "2601"))
        return True


@dataclass
class SimulatedR1cbuRadio(SimulatedCivRadio):
    """An X6100 with R1CBU's firmware, whose SWR meter falls again beyond 3:1."""

    def _swr_bars(self) -> int:
        return max(0, int(-21 * self.swr**2 + 134 * self.swr - 122))


def _frame(to: int, sender: int, body: str) -> bytes:
    return bytes.fromhex(f"fefe{to:02x}{sender:02x}{body}fd")
