"""The routes of the log. Their work runs in one thread, away from the event loop and from STOP."""

import asyncio
import itertools
import re
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from aiohttp import web

from foxstation.errors import FoxError, InputError
from foxstation.operating.controls import StationControls
from foxstation.web.connection_limiter import keep_open
from foxstation.web.replies import HttpError, converted, json_body, json_reply, own_fields
from foxstation.web.request_ids import RequestIdAndTapTime

if TYPE_CHECKING:
    from foxstation.web.log_api import LogbookApi

MAX_WAITING_JOBS = 128
MAX_DOWNLOADS = 8
MAX_ROWS = 500
_PIECES_AT_ONCE = 50
_CONTACT = "/api/contacts/{id:[0-9]{1,15}}"

T = TypeVar("T")


class LogRoutes:
    def __init__(self, controls: StationControls) -> None:
        self._controls = controls
        self._thread = ThreadPoolExecutor(1, "web-log")
        self._turn = asyncio.Lock()
        self._jobs = 0
        self._downloads = 0

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/contacts", self._json(_contacts)),
            web.post("/api/contacts", self._add),
            web.patch(_CONTACT, self._json(lambda log, r, body: log.edit(_id(r), _texts(body)))),
            web.delete(_CONTACT, self._json(lambda log, r, _: log.delete(_id(r)))),
            web.post(f"{_CONTACT}/confirm", self._json(lambda log, r, _: log.confirm(_id(r)))),
            web.get(f"{_CONTACT}/clip", self._clip),
            web.post("/api/undo", self._json(lambda log, r, body: log.undo(_change_id(body)))),
            web.get("/api/deleted", self._json(lambda log, r, _: log.deleted(_limit(r)))),
            web.post(f"{_CONTACT}/undelete", self._json(lambda log, r, _: log.undelete(_id(r)))),
            web.get("/api/reports", self._json(lambda log, r, _: log.reports())),
            web.post("/api/reports/{round}/submitted", self._json(_submitted)),
            web.delete("/api/reports/{round}/submitted", self._json(_submitted)),
            web.post("/api/registered", self._json(lambda log, r, _: log.registered())),
            web.get("/api/results", self._json(_results)),
            web.get("/api/journal", self._json(lambda log, r, _: log.journal(_limit(r)))),
            web.get("/api/export/{format}", self._export, allow_head=False),
        ]

    async def close(self, app: web.Application) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)

    @cached_property
    def _log(self) -> "LogbookApi":
        """Load the service at its first use, in the log's thread: that takes time and memory."""
        from foxstation.web.log_api import LogbookApi

        return LogbookApi(self._controls)

    async def _run(self, job: Callable[["LogbookApi"], T]) -> T:
        if self._jobs >= MAX_WAITING_JOBS:
            raise HttpError(503, "The log is busy with other requests: try again in a moment")
        self._jobs += 1
        try:
            # Jobs wait here and not in the thread, which would hold the GIL through them all.
            async with self._turn:
                return await asyncio.wrap_future(self._thread.submit(lambda: job(self._log)))
        finally:
            self._jobs -= 1

    def _json(
        self, job: Callable[["LogbookApi", web.Request, Any], Any]
    ) -> Callable[[web.Request], Awaitable[web.Response]]:
        async def handler(request: web.Request) -> web.Response:
            body = await json_body(request)
            return json_reply(await self._run(lambda log: job(log, request, body)))

        return handler

    async def _add(self, request: web.Request) -> web.Response:
        body = await json_body(request, whole=True)
        texts, request_id = _texts(own_fields(body)), RequestIdAndTapTime.of(body).request_id
        return json_reply(await self._run(lambda log: log.add(texts, request_id)))

    async def _clip(self, request: web.Request) -> web.FileResponse:
        path = await self._run(lambda log: log.clip(_id(request)))
        return web.FileResponse(path, headers={"Content-Type": "audio/wav"})

    async def _export(self, request: web.Request) -> web.StreamResponse:
        if self._downloads >= MAX_DOWNLOADS:
            raise HttpError(503, "Too many downloads are under way: try again in a moment")
        self._downloads += 1
        try:
            kind, round_start = request.match_info["format"], request.query.get("round")
            confirmed_only = bool(_number(request, "confirmed_only", 0, 1))
            name, pieces = await self._run(
                lambda log: log.export(kind, round_start, confirmed_only)
            )
            return await self._stream(request, name, pieces)
        finally:
            self._downloads -= 1

    async def _stream(
        self, request: web.Request, name: str, pieces: Iterator[str]
    ) -> web.StreamResponse:
        """Send a file a part at a time, so that a large log needs little memory."""

        def next_part(log: "LogbookApi") -> bytes:
            return "".join(itertools.islice(pieces, _PIECES_AT_ONCE)).encode()

        response = web.StreamResponse(
            headers={
                "Content-Type": "text/plain; charset=utf-8",
                "Content-Disposition": f'attachment; filename="{name}"',
            }
        )
        part = await self._run(next_part)
        await response.prepare(request)
        try:
            while part:
                await response.write(part)
                keep_open(request)
                part = await self._run(next_part)
        except (FoxError, ConnectionError):
            # Half a log must not pass for the whole of it.
            if request.transport:
                request.transport.abort()
        return response


def _contacts(log: "LogbookApi", request: web.Request, body: Any) -> Any:
    offset = _number(request, "offset", 0, 10**9)
    return log.contacts(_limit(request), offset, request.query.get("call", "").strip())


def _submitted(log: "LogbookApi", request: web.Request, body: Any) -> Any:
    return log.submitted(request.match_info["round"], request.method == "POST")


def _results(log: "LogbookApi", request: web.Request, body: Any) -> Any:
    return log.results(request.query.get("before"))


def _id(request: web.Request) -> int:
    return int(request.match_info["id"])


def _change_id(body: Any) -> int | None:
    change_id = body.get("change") if isinstance(body, dict) else None
    if change_id is not None and not (type(change_id) is int and 0 < change_id < 10**15):
        raise InputError("change must be the number that the edit or deletion answered with")
    return change_id


def _limit(request: web.Request) -> int:
    return _number(request, "limit", 50, MAX_ROWS)


def _number(request: web.Request, name: str, default: int, most: int) -> int:
    text = request.query.get(name, str(default))
    if not (re.fullmatch("[0-9]{1,10}", text) and int(text) <= most):
        raise InputError(f"{name} must be a whole number from 0 to {most}")
    return int(text)


def _texts(body: Any) -> dict[str, str]:
    advice = 'give fields such as {"call": "DL1ABC"}'
    fields = converted(body, dict[str, str | bool | int | float | None], advice)
    if flags := [name for name in fields.keys() - {"claimed"} if isinstance(fields[name], bool)]:
        raise InputError(f"{flags[0]} must be a text or a number")
    return {name: "" if value is None else str(value) for name, value in fields.items()}
