"""Publishes the status to the live clients. It is computed once for all, and only for them."""

import asyncio
import contextlib
import itertools
import time
from collections.abc import AsyncGenerator
from dataclasses import dataclass
from typing import Any

import msgspec

from foxstation.operating.controls import StationControls
from foxstation.operating.status import StationStatus
from foxstation.web.request_ids import station_ms

SENDING_S = 0.05
QUIET_S = 0.1
WAITING_S = 0.25  # between rounds
# However fast commands arrive, the station's lock is left alone for this long.
SHORTEST_S = 0.02
SPECTRUM_S = 0.1


@dataclass(frozen=True)
class _StatusUpdate:
    """A message of the live connection."""

    serial: int
    whole: str
    changes: str  # enough for a client that has the frame before


class StatusFeed:
    """Reads the status while there are live clients, and gives each its messages."""

    def __init__(self, controls: StationControls) -> None:
        self._controls = controls
        self._listeners: dict[asyncio.Event, bool] = {}  # and whether each wants the spectrum
        self._serials = itertools.count()
        self._status: _StatusUpdate | None = None
        self._spectrum: str | None = None
        self._recent: StationStatus | None = None
        self._commanded = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    def status(self) -> StationStatus:
        """Return the status. All who ask in one pass of the event loop share one answer."""
        if self._recent is None:
            self._recent = self._controls.status()
            asyncio.get_running_loop().call_soon(self._forget)
        return self._recent

    def refresh(self) -> None:
        """Look again at once, because a command has run or a client has come."""
        self._forget()
        self._commanded.set()

    async def messages(self, *, changes: bool, spectrum: bool) -> AsyncGenerator[str, None]:
        """Yield one client's messages. Nothing is queued, so a slow client skips to the latest."""
        news = asyncio.Event()
        self._listeners[news] = spectrum
        self.refresh()
        if self._task is None:
            self._task = asyncio.create_task(self._publish())
        shown, shown_row = None, self._spectrum
        try:
            while await news.wait():
                news.clear()
                if (frame := self._status) and frame is not shown:
                    in_step = changes and shown and frame.serial == shown.serial + 1
                    shown = frame
                    yield frame.changes if in_step else frame.whole
                if spectrum and (row := self._spectrum) and row is not shown_row:
                    shown_row = row
                    yield row
        finally:
            del self._listeners[news]
            if not self._listeners and self._task:
                self._task.cancel()
                self._task = self._status = None

    def _forget(self) -> None:
        self._recent = None

    async def _publish(self) -> None:
        before: dict[str, Any] = {}
        next_row_s = 0.0
        while True:
            self._commanded.clear()
            status = self.status()
            fields = msgspec.structs.asdict(status)
            if changed := {k: v for k, v in fields.items() if k not in before or before[k] != v}:
                stamp = {"station_ms": station_ms()}
                whole, changes = ({"status": status} | stamp, {"changes": changed} | stamp)
                self._status = _StatusUpdate(next(self._serials), encoded(whole), encoded(changes))
                before = fields
            if any(self._listeners.values()) and time.monotonic() >= next_row_s:
                next_row_s = time.monotonic() + SPECTRUM_S
                row = self._controls.spectrum()
                self._spectrum = encoded({"spectrum": row}) if row else None
            for news in self._listeners:
                news.set()
            await asyncio.sleep(SHORTEST_S)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_interval_s(status) - SHORTEST_S):
                    await self._commanded.wait()


def encoded(message: dict[str, Any]) -> str:
    return msgspec.json.encode(message).decode()


def _interval_s(status: StationStatus) -> float:
    if status.key_down or status.sending.current or status.sending.waiting:
        return SENDING_S
    return QUIET_S if status.round else WAITING_S
