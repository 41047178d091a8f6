"""Notices a key going down within a few hundredths of a second, which the decoder cannot."""

from collections import deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from foxstation.exchange.over_tracker import LastKeyDownAtPitch

_FRAME_S = 0.04
_LOWEST_HZ, _HIGHEST_HZ = 200, 2600
_FLOOR_FRAMES = 300  # every fifth, so half a minute: longer than a pile-up leaves no gap
_FLOOR_STRIDE = 5
_FLOOR_EVERY = 50  # frames
# Even a busy key is up for this share of the time, and a steady carrier becomes part of the floor.
_FLOOR_QUANTILE = 0.15
_ABOVE_NOISE = 12  # in two frames running: noise alone does that about once an hour
_CLICKS = 3e-3  # of the strongest tone: further down lie its own key clicks
_REMEMBERED_S = 3


class ToneDetector:
    """Remembers, for each pitch, when a tone last stood above the noise."""

    def __init__(self, sample_rate: int) -> None:
        size = round(_FRAME_S * sample_rate)
        self._rate, self._hop = sample_rate, size // 2
        self._window = np.hanning(size).astype(np.float32)
        pitches_hz = np.fft.rfftfreq(size, 1 / sample_rate)
        self._bins = (pitches_hz >= _LOWEST_HZ) & (pitches_hz <= _HIGHEST_HZ)
        self._pitches_hz = pitches_hz[self._bins]
        self._rest = np.zeros(0, np.float32)
        self._powers: deque[NDArray[np.float64]] = deque(maxlen=_FLOOR_FRAMES)
        self._floor: NDArray[np.float64] | None = None
        self._since_floor = 0
        self._before = np.zeros(len(self._pitches_hz), bool)
        self._down_s = np.full(len(self._pitches_hz), -np.inf)

    def key_downs(self, now_s: float) -> list[LastKeyDownAtPitch]:
        lately = np.flatnonzero(self._down_s > now_s - _REMEMBERED_S)
        return [
            LastKeyDownAtPitch(float(self._pitches_hz[at]), float(self._down_s[at]))
            for at in lately
        ]

    def interrupt(self) -> None:
        """Note that the next audio does not follow on from the last."""
        self._rest = self._rest[:0]
        self._before[:] = False

    def feed(self, audio: NDArray[np.float32], end_s: float) -> None:
        audio = np.concatenate([self._rest, np.nan_to_num(audio)])
        if len(audio) < len(self._window):
            self._rest = audio
            return
        frames = sliding_window_view(audio, len(self._window))[:: self._hop]
        self._rest = audio[len(frames) * self._hop :]
        powers = np.abs(np.fft.rfft(frames * self._window)[:, self._bins]).astype(float) ** 2
        self._learn(powers)
        if self._floor is None:
            return
        ratios = powers / self._floor
        # A crash of static, or the receiver's thump, lifts all pitches together.
        middle = ratios.shape[1] // 2
        ratios /= np.maximum(1, np.partition(ratios, middle)[:, middle, None])
        loud = (ratios > _ABOVE_NOISE) & (powers > _CLICKS * powers.max(axis=1, keepdims=True))
        down = loud & np.vstack([self._before, loud[:-1]])
        self._before = loud[-1]
        down[:, 1:-1] &= (powers[:, 1:-1] >= powers[:, :-2]) & (powers[:, 1:-1] >= powers[:, 2:])
        for frame, at in zip(*np.nonzero(down), strict=True):
            self._down_s[at] = end_s - (len(audio) - (frame + 1) * self._hop) / self._rate

    def _learn(self, powers: NDArray[np.float64]) -> None:
        # Until there are enough of them, every frame counts.
        stride = _FLOOR_STRIDE if len(self._powers) > _FLOOR_FRAMES // 2 else 1
        self._powers.extend(powers[-self._since_floor % stride :: stride])
        self._since_floor += len(powers)
        if self._since_floor >= _FLOOR_EVERY:
            self._since_floor = 0
            rank = int(_FLOOR_QUANTILE * len(self._powers))
            low = np.partition(np.array(self._powers), rank, axis=0)[rank]
            self._floor = np.maximum(low, np.median(low) + 1e-12) / -np.log(1 - _FLOOR_QUANTILE)
