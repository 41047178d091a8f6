"""Checks the Host, the Origin and the token of every request, and turns errors into JSON."""

import hmac
import ipaddress
import logging
import re

from aiohttp import web
from aiohttp.typedefs import Handler

from foxstation.errors import FoxError, InputError, NotPermitted
from foxstation.logbook.store import NoSuchContact
from foxstation.station.send_queue import SendQueueFull
from foxstation.web.connection_limiter import keep_open
from foxstation.web.replies import MAX_BODY_BYTES, HttpError, error_reply

# A browser cannot give a WebSocket headers, so its token comes later.
LIVE_PATHS = ("/api/live", "/api/practice/live")
STOP_PATH = "/api/stop"
LOGIN_PATH = "/api/login"
TOKEN = web.AppKey("token", str)
OWN_NAMES = web.AppKey("own names", set[str])  # of this computer, in lower case

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; media-src blob:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
    "Server": "foxstation",
}
# Nobody can register a name under these, so no other site can point one at this station.
_PRIVATE_ENDINGS = (".local", ".localhost", ".lan", ".home", ".home.arpa", ".internal")
_STATUSES = (
    (NotPermitted, 409),
    (SendQueueFull, 429),
    (NoSuchContact, 404),
    (InputError, 400),
    (FoxError, 500),
)
_HTTP_ERRORS = {
    404: "There is no such route: docs/api.md lists them",
    405: "This route takes another method: docs/api.md lists them",
    413: f"The body is larger than {MAX_BODY_BYTES} bytes: send less at a time",
}


def is_token(request: web.Request, offered: str) -> bool:
    return hmac.compare_digest(offered.encode(errors="replace"), request.app[TOKEN].encode())


@web.middleware
async def check_access(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Refuses requests from other sites and without the token."""
    try:
        _check_site(request)
        if request.path.startswith("/api/") and request.path not in (*LIVE_PATHS, LOGIN_PATH):
            _check_token(request)
        return await handler(request)
    except HttpError as error:
        return error_reply(error.status, str(error))
    except FoxError as error:
        return error_reply(next(s for kind, s in _STATUSES if isinstance(error, kind)), str(error))
    except web.HTTPException as error:
        return error_reply(error.status, _HTTP_ERRORS.get(error.status, error.reason))
    except (ConnectionError, web.RequestPayloadError):
        return error_reply(400, "The request was cut short: send it again")
    except Exception:
        logging.getLogger(__name__).exception("%s %r failed", request.method, request.path)
        return error_reply(500, "The station failed at this request: its output says why")


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


def _check_site(request: web.Request) -> None:
    host = request.headers.get("Host", "").lower()
    name = re.sub(r"\.?(:[0-9]*)?$", "", host)
    if not (_is_private(name) or name in request.app[OWN_NAMES]):
        raise HttpError(
            403,
            f"This station does not go by the name {name[:100]!r}: "
            "use its IP address, or add the name to web.hosts",
        )
    origin = request.headers.get("Origin")
    if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
        raise HttpError(403, "A page from another site may not use this station")


def _is_private(name: str) -> bool:
    """Returns whether it is an IP address, or a name that no other site can own."""
    try:
        ipaddress.ip_address(name.strip("[]"))
    except ValueError:
        return "." not in name or name.endswith(_PRIVATE_ENDINGS)
    return True


def _check_token(request: web.Request) -> None:
    scheme, _, offered = request.headers.get("Authorization", "").partition(" ")
    if not (scheme.lower() == "bearer" and is_token(request, offered.strip())):
        raise HttpError(
            401,
            "The token is missing or wrong. Sign in with the password, or use the link that "
            "`foxstation link` shows",
        )
    if not keep_open(request) and request.path != STOP_PATH:
        raise HttpError(503, "The station has too many connections: close some and try again")
