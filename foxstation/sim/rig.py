"""The in-memory rig, beside the other simulated parts. `open_rig` needs it too, hence its home."""

from foxstation.rig.simulated import SimulatedRig

__all__ = ["SimulatedRig"]
