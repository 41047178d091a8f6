"""What the decoder reports. This module needs no numpy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DecodedLetter:
    """One symbol of `radio.morse.RECEIVED_CODES`, or a word space. Times are the audio's."""

    symbol: str
    signal: int  # the same number for as long as the same signal is followed
    start_s: float
    end_s: float
    confidence: float  # 0 to 1
    pitch_hz: float
    wpm: float
    snr_db: float  # key-down power over the noise in 2500 Hz
    level_db: float = 0  # key-down amplitude against the sound card's full scale
