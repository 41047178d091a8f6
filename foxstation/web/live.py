"""The live connection, a WebSocket at `/api/live`. docs/api.md gives its protocol."""

import asyncio
import contextlib
from typing import Any

import msgspec
from aiohttp import WSCloseCode, WSMsgType, web

from foxstation.errors import FoxError, NotPermitted
from foxstation.operating.controls import StationControls
from foxstation.station.message import MessageSource
from foxstation.web.access_check import is_token
from foxstation.web.commands import run_command
from foxstation.web.connection_limiter import keep_open
from foxstation.web.replies import MAX_BODY_BYTES, NOT_JSON, json_reply
from foxstation.web.request_ids import ANSWERS, RequestIdAndTapTime
from foxstation.web.status_feed import StatusFeed, encoded

# A console that misses a ping is taken to have gone, and its sending ends.
HEARTBEAT_S = 4
RENEW_S = 5
MAX_CLIENTS = 100
MAX_WAITING_COMMANDS = 32


class WebSocketTokenAndOptions(msgspec.Struct):
    token: str
    operator: bool = False
    qrs: bool = False
    changes: bool = False
    spectrum: bool = False


class WebSocketCommand(msgspec.Struct):
    command: str
    body: dict[str, Any] = msgspec.field(default_factory=dict)


class LiveWebSocket:
    """Sends one client the status, and runs its commands.

    The commands run in order, but nothing that is waiting delays a stop.
    """

    def __init__(self, controls: StationControls, feed: StatusFeed, request: web.Request) -> None:
        self._controls = controls
        self._feed = feed
        self._request = request
        self._socket = web.WebSocketResponse(
            timeout=1, heartbeat=HEARTBEAT_S, max_msg_size=MAX_BODY_BYTES, compress=False
        )
        self._source = MessageSource.API
        self._waiting: asyncio.Queue[WebSocketCommand | None] = asyncio.Queue(MAX_WAITING_COMMANDS)
        self._busy = False
        self._stops_waiting = 0

    async def serve(self, clients: set["LiveWebSocket"]) -> web.WebSocketResponse:
        """Returns when the connection has ended. While it is served, it is one of `clients`."""
        socket, request, transport = self._socket, self._request, self._request.transport
        await socket.prepare(request)
        try:
            hello = msgspec.json.decode(await socket.receive_str(), type=WebSocketTokenAndOptions)
        except (TypeError, *NOT_JSON):
            hello = None
        if hello is None or not is_token(request, hello.token):
            await socket.close(code=WSCloseCode.POLICY_VIOLATION, message=b"wrong token")
        elif len(clients) >= MAX_CLIENTS or not keep_open(request):
            await socket.close(code=WSCloseCode.TRY_AGAIN_LATER, message=b"too many clients")
        elif transport:
            with contextlib.ExitStack() as stack:
                clients.add(self)
                stack.callback(clients.remove, self)
                if hello.operator:
                    self._source = MessageSource.CONSOLE
                    stack.enter_context(self._controls.operator(qrs=hello.qrs))
                await self._run_tasks(transport, hello)
        return socket

    async def _run_tasks(
        self, transport: asyncio.Transport, hello: WebSocketTokenAndOptions
    ) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._run_commands())
            updating = tasks.create_task(self._send_updates(hello))
            renewing = tasks.create_task(self._renew(transport))
            await self._read_commands()
            updating.cancel()
            renewing.cancel()
            if transport.get_write_buffer_size():
                transport.abort()  # frees a worker that is stuck on an answer
            await self._waiting.put(None)  # The commands that were read are still run.

    async def _send_updates(self, hello: WebSocketTokenAndOptions) -> None:
        messages = self._feed.messages(changes=hello.changes, spectrum=hello.spectrum)
        with contextlib.suppress(ConnectionError):
            async with contextlib.aclosing(messages):
                async for message in messages:
                    await self._socket.send_str(message)

    async def _renew(self, transport: asyncio.Transport) -> None:
        """Keeps the connection open while its client reads. One that only talks is dropped."""
        while not self._socket.closed:
            if not transport.get_write_buffer_size():
                keep_open(self._request)
            await asyncio.sleep(RENEW_S)
        transport.abort()

    async def _read_commands(self) -> None:
        with contextlib.suppress(ConnectionError, *NOT_JSON):
            async for frame in self._socket:
                if frame.type is not WSMsgType.TEXT:
                    break
                request = msgspec.json.decode(frame.data, type=WebSocketCommand)
                if request.command in ("stop", "abort") and (self._busy or self._waiting.qsize()):
                    # It runs again in its turn, which gives the answer.
                    await self._answer(WebSocketCommand(request.command))
                self._stops_waiting += request.command == "stop"
                await self._waiting.put(request)

    async def _run_commands(self) -> None:
        while request := await self._waiting.get():
            self._busy = True
            self._stops_waiting -= request.command == "stop"
            answer = await self._answer(request)
            with contextlib.suppress(ConnectionError):
                await self._socket.send_str(encoded({"command": request.command, **answer}))
            self._busy = False
            await asyncio.sleep(0)  # a flood of commands must leave others their turn

    async def _answer(self, request: WebSocketCommand) -> dict[str, Any]:
        try:
            if request.command == "resume" and self._stops_waiting:
                raise NotPermitted("Not resumed: a later stop came first")
            result = await self._run_once(request)
        except FoxError as error:
            return {"error": str(error), "exit_code": error.exit_code}
        finally:
            self._feed.refresh()
        return {"result": result}

    async def _run_once(self, request: WebSocketCommand) -> Any:
        """Runs the command, unless its `request_id` has come before, here or by HTTP."""

        async def run() -> web.Response:
            return json_reply(await run_command(self._controls, name, body, self._source))

        name, body = request.command, request.body
        request_id = None if name == "stop" else RequestIdAndTapTime.of(body).request_id
        route = f"POST {self._request.path.removesuffix('live')}{name}"
        response = await self._request.app[ANSWERS].once(route, request_id, run)
        assert isinstance(response, web.Response) and isinstance(response.body, bytes)
        return msgspec.json.decode(response.body)
