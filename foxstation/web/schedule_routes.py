"""The route that lists the coming rounds, with those that the owner will skip."""

import asyncio
from itertools import islice
from typing import Any

from aiohttp import web

from foxstation.clock import iso_utc
from foxstation.events.rounds import chosen_frequencies, without_skipped_dates
from foxstation.operating.controls import Controls
from foxstation.web.replies import json_reply

_SHOWN_ROUNDS = 14
_SEARCHED_WINDOWS = 200


class ScheduleRoutes:
    def __init__(self, controls: Controls) -> None:
        self._controls = controls

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/schedule", self._show)]

    async def _show(self, request: web.Request) -> web.Response:
        return json_reply(await asyncio.to_thread(self._schedule))

    def _schedule(self) -> dict[str, Any]:
        config = self._controls.config
        windows = islice(config.rules.windows(self._controls.clock.now()), _SEARCHED_WINDOWS)
        ours = (window for window in windows if chosen_frequencies(window, config.event))
        rounds = [
            {
                "start": iso_utc(window.start),
                "end": iso_utc(window.end),
                "skipped": without_skipped_dates(window, config.event) is None,
            }
            for window in islice(ours, _SHOWN_ROUNDS)
        ]
        return {"rounds": rounds, "skip": config.event.skip}
