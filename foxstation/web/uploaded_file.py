"""Receives a file that is sent as a request's body."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from aiohttp import web

from foxstation.errors import FoxError
from foxstation.web.connection_limiter import keep_open
from foxstation.web.replies import HttpError

_BLOCK_BYTES = 1 << 16


@asynccontextmanager
async def uploaded_file(
    request: web.Request, max_bytes: int, too_large: str
) -> AsyncIterator[Path]:
    """Give the path of a temporary copy. `too_large` is the message for one over the limit."""
    with TemporaryDirectory(prefix="foxstation-") as folder:
        path = Path(folder, "upload")
        with path.open("wb", buffering=0) as file:
            async for block in request.content.iter_chunked(_BLOCK_BYTES):
                if file.tell() + len(block) > max_bytes:
                    raise HttpError(413, too_large)
                try:
                    await asyncio.to_thread(file.write, block)
                except OSError as error:
                    raise FoxError(f"The station cannot store the file: {error.strerror}") from None
                keep_open(request)
        yield path
