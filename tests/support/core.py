"""Runs the trusted core alone on a virtual clock, with parts that a test can make hang or fail."""

from concurrent.futures import Future
from dataclasses import replace

from foxstation.clock import SECOND_NS
from foxstation.radio.timing import KeyEdge
from foxstation.rig.without_cat import RigWithoutCat
from foxstation.station.dependencies import CoreDependencies
from foxstation.station.message import MessageSource
from foxstation.station.station import StationCore
from tests.support.bench import make_config, utc
from tests.support.inline_worker import InlineWorker
from tests.support.recorder import KeyDownPeriod, read_morse
from tests.support.rigs.unreliable import UnreliableSimulatedRig
from tests.support.virtual_clock import VirtualClock
from tests.support.virtual_keyer import VirtualKeyer
from tests.support.virtual_station import FakeClockTrust


class PausableWorker:
    """Runs each job at once. While `hung` is set, the jobs wait until `finish` is called."""

    def __init__(self):
        self.hung = False
        self._jobs = []

    def submit(self, job):
        future = Future()
        self._jobs.append((job, future))
        if not self.hung:
            self.finish()
        return future

    def finish(self):
        while self._jobs:
            job, future = self._jobs.pop(0)
            done = InlineWorker().submit(job)
            if done.exception():
                future.set_exception(done.exception())
            else:
                future.set_result(done.result())


class FakeStopFiles:
    """Replaces `StopFiles`, and keeps the STOP in memory. While `full` is set, saving fails."""

    stopped = full = False
    writes = 0
    _known = False

    def load(self):
        return None

    def has_new_stop(self):
        return self.stopped and not self._known

    def was_deleted(self):
        return self._known and not self.stopped

    def is_up_to_date(self, stop):
        return True

    def save(self, stop):
        self.writes += 1
        if self.full:
            raise OSError("the disk is full")
        self.stopped = self._known = stop is not None

    def clear(self):
        self.save(None)


class LeaseRecordingKeyer(VirtualKeyer):
    """A virtual keyer that remembers the last lease and paddle speed that it was given."""

    lease_ns = 0
    paddle_speed = None

    def lease(self, until_ns):
        self.lease_ns = until_ns
        super().lease(until_ns)

    def set_paddle_speed(self, speed):
        self.paddle_speed = speed
        super().set_paddle_speed(speed)


class CoreTestBench:
    """Runs the core without the app, so it sends only what the test tells it to send."""

    def __init__(self, start, *, roaming=False, dial=None, open_rig=None, **tables):
        self.config = config = make_config(**tables)
        self.clock = VirtualClock(utc(start))
        self.trust = FakeClockTrust(self.clock)
        self.keyer = LeaseRecordingKeyer(self.clock, config.keyer, on_event=self._take)
        self.rig = UnreliableSimulatedRig() if config.has_cat else RigWithoutCat(config.rig.power_w)
        if open_rig:
            self.rig = open_rig(self.clock)
        self.key_lead = lambda down: None
        self.disk = FakeStopFiles()
        self.workers = {"rig": PausableWorker(), "stop": PausableWorker()}
        self.roles = frozenset()
        self.edges, self.entries, self.calls = [], [], []
        core_deps = CoreDependencies(
            self.clock,
            self.trust.problem,
            self.keyer,
            lambda config: self.rig,
            self.disk,
            self.workers.__getitem__,
            self.entries.append,
            lambda day, event: self.roles,
            dial,
            wake=lambda: self.calls.append("wake"),
            changed=lambda: self.calls.append("changed"),
            shut_down=lambda: self.calls.append("shut down"),
        )
        self.station = StationCore(config, core_deps)
        if roaming is not None:
            self.station.steer(roaming=roaming, hold=False)
        self.run_for(0.001)

    @property
    def view(self):
        return self.station.view()

    @property
    def cause(self):
        return None if self.view.permit else self.view.verdict.cause

    @property
    def marks(self):
        times = [edge.at_ns for edge in self.edges if edge.on_air]
        return [KeyDownPeriod(*pair) for pair in zip(times[::2], times[1::2], strict=False)]

    def text(self, wpm=18):
        return read_morse(self.marks, wpm)

    def journal(self, kind):
        return [entry.text for entry in self.entries if entry.kind == kind]

    def ns_at(self, text):
        return self.clock.monotonic_ns() + round(
            (utc(text) - self.clock.now()).total_seconds() * SECOND_NS
        )

    def send(self, text, source=MessageSource.API, **options):
        return self.station.send(text, source, **options)

    def turn_knobs(self, **changes):
        self.rig.reading = replace(self.rig.reading, **changes)

    def run_for(self, seconds):
        """Lets time pass. The core is stepped only when it asks to be, and at the end."""
        end_ns = self.clock.monotonic_ns() + round(seconds * SECOND_NS)
        for _ in range(10_000):
            due_ns, now_ns = self.station.step(), self.clock.monotonic_ns()
            if now_ns >= end_ns:
                return
            self.clock.advance_to(
                max(min(end_ns if due_ns is None else due_ns, end_ns), now_ns + 1)
            )
        raise AssertionError("the core never rests")

    def until(self, text):
        self.run_for((utc(text) - self.clock.now()).total_seconds())

    def jump_to(self, text):
        """Sets the wall clock to that time."""
        self.clock.step_wall(utc(text) - self.clock.now())
        self.run_for(0.001)

    def _take(self, event):
        if isinstance(event, KeyEdge):
            self.edges.append(event)
            self.key_lead(event.down and event.on_air)
