"""The routes that import a log file. The work runs in a process of its own, beside the station."""

import asyncio
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Literal

import msgspec
from aiohttp import web

from foxstation.errors import FoxError, InputError
from foxstation.host.subprocess_call import call_in_subprocess
from foxstation.operating.controls import StationControls
from foxstation.web.connection_limiter import keep_open
from foxstation.web.replies import json_body, json_reply
from foxstation.web.uploaded_file import uploaded_file

LARGEST_UPLOAD_MB = 30

_RUN_JOB = "foxstation.web.import_jobs:run"
_LONGEST_JOB_S = 600
_KEEP_ALIVE_S = 10

_ContactId = Annotated[int, msgspec.Meta(ge=1, le=10**15)]


class ImportQuery(msgspec.Struct, forbid_unknown_fields=True):
    """The query of an import. The names and values are those of `log import`'s options."""

    dry_run: bool = False
    merge: bool = False
    column: list[str] = []
    encoding: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal["point", "comma"] | None = None
    timezone: str | None = None
    own_locator: str | None = None
    power: str | None = None
    role: Literal["fox", "hunter"] | None = None


class ImportedIdRange(msgspec.Struct):
    """The contacts that one import has added."""

    first_id: _ContactId
    last_id: _ContactId


class ImportRoutes:
    def __init__(self, controls: StationControls) -> None:
        self._controls = controls
        self._busy = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/api/import", self._import),
            web.post("/api/import/merge", self._merge),
            web.post("/api/import/delete", self._delete),
        ]

    async def _import(self, request: web.Request) -> web.Response:
        query = {**request.query, "column": request.query.getall("column", [])}
        choices = _checked(query, ImportQuery)
        station = self._controls.config.station
        own = {"call": station.callsign, "locator": station.locator, "role": station.role}
        too_large = f"The file is larger than {LARGEST_UPLOAD_MB} MB. Export the log in parts"
        async with uploaded_file(request, LARGEST_UPLOAD_MB * 10**6, too_large) as path:
            return await self._run(request, "import_file", str(path), own, choices)

    async def _merge(self, request: web.Request) -> web.Response:
        ids = _checked(await json_body(request), ImportedIdRange)
        return await self._run(request, "merge_imported", ids)

    async def _delete(self, request: web.Request) -> web.Response:
        ids = _checked(await json_body(request), ImportedIdRange)
        return await self._run(request, "delete_imported", ids)

    async def _run(self, request: web.Request, job: str, *arguments: object) -> web.Response:
        """Run one job at a time, since each takes as much memory as the station itself."""
        log_path = str(self._controls.logbook.path)
        async with self._busy:
            call = partial(call_in_subprocess, _RUN_JOB, job, log_path, timeout_s=_LONGEST_JOB_S)
            work = asyncio.ensure_future(asyncio.to_thread(call, *arguments))
            while not work.done():
                keep_open(request)
                await asyncio.wait([work], timeout=_KEEP_ALIVE_S)
        self._controls.log_changed()
        answer = work.result()
        if "error" in answer:
            raise (InputError if answer["is_input_error"] else FoxError)(answer["error"])
        return json_reply(answer)


def _checked(given: Any, shape: type[msgspec.Struct]) -> Mapping[str, Any]:
    try:
        return msgspec.structs.asdict(msgspec.convert(given, shape, strict=False))
    except msgspec.ValidationError as error:
        raise InputError(f"{error}. The fields are {', '.join(shape.__struct_fields__)}") from None
