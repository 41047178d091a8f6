"""What every simulated rig has behind its protocol."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field


@dataclass
class Radio(ABC):
    """Change a field to turn a knob."""

    freq_hz: int = 14_285_000
    mode: str = "USB"
    power_w: float = 10
    min_power_w: float = 0
    max_power_w: float = 100
    split: bool = False
    rit: bool = False
    xit: bool = False
    break_in: bool = False
    locked: bool = False  # ignores every change of frequency
    keyed: bool = False  # by its key jack
    swr: float = 1.0
    supply_v: float = 13.8
    # For tests to judge a driver by.
    writes: list[str] = field(default_factory=list)  # the settings that CAT has written
    harm: list[str] = field(default_factory=list)  # commands that transmit or damage

    @abstractmethod
    def split_frames(self, heard: bytes) -> tuple[list[bytes], bytes]:
        """The whole commands, and what is left over."""

    @abstractmethod
    def answer(self, frame: bytes) -> bytes: ...

    @abstractmethod
    def busy_answer(self) -> bytes: ...

    @abstractmethod
    def unsolicited(self) -> bytes:
        """What else may turn up on this kind of line."""

    def write(self, setting: str, value: object) -> None:
        self.writes.append(setting)
        if not (self.locked and setting == "freq_hz"):
            setattr(self, setting, value)

    def write_power(self, power_w: float) -> None:
        self.write("power_w", min(max(power_w, self.min_power_w), self.max_power_w))

    def transmit(self, command: str) -> None:
        self.harm.append(command)
        self.keyed = True
