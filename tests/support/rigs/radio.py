"""Holds the state that every simulated rig has, whatever its protocol."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field


@dataclass
class SimulatedRadio(ABC):
    """Holds a rig's settings and meters. A test changes a field to turn a knob."""

    freq_hz: int = 14_285_000  # of the VFO in use
    mode: str = "USB"
    on_vfo_b: bool = False
    other_hz: int = 21_200_000
    other_mode: str = "USB"
    power_w: float = 10
    min_power_w: float = 0
    max_power_w: float = 100
    split: bool = False
    rit: bool = False
    xit: bool = False
    break_in: bool = False
    keyer: bool = False  # its own, which takes our key line for a paddle
    locked: bool = False  # ignores every change of frequency
    keyed: bool = False  # by its key jack
    tuning: bool = False  # the ATU is at work
    excess_w: float = 0  # what it puts out beyond its setting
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

    @property
    def on_air(self) -> bool:
        return self.keyed or self.tuning

    @property
    def output_w(self) -> float:
        return self.power_w + self.excess_w if self.on_air else 0

    @property
    def vfos_hz(self) -> tuple[int, int]:
        """Those of A and B."""
        return (self.other_hz, self.freq_hz) if self.on_vfo_b else (self.freq_hz, self.other_hz)

    def select_vfo(self, b: bool) -> None:
        if b != self.on_vfo_b:
            self.on_vfo_b = b
            self.freq_hz, self.other_hz = self.other_hz, self.freq_hz
            self.mode, self.other_mode = self.other_mode, self.mode

    def write_vfo(self, b: bool, freq_hz: int) -> None:
        self.write("freq_hz" if b == self.on_vfo_b else "other_hz", freq_hz)

    def write(self, setting: str, value: object) -> None:
        self.writes.append(setting)
        if not (self.locked and setting == "freq_hz"):
            setattr(self, setting, value)

    def write_power(self, power_w: float) -> None:
        self.write("power_w", min(max(power_w, self.min_power_w), self.max_power_w))

    def transmit(self, command: str) -> None:
        self.harm.append(command)
        self.keyed = True


def raw_meter_value(marks: dict[float, int], value: float) -> int:
    """The raw number of a meter, at the mark that is nearest to the value."""
    return marks[min(marks, key=lambda mark: abs(mark - value))]
