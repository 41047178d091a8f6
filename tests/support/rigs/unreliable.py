"""The simulated rig, with the faults that tests give it."""

from dataclasses import replace

from foxstation.rig.interface import RigError, RigReading
from foxstation.rig.simulated import SimulatedRig


class UnreliableSimulatedRig(SimulatedRig):
    """Replace `reading` to turn its knobs. Set `silent` or `busy` to keep it from answering."""

    min_power_w: float = 0
    silent = False
    busy = False

    def read(self, *, keying: bool = False, thorough: bool = False) -> RigReading:
        if self.silent:
            raise RigError("the simulated rig does not answer")
        if self.busy and not keying:
            raise RigError("the simulated rig is busy")
        if self.busy:
            return replace(self.reading, remembered=True, freq_verified=False, power_verified=False)
        return self.reading

    def prepare(self, freq_hz: int, power_w: float) -> None:
        super().prepare(freq_hz, max(power_w, self.min_power_w))
        self.reading = replace(self.reading, split=False, xit=False, break_in_off=False)
        if power_w < self.min_power_w:
            raise RigError(
                f"the simulated rig cannot go below {self.min_power_w:g} W, "
                f"but at most {power_w:g} W is wanted"
            )
