"""A station that touches no hardware and no real log, for `run --simulate` and `practice`.

    with simulation(config) as (config, surroundings):           # hunters, worked unattended
        ...
    with simulation(config, practice=PracticeOptions(wpm=10)) as (config, surroundings):
        practice = surroundings.practice
        with host_station(config, surroundings, automatic=False):
            practice.audio(frames, sample_rate)  # float32 mono, for a PortAudio callback
            practice.text()                      # what the partners have sent so far
            practice.sending                     # whether one of them is sending now
    practice.partners()                          # what each really sent, to compare with the log

A practice has a free port of its own and no cwdaemon, and `status` and `stop` do not find it.
Its log is deleted on leaving the block. A hunter's partners are foxes.
"""

import contextlib
import itertools
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from random import Random
from typing import overload

import msgspec

from foxstation.clock import Clock, SystemClock
from foxstation.config import Config
from foxstation.config.tables import (
    AudioSettings,
    AutoSettings,
    CwdaemonSettings,
    LogSettings,
    SpotSettings,
    WebSettings,
)
from foxstation.errors import InputError
from foxstation.events.rounds import rounds_from
from foxstation.host.clock_trust import ClockSettings
from foxstation.keyer.interface import Edge
from foxstation.logbook.journal import JournalEntry
from foxstation.logbook.upload.settings import UploadSettings
from foxstation.operating.listening.intake import OpenAudio
from foxstation.operating.running import Surroundings
from foxstation.radio.timing import Speed
from foxstation.rig.settings import RigSettings
from foxstation.sim.band import Band
from foxstation.sim.cast import Habits, anybody, gentle
from foxstation.sim.clock import ShiftedClock
from foxstation.sim.crowd import Crowd
from foxstation.sim.operators import Ham, company
from foxstation.sim.practice import Practice, PracticeOptions
from foxstation.sim.spot_server import FOXES, SimulatedSpotServer

__all__ = ["Practice", "PracticeOptions", "PracticeSurroundings", "simulation"]

HEAD_START = timedelta(seconds=1)

_STEP_S = 0.05
_BRISK = Habits(calling="{me} {me} K", opening="R", closing="<BK>", labels=False)


@dataclass(frozen=True, kw_only=True)
class PracticeSurroundings(Surroundings):
    practice: Practice


@overload
def simulation(
    config: Config,
    *,
    echo: Callable[[JournalEntry], None] = ...,
    on_edge: Callable[[Edge], None] = ...,
    practice: PracticeOptions,
) -> AbstractContextManager[tuple[Config, PracticeSurroundings]]: ...


@overload
def simulation(
    config: Config,
    *,
    echo: Callable[[JournalEntry], None] = ...,
    on_edge: Callable[[Edge], None] = ...,
    practice: None = None,
) -> AbstractContextManager[tuple[Config, Surroundings]]: ...


def simulation(
    config: Config,
    *,
    echo: Callable[[JournalEntry], None] = lambda entry: None,
    on_edge: Callable[[Edge], None] = lambda edge: None,
    practice: PracticeOptions | None = None,
) -> AbstractContextManager[tuple[Config, Surroundings]]:
    """The operator's settings with every real part replaced, just before the next round."""
    return _simulation(config, echo, on_edge, practice)


@contextlib.contextmanager
def _simulation(
    real: Config,
    echo: Callable[[JournalEntry], None],
    on_edge: Callable[[Edge], None],
    options: PracticeOptions | None,
) -> Iterator[tuple[Config, Surroundings]]:
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="foxstation-"))
        config = simulated_config(real, Path(folder) / "simulation.db")
        opening = next_opening(config, SystemClock().now())
        clock = ShiftedClock(opening if options else opening - HEAD_START)
        practice = None
        if options:
            config = _practice_config(config)
            practice = Practice(config, options, clock)
            crowd = practice.crowd
            stack.enter_context(_stepping(crowd, clock))
        else:
            crowd = Crowd(_hunters(config), config.keyer.speed)
        band = Band(clock, crowd)

        def hear_edge(edge: Edge) -> None:
            band.edge(edge)
            on_edge(edge)

        def audio(config: Config) -> OpenAudio | None:
            return (lambda: band) if options is None or options.copy else None

        if practice:
            yield (
                config,
                PracticeSurroundings(clock, audio, True, echo, hear_edge, practice=practice),
            )
            return
        spots = stack.enter_context(contextlib.closing(SimulatedSpotServer(config, clock)))

        def hear_entry(entry: JournalEntry) -> None:
            spots.hear(entry)
            echo(entry)

        yield (
            config,
            Surroundings(
                clock, audio, True, hear_entry, hear_edge, real.log.path, (spots.address,)
            ),
        )


def simulated_config(config: Config, log_path: Path) -> Config:
    return msgspec.structs.replace(
        config,
        keyer=msgspec.structs.replace(config.keyer, output="simulated", port=None),
        rig=RigSettings(model="simulated", power_w=config.rig.power_w),
        clock=ClockSettings(trust="always"),
        log=LogSettings(log_path),
        upload=UploadSettings(),
        audio=AudioSettings(),
        spots=SpotSettings(foxes=(*config.spots.foxes, *FOXES)),
        auto=AutoSettings(contacts=_is_hunted(config), qrl=config.auto.qrl, clear_s=1),
    )


def _practice_config(config: Config) -> Config:
    return msgspec.structs.replace(
        config, auto=AutoSettings(), web=WebSettings("127.0.0.1:0"), cwdaemon=CwdaemonSettings()
    )


def _is_hunted(config: Config) -> bool:
    rules = config.rules
    return config.station.role == "fox" and rules.automatic_calls and not rules.slots


def _hunters(config: Config) -> Iterator[list[Ham]]:
    """The first is loud and brisk, so that a whole contact is soon seen."""
    if config.rules.slots or config.station.role != "fox":
        return
    own, exchange = config.station.callsign, config.rules.exchange
    first = Random().getrandbits(32)
    for seed in itertools.count(first):
        person = anybody(seed, american="state" in exchange)
        if seed == first:
            person = replace(gentle(person, Speed(26), 20, 0), habits=_BRISK)
        yield company(person, own, exchange)


@contextlib.contextmanager
def _stepping(crowd: Crowd, clock: Clock) -> Iterator[None]:
    """Keeps the crowd going where no decoder is reading the band."""
    ended = threading.Event()

    def run() -> None:
        while not ended.wait(_STEP_S):
            crowd.step(clock.monotonic_ns())

    threading.Thread(target=run, name="practice", daemon=True).start()
    try:
        yield
    finally:
        ended.set()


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
