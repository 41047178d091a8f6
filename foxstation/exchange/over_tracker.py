"""Sorts the decoder's letters by station, and decides when each has finished its over."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from foxstation.audio.decoder.letter import DecodedLetter
from foxstation.clock import SECOND_NS
from foxstation.exchange.endings import EndOfOverCertainty, ending, may_go_on
from foxstation.exchange.overs import Over
from foxstation.exchange.profile import SignalDifferenceKind
from foxstation.radio.callsigns import base_call
from foxstation.radio.morse import SPACE

ONE_SIGNAL_HZ = 25

_DRIFT_HZ = 50  # of a signal that the decoder is following
# How long a station must be silent, beyond its usual gap, after each kind of ending.
_SILENCE_S = {
    EndOfOverCertainty.INVITED: 0.4,
    EndOfOverCertainty.CLOSED: 1.3,
    EndOfOverCertainty.OPEN: 4.0,
    EndOfOverCertainty.WAITING: 30,
}
_PROMPT_S = 1.0  # is enough after a K or BK that can only be an invitation
_FADED_S = 2.0  # more, where a fade could hide the rest of the over
_WEAK_DB = 6  # a signal below this can fade out between two words
_SENSING_S = 0.15  # a mark may still be sensed for this long after its decoded end
_UNDECODED_S = 2.0  # for the decoder to give out marks that were sensed
_BUSY_LAG_S = 1.2  # for which the decoder still calls a pitch busy
_BETWEEN_WORDS_S = 0.8
_FADE_S = 2.5  # a signal that was sensed, but has given no over, may be in a fade for so long
_MUTED_S = 0.13  # for which a receiver may still be deaf after our own sound has ended
_LONGEST_PAUSE_S = 10
_HANDOVER_S = 0.6  # the least gap in which another station may have taken over a pitch
# A long over is read in parts, which bounds the work.
_PART_LETTERS = 150
_MOST_LETTERS = 220


class LastKeyDownAtPitch(NamedTuple):
    """The latest moment at which a tone was sensed on a pitch, long before it is decoded."""

    pitch_hz: float
    at_s: float


@dataclass(eq=False)
class _UnfinishedOver:
    over: Over
    sensed_s: float = 0
    busy_s: float = 0
    space: float = 0

    @property
    def last(self) -> DecodedLetter:
        return self.over.letters[-1]


class OverAssembler:
    """Collects letters into overs. Its times in seconds count from the start of the audio."""

    def __init__(self, own_call: str) -> None:
        self._own_call = base_call(own_call)
        self.patient = False  # an exchange is expected, so a call is not the end of an over
        self.keyed_hz: list[float] = []  # where a key is down, or only just up
        self.busy_hz: list[float] = []  # the decoder's, but for the overs that have just ended
        self._open: list[_UnfinishedOver] = []
        self._closed: list[DecodedLetter] = []  # the last of each over that has just ended
        self._deaf_until_s = self._ended_s = -math.inf

    @property
    def unfinished(self) -> list[Over]:
        return [entry.over for entry in self._open]

    def note_own_sound(self, until_s: float) -> None:
        """Note that the audio until then was our own sending, which ends every open over."""
        self._deaf_until_s = until_s

    def take(
        self,
        letters: Sequence[DecodedLetter],
        busy_hz: Sequence[float],
        key_downs: Sequence[LastKeyDownAtPitch],
        now_s: float,
        now_ns: int,
    ) -> list[Over]:
        """Adds the new letters, and returns the overs that have ended."""
        ended = [part for letter in letters for part in self._add(letter, now_s, now_ns)]
        for entry in list(self._open):
            hz = entry.last.pitch_hz
            sensed_s = (at_s for other_hz, at_s in key_downs if abs(other_hz - hz) < ONE_SIGNAL_HZ)
            entry.sensed_s = max([entry.sensed_s, *sensed_s])
            if any(abs(other_hz - hz) < ONE_SIGNAL_HZ for other_hz in busy_hz):
                entry.busy_s = now_s - _BUSY_LAG_S
            if self._has_ended(entry, now_s):
                self._open.remove(entry)
                self._closed.append(entry.last)
                self._ended_s = max(self._ended_s, entry.last.end_s, entry.sensed_s)
                ended.append(entry.over)
        self._closed = [last for last in self._closed if now_s - last.end_s < 2 * _BUSY_LAG_S]
        self.keyed_hz = [
            hz
            for hz, at_s in key_downs
            if now_s - at_s < (_FADE_S if at_s > self._ended_s + _SENSING_S else _BETWEEN_WORDS_S)
        ]
        self.busy_hz = [
            hz
            for hz in busy_hz
            if all(abs(hz - last.pitch_hz) > _DRIFT_HZ for last in self._closed)
        ]
        return [part for over in ended for part in _by_sender(over) if not part.is_noise]

    def _add(self, letter: DecodedLetter, now_s: float, now_ns: int) -> Iterator[Over]:
        entry = self._entry_for(letter)
        if letter.symbol == SPACE:
            if entry:
                entry.space = letter.confidence
            return
        if entry is None:
            began_ns = now_ns - round((now_s - letter.start_s) * SECOND_NS)
            open_s = letter.start_s - self._deaf_until_s - _MUTED_S
            clipped = -2 * _MUTED_S < open_s < 4 / letter.wpm  # room for a letter gap
            if clipped and open_s < 0:  # its first mark may have been longer
                letter = replace(letter, confidence=min(letter.confidence, 0.85))
            self._open.append(entry := _UnfinishedOver(Over(began_ns, clipped=clipped)))
        over = entry.over
        over.letters.append(letter)
        over.spaces.append(entry.space)
        entry.space, count = 0, len(over.letters)
        if count > _PART_LETTERS and (count > _MOST_LETTERS or over.letters[-2].symbol == "="):
            starts = [at for at in range(_PART_LETTERS, count) if over.spaces[at]]
            part, entry.over = over.split(starts[-1] if starts else count - 1)
            yield part

    def _entry_for(self, letter: DecodedLetter) -> _UnfinishedOver | None:
        def distance(entry: _UnfinishedOver) -> float:
            last = entry.last
            followed = last.signal == letter.signal and letter.start_s - last.end_s < _HANDOVER_S
            return abs(last.pitch_hz - letter.pitch_hz) / (_DRIFT_HZ if followed else ONE_SIGNAL_HZ)

        # Letters that overlap in time are those of two stations.
        free = [
            entry
            for entry in self._open
            if entry.last.signal == letter.signal or entry.last.end_s < letter.start_s + 0.02
        ]
        nearest = min(free, key=distance, default=None)
        return nearest if nearest and distance(nearest) < 1 else None

    def _has_ended(self, entry: _UnfinishedOver, now_s: float) -> bool:
        over, end_s = entry.over, entry.last.end_s
        if end_s < self._deaf_until_s:
            return now_s - end_s > _UNDECODED_S and now_s - entry.sensed_s > _UNDECODED_S
        if now_s - end_s < _SILENCE_S[EndOfOverCertainty.INVITED]:
            return False
        kind = ending(over, self._own_call, patient=self.patient)
        wait_s = _SILENCE_S[kind]
        if now_s - end_s > max(wait_s, _LONGEST_PAUSE_S):
            return True
        if entry.sensed_s > end_s + _SENSING_S:
            end_s, wait_s = entry.sensed_s, max(wait_s, _UNDECODED_S)
        elif kind is EndOfOverCertainty.INVITED:
            # Letters, unlike a prosign, may be part of a word that goes on after a letter gap.
            gaps = 1.4 if over.letters[-1].symbol.isalpha() else 0.5
            wait_s += gaps * over.letter_gap_s
            if not may_go_on(over, patient=self.patient):
                wait_s = min(wait_s, max(_PROMPT_S, 1.25 * over.letter_gap_s + _SENSING_S))
            return now_s - end_s > wait_s
        if over.is_sinking or wait_s > _SILENCE_S[EndOfOverCertainty.CLOSED]:
            end_s = max(end_s, entry.busy_s)
        wait_s += _FADED_S * (over.final_snr_db < _WEAK_DB)
        return now_s - end_s > wait_s + 2.4 * over.letter_gap_s


def _by_sender(over: Over) -> Iterator[Over]:
    """Splits an over where one station began on the pitch at which another had just stopped."""
    least_s = max(_HANDOVER_S, 3 * over.letter_gap_s)
    for at, gap_s in enumerate(over.gaps_s):
        if at and gap_s > least_s:
            first, second = over.split(at)
            differences = first.profile.differences(second.profile)
            steady = max(first.profile.fading_db, second.profile.fading_db) < 3
            if (
                len(differences) > 1
                or differences & {SignalDifferenceKind.PITCH}
                or (differences and steady)
            ):
                yield first
                yield from _by_sender(second)
                return
    yield over
