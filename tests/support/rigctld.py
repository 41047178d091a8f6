"""A real rigctld on the loopback interface, with Hamlib's dummy rig unless told otherwise."""

import socket
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass

from tests.support.tools import free_port, need, wait_for


@dataclass
class Daemon:
    port: int
    process: subprocess.Popen

    @property
    def address(self):
        """The value for `rig.port`."""
        return f"127.0.0.1:{self.port}"

    def ask(self, command):
        """Act as a second client: `ask("F 7030000")`, or `ask("m")` for `["CW", "500"]`."""
        with socket.create_connection(("127.0.0.1", self.port), 30) as client:
            client.sendall(f"+{command}\n".encode())
            lines = []
            with client.makefile() as replies:
                for line in replies:
                    if line.startswith("RPRT"):
                        assert line.strip() == "RPRT 0", (command, line)
                        return [value.rpartition(":")[2].strip() for value in lines[1:]]
                    lines.append(line)
        raise AssertionError(f"rigctld hung up on {command!r}")

    def listening(self):
        assert self.process.poll() is None, "rigctld has ended"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@contextmanager
def rigctld(*options, model=1, port=None):
    port = port or free_port()
    command = [need("rigctld"), "-m", str(model), "-T", "127.0.0.1", "-t", str(port), *options]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            daemon = Daemon(port, process)
            wait_for(daemon.listening)
            yield daemon
        finally:
            process.kill()
