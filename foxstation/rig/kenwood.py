"""Kenwood's text protocol, as also spoken by Elecraft, QRP Labs, uSDX and Lab599 rigs.

`TX;` transmits on all of them, and is never sent.
"""

from dataclasses import dataclass
from typing import Literal

from foxstation.rig.driver import WATTMETER_SLACK, CatPowerSupport, VfoReading, ask_if_possible
from foxstation.rig.interface import RigProperty
from foxstation.rig.kenwood_identity import possible_models
from foxstation.rig.scale import MeterScale, interpolate, step_at_most
from foxstation.rig.serial_port import BRIEF_S, REPLY_S, CatSerialPort
from foxstation.rig.text_protocol import COMMON_MODES, TextCatDriver

_MODES = COMMON_MODES | {"6": "DATA", "9": "DATA-R"}
_STATUS = (
    r"IF(?P<hz>\d{11})[^;]{5}"
    r"(?:[-+]\d\.\d{3}|[^;.]{5})"  # An early QMX writes the RIT offset with a point.
    r"[^;](?P<xit>[01 ])[^;]{3}(?P<tx>[01])(?P<mode>\w)(?P<vfo>\d)[^;](?P<split>[01])[^;]{0,6}"
)
_KEYER_MODE = r"(?:MM|QM4\.1 \.)(?i:(straight)|iambic [ab]|ultimatic)"
_VFO_A, _VFO_B = "0", "1"


@dataclass(frozen=True)
class KenwoodModelDifferences:
    """The details in which one Kenwood-style rig differs from another."""

    power_control: CatPowerSupport = CatPowerSupport.NONE
    power_units: tuple[int, int] = (5, 100)  # the range of `PC`
    units_per_w: int = 1
    power_optional: bool = False
    split_off: str = "FR{vfo};FT{vfo};"
    swr_per_unit: int | None = None  # of `SW`
    swr_bars: MeterScale | None = None  # of `RM`; such a rig also has `AC`
    break_in: Literal["set", "read"] | None = None  # what `VX` can do in CW
    keyer_mode: str | None = None  # the question for QRP Labs' menu
    sideband_for_mode: bool = False  # Early firmware puts that in `IF`.
    mute_while_keyed: bool = False


class KenwoodDriver(TextCatDriver):
    """Controls a rig that speaks Kenwood's text protocol."""

    meter_slack = WATTMETER_SLACK

    def __init__(self, line: CatSerialPort, dialect: KenwoodModelDifferences) -> None:
        super().__init__(line)
        self._dialect = dialect
        self.power_control = dialect.power_control
        self.power_optional = dialect.power_optional
        self.has_swr = bool(dialect.swr_per_unit or dialect.swr_bars)
        self.mute_while_keyed = dialect.mute_while_keyed
        self._status: dict[str, str] = {}

    def read_vfo(self) -> VfoReading:
        status = self._status = self._ask("IF;", _STATUS).groupdict()
        mode = status["mode"]
        if self._dialect.sideband_for_mode and mode in ("1", "2"):
            mode = self._ask("MD;", r"MD(\w)")[1]
        return VfoReading(
            int(status["hz"]),
            _MODES.get(mode, f"mode {mode}"),
            unanswered=() if mode == status["mode"] else (RigProperty.MODE,),
        )

    def identify(self) -> tuple[str, ...]:
        code = self._ask("ID;", r"ID([ -:<-~]{1,16})", REPLY_S)[1]
        return possible_models(code, self._probe, bool(self.transmitting()))

    def set_frequency(self, freq_hz: int) -> None:
        vfo = self._status["vfo"]
        if vfo not in (_VFO_A, _VFO_B):  # a memory channel
            self._send("FR0;FT0;")
        self._send(f"F{'B' if vfo == _VFO_B else 'A'}{freq_hz:011d};")

    def set_mode(self, mode: str) -> None:
        self._set_mode("MD", _MODES, mode)

    def split(self) -> bool:
        return self._status["split"] == "1"

    def split_off(self) -> None:
        vfo = _VFO_B if self._status["vfo"] == _VFO_B else _VFO_A
        self._send(self._dialect.split_off.format(vfo=vfo))

    def xit(self) -> bool:
        return self._status["xit"] == "1"

    def xit_off(self) -> None:
        self._send("XT0;")

    def transmitting(self) -> bool | None:
        return None if self.mute_while_keyed else self._status["tx"] == "1"

    def keyer_on(self, *, thorough: bool) -> bool | None:
        question = self._dialect.keyer_mode
        return not self._ask(question, _KEYER_MODE, BRIEF_S)[1] if question else None

    def break_in(self) -> bool | None:
        return self._ask("VX;", "VX([01])", BRIEF_S)[1] == "1" if self._dialect.break_in else None

    def break_in_on(self) -> None:
        if self._dialect.break_in == "set":
            self._send("VX1;")

    def power_w(self) -> float:
        # A setting has three digits, so a lost one cannot pass for less power.
        return int(self._ask("PC;", r"PC(\d{3})")[1]) / self._dialect.units_per_w

    def power_step_w(self, limit_w: float) -> float:
        low, high = self._dialect.power_units
        per_w = self._dialect.units_per_w
        return step_at_most((units / per_w for units in range(low, high + 1)), limit_w)

    def set_power(self, step_w: float) -> None:
        self._send(f"PC{round(step_w * self._dialect.units_per_w):03d};")

    def output_w(self) -> float | None:
        if self.power_control is not CatPowerSupport.METER:
            return None
        return int(self._ask("PC;", r"PC(\d{1,3})", BRIEF_S)[1]) / self._dialect.units_per_w

    def swr(self) -> float | None:
        if per_unit := self._dialect.swr_per_unit:
            # A QMX gives no digits while the key is up.
            digits = r"\d{2,4}|" if self.power_control is CatPowerSupport.METER else r"\d{2,4}"
            return int(self._ask("SW;", f"SW({digits})", BRIEF_S)[1] or 0) / per_unit
        if bars := self._dialect.swr_bars:
            return round(interpolate(bars, int(self._ask("RM;", r"RM1(\d{4})", BRIEF_S)[1])), 2)
        return None

    def atu_tuning(self) -> bool | None:
        return (
            self._ask("AC;", r"AC\d\d(\d)", BRIEF_S)[1] == "1" if self._dialect.swr_bars else None
        )

    def _probe(self, command: str, reply: str) -> str | None:
        return ask_if_possible(lambda: self._ask(command, reply, BRIEF_S)[1])
