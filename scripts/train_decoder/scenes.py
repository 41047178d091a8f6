"""Random stretches of a band, each with the truth about the key at one pitch."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from foxstation.audio.decoder.arrays import Flags, Floats
from foxstation.audio.decoder.baseband import TICK_S
from foxstation.radio.morse import CODES
from foxstation.radio.timing import MorseElement, Speed
from foxstation.sim.channel import SignalConditions, SimulatedRadioChannel
from foxstation.sim.fist import HAND_KEY, STEADY, RandomElementLength, SimulatedFist, jittery
from tests.support import interference, receiver_effects

NOISE_RMS = 0.02
_SIGNS = list("ETANOIRSETANOIRSDKLMUWCHGQ5DKLMUWCHGQ5BFPVYJXZ901234678/?=.")


class LabelledAudio(NamedTuple):
    audio: Floats
    muted: Flags  # this and the rest for each tick
    key_down: Floats
    offset_hz: Floats
    letters: list[tuple[str, float, float]]  # each with its start and end


def scene(random: Generator, ticks: int, rate: int, pitch_hz: float) -> LabelledAudio:
    return _TrainingAudioBuilder(random, ticks, rate, pitch_hz).play()


class _TrainingAudioBuilder:
    def __init__(self, random: Generator, ticks: int, rate: int, pitch_hz: float) -> None:
        self._random, self._rate, self._pitch_hz = random, rate, pitch_hz
        self._seconds = ticks * TICK_S
        self._times_s = (np.arange(ticks) + 0.5) * TICK_S
        self._channel = SimulatedRadioChannel(
            rate, self._seed(), NOISE_RMS, noise=not self._chance(0.02)
        )
        self._key_down, self._offset_hz = np.zeros(ticks), np.zeros(ticks)
        self._letters: list[tuple[str, float, float]] = []
        low, high = ((-13.5, -4), (-4, 15), (15, 45))[random.choice(3, p=(0.4, 0.45, 0.15))]
        self._snr_db = random.uniform(low, high)
        # A weak signal has trouble enough.
        self._trouble = 0.25 if self._snr_db < -4 else 1

    def play(self) -> LabelledAudio:
        random = self._random
        if self._chance(0.76):
            self._wanted()
        else:
            self._trouble, self._snr_db = 2, random.uniform(-8, 30)
        for _ in range(random.poisson(0.25 * self._trouble)):
            self._neighbour()
        if self._chance(0.33 * self._trouble):
            self._other_mode()
        audio = self._received(self._channel.render(self._seconds).astype(float))
        muted = np.zeros(len(self._times_s), bool)
        if self._chance(0.12):
            began_s = random.uniform(-self._seconds, self._seconds)
            ended_s = max(began_s, 0) + random.uniform(0.1, 0.6 * self._seconds)
            muted = (began_s < self._times_s) & (self._times_s < ended_s)
            self._recover(audio, ended_s)
        return LabelledAudio(audio, muted, self._key_down, self._offset_hz, self._letters)

    def _wanted(self) -> None:
        random = self._random
        start_s = random.uniform(-1, 0) if self._chance(0.55) else random.uniform(0, self._seconds)
        snr_db = self._snr_db
        while start_s < self._seconds:
            longest_s = self._seconds + 1 - start_s
            seconds = longest_s if self._chance(0.6) else random.uniform(0.3, longest_s)
            text, elements = self._morse(seconds)
            offset_hz = random.normal(0, 1.5) if self._chance(0.6) else random.uniform(-12, 12)
            signal = self._signal(offset_hz, snr_db)
            if self._chance(0.15):
                on_pitch_s = random.uniform(max(0, -start_s), max(-start_s, seconds - 1, 0))
                drift = random.uniform(-1, 1) * min(14, 28 / max(on_pitch_s, seconds - on_pitch_s))
                signal = replace(
                    signal, pitch_hz=signal.pitch_hz - drift * on_pitch_s, drift_hz_per_s=drift
                )
            end_s = self._channel.send(elements, signal, start_s)
            self._note(text, elements, signal, start_s)
            if self._chance(0.04 * self._trouble) and end_s - start_s > 2:  # nearly zero beat
                under = self._signal(random.uniform(-15, 15), snr_db - random.uniform(3, 12))
                self._channel.send(self._morse(end_s - start_s - 1)[1], under, start_s + 0.3)
            if self._chance(0.025 * self._trouble):
                under = SignalConditions(
                    signal.pitch_hz + random.normal(0, 3), snr_db - random.uniform(2, 20)
                )
                interference.interfere(self._channel, interference.carrier, under, self._seconds)
            start_s = end_s + random.uniform(0.4, 4)
            if self._chance(0.5):
                snr_db = max(-12, snr_db + random.uniform(-20, 12))

    def _note(
        self, text: str, elements: list[MorseElement], signal: SignalConditions, start_s: float
    ) -> None:
        edges_s = start_s + signal.edge_s / 2 + np.append(0, np.cumsum(elements)) / 1e9
        down = np.searchsorted(edges_s[:-1], self._times_s) % 2 == 1
        self._key_down[down] = 1
        drifted_hz = signal.drift_hz_per_s * (self._times_s[down] - start_s)
        self._offset_hz[down] = signal.pitch_hz - self._pitch_hz + drifted_hz
        edge = 0
        for symbol in text.replace(" ", ""):
            first, edge = edge, edge + 2 * len(CODES[symbol])
            self._letters.append((symbol, edges_s[first], edges_s[edge - 1]))

    def _neighbour(self) -> None:
        random = self._random
        apart_hz = self._spread(17, 90) if self._chance(0.6) else self._spread(90, 300)
        most_db = min(apart_hz / 4, 45)
        over_db = random.uniform(-10, 4) if self._chance(0.5) else random.uniform(0.3, 1) * most_db
        signal = self._signal(apart_hz * self._sign(), self._snr_db + over_db)
        if apart_hz < 70 and self._chance(0.2):  # its chirp sweeps across the pitch
            towards = np.sign(self._pitch_hz - signal.pitch_hz)
            signal = replace(signal, chirp_hz=towards * random.uniform(40, 125))
        start_s = -0.5 if self._chance(0.7) else random.uniform(0, self._seconds)
        self._channel.send(self._morse(random.uniform(1, 3 * self._seconds))[1], signal, start_s)

    def _other_mode(self) -> None:
        random, alone = self._random, not self._letters
        kind = random.choice(5, p=(0.25, 0.2, 0.43, 0.08, 0.04))
        shift_hz = random.choice((170, 170, 170, 170, 200, 85, 425, 850))
        mode, low_hz, high_hz = (
            (interference.ft8, -44, 0),
            (partial(interference.rtty, shift_hz=shift_hz), -shift_hz, 0),
            (interference.speech, 0, 0),
            (interference.carrier, 0, 0),
            (interference.psk31, -15, 15),
        )[kind]
        for number in range(1 + (kind == 0) * random.poisson(1.2)):
            if mode is interference.speech:
                offset_hz = random.uniform(-0.4, 0.4) * self._pitch_hz
            elif alone and not number and self._chance(0.7):  # tuned to it, as a peak would be
                tones_hz = random.uniform(low_hz, high_hz), random.choice((low_hz, high_hz))
                offset_hz = tones_hz[kind != 0] + random.normal(0, 8 if kind else 3)
            else:
                apart_hz = self._spread(22, 250)
                offset_hz = high_hz + apart_hz if self._chance(0.5) else low_hz - apart_hz
                if self._chance(0.12):
                    offset_hz = random.uniform(low_hz - 25, high_hz + 25)
            snr_db = self._snr_db + random.uniform(-8, 13) + 4 * (mode is interference.speech)
            fading_hz = self._spread(0.05, 2) * self._chance(0.4)
            signal = SignalConditions(
                self._pitch_hz + offset_hz, snr_db, fading_hz, seed=self._seed()
            )
            start_s = -random.uniform(0, 14 if kind == 0 else 0.5)
            if self._chance(0.15):
                start_s = random.uniform(0, self._seconds)
            seconds = self._seconds - start_s
            if self._chance(0.15):
                seconds = random.uniform(0, seconds)
            interference.interfere(self._channel, mode, signal, max(seconds, 2), start_s)

    def _received(self, audio: Floats) -> Floats:
        random, rate, count = self._random, self._rate, len(audio)
        stormy = self._chance(0.17 * min(self._trouble, 1))
        if stormy:
            crashes = receiver_effects.static(
                count, rate, random, self._spread(0.4, 3), self._spread(0.04, 0.2)
            )
            over_db = random.uniform(5, 22) + np.clip(self._snr_db, -5, 10)
            audio += NOISE_RMS * 10 ** (over_db / 20) * crashes
        if self._chance(0.05):
            clicks = receiver_effects.static(count, rate, random, self._spread(1, 40), 0.0003)
            audio += NOISE_RMS * self._spread(5, 100) * clicks
        if self._chance(0.04):
            buzz = receiver_effects.hum(count, rate, random, random.choice((50, 60)))
            audio += NOISE_RMS * self._spread(2, 80) * buzz
        if self._chance(0.2):
            width_hz = self._spread(80, 700)
            centre_hz = self._pitch_hz + width_hz * random.uniform(-0.45, 0.45)
            poles = random.integers(2, 3 + width_hz // 60)
            audio = receiver_effects.filtered(audio, rate, centre_hz, width_hz, poles)
            late = round(rate * 0.64 * poles / (np.pi * width_hz))  # the filter's delay
            audio = np.append(audio[late:], np.zeros(late))
        if self._chance(0.6 if stormy else 0.17):
            audio = receiver_effects.agc(audio, rate, self._spread(0.04, 1.2))
        if self._chance(0.03):
            limit = np.abs(audio).max() * self._spread(0.08, 0.8)
            audio = audio.clip(-limit, limit)
        return audio

    def _recover(self, audio: Floats, ended_s: float) -> None:
        """After our own sending a receiver may stay silent for a moment, and then thump."""
        random, start = self._random, round(ended_s * self._rate)
        if self._chance(0.5):
            silent = round(random.uniform(0, 0.15) * self._rate)
            thump = np.exp(-np.arange(len(audio)) / (self._spread(0.005, 0.04) * self._rate))
            thump *= random.standard_normal(len(audio)) if self._chance(0.5) else 1
            after = audio[start + silent :]
            after += self._spread(1, 20) * audio.std() * thump[: len(after)]
            audio[start : start + silent] = 0

    def _signal(self, offset_hz: float, snr_db: float) -> SignalConditions:
        random, trouble = self._random, min(self._trouble, 1)
        signal = SignalConditions(self._pitch_hz + offset_hz, snr_db, seed=self._seed())
        signal = replace(signal, edge_s=self._spread(0.001, 0.009), coherent=self._chance(0.88))
        if self._chance(0.33):
            signal = replace(signal, fading_hz=self._spread(0.05, 0.6), snr_db=snr_db + 4)
        elif self._chance(0.2 * trouble):
            signal = replace(signal, fading_hz=self._spread(0.6, 5 if self._chance(0.75) else 25))
        if self._chance(0.13 * trouble):
            chirp_hz = random.uniform(-125, 125)
            signal = replace(signal, chirp_hz=chirp_hz, chirp_s=self._spread(0.01, 0.05))
        if self._chance(0.12 * trouble):
            echo_s = (
                random.uniform(0.125, 0.15) if self._chance(0.5) else random.uniform(0.02, 0.25)
            )
            signal = replace(signal, echo=random.uniform(0.1, 0.55), echo_s=echo_s)
        return signal

    def _morse(self, seconds: float) -> tuple[str, list[MorseElement]]:
        """Random words, which last about this long."""
        random, fist = self._random, self._fist()
        wpm = self._spread(11, 32) if self._chance(0.8) else self._spread(5, 45)
        slowed, weight = self._chance(0.06), random.uniform(38, 66) if self._chance(0.25) else 50
        text, elements = "", list[MorseElement]()
        while seconds > 0:
            speed = Speed(wpm, max(5, wpm / 2) if slowed else None, weight=weight)
            count = min(random.integers(1, 8), math.ceil(seconds * wpm / 13))
            word = "".join(_SIGNS[at] for at in random.integers(len(_SIGNS), size=count))
            keyed = fist.send(word, speed, self._seed())
            # No key is up or down for less time than its edges take.
            elements += [
                MorseElement(*(max(ns, 12_000_000) for ns in element)) for element in keyed
            ]
            seconds -= sum(map(sum, keyed)) / 1e9
            text += f"{word} "
            if self._chance(0.05):
                wpm = float(np.clip(wpm * self._spread(0.5, 2), 8, 40))
        return text, elements

    def _fist(self) -> SimulatedFist:
        random = self._random
        kind = random.choice(5, p=(0.22, 0.3, 0.2, 0.18, 0.1))
        letter, word = (
            RandomElementLength(random.uniform(2.4, 4.2), 0.15),
            RandomElementLength(7, 0.2),
        )
        paddle = SimulatedFist(
            RandomElementLength(1, 0.02),
            RandomElementLength(3, 0.02),
            RandomElementLength(1, 0.03),
            letter,
            word,
            True,
        )
        bug = replace(
            paddle,
            dash=RandomElementLength(random.uniform(3.5, 7), 0.2),
            inner_gap=RandomElementLength(1, 0.2),
        )
        return (STEADY, paddle, jittery(random.uniform(0.05, 0.22)), HAND_KEY, bug)[kind]

    def _chance(self, share: float) -> bool:
        return self._random.random() < share

    def _spread(self, low: float, high: float) -> float:
        return low * (high / low) ** self._random.random()

    def _sign(self) -> int:
        return 1 if self._chance(0.5) else -1

    def _seed(self) -> int:
        return int(self._random.integers(2**32))
