"""Tells the operator where the station's web page is: `run` does at its start, and `link` later."""

import io
import os
import socket
import sys
from typing import TYPE_CHECKING, TextIO
from urllib.parse import quote

import click

from foxstation.cli.context import optional_config
from foxstation.cli.locate import running_client
from foxstation.errors import FoxError
from foxstation.host.addresses import is_loopback, reachable_hosts, split_address

if TYPE_CHECKING:
    from foxstation.cli.hosting import InProcessStation

_ONLY_HERE = 'Only this computer can open it. For a phone, set web.listen = "0.0.0.0:7373".'
# A scanner wants dark on light, whatever the terminal's own colours are.
_WHITE_ON_BLACK, _PLAIN = "\x1b[97;40m", "\x1b[0m"


@click.command()
def link() -> None:
    """Show the link to the running station's web page, with its token."""
    client = running_client()
    if _is_journal(sys.stdout):
        raise FoxError("The link holds the token, which stays out of the journal: use a terminal")
    host, port = split_address(client.address)
    # The station gives its loopback address when it listens on every one.
    configured_host, configured_port = split_address(optional_config().web.listen)
    if configured_host in ("0.0.0.0", "::") and configured_port in (0, port):
        host = configured_host
    first, *others = _links(host, port, client.token)
    click.echo(first)
    click.echo(_details(first, others, host, sys.stderr), err=True, nl=False)


def offer_link(hosted: "InProcessStation") -> None:
    """Prints the link. Only a terminal gets the token, so it stays out of the system journal."""
    if sys.stderr is not None and sys.stderr.isatty():
        first, *others = _links(hosted.host, hosted.port, hosted.client.token)
        text = f"Web page: {first}\n{_details(first, others, hosted.host, sys.stderr)}"
    else:
        first = _links(hosted.host, hosted.port, None)[0]
        text = f"Web page: {first} (`foxstation link` shows it with its token)\n"
    click.echo(text, err=True, nl=False)


def _links(host: str, port: int, token: str | None) -> list[str]:
    secret = f"#token={quote(token, safe='')}" if token else ""
    names = reachable_hosts(host, socket.gethostname())
    return [f"http://{f'[{name}]' if ':' in name else name}:{port}/{secret}" for name in names]


def _details(first: str, others: list[str], host: str, stream: TextIO) -> str:
    lines = []
    if stream.isatty():
        lines += [*(f"Also at:  {other}" for other in others), *_qr_code(first, stream)]
    if is_loopback(host):
        lines.append(_ONLY_HERE)
    return "".join(f"{line}\n" for line in lines)


def _qr_code(text: str, stream: TextIO) -> list[str]:
    import segno

    try:
        code = segno.make_qr(text, error="L")
    except segno.DataOverflowError:
        return []
    picture, has_blocks = io.StringIO(), "utf" in stream.encoding.lower()
    code.terminal(picture, border=4 if has_blocks else 1, compact=has_blocks)
    rows = picture.getvalue().splitlines()
    return [
        f"{_WHITE_ON_BLACK}{row.replace(_PLAIN, _PLAIN + _WHITE_ON_BLACK)}{_PLAIN}" for row in rows
    ]


def _is_journal(stream: TextIO) -> bool:
    """Returns whether the stream is the one that systemd has named as its journal's."""
    found = os.fstat(stream.fileno())
    return os.environ.get("JOURNAL_STREAM") == f"{found.st_dev}:{found.st_ino}"
