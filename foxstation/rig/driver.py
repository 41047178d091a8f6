"""What a protocol module provides. The rules common to all rigs are in `cat_rig`."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple, TypeVar

from foxstation.rig.interface import RigError, RigProperty

T = TypeVar("T")

# How far above its setting a rig's output may read before the meter is believed instead.
WATTMETER_SLACK = 1.3
BAR_METER_SLACK = 2.0  # QRP is the first bar or two, on a scale that others have measured


class RigRefusedCommand(RigError):
    """The rig is there, but is busy or does not know the command."""


class NoReplyFromRig(RigError):
    """The port works, but nothing that makes sense comes back."""


class CatPowerSupport(Enum):
    """How much CAT can do about a rig's power."""

    SET = auto()  # set it, and read it back
    SET_ONCE = auto()  # the same, but reading is safe only while the key is up
    READ = auto()  # read the setting that the operator made
    METER = auto()  # measure the output while transmitting
    NONE = auto()


class VfoReading(NamedTuple):
    """Holds the frequency and mode of the VFO in use."""

    freq_hz: int
    mode: str
    on_vfo_b: bool = False  # only where the station leaves it for A
    unanswered: tuple[RigProperty, ...] = ()


class RigDriver(ABC):
    """Speaks one CAT protocol. Any call may raise `RigError`; none transmits.

    Nothing trusts a setter: the caller reads back. The defaults suit a rig that lacks the feature,
    and None means that it cannot be asked. `read_vfo` comes first; others may reuse its answer.
    """

    power_control = CatPowerSupport.NONE
    power_exact = True  # False: what is read may be more than the rig gives
    power_optional = False  # older firmware lacks the command
    meter_slack = BAR_METER_SLACK
    has_swr = False
    swr_is_alarm = False  # no reading then means that all is well
    has_supply = False
    mute_while_keyed = False
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def read_vfo(self) -> VfoReading: ...

    @abstractmethod
    def set_frequency(self, freq_hz: int) -> None: ...

    @abstractmethod
    def set_mode(self, mode: str) -> None:
        """Selects a mode by the name that `read_vfo` gives it."""

    @abstractmethod
    def split(self) -> bool | None: ...

    @abstractmethod
    def split_off(self) -> None: ...

    @abstractmethod
    def transmitting(self) -> bool | None: ...

    @abstractmethod
    def power_w(self) -> float:
        """Returns the power setting. In doubt, it is the higher figure."""

    @abstractmethod
    def close(self) -> None: ...

    def identify(self) -> tuple[str, ...] | None:
        """Returns the titles of all the models that would answer as this rig does."""
        return None

    def select_vfo(self, *, b: bool) -> None:
        raise RigRefusedCommand("this rig's VFO cannot be selected by CAT")

    def power_step_w(self, limit_w: float) -> float:
        """Returns the highest setting within the limit, or else the lowest that the rig has."""
        return limit_w

    def set_power(self, step_w: float) -> None:
        raise RigRefusedCommand("this rig's power cannot be set by CAT")

    def xit(self) -> bool | None:
        return None

    def xit_off(self) -> None:
        raise RigRefusedCommand("this rig's XIT cannot be switched by CAT")

    def keyer_on(self, *, thorough: bool) -> bool | None:
        """Returns whether its own keyer is on. Unless `thorough`, an older answer may do."""
        return None

    def switch_keyer(self, *, on: bool) -> None:
        """Switches the rig's own keyer off, or back to the type that it was last seen with."""
        raise RigRefusedCommand("this rig's keyer cannot be switched by CAT")

    def break_in(self) -> bool | None:
        """Returns whether the key alone makes the rig transmit. Asked only in CW."""
        return None

    def break_in_on(self) -> None:
        raise RigRefusedCommand("this rig's break-in cannot be switched by CAT")

    def swr(self) -> float | None:
        """Reads the SWR. It is believed only in transmit, as some rigs keep an old reading."""
        return None

    def output_w(self) -> float | None:
        return None

    def atu_tuning(self) -> bool | None:
        return None

    def supply_v(self) -> float | None:
        return None


def ask_if_possible(ask: Callable[[], T | None]) -> T | None:
    """Returns the answer, or None if the rig refuses the question or does not reply."""
    try:
        return ask()
    except (RigRefusedCommand, NoReplyFromRig):
        return None
