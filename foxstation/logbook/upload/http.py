"""Makes one HTTP request. The failures that all services share are raised as `UploadStopped`."""

import asyncio
import html
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import NamedTuple
from urllib.parse import urlsplit

import aiohttp

from foxstation import __version__
from foxstation.logbook.upload.service import MAX_PAUSE_S, UploadRequestFailed, UploadStopped

_MAX_REPLY_BYTES = 100_000
_DEFAULT_PAUSE_S = 60


class HttpReply(NamedTuple):
    status: int
    text: str

    @property
    def quotation(self) -> str:
        """The service's own words, for the end of a message."""
        return service_says(html_to_text(self.text))

    def unexpected(self) -> UploadStopped:
        """Return the error for a reply that is not the service's, such as a hotel's log-in page."""
        kind = UploadStopped if self.status in (404, 405) else UploadRequestFailed
        return kind(
            f"the reply (HTTP {self.status}) is not the service's usual one. "
            f"Check the setting url and the network{self.quotation}"
        )


def service_says(words: object) -> str:
    return f". It says: {words}" if words else ""


def request(
    url: str,
    timeout_s: float,
    *,
    form: Mapping[str, str] | None = None,
    file: tuple[str, str] | None = None,
    json: object = None,
) -> HttpReply:
    """Post JSON or a form, or else get the page. `file` is a field's name and an ADIF text."""
    data = aiohttp.FormData(dict(form)) if form else None
    if data and file:
        data.add_field(file[0], file[1].encode(), filename="foxstation.adi")
    host = urlsplit(url).netloc  # the rest may hold a key
    try:
        return asyncio.run(_request(url, timeout_s, data, json))
    except TimeoutError:
        silence = f"{host} gave no answer within {timeout_s:g} s. Try again later"
        raise UploadRequestFailed(silence, most_in_a_row=2) from None
    except aiohttp.ClientSSLError:
        raise UploadStopped(
            f"no secure connection to {host}. Check the setting url and this computer's date"
        ) from None
    except aiohttp.ClientConnectorError:
        raise UploadStopped(
            f"{host} cannot be reached. Check the network and the setting url"
        ) from None
    except (aiohttp.ClientError, OSError, UnicodeError):
        raise UploadRequestFailed(f"the connection to {host} failed. Try again later") from None


def html_to_text(markup: str) -> str:
    """Return the text of an HTML fragment, with a line for each line or paragraph."""
    markup = re.sub(r"(?is)<!--.*?-->|<(style|script|head)\b.*?</\1>", "", markup)
    markup = re.sub(r"(?i)</?(br|p|div|li)\b[^<>]*>", "\n", markup)
    return html.unescape(re.sub(r"</?[A-Za-z][^<>]*>", "", markup)).strip()


async def _request(
    url: str, timeout_s: float, data: aiohttp.FormData | None, json: object
) -> HttpReply:
    method = "POST" if data or json else "GET"
    async with (
        aiohttp.ClientSession(
            timeout=aiohttp.ClientTimeout(total=timeout_s),
            headers={"User-Agent": f"foxstation/{__version__}"},
        ) as session,
        # Following a redirect would hand the password to whoever it names.
        session.request(method, url, data=data, json=json, allow_redirects=False) as response,
    ):
        body = b""
        while chunk := await response.content.read(_MAX_REPLY_BYTES - len(body)):
            body += chunk
        reply = HttpReply(response.status, body.decode(errors="replace"))
        _check_status(reply, response.headers.get("Retry-After"))
        return reply


def _check_status(reply: HttpReply, retry_after: str | None) -> None:
    status = reply.status
    if status == 429 or (status == 503 and retry_after):
        pause_s = _pause_s(retry_after or "")
        raise UploadStopped(f"the service asks for a pause{reply.quotation}", pause_s=pause_s)
    if status >= 500:
        trouble = f"the service has a fault (HTTP {status}). Try again later{reply.quotation}"
        raise UploadRequestFailed(trouble, status=status, most_in_a_row=10 if status == 500 else 2)
    if 300 <= status < 400:
        raise UploadStopped(f"the address has moved (HTTP {status}). Set url to the new one")


def _pause_s(retry_after: str) -> float:
    try:
        if retry_after.isdecimal():
            return min(int(retry_after), MAX_PAUSE_S)
        wait = parsedate_to_datetime(retry_after) - datetime.now(UTC)
        return min(wait.total_seconds(), MAX_PAUSE_S)
    except (ValueError, TypeError, OverflowError):
        return _DEFAULT_PAUSE_S
