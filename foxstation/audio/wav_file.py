"""Writes Morse to a WAV file, without clicks."""

import wave
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from foxstation.radio.timing import MorseElement

SAMPLE_RATE = 22050
EDGE_S = 0.005
LEVEL = 0.7
# Players and decoders need a moment to settle, and silence to know that the last letter is over.
LEAD_NS = 300_000_000
TAIL_NS = 1_000_000_000


def write_wav(path: Path, elements: Iterable[MorseElement], pitch_hz: float) -> float:
    """Writes the marks and gaps as a tone, and returns the length in seconds."""
    written = elapsed_ns = 0
    with path.open("wb") as file, wave.open(file, "wb") as out:
        out.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
        for mark_ns, gap_ns in [MorseElement(0, LEAD_NS), *elements, MorseElement(0, TAIL_NS)]:
            elapsed_ns += mark_ns + gap_ns
            index = np.arange(written, round(elapsed_ns * SAMPLE_RATE / 1e9))
            envelope = _envelope((index - written) / SAMPLE_RATE, mark_ns / 1e9)
            samples = LEVEL * envelope * np.sin(2 * np.pi * pitch_hz * index / SAMPLE_RATE)
            out.writeframesraw(np.round(samples * 32767).astype(np.int16).tobytes())
            written += len(index)
    return written / SAMPLE_RATE


def _envelope(time_s: NDArray[np.float64], mark_s: float) -> NDArray[np.float64]:
    """Shapes a mark with raised-cosine edges. It falls from key-up, and so keeps its length."""
    ramp = np.clip(time_s / EDGE_S, 0, 1) - np.clip((time_s - mark_s) / EDGE_S, 0, 1)
    return np.sin(np.pi / 2 * ramp) ** 2
