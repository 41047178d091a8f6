"""What a real band does to one over, as seeded recordings for the decoder's benchmark and tests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

import numpy as np

from foxstation.audio.decoder.arrays import Floats
from foxstation.radio.timing import MorseElement
from foxstation.sim.channel import SignalConditions, SimulatedRadioChannel
from foxstation.sim.fist import RandomElementLength, SimulatedFist
from tests.support import interference, receiver_effects
from tests.support.interference import Mode

_SNR_DB = 10
_NOISE_RMS = 0.02
_MARGIN_S = 2
_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_PADDLE = SimulatedFist(
    RandomElementLength(1, 0.02),
    RandomElementLength(3, 0.02),
    RandomElementLength(1, 0.02),
    RandomElementLength(3.2, 0.12),
    RandomElementLength(7, 0.15),
)
# From a mode's pitch to the top of its tones.
_WIDTHS_HZ: dict[Mode, float] = {interference.ft8: 43.75, interference.rtty: 170}


class SimulatedRecording(NamedTuple):
    audio: Floats
    text: str  # empty if there is no Morse
    pitch_hz: float | None  # given only where there is another signal to tell it from


@dataclass(frozen=True)
class BandCondition:
    """A paddle at 16 to 25 WPM and 10 dB, unless said otherwise. Each sign is chosen by chance."""

    chirp_hz: float = 0
    drift_hz_per_s: float = 0
    fading_hz: float = 0
    echo: float = 0
    speeds_wpm: tuple[float, float] | None = None  # up to the end of the call, and after it
    beside: Mode | None = None  # 6 dB stronger
    caller_db: float | None = None  # another caller, against the wanted one
    apart_hz: float = 0  # from the wanted pitch to the nearest tone of either
    crashes_db: float | None = None  # one a second, over the noise
    agc_s: float | None = None

    def trial(self, seed: int, rate: int = 8000) -> SimulatedRecording:
        random = Random(seed)
        pitch_hz, sign = random.uniform(550, 850), random.choice((-1, 1))
        text, wpm = _exchange(random), random.uniform(16, 25)
        words, speeds = text.split(), self.speeds_wpm or (wpm, wpm)
        elements = [
            element
            for number, word in enumerate(words)
            for element in _PADDLE.send(word, speeds[number > 1], random.getrandbits(32))
        ]
        plain = SignalConditions(pitch_hz, _SNR_DB, seed=seed)
        signal = replace(plain, chirp_hz=sign * self.chirp_hz, fading_hz=self.fading_hz)
        signal = replace(signal, drift_hz_per_s=sign * self.drift_hz_per_s, echo=self.echo)
        channel = SimulatedRadioChannel(rate, seed, _NOISE_RMS)
        seconds = channel.send(elements, signal, _MARGIN_S) + _MARGIN_S
        other = replace(plain, pitch_hz=pitch_hz + sign * self.apart_hz, seed=seed + 1)
        if self.beside:
            lowest_hz = other.pitch_hz - (sign < 0) * _WIDTHS_HZ.get(self.beside, 0)
            louder = replace(other, pitch_hz=lowest_hz, snr_db=_SNR_DB + 6)
            interference.interfere(channel, self.beside, louder, seconds)
        if self.caller_db is not None:
            rival = _PADDLE.send(_exchange(random), random.uniform(16, 25), seed)
            heard = replace(other, snr_db=_SNR_DB + self.caller_db)
            start_s = random.uniform(1.5, 3)
            if not self.apart_hz:  # its letters in the clear would be no errors
                start_s += 1
                ends_s = start_s + np.cumsum(np.sum(rival, axis=1)) / 1e9
                rival = rival[: np.searchsorted(ends_s, seconds - _MARGIN_S)]
            channel.send(rival, heard, start_s)
        audio = self._received(channel.render(seconds), rate, seed)
        return SimulatedRecording(
            audio, text, pitch_hz if self.beside or self.caller_db is not None else None
        )

    def _received(self, audio: Floats, rate: int, seed: int) -> Floats:
        if self.crashes_db is not None:
            crashes = receiver_effects.static(len(audio), rate, np.random.default_rng(seed))
            audio = audio + _NOISE_RMS * 10 ** (self.crashes_db / 20) * crashes
        return receiver_effects.agc(audio, rate, self.agc_s) if self.agc_s else audio


def recording(
    elements: Sequence[MorseElement],
    signal: SignalConditions,
    channel: SimulatedRadioChannel,
    margin_s: float = 1,
) -> Floats:
    """One whole over, with `margin_s` of the channel before and after."""
    end_s = channel.send(elements, signal, margin_s)
    return channel.render(end_s + signal.edge_s + margin_s - channel.time_s)


def without_morse(mode: Mode, stations: int) -> Callable[[int], SimulatedRecording]:
    """From a seed, 15 s at 8 kHz of stations in another mode. They differ in strength, and fade."""

    def trial(seed: int) -> SimulatedRecording:
        random, channel = Random(seed), SimulatedRadioChannel(seed=seed)
        for _ in range(stations):
            snr_db = random.uniform(-15 if stations > 3 else 5, 20)
            signal = SignalConditions(random.uniform(350, 2200), snr_db, random.uniform(0, 0.5))
            interference.interfere(
                channel, mode, replace(signal, seed=random.getrandbits(32)), 14, random.random()
            )
        return SimulatedRecording(channel.render(15), "", None)

    return trial


def _exchange(random: Random) -> str:
    def some(signs: str, count: int) -> str:
        return "".join(random.choices(signs, k=count))

    call = some(_LETTERS, 2) + some("0123456789", 1) + some(_LETTERS, 3)
    return f"DE {call} 5{some('3579', 1)}9 {some(_LETTERS[:18], 2)}{some('0123456789', 2)} K"
