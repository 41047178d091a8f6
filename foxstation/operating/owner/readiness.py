"""Whether the station is ready: checked at its start and before each round, and kept current."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from datetime import datetime, timedelta
from functools import partial

from foxstation.background import Worker
from foxstation.check import Check
from foxstation.clock import SECOND_NS
from foxstation.operating.kit import Kit
from foxstation.operating.notices import describe
from foxstation.operating.owner import checks
from foxstation.radio.bands import format_khz
from foxstation.rig.interface import Rig
from foxstation.station.permit import Cause, Refusal
from foxstation.station.view import View

LEAD = timedelta(minutes=30)
# A check that failed is tried again, though the rig's only when its round is near.
_AGAIN_NS = 300 * SECOND_NS
_SUBJECTS = ("settings", "clock", "key line", "rig", "audio", "disk", "supply", "station")
PROBED = frozenset({"settings", "rig", "audio", "disk", "supply"})
_NOT_THE_RIGS = (Cause.CALLSIGN, Cause.CLOCK, Cause.ROLE, Cause.KEYER)

LookAtRig = Callable[[Callable[[Rig], Check]], Future[Check] | None]


class Readiness:
    def __init__(self, kit: Kit, worker: Worker, look_at_rig: LookAtRig) -> None:
        self._kit = kit
        self._worker = worker
        self._look_at_rig = look_at_rig
        self.probed: dict[str, Check] = {}  # what takes time to find out
        self._jobs: dict[str, Future[Check]] = {}
        self._probed_ns: int | None = None
        self._doubted: set[str] = set()  # seen to fail, and neither to work since nor probed
        self.checks: list[Check] = []
        self.near: datetime | None = None  # the start of a round that is near, or on

    @property
    def ready(self) -> bool | None:
        """None until all has been looked into."""
        if any(check.ok is False for check in self.checks):
            return False
        return None if self.busy else True

    @property
    def busy(self) -> bool:
        return self._probed_ns is None or bool(self._jobs)

    def step(
        self, view: View, *, listening: bool, deafness: str | None, disk: str | None
    ) -> int | None:
        """`deafness` and `disk` are faults that the station has run into."""
        coming = view.coming
        near = coming.start if coming and view.now >= coming.start - LEAD else None
        live = {check.subject: check for check in self._live(view, listening, deafness)}
        for subject in PROBED & live.keys():
            if live[subject].ok is False:
                self._doubted.add(subject)
                self.probed.pop(subject, None)  # its last good answer proves nothing
            else:
                self._doubted.discard(subject)
        failed = {subject for subject, check in self.probed.items() if check.ok is False}
        if self._probed_ns is None or (near and near != self.near):
            self.probed.clear()  # or an old failure would be told as this round's
            self._probe(view, set(PROBED), listening)
        elif failed and view.now_ns >= self._probed_ns + _AGAIN_NS:
            self._probe(view, failed if near else failed - {"rig"}, listening)
        if not view.round and (unwatched := self._doubted - live.keys()):
            self._doubted -= unwatched
            self._probe(view, unwatched, listening)
        self.near = near
        for subject, job in list(self._jobs.items()):
            if job.done():
                del self._jobs[subject]
                error = job.exception()
                self.probed[subject] = (
                    Check(subject, False, describe(error)) if error else job.result()
                )
        found = self.probed | live
        if disk and "disk" not in failed:
            found["disk"] = Check("disk", False, disk)
        self.checks = [found[subject] for subject in _SUBJECTS if subject in found]
        dues = [view.ns_at(coming.start - LEAD)] if coming and not near else []
        if any(
            check.ok is False and (near or name != "rig") for name, check in self.probed.items()
        ):
            dues.append((self._probed_ns or 0) + _AGAIN_NS)
        return min(dues, default=None)

    def _probe(self, view: View, subjects: set[str], listening: bool) -> None:
        config, self._probed_ns = view.config, view.now_ns
        jobs: dict[str, Callable[[], Check]] = {
            "disk": partial(checks.check_disk, config, self._kit.logbook),
            "settings": partial(
                checks.check_settings, config, view.now, simulated=self._kit.simulated
            ),
            "supply": lambda: next(checks.check_supply(config)),
            **(
                {}
                if listening
                else {"audio": partial(checks.check_audio, config, self._kit.try_audio)}
            ),
        }
        subjects -= self._jobs.keys()
        self._jobs |= {
            name: self._worker.submit(job) for name, job in jobs.items() if name in subjects
        }
        # In a round that it may take part in, the station reads the rig anyway.
        if "rig" in subjects and not (view.round and _uses_rig(view)):
            limit_w = min(config.rig.power_w, view.coming.max_power_w if view.coming else 1e9)
            if job := self._look_at_rig(partial(checks.check_rig, config, limit_w)):
                self._jobs["rig"] = job

    def _live(self, view: View, listening: bool, deafness: str | None) -> Iterator[Check]:
        """What the station knows at every moment. It supersedes what was probed."""
        config, verdict = view.config, view.verdict
        refusal = verdict if isinstance(verdict, Refusal) else None
        clock = view.clock_problem or self._kit.trust.rtc_problem()
        yield Check("clock", clock is None, clock or "the clock is trusted")
        if view.keyer_fault or config.keys_real_line:
            yield Check("key line", not view.keyer_fault, view.keyer_fault or "it is held, key up")
        else:
            yield Check("key line", None, "it is simulated, so nothing goes on the air")
        if refusal and refusal.is_fault and refusal.cause not in _NOT_THE_RIGS:
            yield Check("rig", False, refusal.reason)
        elif view.held and not view.permit:
            yield Check("rig", False, view.held.reason)
        elif view.untuned_hz:
            khz = format_khz(view.untuned_hz)
            yield Check(
                "rig",
                False,
                f"tune it to {khz} kHz, and confirm that on the page or by `foxstation tune`",
            )
        elif view.reading and view.reading.freq_verified:
            self.probed["rig"] = checks.answering_rig(view.reading)
            yield self.probed["rig"]
        elif view.reading:
            self.probed["rig"] = Check("rig", None, "it has no CAT, so it cannot be checked")
            yield self.probed["rig"]
        if listening:
            self.probed.pop("audio", None)
            yield Check("audio", deafness is None, deafness or "the receiver is being listened to")
        own = (Cause.STOPPED, Cause.CALLSIGN, Cause.ROLE)
        if refusal and (
            refusal.cause in own or (refusal.cause is Cause.CLOSED and not view.coming)
        ):
            yield Check("station", False, refusal.reason)


def _uses_rig(view: View) -> bool:
    verdict = view.verdict
    return not (isinstance(verdict, Refusal) and verdict.cause in (Cause.STOPPED, *_NOT_THE_RIGS))
