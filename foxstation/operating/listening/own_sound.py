"""Separates the sounds of the station's own rig from the band, so that they count as no signal.

After the last key-up the audio still holds the sidetone, which the sound card delays. Then the
receiver may stay muted, and it may click or ring as it returns. Rigs differ in all of this, so it
is measured after each over, and what earlier overs showed decides the doubtful cases.
"""

from collections import deque
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from foxstation.audio.decoder.arrays import Flags, Floats, quantile
from foxstation.audio.decoder.passband import HIGHEST_HZ, LOWEST_HZ
from foxstation.clock import SECOND_NS

Audio = NDArray[np.float32]

_TOLD_LATE_S = 1.0  # an over may have ended so long before we are told
_SAMPLED_S = 2.0  # of the band and of the sidetone, to know their levels
_REMEMBERED_OVERS = 5

# The audio is looked at in overlapping frames.
_FRAME_S = 0.02
_STEP_S = 0.005
_NOISE_QUANTILE = 0.3  # a caller's key is up for more of the time than this
_SILENCE = 1e-9  # the power of a pitch in a frame, where the input has no noise at all
# These are powers, over that of the band's noise at the same pitch.
_MUTED = 0.05
_AUDIBLE = 12
_LOUD = 40

_LONGEST_LATENCY_S = 0.6
_USUAL_LATENCY_S = 0.08  # taken where the audio has no sidetone
_LATENCY_MARGIN_S = 0.15  # over the longest that was measured lately
_LIKE_SIDETONE = 1.8  # the most that its power varies
_LONGEST_HANG_S = 0.6
_QUICKEST_REPLY_S = 0.23  # a rig that is deaf for longer after a key-up cuts into quick replies
_MARGIN_S = 0.015

# A burst that is shorter than any dit is a click. One that is a little longer is a ring, if
# nothing follows it or if the rig has made the same sound before.
_LONGEST_CLICK_S = 0.025
_LONGEST_RING_S = 0.06
_LONGEST_FADING_S = 0.15  # of either, until it is lost in the noise
_ALONE_S = 0.35
_SAME_DELAY_S = 0.04
_SAME_LENGTH_S = 0.011


class _SoundAfterKeyUp(NamedTuple):
    """A sound over the band's noise. Its times count from the key-up."""

    start_s: float
    end_s: float
    length_s: float  # at half of its greatest amplitude
    loud: bool


class _ReceiverRecoveryTimes(NamedTuple):
    """How the rig returned to receive after one over. Its times count from the key-up."""

    latency_s: float | None  # the end of the sidetone, if the audio has one
    receiving_s: float
    quiet_s: float  # the end of the rig's last sound
    deaf_s: float  # until then, the rig may have hidden a part of another station's sending
    rings: list[_SoundAfterKeyUp]  # those that nothing followed, so that they were surely the rig's
    finished: bool  # more audio would not change this


