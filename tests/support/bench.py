"""Runs the real station on a virtual clock, and records all that it keys."""

import json
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from foxstation.config import build_config
from foxstation.host.state_files import StateFiles
from foxstation.rig.interface import RigReading
from tests.support.recorder import read_morse
from tests.support.virtual_station import VirtualStation

SUNDAY = "2026-12-20"
OWN = {"callsign": "ON4XYZ", "locator": "JO20HI"}


def utc(text):
    """Reads a full date and time, or a time of day on a Sunday in the season."""
    return datetime.fromisoformat(text if "-" in text else f"{SUNDAY} {text}").replace(tzinfo=UTC)


def make_config(**tables):
    return build_config(tables | {"station": OWN | tables.get("station", {})}, Path("config.toml"))


def write_config(path="config.toml", **tables):
    """Writes a configuration for a real process, which trusts the clock and takes a free port."""
    lines = []
    usual = {"station": OWN, "clock": {"trust": "always"}, "web": {"listen": "127.0.0.1:0"}}
    for name in usual | tables:
        values = usual.get(name, {}) | tables.get(name, {})
        lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in values.items())]
    Path(path).write_text("\n".join(lines) + "\n")


@dataclass(frozen=True)
class MarkWithRigReading:
    """Holds the times of one key-down, and how the rig was set when it began."""

    down_ns: int
    up_ns: int
    down: datetime
    up: datetime
    rig: RigReading


class DeliveredNotification(NamedTuple):
    """Holds one message that reached the owner."""

    url: str
    title: str
    body: str


class StationTestBench(VirtualStation):
    """Runs a virtual station, and records its key-downs and its messages to the owner.

    The key-downs are in `marks`. The messages are in `told`, and need `[notify] urls`.
    """

    def __init__(self, start, **tables):
        self.marks = []
        self.sidetone_only = 0
        self.told = []
        self.unreachable = set()  # of URLs
        self.rig = None
        self._config = make_config(**tables)
        self.start(utc(start))

    def start(self, moment, clock_doubt=None):
        """Starts the station anew with the same rig and disk. One that still runs is killed."""
        if self.rig:
            self.kill()
        self._down = None
        super().__init__(
            self._config,
            moment,
            on_edge=self._take,
            deliver=self._deliver,
            rig=self.rig,
            clock_doubt=clock_doubt,
            log_wait_s=0,
            files=StateFiles(self._config.path, self._config.log.path),
        )

    def restart(self, at=None, *, killed=False):
        if not killed:
            self.app.close()
        self.start(utc(at) if at else self.clock.now())

    def until(self, text):
        self.run_until(utc(text))

    def turn_knobs(self, **changes):
        self.rig.reading = replace(self.rig.reading, **changes)

    def text(self, wpm=18):
        return read_morse(self.marks, wpm)

    def calls(self, pause_s=3):
        """Returns the marks, split into groups at each pause."""
        groups = []
        for mark in self.marks:
            if not groups or mark.down_ns - groups[-1][-1].up_ns > pause_s * 1e9:
                groups.append([])
            groups[-1].append(mark)
        return groups

    def journal(self, kind):
        return [entry.text for entry in self.logbook.journal() if entry.kind == kind]

    @property
    def status(self):
        return self.controls.status()

    def _deliver(self, url, title, body):
        if url in self.unreachable:
            return "the network is down"
        self.told.append(DeliveredNotification(url, title, body))
        return None

    def _take(self, edge):
        if not edge.on_air:
            self.sidetone_only += edge.down
            return
        now = self.clock.now()
        wall = now - (self.clock.monotonic_ns() - edge.at_ns) // 1000 * now.resolution
        if edge.down:
            self._down = (edge.at_ns, wall, self.rig.reading)
        else:
            down_ns, down, rig = self._down
            self.marks.append(MarkWithRigReading(down_ns, edge.at_ns, down, wall, rig))
