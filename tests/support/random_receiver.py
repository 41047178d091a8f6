"""Rigs that differ in what their audio does around their own keying."""

from random import Random

from foxstation.sim.keying_effects import SimulatedSidetoneAndMute

_FULL_BREAK_IN_SHARE = 0.4


def random_keying_effects(seed: int) -> SimulatedSidetoneAndMute:
    """Returns a rig that is drawn from the seed. The ranges are estimates, not measurements."""
    random = Random(seed)

    def sometimes(share: float, low: float, high: float) -> float | None:
        return random.uniform(low, high) if random.random() < share else None

    full_break_in = random.random() < _FULL_BREAK_IN_SHARE
    return SimulatedSidetoneAndMute(
        latency_s=random.uniform(0.05, 0.2),
        pitch_hz=random.uniform(550, 750),
        sidetone_db=sometimes(0.85, 8, 26),
        hang_s=random.uniform(0.02, 0.06) if full_break_in else random.uniform(0.06, 0.5),
        muted_db=random.uniform(-60, -20),
        thump_db=sometimes(0.7, 10, 26),
        thump_s=random.uniform(0.005, 0.03),
        ring_db=sometimes(0.7, 10, 28),
        ring_s=random.uniform(0.003, 0.02),
        agc_db=sometimes(0.6, 3, 20) or 0,
        agc_s=random.uniform(0.05, 0.5),
    )
