"""Gives a station its real parts, and runs it in real time: a thread each for core and app."""

import contextlib
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from dataclasses import dataclass
from pathlib import Path

from foxstation.background import ThreadWorker, ThreadWorkers
from foxstation.clock import SECOND_NS, Clock
from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.host.access_files import ApiAccessFiles
from foxstation.host.clock_trust import ClockTrustChecker
from foxstation.host.notify import deliver
from foxstation.host.state_files import StateFiles
from foxstation.host.station_clock import SystemOrOperatorClock
from foxstation.keyer.client import KeyerProcess
from foxstation.keyer.interface import KeyerEvent
from foxstation.logbook.journal import JournalEntry
from foxstation.logbook.store import Logbook
from foxstation.operating.app import StationApp
from foxstation.operating.controls import StationControls
from foxstation.operating.dependencies import AppDependencies, OpenAudio
from foxstation.operating.equipment import configured_rig, keyer_settings
from foxstation.operating.notices import describe
from foxstation.operating.owner.checks import listen_in_subprocess
from foxstation.radio.timing import KeyEdge

# The core's longest sleep. It bounds how late a step of the clock or a stop file is noticed.
POLL_S = 0.5
# The app's, between rounds. The core wakes it when there is news.
IDLE_POLL_S = 10
# An app that has taken no step for so long has hung, and the watchdog may restart the station.
_HUNG_NS = 120 * SECOND_NS
# For a log that another program has locked. What cannot be written is tried again later.
_LOG_WAIT_S = 5
_LOG_CLOSING_S = 1
# How long a busy thread, such as the decoder's, may keep the interpreter from one that wants it.
# A stop waits for it anew after each system call, which at Python's usual 5 ms adds up.
_SWITCH_S = 0.0001


@dataclass(frozen=True)
class RunOptions:
    """How a station is run: its clock and audio, and who is told what it does."""

    clock: Clock | None = None
    audio: Callable[[Config], OpenAudio | None] = lambda config: None
    simulated: bool = False
    echo: Callable[[JournalEntry], None] = lambda entry: None
    on_edge: Callable[[KeyEdge], None] = lambda edge: None  # called from the keyer's thread
    stands_in_for: Path | None = None  # a simulation's real log, by which commands find it
    spot_servers: tuple[str, ...] = ()  # a simulation reads these, whatever its settings say


class StationThreadRunner:
    """A station with its real parts open. `stepping` sets it going."""

    def __init__(
        self,
        app: StationApp,
        keyer: KeyerProcess,
        core_wake: threading.Event,
        app_wake: threading.Event,
    ) -> None:
        self.app = app
        self.press_key = keyer.press  # for a practice
        self._core_wake, self._app_wake = core_wake, app_wake
        self.controls = StationControls(app, app_wake.set)
        self.access = app.deps.access

    @property
    def healthy(self) -> bool:
        return time.monotonic_ns() - self.app.stepped_ns < _HUNG_NS

    def silence(self) -> None:
        """Raise the key for good, ahead of the slower steps of shutting down."""
        self.app.station.silence()

    @contextlib.contextmanager
    def stepping(
        self, on_pass: Callable[[], None] = lambda: None
    ) -> Iterator[Callable[[float | None], None]]:
        """Runs it in threads, where a signal cannot break into the middle of a step.

        Yields a function that waits up to so many seconds, and raises if the core has failed.
        """
        ended = threading.Event()
        failures: list[BaseException] = []

        def loop(step: Callable[[], float], wake: threading.Event) -> None:
            try:
                while not ended.is_set():
                    wake.clear()
                    wake.wait(step())
            except BaseException as error:
                failures.append(error)
                self.silence()
            finally:
                ended.set()

        def step_core() -> float:
            on_pass()
            return _sleep_s(self.app.station.step(), POLL_S)

        def step_app() -> float:
            due_ns = self.app.step()
            idle = not (self.app.station.view().round or self.app.consoles)
            return _sleep_s(due_ns, IDLE_POLL_S if idle else POLL_S)

        def wait(seconds: float | None) -> None:
            # A signal that lands on another thread is handled only when this one wakes.
            end_s = time.monotonic() + (math.inf if seconds is None else seconds)
            while (left_s := end_s - time.monotonic()) > 0 and not ended.wait(min(left_s, 1)):
                pass
            if failures:
                raise FoxError(f"The station has failed. The key is up. {describe(failures[0])}")

        loops = {"core": (step_core, self._core_wake), "app": (step_app, self._app_wake)}
        threads = [
            threading.Thread(target=loop, args=arguments, name=name, daemon=True)
            for name, arguments in loops.items()
        ]
        sys.setswitchinterval(_SWITCH_S)
        self.app.step()
        for thread in threads:
            thread.start()
        try:
            yield wait
        finally:
            self.silence()
            ended.set()
            self._core_wake.set()
            self._app_wake.set()
            for thread in threads:
                thread.join(1)


