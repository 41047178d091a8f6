"""Runs the network on a baseband, to estimate a signal's key, pitch and strength."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from foxstation.audio.decoder import network
from foxstation.audio.decoder.arrays import Complexes, Floats, median, smooth
from foxstation.audio.decoder.baseband import TICK_S, Baseband
from foxstation.audio.decoder.features import FRAME_TICKS, TONE_WIDTH_HZ, features

_SUREST = 12  # log-odds
_EDGE_TICKS = 2
_PLAIN_DOUBT = 0.002
_CARRIER_HZ = 3  # a steady carrier this near to the network's pitch is the more exact measure
_PITCH_MEMORY_S = 1.5
_DRIFT_DOUBT_S = 0.25  # marks that are spread over less time than this tell little of a drift


@dataclass(frozen=True)
class KeyDownEstimates:
    """The network's estimates for one signal. Each series has a value for every tick of `heard`."""

    heard: Baseband
    odds: Floats  # the log-odds that the key is down
    morse: Floats  # the log-odds that Morse is being sent
    offsets_hz: Floats  # from the pitch that was tuned
    carrier_hz: float  # the offset of the strongest steady carrier
    tone: Complexes  # at the pitch that was tuned

    @cached_property
    def power(self) -> Floats:
        power: Floats = np.abs(self.tone).astype(float) ** 2
        return power

    @cached_property
    def down(self) -> Floats:
        """The chance that the key is down."""
        chance: Floats = 1 / (1 + np.exp(-self.odds))
        return chance

    @cached_property
    def doubt(self) -> Floats:
        """The chance that the key is not as it seems. The very edges of marks are left out."""
        chance = np.minimum(self.down, 1 - self.down)
        doubt: Floats = np.minimum(chance, np.roll(chance, _EDGE_TICKS))
        return doubt

    @cached_property
    def is_plain(self) -> bool:
        """Whether the network left next to no doubt."""
        return bool(self.doubt.mean() < _PLAIN_DOUBT)

    @cached_property
    def inside(self) -> Floats:
        """A weight for measuring marks, whose edges say little."""
        return smooth(self.down, 7) ** 6 + 1e-12

    def offset_hz(self, span: slice) -> float:
        return self._exact(self._mean(self.offsets_hz, span))

    def pitch_and_drift(self) -> tuple[float, float]:
        """The offset at present, and how fast it grows, by a line through the latest marks."""
        times_s = np.arange(-len(self.odds), 0) * TICK_S
        weight = self.inside * np.exp(times_s / _PITCH_MEMORY_S)
        weight /= weight.sum()
        mean_s, mean_hz = float(weight @ times_s), float(weight @ self.offsets_hz)
        apart_s = times_s - mean_s
        spread = weight @ apart_s**2 + _DRIFT_DOUBT_S**2
        slope = float(weight @ (apart_s * self.offsets_hz) / spread)
        return self._exact(mean_hz - slope * mean_s), slope

    def mark_power(self, span: slice, noise: float) -> float:
        """The power of the marks in `span`, less that of noise with this density."""
        power = self._mean(self.power, span)
        return max(power - noise * TONE_WIDTH_HZ, power / 4, 1e-30)

    def noise(self, floor: float) -> float:
        """The noise density between the marks, clear of the signal's own clicks."""
        quiet = self.power[smooth(self.down + self.heard.muted, 11) < 0.01]
        if len(quiet) < 20:
            return floor
        measured = median(quiet) / math.log(2) / TONE_WIDTH_HZ
        # It rests on few samples, so it counts only where the floor is plainly too high.
        return measured if 1.3 * measured < floor else floor

    def _mean(self, values: Floats, span: slice) -> float:
        return float(values[span] @ self.inside[span] / self.inside[span].sum())

    def _exact(self, offset_hz: float) -> float:
        return self.carrier_hz if abs(offset_hz - self.carrier_hz) < _CARRIER_HZ else offset_hz


def estimate_key(heard: Baseband, first: int) -> KeyDownEstimates:
    """Runs the network. The ticks before `first` have been read, and serve only as context."""
    shown = features(heard, first)
    outputs = network.run(network.trained(), shown.frames).clip(-_SUREST, _SUREST)
    return KeyDownEstimates(
        heard,
        np.where(heard.muted, -_SUREST, outputs[:, network.KEY].ravel()),
        outputs[:, network.MORSE].repeat(FRAME_TICKS),
        outputs[:, network.OFFSET].repeat(FRAME_TICKS) * network.OFFSET_UNIT_HZ,
        shown.offset_hz,
        shown.tone,
    )
