import numpy as np
import pytest

from foxstation.sim.channel import SignalConditions, SimulatedRadioChannel
from tests.support.interference import carrier, ft8, interfere, psk31, rtty, speech

RATE = 8000


def heard(mode, seconds=15, pieces=1):
    channel = SimulatedRadioChannel(RATE, noise=False)
    interfere(channel, mode, SignalConditions(700, 20, seed=4), seconds)
    return np.concatenate([channel.render(seconds / pieces) for _ in range(pieces)])


def share_between(audio, low_hz, high_hz):
    power, hz = np.abs(np.fft.rfft(audio)) ** 2, np.fft.rfftfreq(len(audio), 1 / RATE)
    return power[(low_hz < hz) & (hz < high_hz)].sum() / power.sum()


@pytest.mark.parametrize(
    ("mode", "low_hz", "high_hz"),
    [
        (ft8, 693, 751),
        (rtty, 640, 930),
        (psk31, 668, 732),
        (carrier, 699, 701),
        (speech, 240, 2710),
    ],
)
def test_each_mode_keeps_to_its_band_however_it_is_rendered(mode, low_hz, high_hz):
    audio = heard(mode)
    assert share_between(audio, low_hz, high_hz) > 0.98
    assert heard(mode, pieces=30) == pytest.approx(audio, abs=1e-5)


def test_ft8_is_as_strong_as_a_carrier_and_rests_at_the_end_of_its_slot():
    audio = heard(ft8)
    assert audio[: 12 * RATE].std() == pytest.approx(heard(carrier).std(), rel=0.01)
    assert not audio[round(12.7 * RATE) : round(14.9 * RATE)].any()


def test_rtty_has_two_tones():
    assert share_between(heard(rtty), 670, 730) > 0.3
    assert share_between(heard(rtty), 840, 900) > 0.3


def test_speech_is_broad_and_comes_in_syllables():
    audio = heard(speech)
    assert share_between(audio, 650, 750) < 0.4
    loudness = audio.reshape(-1, 160).std(axis=1)
    assert 0.1 < np.mean(loudness < 0.05 * loudness.max()) < 0.7
