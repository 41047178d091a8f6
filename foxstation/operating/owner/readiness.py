"""Decides whether the next round will go out, and keeps that answer up to date."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from foxstation.background import ThreadWorker
from foxstation.check import CheckResult, failures
from foxstation.clock import SECOND_NS
from foxstation.config import Config
from foxstation.config.checks import check_settings
from foxstation.events.rounds import EventRound
from foxstation.operating.dependencies import AppDependencies
from foxstation.operating.notices import describe
from foxstation.operating.owner import checks
from foxstation.rig.interface import Rig
from foxstation.rig.models import MODELS
from foxstation.station.permit import Permit, PermitFacts, PermitRefusal, RefusalCause, decide
from foxstation.station.view import StationSnapshot

LEAD = timedelta(minutes=30)
# A probe that failed is made again after this long, though the rig's only when a round is near.
_RETRY_NS = 300 * SECOND_NS
# Between rounds the CAT port is left free for other programs, until a round is near.
_RIG_AGAIN_NS = 60 * SECOND_NS
# Ages are rounded down to this, so that the status does not change with every step.
_AGE_STEP_S = 10
_FIRST_SUBJECTS = ("settings", "event", "clock", "key line", "rig", "audio", "disk")
# Refusals of the permit that are not about the rig.
_NOT_THE_RIGS = (
    RefusalCause.STOPPED,
    RefusalCause.CALLSIGN,
    RefusalCause.CLOCK,
    RefusalCause.ROLE,
    RefusalCause.KEYER,
)

LookAtRig = Callable[[Callable[[Rig], list[CheckResult]]], Future[list[CheckResult]] | None]


class _TimedCheckResults(NamedTuple):
    checks: list[CheckResult]
    made_ns: int


class ReadinessMonitor:
    """Keeps checking whether the station is ready for its next round.

    A live check is made at every step, from the settings and the facts of the permit. A probe
    is slow, and runs in the background: at the start, before each round, and when asked for.
    A live check replaces a probe's result for the same subject.
    """

    def __init__(self, deps: AppDependencies, worker: ThreadWorker, look_at_rig: LookAtRig) -> None:
        self._deps = deps
        self._worker = worker
        self._look_at_rig = look_at_rig
        self._results: dict[str, _TimedCheckResults] = {}  # by the name of the probe
        self._jobs: dict[str, Future[list[CheckResult]]] = {}
        self._wanted: set[str] = set()  # probes to start as soon as that is possible
        self._settings: tuple[Config | None, EventRound | None, list[CheckResult]] = (
            None,
            None,
            [],
        )
        self._passing_faults: set[str] = set()
        self.checks: list[CheckResult] = []
        self.busy = True  # a probe has no result yet
        self.near: datetime | None = None  # the start of a round that is near, or on
        self.check_again()

    @property
    def ready(self) -> bool | None:
        """None while nothing has failed, but a probe has no result yet."""
        if failures(self.checks):
            return False
        return None if self.busy else True

    def may_pass(self, check: CheckResult) -> bool:
        """Whether this is a live failure, which may be gone again in a moment."""
        return check.text in self._passing_faults

    def check_again(self) -> None:
        """Forget the results of the probes, and make them all again."""
        self._results.clear()
        self._wanted = {"rig", "audio", "disk", *checks.COMPUTER_CHECKS}
        self.busy = True

    def check_disk_again(self) -> None:
        self._results.pop("disk", None)
        self._wanted.add("disk")

    def step(
        self, view: StationSnapshot, *, listening: bool, audio_fault: str | None, disk: str | None
    ) -> int | None:
        """`audio_fault` and `disk` are faults that the station has run into."""
        coming = view.coming
        near = coming.start if coming and view.now >= coming.start - LEAD else None
        if near and near != self.near:
            self.check_again()  # or an old failure would be reported as this round's
        self.near = near
        live = list(self._live_checks(view))
        if listening:
            live.append(
                CheckResult(
                    "audio", not audio_fault, audio_fault or "the station hears the receiver"
                )
            )
        for name in ("rig", "audio"):
            self._supersede(name, [check for check in live if check.subject == name], view)
        self._wanted |= {name for name, due_ns in self._dues(view).items() if view.now_ns >= due_ns}
        seen_live = {check.subject for check in live}
        self._run_probes(view, skip=seen_live)

        found = self._check_settings(view) + live
        for name, (made, made_ns) in self._results.items():
            age_s = (view.now_ns - made_ns) // SECOND_NS // _AGE_STEP_S * _AGE_STEP_S
            found += [
                replace(check, age_s=age_s) for check in made if check.subject not in seen_live
            ]
            if name == "disk" and disk and not failures(made):
                live.append(CheckResult.failed("disk", disk))
                found.append(live[-1])
        self._passing_faults = {check.text for check in failures(live)}
        self.checks = _by_subject(found)
        self.busy = bool((self._wanted | self._jobs.keys()) - self._results.keys() - seen_live)
        dues = [view.ns_at(coming.start - LEAD)] if coming and not near else []
        return min([*dues, *self._dues(view).values()], default=None)

    def _supersede(self, name: str, live: list[CheckResult], view: StationSnapshot) -> None:
        """What the station sees for itself takes the place of a probe's result."""
        if failures(live):
            # The last good result proves nothing now. Probe when the failure is no longer seen.
            self._results.pop(name, None)
            self._wanted.add(name)
        elif live:
            # In the middle of an over, a rig may leave out its supply voltage.
            before = self._results.get(name, _TimedCheckResults([], 0)).checks
            others = [check for check in before if check.subject != name]
            if name == "rig" and view.reading and not (view.queue or view.reading.transmitting):
                others = list(checks.check_volts(view.config, view.reading))
            self._results[name] = _TimedCheckResults([*live, *others], view.now_ns)
            self._wanted.discard(name)

    def _dues(self, view: StationSnapshot) -> dict[str, int]:
        """When each probe that has a result is to be made again."""
        dues = {}
        for name, (made, made_ns) in self._results.items():
            if name in self._jobs or name in self._wanted:
                continue
            if name == "rig":
                if self.near and not view.round and view.config.has_cat:
                    dues[name] = made_ns + _RIG_AGAIN_NS
            elif failures(made):
                dues[name] = made_ns + _RETRY_NS
        return dues

    def _run_probes(self, view: StationSnapshot, skip: set[str]) -> None:
        self._collect(view)
        for name in self._wanted - self._jobs.keys() - skip:
            if job := self._start(name, view):
                self._jobs[name] = job
                self._wanted.discard(name)
        self._collect(view)

    def _collect(self, view: StationSnapshot) -> None:
        for name in [name for name, job in self._jobs.items() if job.done()]:
            job = self._jobs.pop(name)
            # A probe that is wanted again was made with older settings.
            if name not in self._wanted:
                error = job.exception()
                made = [CheckResult.failed(name, describe(error))] if error else job.result()
                self._results[name] = _TimedCheckResults(made, view.now_ns)

    def _start(self, name: str, view: StationSnapshot) -> Future[list[CheckResult]] | None:
        config, deps = view.config, self._deps
        if name == "rig":
            # In a round that it may take part in, the station reads the rig anyway.
            if view.round and not (view.refusal and view.refusal.cause in _NOT_THE_RIGS):
                return None
            limit_w = min(config.rig.power_w, (view.coming or config.rules).max_power_w)
            return self._look_at_rig(partial(checks.check_rig, config, limit_w))
        if name == "disk":
            return self._worker.submit(lambda: [checks.check_disk(config, deps.logbook)])
        if name == "audio":
            return self._worker.submit(lambda: [checks.check_audio(config, deps.try_audio)])
        return self._worker.submit(lambda: list(checks.COMPUTER_CHECKS[name](config)))

    def _check_settings(self, view: StationSnapshot) -> list[CheckResult]:
        """These change only with the settings or the round, so they are not made at every step."""
        config, round_, found = self._settings
        if config is not view.config or round_ is not view.coming:
            found = [CheckResult.passed("settings", "they suit the event")]
            found += [
                check
                for check in check_settings(view.config, view.now)
                # A simulation hears its own band, with no sound card.
                if not (self._deps.simulated and check.setting == "auto.contacts")
            ]
            self._settings = (view.config, view.coming, found)
        return found

    def _live_checks(self, view: StationSnapshot) -> Iterator[CheckResult]:
        config = view.config
        verdict = view.verdict if view.round else _verdict_at_next_round(view)
        refusal = verdict if isinstance(verdict, PermitRefusal) else None
        if problem := view.clock_problem or self._deps.trust.rtc_problem():
            yield checks.untrusted_clock(config, problem)
        else:
            yield CheckResult.passed("clock", "the clock is trusted")
        yield self._check_key_line(view)
        yield from self._check_rig(view, refusal)
        yield from checks.check_frequency(config, view.dial, view.coming)
        if refusal and refusal.cause in (RefusalCause.STOPPED, RefusalCause.ROLE):
            yield CheckResult.failed("station", refusal.reason)
        if config.calls_paused and config.calls_by_itself:
            yield CheckResult.failed("calls", checks.CALLS_PAUSED)

    def _check_key_line(self, view: StationSnapshot) -> CheckResult:
        if view.keyer_fault:
            return CheckResult.failed("key line", view.keyer_fault)
        if view.config.keys_real_line:
            return CheckResult.passed("key line", "the station holds it, with the key up")
        if self._deps.simulated:
            return CheckResult.note("key line", "this is a simulation, so nothing goes on the air")
        return CheckResult.failed("key line", checks.KEY_SIMULATED, setting="keyer.output")

    def _check_rig(
        self, view: StationSnapshot, refusal: PermitRefusal | None
    ) -> Iterator[CheckResult]:
        rig = view.config.rig
        if refusal and refusal.is_fault and refusal.cause not in _NOT_THE_RIGS:
            yield CheckResult.failed("rig", refusal.reason)
        elif view.held and not view.permit:
            yield CheckResult.failed("rig", view.held.reason)
        elif view.reading and view.reading.freq_verified:
            yield checks.rig_answers(view.reading)
        elif view.reading:
            yield CheckResult.note("rig", checks.NO_CAT)
        elif rig.model in MODELS and not (self._deps.simulated or Path(rig.port or "").exists()):
            text = f"its CAT cable is not plugged in: there is no {rig.port}"
            yield CheckResult.failed("rig", text, setting="rig.port")


