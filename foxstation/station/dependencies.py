"""The clock, keyer, rig, files and callbacks that the core is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from foxstation.background import ThreadWorker
from foxstation.clock import Clock
from foxstation.config import Config
from foxstation.host.stop_files import StopFiles
from foxstation.keyer.interface import (
    Keyer,
)
from foxstation.logbook.journal import JournalEntry
from foxstation.rig.interface import Rig
from foxstation.rig.meter_guard import SwrOrPowerHold
from foxstation.station.permit import (
    WhyRoleIsUnknown,
)
from foxstation.station.tuner import (
    HandTunedFrequency,
)


@dataclass(frozen=True)
class CoreDependencies:
    """All that the core touches outside itself. Only the rig and the files may be slow."""

    clock: Clock
    clock_problem: Callable[[], str | None]  # why the clock is not trusted
    keyer: Keyer
    rig: Callable[[Config], Rig]  # makes it, without opening its port
    saved_stop: StopFiles
    worker: Callable[[str], ThreadWorker]
    record: Callable[[JournalEntry], None]
    roles_on: Callable[[date, str], frozenset[str] | WhyRoleIsUnknown]
    dial: HandTunedFrequency | None = None  # as it was when the station last ran
    hold: SwrOrPowerHold | None = None  # likewise
    sensor_values: Callable[[], Mapping[str, str]] = dict
    wake: Callable[[], None] = lambda: None  # a command may have brought the next step forward
    changed: Callable[[], None] = lambda: None  # the view has news for its users
    shut_down: Callable[[], None] = lambda: None  # the button was held long
