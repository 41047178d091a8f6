"""The routes that download and restore a backup. Their work runs in a thread, one at a time."""

import asyncio
import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aiohttp import web

from foxstation.errors import FoxError
from foxstation.host.mounts import writable_sticks
from foxstation.operating.backup_file import LEFT_OUT, backup_name, backups_in, temporary_backup
from foxstation.operating.controls import StationControls
from foxstation.web.connection_limiter import keep_open
from foxstation.web.replies import HttpError, json_reply
from foxstation.web.uploaded_file import uploaded_file

if TYPE_CHECKING:
    from foxstation.setup.restore_backup import UnpackedBackup

MAX_UPLOAD_BYTES = 200 << 20
_BLOCK_BYTES = 1 << 16


class BackupRoutes:
    def __init__(
        self, controls: StationControls, restore_settings: Callable[["UnpackedBackup"], list[str]]
    ) -> None:
        self._controls = controls
        self._restore_settings = restore_settings
        self._busy = False

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/backups", self._show),
            web.get("/api/backup", self._download, allow_head=False),
            web.post("/api/restore", self._restore),
            web.post("/api/repair", self._repair),
        ]

    async def _show(self, request: web.Request) -> web.Response:
        def look() -> dict[str, Any]:
            folder = self._controls.config.log.backup_folder
            found = backups_in(folder) if folder else []
            return {
                "folder": folder and str(folder),
                "latest": found[0].name if found else None,
                "sticks": list(map(str, writable_sticks())),
                "left_out": LEFT_OUT,
            }

        return json_reply(await asyncio.to_thread(look))

    async def _download(self, request: web.Request) -> web.StreamResponse:
        config = self._controls.config
        name = backup_name(config, self._controls.clock.now())
        with self._alone(), contextlib.ExitStack() as stack:
            making = temporary_backup(config, self._controls.logbook)
            path = await asyncio.to_thread(stack.enter_context, making)
            response = web.StreamResponse(
                headers={
                    "Content-Type": "application/zip",
                    "Content-Length": str(path.stat().st_size),
                    "Content-Disposition": f'attachment; filename="{name}"',
                }
            )
            await response.prepare(request)
            file = stack.enter_context(path.open("rb"))
            while block := await asyncio.to_thread(file.read, _BLOCK_BYTES):
                await response.write(block)
                keep_open(request)
        return response

    async def _restore(self, request: web.Request) -> web.Response:
        if self._controls.status().simulated:
            raise HttpError(409, "A simulation saves nothing, so it cannot restore a backup")
        await asyncio.to_thread(self._refuse_if_log_is_away)
        with_settings = request.query.get("settings") not in ("0", "false")
        too_large = "That file is too large to be a backup"
        with self._alone():
            async with uploaded_file(request, MAX_UPLOAD_BYTES, too_large) as path:
                return json_reply(await asyncio.to_thread(self._restore_from, path, with_settings))

    async def _repair(self, request: web.Request) -> web.Response:
        from foxstation.logbook.restore import restore_log

        await asyncio.to_thread(self._refuse_if_log_is_away)
        with self._alone():
            lines = await asyncio.to_thread(list, restore_log(self._controls.config.log.path))
        self._controls.log_changed()
        return json_reply({"lines": lines, "complete": True})

    def _refuse_if_log_is_away(self) -> None:
        """Raises if the log's stick is out. A log made now would be hidden when it returns."""
        path = self._controls.config.log.path
        has_new_stick = os.path.ismount(path.parent)
        if self._controls.files.log_is_away() and not has_new_stick:
            raise HttpError(
                409,
                f"Nothing was done, because the folder of the log {path} is away. If it is on a "
                "memory stick, plug the stick in again. If it is lost for good, put a new stick in "
                "its place or choose another log.path, and then restore a backup",
            )

    def _restore_from(self, path: Path, with_settings: bool) -> dict[str, Any]:
        from foxstation.logbook.restore import restore_log
        from foxstation.setup.restore_backup import opened_backup

        controls, complete = self._controls, True
        with opened_backup(path) as backup:
            lines = list(restore_log(controls.config.log.path, backup.log_path))
            controls.log_changed()
            try:
                if with_settings and backup.has_settings:
                    lines += self._restore_settings(backup)
            except FoxError as error:
                complete = False
                lines.append(f"The settings were not restored: {error}")
        controls.note(f"A backup was restored. {'. '.join(lines)}")
        return {"lines": lines, "complete": complete}

    @contextlib.contextmanager
    def _alone(self) -> Iterator[None]:
        if self._busy:
            raise HttpError(503, "Another backup is being made or restored: try again in a moment")
        self._busy = True
        try:
            yield
        finally:
            self._busy = False
