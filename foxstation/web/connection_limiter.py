"""Bounds the number and the life of connections, without ever turning a new one away.

A new connection may carry a STOP, so it is always let in. It is unverified until it shows the
token. To make room for it, an older unverified connection is dropped.
"""

import asyncio
from collections import Counter
from typing import cast

from aiohttp import web

MAX_UNVERIFIED = 128
MAX_VERIFIED = 256
UNVERIFIED_S = 10.0
VERIFIED_S = 60.0


class ConnectionLimiter:
    """Counts the open connections, and drops each one when its time is over."""

    def __init__(self) -> None:
        self._unverified: dict[asyncio.Transport, str] = {}  # their addresses, oldest first
        self._deadlines: dict[asyncio.Transport, asyncio.TimerHandle] = {}

    def mark_verified(self, transport: asyncio.Transport | None) -> bool:
        """Give a connection that has shown the token more time. False if there is no room."""
        if transport is None or transport not in self._deadlines:
            return False
        verified = len(self._deadlines) - len(self._unverified)
        if transport in self._unverified and verified >= MAX_VERIFIED:
            return False
        self._unverified.pop(transport, None)
        self._allow(transport, VERIFIED_S)
        return True

    def drop_all(self) -> None:
        for transport in list(self._deadlines):
            transport.abort()

    def enter(self, transport: asyncio.Transport) -> None:
        if len(self._unverified) >= MAX_UNVERIFIED:
            # One machine that floods the port pushes out its own connections, not the operator's.
            busiest, _ = Counter(self._unverified.values()).most_common(1)[0]
            oldest = next(each for each, address in self._unverified.items() if address == busiest)
            self.leave(oldest)
            oldest.abort()
        self._unverified[transport] = (transport.get_extra_info("peername") or ("",))[0]
        self._allow(transport, UNVERIFIED_S)

    def leave(self, transport: asyncio.Transport) -> None:
        self._unverified.pop(transport, None)
        if deadline := self._deadlines.pop(transport, None):
            deadline.cancel()

    def _allow(self, transport: asyncio.Transport, seconds: float) -> None:
        if transport in self._deadlines:
            self._deadlines[transport].cancel()
        # Not `close`, which would wait for ever for a stalled client to take what is buffered.
        self._deadlines[transport] = asyncio.get_running_loop().call_later(seconds, transport.abort)


CONNECTIONS = web.AppKey("connections", ConnectionLimiter)


def keep_open(request: web.Request) -> bool:
    """Gives the connection of a request that has the token more time. False if there is no room."""
    return request.app[CONNECTIONS].mark_verified(request.transport)


class TrackedConnectionProtocol(asyncio.Protocol):
    """Tells the limiter when a connection begins and ends, and passes all else to `inner`."""

    def __init__(self, connections: ConnectionLimiter, inner: asyncio.Protocol) -> None:
        self._connections = connections
        self._inner = inner

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._connections.enter(self._transport)
        self._inner.connection_made(transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._connections.leave(self._transport)
        self._inner.connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._inner.data_received(data)

    def eof_received(self) -> bool | None:
        return self._inner.eof_received()

    def pause_writing(self) -> None:
        self._inner.pause_writing()

    def resume_writing(self) -> None:
        self._inner.resume_writing()
