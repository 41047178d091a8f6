"""Makes a command act once, and makes one that keys the rig act now or never.

Any command may carry two more fields. A repeat of its `request_id` gets the first answer.
Its `tapped_ms` says when the operator gave it, on the station's own monotonic clock.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import Annotated, Any

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler
from msgspec import Meta

from foxstation.errors import NotPermitted
from foxstation.web.access_check import LOGIN_PATH, STOP_PATH
from foxstation.web.replies import MAX_BODY_BYTES, HttpError, converted, json_body

# A client learns the station's time over the same link, so it counts a slow link's delay twice.
LATE_MS = 2500
REMEMBERED_ANSWERS = 2000
REPEAT_HEADER = "Repeated-Request"


class RequestExpired(NotPermitted):
    """A command that could key the rig has come too late."""


class RequestIdAndTapTime(msgspec.Struct):
    """The fields that any command may carry beside its own."""

    request_id: Annotated[str, Meta(min_length=1, max_length=200)] | int | None = None
    tapped_ms: float | None = None

    @classmethod
    def of(cls, body: Any) -> "RequestIdAndTapTime":
        advice = "request_id is a text, and tapped_ms a number"
        return converted(body if isinstance(body, dict) else {}, cls, advice)

    def refuse_if_late(self) -> None:
        """Raises if the tap is too old. A time in the future is from before a reboot."""
        if self.tapped_ms is not None and abs(station_ms() - self.tapped_ms) > LATE_MS:
            raise RequestExpired(
                "Not done: the command took too long to reach the station. "
                "Press it again if you still want it"
            )


def station_ms() -> int:
    return time.monotonic_ns() // 1_000_000


class RequestIdCache:
    """Remembers the answers to the latest requests that had a `request_id`."""

    def __init__(self) -> None:
        self._answers: dict[tuple[str, str | int], asyncio.Future[web.StreamResponse]] = {}

    async def once(
        self,
        route: str,
        request_id: str | int | None,
        work: Callable[[], Awaitable[web.StreamResponse]],
    ) -> web.StreamResponse:
        """Do the work, unless it was begun before. A refusal is an answer, and is repeated too."""
        if request_id is None:
            return await work()
        key = (route, request_id)
        repeated = key in self._answers
        if not repeated:
            self._answers[key] = asyncio.ensure_future(work())
            if len(self._answers) > REMEMBERED_ANSWERS:
                del self._answers[next(iter(self._answers))]
        try:
            first = await asyncio.shield(self._answers[key])
        except (RequestExpired, HttpError) as error:
            if isinstance(error, RequestExpired) or error.status == 503:
                self._answers.pop(key, None)  # It was never tried, so a fresh tap may be.
            raise
        if not isinstance(first, web.Response):
            return first
        # A response can be sent only once.
        copy = web.Response(body=first.body, status=first.status, headers=first.headers)
        if repeated:
            copy.headers[REPEAT_HEADER] = "true"
        return copy

    @web.middleware
    async def middleware(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if not await _has_request_id(request):
            return await handler(request)
        request_id = RequestIdAndTapTime.of(await json_body(request, whole=True)).request_id
        route = f"{request.method} {request.path}"
        return await self.once(route, request_id, lambda: handler(request))


ANSWERS = web.AppKey("answers", RequestIdCache)


async def _has_request_id(request: web.Request) -> bool:
    """Returns whether the request has an id that counts.

    STOP always acts. A file that is uploaded is left unread, and a sign-in is never kept.
    """
    if request.method == "GET" or request.path in (STOP_PATH, "/api/practice/stop", LOGIN_PATH):
        return False
    is_file = request.headers.get("Content-Type", "").endswith(("octet-stream", "zip"))
    if is_file or (request.content_length or 0) > MAX_BODY_BYTES:
        return False
    return b'"request_id"' in await request.read()
