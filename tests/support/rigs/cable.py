"""Puts a simulated rig on a pseudo-terminal, with the faults of a real line."""

import os
import select
import termios
import threading
import time
import tty
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from foxstation.radio.bands import band_of
from tests.support.rigs.radio import SimulatedRadio

_FORGET_S = 0.2  # after which a rig drops half a command
_PIECE_S = 0.002


@dataclass
class CableFaults:
    """Lists the faults that a test can switch on in a simulated CAT cable."""

    echo: bool = False
    unsolicited: bool = False
    garbage: bytes = b""  # before each answer
    pieces: bool = False
    busy: int = 0  # this many commands are refused
    busy_while_keyed: bool = False
    lost: int = 0  # this many commands are not heard
    band_change_s: float = 0
    off: bool = False
    baud: int | None = None  # the only speed that the rig understands


class SimulatedCatCable:
    """Connects a simulated rig to a pseudo-terminal.

    `port` is a link, like those in /dev/serial/by-id, so it stays the same after replugging.
    """

    def __init__(self, radio: SimulatedRadio, port: Path) -> None:
        self.radio = radio
        self.port = port
        self.faults = CableFaults()
        self._thread: threading.Thread | None = None

    def __enter__(self) -> Self:
        self.plug_in()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    def plug_in(self) -> None:
        self._rig_end, self._computer_end = os.openpty()
        self._stopping, self._stop = os.pipe()
        tty.setraw(self._computer_end)
        os.set_blocking(self._rig_end, False)
        self.port.symlink_to(os.ttyname(self._computer_end))
        self._thread = threading.Thread(target=self._serve, name="simulated rig", daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        if self._thread:
            os.close(self._stop)
            self._thread.join()
            self._thread = None
            self.port.unlink()
            for end in (self._rig_end, self._computer_end, self._stopping):
                os.close(end)

    def set_to(self, baud: int, stop_bits: int | None = None) -> bool:
        """Whether the computer has set its port up like this."""
        _, _, flags, _, _, speed, _ = termios.tcgetattr(self._computer_end)
        chosen_bits = 2 if flags & termios.CSTOPB else 1
        return speed == getattr(termios, f"B{baud}") and stop_bits in (None, chosen_bits)

    def _serve(self) -> None:
        rest = b""
        while True:
            ready = select.select([self._rig_end, self._stopping], [], [], _FORGET_S)[0]
            if self._stopping in ready:
                return
            if not ready:
                rest = b""
                continue
            heard = os.read(self._rig_end, 4096)
            faults = self.faults
            echo = heard if faults.echo else b""
            if faults.off or (faults.baud and not self.set_to(faults.baud)):
                self._send(echo)
                continue
            frames, rest = self.radio.split_frames(rest + heard)
            self._send(echo + b"".join(map(self._answer, frames)))

    def _answer(self, frame: bytes) -> bytes:
        faults, radio = self.faults, self.radio
        if faults.lost:
            faults.lost -= 1
            return b""
        if faults.busy or (faults.busy_while_keyed and radio.keyed):
            faults.busy = max(0, faults.busy - 1)
            return radio.busy_answer()
        band = band_of(radio.freq_hz)
        pushed = radio.unsolicited() if faults.unsolicited else b""
        answer = radio.answer(frame)
        if band_of(radio.freq_hz) != band:
            time.sleep(faults.band_change_s)
        return pushed + faults.garbage + answer if answer else b""

    def _send(self, data: bytes) -> None:
        size = 3 if self.faults.pieces else 4096
        for start in range(0, len(data), size):
            if start:
                time.sleep(_PIECE_S)
            with suppress(BlockingIOError):  # Nobody is listening, and a real line would not wait.
                os.write(self._rig_end, data[start : start + size])
