"""Kenwood's text protocol, as also spoken by Elecraft, QRP Labs, uSDX and Lab599 rigs.

`TX;` transmits on all of them, and is never sent.
"""

import time
from dataclasses import dataclass
from typing import Literal

from foxstation.rig.driver import Panel, PowerControl
from foxstation.rig.line import BRIEF_S, SerialLine
from foxstation.rig.scale import Scale, interpolate, step_at_most, tenths
from foxstation.rig.text import COMMON_MODES, TextDriver

_MODES = COMMON_MODES | {"6": "DATA", "9": "DATA-R"}
_STATUS = (
    r"IF(?P<hz>\d{11})[^;]{11}(?P<xit>[01 ])[^;]{3}(?P<tx>[01])(?P<mode>\w)(?P<vfo>\d)[^;]"
    r"(?P<split>[01])[^;]{0,6}"
)
_VFO_A, _VFO_B = "0", "1"
_DISPLAY_S = 0.25
_SUPPLY_EVERY_S = 60


@dataclass(frozen=True)
class Kenwood:
    """What tells one such rig from another."""

    power_control: PowerControl = PowerControl.NONE
    power_units: tuple[int, int] = (5, 100)  # the range of `PC`
    units_per_w: int = 1
    split_off: str = "FR{vfo};FT{vfo};"
    swr_per_unit: int | None = None  # of `SW`
    swr_bars: Scale | None = None  # of `RM`
    break_in: Literal["set", "read"] | None = None  # what `VX` can do in CW
    mute_while_keyed: bool = False


@dataclass(frozen=True)
class Elecraft(Kenwood):
    power_control: PowerControl = PowerControl.SET
    power_units: tuple[int, int] = (1, 110)
    split_off: str = "FR0;FT0;"
    supply_display: str | None = None  # the `DB` page that shows volts


class KenwoodDriver(TextDriver):
    def __init__(self, line: SerialLine, dialect: Kenwood) -> None:
        super().__init__(line)
        self._dialect = dialect
        self.power_control = dialect.power_control
        self.mute_while_keyed = dialect.mute_while_keyed
        self._vfo = _VFO_A
        self._transmitting = False

    def panel(self) -> Panel:
        status = self._ask("IF;", _STATUS)
        self._vfo = status["vfo"]
        self._transmitting = status["tx"] == "1"
        return Panel(
            int(status["hz"]),
            _MODES.get(status["mode"], f"mode {status['mode']}"),
            split=status["split"] == "1",
            xit=status["xit"] == "1",
            transmitting=self._transmitting,
        )

    def set_frequency(self, freq_hz: int) -> None:
        if self._vfo not in (_VFO_A, _VFO_B):  # a memory channel
            self._send("FR0;FT0;")
        self._send(f"F{'B' if self._vfo == _VFO_B else 'A'}{freq_hz:011d};")

    def set_mode(self, mode: str) -> None:
        self._set_mode("MD", _MODES, mode)

    def split_off(self) -> None:
        self._send(self._dialect.split_off.format(vfo=_VFO_B if self._vfo == _VFO_B else _VFO_A))

    def xit_off(self) -> None:
        self._send("XT0;")

    def break_in(self) -> bool | None:
        return self._ask("VX;", "VX([01])", BRIEF_S)[1] == "1" if self._dialect.break_in else None

    def break_in_on(self) -> None:
        if self._dialect.break_in == "set":
            self._send("VX1;")

    def power_w(self) -> float:
        # A setting has three digits, so a lost one cannot pass for less power.
        digits = "1,3" if self.power_control is PowerControl.METER else "3"
        return int(self._ask("PC;", rf"PC(\d{{{digits}}})")[1]) / self._dialect.units_per_w

    def power_step_w(self, limit_w: float) -> float:
        low, high = self._dialect.power_units
        per_w = self._dialect.units_per_w
        return step_at_most((units / per_w for units in range(low, high + 1)), limit_w)

    def set_power(self, step_w: float) -> None:
        self._send(f"PC{round(step_w * self._dialect.units_per_w):03d};")

    def swr(self) -> float | None:
        if per_unit := self._dialect.swr_per_unit:
            return int(self._ask("SW;", r"SW(\d{2,4})", BRIEF_S)[1]) / per_unit
        if bars := self._dialect.swr_bars:
            return round(interpolate(bars, int(self._ask("RM;", r"RM1(\d{4})", BRIEF_S)[1])), 2)
        return None


class ElecraftDriver(KenwoodDriver):
    """The plain `PC` knows only whole watts, and would pass 5.4 W as 5. After `K22` it has a
    fourth digit: 0 for tenths of a watt without the amplifier, 1 for watts with it."""

    def __init__(self, line: SerialLine, dialect: Elecraft, watch_supply: bool) -> None:
        super().__init__(line, dialect)
        self._supply_display = dialect.supply_display if watch_supply else None
        self._supply_v: float | None = None
        self._supply_due = 0.0

    def power_w(self) -> float:
        number, amplifier = self._ask("K22;PC;K20;", r"PC(\d{3})([01]?)").groups()
        return int(number) / (10 if amplifier == "0" else 1)

    def power_step_w(self, limit_w: float) -> float:
        return step_at_most([*tenths(0.1, 10), super().power_step_w(limit_w)], limit_w)

    def set_power(self, step_w: float) -> None:
        # The long form also switches the amplifier out, so it is kept for when it is needed.
        whole = step_w == int(step_w)
        self._send(
            f"K20;PC{int(step_w):03d};" if whole else f"K22;PC{round(step_w * 10):03d}0;K20;"
        )

    def supply_v(self) -> float | None:
        """The volts can only be read off VFO B's display, so that is borrowed now and then."""
        if self._supply_display and not self._transmitting and time.monotonic() > self._supply_due:
            self._supply_due = time.monotonic() + _SUPPLY_EVERY_S
            self._send(f"DB{self._supply_display};")
            try:
                time.sleep(_DISPLAY_S)
                shown = self._ask("DB;", r"DB[^;\d]*(\d{1,2}\.\d)[ V]*", BRIEF_S)
                self._supply_v = float(shown[1])
            finally:
                self._send("DB00;")
        return self._supply_v
