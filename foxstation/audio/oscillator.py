"""The sidetone's samples, made block by block as the sound card asks for them."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from foxstation.audio.wav_file import EDGE_S
from foxstation.clock import SECOND_NS
from foxstation.radio.timing import KeyEdge

# After a silence of this length, any delay that has built up is dropped.
_REST_NS = SECOND_NS


class SidetoneOscillator:
    """Makes the sidetone's samples, with exact timing even if the key's edges arrive unevenly.

    The first is held back by `margin_s`, so that the later ones arrive before they are due.
    """

    def __init__(
        self, edges: deque[KeyEdge], rate: int, pitch_hz: float, longest_s: float, margin_s: float
    ) -> None:
        self._edges = edges
        self._rate = rate
        self._pitch_hz = pitch_hz
        self._longest_ns = longest_s * SECOND_NS
        self._margin_ns = margin_s * SECOND_NS
        self._cursor_ns = float(_REST_NS)  # the keyer's time at the next sample
        self._changed_ns = 0
        self._down = False
        self._ramp = 0.0  # from 0, silent, to 1
        self._cycles = 0.0

    def render(self, frames: int) -> NDArray[np.float64]:
        sample_ns = SECOND_NS / self._rate
        steady_ns = self._cursor_ns - self._changed_ns
        if self._down and steady_ns > self._longest_ns:
            self._down = False  # a keyer that has died reports no key-up
        if self._edges:
            rested = not self._down and steady_ns >= _REST_NS
            if rested or self._edges[0].at_ns < self._cursor_ns:
                self._cursor_ns = self._edges[0].at_ns - (self._margin_ns if rested else 0)
                self._changed_ns = round(self._cursor_ns) if rested else self._changed_ns
        elif not (self._down or self._ramp):
            self._cursor_ns += frames * sample_ns
            return np.zeros(frames)
        ramp, done = np.empty(frames), 0
        while self._edges:
            index = max(done, round((self._edges[0].at_ns - self._cursor_ns) / sample_ns))
            if index >= frames:
                break
            ramp[done:index] = self._slope(index - done)
            edge, done = self._edges.popleft(), index
            self._down, self._changed_ns = edge.down, edge.at_ns
        ramp[done:] = self._slope(frames - done)
        self._cursor_ns += frames * sample_ns
        cycles = self._cycles + np.arange(frames + 1) * (self._pitch_hz / self._rate)
        self._cycles = cycles[-1] % 1
        return np.asarray(np.sin(np.pi / 2 * ramp) ** 2 * np.sin(2 * np.pi * cycles[:-1]))

    def _slope(self, frames: int) -> NDArray[np.float64]:
        step = (1 if self._down else -1) / (EDGE_S * self._rate)
        ramp = np.clip(self._ramp + step * np.arange(frames + 1, dtype=np.float64), 0, 1)
        self._ramp = ramp[-1]
        return ramp[1:]
