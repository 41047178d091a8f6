"""Keeps the station off the air after the rig's meters have shown a dangerous value."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from foxstation.clock import SECOND_NS
from foxstation.radio.bands import band_of
from foxstation.rig.interface import RigProperty, RigReading
from foxstation.rig.settings import RigSettings

# A sample on the flank of a dit reads low, so the peak of this long is taken.
PEAK_NS = 120 * SECOND_NS
# A rig that was transmitting before we keyed it is given this long to finish tuning.
ATU_TUNE_NS = 10 * SECOND_NS
# A flat battery recovers a little as soon as the key is up.
SUPPLY_RECOVERY_V = 0.5


class _PowerSample(NamedTuple):
    band: str | None
    power_w: float
    at_ns: int


@dataclass(frozen=True)
class SwrOrPowerHold:
    """A power or SWR that was measured too high, and so keeps the station off the air.

    It outlasts new settings and restarts, until `resume`.
    """

    power_w: float | None = None
    swr: float | None = None
    swr_band: str | None = None
    unreadable: bool = False  # a hold was saved, but what it was cannot be read

    def __bool__(self) -> bool:
        return self.power_w is not None or self.swr is not None or self.unreadable

    def on(self, freq_hz: int | None) -> "SwrOrPowerHold":
        """Returns the hold at that frequency. A high SWR holds only on its own band."""
        same_band = freq_hz is not None and band_of(freq_hz) == self.swr_band
        return self if same_band else replace(self, swr=None, swr_band=None)


class RigMeterGuard:
    """Watches the rig's power, SWR and supply readings, and sets a hold when one is too high."""

    def __init__(self, settings: RigSettings, hold: SwrOrPowerHold | None) -> None:
        self._settings = settings
        self._tuning_until_ns = 0
        self._ours = False  # the transmission, which break-in draws out beyond our keying
        self.forget()
        self.hold = hold or SwrOrPowerHold()
        self.swr, self._swr_band = self.hold.swr, self.hold.swr_band  # the latest

    def forget(self) -> None:
        """Clears the hold and the readings, after the operator has dealt with the cause."""
        self.hold, self.swr = SwrOrPowerHold(), None
        self.low_supply_v: float | None = None
        self._samples: list[_PowerSample] = []

    def move_to(self, freq_hz: int) -> None:
        """Records that the station has tuned the rig to this frequency."""
        self.hold = self.hold.on(freq_hz)
        if band_of(freq_hz) != self._swr_band:
            self.swr = None

    def take(self, reading: RigReading, now_ns: int, limit_w: float, *, keyed: bool) -> RigReading:
        """Checks a reading, and returns it with measured power in place of declared.

        `keyed` says whether the station keyed the rig while it was being read.
        """
        if reading.transmitting is False:
            self._tuning_until_ns, self._ours = 0, False
        elif keyed:
            self._ours = True
        elif reading.transmitting and not self._ours:
            self._tuning_until_ns = now_ns + ATU_TUNE_NS
        if not keyed or now_ns < self._tuning_until_ns:
            reading = replace(reading, swr=None, measured_w=None)
        self._take_supply(reading.supply_v)
        if reading.swr is not None:
            self.swr, self._swr_band = reading.swr, band_of(reading.freq_hz)
            if reading.swr > self._settings.max_swr:
                self.hold = replace(self.hold, swr=self.swr, swr_band=self._swr_band)
        reading = self._with_peak(reading, now_ns)
        # Where the power is set, `power_w` passes the setting only if the meter is far above it.
        if reading.measured_w and min(reading.measured_w, reading.power_w) > limit_w:
            self.hold = replace(self.hold, power_w=reading.measured_w)
        return reading

    def _take_supply(self, supply_v: float | None) -> None:
        lowest_v = self._settings.min_supply_v
        if lowest_v is not None and supply_v is not None:
            if supply_v < lowest_v:
                self.low_supply_v = supply_v
            elif supply_v >= lowest_v + SUPPLY_RECOVERY_V:
                self.low_supply_v = None

    def _with_peak(self, reading: RigReading, now_ns: int) -> RigReading:
        if RigProperty.POWER not in reading.unchecked:
            return reading
        band = band_of(reading.freq_hz)
        self._samples = [old for old in self._samples if now_ns - old.at_ns < PEAK_NS]
        if reading.measured_w:
            self._samples.append(_PowerSample(band, reading.measured_w, now_ns))
        peak_w = max((old.power_w for old in self._samples if old.band == band), default=None)
        if peak_w is None:
            return reading
        others = tuple(aspect for aspect in reading.unchecked if aspect is not RigProperty.POWER)
        return replace(
            reading, power_w=peak_w, power_verified=not reading.remembered, unchecked=others
        )
