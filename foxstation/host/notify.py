"""Sends a message through Apprise. A URL holds its password, so none is ever shown."""

import io
import logging
import re

from foxstation.errors import FoxError
from foxstation.host.subprocess_call import call_in_subprocess

UNANSWERED = "the server took the message, but did not say whether it passed it on"

_TIMEOUT_S = 120
# Apprise's own 4 s are too short for a slow server, or for a mobile network.
_CONNECT_S, _ANSWER_S = 15.0, 30.0
_UNKNOWN = "Apprise does not understand it: see https://github.com/caronc/apprise for its forms"


def label(url: str) -> str:
    """All that may be said of a URL."""
    scheme = re.match(r"[A-Za-z0-9]{1,20}://", url)
    return f"{scheme[0] if scheme else ''}…"


def deliver(url: str, title: str, body: str) -> str | None:
    """Why the message did not arrive, if it did not. After `UNANSWERED`, do not send it again."""
    try:
        problem: str | None = call_in_subprocess(
            f"{__name__}:send", url, title, body, timeout_s=_TIMEOUT_S
        )
    except FoxError as error:
        return str(error)
    return problem


def url_problem(url: str) -> str | None:
    import apprise

    return None if apprise.Apprise().add(url) else _UNKNOWN


def send(url: str, title: str, body: str) -> str | None:
    import apprise

    # This process sends one message and ends. A URL's own `cto` and `rto` still win.
    apprise.URLBase.socket_connect_timeout = _CONNECT_S
    apprise.URLBase.socket_read_timeout = _ANSWER_S
    services = apprise.Apprise()
    if not services.add(url):
        return _UNKNOWN
    details = io.StringIO()
    logger = logging.getLogger("apprise")
    logger.setLevel(logging.DEBUG)
    logger.addHandler(logging.StreamHandler(details))
    if services.notify(body, title, body_format=apprise.NotifyFormat.TEXT):
        return None
    # Only the log tells a late answer from a failure. A TLS handshake that times out is logged in
    # the same words, but with the time allowed for connecting.
    waits_s = {float(s) for s in re.findall(r"read timeout=(\d+\.?\d*)", details.getvalue())}
    if waits_s & {service.socket_read_timeout for service in services}:
        return UNANSWERED
    return "it could not be reached, or refused the message: check the network and the URL"
