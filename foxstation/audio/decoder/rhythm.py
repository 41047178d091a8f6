"""Estimates a sender's speed and style, as probabilities over a grid of both."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from foxstation.audio.decoder.arrays import Flags, Floats, Indices
from foxstation.audio.decoder.baseband import TICK_S
from foxstation.audio.decoder.runs import MarkCandidates

SETTLED = 0.99  # the sureness of a speed that can be relied on

_DIT_TICKS_AT_1_WPM = 1.2 / TICK_S
_WPM = np.geomspace(4.2, 50, 52)
_USUAL_WPM = 18
_USUAL_WPM_SIGMA = 0.6


class _FistTimingModel(NamedTuple):
    """Describes the timing of one way of keying, and how common that way is."""

    share: float
    # Log-normal lengths of a dot, a dash, and the gaps inside letters, between them, and
    # between words: the medians in dits, and the sigmas.
    dits: tuple[float, ...]
    sigmas: tuple[float, ...]


_STYLES = (
    _FistTimingModel(0.20, (1, 3, 1, 3, 7), (0.05, 0.04, 0.05, 0.05, 0.06)),  # a machine
    _FistTimingModel(0.20, (1, 3, 1, 3.3, 7), (0.07, 0.05, 0.10, 0.28, 0.3)),  # a paddle
    _FistTimingModel(0.08, (0.75, 2.75, 1.25, 3.4, 7.3), (0.12, 0.07, 0.12, 0.2, 0.3)),  # light
    _FistTimingModel(0.08, (1.3, 3.3, 0.7, 2.9, 6.7), (0.10, 0.07, 0.18, 0.25, 0.3)),  # heavy
    _FistTimingModel(0.04, (1, 3, 1, 2.2, 5), (0.08, 0.08, 0.12, 0.25, 0.35)),  # crowded
    _FistTimingModel(0.15, (1, 3, 1, 3, 7), (0.16, 0.16, 0.16, 0.16, 0.16)),  # an even hand key
    _FistTimingModel(0.10, (1, 3.5, 1, 3.5, 7), (0.22, 0.22, 0.28, 0.32, 0.3)),  # a rough one
    _FistTimingModel(0.15, (1, 4.5, 1, 4.5, 7.4), (0.15, 0.3, 0.2, 0.3, 0.2)),  # long dashes
)

# How far noise moves an edge, above and below a carrier-to-noise ratio.
_EDGE_ERROR_TICKS = (1.2, 2.4)
_CLEAR_CN0_HZ = 600
_EDGE_WIDTH = 3.5  # in such errors: turns a density of lengths into the chance of a pair of edges
_SLIP = 0.01  # the share of lengths drawn from a distribution three times as wide
_PAUSE = 0.12  # the share of gaps between letters that are longer than any style explains
_TUNING = 1e-3  # the chance that a mark is no Morse, but a carrier
_DASH = 0.45
_INNER = 0.62
_STEPS_PER_LOG = 40
_LONGEST_TICKS = 4000
_MOST_LIKELY = 64  # rhythms that are mixed
_MOST_SKIPPED = 7  # runs, within one mark or gap

# What may change from one letter to the next.
_SPEED_STEP = 0.04
_STYLE_CHANGE = 2e-3
_NEW_SENDER = 1e-4
_NEW_SENDER_AFTER_PAUSE = 0.1
_PAUSE_DITS = 12
_NEW_SPEED = 3e-3  # at a gap between words, which lasts at least:
_WORD_GAP_TICKS = 36


class MarkAndGapLengthChances(NamedTuple):
    """The chance of a length for each kind of mark and gap."""

    dot: Floats
    dash: Floats
    tuning: Floats
    inner: Floats
    outer: Floats  # between letters or words
    # The chance of lasting longer than this, for what is cut off by the present.
    open_mark: Floats
    open_inner: Floats
    open_outer: Floats


class EstimatedMorseTiming(NamedTuple):
    """The speed and timing with which a stretch of marks was sent."""

    lengths: Floats  # [field of `MarkAndGapLengthChances`, step]
    wpm: float
    sureness: float  # that no very different speed would do as well

    @property
    def dit_ticks(self) -> float:
        return _DIT_TICKS_AT_1_WPM / self.wpm


@dataclass(frozen=True)
class MorseTimingFit:
    """The tempo of a stretch of marks, which may change once within it."""

    before: EstimatedMorseTiming
    after: EstimatedMorseTiming
    change: int  # the first run at the later tempo
    scores: Floats  # [run, rhythm]: the log-likelihood of all up to that run's fall

    def tempo(self, run: int) -> EstimatedMorseTiming:
        return self.before if run < self.change else self.after

    def chances(self, ticks: Indices) -> Floats:
        """Returns the fields of `MarkAndGapLengthChances`, for marks or gaps of these lengths."""
        steps = _step(ticks)
        chances: Floats = self.after.lengths[:, steps]
        chances[:, :, : self.change] = self.before.lengths[:, steps[:, : self.change]]
        if self.change:  # the gap in which the speed changes may be sent at either
            either = self.before.lengths[:, steps[:, self.change]]
            if len(ticks) > len(self.scores):
                chances[:, :, self.change] = np.maximum(chances[:, :, self.change], either)
        return chances


class MorseTimingEstimator:
    """Learns the speed and the way of keying of one signal from its marks."""

    def __init__(self) -> None:
        self._belief = _usual()
        self.dit_ticks = _DIT_TICKS_AT_1_WPM / _USUAL_WPM

    def fit(self, runs: MarkCandidates, since: int, cn0_hz: float) -> MorseTimingFit:
        """A Viterbi search of the runs under every rhythm at once, without regard to letters."""
        edge_error = _EDGE_ERROR_TICKS[cn0_hz < _CLEAR_CN0_HZ]
        mark, gap, open_mark, open_gap = _log_tables(edge_error)
        gap_ticks = runs.gap_ticks(since)
        mark_steps, gap_steps = _step(runs.mark_ticks), _step(gap_ticks)
        mark_cost, gap_cost = runs.mark_cost.astype(np.float32), runs.gap_cost.astype(np.float32)
        count = len(runs.rises)
        fresh = _NEW_SENDER
        if since + runs.rises[0] > _PAUSE_DITS * self.dit_ticks:
            fresh = _NEW_SENDER_AFTER_PAUSE
        risen = np.empty((count, len(self._belief)), np.float32)
        fallen = np.empty((count + 1, len(self._belief)), np.float32)
        fallen[0] = np.log(self._belief + fresh * _usual())
        afresh = np.log(_NEW_SPEED * _usual(), dtype=np.float32)
        changes: dict[int, tuple[Floats, Flags]] = {}
        for run in range(count):
            upto = slice(max(0, run - _MOST_SKIPPED), run + 1)
            gaps = gap[gap_steps[upto, run]] - gap_cost[upto, run, None]
            risen[run] = (fallen[upto] + gaps).max(axis=0)
            if gap_ticks[run, run] > _WORD_GAP_TICKS:
                changed = risen[run].max() + afresh
                changes[run] = risen[run].copy(), changed > risen[run]
                np.maximum(risen[run], changed, out=risen[run])
            table = open_mark if runs.falls[run] == runs.length else mark
            marks = table[mark_steps[upto, run]] - mark_cost[upto, run, None]
            fallen[run + 1] = (risen[upto] + marks).max(axis=0)
        scores = (fallen + open_gap[gap_steps[:, -1]] - gap_cost[:, -1, None]).max(axis=0)
        before = after = _tempo(scores, edge_error)
        best = scores.argmax()
        change = max((run for run, (_, taken) in changes.items() if taken[best]), default=0)
        if change:
            before = _tempo(changes[change][0], edge_error)
        if after.sureness > SETTLED:
            self.dit_ticks = after.dit_ticks
        return MorseTimingFit(before, after, change, fallen[1:])

    def learn(self, fit: MorseTimingFit, run: int) -> None:
        """Keep what was heard up to the end of this run."""
        belief = _chances(fit.scores[run]).reshape(len(_STYLES), -1)
        moved = _SPEED_STEP * np.diff(belief, axis=1)
        belief[:, :-1] += moved
        belief[:, 1:] -= moved
        self._belief = (belief + _STYLE_CHANGE * belief.mean(axis=0)).ravel()


def _tempo(scores: Floats, edge_error: float) -> EstimatedMorseTiming:
    belief = _chances(scores)
    likely = np.flatnonzero(belief > 1e-3 * belief.max())
    likely = likely[np.argsort(belief[likely])[-_MOST_LIKELY:]]
    lengths = np.einsum("r,rks->ks", belief[likely].astype(np.float32), _tables(edge_error)[likely])
    by_speed = belief.reshape(len(_STYLES), -1).sum(axis=0)
    near = by_speed * (np.abs(np.log(_WPM / _WPM[by_speed.argmax()])) < 0.4)
    return EstimatedMorseTiming(
        lengths, float(np.exp(near @ np.log(_WPM) / near.sum())), float(near.sum())
    )


def _step(ticks: Indices) -> Indices:
    """Where a length stands in the tables."""
    steps: Indices = np.rint(_STEPS_PER_LOG * np.log(ticks.clip(1, _LONGEST_TICKS))).astype(np.intp)
    return steps


def _chances(scores: Floats) -> Floats:
    chances: Floats = np.exp(np.maximum(scores - scores.max(), -60), dtype=float)
    chances /= chances.sum()
    return chances


@cache
def _usual() -> Floats:
    speeds = -0.5 * (np.log(_WPM / _USUAL_WPM) / _USUAL_WPM_SIGMA) ** 2
    return _chances(np.add.outer(np.log([style.share for style in _STYLES]), speeds).ravel())


@cache
def _tables(edge_error: float) -> Floats:
    """[rhythm, field of `MarkAndGapLengthChances`, step]"""
    logs = np.arange(_step(np.array([_LONGEST_TICKS]))[0] + 1, dtype=np.float32) / _STEPS_PER_LOG
    dit = _DIT_TICKS_AT_1_WPM / _WPM[:, None].astype(np.float32)

    def bell(median: Floats, sigma: Floats) -> Floats:
        density: Floats = (
            np.exp(-0.5 * (((logs - np.log(median)) / sigma) ** 2).clip(0, 80)) / sigma
        )
        density /= (2 * np.pi) ** 0.5
        return density

    def length(dits: float, sigma: float) -> Floats:
        blurred = np.hypot(sigma, edge_error / (dits * dit))
        return (1 - _SLIP) * bell(dits * dit, blurred) + _SLIP * bell(
            dits * dit, np.minimum(3 * blurred, 0.5)
        )

    def beyond(dits: float) -> Floats:
        density: Floats = 0.3 / (1 + np.exp(12 * (np.log(dits * dit) - logs).clip(-3, 3)))
        return density

    def longer(density: Floats) -> Floats:
        return np.cumsum(density[:, ::-1], axis=1)[:, ::-1] / _STEPS_PER_LOG

    # Pauses and carriers can go on for ever, and are no less likely for that.
    width = _EDGE_WIDTH * edge_error / np.minimum(np.exp(logs), 1.5 / TICK_S)
    styles = []
    for style in _STYLES:
        dot, dash, inner, letter, word = map(length, style.dits, style.sigmas)
        outer = (1 - _PAUSE) * (0.72 * letter + 0.28 * word) + _PAUSE * beyond(style.dits[3])
        tuning = _TUNING * beyond(2 * style.dits[1])
        closed = [density * width for density in (dot, dash, tuning, inner, outer)]
        open_mark = longer((1 - _DASH) * dot + _DASH * dash) + _TUNING
        styles.append(np.stack([*closed, open_mark, longer(inner), longer(outer) + _PAUSE], axis=1))
    return np.concatenate(styles, dtype=np.float32).clip(1e-14)


@cache
def _log_tables(edge_error: float) -> tuple[Floats, ...]:
    """[step, rhythm] for any mark, any gap, and each when cut off."""
    table = MarkAndGapLengthChances(*_tables(edge_error).transpose(1, 2, 0))
    mixtures = (
        (1 - _DASH) * table.dot + _DASH * table.dash + table.tuning,
        _INNER * table.inner + (1 - _INNER) * table.outer,
        table.open_mark,
        _INNER * table.open_inner + (1 - _INNER) * table.open_outer,
    )
    return tuple(np.ascontiguousarray(np.log(mixture)) for mixture in mixtures)
