"""Serves the API from a thread of its own."""

import asyncio
import contextlib
import hmac
import json
import logging
import threading
from collections.abc import Iterator
from typing import Any

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from foxstation.errors import FoxError, InputError, NotPermitted
from foxstation.station.controls import Controls
from foxstation.station.message import Source
from foxstation.station.settings import split_address
from foxstation.station.transmitter import QueueFull
from foxstation.web.commands import COMMANDS, run_command
from foxstation.web.live import Live

MAX_BODY_BYTES = 32 * 1024


def application(controls: Controls, token: str) -> web.Application:
    def is_token(offered: str) -> bool:
        return hmac.compare_digest(offered.encode(errors="replace"), token.encode())

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        scheme, _, offered = request.headers.get("Authorization", "").partition(" ")
        if request.path != "/api/live" and not (scheme.lower() == "bearer" and is_token(offered)):
            return _json({"error": "The token is missing or wrong"}, 401)
        try:
            return await handler(request)
        except FoxError as error:
            codes = ((NotPermitted, 409), (QueueFull, 429), (InputError, 400), (FoxError, 500))
            code = next(code for kind, code in codes if isinstance(error, kind))
            return _json({"error": str(error), "reason": str(error)}, code)

    async def status(request: web.Request) -> web.Response:
        return _json(controls.status())

    async def command(request: web.Request) -> web.Response:
        name = request.match_info["name"]
        try:
            body = {} if name == "stop" else json.loads(await request.read() or b"{}")
        except (ValueError, RecursionError):
            raise InputError('The body is not JSON: send something like {"text": "TEST"}') from None
        return _json(await run_command(controls, name, body, Source.API))

    app = web.Application(middlewares=[guard], client_max_size=MAX_BODY_BYTES)
    app.router.add_get("/api/status", status)
    app.router.add_get("/api/live", Live(controls, is_token).connect)
    app.router.add_post(f"/api/{{name:{'|'.join(COMMANDS)}}}", command)
    return app


@contextlib.contextmanager
def serving(controls: Controls, listen: str, token: str) -> Iterator[tuple[str, int]]:
    """Yields the host and the port that it listens on."""
    host, port = split_address(listen)
    logging.getLogger("aiohttp").setLevel(logging.CRITICAL)  # clients' faults are not news
    loop = asyncio.new_event_loop()
    runner = web.AppRunner(application(controls, token), access_log=None, shutdown_timeout=0.2)
    loop.run_until_complete(runner.setup())
    try:
        loop.run_until_complete(web.TCPSite(runner, host, port).start())
    except OSError as error:
        loop.close()
        raise FoxError(
            f"Cannot listen on {listen} ({error.strerror}). If another station is running, "
            "end it; otherwise set another web.listen"
        ) from None
    thread = threading.Thread(target=loop.run_forever, name="web", daemon=True)
    thread.start()
    try:
        yield host, runner.addresses[0][1]
    finally:
        with contextlib.suppress(TimeoutError):
            asyncio.run_coroutine_threadsafe(runner.cleanup(), loop).result(2)
        loop.call_soon_threadsafe(loop.stop)
        thread.join(1)


def _json(body: Any, status: int = 200) -> web.Response:
    return web.Response(
        body=msgspec.json.encode(body), status=status, content_type="application/json"
    )
