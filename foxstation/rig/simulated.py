"""The rig of `model = "simulated"`."""

from dataclasses import replace

from foxstation.rig.interface import RigReading


class SimulatedRig:
    """A rig that exists only in memory, and does as it is told."""

    def __init__(self) -> None:
        self.reading = RigReading(freq_hz=14_285_000, mode="USB", power_w=10)

    def read(self, *, keying: bool = False, thorough: bool = False) -> RigReading:
        return self.reading

    def prepare(self, freq_hz: int, power_w: float) -> None:
        self.reading = replace(self.read(), freq_hz=freq_hz, mode="CW", power_w=power_w)

    def restore(self, before: RigReading) -> None:
        self.reading = replace(self.read(), freq_hz=before.freq_hz, mode=before.mode)

    def close(self) -> None:
        """There is no port."""
