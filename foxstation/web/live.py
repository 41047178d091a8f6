"""The live connection, a WebSocket at `/api/live`.

The client's first message is `{"token": ...}`; a console adds `"operator": true` and perhaps
`"qrs": true`. From then on it gets `{"status": ...}` whenever that changes, and may send
`{"command": NAME, "body": {...}}`. Commands run in order, and each is answered with
`{"command": NAME, "result": {...}}` or `{"command": NAME, "error": TEXT, "exit_code": N}`.
"""

import asyncio
import contextlib
from collections.abc import Callable
from typing import Any

import msgspec
from aiohttp import WSCloseCode, WSMsgType, web

from foxstation.errors import FoxError
from foxstation.station.controls import Controls
from foxstation.station.message import Source
from foxstation.web.commands import run_command

UPDATE_S = 0.05
HELLO_S = 5
# A console that misses a ping is taken to have gone, and its sending ends.
HEARTBEAT_S = 4


class Hello(msgspec.Struct):
    token: str
    operator: bool = False
    qrs: bool = False


class Request(msgspec.Struct):
    command: str
    body: dict[str, Any] = msgspec.field(default_factory=dict)


class Live:
    def __init__(self, controls: Controls, is_token: Callable[[str], bool]) -> None:
        self._controls = controls
        self._is_token = is_token

    async def connect(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(
            heartbeat=HEARTBEAT_S, max_msg_size=32 * 1024, compress=False
        )
        await socket.prepare(request)
        try:
            first = await socket.receive_str(timeout=HELLO_S)
            hello = msgspec.json.decode(first, type=Hello)
        except (TimeoutError, TypeError, msgspec.DecodeError):
            hello = None
        if hello is None or not self._is_token(hello.token):
            await socket.close(code=WSCloseCode.POLICY_VIOLATION, message=b"wrong token")
            return socket
        with contextlib.ExitStack() as stack, contextlib.suppress(ConnectionError):
            if hello.operator:
                stack.enter_context(self._controls.operator(qrs=hello.qrs))
            stack.callback(asyncio.create_task(self._update(socket)).cancel)
            await self._obey(socket, Source.CONSOLE if hello.operator else Source.API)
        return socket

    async def _update(self, socket: web.WebSocketResponse) -> None:
        shown = None
        with contextlib.suppress(ConnectionError):
            while True:
                status = self._controls.status()
                if status != shown:
                    await _send(socket, {"status": status})
                    shown = status
                await asyncio.sleep(UPDATE_S)

    async def _obey(self, socket: web.WebSocketResponse, source: Source) -> None:
        async for frame in socket:
            if frame.type is not WSMsgType.TEXT:
                return
            try:
                request = msgspec.json.decode(frame.data, type=Request)
            except msgspec.DecodeError:
                return
            try:
                answer: dict[str, Any] = {
                    "result": await run_command(
                        self._controls, request.command, request.body, source
                    )
                }
            except FoxError as error:
                answer = {"error": str(error), "exit_code": error.exit_code}
            await _send(socket, {"command": request.command, **answer})


async def _send(socket: web.WebSocketResponse, message: dict[str, Any]) -> None:
    await socket.send_str(msgspec.json.encode(message).decode())
