"""The routes by which one station is watched, heard and operated: the real one, or a practice."""

import asyncio
import contextlib
from typing import Any

from aiohttp import web

from foxstation.errors import InputError
from foxstation.operating.controls import Controls
from foxstation.station.message import MessageSource
from foxstation.web.commands import COMMANDS, run_command
from foxstation.web.connection_limiter import ConnectionLimiter
from foxstation.web.feed import StatusFeed
from foxstation.web.guard import AccessGuard
from foxstation.web.live import LiveConnections
from foxstation.web.monitor import AudioMonitor
from foxstation.web.replies import json_body, json_reply

_STOP_BODY_S = 1
# Each handler's method, and its path below the station's own.
PATHS = {
    "status": ("GET", "status"),
    "live": ("GET", "live"),
    "sound": ("GET", "sound"),
    "command": ("POST", f"{{name:{'|'.join(COMMANDS)}}}"),
}


class StationRoutes:
    def __init__(
        self,
        controls: Controls,
        monitor: AudioMonitor,
        guard: AccessGuard,
        connections: ConnectionLimiter,
    ) -> None:
        self._controls = controls
        self._monitor = monitor
        self._connections = connections
        self.feed = StatusFeed(controls)
        self.live = LiveConnections(controls, self.feed, connections, guard.is_token).connect

    def routes(self) -> list[web.RouteDef]:
        return [
            web.route(method, f"/api/{path}", getattr(self, handler))
            for handler, (method, path) in PATHS.items()
        ]

    async def status(self, request: web.Request) -> web.Response:
        return json_reply(self.feed.status())

    async def sound(self, request: web.Request) -> web.StreamResponse:
        return await self._monitor.stream(request, self._connections)

    async def _stop_first(self, request: web.Request) -> dict[str, Any]:
        """Raise the key before the body is read. A body that is late or wrong counts as empty."""
        self._controls.stop()
        with contextlib.suppress(InputError, TimeoutError, web.HTTPException):
            body = await asyncio.wait_for(json_body(request), _STOP_BODY_S)
            return body if isinstance(body, dict) else {}
        return {}

    async def command(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        if name == "stop":
            body = await self._stop_first(request)
        else:
            body = await json_body(request, whole=True)
        try:
            return json_reply(await run_command(self._controls, name, body, MessageSource.API))
        finally:
            self.feed.refresh()
