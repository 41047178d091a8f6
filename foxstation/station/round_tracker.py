"""Keeps track of the round and the turn as the wall clock moves, in either direction."""

from datetime import datetime

from foxstation.config import Config
from foxstation.events.rounds import EventRound, PeriodOnOneFrequency, rounds_from


class RoundTracker:
    """Knows the round that is on, the next one, and which frequency's turn it is."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._looked_from: datetime | None = None
        self.coming: EventRound | None = None  # the round that is on, or else the next
        self.round: EventRound | None = None  # the round that is on
        self.turn: PeriodOnOneFrequency | None = None

    @property
    def next_hz(self) -> int | None:
        """The frequency of this turn, or else the first of the next round."""
        if self.turn:
            return self.turn.freq_hz
        return self.coming.frequencies_hz[0] if self.coming else None

    def follow(self, now: datetime) -> EventRound | None:
        """Returns the round that has just been left, if one has."""
        stepped_back = self._looked_from is None or now < self._looked_from
        if stepped_back or (self.coming and now >= self.coming.end):
            config, self._looked_from = self._config, now
            rounds = rounds_from(config.rules, config.event, now, one_frequency=not config.has_cat)
            self.coming = next(rounds, None)
        before = self.round
        self.round = self.coming if self.coming and self.coming.start <= now else None
        self.turn = self.round.turn_at(now) if self.round else None
        return before if before != self.round else None

    def next_change(self, now: datetime) -> datetime | None:
        moments = [self.coming.start, self.coming.end] if self.coming else []
        moments += [self.turn.start, self.turn.end] if self.turn else []
        return min((moment for moment in moments if moment > now), default=None)
