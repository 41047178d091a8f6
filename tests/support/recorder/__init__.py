"""Watches the lines of real foxstation processes from outside, and moves their wall clock.

    recorder = KeyLineRecorder(tmp_path)
    recorder.set_clock("2026-12-20 09:29:58")
    station = subprocess.Popen([*FOXSTATION, "run"], env=recorder.env)
    wait_for(lambda: "CQ EUFOX" in recorder.text(wpm=18))

Lines are named "GPIO26" (the default), "dtr" and "rts". Any pseudo-terminal has the last two;
`serial_port()` makes one. Unlike a real port, it neither raises them when it is opened nor drops
them when it is closed. Times are `time.monotonic_ns()`; `wall_time` converts them.
"""

import contextlib
import functools
import os
import struct
import subprocess
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from foxstation.radio.morse import CHARACTERS, PROSIGNS
from tests.support.tools import need, wait_for

KEY = "GPIO26"
_HERE = Path(__file__).parent
# Where a prosign and a character share a code, the usual reading wins.
_SYMBOLS = {code: symbol for symbol, code in (PROSIGNS | CHARACTERS).items()} | {
    PROSIGNS[name]: name for name in ("<AR>", "<KN>", "<SK>")
}


class LineLevelChange(NamedTuple):
    """Says when an output line went high or low, and which process set it."""

    at_ns: int
    high: bool
    pid: int


class KeyDownPeriod(NamedTuple):
    """Says when the key went down, and when it came up again."""

    down_ns: int
    up_ns: int

    @property
    def length_s(self):
        return (self.up_ns - self.down_ns) / 1e9


def read_morse(marks, wpm):
    """Returns the text of marks sent at this speed. An unknown code becomes `*`."""
    dit_ns = 1.2e9 / wpm
    text = code = ""
    for index, mark in enumerate(marks, 1):
        code += "." if mark.up_ns - mark.down_ns < 2 * dit_ns else "-"
        gap = (marks[index].down_ns - mark.up_ns) / dit_ns if index < len(marks) else 3
        if gap >= 2:
            text += _SYMBOLS.get(code, "*") + (" " if gap >= 5 else "")
            code = ""
    return text


@functools.cache
def _compiled_shim():
    with tempfile.TemporaryDirectory() as folder:
        shim = Path(folder) / "shim.so"
        subprocess.run([need("cc"), "-shared", "-fPIC", "-o", shim, _HERE / "shim.c"], check=True)
        return shim.read_bytes()


class KeyLineRecorder:
    """Records the output lines of the processes that run with its `env`, and sets their clock."""

    def __init__(self, parent):
        self.folder = Path(parent) / "recorder"
        plugin = self.folder / "recorded_pins-0.dist-info"
        plugin.mkdir(parents=True)
        (plugin / "METADATA").write_text("Name: recorded-pins\nVersion: 0\n")
        (plugin / "entry_points.txt").write_text(
            "[gpiozero_pin_factories]\nrecorded = recorded_pins:RecordingPinFactory\n"
        )
        (self.folder / "recorded_pins.py").symlink_to(_HERE / "recorded_pins.py")
        (self.folder / "levels").touch()
        (self.folder / "state").write_bytes(bytes(16))
        self._shift_ns = 0
        shim = self.folder / "shim.so"
        shim.write_bytes(_compiled_shim())
        self.variables = {
            "RECORDER": str(self.folder),
            "LD_PRELOAD": str(shim),
            "PYTHONPATH": ":".join(filter(None, [str(self.folder), os.getenv("PYTHONPATH")])),
            "GPIOZERO_PIN_FACTORY": "recorded",
        }

    @property
    def env(self):
        """The whole environment for a process that is to be recorded."""
        return os.environ | self.variables

    def changes(self, line=KEY):
        """Returns every change of a line. A line starts low."""
        found = []
        for row in (self.folder / "levels").read_text().split("\n")[:-1]:
            name, level, at_ns, pid = row.split(",")
            if name == line and (level == "1") != (bool(found) and found[-1].high):
                found.append(LineLevelChange(int(at_ns), level == "1", int(pid)))
        return found

    def is_high(self, line=KEY):
        return len(self.changes(line)) % 2 == 1

    def wait_until_high(self, line=KEY):
        """Waits until the line is high, and returns that change. Its `pid` is the keyer's."""
        return wait_for(lambda: len(found := self.changes(line)) % 2 and found[-1])

    def marks(self, line=KEY):
        """Returns every key-down that has ended."""
        times = [change.at_ns for change in self.changes(line)]
        return [KeyDownPeriod(*pair) for pair in zip(times[::2], times[1::2], strict=False)]

    def text(self, wpm, line=KEY):
        return read_morse(self.marks(line), wpm)

    def set_clock(self, moment):
        """Set the wall clock, to a datetime or to UTC text. Running processes see a step."""
        if isinstance(moment, str):
            moment = datetime.fromisoformat(moment).replace(tzinfo=UTC)
        self.step_clock(moment.timestamp() - (time.time_ns() + self._shift_ns) / 1e9)

    def step_clock(self, seconds):
        self._shift_ns += round(seconds * 1e9)
        with (self.folder / "state").open("r+b") as state:
            state.write(struct.pack("q", self._shift_ns))

    def wall_time(self, at_ns):
        """Converts a recorded time to the wall clock as it is now set."""
        wall_ns = at_ns - time.monotonic_ns() + time.time_ns() + self._shift_ns
        return datetime.fromtimestamp(wall_ns / 1e9, UTC)

    def switch(self, pin, closed):
        """Closes or opens a paddle, key or button on this GPIO number."""
        with (self.folder / f"GPIO{pin}.switch").open("ab") as switch:
            switch.write(b"c" if closed else b"o")

    def break_pin(self, pin):
        """From now on, setting this output raises an exception."""
        (self.folder / f"GPIO{pin}.broken").touch()


@contextlib.contextmanager
def serial_port():
    """Yields the path of a new pseudo-terminal. Leaving the block unplugs it."""
    far_end, near_end = os.openpty()
    try:
        yield os.ttyname(near_end)
    finally:
        os.close(near_end)
        os.close(far_end)
