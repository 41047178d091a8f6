"""Changes a stream's sample rate, keeping the pitches at which Morse is heard."""

import numpy as np
from numpy.typing import NDArray

_CUTOFF_HZ = 3600
_FILTER_S = 0.003
_PHASES = 128


class Resampler:
    """Converts audio to another sample rate, with a table of windowed sinc filters."""

    def __init__(self, from_rate: int, to_rate: int) -> None:
        self._from_rate, self._to_rate = from_rate, to_rate
        self._taps = np.arange(round(_FILTER_S * from_rate))
        offsets = self._taps - len(self._taps) / 2 + 1 - np.arange(_PHASES)[:, None] / _PHASES
        window = np.cos(np.pi * offsets / len(self._taps)) ** 2
        kernels = np.sinc(2 * _CUTOFF_HZ * offsets / from_rate) * window
        self._kernels = (kernels / kernels.sum(axis=1, keepdims=True)).astype(np.float32)
        self._held: NDArray[np.float32] = np.zeros(len(self._taps) - 1, np.float32)
        self._position = 0  # of the next sample out, in 1 / to_rate of a sample in

    def convert(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        audio = np.concatenate([self._held, samples])
        end = len(samples) * self._to_rate
        whole, part = np.divmod(np.arange(self._position, end, self._from_rate), self._to_rate)
        self._position += len(whole) * self._from_rate - end
        self._held = audio[len(samples) :]
        kernels = self._kernels[part * _PHASES // self._to_rate]
        converted: NDArray[np.float32] = (audio[whole[:, None] + self._taps] * kernels).sum(axis=1)
        return converted
