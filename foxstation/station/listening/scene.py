"""What the ears hear at one moment, as manners and the answerer need to know it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from foxstation.station.listening.reading import Reading


@dataclass(frozen=True)
class Scene:
    ended: Sequence[Reading]  # the overs that have just ended
    active_hz: Sequence[float]  # the pitches at which somebody is in the middle of one
    sent_until_ns: int | None  # when our own key was last up; now, during our own over
    recording: Callable[[int], bytes]  # since a monotonic time
    sample_rate: int
