"""The routes of the settings. Their work runs in a thread, away from the event loop and STOP."""

import asyncio
from collections.abc import Callable
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

from aiohttp import web

from foxstation.clock import iso_utc
from foxstation.errors import InputError, NotPermitted
from foxstation.events.rounds import chosen_frequencies, without_skipped_dates
from foxstation.operating.controls import StationControls
from foxstation.web.replies import json_body, json_reply
from foxstation.web.request_ids import RequestIdAndTapTime
from foxstation.web.status_feed import StatusFeed

if TYPE_CHECKING:
    from foxstation.setup.restore_backup import UnpackedBackup
    from foxstation.setup.settings_editor import SettingsEditor

_SHOWN_ROUNDS = 14
_SEARCHED_WINDOWS = 200


class SettingsRoutes:
    def __init__(
        self, controls: StationControls, feed: StatusFeed, on_change: Callable[[], None]
    ) -> None:
        self._on_change = on_change
        self._controls = controls
        self._feed = feed
        # So that a hung disk or sound card takes up one thread, and not all.
        self._changing, self._listing = asyncio.Lock(), asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/settings", self._show),
            web.patch("/api/settings", self._change),
            web.get("/api/schedule", self._schedule),
            web.get("/api/choices", self._choices),
            web.get("/api/key-lines", self._key_lines),
            web.post("/api/test", self._test),
        ]

    @cached_property
    def _settings(self) -> "SettingsEditor":
        from foxstation.setup.settings_editor import SettingsEditor

        return SettingsEditor(self._controls, simulated=self._controls.status().simulated)

    def restore(self, backup: "UnpackedBackup") -> list[str]:
        """Restores a backup's settings. It is slow, so call it from a thread."""
        lines = self._settings.restore(backup)
        self._on_change()
        return lines

    async def _show(self, request: web.Request) -> web.Response:
        return await self._answer(lambda: self._settings.values())

    async def _change(self, request: web.Request) -> web.Response:
        asked = await json_body(request)

        def change() -> Any:
            self._settings.change(asked)
            self._on_change()
            return self._settings.values()

        try:
            return await self._answer(change)
        finally:
            self._feed.refresh()

    async def _schedule(self, request: web.Request) -> web.Response:
        return json_reply(await asyncio.to_thread(_coming_rounds, self._controls))

    async def _choices(self, request: web.Request) -> web.Response:
        def find() -> Any:
            from foxstation.setup.choices import choices

            return choices(self._controls.config)

        async with self._listing:
            return json_reply(await asyncio.to_thread(find))

    async def _key_lines(self, request: web.Request) -> web.Response:
        def find() -> Any:
            from foxstation.setup.key_lines import key_line_choices

            return {"lines": key_line_choices(self._controls.config)}

        async with self._listing:
            return json_reply(await asyncio.to_thread(find))

    async def _test(self, request: web.Request) -> web.Response:
        """Makes the test transmission. No setting can be changed until it is over."""
        if await json_body(request) != {"dummy_load": True}:
            raise InputError('This transmits. Connect a dummy load, and send {"dummy_load": true}')
        RequestIdAndTapTime.of(await json_body(request, whole=True)).refuse_if_late()
        if self._changing.locked():
            raise NotPermitted("Not sent: a test or a change of settings is under way. Try again")

        def test() -> Any:
            from foxstation.setup.on_air import transmit_from_page

            return {"checks": transmit_from_page(self._controls)}

        return await self._answer(test)

    async def _answer(self, job: Callable[[], Any]) -> web.Response:
        async with self._changing:
            return json_reply(await asyncio.to_thread(job))


def _coming_rounds(controls: StationControls) -> dict[str, Any]:
    """Lists the coming rounds, with those that the owner will skip."""
    config = controls.config
    windows = islice(config.rules.windows(controls.clock.now()), _SEARCHED_WINDOWS)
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
