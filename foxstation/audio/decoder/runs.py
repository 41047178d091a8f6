"""Finds the edges that marks may have, from the odds that the key is down in each tick."""

from dataclasses import dataclass

import numpy as np

from foxstation.audio.decoder.arrays import Floats, Indices, smooth

_DOUBTFUL = 6.0  # nats in a dit, up to which a bump or a dip is offered to the search
_LEAST_RUN = 0.1  # nats
_MOST_RUNS = 48


@dataclass(frozen=True)
class MarkCandidates:
    """Stretches that may be marks. A true mark runs from one's rise to the same or a later fall.

    The costs are the evidence, in nats, that each reading has to overrule.
    """

    rises: Indices
    falls: Indices
    length: int
    mark_cost: Floats  # [rise, fall]
    gap_cost: Floats  # [start or fall, rise or end]

    @property
    def mark_ticks(self) -> Indices:
        return self.falls - self.rises[:, None]

    def gap_ticks(self, since: int) -> Indices:
        """Laid out as `gap_cost`, if the last mark before these ended `since` ticks earlier."""
        ticks: Indices = np.append(self.rises, self.length) - np.append(-since, self.falls)[:, None]
        return ticks


def find_runs(key_down: Floats, dit_ticks: float) -> MarkCandidates:
    """`key_down` is the evidence of each tick, in nats."""
    most = _DOUBTFUL / min(dit_ticks, 24)
    trend = smooth(key_down.clip(-2 * most, 2 * most), int(4 * min(dit_ticks, 24)) | 1)
    relief = key_down - (0.7 * trend).clip(-most, most)
    down = np.concatenate([[False], relief > 0, [False]])
    edges = np.flatnonzero(down[1:] != down[:-1]).tolist()
    sizes = np.abs(np.diff(_totals(relief)[edges])).tolist()
    # Melt the slightest run or gap into its neighbours, until the rest all matter.
    while sizes and ((least := min(sizes)) < _LEAST_RUN or len(edges) > 2 * _MOST_RUNS):
        at = sizes.index(least)
        inside = 0 < at < len(sizes) - 1
        merged = [sizes[at - 1] - least + sizes[at + 1]] if inside else []
        sizes[max(0, at - 1) : at + 2] = merged
        del edges[at : at + 2]
    rises, falls = np.array(edges, np.intp).reshape(-1, 2).T
    total = _totals(key_down)
    marks = _totals(total[falls] - total[rises])
    gaps = _totals(total[falls[:-1]] - total[rises[1:]])[: len(rises)]
    return MarkCandidates(rises, falls, len(key_down), _between(gaps), _between(marks))


def _between(totals: Floats) -> Floats:
    return np.where(np.tri(len(totals), k=-1, dtype=bool), np.inf, totals - totals[:, None])


def _totals(values: Floats) -> Floats:
    return np.concatenate([[0], np.cumsum(values, dtype=float)])
