"""The last few seconds of a receiver's passband: its audio, its noise and its keyed peaks.

Time is counted in ticks of about 5 ms. Noise is a density, scaled so that a tone's squared
baseband amplitude divided by it is the carrier-to-noise ratio in one hertz.
"""

import math
from collections import deque
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from foxstation.audio.decoder.arrays import Flags, Floats, neighbours, quantile
from foxstation.audio.decoder.baseband import TICK_S, Baseband, tune
from foxstation.audio.decoder.peaks import FINE, SpectrumPeak, find_peaks

BLOCK_TICKS = 48
HISTORY_TICKS = 64 * BLOCK_TICKS
LOWEST_HZ = 250
HIGHEST_HZ = 2600

_FRAME_TICKS = 12
_HOP_TICKS = 4
_HOPS = BLOCK_TICKS // _HOP_TICKS

_FLOOR_FRAMES = 10 * _HOPS
_FLOOR_TICKS = 3 * BLOCK_TICKS  # how often it is measured
_FLOOR_QUANTILE = 0.3  # the key is up for more of the time than this
_FLOOR_BINS = 15  # wider than a signal, narrower than a CW filter
_HUMP_BINS = 5
_HUMP_RATIO = 1.5
_HUMP_FLATNESS = 3.5
_HUMP_BIAS = 1.5  # the least of several bins is less than their mean
_CRASH_BINS = 25
_CRASH_STRIDE = 5
_CRASH_RATIO = 2  # below this, a rise of the noise in one frame is chance
_DYNAMIC_RANGE = 1e-5  # further down lie the by-products of the strongest tone
_SILENCE = 1e-18
_PEAK_BLOCKS = 5
_PEAK_FRAMES = _PEAK_BLOCKS * _HOPS
_KEYED_SHARE = 0.4  # of the highest magnitude in the last second


class _AudioBlock(NamedTuple):
    audio: Floats  # a row to each tick
    muted: Flags


