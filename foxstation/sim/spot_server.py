"""A spot server on this computer for `run --simulate`, with invented skimmers and stations."""

import contextlib
import select
import socket
import threading
import time
from collections import deque
from datetime import timedelta
from random import Random

from foxstation.clock import Clock
from foxstation.config import Config
from foxstation.events.rounds import rounds_from
from foxstation.logbook.journal import JournalEntry

# No country has calls that begin with Q. Each skimmer has the level at which it usually hears us.
_SKIMMERS = {"QA1AA": 24, "QB2BB": 17, "QC3CC": 12, "QD4DD": 9, "QE5EE": 6}
_STATIONS = ("QF6FOX", "QG7FOX", "QH8HH", "QJ9JJ/P")
FOXES = _STATIONS[:2]
_CALLING_EVERY_S = 4
_STEP_S = 0.5


class SimulatedSpotServer:
    """Spots the station whenever it sends its call, and others in the round's segments."""

    def __init__(self, config: Config, clock: Clock) -> None:
        self._config = config
        self._clock = clock
        self._random = Random()
        self._lines: deque[str] = deque(maxlen=50)
        self._frequencies_hz: dict[str, int] = {}
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="spot server", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        with contextlib.suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._thread.join(2 * _STEP_S)
        self._listener.close()

    def hear(self, entry: JournalEntry) -> None:
        """Takes each entry of the station's journal, which tells what it sends and where."""
        call = self._config.station.callsign
        is_calling = self._config.station.role == "fox" and call in entry.text.split()
        if entry.kind == "sent" and entry.freq_hz and is_calling:
            for skimmer in self._random.sample(list(_SKIMMERS), 3):
                self._spot(skimmer, call, entry.freq_hz, round(self._config.keyer.speed.wpm))

    def _serve(self) -> None:
        while not self._closing.is_set():
            with contextlib.suppress(OSError), self._listener.accept()[0] as client:
                client.settimeout(_STEP_S)
                client.sendall(b"Please enter your call: ")
                self._talk(client)

    def _talk(self, client: socket.socket) -> None:
        logged_in, next_caller_s = False, 0.0
        while not self._closing.is_set():
            if select.select([client], [], [], _STEP_S)[0]:
                if not client.recv(100):
                    return
                logged_in = True
                client.sendall(b"This is a simulation >\r\n")
            if time.monotonic() >= next_caller_s:
                next_caller_s = time.monotonic() + _CALLING_EVERY_S
                self._spot_others()
            if logged_in and self._lines:
                client.sendall(self._lines.popleft().encode())

    def _spot_others(self) -> None:
        config, soon = self._config, self._clock.now() + timedelta(seconds=5)
        round_ = next(rounds_from(config.rules, config.event, soon), None)
        if round_ is None:
            return
        for call in self._random.sample(_STATIONS, 2):
            if round_.segment_of(self._frequencies_hz.get(call, 0)) is None:
                segment = self._random.choice(round_.segments)
                self._frequencies_hz[call] = self._random.randint(
                    segment.low_hz + 300, max(segment.low_hz, segment.high_hz - 600) + 300
                )
            skimmer = self._random.choice(list(_SKIMMERS))
            self._spot(skimmer, call, self._frequencies_hz[call], 12 + 2 * len(call) % 9)

    def _spot(self, skimmer: str, call: str, freq_hz: int, wpm: int) -> None:
        snr_db = _SKIMMERS[skimmer] + self._random.randint(-4, 4)
        self._lines.append(
            f"DX de {skimmer + '-#:':10}{freq_hz / 1000:8.1f}  {call:14} CW {snr_db:5} dB "
            f"{wpm:3} WPM  CQ      {self._clock.now():%H%M}Z\r\n"
        )
