"""Turning a rig's raw numbers into watts, volts and SWR."""

from collections.abc import Iterable
from itertools import pairwise

# Points of (raw number, value), rising.
MeterScale = tuple[tuple[float, float], ...]


def interpolate(scale: MeterScale, raw: float) -> float:
    """Reads a scale by straight lines between its points. It is level beyond the ends."""
    for (low_raw, low), (high_raw, high) in pairwise(scale):
        if raw <= high_raw:
            return low + (high - low) * max(0, raw - low_raw) / (high_raw - low_raw)
    return scale[-1][1]


def step_at_most(steps_w: Iterable[float], limit_w: float) -> float:
    """Returns the highest step within the limit, or else the lowest that there is."""
    steps = sorted(steps_w)
    return max((step for step in steps if step <= limit_w), default=steps[0])


def tenth_watt_steps(low_w: float, high_w: float) -> list[float]:
    return [tenth / 10 for tenth in range(round(low_w * 10), round(high_w * 10) + 1)]
