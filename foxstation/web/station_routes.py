"""The routes by which one station is watched, heard and operated: the real one, or a practice."""

import asyncio
import contextlib
from collections.abc import Callable
from typing import Any

from aiohttp import web

from foxstation.errors import InputError
from foxstation.operating.controls import StationControls
from foxstation.station.message import MessageSource
from foxstation.web.audio_stream import AudioStreamer
from foxstation.web.commands import COMMANDS, run_command
from foxstation.web.live import LiveWebSocket
from foxstation.web.replies import json_body, json_reply
from foxstation.web.status_feed import StatusFeed

_STOP_BODY_S = 1


class SharedWebResources:
    """Holds a station's controls, and what its web clients share."""

    def __init__(self, controls: StationControls, streamer: AudioStreamer) -> None:
        self.controls = controls
        self.streamer = streamer
        self.feed = StatusFeed(controls)
        self.live_clients: set[LiveWebSocket] = set()


def station_routes(
    prefix: str, find_station: Callable[[], SharedWebResources]
) -> list[web.RouteDef]:
    async def status(request: web.Request) -> web.Response:
        return json_reply(find_station().feed.status())

    async def live(request: web.Request) -> web.WebSocketResponse:
        station = find_station()
        connection = LiveWebSocket(station.controls, station.feed, request)
        return await connection.serve(station.live_clients)

    async def sound(request: web.Request) -> web.StreamResponse:
        return await find_station().streamer.stream(request)

    async def command(request: web.Request) -> web.Response:
        station, name = find_station(), request.match_info["name"]
        if name == "stop":
            station.controls.stop()  # The key comes up before the body is read.
            body = await _body_of_stop(request)
        else:
            body = await json_body(request, whole=True)
        try:
            return json_reply(await run_command(station.controls, name, body, MessageSource.API))
        finally:
            station.feed.refresh()

    return [
        web.get(f"{prefix}/status", status),
        web.get(f"{prefix}/live", live),
        web.get(f"{prefix}/sound", sound),
        web.post(f"{prefix}/{{name:{'|'.join(COMMANDS)}}}", command),
    ]


async def _body_of_stop(request: web.Request) -> dict[str, Any]:
    """Reads the body of a STOP. One that is late or wrong counts as empty."""
    with contextlib.suppress(InputError, TimeoutError, web.HTTPException):
        body = await asyncio.wait_for(json_body(request), _STOP_BODY_S)
        return body if isinstance(body, dict) else {}
    return {}
