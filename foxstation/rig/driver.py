"""What a protocol module provides. The rules common to all rigs are in `controlled`."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeVar

from foxstation.rig.interface import RigError

T = TypeVar("T")


class Refused(RigError):
    """The rig is there, but is busy or does not know the command."""


class Silent(RigError):
    """The port works, but nothing that makes sense comes back."""


class PowerControl(Enum):
    """How much CAT can do about a rig's power."""

    SET = auto()  # set it, and read it back
    SET_ONCE = auto()  # the same, but reading is safe only while the key is up
    READ = auto()  # read the setting that the operator made
    METER = auto()  # measure the output while transmitting
    NONE = auto()


@dataclass(frozen=True)
class Panel:
    """What the rig's display would show."""

    freq_hz: int
    mode: str
    split: bool | None = False  # None: this rig cannot say
    xit: bool = False
    transmitting: bool = False


class Driver(ABC):
    """One protocol. Any call may raise `RigError`; none transmits.

    Nothing trusts a setter: the caller reads back. The defaults suit a rig that lacks the feature.
    """

    power_control = PowerControl.NONE
    mute_while_keyed = False
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def panel(self) -> Panel: ...

    @abstractmethod
    def set_frequency(self, freq_hz: int) -> None: ...

    @abstractmethod
    def set_mode(self, mode: str) -> None:
        """Select a mode by the name that `panel` gives it."""

    @abstractmethod
    def split_off(self) -> None: ...

    @abstractmethod
    def power_w(self) -> float:
        """The power as `power_control` describes it. In doubt, the higher figure."""

    @abstractmethod
    def close(self) -> None: ...

    def power_step_w(self, limit_w: float) -> float:
        """The highest setting within the limit, or else the lowest that the rig has."""
        return limit_w

    def set_power(self, step_w: float) -> None:
        raise Refused("this rig's power cannot be set by CAT")

    def xit_off(self) -> None:
        raise Refused("this rig's XIT cannot be switched by CAT")

    def break_in(self) -> bool | None:
        """Whether the key alone makes the rig transmit. Asked only in CW."""
        return None

    def break_in_on(self) -> None:
        raise Refused("this rig's break-in cannot be switched by CAT")

    def swr(self) -> float | None:
        """Asked only while the rig is transmitting, so an old reading is never taken for new."""
        return None

    def supply_v(self) -> float | None:
        return None


def optional(ask: Callable[[], T | None]) -> T | None:
    """Ask for something that the station can do without."""
    try:
        return ask()
    except (Refused, Silent):
        return None
