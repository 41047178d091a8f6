"""A receiver's audio: keyed tones that fade and drift, in noise, rendered as time passes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from foxstation.audio.strength import SNR_BANDWIDTH_HZ
from foxstation.radio.timing import Element

_EDGE_S = 0.005
_RAYS = 32
_FADING_STEPS = 100  # to each cycle of the fading: enough to draw straight lines between


@dataclass(frozen=True)
class Signal:
    """How one station comes in. Its fading runs on from one over to the next."""

    pitch_hz: float = 600
    snr_db: float = 20  # mean key-down power over the noise in 2500 Hz
    fading_hz: float = 0  # Rayleigh fading: the r.m.s. width of its Gaussian Doppler spectrum
    drift_hz_per_s: float = 0  # counted from the start of each over
    seed: int = 0


class Channel:
    """The sum of all overs and white noise. Without `noise`, the gaps are digital silence."""

    def __init__(
        self, sample_rate: int = 8000, seed: int = 0, noise_rms: float = 0.02, noise: bool = True
    ) -> None:
        self.sample_rate = sample_rate
        self._noise_rms = noise_rms
        self._random = np.random.default_rng(seed) if noise else None
        self._overs: list[_Over] = []
        self._rendered = 0

    @property
    def time_s(self) -> float:
        return self._rendered / self.sample_rate

    def send(self, elements: Sequence[Element], signal: Signal, delay_s: float = 0) -> float:
        """Put an over on the air, `delay_s` from now. Returns the time of its last key-up."""
        noise_power = self._noise_rms**2 * SNR_BANDWIDTH_HZ / (self.sample_rate / 2)
        amplitude = (2 * noise_power * 10 ** (signal.snr_db / 10)) ** 0.5
        over = _Over(elements, signal, amplitude, self.time_s + delay_s)
        self._overs.append(over)
        return over.end_s

    def render(self, seconds: float) -> NDArray[np.float32]:
        """The next stretch of audio, to the nearest sample."""
        count = max(0, round(seconds * self.sample_rate))
        times_s = (self._rendered + np.arange(count)) / self.sample_rate
        self._rendered += count
        audio = np.zeros(count)
        if self._random is not None:
            audio += self._noise_rms * self._random.standard_normal(count)
        for over in self._overs:
            first, last = np.searchsorted(times_s, [over.start_s, over.end_s + _EDGE_S])
            if first < last:
                audio[first:last] += over.render(times_s[first:last])
        self._overs = [over for over in self._overs if over.end_s + _EDGE_S > self.time_s]
        return audio.astype(np.float32)


def recording(
    elements: Sequence[Element], signal: Signal, channel: Channel, margin_s: float = 1
) -> NDArray[np.float32]:
    """One whole over, with `margin_s` of the channel before and after."""
    end_s = channel.send(elements, signal, margin_s)
    return channel.render(end_s + _EDGE_S + margin_s - channel.time_s)


class _Over:
    def __init__(
        self, elements: Sequence[Element], signal: Signal, amplitude: float, start_s: float
    ) -> None:
        self._signal = signal
        self._amplitude = amplitude
        self.start_s = self.end_s = now_s = start_s
        corners = [(start_s, 0)]
        for mark_ns, gap_ns in elements:
            if mark_ns:
                self.end_s = up_s = now_s + mark_ns / 1e9
                corners += [(now_s, 0), (now_s + _EDGE_S, 1), (up_s, 1), (up_s + _EDGE_S, 0)]
            now_s += (mark_ns + gap_ns) / 1e9
        self._corners_s, self._levels = np.array(corners).T.copy()
        random = np.random.default_rng(signal.seed)
        self._doppler_hz = random.normal(0, signal.fading_hz, _RAYS)
        self._phases = random.uniform(0, 2 * np.pi, _RAYS)

    def render(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        key = np.sin(np.pi / 2 * np.interp(times_s, self._corners_s, self._levels)) ** 2
        since_s = times_s - self.start_s
        cycles = (self._signal.pitch_hz + self._signal.drift_hz_per_s * since_s / 2) * since_s
        gain = self._fading(times_s) if self._signal.fading_hz else 1
        audio: NDArray[np.float64] = key * (gain * np.exp(2j * np.pi * cycles)).imag
        return self._amplitude * audio

    def _fading(self, times_s: NDArray[np.float64]) -> NDArray[np.complex128]:
        step_s = 1 / (_FADING_STEPS * self._signal.fading_hz)
        grid_s = np.arange(times_s[0] // step_s, times_s[-1] // step_s + 2) * step_s
        rays = np.exp(1j * (2 * np.pi * np.outer(grid_s, self._doppler_hz) + self._phases))
        gain: NDArray[np.complex128] = np.interp(times_s, grid_s, rays.sum(axis=1) / _RAYS**0.5)
        return gain
