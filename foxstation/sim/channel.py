"""A receiver's audio: signals that fade, drift and chirp, in noise, rendered as time passes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from foxstation.audio.decoder.arrays import Complexes, Floats
from foxstation.audio.signal_report import SNR_BANDWIDTH_HZ
from foxstation.radio.timing import MorseElement

_RAYS = 32
_FADING_STEPS = 100  # to each cycle of the fading: enough to draw straight lines between


@dataclass(frozen=True)
class SignalConditions:
    """How one station comes in. Its fading runs on from one over to the next."""

    pitch_hz: float = 600
    snr_db: float = 20  # mean key-down power over the noise in 2500 Hz
    fading_hz: float = 0  # Rayleigh fading: the r.m.s. width of its Gaussian Doppler spectrum
    drift_hz_per_s: float = 0  # counted from the start of each over
    seed: int = 0
    chirp_hz: float = 0  # how far off its pitch each mark begins
    chirp_s: float = 0.03  # the time constant with which it settles
    echo: float = 0  # the amplitude of a second path, over that of the first
    echo_s: float = 0.138  # once round the world
    edge_s: float = 0.005  # the rise and fall of a mark
    coherent: bool = True  # otherwise each mark starts in a phase of its own


class SimulatedRadioChannel:
    """The sum of all overs and white noise. Without `noise`, the gaps are digital silence."""

    def __init__(
        self, sample_rate: int = 8000, seed: int = 0, noise_rms: float = 0.02, noise: bool = True
    ) -> None:
        self.sample_rate = sample_rate
        self._noise_rms = noise_rms
        self._random = np.random.default_rng(seed) if noise else None
        self._overs: list[SimulatedSignal] = []
        self._rendered = 0

    @property
    def time_s(self) -> float:
        return self._rendered / self.sample_rate

    def send(
        self, elements: Sequence[MorseElement], signal: SignalConditions, delay_s: float = 0
    ) -> float:
        """Put an over on the air, `delay_s` from now. Returns the time of its last key-up."""
        return self.add(_SimulatedMorseSignal(elements, signal, self.time_s + delay_s))

    def add(self, over: "SimulatedSignal") -> float:
        """Put a signal of any mode on the air. Returns the time of its end."""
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
        noise_power = self._noise_rms**2 * SNR_BANDWIDTH_HZ / (self.sample_rate / 2)
        for over in self._overs:
            first, last = np.searchsorted(times_s, [over.start_s, over.silent_s])
            if first < last:
                amplitude = (2 * noise_power * 10 ** (over.signal.snr_db / 10)) ** 0.5
                audio[first:last] += amplitude * over.render(times_s[first:last])
        self._overs = [over for over in self._overs if over.silent_s > self.time_s]
        return audio.astype(np.float32)


class SimulatedSignal(ABC):
    """What one station sends, as it arrives by one path or two."""

    def __init__(self, signal: SignalConditions, start_s: float, end_s: float) -> None:
        self.signal = signal
        self.start_s, self.end_s = start_s, end_s
        self.silent_s = end_s + signal.edge_s + signal.echo_s * bool(signal.echo)
        random = np.random.default_rng(signal.seed)
        self._direct, self._echo = (
            (random.normal(0, signal.fading_hz, _RAYS), random.uniform(0, 2 * np.pi, _RAYS))
            for _ in range(2)
        )

    def render(self, times_s: Floats) -> Floats:
        audio = self._path(times_s, *self._direct)
        if self.signal.echo:
            audio += self.signal.echo * self._path(times_s - self.signal.echo_s, *self._echo)
        return audio

    @abstractmethod
    def _partials(self, times_s: Floats) -> tuple[Floats, Floats]:
        """Returns the phases in cycles, against the pitch's, and the levels, as [partial, time]."""

    def _path(self, times_s: Floats, doppler_hz: Floats, phases: Floats) -> Floats:
        signal, since_s = self.signal, times_s - self.start_s
        cycles, levels = self._partials(times_s)
        cycles = cycles + (signal.pitch_hz + signal.drift_hz_per_s * since_s / 2) * since_s
        if signal.fading_hz:
            step_s = 1 / (_FADING_STEPS * signal.fading_hz)
            grid_s = np.arange(times_s[0] // step_s, times_s[-1] // step_s + 2) * step_s
            rays = np.exp(1j * (2 * np.pi * np.outer(grid_s, doppler_hz) + phases))
            gain: Complexes = np.interp(times_s, grid_s, rays.sum(axis=1) / _RAYS**0.5)
            cycles, levels = cycles + np.angle(gain) / (2 * np.pi), levels * np.abs(gain)
        # Within one cycle single precision is enough, and its sine is many times quicker.
        angles = (2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32)
        audio: Floats = np.sum(levels * np.sin(angles), axis=0)
        return audio


class _SimulatedMorseSignal(SimulatedSignal):
    def __init__(
        self, elements: Sequence[MorseElement], signal: SignalConditions, start_s: float
    ) -> None:
        end_s = now_s = start_s
        corners = [(start_s, 0)]
        for mark_ns, gap_ns in elements:
            if mark_ns:
                end_s, edge_s = now_s + mark_ns / 1e9, signal.edge_s
                corners += [(now_s, 0), (now_s + edge_s, 1), (end_s, 1), (end_s + edge_s, 0)]
            now_s += (mark_ns + gap_ns) / 1e9
        super().__init__(signal, start_s, end_s)
        self._corners_s, self._levels = np.array(corners).T.copy()
        self._rises_s = np.append(start_s, self._corners_s[1::4])
        self._jumps = np.random.default_rng(signal.seed).random(len(self._rises_s))

    def _partials(self, times_s: Floats) -> tuple[Floats, Floats]:
        signal = self.signal
        key = np.sin(np.pi / 2 * np.interp(times_s, self._corners_s, self._levels)) ** 2
        cycles = np.zeros(len(times_s))
        if signal.chirp_hz or not signal.coherent:
            mark = (np.searchsorted(self._rises_s, times_s, "right") - 1).clip(0)
            settling = np.exp((self._rises_s[mark] - times_s).clip(None, 0) / signal.chirp_s)
            cycles += signal.chirp_hz * signal.chirp_s * (mark - settling)
            cycles += self._jumps[mark] * (not signal.coherent)
        return cycles[None], key[None]
