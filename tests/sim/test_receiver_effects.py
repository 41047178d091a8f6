import numpy as np
import pytest

from tests.support import receiver_effects

RATE = 8000


def tone(pitch_hz):
    return np.sin(2 * np.pi * pitch_hz * np.arange(RATE) / RATE)


def test_a_filter_is_3_db_down_at_its_edges():
    gains = [
        receiver_effects.filtered(tone(hz), RATE, 700, 200).std() * 2**0.5 for hz in (700, 800, 950)
    ]
    assert gains == pytest.approx([1, 0.707, 0], abs=0.01)


def test_agc_drops_at_once_and_recovers_slowly():
    levelled = receiver_effects.agc(np.concatenate([tone(500), 0.1 * tone(500)]), RATE, 0.2)
    peaks = np.abs(levelled).reshape(200, -1).max(axis=1)
    assert peaks[[0, 99, 119, 199]] == pytest.approx([0.5, 0.5, 0.05 * np.e, 0.5], rel=0.05)


def test_static_comes_in_crashes():
    static = receiver_effects.static(60 * RATE, RATE, np.random.default_rng(0))
    levels = static.reshape(-1, RATE // 50).std(axis=1)
    assert np.median(levels) < 0.05
    assert levels.max() > 1


def test_hum_lies_on_the_harmonics_of_the_mains():
    power = np.abs(np.fft.rfft(receiver_effects.hum(RATE, RATE, np.random.default_rng(0), 60))) ** 2
    assert power[::60].sum() / power.sum() > 0.999
