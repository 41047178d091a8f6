"""A station that touches no hardware and no real log, for `run --simulate` and `practice`."""

import contextlib
import itertools
import tempfile
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

import msgspec

from foxstation.background import running_thread
from foxstation.clock import SystemClock
from foxstation.config import Config, default_config
from foxstation.config.tables import (
    AudioSettings,
    CwdaemonSettings,
    ListeningAndAutoContactSettings,
    LogSettings,
    SpotSettings,
    WebSettings,
)
from foxstation.errors import InputError
from foxstation.events.rounds import rounds_from
from foxstation.host.clock_trust import ClockSettings
from foxstation.logbook.journal import JournalEntry
from foxstation.logbook.upload.settings import UploadSettings
from foxstation.operating.running import RunOptions
from foxstation.radio.timing import KeyEdge, Speed
from foxstation.rig.settings import RigSettings
from foxstation.sim.callers import SimulatedCallers
from foxstation.sim.clock import ShiftedClock
from foxstation.sim.operators import SimulatedOperator, hunter_group
from foxstation.sim.practice import PracticePartners
from foxstation.sim.practice_options import PracticeOptions
from foxstation.sim.profiles import SimulatedOperatorHabits, as_textbook_operator, random_person
from foxstation.sim.receiver import SimulatedReceiver
from foxstation.sim.spot_server import FOXES, SimulatedSpotServer

_HEAD_START = timedelta(seconds=1)
_STEP_S = 0.05
_BRISK = SimulatedOperatorHabits(calling="{me} {me} K", opening="R", closing="<BK>", labels=False)


@contextlib.contextmanager
def simulation(
    real: Config, echo: Callable[[JournalEntry], None] = lambda entry: None
) -> Iterator[tuple[Config, RunOptions]]:
    """Yields what runs the owner's station against hunters and skimmers, just before a round."""
    with _temporary_config(real) as config:
        clock = ShiftedClock(_next_opening(config) - _HEAD_START)
        band = SimulatedReceiver(clock, SimulatedCallers(_hunters(config), config.keyer.speed))
        with contextlib.closing(SimulatedSpotServer(config, clock)) as spots:

            def hear_entry(entry: JournalEntry) -> None:
                spots.hear(entry)
                echo(entry)

            run_options = RunOptions(
                clock=clock,
                audio=lambda config: lambda: band,
                simulated=True,
                echo=hear_entry,
                on_edge=band.edge,
                stands_in_for=real.log.path,
                spot_servers=(spots.address,),
            )
            yield config, run_options


def with_partners(config: Config) -> Config:
    """Returns the settings to practise with. Nobody answers a beacon, so it becomes a fox."""
    if config.rules.slots is None:
        return config
    usual = default_config()
    return msgspec.structs.replace(config, event=usual.event, rules=usual.rules, messages={})


@contextlib.contextmanager
def practice_simulation(
    real: Config, options: PracticeOptions, on_edge: Callable[[KeyEdge], None]
) -> Iterator[tuple[Config, RunOptions, PracticePartners]]:
    """Yields what runs a practice, at the start of a round, and the partners' side of it.

    It has a free port of its own and no cwdaemon, and `status` and `stop` do not find it.
    """
    with _temporary_config(real) as simulated:
        config = msgspec.structs.replace(
            simulated,
            auto=ListeningAndAutoContactSettings(),
            web=WebSettings("127.0.0.1:0"),
            cwdaemon=CwdaemonSettings(),
        )
        clock = ShiftedClock(_next_opening(config))
        practice = PracticePartners(config, options, clock)
        band = SimulatedReceiver(clock, practice.crowd)

        def hear_edge(edge: KeyEdge) -> None:
            band.edge(edge)
            practice.edge(edge)
            on_edge(edge)

        def step_partners(ended: threading.Event) -> None:
            # The receiver steps them too, but only while a decoder reads it.
            while not ended.wait(_STEP_S):
                practice.crowd.step(clock.monotonic_ns())

        run_options = RunOptions(
            clock=clock,
            audio=lambda config: (lambda: band) if options.assisted else None,
            simulated=True,
            on_edge=hear_edge,
        )
        with running_thread("practice", step_partners):
            yield config, run_options, practice


@contextlib.contextmanager
def _temporary_config(real: Config) -> Iterator[Config]:
    """Yields the settings without their hardware, and with a log that is deleted afterwards."""
    hunted = real.calls_by_itself and not real.rules.slots
    with tempfile.TemporaryDirectory(prefix="foxstation-") as folder:
        yield msgspec.structs.replace(
            real,
            keyer=msgspec.structs.replace(real.keyer, output="simulated", port=None),
            rig=RigSettings(model="simulated", power_w=real.rig.power_w),
            clock=ClockSettings(trust="always"),
            log=LogSettings(Path(folder) / "simulation.db"),
            upload=UploadSettings(),
            audio=AudioSettings(),
            spots=SpotSettings(foxes=(*real.spots.foxes, *FOXES)),
            auto=ListeningAndAutoContactSettings(contacts=hunted, qrl=real.auto.qrl, clear_s=1),
        )


def _hunters(config: Config) -> Iterator[list[SimulatedOperator]]:
    """Yields hunters without end. The first is loud and brisk, so that a contact is soon seen."""
    if config.rules.slots or config.station.role != "fox":
        return
    own, exchange = config.station.callsign, config.rules.exchange
    first = Random().getrandbits(32)
    for seed in itertools.count(first):
        person = random_person(seed, american="state" in exchange)
        if seed == first:
            person = replace(as_textbook_operator(person, Speed(26), 20, 0), habits=_BRISK)
        yield hunter_group(person, own, exchange)


def _next_opening(config: Config) -> datetime:
    """Returns when the next round, or our next slot, begins. An endless round is open now."""
    now = SystemClock().now()
    for round_ in rounds_from(config.rules, config.event, now):
        if round_.slots is None:
            return now if round_.continues else round_.start
        turn = round_.turn_at(max(now, round_.start))
        if turn:
            return turn.start
    for round_ in rounds_from(config.rules, config.event, now - timedelta(days=20 * 365)):
        return round_.start
    raise InputError(f"{config.rules.title} has no round on your bands: check [event]")
