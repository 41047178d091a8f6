"""Sets the rig, keeps reading it back, and puts it back as it was after the round."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from foxstation.background import ThreadWorker
from foxstation.clock import SECOND_NS, Clock
from foxstation.config import Config
from foxstation.events.rounds import EventRound
from foxstation.radio.bands import BandSegment, band_of
from foxstation.rig.interface import Rig, RigReading
from foxstation.rig.meter_guard import RigMeterGuard, SwrOrPowerHold
from foxstation.rig.precheck import opening_may_key
from foxstation.station.permit import RigFacts, rig_settings_refusal

T = TypeVar("T")

READ_EVERY_NS = 2 * SECOND_NS
READ_KEYED_NS = SECOND_NS  # The meters show something only then.
# A read-back older than this proves nothing, even if the driver has not given up yet.
STALE_NS = 5 * SECOND_NS
HUNG_NS = 30 * SECOND_NS  # Setting a rig never takes so long.
# Somebody may be at the dial, so a rig is set again only once it has lain still for so long.
STILL_NS = 30 * SECOND_NS
BEFORE_TURN_NS = 5 * SECOND_NS
RESTORE_TRIES = 3


@dataclass(frozen=True)
class WantedFrequencyAndPower:
    """The frequency and power to which the rig is to be set."""

    freq_hz: int
    power_w: float
    keep_within: tuple[BandSegment, ...] = ()  # a rig that is already in one of these stays there
    never_move: bool = False  # a rig that is in none of them is only read
    serial: int = 0  # differs when the same tuning is asked for anew

    def keeps(self, freq_hz: int) -> bool:
        return any(freq_hz in segment for segment in self.keep_within)

    def leaves_alone(self, freq_hz: int) -> bool:
        return self.never_move and not self.keeps(freq_hz)


@dataclass(frozen=True)
class _PendingRigRequest:
    tuning: WantedFrequencyAndPower | None
    began_ns: int
    keying: bool
    future: Future[RigReading | None]


class RigSetterAndMonitor:
    """Sets the rig once for each tuning, and then only reads it, whatever an operator changes."""

    def __init__(
        self,
        rig: Rig,
        config: Config,
        worker: ThreadWorker,
        clock: Clock,
        hold: SwrOrPowerHold | None,
    ) -> None:
        self._rig = rig
        self._worker = worker
        self._clock = clock
        self._keeps_port = bool(opening_may_key(config.rig, config.key_line_on_cat_port))
        self.guards = RigMeterGuard(config.rig, hold)
        self.tuning: WantedFrequencyAndPower | None = None
        self.checked_ns = -1  # when the latest fresh read-back began
        self.read_takes_ns = 0
        self._reading: RigReading | None = None
        self._as_set: RigReading | None = None  # None: it has yet to be set
        self._as_found: RigReading | None = None
        self._answered_ns = self._changed_ns = 0
        self._problem: str | None = None
        self._job: _PendingRigRequest | None = None
        self._due_ns: int | None = None
        self._check_ns = -1
        self._keying = self._alone = False
        self._restore_tries = 0
        self._before: RigReading | None = None  # belongs to the worker

    @property
    def facts(self) -> RigFacts:
        reading, problem, guards = self._reading, self._problem, self.guards
        now_ns = self._clock.monotonic_ns()
        hung = self._job and now_ns - self._job.began_ns > HUNG_NS
        if hung or (reading and now_ns - self._answered_ns > STALE_NS):
            reading, problem = None, "the rig has stopped answering: check its power and its cable"
        return RigFacts(reading, problem, guards.hold, guards.low_supply_v)

    @property
    def dial_turned(self) -> bool:
        """Whether the rig is on another frequency than the one that the station set."""
        as_set, as_found = self._as_set, self._as_found
        return bool(as_set and as_found and as_found.freq_hz != as_set.freq_hz)

    @property
    def due_ns(self) -> int | None:
        if self._job:
            return self._job.began_ns if self._job.future.done() else None
        if self._due_ns is None or self._reading is None:
            return self._due_ns
        if self._keying:
            return min(self._due_ns, self._answered_ns + READ_KEYED_NS)
        return self._answered_ns if self._reading.remembered else self._due_ns

    def want(self, tuning: WantedFrequencyAndPower | None) -> None:
        """Until the rig has been set and read back, there is no reading and so no permit."""
        if tuning == self.tuning:
            return
        self.tuning, self._problem, self._restore_tries = tuning, None, RESTORE_TRIES
        self._set_again()

    def check(self) -> None:
        """Ask for a read-back that begins no earlier than now."""
        self._check_ns = self._clock.monotonic_ns()
        if self.tuning:
            self._due_ns = self._check_ns

    def correct_if_strayed(self, round_: EventRound | None, turn_ns: int | None) -> None:
        """Set a rig again that has strayed. `round_` is given only while nobody is in charge.

        One that may still be used is left until the turn that begins at `turn_ns`.
        """
        self._alone = round_ is not None
        found, now_ns = self._as_found, self._clock.monotonic_ns()
        if not (round_ and found and self._as_set) or self._job or self._keying or self._problem:
            return
        turn_is_due = turn_ns is not None and self._changed_ns < turn_ns <= now_ns + BEFORE_TURN_NS
        still = now_ns - self._changed_ns >= STILL_NS
        strayed = _knobs(found) != _knobs(self._as_set)
        if strayed and (turn_is_due or (still and rig_settings_refusal(found, round_))):
            self._set_again()

    def collect(self, round_: EventRound | None) -> None:
        """Take in the result of the job that has finished, if one has."""
        if self._job is None or not self._job.future.done():
            return
        job, self._job = self._job, None
        if job.tuning != self.tuning:
            return
        self._due_ns = self._clock.monotonic_ns() + READ_EVERY_NS
        error = job.future.exception()
        if job.tuning is None:
            self._restore_tries -= 1
            if error is None or not self._restore_tries:
                self._due_ns = None
        elif error:
            self._reading, self._problem = None, str(error) or repr(error)
        elif reading := job.future.result():
            self._take(reading, job, round_.max_power_w if round_ else job.tuning.power_w)

    def start_due_job(self, keying: bool) -> None:
        """Call this only after a lease that the new tuning has ended was withdrawn."""
        self._keying = keying
        now_ns, due_ns = self._clock.monotonic_ns(), self.due_ns
        if self._job or due_ns is None or now_ns < due_ns:
            return
        work: Callable[[], RigReading | None]
        if self.tuning is None:
            work = partial(self._give_back, last_try=self._restore_tries == 1)
        elif self._as_set is None:
            work = partial(self._set, self.tuning)
        else:
            work = partial(self._rig.read, keying=keying, thorough=self._check_ns > self.checked_ns)
        self._job = _PendingRigRequest(self.tuning, now_ns, keying, self._worker.submit(work))

    def run_between_rounds(self, job: Callable[[Rig], T]) -> Future[T] | None:
        """Run a job on the rig, unless a round has it."""
        return None if self.tuning else self._worker.submit(partial(job, self._rig))

    def close(self) -> Future[None]:
        self._keeps_port = False
        return self._worker.submit(partial(self._give_back, last_try=True))

    def hand_over(self, successor: "RigSetterAndMonitor") -> None:
        """Free the port for new settings of the same rig, without putting the rig back."""

        def job() -> None:
            successor._before = self._before
            self._rig.close()

        self._worker.submit(job)

    def _set_again(self) -> None:
        self._reading = self._as_set = self._as_found = None
        self._due_ns = self._clock.monotonic_ns()

    def _set(self, tuning: WantedFrequencyAndPower) -> RigReading:
        found = self._rig.read()
        if tuning.leaves_alone(found.freq_hz):
            return found
        self._before = self._before or found
        stays = tuning.keeps(found.freq_hz)
        self._rig.prepare(found.freq_hz if stays else tuning.freq_hz, tuning.power_w)
        return self._rig.read(thorough=True)

    def _give_back(self, last_try: bool) -> None:
        before = self._before
        try:
            if before:
                self._rig.restore(before)
            last_try = True
        finally:
            if last_try:
                self._before = None
                if not self._keeps_port:
                    self._rig.close()

    def _take(self, reading: RigReading, job: _PendingRigRequest, limit_w: float) -> None:
        now_ns = self._clock.monotonic_ns()
        was_silent, self._problem = self._problem is not None, None
        if was_silent and self._as_found and self._lost_its_settings(self._as_found, reading):
            self._set_again()
            return
        if self._entered_a_segment(reading):
            self._set_again()
            return
        if self._as_found is None or _knobs(reading) != _knobs(self._as_found):
            self._changed_ns = now_ns
        if not reading.remembered:
            self.read_takes_ns = now_ns - job.began_ns if self._as_set else self.read_takes_ns
            self.checked_ns = job.began_ns
        if self._as_set is None:
            self.guards.move_to(reading.freq_hz)
        self._as_set, self._as_found = self._as_set or reading, reading
        self._reading = self.guards.take(reading, now_ns, limit_w, keyed=job.keying)
        self._answered_ns = now_ns
        if job.began_ns < self._check_ns:
            self._due_ns = now_ns

    def _entered_a_segment(self, reading: RigReading) -> bool:
        """Whether the operator has brought a rig that was left alone into a segment, in CW."""
        tuning, first = self.tuning, self._as_set
        left_alone = bool(tuning and first and tuning.leaves_alone(first.freq_hz))
        return left_alone and reading.is_cw and bool(tuning and tuning.keeps(reading.freq_hz))

    def _lost_its_settings(self, before: RigReading, after: RigReading) -> bool:
        """An operator who is in charge may have moved it within the band meanwhile."""
        if self._alone:
            return _knobs(after) != _knobs(before)
        assert self.tuning
        return not (
            after.is_cw
            and band_of(after.freq_hz) == band_of(self.tuning.freq_hz)
            and round(after.power_w, 3) <= self.tuning.power_w
        )


def _knobs(reading: RigReading) -> tuple[object, ...]:
    """What the station sets."""
    return (
        reading.freq_hz,
        reading.is_cw,
        f"{reading.power_w:.3f}",
        reading.split,
        reading.xit,
        reading.keyer_on,
        reading.break_in_off,
    )
