"""What is heard at one moment. These values cross between threads, and need no numpy."""

from collections.abc import Sequence
from dataclasses import dataclass

from foxstation.exchange.overs import Over
from foxstation.exchange.transcript import OverTranscript


@dataclass(frozen=True)
class DecodedOversAndSpectrum:
    """The results of decoding the latest audio."""

    at_ns: int  # when that audio ended
    ended: Sequence[Over]
    unfinished: Sequence[Over]
    busy_hz: Sequence[float]
    keyed_hz: Sequence[float]
    spectrum: list[int]  # a row of a waterfall: dB above the noise, from 300 to 2500 Hz
    silent: bool
    skipped: bool  # older audio was left out, to catch up
    gaps: int  # how often the sound input has lost audio since it was opened


@dataclass(frozen=True)
class ChannelActivity:
    """What other stations are sending at this moment."""

    ended: Sequence[OverTranscript]  # the overs that have just ended
    unfinished: Sequence[Over]  # those that have given letters, and have not ended yet
    busy_hz: Sequence[float]  # the pitches at which the decoder hears Morse or another mode
    keyed_hz: Sequence[float]  # those at which any tone has sounded within the last second

    @property
    def morse_hz(self) -> list[float]:
        """The pitches of the unfinished overs."""
        return [over.letters[-1].pitch_hz for over in self.unfinished]

    @property
    def active_hz(self) -> list[float]:
        """The pitches at which somebody is in the middle of sending."""
        return [*self.busy_hz, *self.morse_hz]
