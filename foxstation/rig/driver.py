"""What a protocol module provides. The rules common to all rigs are in `controlled`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto

from foxstation.rig.interface import RigError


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
    split: bool = False
    xit: bool = False
    transmitting: bool = False


class Driver(ABC):
    """One protocol. Any call may raise `RigError`; none transmits.

    Nothing trusts a setter: the caller reads back. What a rig lacks is left as it is here.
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
    def xit_off(self) -> None: ...

    @abstractmethod
    def break_in_on(self) -> None:
        """Switch break-in on if it is off and CAT can."""

    @abstractmethod
    def power_w(self) -> float:
        """The power as `power_control` describes it. In doubt, the higher figure."""

    @abstractmethod
    def set_power(self, power_w: float) -> None:
        """Choose the highest step that is not above this, or else the lowest."""

    @abstractmethod
    def swr(self) -> float | None:
        """Asked only while the rig is transmitting."""

    @abstractmethod
    def supply_v(self) -> float | None: ...

    @abstractmethod
    def close(self) -> None: ...
