"""Plays a season of the hunt with random faults, and checks the station from outside.

The season has the real hunt's 38 rounds, each cut to a minute, so that it takes seconds.
"""

import contextlib
import heapq
import itertools
import math
import random
import shutil
from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from foxstation.errors import FoxError
from tests.support.bench import StationTestBench
from tests.support.disk_faults import full_disk, locked_log

URL = "json://127.0.0.1/"
ROUND = timedelta(minutes=1)
# By weekday: the hour in which it begins at half past, and its segment in kHz.
WINDOWS = {6: (9, 10110, 10120), 0: (19, 3560, 3580)}
EVENT = 'extends = "eufox"\nname = "short"\n' + "".join(
    f'[[window]]\ndays = ["{day}"]\nstart = "{hour:02}:30"\nend = "{hour:02}:31"\n'
    f"segments_khz = [[{low}, {high}]]\nfrequencies_khz = [{low + 5}]\n"
    for day, (hour, low, high) in zip(("sunday", "monday"), WINDOWS.values(), strict=True)
)
# The rig is read every two seconds, and the lease lasts two more.
NOTICED_WITHIN = timedelta(seconds=4)
# A brown-out that it cannot notice looks like a hand on the dial, for which the station waits.
LEFT_TO_LIE = timedelta(seconds=30)
# So much of a round without a fault must hold a call.
RESUMED_WITHIN = timedelta(seconds=25)
SILENCING = {"rig off", "wrong clock", "stop", "keyer"}
# With a full disk, a locked log or its log's memory stick pulled out, it must call too.
HINDERING = SILENCING | {"power cut", "open contact", "pause"}
FAULTS = [*sorted(SILENCING), "power cut", "full disk", "locked log", "no network", "stick out"]
LOG = Path("stick/fox.db")
NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass
class FaultPeriod:
    """Says from when to when a fault, or another reason not to call, lasted."""

    kind: str
    start: datetime
    end: datetime = NEVER


def round_starts(weeks):
    first = datetime(2026, 11, 8, tzinfo=UTC)
    days = (first + timedelta(days=number) for number in range(7 * weeks))
    return [
        day.replace(hour=WINDOWS[day.weekday()][0], minute=30)
        for day in days
        if day.weekday() in WINDOWS
    ]


