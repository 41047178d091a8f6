"""The evidence of a filter matched to the carrier, which is best for a weak tone in plain noise.

It needs to know roughly where the marks are, and the network tells it.
"""

import numpy as np

from foxstation.audio.decoder.arrays import Complexes, Floats, running_mean, smooth, unit_phasors
from foxstation.audio.decoder.baseband import TICK_S
from foxstation.audio.decoder.evidence import KeyDownEstimates
from foxstation.audio.decoder.fading import coherent_level, mean_level
from foxstation.audio.decoder.features import TONE_WIDTH_HZ

# Over how many ticks the carrier's phase may hold. A stable one is heard about 2 dB deeper.
_COHERENCE_TICKS = (5, 21, 61, 141)
_COHERENCE_BONUS = 0.02
_LEAST_DIT_SNR = 4  # weaker marks are not looked for
_BEST_CN0_HZ = 800  # no signal counts as cleaner than this
_MISFIT_TICKS = 201
_MISFIT = 1.5, 2.5  # trust is whole up to the first, and gone at the second
_RIPPLE = 0.1  # of a mark's level, which is no misfit
_DIT_WORTH = 2.0  # the network's odds for a tick stand for half a dit
# Both hear the same noise, so where both are trusted neither counts in full.
_FILTER_SHARE = 0.7
_NETWORK_SHARE = 0.4


def key_down(keying: KeyDownEstimates, noise: float, dit_ticks: float) -> Floats:
    """The evidence that the key is down in each tick, in nats, from filter and network."""
    odds = keying.odds * _DIT_WORTH / min(dit_ticks, 24)
    if keying.is_plain:
        return odds
    ratio, trust = _matched(keying, noise, dit_ticks)
    return odds + trust * (_FILTER_SHARE * ratio - (1 - _NETWORK_SHARE) * odds)


def _matched(keying: KeyDownEstimates, noise: float, dit_ticks: float) -> tuple[Floats, Floats]:
    """For each tick, the log-likelihood ratio of key-down, and how far to trust it, from 0 to 1."""
    tone = keying.tone * unit_phasors(-keying.carrier_hz * TICK_S * np.arange(len(keying.tone)))
    in_phase = _in_phase(tone, keying.down)
    weight = smooth(keying.down, 5) ** 4  # the edges of marks say little
    noises = np.full(len(tone), noise)
    level = coherent_level(tone, weight, noises)
    if level is None:
        level = mean_level(in_phase, weight, noises)
    level = np.maximum(level, np.sqrt(_LEAST_DIT_SNR * noise / (min(dit_ticks, 24) * TICK_S)))
    allowed = np.maximum(noise, level**2 / _BEST_CN0_HZ)
    # Flutter, echoes, static and neighbours all leave more than noise unexplained.
    usual = noise * TONE_WIDTH_HZ / 2 + (_RIPPLE * level) ** 2
    left = (in_phase - level * smooth(keying.down, 5)) ** 2 / usual
    trust = np.interp(running_mean(left, _MISFIT_TICKS), _MISFIT, (1, 0))
    return (2 * level * in_phase - level**2) * TICK_S / allowed, trust


def _in_phase(tone: Complexes, down: Floats) -> Floats:
    """The part of the tone in phase with its carrier, averaged as long as the phase allows."""
    contrast = down / (down.sum() + 1) - (1 - down) / (len(down) - down.sum() + 1)
    carriers = (smooth(tone, ticks) for ticks in _COHERENCE_TICKS)
    parts = [(tone * carrier.conj()).real / (np.abs(carrier) + 1e-30) for carrier in carriers]
    scores = [part @ contrast * (1 + _COHERENCE_BONUS * n) for n, part in enumerate(parts)]
    best: Floats = parts[int(np.argmax(scores))]
    return best
