"""Runs the real web server in front of the real station, on a virtual clock."""

import asyncio
import contextlib
import http.client
import json
import os
import secrets
import socket
import threading
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import aiohttp

from foxstation.cli.hosting import host_station
from foxstation.config import build_config, load_config
from foxstation.host.kernel_time import LinuxClockReader
from foxstation.host.state_files import StateFiles
from foxstation.host.station_clock import SystemOrOperatorClock
from foxstation.logbook.contact import Contact
from foxstation.operating.listening.interface import DecodedTextStatus
from foxstation.operating.running import RunOptions
from foxstation.setup.template import render
from foxstation.sim.clock import ShiftedClock
from foxstation.web.server import serving
from tests.support.process import running
from tests.support.tools import free_port, wait_for
from tests.support.virtual_station import VirtualStation

TOKEN = "s3cret+&#%41"
SUNDAY_ROUND = datetime(2026, 12, 20, 9, 30, tzinfo=UTC)
LOCAL_WEB = {"web.listen": "127.0.0.1:0", "web.token": TOKEN}
AUTHORISED = {"Authorization": f"Bearer {TOKEN}"}


def hunter(call="DL1ABC", minute=5, **fields):
    sound = {
        **{"band": "30m", "locator": "JO31AB", "rst_sent": "579", "rst_received": "559"},
        **{"power_w": 5.0, "their_power_w": 5.0, "own_locator": "JO20HI", "role": "fox"},
    }
    return Contact(call, SUNDAY_ROUND + timedelta(minutes=minute), **sound | fields)


class FixedTextListener:
    """Replaces the app's listener. It always hears the same text, and a tone in mid-passband."""

    holding, in_contact, waited_after_ns, spectrum = None, False, None, (0, 40, 0)

    def __init__(self, text, offer):
        self._heard = DecodedTextStatus(text=text, offer=offer)

    def heard(self):
        return self._heard

    def step(self, *arguments, attended): ...
    def close(self, reason): ...


class HttpReply(NamedTuple):
    """Holds the status, headers and body of one HTTP response."""

    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        assert self.headers.get_content_type() == "application/json"
        return json.loads(self.body)


class HttpClientMixin:
    """Adds `ask`, which makes an HTTP request to `port` on this computer."""

    port: int

    def ask(self, method, path, body=None, headers=AUTHORISED):
        data = body if isinstance(body, bytes | None) else json.dumps(body)
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, 60)) as link:
            link.request(method, path, data, headers)
            response = link.getresponse()
            return HttpReply(response.status, response.headers, response.read())


class StationWithWebServer(HttpClientMixin, contextlib.ExitStack):
    """Runs a virtual station and its web server.

    Its clock runs at about the real rate, and `run_for` skips ahead.
    """

    def __init__(self, start=SUNDAY_ROUND, listener=None, **tables):
        super().__init__()
        data = {"station": {"callsign": "ON4ABC", "locator": "JO20HI"}, **tables}
        self.edges = []
        self.virtual = self.enter_context(
            VirtualStation(
                build_config(data, Path("config.toml")),
                start,
                on_edge=self.edges.append,
            )
        )
        self.virtual.app.listener = listener
        self.controls, self.logbook = self.virtual.controls, self.virtual.logbook
        self.run_for(0)
        self.port = 0
        self._server = self.enter_context(contextlib.ExitStack())
        self.start_server()
        self.frozen = False
        ended = threading.Event()
        ticking = threading.Thread(target=self._tick, args=[ended])
        ticking.start()
        self.callback(ticking.join)
        self.callback(ended.set)

    def _tick(self, ended):
        while not ended.wait(0.05):
            if not self.frozen:
                self.run_for(0.05)

    def run_for(self, seconds):
        with self.virtual.app.lock:
            self.virtual.run_for(seconds)

    def start_server(self, token=TOKEN):
        listening = serving(self.controls, f"127.0.0.1:{self.port}", token)
        _, self.port = self._server.enter_context(listening)

    def end_server(self):
        self._server.close()

    def sent(self):
        return [entry.text for entry in self.logbook.journal() if entry.kind == "sent"]

    def connect(self, first_bytes=b""):
        return self.enter_context(stalled(self.port, first_bytes))

    @contextlib.asynccontextmanager
    async def live(self, **hello):
        async with (
            asyncio.timeout(60),
            aiohttp.ClientSession() as session,
            session.ws_connect(f"http://127.0.0.1:{self.port}/api/live") as connection,
        ):
            await connection.send_json({"token": TOKEN, **hello})
            yield connection


class _NeverSynchronisedTime(LinuxClockReader):
    """Reports that NTP has never set the system's clock."""

    def since_sync(self):
        return None


@contextlib.contextmanager
def fresh_station(text=None, **run_options):
    """Runs a real station as the installer leaves it, on a Pi that was last on in 2024."""
    path = Path("config.toml").absolute()
    path.write_text(text or render(LOCAL_WEB))
    config = load_config(path)
    wrong = ShiftedClock(datetime(2024, 3, 5, 14, 2, tzinfo=UTC))
    clock = SystemOrOperatorClock(
        StateFiles(config.path, config.log.path), wrong, _NeverSynchronisedTime()
    )
    with (
        host_station(config, RunOptions(clock=clock, **run_options)) as hosted,
        hosted.station.stepping(),
    ):
        station = HttpClientMixin()
        station.port, station.controls = hosted.port, hosted.station.controls
        station.app = hosted.station.app
        yield station


@contextlib.contextmanager
def simulated_link():
    """Runs a real `foxstation run --simulate` in the present folder, and yields its page's link."""
    port, token = free_port(), secrets.token_hex()
    config = Path("config.toml").absolute()
    config.write_text(
        '[station]\ncallsign = "N0CALL"\nlocator = "JO20HI"\n'
        f'[web]\nlisten = "127.0.0.1:{port}"\ntoken = "{token}"\n'
    )
    with running("--simulate", env=os.environ | {"FOXSTATION_CONFIG": str(config)}):
        yield f"http://127.0.0.1:{port}/#token={token}"


def station_port(folder):
    """Returns the web port of the station that runs on the default log in this folder."""
    path = Path(folder) / "foxstation.db.address"
    wait_for(path.exists)  # it is written just after the server has begun to answer
    return int(path.read_text().rpartition(":")[2])


def stalled(port, first_bytes=b""):
    """Opens a connection that sends these bytes, and has almost no buffer for an answer."""
    connection = socket.socket()
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    connection.settimeout(30)
    connection.connect(("127.0.0.1", port))
    connection.sendall(first_bytes)
    return connection


def raw_request(line, token=TOKEN, headers=()):
    lines = [f"{line} HTTP/1.1", "Host: 127.0.0.1", f"Authorization: Bearer {token}", *headers]
    return "".join(f"{each}\r\n" for each in [*lines, ""]).encode()


def stalled_live(port, token=TOKEN):
    """Opens a WebSocket that sends the token, and then neither reads nor answers a ping."""
    upgrade = ("Connection: Upgrade", "Upgrade: websocket", "Sec-WebSocket-Version: 13")
    key = f"Sec-WebSocket-Key: {'A' * 22}=="
    connection = stalled(port, raw_request("GET /api/live", token, [*upgrade, key]))
    assert connection.recv(12) == b"HTTP/1.1 101"
    hello = json.dumps({"token": token}).encode()
    connection.sendall(bytes([0x81, 0x80 | len(hello), 0, 0, 0, 0]) + hello)
    return connection
