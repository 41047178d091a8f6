"""What Elecraft adds to Kenwood's protocol."""

import time
from dataclasses import dataclass

from foxstation.rig.driver import CatPowerSupport
from foxstation.rig.kenwood import KenwoodDriver, KenwoodModelDifferences
from foxstation.rig.scale import step_at_most, tenth_watt_steps
from foxstation.rig.serial_port import BRIEF_S, CatSerialPort

_DISPLAY_S = 0.25
# What can only be read by borrowing the display is read this often.
_BORROW_EVERY_S = 60
_WHILE_WRONG_S = 5
_NO_MENU, _CW_KEY1, _HAND_KEY = "255", "120", 0b10
_K4_LOW_RANGE_W = 10


@dataclass(frozen=True)
class ElecraftModelDifferences(KenwoodModelDifferences):
    """The details in which one Elecraft rig differs from another."""

    power_control: CatPowerSupport = CatPowerSupport.SET
    power_units: tuple[int, int] = (1, 110)
    split_off: str = "FR0;FT0;"
    supply_display: str | None = None  # the `DB` page that shows volts
    portable: bool = False  # a KX2 or KX3: it has `PO`, and no jack for a hand key alone


@dataclass(frozen=True)
class K4ModelDifferences(ElecraftModelDifferences):
    """The details in which the K4 differs from the other Elecraft rigs."""

    split_off: str = "FT0;"


class ElecraftDriver(KenwoodDriver):
    """Controls an Elecraft K2, K3, KX2 or KX3.

    The plain `PC` knows only whole watts, and would pass 5.4 W as 5. After `K22` it has a fourth
    digit: 0 for tenths of a watt without the amplifier, 1 for watts with it.
    """

    def __init__(
        self, line: CatSerialPort, dialect: ElecraftModelDifferences, watch_supply: bool
    ) -> None:
        super().__init__(line, dialect)
        self._portable = dialect.portable
        self.has_supply = dialect.supply_display is not None
        self._supply_display = dialect.supply_display if watch_supply else None
        self._supply_v: float | None = None
        self._keyer: bool | None = None
        self._supply_due = self._keyer_due = 0.0

    def close(self) -> None:
        self._supply_due = self._keyer_due = 0.0
        super().close()

    def power_w(self) -> float:
        number, amplifier = self._ask("K22;PC;K20;", r"PC(\d{3})([01]?)").groups()
        return int(number) / (10 if amplifier == "0" else 1)

    def power_step_w(self, limit_w: float) -> float:
        return step_at_most([*tenth_watt_steps(0.1, 10), super().power_step_w(limit_w)], limit_w)

    def set_power(self, step_w: float) -> None:
        # The long form also switches the amplifier out, so it is kept for when it is needed.
        whole = step_w == int(step_w)
        self._send(
            f"K20;PC{int(step_w):03d};" if whole else f"K22;PC{round(step_w * 10):03d}0;K20;"
        )

    def output_w(self) -> float | None:
        return int(self._ask("PO;", r"PO(\d{3})", BRIEF_S)[1]) / 10 if self._portable else None

    def keyer_on(self, *, thorough: bool) -> bool | None:
        """Opens, reads and shuts the menu in one command, but never while the operator is in it."""
        due = thorough or time.monotonic() > self._keyer_due
        if self._portable and due and self._probe("MN;", r"MN(\d{3})") in (_NO_MENU, None):
            setting = self._ask(f"MN{_CW_KEY1};MP;MN{_NO_MENU};", r"MP(\d{3})", BRIEF_S)
            self._keyer = not int(setting[1]) & _HAND_KEY
            self._keyer_due = time.monotonic() + (
                _WHILE_WRONG_S if self._keyer else _BORROW_EVERY_S
            )
        return self._keyer

    def supply_v(self) -> float | None:
        """Reads the volts from VFO B's display, which is the only place that has them."""
        if self._supply_display and not self.transmitting() and time.monotonic() > self._supply_due:
            self._supply_v, self._supply_due = None, time.monotonic() + _BORROW_EVERY_S
            self._send(f"DB{self._supply_display};")
            try:
                time.sleep(_DISPLAY_S)
                shown = self._ask("DB;", r"DB[^;\d]*(\d{1,2}\.\d)[ V]*", BRIEF_S)
                self._supply_v = float(shown[1])
            finally:
                self._send("DB00;")
        return self._supply_v


class K4Driver(ElecraftDriver):
    """Controls an Elecraft K4.

    Its power has a range: L for tenths of a watt, H for watts, X for tenths of a milliwatt.
    """

    def __init__(self, line: CatSerialPort, dialect: K4ModelDifferences) -> None:
        super().__init__(line, dialect, watch_supply=False)
        self.has_swr = True
        self._per_w = 1

    def power_w(self) -> float:
        number, range_ = self._ask("PCX;", r"PCX?(\d{3})([LHX])").groups()
        self._per_w = {"L": 10, "H": 1, "X": 10_000}[range_]
        return int(number) / self._per_w

    def set_power(self, step_w: float) -> None:
        low = step_w <= _K4_LOW_RANGE_W
        self._send(f"PC{round(step_w * 10):03d}L;" if low else f"PC{int(step_w):03d}H;")

    def output_w(self) -> float:
        return self._meters()[0] / self._per_w

    def swr(self) -> float:
        return self._meters()[1] / 10

    def _meters(self) -> tuple[int, int]:
        forward, swr = self._ask("TM;", r"TM\d{6}(\d{3})(\d{3})", BRIEF_S).groups()
        return int(forward), int(swr)
