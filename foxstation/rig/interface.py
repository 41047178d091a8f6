"""What the station asks of a rig."""

from dataclasses import dataclass
from typing import Protocol

from foxstation.errors import FoxError


class RigError(FoxError):
    """The rig could not be reached or would not do as asked. Trying again later is safe."""


@dataclass(frozen=True)
class Reading:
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

    @property
    def is_cw(self) -> bool:
        return self.mode in ("CW", "CW-R")


class Rig(Protocol):
    """Calls may block for a few seconds, and come from one thread.

    The port is opened when it is first needed, and again after a failure. No call transmits.
    """

    def read(self, *, keying: bool = False) -> Reading:
        """With `keying`, a rig that is too busy transmitting to answer keeps its last reading."""

    def prepare(self, freq_hz: int, power_w: float) -> None:
        """Set the frequency, CW, at most this power, split and XIT off, and break-in on."""

    def restore(self, before: Reading) -> None:
        """Go back to the operator's frequency and mode."""

    def close(self) -> None: ...
