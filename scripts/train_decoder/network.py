"""Trains the decoder's network on simulated signals."""

import time
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scenes import scene

from foxstation.audio.decoder.arrays import Floats
from foxstation.audio.decoder.baseband import Baseband, tune
from foxstation.audio.decoder.features import FRAME_TICKS, features
from foxstation.audio.decoder.network import (
    DILATIONS,
    KEY,
    MORSE,
    OFFSET,
    OFFSET_UNIT_HZ,
    Weights,
    run,
)

RATE = 5600
WIDTH = 64
LENGTHS = (72, 144, 192, 240, 288, 384)  # frames
BATCH_FRAMES = 4608
LEARNING_RATE = 0.015  # at its highest
PIECES = 4
POOL_BATCHES = 2500
STEPS_TO_A_NEW_BATCH = 8  # simulating a batch takes as long as three steps
MORSE_REACH = 20  # frames from a mark, within which Morse counts as being sent


class TrainingBatch(NamedTuple):
    frames: Floats
    truth: Floats  # laid out as the network's outputs
    importance: Floats  # how much each of them counts in the loss


def example(random: Generator, frames: int) -> tuple[Floats, Floats, Floats]:
    ticks, pitch_hz = frames * FRAME_TICKS, random.uniform(300, 1000)
    audio, muted, key_down, offset_hz, _ = scene(random, ticks, RATE, pitch_hz)
    rows = (audio.reshape(ticks, -1) * ~muted[:, None]).astype(np.float32)
    first = int(random.uniform(0, 0.45) * ticks)
    shown = features(Baseband(0, tune(rows, RATE, pitch_hz), muted), first).frames
    keys = (key_down * ~muted).reshape(frames, -1)
    marks = keys.mean(axis=1)
    morse = np.convolve(marks, np.ones(2 * MORSE_REACH + 1), "same") > 0
    offsets = offset_hz.reshape(frames, -1).mean(axis=1) / OFFSET_UNIT_HZ
    # Whether there is Morse at all is another output's question.
    key_importance = np.full(keys.shape, 0.25 if morse.any() else 0.05)
    importance = np.column_stack([key_importance, np.full(frames, 0.4), 0.1 * (marks == 1)])
    return shown, np.column_stack([keys, morse, offsets]), importance


