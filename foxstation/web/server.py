"""Serves the API and the page from a thread of its own."""

import asyncio
import contextlib
import logging
import socket
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import Future

from aiohttp import web

from foxstation.errors import FoxError
from foxstation.host.addresses import split_address
from foxstation.operating.controls import StationControls
from foxstation.web.access_check import OWN_NAMES, TOKEN, add_headers, check_access
from foxstation.web.audio_stream import AudioStreamer
from foxstation.web.backup_routes import BackupRoutes
from foxstation.web.connection_limiter import (
    CONNECTIONS,
    MAX_UNVERIFIED,
    ConnectionLimiter,
    TrackedConnectionProtocol,
)
from foxstation.web.import_routes import ImportRoutes
from foxstation.web.log_routes import LogRoutes
from foxstation.web.page import page_file
from foxstation.web.password_routes import PasswordRoutes
from foxstation.web.practice_routes import PracticeRoutes
from foxstation.web.replies import MAX_BODY_BYTES
from foxstation.web.request_ids import ANSWERS, RequestIdCache
from foxstation.web.settings_routes import SettingsRoutes
from foxstation.web.spot_routes import SpotRoutes
from foxstation.web.station_routes import SharedWebResources, station_routes

# asyncio accepts this many connections in one pass. A request is read within a few passes, so a
# flood cannot push a STOP out before it has been heard.
_ACCEPTED_AT_ONCE = MAX_UNVERIFIED // 8
_KERNEL_BACKLOG = 1024


@contextlib.contextmanager
def serving(
    controls: StationControls,
    listen: str,
    token: str,
    streamer: AudioStreamer | None = None,
    on_settings: Callable[[], None] = lambda: None,
) -> Iterator[tuple[str, int]]:
    """Yields the host and the port that it listens on. Without a streamer, its sound is silence."""
    host, port = split_address(listen)
    app = _application(
        SharedWebResources(controls, streamer or AudioStreamer(controls.config)), on_settings
    )
    app[TOKEN] = token
    app[OWN_NAMES] = {*map(str.lower, (socket.gethostname(), host, *controls.config.web.hosts))}
    logging.getLogger("aiohttp").setLevel(logging.CRITICAL)  # clients' faults are not news
    logging.getLogger("asyncio").setLevel(logging.ERROR)
    started: Future[int] = Future()
    ended: Future[None] = Future()

    async def serve() -> None:
        async with contextlib.AsyncExitStack() as stack:
            try:
                bound = await stack.enter_async_context(_listening(app, host, port))
            except Exception as error:
                started.set_exception(error)
            else:
                started.set_result(bound)
                await asyncio.wrap_future(ended)

    thread = threading.Thread(target=lambda: asyncio.run(serve()), name="web", daemon=True)
    thread.start()
    try:
        if isinstance(error := started.exception(), OSError | UnicodeError):
            cause = getattr(error, "strerror", "it is no host's name")
            raise FoxError(
                f"Cannot listen on {listen} ({cause}). If another station is running, "
                "end it; otherwise set another web.listen"
            )
        yield host, started.result()
    finally:
        ended.set_result(None)
        thread.join(2)


@contextlib.asynccontextmanager
async def _listening(app: web.Application, host: str, port: int) -> AsyncIterator[int]:
    connections = app[CONNECTIONS] = ConnectionLimiter()
    runner = web.AppRunner(app, access_log=None, auto_decompress=False, shutdown_timeout=0.2)
    await runner.setup()
    try:
        serve = runner.server
        assert serve is not None
        listener = await asyncio.get_running_loop().create_server(
            lambda: TrackedConnectionProtocol(connections, serve()),
            host,
            port,
            backlog=_ACCEPTED_AT_ONCE,
        )
        with contextlib.closing(listener):
            for listening in listener.sockets:
                with listening.dup() as same:
                    same.listen(_KERNEL_BACKLOG)
            yield listener.sockets[0].getsockname()[1]
    finally:
        connections.drop_all()
        await runner.cleanup()


def _application(station: SharedWebResources, on_settings: Callable[[], None]) -> web.Application:
    controls, answers = station.controls, RequestIdCache()
    app = web.Application(
        middlewares=[check_access, answers.middleware], client_max_size=MAX_BODY_BYTES
    )
    app[ANSWERS] = answers
    app.on_response_prepare.append(add_headers)
    log, practice = LogRoutes(controls), PracticeRoutes(station)
    settings = SettingsRoutes(controls, station.feed, on_settings)
    app.on_cleanup.extend([log.close, practice.close])
    app.add_routes(
        [
            *station_routes("/api", lambda: station),
            *log.routes(),
            *ImportRoutes(controls).routes(),
            *settings.routes(),
            *BackupRoutes(controls, settings.restore).routes(),
            *SpotRoutes(controls).routes(),
            *PasswordRoutes(controls).routes(),
            *practice.routes(),
            web.get("/", page_file),
            web.get("/static/{name}", page_file),
        ]
    )
    return app
