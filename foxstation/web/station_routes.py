"""The routes by which one station is watched, heard and operated: the real one, or a practice."""

from aiohttp import web

from foxstation.operating.controls import Controls
from foxstation.station.message import Source
from foxstation.web.commands import COMMANDS, run_command
from foxstation.web.door import Door
from foxstation.web.feed import Feed
from foxstation.web.guard import Guard
from foxstation.web.live import Live
from foxstation.web.monitor import Monitor
from foxstation.web.replies import json_body, json_reply

# Each handler's method, and its path below the station's own.
PATHS = {
    "status": ("GET", "status"),
    "live": ("GET", "live"),
    "sound": ("GET", "sound"),
    "command": ("POST", f"{{name:{'|'.join(COMMANDS)}}}"),
}


class StationRoutes:
    def __init__(self, controls: Controls, monitor: Monitor, guard: Guard, door: Door) -> None:
        self._controls = controls
        self._monitor = monitor
        self._door = door
        self.feed = Feed(controls)
        self.live = Live(controls, self.feed, door, guard.is_token).connect

    def routes(self) -> list[web.RouteDef]:
        return [
            web.route(method, f"/api/{path}", getattr(self, handler))
            for handler, (method, path) in PATHS.items()
        ]

    async def status(self, request: web.Request) -> web.Response:
        return json_reply(self.feed.status())

    async def sound(self, request: web.Request) -> web.StreamResponse:
        return await self._monitor.stream(request, self._door)

    async def command(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        body = {} if name == "stop" else await json_body(request, whole=True)
        try:
            return json_reply(await run_command(self._controls, name, body, Source.API))
        finally:
            self.feed.refresh()
