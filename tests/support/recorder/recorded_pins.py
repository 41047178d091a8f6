"""The `recorded` gpiozero pin factory, which the program under test loads.

As on a Raspberry Pi, a pin has one owner until its factory closes, and stays as it was when
that owner is killed.
"""

import fcntl
import os
import threading
import time
from pathlib import Path

from gpiozero.pins.mock import MockFactory, MockPWMPin


class RecordingGpioPin(MockPWMPin):
    """A mock GPIO pin that writes each level, with its time, to the recorder's file."""

    def __init__(self, factory, info):
        self._stem = factory.folder / info.name
        owner = self._stem.with_suffix(".owner").open("a")
        factory.files.append(owner)
        try:
            fcntl.flock(owner, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RuntimeError("GPIO busy") from None
        super().__init__(factory, info)
        self._log(0)

    def _log(self, level):
        line = f"{self.info.name},{int(bool(level))},{time.monotonic_ns()},{os.getpid()}\n"
        self.factory.levels.write(line.encode())

    def _set_state(self, value):
        if self._stem.with_suffix(".broken").exists():
            raise RuntimeError(f"{self.info.name} is broken")
        super()._set_state(value)
        self._log(value)
        self.clear_states()

    def close(self):
        super().close()
        self._log(0)

    def _enable_event_detect(self):
        """The switch is a file that grows by a byte at each change, so it outlasts a process."""
        switch = self._stem.with_suffix(".switch").open("a+b", buffering=0)
        switch.seek(0)
        self._state = not switch.read().endswith(b"c")
        threading.Thread(target=self._follow, args=(switch,), daemon=True).start()

    def _follow(self, switch):
        while True:
            for change in switch.read():
                self.drive_low() if change == ord("c") else self.drive_high()
            time.sleep(0.002)


class RecordingPinFactory(MockFactory):
    """Gives gpiozero pins that record their levels."""

    def __init__(self):
        super().__init__(pin_class=RecordingGpioPin)
        self.folder = Path(os.environ["RECORDER"])
        self.levels = (self.folder / "levels").open("ab", buffering=0)
        self.files = [self.levels]

    def close(self):
        super().close()
        for file in self.files:
            file.close()
