"""The routes that start, end and operate a practice.

A practice never runs while the real station may go on the air. So a STOP that is pressed in it
cannot leave a transmitter sending, and the real key with which it is worked sends nothing.
"""

import asyncio
import time
from typing import TYPE_CHECKING

from aiohttp import web

from foxstation.radio.timing import Speed
from foxstation.sim.practice_options import PracticeOptions
from foxstation.station.permit import RefusalCause
from foxstation.web.replies import HttpError, converted, json_body, json_reply
from foxstation.web.station_routes import SharedWebResources, station_routes

if TYPE_CHECKING:
    from foxstation.web.practice_station import PracticeStation

UNUSED_S = 600
BEFORE_A_ROUND_S = 60
_WATCH_S = 0.5


class PracticeRoutes:
    """Starts and ends the one practice, and passes its own routes on to it."""

    def __init__(self, real: SharedWebResources) -> None:
        self._real = real
        self._running: PracticeStation | None = None
        self._debrief: list[str] = []
        self._used_s = 0.0
        self._turn = asyncio.Lock()
        self._watching: asyncio.Task[None] | None = None

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/practice", self._show),
            web.post("/api/practice", self._start),
            web.delete("/api/practice", self._finish),
            *station_routes("/api/practice", self._station),
        ]

    async def close(self, app: web.Application) -> None:
        await self._end()

    async def _show(self, request: web.Request) -> web.Response:
        self._used_s = time.monotonic()
        station = self._running
        return json_reply(
            {
                "running": station is not None,
                "text": station.band.text() if station else "",
                "keyed": station.keyed() if station else "",
                "debrief": self._debrief,
            }
        )

    async def _start(self, request: web.Request) -> web.Response:
        advice = f"give any of {', '.join(PracticeOptions.__struct_fields__)}"
        asked = converted(await json_body(request), PracticeOptions, advice)
        Speed(asked.wpm, asked.farnsworth_wpm)  # refuses a bad speed before anything has started
        if self._on_the_air():
            raise HttpError(409, "A round is on, or about to begin. To practise now, STOP first")
        await self._end()
        async with self._turn:
            if self._running is None:
                station = await asyncio.to_thread(self._open, asked)
                self._running, self._debrief = station, []
                self._watching = asyncio.create_task(self._watch(station))
        return await self._show(request)

    async def _finish(self, request: web.Request) -> web.Response:
        await self._end()
        return await self._show(request)

    def _station(self) -> SharedWebResources:
        if self._running is None:
            raise HttpError(404, "No practice is running: start one")
        return self._running

    def _open(self, asked: PracticeOptions) -> "PracticeStation":
        from foxstation.web.practice_station import PracticeStation

        return PracticeStation(self._real, asked)

    async def _watch(self, station: "PracticeStation") -> None:
        self._used_s = time.monotonic()
        while self._running is station:
            if self._on_the_air():
                await self._end("The practice has ended, because the station has a real round.")
            elif time.monotonic() - self._used_s > UNUSED_S:
                await self._end("The practice has ended, because it was left alone.")
            await asyncio.sleep(_WATCH_S)

    async def _end(self, *why: str) -> None:
        async with self._turn:
            if station := self._running:
                station.streamer.hang_up()
                try:
                    self._debrief = [*why, *await asyncio.to_thread(station.close)]
                finally:
                    self._running = None

    def _on_the_air(self) -> bool:
        status = self._real.controls.status()
        soon = status.starts_in_s is not None and status.starts_in_s < BEFORE_A_ROUND_S
        barred = status.cause in (RefusalCause.STOPPED, RefusalCause.CALLSIGN, RefusalCause.CLOCK)
        able = self._real.controls.config.keys_real_line and not barred
        return able and (soon or status.round is not None)
