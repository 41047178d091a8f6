"""Simulated Yaesu rigs of the text protocol."""

import re
from dataclasses import dataclass

from tests.support.rigs.radio import raw_meter_value
from tests.support.rigs.text import MODES, SimulatedTextCatRadio, digit_of

_SWITCHES = {"RT": "rit", "XT": "xit", "BI": "break_in", "ST": "split", "KR": "keyer"}
_SWR_BARS = {1.0: 0, 1.5: 65, 2.0: 89, 3.0: 140, 4.0: 191, 5.0: 242}
_POWER_BARS = {0.0: 0, 1.0: 10, 5.0: 32, 8.0: 48, 25.0: 96, 50.0: 147, 100.0: 205}
# Filters and menus, which other programs ask about and which change nothing here.
_FIXED = {"AI": "0", "PS": "1", "NA0": "0", "NA1": "0", "SH0": "010", "SH1": "010"}


@dataclass
class SimulatedYaesuRadio(SimulatedTextCatRadio):
    identity: str = "0650"
    power_w: float = 100
    min_power_w: float = 5
    head: str = ""  # the FTX-1's "1" (field) or "2" (amplifier)
    meter_padding: str = ""

    def settings(self) -> dict[str, str]:
        clarifier = f"{self.rit:d}{self.xit:d}"
        whole = self.power_w == int(self.power_w)
        bars = raw_meter_value(_SWR_BARS, self.swr) if self.on_air else 0
        a_hz, b_hz = self.vfos_hz
        return (
            _FIXED
            | {name: f"{getattr(self, setting):d}" for name, setting in _SWITCHES.items()}
            | {
                "AC": "003" if self.tuning else "001",
                "CF000": f"{clarifier}000",
                "FA": f"{a_hz:09d}",  # whichever VFO is in use
                "FB": f"{b_hz:09d}",
                "FT": f"{self.split:d}",
                "ID": self.identity,
                "IF": f"001{a_hz:09d}+0000{clarifier}{self.mode_digit}00000",
                "MD0": self.mode_digit,
                "MD1": digit_of(self.other_mode),
                "OI": f"001{b_hz:09d}+000000200000",
                "PC": self.head + (f"{int(self.power_w):03d}" if whole else f"{self.power_w:.1f}"),
                "RM5": f"{raw_meter_value(_POWER_BARS, self.output_w):03d}{self.meter_padding}",
                "RM6": f"{bars:03d}{self.meter_padding}",
                "RM8": f"{round(self.supply_v * 192 / 13.8):03d}{self.meter_padding}",
                "TX": "2" if self.on_air else "0",
                "VS": f"{self.on_vfo_b:d}",
            }
        )

    def obey(self, name: str, value: str) -> str | None:
        fractions = r"|\d\.\d" if self.head == "1" else ""
        if name == "KY" or name + value in ("TX1", "AC002", "AC003"):
            self.transmit(name + value)
        elif name in ("FA", "FB") and re.fullmatch(r"\d{9}", value):
            self.write_vfo(name == "FB", int(value))
        elif name == "MD" and value[:1] == "0" and value[1:] in MODES:
            self.write("mode", MODES[value[1:]])
        elif name == "PC" and (watts := re.fullmatch(rf"{self.head}(\d{{3}}{fractions})", value)):
            self.write_power(float(watts[1]))
        elif name in _SWITCHES and value in ("0", "1"):
            self.write(_SWITCHES[name], value == "1")
        elif name == "FT" and value in ("0", "1", "2", "3"):
            self.write("split", value in ("1", "3"))
        elif name == "VS" and value in ("0", "1"):
            self.writes.append("on_vfo_b")
            self.select_vfo(value == "1")
        elif name == "CF" and re.fullmatch("000[01]{2}000", value):
            self.rit = value[3] == "1"
            self.write("xit", value[4] == "1")
        elif name == "EX" and len(value) in (3, 4, 6):
            return f"EX{value}0;"
        elif name not in ("AI", "BS", "EX", "NA", "SH", "TX"):
            return None
        return ""
