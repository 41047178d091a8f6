"""Finds the pitches that may carry Morse or another mode, in the last second of a spectrogram."""

from typing import NamedTuple

import numpy as np

from foxstation.audio.decoder.arrays import Flags, Floats, Indices, neighbours

FINE = 4  # lines to a bin: a keyed carrier is narrow enough to show beside a broad neighbour

_MOST_PEAKS = 32
_RANGE = 3e-5  # of power, below the strongest signal
_PEAK_LINES = 7
_LEAST_LINE = 2.8  # over the noise
_VALLEY_LINES = 12
_PROMINENCE = 3
# The variance of a bin's magnitude, with the noise as unit: 0.21 for noise, 0.5 with a carrier.
_LEAST_VARIANCE = 0.6
_LEAST_DEPTH = 0.3  # of keying, as the magnitude's deviation over its mean
# Keying has edges and fading has none: the magnitude's mean squared change in a few frames
# must pass what noise gives a carrier, and a share of its variance.
_PACE_FRAMES = 3
_NOISE_PACE = 2.2
_LEAST_PACE = 0.15
_SURE_FRAMES = 60
_HARMONIC_CORRELATION = 0.9
_HARMONIC_LINES = 12  # nearer than this, two signals share their bins
_SIDEBAND_LINES = 4.5  # keying's sidebands fall off with the square of the distance beyond this
_SIDEBAND_POWER = 0.35
_SIDEBAND_BALANCE = 0.3


class SpectrumPeak(NamedTuple):
    pitch_hz: float
    keyed: bool  # beyond doubt; otherwise only worth a closer look


def find_peaks(
    lines: Floats, levels: Floats, magnitudes: Floats, floor: Floats, searched: slice, bin_hz: float
) -> list[SpectrumPeak]:
    """Strongest first. `lines` is the power in a fine spectrum.

    `magnitudes` is [frame, bin] over the noise floor, and `levels` the same with static taken out.
    """
    span = slice(FINE * searched.start, min(FINE * searched.stop, len(lines) - _VALLEY_LINES))
    least = np.maximum(_LEAST_LINE * floor.repeat(FINE), _RANGE * lines[span].max())
    found = np.flatnonzero((lines > least)[span]) + span.start
    if not len(found):
        return []
    around = lines[found[:, None] + np.arange(-_VALLEY_LINES, _VALLEY_LINES + 1)]
    highest = around[:, _VALLEY_LINES - _PEAK_LINES // 2 :][:, :_PEAK_LINES].max(axis=1)
    # Static and the shoulders of a filter's noise are broad; a tone is narrow.
    valley = np.maximum(around[:, :_VALLEY_LINES].min(1), around[:, -_VALLEY_LINES:].min(1))
    found = found[(lines[found] == highest) & (lines[found] > _PROMINENCE * valley)]
    found = found[np.argsort(-lines[found])[:_MOST_PEAKS]]
    bins = (found + FINE // 2) // FINE
    levels, magnitudes = levels[:, bins], magnitudes[:, bins]
    kept = (levels.var(axis=0) > _LEAST_VARIANCE) & ~_by_products(found, lines, magnitudes)
    # Static chops up a carrier's level, and the noise's magnitude. Keying shows in both.
    keyed = _is_keyed(levels) & _is_keyed(magnitudes)
    pitches_hz = found[kept] * bin_hz / FINE
    return list(map(SpectrumPeak, pitches_hz.tolist(), keyed[kept].tolist()))


def _by_products(found: Indices, lines: Floats, magnitudes: Floats) -> Flags:
    """A harmonic is keyed with its parent. Sidebands and clicks come alike on both sides of it."""
    parents, power = found[:, None], lines[found]
    apart = np.abs(parents - found)
    swings = magnitudes - magnitudes.mean(axis=0)
    swings /= np.linalg.norm(swings, axis=0) + 1e-20
    harmonic = (swings.T @ swings > _HARMONIC_CORRELATION) & (apart > _HARMONIC_LINES)
    skirt = np.minimum(_SIDEBAND_POWER, (_SIDEBAND_LINES / apart.clip(1)) ** 2)
    mirrored = neighbours(lines, 3)[(2 * parents - found).clip(0, len(lines) - 1)].max(axis=-1)
    sideband = (power < skirt * power[:, None]) & (mirrored > _SIDEBAND_BALANCE * power)
    return np.asarray(((harmonic | sideband) & (power < power[:, None])).any(axis=0))


def _is_keyed(levels: Floats) -> Flags:
    pace = np.mean((levels[_PACE_FRAMES:] - levels[:-_PACE_FRAMES]) ** 2, axis=0)
    variance = levels.var(axis=0)
    by_chance = _NOISE_PACE * (_SURE_FRAMES / len(levels)) ** 0.5
    deep = variance > (_LEAST_DEPTH * levels.mean(axis=0)) ** 2
    keyed: Flags = deep & (pace > by_chance + _LEAST_PACE * variance)
    return keyed
