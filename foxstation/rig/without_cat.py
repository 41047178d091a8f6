"""A rig without CAT: the operator tunes it, and declares its power."""

from foxstation.rig.interface import RigError, RigReading


def check_declared_power(declared_w: float, limit_w: float) -> None:
    """Raises RigError if the declared power is above the limit, as it cannot be turned down."""
    if declared_w > limit_w:
        raise RigError(
            f"rig.power_w declares {declared_w:g} W, but at most {limit_w:g} W is allowed now, and "
            "this rig's power cannot be set by CAT. Turn it down by hand, and set rig.power_w to "
            "that power"
        )


class RigWithoutCat:
    """A rig without CAT. Its readings are what the operator has declared."""

    def __init__(self, power_w: float) -> None:
        self._power_w = power_w
        self._freq_hz = 0

    def read(self, *, keying: bool = False, thorough: bool = False) -> RigReading:
        return RigReading(
            self._freq_hz, "CW", self._power_w, freq_verified=False, power_verified=False
        )

    def prepare(self, freq_hz: int, power_w: float) -> None:
        check_declared_power(self._power_w, power_w)
        self._freq_hz = freq_hz

    def restore(self, before: RigReading) -> None:
        """Only the operator can turn this dial."""

    def close(self) -> None:
        """There is no port."""
