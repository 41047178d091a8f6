"""Finds the clock of Morse that a machine sends, whose edges all lie a whole number of dits apart.

Noise moves the edges of a weak signal. Once the clock is known, the evidence can be weighed a whole
dit at a time, and only the lengths that Morse has need be considered. Morse that is sent by hand
has no such clock, and is left as it is.
"""

from functools import cache

import numpy as np

from foxstation.audio.decoder.arrays import Floats, running_mean, unit_phasors

_HISTORY_TICKS = 3000
_FFT_SIZE = 16384
_SPEED_DOUBT = 0.06  # the clock is looked for this near to the speed that the letters show
_PART_DITS = 20
_LEAST_PARTS = 5
# How well the phases of the parts must agree with the clock's, as a mean cosine.
_STEADY, _STEADY_LATELY = 0.9, 0.7
_SUREST = 15  # log-odds
_SLIP = 1e-4  # the chance of any step that Morse does not have

# The states of a dit: a dot, the three parts of a dash, and the first seven parts of a gap.
_MARK_STATES = 4
_STATES = 11
_DOT, _DASH, _GAP = 0, 1, 4
_DASH_SHARE = 0.45
# The chance that a gap ends, once it has lasted 1 to 7 dits.
_MARK_AFTER_GAP = (0.65, 0, 0.76, 0.04, 0.04, 0.04, 0.8)


class DitClockRecovery:
    """Follows one signal."""

    def __init__(self) -> None:
        self._evidence: Floats = np.zeros(0)
        self._end = 0  # the tick after the last of `_evidence`

    def align(self, evidence: Floats, start: int, dit_ticks: float) -> Floats:
        """The evidence of key-down from the tick `start` on, sharpened if there is a clock."""
        overlap = self._end - start
        kept = max(0, len(self._evidence) - overlap) if overlap >= 0 else 0
        self._evidence = np.concatenate([self._evidence[:kept][-_HISTORY_TICKS:], evidence])
        self._end = start + len(evidence)
        cycles = self._cycles(len(evidence), dit_ticks)
        if cycles is None:
            return evidence
        dits = np.rint(cycles - np.rint(cycles[0])).astype(np.intp)
        sums = np.bincount(dits, evidence).astype(float)
        aligned: Floats = _whole_dit_odds(sums)[dits] / dit_ticks
        return aligned

    def _cycles(self, ticks: int, dit_ticks: float) -> Floats | None:
        """The clock's phase in the latest ticks. It is a whole number in the middle of each dit."""
        size = round(_PART_DITS * dit_ticks)
        count = len(self._evidence) // size
        if count < _LEAST_PARTS:
            return None
        # The evidence is clearest in the middle of a dit, and unclear at an edge.
        clarity = np.abs(running_mean(self._evidence, int(0.8 * dit_ticks) | 1))
        clarity -= running_mean(clarity, int(3 * dit_ticks) | 1)
        spectrum = np.fft.rfft(clarity, _FFT_SIZE)
        lowest, highest = (round(_FFT_SIZE / dit_ticks * (1 + s * _SPEED_DOUBT)) for s in (-1, 1))
        line = lowest + int(np.abs(spectrum[lowest:highest]).argmax())
        cycles = np.arange(len(clarity)) * line / _FFT_SIZE + np.angle(spectrum[line]) / (2 * np.pi)
        # A hand keeps time for a letter or two. Only a machine keeps it in every part.
        parts = (clarity * unit_phasors(-cycles))[-count * size :].reshape(count, size).sum(axis=1)
        steady = all(
            some.real.sum() > least * np.abs(some).sum()
            for some, least in ((parts, _STEADY), (parts[-2:], _STEADY_LATELY))
        )
        latest: Floats = cycles[-ticks:]
        return latest if steady else None


def _whole_dit_odds(evidence: Floats) -> Floats:
    """The log-odds of key-down in each dit, if marks last 1 or 3 dits and gaps 1, 3 or 7.

    This is the forward-backward algorithm.
    """
    steps, is_mark = _transitions(), np.arange(_STATES) < _MARK_STATES
    fit = np.exp(np.outer(evidence.clip(-_SUREST, _SUREST), is_mark - 0.5))
    forward, backward = fit.copy(), np.ones_like(fit)
    for at in range(1, len(fit)):
        forward[at] *= forward[at - 1] @ steps / forward[at - 1].sum()
        backward[-at - 1] = steps @ (backward[-at] * fit[-at]) / backward[-at].sum()
    chances = forward * backward
    odds: Floats = np.log(chances[:, is_mark].sum(axis=1) / chances[:, ~is_mark].sum(axis=1))
    return odds


@cache
def _transitions() -> Floats:
    """[state, next state]"""
    steps = np.full((_STATES, _STATES), _SLIP)
    steps[_DOT, _GAP] = steps[_DASH, _DASH + 1] = steps[_DASH + 1, _DASH + 2] = 1
    steps[_DASH + 2, _GAP] = 1
    for state, ending in enumerate(_MARK_AFTER_GAP, _GAP):
        steps[state, [_DOT, _DASH]] += ending * np.array([1 - _DASH_SHARE, _DASH_SHARE])
        steps[state, min(state + 1, _STATES - 1)] += 1 - ending
    return steps
