"""Estimates the chance that a decoded letter is right.

The search's own probability is too high, because it takes the network's output and the rhythm to
be true. This logistic model corrects it. Its weights are trained and stored with the network's.
"""

import math
from typing import NamedTuple

import numpy as np

from foxstation.audio.decoder.baseband import TICK_S
from foxstation.audio.decoder.evidence import KeyDownEstimates
from foxstation.audio.decoder.network import trained
from foxstation.audio.decoder.rhythm import EstimatedMorseTiming

_REACH_DITS = 3  # a mark lost this near would have belonged to the letter
_LATELY_TICKS = 300
_SUREST = 0.9999
_STRONG, _WEAK = 7, 3  # the logarithms of a dit's energy over the noise
# A real band is unlike those that the weights were fitted to. So this much is taken off the
# log-odds, at these log-odds: most where a letter begins to pass for sure.
_CAUTION = (0, 2.6, 5), (0, 0.4, 0)


class LetterConfidenceInputs(NamedTuple):
    """What speaks for a letter or against it, each as a logarithm."""

    always: float
    chance: float  # that the search gives it
    doubt: float  # of the network about the key, in and beside the letter
    doubt_lately: float  # the same over some seconds
    length: float  # in dits
    speed_doubt: float
    strength: float  # of a dit over the noise
    weakness: float  # the same, cut off sooner: in a weak signal some doubt is no bad sign
    ripple: float  # of the level in the marks nearby


def letter_features(
    chance: float, tempo: EstimatedMorseTiming, keying: KeyDownEstimates, span: slice, noise: float
) -> LetterConfidenceInputs:
    chance, dit = min(chance, _SUREST), tempo.dit_ticks
    near, lately = _around(span, _REACH_DITS * dit), _around(span, _LATELY_TICKS)
    weight = keying.inside[lately] / keying.inside[lately].sum()
    power = float(keying.power[lately] @ weight) + 1e-30
    energy = math.log(power * dit * TICK_S / noise)
    return LetterConfidenceInputs(
        always=1,
        chance=math.log(chance / (1 - chance)),
        doubt=math.log(keying.doubt[near].sum() / dit + 0.003),
        doubt_lately=math.log(keying.doubt[lately].mean() + 0.001),
        length=math.log((span.stop - span.start) / dit),
        speed_doubt=math.log(1.001 - tempo.sureness),
        strength=min(energy, _STRONG),
        weakness=min(energy, _WEAK),
        ripple=math.log(1.01 - float(np.sqrt(keying.power[lately]) @ weight) ** 2 / power),
    )


def confidence(found: LetterConfidenceInputs) -> float:
    odds = float(np.dot(trained()["confidence"], found))
    return 1 / (1 + math.exp(np.interp(odds, *_CAUTION) - odds))


def is_cut(keying: KeyDownEstimates, span: slice, tempo: EstimatedMorseTiming) -> bool:
    """Whether our own sending may have cut a piece off the letter."""
    return bool(keying.heard.muted[_around(span, _REACH_DITS * tempo.dit_ticks)].any())


def _around(span: slice, ticks: float) -> slice:
    return slice(max(0, span.start - round(ticks)), span.stop + round(ticks))