class OwnRigSoundFilter:
    """Holds back the audio just after a key-up, until it is clear where the rig's sounds end."""

    def __init__(self, sample_rate: int) -> None:
        self._rate = sample_rate
        self.held = self._sidetone = self._band = np.zeros(0, np.float32)
        self._recoveries: deque[_ReceiverRecoveryTimes] = deque(maxlen=_REMEMBERED_OVERS)
        self._measured_ns: int | None = None  # the key-up of the latest of them

    def split(self, audio: Audio, now_ns: int, sent_until_ns: int | None) -> tuple[Audio, Audio]:
        """Returns the rig's own sound, and the band after it. `audio` ends at `now_ns`.

        During an over, `sent_until_ns` lies in the future.
        """
        audio, self.held = np.concatenate([self.held, audio]), audio[:0]
        own = 0
        if sent_until_ns is not None and sent_until_ns != self._measured_ns:
            sending = sent_until_ns > now_ns
            since_s = _TOLD_LATE_S if sending else (now_ns - sent_until_ns) / SECOND_NS
            own = max(0, len(audio) - self._samples(since_s))
            self._sidetone = self._latest(self._sidetone, audio[:own])
            if sending or since_s < len(audio) / self._rate + _LONGEST_LATENCY_S:
                recovery = None if sending else self._measure(audio[own:])
                if not (recovery and recovery.finished):
                    self.held = audio[own:]
                    return audio[:own], audio[:0]
                self._recoveries.append(recovery)
                deaf, quiet = (own + self._samples(s) for s in (recovery.deaf_s, recovery.quiet_s))
                audio[deaf:quiet], own = 0, deaf
            self._measured_ns = sent_until_ns
        self._band = self._latest(self._band, audio[own:])
        return audio[:own], audio[own:]

    def _measure(self, tail: Audio) -> _ReceiverRecoveryTimes | None:
        """`tail` is the audio since the key-up. Returns None while the sidetone may go on."""
        lately_s = max(filter(None, (known.latency_s for known in self._recoveries)), default=inf)
        latest_s = min(lately_s + _LATENCY_MARGIN_S, _LONGEST_LATENCY_S)
        heard_s = len(tail) / self._rate - _FRAME_S
        if heard_s < latest_s:
            return None
        powers, noise = self._powers(tail), self._noise(tail)
        sidetone_s = self._sidetone_end_s(powers[: _frames(latest_s)], noise)
        # Without a sidetone, the latency is not known.
        limit_s = (sidetone_s or latest_s) + _LONGEST_HANG_S
        mute_s = _mute_end_s(powers[: _frames(limit_s)], noise, sidetone_s or latest_s)
        receiving_s = max(sidetone_s or 0, mute_s)
        quiet_s = receiving_s or _USUAL_LATENCY_S
        bursts = list(_bursts(powers, noise, receiving_s))
        rings, morse_s = [], inf
        for at, burst in enumerate(bursts):
            if burst.start_s > limit_s:
                break
            followed = any(later.start_s < burst.end_s + _ALONE_S for later in bursts[at + 1 :])
            if burst.length_s < _LONGEST_CLICK_S and not burst.loud:
                continue  # a peak of the noise, or a piece of a weak signal
            if burst.length_s > _LONGEST_RING_S or not burst.loud:
                morse_s = burst.start_s
                break
            if not followed:
                rings.append(burst)
            elif burst.length_s > _LONGEST_CLICK_S and not self._is_known(burst, receiving_s):
                morse_s = burst.start_s
                break
            quiet_s = min(burst.end_s, burst.start_s + _LONGEST_FADING_S)
        key_up_s = sidetone_s or _USUAL_LATENCY_S
        already_sending = morse_s < receiving_s + 2 * _MARGIN_S
        quiet_s += _MARGIN_S * (morse_s > quiet_s + _MARGIN_S)
        deaf_s = quiet_s if already_sending or quiet_s > key_up_s + _QUICKEST_REPLY_S else key_up_s
        # Morse is passed on at once. Without any, there is time to see that a ring is alone.
        finished = morse_s < inf or heard_s > limit_s + _ALONE_S
        return _ReceiverRecoveryTimes(
            sidetone_s, receiving_s, quiet_s, min(deaf_s, quiet_s), rings, finished
        )

    def _is_known(self, burst: _SoundAfterKeyUp, receiving_s: float) -> bool:
        """Whether the rig rang like this after an earlier over."""
        return any(
            abs(burst.start_s - receiving_s - (ring.start_s - known.receiving_s)) < _SAME_DELAY_S
            and abs(burst.length_s - ring.length_s) < _SAME_LENGTH_S
            for known in self._recoveries
            for ring in known.rings
        )

    def _sidetone_end_s(self, powers: Floats, noise: Floats) -> float | None:
        """The end of the last frame that has the pitch and level of the sidetone before it."""
        levels = quantile(self._powers(self._sidetone).T, 0.9)
        pitch = int(levels.argmax())
        if levels[pitch] < _LOUD * noise[pitch]:
            return None
        ratios = powers[:, pitch] / levels[pitch]
        alike = (ratios > 1 / _LIKE_SIDETONE) & (ratios < _LIKE_SIDETONE)
        # A louder tone passes through that level as it rises or fades, but does not stay there.
        found = np.flatnonzero(alike[:-2] & alike[1:-1] & alike[2:])
        return (int(found[-1]) + 2) * _STEP_S + _FRAME_S if len(found) else None

    def _noise(self, tail: Audio) -> Floats:
        """The power of the band's noise at each pitch, from before the over if possible."""
        band = self._band if len(self._band) > self._samples(_SAMPLED_S / 4) else tail
        low = quantile(self._powers(band).T, _NOISE_QUANTILE)
        noise: Floats = np.maximum(low / -np.log1p(-_NOISE_QUANTILE), _SILENCE)
        return noise

    def _powers(self, audio: Audio) -> Floats:
        """[frame, pitch], for the pitches that the decoder listens to."""
        size = self._samples(_FRAME_S)
        padded = np.pad(audio, (0, max(0, size - len(audio))))
        frames = sliding_window_view(padded, size)[:: self._samples(_STEP_S)]
        spectra = np.fft.rfft(frames * np.hanning(size))
        return np.abs(spectra[:, round(LOWEST_HZ * _FRAME_S) : round(HIGHEST_HZ * _FRAME_S)]) ** 2

    def _latest(self, kept: Audio, new: Audio) -> Audio:
        return np.concatenate([kept, new])[-self._samples(_SAMPLED_S) :]

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._rate)


def _mute_end_s(powers: Floats, noise: Floats, key_up_s: float) -> float:
    """The end of the mute that began by `key_up_s`, or 0 if the rig does not mute.

    A later hush is no mute: it is the AGC, between the marks of a strong caller.
    """
    muted = (powers.sum(axis=1) < _MUTED * noise.sum()) & (noise.max() > _SILENCE)
    ends = [end for start, end in _runs(muted) if start <= _frames(key_up_s + _FRAME_S)]
    return ends[-1] * _STEP_S + _FRAME_S / 2 if ends else 0


def _bursts(powers: Floats, noise: Floats, after_s: float) -> Iterator[_SoundAfterKeyUp]:
    first = _frames(after_s)
    ratios = powers[first:] / noise
    # A rush of noise lifts all pitches together. The decoder does not take that for a signal.
    ratios /= np.maximum(quantile(ratios, 0.7), 1)[:, None]
    envelope = (powers[first:] * (ratios > _AUDIBLE)).max(axis=1, initial=0)
    audible = envelope > 0
    # A sound that fades into the noise drops out for single frames.
    audible[1:-1] |= audible[:-2] & audible[2:]
    for start, end in _runs(audible):
        strong = np.count_nonzero(envelope[start:end] > envelope[start:end].max() / 4)
        start_s, end_s = ((first + at) * _STEP_S + _FRAME_S / 2 for at in (start, end))
        yield _SoundAfterKeyUp(
            start_s, end_s, strong * _STEP_S, bool(ratios[start:end].max() > _LOUD)
        )


def _runs(flags: Flags) -> list[list[int]]:
    """The start and the end of each stretch of true values."""
    runs: list[list[int]] = np.flatnonzero(np.diff(np.pad(flags, 1))).reshape(-1, 2).tolist()
    return runs


def _frames(seconds: float) -> int:
    return round(seconds / _STEP_S)
