"""Simulated Kenwood-style rigs."""

from dataclasses import dataclass

from tests.support.rigs.text import MODES, SimulatedTextCatRadio

_SWITCHES = {"RT": "rit", "XT": "xit", "VX": "break_in", "SP": "split"}


@dataclass
class SimulatedKenwoodRadio(SimulatedTextCatRadio):
    identity: str = "020"
    units_per_w: int = 1
    bars_per_swr: int = 8  # up to 2:1; half as many beyond

    def settings(self) -> dict[str, str]:
        a_hz, b_hz = self.vfos_hz
        status = (
            f"{self.freq_hz:011d}     +0000{self.rit:d}{self.xit:d}000{self.on_air:d}"
            f"{self.mode_digit}{self.on_vfo_b:d}0{self.split:d}000 "
        )
        over = self.swr - 1
        bars = round(self.bars_per_swr * min(over, (1 + over) / 2)) if self.on_air else 0
        return {
            "AC": f"11{self.tuning:d}",
            "AI": "0",
            "FA": f"{a_hz:011d}",
            "FB": f"{b_hz:011d}",
            "FR": f"{self.on_vfo_b:d}",
            "FT": f"{self.on_vfo_b != self.split:d}",
            "FV": "1.08",
            "FW": "0500",
            "ID": self.identity,
            "IF": status,
            "MD": self.mode_digit,
            "DA": "0",
            "PC": f"{int(self.power_w * self.units_per_w):03d}",
            "PS": "1",
            "RM": f"1{bars:04d};RM20000;RM30000",
            "SH": "05",
            "SL": "03",
            "TY": "001",
        } | {name: f"{getattr(self, setting):d}" for name, setting in _SWITCHES.items()}

    def obey(self, name: str, value: str) -> str | None:
        if name in ("TX", "KY", "KD") or name + value in ("TQ1", "AC111"):
            self.transmit(name + value)
        elif name in ("FA", "FB") and len(value) == 11 and value.isdecimal():
            self.write_vfo(name == "FB", int(value))
        elif name == "MD" and value in MODES:
            self.write("mode", MODES[value])
        elif name == "PC" and len(value) == 3 and value.isdecimal():
            self.write_power(int(value) / self.units_per_w)
        elif name in _SWITCHES and value in ("0", "1"):
            self.write(_SWITCHES[name], value == "1")
        elif name == "FR" and value in ("0", "1"):
            self.select_vfo(value == "1")
            self.write("split", False)
        elif name == "FT" and value in ("0", "1"):
            self.write("split", (value == "1") != self.on_vfo_b)
        elif name not in ("AI", "RX", "DA", "FW", "SH", "SL"):
            return None
        return ""


@dataclass
class SimulatedElecraftRadio(SimulatedKenwoodRadio):
    identity: str = "017"
    max_power_w: float = 15
    options: str = " A-F-------02"
    supply_page: str = "02"
    extended: bool = False  # after `K22`
    page: str = "00"
    menu: str = "255"  # none is open

    def settings(self) -> dict[str, str]:
        settings = super().settings() | {
            "BW": "0050",
            "BW$": "0050",
            "DB": f"PS {self.supply_v:.1f}V" if self.page == self.supply_page else " 7.030.00",
            "DT": "0",
            "K2": "2" if self.extended else "0",
            "K3": "0",
            "MD$": self.mode_digit,
            "MN": self.menu,
            "OM": self.options,
            "PO": f"{round(self.output_w * 10):03d}",
            "RVM": "02.90",
            "SW": f"{round(self.swr * 10):03d}",  # held from the last transmission or tune
            "TQ": f"{self.on_air:d}",
        }
        if self.menu == "120":  # CW KEY1
            settings["MP"] = "000" if self.keyer else "002"
        if self.extended:
            low = self.power_w <= 15
            settings["PC"] = f"{round(self.power_w * 10):03d}0" if low else settings["PC"] + "1"
        return settings

    def obey(self, name: str, value: str) -> str | None:
        if name == "K2" and value in ("0", "2"):
            self.extended = value == "2"
        elif name == "DB" and len(value) == 2:
            self.page = value
        elif name == "MN" and len(value) == 3:
            self.menu = value
        elif name == "PC" and self.extended and len(value) == 4 and value.isdecimal():
            self.write_power(int(value[:3]) / (10 if value[3] == "0" else 1))
        elif name == "MD" and value.startswith("$"):
            pass  # VFO B's mode
        elif name not in ("K3", "BW", "DT"):
            return super().obey(name, value)
        return ""


