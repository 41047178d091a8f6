"""Sees that every round gets its summary, even one that the station was not there for."""

import itertools
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from copy import deepcopy
from datetime import datetime
from functools import partial

from msgspec import Struct, structs

from foxstation.clock import SECOND_NS, iso_utc
from foxstation.config import Config
from foxstation.events.rounds import EventRound, rounds_from
from foxstation.operating.owner.summary import (
    RoundCqAndLostTimeCounter,
    RoundSummary,
    shortened,
    summarise,
)
from foxstation.operating.services import AppServices
from foxstation.station.view import StationSnapshot

_SAVE_NS = 60 * SECOND_NS
# A summary waits this long for the uploads, in order to tell how they went.
_UPLOAD_WAIT_NS = 90 * SECOND_NS
_MOST_MISSED = 10  # the latest


# Starts the backup and the uploads. If there are uploads, it gives each service's outcome.
AfterRound = Callable[[Config], Future[list[str]] | None]


class _SavedRoundSummaryState(Struct):
    """What is remembered through a restart."""

    event: str = ""
    until: datetime | None = None  # every round that began before this is in hand
    tally: RoundCqAndLostTimeCounter | None = None
    closed: list[RoundCqAndLostTimeCounter] = []
    ended: RoundCqAndLostTimeCounter | None = (
        None  # the latest to be closed, in case the clock steps back into it
    )
    last: RoundSummary | None = None
    untold: list[RoundSummary] = []  # those that wait for the uploads


