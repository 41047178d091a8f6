"""The routes of the spot lists."""

import asyncio

import msgspec
from aiohttp import web

from foxstation.operating.controls import StationControls
from foxstation.web.replies import converted, json_body, json_reply


class PickSpotRequest(msgspec.Struct):
    call: str


class SpotRoutes:
    def __init__(self, controls: StationControls) -> None:
        self._controls = controls
        self._one_at_a_time = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/spots", self._show), web.post("/api/spots/pick", self._pick)]

    async def _show(self, request: web.Request) -> web.Response:
        # Long lists take a while on a small Pi, and a STOP must not wait for them.
        async with self._one_at_a_time:
            return json_reply(await asyncio.to_thread(self._controls.spots))

    async def _pick(self, request: web.Request) -> web.Response:
        advice = 'send something like {"call": "DL1ABC"}'
        picked = converted(await json_body(request), PickSpotRequest, advice)
        spot, tuned = await asyncio.to_thread(self._controls.pick_spot, picked.call)
        return json_reply({"call": spot.call, "freq_khz": spot.freq_khz, "tuned": tuned})
