"""The console's client for the station's live connection. It connects as the operator."""

import asyncio
import contextlib
from collections import deque
from collections.abc import AsyncIterator, Callable
from typing import Any, TypeVar

import aiohttp
import msgspec

from foxstation.errors import FoxError, InputError, NotPermitted
from foxstation.host.client import TIMEOUT_S, StationClient
from foxstation.host.control_socket import StationNotAnswering
from foxstation.operating.spot_watcher import SpotLists
from foxstation.operating.status import MessageStatus, StationStatus
from foxstation.station.message import MessageState

# The station has half of this time to answer each ping.
HEARTBEAT_S = 8
_CLOSE_S = 2
_STATUS_S = 5
_SPOTS_EVERY_S = 2
_ERRORS = {kind.exit_code: kind for kind in (InputError, NotPermitted)}
_Kind = TypeVar("_Kind")


class _StationReplyOrStatus(msgspec.Struct):
    status: StationStatus | None = None
    result: dict[str, Any] = msgspec.field(default_factory=dict)
    error: str | None = None
    exit_code: int = FoxError.exit_code


class ConsoleConnection:
    """Keeps the station's latest status, and gives the station the console's commands."""

    def __init__(
        self,
        session: aiohttp.ClientSession,
        socket: aiohttp.ClientWebSocketResponse,
        first: StationStatus,
    ) -> None:
        self.status = first
        self.revision = first.desk.revision  # the latest that has been seen or made
        self.spots: SpotLists | None = None
        self.lost: StationNotAnswering | None = None
        self.on_change: Callable[[], None] = lambda: None
        self._session = session
        self._socket = socket
        self._answers: deque[asyncio.Future[_StationReplyOrStatus | None]] = deque()
        self._changed = asyncio.Event()

    async def ask(self, command: str, /, **body: Any) -> dict[str, Any]:
        """Give a command and return its result. An error is raised as the kind that it was."""
        if self.lost:
            raise self.lost
        answer = asyncio.get_running_loop().create_future()
        self._answers.append(answer)
        with contextlib.suppress(ConnectionError, aiohttp.ClientError):  # `read` notices
            await self._socket.send_json({"command": command, "body": body})
        frame: _StationReplyOrStatus | None = await asyncio.shield(answer)
        if frame is None:
            raise self._gone()
        if frame.error is not None:
            raise _ERRORS.get(frame.exit_code, FoxError)(frame.error)
        self.revision = max(self.revision, frame.result.get("revision", 0))
        return frame.result

    async def fresh_status(self) -> StationStatus:
        """Fetch the status after every command so far. `status` may be a moment behind."""
        return _decode(await self._request("GET", "status", _STATUS_S), StationStatus)

    async def post(self, command: str, /, **body: Any) -> dict[str, Any]:
        """Give a command by HTTP. Like `fresh_status`, it works if only this connection is lost."""
        answer = _decode(await self._request("POST", command, TIMEOUT_S, body), dict[str, Any])
        if "error" in answer:
            raise FoxError(answer["error"])
        return answer

    async def follow_spots(self) -> None:
        """Keeps `spots` up to date until it is cancelled."""
        while True:
            before = self.spots
            try:
                self.spots = _decode(await self._request("GET", "spots", _STATUS_S), SpotLists)
            except FoxError:  # The live connection tells of a station that has gone.
                self.spots = None
            if self.spots != before:
                self.on_change()
            await asyncio.sleep(_SPOTS_EVERY_S)

    def ended_messages(self) -> dict[int, MessageStatus]:
        """Returns the latest messages that are no longer waiting or being sent, by their ids."""
        going = (MessageState.WAITING, MessageState.SENDING)
        return {each.id: each for each in self.status.messages if each.state not in going}

    async def wait_for_end(self, message_id: int) -> MessageStatus:
        while message_id not in (ended := self.ended_messages()):
            if self.lost:
                raise self.lost
            await self._changed.wait()
        return ended[message_id]

    async def read(self) -> None:
        try:
            async for message in self._socket:
                if message.type is not aiohttp.WSMsgType.TEXT:
                    break
                frame = _decode(message.data, _StationReplyOrStatus)
                if frame.status:
                    self.status = frame.status
                    self.revision = max(self.revision, frame.status.desk.revision)
                    self._announce()
                else:
                    self._answers.popleft().set_result(frame)
        finally:
            self.lost = self._gone()
            while self._answers:
                self._answers.popleft().set_result(None)
            self._announce()

    async def _request(self, method: str, name: str, timeout_s: float, body: object = None) -> str:
        try:
            async with (
                asyncio.timeout(timeout_s),
                self._session.request(method, f"/api/{name}", json=body) as response,
            ):
                return await response.text()
        except (OSError, aiohttp.ClientError):
            raise self._gone() from None

    def _announce(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()
        self.on_change()

    def _gone(self) -> StationNotAnswering:
        return StationNotAnswering(
            "The station has ended or stopped answering: `foxstation status` tells which"
        )


@contextlib.asynccontextmanager
async def connect(client: StationClient, *, qrs: bool) -> AsyncIterator[ConsoleConnection]:
    """Connect to the station. Leaving the block ends all that was sent through the connection."""
    headers = {"Authorization": f"Bearer {client.token}"}
    async with aiohttp.ClientSession(f"http://{client.address}", headers=headers) as session:
        try:
            async with asyncio.timeout(TIMEOUT_S):
                socket = await session.ws_connect("/api/live", heartbeat=HEARTBEAT_S)
                await socket.send_json({"token": client.token, "operator": True, "qrs": qrs})
                first = await socket.receive()
        except (OSError, aiohttp.ClientError):
            raise StationNotAnswering(
                f"The station at {client.address} does not answer. "
                "If this lasts, end it and start it again"
            ) from None
        if first.data == aiohttp.WSCloseCode.POLICY_VIOLATION:
            raise FoxError("The station refuses this token. If web.token was changed, restart it")
        status = (
            _decode(first.data, _StationReplyOrStatus).status
            if isinstance(first.data, str)
            else None
        )
        if status is None:
            raise StationNotAnswering("The station is busy or ending: try again in a moment")
        connection = ConsoleConnection(session, socket, status)
        reading = asyncio.create_task(connection.read())
        try:
            yield connection
        finally:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(socket.close(), _CLOSE_S)
            reading.cancel()


def _decode(data: str, kind: type[_Kind]) -> _Kind:
    try:
        return msgspec.json.decode(data, type=kind)
    except msgspec.DecodeError:
        raise FoxError("The running station is of another version: restart it") from None
