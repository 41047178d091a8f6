"""What is heard at one moment. These values cross between threads, and need no numpy."""

from collections.abc import Sequence
from dataclasses import dataclass

from msgspec import Struct

from foxstation.exchange.overs import Over
from foxstation.exchange.transcript import Transcript


@dataclass(frozen=True)
class DecodedAudio:
    """What the receiver has made of the latest audio."""

    at_ns: int  # when that audio ended
    ended: Sequence[Over]
    unfinished: Sequence[Over]
    busy_hz: Sequence[float]
    keyed_hz: Sequence[float]
    spectrum: list[int]  # a row of a waterfall: dB above the noise, from 300 to 2500 Hz
    silent: bool
    skipped: bool  # older audio was left out, to catch up


@dataclass(frozen=True)
class ChannelActivity:
    """What access and the answerer act on."""

    ended: Sequence[Transcript]  # the overs that have just ended
    active_hz: Sequence[float]  # the pitches at which somebody is in the middle of one
    keyed_hz: Sequence[float]  # those at which any tone has sounded within the last second
    morse_hz: Sequence[float]  # those at which that over has given letters


class Heard(Struct, frozen=True):
    """What the status shows."""

    text: str = ""  # the latest copy, a line for each over
    busy: bool = False  # somebody is sending now
    offer: str = ""  # what was understood of it, as an entry line: "DL1ABC 579 JO31AB 5W"
    problem: str | None = None