def _sleep_s(due_ns: int | None, longest_s: float) -> float:
    until_due_s = longest_s if due_ns is None else (due_ns - time.monotonic_ns()) / SECOND_NS
    return max(min(until_due_s, longest_s), 0.001)


def state_files_for(config: Config, run_options: RunOptions) -> StateFiles:
    """A simulation keeps its state beside its temporary log, apart from the real station's."""
    folder = config.log.path.parent if run_options.simulated else None
    return StateFiles(config.path, config.log.path, folder)


@contextlib.contextmanager
def open_station(
    config: Config, run_options: RunOptions, *, automatic: bool = True
) -> Iterator[StationThreadRunner]:
    """Claims the log and the key line, or says who has them. Leaving raises the key."""
    core_wake, app_wake = threading.Event(), threading.Event()

    def on_keyer_event(event: KeyerEvent) -> None:
        core_wake.set()
        if isinstance(event, KeyEdge):
            run_options.on_edge(event)

    workers = ThreadWorkers()

    def worker(name: str) -> ThreadWorker:
        if name == "log folder":  # it runs every few seconds, and wakes the app only with news
            return workers.start(name)
        return workers.start(name, core_wake.set if name in ("rig", "stop") else app_wake.set)

    files = state_files_for(config, run_options)
    access = ApiAccessFiles(files)
    configured_rig(config)  # refuses a bad pairing of rig and key before anything is claimed
    with contextlib.ExitStack() as stack:
        stack.enter_context(files.log_claimed())
        access.forget_address()
        stack.callback(workers.close)
        # The key line comes first: claiming it lowers one that a crash has left high.
        keyer = KeyerProcess(
            keyer_settings(config),
            on_event=on_keyer_event,
            idle_lines=config.key_line.idle_lines,
            keep_trying=automatic,
        )
        stack.callback(keyer.close)
        clock = run_options.clock or SystemOrOperatorClock(files)
        logbook = Logbook(config.log.path, wait_s=_LOG_WAIT_S, is_away=files.log_is_away)
        # Closing queues behind every job that waits for a locked log. What they hold is remembered.
        stack.callback(
            lambda: futures.wait([worker("closing").submit(logbook.close)], _LOG_CLOSING_S)
        )
        deps = AppDependencies(
            clock=clock,
            trust=ClockTrustChecker(config.clock, clock),
            keyer=keyer,
            rig=configured_rig,
            audio=run_options.audio,
            logbook=logbook,
            files=files,
            access=access,
            worker=worker,
            echo=run_options.echo,
            simulated=run_options.simulated,
            try_audio=listen_in_subprocess,
            deliver=None if run_options.simulated else deliver,
            spot_servers=lambda config: (
                run_options.spot_servers if run_options.simulated else config.spots.servers
            ),
            wake_core=core_wake.set,
            wake_app=app_wake.set,
        )
        app = StationApp(config, deps, automatic=automatic)
        stack.callback(app.close)
        yield StationThreadRunner(app, keyer, core_wake, app_wake)
