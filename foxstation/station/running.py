"""Puts a station together from its configuration, and runs it in real time."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import msgspec

from foxstation.clock import SECOND_NS, Clock, SystemClock
from foxstation.config import Config
from foxstation.keyer.client import KeyerProcess
from foxstation.keyer.interface import Edge, KeyerEvent
from foxstation.logbook.journal import JournalEntry
from foxstation.logbook.store import Logbook
from foxstation.rig.connect import idle_lines, open_rig, rig_warnings
from foxstation.station.background import ThreadWorker
from foxstation.station.clock_trust import ClockTrust
from foxstation.station.controls import Controls
from foxstation.station.ears import Ears
from foxstation.station.state_files import StateFiles
from foxstation.station.station import Parts, Station

# The longest sleep. It bounds how late a step of the clock or a stop file is noticed.
POLL_S = 0.5
LISTENING_POLL_S = 0.1


@dataclass(frozen=True)
class Surroundings:
    """What a simulation, or a front end, puts in place of the usual."""

    clock: Clock = SystemClock()  # noqa: RUF009 (it has no state)
    ears: Ears | None = None
    simulated: bool = False
    echo: Callable[[JournalEntry], None] = lambda entry: None
    on_edge: Callable[[Edge], None] = lambda edge: None  # called from the keyer's thread


class RunningStation:
    def __init__(self, station: Station, wake: threading.Event) -> None:
        self._station = station
        self._wake = wake
        self.controls = Controls(station, wake.set)
        self.files = station.parts.files

    def run(self, carry_on: Callable[[], bool]) -> None:
        """Step the station for as long as `carry_on()`, which is asked on every pass."""
        station = self._station
        while carry_on():
            self._wake.clear()
            with station.lock:
                due_ns = station.step()
                sleep_s = LISTENING_POLL_S if station.ears and station.round else POLL_S
            if due_ns is not None:
                sleep_s = min(sleep_s, (due_ns - time.monotonic_ns()) / SECOND_NS)
            self._wake.wait(max(sleep_s, 0.001))

    def silence(self) -> None:
        """Raise the key for good, ahead of the slower steps of shutting down."""
        with self._station.lock:
            self._station.silence()

    def wake(self) -> None:
        self._wake.set()


@contextlib.contextmanager
def open_station(
    config: Config, surroundings: Surroundings, *, automatic: bool = True
) -> Iterator[RunningStation]:
    """Claims the log and the key line, or says who has them. Leaving raises the key."""
    wake = threading.Event()

    def on_keyer_event(event: KeyerEvent) -> None:
        if isinstance(event, Edge):
            surroundings.on_edge(event)
        wake.set()

    keyer_settings, rig_settings = config.keyer, config.rig
    key_line = config.key_line_on_cat_port
    if keyer_settings.output in ("dtr", "rts"):
        keyer_settings = msgspec.structs.replace(
            keyer_settings, port=keyer_settings.port or rig_settings.port
        )
    if not config.has_cat:
        rig_settings = msgspec.structs.replace(rig_settings, model="none")

    files = StateFiles(config.log.path)
    with contextlib.ExitStack() as stack:
        if surroundings.ears:
            stack.callback(surroundings.ears.close)
        rig = open_rig(rig_settings, key_line=key_line)
        stack.enter_context(files.locked())
        # The key line comes first: claiming it lowers one that a crash has left high.
        keyer = KeyerProcess(
            keyer_settings,
            on_event=on_keyer_event,
            idle_lines=idle_lines(rig_settings) if key_line else {},
        )
        stack.callback(keyer.close)
        parts = Parts(
            clock=surroundings.clock,
            trust=ClockTrust(config.clock, surroundings.clock),
            keyer=keyer,
            rig=rig,
            logbook=stack.enter_context(Logbook(config.log.path)),
            files=files,
            worker=lambda name: ThreadWorker(name, wake.set),
            echo=surroundings.echo,
            ears=surroundings.ears,
            warnings=() if surroundings.simulated else warnings_for(config),
            simulated=surroundings.simulated,
        )
        station = Station(config, parts, automatic=automatic)
        running = RunningStation(station, wake)
        stack.callback(station.close)
        stack.callback(running.silence)
        yield running


def warnings_for(config: Config) -> list[str]:
    warnings = rig_warnings(config.rig)
    if not config.keys_real_line:
        warnings.append("The key is simulated, so nothing goes on the air: set keyer.output")
    elif config.rig.model == "simulated":
        warnings.append(
            "The key is real but the rig is simulated, so nothing is checked: set rig.model"
        )
    return warnings
