import numpy as np
import pytest

from foxstation.audio.resample import Resampler


def converted(pitch_hz, rate):
    audio = np.sin(2 * np.pi * pitch_hz * np.arange(2 * rate) / rate).astype(np.float32)
    resampler = Resampler(rate, 8000)
    return np.concatenate([resampler.convert(piece) for piece in np.array_split(audio, 37)])


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 48000, 96000])
def test_a_tone_keeps_its_pitch_level_and_length_across_pieces(rate):
    audio = converted(2500, rate)
    assert len(audio) == 16000
    amplitudes = np.abs(np.fft.rfft(audio[8000:])) / 4000
    assert amplitudes[2500] == pytest.approx(1, abs=0.02)
    assert np.delete(amplitudes, 2500).max() < 0.01


def test_a_high_tone_does_not_fold_down_among_the_signals():
    assert np.abs(converted(7300, 48000)[100:]).max() < 0.001
