"""The routes that set the page's password, and exchange it for the token.

Only signing in is limited. A device that has the token is never held up, and the slow hash runs
in a thread, one at a time, so it cannot delay a STOP.
"""

import asyncio
import math
import time
from collections.abc import Callable
from typing import Annotated

import msgspec
from aiohttp import web

from foxstation.host.password import has_password, is_password, set_password
from foxstation.operating.controls import StationControls
from foxstation.web.access_check import LOGIN_PATH, TOKEN
from foxstation.web.replies import HttpError, converted, error_reply, json_body, json_reply

_FREE_TRIES = 5
_LONGEST_WAIT_S = 60
_FORGOTTEN_AFTER_S = 900
# A device may change its address, so all addresses together have a limit too.
_MOST_TRIES_A_MINUTE = 30


class _PasswordBody(msgspec.Struct):
    password: Annotated[str, msgspec.Meta(max_length=2000)]


class SignInLimiter:
    """Makes an address wait after five wrong tries, twice as long each time, up to a minute."""

    def __init__(self, now_s: Callable[[], float] = time.monotonic) -> None:
        self._now_s = now_s
        self._tries: list[tuple[float, str]] = []  # when and from where; oldest first

    def begin(self, address: str) -> int:
        """Count a try, or else return how many seconds the address must still wait.

        It counts as wrong until `succeeded`, so that many tries at once are limited too.
        """
        now_s = self._now_s()
        self._tries = [each for each in self._tries if now_s - each[0] < _FORGOTTEN_AFTER_S]
        own = [at_s for at_s, source in self._tries if source == address]
        allowed_s = now_s
        if len(own) >= _FREE_TRIES:
            allowed_s = own[-1] + min(2 ** (len(own) - _FREE_TRIES + 1), _LONGEST_WAIT_S)
        if len(self._tries) >= _MOST_TRIES_A_MINUTE:
            allowed_s = max(allowed_s, self._tries[-_MOST_TRIES_A_MINUTE][0] + 60)
        if allowed_s > now_s:
            return math.ceil(allowed_s - now_s)
        self._tries.append((now_s, address))
        return 0

    def succeeded(self, address: str) -> None:
        self._tries = [each for each in self._tries if each[1] != address]


class PasswordRoutes:
    def __init__(self, controls: StationControls) -> None:
        self._controls = controls
        self._limiter = SignInLimiter()
        self._hashing = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/password", self._show),
            web.post("/api/password", self._set),
            web.post(LOGIN_PATH, self._sign_in),
        ]

    async def _show(self, request: web.Request) -> web.Response:
        return json_reply({"set": await asyncio.to_thread(has_password, self._controls.files)})

    async def _set(self, request: web.Request) -> web.Response:
        await asyncio.to_thread(set_password, self._controls.files, await _password_in(request))
        self._limiter = SignInLimiter()
        self._controls.note("The page's password was set")
        return json_reply({"set": True})

    async def _sign_in(self, request: web.Request) -> web.Response:
        password, address = await _password_in(request), request.remote or ""
        if wait_s := self._limiter.begin(address):
            message = f"There have been too many wrong passwords. Try again in {wait_s} s"
            reply = error_reply(429, message)
            reply.headers["Retry-After"] = str(wait_s)
            return reply
        files = self._controls.files
        async with self._hashing:
            if await asyncio.to_thread(is_password, files, password):
                self._limiter.succeeded(address)
                return json_reply({"token": request.app[TOKEN]})
            if await asyncio.to_thread(has_password, files):
                raise HttpError(401, "That is not the password")
        raise HttpError(401, "This station has no password yet. Use one of the ways below")


async def _password_in(request: web.Request) -> str:
    advice = 'send the password as a text, as in {"password": "…"}'
    return converted(await json_body(request), _PasswordBody, advice).password
