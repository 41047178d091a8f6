"""The rig of `model = "simulated"`: it lives in memory and does as it is told."""

from dataclasses import replace

from foxstation.rig.interface import RigError, RigReading

_AS_LEFT = RigReading(freq_hz=14_285_000, mode="USB", power_w=10)


class SimulatedRig:
    """A rig that exists only in memory.

    Replace `reading` to turn its knobs. Set `silent` or `busy` to keep it from answering.
    """

    def __init__(self, reading: RigReading = _AS_LEFT, *, min_power_w: float = 0) -> None:
        self.reading = reading
        self.min_power_w = min_power_w
        self.silent = False
        self.busy = False

    def read(self, *, keying: bool = False, clearing: bool = False) -> RigReading:
        if self.silent:
            raise RigError("the simulated rig does not answer")
        if self.busy and not keying:
            raise RigError("the simulated rig is busy")
        if self.busy:
            return replace(self.reading, remembered=True, freq_verified=False, power_verified=False)
        return self.reading

    def prepare(self, freq_hz: int, power_w: float) -> None:
        self.reading = replace(
            self.read(),
            freq_hz=freq_hz,
            mode="CW",
            power_w=max(power_w, self.min_power_w),
            split=False,
            xit=False,
            break_in_off=False,
        )
        if power_w < self.min_power_w:
            raise RigError(
                f"the simulated rig cannot go below {self.min_power_w:g} W, "
                f"but at most {power_w:g} W is wanted"
            )

    def restore(self, before: RigReading) -> None:
        self.reading = replace(self.read(), freq_hz=before.freq_hz, mode=before.mode)

    def close(self) -> None:
        """There is no port."""
