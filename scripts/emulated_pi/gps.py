"""A GPS receiver: NMEA 0183's RMC and GGA sentences, once a second.

It speaks over TCP, as gpsd takes a pseudo-terminal for a test and passes none of its time on.
Versions later than Bookworm's distrust TCP too.
"""

import contextlib
import socket
import threading
import time
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor

PLACE = "5020.0000,N,00436.0000,E"


def sentence(body: str) -> bytes:
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


class SimulatedGpsReceiver:
    """It serves one connection, until that is closed."""

    def __init__(self, start: datetime) -> None:
        self._start, self._start_s = start, time.monotonic()
        self._server = socket.create_server(("127.0.0.1", 0))
        self.device = f"tcp://127.0.0.1:{self._server.getsockname()[1]}"
        threading.Thread(target=self._send, daemon=True).start()

    def error_s(self) -> float:
        return abs((datetime.now(UTC) - self._now()).total_seconds())

    def _now(self) -> datetime:
        return self._start + timedelta(seconds=time.monotonic() - self._start_s)

    def _send(self) -> None:
        with self._server, self._server.accept()[0] as gpsd, contextlib.suppress(ConnectionError):
            while True:
                time.sleep(1.1 - self._now().microsecond / 1e6)
                now = self._now()
                date = sentence(f"GPRMC,{now:%H%M%S}.00,A,{PLACE},0.0,0.0,{now:%d%m%y},,,A")
                fix = sentence(f"GPGGA,{now:%H%M%S}.00,{PLACE},1,08,1.0,100.0,M,47.0,M,,")
                gpsd.sendall(date + fix)
