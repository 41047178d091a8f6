"""Runs a real `foxstation run` under the recorder, and lists the faults that it must survive."""

import contextlib
import http.client
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

from tests.support.recorder import KeyLineRecorder
from tests.support.tools import FOXSTATION, free_port, wait_for

TOKEN = "recorded-station"
CONFIG = """
[station]
callsign = "ON4ABC"
locator = "JO20HI"
[event]
name = "{event}"
[keyer]
{keyer}
[rig]
model = "none"
[clock]
trust = "always"
[web]
listen = "127.0.0.1:{port}"
token = "{token}"
"""
# The real command, in which SIGUSR2 makes the station's loop raise an exception.
BREAKABLE = [
    sys.executable,
    "-c",
    """
import signal
from foxstation.cli.main import main
from foxstation.operating.running import StationThreadRunner
from foxstation.station.station import StationCore

def remember(station, *arguments, stepping=StationThreadRunner.stepping):
    global running
    running = station
    return stepping(station, *arguments)

def fail(*_):
    StationCore.step = lambda station: 1 / 0
    running.app.deps.wake_core()

StationThreadRunner.stepping = remember
signal.signal(signal.SIGUSR2, fail)
signal.signal(signal.SIGHUP, signal.SIG_DFL)  # tests that run under nohup pass on "ignore"
main()
""",
]
# Dashes of 0.9 s, so that a fault finds the key down and a prompt cut is plain to see.
SLOW_KEY = 'output = "gpio"\nwpm = 4'
SLOW_DASH_S = 0.9


class RecordedStationProcess:
    """Runs a station in a real process, records its key line, and calls its API."""

    def __init__(self, folder, keyer, *, event="open", clock=None, command=FOXSTATION):
        self.folder = Path(folder)
        self.recorder = KeyLineRecorder(folder)
        if clock:
            self.recorder.set_clock(clock)
        self._port = free_port()
        config = self.folder / "config.toml"
        config.write_text(CONFIG.format(event=event, keyer=keyer, port=self._port, token=TOKEN))
        self.process = subprocess.Popen(
            [*command, "--config", config, "run"],
            env=self.recorder.env,
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    def __enter__(self):
        try:
            wait_for(self._answers)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGCONT)
        self.process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(10)
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def _answers(self):
        assert self.process.poll() is None, self.process.stdout.read().decode()
        with contextlib.suppress(ConnectionError):
            return self.call("GET", "status") == 200

    def call(self, method, name, **body):
        """Makes one API request, and returns the HTTP status."""
        headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self._port, 30)) as link:
            link.request(method, f"/api/{name}", json.dumps(body) if body else None, headers)
            return link.getresponse().status

    def send(self, text):
        """Queue text, as soon as the station will take it."""
        wait_for(lambda: self.call("POST", "send", text=text) < 300)

    def pids(self):
        """Returns the ids of the station's process and of its children."""
        tasks = Path(f"/proc/{self.process.pid}/task").glob("*/children")
        return [self.process.pid, *(int(pid) for task in tasks for pid in task.read_text().split())]


def _to_station(number):
    return lambda station, keyer_pid: station.process.send_signal(number)


def _to_keyer(number):
    return lambda station, keyer_pid: os.kill(keyer_pid, number)


# Name: how to cause it, and the seconds within which the key must be up for good.
FAULTS = {
    "Ctrl-C": (_to_station(signal.SIGINT), 0.1),
    "SIGTERM": (_to_station(signal.SIGTERM), 0.1),
    "SIGHUP": (_to_station(signal.SIGHUP), 0.1),
    "Stop request": (lambda station, keyer_pid: station.call("POST", "stop"), 0.1),
    "Exception in the station": (_to_station(signal.SIGUSR2), 0.1),
    "Station killed": (_to_station(signal.SIGKILL), 0.1),
    "Station frozen": (_to_station(signal.SIGSTOP), 2.5),
    "Keyer killed": (_to_keyer(signal.SIGKILL), 1.5),
    "Keyer frozen": (_to_keyer(signal.SIGSTOP), 1.5),
}
