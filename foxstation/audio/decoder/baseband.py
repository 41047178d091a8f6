"""Tunes to one pitch: from audio to the complex signal within about 200 Hz of it."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from foxstation.audio.decoder.arrays import Complexes, Flags, Floats, product, unit_phasors

TICK_S = 0.005
TICK_SAMPLES = 3  # of the baseband

_FILTER_TICKS = 7
_FILTER_REACH = 3.1  # ticks to either side of a sample


@dataclass(frozen=True)
class Baseband:
    """What was heard around one pitch, from the tick `start` until now."""

    start: int
    samples: Complexes  # a tone has half its amplitude here
    muted: Flags  # for each tick


def tune(audio: Floats, sample_rate: int, pitch_hz: float, drift_hz_per_s: float = 0) -> Complexes:
    """Mixes audio, which has a row for each tick, down to zero. `pitch_hz` holds at its end."""
    ticks, size = audio.shape
    tick_s = size / sample_rate
    middle_hz = pitch_hz - drift_hz_per_s * ticks * tick_s / 2
    kernel = _low_pass(size) * unit_phasors(
        -middle_hz / sample_rate * np.arange(_FILTER_TICKS * size)
    )
    taps = kernel.reshape(-1, size).T.copy().view(np.float32)
    parts = product(audio, taps).view(np.complex64).reshape(ticks, TICK_SAMPLES, _FILTER_TICKS)
    summed = np.zeros((ticks + _FILTER_TICKS - 1, TICK_SAMPLES), np.complex64)
    for age in range(_FILTER_TICKS):
        summed[age : age + ticks] += parts[:, :, -1 - age]
    samples: Complexes = summed[_FILTER_TICKS // 2 :][:ticks]
    samples = (samples * unit_phasors(-middle_hz * tick_s * np.arange(ticks))[:, None]).ravel()
    if drift_hz_per_s:
        from_middle_s = (np.arange(len(samples)) / TICK_SAMPLES - ticks / 2) * tick_s
        samples *= unit_phasors(-drift_hz_per_s * from_middle_s**2 / 2)
    return samples


@cache
def _low_pass(size: int) -> Floats:
    """[sample of the baseband in a tick, sample of the audio], as a windowed sinc."""
    centres = _FILTER_TICKS // 2 + (np.arange(TICK_SAMPLES)[:, None] + 0.5) / TICK_SAMPLES
    apart = (np.arange(_FILTER_TICKS * size) + 0.5) / size - centres
    window = np.cos(np.pi / 2 * (apart / _FILTER_REACH).clip(-1, 1)) ** 3
    kernel = np.sinc(TICK_SAMPLES * apart) * window
    scaled: Floats = (kernel / kernel.sum(axis=1, keepdims=True)).astype(np.float32)
    return scaled