@dataclass
class SimulatedK4Radio(SimulatedElecraftRadio):
    options: str = " AP-S----4---"
    max_power_w: float = 110

    def settings(self) -> dict[str, str]:
        forward = round(self.output_w * (10 if self.power_w <= 10 else 1))
        swr = round(self.swr * 10) if self.on_air else 0
        return super().settings() | {"K4": "0", "TM": f"000000{forward:03d}{swr:03d}"}

    def obey(self, name: str, value: str) -> str | None:
        if name + value == "PCX":
            low = self.power_w <= 10
            return f"PC{round(self.power_w * 10):03d}L;" if low else f"PC{self.power_w:03.0f}H;"
        if name == "PC" and value[:3].isdecimal() and value[3:] in ("L", "H"):
            self.write_power(min(int(value[:3]) / 10, 10) if value[3] == "L" else int(value[:3]))
            return ""
        return "" if name == "K4" else super().obey(name, value)


@dataclass
class SimulatedQcxRadio(SimulatedKenwoodRadio):
    def settings(self) -> dict[str, str]:
        return super().settings() | {"OM": "QC"}

    def obey(self, name: str, value: str) -> str | None:
        if name + value == "QM4.01":
            return f"QM4.1 .{'IAMBIC A' if self.keyer else 'Straight'};"
        return super().obey(name, value)


@dataclass
class SimulatedQmxRadio(SimulatedKenwoodRadio):
    def settings(self) -> dict[str, str]:
        return super().settings() | {
            "OM": "QC",
            "PC": str(round(self.output_w * 10)),
            "SW": str(round(self.swr * 100)) if self.on_air else "",
            "VN": "1_02_006QMX",
        }

    def obey(self, name: str, value: str) -> str | None:
        if name == "MM" and "=" in value:  # This would write its EEPROM.
            self.harm.append(name + value)
        if name == "MM" and value.lower() == "cw|cw keyer|keyer mode":
            return f"MM{'IAMBIC A' if self.keyer else 'Straight'};"
        return None if name == "PC" else super().obey(name, value)


@dataclass
class SimulatedEarlyQmxRadio(SimulatedQmxRadio):
    """Firmware 1_00_012: the status gives the sideband for the mode, and may be a byte longer."""

    offset: str = "+0.000"

    def settings(self) -> dict[str, str]:
        status = (
            f"{self.freq_hz:011d}     {self.offset}00000{self.on_air:d}"
            f"2{self.on_vfo_b:d}0{self.split:d}000 "
        )
        return super().settings() | {"IF": status, "MD": "3", "VN": "1_00_012QMX"}


@dataclass
class SimulatedTx500Radio(SimulatedKenwoodRadio):
    identity: str = "500"  # "019" when it is set to pass for a TS-2000
    units_per_w: int = 10
    min_power_w: float = 1
    max_power_w: float = 10


@dataclass
class SimulatedUsdxRadio(SimulatedKenwoodRadio):
    """It pads with zeros, never shows that it transmits, and is too busy to answer then."""

    def settings(self) -> dict[str, str]:
        status = f"{self.freq_hz:011d}00000+0000000000{self.mode_digit}0000000"
        return super().settings() | {"IF": status}

    def answer(self, frame: bytes) -> bytes:
        return b"" if self.keyed else super().answer(frame)
