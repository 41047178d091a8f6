"""Keeps one track to each signal, and shares a fixed amount of work among them."""

from collections.abc import Sequence
from itertools import count

from foxstation.audio.decoder.letter import DecodedLetter
from foxstation.audio.decoder.passband import PassbandAnalyser
from foxstation.audio.decoder.track import URGENT, TrackedSignal

PITCH_TOLERANCE_HZ = 55

_CAPTURE_HZ = 12
_NEAR_HZ = 70  # two tracks on one key are one signal within this, and a harmonic beyond it
_HARMONIC_POWER = 4  # at least this many times weaker
_BETTER_TUNED_POWER = 1.5
_MOST_TRACKS = 32
_RIVAL_TICKS = 800

# Work is counted in ticks of audio that are looked at, so that it is the same on any computer.
_WORK_PER_BLOCK = 720
_MOST_SAVED = 8 * _WORK_PER_BLOCK
_FEW_SIGNALS = 3
_UPKEEP = 22  # of each signal beyond those, up to as many again: long looks cost more for a tick
_WORK_PER_LOOK = 250
_READING_SHARES = 0.9, 0.5  # what reading adds to a look: of a doubtful key, and of a plain one
_SEARCHING_SHARE = 0.2  # for keeping the many tracks of a band that is full of other modes
# How many times longer a track waits for its turn, when there is not enough for all.
_CENTRE_HZ = 150  # twice as long at this distance, and at most:
_FAR_WAIT_FACTOR = 3
_NEW_WAIT_FACTOR = 0.3
_UNPROVEN_WAIT_FACTOR = 1.5
_WAIT_FACTOR_PER_RANK = 0.15  # for each stronger peak


class SignalDecodingScheduler:
    """Decides which tracks are decoded after each block of audio."""

    def __init__(
        self,
        passband: PassbandAnalyser,
        only_hz: float | None,
        centre_hz: float | None,
        hindsight: int,
    ) -> None:
        self._passband = passband
        self._only_hz = only_hz
        self._centre_hz = centre_hz if only_hz is None else only_hz
        self._hindsight = hindsight
        self._tracks: list[TrackedSignal] = []
        self._ranks: dict[TrackedSignal, int] = {}
        self._numbers = count(1)
        self._work: float = _MOST_SAVED

    def keyed_hz(self, since: int) -> list[float]:
        now = self._passband.now
        return [t.pitch_hz(now) for t in self._tracks if t.keyed_until and t.keyed_until > since]

    def wants(self, pitch_hz: float) -> bool:
        if self._only_hz is None or abs(pitch_hz - self._only_hz) <= PITCH_TOLERANCE_HZ:
            return True
        # The wanted signal may have drifted away.
        now = self._passband.now
        return any(
            t.keyed_until and abs(pitch_hz - t.pitch_hz(now)) < _CAPTURE_HZ for t in self._tracks
        )

    def step(self, peaks_hz: Sequence[float]) -> list[DecodedLetter]:
        """Returns the new letters. Call it after each block, with its peaks, strongest first."""
        self._see(peaks_hz)
        letters = self._retire()
        crowd = min(max(0, sum(t.has_morse for t in self._tracks) - _FEW_SIGNALS), _FEW_SIGNALS)
        self._work = min(self._work + _WORK_PER_BLOCK - _UPKEEP * crowd, _MOST_SAVED)
        due = [(t, late) for t in self._tracks if (late := t.lateness(self._passband)) >= 1]
        for track, late in sorted(due, key=lambda pair: self._wait_factor(pair[0]) / pair[1]):
            # Those who can wait leave something for a signal on our own frequency.
            can_wait = self._distance(track) > 1 or late < URGENT
            if self._work > _MOST_SAVED / 2 * can_wait:
                letters += self._decode(track)
        return letters

    def flush(self) -> list[DecodedLetter]:
        letters = []
        for track in self._tracks:
            if track.is_awake() and track.has_morse:
                letters += self._decode(track, final=True)
            letters += track.spacer.flush()
        return letters

    def _see(self, peaks_hz: Sequence[float]) -> None:
        now = self._passband.now
        pitches_hz = {track: track.pitch_hz(now) for track in self._tracks}
        self._ranks = {}
        for rank, hz in enumerate(peaks_hz):
            near = [t for t, own_hz in pitches_hz.items() if abs(own_hz - hz) <= _CAPTURE_HZ]
            if not near:
                near = [TrackedSignal(next(self._numbers), hz, now, self._hindsight)]
                self._tracks += near
            track = max(near, key=lambda t: (t.has_morse, t.keyed_until or 0, -t.number))
            if self._ranks.setdefault(track, rank) == rank:
                track.see(hz, now)

    def _retire(self) -> list[DecodedLetter]:
        """Of too many tracks, drop those that never had Morse, and then the stalest."""
        if len(self._tracks) <= _MOST_TRACKS:
            return []
        lately = self._passband.now - 30 * _RIVAL_TICKS
        self._tracks.sort(
            key=lambda t: (
                t.has_morse,
                t.seen + _RIVAL_TICKS * ((t.keyed_until or lately) > lately),
                -self._wait_factor(t),
            )
        )
        dropped, self._tracks = self._tracks[:-_MOST_TRACKS], self._tracks[-_MOST_TRACKS:]
        return [letter for track in dropped for letter in track.spacer.flush()]

    def _distance(self, track: TrackedSignal) -> float:
        if self._centre_hz is None:
            return 0
        return abs(track.pitch_hz(self._passband.now) - self._centre_hz) / _CENTRE_HZ

    def _wait_factor(self, track: TrackedSignal) -> float:
        factor = min(1 + self._distance(track), _FAR_WAIT_FACTOR)
        if track.has_morse:
            return factor
        rank = self._ranks.get(track, _MOST_TRACKS)
        least = _NEW_WAIT_FACTOR if track.is_new else _UNPROVEN_WAIT_FACTOR
        return factor * (least + _WAIT_FACTOR_PER_RANK * rank)

    def _decode(self, track: TrackedSignal, final: bool = False) -> list[DecodedLetter]:
        keying = track.look(self._passband)
        for other in self._tracks:
            if other is not track and track.is_keyed_with(other):
                self._merge(track, other)
        if self._has_rival(track):
            track.skip()
        share = _READING_SHARES[keying.is_plain] if track.has_morse else _SEARCHING_SHARE
        self._work -= (_WORK_PER_LOOK + len(keying.odds)) * (1 + share)
        return track.read(self._passband, final)

    def _merge(self, track: TrackedSignal, other: TrackedSignal) -> None:
        """Choose which of two tracks goes on following a key that both of them hear."""
        now = self._passband.now
        if abs(track.pitch_hz(now) - other.pitch_hz(now)) > _NEAR_HZ:
            if _HARMONIC_POWER * track.power < other.power:
                track.stop_following()
            return
        track.share_progress(other)
        if not other.has_morse:  # it has lost its signal, which is here
            other.see(track.pitch_hz(now), now)
            track.stop_following()
        elif track.power > _BETTER_TUNED_POWER * other.power:
            other.stop_following()
        else:
            track.stop_following()

    def _has_rival(self, track: TrackedSignal) -> bool:
        """Whether one signal is wanted, and another nearer to its pitch is keyed, or may be."""
        if (only_hz := self._only_hz) is None:
            return False
        lately = self._passband.now - _RIVAL_TICKS
        return any(
            ((other.keyed_until or lately) > lately or (other.is_new and other.seen > lately))
            and abs(other.first_pitch_hz - only_hz) < abs(track.first_pitch_hz - only_hz) - 5
            for other in self._tracks
        )
