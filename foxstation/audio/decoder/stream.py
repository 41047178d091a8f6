"""The Morse decoder: audio in, the letters of every signal out."""

import numpy as np
from numpy.typing import ArrayLike

from foxstation.audio.decoder.baseband import TICK_S
from foxstation.audio.decoder.letter import DecodedLetter
from foxstation.audio.decoder.passband import HIGHEST_HZ, LOWEST_HZ, PassbandAnalyser
from foxstation.audio.decoder.tracks import SignalDecodingScheduler
from foxstation.errors import InputError

_SAMPLE_RATES = range(2000, 768001)
_BUSY_TICKS = round(1.2 / TICK_S)
_BUSY_APART_HZ = 40
_LOUDEST = 1e6


class MorseDecoder:
    """Copies all signals, or only the one near `pitch_hz`.

    With `hindsight`, letters are held back until that many more have come, which places the
    first spaces of widely spaced Morse more surely. It suits recordings.

    The work is bounded, and goes first to the signals nearest `centre_hz`: the pitch of our own
    frequency.
    """

    def __init__(
        self,
        sample_rate: int,
        pitch_hz: float | None = None,
        hindsight: int = 0,
        centre_hz: float | None = None,
    ) -> None:
        if sample_rate not in _SAMPLE_RATES:
            raise InputError(
                f"audio of {sample_rate} samples a second cannot be decoded: use 8000 to 192000"
            )
        highest_hz = min(HIGHEST_HZ, sample_rate // 2)
        if pitch_hz is not None and not LOWEST_HZ <= pitch_hz <= highest_hz:
            raise InputError(
                f"a pitch of {pitch_hz:g} Hz is out of range: choose {LOWEST_HZ} to {highest_hz} Hz"
            )
        self.sample_rate = sample_rate
        self._passband = PassbandAnalyser(sample_rate)
        self._tracks = SignalDecodingScheduler(self._passband, pitch_hz, centre_hz, hindsight)
        self._block = np.zeros(self._passband.block_samples, np.float32)
        self._muted = np.zeros(self._passband.block_samples, bool)
        self._fed = 0
        self._keyed_hz: list[float] = []

    @property
    def time_s(self) -> float:
        """The length of all the audio that has been fed."""
        return self._fed / self.sample_rate

    @property
    def busy(self) -> bool:
        """Whether Morse or another mode was on the air within about the last second."""
        return bool(self.busy_hz)

    @property
    def busy_hz(self) -> list[float]:
        """The pitches of those signals."""
        pitches = self._tracks.keyed_hz(since=self._passband.now - _BUSY_TICKS)
        for hz in self._keyed_hz:
            if all(abs(hz - other) > _BUSY_APART_HZ for other in pitches):
                pitches.append(hz)
        return pitches

    def spectrum(self, columns: int = 70) -> list[float]:
        """A row of a waterfall: dB above the noise, in steps from `LOWEST_HZ` to `HIGHEST_HZ`."""
        return self._passband.levels_db(columns)

    def feed(self, samples: ArrayLike, muted: bool = False) -> list[DecodedLetter]:
        """Take any number of mono samples, and return the letters that have become sure.

        `muted` marks audio from our own sending: it counts as time, and is not listened to.
        A word space comes just before the next word's first letter.
        """
        audio = np.nan_to_num(np.asarray(samples, float)).clip(-_LOUDEST, _LOUDEST)
        letters = []
        while len(audio):
            filled = self._fed % len(self._block)
            taken = min(len(audio), len(self._block) - filled)
            self._block[filled : filled + taken] = audio[:taken]
            self._muted[filled : filled + taken] = muted
            audio = audio[taken:]
            self._fed += taken
            if filled + taken == len(self._block):
                letters += self._step()
        return letters

    def flush(self) -> list[DecodedLetter]:
        """The letters still held back, at the end of the audio. Adds up to 2 s of silence."""
        letters = self.feed(np.zeros(-self._fed % len(self._block) + 6 * len(self._block)))
        return letters + self._tracks.flush()

    def _step(self) -> list[DecodedLetter]:
        self._passband.add(self._block, self._muted)
        peaks = [peak for peak in self._passband.peaks() if self._tracks.wants(peak.pitch_hz)]
        self._keyed_hz = [peak.pitch_hz for peak in peaks if peak.keyed]
        return self._tracks.step([peak.pitch_hz for peak in peaks])