class RoundSummaryWriter:
    """Summarises each round. If `expected`, it also reports the rounds missed while it was off."""

    def __init__(
        self,
        services: AppServices,
        spot_lines: Callable[[datetime], Sequence[str]],
        after_round: AfterRound,
        *,
        expected: bool,
    ) -> None:
        self._services = services
        self._spot_lines = spot_lines
        self._after_round = after_round
        self._expected = expected
        self._rounds = (
            deepcopy(services.store.load("rounds", _SavedRoundSummaryState))
            or _SavedRoundSummaryState()
        )
        self._before: StationSnapshot | None = None
        self._looked_for: object = None  # the coming round's start, and the event's settings
        self._job: Future[RoundSummary] | None = None
        self._saved_ns = 0
        self._held_back: str | None = None
        self._uploads: Future[list[str]] | None = None
        self.due_ns: int | None = None  # when the wait for the uploads ends

    @property
    def last(self) -> RoundSummary | None:
        return self._rounds.last

    def step(self, view: StationSnapshot, held_back: str | None) -> list[RoundSummary]:
        """Returns the summaries that are new. Call `save` once they have been passed on."""
        saved, before, round_ = self._rounds, self._before, view.round
        self._before = view
        tally, changed = saved.tally, False
        if tally and before and before.round and before.round.start == tally.start:
            calls = tally.calls
            tally.add(before, view, self._held_back)
            changed = tally.calls != calls  # or a crash would make the round seem lost
        self._held_back = held_back
        event = view.config.rules.name
        if tally and tally.event not in (None, event):
            # The rest of the old event's round is not lost: the owner has chosen another event.
            tally.present_s += max(0, (tally.end - view.now).total_seconds())
            tally.event, changed = None, True
            if not tally.calls:
                saved.tally = tally = None
        if tally and not (round_ and round_.start == tally.start):
            # A clock that is wrong at boot must not end a round that is still on.
            if view.now >= tally.end and (before or view.clock_problem is None):
                saved.closed.append(tally)
                saved.tally, saved.ended, changed = None, tally, True
            elif round_ and view.clock_problem is None:
                saved.tally = None
        if view.clock_problem is None:
            changed |= self._find_missed(view)
        if round_ and saved.tally is None:
            saved.tally = self._open(round_, doubted=view.clock_problem is not None)
            changed |= saved.tally is not None
            if saved.tally and before and before.config.rules.name != event:
                saved.tally.present_s = (view.now - round_.start).total_seconds()
        if round_ and saved.tally and saved.tally.start == round_.start:
            saved.tally.event = event
        if changed or (round_ and view.now_ns >= self._saved_ns + _SAVE_NS):
            self.save()
        self._summarise(view)
        return self._finished(view)

    def save(self) -> None:
        self._saved_ns = self._before.now_ns if self._before else 0
        self._services.store.save("rounds", deepcopy(self._rounds))

    def _open(self, round_: EventRound, *, doubted: bool) -> RoundCqAndLostTimeCounter | None:
        """A clock that is in doubt does not bring back a round that is over."""
        saved = self._rounds
        if doubted and saved.until and round_.start < saved.until:
            return None
        if saved.ended and saved.ended.start == round_.start:
            return deepcopy(saved.ended)
        return RoundCqAndLostTimeCounter(round_.start, round_.end)

    def _find_missed(self, view: StationSnapshot) -> bool:
        saved, config = self._rounds, view.config
        coming = view.coming.start if view.coming else None
        if (coming, config.event) == self._looked_for and saved.event == config.rules.name:
            # No round was due, even if new settings should say so later.
            saved.until = max(saved.until or view.now, view.now)
            return False
        self._looked_for = coming, config.event
        if self._expected and saved.until and saved.event == config.rules.name:
            known = {tally.start for tally in saved.closed}
            rounds = rounds_from(config.rules, config.event, saved.until)
            ended = itertools.takewhile(lambda round_: round_.end <= view.now, rounds)
            for round_ in deque(ended, _MOST_MISSED):
                told = saved.last and saved.last.start == iso_utc(round_.start)
                if round_.start >= saved.until and round_.start not in known and not told:
                    saved.closed.append(RoundCqAndLostTimeCounter(round_.start, round_.end))
        saved.event = config.rules.name
        saved.until = view.round.end if view.round else view.now
        return True

    def _summarise(self, view: StationSnapshot) -> None:
        saved = self._rounds
        while saved.closed:
            if self._job is None:
                tally, spots = saved.closed[0], self._spot_lines(saved.closed[0].start)
                job = partial(
                    summarise, tally, spots, view.config, self._services.logbook, view.now
                )
                # On this worker, it comes after the contacts that the round's end has logged.
                self._job = self._services.worker("contacts").submit(job)
            if not self._job.done():
                break
            done, self._job = self._job, None
            del saved.closed[0]
            told, saved.last = saved.last, done.result()
            if told is None or _essentials(told) != _essentials(saved.last):
                saved.untold.append(saved.last)
            else:
                saved.last = told
            self.save()

    def _finished(self, view: StationSnapshot) -> list[RoundSummary]:
        """Starts the work after the round, and hands out the summaries once the uploads end."""
        saved = self._rounds
        # Only when all are summed up has the log the last contact, even of a round cut short.
        if saved.closed or not saved.untold:
            return []
        if self.due_ns is None:
            self._uploads = self._after_round(view.config)
            self.due_ns = view.now_ns + _UPLOAD_WAIT_NS
        if uploads := self._uploads:
            if not uploads.done() and view.now_ns < self.due_ns:
                return []
            if outcomes := _upload_outcomes(uploads):
                text = f"{saved.untold[-1].text}\nUploads: {'; '.join(outcomes)}."
                saved.untold[-1] = saved.last = structs.replace(saved.untold[-1], text=text)
        finished, saved.untold, self.due_ns = saved.untold, [], None
        return finished


def _upload_outcomes(uploads: Future[list[str]]) -> list[str]:
    if not uploads.done():
        return ["not finished yet. The journal will tell how they went"]
    if uploads.exception():
        return ["they failed. The journal tells why"]
    return [shortened(outcome) for outcome in uploads.result()]


def _essentials(summary: RoundSummary) -> tuple[object, ...]:
    """A round that the clock has stepped back into is told again only if these have changed."""
    return summary.start, summary.calls, summary.contacts
