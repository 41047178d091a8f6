"""Runs a spot server on loopback, which sends what a test tells it to."""

import contextlib
import socket
import threading

from tests.support.tools import wait_for

RBN_PROMPT = b"Please enter your call: "
RBN_GREETING = b"Hello!\r\nLocal users: 1\r\nSpot rate: 5/s\r\n\r\nde RELAY 20-Dec-2026 0930Z >\r\n"


def skimmer_line(call, khz, by="QA1AA", snr_db=14, minute="0930"):
    return f"DX de {by}-#: {khz:9.1f}  {call:14} CW {snr_db:5} dB  18 WPM  CQ      {minute}Z"


class FakeSpotServer:
    """Prompts each client, and greets it after its first line. `received` has all their lines."""

    def __init__(self, prompt=RBN_PROMPT, greeting=RBN_GREETING):
        self.received = []
        self.connections = 0
        self.client = None  # while one is logged in
        self._prompt, self._greeting = prompt, greeting
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"
        self._connection = None
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self.drop()
        self._thread.join()
        self._listener.close()

    def send(self, data, piece=None):
        """Sends bytes, or a list of lines, in pieces of that many bytes."""
        wait_for(lambda: self.client)
        if not isinstance(data, bytes):
            data = "".join(f"{line}\r\n" for line in data).encode()
        for at in range(0, len(data), piece or len(data)):
            self.client.sendall(data[at : at + (piece or len(data))])

    def drop(self):
        self.client = None
        with contextlib.suppress(OSError, AttributeError):
            self._connection.shutdown(socket.SHUT_RDWR)

    def _serve(self):
        with contextlib.suppress(OSError):
            while True:
                self._connection, _ = self._listener.accept()
                self.connections += 1
                with contextlib.suppress(OSError), self._connection as connection:
                    self._talk(connection)
                self.client = None

    def _talk(self, connection):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.sendall(self._prompt)
        with connection.makefile("rb") as lines:
            for number, line in enumerate(lines):
                self.received.append(line)
                if number == 0:
                    connection.sendall(self._greeting)
                    self.client = connection
