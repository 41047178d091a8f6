"""Runs the real station on a virtual clock, for tests and benchmarks: a season takes seconds."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

from foxstation.clock import SECOND_NS
from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.host.access_files import ApiAccessFiles
from foxstation.host.state_files import StateFiles
from foxstation.keyer.interface import KeyerEvent
from foxstation.logbook.database import WAIT_S
from foxstation.logbook.journal import JournalEntry
from foxstation.logbook.store import Logbook
from foxstation.operating.app import StationApp
from foxstation.operating.controls import StationControls
from foxstation.operating.dependencies import AppDependencies, Deliver, OpenAudio
from foxstation.radio.timing import KeyEdge
from foxstation.rig.without_cat import RigWithoutCat
from foxstation.station.view import StationSnapshot
from tests.support.inline_worker import InlineWorker
from tests.support.rigs.unreliable import UnreliableSimulatedRig
from tests.support.virtual_clock import VirtualClock
from tests.support.virtual_keyer import VirtualKeyer

# The app is stepped when it asks or has news, and else this often while the core is busy.
_POLL_NS = 5 * SECOND_NS
# Those steps let it notice what a test has changed. Late in a long run it has done so already,
# and they would take a third of the run's time, so they become rarer.
_SETTLED_AFTER_NS = 120 * SECOND_NS
_SETTLED_POLL_NS = 60 * SECOND_NS


@dataclass
class FakeClockTrust:
    """Tells the station that its clock is trusted, unless the test has set `doubt`."""

    clock: VirtualClock
    doubt: str | None = None
    slot_s: float | None = None
    vouched: bool = False

    @property
    def description(self) -> str:
        return self.doubt or "trusted: virtual"

    def problem(self) -> str | None:
        return self.doubt

    def rtc_problem(self) -> str | None:
        return None

    def vouch(self, time: datetime) -> str:
        if not (self.doubt or self.vouched):
            raise FoxError("The clock is already trusted, so it was left as it is")
        self.clock.step_wall(time - self.clock.now())
        self.doubt, self.vouched = None, True
        return "The operator has given the time"


class VirtualStation:
    """Runs the core and the app on a virtual clock, with a simulated rig and a real log."""

    def __init__(
        self,
        config: Config,
        start: datetime,
        *,
        audio: Callable[[Config], OpenAudio | None] = lambda config: None,
        on_edge: Callable[[KeyEdge], None] = lambda edge: None,
        echo: Callable[[JournalEntry], None] = lambda entry: None,
        deliver: Deliver | None = None,
        rig: UnreliableSimulatedRig | None = None,
        clock_doubt: str | None = None,
        log_wait_s: float = WAIT_S,
        files: StateFiles | None = None,
    ) -> None:
        def on_event(event: KeyerEvent) -> None:
            if isinstance(event, KeyEdge):
                on_edge(event)

        self.clock = VirtualClock(start)
        self.trust = FakeClockTrust(self.clock, clock_doubt)
        self.keyer = VirtualKeyer(self.clock, config.keyer, on_event=on_event)
        self.rig = rig or UnreliableSimulatedRig()
        # A benchmark must not write to the real home folder.
        self.files = files = files or StateFiles(
            config.path, config.log.path, config.log.path.parent
        )
        with contextlib.suppress(OSError):
            files.claim_log()
        self.logbook = Logbook(config.log.path, wait_s=log_wait_s, is_away=files.log_is_away)
        self._news = False
        deps = AppDependencies(
            clock=self.clock,
            trust=self.trust,
            keyer=self.keyer,
            rig=lambda config: self.rig if config.has_cat else RigWithoutCat(config.rig.power_w),
            audio=audio,
            logbook=self.logbook,
            files=files,
            access=ApiAccessFiles(files),
            worker=lambda name: InlineWorker(),
            echo=echo,
            simulated=True,
            try_audio=lambda name: (None, "it is simulated"),
            deliver=deliver,
            spot_servers=lambda config: [
                server for server in config.spots.servers if server.startswith("127.0.0.1:")
            ],
            wake_app=self._wake,
        )
        self.app = StationApp(config, deps)
        self.controls = StationControls(self.app, self.app.step)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.app.close()
        self.kill()

    def kill(self) -> None:
        """Let go of the log and its lock, as a killed process does. Nothing more is written."""
        self.logbook.close()
        self.files.log_folder.unlock()

    @property
    def view(self) -> StationSnapshot:
        return self.app.station.view()

    def run_for(self, seconds: float) -> None:
        """Lets time pass. The clock jumps to each step that the core or the app asks for."""
        end_ns = self.clock.monotonic_ns() + round(seconds * SECOND_NS)
        settled_ns = self.clock.monotonic_ns() + _SETTLED_AFTER_NS
        app_due_ns = 0
        while True:
            with self.app.lock:
                now_ns = self.clock.monotonic_ns()
                poll_ns = _POLL_NS if now_ns < settled_ns else _SETTLED_POLL_NS
                if self._news or now_ns >= min(app_due_ns, end_ns, self.app.stepped_ns + poll_ns):
                    asked_ns, self._news = self.app.step(), False
                    app_due_ns = end_ns if asked_ns is None else asked_ns
                dues = [end_ns, app_due_ns, self.app.station.step()]
                if now_ns >= end_ns:
                    return
                due_ns = now_ns if self._news else min(due for due in dues if due is not None)
                self.clock.advance_to(max(due_ns, now_ns + 1000))

    def _wake(self) -> None:
        self._news = True

    def run_until(self, moment: datetime) -> None:
        self.run_for((moment - self.clock.now()) / timedelta(seconds=1))
