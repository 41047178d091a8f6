"""What static and a receiver do to a whole recording: crashes, hum, filters and AGC."""

import numpy as np
from numpy.random import Generator

from foxstation.audio.decoder.arrays import Floats


def static(
    count: int, rate: int, random: Generator, per_s: float = 1, length_s: float = 0.1
) -> Floats:
    """Crashes of lightning, to be added. A usual one starts at an r.m.s. of 1, and dies away."""
    level = np.zeros(count)
    for start in random.integers(count, size=random.poisson(per_s * count / rate)):
        decay = length_s * rate * random.uniform(0.3, 1.8)
        after = np.arange(min(count - start, round(6 * decay) + 1))
        level[start : start + len(after)] += random.lognormal(0, 0.6) * np.exp(-after / decay)
    return level * random.standard_normal(count)


def hum(count: int, rate: int, random: Generator, mains_hz: int = 50) -> Floats:
    """The buzz of the mains, to be added. Its fundamental has an amplitude of 1."""
    numbers = np.arange(1, min(40, rate // 2 // mains_hz))[:, None]
    cycles = numbers * mains_hz * np.arange(rate // 10) / rate + random.random(numbers.shape)
    return np.resize(np.sum(np.sin(2 * np.pi * cycles) / numbers, axis=0), count)


def filtered(audio: Floats, rate: int, centre_hz: float, width_hz: float, poles: int = 8) -> Floats:
    """Through a Butterworth band-pass filter, which rings as a narrow one does."""
    off_centre = 2j * (np.fft.rfftfreq(len(audio), 1 / rate) - centre_hz) / width_hz
    spectrum = np.fft.rfft(audio)
    for pole in np.exp(1j * np.pi * (0.5 + (np.arange(poles) + 0.5) / poles)):
        spectrum /= off_centre - pole
    return np.fft.irfft(spectrum, len(audio))


def agc(audio: Floats, rate: int, release_s: float) -> Floats:
    """The gain drops at once for a peak, and recovers with this time constant."""
    step = max(1, rate // 500)
    starts = np.arange(0, len(audio), step)
    fallen = starts / (rate * release_s)
    peaks = np.log(np.maximum.reduceat(np.abs(audio), starts) + 1e-9)
    gain = np.exp(fallen - np.maximum.accumulate(peaks + fallen))
    levelled: Floats = 0.5 * audio * gain.repeat(step)[: len(audio)]
    return levelled
