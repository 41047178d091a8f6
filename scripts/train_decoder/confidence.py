"""Fits the weights of the decoder's confidence model, on simulated signals."""

from collections.abc import Iterator
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from numpy.random import Generator
from scenes import LabelledAudio, scene

from foxstation.audio.decoder import track
from foxstation.audio.decoder.arrays import Floats
from foxstation.audio.decoder.baseband import TICK_S
from foxstation.audio.decoder.confidence import LetterConfidenceInputs
from foxstation.audio.decoder.letter import DecodedLetter
from foxstation.audio.decoder.stream import MorseDecoder
from foxstation.radio.morse import SPACE
from foxstation.sim.channel import SignalConditions, SimulatedRadioChannel
from tests.support import interference

RATE = 5600
TICKS = 1920
SCENES_TO_A_BAND = 12
ON_PITCH_HZ = 11  # letters further from the wanted signal may be a neighbour's


class TracedConfidence(float):
    """A confidence that remembers what it was made from."""

    features: LetterConfidenceInputs


def uncalibrated(found: LetterConfidenceInputs) -> TracedConfidence:
    """Lets every letter out, so that the present weights do not choose the examples."""
    traced = TracedConfidence(1 / (1 + np.exp(-found.chance)))
    traced.features = found
    return traced


def examples(random: Generator) -> Iterator[tuple[LetterConfidenceInputs, bool]]:
    """The features of each letter that is copied from one scene, and whether it was right."""
    pitch_hz = random.uniform(400, 1000)
    sample, decoder = scene(random, TICKS, RATE, pitch_hz), MorseDecoder(RATE, pitch_hz)
    if sample.muted.any():
        return
    with patch.object(track, "confidence", uncalibrated):
        letters = decoder.feed(sample.audio)
    keyed = np.flatnonzero(sample.key_down)
    for letter in letters:
        at = letter.start_s / TICK_S
        offset_hz = np.interp(at, keyed, sample.offset_hz[keyed]) if len(keyed) else 0
        on_pitch = abs(letter.pitch_hz - pitch_hz - offset_hz) < ON_PITCH_HZ
        # A letter at the very start may have begun before the scene.
        wanted = letter.symbol != SPACE and on_pitch and letter.start_s > 0.3
        # Where the decoder has lowered a confidence by a rule, it is no longer the model's.
        if wanted and isinstance(letter.confidence, TracedConfidence):
            yield letter.confidence.features, is_right(letter, sample)


def false_examples(random: Generator) -> Iterator[tuple[LetterConfidenceInputs, bool]]:
    """The same from a band that is crowded with FT8, or has voices, and has no Morse."""
    channel = SimulatedRadioChannel(RATE, random.integers(2**32))
    mode, count = (interference.ft8, 30) if random.random() < 0.75 else (interference.speech, 2)
    for _ in range(count):
        heard = SignalConditions(
            random.uniform(300, 1800), random.uniform(-18, 20), random.uniform(0, 1)
        )
        signal = replace(heard, seed=random.integers(2**32))
        interference.interfere(channel, mode, signal, 15, random.uniform(0, 2))
    with patch.object(track, "confidence", uncalibrated):
        letters = MorseDecoder(RATE).feed(channel.render(17))
    for letter in letters:
        if isinstance(letter.confidence, TracedConfidence):
            yield letter.confidence.features, False


def is_right(letter: DecodedLetter, sample: LabelledAudio) -> bool:
    middle_s = (letter.start_s + letter.end_s) / 2
    return any(
        symbol == letter.symbol and start_s < middle_s < end_s
        for symbol, start_s, end_s in sample.letters
    )


def fit(features: Floats, right: Floats) -> Floats:
    """Logistic regression, by Newton's method."""
    weights = np.zeros(features.shape[1])
    for _ in range(20):
        chance = 1 / (1 + np.exp(-features @ weights))
        curvature = (features.T * chance * (1 - chance)) @ features + np.eye(len(weights))
        weights += np.linalg.solve(curvature, features.T @ (right - chance) - weights)
    return weights


def train(random: Generator, scenes: int) -> Floats:
    """Fits a weight to each of the `LetterConfidenceInputs`, with the installed network."""
    found = [example for _ in range(scenes) for example in examples(random)]
    for _ in range(scenes // SCENES_TO_A_BAND):
        found += false_examples(random)
    features, right = (np.array(part, float) for part in zip(*found, strict=True))
    print(f"Confidence: {len(right)} letters, {right.mean():.1%} right")
    return fit(features, right)
