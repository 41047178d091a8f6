"""Serves the page's own files. They hold nothing private, so they need no token."""

import functools
from pathlib import Path

from aiohttp import web

_FOLDER = Path(__file__).with_name("static")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


async def page_file(request: web.Request) -> web.Response:
    """Serves one of the page's files."""
    name = request.match_info.get("name", "index.html")
    if name not in _files():
        raise web.HTTPNotFound
    return web.Response(
        body=_files()[name], content_type=_TYPES[Path(name).suffix], charset="utf-8"
    )


@functools.cache
def _files() -> dict[str, bytes]:
    """Reads all the files at once, so that an upgrade cannot mix two versions of the page."""
    return {path.name: path.read_bytes() for path in _FOLDER.iterdir() if path.suffix in _TYPES}
