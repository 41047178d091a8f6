"""What else is heard on a band: FT8, RTTY, PSK31, speech and carriers. None holds a message.

Each mode makes an `InterferingSound` of the length asked for, which `interfere` puts on the air.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from foxstation.audio.decoder.arrays import Floats
from foxstation.sim.channel import SignalConditions, SimulatedRadioChannel, SimulatedSignal

SOUND_STEP_S = 0.002

_COSTAS = (3, 1, 4, 0, 6, 5, 2)  # at the start, middle and end of FT8's 79 symbols
_VOICE_BAND_HZ = (250, 2700)


@dataclass(frozen=True)
class InterferingSound:
    """A signal that is not Morse, as [partial, step]. It has the power of one steady tone."""

    cycles: Floats  # the phase, against that of the signal's pitch
    levels: Floats

    @classmethod
    def of(cls, offsets_hz: Floats, levels: Floats) -> "InterferingSound":
        return cls(
            np.atleast_2d(np.cumsum(offsets_hz, axis=-1) * SOUND_STEP_S), np.atleast_2d(levels)
        )

    def partials(self, since_s: Floats) -> tuple[Floats, Floats]:
        """The phases and the levels at these times."""
        place = (since_s / SOUND_STEP_S).clip(0, self.cycles.shape[1] - 1.001)
        step = place.astype(int)
        cycles, levels = (
            values[:, step] * (step + 1 - place) + values[:, step + 1] * (place - step)
            for values in (self.cycles, self.levels)
        )
        return cycles, levels


Mode = Callable[[float, float, Generator], InterferingSound]  # of (seconds, pitch_hz, random)


class _InterferingSignal(SimulatedSignal):
    def __init__(
        self, sound: InterferingSound, signal: SignalConditions, start_s: float, seconds: float
    ) -> None:
        super().__init__(signal, start_s, start_s + seconds)
        self._sound = sound

    def _partials(self, times_s: Floats) -> tuple[Floats, Floats]:
        return self._sound.partials(times_s - self.start_s)


def interfere(
    channel: SimulatedRadioChannel,
    mode: Mode,
    signal: SignalConditions,
    seconds: float,
    delay_s: float = 0,
) -> float:
    """Put a signal that is not Morse on the air. Returns the time of its end."""
    sound = mode(seconds, signal.pitch_hz, np.random.default_rng(signal.seed))
    return channel.add(_InterferingSignal(sound, signal, channel.time_s + delay_s, seconds))


def ft8(seconds: float, pitch_hz: float, random: Generator) -> InterferingSound:
    """Eight tones from the pitch upwards, 6.25 Hz apart, for 12.64 s in every 15."""
    slot, since_s = np.divmod(_times_s(seconds), 15)
    tones = random.integers(8, size=(int(slot[-1]) + 1, 94))
    for start in (0, 36, 72):
        tones[:, start : start + len(_COSTAS)] = _COSTAS
    offsets_hz = 6.25 * tones[slot.astype(int), (since_s / 0.16).astype(int)]
    return InterferingSound.of(_rounded(offsets_hz, 0.03), _rounded(1.0 * (since_s < 12.64), 0.02))


def rtty(
    seconds: float, pitch_hz: float, random: Generator, shift_hz: float = 170
) -> InterferingSound:
    """45.45 baud, with mark at the pitch and space above it. The typist sometimes pauses."""
    bits = random.integers(2, size=(int(seconds / 0.165) + 2, 8))
    bits[:, 0], bits[:, 6:] = 1, 0
    bits[random.random(len(bits)) < random.choice((0, 0.15))] = 0
    letter, since_s = np.divmod(_times_s(seconds), 0.165)
    spaces = bits[letter.astype(int), (since_s / 0.022).astype(int)]
    return InterferingSound.of(_rounded(shift_hz * spaces, 0.004), np.ones(len(spaces)))


def psk31(seconds: float, pitch_hz: float, random: Generator) -> InterferingSound:
    """A carrier that turns over, through zero, at up to 31.25 times a second."""
    symbol, share = np.divmod(_times_s(seconds) * 31.25, 1)
    signs = np.cumprod(random.choice((-1, 1), int(symbol[-1]) + 2))
    before, after = signs[symbol.astype(int)], signs[symbol.astype(int) + 1]
    return InterferingSound.of(
        0 * share, before + (after - before) * np.sin(np.pi / 2 * share) ** 2
    )


def carrier(seconds: float, pitch_hz: float, random: Generator) -> InterferingSound:
    """Somebody tuning up, or a birdie."""
    times_s = _times_s(seconds)
    return InterferingSound.of(0 * times_s, _rounded(np.ones(len(times_s)), 0.008))


def speech(seconds: float, pitch_hz: float, random: Generator) -> InterferingSound:
    """A mistuned sideband voice across the passband, with its lowest formant near the pitch."""
    times_s = _times_s(seconds)
    # Syllables and the gaps between them take turns. Some gaps are pauses for breath.
    count = int(seconds / 0.08) + 2
    gaps_s = random.uniform(0.02, 0.12, count)
    gaps_s += random.exponential(0.4, count) * (random.random(count) < random.uniform(0.1, 0.5))
    syllables_s = random.uniform(0.07, random.uniform(0.2, 0.6), count)
    edges_s = np.cumsum(np.column_stack([gaps_s, syllables_s]))
    voiced = np.searchsorted(edges_s, times_s) % 2

    def wander(spread: float) -> Floats:
        return np.exp(np.interp(times_s, edges_s, random.normal(0, spread, len(edges_s))))

    # From a drone to a song.
    voice_hz = 75 * 3.3 ** random.random() * wander(0.004 * 50 ** random.random())
    numbers = np.arange(1, int(_VOICE_BAND_HZ[1] / np.median(voice_hz)) + 1)
    partials_hz = numbers[:, None] * voice_hz + random.uniform(-80, 80)
    levels = np.zeros_like(partials_hz)
    for formant_hz, height in ((pitch_hz, 1), (1400, 0.4), (2400, 0.15)):
        distance = (partials_hz - formant_hz * wander(0.2)) / (30 * 10 ** random.random())
        levels += height / np.sqrt(1 + distance**2)
    levels *= (_VOICE_BAND_HZ[0] < partials_hz) & (partials_hz < _VOICE_BAND_HZ[1])
    levels /= np.sqrt(np.sum(levels**2, axis=0)) + 1e-9
    loudness = _rounded(voiced * wander(random.uniform(0.1, 0.6)), 0.01 * 20 ** random.random())
    return InterferingSound.of(partials_hz - pitch_hz, levels * loudness)


def _times_s(seconds: float) -> Floats:
    return np.arange(int(seconds / SOUND_STEP_S) + 2) * SOUND_STEP_S


def _rounded(values: Floats, seconds: float) -> Floats:
    window = np.hanning(round(seconds / SOUND_STEP_S) + 2)
    return np.convolve(values, window / window.sum())[len(window) // 2 :][: len(values)]
