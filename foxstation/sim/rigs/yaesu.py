"""Simulated Yaesu rigs of the text protocol."""

import re
from dataclasses import dataclass

from foxstation.sim.rigs.text import MODES, TextRadio

_SWITCHES = {"RT": "rit", "XT": "xit", "BI": "break_in", "ST": "split"}
_SWR_BARS = {1.0: 0, 1.5: 65, 2.0: 89, 3.0: 140, 4.0: 191, 5.0: 242}
# Filters and menus, which other programs ask about and which change nothing here.
_FIXED = {"AI": "0", "PS": "1", "NA0": "0", "SH0": "010", "VS": "0", "MD1": "2"}


@dataclass
class YaesuRadio(TextRadio):
    identity: str = "0650"
    power_w: float = 100
    min_power_w: float = 5
    head: str = ""  # the FTX-1's "1" (field) or "2" (amplifier)
    meter_padding: str = ""
    on_vfo_b: bool = False

    def settings(self) -> dict[str, str]:
        clarifier = f"{self.rit:d}{self.xit:d}"
        whole = self.power_w == int(self.power_w)
        bars = _SWR_BARS[min(_SWR_BARS, key=lambda swr: abs(swr - self.swr))] if self.keyed else 0
        return (
            _FIXED
            | {name: f"{getattr(self, setting):d}" for name, setting in _SWITCHES.items()}
            | {
                "CF000": f"{clarifier}000",
                "FA": f"{self.freq_hz:09d}",
                "FB": "021200000",
                "FT": f"{self.split or self.on_vfo_b:d}",
                "ID": self.identity,
                "IF": f"001{self.freq_hz:09d}+0000{clarifier}{self.mode_digit}00000",
                "MD0": self.mode_digit,
                "OI": "001021200000+000000200000",
                "PC": self.head + (f"{int(self.power_w):03d}" if whole else f"{self.power_w:.1f}"),
                "RM6": f"{bars:03d}{self.meter_padding}",
                "RM8": f"{round(self.supply_v * 192 / 13.8):03d}{self.meter_padding}",
                "TX": "2" if self.keyed else "0",
            }
        )

    def obey(self, name: str, value: str) -> str | None:
        fractions = r"|\d\.\d" if self.head == "1" else ""
        if name == "KY" or name + value == "TX1":
            self.transmit(name + value)
        elif name == "FA" and re.fullmatch(r"\d{9}", value):
            self.write("freq_hz", int(value))
        elif name == "MD" and value[:1] == "0" and value[1:] in MODES:
            self.write("mode", MODES[value[1:]])
        elif name == "PC" and (watts := re.fullmatch(rf"{self.head}(\d{{3}}{fractions})", value)):
            self.write_power(float(watts[1]))
        elif name in _SWITCHES and value in ("0", "1"):
            self.write(_SWITCHES[name], value == "1")
        elif name == "FT" and value in ("2", "3"):
            self.write("split", value == "3")
        elif name + value == "FT0":
            self.write("on_vfo_b", False)
        elif name == "CF" and re.fullmatch("000[01]{2}000", value):
            self.rit = value[3] == "1"
            self.write("xit", value[4] == "1")
        elif name == "EX" and len(value) in (3, 4, 6):
            return f"EX{value}0;"
        elif name not in ("AI", "BS", "EX", "NA", "SH", "TX", "VS"):
            return None
        return ""
