"""A station that touches no hardware and no real log, for `run --simulate` and `practice`."""

import contextlib
import tempfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

import msgspec

from foxstation.clock import SystemClock
from foxstation.config import Config
from foxstation.errors import InputError
from foxstation.events.rounds import rounds_from
from foxstation.keyer.interface import Edge
from foxstation.logbook.journal import JournalEntry
from foxstation.logbook.upload.settings import UploadSettings
from foxstation.rig.settings import RigSettings
from foxstation.sim.clock import ShiftedClock
from foxstation.station.clock_trust import ClockSettings
from foxstation.station.running import Surroundings
from foxstation.station.settings import LogSettings
from foxstation.web.client import simulation_link

HEAD_START = timedelta(seconds=2)


@contextlib.contextmanager
def simulation(
    config: Config,
    *,
    echo: Callable[[JournalEntry], None] = lambda entry: None,
    on_edge: Callable[[Edge], None] = lambda edge: None,
) -> Iterator[tuple[Config, Surroundings]]:
    """The operator's settings with every real part replaced, just before the next round."""
    with tempfile.TemporaryDirectory(prefix="foxstation-") as folder:
        log_path = Path(folder) / "simulation.db"
        with _findable(simulation_link(config.log.path), log_path):
            clock = ShiftedClock(next_opening(config, SystemClock().now()) - HEAD_START)
            surroundings = Surroundings(clock, simulated=True, echo=echo, on_edge=on_edge)
            yield simulated_config(config, log_path), surroundings


def simulated_config(config: Config, log_path: Path) -> Config:
    replace = msgspec.structs.replace
    return replace(
        config,
        keyer=replace(config.keyer, output="simulated", port=None),
        rig=RigSettings(model="simulated", power_w=config.rig.power_w),
        clock=ClockSettings(trust="always"),
        log=LogSettings(log_path),
        upload=UploadSettings(),
    )


def next_opening(config: Config, now: datetime) -> datetime:
    """When the next round, or this station's next slot, begins. An endless round is open now."""
    for round_ in rounds_from(config.rules, config.event, now):
        if round_.slots is None:
            return now if round_.continues else round_.start
        turn = round_.turn_at(max(now, round_.start))
        if turn:
            return turn.start
    for round_ in rounds_from(config.rules, config.event, now - timedelta(days=20 * 365)):
        return round_.start
    raise InputError(f"{config.rules.title} has no round on your bands: check [event]")


@contextlib.contextmanager
def _findable(link: Path, log_path: Path) -> Iterator[None]:
    """Lets `status`, `stop` and the console find the simulation. It runs without that too."""
    with contextlib.suppress(OSError):
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(log_path)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            if link.readlink() == log_path:
                link.unlink()
