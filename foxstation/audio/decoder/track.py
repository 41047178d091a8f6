"""Follows one signal: decodes its latest seconds again, and returns the letters that are final."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from foxstation.audio.decoder.arrays import Floats
from foxstation.audio.decoder.baseband import TICK_S
from foxstation.audio.decoder.confidence import confidence, is_cut, letter_features
from foxstation.audio.decoder.dit_clock import DitClockRecovery
from foxstation.audio.decoder.evidence import KeyDownEstimates, estimate_key
from foxstation.audio.decoder.lattice import UNREADABLE, LetterGuess, read_letters
from foxstation.audio.decoder.letter import DecodedLetter
from foxstation.audio.decoder.matched import key_down
from foxstation.audio.decoder.passband import BLOCK_TICKS, HISTORY_TICKS, PassbandAnalyser
from foxstation.audio.decoder.rhythm import (
    SETTLED,
    EstimatedMorseTiming,
    MorseTimingEstimator,
    MorseTimingFit,
)
from foxstation.audio.decoder.runs import find_runs
from foxstation.audio.decoder.spacing import WordSpaceInserter
from foxstation.audio.signal_report import SNR_BANDWIDTH_HZ
from foxstation.radio.morse import CODES

URGENT = 2.5  # a lateness

_READ_TICKS = 3 * BLOCK_TICKS
_MOST_MISSES = 3  # each look that finds no Morse puts the next one off, up to this many
_FINAL_AFTER_TICKS = 220  # what follows a letter helps to read it
_UNSETTLED_TICKS = 900  # a lone mark may be a dot or a dash, until more have come
_BEYOND_DOUBT = 0.95  # such a letter does not wait for that, or a change of speed may undo it
# A letter this sure is given out at once, when this much silence has followed it.
_PLAIN = 0.85
_PLAIN_DITS = 3.5
_PLAIN_TICKS = 56
# A less sure one is given out after this much, which is longer than a gap between words.
_SILENT_DITS = 9
_SILENT_TICKS = 120
_LOOK_BACK_TICKS = 400  # longer than it takes to notice a signal, and than any dash
_FIRST_LOOK_TICKS = 900
_CONTEXT_TICKS = 260
_PLAIN_CONTEXT_TICKS = 130
_PIECE_MARKS = 36  # the search grows with the cube of the marks, so more are read in pieces
# The squelch, in log-odds of Morse, is harder to open than to keep open.
_OPENING = 3.0
_HOLDING = 0.0
_HOLD_TICKS = 400
_CARRIER_TICKS = 20
_LEAST_DRIFT_HZ_PER_S = 1.5  # a slower one is followed step by step
_MOST_DRIFT_HZ_PER_S = 25
_TWIN_TICKS = 150
_TWIN_CORRELATION = 0.75
# The least confidence for a letter to be given out, and to show that a signal is there.
_WORTH_GIVING = 0.12
_CONVINCING = 0.5
# A dit's energy over the noise. A stronger signal gains nothing from the dit clock, and a hand
# that keeps time by chance would lose by it.
_WEAK_DIT_SNR = 30
_WORD_GAP_DITS = 6  # a word gap has 7 dits, and a letter gap beside a lost dot has 5
_BEST_SNR = 1e6


class _LetterCandidate(NamedTuple):
    """Marks that passed the squelch. They may be no letter."""

    guess: LetterGuess
    span: slice  # of the look's ticks
    letter: DecodedLetter | None


class TrackedSignal:
    """One signal. `look` runs the network on its audio, and `read` then finds the letters."""

    def __init__(self, number: int, pitch_hz: float, now: int, hindsight: int) -> None:
        self.number = number
        self.first_pitch_hz = pitch_hz
        self.seen = now  # the tick at which it was last a peak of the passband
        self.keyed_until: int | None = None
        self.power = 0.0
        self.spacer = WordSpaceInserter(hindsight)
        self._pitch_hz, self._drift_hz_per_s = pitch_hz, 0.0  # as they were at the last look
        self._looked = now - _READ_TICKS + BLOCK_TICKS
        self._misses = 0
        self._keying: KeyDownEstimates | None = None
        self._last_read: KeyDownEstimates | None = None
        self._rare_end = -math.inf  # the tick at which the latest rare or unknown sign ended
        self._rhythm, self._clock = MorseTimingEstimator(), DitClockRecovery()
        self._read_until = now - _LOOK_BACK_TICKS
        self._last_end = -HISTORY_TICKS
        self._unfinished = False
        self._held_until = 0

    @property
    def has_morse(self) -> bool:
        """Whether the last look found any."""
        return self._keying is not None

    @property
    def is_new(self) -> bool:
        """Whether no look has yet failed to find Morse, since it woke."""
        return not self._misses

    def pitch_hz(self, tick: int) -> float:
        return self._pitch_hz + self._drift_hz_per_s * (tick - self._looked) * TICK_S

    def see(self, pitch_hz: float, now: int) -> None:
        """Note that the passband has a peak at this pitch."""
        if not self.is_awake():
            self.skip()
            self._read_until = max(self._read_until, now - _LOOK_BACK_TICKS)
            self._looked, self._misses = max(self._looked, now - _READ_TICKS + BLOCK_TICKS), 0
        if not self.has_morse:
            self._pitch_hz = pitch_hz
        self.seen = now

    def is_awake(self) -> bool:
        return self._unfinished or self.seen > self._looked or self._held_until > self._looked

    def lateness(self, passband: PassbandAnalyser) -> float:
        """The time since the last look, over the time that it should wait."""
        if not self.is_awake():
            return 0
        waited = passband.now - self._looked
        if self.has_morse:
            silent = passband.silent_ticks(self._pitch_hz)
            short, long = self._silences(self._rhythm.dit_ticks)
            # The over may have ended.
            if 0 <= silent - short < waited or (self._unfinished and 0 <= silent - long < waited):
                return URGENT + waited / _READ_TICKS
        return waited / (_READ_TICKS * max(1, self._misses))

    def look(self, passband: PassbandAnalyser) -> KeyDownEstimates:
        """Listen to what has not been read, and follow the pitch."""
        now = passband.now
        reach = HISTORY_TICKS - _CONTEXT_TICKS if self.has_morse else _FIRST_LOOK_TICKS
        self._read_until = max(self._read_until, now - reach, 0)
        self._pitch_hz, self._looked = self.pitch_hz(now), now
        context = _PLAIN_CONTEXT_TICKS if self._keying and self._keying.is_plain else _CONTEXT_TICKS
        start = self._read_until - context * (self._last_end > now - HISTORY_TICKS)
        heard = passband.baseband(self._pitch_hz, self._drift_hz_per_s, start)
        first = self._read_until - heard.start
        keying = estimate_key(heard, first)
        self._unfinished = False
        if self._passes_squelch(keying, slice(first, None)):
            self._keying, self._misses = keying, 0
            if keying.odds[first:].max() > 0:
                self.power = keying.mark_power(slice(first, None), 0)
        else:
            self.skip()
        return keying

    def skip(self) -> None:
        """Note that the last look found nothing to read."""
        self._keying, self._drift_hz_per_s = None, 0
        self._misses = min(self._misses + 1, _MOST_MISSES)
        self._read_until = max(self._read_until, self._looked - _LOOK_BACK_TICKS)

    def is_keyed_with(self, other: "TrackedSignal") -> bool:
        """Whether the last look heard a key that the other has been reading."""
        if not (self._keying and other._last_read):
            return False
        both = self._keying, other._last_read
        start = max(keying.heard.start for keying in both)
        ticks = min(keying.heard.start + len(keying.odds) for keying in both) - start
        if ticks < _TWIN_TICKS:
            return False
        one, two = (keying.down[start - keying.heard.start :][:ticks] for keying in both)
        one, two = one - one.mean(), two - two.mean()
        return bool(one @ two > _TWIN_CORRELATION * np.sqrt((one @ one) * (two @ two)) + 1)

    def share_progress(self, other: "TrackedSignal") -> None:
        """Keep two tracks that hear one key from returning the same letters."""
        for track in (self, other):
            track._read_until = max(track._read_until, self._last_end, other._last_end)

    def stop_following(self) -> None:
        self.skip()
        self._last_read, self._held_until = None, 0

    def read(self, passband: PassbandAnalyser, final: bool = False) -> list[DecodedLetter]:
        """Returns the letters of the last look that can no longer change."""
        if not (keying := self._keying):
            return []
        origin = keying.heard.start
        noise = keying.noise(passband.noise(self._pitch_hz)) + 1e-30
        evidence = key_down(keying, noise, self._rhythm.dit_ticks)
        if self.power * self._rhythm.dit_ticks * TICK_S < _WEAK_DIT_SNR * noise:
            evidence = self._clock.align(evidence, origin, self._rhythm.dit_ticks)
        rises = np.flatnonzero((keying.odds[:-1] <= 0) & (keying.odds[1:] > 0))
        letters = []
        while True:
            start = self._read_until
            later = rises[rises > start - origin]
            end = later[_PIECE_MARKS] if len(later) > _PIECE_MARKS + 4 else len(evidence)
            fit, found = self._find(keying, evidence[:end], noise, passband.tick_s)
            if not fit or not found:
                self._read_until = max(start, origin + end - _LOOK_BACK_TICKS)
            elif end < len(evidence):
                letters += self._give(
                    keying, fit, found, end - _FINAL_AFTER_TICKS, end - _FINAL_AFTER_TICKS
                )
            elif final or self._has_ended(keying, fit.after, found[-1]):
                letters += self._give(keying, fit, found, end, end)
            else:
                letters += self._give(
                    keying, fit, found, end - _FINAL_AFTER_TICKS, end - _UNSETTLED_TICKS
                )
            if end == len(evidence) or self._read_until == start:
                break
        if found:
            self._last_read = keying
            self._follow(keying)
        elif fit:
            self._drift_hz_per_s = 0
        else:
            self.skip()
        return letters

    def _find(
        self, keying: KeyDownEstimates, evidence: Floats, noise: float, tick_s: float
    ) -> tuple[MorseTimingFit | None, list[_LetterCandidate]]:
        """The rhythm and the letters in the part of the evidence that has not been read."""
        origin = keying.heard.start
        first, since = self._read_until - origin, self._read_until - self._last_end
        runs = find_runs(evidence[first:], self._rhythm.dit_ticks)
        if not len(runs.rises):
            return None, []
        fit = self._rhythm.fit(runs, since, self.power / noise)
        found = []
        for guess in read_letters(runs, fit, since):
            rise, fall = int(runs.rises[guess.first_run]), int(runs.falls[guess.last_run])
            span = slice(first + rise, first + fall)
            if not self._passes_squelch(keying, span):
                continue
            # A mark that began before what is read has lasted too long for Morse.
            carrier = rise == 0 and keying.odds[:first][-_CARRIER_TICKS:].sum() > 0
            letter = None
            if guess.symbol != UNREADABLE and not carrier:
                letter = self._letter(guess, fit.tempo(guess.last_run), keying, span, noise, tick_s)
                if letter.confidence > _CONVINCING:
                    self.keyed_until = origin + span.stop
                    if keying.morse[span].max() >= _OPENING:
                        self._held_until = origin + span.stop + _HOLD_TICKS
            found.append(_LetterCandidate(guess, span, letter))
        return fit, found

    def _give(
        self,
        keying: KeyDownEstimates,
        fit: MorseTimingFit,
        found: list[_LetterCandidate],
        final_until: int,
        unsettled_until: int,
    ) -> list[DecodedLetter]:
        """The letters up to `final_until`, or to `unsettled_until` while the speed is in doubt."""
        letters = []
        for guess, span, letter in found:
            tempo = fit.tempo(guess.last_run)
            settled = tempo.sureness > SETTLED or (letter and letter.confidence > _BEYOND_DOUBT)
            self._unfinished = span.stop > (final_until if settled else unsettled_until)
            if self._unfinished:
                break
            end = self._read_until = keying.heard.start + span.stop
            least = _WORTH_GIVING if end < self._held_until else _CONVINCING
            if letter and letter.confidence > least:
                self._last_end = end
                self._rhythm.learn(fit, guess.last_run)
                # A rare sign is more often a piece of a broken letter, whose rest then follows.
                gap_dits = (keying.heard.start + span.start - self._rare_end) / tempo.dit_ticks
                if is_cut(keying, span, tempo) or gap_dits < _WORD_GAP_DITS:
                    letter = replace(letter, confidence=letter.confidence / 2)
                if letter.symbol not in CODES:
                    self._rare_end = end
                letters += self.spacer.add(letter)
        return letters

    def _has_ended(
        self, keying: KeyDownEstimates, tempo: EstimatedMorseTiming, last: _LetterCandidate
    ) -> bool:
        """Whether a silence follows the last letter, so that nothing more can be learnt."""
        fall = last.span.stop
        after, (short, long) = keying.odds[fall:], self._silences(tempo.dit_ticks)
        if (
            not last.letter
            or tempo.sureness <= _PLAIN
            or len(after) < short
            or after[4:].max() >= 0
        ):
            return False
        sure = last.guess.chance > _PLAIN and last.letter.confidence > _CONVINCING
        return bool(len(after) >= long or (sure and keying.doubt[fall + 4 :].sum() < 0.5))

    def _silences(self, dit_ticks: float) -> tuple[float, float]:
        """The silences, in ticks, that make a sure letter final, and any letter."""
        return max(_PLAIN_TICKS, _PLAIN_DITS * dit_ticks), max(
            _SILENT_TICKS, _SILENT_DITS * dit_ticks
        )

    def _follow(self, keying: KeyDownEstimates) -> None:
        offset_hz, growth_hz_per_s = keying.pitch_and_drift()
        self._pitch_hz += offset_hz
        drift = self._drift_hz_per_s + growth_hz_per_s
        self._drift_hz_per_s = drift * (_LEAST_DRIFT_HZ_PER_S < abs(drift) < _MOST_DRIFT_HZ_PER_S)

    def _passes_squelch(self, keying: KeyDownEstimates, span: slice) -> bool:
        held = keying.heard.start + span.start < self._held_until
        return bool(keying.morse[span].max() >= (_HOLDING if held else _OPENING))

    def _letter(
        self,
        guess: LetterGuess,
        tempo: EstimatedMorseTiming,
        keying: KeyDownEstimates,
        span: slice,
        noise: float,
        tick_s: float,
    ) -> DecodedLetter:
        origin = keying.heard.start
        power = keying.mark_power(span, noise)
        return DecodedLetter(
            symbol=guess.symbol,
            signal=self.number,
            start_s=(origin + span.start) * tick_s,
            end_s=(origin + span.stop) * tick_s,
            confidence=confidence(letter_features(guess.chance, tempo, keying, span, noise)),
            pitch_hz=self.pitch_hz(origin + (span.start + span.stop) // 2) + keying.offset_hz(span),
            wpm=tempo.wpm * TICK_S / tick_s,
            snr_db=10 * math.log10(power / max(noise * SNR_BANDWIDTH_HZ, power / _BEST_SNR)),
            level_db=10 * math.log10(4 * power),  # the baseband has half the tone's amplitude
        )
