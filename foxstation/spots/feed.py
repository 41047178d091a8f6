"""The telnet connection to one spot server, on a thread of its own."""

import contextlib
import re
import socket
import threading
import time
from collections.abc import Callable
from typing import Literal, NamedTuple

from foxstation.spots.parsing import TelnetLineSplitter

# The Reverse Beacon Network's CW feed. It is only ever offered to the owner, and is no default.
USUAL_SERVER = "telnet.reversebeacon.net:7000"

FIRST_PAUSE_S = 15.0
LONGEST_PAUSE_S = 600.0
# A server that has said nothing for this long is connected to afresh.
LONGEST_SILENCE_S = 600.0
# If no prompt that we know has come by then, the call is sent all the same.
PROMPT_WAIT_S = 10.0
_CONNECT_S = 10
_POLL_S = 1
_READ_BYTES = 4096
# The thread rests this many times as long as it has worked, so a flood cannot take the processor.
_REST_FACTOR = 4
# A cluster ejects the first of two logins with the same call, which could be the owner's logger.
_SSID = "-73"
_LOGIN_PROMPT = re.compile(r"\b(login|call|call ?sign) *[:?>]$", re.IGNORECASE)
# These pass on the spots of skimmers only when they are asked to. DXSpider's prompt is `login:`.
_NEEDS_SET_SKIMMER = re.compile(r"^login:|dx ?spider|CC[ -]?Cluster|\bCCC ?>", re.IGNORECASE)


class SpotFeedState(NamedTuple):
    state: Literal["idle", "connecting", "connected", "failed"]
    problem: str | None = None


class SpotFeed:
    """Stays logged in to one server while it is wanted. No method waits for the network.

    `on_line` is called on the feed's thread with each line and the connection that it came by.
    """

    def __init__(
        self, address: tuple[str, int], call: str, on_line: Callable[[str, object], None]
    ) -> None:
        self._address = address
        self._call = call
        self._on_line = on_line
        self.state = SpotFeedState("idle")
        self._wanted = False
        self._changed = threading.Event()
        self._closing = threading.Event()
        self._socket: socket.socket | None = None
        self._thread = threading.Thread(target=self._run, name="spots", daemon=True)
        self._thread.start()

    def want(self, wanted: bool) -> None:
        """Connects or disconnects. The pause after a failure is kept in either case."""
        if wanted != self._wanted:
            self._wanted = wanted
            self._changed.set()

    def close(self) -> None:
        """Disconnects for good."""
        self._closing.set()
        self._changed.set()
        if connection := self._socket:
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def join(self, timeout_s: float) -> None:
        """Waits for the end after `close`. Looking up a host's name cannot be interrupted."""
        self._thread.join(timeout_s)

    def _run(self) -> None:
        pause_s = FIRST_PAUSE_S
        while not self._closing.is_set():
            if not self._wanted:
                self.state = SpotFeedState("idle")
                self._changed.wait()
                self._changed.clear()
                continue
            began_s = time.monotonic()
            try:
                self._connect_and_read()
            except Exception as error:
                self.state = SpotFeedState("failed", _explain(error))
                if time.monotonic() - began_s > LONGEST_SILENCE_S + LONGEST_PAUSE_S:
                    pause_s = FIRST_PAUSE_S  # it had worked well until now
                self._closing.wait(pause_s)
                pause_s = min(2 * pause_s, LONGEST_PAUSE_S)
            else:
                pause_s = FIRST_PAUSE_S

    def _connect_and_read(self) -> None:
        """Returns when the feed is no longer wanted, and raises when the connection fails."""
        self.state = SpotFeedState("connecting")
        with socket.create_connection(self._address, _CONNECT_S) as self._socket:
            connection = self._socket
            connection.settimeout(_POLL_S)
            session = _SpotServerLogin(self._call, connection.sendall)
            heard_s = time.monotonic()
            while self._wanted and not self._closing.is_set():
                try:
                    data = connection.recv(_READ_BYTES)
                except TimeoutError:
                    silent_s = time.monotonic() - heard_s
                    if silent_s > LONGEST_SILENCE_S:
                        raise ConnectionError("the server has fallen silent") from None
                    if silent_s > PROMPT_WAIT_S and not session.is_open:
                        session.log_in()
                    continue
                if not data:
                    raise ConnectionError("the server has closed the connection")
                heard_s, work_began_s = time.monotonic(), time.thread_time()
                for line in session.read(data):
                    self._on_line(line, session)
                if session.is_open:
                    self.state = SpotFeedState("connected")
                self._closing.wait(_REST_FACTOR * (time.thread_time() - work_began_s))


class _SpotServerLogin:
    """Logs in once. It sends the call, SET/SKIMMER where that is needed, and nothing else."""

    def __init__(self, call: str, send: Callable[[bytes], object]) -> None:
        self._call = call
        self._send = send
        self._splitter = TelnetLineSplitter()
        self._call_sent = self._skimmers_asked_for = self._needs_set_skimmer = False
        self.is_open = False  # the server has shown its command prompt, or a spot

    def log_in(self) -> None:
        if not self._call_sent:
            self._call_sent = True
            self._send(f"{self._call}{_SSID}\r\n".encode())

    def read(self, data: bytes) -> list[str]:
        """Returns the complete lines, and answers any prompt among them."""
        lines = self._splitter.feed(data)
        for line in lines:
            if line.startswith("DX de "):
                self.is_open = True
            else:
                self._answer(line)
        unfinished = self._splitter.unfinished
        if not unfinished.startswith("DX de ") and self._answer(unfinished):
            self._splitter.forget_unfinished()
        return lines

    def _answer(self, text: str) -> bool:
        """Returns whether the text was the prompt for the call."""
        self._needs_set_skimmer |= bool(_NEEDS_SET_SKIMMER.search(text))
        if not self._call_sent:
            if _LOGIN_PROMPT.search(text):
                self.log_in()
            return self._call_sent
        if text.endswith(">"):
            self.is_open = True
            if self._needs_set_skimmer and not self._skimmers_asked_for:
                self._skimmers_asked_for = True
                self._send(b"SET/SKIMMER\r\n")
        return False


def _explain(error: Exception) -> str:
    if isinstance(error, socket.gaierror | UnicodeError):
        return "its name was not found. Check the spelling, and the network"
    if isinstance(error, TimeoutError):
        return "it does not answer"
    if isinstance(error, OSError):
        return (error.strerror or str(error)).lower()
    return f"{type(error).__name__}: {error}. Please report this"