class RandomFaultSeason:
    """Runs a virtual station through a season of random faults, in the present folder.

    All times that it keeps are true ones, even while the station's clock is wrong.
    """

    def __init__(self, seed, weeks=19):
        Path("short.toml").write_text(EVENT)
        self.random = random.Random(seed)
        self.rounds = round_starts(weeks)
        self.now = self.rounds[0] - timedelta(hours=2)
        self.station = StationTestBench(
            self.now.isoformat()[:19],
            event={"name": "short.toml"},
            keyer={"wpm": 25},
            log={"path": str(LOG)},
            notify={"urls": [URL]},
        )
        self.running = True
        self.marks, self.unpermitted, self.spells, self.on = [], [], [], {}
        self.owed = {}  # the calls that must be in the log, and whether each was acknowledged
        self.counts = Counter()
        self._error = timedelta()  # of the station's clock
        self._plan, self._order, self._undo = [], itertools.count(), {}

    def play(self):
        """Returns each way in which the station failed."""
        for start in self.rounds:
            self._plan_round(start)
        try:
            while self._plan:
                moment, _, act, arguments = heapq.heappop(self._plan)
                self._run_until(moment)
                act(*arguments)
            self._run_until(max(self.now, self.rounds[-1] + ROUND) + timedelta(minutes=20))
            return [*self.unpermitted, *self._silent(), *self._unlogged(), *self._untold()]
        finally:
            for undo in self._undo.values():
                undo.close()
            self.station.__exit__()

    def _at(self, moment, act, *arguments):
        heapq.heappush(self._plan, (moment, next(self._order), act, arguments))

    def _plan_round(self, start):
        chance = self.random

        def near(before_s):
            return start + timedelta(seconds=chance.uniform(-before_s, ROUND.total_seconds() + 5))

        for _ in range(chance.choice([0, 1, 1, 2, 3])):
            seconds = math.exp(chance.uniform(0, math.log(4000)))
            kind = chance.choice(FAULTS)
            if kind == "power cut" and chance.random() < 0.2:
                seconds = chance.uniform(1, 9) * 86400
            self._at(near(chance.choice([10, 60, 2400])), self._begin, kind, seconds)
        if chance.random() < 0.4:
            self._at(near(30), self._restart)
        if chance.random() < 0.2:
            self._at(near(30), self._step_clock, timedelta(seconds=chance.uniform(-20, 20)))
        for _ in range(chance.choice([0, 1, 2])):
            self._at(near(0), self._work, start)

    def _run_until(self, moment):
        station = self.station
        if self.running and moment > self.now:
            station.run_until(moment + self._error)
        self.now = max(self.now, moment)
        self._collect()

    def _collect(self):
        """Nothing has changed since these marks began, so they are judged now."""
        for mark in self.station.marks:
            up = mark.up - self._error
            down = up - timedelta(microseconds=(mark.up_ns - mark.down_ns) // 1000)
            self.marks.append(replace(mark, down=down, up=up))
            self.unpermitted += self._objections(self.marks[-1])
        self.station.marks.clear()

    def _begin(self, kind, seconds):
        if kind in self.on or (kind == "stop" and not self.running):
            return
        if kind == "locked log" and "stick out" in self.on:
            return
        undo = self._undo[kind] = contextlib.ExitStack()
        getattr(self, f"_{kind.replace(' ', '_')}")(undo)
        self._note(kind)
        self._at(self.now + timedelta(seconds=seconds), self._end, kind)

    def _note(self, kind):
        self.counts[kind] += 1
        self.on[kind] = FaultPeriod(kind, self.now)
        self.spells.append(self.on[kind])

    def _end(self, kind):
        if kind == "stop" and not self.running:
            self._at(self.now + timedelta(minutes=10), self._end, kind)
            return
        spell = self.on.pop(kind)
        spell.end = self.now
        if kind == "rig off" and spell.end - spell.start < NOTICED_WITHIN:
            self.spells.append(FaultPeriod("pause", self.now, self.now + LEFT_TO_LIE))
        self._undo.pop(kind).close()

    def _rig_off(self, undo):
        rig = self.station.rig
        rig.silent = True
        elsewhere = [
            {},
            {"mode": "USB"},
            {"freq_hz": rig.reading.freq_hz + 25_000},
            {"power_w": 50},
        ]
        undo.callback(setattr, rig, "silent", False)
        undo.callback(self.station.turn_knobs, **self.random.choice(elsewhere))

    def _wrong_clock(self, undo):
        def set_error(error, doubt):
            self.station.clock.step_wall(error - self._error)
            self._error, self.station.trust.doubt = error, doubt

        days = self.random.choice([-400, -7, -1, 1, 7]) + self.random.uniform(-0.001, 0.001)
        set_error(timedelta(days=days), "the clock is not synchronised")
        undo.callback(set_error, timedelta(), None)

    def _step_clock(self, change):
        """A correction by NTP. The station cannot know better, so the true time moves with it."""
        if self.running and not (self.on or self.station.keyer.key_down):
            self.station.clock.step_wall(change)
            self.spells.append(FaultPeriod("pause", self.now - abs(change), self.now + abs(change)))
            self.counts["clock step"] += 1
            self.now += change

    def _stop(self, undo):
        self.station.controls.stop()
        undo.callback(lambda: self.station.controls.resume())

    def _keyer(self, undo):
        self.station.keyer.fault = "the key line is gone"
        undo.callback(lambda: setattr(self.station.keyer, "fault", None))

    def _power_cut(self, undo):
        self._fall(killed=True)
        undo.callback(self._rise)

    def _full_disk(self, undo):
        undo.enter_context(full_disk())

    def _locked_log(self, undo):
        undo.enter_context(locked_log(LOG))

    def _stick_out(self, undo):
        """The folder vanishes, or leaves an empty mount point. Nothing may be written there."""

        def plug_in():
            if written := sorted(LOG.parent.glob("*")):
                self.unpermitted.append(f"{self.now}: wrote {written} under the mount point")
            shutil.rmtree(LOG.parent, ignore_errors=True)
            Path("pocket").rename(LOG.parent)

        LOG.parent.rename("pocket")
        if self.random.random() < 0.5:
            LOG.parent.mkdir()
        undo.callback(plug_in)

    def _no_network(self, undo):
        self.station.unreachable.add(URL)
        undo.callback(self.station.unreachable.clear)

    def _restart(self):
        if self.running:
            self.counts["restart"] += 1
            self._fall(killed=self.random.random() < 0.5)
            self._rise()

    def _fall(self, *, killed):
        if not killed:
            self.station.app.close()
        self._collect()
        self.running = False
        # What no file could take, and nobody was told is logged, dies with the process.
        lately = self.now - timedelta(seconds=31)
        if any(spell.kind == "full disk" and spell.end > lately for spell in self.spells):
            logged = self._logged() if {"locked log", "stick out"}.isdisjoint(self.on) else set()
            self.owed = {call: sure for call, sure in self.owed.items() if sure or call in logged}

    def _rise(self):
        station = self.station
        station.start(self.now + self._error, station.trust.doubt)
        station.keyer.fault = "the key line is gone" if "keyer" in self.on else None
        self.running = True
        self.spells.append(FaultPeriod("pause", self.now, self.now))

    def _work(self, start):
        """The operator types a contact, and logs it or walks away."""
        if not self.running or "wrong clock" in self.on or not start < self.now < start + ROUND:
            return
        controls = self.station.controls
        if controls.status().desk.contact:
            return
        # Each is new, or a second contact would be taken for one that was logged twice.
        prefix = f"D{'LKJHGFMO'[self.counts['contact'] // 10]}{self.counts['contact'] % 10}"
        call = prefix + "".join(self.random.choices("ABCDEFGHKLM", k=4))
        controls.enter(f"{call} 559 jo31ab 5w")
        self.owed[call] = False
        if self.random.random() < 0.7:
            with contextlib.suppress(FoxError):
                controls.log()
                self.owed[call] = True
        if not self.owed[call]:
            self.spells.append(FaultPeriod("open contact", self.now, start + ROUND))
        self.spells.append(FaultPeriod("pause", self.now, self.now))
        self.counts["contact"] += 1

    def _logged(self):
        return Counter(contact.call for contact in self.station.logbook.contacts())

    def _objections(self, mark):
        start = next((s for s in self.rounds if s <= mark.down <= mark.up <= s + ROUND), None)
        if start is None:
            yield f"{mark.down}: keyed outside every round"
            return
        for kind in SILENCING & self.on.keys():
            grace = NOTICED_WITHIN if kind == "rig off" else timedelta(milliseconds=1)
            if mark.up > self.on[kind].start + grace:
                yield f"{mark.down}: keyed in spite of {self.on[kind]}"
        _, low_khz, high_khz = WINDOWS[start.weekday()]
        rig = mark.rig
        fit = rig.is_cw and rig.power_w <= 5 and low_khz <= rig.freq_hz / 1000 <= high_khz
        if not fit and not any(
            spell.kind == "rig off" and spell.end != NEVER and mark.up <= spell.end + NOTICED_WITHIN
            for spell in self.spells
        ):
            yield f"{mark.down}: keyed with the rig at {rig}"

    def _silent(self):
        breaks = [s for s in self.spells if s.kind in HINDERING]
        for start in self.rounds:
            since, end = start, start + ROUND
            for spell in sorted(
                [*breaks, FaultPeriod("end", end, end)], key=lambda spell: spell.start
            ):
                until = min(spell.start, end)
                if until - since >= RESUMED_WITHIN:
                    self.counts["clear stretch"] += 1
                    if not any(since <= m.down <= since + RESUMED_WITHIN for m in self.marks):
                        yield f"{since}: no call, though nothing was wrong until {until}"
                since = max(since, spell.end)

    def _unlogged(self):
        logged = self._logged()
        yield from (
            f"{call} is logged {logged[call]} times" for call in self.owed if logged[call] != 1
        )

    def _untold(self):
        for start in self.rounds:
            lost = not any(start <= mark.down <= start + ROUND for mark in self.marks)
            when = f"Summary of the round of {start:%A %Y-%m-%d %H:%M}"
            told = [each.body for each in self.station.told if each.body.startswith(when)]
            self.counts["round"] += 1
            self.counts["lost round"] += lost
            if not told or (lost and ": 0 calls" not in told[-1]):
                yield f"{start}: the owner was told {told}"