def random_batch(random: Generator) -> TrainingBatch:
    frames = random.choice(LENGTHS)
    examples = [example(random, frames) for _ in range(BATCH_FRAMES // frames)]
    return TrainingBatch(*(np.array(part, np.float16) for part in zip(*examples, strict=True)))


def untrained(random: Generator, inputs: int) -> dict[str, Floats]:
    weights = {
        "in": random.normal(0, inputs**-0.5, (inputs, WIDTH)),
        "in_bias": np.zeros(WIDTH),
        "out": random.normal(0, 0.02, (WIDTH, OFFSET + 1)),
        "out_bias": np.zeros(OFFSET + 1),
    }
    for layer in range(len(DILATIONS)):
        weights[f"taps{layer}"] = random.normal(0, 0.04, (WIDTH, 3 * WIDTH))
        weights[f"overall{layer}"] = np.zeros((WIDTH, WIDTH))
        weights[f"bias{layer}"] = np.zeros(WIDTH)
    return {name: values.astype(np.float32) for name, values in weights.items()}


def gradients(weights: Weights, given: TrainingBatch) -> tuple[Floats, dict[str, Floats]]:
    """The loss of each output, and the slope of their sum for each weight."""
    frames, truth, importance = (part.astype(np.float32) for part in given)
    kept: list[Floats] = []
    outputs = run(weights, frames, kept)
    losses = np.logaddexp(0, outputs) - truth * outputs
    slope = 0.5 + 0.5 * np.tanh(outputs / 2) - truth
    miss = outputs[..., OFFSET] - truth[..., OFFSET]
    soft = np.hypot(miss, 0.3)
    losses[..., OFFSET], slope[..., OFFSET] = soft - 0.3, miss / soft
    slope *= importance / BATCH_FRAMES

    def flat(values: Floats) -> Floats:
        return values.reshape(-1, values.shape[-1])

    found = {"out": flat(kept[-1]).T @ flat(slope), "out_bias": slope.sum(axis=(0, 1))}
    slope = (slope @ weights["out"].T) * (kept[-1] > 0)
    for layer, apart in reversed(list(enumerate(DILATIONS))):
        active, total = kept[layer], slope.sum(axis=1)
        taps = np.zeros((*slope.shape[:2], 3 * WIDTH), np.float32)
        taps[..., :WIDTH] = slope
        taps[:, :-apart, WIDTH : 2 * WIDTH] = slope[:, apart:]
        taps[:, apart:, 2 * WIDTH :] = slope[:, :-apart]
        found[f"taps{layer}"] = flat(active).T @ flat(taps)
        found[f"overall{layer}"] = active.mean(axis=1).T @ total
        found[f"bias{layer}"] = total.sum(axis=0)
        back = (flat(taps) @ weights[f"taps{layer}"].T).reshape(slope.shape)
        back += (total @ weights[f"overall{layer}"].T / slope.shape[1])[:, None]
        slope += back * (active > 0)
    found |= {"in": flat(frames).T @ flat(slope), "in_bias": slope.sum(axis=(0, 1))}
    return (losses * importance).sum(axis=(0, 1)) / BATCH_FRAMES, found


def batch_gradients(weights: Weights, given: TrainingBatch) -> tuple[Floats, dict[str, Floats]]:
    """The same, computed in pieces. A piece fits the processor's cache, which is a third faster."""
    pieces = zip(*(np.array_split(part, PIECES) for part in given), strict=True)
    losses, slopes = zip(
        *(gradients(weights, TrainingBatch(*piece)) for piece in pieces), strict=True
    )
    return sum(losses), {name: sum(piece[name] for piece in slopes) for name in weights}


def orthogonal(matrix: Floats) -> Floats:
    """With all its singular values near 1, by the Newton-Schulz steps of Jordan's Muon."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonal(matrix.T).T
    matrix = matrix / (np.linalg.norm(matrix) + 1e-12)
    for _ in range(5):
        square = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * square @ square - 4.775 * square) @ matrix
    return matrix


def train(random: Generator, steps: int) -> Weights:
    """Muon for the inner matrices and Adam for the rest, on a pool that is renewed as it goes."""
    pool = [random_batch(random) for _ in range(20)]
    weights = untrained(random, pool[0].frames.shape[-1])
    moments = {name: np.zeros_like(values) for name, values in weights.items()}
    squares = {name: np.zeros_like(values) for name, values in weights.items()}
    losses = []
    for step in range(1, steps + 1):
        if step % STEPS_TO_A_NEW_BATCH == 0:
            pool = [*pool[-POOL_BATCHES:], random_batch(random)]
        loss, slopes = batch_gradients(weights, pool[random.integers(len(pool))])
        rate = LEARNING_RATE * min(step / 100, 1, 1.5 * (1 - step / steps) + 0.01)
        for name, slope in slopes.items():
            moments[name] += 0.07 * (slope - moments[name])
            if name == "in" or name.startswith(("taps", "overall")):
                change = orthogonal(moments[name] + 0.07 * slope) + 0.02 * weights[name]
                change *= 0.3 if name.startswith("overall") else 1
            else:
                squares[name] += max(0.01, 1 / step) * (slope**2 - squares[name])
                change = 0.2 * moments[name] / (np.sqrt(squares[name]) + 1e-9)
            weights[name] = weights[name] - rate * change
        losses.append((loss[KEY].sum(), loss[MORSE], loss[OFFSET]))
        if step % 500 == 0:
            means = np.mean(losses[-500:], axis=0).round(4)
            print(f"{step}: key, Morse, offset {means}, {time.process_time():.0f} s", flush=True)
    return weights
