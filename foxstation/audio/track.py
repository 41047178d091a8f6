"""Follows one signal: reads its latest seconds afresh, and gives out the letters that are ripe."""

import math

import numpy as np

from foxstation.audio.confidence import confidence
from foxstation.audio.copy import Letter
from foxstation.audio.evidence import Evidence, find_runs, weigh
from foxstation.audio.lattice import UNREADABLE, read_letters
from foxstation.audio.passband import (
    FILTER_DELAY_TICKS,
    HISTORY_TICKS,
    TICK_S,
    Baseband,
    Passband,
)
from foxstation.audio.rhythm import Rhythm
from foxstation.audio.spacing import Spacer
from foxstation.audio.strength import SNR_BANDWIDTH_HZ

_RIPE_TICKS = 200  # what follows a letter helps to read it
_UNSETTLED_TICKS = 900  # a lone mark may be a dot or a dash, until more have come
_LOOK_BACK_TICKS = 500  # longer than it takes to notice a signal, and than any dash
_CONTEXT_TICKS = 350
_LEAST_SWING = 2.0
_HOLDING_SWING = 1.2
_HOLD_TICKS = 400
_BEST_SNR_DB = 60


class Track:
    def __init__(self, number: int, pitch_hz: float, hindsight: int) -> None:
        self.number = number
        self.pitch_hz = pitch_hz
        self.seen = 0  # the tick at which it was last a peak of the passband
        self.keyed_until: int | None = None
        self.spacer = Spacer(hindsight)
        self._rhythm = Rhythm()
        self._read_until = 0
        self._last_end = -HISTORY_TICKS
        self._unfinished = False
        self._held_until = 0

    def is_awake(self, now: int) -> bool:
        return self._unfinished or now < max(self.seen + _RIPE_TICKS, self._held_until)

    def read(self, passband: Passband, final: bool = False) -> list[Letter]:
        reach = HISTORY_TICKS - _CONTEXT_TICKS if self._unfinished else _LOOK_BACK_TICKS
        start = self._read_until = max(self._read_until, passband.now - reach)
        heard = passband.baseband(self.pitch_hz, start - _CONTEXT_TICKS)
        first = start - heard.start
        evidence = weigh(heard, self._rhythm.dit_ticks, first)
        self._unfinished = False
        if evidence.swing[first:].max() < self._least_swing(start):
            return []
        runs = find_runs(evidence.key_down[first:])
        if not len(runs.rises):
            return []
        since = start - self._last_end
        cn0_hz = evidence.level**2 / evidence.noise
        fit = self._rhythm.fit(runs, since, float(np.median(cn0_hz[first + runs.rises])))
        wait = 0 if final else _RIPE_TICKS if fit.settled else _UNSETTLED_TICKS
        letters = []
        ripe_run = None
        readings = read_letters(runs, fit.lengths, since)
        for reading in readings:
            rise, fall = int(runs.rises[reading.first_run]), int(runs.falls[reading.last_run])
            span = slice(first + rise, first + fall)
            keyed = evidence.swing[span].max() >= self._least_swing(start + rise)
            if keyed and reading.chance > 0.5:
                self.keyed_until = start + fall
                if evidence.swing[span].max() >= _LEAST_SWING:
                    self._held_until = start + fall + _HOLD_TICKS
            if runs.length - fall < wait:
                self._unfinished |= bool(keyed)
                continue
            self._read_until = start + fall
            if keyed and reading.symbol != UNREADABLE:
                self._last_end, ripe_run = start + fall, reading.last_run
                letter = Letter(
                    symbol=reading.symbol,
                    signal=self.number,
                    start_s=max(0, start + rise - FILTER_DELAY_TICKS) * passband.tick_s,
                    end_s=max(0, start + fall - FILTER_DELAY_TICKS) * passband.tick_s,
                    confidence=self._confidence(reading.chance, heard, evidence, span),
                    pitch_hz=self.pitch_hz + evidence.offset_hz,
                    wpm=fit.wpm * TICK_S / passband.tick_s,
                    snr_db=_snr_db(evidence, span),
                    level_db=20 * math.log10(2 * evidence.level[span].mean()),
                )
                letters += self.spacer.add(letter)
        if ripe_run is not None:
            self._rhythm.learn(fit, ripe_run)
        if letters or self._unfinished:
            self.pitch_hz += evidence.offset_hz
        return letters

    def _least_swing(self, tick: int) -> float:
        """The squelch: harder to open than to keep open."""
        return _HOLDING_SWING if tick < self._held_until else _LEAST_SWING

    def _confidence(self, chance: float, heard: Baseband, evidence: Evidence, span: slice) -> float:
        chance = confidence(chance, evidence, span, self._rhythm.dit_ticks)
        # Our own sending may have cut a piece off the letter.
        reach = round(2 * self._rhythm.dit_ticks)
        if heard.muted[max(0, span.start - reach) : span.stop + reach].any():
            chance /= 2
        return chance


def _snr_db(evidence: Evidence, span: slice) -> float:
    power = float(np.mean(evidence.level[span] ** 2))
    noise = max(evidence.quiet_noise * SNR_BANDWIDTH_HZ, power / 10 ** (_BEST_SNR_DB / 10))
    return 10 * math.log10(power / noise)