def _verdict_at_next_round(facts: PermitFacts) -> Permit | PermitRefusal:
    """The verdict at the start of the next round, as far as it can be known now.

    The rig has not been set yet, so a round that nothing else blocks has the cause `PREPARING`.
    """
    if facts.coming is None or facts.coming.start <= facts.now:
        return decide(facts)
    start = facts.coming.start
    stop_ends = facts.stopped_until is not None and facts.stopped_until <= start
    return decide(
        replace(
            facts,
            now=start,
            stopped=facts.stopped and not stop_ends,
            roles_today=facts.roles_today if start.date() == facts.now.date() else frozenset(),
        )
    )


def _by_subject(found: Iterable[CheckResult]) -> list[CheckResult]:
    """For each subject, its failures or, if it has none, one check that holds all the texts."""
    groups: dict[str, dict[str, CheckResult]] = {subject: {} for subject in _FIRST_SUBJECTS}
    for check in found:
        groups.setdefault(check.subject, {}).setdefault(check.text, check)
    merged = []
    for subject, by_text in groups.items():
        group = list(by_text.values())
        if len(group) < 2 or failures(group):
            merged += failures(group) or group
        else:
            ok = True if any(check.ok for check in group) else None
            age_s = max(check.age_s for check in group)
            merged.append(CheckResult(subject, ok, "; ".join(by_text), age_s=age_s))
    return merged
