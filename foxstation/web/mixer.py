"""Mixes the receiver's audio and the sidetone into one stream of samples."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from foxstation.audio.oscillator import SidetoneOscillator
from foxstation.radio.timing import KeyEdge

RATE = 8000  # as of every receiver's audio

_SIDETONE_LEVEL = 0.3
_EDGE_MARGIN_S = 0.12
# The receiver's audio comes in uneven blocks, so some is gathered before any is played.
_GATHERED = RATE // 4
_MOST_BEHIND = RATE
# The rig's own sidetone comes later than ours, and would sound as an echo.
_MUTED_AFTER = RATE * 4 // 10


class SidetoneAndReceiverMixer:
    """Mixes the sidetone with the received audio. Other threads add to `edges` and `heard`."""

    def __init__(
        self,
        edges: deque[KeyEdge],
        heard: deque[NDArray[np.float32]],
        pitch_hz: float,
        longest_s: float,
    ) -> None:
        self._oscillator = SidetoneOscillator(edges, RATE, pitch_hz, longest_s, _EDGE_MARGIN_S)
        self._heard = heard
        self._waiting = np.zeros(0, np.float32)
        self._playing = False
        self._muted = 0

    def render(self, frames: int) -> bytes:
        """Returns the next samples, as signed 16 bits with the low byte first."""
        tone, received = self._oscillator.render(frames), self._received(frames)
        self._muted = _MUTED_AFTER if tone.any() else max(0, self._muted - frames)
        sound = tone * _SIDETONE_LEVEL if self._muted else received
        return np.asarray(sound.clip(-1, 1) * 32767, "<i2").tobytes()

    def _received(self, frames: int) -> NDArray[np.float32]:
        blocks = [self._heard.popleft() for _ in range(len(self._heard))]
        waiting = np.concatenate([self._waiting, *blocks])
        if len(waiting) > frames + _MOST_BEHIND:
            waiting = waiting[-frames - _GATHERED :]
        self._playing = len(waiting) >= frames + (0 if self._playing else _GATHERED)
        self._waiting = waiting[frames:] if self._playing else waiting
        return waiting[:frames] if self._playing else np.zeros(frames, np.float32)
