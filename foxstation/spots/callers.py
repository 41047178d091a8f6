"""The stations that are calling, from the spot feeds and from our own decoder."""

import re
from collections import Counter
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from datetime import datetime

from foxstation.radio.callsigns import base_call, hunt_call, looks_like_callsign
from foxstation.radio.locators import is_locator
from foxstation.spots.parsing import Spot

MOST_CALLERS = 500
_MOST_SPOTTERS = 99
_SAME_SIGNAL_HZ = 1000


@dataclass
class SpottedStation:
    """What is known of one calling station. The frequency and the speed are the latest."""

    call: str
    time: datetime
    freq_hz: int
    wpm: int | None = None
    snr_db: int | None = None  # the best that a skimmer gave it on this frequency
    comment: str = ""
    is_beacon: bool = False
    spotters: set[str] = field(default_factory=set)
    decoded: datetime | None = None  # when our own decoder last heard it send a fox's call


class SpottedStationList:
    """Keeps one row for each call, up to `MOST_CALLERS`. The oldest go first, and foxes last."""

    def __init__(self) -> None:
        self._callers: dict[str, SpottedStation] = {}  # the one that was heard last comes last
        self.foxes: Container[str] = ()  # the base calls of the known foxes

    def __iter__(self) -> Iterator[SpottedStation]:
        return iter(self._callers.values())

    def add_spot(self, spot: Spot) -> None:
        caller = self._heard(spot.call, spot.time, spot.freq_hz)
        caller.wpm = spot.wpm or caller.wpm
        caller.comment = spot.comment or caller.comment
        caller.is_beacon |= spot.is_beacon
        if spot.snr_db is not None and (caller.snr_db is None or spot.snr_db > caller.snr_db):
            caller.snr_db = spot.snr_db
        if len(caller.spotters) < _MOST_SPOTTERS:
            caller.spotters.add(spot.by)

    def add_decoded(self, call: str, time: datetime, freq_hz: int, wpm: int) -> None:
        caller = self._heard(call, time, freq_hz)
        caller.decoded, caller.wpm = time, wpm

    def forget_before(self, time: datetime) -> None:
        self._callers = {key: each for key, each in self._callers.items() if each.time >= time}

    def is_fox(self, caller: SpottedStation) -> bool:
        return caller.decoded is not None or base_call(caller.call) in self.foxes

    def _heard(self, call: str, time: datetime, freq_hz: int) -> SpottedStation:
        key = hunt_call(call)
        caller = self._callers.pop(key, None) or SpottedStation(call, time, freq_hz)
        if time >= caller.time.replace(second=0):  # or else it is an old spot that came late
            if abs(freq_hz - caller.freq_hz) > _SAME_SIGNAL_HZ:
                caller.snr_db, caller.spotters = None, set()
            caller.time, caller.freq_hz = max(time, caller.time), freq_hz
        if len(self._callers) >= MOST_CALLERS:
            others = (each for each, known in self._callers.items() if not self.is_fox(known))
            del self._callers[next(others, next(iter(self._callers)))]
        self._callers[key] = caller
        return caller


def fox_in_copy(text: str, fox_text: str) -> str | None:
    """Returns the call of the station that sent `fox_text` (such as CQ EUFOX) in decoded text.

    Copies of the call that disagree give None, unless one of them is the most common.
    """
    # A decoder may put a space in the wrong place, or lose one.
    opening = " ?".join(map(re.escape, fox_text.upper().replace(" ", "")))
    found = re.search(f"{opening}(?: ?DE(?![0-9]))?(.*)", text)
    words = found[1].split() if found else []
    counts = Counter(word for word in words if looks_like_callsign(word) and not is_locator(word))
    ranked = counts.most_common(2)
    if not ranked or (len(ranked) == 2 and ranked[0][1] == ranked[1][1]):
        return None
    return ranked[0][0]
