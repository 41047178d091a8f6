"""Any mix of saves, overrides, event switches, restarts and a log folder that comes and goes.

After each step, Settings, the status and the key line must agree with a plain model.
"""

import contextlib
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from foxstation.errors import InputError
from foxstation.events.event import load_event
from tests.support.recorder import read_morse
from tests.support.settings_bench import SettingsFileTestBench

STICK, POCKET = Path("stick"), Path("pocket")
pytestmark = pytest.mark.usefixtures("in_memory")

EVENTS = ("eufox", "ardf-sprint", "open")
SPEEDS = st.sampled_from([12, 15, 24, 30])


class SettingsStateMachine(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.stack = contextlib.ExitStack()
        self.stack.enter_context(contextlib.chdir(tempfile.mkdtemp(dir=Path.cwd())))
        self.station = self.stack.enter_context(
            SettingsFileTestBench("09:30", log={"path": "stick/fox.db"})
        )
        self.station.run_for(0.1)
        self.event, self.power_w, self.saved_qrs = "eufox", 5, False
        self.kept = {
            name: {"wpm": load_event(name).wpm or 18, "theme": "none", "cq": None}
            for name in EVENTS
        }
        self.override_wpm = None
        self.override_qrs = self.paused = self.stopped = False

    def teardown(self):
        self.stack.close()

    @property
    def asked_wpm(self):
        return self.override_wpm or self.kept[self.event]["wpm"]

    @property
    def qrs(self):
        return self.saved_qrs or self.override_qrs

    @property
    def sent_wpm(self):
        return min(self.asked_wpm, 12) if self.qrs else self.asked_wpm

    @rule(wpm=SPEEDS, in_cpm=st.booleans())
    def save_speed(self, wpm, in_cpm):
        self.station.save(keyer={"cpm": wpm * 5} if in_cpm else {"wpm": wpm})
        self.kept[self.event]["wpm"], self.override_wpm = wpm, None

    @rule(qrs=st.booleans())
    def save_qrs(self, qrs):
        self.station.save(keyer={"qrs": qrs})
        self.saved_qrs, self.override_qrs = qrs, False

    @rule(power_w=st.sampled_from([0.5, 2, 5]))
    def save_power(self, power_w):
        self.station.save(rig={"power_w": power_w})
        self.power_w = power_w

    @precondition(lambda self: self.event == "eufox")
    @rule(theme=st.sampled_from(["none", "qrpp"]), cq=st.sampled_from([None, "TT {call}"]))
    def save_theme_and_message(self, theme, cq):
        self.station.save(event={"theme": theme}, messages={"cq": cq})
        self.kept["eufox"] |= {"theme": theme, "cq": cq}

    @rule(event=st.sampled_from(EVENTS))
    def switch_event(self, event):
        self.station.save(event={"name": event})
        if event != self.event:
            self.event, self.override_wpm, self.paused = event, None, False

    @rule(wpm=SPEEDS)
    def override_speed(self, wpm):
        self.station.controls.set_speed(wpm)
        self.override_wpm = wpm

    @rule(override=SPEEDS, saved=SPEEDS, in_cpm=st.booleans())
    def override_and_then_save_speed(self, override, saved, in_cpm):
        """By chance alone, a short run seldom has these two in a row."""
        self.override_speed(override)
        self.save_speed(saved, in_cpm)

    @rule(qrs=st.booleans())
    def switch_qrs(self, qrs):
        refused = self.saved_qrs and not qrs
        with pytest.raises(InputError) if refused else contextlib.nullcontext():
            self.station.controls.set_speed(qrs=qrs)
        self.override_qrs = qrs and not self.saved_qrs

    @rule(paused=st.booleans())
    def pause(self, paused):
        self.station.controls.pause_calls(paused)
        self.paused = paused

    @rule()
    def stop_or_resume(self):
        controls = self.station.controls
        (controls.resume if self.stopped else controls.stop)().result()
        self.stopped = not self.stopped

    @rule(killed=st.booleans())
    def restart(self, killed):
        self.station.restart(killed=killed)
        self.override_wpm = None

    @rule(leaves_mount_point=st.booleans())
    def pull_or_return_the_stick(self, leaves_mount_point):
        if POCKET.exists():
            POCKET.rename(STICK)  # fails if the station has written into the empty mount point
        else:
            STICK.rename(POCKET)
            if leaves_mount_point:
                STICK.mkdir()

    @invariant()
    def settings_and_status_agree(self):
        self.station.run_for(0.01)
        shown, status, kept = self.station.settings.values(), self.station.status, self.kept
        keyer = shown["keyer"]
        assert (keyer["wpm"] or keyer["cpm"] / 5, keyer["qrs"]) == (self.asked_wpm, self.qrs)
        assert (shown["event"]["name"], shown["rig"]["power_w"]) == (self.event, self.power_w)
        assert shown["event"]["theme"] == kept[self.event]["theme"]
        assert shown["messages"].get("cq") == kept[self.event]["cq"]
        assert (status.wpm, status.qrs) == (self.sent_wpm, self.qrs)
        assert (status.paused, status.stopped) == (self.paused, self.stopped)

    @rule()
    def watch_the_key_line(self):
        station, kept = self.station, self.kept[self.event]
        station.controls.abort()
        station.marks.clear()
        if self.event == "open" and not self.stopped:
            station.controls.send("TEST")
        # Long enough for the pause between calls, or to reach the next slot.
        to_next_slot_s = 60 - station.clock.now().second
        station.run_for({"open": 4, "eufox": 60, "ardf-sprint": to_next_slot_s + 12}[self.event])
        if self.stopped or (self.paused and self.event != "open"):
            assert station.marks == []
            return
        text = read_morse(station.marks, self.sent_wpm)
        usual = {"open": "TEST", "eufox": "CQ EUFOX", "ardf-sprint": "MOE"}[self.event]
        assert ("TT ON4XYZ" if kept["cq"] else usual) in text
        dit_ns = min(mark.up_ns - mark.down_ns for mark in station.marks[1:])
        assert dit_ns == pytest.approx(1.2e9 / self.sent_wpm, rel=0.01)
        limit_w = 1 if kept["theme"] == "qrpp" else 5
        assert {mark.rig.power_w for mark in station.marks} == {min(self.power_w, limit_w)}


SettingsStateMachine.TestCase.settings = settings(max_examples=8, stateful_step_count=40)
TestSettings = SettingsStateMachine.TestCase
