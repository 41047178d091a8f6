import numpy as np
import pytest

from foxstation.radio.timing import MorseElement
from foxstation.sim.channel import SignalConditions, SimulatedRadioChannel
from foxstation.sim.fist import STEADY


def carrier(seconds, signal, rate=8000):
    channel = SimulatedRadioChannel(rate, noise=False)
    channel.send([MorseElement(seconds * 10**9, 0)], signal)
    return channel.render(seconds)


@pytest.mark.parametrize("rate", [8000, 44100])
def test_snr_is_key_down_power_over_the_noise_in_2500_hz(rate):
    noise = SimulatedRadioChannel(rate).render(10).var() * 2500 / (rate / 2)
    power = carrier(10, SignalConditions(snr_db=-6), rate).var()
    assert 10 * np.log10(power / noise) == pytest.approx(-6, abs=0.1)


def test_fading_keeps_the_mean_power_and_has_rayleighs_deep_fades():
    steady = carrier(1, SignalConditions(100), 1000).var()
    power = (
        carrier(600, SignalConditions(100, fading_hz=0.5), 1000).reshape(-1, 50).var(axis=1)
        / steady
    )
    assert power.mean() == pytest.approx(1, abs=0.15)
    assert np.mean(power < 0.1) == pytest.approx(1 - np.exp(-0.1), abs=0.025)


def test_the_pitch_drifts():
    last_second = carrier(11, SignalConditions(600, drift_hz_per_s=2))[-8000:]
    assert np.abs(np.fft.rfft(last_second)).argmax() == 621


def test_audio_is_the_same_in_pieces_as_at_once():
    whole, pieces = SimulatedRadioChannel(seed=4), SimulatedRadioChannel(seed=4)
    for channel in (whole, pieces):
        end_s = channel.send(STEADY.send("TEST", 20), SignalConditions(fading_hz=0.2), delay_s=0.5)
    assert end_s == pytest.approx(0.5 + 21 * 0.06)
    joined = np.concatenate([pieces.render(0.05) for _ in range(40)])
    np.testing.assert_allclose(joined, whole.render(2), atol=1e-6)
