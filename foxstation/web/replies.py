"""Reads the JSON of an HTTP request, and makes that of a response."""

import codecs
from typing import Any, TypeVar

import msgspec
from aiohttp import web

from foxstation.errors import FoxError, InputError

MAX_BODY_BYTES = 32 * 1024
# All that msgspec raises for bytes that are not the JSON asked for.
NOT_JSON = (msgspec.DecodeError, UnicodeError, RecursionError)

T = TypeVar("T")


class HttpError(FoxError):
    """A refusal that has an HTTP status of its own."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def json_reply(body: Any, status: int = 200) -> web.Response:
    return web.Response(
        body=msgspec.json.encode(body), status=status, content_type="application/json"
    )


def error_reply(status: int, message: str) -> web.Response:
    response = json_reply({"error": message, "reason": message}, status)
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def converted(body: Any, shape: type[T], advice: str) -> T:
    """Returns the JSON as that type, or raises an InputError that ends with the advice."""
    try:
        return msgspec.convert(body, shape)
    except msgspec.ValidationError as error:
        raise InputError(f"{error}: {advice}") from None


async def json_body(request: web.Request, *, whole: bool = False) -> Any:
    """Read the request's JSON. An empty body stands for `{}`.

    Unless it is wanted `whole`, it comes without the fields that `web.request_ids` deals with.
    """
    try:
        body = msgspec.json.decode((await request.read()).removeprefix(codecs.BOM_UTF8) or b"{}")
    except NOT_JSON:
        raise InputError('The body is not JSON: send something like {"text": "TEST"}') from None
    return body if whole else own_fields(body)


def own_fields(body: Any) -> Any:
    """Leave out the fields that any command may carry."""
    if not isinstance(body, dict):
        return body
    return {key: value for key, value in body.items() if key not in ("request_id", "tapped_ms")}
