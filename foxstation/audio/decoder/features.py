"""Computes the network's inputs: levels at several resolutions, and the carrier's phase.

All is measured against the nearby marks, so that neither gain nor slow fading matters. A change
here needs the network trained again.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from foxstation.audio.decoder.arrays import (
    Complexes,
    Floats,
    product,
    quantile,
    smooth,
    unit_phasors,
)
from foxstation.audio.decoder.baseband import TICK_S, TICK_SAMPLES, Baseband

FRAME_TICKS = 4
FRAME_S = FRAME_TICKS * TICK_S
TONE_WIDTH_HZ = 1.73 / 0.035  # the noise bandwidth of `Features.tone`


class _FilterBankSpec(NamedTuple):
    """Describes a set of filters of one width, at several distances from the pitch."""

    seconds: float  # the length of a Blackman window
    offsets_hz: tuple[float, ...]  # each on both sides of the pitch
    per_frame: int


_TONE = _FilterBankSpec(0.035, (0,), FRAME_TICKS)  # passes a 40 WPM dit
_NEAR = _FilterBankSpec(0.09, (0, 13, 26, 39, 52, 66, 82), 1)
_BANK = (
    _TONE,
    _NEAR,
    _FilterBankSpec(0.09, (100, 120, 145, 170, 195), 1),
    _FilterBankSpec(0.035, (30, 60, 95, 135, 185), 2),
    _FilterBankSpec(0.2, (0, 6, 12, 19, 27, 36), 1),
)
_SPAN = 120  # samples: the longest window

_NOISE_QUANTILE = 0.25
_LEAST_LEVEL = 4  # over the noise: under this a peak says little about the marks
_LEVEL_DECAY_S = 0.7
# What lies further under the level than this, or further over it, makes no difference.
_FLOOR = 0.02
_CEILING = 10
_CAPTURE_HZ = 13
_FFT_SIZE = 2048
# Over how many half frames the carrier's phase may hold. A stable one is heard about 2 dB deeper.
_COHERENCE = (11, 31, 71, 151)


class NeuralNetworkInput(NamedTuple):
    """Holds what the network is shown of one signal, and two by-products of making it."""

    frames: Floats  # [frame, feature]
    tone: Complexes  # at the pitch itself, for each tick
    offset_hz: float  # of the strongest steady carrier close to the pitch


def features(heard: Baseband, first: int) -> NeuralNetworkInput:
    """The ticks before the index `first` have been read, and serve only as context."""
    hop = FRAME_TICKS * TICK_SAMPLES
    margin = np.zeros((_SPAN - hop) // 2, np.complex64)
    padded = np.concatenate([margin, heard.samples, margin]).view(np.float32)
    windows = np.ascontiguousarray(sliding_window_view(padded, 2 * _SPAN)[:: 2 * hop])
    filtered = product(windows, _bank()).view(np.complex64)
    levels, tone = np.abs(filtered), filtered[:, :FRAME_TICKS].ravel()
    muted = heard.muted.reshape(-1, FRAME_TICKS).mean(axis=1)

    near = levels[:, FRAME_TICKS : FRAME_TICKS + 2 * len(_NEAR.offsets_hz) - 1]
    audible = near[muted == 0] if not muted.all() and (muted == 0).any() else near
    noise = quantile(audible.ravel(), _NOISE_QUANTILE) / (-np.log1p(-_NOISE_QUANTILE)) ** 0.5
    noise = max(float(noise), 1e-4 * float(levels.max()), 1e-15)
    peak = _nearby_peak(near[:, len(_NEAR.offsets_hz) - 1] + noise / 100)
    level = np.hypot(peak, _LEAST_LEVEL * noise).astype(np.float32)[:, None]

    halves = ((filtered[:, 0:FRAME_TICKS:2] + filtered[:, 1:FRAME_TICKS:2]) / (2 * level)).ravel()
    offset_hz = _carrier_offset_hz(halves[first // 2 :])
    halves *= unit_phasors(-offset_hz * FRAME_S / 2 * np.arange(len(halves)))
    columns = [
        np.log(_FLOOR + levels / (level + levels / _CEILING)) / 1.5 + 1,
        levels[:, :FRAME_TICKS].clip(None, 2 * level) / level,
        *_in_phase(halves),
        np.log(noise / level + _FLOOR / 10) / 2 + 1,
        np.log(level / quantile(level.ravel(), 0.5)).clip(-3, 3),
        np.full_like(level, offset_hz / _CAPTURE_HZ),
        muted[:, None],
    ]
    return NeuralNetworkInput(np.concatenate(columns, axis=1, dtype=np.float32), tone, offset_hz)


def _nearby_peak(envelope: Floats) -> Floats:
    height = np.log(envelope)
    slope = np.arange(len(envelope)) * FRAME_S / _LEVEL_DECAY_S
    before = np.maximum.accumulate(height + slope) - slope
    after = np.maximum.accumulate((height - slope)[::-1])[::-1] + slope
    peak: Floats = np.exp(np.maximum(before, after))
    return peak


def _carrier_offset_hz(halves: Complexes) -> float:
    bin_hz = 2 / FRAME_S / _FFT_SIZE
    reach = round(_CAPTURE_HZ / bin_hz)
    spectrum = np.fft.fft(halves, _FFT_SIZE)[np.arange(-reach, reach + 1)]
    return (int(np.argmax(np.abs(spectrum))) - reach) * bin_hz


def _in_phase(halves: Complexes) -> list[Floats]:
    """For each time of coherence: the tone along its carrier, across it, and the carrier."""
    columns = []
    for count in _COHERENCE:
        carrier = smooth(halves, count)
        size = np.abs(carrier) + 1e-9
        turned = (halves * carrier.conj() / size).reshape(-1, 2)
        across = np.abs(turned.imag.sum(axis=1, keepdims=True))
        columns += [2 * turned.real.clip(-2, 2), across.clip(0, 3), 3 * size[::2, None]]
    return columns


@cache
def _bank() -> Floats:
    """The filters as one real matrix, from interleaved complex samples to the same."""
    times_s = (np.arange(_SPAN) - (_SPAN - 1) / 2) * TICK_S / TICK_SAMPLES
    kernels = []
    for seconds, offsets_hz, per_frame in _BANK:
        for centre_s in ((np.arange(per_frame) + 0.5) / per_frame - 0.5) * FRAME_S:
            angles = 2 * np.pi * ((times_s - centre_s) / seconds).clip(-0.5, 0.5)
            window = 0.42 + 0.5 * np.cos(angles) + 0.08 * np.cos(2 * angles)
            for hz in sorted({*offsets_hz, *(-hz for hz in offsets_hz)}):
                kernels.append(window / window.sum() * unit_phasors(-hz * times_s))
    bank = np.array(kernels, np.complex64).T
    return np.stack([bank, 1j * bank], axis=1).reshape(2 * _SPAN, -1).copy().view(np.float32)
