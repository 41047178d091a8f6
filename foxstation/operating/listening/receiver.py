"""Decodes the receiver's audio into overs, leaving out the station's own sending."""

from collections import deque
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from foxstation.audio.decoder.letter import DecodedLetter
from foxstation.audio.decoder.stream import MorseDecoder
from foxstation.audio.source import AudioSource
from foxstation.clock import SECOND_NS, Clock
from foxstation.exchange.over_tracker import OverAssembler
from foxstation.operating.listening.activity import DecodedOversAndSpectrum
from foxstation.operating.listening.carrier_sense import ToneDetector
from foxstation.operating.listening.own_sound import OwnRigSoundFilter

# Older audio is of no use for answering, so a decoder that is further behind skips it.
MOST_BEHIND_S = 4

_ROW_NS = SECOND_NS // 4  # of the waterfall
_RECORDED_S = 240
_SILENT_LEVEL = 1e-4
# A letter this near to a gap in the audio may have lost a mark, or the letter beside it.
_GAP_REACH_DITS = 8
_GAP_CONFIDENCE = 0.5
_JITTER_NS = SECOND_NS // 10  # of the sound card's blocks


class ReceiverAudioDecoder:
    """Reads and decodes one audio source. Only `recording` may be called from another thread."""

    def __init__(self, source: AudioSource, clock: Clock, centre_hz: float, own_call: str) -> None:
        self.source = source
        self._clock = clock
        self._centre_hz = centre_hz
        self._own_call = own_call
        self._recorded: deque[tuple[int, NDArray[np.int16]]] = deque()
        self._recorded_samples = 0
        self._row: list[int] = []
        self._row_ns = self._read_ns = self._gap_count = 0
        # What it has learnt of the rig holds on every frequency.
        self._own_sound = OwnRigSoundFilter(source.sample_rate)
        self._start_afresh()

    def listen(
        self, sent_until_ns: int | None, *, afresh: bool, patient: bool
    ) -> DecodedOversAndSpectrum | None:
        """Decode what has come, if anything has. With `afresh`, forget all that came before."""
        now_ns, audio = self._clock.monotonic_ns(), self.source.read()
        gap_count = self.source.gaps
        skipped = len(audio) > MOST_BEHIND_S * self.source.sample_rate
        if skipped:
            audio = audio[-self.source.sample_rate // 2 :]
            self._own_sound.held, self._read_ns = audio[:0], 0
        if afresh or skipped:
            self._start_afresh()
        if not len(audio):
            return None
        decoder, overs, letters = self._decoder, self._overs, []
        if gap_count != self._gap_count:
            self._gap_count, self._read_ns = gap_count, 0
            length_s = (len(self._own_sound.held) + len(audio)) / decoder.sample_rate
            self._gaps_s.append((decoder.time_s, decoder.time_s + length_s))
        end_ns = self._end_of(audio, now_ns)
        own, heard = self._own_sound.split(audio, end_ns, sent_until_ns)
        if len(own):
            letters += decoder.feed(own, muted=True)
            self._sense.interrupt()
            overs.note_own_sound(decoder.time_s)
        if len(heard):
            letters += decoder.feed(heard)
            self._sense.feed(heard, decoder.time_s)
        self._record(heard, now_ns)
        now_s, overs.patient = decoder.time_s, patient
        letters = [self._doubted_near_gap(letter) for letter in letters]
        fed_ns = end_ns - len(self._own_sound.held) * SECOND_NS // decoder.sample_rate
        ended = overs.take(letters, decoder.busy_hz, self._sense.key_downs(now_s), now_s, fed_ns)
        if now_ns >= self._row_ns:
            self._row = [round(level_db) for level_db in decoder.spectrum()]
            self._row_ns = now_ns + _ROW_NS
        return DecodedOversAndSpectrum(
            at_ns=now_ns,
            ended=ended,
            unfinished=[over.without(set()) for over in overs.unfinished],
            busy_hz=overs.busy_hz,
            keyed_hz=overs.keyed_hz,
            spectrum=self._row,
            silent=bool(np.abs(audio).max() <= _SILENT_LEVEL),
            skipped=skipped,
            gaps=gap_count,
        )

    def recording(self, since_ns: int) -> bytes:
        """16-bit samples of what was heard, leaving out the station's own overs."""
        blocks = self._recorded.copy()
        return b"".join(block.tobytes() for at_ns, block in blocks if at_ns >= since_ns)

    def _start_afresh(self) -> None:
        self._decoder = MorseDecoder(self.source.sample_rate, centre_hz=self._centre_hz)
        self._gaps_s: deque[tuple[float, float]] = deque(maxlen=20)  # audio that holds a gap
        self._sense = ToneDetector(self.source.sample_rate)
        self._overs = OverAssembler(self._own_call)

    def _end_of(self, audio: NDArray[np.float32], now_ns: int) -> int:
        """When this audio ended. After a stall, the first read may give part of the backlog."""
        before_ns, self._read_ns = self._read_ns or now_ns, now_ns
        length_ns = len(audio) * SECOND_NS // self.source.sample_rate
        return min(now_ns, before_ns + length_ns + _JITTER_NS)

    def _doubted_near_gap(self, letter: DecodedLetter) -> DecodedLetter:
        reach_s = _GAP_REACH_DITS * 1.2 / letter.wpm
        near = any(
            start_s - reach_s < letter.end_s and letter.start_s < end_s + reach_s
            for start_s, end_s in self._gaps_s
        )
        return (
            replace(letter, confidence=min(letter.confidence, _GAP_CONFIDENCE)) if near else letter
        )

    def _record(self, audio: NDArray[np.float32], now_ns: int) -> None:
        if len(audio):
            block = (audio.clip(-1, 1) * 32767).astype(np.int16)
            self._recorded.append((now_ns, block))
            self._recorded_samples += len(block)
        while self._recorded_samples > _RECORDED_S * self.source.sample_rate:
            self._recorded_samples -= len(self._recorded.popleft()[1])
