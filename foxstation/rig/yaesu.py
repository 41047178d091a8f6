"""Yaesu's text protocol. It looks like Kenwood's, but the same letters mean other things."""

from dataclasses import dataclass

from foxstation.rig.driver import Panel, PowerControl, optional
from foxstation.rig.line import BRIEF_S, PATIENCE_S, SerialLine
from foxstation.rig.scale import Scale, interpolate, step_at_most, tenths
from foxstation.rig.text import COMMON_MODES, TextDriver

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
_SWR: Scale = ((12, 1), (39, 1.35), (65, 1.5), (89, 2), (242, 5), (255, 99.9))
_SUPPLY_V: Scale = ((0, 0), (192, 13.8), (255, 18.3))
_FIELD_HEAD = "1"  # "2" is the amplifier


@dataclass(frozen=True)
class Yaesu:
    """What tells one such rig from another."""

    split: str = "ST"  # the command that reads split
    split_off: str = "ST0;"
    to_vfo_a: str | None = None  # where VFO B can transmit without split, unseen by `FA`
    xit: str | None = None  # "XT" or "CF"
    has_supply: bool = False
    has_heads: bool = False  # `PC` begins with a digit for the part that transmits


class YaesuDriver(TextDriver):
    power_control = PowerControl.SET

    def __init__(self, line: SerialLine, dialect: Yaesu) -> None:
        super().__init__(line)
        self._dialect = dialect
        self._head = _FIELD_HEAD if dialect.has_heads else ""
        self._on_vfo_b = False
        self._rit = "0"

    def panel(self) -> Panel:
        # `TX;` is a question here, but keys a Kenwood-style rig. Those give 11 digits to `FA;`,
        # so with the wrong rig.model this first line fails and `TX;` is never reached.
        freq_hz = int(self._ask("FA;", r"FA(\d{9})")[1])
        mode = self._ask("MD0;", r"MD0(\w)")[1]
        if self._dialect.to_vfo_a:
            self._on_vfo_b = bool(optional(lambda: self._flag("FT", BRIEF_S)))
        return Panel(
            freq_hz,
            _MODES.get(mode, f"mode {mode}"),
            split=self._flag(self._dialect.split) or self._on_vfo_b,
            xit=self._xit(),
            transmitting=self._flag("TX"),
        )

    def set_frequency(self, freq_hz: int) -> None:
        self._send(f"FA{freq_hz:09d};")

    def set_mode(self, mode: str) -> None:
        self._set_mode("MD0", _MODES, mode)

    def split_off(self) -> None:
        self._send(self._dialect.split_off)
        if self._on_vfo_b and self._dialect.to_vfo_a:
            self._send(self._dialect.to_vfo_a)

    def xit_off(self) -> None:
        self._send("XT0;" if self._dialect.xit == "XT" else f"CF000{self._rit}0000;")

    def break_in(self) -> bool:
        return self._flag("BI", BRIEF_S)

    def break_in_on(self) -> None:
        self._send("BI1;")

    def power_w(self) -> float:
        head = "[12]" if self._dialect.has_heads else ""
        self._head, watts = self._ask("PC;", rf"PC({head})(\d{{3}}|\d{{1,2}}\.\d)").groups()
        return float(watts)

    def power_step_w(self, limit_w: float) -> float:
        return step_at_most(
            tenths(0.5, 10) if self._head == _FIELD_HEAD else range(5, 101), limit_w
        )

    def set_power(self, step_w: float) -> None:
        watts = f"{int(step_w):03d}" if step_w == int(step_w) else f"{step_w:.1f}"
        self._send(f"PC{self._head}{watts};")

    def swr(self) -> float:
        return self._meter("6", _SWR)

    def supply_v(self) -> float | None:
        return self._meter("8", _SUPPLY_V) if self._dialect.has_supply else None

    def _xit(self) -> bool:
        if self._dialect.xit == "CF":
            self._rit, xit = self._ask("CF000;", r"CF000([01])([01])\d{3}").groups()
            return xit == "1"
        return self._dialect.xit == "XT" and self._flag("XT")

    def _flag(self, name: str, patience_s: float = PATIENCE_S) -> bool:
        return self._ask(f"{name};", rf"{name}(\d)", patience_s)[1] != "0"

    def _meter(self, number: str, scale: Scale) -> float:
        raw = self._ask(f"RM{number};", rf"RM{number}(\d{{3}})(?:\d{{3}})?", BRIEF_S)[1]
        return round(interpolate(scale, int(raw)), 2)
