"""Runs a real rigctld on the loopback interface, by default with Hamlib's dummy rig."""

import socket
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass

from tests.support.tools import free_port, need, wait_for


@dataclass
class RigctldProcess:
    """Holds a running rigctld, and a connection to it for the test's own commands."""

    port: int
    process: subprocess.Popen
    client: socket.socket  # Kept open: a client that leaves rigctld can cut off the next one.

    @property
    def address(self):
        """The value for `rig.port`."""
        return f"127.0.0.1:{self.port}"

    def ask(self, command):
        """Act as a second client: `ask("F 7030000")`, or `ask("m")` for `["CW", "500"]`."""
        self.client.sendall(f"+{command}\n".encode())
        lines = []
        with self.client.makefile() as replies:
            for line in replies:
                if line.startswith("RPRT"):
                    assert line.strip() == "RPRT 0", (command, line)
                    return [value.rpartition(":")[2].strip() for value in lines[1:]]
                lines.append(line)
        raise AssertionError(f"rigctld hung up on {command!r}")


def _connect(process, port):
    assert process.poll() is None, "rigctld has ended"
    try:
        return socket.create_connection(("127.0.0.1", port), 30)
    except ConnectionRefusedError:
        return None


@contextmanager
def rigctld(*options, model=1, port=None):
    port = port or free_port()
    command = [need("rigctld"), "-m", str(model), "-T", "127.0.0.1", "-t", str(port), *options]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            with wait_for(lambda: _connect(process, port)) as client:
                yield RigctldProcess(port, process, client)
        finally:
            process.kill()
