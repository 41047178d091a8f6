"""Array types and small numerical functions that the decoder's modules share."""

import math
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

Series = TypeVar("Series", Floats, Complexes)

_PIECE_ROWS = 12
_ONE_THREAD = 2**18  # the multiplications up to which OpenBLAS leaves its other threads asleep


def neighbours(values: Floats, count: int, stride: int = 1) -> Floats:
    """For each value the `count` around it, on a new last axis. The ends are mirrored."""
    return values.take(_around(values.shape[-1], count)[stride // 2 :: stride], axis=-1)


def quantile(values: Floats, share: float) -> Floats:
    """A quantile along the last axis. For short rows, sorting is much quicker than numpy's own."""
    return np.sort(values, axis=-1)[..., int(share * values.shape[-1])]


def median(values: Floats) -> float:
    return float(quantile(values, 0.5))


def smooth(values: Series, count: int) -> Series:
    """Smooths the values with a Hann window of an odd length."""
    return np.convolve(values, _hann(count))[count // 2 : count // 2 + len(values)]


def running_mean(values: Floats, count: int) -> Floats:
    total = np.concatenate([[0], np.cumsum(values)])
    at = np.arange(len(values))
    first, last = np.maximum(at - count // 2, 0), np.minimum(at + count // 2 + 1, len(values))
    mean: Floats = (total[last] - total[first]) / (last - first)
    return mean


@cache
def _around(length: int, count: int) -> Indices:
    padded = np.pad(np.arange(length), count // 2, mode="reflect")
    return padded[np.add.outer(np.arange(length), np.arange(count))]


@cache
def _hann(count: int) -> Floats:
    window = np.hanning(count + 2)[1:-1]
    return (window / float(window.sum())).astype(np.float32)


def product(rows: Floats, matrix: Floats) -> Floats:
    """`rows @ matrix`, a few rows at a time: a large product would wake BLAS's threads."""
    count = math.gcd(rows.shape[-2], _PIECE_ROWS)
    while count % 2 == 0 and count * matrix.size > _ONE_THREAD:
        count //= 2
    pieces = rows.reshape(-1, count, rows.shape[-1])
    return (pieces @ matrix).reshape(*rows.shape[:-1], -1)


def unit_phasors(cycles: Floats) -> Complexes:
    """Unit vectors at these phases. Single precision's sine is many times quicker than `exp`."""
    angles = (2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32)
    vectors = np.empty(angles.shape, np.complex64)
    vectors.real, vectors.imag = np.cos(angles), np.sin(angles)
    return vectors
