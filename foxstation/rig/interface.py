"""What the station asks of a rig."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from foxstation.errors import FoxError

CW_MODES = ("CW", "CW-R")
OWN_KEYER = "the rig's own keyer is on, which garbles the Morse: set it to straight (hand) key"


class RigError(FoxError):
    """The rig could not be reached or would not do as asked. Trying again later is safe."""


class RigProperty(StrEnum):
    """What a rig may be unable to tell. These are the values of `unchecked` in the status."""

    IDENTITY = "identity"
    VFO = "VFO"
    MODE = "mode"
    SPLIT = "split"
    XIT = "XIT"
    TRANSMIT_STATE = "transmit state"
    KEYER = "keyer"
    BREAK_IN = "break-in"
    POWER = "power"
    SWR = "SWR"
    SUPPLY = "supply"


@dataclass(frozen=True)
class RigReading:
    """The rig's state by its own account, except for what is marked as declared."""

    freq_hz: int
    mode: str  # "CW", "CW-R", "USB", ...
    power_w: float
    freq_verified: bool = True
    power_verified: bool = True
    split: bool = False
    xit: bool = False
    swr: float | None = None  # None unless it was measured while transmitting
    supply_v: float | None = None
    warnings: tuple[str, ...] = ()  # what only connecting revealed, for the operator to see
    keyer_on: bool = False  # the rig's own, which would take the key line for a paddle
    break_in_off: bool = False
    on_vfo_b: bool = False
    transmitting: bool | None = None  # None: it cannot say
    measured_w: float | None = None  # by its meter, just now
    remembered: bool = False  # The rig was too busy to answer, so this is an older reading.
    unchecked: tuple[RigProperty, ...] = ()

    @property
    def is_cw(self) -> bool:
        return self.mode in CW_MODES


class Rig(Protocol):
    """A transceiver, as the station uses it.

    Calls may block for a few seconds, and come from one thread. The port is opened when it is first
    needed, and again after a failure. No call transmits, and nothing is set on a rig that is not
    the configured one.
    """

    def read(self, *, keying: bool = False, thorough: bool = False) -> RigReading:
        """Reads the rig's state, and changes no setting.

        With `keying`, a rig that is too busy transmitting to answer gives a remembered reading.
        With `thorough`, a message waits for this reading, so even the slow questions are asked.
        """

    def prepare(self, freq_hz: int, power_w: float) -> None:
        """Sets the frequency, CW and at most this power; split, XIT and keyer off; break-in on."""

    def restore(self, before: RigReading) -> None:
        """Goes back to the operator's frequency, mode and keyer."""

    def close(self) -> None:
        """Frees the port. The rig may be used again."""