class PassbandAnalyser:
    """Keeps the latest audio and its spectrum, and measures the noise at each pitch."""

    def __init__(self, sample_rate: int) -> None:
        self._rate = sample_rate
        self._tick_samples = round(sample_rate * TICK_S)
        self.tick_s = self._tick_samples / sample_rate
        self.block_samples = BLOCK_TICKS * self._tick_samples
        self.now = 0
        size = _FRAME_TICKS * self._tick_samples
        self._window, self._fine_window = _hann(size, sample_rate), _hann(FINE * size, sample_rate)
        self._bin_hz = sample_rate / size
        self._bins = min(size // 2, round((HIGHEST_HZ + 200) / self._bin_hz))
        self._searched = slice(round(LOWEST_HZ / self._bin_hz), round(HIGHEST_HZ / self._bin_hz))
        self._blocks: deque[_AudioBlock] = deque(maxlen=HISTORY_TICKS // BLOCK_TICKS)
        self._tail: Floats = np.zeros(self.block_samples // 2, np.float32)
        self._muted_tail = np.ones(_FRAME_TICKS - _HOP_TICKS, bool)
        self._heard: Floats = np.zeros((0, self._bins), np.float32)
        self._floor: Floats = np.ones(self._bins, np.float32)
        self._levels: Floats = np.zeros((_PEAK_FRAMES, self._bins), np.float32)
        self._valid: Flags = np.zeros(_PEAK_FRAMES, bool)
        self._lines: deque[Floats] = deque(maxlen=_PEAK_BLOCKS)

    def add(self, samples: Floats, muted: Flags) -> None:
        """Take the next `block_samples`, each with its flag."""
        muted_ticks = np.asarray(muted.reshape(BLOCK_TICKS, -1).any(axis=1))
        audio = samples.reshape(BLOCK_TICKS, -1) * ~muted_ticks[:, None]
        joined = np.concatenate([self._tail, audio.ravel()])
        flags = np.concatenate([self._muted_tail, muted_ticks])
        self._tail, self._muted_tail = joined[-len(self._tail) :], flags[BLOCK_TICKS:]
        hop = _HOP_TICKS * self._tick_samples
        power = _power(joined[-len(flags) * self._tick_samples :], self._window, hop, self._bins)
        valid = np.convolve(flags, np.ones(_FRAME_TICKS), "valid")[::_HOP_TICKS] == 0
        self._heard = np.concatenate([self._heard, power[valid]])[-_FLOOR_FRAMES:]
        if len(self._heard) < _FLOOR_FRAMES or self.now % _FLOOR_TICKS == 0:
            self._floor = self._noise_floor(self._heard if len(self._heard) else power)
        rise = self._crashes(power)
        self._levels = np.concatenate([self._levels[_HOPS:], np.sqrt(power / (self._floor * rise))])
        self._valid = np.concatenate([self._valid[_HOPS:], valid])
        fine = _power(joined, self._fine_window, len(self._tail), FINE * self._bins)
        self._lines.append(fine.mean(axis=0) / rise.mean(axis=0).repeat(FINE))
        self._blocks.append(_AudioBlock(audio, muted_ticks))
        self.now += BLOCK_TICKS

    def peaks(self) -> list[SpectrumPeak]:
        """Where the level went up and down in the last second, strongest first."""
        levels = self._levels[self._valid]
        if len(levels) < _HOPS:
            return []
        magnitudes = np.sqrt(self._heard[-len(levels) :] / self._floor)
        lines = np.sum(self._lines, axis=0) * (_HOPS / len(levels))
        return find_peaks(lines, levels, magnitudes, self._floor, self._searched, self._bin_hz)

    def silent_ticks(self, pitch_hz: float) -> int:
        """For how long the level at this pitch has been down, up to a second."""
        level = self._levels[::-1, self._bin(pitch_hz)]
        return (int(np.argmax(level > _KEYED_SHARE * level.max())) + 1) * _HOP_TICKS

    def noise(self, pitch_hz: float) -> float:
        return float(self._floor[self._bin(pitch_hz)])

    def levels_db(self, columns: int) -> list[float]:
        """The last block's level over the noise, in equal steps of pitch."""
        power = np.mean(self._levels[-_HOPS:] ** 2, axis=0)
        edges = np.linspace(self._searched.start, self._searched.stop, columns, endpoint=False)
        power = np.pad(power, (0, self._searched.stop))[: self._searched.stop]
        highest = np.maximum.reduceat(power, edges.astype(int))
        return [round(float(db), 1) for db in 10 * np.log10(np.maximum(highest, 1))]

    def baseband(self, pitch_hz: float, drift_hz_per_s: float, start: int) -> Baseband:
        """The signal around this pitch, from the block that holds the tick `start`."""
        count = min(len(self._blocks), -((start - self.now) // BLOCK_TICKS))
        blocks = islice(self._blocks, len(self._blocks) - count, None)
        audio, muted = map(np.concatenate, zip(*blocks, strict=True))
        samples = tune(audio, self._rate, pitch_hz, drift_hz_per_s)
        return Baseband(self.now - len(audio), samples, muted)

    def _bin(self, pitch_hz: float) -> int:
        return min(self._bins - 1, max(0, round(pitch_hz / self._bin_hz)))

    def _noise_floor(self, heard: Floats) -> Floats:
        quiet = quantile(heard.T, _FLOOR_QUANTILE) / -math.log1p(-_FLOOR_QUANTILE)
        floor = quantile(neighbours(quiet, _FLOOR_BINS), 0.5)
        # The narrowest filters leave a hump of noise, which is still wider than a tone.
        hump = neighbours(neighbours(quiet, _HUMP_BINS).min(axis=-1), _HUMP_BINS).max(axis=-1)
        top = neighbours(hump, _FLOOR_BINS).max(axis=-1)
        flat = neighbours(quiet, _FLOOR_BINS).max(axis=-1) < _HUMP_FLATNESS * top
        floor = np.where(flat & (hump > _HUMP_RATIO * floor), _HUMP_BIAS * hump, floor)
        least = _DYNAMIC_RANGE * heard[:, self._searched].max() + _SILENCE
        raised: Floats = np.maximum(floor, least)
        return raised

    def _crashes(self, power: Floats) -> Floats:
        """How far static raises the noise over its floor, in each bin of each frame."""
        around = neighbours(power / self._floor, _CRASH_BINS, _CRASH_STRIDE)
        rise = quantile(around, 0.5) / math.log(2)
        rise[rise < _CRASH_RATIO] = 1
        return rise[:, np.minimum(np.arange(self._bins) // _CRASH_STRIDE, rise.shape[1] - 1)]


def _hann(size: int, sample_rate: int) -> Floats:
    """Scaled to give a density."""
    window = np.hanning(size)
    scaled: Floats = (window / np.sqrt(np.sum(window**2) * sample_rate)).astype(np.float32)
    return scaled


def _power(audio: Floats, window: Floats, hop: int, bins: int) -> Floats:
    if not audio.any():  # muted
        return np.zeros(((len(audio) - len(window)) // hop + 1, bins), np.float32)
    frames = sliding_window_view(audio, len(window))[::hop]
    spectra = np.fft.rfft(frames * window)[:, :bins]
    power: Floats = (spectra.real**2 + spectra.imag**2).astype(np.float32, copy=False)
    return power
