"""Tells systemd how the station is, as sd_notify(3) does. Outside a service it does nothing."""

import contextlib
import os
import socket

from foxstation.clock import Clock, SystemClock

# So that the watchdog's period is almost all available to a station that is merely slow.
PINGS_PER_PERIOD = 8


class SystemdNotifier:
    """Tells systemd that the service is ready, alive or stopping, and gives its status line."""

    def __init__(self, clock: Clock | None = None) -> None:
        self._clock = clock or SystemClock()
        address = os.environ.get("NOTIFY_SOCKET", "")
        # A leading @ stands for Linux's abstract namespace.
        self._address = "\0" + address[1:] if address.startswith("@") else address
        period_us = os.environ.get("WATCHDOG_USEC", "")
        self._interval_ns = int(period_us) * 1000 // PINGS_PER_PERIOD if period_us.isdigit() else 0
        self._next_ping_ns = 0
        self._status: str | None = None

    def ready(self) -> None:
        self._send("READY=1")

    def alive(self) -> None:
        """Hold off the watchdog. Call it from the loop whose hanging should be noticed."""
        now_ns = self._clock.monotonic_ns()
        if self._interval_ns and now_ns >= self._next_ping_ns and self._send("WATCHDOG=1"):
            self._next_ping_ns = now_ns + self._interval_ns

    def status(self, text: str) -> None:
        """Set the line that `systemctl status` shows. Repeating it costs nothing."""
        # A line break would begin another command.
        line = "".join(letter if letter.isprintable() else " " for letter in text[:500])
        if line != self._status and self._send(f"STATUS={line}"):
            self._status = line

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def _send(self, message: str) -> bool:
        """Never blocks and never raises: a busy systemd must not hold up the station."""
        if self._address:
            with (
                contextlib.suppress(OSError),
                socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender,
            ):
                sender.setblocking(False)
                sender.sendto(message.encode(), self._address)
                return True
        return False
