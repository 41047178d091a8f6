"""Yaesu's text protocol. It looks like Kenwood's, but the same letters mean other things."""

from dataclasses import dataclass

from foxstation.rig.driver import CatPowerSupport, VfoReading, ask_if_possible
from foxstation.rig.interface import RigProperty
from foxstation.rig.scale import MeterScale, interpolate, step_at_most, tenth_watt_steps
from foxstation.rig.serial_port import BRIEF_S, REPLY_S, CatSerialPort
from foxstation.rig.text_protocol import COMMON_MODES, TextCatDriver

_MODES = COMMON_MODES | {
    "6": "RTTY",
    "8": "DATA-L",
    "9": "RTTY-R",
    "A": "DATA-FM",
    "B": "FM-N",
    "C": "DATA-U",
    "D": "AM-N",
    "E": "mode E",  # C4FM or PSK, by model
    "F": "DATA-FM-N",
    "H": "C4FM-DN",
    "I": "C4FM-VW",
}
_BY_ID = {
    135: "FT-891",  # by Hamlib's list
    570: "FT-991",
    650: "FT-891",
    670: "FT-991",
    761: "FTDX10",
    800: "FT-710",
    840: "FTX-1",
}
_SWR: MeterScale = ((12, 1), (39, 1.35), (65, 1.5), (89, 2), (242, 5), (255, 99.9))
_SUPPLY_V: MeterScale = ((0, 0), (192, 13.8), (255, 18.3))
_FIELD_HEAD = "1"  # "2" is the amplifier


@dataclass(frozen=True)
class YaesuModelDifferences:
    """The details in which one Yaesu rig of the text protocol differs from another."""

    split: str = "ST"  # the command that reads split
    split_off: str = "ST0;"
    has_vfo_select: bool = False  # `VS`; the others exchange A and B, so `FA` is always in use
    xit: str | None = None  # "XT" or "CF"
    swr: MeterScale = _SWR
    output_w: MeterScale | None = None
    has_supply: bool = False
    has_heads: bool = False  # `PC` begins with a digit for the part that transmits


class YaesuDriver(TextCatDriver):
    """Controls a rig that speaks Yaesu's text protocol."""

    power_control = CatPowerSupport.SET
    has_swr = True

    def __init__(self, line: CatSerialPort, dialect: YaesuModelDifferences) -> None:
        super().__init__(line)
        self._dialect = dialect
        self._head = _FIELD_HEAD if dialect.has_heads else ""
        self.has_supply = dialect.has_supply
        self._rit = "0"

    def read_vfo(self) -> VfoReading:
        # `TX;` is a question here, but keys a Kenwood-style rig. Those give 11 digits to `FA;`,
        # so with the wrong rig.model this first line fails and `TX;` is never reached.
        freq_hz = int(self._ask("FA;", r"FA(\d{9})")[1])
        mode = self._mode("MD0")
        on_vfo_b = self._dialect.has_vfo_select and ask_if_possible(lambda: self._flag("VS"))
        if on_vfo_b:
            freq_hz = int(self._ask("FB;", r"FB(\d{9})")[1])
            # Sources differ on which of the two is B's mode now, so both must be CW.
            mode = self._mode("MD1") if mode.startswith("CW") else mode
        return VfoReading(
            freq_hz, mode, bool(on_vfo_b), (RigProperty.VFO,) if on_vfo_b is None else ()
        )

    def identify(self) -> tuple[str, ...]:
        code = self._ask("ID;", r"ID(\d{3,4})", REPLY_S)[1]
        return (_BY_ID.get(int(code), f"rig with ID {code}"),)

    def select_vfo(self, *, b: bool) -> None:
        self._send(f"VS{b:d};")

    def set_frequency(self, freq_hz: int) -> None:
        self._send(f"FA{freq_hz:09d};")

    def set_mode(self, mode: str) -> None:
        self._set_mode("MD0", _MODES, mode)

    def split(self) -> bool:
        if self._dialect.has_vfo_select and ask_if_possible(lambda: self._flag("FT")):
            return True
        return self._flag(self._dialect.split)

    def split_off(self) -> None:
        self._send(self._dialect.split_off)

    def transmitting(self) -> bool:
        return self._flag("TX")

    def xit(self) -> bool | None:
        if self._dialect.xit == "CF":
            self._rit, xit = self._ask("CF000;", r"CF000([01])([01])\d{3}", BRIEF_S).groups()
            return xit == "1"
        return self._flag("XT") if self._dialect.xit else None

    def xit_off(self) -> None:
        self._send("XT0;" if self._dialect.xit == "XT" else f"CF000{self._rit}0000;")

    def keyer_on(self, *, thorough: bool) -> bool:
        return self._flag("KR")

    def switch_keyer(self, *, on: bool) -> None:
        self._send(f"KR{on:d};")

    def break_in(self) -> bool:
        return self._flag("BI")

    def break_in_on(self) -> None:
        self._send("BI1;")

    def power_w(self) -> float:
        head = "[12]" if self._dialect.has_heads else ""
        self._head, watts = self._ask("PC;", rf"PC({head})(\d{{3}}|\d{{1,2}}\.\d)").groups()
        return float(watts)

    def power_step_w(self, limit_w: float) -> float:
        return step_at_most(
            tenth_watt_steps(0.5, 10) if self._head == _FIELD_HEAD else range(5, 101), limit_w
        )

    def set_power(self, step_w: float) -> None:
        watts = f"{int(step_w):03d}" if step_w == int(step_w) else f"{step_w:.1f}"
        self._send(f"PC{self._head}{watts};")

    def swr(self) -> float:
        return self._meter("6", self._dialect.swr)

    def output_w(self) -> float | None:
        return self._meter("5", self._dialect.output_w) if self._dialect.output_w else None

    def atu_tuning(self) -> bool:
        return self._ask("AC;", r"AC\d\d(\d)", BRIEF_S)[1] in ("2", "3")

    def supply_v(self) -> float | None:
        return self._meter("8", _SUPPLY_V) if self.has_supply else None

    def _mode(self, command: str) -> str:
        code = self._ask(f"{command};", rf"{command}(\w)")[1]
        return _MODES.get(code, f"mode {code}")

    def _flag(self, name: str) -> bool:
        return self._ask(f"{name};", rf"{name}(\d)", BRIEF_S)[1] != "0"

    def _meter(self, number: str, scale: MeterScale) -> float:
        raw = self._ask(f"RM{number};", rf"RM{number}(\d{{3}})(?:\d{{3}})?", BRIEF_S)[1]
        return round(interpolate(scale, int(raw)), 2)
